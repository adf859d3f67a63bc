"""Sorting a layer's values into classes for its legend."""

from __future__ import annotations

import math

from qgis.core import QgsExpression, QgsSymbol, QgsVectorLayer

from ..text import tr
from . import symbols as sym
from .values import distinct, has_empty, measurements

Rule = tuple[str, QgsSymbol, str]
MOST_CLASSES = 60


def round_breaks(values: list[float], count: int = 5) -> list[float]:
    """Up to `count` - 1 breaks near the quantiles of the sorted `values`, each rounded as a person would."""
    if not values or values[0] == values[-1]:
        return []
    quantiles = [values[len(values) * step // count] for step in range(1, count)]
    finest = math.floor(math.log10((values[-1] - values[0]) / 10))
    rounded = {round(q, -min(finest, math.floor(math.log10(abs(q))) - 1) if q else 0) for q in quantiles}
    return sorted(q for q in rounded if values[0] < q <= values[-1])


def ranges(field: str, values: list[float], unit: str = "") -> list[tuple[str, float, str]]:
    """For each class of a numeric field: its expression, its place from 0 (lowest) to 1, and its label."""
    if not values:
        return []
    breaks = round_breaks(values)
    name = QgsExpression.quotedColumnRef(field)
    if not breaks:
        return [(f"{name} IS NOT NULL", 0.5, f"{values[-1]:,.3g} {unit}".strip())]
    found = [(f"{name} < {breaks[0]}", tr("under {0:,g}").format(breaks[0]))]
    found += [
        (f"{name} >= {low} AND {name} < {high}", tr("{0:,g} to {1:,g}").format(low, high))
        for low, high in zip(breaks, breaks[1:])
    ]
    found.append((f"{name} >= {breaks[-1]}", tr("{0:,g} or more").format(breaks[-1])))
    return [(test, index / len(breaks), f"{text} {unit}".strip()) for index, (test, text) in enumerate(found)]


def ramp_symbol(layer: QgsVectorLayer, place: float) -> QgsSymbol:
    """Darker and larger as `place` goes from 0 to 1."""
    colour = sym.RAMP[round(place * (len(sym.RAMP) - 1))]
    return sym.line(colour, 0.4 + 0.6 * place) if sym.is_lines(layer) else sym.marker(colour, 2.2 + 2.6 * place)


def no_data_symbol(layer: QgsVectorLayer) -> QgsSymbol:
    """Pale and thin, for features without a value."""
    if sym.is_points(layer):
        return sym.marker(sym.WHITE, 1.8, edge=sym.GREY)
    return sym.line(sym.PALE, 0.3) if sym.is_lines(layer) else sym.fill(sym.PALE, 0.2)


def by_ranges(layer: QgsVectorLayer, field: str, unit: str = "") -> None:
    """Graduated classes. Features without a value are shown too, which QGIS's graduated renderer would hide."""
    classes = ranges(field, measurements(layer, field), unit)
    rules = [(test, ramp_symbol(layer, place), text) for test, place, text in classes]
    if has_empty(layer, field) or not rules:
        rules.append(("ELSE", no_data_symbol(layer), tr("No data")))
    sym.apply_rules(layer, rules)


def by_values(layer: QgsVectorLayer, field: str, label: str = "{0}", empty_label: str = "") -> None:
    """A class for each value of a field. With too many for a legend, they take turns at a few symbols."""
    values = distinct(layer, field)
    name = QgsExpression.quotedColumnRef(field)
    if len(values) > MOST_CLASSES and isinstance(values[0], int):
        turns = len(sym.CLASS_COLOURS)
        classes = [(n, sym.class_symbol(layer, n), label.format(f"{n + 1}, {n + 1 + turns}, …")) for n in range(turns)]
        attribute = f"({name} - 1) % {turns}"
    else:
        classes = [(value, sym.class_symbol(layer, n), label.format(value)) for n, value in enumerate(values)]
        attribute = field
    others = [(None, no_data_symbol(layer), empty_label or tr("No data"))] if has_empty(layer, field) else []
    sym.categorise(layer, attribute, [*classes, *others])
