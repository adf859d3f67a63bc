"""Fish counted in one table and measured in another."""

from __future__ import annotations

import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...tables.problems import WARNING, Problems
from ...text import tr, tr_later
from ..results import VISIT
from .by_method import take_from
from .ledger import Ledger

_CELL = [VISIT, col.SPECIES, col.PASS]
# Batches hold the measured fish too if they are seldom fewer than those, and often just as many.
_SELDOM = 0.1
_OFTEN = 0.3


def settle_batches(
    records: pd.DataFrame, in_batches: pd.Series, stated: bool | None, ledger: Ledger, problems: Problems
) -> bool:
    """Take the measured fish off the batches that include them. Returns whether they do, as `stated` or as found."""
    measured = records[~in_batches & (records[col.COUNT] > 0)].groupby(_CELL, dropna=False)[col.COUNT].sum()
    counted = records[in_batches].groupby(_CELL, dropna=False)[col.COUNT].sum()
    cells = measured.rename("measured").reset_index().merge(counted.reset_index(), how="left").fillna({col.COUNT: 0})
    is_short = cells[col.COUNT] < cells["measured"]
    if stated is None and len(cells) and is_short.mean() <= _SELDOM:
        if (cells[col.COUNT] == cells["measured"]).mean() < _OFTEN:
            raise SurveyError(
                tr(
                    "The counts of the batch table could include the fish of the catch table, or add to them; say "
                    "which in Import field data."
                )
            )
    elif not stated:
        return False
    taken = take_from(records[in_batches], measured)
    ledger.set_aside(
        records.loc[taken.index].assign(**{col.COUNT: taken})[taken > 0], tr_later("also listed as measured fish")
    )
    records.loc[taken.index, col.COUNT] -= taken
    short = records[~in_batches].merge(cells.loc[is_short, _CELL]).drop_duplicates(_CELL)
    detail = tr("More fish of this pass and species are measured than counted.")
    problems.add(short, WARNING, tr_later("total disagrees"), detail, tr("The measured fish are used."))
    return True
