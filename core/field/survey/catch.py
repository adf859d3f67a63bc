"""The catch table in any of its layouts, as one list of records."""

from __future__ import annotations

from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct, yes_or_no
from ...tables.matching import one_spelling
from ...tables.problems import ERROR, NOTE, WARNING
from ...tables.table import Table
from ...text import tr, tr_later
from ..methods import MARK_RECAPTURE, parse_method
from ..recipe import roles
from ..results import ALL_SPECIES
from .facts import MAX_PASSES, pass_numbers

BY_COLUMN = tr_later("a column a pass")
BY_COUNT = tr_later("a row a pass")
BY_FISH = tr_later("a row a fish")
MAX_COUNT = 10_000_000
MAX_SPECIES_COMPARED = 300
SLIP_LIKENESS = 0.88
UNKNOWN_SPECIES = "unknown"
NO_ESTIMATE = tr("This species gets no estimate at this visit.")
_ROUNDING = 1e-9
_TWO_SAMPLES = (roles.MARKED, roles.EXAMINED, roles.RECAPTURED)


@dataclass(frozen=True)
class Catch:
    """The records of a catch table.

    Attributes:
        records: `position` in the table, `species` (None for a pass that caught nothing), `pass`, `count` (NaN for a
            blank), `length_mm`, `weight_g`, `size_class`, and `fault` where the count or the pass cannot be read.
            `of_marks` is true for counts of marked, examined and recaptured fish, which stand as passes 1 to 3.
        layout: `BY_COLUMN`, `BY_COUNT` or `BY_FISH`.
        has_measures: Whether it has a column of lengths or weights, so that rows alike may be different fish.
    """

    records: pd.DataFrame
    layout: str
    has_measures: bool


def read_catch(table: Table) -> Catch:
    """The records in the columns that hold fish: one for each pass, one for each species, or a row a pass or fish."""
    species_name = table.column(col.SPECIES)
    pass_columns = table.numbered(col.PASS)
    if max(table.series(col.PASS).values(), default=0) > MAX_PASSES:
        raise SurveyError(
            tr("There are {count} pass columns in {what}; the limit is {max_passes}.").format(
                count=len(pass_columns), what=table.what, max_passes=MAX_PASSES
            )
        )
    if pass_columns and (mixed := table.with_role(col.PASS)):
        raise SurveyError(
            tr("In {what}, both {pass_columns} and '{mixed}' are taken for the catch; keep one.").format(
                what=table.what, pass_columns=some_of(pass_columns, 3), mixed=mixed[0]
            )
        )
    rows = pd.DataFrame({"position": np.arange(len(table)), col.SPECIES: _species(table, species_name)})
    rows[col.SIZE_CLASS] = table.labels(table.column(col.SIZE_CLASS))
    rows["of_marks"] = False
    none_caught = each_distinct(table.text(species_name), lambda name: plain(name) in names.NO_FISH).eq(True)
    none_caught |= (
        each_distinct(table.text(table.column(roles.NO_CATCH)), yes_or_no).eq(True) & rows[col.SPECIES].isna()
    )
    marks = _by_marks(table, rows)
    if pass_columns:
        catch = Catch(_by_column(table, rows, pass_columns, none_caught), BY_COLUMN, False)
    elif marks and not (table.has(col.COUNT) or table.has(col.PASS)):
        catch = Catch(marks.pop(), BY_COLUMN, False)
    else:
        catch = _by_row(table, rows, species_name, none_caught)
    if marks:
        catch = replace(catch, records=pd.concat([catch.records, *marks], ignore_index=True))
    records = catch.records
    unusable = table.text(table.column(col.UNUSABLE)).to_numpy()[records["position"]]
    records[col.FAULT] = np.where(pd.notna(unusable), unusable, records[col.FAULT])
    _mark_uncounted(table, records)
    _settle_unnamed_species(table, records, none_caught)
    return catch


def _mark_uncounted(table: Table, records: pd.DataFrame) -> None:
    """A row that names its method was fished, though it may hold only someone's estimate and no count."""
    if not table.has(col.METHOD) or table.has(col.STATUS) or table.has(col.PASS):
        return
    written = records["position"][records[col.COUNT].notna() | records[col.FAULT].notna()]
    uncounted = table.filled(table.column(col.METHOD)) & ~np.isin(np.arange(len(table)), written)
    table.report(uncounted, ERROR, tr_later("no count"), tr("The row names a method, and has no count."), NO_ESTIMATE)
    is_first = ~records["position"].duplicated()
    records.loc[is_first & uncounted.to_numpy()[records["position"]], col.FAULT] = tr_later("no count")


def _of_column(table: Table, rows: pd.DataFrame, name: str, counts: pd.Series, faults: pd.Series) -> pd.DataFrame:
    """The records of one column of counts, which may be one species' or one class's."""
    use = table.uses[name]
    kind = {key: value for key, value in ((col.SPECIES, use.species), (col.SIZE_CLASS, use.size_class)) if value}
    return rows.assign(**{col.COUNT: counts, col.FAULT: faults}, **kind)


