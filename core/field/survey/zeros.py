"""Fished visits without a row of catch, where the tables show that the rows may have been lost."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...tables.cells import each_distinct, yes_or_no
from ...tables.problems import ERROR, WARNING, Problems
from ...tables.table import Table
from ...text import tr, tr_later
from ..kit_format import FIRST_FISH_FIELDS
from ..results import VISIT
from ..statuses import FISHED
from .keys import NO_SITE

NOT_RECORDED = tr_later("catch not recorded")
MAY_BE_ORPHANED = tr_later("fish may be without their visit")


def is_joined_by_id(catch: Table) -> bool:
    """Whether every row should hold its visit's id, as in a field kit, so that a blank never means "as above"."""
    if catch.has(col.SITE_ID) or not catch.has(col.VISIT_ID):
        return False
    ids = catch.text(catch.with_role(col.VISIT_ID)[0]).dropna()
    return set(FIRST_FISH_FIELDS) <= set(catch.names) or bool(ids.duplicated().any())


def read_no_catch(visits: Table) -> pd.Series | None:
    """Whether each row of the visit table says that nothing was caught; None if the table does not ask."""
    name = visits.column(col.NO_CATCH)
    if name is None:
        return None
    said = each_distinct(visits.text(name), yes_or_no)
    visits.reject(
        visits.filled(name) & said.isna(),
        name,
        tr_later("not yes or no"),
        tr("is not yes or no"),
        tr("It is read as no."),
    )
    return said.eq(True)


def doubt_empty_visits(
    visits: pd.DataFrame, records: pd.DataFrame, no_catch: pd.Series | None, by_id: bool, problems: Problems
) -> None:
    """Give a `fault` to each empty visit that cannot be trusted as a zero.

    Args:
        visits: With their `status` settled.
        records: Of the catch table, each with its visit.
        no_catch: By visit, whether the crew said that nothing was caught; None if it was not asked.
        by_id: Whether the catch finds its sites only through its visit ids.
        problems: Gets each such visit.
    """
    has_rows = visits.index.isin(records[VISIT][records[col.COUNT].notna() | records[col.FAULT].notna()])
    has_fish = visits.index.isin(records[VISIT][records[col.COUNT] > 0])
    empty = (visits[col.STATUS] == FISHED) & visits[col.FAULT].isna() & ~has_rows
    if no_catch is not None:
        said_none = no_catch.reindex(visits.index, fill_value=False)
        detail = tr("The visit says that no fish were caught, but it has fish.")
        problems.add(
            visits[said_none & has_fish],
            WARNING,
            tr_later("fish where none were caught"),
            detail,
            tr("The fish count."),
        )
        fault = NOT_RECORDED
        empty &= ~said_none
        detail = tr("The visit was fished and has no fish, but does not say that none were caught.")
        remedy = tr("enter its fish, or choose No fish caught (yes in {no_catch})").format(no_catch=col.NO_CATCH)
    elif by_id and np.any(has_fish & (visits[col.SITE_ID] == NO_SITE)):
        fault = MAY_BE_ORPHANED
        detail = tr("The visit has no fish, and some fish in the catch belong to no visit.")
        remedy = tr("give those fish their visit_id, or delete them")
    else:
        return
    visits.loc[empty, col.FAULT] = fault
    problems.add(
        visits[empty], ERROR, fault, detail, tr("It does not count as a zero; {remedy}.").format(remedy=remedy)
    )
