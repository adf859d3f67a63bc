"""Regression whose errors are alike along the stream: a spatial stream-network model (Ver Hoef and Peterson 2010).

y = Xβ + ε. For two places h metres apart along the water, with tail-up weight w,

    Cov(ε) = σ² [up · w · exp(−h / up_range) + down · exp(−h / down_range) + nugget · (same observation)].

The shares and ranges are fitted by restricted maximum likelihood; prediction is universal kriging.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from ...feedback import DEFAULT_FEEDBACK, Feedback

# No observation is trusted completely, which also keeps the matrices well conditioned.
LEAST_NUGGET = 0.001
# Ranges from which the search starts, as shares of the greatest distance between observations.
STARTING_RANGES = (0.05, 0.3, 2.0)
SHORTEST_RANGE = 0.001
LONGEST_RANGE = 10
# The search starts with this share of the variance spatial, and this share of that carried by the flow.
STARTING_SHARES = (0.8, 0.5)
# The search for the covariance takes the observations in blocks of at most this many, as if those were independent.
MOST_FITTED = 400


class Covariance(NamedTuple):
    """Shares of the variance, and the distances at which correlation falls to 1/e. By default, plain regression."""

    up: float = 0.0
    down: float = 0.0
    up_range_m: float = 1.0
    down_range_m: float = 1.0

    def between(self, metres: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """Correlation of different observations or places."""
        return self.up * weight * np.exp(-metres / self.up_range_m) + self.down * np.exp(-metres / self.down_range_m)

    def among(self, metres: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """The observations' correlation matrix."""
        return self.between(metres, weight) + (1 - self.up - self.down) * np.eye(len(metres))


class Kriging:
    """Generalised least squares for one correlation matrix R.

    Attributes:
        coefficients: β.
        variance: σ².
        deviance: −2 × the restricted log likelihood, less a constant.
    """

    def __init__(self, design: np.ndarray, observed: np.ndarray, correlation: np.ndarray) -> None:
        self._factor = linalg.cholesky(correlation, lower=True)
        self._design = self._whiten(design)
        whitened = self._whiten(observed)
        information = self._design.T @ self._design
        self._spread = np.linalg.inv(information)
        self.coefficients = self._spread @ (self._design.T @ whitened)
        self._residuals = whitened - self._design @ self.coefficients
        freedom = len(observed) - design.shape[1]
        self.variance = max(float(self._residuals @ self._residuals) / freedom, 1e-20)
        self.deviance = float(
            freedom * np.log(self.variance)
            + 2 * np.log(np.diag(self._factor)).sum()
            + np.linalg.slogdet(information)[1]
        )

    def _whiten(self, values: np.ndarray) -> np.ndarray:
        return linalg.solve_triangular(self._factor, values, lower=True, check_finite=False)

    def leave_one_out_errors(self) -> np.ndarray:
        """Each observation's prediction from the others, less the observation (Dubrule 1983).

        With P = R⁻¹ − R⁻¹X(X'R⁻¹X)⁻¹X'R⁻¹, that is −(Py)ᵢ / Pᵢᵢ: β is estimated afresh each time, R is not.
        NaN for an observation that alone decides a coefficient.
        """
        inverse = self._whiten(np.eye(len(self._residuals)))
        projected = inverse.T @ self._design
        precision = (inverse**2).sum(axis=0) - ((projected @ self._spread) * projected).sum(axis=1)
        return -(inverse.T @ self._residuals) / np.where(precision > 1e-9, precision, np.nan)

    def predict(self, design: np.ndarray, correlation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values and standard errors at new places; `correlation` has a row an observation and a column a place."""
        whitened = self._whiten(correlation)
        beyond = design - whitened.T @ self._design
        variance = 1 - (whitened**2).sum(axis=0) + ((beyond @ self._spread) * beyond).sum(axis=1)
        return design @ self.coefficients + whitened.T @ self._residuals, np.sqrt(self.variance * variance)


def fit_covariance(
    design: np.ndarray,
    observed: np.ndarray,
    metres: np.ndarray,
    weight: np.ndarray,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Covariance:
    """The covariance with the highest restricted likelihood, from several starting points.

    Many observations are taken in blocks of consecutive rows, so give neighbours neighbouring rows.
    """
    farthest_m = metres[np.isfinite(metres)].max()
    if not farthest_m > 0:
        return Covariance()
    blocks = np.array_split(np.arange(len(observed)), math.ceil(len(observed) / MOST_FITTED))
    if len(blocks) > 1:
        observed = observed - design @ np.linalg.lstsq(design, observed, rcond=None)[0]
        design = np.ones((len(observed), 1))
    parts = [(design[rows], observed[rows], metres[np.ix_(rows, rows)], weight[np.ix_(rows, rows)]) for rows in blocks]

    def covariance(trial: np.ndarray) -> Covariance:
        spatial, upward = trial[:2]
        return Covariance(spatial * upward, spatial * (1 - upward), *(farthest_m * np.exp(trial[2:])))

    def deviance(trial: np.ndarray, done: int) -> float:
        feedback.progress(done / len(STARTING_RANGES))
        return sum(Kriging(x, y, covariance(trial).among(h, w)).deviance for x, y, h, w in parts)

    log_range = (np.log(SHORTEST_RANGE), np.log(LONGEST_RANGE))
    bounds = [(0, 1 - LEAST_NUGGET), (0, 1), log_range, log_range]
    searches = [
        optimize.minimize(
            deviance, [*STARTING_SHARES, np.log(start), np.log(start)], (done,), "L-BFGS-B", bounds=bounds
        )
        for done, start in enumerate(STARTING_RANGES)
    ]
    return covariance(min(searches, key=lambda search: search.fun).x)
