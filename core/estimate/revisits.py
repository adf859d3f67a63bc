"""The correlation between two surveys' totals that comes from fishing the same sites in both."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import say
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..tables.matching import match_names
from .site_estimates.by_site import SitesBySpecies, SpeciesBySite
from .site_estimates.site_estimates import SiteEstimates, VisitState, as_site_estimates
from .totals.expansion import expand
from .totals.extents import ALL, ONLY_STRATUM

# A correlation from fewer pairs is mostly chance.
FEWEST_PAIRS = 5
_KEYS = (col.SPECIES, col.SIZE_CLASS, col.YEAR, col.SURVEY)


class Revisits:
    """The site estimates of both surveys, told apart by year and by `survey_field` as they were for the totals."""

    def __init__(
        self,
        estimates: pd.DataFrame | SiteEstimates,
        survey_field: str | None = None,
        feedback: Feedback = DEFAULT_FEEDBACK,
    ) -> None:
        estimates = as_site_estimates(estimates, feedback)
        sites = SitesBySpecies(estimates, survey_field)
        self._site = sites.site
        self._design = estimates.design
        self._xy = estimates.xy
        self._groups = {tuple(found.key.get(name, "") for name in _KEYS): found for found in sites}
        say(sites.cautions.cautions(), feedback)

    def correlation(self, one: pd.DataFrame, two: pd.DataFrame, feedback: Feedback) -> np.ndarray:
        """The correlation of matching rows of two tables of totals.

        Where m of their n₁ and n₂ sites are shared, and correlate by r, the covariance is r·m/√(n₁n₂) times the two
        among-unit standard errors. That of `ALL` is the sum over its strata.
        """
        area = col.PATCH_ID if (one[col.PATCH_ID].fillna("") != "").any() else col.STRATUM
        keys = list(zip(*(map(tuple, rows[list(_KEYS)].to_numpy()) for rows in (one, two))))
        whole = (one[area] == ALL).to_numpy()
        correlation = np.zeros(len(one))
        for row in np.flatnonzero(~whole):
            first, second = (self._groups.get(key) for key in keys[row])
            if first is not None and second is not None and first is not second:
                local = "local" in one[col.METHOD][row]
                correlation[row] = self._in_area(first, second, area, one[area][row], local)
        # The errors within sites are not shared, and their covariance is 0.
        covariance = (correlation * one[col.SE_AMONG] * two[col.SE_AMONG]).fillna(0)
        covariance = covariance.mask(whole, covariance.groupby(pd.factorize(pd.Series(keys))[0]).transform("sum"))
        correlation = (covariance / (one[col.SE] * two[col.SE])).fillna(0).to_numpy()
        if not correlation.any():
            feedback.warn(
                f"No stratum has {FEWEST_PAIRS} sites with estimates in both surveys, so the surveys are taken as "
                "independent. The site estimates must hold both, with the years or survey names of the totals."
            )
        return correlation

    def _in_area(self, first: SpeciesBySite, second: SpeciesBySite, kind: str, name: str, local: bool) -> float:
        inside = [
            np.flatnonzero((found.state >= VisitState.DRY) & self._lies_in(found.row, kind, name))
            for found in (first, second)
        ]
        _, *shared = np.intersect1d(
            self._site[first.row[inside[0]]], self._site[second.row[inside[1]]], return_indices=True
        )
        if len(shared[0]) < FEWEST_PAIRS:
            return 0.0
        at_1, at_2 = inside[0][shared[0]], inside[1][shared[1]]
        rows = first.row[at_1]
        y_1 = _density(first, at_1)
        y_2 = _density(second, at_2)
        weight = self._design[col.BASE_WT].iloc[rows].fillna(2).to_numpy()
        xy = self._xy[rows] if local and not np.isnan(self._xy[rows]).any() else None
        # Any variance estimator gives a covariance, as half of V(a + b) − V(a) − V(b).
        v_1, v_2, v_sum = (expand(y, weight, xy=xy).among for y in (y_1, y_2, y_1 + y_2))
        if not v_1 * v_2 > 0:
            return 0.0
        overlap = len(rows) / np.sqrt(len(inside[0]) * len(inside[1]))
        return float((v_sum - v_1 - v_2) / 2 / np.sqrt(v_1 * v_2) * overlap)

    def _lies_in(self, rows: np.ndarray, kind: str, name: str) -> np.ndarray:
        if kind == col.STRATUM and name == ONLY_STRATUM:
            return np.ones(len(rows), dtype=bool)
        return match_names(self._design[kind].to_numpy(dtype=object)[rows], [name]) == 0


def _density(found: SpeciesBySite, at: np.ndarray) -> np.ndarray:
    """Fish for their site's length or area, where every site with fish has one."""
    y = found.fish.y[at]
    for size in (found.length_m[at], found.area_m2[at]):
        if not np.isnan(size[y > 0]).any():
            return np.where(y > 0, y / size, 0)
    return y
