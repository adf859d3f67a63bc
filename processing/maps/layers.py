"""The layers that the site maps draw, and their look on paper."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDatumTransform,
    QgsExpression,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerLineSymbolLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...core import columns as col
from ..styles import symbols as sym
from ..styles.symbols import BLUE, GREY, INK, ORANGE, PALE, SKY, WHITE, YELLOW
from ..styles.values import distinct
from ..text import tr
from . import surroundings
from .surroundings import THIS_PAGE

OVERVIEW_ID = "Overview map"
SPARE = f"\"{col.ROLE}\" = 'spare'"


def open_layers(files: dict[str, Path], over_background: bool = False) -> dict[str, QgsMapLayer]:
    """The styled layers by key, from the file of each table."""
    plan: dict[str, tuple[str, str, sym.Style]] = {
        "ends": ("ends", tr("Unit ends"), _ends),
        "units": ("units", tr("Units"), _units),
        "streams": ("streams", tr("Streams"), _streams),
        "overview_sites": ("marks", tr("Sites, overview"), _overview_sites),
        "overview_streams": ("streams", tr("Streams, overview"), _overview_streams),
        "locator_sites": ("marks", tr("Sites, locator"), _locator_sites),
        "locator_streams": ("locator", tr("Streams, locator"), _locator_streams),
        "locator_roads": ("locator_roads", tr("Roads, locator"), _locator_roads),
        "access": ("access", tr("Ways from the road"), surroundings.access),
        "roads": ("roads", tr("Roads"), surroundings.roads),
        "trails": ("trails", tr("Trails"), surroundings.trails),
        "lakes": ("lakes", tr("Lakes"), surroundings.lakes),
        "land": ("land", tr("Land ownership"), partial(surroundings.land, as_bands=over_background)),
        "contours": ("contours", tr("Contours"), surroundings.contours),
        "sheets": ("sheets", tr("Overview sheets"), _sheets),
    }
    layers = {}
    for key, (table, name, style) in plan.items():
        if table in files:
            layers[key] = QgsVectorLayer(str(files[table]), name)
            style(layers[key])
    if "relief" in files:
        layers["relief"] = QgsRasterLayer(str(files["relief"]), tr("Relief"))
        surroundings.relief(layers["relief"])
    return layers


def settle_datum(project: QgsProject, units: QgsMapLayer) -> None:
    """Choose how the project shifts our layers from WGS 84, or QGIS would ask each time that it is opened.

    It is the first shift that QGIS offers for the place. One that the user has chosen stays.
    """
    context = project.transformContext()
    if not project.crs().isValid() or context.hasTransform(units.crs(), project.crs()):
        return
    offered = [shift for shift in QgsDatumTransform.operations(units.crs(), project.crs()) if shift.isAvailable]
    if len(offered) < 2:
        return
    to_degrees = QgsCoordinateTransform(units.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), context)
    centre = to_degrees.transform(units.extent().center())
    chosen = next((shift for shift in offered if shift.bounds.contains(centre)), offered[0])
    context.addCoordinateOperation(units.crs(), project.crs(), chosen.proj)
    project.setTransformContext(context)


def _with_arrows(symbol: QgsLineSymbol, colour: str, size_mm: float, every_mm: float) -> QgsLineSymbol:
    arrows = QgsMarkerLineSymbolLayer(True, every_mm)
    arrows.setOffsetAlongLine(4)
    arrow = sym.marker(colour, size_mm, "arrowhead", colour)
    arrow.symbolLayer(0).setStrokeWidth(0.4)
    arrows.setSubSymbol(arrow)
    symbol.appendSymbolLayer(arrows)
    return symbol


def _ends(layer: QgsVectorLayer) -> None:
    looks = {
        "lower": (sym.marker(INK, 3.6, edge=WHITE), tr("Lower end (start)")),
        "upper": (sym.marker(WHITE, 3.2, "square"), tr("Upper end")),
        "site": (sym.marker(ORANGE, 4.5), tr("This site")),
    }
    present = distinct(layer, "end")
    sym.apply_rules(layer, [(f"{THIS_PAGE} AND \"end\" = '{end}'", *looks[end]) for end in present])
    if "lower" in present:
        start, end = map(QgsExpression.quotedString, (tr("Start"), tr("End")))
        text = f"CASE WHEN \"end\" = 'lower' THEN {start} ELSE {end} END"
        sym.label(layer, text, sym.text_format(9, bold=True), gap_mm=2.6, every_one=True)


def _units(layer: QgsVectorLayer) -> None:
    if sym.is_lines(layer):
        this = (THIS_PAGE, _with_arrows(sym.line(ORANGE, 2.2, casing=INK), INK, 2.6, 7), tr("This unit"))
        sym.apply_rules(layer, [this, (f"NOT ({THIS_PAGE})", sym.line(PALE, 1.2, casing=INK), tr("Other site"))])
    else:
        sym.apply_rules(layer, [(f"NOT ({THIS_PAGE})", sym.marker(WHITE, 2.6), tr("Other site"))])
    sym.label(layer, f'CASE WHEN NOT ({THIS_PAGE}) THEN "{col.SITE_ID}" END', sym.text_format(8), gap_mm=2)


def _streams(layer: QgsVectorLayer) -> None:
    if distinct(layer, col.STRAHLER):
        sym.apply_rules(layer, [("", _with_arrows(sym.line(BLUE, 0.6), BLUE, 3, 16), tr("Stream, direction of flow"))])
    else:
        sym.apply_rules(layer, [("", sym.line(BLUE, 0.6), tr("Stream"))])
    sym.label(layer, f'"{col.STRM_NAME}"', sym.text_format(9, BLUE, italic=True), along=True, gap_mm=2)


def _overview_sites(layer: QgsVectorLayer) -> None:
    is_own_map = f'"sheet" = 0 OR @map_id = \'{OVERVIEW_ID} \' || "sheet"'
    in_full = f"({is_own_map} OR coalesce(@map_id, '{OVERVIEW_ID}') = '{OVERVIEW_ID}')"
    rules = [(f"{in_full} AND NOT ({SPARE})", sym.marker(ORANGE, 2.8), tr("Site"))]
    if "spare" in distinct(layer, col.ROLE):
        rules.append((f"{in_full} AND {SPARE}", sym.marker(WHITE, 2.8, "triangle"), tr("Spare site")))
    if any(distinct(layer, "sheet")):
        rules.append((f"NOT {in_full}", sym.marker(GREY, 1.3, edge=WHITE), tr("Site on another sheet")))
    sym.apply_rules(layer, rules)
    sym.label(layer, f'CASE WHEN {is_own_map} THEN "{col.SITE_ID}" END', sym.text_format(7, bold=True), every_one=True)


def _sheets(layer: QgsVectorLayer) -> None:
    sym.apply_rules(layer, [("", sym.fill(WHITE, 0, INK), tr("Sheet with site names"))])
    text = QgsExpression.quotedString(tr("Page") + " ") + ' || ("sheet" + 1)'
    sym.label(layer, text, sym.text_format(11, bold=True), every_one=True)


def _overview_streams(layer: QgsVectorLayer) -> None:
    sym.apply_rules(layer, [("", sym.by_order(sym.line(SKY, 0.4)), tr("Stream"))])
    sym.label(layer, f'"{col.STRM_NAME}"', sym.text_format(7.5, BLUE, italic=True), along=True, gap_mm=1)


def _locator_sites(layer: QgsVectorLayer) -> None:
    others = (f"NOT ({THIS_PAGE})", sym.marker(ORANGE, 1.4), tr("Other site"))
    sym.apply_rules(layer, [others, (THIS_PAGE, sym.marker(YELLOW, 5, "star"), tr("This site"))])
    layer.renderer().rootRule().children()[1].symbol().symbolLayer(0).setRenderingPass(1)


def _locator_roads(layer: QgsVectorLayer) -> None:
    sym.apply_rules(layer, [("", sym.line(surroundings.ROAD, 0.2), tr("Road"))])


def _locator_streams(layer: QgsVectorLayer) -> None:
    sym.apply_rules(layer, [("", sym.line(SKY, 0.25), tr("Stream"))])
