"""The parts of a table that are analysed apart, such as species or streams, and their results put back together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, located, read_flags, say
from ...feedback import Feedback
from ...tables.cells import group_numbers
from ...tables.fields import free_name


class Part(NamedTuple):
    """The positions of the `rows` that share the values in `keys`."""

    keys: dict[str, object]
    rows: np.ndarray

    @property
    def name(self) -> str:
        """Such as `bull trout / 2026`; empty for a table that is not parted."""
        return " / ".join("(blank)" if pd.isna(value) else str(value) for value in self.keys.values())


def parts_of(keys: pd.DataFrame) -> list[Part]:
    """A part for each combination of values, in sorted order. Without columns, all rows are one part."""
    if keys.columns.empty:
        return [Part({}, np.arange(len(keys)))]
    number = group_numbers([keys[name] for name in keys])
    return [Part(keys.iloc[rows[0]].to_dict(), rows) for rows in pd.Series(number).groupby(number).indices.values()]


def stacked(parts: Sequence[Part], tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table from one for each part, led by the parts' keys. A key named like a result gets a number."""
    pairs = [(part, table) for part, table in zip(parts, tables) if len(table)] or [(parts[0], tables[0])]
    names = list(dict.fromkeys(name for _, table in pairs for name in table))
    whole = pd.concat([table.dropna(axis=1, how="all") for _, table in pairs], ignore_index=True)
    whole = whole.reindex(columns=names)
    for name in names:
        if whole[name].isna().all():  # Keeps text as text, and numbers as numbers.
            whole[name] = whole[name].astype(next(table[name].dtype for _, table in pairs if name in table))
    taken = {name.lower() for name in names}
    for position, name in enumerate(parts[0].keys):
        values = [part.keys[name] for part, table in pairs for _ in range(len(table))]
        whole.insert(position, free_name(name, taken) if name.lower() in taken else name, values)
    return whole


def warn_by_part(
    parts: Sequence[Part], tables: Sequence[pd.DataFrame], kinds: Sequence[CautionKind], feedback: Feedback
) -> None:
    """Explain once each of `kinds` that the tables' statuses and flags hold, naming the parts."""
    cells = [
        (part.name, code)
        for part, table in zip(parts, tables)
        for name in (col.STATUS, col.FLAGS)
        if name in table
        for code in table[name].dropna().unique()
    ]
    names, codes = np.array(cells, dtype=object).reshape(-1, 2).T
    raised = {kind: rows for kind, rows in read_flags([codes], kinds).items() if kind in kinds}
    say(located(raised, lambda rows: filter(None, names[rows]), noun=""), feedback)
