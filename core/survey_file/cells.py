"""How a GeoPackage declares each kind of field, and holds its values."""

from __future__ import annotations

import datetime as dt
import math
from typing import Any, Callable

from ..tables.records import Column, as_list

_TYPES = {"bool": "BOOLEAN", "int": "INTEGER", "float": "REAL", "date": "DATE", "datetime": "DATETIME", "bytes": "BLOB"}
_KINDS = {name: kind for kind, name in _TYPES.items()} | {"DOUBLE": "float", "FLOAT": "float"}
_KINDS |= dict.fromkeys(("INT", "MEDIUMINT", "SMALLINT", "TINYINT"), "int")
_FROM_STORED: dict[str, Callable[[Any], Any]] = {
    "bool": bool,
    "date": lambda text: dt.date.fromisoformat(text[:10]),
    "datetime": lambda text: dt.datetime.fromisoformat(text.rstrip("Z")),
}
_TO_STORED: dict[str, Callable[[Any], str]] = {
    "date": lambda day: day.isoformat()[:10],
    "time": lambda time: time.isoformat(),
    "datetime": lambda moment: moment.isoformat(timespec="milliseconds"),
}


def declared_type(kind: str) -> str:
    """The SQL type for a kind of field."""
    return _TYPES.get(kind, "TEXT")


def kind_of_type(declared: str) -> str:
    """The kind of field for an SQL type."""
    return _KINDS.get(declared.upper(), "text")


def stored(values: Column, kind: str) -> list | None:
    """Part of a column as SQLite takes it; None if it is all empty."""
    if hasattr(values, "mask"):
        if values.mask.all():
            return None
        # SQLite stores NaN as NULL, and Python hands it numbers much faster than None, True and False.
        numbers = values.data.astype("int64") if kind == "bool" else values.data
        if values.mask.any():
            numbers = numbers.astype(float if kind == "float" else object)
            numbers[values.mask] = math.nan
        return numbers.tolist()
    values = as_list(values)
    if values[0] is None and values.count(None) == len(values):
        return None
    convert = _TO_STORED.get(kind)
    return values if convert is None else [value if value is None else convert(value) for value in values]


def loaded(values: list, kind: str) -> list:
    """A column from SQLite as plain Python."""
    convert = _FROM_STORED.get(kind)
    return values if convert is None else [value if value is None else convert(value) for value in values]
