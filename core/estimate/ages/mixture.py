"""Length groups, as normal curves of ln length with one standard deviation (Macdonald and Pitcher 1979)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...feedback import DEFAULT_FEEDBACK, Feedback

MOST_GROUPS = 5
_LAST_GAIN = 1e-8
_MOST_STEPS = 20_000
_STEPS_BETWEEN_REPORTS = 500


@dataclass(frozen=True)
class Mixture:
    """Curves in rising order of `mu`, the mean of ln length; `s` is their standard deviation, and `w` their shares."""

    w: np.ndarray
    mu: np.ndarray
    s: float
    log_lik: float

    @property
    def mean_mm(self) -> np.ndarray:
        """Each group's mean length."""
        return np.exp(self.mu + self.s**2 / 2)

    @property
    def sd_mm(self) -> np.ndarray:
        """Each group's standard deviation of length."""
        return self.mean_mm * np.sqrt(np.expm1(self.s**2))

    @property
    def cutoffs_mm(self) -> np.ndarray:
        """Where the curves of neighbours cross."""
        with np.errstate(all="ignore"):
            middle = (self.mu[:-1] + self.mu[1:]) / 2
            return np.exp(middle + self.s**2 * np.log(self.w[:-1] / self.w[1:]) / np.diff(self.mu))

    def density(self, length_mm: np.ndarray) -> np.ndarray:
        """The share of all fish per millimetre at each length, with a column a group."""
        z = (np.log(length_mm)[:, None] - self.mu) / self.s
        return self.w * np.exp(-(z**2) / 2) / (self.s * np.sqrt(2 * np.pi) * length_mm[:, None])


def fit_mixture(
    length_mm: np.ndarray, count: np.ndarray, groups: int | None = None, feedback: Feedback = DEFAULT_FEEDBACK
) -> Mixture | None:
    """The mixture of so many `groups`, or else that with the lowest BIC. None if too few lengths differ."""
    lengths, which = np.unique(length_mm, return_inverse=True)
    y = np.log(lengths)
    count = np.bincount(which, count)
    # With a curve for each length, s shrinks to 0 and the likelihood has no maximum.
    sizes = [k for k in ([groups] if groups else range(1, MOST_GROUPS + 1)) if k < len(y)]
    fits = []
    for done, k in enumerate(sizes):
        fractions = (np.arange(k) + 0.5) / k
        quantiles = y[np.searchsorted(np.cumsum(count), fractions * count.sum())]
        starts = (quantiles, y[0] + fractions * (y[-1] - y[0]))
        here = feedback.part(done / len(sizes), done / len(sizes))
        fits.append(max((_climb(y, count, start, here) for start in starts), key=lambda fit: fit.log_lik))
    return min(fits, key=lambda fit: -2 * fit.log_lik + 2 * len(fit.w) * np.log(count.sum()), default=None)


def _climb(y: np.ndarray, count: np.ndarray, mu: np.ndarray, feedback: Feedback) -> Mixture:
    """Expectation and maximisation by turns."""
    n = count.sum()
    w = np.full(len(mu), 1 / len(mu))
    s = np.sqrt(count @ (y - count @ y / n) ** 2 / n) / len(mu)
    log_lik = -np.inf
    for step in range(_MOST_STEPS):
        if step % _STEPS_BETWEEN_REPORTS == 0:
            feedback.progress(0)
        exponent = np.log(w)[:, None] - ((y - mu[:, None]) / s) ** 2 / 2
        highest = exponent.max(axis=0)
        joint = np.exp(exponent - highest)
        total = joint.sum(axis=0)
        before = log_lik
        log_lik = count @ (np.log(total) + highest) - n * np.log(s * np.sqrt(2 * np.pi))
        if log_lik - before < _LAST_GAIN:
            break
        fish = joint * (count / total)
        in_group = np.maximum(fish.sum(axis=1), np.finfo(float).tiny)
        w = in_group / n
        mu = fish @ y / in_group
        s = np.sqrt((fish * (y - mu[:, None]) ** 2).sum() / n)
    order = np.argsort(mu)
    return Mixture(w[order], mu[order], float(s), float(log_lik))
