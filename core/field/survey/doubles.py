"""Several counts for one visit, species and pass. They are added, unless one is a copy in every cell."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct, group_numbers
from ...tables.problems import ERROR, WARNING, Problems
from ...tables.table import Table
from ...tables.uses import IGNORE, UNUSED
from ...text import tr, tr_later
from ..recipe.guess_keys import splits_species
from ..results import VISIT
from .catch import BY_COLUMN, BY_COUNT, NO_ESTIMATE, Catch
from .ledger import Ledger

COPY = tr_later("doubled visit")
ONLY_A_TOTAL = tr_later("only a total")
_CELL = [VISIT, col.SPECIES, col.PASS, col.SIZE_CLASS, col.TABLE, "subgroup"]


def mark_doubles(records: pd.DataFrame, catch: Catch, table: Table) -> None:
    """Give copies the fault `COPY`, and warn of the counts that are added without a plain reason."""
    if catch.layout not in (BY_COLUMN, BY_COUNT) or catch.has_measures:
        return
    counted = records[records[col.COUNT].notna() & records[col.SPECIES].notna()]
    unread = [*table.with_role(UNUSED), *table.with_role(IGNORE)]
    splitting = [name for name in table.names if splits_species(table, name)]
    if catch.layout == BY_COUNT:
        splitting += [name for name in unread if names.LABEL.fullmatch(plain(name))]
    counted = counted.assign(subgroup=_alike(table, splitting, counted))
    again = counted.duplicated(_CELL)
    if not again.any() or (catch.layout == BY_COUNT and (counted[col.COUNT] <= 1).all()):
        return
    counted = counted.assign(cells=_alike(table, table.names, counted))
    is_copy = counted.duplicated([*_CELL, "cells"])
    if catch.layout == BY_COUNT:
        # Two batches of one size are likely enough; a whole series given twice is not.
        series = counted.assign(twice=counted.duplicated([*_CELL, "cells"], keep=False)).groupby([VISIT, col.SPECIES])
        is_copy &= series["twice"].transform("all") & (series[col.PASS].transform("max") > 1)
    records.loc[counted.index[is_copy], col.FAULT] = COPY
    detail = tr("The counts of this visit and species are given before.")
    action = tr("{no_estimate} Delete one, or give each a date or visit_id.").format(no_estimate=NO_ESTIMATE)
    table.problems.add(counted[is_copy], ERROR, COPY, detail, action)
    doubled = counted[counted.duplicated(_CELL, keep=False)]
    cell = doubled.groupby(_CELL, dropna=False).ngroup().to_numpy()
    apart = [name for name in unread if pd.Series(_alike(table, [name], doubled)).groupby(cell).nunique().max() > 1]
    detail = tr("This visit, species and pass has a count before.")
    if apart:
        detail += " " + tr("The rows differ in {apart}.").format(apart=some_of(apart))
    action = tr(
        "They are added; delete one if it is a copy, or say in Import field data what parts the sites or passes."
    )
    table.problems.add(counted[again & ~is_copy], WARNING, tr_later("doubled count"), detail, action)


def without_totals(records: pd.DataFrame, visits: pd.DataFrame, ledger: Ledger, problems: Problems) -> pd.DataFrame:
    """A species called `Total` adds up the others of its visit, and would count them twice."""
    is_total = each_distinct(records[col.SPECIES], lambda name: plain(name) in names.ALL_TOGETHER).eq(True)
    if not is_total.any() or records[col.SPECIES][~is_total].isna().all():
        return records
    stated = records[col.COUNT].where(is_total, 0).groupby(records[VISIT]).transform("sum")
    listed = records[col.COUNT].where(~is_total, 0).groupby(records[VISIT]).transform("sum")
    is_unnamed = is_total & (stated > 0) & (listed == 0)
    detail = tr("The visit has a total, and no fish of any species.")
    problems.add(
        records[is_unnamed], ERROR, ONLY_A_TOTAL, detail, tr("It gets no estimate; add a row for each species.")
    )
    visits.loc[records[VISIT][is_unnamed].unique(), col.FAULT] = ONLY_A_TOTAL
    differs = is_total & ~is_unnamed & (stated != listed)
    detail = tr("The total is not the sum of the visit's species.")
    problems.add(records[differs], WARNING, tr_later("total disagrees"), detail, tr("The total is not used."))
    # A total of 0 stays, without a species, to show that the pass was made.
    is_dropped = is_total & (records[col.COUNT] != 0)
    ledger.set_aside(records[is_dropped], tr_later("a total of the species"))
    return records.assign(**{col.SPECIES: records[col.SPECIES].where(~is_total, None)})[~is_dropped].copy()


def _alike(table: Table, columns: list[str], records: pd.DataFrame) -> np.ndarray:
    """The same number for records whose rows agree in these columns."""
    if not columns:
        return np.zeros(len(records), int)
    return group_numbers([table.text(name).iloc[records["position"]] for name in columns])
