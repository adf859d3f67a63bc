"""Stand-ins for sites that were fished but have no estimate.

Removal fails more often where fish are few, so to leave such sites out raises the total, and to count only their catch
lowers it. Their catch is divided instead by the share that as many passes take in the survey as a whole. That
serves only a catch that failed by chance. One such as 100, 75, 240 was not made with that share, and stays a minimum.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...gears import is_snorkel
from .efficiency import MIN_FISH_FOR_STAND_IN, Efficiency, pooled_efficiency
from .removal import Catches

# A lower capture probability is too rough to divide by.
LOWEST_P = 0.1
# Allows for a rare species being harder or easier to catch than those it borrows its p from.
AMONG_SPECIES_SE = 0.1


def efficiency_by_gear(
    by_pass: np.ndarray, estimated: np.ndarray, gear: np.ndarray, of_other_species: bool = False
) -> dict[str, Efficiency]:
    """The p pooled over all removal samples of each gear, where those `estimated` by themselves hold enough fish."""
    found = {}
    for name in set(gear):
        rows = _removals(by_pass, gear, name)
        catches = Catches.of(by_pass[rows])
        enough = catches.T[estimated[rows] & (catches.k > 1)].sum() >= MIN_FISH_FOR_STAND_IN
        pooled = pooled_efficiency(catches) if enough else None
        if pooled is not None and pooled.p >= LOWEST_P:
            species_se = AMONG_SPECIES_SE if of_other_species else 0.0
            found[name] = replace(pooled, se=np.hypot(pooled.se, species_se))
    return found


def stand_in_counts(by_pass: np.ndarray, gear: np.ndarray, efficiencies: dict[str, Efficiency]) -> np.ndarray:
    """Rows of N = T/(1 − qᵏ), its variance and its shared SE; NaN where the gear has no efficiency that fits."""
    result = np.full((3, len(by_pass)), np.nan)
    for name, efficiency in efficiencies.items():
        rows = _removals(by_pass, gear, name)
        catches = Catches.of(by_pass[rows])
        result[:, rows] = np.where(efficiency.rules_out(catches), np.nan, efficiency.expand(catches.T, catches.k))
    return result


def _removals(by_pass: np.ndarray, gear: np.ndarray, name: str) -> np.ndarray:
    """The rows fished by removal with this gear. Snorkel passes are not removals: they count the same fish again."""
    return (gear == name) & ~np.isnan(by_pass[:, 0]) & (not is_snorkel(name))


def with_empty_sites(y: np.ndarray, caught: np.ndarray, gear: np.ndarray) -> np.ndarray:
    """The estimates `y`, with 0 where nothing was caught, as that holds at any capture probability.

    But where one gear gave no estimate at any site with fish and another gear did, its empty sites are left out
    too: to keep only those would pull the total down.
    """
    y = np.where(np.isnan(y) & (caught == 0), 0, y)
    for name in set(gear[np.isnan(y) & (caught > 0)]):
        if (y > 0).any() and not (y[gear == name] > 0).any():
            y[gear == name] = np.nan
    return y


def stand_in_biomass(n_hat: np.ndarray, n_variance: np.ndarray, mean_g: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """N × mean weight, and its variance. A site without a mean weight of its own takes that of all the others."""
    weighed = (n_hat > 0) & (mean_g > 0)
    pooled_g = spread = np.nan
    if weighed.any():
        pooled_g = np.average(mean_g[weighed], weights=n_hat[weighed])
        # One site cannot show how much mean weight differs among sites.
        spread = np.var(mean_g[weighed], ddof=1) if weighed.sum() > 1 else pooled_g**2
    used_g = np.where(weighed, mean_g, pooled_g)
    variance = used_g**2 * n_variance + np.where(weighed, 0, n_hat**2 * spread)
    return np.where(n_hat == 0, 0, n_hat * used_g), np.where(n_hat == 0, 0, variance)
