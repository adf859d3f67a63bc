"""Visits that took more than one day."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...tables.cells import each_distinct, pass_number
from ...tables.problems import NOTE, WARNING
from ...tables.table import Table
from ...text import tr, tr_later

# Rows with one visit id, or whose passes carry on from the day before, are one visit within this many days.
DAYS_OF_ONE_ID = 7
# Catches within this many days may be one visit.
DAYS_IN_DOUBT = 3
_LONGEST_NUMBERING = 2
_PLACE = [col.SITE_ID, col.VISIT_ID, col.GEAR]


def join_days(catch: Table, visits: Table, keys: list[pd.DataFrame], visit_days: int | None) -> None:
    """Give all rows of a visit its first date, in the `keys` of both tables. `visit_days` is the recipe's."""
    rows = [
        own[[*_PLACE, col.DATE]].assign(number=_passes(table), position=np.arange(len(own)), is_catch=table is catch)
        for table, own in zip((catch, visits), keys)
        if own[col.DATE].notna().any()
    ]
    if not rows or visit_days == 1:
        return
    dated = pd.concat(rows, ignore_index=True).dropna(subset=col.DATE)
    # What only one table states must not keep its dates from being joined with the other's.
    place = [name for name in _PLACE if all(own[name].notna().any() for own in rows)]
    dated["place"] = dated.groupby(place, dropna=False, sort=False).ngroup()
    grouped = dated.groupby(["place", col.DATE])
    days = grouped.agg(first=("number", "min"), last=("number", "max"), unlisted=("is_catch", "all"))
    days["id"] = grouped[col.VISIT_ID].first()
    days["listed"] = ~days["unlisted"]
    days = days.assign(has_id=grouped[col.VISIT_ID].count() > 0, position=grouped["position"].first()).reset_index()
    gap = days[col.DATE].diff().dt.days.where(days["place"].duplicated())
    carries_on = days["first"] == days["last"].shift() + 1
    # A small number only counts the visits of a day, and two dates in the visit table are two visits.
    is_one = days["id"].fillna("").str.len().gt(_LONGEST_NUMBERING) & (col.VISIT_ID in place)
    is_one &= all(table.has(col.VISIT_ID) for table in (catch, visits) if len(table))
    is_one &= visits.has(col.PASS) | ~(days["listed"] & days["listed"].shift(fill_value=False))
    span = np.where(is_one | carries_on, max(DAYS_OF_ONE_ID, visit_days or 0), visit_days or 1)
    start = days[col.DATE].to_numpy().copy()
    for at in np.flatnonzero(gap < span):
        if start[at] - start[at - 1] < np.timedelta64(span[at], "D"):
            start[at] = start[at - 1]
    joined = days[col.DATE] != start
    for table, own in zip((catch, visits), keys):
        mine = (dated["is_catch"] == (table is catch)).to_numpy()
        own.loc[dated["position"][mine], col.DATE] = start[grouped.ngroup().to_numpy()[mine]]

    def report(which: pd.Series, severity: str, detail: str, action: str) -> None:
        first_rows = catch.where.iloc[days["position"][which & days["unlisted"]]]
        catch.problems.add(first_rows, severity, tr_later("visit over several days"), detail, action)

    report(
        joined, NOTE, tr("The rows carry on an earlier day's visit."), tr("They are one visit, with its first date.")
    )
    if visit_days is None:
        action = tr(
            "They are kept as two visits, each with zeros for the other's species. If they are one, set 'Days that one "
            "visit may take' in Import field data."
        )
        in_doubt = (gap < DAYS_IN_DOUBT) & ~joined & ~days["has_id"] & ~days["listed"].shift(fill_value=True)
        report(in_doubt, WARNING, tr("The site was also fished a day or two before."), action)


def _passes(table: Table) -> np.ndarray:
    return each_distinct(table.text(next(iter(table.with_role(col.PASS)), None)), pass_number, float).to_numpy()
