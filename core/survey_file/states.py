"""Where each site stands in a season, from the site log and the visits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .. import columns as col
from ..design.sample.kept import SPARE
from ..design.sample.panels import ANNUAL
from ..errors import SurveyError
from ..feedback import SILENT
from ..field import statuses
from ..tables.fields import optional_numbers, optional_text
from ..text import tr
from . import layout
from .geopackage import GeoPackage
from .tables import read_table, stacked, write_table

# Columns of the stored sites that only show their state on the map.
SHOWN = [col.SITE_STATE, col.WEIGHT_NOW]
# A river too big to fish is no part of the stream surveyed, just as a dry bed is not. Its weight goes to no other site.
AS_STATUS = {
    layout.DRY: statuses.DRY,
    layout.TOO_BIG: statuses.DRY,
    layout.REFUSED: statuses.REFUSED,
    layout.INACCESSIBLE: statuses.INACCESSIBLE,
}
# Of several visits in a season, the one with the last of these speaks for the site.
_OUTCOMES = (statuses.INACCESSIBLE, statuses.REFUSED, statuses.DRY, statuses.FISHED)
NO_YEAR = 0


@dataclass(frozen=True)
class SiteStates:
    """The sites with their log and visits. A season is a year; `NO_YEAR` stands for visits and entries without one."""

    sites: pd.DataFrame
    log: pd.DataFrame
    visits: pd.DataFrame

    @classmethod
    def read(cls, store: GeoPackage, with_geometry: bool = True) -> SiteStates:
        """As a survey file holds them."""
        sites = read_table(store, layout.SITES, with_geometry).drop(columns=SHOWN, errors="ignore")
        return cls(sites, read_table(store, layout.SITE_LOG), read_table(store, layout.VISITS))

    def write(self, store: GeoPackage) -> None:
        """Store the log, and the sites with their latest state and weight."""
        write_table(store, layout.SITE_LOG, self.log)
        write_table(store, layout.SITES, self.shown())

    @cached_property
    def ids(self) -> pd.Index:
        """Every site's id."""
        return pd.Index(self.sites[col.SITE_ID])

    @cached_property
    def screening(self) -> pd.DataFrame:
        """The entries that someone made, earliest season first. The log's other rows only tell of imports."""
        entries = self.log[self.log[col.IMPORT_NO].isna()]
        return entries.assign(**{col.YEAR: _years(entries)}).sort_values(col.YEAR, kind="stable")

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """`site_id`, `year` and `status`: what crews found at a site in a season, earliest first."""
        visits = self.visits[self.visits[col.STATUS].isin(_OUTCOMES)]
        rank = pd.Index(_OUTCOMES).get_indexer(visits[col.STATUS])
        ranked = visits[[col.SITE_ID, col.STATUS]].assign(**{col.YEAR: _years(visits)}, rank=rank)
        return ranked.sort_values([col.YEAR, "rank"]).drop_duplicates([col.SITE_ID, col.YEAR], keep="last")

    @cached_property
    def seasons(self) -> list[int]:
        """The years that have visits."""
        return sorted(set(self.outcomes[col.YEAR].tolist()))

    @property
    def latest(self) -> int:
        """The last season that has visits or screening."""
        return max([NO_YEAR, *self.seasons, *self.screening[col.YEAR].tolist()])

    def text(self, name: str) -> pd.Series:
        """A field of the sites by their id; "" where there is none."""
        return pd.Series(optional_text(self.sites, name), index=self.ids, dtype=object)

    @cached_property
    def is_spare(self) -> pd.Series:
        """Whether each site was drawn as a spare."""
        return self.text(col.ROLE).str.lower() == SPARE

    @cached_property
    def draw_order(self) -> pd.Series:
        """Each site's turn in its group; NaN if it has none."""
        return pd.Series(optional_numbers(self.sites, col.DRAW_ORDER, tr("the survey's sites")), index=self.ids)

    @cached_property
    def groups(self) -> pd.Series:
        """The group that each site was drawn from, or else its stratum."""
        drawn_in = self.text(col.DRAW_GROUP)
        return drawn_in.where(drawn_in != "", self.text(col.STRATUM))

    @cached_property
    def replaced(self) -> dict[str, str]:
        """For each spare that screening called up, the site whose place it takes."""
        return dict(self.screening[[col.SITE_ID, col.REPLACES]].dropna().to_numpy())

    @cached_property
    def panels(self) -> pd.Series:
        """Each site's revisit panel. A spare joins that of the site it replaces."""
        panel = self.text(col.PANEL)
        for spare, replaced in self.replaced.items():
            if spare in panel.index and not panel[spare]:
                panel[spare] = panel.get(replaced, "")
        return panel

    def in_season(self, year: int) -> pd.Series:
        """Each site's state. An entry holds from its season on, until a later entry or a visit that fishes the site."""
        entries = self.screening[self.screening[col.YEAR] <= year].drop_duplicates(col.SITE_ID, keep="last")
        entries = entries.set_index(col.SITE_ID).reindex(self.ids)
        outcomes = self.outcomes[self.outcomes[col.YEAR] <= year]
        fished = outcomes[outcomes[col.STATUS] == statuses.FISHED].groupby(col.SITE_ID)[col.YEAR].max()
        has_lapsed = fished.reindex(self.ids) >= entries[col.YEAR]
        in_reserve = self.is_spare & ~self.ids.isin(outcomes[col.SITE_ID])
        state = pd.Series(np.where(in_reserve, layout.IN_RESERVE, layout.TO_DO), index=self.ids, dtype=object)
        state = state.mask(entries[col.LOG_STATE].notna() & ~has_lapsed, entries[col.LOG_STATE])
        seen = outcomes[outcomes[col.YEAR] == year].set_index(col.SITE_ID)[col.STATUS].reindex(self.ids)
        # Crews have no word for too big, so screening may say more than their visit does.
        is_big = (state == layout.TOO_BIG) & (seen != statuses.FISHED)
        state = state.mask(seen.notna() & ~is_big, seen)
        return state.mask(seen.isna() & ~self._is_due(seen.notna()) & (state != layout.IN_RESERVE), layout.NOT_DUE)

    def _is_due(self, is_seen: pd.Series) -> pd.Series:
        """A rotating panel is due in a season once a site of it is visited; all are until then."""
        started = set(self.panels[is_seen]) - {"", ANNUAL}
        return self.panels.isin(["", ANNUAL, *started]) | (not is_seen.any())

    def counted(self, year: int) -> pd.Series:
        """As `in_season`, but a spare that was screened ahead of its turn is still in reserve.

        Were it counted, the dry spares would be in the sample and the wet ones would not.
        """
        called = self.screening[(self.screening[col.LOG_STATE] == layout.TO_DO) & (self.screening[col.YEAR] <= year)]
        seen = self.outcomes[self.outcomes[col.YEAR] <= year]
        is_used = self.is_spare & self.ids.isin([*called[col.SITE_ID], *seen[col.SITE_ID]])
        turn = self.draw_order.where(is_used).groupby(self.groups).transform("max")
        return self.in_season(year).where(~self.is_spare | is_used | (self.draw_order <= turn), layout.IN_RESERVE)

    def next_season(self, this_year: int) -> int:
        """The season that work is being planned for: the latest while it has sites to do, and never a past year."""
        if not any(self.seasons):
            return self.latest
        is_over = self.latest in self.seasons and not (self.in_season(self.latest) == layout.TO_DO).any()
        return max(self.latest + is_over, this_year)

    def with_screening(self) -> pd.DataFrame:
        """The visits, and one in each season for every site that screening kept the crews from."""
        visits = self.visits.copy()
        added = []
        for year in self.seasons:
            state = self.counted(year)
            state = state[state.isin(layout.SCREENED_OUT)]
            in_year = _years(visits) == year
            seen = self.outcomes[col.SITE_ID][self.outcomes[col.YEAR] == year]
            state = state[~state.index.isin(seen) | (state == layout.TOO_BIG)]
            has_row = in_year & visits[col.SITE_ID].isin(state.index)
            if has_row.any():
                visits.loc[has_row, col.SCREENED] = visits[col.SITE_ID][has_row].map(state)
                visits.loc[has_row, col.STATUS] = visits[col.SCREENED][has_row].map(AS_STATUS)
            state = state[~state.index.isin(visits[col.SITE_ID][has_row])]
            columns = {col.SITE_ID: state.index, col.STATUS: state.map(AS_STATUS).array, col.SCREENED: state.array}
            added.append(pd.DataFrame(columns).assign(**{col.YEAR: pd.array([year or None] * len(state), "Int64")}))
        return stacked(visits, *filter(len, added))

    def crews(self, year: int) -> pd.Series:
        """The crew last named for each site, up to a season; None for a site that never had one."""
        named = self.log[self.log[col.CREW].notna() & (_years(self.log) <= year)]
        last = named.iloc[np.argsort(_years(named), kind="stable")].drop_duplicates(col.SITE_ID, keep="last")
        crew = last.set_index(col.SITE_ID)[col.CREW].reindex(self.ids).astype(object)
        return crew.where(crew.notna(), None)

    def shown(self, weights: np.ndarray | None = None) -> pd.DataFrame:
        """The sites with `site_state` and `weight_now`, which is worked out unless `weights` are given."""
        if weights is None:
            weights = self._weights(self.counted(self.latest))
        state = self.in_season(self.latest).to_numpy()
        shown = self.sites.assign(**{col.SITE_STATE: state, col.WEIGHT_NOW: weights})
        first = [col.SITE_ID, *SHOWN]
        return shown[[*first, *shown.columns.drop(first)]]

    def _weights(self, state: pd.Series) -> np.ndarray:
        # Imported here, since a new design needs none of the estimators or the reader of field data.
        from ..estimate.season import adjust_weights

        as_status = {**AS_STATUS, layout.TO_DO: statuses.FISHED, layout.FISHED: statuses.FISHED}
        status = state.map(as_status).dropna()
        visits = pd.DataFrame({col.SITE_ID: status.index, col.STATUS: status.to_numpy()})
        try:
            return adjust_weights(self.sites, visits, feedback=SILENT).sites[col.WEIGHT].to_numpy()
        except SurveyError:  # The sites were not drawn at random, or none is left.
            return np.full(len(state), np.nan)


def _years(table: pd.DataFrame) -> np.ndarray:
    return table[col.YEAR].astype("Int64").fillna(NO_YEAR).to_numpy(dtype=int)
