"""Colours, symbols and renderers that the styles are made of.

The colours are Okabe and Ito's, which colour-blind readers tell apart. Every class also differs in width,
shape, dash or lightness, so that it survives grey print.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Callable

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCentroidFillSymbolLayer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo

from ...core import columns as col

# Gives a layer its look.
Style = Callable[[Any], None]

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
YELLOW = "#f0e442"
INK = "#222222"
GREY = "#8c8c8c"
PALE = "#c8c8c8"
WHITE = "#ffffff"
CLASS_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, INK, PURPLE)
DASHES = ("", "2.6;1.1", "0.9;0.9", "3.5;0.9;0.7;0.9")
SHAPES = ("circle", "square", "triangle", "diamond", "pentagon", "star")
# From light to dark in even steps: viridis without its yellow, which is lost on white, and oranges.
RAMP = ("#a0da39", "#35b779", "#26828e", "#3e4989", "#440154")
WARM = ("#fee391", "#fec44f", "#fe9929", "#d95f0e", "#993404")
# The highest priority of a label.
FIRST = 10
# Labels that thin out with scale: those for a close look, and those of patches with 25 mm of stream on the map.
CLOSE_UP = "@map_scale <= 25000"
LONG_ON_MAP = f"{CLOSE_UP} OR coalesce(attribute('{col.LENGTH_KM}') * 1e6 / @map_scale >= 25, true)"


def line(colour: str, width_mm: float, dash: str = "", casing: str = "") -> QgsLineSymbol:
    """A line; `casing` is the colour of a thin edge on both sides."""
    dashed = {"use_custom_dash": "1", "customdash": dash, "capstyle": "flat"} if dash else {"capstyle": "round"}
    symbol = QgsLineSymbol.createSimple({"color": colour, "width": str(width_mm), "joinstyle": "round", **dashed})
    if casing:
        edge = {"color": casing, "width": str(width_mm + 0.45), "joinstyle": "round", "capstyle": "round"}
        symbol.insertSymbolLayer(0, QgsSimpleLineSymbolLayer.create(edge))
    return symbol


def by_order(symbol: QgsLineSymbol) -> QgsLineSymbol:
    """The line, wider with each stream order."""
    set_width(symbol, f'0.1 + 0.2 * coalesce("{col.STRAHLER}", 1)')
    return symbol


def set_width(symbol: QgsLineSymbol, expression: str) -> None:
    """Take a line's width in mm from an expression."""
    symbol.setDataDefinedWidth(QgsProperty.fromExpression(expression))


def marker(colour: str, size_mm: float, shape: str = "circle", edge: str = INK) -> QgsMarkerSymbol:
    """A point symbol."""
    look = {"name": shape, "color": colour, "size": str(size_mm), "outline_color": edge, "outline_width": "0.25"}
    return QgsMarkerSymbol.createSimple(look)


def fill(colour: str, opacity: float = 0.35, edge: str = GREY, pattern: str = "solid") -> QgsFillSymbol:
    """A see-through polygon with a solid edge."""
    red, green, blue, _ = QColor(colour).getRgb()
    look = {"color": f"{red},{green},{blue},{round(255 * opacity)}", "style": pattern, "outline_color": edge}
    return QgsFillSymbol.createSimple({**look, "outline_width": "0.2"})


def spot(layer: QgsVectorLayer, point: QgsMarkerSymbol) -> QgsSymbol:
    """A marker for each feature, whatever its shape: a 100 m unit is too short to see on a watershed map."""
    if is_points(layer):
        return point
    # Given symbol layers directly, the constructors leave them to be freed twice.
    symbol = QgsLineSymbol() if is_lines(layer) else QgsFillSymbol()
    symbol.changeSymbolLayer(0, in_the_middle(point, of_line=is_lines(layer)))
    return symbol


def in_the_middle(point: QgsMarkerSymbol, of_line: bool = True) -> QgsSymbolLayer:
    """A symbol layer that draws `point` halfway along a line, or in the centre of a polygon."""
    along = {"placement": "centralpoint", "rotate": "0"}
    middle = QgsMarkerLineSymbolLayer.create(along) if of_line else QgsCentroidFillSymbolLayer()
    middle.setSubSymbol(point)
    return middle


def is_points(layer: QgsVectorLayer) -> bool:
    return layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry


def is_lines(layer: QgsVectorLayer) -> bool:
    return layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry


def class_symbol(layer: QgsVectorLayer, index: int) -> QgsSymbol:
    """The symbol of class number `index`, for the layer's kind of geometry."""
    turn, place = divmod(index, len(CLASS_COLOURS))
    if is_points(layer):
        return marker(CLASS_COLOURS[place], 2.8, SHAPES[index % len(SHAPES)])
    if is_lines(layer):
        is_wide = (place + turn // 2) % 2 == 1
        dash = DASHES[(place // 2 + turn) % len(DASHES)]
        return line(CLASS_COLOURS[place], 0.85 if is_wide else 0.45, dash)
    return fill(CLASS_COLOURS[place])


def legend_text(text: object) -> str:
    """A user's text for a legend, which would run anything between `[%` and `%]` as an expression."""
    return str(text).replace("[%", "[\u200b%")


def categorise(layer: QgsVectorLayer, field: str, classes: Iterable[tuple[object, QgsSymbol, str]]) -> None:
    """A class for each (value, symbol, label). The value None takes all others."""
    categories = [QgsRendererCategory(value, symbol, legend_text(label)) for value, symbol, label in classes]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def apply_rules(layer: QgsVectorLayer, rules: Iterable[tuple[str, QgsSymbol, str]]) -> None:
    """A class for each (expression, symbol, label)."""
    root = QgsRuleBasedRenderer.Rule(None)
    for expression, symbol, text in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, legend_text(text)))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def text_format(size_pt: float, colour: str = INK, bold: bool = False, italic: bool = False) -> QgsTextFormat:
    """Text in QGIS's own face, which is sure to be installed."""
    font = QFont(QFontInfo(QFont()).family())
    font.setBold(bold)
    font.setItalic(italic)
    look = QgsTextFormat()
    look.setFont(font)
    look.setSize(size_pt)
    look.setColor(QColor(colour))
    return look


def label(
    layer: QgsVectorLayer,
    expression: str,
    look: QgsTextFormat,
    along: bool = False,
    gap_mm: float = 1.6,
    every_one: bool = False,
    priority: int = 5,
    when: str = "",
) -> None:
    """Label features, with a white halo.

    `along` bends the text with a line, and `every_one` labels even a crowd. Of labels that collide, that with the
    higher `priority` stays. `when` is an expression, such as `CLOSE_UP`, that must be true.
    """
    halo = look.buffer()
    halo.setEnabled(True)
    halo.setSize(0.7)
    look.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName = f"CASE WHEN {when} THEN {expression} END" if when else expression
    settings.priority = FIRST if every_one else priority
    settings.isExpression = True
    settings.dist = gap_mm
    settings.setFormat(look)
    if every_one:
        settings.displayAll = True
    if along:
        settings.placement = QgsPalLayerSettings.Placement.Curved
        settings.lineSettings().setMergeLines(True)
    elif is_lines(layer):
        settings.geometryGenerator = "closest_point($geometry, centroid($geometry))"
        settings.geometryGeneratorEnabled = True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
