"""Each sample's own departure from the capture probability of like samples, integrated out.

    logit pⱼ = η + δⱼ + σ·z,    z ~ Normal(0, 1)

η is what like samples share, δⱼ the effect of the pass, and z the sample's own. A sample is of one of three kinds:
- usual, as above;
- unusual, with a wide SD in place of σ, so that a large catch keeps a p far from that of the others;
- gone wrong, as when a net fails or the effort is uneven. Its passes say nothing of p, so a catch such as 30, 29, 30
  among falling ones neither gets a tiny p nor drags down that of the others.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from .passes import log_share_caught, marks_log_likelihood, passes_log_likelihood

USUAL, UNUSUAL, GONE_WRONG = range(3)
SHARE_OF_KIND = np.array([0.96, 0.02, 0.02])
UNUSUAL_SD = 1.2
# In a removal that went wrong, the log of the ratio of each catch to the one before is normal: level, or rising.
WRONG_SLOPE = 0.1
WRONG_SLOPE_SD = 0.15
_NODES, _WEIGHTS = hermegauss(7)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2
_MOST_STEPS = 40
_LONGEST_STEP = 0.7
# The search for a peak ends within this share of the peak's width.
_NEAR_ENOUGH = 0.1
_NUDGE = 1e-5


@dataclass(frozen=True)
class Removals:
    """A row a sample, and a column a pass.

    Attributes:
        catches: Unmarked fish; NaN for a pass not made.
        released: Marked fish let go before the first pass; 0 for none.
        recaptured: Those that each pass took; NaN for a pass not made.
    """

    catches: np.ndarray
    released: np.ndarray
    recaptured: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> Removals:
        return Removals(self.catches[rows], self.released[rows], self.recaptured[rows])

    @cached_property
    def _by_kind(self) -> np.ndarray:
        """The catches that speak of p, for each kind of sample; with an axis for the values of z."""
        return np.stack([self.catches, self.catches, 0 * self.catches])[:, :, None]

    @cached_property
    def log_prior(self) -> np.ndarray:
        """For each kind and sample, the part of the log likelihood that does not depend on p."""
        value = np.repeat(np.log(SHARE_OF_KIND)[:, None], len(self.catches), axis=1)
        value[GONE_WRONG] += _log_likelihood_if_wrong(self.catches)
        return value[..., None]

    def log_likelihood(self, logit_p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Its value and gradient, for `logit_p` by kind, sample, value of z and pass."""
        value, gradient = passes_log_likelihood(logit_p, self._by_kind)
        if not self.released.any():
            return value, gradient
        of_marks = marks_log_likelihood(logit_p, self.released[:, None], self.recaptured[:, None])
        return value + of_marks[0], gradient + of_marks[1]


def _sd_by_kind(sigma: float) -> np.ndarray:
    return np.array([sigma, UNUSUAL_SD, sigma])[:, None, None]


def _log_likelihood_if_wrong(catches: np.ndarray) -> np.ndarray:
    """That of shares ∝ exp(θj) on pass j, with θ integrated out by Laplace's method."""
    number = np.arange(catches.shape[1])
    made = ~np.isnan(catches)
    total = np.nansum(catches, axis=1)
    lateness = np.nansum(catches * number, axis=1)
    precision = WRONG_SLOPE_SD**-2
    slope = np.zeros(len(total))
    for _ in range(_MOST_STEPS):
        weight = made * np.exp(slope[:, None] * number)
        share = weight / weight.sum(axis=1, keepdims=True)
        mean = share @ number
        curvature = total * (share @ number**2 - mean**2) + precision
        peak = slope * lateness - total * np.log(weight.sum(axis=1)) - precision * (slope - WRONG_SLOPE) ** 2 / 2
        step = (lateness - total * mean - precision * (slope - WRONG_SLOPE)) / curvature
        if (step**2 * curvature < _NUDGE).all():
            break
        slope += step.clip(-_LONGEST_STEP, _LONGEST_STEP)
    return peak - np.log(curvature / precision) / 2


@dataclass(frozen=True)
class Posterior:
    """What each sample's catch says of its z, at given values of the shared parameters.

    Attributes:
        log_likelihood: Of each sample.
        gradient: Of that, in each pass's η + δⱼ and, last, in ln σ.
        weight: The probability of each case, by kind, sample and value of z.
        logit_p: In each case, by pass.
    """

    log_likelihood: np.ndarray
    gradient: np.ndarray
    weight: np.ndarray
    logit_p: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Each sample's mean of values that are given for every case."""
        return (self.weight * values).sum(axis=(0, 2))

    def log_share(self, made: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of ln P."""
        log_share = log_share_caught(self.logit_p, made[:, None])[0]
        mean = self.mean(log_share)
        return mean, self.mean((log_share - mean[:, None]) ** 2)


@dataclass(frozen=True)
class Quadrature:
    """Values of z around each sample's likeliest one, and their log weights (adaptive Gauss-Hermite quadrature)."""

    removals: Removals
    z: np.ndarray
    log_weight: np.ndarray

    @classmethod
    def around_peaks(cls, removals: Removals, logit_p: np.ndarray, sigma: float) -> Quadrature:
        """For η + δⱼ by sample and pass. Each peak is found by Newton's method."""
        sd = _sd_by_kind(sigma)
        peak = np.zeros((len(sd), len(logit_p), 1))
        for _ in range(_MOST_STEPS):
            z = peak + np.array([0, _NUDGE])
            score = sd * removals.log_likelihood(logit_p[:, None] + (sd * z)[..., None])[1].sum(axis=-1) - z
            curvature = np.maximum((score[..., :1] - score[..., 1:]) / _NUDGE, 1)
            step = score[..., :1] / curvature
            peak = peak + step.clip(-_LONGEST_STEP / sd, _LONGEST_STEP / sd)
            if (step**2 * curvature < _NEAR_ENOUGH**2).all():
                break
        z = peak + _NODES / np.sqrt(curvature)
        return cls(removals, z, removals.log_prior + _LOG_WEIGHTS - z**2 / 2 - np.log(curvature) / 2)

    def posterior(self, logit_p: np.ndarray, sigma: float) -> Posterior:
        """For η + δⱼ and σ at or very near those that the nodes were placed for."""
        own_logit = logit_p[:, None] + (_sd_by_kind(sigma) * self.z)[..., None]
        value, gradient = self.removals.log_likelihood(own_logit)
        value = value + self.log_weight
        highest = value.max(axis=(0, 2), keepdims=True)
        weight = np.exp(value - highest)
        total = weight.sum(axis=(0, 2), keepdims=True)
        weight /= total
        of_passes = (weight[:, :, None] @ gradient).sum(axis=(0, 2))
        of_sigma = sigma * ((weight * self.z)[:, :, None] @ gradient)[[USUAL, GONE_WRONG]].sum(axis=(0, 2, 3))
        return Posterior((highest + np.log(total)).ravel(), np.column_stack([of_passes, of_sigma]), weight, own_logit)
