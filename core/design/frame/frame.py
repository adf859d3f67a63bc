"""The sampling frame: every unit of stream that could be drawn."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...habitat.measures import measured
from ...network.cut import Pieces
from ...network.reaches import REMEDY, WHAT, Reaches
from ...tables.fields import by_position, column_of_numbers, find_column, names_beside
from ...tables.labels import class_codes
from ...text import tr, tr_stored
from ..unit_classes import class_ids, stratum_labels
from .carried import Carried
from .eligibility import Eligibility, exclusions
from .frame_report import report_frame, summarise_frame
from .runs import check_count, find_runs, in_map_order, lay_units
from .unit_fields import Spans, carried_fields, unit_measures
from .water import doubtful_water, report_unknown_water

SHORTEST_UNIT_M = 1.0
BANKS = ("left", "right")
NO_RULES = Eligibility()
_BATCH = 10_000


class Frame(NamedTuple):
    """The units, the lengths in each stratum, and the stream that was kept out."""

    units: gpd.GeoDataFrame
    summary: pd.DataFrame
    excluded: gpd.GeoDataFrame


def build_frame(
    network: gpd.GeoDataFrame,
    unit_m: float = 100,
    *,
    eligibility: Eligibility = NO_RULES,
    width_field: str | None = None,
    banks: bool = False,
    fill_mixed: bool = False,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Frame:
    """Cut eligible stream into units of a true length of channel.

    A unit follows one stream across reaches and past tributary mouths, and never crosses a barrier or the edge of a
    stratum, a patch or excluded water. Units are laid upstream from each such edge; what is left below the next one
    stays in the frame with `full` false.

    Args:
        network: A built network, with or without `stratum`, `patch_id` and `barrier`.
        unit_m: The length of a unit.
        eligibility: What to keep out.
        width_field: The field of wetted widths (m); by default `width_m`, if there is one.
        banks: Make a unit for each bank, as Mitro and Zale did on a wide river.
        fill_mixed: Where a field changes along a unit, take the value of most of the unit, not NULL.
        feedback: Is told what is in the frame, excluded and left over.
    """
    frame, carried = lean_frame(network, unit_m, eligibility, width_field, banks, fill_mixed, feedback)
    return frame._replace(units=carried.added_to(frame.units))


def lean_frame(
    network: gpd.GeoDataFrame,
    unit_m: float,
    eligibility: Eligibility,
    width_field: str | None,
    banks: bool,
    fill_mixed: bool,
    feedback: Feedback,
) -> tuple[Frame, Carried]:
    """`build_frame`, with the fields that mean nothing to us kept beside the units and not on each."""
    if not SHORTEST_UNIT_M <= unit_m < np.inf:
        raise SurveyError(
            tr("A unit length of {unit_m:g} m is not possible; use {shortest_unit_m:g} m or more.").format(
                unit_m=unit_m, shortest_unit_m=SHORTEST_UNIT_M
            )
        )
    whole = _in_map_order(network)
    ways_in = eligibility.ways_in(whole)
    width_field = width_field or _usual_width_field(network, feedback)
    width_m = None if width_field is None else measured(whole.layer, width_field, feedback)
    pieces, reasons = exclusions(whole, eligibility, ways_in, width_field, feedback.part(0.05, 0.3))
    reaches = Reaches(pieces.layer) if len(pieces.source) > len(whole) else whole
    eligible = pd.isna(reasons)
    if not eligible.any():
        raise SurveyError(
            tr("All of the stream is excluded ({reasons}); loosen those settings.").format(
                reasons=some_of(map(tr_stored, sorted(set(reasons))))
            )
        )
    report_unknown_water(reaches, eligibility.water, reasons, feedback)
    check_count(reaches.length_m[eligible].sum() / unit_m * (len(BANKS) if banks else 1))

    stratum = stratum_labels(reaches.layer)
    patch = class_ids(reaches.layer, col.PATCH_ID)
    classes = [pd.factorize(stratum)[0], class_codes(patch)[0]]
    units = lay_units(find_runs(reaches, eligible, classes, feedback), unit_m)
    spans = Spans(reaches, units)
    ours = {
        col.UNIT_ID: np.arange(1, len(units.run) + 1),
        col.STRATUM: stratum[spans.lowest],
        col.PATCH_ID: patch.iloc[spans.lowest],
        col.LENGTH_M: units.length_m,
        col.FULL: units.full,
        **_position(whole, pieces, spans),
        **unit_measures(spans, feedback),
    }
    doubt = doubtful_water(reaches.layer, eligibility.water, eligibility.lakes is not None)
    if pd.notna(doubtful_water(reaches.layer)[eligible]).any():
        code = pd.factorize(doubt)[0]
        ours[col.WATER_NOTE] = doubt[spans.commonest(code, spans.varies(code))]
    if width_m is not None:
        ours[col.WIDTH_M] = spans.mean(np.where(width_m > 0, width_m, np.nan)[pieces.source])
        if not banks:
            ours[col.AREA_M2] = ours[col.WIDTH_M] * units.length_m
    feedback.progress(0.4)
    geometry = units.geometry(reaches, feedback.part(0.4, 0.7))
    if ways_in is not None:
        ours[col.ACCESS_M] = _access_m(reaches.ground.to_plane(geometry.to_numpy()), ways_in, feedback.part(0.7, 0.85))

    carried = _carried(ours, spans, width_field, fill_mixed, feedback.part(0.85, 1))
    known = carried.table.drop(columns=carried.withheld)
    table = by_position(
        ours | {name: values.take(carried.row) for name, values in known.items()}, pd.RangeIndex(len(geometry))
    )
    frame = gpd.GeoDataFrame(table, geometry=geometry, copy=False)
    if banks:
        frame = _both_banks(frame)
        carried = replace(carried, row=np.repeat(carried.row, len(BANKS)))
    excluded = _excluded(whole, pieces, stratum, patch, reasons)
    summary = summarise_frame(frame, excluded)
    report_frame(frame, summary, excluded, reaches, eligible, unit_m, feedback)
    return Frame(frame, summary, excluded), carried


def _in_map_order(network: gpd.GeoDataFrame) -> Reaches:
    reaches = Reaches(network)
    if (empty := reaches.length_m == 0).any():
        raise SurveyError(
            tr("Feature {feature} of {what} has no length; {remedy}.").format(
                feature=network.index[empty][0], what=WHAT, remedy=REMEDY
            )
        )
    return Reaches(reaches.layer.iloc[in_map_order(reaches)], reaches.ground)


def _usual_width_field(network: gpd.GeoDataFrame, feedback: Feedback) -> str | None:
    field = column_of_numbers(network, col.WIDTH_M)
    if field is None and find_column(network, col.WIDTH_M):
        feedback.warn(
            tr("The network's field '{width_m}' holds more than numbers, so it is not read as widths.").format(
                width_m=col.WIDTH_M
            )
        )
    return field


def _position(whole: Reaches, pieces: Pieces, spans: Spans) -> dict[str, object]:
    """Where each unit's lower end is on the network as the user has it, and the link to the unit below."""
    reach = pieces.source[spans.lowest]
    to_unit, to_unit_m = spans.units.links(spans.reaches)
    return {
        col.TO_UNIT: pd.arrays.IntegerArray(to_unit + 1, to_unit < 0),
        col.TO_UNIT_M: to_unit_m,
        col.REACH_ID: whole.ids[reach],
        col.MEASURE_M: np.maximum(whole.length_m[reach] - pieces.end_m[spans.lowest] + spans.lower_above_m, 0),
    }


