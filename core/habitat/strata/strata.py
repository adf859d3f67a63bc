"""Strata: a cross of order, temperature, geology, patch and any other classes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...network.reaches import REMEDY, WHAT, Reaches
from ...tables.fields import find_column, numbers, require_column, with_columns
from ...tables.labels import UNSTRATIFIED
from ...text import tr
from ..classes import add_polygon_class
from ..measures import amount_of, warn_of_doubt
from ..temperature.degrees import UNSTATED, measure_name, stated_measure, temperatures_c
from .factors import Factor, field_factor, order_factor, parse_breaks, temperature_factor

USUAL_BREAKS = (9, 13)
MOST_STRATA = 50_000
# A stratum needs two units of the protocol's 100 m before it can have a variance.
TINY_KM = 0.2


class Strata(NamedTuple):
    """The network with its `stratum`, and a row for each stratum."""

    network: gpd.GeoDataFrame
    summary: pd.DataFrame


def delineate_strata(
    network: gpd.GeoDataFrame,
    *,
    by_order: bool = True,
    order_classes: str | None = None,
    temp_field: str | None = None,
    temp_breaks: str | Sequence[float] = USUAL_BREAKS,
    temp_measure: str = UNSTATED,
    geology: gpd.GeoDataFrame | None = None,
    geology_field: str | None = None,
    cut_geology: bool = True,
    by_patch: bool = False,
    fields: Sequence[str] = (),
    merge_km: float = 0,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Strata:
    """Give every reach a stratum, such as `order 1-2 | 9-13 °C | basalt`. No stream is left out.

    Args:
        network: A built network.
        by_order: Class by Strahler order.
        order_classes: Orders to group, as in `1-2, 3+`. The others get a class each.
        temp_field: Class by this field of temperatures (°C).
        temp_breaks: The limits between temperature classes; a class holds its lower limit.
        temp_measure: The measure that the breaks are meant for, one of `MEASURE_NAMES`.
        geology: Class by these polygons.
        geology_field: The polygons' field that names the class; without polygons, a field of the network.
        cut_geology: Cut lines at the polygons' borders, or else give each line the class of most of its length.
        by_patch: Class by `patch_id`. Lines outside patches are the class `no patch`.
        fields: Other fields of the network to class by.
        merge_km: Merge each stratum shorter than this into the one most like it, never across patches.
        feedback: Is told of missing data, tiny strata and merges.
    """
    reaches = Reaches(network)
    if temp_field:
        # Read before any cut, so that a fault is found at once and named by the user's own feature id.
        parse_breaks(temp_breaks)
        warn_of_doubt(reaches, temp_field, feedback)
        temp_measure = stated_measure(temp_measure, network, temp_field)
        temperatures_c(network, temp_field, Feedback(warn=lambda text: None))
    elif temp_breaks and parse_breaks(temp_breaks) != list(USUAL_BREAKS):
        feedback.warn(tr("The temperature breaks have no effect, as no temperature field is chosen."))
    if geology is not None:
        field = geology_field or _only_field(geology)
        what = tr("the geology layer")
        step = feedback.part(0, 0.8)
        reaches = Reaches(add_polygon_class(network, geology, field, cut=cut_geology, what=what, feedback=step))
        geology_field = col.GEOLOGY
    layer = reaches.layer

    factors = []
    if by_patch:
        patch = require_column(layer, col.PATCH_ID, WHAT, tr("run Delineate patches first"))
        factors.append(field_factor(patch, "patch"))
    if by_order:
        factors.append(order_factor(numbers(layer, col.STRAHLER, WHAT, REMEDY), order_classes))
    if temp_field:
        factors.append(temperature_factor(temperatures_c(layer, temp_field, feedback), temp_breaks))
        feedback.note(
            tr("Temperature classes are of the {measure} in field '{temp_field}'.").format(
                measure=measure_name(temp_measure), temp_field=temp_field
            )
        )
    if geology_field:
        values = require_column(layer, geology_field, WHAT, tr("give the geology layer that has it"))
        factors.append(field_factor(values, col.GEOLOGY, bare=True))
    for name in dict.fromkeys(fields):
        factors.append(field_factor(require_column(layer, name, WHAT), name, bare=name.lower() == col.GEOLOGY))
    feedback.progress(0.85)

    length_km = reaches.ground.length_m(layer.geometry.to_numpy()) / 1000
    stratum, summary = _cross(factors, length_km, merge_km, by_patch, feedback.part(0.85, 1))
    if temp_field:
        summary[col.TEMP_STAT] = temp_measure
    _report(factors, summary, length_km, reaches.side_channel, feedback)
    return Strata(with_columns(layer, {col.STRATUM: stratum}, feedback), summary)


def _only_field(geology: gpd.GeoDataFrame) -> str:
    names = [name for name in geology.columns if name != geology.geometry.name]
    found = find_column(geology, col.GEOLOGY) or (names[0] if len(names) == 1 else None)
    if found is None:
        raise SurveyError(
            tr("Choose the field of the geology layer that names the rock: one of {names}.").format(
                names=some_of(names, 15)
            )
        )
    return found


def _cross(
    factors: list[Factor], length_km: np.ndarray, merge_km: float, by_patch: bool, feedback: Feedback
) -> tuple[np.ndarray, pd.DataFrame]:
    """Each reach's label, and the summary in the order of the classes."""
    cell = np.zeros(len(length_km), dtype=np.int64)
    for factor in factors:
        cell = np.unique(cell * len(factor.names) + factor.code, return_inverse=True)[1]
    example = np.unique(cell, return_index=True)[1]
    if len(example) > MOST_STRATA:
        raise SurveyError(
            tr("These classes make {n_strata:,} strata and the limit is {most_strata:,}; cross fewer classes.").format(
                n_strata=len(example), most_strata=MOST_STRATA
            )
        )
    names = [" | ".join(factor.names[factor.code[row]] for factor in factors) or UNSTRATIFIED for row in example]
    cell_km = np.bincount(cell, weights=length_km)
    into = _merge(factors, example, cell_km, merge_km, by_patch, feedback)

    absorbed: dict[int, list[str]] = {}
    for small in np.flatnonzero(into != np.arange(len(into))):
        absorbed.setdefault(into[small], []).append(names[small])
    if absorbed:
        moves = (
            tr("'{name}' into '{target}'").format(name=name, target=names[target])
            for target, small in absorbed.items()
            for name in small
        )
        feedback.note(
            tr("Strata under {merge_km:g} km were merged: {moves}.").format(merge_km=merge_km, moves=some_of(moves))
        )
    labels = np.array(
        [f"{name} (+{len(absorbed[i])} merged)" if i in absorbed else name for i, name in enumerate(names)],
        dtype=object,
    )
    kept = np.unique(into)
    summary = pd.DataFrame({col.STRATUM: labels[kept], col.LENGTH_KM: np.bincount(into, weights=cell_km)[kept]})
    # Two cells share a label where a field itself holds a text such as "no geology".
    summary = summary.groupby(col.STRATUM, sort=False, as_index=False).sum()
    summary[col.LENGTH_PCT] = 100 * summary[col.LENGTH_KM] / length_km.sum()
    if absorbed:
        summary[col.MERGED] = summary[col.STRATUM].map({labels[i]: "; ".join(small) for i, small in absorbed.items()})
    return labels[into][cell], summary


