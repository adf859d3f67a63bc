"""The total of one stratum or patch, and of all strata, with a status that says how far it can be trusted."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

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
    HAND_PICKED := "hand_picked",
    INCOMPLETE := "incomplete",
    ONE_SITE := "one_site",
    COLLAPSED := "collapsed_strata",
    ALL_DRY := "all_dry",
    NO_CATCH := "no_catch",
    NO_SPREAD := "no_spread",
    EXTRAPOLATED := "extrapolated",
    PATCHES_LEFT_OUT := "patches_left_out",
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
        size: The lengths or areas of their units, or 1 each.
        factor: What takes each one's fish to its unit.
        picked: Those that were hand-picked, and stand for their own unit alone.
        area_size: The same for the whole stratum or patch.
        xy: Their positions in metres, if the local-neighbourhood variance is to be used.
    """

    at: np.ndarray
    weight: np.ndarray
    size: np.ndarray
    factor: np.ndarray
    picked: np.ndarray
    area_size: float
    xy: np.ndarray | None

    @property
    def expanded_size(self) -> float:
        """The part of the area that the random sites stand for."""
        return max(self.area_size - float(self.size[self.picked].sum()), 0.0)

    def share(self, chosen: np.ndarray) -> float:
        """The share of the area that the `chosen` sites stand for."""
        drawn = ~self.picked
        of_drawn = np.average(chosen[drawn], weights=(self.weight * self.size)[drawn])
        return float(of_drawn * self.expanded_size + self.size[self.picked & chosen].sum()) / self.area_size


@dataclass(frozen=True)
class Result:
    """A total as it is reported.

    Attributes:
        caught: What was caught, which is a minimum.
        unseen: Where nothing was caught, how much there could be; NaN if that cannot be said.
        densities, expanded_size: Those of the random sites, and the stream that they stand for, to collapse strata.
    """

    total: Total
    caught: float
    cautions: frozenset[str] = frozenset()
    unseen: float = 0.0
    densities: np.ndarray = field(default_factory=lambda: np.zeros(0))
    expanded_size: float = 0.0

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


def with_area_weights(sample: AreaSample, certain: np.ndarray, listed_units: float) -> AreaSample:
    """The sample with the weights of its random sites scaled to the stream that they stand for."""
    drawn = ~sample.picked
    weight = np.ones(len(drawn))
    units = unit_count(sample.size[drawn], sample.weight[drawn], sample.expanded_size, listed_units - (~drawn).sum())
    weight[drawn] = rescale(sample.weight[drawn], certain[drawn], max(units, drawn.sum()))
    return replace(sample, weight=weight)


def area_total(measure: Measure, sample: AreaSample, caught: float, floor: bool, confidence: float) -> Result:
    """Expand the sites of one area. With `floor`, the variance is at least that of the site estimates alone, Σw²v."""
    y = measure.y[sample.at] * sample.factor
    if np.isnan(y).any():
        return Result(UNKNOWN, caught, frozenset({NO_ESTIMATE}))
    variance = measure.variance[sample.at] * sample.factor**2
    shared_se = measure.shared_se[sample.at] * sample.factor[:, None]
    drawn = ~sample.picked
    weight = sample.weight[drawn]
    size = sample.size[drawn]
    xy = None if sample.xy is None else sample.xy[drawn]
    share = 1 / sample.factor[drawn]
    total = expand(y[drawn], weight, size, sample.expanded_size, variance[drawn], shared_se[drawn], xy, share)
    total = replace(total, shared_df=measure.shared_df)
    cautions = {ONE_SITE} if np.isnan(total.among) else set()
    unseen = 0.0 if y[drawn].any() else _unseen(measure, weight, confidence)
    if total.df < MANY_DF and total.among <= (_NO_SPREAD_CV * total.value) ** 2 and y.any():
        # Equal densities are taken as chance, and get the variance of fish scattered at random (Poisson).
        one_fish = y.sum() / max(measure.count[sample.at].sum(), 1)
        total = replace(total, within=total.within + float(weight * (weight - share).clip(0) @ y[drawn]) * one_fish)
        cautions.add(NO_SPREAD)
    if floor:
        total = replace(total, within=max(total.within, float(weight**2 @ variance[drawn] - total.among)))
    if sample.picked.any():
        total = add_up([total, Total(y[~drawn].sum(), 0.0, variance[~drawn].sum(), shared_se[~drawn].sum(axis=0))])
    if not y.any():
        total = NOTHING
        cautions.add(NO_CATCH)
    return Result(total, caught, frozenset(cautions), unseen, y[drawn] / size, sample.expanded_size)


def _unseen(measure: Measure, weight: np.ndarray, confidence: float) -> float:
    """An upper limit after n empty sites: 1 − α^(1/n) of the other units, each like the median site with fish."""
    occupied = measure.y[measure.y > 0]
    unfished = weight.sum() - len(weight)
    if not occupied.size:
        return np.nan
    # Even where every unit was fished, a fish can have been missed.
    return float(max(unfished * (1 - (1 - confidence) ** (1 / len(weight))), 1) * np.median(occupied))
