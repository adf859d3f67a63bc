"""Counts whose log mean is correlated along the stream, by Laplace's method (Ver Hoef and others 2024).

A count is Poisson or negative binomial with mean m = exp(w + offset), and w is Normal(Xβ, Σ). Near the likeliest w,
with g and −W the first two derivatives of ln f, a count is like an observation w + g/W with a variance 1/W of its own.
So each of Newton's steps is kriging, and so is prediction.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ...feedback import DEFAULT_FEEDBACK, Feedback
from .covariance import Block, Covariance, Deviance, best_covariance
from .distance import Pairs
from .kriging import Kriging

# Where the search for the negative binomial's ln α starts, and its limits.
_LOG_SHAPE = (1.0, -4.0, 9.0)
_USUAL_VARIANCE = 0.7
_MOST_STEPS = 100
_LONGEST_STEP = 1.5
_LAST_STEP = 1e-5
_LEAST_CURVATURE = 1e-8
_NUDGE = 1e-5


class CountTerms(NamedTuple):
    """ln f of each count, its slope g in ln m, its curvature W, and the slope of ln W."""

    log_lik: np.ndarray
    slope: np.ndarray
    curvature: np.ndarray
    skew: np.ndarray


def count_terms(counts: np.ndarray, log_mean: np.ndarray, shape: float) -> CountTerms:
    """For the negative binomial with variance m + m²/α, α being `shape`; or for the Poisson, if that is infinite."""
    mean = np.exp(log_mean)
    common = counts * log_mean - gammaln(counts + 1)
    if np.isinf(shape):
        return CountTerms(common - mean, counts - mean, mean, np.ones(len(mean)))
    share = shape / (shape + mean)
    log_lik = common + gammaln(counts + shape) - gammaln(shape) - counts * np.log(shape)
    log_lik -= (counts + shape) * np.log1p(mean / shape)
    return CountTerms(log_lik, share * (counts - mean), share * (1 - share) * (shape + counts), 2 * share - 1)


class LatentCounts:
    """The likeliest w for one covariance. Each call of `settle` starts from the last one's answer.

    Attributes:
        mode: w.
        working, noise: The observations that the counts are like, and their own variances.
        model: The kriging of those.
    """

    def __init__(self, design: np.ndarray, counts: np.ndarray, offset: np.ndarray) -> None:
        self.design = design
        self.counts = counts
        self.offset = offset
        self.mode = np.log(counts + 0.5) - offset

    def settle(self, covariance: np.ndarray, shape: float = np.inf) -> float:
        """Find w, and give −2 × the restricted log likelihood, with the constant that the R package SSN2 uses."""
        for _ in range(_MOST_STEPS):
            self.terms = count_terms(self.counts, self.mode + self.offset, shape)
            self.noise = 1 / self.terms.curvature.clip(_LEAST_CURVATURE)
            self.working = self.mode + self.terms.slope * self.noise
            self.model = Kriging(self.design, self.working, covariance + np.diag(self.noise))
            step = (self.terms.slope - self.model.pull) * self.noise
            longest = np.abs(step).max()
            self.mode = self.mode + step / max(longest / _LONGEST_STEP, 1)
            if longest < _LAST_STEP:
                break
        of_noise = self.terms.slope**2 * self.noise + np.log(self.noise)
        return self.model.restricted_deviance - float((2 * self.terms.log_lik + of_noise).sum())

    @property
    def variance(self) -> np.ndarray:
        """Of each w, given the counts."""
        return self.noise * (1 - self.noise * self.model.precision.diagonal())

    @property
    def centred(self) -> np.ndarray:
        """`working`, moved so that kriging gives the mean of w. Its likeliest value would inflate totals."""
        return self.working - self.terms.skew * self.variance / 2

    def deviance(self, covariance: np.ndarray, nugget: float, log_shape: np.ndarray) -> Deviance:
        """As a `Block` needs it. `log_shape` holds ln α, or nothing for the Poisson."""
        shape = float(np.exp(log_shape[0])) if len(log_shape) else np.inf
        value = self.settle(covariance + nugget * np.eye(len(covariance)), shape)
        # The mode moves with the parameters, and the curvature with it.
        through_mode = self.model.precision @ (self.variance * self.terms.skew)
        slope = self.model.precision + np.outer(through_mode - self.model.pull, self.model.pull)
        if np.isinf(shape):
            return Deviance(value, slope, np.trace(slope))
        low, high = (count_terms(self.counts, self.mode + self.offset, shape * np.exp(by)) for by in (-_NUDGE, _NUDGE))
        moved = self.variance * self.terms.skew - self.noise * through_mode
        change = -2 * (high.log_lik - low.log_lik) + self.variance * (high.curvature - low.curvature)
        change += moved * (high.slope - low.slope)
        return Deviance(value, slope, np.trace(slope), np.array([change.sum() / (2 * _NUDGE)]))


def fit_count_covariance(
    latent: LatentCounts, pairs: Pairs, clumped: bool, feedback: Feedback = DEFAULT_FEEDBACK
) -> tuple[Covariance, float]:
    """The best covariance and α. Counts are Poisson with a nugget or, if `clumped`, negative binomial without one."""
    further = [_LOG_SHAPE] if clumped else []
    blocks = [Block(pairs, latent.deviance)]
    covariance, log_shape = best_covariance(
        blocks, _USUAL_VARIANCE, with_nugget=not clumped, further=further, feedback=feedback
    )
    return covariance, float(np.exp(log_shape[0])) if clumped else np.inf
