"""Several counts for one visit, species and pass. They are added, unless one is a copy in every cell."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import group_numbers
from ...tables.problems import ERROR, WARNING
from ...tables.table import Table
from ...tables.uses import IGNORE, UNUSED
from ..recipe.guess_keys import splits_species
from ..results import VISIT
from .catch import BY_COLUMN, BY_PASS, NO_ESTIMATE, Catch

COPY = "doubled visit"
_CELL = [VISIT, col.SPECIES, col.PASS, col.SIZE_CLASS, col.TABLE, "subgroup"]


def mark_doubles(records: pd.DataFrame, catch: Catch, table: Table) -> None:
    """Give copies the fault `COPY`, and warn of the counts that are added without a plain reason."""
    if catch.layout not in (BY_COLUMN, BY_PASS) or catch.has_measures:
        return
    counted = records[records[col.COUNT].notna() & records[col.SPECIES].notna()]
    unread = [*table.with_role(UNUSED), *table.with_role(IGNORE)]
    splitting = [name for name in table.names if splits_species(table, name)]
    if catch.layout == BY_PASS:
        splitting += [name for name in unread if names.LABEL.fullmatch(plain(name))]
    counted = counted.assign(subgroup=_alike(table, splitting, counted))
    again = counted.duplicated(_CELL)
    if not again.any() or (catch.layout == BY_PASS and (counted[col.COUNT] <= 1).all()):
        return
    counted = counted.assign(cells=_alike(table, table.names, counted))
    is_copy = counted.duplicated([*_CELL, "cells"])
    if catch.layout == BY_PASS:
        # Two batches of one size are likely enough; a whole series given twice is not.
        series = counted.assign(twice=counted.duplicated([*_CELL, "cells"], keep=False)).groupby([VISIT, col.SPECIES])
        is_copy &= series["twice"].transform("all") & (series[col.PASS].transform("max") > 1)
    records.loc[counted.index[is_copy], col.FAULT] = COPY
    detail = "The counts of this visit and species are given before."
    action = f"{NO_ESTIMATE} Delete one, or give each a date or visit_id."
    table.problems.add(counted[is_copy], ERROR, COPY, detail, action)
    doubled = counted[counted.duplicated(_CELL, keep=False)]
    cell = doubled.groupby(_CELL, dropna=False).ngroup().to_numpy()
    apart = [name for name in unread if pd.Series(_alike(table, [name], doubled)).groupby(cell).nunique().max() > 1]
    detail = "This visit, species and pass has a count before."
    if apart:
        detail += f" The rows differ in {some_of(apart)}."
    action = "They are added; delete one if it is a copy, or say in Import field data what parts the sites or passes."
    table.problems.add(counted[again & ~is_copy], WARNING, "doubled count", detail, action)


def _alike(table: Table, columns: list[str], records: pd.DataFrame) -> np.ndarray:
    """The same number for records whose rows agree in these columns."""
    if not columns:
        return np.zeros(len(records), int)
    return group_numbers([table.text(name).iloc[records["position"]] for name in columns])
