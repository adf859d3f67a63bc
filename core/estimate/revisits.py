"""What the sites of two surveys add to a comparison: their correlation, and which held water in both."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import say
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..tables.matching import match_names
from ..text import tr
from .site_estimates.by_site import SitesBySpecies, SpeciesBySite
from .site_estimates.site_estimates import SiteEstimates, VisitState, as_site_estimates
from .totals.area_totals import INCOMPLETE
from .totals.expansion import Total, expand
from .totals.extents import ALL, ONLY_STRATUM
from .wetted_stream import Shares

# A correlation from fewer pairs is mostly chance.
FEWEST_PAIRS = 5
_KEYS = (col.SPECIES, col.SIZE_CLASS, col.YEAR, col.SURVEY)
_Pair = tuple[SpeciesBySite, SpeciesBySite]


class Revisits:
    """The site estimates of both surveys, told apart by year and by `survey_field` as they were for the totals."""

    def __init__(
        self,
        estimates: pd.DataFrame | SiteEstimates,
        survey_field: str | None = None,
        feedback: Feedback = DEFAULT_FEEDBACK,
    ) -> None:
        is_table = not isinstance(estimates, SiteEstimates)
        estimates = as_site_estimates(estimates, feedback)
        sites = SitesBySpecies(estimates, survey_field)
        self._site = sites.site
        self._design = estimates.design
        self._xy = estimates.xy
        self._groups = {tuple(found.key.get(name, "") for name in _KEYS): found for found in sites}
        # Typed estimates are handed on within one run, whose totals have given these cautions.
        if is_table:
            say(sites.cautions.cautions(), feedback)

    def p_capture(self, totals: pd.DataFrame) -> pd.Series:
        """The mean capture probability behind each row of totals."""
        means = np.full(len(totals), np.nan)
        area = _area_field(totals)
        for row, key in enumerate(_keys(totals)):
            if (found := self._groups.get(key)) is not None:
                inside = self._lies_in(found.row, area, totals[area][row])
                means[row] = found.mean_p_capture(np.flatnonzero(inside))
        return pd.Series(means)

    def upper_of_empty(self, rows: pd.DataFrame, other: pd.DataFrame, confidence: float) -> pd.Series:
        """The upper limits of `rows`, with one for each total of 0 that has none because nothing at all was caught.

        After n empty sites, up to 1 − α^(1/n) of the units may hold fish. Each is taken to hold as many as a unit
        with fish did in the `other` survey: its total over the share of its sites that had fish.
        """
        upper = rows[col.UPPER].copy()
        area = _area_field(other)
        keys = _keys(other)
        lacking = (rows[col.TOTAL] == 0) & upper.isna() & (rows[col.N_SITES] > 0) & (other[col.TOTAL] > 0)
        for row in np.flatnonzero(lacking):
            if (found := self._groups.get(keys[row])) is None:
                continue
            fished = (found.state == VisitState.FISHED) & self._lies_in(found.row, area, other[area][row])
            if other[area][row] == ALL:
                for stratum in np.flatnonzero(rows[col.TOTAL].isna() & other[col.TOTAL].notna()):
                    if keys[stratum] == keys[row] and rows[col.STATUS][row] == INCOMPLETE:
                        fished &= ~self._lies_in(found.row, area, other[area][stratum])
            if (has_fish := found.fish.y[fished] > 0).any():
                with_fish = np.average(has_fish, weights=self._weight(found.row[fished]))
                unseen = 1 - (1 - confidence) ** (1 / rows[col.N_SITES][row])
                upper[row] = other[col.TOTAL][row] * unseen / with_fish
        return upper

    def fish_sites_missed(self, rows: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
        """The totals of 0 in `rows` whose survey went back to the `other`'s sites, but missed those with the fish."""
        missed = np.zeros(len(rows), dtype=bool)
        area = _area_field(other)
        keys = list(zip(_keys(rows), _keys(other)))
        for row in np.flatnonzero((rows[col.TOTAL] == 0) & (other[col.TOTAL] > 0)):
            empty, found = map(self._groups.get, keys[row])
            if empty is None or found is None:
                continue
            fished = found.state == VisitState.FISHED
            state = pd.Series(empty.state, self._site[empty.row]).reindex(self._site[found.row]).to_numpy()
            with_fish = fished & (found.fish.y > 0) & self._lies_in(found.row, area, other[area][row])
            fished_again = state == VisitState.FISHED
            if (fished & fished_again).any() and not fished_again[with_fish].any():
                missed[row] = (state[with_fish] < VisitState.DRY).any()
        return missed

    def wet_in_both(self, one: pd.DataFrame, two: pd.DataFrame) -> tuple[Shares, Shares]:
        """What matching rows of totals keep without the sites that the other survey found dry."""
        shares = Shares.whole(len(one)), Shares.whole(len(one))
        for row, pair, inside in self._strata(one, two):
            dry = self._dry_sites(pair)
            for found, at, share in zip(pair, inside, shares):
                wet = found.state[at] == VisitState.FISHED
                in_both = wet & ~np.isin(self._site[found.row[at]], dry)
                if (in_both == wet).all():
                    continue
                y = _density(found, at)
                every, left = (
                    self._expanded(values, found.row[at], one[col.METHOD][row]) for values in (y, y * in_both)
                )
                weight = self._weight(found.row[at])
                share.stream[row] = weight @ in_both / (weight @ wet)
                share.fish[row] = left.value / every.value if every.value > 0 else share.stream[row]
                share.se_among[row] = np.sqrt(left.among / every.among) if every.among > 0 else share.fish[row]
        return shares

    def correlation(self, one: pd.DataFrame, two: pd.DataFrame, feedback: Feedback) -> np.ndarray:
        """The correlation of matching rows of two tables of totals.

        Where m of their n₁ and n₂ sites are shared, and correlate by r, the covariance is r·m/√(n₁n₂) times the two
        among-unit standard errors. That of `ALL` is the sum over its strata, small ones too: chance in one
        stratum's covariance is matched by chance in its variances, and evens out in the sum.
        """
        keys = list(zip(_keys(one), _keys(two)))
        whole = (one[_area_field(one)] == ALL).to_numpy()
        correlation = np.zeros(len(one))
        n_pairs = np.zeros(len(one))
        for row, pair, inside in self._strata(one, two):
            correlation[row], n_pairs[row] = self._in_area(pair, inside, one[col.METHOD][row])
        # The errors within sites are not shared, and their covariance is 0.
        covariance = (correlation * one[col.SE_AMONG] * two[col.SE_AMONG]).fillna(0)
        group = pd.factorize(pd.Series(keys))[0]
        covariance = covariance.mask(whole, np.bincount(group, covariance)[group])
        covariance = covariance.where(np.where(whole, np.bincount(group, n_pairs)[group], n_pairs) >= FEWEST_PAIRS, 0)
        correlation = (covariance / (one[col.SE] * two[col.SE])).fillna(0).to_numpy()
        if not correlation.any():
            feedback.warn(
                tr(
                    "Fewer than {fewest_pairs} sites have estimates in both surveys, so the surveys are taken as "
                    "independent. The site estimates must hold both, with the years or survey names of the totals."
                ).format(fewest_pairs=FEWEST_PAIRS)
            )
        return correlation

    def _strata(self, one: pd.DataFrame, two: pd.DataFrame) -> Iterator[tuple[int, _Pair, list[np.ndarray]]]:
        """Each row of a stratum or patch that both surveys have, those surveys, and the sites they saw in it."""
        area = _area_field(one)
        for row, (name, key_1, key_2) in enumerate(zip(one[area], _keys(one), _keys(two))):
            if name != ALL and key_1 in self._groups and key_2 in self._groups and key_1 != key_2:
                pair = self._groups[key_1], self._groups[key_2]
                seen = [(found.state >= VisitState.DRY) & self._lies_in(found.row, area, name) for found in pair]
                yield row, pair, list(map(np.flatnonzero, seen))

    def _dry_sites(self, pair: _Pair) -> np.ndarray:
        return np.concatenate([self._site[found.row[found.state == VisitState.DRY]] for found in pair])

    def _weight(self, rows: np.ndarray) -> np.ndarray:
        """Where there are no weights, any equal ones above 1 will do."""
        return self._design[col.BASE_WT].iloc[rows].fillna(2).to_numpy()

    def _expanded(self, y: np.ndarray, rows: np.ndarray, method: str) -> Total:
        xy = self._xy[rows] if "local" in method and not np.isnan(self._xy[rows]).any() else None
        return expand(y, self._weight(rows), xy=xy)

    def _in_area(self, pair: _Pair, inside: list[np.ndarray], method: str) -> tuple[float, int]:
        """The correlation of an area's two totals, and the number of sites that it rests on."""
        first, second = pair
        _, *shared = np.intersect1d(
            self._site[first.row[inside[0]]], self._site[second.row[inside[1]]], return_indices=True
        )
        if len(shared[0]) <= 1:
            return 0.0, 0
        at_1, at_2 = inside[0][shared[0]], inside[1][shared[1]]
        rows = first.row[at_1]
        in_both = ~np.isin(self._site[rows], self._dry_sites(pair))
        y_1 = _density(first, at_1) * in_both
        y_2 = _density(second, at_2) * in_both
        # Any variance estimator gives a covariance, as half of V(a + b) − V(a) − V(b).
        v_1, v_2, v_sum = (self._expanded(y, rows, method).among for y in (y_1, y_2, y_1 + y_2))
        if not v_1 * v_2 > 0:
            return 0.0, 0
        overlap = len(rows) / np.sqrt(len(inside[0]) * len(inside[1]))
        return float((v_sum - v_1 - v_2) / 2 / np.sqrt(v_1 * v_2) * overlap), len(rows)

    def _lies_in(self, rows: np.ndarray, kind: str, name: str) -> np.ndarray:
        if name == ALL or (kind == col.STRATUM and name == ONLY_STRATUM):
            return np.ones(len(rows), dtype=bool)
        return match_names(self._design[kind].to_numpy(dtype=object)[rows], [name]) == 0


def _keys(totals: pd.DataFrame) -> list[tuple]:
    return list(map(tuple, totals[list(_KEYS)].to_numpy()))


def _area_field(totals: pd.DataFrame) -> str:
    return col.PATCH_ID if (totals[col.PATCH_ID].fillna("") != "").any() else col.STRATUM


def _density(found: SpeciesBySite, at: np.ndarray) -> np.ndarray:
    """Fish for their site's length or area, where every site with fish has one."""
    y = found.fish.y[at]
    for size in (found.length_m[at], found.area_m2[at]):
        if not np.isnan(size[y > 0]).any():
            return np.divide(y, size, out=np.zeros(len(y)), where=y > 0)
    return y
