"""Field types and values, on Qt5 and Qt6."""

from __future__ import annotations

import json
from typing import Any, Callable

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, QMetaType, Qt, QTime, QVariant

# QVariant.Type and QMetaType.Type share these numbers.
_KIND_OF_TYPE = {1: "bool", 2: "int", 3: "int", 4: "int", 5: "int", 6: "float", 10: "text", 12: "bytes"}
_KIND_OF_TYPE |= {14: "date", 15: "time", 16: "datetime"}
_TYPE_OF_KIND = {kind: number for number, kind in _KIND_OF_TYPE.items()} | {"int": 4}
_QMETATYPE_SINCE = 33800

_FROM_QT: dict[str, Callable[[Any], Any]] = {
    "date": lambda value: value.toPyDate() if value.isValid() else None,
    "time": lambda value: value.toPyTime() if value.isValid() else None,
    "datetime": lambda value: value.toPyDateTime() if value.isValid() else None,
    "bytes": lambda value: bytes(value) or None,  # QGIS gives an empty one for NULL in a file.
    "other": lambda value: json.dumps(value, default=str, ensure_ascii=False),
}
_TO_QT: dict[str, Callable[[Any], Any]] = {"date": QDate, "time": QTime, "datetime": QDateTime, "bytes": QByteArray}


def make_field(name: str, kind: str) -> QgsField:
    """A field of one of the kinds that `Records` lists."""
    types = QMetaType.Type if Qgis.QGIS_VERSION_INT >= _QMETATYPE_SINCE else QVariant.Type
    return QgsField(name, types(_TYPE_OF_KIND[kind]))


def kind_of(field: QgsField) -> str:
    """The kind of a QGIS field."""
    return _KIND_OF_TYPE.get(int(getattr(field.type(), "value", field.type())), "other")


def from_qt(values: list, kind: str) -> list:
    """Attribute values as plain Python. NULL, a QVariant on Qt5, becomes None."""
    plain = [None if value.__class__ is QVariant else value for value in values]
    convert = _FROM_QT.get(kind)
    if convert is None:
        return plain
    return [value if value is None or isinstance(value, str) else convert(value) for value in plain]


def stated_zones(moments: list) -> set[int]:
    """The offsets from UTC of those dates and times that state one."""
    known = (moment for moment in moments if isinstance(moment, QDateTime) and moment.isValid())
    return {moment.offsetFromUtc() for moment in known if moment.timeSpec() != Qt.TimeSpec.LocalTime}


def to_qt(values: list, kind: str) -> list:
    """Plain Python values as attribute values."""
    convert = _TO_QT.get(kind)
    return values if convert is None else [None if value is None else convert(value) for value in values]
