"""Styles of the frame, the sites and the results."""

from __future__ import annotations

from functools import partial

from qgis.core import (
    QgsExpression,
    QgsMarkerLineSymbolLayer,
    QgsProperty,
    QgsSimpleLineSymbolLayer,
    QgsSymbol,
    QgsVectorLayer,
)

from ...core import columns as col
from ...core.survey_file import layout
from ..text import tr
from . import symbols as sym
from .classes import Rule, by_values, ramp_symbol, ranges
from .stacked import one_at_a_time
from .streams import in_words
from .values import distinct, has_empty, has_row, has_values

# Wide enough to hide the line of another layer.
COVERS_MM = 1.6
# A patch can be a whole network, whose lines must not swamp the sites.
WIDEST_PRESENCE_MM = 0.5


def frame(layer: QgsVectorLayer) -> None:
    """Units with a tick at each lower end, once the map is close enough to tell them apart."""
    if not sym.is_lines(layer):  # A surveyed list of units can be points or polygons.
        by_values(layer, col.STRATUM)
        return
    unit = sym.line(sym.BLUE, 0.45)
    ticks = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex"})
    tick = sym.marker(sym.BLUE, 1.8, "line", sym.BLUE)
    tick.setDataDefinedSize(QgsProperty.fromExpression("if(@map_scale > 30000, 0, 1.8)"))
    ticks.setSubSymbol(tick)
    unit.appendSymbolLayer(ticks)
    rules = [(f'"{col.FULL}"', unit, tr("Full unit")), ("ELSE", sym.line(sym.ORANGE, 0.45, "0.9;0.6"), tr("Leftover"))]
    sym.apply_rules(layer, rules)


def sites(layer: QgsVectorLayer) -> None:
    looks = {
        "base": (sym.YELLOW, "circle", tr("Base site")),
        "spare": (sym.WHITE, "triangle", tr("Spare site")),
        "legacy": (sym.GREEN, "square", tr("Legacy site")),
    }
    present = distinct(layer, col.ROLE)
    sym.categorise(
        layer,
        col.ROLE,
        [
            (role, unit_symbol(layer, colour, sym.marker(colour, 2.8, shape)), text)
            for role, (colour, shape, text) in looks.items()
            if role in present
        ],
    )


def labelled_sites(layer: QgsVectorLayer) -> None:
    sites(layer)
    sym.label(layer, f'"{col.SITE_ID}"', sym.text_format(8), gap_mm=1.9, priority=sym.FIRST)


def site_states(layer: QgsVectorLayer) -> None:
    """A survey's sites by what has become of them. The legend lists every state, as the style is stored once."""
    looks = [
        ((layout.TO_DO,), sym.YELLOW, "circle", tr("To do")),
        ((layout.FISHED,), sym.GREEN, "square", tr("Fished")),
        ((layout.DRY, layout.TOO_BIG), sym.ORANGE, "diamond", tr("Dry or too big")),
        ((layout.REFUSED, layout.INACCESSIBLE), sym.VERMILION, "cross_fill", tr("Refused or unreachable")),
        ((layout.IN_RESERVE, layout.NOT_DUE), sym.WHITE, "triangle", tr("Spare, or not due")),
    ]
    rules = []
    for states, colour, shape, text in looks:
        test = f'"{col.SITE_STATE}" IN ({", ".join(map(QgsExpression.quotedString, states))})'
        rules.append((test, unit_symbol(layer, colour, sym.marker(colour, 2.8, shape)), text))
    sym.apply_rules(layer, rules)
    sym.label(layer, f'"{col.SITE_ID}"', sym.text_format(8), gap_mm=1.9, priority=sym.FIRST)


def unit_symbol(layer: QgsVectorLayer, colour: str, point: QgsSymbol) -> QgsSymbol:
    """A unit's true line, with a marker that shows at any scale."""
    if not sym.is_lines(layer):
        return sym.spot(layer, point)
    symbol = sym.line(colour, 0.9, casing=sym.INK)
    symbol.appendSymbolLayer(sym.in_the_middle(point))
    return symbol


def _has_densities(layer: QgsVectorLayer, counts: list[str], densities: list[str]) -> bool:
    """Whether every row with an estimate has a density too."""
    lacking = " OR ".join(
        f'("{count}" IS NOT NULL AND "{density}" IS NULL)' for count, density in zip(counts, densities)
    )
    return any(has_values(layer, name) for name in densities) and not has_row(layer, lacking)


def _density_fields(layer: QgsVectorLayer, counts: list[str], densities: list[str]) -> tuple[list[str], str]:
    """The fields to map, and their unit."""
    return (densities, tr("per 100 m")) if _has_densities(layer, counts, densities) else (counts, tr("fish"))


