"""The stratum and the patch of each row, read alike by the frame, the sample sizes and the draw."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import columns as col
from ..tables.fields import find_column, optional_text
from ..tables.labels import NO_CLASS, NO_STRATUM, UNSTRATIFIED, class_codes
from ..tables.matching import match_names

# Any whole number of this many digits fits in 64 bits.
_MOST_DIGITS = 18


def field_classes(layer: pd.DataFrame, name: str) -> tuple[np.ndarray, list[str]]:
    """`class_codes` of a field that the layer may lack."""
    field = find_column(layer, name)
    return class_codes(layer[field]) if field else (np.full(len(layer), NO_CLASS), [])


def stratum_labels(layer: pd.DataFrame) -> np.ndarray:
    """Each row's stratum as text: `all` without that field, and `no stratum` where it is empty."""
    code, names = field_classes(layer, col.STRATUM)
    return np.array([*names, NO_STRATUM if names else UNSTRATIFIED], dtype=object)[code]


def class_ids(layer: pd.DataFrame, name: str) -> pd.Series:
    """A field's whole numbers, however a file stored them, or else the user's own names; NULL if empty or absent."""
    code, names = field_classes(layer, name)
    if all(name.isdecimal() and str(int(name)) == name and len(name) <= _MOST_DIGITS for name in names):
        return pd.Series(pd.array([*map(int, names), None], dtype="Int64")[code])
    return pd.Series(np.array([*names, None], dtype=object)[code])


def group_names(table: pd.DataFrame, groups: pd.DataFrame) -> pd.Index:
    """Each row's values in the fields of `groups` as one text, spelt as they are there if only one spelling fits."""
    parts = []
    for key in groups.columns:
        given = optional_text(table, key)
        known = pd.unique(optional_text(groups, key))
        found = match_names(given, known.tolist())
        parts.append(np.where(found >= 0, known[found], given))
    return pd.Index([" / ".join(row) for row in zip(*parts)], dtype=object)
