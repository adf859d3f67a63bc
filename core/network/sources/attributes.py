"""A layer's fields under the names that a source gives them, wherever a format or a join has put them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from ...columns.registry import SHAPEFILE_NAME_LIMIT
from ...spelling import plain
from ...tables.cells import as_written, each_distinct
from ...tables.fields import find_column
from .entries import Rule, Source

# The highest of the no-data codes -9998 and -9999.
NO_DATA = -9998
# Where GDAL keeps the OpenStreetMap tags that have no field of their own.
OTHER_TAGS = "other_tags"
OSM_ID = "osm_id"
# A prefix is taken for that of a join if it stands before this many fields that the layer otherwise lacks.
FEWEST_JOINED_FIELDS = 2


class Attributes:
    """The fields of one layer, as one source names them."""

    def __init__(self, layer: pd.DataFrame, source: Source) -> None:
        self.layer = layer
        names = {name for rule in source.rules for name in rule.names}
        self._prefixes = _join_prefixes(layer, names)
        self._tags = find_column(layer, OTHER_TAGS) if OSM_ID in names else None
        self._distinct: dict[object, tuple[np.ndarray, pd.Series]] = {}

    def find(self, name: str) -> pd.Series | None:
        """A field in any letter case, cut short by a shapefile, under a join's prefix, or among the other tags."""
        found = find_field(self.layer, name) or find_column(self.layer, *(prefix + name for prefix in self._prefixes))
        if found:
            return self.layer[found]
        if self._tags:
            tags = self.layer[self._tags].astype("string")
            values = tags.str.extract(f'"{re.escape(name)}"=>"([^"]*)"', expand=False)
            return values.rename(name) if values.notna().any() else None
        return None

    def each(self, names: Sequence[str]) -> list[pd.Series]:
        """Those of the fields that exist."""
        return [values for values in map(self.find, names) if values is not None]

    def first(self, rules: Sequence[Rule]) -> pd.Series | None:
        """The field of the last of these rules that has one."""
        return next((values for rule in reversed(rules) for values in self.each(rule.names)), None)

    def matches(self, rule: Rule) -> np.ndarray:
        """The lines that have one of a rule's codes, in the first of its fields that is filled for them."""
        matched = np.zeros(len(self.layer), dtype=bool)
        undecided = np.ones(len(self.layer), dtype=bool)
        for values in self.each(rule.names):
            # Many rules ask about the same field, so its distinct values are found once.
            if values.name not in self._distinct:
                number, found = pd.factorize(values, use_na_sentinel=False)
                self._distinct[values.name] = number, pd.Series(found)
            number, distinct = self._distinct[values.name]
            filled = is_filled(distinct)
            matched |= undecided & (filled if rule.values == ("*",) else has_code(distinct, rule.values))[number]
            undecided &= ~filled[number]
        return matched


def find_field(layer: pd.DataFrame, *names: str) -> str | None:
    """`find_column`, which also knows a name that a shapefile has cut short."""
    return find_column(layer, *names, *(name[:SHAPEFILE_NAME_LIMIT] for name in names))


def _join_prefixes(layer: pd.DataFrame, names: set[str]) -> list[str]:
    """The prefixes of joined tables, the one with most of the source's fields first."""
    lacking = {name.lower() for name in names if not find_field(layer, name)}
    lacking |= {name[:SHAPEFILE_NAME_LIMIT] for name in lacking}
    found = defaultdict(set)
    for column in (str(column).lower() for column in layer.columns):
        for name in lacking:
            if column.endswith((f"_{name}", f".{name}")):
                found[column.removesuffix(name)].add(column)
    # A source that names a table's fields with their prefix keeps them apart: a lake's area is not a catchment's.
    apart = {prefix for prefix in found if any(name.lower().startswith(prefix) for name in names)}
    joined = [prefix for prefix in found if len(found[prefix]) >= FEWEST_JOINED_FIELDS and prefix not in apart]
    return sorted(joined, key=lambda prefix: (-len(found[prefix]), prefix))


def code_key(text: str) -> str:
    """A code as it is compared: a number keeps its sign, words lose case and accents, and wildcards stay."""
    text = text.strip()
    if re.fullmatch(r"-?[\d?]+(\.\d+)?", text):
        return re.sub(r"\.0+$", "", text)
    return "".join(part if part in ("*", "?") else plain(part) for part in re.split(r"([*?])", text))


def has_code(values: pd.Series, codes: Sequence[str]) -> np.ndarray:
    """Whether each value is one of the codes, in which ? stands for one character and * for any number."""
    patterns = [code_key(code) for code in codes]
    number, distinct = pd.factorize(values)
    keys = (code_key(as_written(value)) for value in distinct)
    found = [key != "" and any(fnmatchcase(key, pattern) for pattern in patterns) for key in keys]
    return np.array([*found, False])[number]


def is_filled(values: pd.Series) -> np.ndarray:
    """Whether each value says something. Blanks do not, nor do 0 and the no-data codes."""
    return pd.notna(as_text(values, ("", "0", "-9998", "-9999")))


def as_numbers(values: pd.Series) -> np.ndarray:
    """A field as numbers. The user did not choose it, so text counts as empty."""
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return np.where(numbers <= NO_DATA, np.nan, numbers)


def as_text(values: pd.Series, blanks: tuple[str, ...] = ("",)) -> np.ndarray:
    """Trimmed text, None where it is one of `blanks`."""

    def text_or_none(value: object) -> str | None:
        text = as_written(value)
        return None if text.lower() in blanks else text

    return each_distinct(values, text_or_none).to_numpy(copy=True)


def id_numbers(*fields: pd.Series) -> list[np.ndarray]:
    """A number for each id, the same in all the fields; NaN for none, which publishers write as 0 or less.

    Ids may be text, or whole numbers too long for a float, and one table may hold as text what another has as numbers.
    """
    if all(pd.api.types.is_numeric_dtype(values) for values in fields):
        numbers = [as_numbers(values) for values in fields]
        if not any((values >= 2**53).any() for values in numbers):
            return [np.where(values > 0, values, np.nan) for values in numbers]
    texts = np.concatenate([as_text(values, ("", "0", "-1", "-9998", "-9999")) for values in fields])
    number = pd.factorize(texts)[0].astype(float)
    number[number < 0] = np.nan
    return np.split(number, np.cumsum([len(values) for values in fields])[:-1])
