"""The total of one stratum or patch, and of all strata, with a status that says how far it can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ..site_estimates.measures import Measure
from .expansion import MANY_DF, Total, add_up, expand, limits
from .weights import rescale

OK = "ok"
# The most serious first. A row's status is the first that applies.
CAUTIONS = (
    NO_SIZE := "no_size",
    NO_SITES := "no_sites",
    NO_ESTIMATE := "no_estimate",
    INCOMPLETE := "incomplete",
    ONE_SITE := "one_site",
    ALL_DRY := "all_dry",
    NO_CATCH := "no_catch",
    NO_SPREAD := "no_spread",
    EXTRAPOLATED := "extrapolated",
    SITES_LEFT_OUT := "sites_left_out",
    SITES_FILLED := "sites_filled",
)
UNKNOWN = Total(np.nan, np.nan, shared=np.array([np.nan]))
# Empty sites have no spread, but a standard error of 0 would claim that there are no fish.
NOTHING = Total(0.0, np.nan)
# Sites differ in size from the listed units if beyond both this quantile of t (P < 0.01) and one part in five.
_SIZE_QUANTILE = 0.995
_SIZE_PARTS = 5
# A coefficient of variation below this is rounding error.
_NO_SPREAD_CV = 1e-9


@dataclass(frozen=True)
class AreaSample:
    """The fished and dry sites of a stratum or patch.

    Attributes:
        at: Their positions in a `Measure`.
        weight: Weights that sum to the area's units.
        size: Their lengths or areas, or 1 each.
        area_size: The same for the whole stratum or patch.
        xy: Their positions in metres, if the local-neighbourhood variance is to be used.
    """

    at: np.ndarray
    weight: np.ndarray
    size: np.ndarray
    area_size: float
    xy: np.ndarray | None


@dataclass(frozen=True)
class Result:
    """A total as it is reported.

    Attributes:
        caught: What was caught, which is a minimum.
        unseen: Where nothing was caught, how much there could be; NaN if that cannot be said.
    """

    total: Total
    caught: float
    cautions: frozenset[str] = frozenset()
    unseen: float = 0.0

    def limits(self, confidence: float, scale: str) -> tuple[float, float]:
        if self.total.value == 0 and self.cautions & {NO_CATCH, ALL_DRY}:
            return 0.0, self.unseen
        if np.isnan(self.total.se):
            return np.nan, np.nan
        lower, upper = limits(self.total, self.caught, confidence, scale)
        return lower, self.total.value + float(np.hypot(upper - self.total.value, self.unseen))


def unit_count(size: np.ndarray, weight: np.ndarray, area_size: float, listed_units: float) -> float:
    """M, the units in an area: the number listed, or else the area's size over the mean size of its sites.

    A listed number is passed over when the sites' mean size differs from that of such units by over a fifth and beyond
    chance (P < 0.01), as when 50 m were fished of each 100 m unit: the variance would be wrong by the ratio
    squared.
    """
    mean = np.average(size, weights=weight)
    count = len(size)
    if listed_units > 0:
        by_chance = stdtrit(count - 1, _SIZE_QUANTILE) * size.std(ddof=1) / np.sqrt(count) if count > 1 else np.inf
        unit_size = area_size / listed_units
        if abs(mean - unit_size) <= max(by_chance, unit_size / _SIZE_PARTS):
            return listed_units
    return area_size / mean


def area_sample(
    at: np.ndarray,
    weight: np.ndarray,
    certain: np.ndarray,
    size: np.ndarray,
    area_size: float,
    listed_units: float,
    xy: np.ndarray | None,
) -> AreaSample:
    """The sites at positions `at`, with their weights scaled to the area."""
    units = max(unit_count(size[at], weight[at], area_size, listed_units), len(at))
    return AreaSample(at, rescale(weight[at], certain[at], units), size[at], area_size, None if xy is None else xy[at])


def area_total(measure: Measure, sample: AreaSample, caught: float, floor: bool, confidence: float) -> Result:
    """Expand the sites of one area. With `floor`, the variance is at least that of the site estimates alone, Σw²v."""
    y = measure.y[sample.at]
    variance = measure.variance[sample.at]
    weight = sample.weight
    if np.isnan(y).any():
        return Result(UNKNOWN, caught, frozenset({NO_ESTIMATE}))
    total = expand(y, weight, sample.size, sample.area_size, variance, measure.shared_se[sample.at], sample.xy)
    cautions = {ONE_SITE} if np.isnan(total.among) else set()
    if not y.any():
        return Result(NOTHING, caught, frozenset({NO_CATCH, *cautions}), _unseen(measure, weight, confidence))
    if total.df < MANY_DF and total.among <= (_NO_SPREAD_CV * total.value) ** 2:
        # Equal densities are taken as chance, and get the variance of fish scattered at random (Poisson).
        one_fish = y.sum() / max(measure.count[sample.at].sum(), 1)
        total = replace(total, within=total.within + float(weight * (weight - 1) @ y) * one_fish)
        cautions.add(NO_SPREAD)
    if floor:
        total = replace(total, within=max(total.within, float(weight**2 @ variance - total.among)))
    return Result(total, caught, frozenset(cautions))


def _unseen(measure: Measure, weight: np.ndarray, confidence: float) -> float:
    """An upper limit after n empty sites: 1 − α^(1/n) of the other units, each like the median site with fish."""
    occupied = measure.y[measure.y > 0]
    unfished = weight.sum() - len(weight)
    if not occupied.size:
        return np.nan
    # Even where every unit was fished, a fish can have been missed.
    return float(max(unfished * (1 - (1 - confidence) ** (1 / len(weight))), 1) * np.median(occupied))


def whole_total(results: Sequence[Result], sizes: np.ndarray, borrow_share: float) -> Result:
    """All strata together.

    Strata with one site or none leave the variance unknown. While they are at most `borrow_share` of the stream, each
    is given a standard error as large as its total would be at the highest density found in any stratum.
    """
    value = np.array([result.total.value for result in results])
    caught = float(sum(result.caught for result in results))
    cautions = frozenset().union(*(result.cautions for result in results))
    if np.isnan(value).all() or (NO_ESTIMATE in cautions and not np.nansum(value)):
        return Result(UNKNOWN, caught, frozenset({NO_ESTIMATE if NO_ESTIMATE in cautions else NO_SITES}))
    passed_on = cautions & {ONE_SITE, EXTRAPOLATED, SITES_LEFT_OUT, SITES_FILLED}
    if np.isnan(value).any():
        passed_on |= {INCOMPLETE}
    if not np.nansum(value):
        return Result(NOTHING, caught, passed_on | {NO_CATCH}, np.nan)

    undersampled = np.array([np.isnan(result.total.value) or ONE_SITE in result.cautions for result in results])
    may_borrow = sizes[undersampled].sum() <= borrow_share * np.nansum(sizes) and not undersampled.all()
    guess = sizes * np.nanmax(value / sizes) if may_borrow else np.full(len(sizes), np.nan)
    parts = [
        _with_guessed_se(result.total, se) if is_undersampled else result.total
        for result, is_undersampled, se in zip(results, undersampled, guess)
        if result.total.value != 0 or is_undersampled
    ]
    unseen = float(
        np.linalg.norm([result.unseen for result, is_undersampled in zip(results, undersampled) if not is_undersampled])
    )
    return Result(add_up(parts), caught, passed_on | (cautions & {NO_SPREAD}), unseen)


def _with_guessed_se(total: Total, se: float) -> Total:
    return Total(0.0, se**2) if np.isnan(total.value) else replace(total, among=se**2, df=MANY_DF)