def _merge(
    factors: list[Factor], example: np.ndarray, cell_km: np.ndarray, merge_km: float, by_patch: bool, feedback: Feedback
) -> np.ndarray:
    """The cell that each cell ends up in.

    Smallest first, a stratum under `merge_km` joins the one that differs from it in the fewest classes, then by the
    fewest steps of order or temperature, and of those the longest.
    """
    into = np.arange(len(cell_km))
    total_km = cell_km.round(9)
    if not factors:
        return into
    codes = np.column_stack([factor.code[example] for factor in factors])
    no_data = np.column_stack([factor.no_data[example] for factor in factors])
    ordered = np.array([factor.ordered for factor in factors])
    far = max(len(factor.names) for factor in factors)
    # Cells are sorted by their first class, so a patch's cells lie together.
    patch = codes[:, 0] if by_patch else np.zeros(len(into))
    tiny = np.argsort(total_km, kind="stable")[: (total_km < merge_km).sum()]
    for done, small in enumerate(tiny):
        feedback.progress(done / len(tiny))
        others = np.arange(np.searchsorted(patch, patch[small]), np.searchsorted(patch, patch[small], side="right"))
        others = others[(into[others] == others) & (others != small)]
        if total_km[small] >= merge_km or not len(others):
            continue
        steps = np.abs(codes[others] - codes[small])
        apart = np.where(ordered & ~no_data[others] & ~no_data[small], steps, far * (steps > 0))
        target = others[np.lexsort((-total_km[others], apart.sum(axis=1), (steps > 0).sum(axis=1)))[0]]
        into[into == small] = target
        total_km[target] += total_km[small]
    return into


def _report(
    factors: list[Factor], summary: pd.DataFrame, length_km: np.ndarray, side_channel: np.ndarray, feedback: Feedback
) -> None:
    feedback.note(tr("Strata: {count:,}, over {km:,.3f} km of stream.").format(count=len(summary), km=length_km.sum()))
    for factor in factors:
        if factor.no_data.any():
            feedback.warn(
                tr("{amount} is in the class '{name}'.").format(
                    amount=amount_of(1000 * length_km, factor.no_data), name=factor.names[-1]
                )
            )
    if side_channel.any():
        feedback.note(
            tr("{km:,.3f} km of side channel is classed by its own fields.").format(km=length_km[side_channel].sum())
        )
    tiny = summary[col.STRATUM][summary[col.LENGTH_KM] < TINY_KM]
    if len(tiny):
        feedback.warn(
            tr("Strata too short for two units of 100 m: {tiny}. Merge small strata, or use fewer classes.").format(
                tiny=some_of(repr(name) for name in tiny)
            )
        )
