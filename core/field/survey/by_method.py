"""What the counts of a row mean under its method: passes, one pass, or marked, examined and recaptured fish."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import some_of
from ...tables.cells import each_distinct
from ...tables.problems import ERROR, WARNING, Problems
from ...tables.table import Table
from ...text import tr, tr_later
from ..methods import FISHED_ONCE, MARK_RECAPTURE, parse_method
from ..recipe.roles import EXAMINED, MARKED, RECAPTURED
from ..results import VISIT
from .calibration import recaptures_among
from .catch import NO_ESTIMATE
from .ledger import Ledger

BAD_MARKS = tr_later("marks do not add up")
# Counts of a mark-recapture row stand where a removal has its passes.
_SAMPLES = {1: MARKED, 2: EXAMINED, 3: RECAPTURED}
_RECAPTURES_AT = 3
_KEY = [VISIT, col.SPECIES]


def row_methods(table: Table) -> pd.Series:
    """Each row's method in our words; None where it is not said or not known."""
    return each_distinct(table.text(table.column(col.METHOD)), parse_method)


def apply_methods(
    records: pd.DataFrame, catch: Table, visits: Table, visit_of_row: np.ndarray, ledger: Ledger, problems: Problems
) -> tuple[pd.DataFrame, pd.DataFrame | None, pd.DataFrame]:
    """The records with every fish once, `Survey.marks`, and the records of recaptures.

    A row's own method comes before its visit's.
    """
    of_visit = row_methods(visits).groupby(visit_of_row).first()
    own = row_methods(catch).to_numpy()[records["position"]]
    method = np.where(pd.notna(own), own, of_visit.reindex(records[VISIT]).to_numpy())
    has_own_columns = records["position"].isin(records["position"][records["of_marks"]])
    is_marking = (method == MARK_RECAPTURE) | has_own_columns.to_numpy()
    later = (method == FISHED_ONCE) & (records[col.PASS] > 1)
    detail = tr("The method is a single pass, but a later pass has fish.")
    problems.add(
        records[later & (records[col.COUNT] > 0)],
        WARNING,
        tr_later("passes disagree"),
        detail,
        tr("All passes are used."),
    )
    has_later_fish = (later & (records[col.COUNT] > 0)).groupby(records[VISIT]).transform("any")
    records.loc[later & ~has_later_fish, col.COUNT] = np.nan
    if not is_marking.any():
        return records, None, records.iloc[:0]
    _warn_of_unknown_methods(records, catch, pd.isna(method) & ~is_marking)
    # A row with columns of its own for the marks has its passes left empty, or repeats the marks in them.
    doubled = has_own_columns & ~records["of_marks"]
    ledger.set_aside(records[doubled], tr_later("passes of a mark-recapture row"))
    marking = records[is_marking & ~doubled & records[col.SPECIES].notna()]
    fish, marks, recaptures = _two_samples(marking, catch, ledger, problems)
    return pd.concat([records[~is_marking], fish], ignore_index=True), marks, recaptures


def _warn_of_unknown_methods(records: pd.DataFrame, catch: Table, unknown: np.ndarray) -> None:
    several = records["position"][unknown & (records[col.PASS] > 1) & (records[col.COUNT] > 0)]
    words = catch.text(catch.column(col.METHOD)).iloc[several].dropna().unique()
    if len(words):
        detail = tr("The counts of the method {names} are read as removal passes.").format(names=some_of(words))
        catch.report_whole(
            WARNING, tr_later("unknown method"), detail, tr("If they are not, say what it means in Import field data.")
        )


def _two_samples(
    records: pd.DataFrame, catch: Table, ledger: Ledger, problems: Problems
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The marked fish as pass 1 and the later unmarked ones as pass 2; the three counts; and the recaptures' rows."""
    records = records.copy()
    is_flagged = recaptures_among(catch)[records["position"]] & (records[col.PASS] == 2).to_numpy()
    sample = records[col.PASS].map(_SAMPLES)
    keys = [records[name] for name in _KEY]
    count = records[col.COUNT]
    marks = pd.DataFrame(
        {name: count.where(sample == name).groupby(keys).sum(min_count=1) for name in _SAMPLES.values()}
    )
    if catch.has(col.RECAPTURE):
        # Where each fish has a row, a sample without rows caught none.
        marks[RECAPTURED] = marks[RECAPTURED].fillna(count.where(is_flagged).groupby(keys).sum())
        marks = marks.fillna(0)
    has_stray = ((sample.isna() & (count > 0)) | records[col.FAULT].notna()).groupby(keys).any()
    is_bad = has_stray | marks.isna().any(axis=1) | (marks[RECAPTURED] > marks[[MARKED, EXAMINED]].min(axis=1))
    is_empty = (count.fillna(0).groupby(keys).sum() == 0) & (marks[MARKED] == 0)
    marks[is_empty] = 0
    is_bad &= ~is_empty
    spoilt = is_bad.reindex(pd.MultiIndex.from_frame(records[_KEY])).to_numpy()
    detail = tr("Mark-recapture needs the fish marked, those examined, and no more recaptures than either.")
    problems.add(records[spoilt].drop_duplicates(_KEY), ERROR, BAD_MARKS, detail, NO_ESTIMATE)
    records.loc[spoilt & records[col.FAULT].isna(), col.FAULT] = BAD_MARKS

    reason = tr_later("recaptures, counted when marked")
    listed = records[col.PASS] == _RECAPTURES_AT
    ledger.set_aside(records[listed | is_flagged], reason)
    fish = records[~listed & ~is_flagged & (sample.notna() | (count > 0))].copy()
    # Recaptures that have a count of their own are among the fish examined too.
    repeats = records[listed].groupby(_KEY)[col.COUNT].sum()
    taken = take_from(fish[fish[col.PASS] == 2], repeats)
    ledger.set_aside(fish.loc[taken.index].assign(**{col.COUNT: taken}), reason)
    fish.loc[taken.index, col.COUNT] -= taken
    fish[col.COUNT] = fish[col.COUNT].fillna(0)
    has_own_count = (listed & count.notna()).groupby(keys).transform("any")
    return fish, marks[~is_bad], records[is_flagged & (count > 0) & ~has_own_count]


def take_from(records: pd.DataFrame, wanted: pd.Series) -> pd.Series:
    """How many fish each record gives up, first come first, to supply the number `wanted` of its group."""
    names = list(wanted.index.names)
    count = records[col.COUNT].fillna(0)
    before = count.groupby([records[name] for name in names], dropna=False).cumsum() - count
    owed = records[names].merge(wanted.rename("wanted").reset_index(), how="left")["wanted"].fillna(0).to_numpy()
    return (owed - before).clip(0, count)
