"""What a table says about visits, whether it has a row for each or repeats itself on many."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...spelling import plain, words
from ...tables import names
from ...tables.cells import each_distinct, pass_number, yes_or_no
from ...tables.problems import ERROR, WARNING
from ...tables.table import Table
from ...text import tr, tr_later
from ..recipe.roles import EFFORT
from ..statuses import FISHED
from .keys import NO_SITE

MAX_PASSES = 50
MEASURES = [quantity.name for quantity in names.HABITAT]
FACTS = [col.STATUS, col.PASSES, col.BLOCK_NETS, *MEASURES]
# Two measurements of one site differ by less than this factor; beyond it, they are of different things.
SAME_SIZE = 1.25
# One value may be written in this many ways, such as 1, 1.0 and NA.
_SPELLINGS = 10
_ALWAYS_TEXT = (col.STRATUM, "strata")


@dataclass(frozen=True)
class Facts:
    """A table gathered into groups of rows, a group a visit or a site.

    Attributes:
        known: A row a group: its keys, `FACTS`, `fault`, and the `table` and `row` where it starts.
        carried: The table's other columns that are constant within every group, on the same index.
        group: The group of each row of the table.
    """

    known: pd.DataFrame
    carried: pd.DataFrame
    group: np.ndarray


def pass_numbers(table: Table, name: str, lowest: int, action: str) -> pd.Series:
    """Whole numbers up to `MAX_PASSES` from cells such as `2`, `P2` or `2nd`; NaN, and listed, for anything else."""
    values = table.parse_numbers(name)
    if (values.isna() & table.filled(name)).any():
        values = values.fillna(each_distinct(table.text(name), pass_number, float))
    bad = table.filled(name) & ~values.isin(range(lowest, MAX_PASSES + 1))
    table.reject(
        bad,
        name,
        tr_later("bad pass number"),
        tr("is not a whole number from {lowest} to {max_passes}").format(lowest=lowest, max_passes=MAX_PASSES),
        action,
    )
    return values.mask(bad)


def read_facts(table: Table, status: pd.Series) -> pd.DataFrame:
    """Each row's `FACTS`, in our words and units, beginning with its `status`."""
    facts = pd.DataFrame({col.STATUS: status})
    facts[col.PASSES] = _passes(table)
    nets = table.text(table.column(col.BLOCK_NETS))
    facts[col.BLOCK_NETS] = each_distinct(nets, lambda word: yes_or_no(word, names.NETS_CLOSED, names.NETS_OPEN), float)
    unfished = facts[col.STATUS].notna() & (facts[col.STATUS] != FISHED)
    for quantity in names.HABITAT:
        facts[quantity.name] = table.measure(quantity, table.column(quantity.name), unfished)
    return facts


def _passes(table: Table) -> pd.Series:
    """Passes as stated or, failing that, the last pass with any effort: 0 or a blank is a pass not made."""
    name = table.column(col.PASSES)
    stated = pass_numbers(table, name, 0, tr("The value is left out.")) if name else table.numbers(None)
    efforts = table.numbered(EFFORT)
    if not efforts:
        return stated
    filled = np.column_stack([table.filled(effort) for effort in efforts])
    # Effort need not be a number to show that a pass was made: 12:30 will do.
    zero = np.column_stack([table.text(e).str.fullmatch(r"[0:.,]+|-\d.*", na=False) for e in efforts])
    made = filled & ~zero
    last = pd.Series((made * np.arange(1, len(efforts) + 1)).max(axis=1), dtype=float).where(filled.any(axis=1))
    gap = last > made.sum(axis=1)
    table.report(
        gap,
        WARNING,
        tr_later("missing effort"),
        tr("A pass has no effort, but a later one has."),
        tr("It counts as made."),
    )
    differs = stated.notna() & (last > 0) & (last != np.minimum(stated, len(efforts)))
    details = [
        tr("{stated:g} passes are stated, but {with_effort:g} have effort.").format(stated=n, with_effort=m)
        for n, m in zip(stated[differs], last[differs])
    ]
    table.report(differs, WARNING, tr_later("passes disagree"), details, tr("The stated number is used."))
    return stated.fillna(last)


