"""Styles of strata. Width shows stream order, and colour the other classes."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsSymbol, QgsVectorLayer

from ...core import columns as col
from ...core.survey_file import layout
from ...core.survey_file.info import open_survey, read_info
from ...core.survey_file.true_bounds import ORDER_CLASS, stratum_order, true_label
from ..text import tr
from . import symbols as sym
from .classes import no_data_symbol
from .values import distinct, has_empty, has_values

# The first go from cold to warm, and differ in lightness too.
_COLOURS = ("#08306b", sym.SKY, sym.VERMILION, sym.ORANGE, sym.GREEN, sym.PURPLE, sym.GREY)
THINNEST_MM = 0.3
WIDER_MM = 0.3
WIDEST_MM = 1.8


def _classes(layer: QgsVectorLayer, strata: list, settings: dict[str, Any]) -> list[tuple[object, QgsSymbol, str]]:
    strata = sorted(strata, key=lambda name: stratum_order(str(name)))
    names = [str(name) for name in strata]
    orders = [int(found["low"]) if (found := ORDER_CLASS.search(name)) else 0 for name in names]
    # With order alone, each class has a colour of its own too.
    others = [ORDER_CLASS.sub("", name) or name for name in names]
    ranks = {order: rank for rank, order in enumerate(sorted(set(orders)))}
    places = {other: place for place, other in enumerate(sorted(set(others), key=stratum_order))}
    classes = []
    for number, (stratum, order, other) in enumerate(zip(strata, orders, others)):
        turn, place = divmod(places[other], len(_COLOURS))
        if order and sym.is_lines(layer):
            width_mm = min(THINNEST_MM + WIDER_MM * ranks[order], WIDEST_MM)
            symbol = sym.line(_COLOURS[place], width_mm, sym.DASHES[turn % len(sym.DASHES)])
        else:
            symbol = sym.class_symbol(layer, number)
        classes.append((stratum, symbol, true_label(str(stratum), settings)))
    return classes


def all_strata(layer: QgsVectorLayer) -> None:
    classes = _classes(layer, distinct(layer, col.STRATUM), {})
    if has_empty(layer, col.STRATUM):
        classes.append((None, no_data_symbol(layer), tr("No data")))
    sym.categorise(layer, col.STRATUM, classes)


def survey_strata(layer: QgsVectorLayer) -> None:
    """The network in a survey file, by its strata's true bounds. Stream beyond the survey's limits is in none."""
    with open_survey(Path(layer.source().partition("|")[0])) as store:
        info = read_info(store)
        has_strata = any(row[1] == col.STRATUM for row in store.sql("PRAGMA table_info(frame)"))
        in_frame = {name for (name,) in store.sql("SELECT DISTINCT stratum FROM frame")} if has_strata else set()
    on_network = distinct(layer, col.STRATUM)
    strata = [name for name in on_network if name in in_frame] or on_network
    within = [
        f'"{col.STRAHLER}" {comparison} {info.settings[name]:g}'
        for name, comparison in (("MIN_ORDER", ">="), ("MAX_ORDER", "<="))
        if info.settings.get(name)
    ]
    if layout.OUTSIDE_PATCHES in info.left_out_km and has_values(layer, col.PATCH_ID):
        within.append(f'"{col.PATCH_ID}" IS NOT NULL')
    classes = _classes(layer, strata, info.settings)
    if within or strata != on_network or has_empty(layer, col.STRATUM):
        classes.append(("", no_data_symbol(layer), tr("Not surveyed")))
    stratum_within = f"""if({" AND ".join(within)}, "{col.STRATUM}", '')"""
    sym.categorise(layer, stratum_within if within else col.STRATUM, classes)


STYLES: dict[str, sym.Style] = {"strata": all_strata, "survey_strata": survey_strata}
