"""Marked fish let go inside the nets before a removal, and how many of them each pass took again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...tables.cells import each_distinct, yes_or_no
from ...tables.matching import match_names
from ...tables.problems import ERROR, NOTE, WARNING, Problems
from ...tables.table import Table
from ...text import tr, tr_later
from ..results import VISIT

_NOT_USED = tr("The marked fish of this visit are not used to calibrate.")
_KEY = [VISIT, col.SPECIES]


@dataclass(frozen=True)
class Marks:
    """What one table says of marked fish, on its own rows.

    Attributes:
        rows: `released`, `marked_sp`, and the `table`, `row` and `site_id` that messages name.
        is_recapture: Whether the row's fish are some of those released.
        by_pass: The columns `recap_1`, `recap_2`, ..., as 1, 2, ...
    """

    rows: pd.DataFrame
    is_recapture: np.ndarray
    by_pass: pd.DataFrame


def read_marks(catch: Table, visits: Table) -> tuple[Marks, Marks] | None:
    """The marks in both tables; None unless they have columns for both the fish released and those taken again."""
    has_recaptures = catch.has(col.RECAPTURE) or catch.series(col.RECAP)
    with_released = [table for table in (catch, visits) if table.has(col.RELEASED)]
    if has_recaptures and with_released:
        return _marks(catch), _marks(visits)
    if len(catch):
        _warn_of_unread_releases(with_released)
    return None


def _warn_of_unread_releases(tables: list[Table]) -> None:
    for table in tables:
        name = table.with_role(col.RELEASED)[0]
        if (table.parse_numbers(name, whole=True) > 0).any():
            detail = tr("The column '{name}' is not used, because the catch has no column of recaptures.")
            action = tr(
                "To calibrate by marked fish, add {recap}_1, {recap}_2 and so on, or a column {recapture} of yes and "
                "no. If these fish were only let go alive, rename the column."
            ).format(recap=col.RECAP, recapture=col.RECAPTURE)
            table.report_whole(WARNING, tr_later("marked fish"), detail.format(name=name), action)
            return


def recaptures_among(table: Table) -> np.ndarray:
    """Whether each row says that its fish had been marked before."""
    name = table.column(col.RECAPTURE)
    words = table.text(name)
    said = each_distinct(words, lambda word: yes_or_no(word, ("r", "recap", "recapture", "marked"), ("unmarked",)))
    table.reject(
        words.notna() & said.isna(),
        str(name),
        tr_later("not yes or no"),
        tr("is not yes or no"),
        tr("It is read as no."),
    )
    return said.eq(True).to_numpy()


def _marks(table: Table) -> Marks:
    released = _whole_numbers(table, table.column(col.RELEASED))
    rows = table.where.assign(**{col.RELEASED: released, col.MARKED_SP: table.text(table.column(col.MARKED_SP))})
    columns = table.numbered(col.RECAP)
    by_pass = pd.DataFrame({number: _whole_numbers(table, name) for number, name in enumerate(columns, 1)})
    return Marks(rows, recaptures_among(table), by_pass)


def _whole_numbers(table: Table, name: str | None) -> pd.Series:
    values = table.numbers(name)
    bad = (values < 0) | (values % 1 > 0)
    table.reject(bad, str(name), tr_later("impossible count"), tr("is not a number of fish"))
    return values.mask(bad)


def visits_of_rows(group: np.ndarray, group_of_visit: np.ndarray) -> np.ndarray:
    """The visit of each row of the visit table, from each row's `group` and each visit's (-1 for none)."""
    listed = np.flatnonzero(group_of_visit >= 0)
    visit = np.zeros(group.max(initial=0) + 1, dtype=int)
    visit[group_of_visit[listed].astype(int)] = listed
    return visit[group]


def take_marked_fish(
    marks: tuple[Marks, Marks] | None,
    records: pd.DataFrame,
    visits: pd.DataFrame,
    visit_of_row: np.ndarray,
    problems: Problems,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The records without the marked fish, and `Survey.calibration`.

    Args:
        marks: From `read_marks`.
        records: Of the catch table, with their visits and passes settled.
        visits: With their `passes`.
        visit_of_row: The visit of each row of the visit table.
        problems: Gets the marks that cannot be used.
    """
    if marks is None:
        return records, None
    in_catch, in_visits = marks
    position = records["position"].to_numpy()
    is_recapture = in_catch.is_recapture[position] & (records[col.COUNT] > 0).to_numpy()
    rows = records.drop_duplicates("position")
    retaken = [records.loc[is_recapture, [*_KEY, col.PASS, col.COUNT]]]
    for number, counts in in_catch.by_pass.items():
        retaken.append(rows[_KEY].assign(**{col.PASS: number, col.COUNT: counts.to_numpy()[rows["position"]]}))
    recaptures = pd.concat(retaken)
    recaptures = recaptures[recaptures[col.COUNT] > 0]

    of_catch = in_catch.rows.iloc[rows["position"]].assign(**{name: rows[name].to_numpy() for name in _KEY})
    of_visits = in_visits.rows.assign(**{VISIT: visit_of_row})
    of_visits[col.SPECIES] = _species_released(of_visits, records, recaptures)
    stated = pd.concat([of_catch, of_visits], ignore_index=True)
    stated = stated[stated[col.RELEASED] > 0]
    detail = tr("It is not clear which species was released; name one of the catch in a column {marked_sp}.").format(
        marked_sp=col.MARKED_SP
    )
    problems.add(stated[stated[col.SPECIES].isna()], ERROR, tr_later("marked fish"), detail, _NOT_USED)
    stated = stated.dropna(subset=col.SPECIES)

    released_here = pd.MultiIndex.from_frame(records[_KEY]).isin(pd.MultiIndex.from_frame(stated[_KEY]))
    detail = tr("The row is a recapture, but no marked fish of its species were released at this visit.")
    problems.add(
        records[is_recapture & ~released_here],
        NOTE,
        tr_later("marked fish"),
        detail,
        tr("It counts as any other fish."),
    )
    return records[~(is_recapture & released_here)], _tally(stated, recaptures, visits[col.PASSES], problems)


