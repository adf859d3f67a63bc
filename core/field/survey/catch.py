"""The catch table in any of its layouts, as one list of records."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct
from ...tables.matching import one_spelling
from ...tables.problems import ERROR, NOTE, WARNING
from ...tables.table import Table
from ..options import ReadingOptions
from ..results import ALL_SPECIES
from .facts import MAX_PASSES, pass_numbers

BY_COLUMN = "a column a pass"
BY_PASS = "a row a pass"
BY_FISH = "a row a fish"
MAX_COUNT = 10_000_000
MAX_SPECIES_COMPARED = 300
SLIP_LIKENESS = 0.88
UNKNOWN_SPECIES = "unknown"
NO_ESTIMATE = "This species gets no estimate at this visit."
_DESIGN_COLUMNS = (col.INCL_PROB, col.DRAW_ORDER, col.ROLE, col.DESIGN)
# The first patterns of `names.PASS_COLUMNS`, which can only mean passes.
_EXPLICIT_PATTERNS = 2
_ROUNDING = 1e-9
# A column numbers the fish if it has this many rows, and rises by 1 in over this share of them.
_FEWEST_NUMBERED = 4
_NUMBERED_SHARE = 0.5


@dataclass(frozen=True)
class Catch:
    """The records of a catch table.

    Attributes:
        records: `position` in the table, `species` (None for a pass that caught nothing), `pass`, `count` (NaN for a
            blank), `length_mm`, `weight_g`, `size_class`, and `fault` where the count or the pass cannot be read.
        layout: `BY_COLUMN`, `BY_PASS` or `BY_FISH`.
        has_measures: Whether it has a column of lengths or weights, so that rows alike may be different fish.
    """

    records: pd.DataFrame
    layout: str
    has_measures: bool


def read_catch(table: Table, options: ReadingOptions) -> Catch:
    """Find the layout and read the records. A column of counts for each pass wins over a column of pass numbers."""
    picked = options.catch
    species_name = table.find(*names.SPECIES, picked=picked.get(col.SPECIES))
    chose_rows = col.PASS in picked or col.COUNT in picked
    # Short names such as `c1` mean passes only where nothing else does.
    patterns: Sequence[str] = names.PASS_COLUMNS
    if chose_rows:
        patterns = ()
    elif table.matches(*names.PASS):
        patterns = patterns[:_EXPLICIT_PATTERNS]
    pass_columns = table.numbered(col.PASS, patterns, options.pass_columns)
    if len(pass_columns) > MAX_PASSES:
        raise SurveyError(f"There are {len(pass_columns)} pass columns in {table.what}; the limit is {MAX_PASSES}.")
    rows = pd.DataFrame({"position": np.arange(len(table)), col.SPECIES: _species(table, species_name)})
    rows[col.SIZE_CLASS] = table.labels(table.find(*names.SIZE_CLASS, picked=picked.get(col.SIZE_CLASS)))
    none_caught = each_distinct(table.text(species_name), lambda name: plain(name) in names.NO_FISH).eq(True)
    if pass_columns:
        catch = Catch(_by_column(table, rows, pass_columns, none_caught), BY_COLUMN, False)
    else:
        catch = _by_row(table, rows, species_name, none_caught, picked)
    _settle_unnamed_species(table, catch.records, none_caught)
    return catch


def _species(table: Table, name: str | None) -> pd.Series:
    if name is None or table.is_empty(name):
        return pd.Series([ALL_SPECIES] * len(table), dtype=object)
    given = table.text(name)
    species = one_spelling(given)
    rows = given.notna() & (species != given) & ~given.duplicated()
    details = [f"'{old}' is read as '{new}'." for old, new in zip(given[rows], species[rows])]
    table.report(rows, NOTE, "species matched", details, "They differ only in letter case or width, or a full stop.")
    distinct = species[~species.duplicated()].dropna()
    alike = pd.Series(given.index.isin(distinct.index[_similar_names(list(distinct))]))
    details = [f"'{text}' is written much like another species." for text in species[alike]]
    table.report(alike, WARNING, "similar species", details, "They are kept apart; if one species, spell it one way.")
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
        (values.isna() & table.filled(name), "unreadable count", "is not a number"),
        (values < 0, "negative count", "is below zero"),
        ((values > 0) & ((values - values.round()).abs() > _ROUNDING), "fractional count", "is not a whole number"),
        (values > MAX_COUNT, "impossible count", f"is over {MAX_COUNT:,}"),
    ):
        table.reject(bad, name, problem, reason, NO_ESTIMATE)
        faults[bad] = problem
    return values.round().where(faults.isna()), faults


def _by_column(table: Table, rows: pd.DataFrame, pass_columns: list[str], none_caught: pd.Series) -> pd.DataFrame:
    cells = [_counts(table, name) for name in pass_columns]
    cells[0][0][none_caught & cells[0][0].isna()] = 0
    total = pd.concat([counts for counts, _ in cells], axis=1).sum(axis=1)
    _check_total(table, total)
    rows = rows.assign(**{col.LENGTH_MM: np.nan, col.WEIGHT_G: _weights(table, total, None)})
    passes = [
        rows.assign(**{col.PASS: float(number), col.COUNT: counts, col.FAULT: faults})
        for number, (counts, faults) in enumerate(cells, 1)
    ]
    return pd.concat(passes, ignore_index=True)


def _check_total(table: Table, total: pd.Series) -> None:
    name = table.find("total", "total_catch", "total_caught")
    stated = table.try_numbers(name) if name else None
    if stated is not None:
        differs = stated.notna() & (stated != total)
        details = [
            f"The passes add up to {n:g}, but '{name}' says {m:g}." for n, m in zip(total[differs], stated[differs])
        ]
        table.report(differs, WARNING, "total disagrees", details, "The passes are used.")


def _by_row(
    table: Table, rows: pd.DataFrame, species_name: str | None, none_caught: pd.Series, picked: dict[str, str]
) -> Catch:
    pass_name = table.find(*names.PASS, picked=picked.get(col.PASS))
    length_name = _length_column(table, picked)
    weight_name = _weight_column(table, picked)
    has_measures = any(name and not table.is_empty(name) for name in (length_name, weight_name))
    count_name = _count_column(table, picked, has_measures)
    if not (pass_name or count_name or length_name or weight_name or species_name):
        raise SurveyError(
            f"No catch is found in {table.what}, which has {some_of(table.names, 15)}; it needs pass_1, pass_2, ..., "
            "or pass with count, or a row a fish. Rename the columns, or pick them in the advanced parameters."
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
        detail = "The row names no species and no fish is measured."
        table.report(counts == 0, WARNING, "row without a fish", detail, "It is read as a pass that caught nothing.")
        table.report(counts.isna(), WARNING, "row without a fish", detail, "It counts for nothing.")
    counts[none_caught & ~measured & (counts.isna() | (count_name is None))] = 0
    passes = pass_numbers(table, pass_name, 1, NO_ESTIMATE) if pass_name else table.numbers(None)
    faults[passes.isna() & table.filled(pass_name)] = "bad pass number"
    rows[col.PASS] = passes
    rows[col.COUNT] = counts
    rows[col.FAULT] = faults
    rows[col.WEIGHT_G] = _weights(table, counts, weight_name)
    return Catch(rows, BY_PASS if count_name else BY_FISH, bool(length_name or weight_name))


def _is_measured(table: Table, name: str | None) -> pd.Series:
    """Databases write 0 for a fish that was not measured."""
    return table.filled(name) & (table.parse_numbers(name) != 0 if name else False)


def _count_column(table: Table, picked: dict[str, str], has_measures: bool) -> str | None:
    """Beside lengths, `number` or `fish_caught` may merely number the fish, and adding it up would multiply them."""
    best = None if col.COUNT in picked else next(iter(table.matches(*names.COUNT)), None)
    if best is not None and table.is_empty(best) and has_measures:
        return None
    if best is not None and has_measures:
        values = table.parse_numbers(best, whole=True)
        if len(values) >= _FEWEST_NUMBERED and (values.diff() == 1).mean() > _NUMBERED_SHARE:
            raise SurveyError(
                f"Column '{best}' of {table.what} runs 1, 2, 3, ... as if it numbered the fish; rename it to fish_no "
                "or, if it does count them, pick it as the count in the advanced parameters."
            )
    return table.find(*names.COUNT, picked=picked.get(col.COUNT))


def _length_column(table: Table, picked: dict[str, str]) -> str | None:
    """Beside counts and a bare `width`, a bare `length` is the site's."""
    of_site = set(table.matches("length")) if table.matches("width") and table.matches(*names.COUNT) else set()
    with table.hiding(of_site):
        return table.find_measure(names.FISH_LENGTH, picked.get(col.LENGTH_MM))