def abundance(layer: QgsVectorLayer) -> None:
    """Circles that grow with abundance, or squares where only the capture model has a number.

    None caught, no estimate and not fished are three different marks.
    """
    sources = 2 if has_values(layer, col.N_MODEL) else 1
    fields, unit = _density_fields(layer, [col.N_HAT, col.N_MODEL][:sources], [col.PER_100M, col.MODEL_100M][:sources])
    own = fields[0]
    value = "coalesce({})".format(", ".join(f'"{name}"' for name in fields))
    unfished = f"\"{col.STATUS}\" = 'not_sampled'"

    def graded(field: str, values: list[float], shape: str) -> list[tuple[str, QgsSymbol, str]]:
        return [
            (f'"{field}" > 0 AND {test}', sym.marker(sym.WARM[round(4 * place)], 2.3 + 2.9 * place, shape), text)
            for test, place, text in ranges(field, values, unit)
        ]

    def rules(values: list[float]) -> list[Rule]:
        marks = [(f"{value} = 0", sym.marker(sym.WHITE, 2), tr("None caught")), *graded(own, values, "circle")]
        for test, mark, text in graded(fields[1], values, "square") if sources > 1 else ():
            modelled = f'"{own}" IS NULL AND {test}'
            if has_row(layer, modelled):
                marks.append((modelled, mark, tr("{0} (capture model)").format(text)))
        marks.append((f"{value} IS NULL AND NOT {unfished}", sym.marker(sym.SKY, 3.2, "diamond"), tr("No estimate")))
        marks.append((unfished, sym.marker(sym.GREY, 2.4, "cross2", sym.INK), tr("Not fished")))
        return [(test, sym.spot(layer, mark), text) for test, mark, text in marks]

    one_at_a_time(layer, fields, rules)


def stratum_density(layer: QgsVectorLayer) -> None:
    (field,), unit = _density_fields(layer, [col.TOTAL], [col.PER_100M])

    def rules(values: list[float]) -> list[Rule]:
        graded = [
            (f'"{field}" > 0 AND {test}', ramp_symbol(layer, place), text)
            for test, place, text in ranges(field, values, unit)
        ]
        none = (f'"{field}" = 0', sym.line(sym.GREY, 0.35), tr("None caught"))
        return [none, *graded, (f'"{field}" IS NULL', sym.line(sym.GREY, 0.35, sym.DASHES[2]), tr("No estimate"))]

    one_at_a_time(layer, [field], rules)


def detection(layer: QgsVectorLayer) -> None:
    marks = [
        (f'"{col.DETECTED}"', sym.marker(sym.GREEN, 4.6, "star"), tr("Detected")),
        (f'NOT "{col.DETECTED}"', sym.marker(sym.WHITE, 2.6), tr("Not detected")),
        (
            f'"{col.DETECTED}" IS NULL',
            sym.marker(sym.GREY, 2.4, "cross2", sym.INK),
            tr("Not fished, or no catch table"),
        ),
    ]
    sym.apply_rules(layer, [(test, sym.spot(layer, mark), text) for test, mark, text in marks])


def presence(layer: QgsVectorLayer) -> None:
    looks = {
        "detected": (sym.GREEN, 1.1, "", "solid", tr("Detected")),
        "power reached": (sym.INK, 0.5, "", "horizontal", tr("Not detected, power reached")),
        "more units needed": (sym.VERMILION, 0.7, "2.4;1.2", "b_diagonal", tr("Not detected, more units needed")),
        "not sampled": (sym.GREY, 0.5, "0.9;0.6", "no", tr("Not sampled")),
    }

    def symbol(colour: str, width_mm: float, dash: str, pattern: str) -> QgsSymbol:
        if sym.is_points(layer):
            return sym.marker(colour, 2 + 2 * width_mm)
        if not sym.is_lines(layer):
            return sym.fill(colour, 0.6, pattern=pattern)
        # On white, or the colours of strata and densities would show through the dashes.
        line = sym.line(colour, min(width_mm, WIDEST_PRESENCE_MM), dash)
        line.insertSymbolLayer(0, QgsSimpleLineSymbolLayer.create({"color": sym.WHITE, "width": str(COVERS_MM)}))
        return line

    classes = [(verdict, symbol(*look[:4]), look[4]) for verdict, look in looks.items()]
    others = [(None, symbol(sym.PALE, 0.3, "", "no"), tr("No verdict"))] if has_empty(layer, col.VERDICT) else []
    sym.categorise(layer, col.VERDICT, [*classes, *others])
    # QGIS's format() fills in %1.
    patch = QgsExpression.quotedString(tr("Patch {patch}").format(patch="%1"))
    more = QgsExpression.quotedString(": " + tr("{count} more units").format(count="%1"))
    small = QgsExpression.quotedString(tr(": too small for the power"))
    needs = f"if(attribute('{col.FLAGS}') LIKE '%too_few_units%', {small}, format({more}, {col.N_MORE}))"
    text = f"format({patch}, {col.PATCH_ID}) || if({col.N_MORE} > 0 AND {col.N_SITES} > 0, {needs}, '')"
    sym.label(layer, f"if({col.PATCH_ID} IS NULL, NULL, {text})", sym.text_format(8, bold=True), when=sym.LONG_ON_MAP)


STYLES: dict[str, sym.Style] = {
    "frame": frame,
    "sites": labelled_sites,
    "site_states": site_states,
    "site_points": sites,
    "visit_status": partial(in_words, field=col.STATUS),
    "abundance": abundance,
    "stratum_density": stratum_density,
    "detection": detection,
    "presence": presence,
}
