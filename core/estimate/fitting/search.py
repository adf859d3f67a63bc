"""The maximum of a likelihood, its inverse Hessian, and whether the two can be trusted.

Parameters should be free of bounds and near 1 in size: logits, logarithms, and slopes on standardised covariates.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import optimize

from ...text import tr

CONVERGED = "ok"
NOT_CONVERGED = "not_converged"
AT_LIMIT = "at_limit"
NOT_SEPARABLE = "not_separable"
REASONS = {
    NOT_CONVERGED: tr("the search found no best fit"),
    AT_LIMIT: tr("an estimate runs to the end of its range, such as a probability of 0 or 1"),
    NOT_SEPARABLE: tr("the data cannot tell some of the estimates apart"),
}

# No search goes beyond this, where a probability is within 1e-13 of 0 or 1.
FARTHEST = 30.0
# An undetermined logit or logarithm beyond this has run off; a nearer one lies on a ridge.
RUN_OFF = 6.0
# A direction is flat if its standard error would pass 100, or its curvature is lost among its parameters' own.
_LEAST_CURVATURE = 1e-4
_LEAST_SHARE_OF_CURVATURE = 1e-6
# A parameter is undetermined if it makes up this much of a flat direction.
_LEAST_SHARE_OF_FLAT = 1e-4
# Gains in log-likelihood: Newton's steps stop under the first, and a search with more than the second left has failed.
_LAST_GAIN = 1e-12
_GAIN_LEFT = 1e-4
_MOST_NEWTON_STEPS = 40
_MOST_HALVINGS = 20
_IMPOSSIBLE = 1e30

LogLikelihood = Callable[[np.ndarray], float]
Gradient = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Maximum:
    """Where a search ended.

    Attributes:
        estimate: The parameters.
        covariance: The inverse Hessian of minus the log-likelihood; NaN in the rows and columns of undetermined ones.
        log_lik: The log-likelihood there.
        verdict: `CONVERGED`, or a key of `REASONS`.
        undetermined: For each parameter, whether the likelihood is flat in a direction that moves it.
    """

    estimate: np.ndarray
    covariance: np.ndarray
    log_lik: float
    verdict: str
    undetermined: np.ndarray

    @property
    def is_sound(self) -> bool:
        """Whether every estimate and its error can be quoted."""
        return self.verdict == CONVERGED

    @property
    def se(self) -> np.ndarray:
        """Standard errors; NaN for an undetermined parameter."""
        return np.sqrt(np.diag(self.covariance))


def maximise(log_lik: LogLikelihood, start: np.ndarray, gradient: Gradient | None = None) -> Maximum:
    """Climb by L-BFGS-B, finish by Newton's method, and judge the result by the Hessian.

    Args:
        log_lik: Takes the parameters. It may give NaN or minus infinity where they are impossible.
        start: Starting values; or several rows of them, of which the one that climbs highest is kept.
        gradient: That of `log_lik`. Without it, differences are used, which is several times slower.
    """
    slope = gradient or (lambda point: _differences(log_lik, point, step=1e-5))
    with np.errstate(all="ignore"):
        climbs = [_climb(log_lik, slope, row) for row in np.atleast_2d(np.asarray(start, dtype=float))]
        point = min(climbs, key=lambda climb: climb.fun).x
        for steps_taken in range(_MOST_NEWTON_STEPS + 1):
            height = float(log_lik(point))
            rise = slope(point)
            hessian = _differences(slope, point, step=1e-4 if gradient else 1e-3)
            if not (np.isfinite(height) and np.isfinite(rise).all() and np.isfinite(hessian).all()):
                return _failed(point, height)
            covariance, undetermined = _invert(-(hessian + hessian.T) / 2)
            step = covariance @ rise
            gain = rise @ step / 2
            if gain < _LAST_GAIN or steps_taken == _MOST_NEWTON_STEPS:
                break
            higher = _step_up(log_lik, point, step, height)
            if higher is None:
                break
            point = higher
    if gain > _GAIN_LEFT:
        return _failed(point, height)
    covariance[undetermined, :] = np.nan
    covariance[:, undetermined] = np.nan
    if not undetermined.any():
        verdict = CONVERGED
    elif (np.abs(point[undetermined]) > RUN_OFF).any():
        verdict = AT_LIMIT
    else:
        verdict = NOT_SEPARABLE
    return Maximum(point, covariance, height, verdict, undetermined)


def _failed(point: np.ndarray, height: float) -> Maximum:
    size = len(point)
    return Maximum(point, np.full((size, size), np.nan), height, NOT_CONVERGED, np.ones(size, dtype=bool))


def _climb(log_lik: LogLikelihood, slope: Gradient, start: np.ndarray) -> optimize.OptimizeResult:
    # The first step is as long as the gradient, so a large survey would leap to where the likelihood is flat.
    scale = max(1.0, float(np.linalg.norm(np.nan_to_num(slope(start), posinf=0, neginf=0))))

    def depth(point: np.ndarray) -> tuple[float, np.ndarray]:
        height = log_lik(point)
        if not np.isfinite(height):
            return _IMPOSSIBLE, np.zeros(len(point))
        return -height / scale, -np.nan_to_num(slope(point), posinf=0, neginf=0) / scale

    bounds = [(-FARTHEST, FARTHEST)] * len(start)
    options = {"maxiter": 500, "ftol": 1e-13, "gtol": 1e-6 / scale}
    result = optimize.minimize(depth, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    result.fun *= scale
    return result


def _differences(function: Callable, point: np.ndarray, step: float) -> np.ndarray:
    """The derivative along each parameter, by central differences."""
    shifts = np.eye(len(point)) * step
    return np.array([(function(point + shift) - function(point - shift)) / (2 * step) for shift in shifts])


def _invert(information: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse over the directions that curve down, and which parameters take part in the other directions."""
    least = np.sqrt(_LEAST_CURVATURE + _LEAST_SHARE_OF_CURVATURE * np.abs(np.diag(information)))
    curvature, directions = np.linalg.eigh(information / np.outer(least, least))
    is_flat = curvature < 1
    curved = directions[:, ~is_flat] / least[:, None]
    flat_share = (directions[:, is_flat] ** 2).sum(axis=1)
    return (curved / curvature[~is_flat]) @ curved.T, flat_share > _LEAST_SHARE_OF_FLAT


def _step_up(log_lik: LogLikelihood, point: np.ndarray, step: np.ndarray, height: float) -> np.ndarray | None:
    """The end of the step, halved until it is higher than its start; None if it never is."""
    for halvings in range(_MOST_HALVINGS):
        trial = point + step / 2**halvings
        if log_lik(trial) > height:
            return trial
    return None
