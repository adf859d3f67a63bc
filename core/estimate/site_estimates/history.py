"""What earlier surveys found at the sites. A site's last known state holds until someone looks again."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, Gathering
from ...tables.fields import optional_text
from ...text import tr
from .measures import Measure
from .site_estimates import STATE, SiteEstimates, VisitState

if TYPE_CHECKING:
    from .by_site import SpeciesBySite

STILL_DRY = CautionKind(
    "still_dry", tr("the site was dry when last seen and was not visited again, so it counts as dry")
)


class SiteHistory:
    """The sites of a table with several surveys.

    Args:
        estimates: The table.
        survey: Each row's survey, numbered from 0; any other number for a row in none.
    """

    def __init__(self, estimates: SiteEstimates, survey: np.ndarray) -> None:
        self._estimates = estimates
        # A new draw may use the same site names for other units.
        self._place = pd.factorize(estimates[col.SITE_ID] + "\n" + optional_text(estimates.source, col.UNIT_ID))[0]
        self._survey = survey
        self._year = pd.to_numeric(estimates.rows[col.YEAR], errors="coerce").to_numpy(dtype=float)
        dated = (estimates[col.DATE] != "") & (estimates.date_error is None)
        self._day = np.where(dated, pd.factorize(estimates[col.DATE], sort=True)[0], np.nan)
        state = estimates[STATE]
        in_order = np.lexsort((state, np.nan_to_num(self._day), np.nan_to_num(self._year)))
        self._seen = in_order[state[in_order] >= VisitState.DRY]
        self._any_dry = bool((state == VisitState.DRY).any())
        # A year in which crews found only dry sites has no total, but it is still part of the history.
        self._in_dry_survey = ~np.isin(survey, survey[state == VisitState.FISHED])

    def last_seen(self, survey: int) -> np.ndarray:
        """For each site that was fished or found dry before this survey, the row of the last such visit.

        Only surveys that share a site with this one count: a wholly new sample finds its own dry sites.
        """
        if not self._any_dry:
            return np.zeros(0, dtype=int)
        seen = self._seen
        surveys = self._survey[seen]
        now = seen[surveys == survey]
        related = np.isin(surveys, surveys[np.isin(self._place[seen], self._place[now])]) | self._in_dry_survey[seen]
        year, day = (np.fmin.reduce(times[now], initial=np.nan) for times in (self._year, self._day))
        earlier = (self._year[seen] < year) | (~(self._year[seen] > year) & (self._day[seen] < day))
        latest_first = seen[related & earlier & (surveys != survey)][::-1]
        return latest_first[np.unique(self._place[latest_first], return_index=True)[1]]

    def carried_into(self, found: SpeciesBySite, last_seen: np.ndarray, cautions: Gathering) -> SpeciesBySite:
        """`found` with the sites of `last_seen` too. Those that nobody reached this time stay dry, or wet."""
        if not last_seen.size:
            return found
        absent = last_seen[~np.isin(self._place[last_seen], self._place[found.row])]
        row = np.append(found.row, absent)
        found = _padded(found, len(absent))
        at = pd.Index(self._place[last_seen]).get_indexer(self._place[row])
        before = np.where(at >= 0, self._estimates[STATE][last_seen][at], VisitState.MISSED)
        still_dry = (found.state == VisitState.MISSED) & (before == VisitState.DRY)
        cautions.add(STILL_DRY, self._estimates[col.SITE_ID][row[still_dry]])
        for measure in filter(None, (found.fish, found.biomass)):
            for values in (measure.y, measure.variance, measure.shared_se, measure.caught, measure.count):
                values[still_dry] = 0
        state = np.where(still_dry, VisitState.DRY, found.state)
        return replace(found, row=row, state=state, was_wet=before == VisitState.FISHED)


def _padded(record: Any, more: int) -> Any:
    """A copy of a record of arrays by site, with zeros for `more` sites. A state of 0 is `MISSED`."""
    padded = {}
    for field in fields(record):
        values = getattr(record, field.name)
        if isinstance(values, Measure):
            padded[field.name] = _padded(values, more)
        elif isinstance(values, np.ndarray):
            padded[field.name] = np.concatenate([values, np.zeros((more, *values.shape[1:]), dtype=values.dtype)])
    return replace(record, **padded)
