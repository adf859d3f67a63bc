"""Styles of the network and its habitat."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsSingleSymbolRenderer, QgsVectorLayer

from ...core import columns as col
from ..text import tr
from . import symbols as sym
from .classes import by_ranges, by_values, no_data_symbol
from .values import distinct, has_empty, has_row

_BLUES = ("#74b9e0", "#3f9bd0", "#1a7ab8", "#0a5d9c", "#08457e", "#08306b")


def network(layer: QgsVectorLayer) -> None:
    """Wider and darker with each order; side channels dashed."""
    main = f'NOT coalesce("{col.SIDE_CHAN}", false)' if layer.fields().lookupField(col.SIDE_CHAN) >= 0 else "true"
    rules = [
        (
            f'{main} AND "{col.STRAHLER}" = {order}',
            sym.line(_BLUES[min(max(int(order), 1), len(_BLUES)) - 1], min(0.1 + 0.25 * float(order), 2)),
            tr("Order {0}").format(order),
        )
        for order in distinct(layer, col.STRAHLER)
    ]
    if layer.fields().lookupField(col.SIDE_CHAN) >= 0 and has_row(layer, f'"{col.SIDE_CHAN}" = true'):
        rules.append(("ELSE", sym.line(_BLUES[1], 0.35, sym.DASHES[2]), tr("Side channel")))
    elif not rules or has_empty(layer, col.STRAHLER):
        rules.append(("ELSE", sym.line(_BLUES[1], 0.35), tr("Stream")))
    sym.apply_rules(layer, rules)


def in_words(layer: QgsVectorLayer, field: str) -> None:
    """A class for each code of ours, with spaces for its underscores."""
    by_values(layer, field)
    for index, category in enumerate(layer.renderer().categories()):
        layer.renderer().updateCategoryLabel(index, category.label().replace("_", " ").capitalize())


def problems(layer: QgsVectorLayer) -> None:
    """A shape for each kind of fault, and the size of each gap left open."""
    in_words(layer, col.PROBLEM)
    sym.label(
        layer,
        f'format_number("{col.GAP_M}", if("{col.GAP_M}" < 10, 2, 0)) || \' m\'',
        sym.text_format(8),
        when=sym.CLOSE_UP,
    )


def patch_lines(layer: QgsVectorLayer) -> None:
    by_values(layer, col.PATCH_ID, tr("Patch {0}"), tr("Outside patches"))


def patches(layer: QgsVectorLayer) -> None:
    patch_lines(layer)
    sym.label(layer, f'"{col.PATCH_ID}"', sym.text_format(10, bold=True), when=sym.LONG_ON_MAP)


def newest_class(layer: QgsVectorLayer) -> None:
    """The field that the tool just added, whose name the user chose."""
    by_values(layer, layer.fields().names()[-1])


def newest_number(layer: QgsVectorLayer) -> None:
    by_ranges(layer, layer.fields().names()[-1])


def catchments(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(sym.fill(sym.GREEN, 0.08)))


def catchment_class(layer: QgsVectorLayer) -> None:
    by_values(layer, col.GEOL_CLASS if distinct(layer, col.GEOL_CLASS) else col.LOG_CLASS)


def barriers(layer: QgsVectorLayer) -> None:
    used = (f"{col.BARR_NOTE} = 'used'", sym.marker(sym.INK, 3.4, "diamond", sym.WHITE), tr("Barrier"))
    sym.apply_rules(layer, [used, ("ELSE", sym.marker(sym.YELLOW, 3.6, "triangle"), tr("Barrier to check"))])
    sym.label(layer, f"nullif({col.BARR_NOTE}, 'used')", sym.text_format(8))


def trace(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(sym.line(sym.ORANGE, 0.9, casing=sym.INK)))


def snapped_points(layer: QgsVectorLayer) -> None:
    on_network = (f'"{col.REACH_ID}" IS NOT NULL', sym.marker(sym.GREEN, 2.6), tr("On the network"))
    sym.apply_rules(layer, [on_network, ("ELSE", sym.marker(sym.VERMILION, 3.4, "triangle"), tr("Not matched"))])


def temperature_errors(layer: QgsVectorLayer) -> None:
    error = f'"{col.TEMP_ERROR}"'
    rules = [
        (f"{error} < -1", sym.marker(sym.BLUE, 3.4, "square"), tr("Predicted over 1 °C too cold")),
        (f"abs({error}) <= 1", sym.marker(sym.WHITE, 2.4), tr("Within 1 °C")),
        (f"{error} > 1", sym.marker(sym.VERMILION, 3.8, "triangle"), tr("Predicted over 1 °C too warm")),
    ]
    sym.apply_rules(layer, [*rules, ("ELSE", no_data_symbol(layer), tr("Not used"))])


STYLES: dict[str, sym.Style] = {
    "network": network,
    "problems": problems,
    "snapped_points": snapped_points,
    "trace": trace,
    "trace_points": snapped_points,
    "gradient": partial(by_ranges, field=col.GRADIENT, unit="%"),
    "temperature": partial(by_ranges, field=col.TEMP_C, unit="°C"),
    "temperature_errors": temperature_errors,
    "loggers": partial(by_ranges, field=col.AUGUST_MEAN, unit="°C"),
    "polygon_class": newest_class,
    "upstream_share": newest_number,
    "raster_values": newest_number,
    "drainage": partial(by_ranges, field=col.DRAIN_KM2, unit="km²"),
    "catchments": catchments,
    "catchment_class": catchment_class,
    "patch_lines": patch_lines,
    "patches": patches,
    "patch_polygons": patches,
    "barriers": barriers,
    "excluded": partial(in_words, field=col.EXCLUDED),
}