def _by_marks(table: Table, rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The records of the rows that have marked, examined and recaptured fish; none without those columns."""
    found = [name for name in map(table.column, _TWO_SAMPLES) if name]
    if not found:
        return []
    if len(found) < len(_TWO_SAMPLES):
        raise SurveyError(
            tr("Mark-recapture counts in {what} need three columns: {columns}.").format(
                what=table.what, columns=", ".join(_TWO_SAMPLES)
            )
        )
    cells = [_counts(table, name) for name in found]
    method = each_distinct(table.text(table.column(col.METHOD)), parse_method)
    others = [*table.series(col.PASS), *table.with_role(col.COUNT)]
    has_others = np.any([table.filled(name) for name in others], axis=0) if others else np.zeros(len(table), bool)
    is_marking = table.filled(found[0]) & ((method == MARK_RECAPTURE) | ~has_others)
    unread = table.filled(found[0]) & (cells[0][0] > 0) & ~is_marking & method.isna()
    detail = tr("The row has both passes and marked fish, and names no method.")
    table.report(
        unread, WARNING, tr_later("two methods"), detail, tr("The passes are used; name the method in a column.")
    )
    rows = rows.assign(of_marks=True, **{col.LENGTH_MM: np.nan, col.WEIGHT_G: np.nan})
    samples = [
        _of_column(table, rows, name, *cell).assign(**{col.PASS: float(number)})[is_marking | (not others)]
        for number, (name, cell) in enumerate(zip(found, cells), 1)
    ]
    return [pd.concat(samples, ignore_index=True)]


def _species(table: Table, name: str | None) -> pd.Series:
    if name is None or (table.is_empty(name) and not table.has(roles.NO_CATCH)):
        return pd.Series([ALL_SPECIES] * len(table), dtype=object)
    given = table.text(name)
    species = one_spelling(given)
    rows = given.notna() & (species != given) & ~given.duplicated()
    details = [
        tr("'{old}' is read as '{new}'.").format(old=old, new=new) for old, new in zip(given[rows], species[rows])
    ]
    table.report(
        rows,
        NOTE,
        tr_later("species matched"),
        details,
        tr("They differ only in letter case or width, or a full stop."),
    )
    distinct = species[~species.duplicated()].dropna()
    alike = pd.Series(given.index.isin(distinct.index[_similar_names(list(distinct))]))
    details = [tr("'{text}' is written much like another species.").format(text=text) for text in species[alike]]
    table.report(
        alike,
        WARNING,
        tr_later("similar species"),
        details,
        tr("They are kept apart; if one species, spell it one way."),
    )
    return species


def _similar_names(species: list[str]) -> np.ndarray:
    """Names that differ from another only in punctuation or, if long, by a slip of a letter."""
    spelt = [plain(name) for name in species]
    near = pd.Series(spelt, dtype=object).duplicated(keep=False).to_numpy()
    if len(spelt) > MAX_SPECIES_COMPARED:
        return near
    slips = [len(get_close_matches(name, spelt, 2, SLIP_LIKENESS)) > 1 and not name[-1:].isdigit() for name in spelt]
    return near | np.array(slips, dtype=bool)


def _counts(table: Table, name: str) -> tuple[pd.Series, pd.Series]:
    """Whole counts, and the fault of each cell that holds anything else."""
    values = table.parse_numbers(name, whole=True)
    faults = table.text(None)
    for bad, problem, reason in (
        (values.isna() & table.filled(name), tr_later("unreadable count"), tr("is not a number")),
        (values < 0, tr_later("negative count"), tr("is below zero")),
        (
            (values > 0) & ((values - values.round()).abs() > _ROUNDING),
            tr_later("fractional count"),
            tr("is not a whole number"),
        ),
        (values > MAX_COUNT, tr_later("impossible count"), tr("is over {max_count:,}").format(max_count=MAX_COUNT)),
    ):
        table.reject(bad, name, problem, reason, NO_ESTIMATE)
        faults[bad] = problem
    return values.round().where(faults.isna()), faults


def _by_column(table: Table, rows: pd.DataFrame, pass_columns: list[str], none_caught: pd.Series) -> pd.DataFrame:
    cells = [_counts(table, name) for name in pass_columns]
    if lone_name := table.column(col.COUNT):
        has_no_passes = ~np.any([table.filled(name) for name in pass_columns], axis=0)
        for first, lone in zip(cells[0], _counts(table, lone_name)):
            first[has_no_passes] = lone[has_no_passes]
    cells[0][0][none_caught & cells[0][0].isna()] = 0
    total = pd.concat([counts for counts, _ in cells], axis=1).sum(axis=1)
    _check_total(table, total)
    rows = rows.assign(**{col.LENGTH_MM: np.nan, col.WEIGHT_G: _weights(table, total, None)})
    numbers = table.series(col.PASS)
    passes = [
        _of_column(table, rows, name, *cell).assign(**{col.PASS: float(numbers[name])})
        for name, cell in zip(pass_columns, cells)
    ]
    return pd.concat(passes, ignore_index=True)


def _check_total(table: Table, total: pd.Series) -> None:
    name = table.column(roles.TOTAL)
    stated = table.try_numbers(name) if name else None
    if stated is not None:
        differs = stated.notna() & (stated != total)
        details = [
            tr("The passes add up to {added:g}, but '{name}' says {stated:g}.").format(added=n, name=name, stated=m)
            for n, m in zip(total[differs], stated[differs])
        ]
        table.report(differs, WARNING, tr_later("total disagrees"), details, tr("The passes are used."))


def _by_row(table: Table, rows: pd.DataFrame, species_name: str | None, none_caught: pd.Series) -> Catch:
    pass_name = table.column(col.PASS)
    length_name = table.column(col.LENGTH_MM)
    weight_name = table.column(col.WEIGHT_G)
    count_name = table.column(col.COUNT)
    if not (pass_name or count_name or length_name or weight_name or species_name):
        raise SurveyError(
            tr(
                "No catch is found in {what}, which has {names}; it needs pass_1, pass_2, ..., or pass with count, or "
                "a row a fish. Give the columns their roles in Import field data."
            ).format(what=table.what, names=some_of(table.names, 15))
        )
    rows[col.LENGTH_MM] = table.measure(names.FISH_LENGTH, length_name, zero_is_blank=True)
    measured = _is_measured(table, length_name) | _is_measured(table, weight_name)
    if count_name:
        counts, faults = _counts(table, count_name)
        counts[measured & ~table.filled(count_name)] = 1
    else:
        counts = (rows[col.SPECIES].notna() | measured).astype(float)
        faults = table.text(None)
        counts[(counts == 0) & ~table.filled(pass_name)] = np.nan
        detail = tr("The row names no species and no fish is measured.")
        table.report(
            counts == 0,
            WARNING,
            tr_later("row without a fish"),
            detail,
            tr("It is read as a pass that caught nothing."),
        )
        table.report(counts.isna(), WARNING, tr_later("row without a fish"), detail, tr("It counts for nothing."))
    counts[none_caught & ~measured & (counts.isna() | (count_name is None))] = 0
    passes = pass_numbers(table, pass_name, 1, NO_ESTIMATE) if pass_name else table.numbers(None)
    faults[passes.isna() & table.filled(pass_name)] = tr_later("bad pass number")
    rows[col.PASS] = passes
    rows[col.WEIGHT_G] = _weights(table, counts, weight_name)
    if count_name:
        bad_pass = faults.where(faults == tr_later("bad pass number"))
        by_kind = [_of_column(table, rows, count_name, counts, faults)]
        for name in table.with_role(col.COUNT)[1:]:
            table.used.add(name)
            counts, faults = _counts(table, name)
            by_kind.append(_of_column(table, rows, name, counts, faults.where(faults.notna(), bad_pass)))
        rows = pd.concat(by_kind, ignore_index=True)
    else:
        rows = rows.assign(**{col.COUNT: counts, col.FAULT: faults})
    return Catch(rows, BY_COUNT if count_name else BY_FISH, bool(length_name or weight_name))


def _is_measured(table: Table, name: str | None) -> pd.Series:
    """Databases write 0 for a fish that was not measured."""
    return table.filled(name) & (table.parse_numbers(name) != 0 if name else False)


def _weights(table: Table, counts: pd.Series, name: str | None) -> pd.Series:
    """The weight of one fish of each row: its own, the mean, or a share of the batch."""
    own = table.measure(names.FISH_WEIGHT, name, zero_is_blank=True)
    unclear = own.notna() & (counts > 1)
    detail = tr("'{name}' could be the weight of one fish or of all in the row.").format(name=name)
    action = tr("The weight is left out; put it in a column mean_weight_g or total_weight_g.")
    table.report(unclear, WARNING, tr_later("weight of several fish"), detail, action)
    mean = table.measure(names.MEAN_WEIGHT, table.column(roles.MEAN_WEIGHT))
    batch = table.measure(names.BATCH_WEIGHT, table.column(roles.BATCH_WEIGHT))
    return own.mask(unclear).fillna(mean).fillna(batch / counts.where(counts > 0))


def _settle_unnamed_species(table: Table, records: pd.DataFrame, none_caught: pd.Series) -> None:
    """`No Fish Caught` is no species; fish with no name are kept as `unknown`."""
    said_none = none_caught.to_numpy()[records["position"]]
    records.loc[said_none, col.SPECIES] = None
    nameless = records[col.SPECIES].isna() & ((records[col.COUNT] > 0) | records[col.FAULT].notna())
    records.loc[nameless, col.SPECIES] = UNKNOWN_SPECIES
    rows = pd.Series(np.isin(np.arange(len(table)), records["position"][nameless]))
    action = tr("They are counted as the species '{unknown_species}'.").format(unknown_species=UNKNOWN_SPECIES)
    table.report(
        rows & ~none_caught, WARNING, tr_later("no species"), tr("Fish are recorded without a species."), action
    )
    table.report(rows & none_caught, ERROR, tr_later("fish where none were caught"), tr("The row says both."), action)
