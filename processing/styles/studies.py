"""Styles of movement, ages, removal projects and comparisons."""

from __future__ import annotations

from qgis.core import QgsLineSymbol, QgsMarkerLineSymbolLayer, QgsSymbol, QgsVectorLayer

from ...core import columns as col
from ..text import tr
from . import symbols as sym
from .classes import Rule, by_values, no_data_symbol, ramp_symbol, ranges
from .stacked import one_at_a_time
from .survey import unit_symbol
from .values import distinct, measurements


def _arrow(colour: str, width_mm: float, dash: str = "") -> QgsLineSymbol:
    """A line with a head at the later capture."""
    symbol = sym.line(colour, width_mm, dash)
    head = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "average_angle_length": "4"})
    head.setSubSymbol(sym.marker(colour, 3.6, "filled_arrowhead", edge=colour))
    symbol.appendSymbolLayer(head)
    return symbol


def moves(layer: QgsVectorLayer) -> None:
    """Arrows by direction. Moves up and down are drawn to their right, so that a return does not hide the way out."""
    looks = {
        "up": (_arrow(sym.BLUE, 0.6), tr("Upstream")),
        "down": (_arrow(sym.VERMILION, 0.6, sym.DASHES[1]), tr("Downstream")),
        "down_up": (_arrow(sym.PURPLE, 0.6, sym.DASHES[2]), tr("Down, then up")),
        "stayed": (sym.spot(layer, sym.marker(sym.WHITE, 1.8)), tr("Stayed")),
    }
    for direction in ("up", "down"):
        for part in looks[direction][0].symbolLayers():
            part.setOffset(0.6)
    present = distinct(layer, col.DIRECTION)
    sym.categorise(layer, col.DIRECTION, [(value, *look) for value, look in looks.items() if value in present])


def passages(layer: QgsVectorLayer) -> None:
    sym.apply_rules(layer, [("", sym.marker(sym.YELLOW, 4.2, "star"), tr("Passed going up"))])


def ages(layer: QgsVectorLayer) -> None:
    by_values(layer, col.SIZE_CLASS, empty_label=tr("No class"))


def removal(layer: QgsVectorLayer) -> None:
    """Each state has its own colour and shape, on the section's line."""
    looks = {
        "not_fished": (sym.PALE, "cross_fill", tr("Not fished")),
        "present": (sym.VERMILION, "triangle", tr("Fish present")),
        "unproven": (sym.YELLOW, "diamond", tr("Empty on single passes")),
        "clear": (sym.SKY, "square", tr("Clear")),
        "confirmed": (sym.BLUE, "circle", tr("Confirmed clear")),
    }
    classes = [
        (state, unit_symbol(layer, colour, sym.marker(colour, 3.2, shape)), text)
        for state, (colour, shape, text) in looks.items()
    ]
    sym.categorise(layer, col.PROGRESS, classes)
    sym.label(
        layer, f"\"{col.SITE_ID}\" || coalesce(' (' || \"{col.LAST_CATCH}\" || ')', '')", sym.text_format(8), gap_mm=2.4
    )


def residuals(layer: QgsVectorLayer) -> None:
    """Triangles that point up where there is more than the model expects, and are large for the furthest fifth."""
    field = f'"{col.RESIDUAL}"'
    sizes = sorted(abs(value) for value in measurements(layer, col.RESIDUAL))
    far = float(f"{sizes[len(sizes) * 4 // 5]:.2g}") if sizes else 0

    def triangle(colour: str, size_mm: float, angle: float) -> QgsSymbol:
        point = sym.marker(colour, size_mm, "triangle")
        point.setAngle(angle)
        return sym.spot(layer, point)

    def rules(values: list[float]) -> list[Rule]:
        return [
            (f"{field} >= {far}", triangle(sym.BLUE, 4.6, 0), tr("{0:g} or more above the model").format(far)),
            (f"{field} >= 0 AND {field} < {far}", triangle(sym.SKY, 2.8, 0), tr("Above the model")),
            (f"{field} < 0 AND {field} > -{far}", triangle(sym.ORANGE, 2.8, 180), tr("Below the model")),
            (f"{field} <= -{far}", triangle(sym.VERMILION, 4.6, 180), tr("{0:g} or more below the model").format(far)),
            (f"{field} IS NULL", sym.spot(layer, sym.marker(sym.WHITE, 1.8, edge=sym.GREY)), tr("Not in the model")),
        ]

    one_at_a_time(layer, [col.RESIDUAL], rules)


def predictions(layer: QgsVectorLayer) -> None:
    """Darker with the prediction. What is extrapolated is set apart, so that it cannot pass for a result."""
    is_drawn_small = sym.is_points(layer) or sym.is_lines(layer)

    def shade(place: float) -> QgsSymbol:
        return ramp_symbol(layer, place) if is_drawn_small else sym.fill(sym.RAMP[round(place * 4)], 0.7)

    def rules(values: list[float]) -> list[Rule]:
        sound = f'"{col.FLAGS}" IS NULL'
        found = [
            (f"{sound} AND {test}", shade(place), text) for test, place, text in ranges(col.PREDICTED, values or [0])
        ]
        beyond = (
            sym.line(sym.ORANGE, 0.4, sym.DASHES[2])
            if sym.is_lines(layer)
            else sym.spot(layer, sym.marker(sym.ORANGE, 2, "cross_fill"))
        )
        found.append((f'NOT {sound} AND "{col.PREDICTED}" IS NOT NULL', beyond, tr("Extrapolated")))
        return [*found, (f'"{col.PREDICTED}" IS NULL', no_data_symbol(layer), tr("No prediction"))]

    one_at_a_time(layer, [col.PREDICTED], rules)


STYLES: dict[str, sym.Style] = {
    "moves": moves,
    "passages": passages,
    "ages": ages,
    "removal": removal,
    "residuals": residuals,
    "predictions": predictions,
}