def _species_released(stated: pd.DataFrame, records: pd.DataFrame, recaptures: pd.DataFrame) -> np.ndarray:
    """The species that a visit names, or else the only one that was ever recaptured."""
    species = list(records[col.SPECIES].dropna().unique())
    named = stated[col.MARKED_SP].fillna("").to_numpy(dtype=object)
    matched = np.array([*species, None], dtype=object)[match_names(named, species)]
    recaptured = recaptures[col.SPECIES].dropna().unique()
    return np.where(named == "", recaptured[0] if len(recaptured) == 1 else None, matched)


def _tally(
    stated: pd.DataFrame, recaptures: pd.DataFrame, passes: pd.Series, problems: Problems
) -> pd.DataFrame | None:
    if stated.empty:
        return None
    first = stated.drop_duplicates(_KEY).set_index(_KEY)
    made = passes.fillna(0).to_numpy()[first.index.get_level_values(VISIT)]
    numbers = np.arange(1, int(made.max(initial=1)) + 1)
    counts = np.where(numbers <= made[:, None], 0.0, np.nan)
    row = first.index.get_indexer(pd.MultiIndex.from_frame(recaptures[_KEY]))
    number = recaptures[col.PASS].to_numpy(dtype=float)
    placed = (row >= 0) & (number <= made[row])
    np.add.at(counts, (row[placed], number[placed].astype(int) - 1), recaptures[col.COUNT].to_numpy(float)[placed])
    retaken = pd.Series(np.nansum(counts, axis=1), first.index)

    usable = made > 0
    for wrong, severity, detail in (
        (
            stated.groupby(_KEY, sort=False)[col.RELEASED].nunique() > 1,
            ERROR,
            tr("Rows differ in the number released."),
        ),
        (retaken > first[col.RELEASED], ERROR, tr("More marked fish were caught than were released.")),
        (np.isin(np.arange(len(first)), row[~placed]), ERROR, tr("A recapture is of no pass that was made.")),
        (retaken.groupby(col.SPECIES).transform("sum") == 0, WARNING, tr("None of this species was ever recaptured.")),
    ):
        problems.add(first[usable & np.asarray(wrong)], severity, tr_later("marked fish"), detail, _NOT_USED)
        usable = usable & ~np.asarray(wrong)
    calibration = pd.DataFrame(counts, first.index, numbers)
    calibration.insert(0, col.RELEASED, first[col.RELEASED])
    return calibration[usable].sort_index() if usable.any() else None
