"""What a style needs to know of a layer's values. A layer may be huge, so Python never sees more than a sample."""

from __future__ import annotations

from qgis.core import QgsExpression, QgsFeatureRequest, QgsVectorLayer

MOST_ROWS = 10_000
# Steps of this share of a layer spread evenly over it, and never fall in with a cycle of species or years.
_GOLDEN_STEP = (5**0.5 - 1) / 2


def is_value(cell: object) -> bool:
    """Whether a cell holds text or a number."""
    return isinstance(cell, (str, int, float)) and cell != ""


def distinct(layer: QgsVectorLayer, field: str) -> list:
    """The classes of a field in order, without NULL; none if the layer lacks the field."""
    return sorted(filter(is_value, layer.uniqueValues(layer.fields().lookupField(field))))


def rows_where(layer: QgsVectorLayer, fields: list[str], test: str = "", most: int = MOST_ROWS) -> list[tuple]:
    """These fields of the first features that pass a test, with None for an empty cell."""
    request = QgsFeatureRequest().setLimit(most)
    return _rows(layer, fields, request.setFilterExpression(test) if test else request)


def sample(layer: QgsVectorLayer, fields: list[str]) -> list[tuple]:
    """These fields of every feature, or of `MOST_ROWS` from all over a larger layer."""
    count = layer.featureCount()
    if count > MOST_ROWS:
        ids = [int(count * (step * _GOLDEN_STEP % 1)) for step in range(MOST_ROWS)]
        found = _rows(layer, fields, QgsFeatureRequest().setFilterFids(ids))
        # Files number their features from 0 or 1 up, but a database need not.
        if len(found) > MOST_ROWS / 2:
            return found
    return rows_where(layer, fields)


def _rows(layer: QgsVectorLayer, fields: list[str], request: QgsFeatureRequest) -> list[tuple]:
    places = [layer.fields().lookupField(name) for name in fields]
    request.setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes([p for p in places if p >= 0])
    rows = ([row[place] if place >= 0 else None for place in places] for row in layer.getFeatures(request))
    return [tuple(cell if is_value(cell) else None for cell in row) for row in rows]


def has_row(layer: QgsVectorLayer, test: str) -> bool:
    """Whether some feature passes a test."""
    return bool(rows_where(layer, [], test, 1))


def has_values(layer: QgsVectorLayer, field: str) -> bool:
    """Whether the layer has the field, and some feature a value in it."""
    return layer.fields().lookupField(field) >= 0 and has_row(layer, f"NOT ({_empty(layer, field)})")


def has_empty(layer: QgsVectorLayer, field: str) -> bool:
    """Whether the layer has the field, and some feature no value in it."""
    return layer.fields().lookupField(field) >= 0 and has_row(layer, _empty(layer, field))


def _empty(layer: QgsVectorLayer, field: str) -> str:
    name = QgsExpression.quotedColumnRef(field)
    is_number = layer.fields().at(layer.fields().lookupField(field)).isNumeric()
    return f"{name} IS NULL" if is_number else f"{name} IS NULL OR {name} = ''"


def measurements(layer: QgsVectorLayer, field: str) -> list:
    """The different numbers of a field in order, or those of a sample."""
    found = {value for (value,) in sample(layer, [field])} - {None}
    if len(found) < 2:  # The sample may have missed the few features that differ.
        found = set(filter(is_value, layer.uniqueValues(layer.fields().lookupField(field), MOST_ROWS)))
    return sorted(found)