def gather(table: Table, keys: pd.DataFrame, facts: pd.DataFrame) -> Facts:
    """Rows with the same `keys` as one group. Measurements that differ within it are averaged."""
    codes = pd.DataFrame({name: pd.factorize(keys[name])[0] for name in keys})
    group = codes.groupby(list(codes), sort=False).ngroup().to_numpy()
    first = np.unique(group, return_index=True)[1]
    known = keys.iloc[first].reset_index(drop=True)
    for name in (col.TABLE, col.ROW):
        known[name] = table.where[name].to_numpy()[first]
    grouped = facts.drop(columns=col.STATUS).groupby(group)
    lowest, highest = grouped.min(), grouped.max()
    known[MEASURES] = lowest[MEASURES].where(lowest[MEASURES] == highest[MEASURES], grouped[MEASURES].mean())
    known[col.PASSES] = highest[col.PASSES]
    known[col.BLOCK_NETS] = lowest[col.BLOCK_NETS]
    known[col.STATUS] = _first_filled(facts[col.STATUS], group, len(first))[0]
    known[col.FAULT] = pd.Series(np.where(known[col.SITE_ID] == NO_SITE, tr_later("no site id"), None), dtype=object)
    for name in (col.LENGTH_M, col.AREA_M2):
        apart = highest[name] > SAME_SIZE * lowest[name]
        known.loc[apart, name] = np.nan
        for varies, severity, action in (
            (apart, ERROR, tr("It is left out; if the rows are separate units, give each its own site id.")),
            (~apart & (highest[name] > lowest[name]), WARNING, tr("The mean is used.")),
        ):
            spans = zip(lowest[name][varies], highest[name][varies])
            details = [
                tr("Its rows give {name} from {low:g} to {high:g}.").format(name=name, low=low, high=high)
                for low, high in spans
            ]
            table.problems.add(known[varies], severity, tr_later("site size varies"), details, action)
    carried = {}
    for name in table.names:
        # Parsing is slow, and a column of fish numbers has far too many values to be constant within visits.
        if (
            name not in table.used
            and 0 < table.frame[name].nunique() <= _SPELLINGS * len(first)
            and not table.is_empty(name)
        ):
            values, constant = _first_filled(_typed(table, name), group, len(first))
            if constant:
                carried[name] = values
    return Facts(known, pd.DataFrame(carried, index=known.index), group)


def _first_filled(values: pd.Series, group: np.ndarray, size: int) -> tuple[pd.Series, bool]:
    """Each group's first value that is not missing, and whether no group holds a second one."""
    codes = pd.factorize(values)[0]
    filled = np.flatnonzero(codes >= 0)
    source = np.full(size, -1)
    source[group[filled[::-1]]] = filled[::-1]
    constant = bool((codes[filled] == codes[source[group[filled]]]).all())
    return values.reindex(source).reset_index(drop=True), constant


def _typed(table: Table, name: str) -> pd.Series:
    """A column to carry. A file's text becomes numbers where all of it is numbers and none is an id such as 007."""
    values = table.frame[name]
    spelt = plain(name)
    if spelt in _ALWAYS_TEXT:
        return table.text(name)
    if pd.api.types.infer_dtype(values, skipna=True) not in ("string", "mixed", "mixed-integer"):
        return values
    text = table.text(name)
    distinct = pd.Series(text.dropna().unique(), dtype=object)
    # An id, or a value such as 1,234 that could be read two ways, is safe only as text.
    is_id = words(name)[-1:] == ["id"]
    if not distinct.str.fullmatch(
        r"-?(?:0|[1-9]\d{0,14})" + ("" if is_id else r"(?:[.,]\d+)?(?:[eE][+-]?\d\d?)?")
    ).all():
        return text
    numbers = table.try_numbers(name)
    if numbers is None:
        return text
    return numbers.astype("Int64") if distinct.str.fullmatch(r"-?\d+").all() else numbers
