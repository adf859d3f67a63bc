"""A capture probability taken from other sites, and the abundance it implies where a site's own catches give none.

The variance of N includes the scatter of p among sites. Mitro's (1999) own variance for his mean model lacks that
term, and its limits held 55 % of his simulated populations of 100 fish, so it is not offered.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from .removal import Catches, share_caught
from .site_limits import DEFAULT_CONFIDENCE, Limits, normal_deviate

# Catches that come this many standard deviations late happen by chance at about one site in a thousand.
LATE_CATCH_Z = 3.1
# With fewer fish that normal approximation fails: 0, 0, 2 would be ruled out, though it is common by chance.
_FEWEST_TO_JUDGE = 10
# What a borrowed capture probability must rest on. A fall-back reports each site's own limits, which need the scatter
# among sites. One p for every site serves only in a total, and needs less.
MIN_SITES = 3
MIN_FISH = 20
MIN_FISH_FOR_ONE_P = 10
# The pooled p is solved to the last digit of a float.
_P_TOLERANCE = 1e-16


@dataclass(frozen=True)
class Efficiency:
    """The chance that one fish is caught or seen on one pass. Each field is one number, or one a site.

    Attributes:
        p: Its mean.
        sd: Its standard deviation from site to site.
        se: The standard error of the mean, an error that all sites share.
    """

    p: float | np.ndarray
    sd: float | np.ndarray = 0.0
    se: float | np.ndarray = 0.0

    def expand(self, caught: np.ndarray, passes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """N = T/(1 − qᵏ), its variance, and the standard error that it shares with other sites.

        V = N·qᵏ/(1 − qᵏ) + (dN/dp)²(sd² + se²): binomial variance, plus the error in p (delta method).
        """
        q = 1 - self.p
        share = share_caught(self.p, passes)
        N = caught / share
        slope = N * passes * q ** (passes - 1) / share
        return N, N * q**passes / share + slope**2 * (self.sd**2 + self.se**2), slope * self.se

    def rules_out(self, catches: Catches) -> np.ndarray:
        """Whether a catch fails to fall, and came too late in the passes to have been made with this p."""
        mean, by_chance, per_unit_spread = _escapes_of_catch(catches, float(self.p))
        spread = np.sqrt(by_chance + (self.sd**2 + self.se**2) * per_unit_spread)
        too_late = catches.passes_escaped - mean > LATE_CATCH_Z * spread
        return ~catches.declines & (catches.T >= _FEWEST_TO_JUDGE) & too_late

    def log_odds_limits(self, confidence: float = DEFAULT_CONFIDENCE) -> Limits:
        """Limits of one site's p: logit p ± z·sd/(pq) (Mitro 1999)."""
        half_width = normal_deviate(confidence) * self.sd / (self.p * (1 - self.p))
        return expit(logit(self.p) - half_width), expit(logit(self.p) + half_width)

    def log_odds_abundance(self, caught: np.ndarray, passes: np.ndarray, confidence: float) -> Limits:
        """Limits of N: the catch expanded by each of `log_odds_limits`."""
        low_p, high_p = self.log_odds_limits(confidence)
        return caught / share_caught(high_p, passes), caught / share_caught(low_p, passes)


def pooled_efficiency(catches: Catches) -> Efficiency | None:
    """One p for all samples of two passes or more, by conditional maximum likelihood; None without a decline.

    It is the p at which the expected number of passes escaped equals the observed: ΣΣ(i − 1)cᵢ = ΣT·m(p, k), with m the
    mean of i − 1 under weights qⁱ⁻¹. `sd` is the scatter among samples beyond chance, by the method of moments.

    Samples that failed to decline count too, as p runs high without them. But one that the falling catches rule out
    does not: a single large one would drag p down for every site.
    """
    catches = catches[(catches.k > 1) & (catches.T > 0)]
    of_falling = _pooled(catches[catches.declines])
    if of_falling is None:
        return None
    return _pooled(catches[~of_falling.rules_out(catches)])


def _pooled(catches: Catches) -> Efficiency | None:
    from scipy.optimize import brentq

    k, T = catches.k, catches.T
    escaped = catches.passes_escaped
    if 2 * escaped.sum() >= (T * (k - 1)).sum():  # The pooled catch does not decline.
        return None
    if not escaped.any():
        return Efficiency(1.0)

    def expected_minus_observed(p: float) -> float:
        return T @ _escapes_of_one_fish(p, k)[0] - escaped.sum()

    p = brentq(expected_minus_observed, 0, 1, xtol=_P_TOLERANCE)
    mean, by_chance, per_unit_spread = _escapes_of_catch(catches, p)
    spread = _excess_variance(escaped - mean, by_chance, per_unit_spread)
    slope = by_chance.sum() / (1 - p)
    return Efficiency(p, np.sqrt(spread), np.sqrt((by_chance + spread * per_unit_spread).sum()) / slope)


def _escapes_of_catch(catches: Catches, p: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean of `Catches.passes_escaped`, its variance by chance, and what each unit of variance in p adds."""
    mean, variance = _escapes_of_one_fish(p, catches.k)
    slope = variance / (1 - p) if p < 1 else 1.0
    return catches.T * mean, catches.T * variance, catches.T * (catches.T - 1) * slope**2


def _escapes_of_one_fish(p: float, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mean and variance of the number of passes that a caught fish escaped first."""
    escaped = np.arange(k.max(initial=1))
    last = k.astype(int) - 1
    total, first, second = (np.cumsum(escaped**power * (1 - p) ** escaped)[last] for power in range(3))
    return first / total, second / total - (first / total) ** 2


def _excess_variance(residuals: np.ndarray, by_chance: np.ndarray, per_unit: np.ndarray) -> float:
    """The σ² ≥ 0 at which residuals about one fitted value have variances `by_chance` + σ²·`per_unit`."""
    count = len(residuals)
    if count < 2 or not per_unit.any():
        return 0.0
    return max(0.0, ((residuals**2).sum() * count / (count - 1) - by_chance.sum()) / per_unit.sum())


def mean_efficiency(p: np.ndarray) -> Efficiency:
    """The mean and standard deviation of the sites' own estimates of p (Mitro 1999); leave out those equal to 1."""
    sd = p.std(ddof=1)
    return Efficiency(p.mean(), sd, sd / np.sqrt(len(p)))


def calibrated_efficiency(first: np.ndarray, N: np.ndarray) -> Efficiency:
    """1/b, for the least-squares slope b of removal estimates on first-pass catch through the origin (Decker 1999).

    The scatter about the line is taken to be binomial, b(b − 1)c₁, plus a part that grows with c₁².
    """
    slope = (first @ N) / (first @ first)
    by_chance = slope * (slope - 1) * first
    spread = _excess_variance(N - slope * first, by_chance, first**2)
    slope_se = np.sqrt(first**2 @ (by_chance + spread * first**2)) / (first @ first)
    return Efficiency(1 / slope, np.sqrt(spread) / slope**2, slope_se / slope**2)
