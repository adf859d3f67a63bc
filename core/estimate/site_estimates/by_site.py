"""Site estimates, regrouped into one value a site for each survey and species."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, Gathering
from ...errors import SurveyError
from ...feedback import some_of
from ...tables.matching import one_spelling
from ...text import tr
from ..capture.site_numbers import site_numbers
from .history import SiteHistory
from .measures import Measure, biomass_of, by_site, site_mean
from .site_estimates import STATE, WHAT, SiteEstimates, VisitState

MAX_GROUPS = 20_000
NO_SE = CautionKind(
    "no_se",
    tr("there is no standard error ({n_se}), so the count is taken as exact and the limits may be too narrow").format(
        n_se=col.N_SE
    ),
)
NO_ROW = CautionKind("no_row", tr("a species or size class has no row, and counts as 0"))
_VALUES = (col.N_HAT, col.N_SE, col.CALIB_SE, col.CAUGHT, col.BIOMASS_G, col.BIOMASS_SE, col.CAUGHT_G, col.MEAN_G)


@dataclass(frozen=True)
class SpeciesBySite:
    """One species in one survey, with an element a site.

    Attributes:
        key: The values of `species`, `size_class`, `year` and `survey` that apply; with `survey`, its first `date`.
        row: A row of the site estimates that describes the site.
        state: Its `VisitState`.
        filled: Whether the site's number is only a rough stand-in.
        p_capture: Its capture probability on the first pass; NaN where it has no fish, or none is known.
        uncalibrated: Whether its number rests on the fall in catch alone.
        capture: Where the sites' capture probabilities came from, with semicolons between.
        whole_unit: Whether the crew says that it fished the whole unit.
        was_wet: Whether the site was fished when last seen in an earlier survey.
    """

    key: dict[str, object]
    row: np.ndarray
    state: np.ndarray
    filled: np.ndarray
    p_capture: np.ndarray
    uncalibrated: np.ndarray
    length_m: np.ndarray
    area_m2: np.ndarray
    fish: Measure
    biomass: Measure | None
    whole_unit: np.ndarray
    was_wet: np.ndarray
    capture: str = ""

    def mean_p_capture(self, at: np.ndarray) -> float:
        """The capture probability at these sites, weighted by their catches."""
        at = at[(self.p_capture[at] > 0) & (self.fish.caught[at] > 0)]
        return float(np.average(self.p_capture[at], weights=self.fish.caught[at])) if at.size else np.nan


_VISIT_USED = {"mean": tr("they were averaged"), "first": tr("the first was used"), "last": tr("the last was used")}


@dataclass(frozen=True)
class _Visits:
    """The visits of one survey in order of site and date.

    Attributes:
        number: Each one's number.
        row: The row of each with the highest `VisitState`.
    """

    number: np.ndarray
    row: np.ndarray


class SitesBySpecies:
    """Site estimates in groups, a group a species and survey. Iterate over it for each one's `SpeciesBySite`.

    `survey_field`, `by_year`, `revisits` and `pooled` are as in `TotalsOptions`.

    Attributes:
        site: For each row, the number of its site.
        cautions: What had to be assumed, gathered over the groups so far.
    """

    def __init__(
        self,
        estimates: SiteEstimates,
        survey_field: str | None = None,
        by_year: bool = True,
        revisits: str = "mean",
        pooled: str = "unestimated",
    ) -> None:
        self._estimates = estimates
        self._revisits = revisits
        self._site_id = estimates[col.SITE_ID]
        self._state = estimates[STATE]
        self.site = pd.factorize(self._site_id, sort=True)[0]
        self.cautions = Gathering()
        if revisits != "mean" or survey_field:
            estimates.require_dates()
        if not (self._state >= VisitState.DRY).any():
            raise SurveyError(tr("No site in {what} was fished, so there is nothing to total.").format(what=WHAT))
        fished = self._state == VisitState.FISHED
        self.cautions.add(NO_SE, self._site_id[fished & (estimates[col.N_HAT] > 0) & np.isnan(estimates[col.N_SE])])

        self._taxon, self._taxa = self._taxon_codes()
        self._survey, self._surveys = self._survey_codes(survey_field, by_year)
        if len(self) > MAX_GROUPS:
            raise SurveyError(
                tr("There are more than {max_groups:,} surveys times species; total fewer at a time.").format(
                    max_groups=MAX_GROUPS
                )
            )
        keys = pd.DataFrame({"site": self.site, "date": estimates[col.DATE], "survey": self._survey})
        repeat = keys.assign(taxon=self._taxon).groupby([*keys, "taxon"]).cumcount()
        keys["repeat"] = repeat.where(self._taxon >= 0, 0)
        self._visit = keys.groupby(list(keys)).ngroup().to_numpy()
        self._numbers = site_numbers(estimates, pooled, self._survey)

    def __len__(self) -> int:
        return len(self._taxa) * len(self._surveys)

    def __iter__(self) -> Iterator[SpeciesBySite]:
        history = SiteHistory(self._estimates, self._survey)
        for number, survey_key in enumerate(self._surveys):
            last_seen = history.last_seen(number)
            rows = np.flatnonzero(self._survey == number)
            rows = np.append(rows, np.flatnonzero((self._survey < 0) & ~np.isin(self.site, self.site[rows])))
            visits = self._visits(rows)
            if col.SURVEY in survey_key:
                survey_key = survey_key | {col.DATE: min(filter(None, self._estimates[col.DATE][rows]), default="")}
            for taxon, taxon_key in enumerate(self._taxa):
                found = self._one_species(taxon_key | survey_key, visits, rows[self._taxon[rows] == taxon])
                yield history.carried_into(found, last_seen, self.cautions)

    def same_sites_throughout(self) -> bool:
        """Whether every site is listed in every survey."""
        undated = set(self.site[self._survey < 0])
        listed = (undated | set(self.site[self._survey == number]) for number in range(len(self._surveys)))
        return all(sites == set(self.site) for sites in listed)

    def _taxon_codes(self) -> tuple[np.ndarray, list[dict]]:
        """A row without a species and without fish only records that the site was visited."""
        taxa = self._estimates.rows[[col.SPECIES, col.SIZE_CLASS]]
        has_fish = np.fmax(self._estimates[col.N_HAT], self._estimates[col.CAUGHT]) > 0
        of_fish = (self._state == VisitState.FISHED) & ((taxa != "").any(axis=1).to_numpy() | has_fish)
        return _codes(taxa, of_fish if of_fish.any() else self._state >= VisitState.DRY)

    def _survey_codes(self, survey_field: str | None, by_year: bool) -> tuple[np.ndarray, list[dict]]:
        """Unfished sites often have no date. They get -1, and belong to every survey that has no other row for them."""
        surveys = pd.DataFrame(index=self._estimates.rows.index)
        if by_year and self._estimates[col.YEAR].any():
            surveys[col.YEAR] = self._estimates[col.YEAR]
        if survey_field:
            surveys[col.SURVEY] = one_spelling(pd.Series(self._estimates.field(survey_field)))
        fished = self._state == VisitState.FISHED
        named = (surveys != "").all(axis=1).to_numpy()
        defining = fished if fished.any() else self._state == VisitState.DRY
        code, keys = _codes(surveys, defining & named if (defining & named).any() else defining)
        stray = fished & (code < 0)
        if len(keys) > 1 and stray.any():
            raise SurveyError(
                tr(
                    "The estimates hold several surveys, but these sites do not say which is theirs: {sites}; fill in "
                    "their {surveys}."
                ).format(sites=some_of(np.unique(self._site_id[stray])), surveys=tr(" and ").join(surveys))
            )
        # A row that names a survey in which nothing was fished belongs to none of the others.
        elsewhere = named & (code < 0)
        return np.where(elsewhere, len(keys), code if len(keys) > 1 else 0), keys

    def _visits(self, rows: np.ndarray) -> _Visits:
        order = np.lexsort((-self._state[rows], self._visit[rows]))
        numbers, first = np.unique(self._visit[rows][order], return_index=True)
        row = rows[order][first]
        again = np.bincount(self.site[row], self._state[row] >= VisitState.DRY) > 1
        used = _VISIT_USED[self._revisits]
        revisited = CautionKind(
            "revisited",
            tr(
                "there is more than one visit in a survey, and {used}; to total seasons apart, choose the field that "
                "names the survey"
            ).format(used=used),
        )
        self.cautions.add(revisited, self._site_id[row[again[self.site[row]]]])
        return _Visits(numbers, row)

    def _one_species(self, key: dict, visits: _Visits, own_rows: np.ndarray) -> SpeciesBySite:
        estimates = self._estimates
        listed = np.isin(visits.number, self._visit[own_rows])
        row = visits.row.copy()
        row[np.searchsorted(visits.number, self._visit[own_rows])] = own_rows
        fished = self._state[row] == VisitState.FISHED
        # A fished site without a row for the species has none of it.
        counted = listed & fished
        self.cautions.add(NO_ROW, self._site_id[row[fished & ~listed]])
        values = {name: np.where(counted, estimates[name][row], 0.0) for name in _VALUES}
        fish = self._numbers.measure(row, counted, values[col.CAUGHT], estimates[col.GEAR][row])
        state = np.where(fished & np.isnan(fish.y), VisitState.LEFT_OUT, self._state[row])
        fish.y[state == VisitState.DRY] = 0

        site = pd.factorize(self.site[row])[0]
        site_state = np.zeros(site.max() + 1, dtype=int)
        np.maximum.at(site_state, site, state)
        used = self._visits_used(site, state >= VisitState.DRY)
        with_fish = used & (fish.y > 0)

        def mean_size(name: str) -> np.ndarray:
            size = estimates[name][row]
            return site_mean(site, size, used & (state == VisitState.FISHED) & (size > 0))

        return SpeciesBySite(
            key,
            row[np.unique(site, return_index=True)[1]],
            site_state,
            np.bincount(site, self._numbers.guessed[row] & with_fish) > 0,
            site_mean(site, self._numbers.p_capture[row], with_fish),
            np.bincount(site, self._numbers.uncalibrated[row] & with_fish) > 0,
            mean_size(col.LENGTH_M),
            mean_size(col.AREA_M2),
            by_site(fish, site, used),
            by_site(self._biomass(values, fish, row, own_rows), site, used) if estimates.has_biomass else None,
            whole_unit=site_mean(site, estimates.whole_unit[row], used & (state == VisitState.FISHED)) == 1,
            was_wet=np.zeros(len(site_state), dtype=bool),
            capture="; ".join(sorted(set(self._numbers.capture_by[row[with_fish]]))),
        )

    def _biomass(self, values: dict[str, np.ndarray], fish: Measure, row: np.ndarray, own_rows: np.ndarray) -> Measure:
        mean_g = self._estimates.own_mean_g
        lent_g = mean_g[np.isin(self._taxon, self._taxon[own_rows[:1]]) & (mean_g > 0)]
        return biomass_of(values, fish, np.isnan(mean_g[row]), lent_g)

    def _visits_used(self, site: np.ndarray, usable: np.ndarray) -> np.ndarray:
        if self._revisits == "mean":
            return usable
        rows = np.flatnonzero(usable)
        if self._revisits == "last":
            rows = rows[::-1]
        return np.isin(np.arange(len(site)), rows[np.unique(site[rows], return_index=True)[1]])


def _codes(keys: pd.DataFrame, defining: np.ndarray) -> tuple[np.ndarray, list[dict]]:
    """Each row's position among the distinct keys of the `defining` rows, or -1, and those keys."""
    if keys.columns.empty:
        return np.zeros(len(keys), dtype=int), [{}]
    distinct = keys[defining].drop_duplicates().sort_values(list(keys))
    code = pd.MultiIndex.from_frame(distinct).get_indexer(pd.MultiIndex.from_frame(keys))
    return code, distinct.to_dict("records")
