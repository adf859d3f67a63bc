"""The attribute table's look: headings in words, wide enough to read, over rounded numbers."""

from __future__ import annotations

import math

from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

from ...core import columns as col
from ...core.columns import LABELS
from ..adapter.fields import kind_of
from .values import rows_where

MOST_DECIMALS = 6
# A field's decimals are chosen from every row of a table of results, and from the first rows of a larger layer.
WHOLE_ROWS = 2000
SAMPLE_ROWS = 300
# The rows looked at to choose a column's width.
TEXT_ROWS = 200
_COORDINATES = (col.LON_DOWN, col.LAT_DOWN, col.LON_UP, col.LAT_UP, col.X_DOWN, col.Y_DOWN, col.X_UP, col.Y_UP)
_LETTER_PX = 8
_MARGIN_PX = 24
_MOST_LETTERS = 40
_DATE_LETTERS = 12
_NO_LIMIT = 1e15


def shown_decimals(values: list[float]) -> int:
    """Enough for two digits of the value nearest to zero, and at least one unless all are whole or large."""
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if all(size == round(size) for size in sizes) or min(sizes) >= 100:
        return 0
    return min(max(1 - math.floor(math.log10(min(sizes))), 1), MOST_DECIMALS)


def _first_fractions(layer: QgsVectorLayer, names: list[str]) -> dict[str, list[float]]:
    if not names:
        return {}
    most = WHOLE_ROWS if layer.featureCount() <= WHOLE_ROWS else SAMPLE_ROWS
    cells = zip(*rows_where(layer, names, most=most))
    return {name: [cell for cell in own if isinstance(cell, float)] for name, own in zip(names, cells)}


def _letters_needed(layer: QgsVectorLayer, names: list[str]) -> dict[str, int]:
    """For the fields of text and dates, whose cells can be longer than their headings."""
    kinds = {name: kind_of(layer.fields().field(name)) for name in names}
    texts = [name for name in names if kinds[name] == "text"]
    cells = zip(*rows_where(layer, texts, most=TEXT_ROWS))
    needed = {name: min(max(len(str(cell or "")) for cell in own), _MOST_LETTERS) for name, own in zip(texts, cells)}
    return needed | {name: _DATE_LETTERS for name in names if kinds[name] == "date"}


def tidy_table(layer: QgsVectorLayer) -> None:
    """Only our own fields are touched, and only as they are shown. The stored values keep every digit."""
    ours = {field.name(): LABELS[field.name()] for field in layer.fields() if field.name() in LABELS}
    labels = list(ours.values())
    headings = {name: label if labels.count(label) == 1 else f"{label} ({name})" for name, label in ours.items()}
    samples = _first_fractions(layer, [name for name in ours if kind_of(layer.fields().field(name)) == "float"])
    for name, heading in headings.items():
        index = layer.fields().indexOf(name)
        layer.setFieldAlias(index, heading)
        if fractions := samples.get(name):
            decimals = MOST_DECIMALS if name in _COORDINATES else shown_decimals(fractions)
            look = {"Precision": decimals, "Min": -_NO_LIMIT, "Max": _NO_LIMIT, "AllowNull": True, "Style": "SpinBox"}
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", look))
    needed = _letters_needed(layer, list(ours))
    config = layer.attributeTableConfig()
    config.update(layer.fields())
    for place, column in enumerate(config.columns()):
        if column.name in headings:
            letters = max(len(headings[column.name]), needed.get(column.name, 0))
            config.setColumnWidth(place, _LETTER_PX * letters + _MARGIN_PX)
    layer.setAttributeTableConfig(config)
