"""The look on paper of relief, roads, trails, lakes and land."""

from __future__ import annotations

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsContrastEnhancement,
    QgsFillSymbol,
    QgsMapLayer,
    QgsMarkerLineSymbolLayer,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsSimpleLineSymbolLayer,
    QgsSingleBandGrayRenderer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ..styles import symbols as sym
from ..styles.values import distinct, has_empty
from ..text import tr

THIS_PAGE = "\"page\" = attribute(@atlas_feature, 'page')"
BROWN = "#a9825a"
ROAD = "#8a3b12"
LAKE = "#cfe6f5"
# Colour and opacity.
_TINTS = ((sym.GREEN, 0.13), (sym.YELLOW, 0.18), (sym.PURPLE, 0.15), (sym.GREY, 0.13))
BAND_MM = 0.6
# The most that QGIS allows.
_OBSTACLE_WEIGHT = 2
# Names of roads, lakes and land show on maps of at least this scale.
NAMED_FROM_SCALE = 20_000
_NAME = f'CASE WHEN @map_scale <= {NAMED_FROM_SCALE} THEN "name" END'


def is_plain_dem(layer: QgsMapLayer) -> bool:
    """Whether a layer is one band of more than bytes in QGIS's default grey, which would print nearly black."""
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal" or layer.bandCount() != 1:
        return False
    return layer.renderer().type() == "singlebandgray" and layer.dataProvider().dataTypeSize(1) > 1


def relief(layer: QgsRasterLayer) -> None:
    """The cells hold their own brightness."""
    renderer = QgsSingleBandGrayRenderer(layer.dataProvider(), 1)
    stretch = QgsContrastEnhancement(layer.dataProvider().dataType(1))
    stretch.setContrastEnhancementAlgorithm(QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum)
    stretch.setMinimumValue(0)
    stretch.setMaximumValue(255)
    renderer.setContrastEnhancement(stretch)
    layer.setRenderer(renderer)
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())


def contours(layer: QgsVectorLayer) -> None:
    symbol = sym.line(BROWN, 0.12)
    sym.set_width(symbol, 'if("is_index", 0.3, 0.12)')
    sym.apply_rules(layer, [(THIS_PAGE, symbol, tr("Contour (m)"))])
    sym.label(layer, 'CASE WHEN "is_index" THEN "height_m" END', sym.text_format(7, BROWN), along=True, gap_mm=0)


def roads(layer: QgsVectorLayer) -> None:
    symbol = sym.line(ROAD, 0.8)
    sym.set_width(symbol, f"if(@map_scale <= {NAMED_FROM_SCALE}, 0.8, 0.3)")
    sym.apply_rules(layer, [("", symbol, tr("Road"))])
    sym.label(layer, _NAME, sym.text_format(8, ROAD), along=True)


def trails(layer: QgsVectorLayer) -> None:
    sym.apply_rules(layer, [("", sym.line(sym.INK, 0.3, "1.6;0.9"), tr("Trail"))])
    sym.label(layer, _NAME, sym.text_format(8), along=True)


def lakes(layer: QgsVectorLayer) -> None:
    sym.apply_rules(layer, [("", sym.fill(LAKE, 1, sym.SKY), tr("Lake"))])
    sym.label(layer, _NAME, sym.text_format(8, sym.BLUE, italic=True))


def _band(colour: str) -> QgsFillSymbol:
    """An opaque band inside the edge, so that neighbours' bands lie side by side."""
    symbol = sym.fill(colour, 0)
    edge = QgsSimpleLineSymbolLayer.create({"color": colour, "width": str(2 * BAND_MM), "draw_inside_polygon": "1"})
    symbol.insertSymbolLayer(0, edge)
    return symbol


def land(layer: QgsVectorLayer, as_bands: bool = False) -> None:
    """A tint for each owner, or one for all if they are many. Labels tell them apart in grey print.

    `as_bands` is for a map with a background, whose colours would change a tint from that in the legend.
    """

    def symbol(colour: str, opacity: float) -> QgsFillSymbol:
        return _band(colour) if as_bands else sym.fill(colour, opacity)

    owners = distinct(layer, "name")
    if 0 < len(owners) <= len(_TINTS):
        classes = [(owner, symbol(*tint), owner) for owner, tint in zip(owners, _TINTS)]
        unnamed = [(None, sym.fill(sym.WHITE, 0), tr("Owner not named"))] if has_empty(layer, "name") else []
        sym.categorise(layer, "name", [*classes, *unnamed])
    else:
        sym.apply_rules(layer, [("", symbol(sym.GREEN, 0.08), tr("Land ownership"))])
    sym.label(layer, _NAME, sym.text_format(8, "#555555"))


def access(layer: QgsVectorLayer) -> None:
    symbol = sym.line(sym.VERMILION, 0.5, "0.8;0.8")
    start = QgsMarkerLineSymbolLayer.create({"placement": "firstvertex", "rotate": "0"})
    start.setSubSymbol(sym.marker(sym.VERMILION, 3.6, "diamond", sym.WHITE))
    symbol.appendSymbolLayer(start)
    sym.apply_rules(layer, [(THIS_PAGE, symbol, tr("From the nearest road point"))])
    _keep_labels_off(layer)


def _keep_labels_off(layer: QgsVectorLayer) -> None:
    settings = QgsPalLayerSettings()
    settings.drawLabels = False
    settings.obstacleSettings().setIsObstacle(True)
    settings.obstacleSettings().setFactor(_OBSTACLE_WEIGHT)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