def _weight_column(table: Table, picked: dict[str, str]) -> str | None:
    """Beside the sample's other columns, a bare `weight` is the design weight."""
    design = set(table.matches(col.WEIGHT)) if table.matches(*_DESIGN_COLUMNS) else set()
    with table.hiding(design):
        return table.find_measure(names.FISH_WEIGHT, picked.get(col.WEIGHT_G))


def _weights(table: Table, counts: pd.Series, name: str | None) -> pd.Series:
    """The weight of one fish of each row: its own, the mean, or a share of the batch."""
    own = table.measure(names.FISH_WEIGHT, name, zero_is_blank=True)
    unclear = own.notna() & (counts > 1)
    detail = f"'{name}' could be the weight of one fish or of all in the row."
    action = "The weight is left out; put it in a column mean_weight_g or total_weight_g."
    table.report(unclear, WARNING, "weight of several fish", detail, action)
    mean = table.measure(names.MEAN_WEIGHT, table.find_measure(names.MEAN_WEIGHT))
    batch = table.measure(names.BATCH_WEIGHT, table.find_measure(names.BATCH_WEIGHT))
    return own.mask(unclear).fillna(mean).fillna(batch / counts.where(counts > 0))


def _settle_unnamed_species(table: Table, records: pd.DataFrame, none_caught: pd.Series) -> None:
    """`No Fish Caught` is no species; fish with no name are kept as `unknown`."""
    said_none = none_caught.to_numpy()[records["position"]]
    records.loc[said_none, col.SPECIES] = None
    nameless = records[col.SPECIES].isna() & ((records[col.COUNT] > 0) | records[col.FAULT].notna())
    records.loc[nameless, col.SPECIES] = UNKNOWN_SPECIES
    rows = pd.Series(np.isin(np.arange(len(table)), records["position"][nameless]))
    action = f"They are counted as the species '{UNKNOWN_SPECIES}'."
    table.report(rows & ~none_caught, WARNING, "no species", "Fish are recorded without a species.", action)
    table.report(rows & none_caught, ERROR, "fish where none were caught", "The row says both.", action)
