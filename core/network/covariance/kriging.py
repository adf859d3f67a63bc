"""Regression with correlated errors, y = Xβ + ε, and prediction from it (universal kriging).

With Σ the covariance of ε, C = (X'Σ⁻¹X)⁻¹, B = CX'Σ⁻¹ and R = Σ⁻¹ − Σ⁻¹XB. A new place with covariates x, variance v
and covariances c with the observations gets

    ŷ = x'By + c'Ry,    with variance v − c'Rc − 2x'Bc + x'Cx.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...feedback import DEFAULT_FEEDBACK, Feedback
from .covariance import ALONG_STREAM, STRAIGHT, Block, Covariance, Deviance, best_covariance
from .distance import Pairs

# The search for the covariance takes the observations in blocks of at most this many, as if those were independent.
MOST_FITTED = 500
# An observation that keeps less than this share of its precision alone decides a coefficient.
_LEAST_PRECISION = 1e-9
# Stands in for the variance of observations that the trend fits exactly.
_LEAST_VARIANCE = 1e-20


class Predicted(NamedTuple):
    """Values at new places.

    Attributes:
        variance: Of the prediction's error.
        trend_covariance: Of that error with the error of the trend x'β there.
    """

    value: np.ndarray
    variance: np.ndarray
    trend_covariance: np.ndarray


class Kriging:
    """Generalised least squares for one covariance matrix Σ.

    Attributes:
        coefficients: β.
        spread: C, their covariance.
        to_coefficients: B.
        precision: R.
        pull: Ry.
        deviance: −2 × the log likelihood.
        restricted_deviance: −2 × the restricted log likelihood.
    """

    def __init__(self, design: np.ndarray, observed: np.ndarray, covariance: np.ndarray) -> None:
        factor, failed = lapack.dpotrf(covariance, lower=True)
        if failed:
            raise np.linalg.LinAlgError("The covariance matrix is not positive definite.")
        lower = lapack.dpotri(factor, lower=True)[0]
        self.inverse = lower + lower.T
        np.fill_diagonal(self.inverse, lower.diagonal())
        weighted = self.inverse @ design
        information = design.T @ weighted
        self.spread = np.linalg.inv(information)
        self.to_coefficients = self.spread @ weighted.T
        self.coefficients = self.to_coefficients @ observed
        self.precision = self.inverse - weighted @ self.to_coefficients
        residuals = observed - design @ self.coefficients
        self.pull = self.inverse @ residuals
        count, terms = design.shape
        self.deviance = float(2 * np.log(factor.diagonal()).sum() + residuals @ self.pull + count * np.log(2 * np.pi))
        self.restricted_deviance = float(self.deviance + np.linalg.slogdet(information)[1] - terms * np.log(2 * np.pi))

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each observation's prediction from the others less the observation, and its variance (Dubrule 1983).

        β is estimated afresh each time, and Σ is not. NaN for an observation that alone decides a coefficient.
        """
        own = self.precision.diagonal()
        variance = 1 / np.where(own > _LEAST_PRECISION * self.inverse.diagonal(), own, np.nan)
        return -self.pull * variance, variance

    def predict(self, design: np.ndarray, covariances: np.ndarray, variance: np.ndarray | float) -> Predicted:
        """At new places, or weighted sums of them. `covariances` has a row an observation and a column a place."""
        explained = ((self.precision @ covariances) * covariances).sum(axis=0)
        shifts = (self.to_coefficients @ covariances).T
        return self.from_products(design, self.pull @ covariances, shifts, variance - explained)

    def from_products(self, design: np.ndarray, pulled: np.ndarray, shifts: np.ndarray, left: np.ndarray) -> Predicted:
        """As `predict`, given c'Ry, Bc and v − c'Rc for each place."""
        shifted = (design * shifts).sum(axis=1)
        of_trend = ((design @ self.spread) * design).sum(axis=1) - shifted
        return Predicted(design @ self.coefficients + pulled, (left + of_trend - shifted).clip(0), of_trend)

    def weights(self, design: np.ndarray, covariances: np.ndarray) -> np.ndarray:
        """How much each observation (a row) counts in each prediction."""
        return self.precision @ covariances + self.to_coefficients.T @ design.T


def plain_regression(design: np.ndarray, observed: np.ndarray) -> Covariance:
    """Independent errors, with the variance of the least-squares residuals."""
    residuals = observed - design @ np.linalg.lstsq(design, observed, rcond=None)[0]
    return Covariance(nugget=max(residuals @ residuals / (len(observed) - design.shape[1]), _LEAST_VARIANCE))


def fit_covariance(
    design: np.ndarray,
    observed: np.ndarray,
    pairs: Pairs,
    terms: Sequence[str] = ALONG_STREAM,
    restricted: bool = True,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Covariance:
    """The covariance with the highest likelihood, by default the restricted one.

    Many observations are taken in blocks of consecutive rows, so give neighbours neighbouring rows.
    """
    plain = plain_regression(design, observed)
    groups = np.array_split(np.arange(len(observed)), math.ceil(len(observed) / MOST_FITTED))
    if len(groups) > 1:
        observed = observed - design @ np.linalg.lstsq(design, observed, rcond=None)[0]
        design = np.ones((len(observed), 1))
    blocks = [_block(design[rows], observed[rows], pairs.among(rows), restricted) for rows in groups]
    if STRAIGHT not in terms and not any(any_apart(each.pairs) for each in blocks):
        return plain
    return best_covariance(blocks, plain.nugget, terms, feedback=feedback)[0]


def _block(design: np.ndarray, observed: np.ndarray, pairs: Pairs, restricted: bool) -> Block:
    """Repeats at a place are reduced to their mean, and to a few rows for their differences, which only the nugget
    explains. The likelihood stays the same, and the matrices are smaller."""
    same = (pairs.metres == 0) & (pairs.weight == 1)
    first, place, repeats = np.unique(same.argmax(axis=1), return_inverse=True, return_counts=True)
    rows = np.column_stack([design, observed])
    means = same[first] @ rows / repeats[:, None]
    within = np.linalg.qr(rows - means[place], mode="r")
    rows = np.vstack([means * np.sqrt(repeats)[:, None], within])
    scale = np.sqrt(np.outer(repeats, repeats))
    dropped = len(observed) - len(rows)
    of_means = np.s_[: len(first), : len(first)]

    def deviance(covariance: np.ndarray, nugget: float, _: np.ndarray) -> Deviance:
        matrix = nugget * np.eye(len(rows))
        matrix[of_means] += scale * covariance
        fit = Kriging(rows[:, :-1], rows[:, -1], matrix)
        value = (fit.restricted_deviance if restricted else fit.deviance) + dropped * np.log(2 * np.pi * nugget)
        slope = (fit.precision if restricted else fit.inverse) - np.outer(fit.pull, fit.pull)
        return Deviance(value, scale * slope[of_means], np.trace(slope) + dropped / nugget)

    return Block(pairs.among(first), deviance)


def any_apart(pairs: Pairs) -> bool:
    """Whether some two places lie apart on one network, without which no range can be fitted."""
    return bool((np.isfinite(pairs.metres) & (pairs.metres > 0)).any())