def _access_m(plane_lines: np.ndarray, ways_in: np.ndarray, feedback: Feedback) -> np.ndarray:
    """Straight distance from the nearest point of each unit to the nearest road or trail."""
    distance_m = np.full(len(plane_lines), np.nan)
    tree = shapely.STRtree(ways_in)
    for first in range(0, len(plane_lines), _BATCH):
        feedback.progress(first / len(plane_lines))
        batch = plane_lines[first : first + _BATCH]
        (found, _), distances = tree.query_nearest(batch, return_distance=True, all_matches=False)
        distance_m[first + found] = distances
    return distance_m


def _carried(ours: dict, spans: Spans, width_field: str | None, fill_mixed: bool, feedback: Feedback) -> Carried:
    """The network's fields. One that we did not read but would overwrite is kept under a new name."""
    clashing = {col.UNIT_ID, col.FULL, col.TO_UNIT, col.TO_UNIT_M, col.AREA_M2, col.ACCESS_M, col.MEASURE_M}
    clashing.add(col.WATER_NOTE)
    if (width_field or "").lower() != col.WIDTH_M:
        clashing.add(col.WIDTH_M)
    distinct, row = spans.distinct()
    table = carried_fields(distinct, set(ours) - clashing, fill_mixed, feedback)
    # Later tools would take a reach's own width, area or bank for the unit's.
    reserved = {name: np.full(len(row), np.nan) for name in (col.WIDTH_M, col.AREA_M2, col.BANK) if name not in ours}
    taken = by_position(ours | reserved, pd.RangeIndex(len(row)))
    names = names_beside(taken, table.columns, lambda name: table[name].take(row), feedback)
    return Carried(table[list(names)].rename(columns=names), row)


def _both_banks(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Each unit twice. A bank's units link to the same bank's."""
    both = frame.iloc[np.repeat(np.arange(len(frame)), 2)].reset_index(drop=True)
    is_left = np.tile([1, 0], len(frame))
    for name in (col.UNIT_ID, col.TO_UNIT):
        both[name] = 2 * both[name] - is_left
    both.insert(both.columns.get_loc(col.FULL) + 1, col.BANK, np.tile(np.array(BANKS, dtype=object), len(frame)))
    return both


def _excluded(
    whole: Reaches, pieces: Pieces, stratum: np.ndarray, patch: pd.Series, reasons: np.ndarray
) -> gpd.GeoDataFrame:
    out = np.flatnonzero(pd.notna(reasons))
    fields = {
        col.REACH_ID: whole.ids[pieces.source[out]],
        col.STRATUM: stratum[out],
        col.PATCH_ID: patch.array[out],
        col.EXCLUDED: reasons[out],
        col.LENGTH_M: (pieces.end_m - pieces.start_m)[out],
    }
    return gpd.GeoDataFrame(fields, geometry=pieces.layer.geometry.array[out])
