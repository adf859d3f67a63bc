"""Styles of the models of every reach. Colour is the estimate, and a hollow or dashed line says to trust it less."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ...core import columns as col
from ..text import tr
from . import symbols as sym
from .classes import Rule, ranges
from .values import distinct, has_empty, measurements

# A density is unsure when its mean's upper limit is this many times the lower, and a chance when its limits are this
# far apart.
UNSURE_RATIO = 4
UNSURE_WIDTH = 0.5
# Densities below this are one class, so that stream with hardly any fish does not use up the legend.
FEW_PER_100M = 0.5
_FLAGS = f"coalesce(\"{col.FLAGS}\", '')"
_EMPTY = f"regexp_match({_FLAGS}, 'fishless|above_barrier')"
_BEYOND = f"regexp_match({_FLAGS}, '(^| )(extrapolated|far_from_sites|outside_frame)')"


def _apply(layer: QgsVectorLayer, field: str, classes: list[tuple[str, str, str]], doubts: list[Rule]) -> None:
    """A class for each (expression, colour, label), under the marks of `doubts`."""
    rules = [(f"NOT {_EMPTY} AND {test}", sym.line(colour, 1.1), label) for test, colour, label in classes]
    rules += [(f"NOT {_EMPTY} AND {test}", symbol, label) for test, symbol, label in doubts]
    if any("fishless" in flags or "above_barrier" in flags for flags in distinct(layer, col.FLAGS)):
        rules.append((_EMPTY, sym.line(sym.GREY, 0.3), tr("Fishless, or above a barrier")))
    if has_empty(layer, field):
        rules.append((f'"{field}" IS NULL', sym.line(sym.PALE, 0.3, sym.DASHES[2]), tr("No prediction")))
    sym.apply_rules(layer, rules)


def _doubts(unsure: str, label: str, beyond: str = _BEYOND) -> list[Rule]:
    """White marks on top of the colour: a stripe along the line, and gaps across it."""
    hollow = sym.line(sym.WHITE, 0.35)
    gaps = sym.line(sym.WHITE, 1.2, "0.7;1.6")
    return [(unsure, hollow, label), (beyond, gaps, tr("Dashed: beyond what was sampled"))]


def _coloured(classes: list[tuple[str, float, str]]) -> list[tuple[str, str, str]]:
    return [(test, sym.RAMP[round(place * (len(sym.RAMP) - 1))], label) for test, place, label in classes]


def reach_abundance(layer: QgsVectorLayer) -> None:
    values = measurements(layer, col.PER_100M)
    many = [value for value in values if value >= FEW_PER_100M]
    enough = f'"{col.PER_100M}" >= {FEW_PER_100M}'
    classes = _coloured(ranges(col.PER_100M, many or values, tr("per 100 m")))
    unsure = f'"{col.MEAN_UP}" > {UNSURE_RATIO} * "{col.MEAN_LOW}" AND "{col.MEAN_UP}" >= {FEW_PER_100M}'
    if many and any(0 < value < FEW_PER_100M for value in values):
        classes = [(f"{enough} AND {test}", colour, label) for test, colour, label in classes]
        classes.insert(0, (f"NOT ({enough})", sym.WARM[0], tr("Hardly any (under {0:g})").format(FEW_PER_100M)))
    _apply(layer, col.PER_100M, classes, _doubts(unsure, tr("Hollow: could be half or double")))


def reach_occupancy(layer: QgsVectorLayer) -> None:
    fifth = f'min(floor("{col.P_OCCUPIED}" * 5), 4)'
    classes = [
        (
            f'"{col.P_OCCUPIED}" IS NOT NULL AND {fifth} = {step}',
            colour,
            tr("{0} to {1} %").format(20 * step, 20 * step + 20),
        )
        for step, colour in enumerate(sym.RAMP)
    ]
    unsure = f'"{col.UPPER}" - "{col.LOWER}" > {UNSURE_WIDTH}'
    _apply(layer, col.P_OCCUPIED, classes, _doubts(unsure, tr("Hollow: limits over 50 points apart")))


def scenario(layer: QgsVectorLayer) -> None:
    """Losses in orange and gains in blue, darker for the larger half of each."""
    change = f'"{col.CHANGE}"'
    sizes = sorted(abs(value) for value in measurements(layer, col.CHANGE))
    large = float(f"{sizes[-1 - len(sizes) // 4] / 2:.1g}") if sizes else 0
    slight = large / 10
    unit = tr(" per 100 m") if layer.fields().lookupField(col.MEAN_100M) >= 0 else ""
    classes = [
        (f"{change} < {-large}", sym.WARM[4], tr("Loses over {0:g}{1}").format(large, unit)),
        (
            f"{change} >= {-large} AND {change} < {-slight}",
            sym.WARM[2],
            tr("Loses {0:g} to {1:g}").format(slight, large),
        ),
        (f"abs({change}) <= {slight}", sym.PALE, tr("Little change")),
        (f"{change} > {slight} AND {change} <= {large}", sym.SKY, tr("Gains {0:g} to {1:g}").format(slight, large)),
        (f"{change} > {large}", sym.BLUE, tr("Gains over {0:g}{1}").format(large, unit)),
    ]
    unsure = f'"{col.CHANGE_LO}" < 0 AND "{col.CHANGE_UP}" > 0 AND abs({change}) > {slight}'
    beyond = f"regexp_match({_FLAGS}, 'extrapolated')"
    _apply(layer, col.CHANGE, classes, _doubts(unsure, tr("Hollow: could be a loss or a gain"), beyond))


STYLES: dict[str, sym.Style] = {
    "reach_abundance": reach_abundance,
    "reach_occupancy": reach_occupancy,
    "scenario": scenario,
}
