"""From stream lines as they come to a network of reaches: repair, direction, main channels, order."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..ground import Ground
from ..raster import Raster
from ..tables.fields import with_columns
from ..text import tr, tr_later
from . import review
from .braids import Traits, route
from .channels import LEFT_OUT, Channels, usable_channels, without_duplicates
from .direction import Directions, detect_directions, fixed_directions
from .evidence import Clues, dem_heights, junction_shapes, z_heights
from .joins import find_joins
from .lakes import route_through_lakes
from .order import network_fields
from .outlets import match_outlets, report_conflicts
from .problems import Problems
from .published import WHAT, Published, reach_fields, read_published
from .repair import apply_joins
from .scale import check_scale
from .sources.entries import NO_OWN_CODES, OwnCodes
from .sources.kinds import AGAINST_DRAWING, NOT_STATED

DETECT = "detect"
AS_DRAWN = "as_drawn"
REVERSED = "reversed"
DIRECTIONS = (DETECT, AS_DRAWN, REVERSED)
MAX_SNAP_M = 1000.0
MAX_LINES = 10_000_000


class Built(NamedTuple):
    """The reaches, drawn downstream and in the input's row order, and a point for every fault found."""

    network: gpd.GeoDataFrame
    problems: gpd.GeoDataFrame


def build_network(
    lines: gpd.GeoDataFrame,
    *,
    outlets: gpd.GeoDataFrame | None = None,
    dem: Raster | None = None,
    snap_m: float = 1.0,
    direction: str = DETECT,
    name_field: str | None = None,
    area_field: str | None = None,
    lakes: gpd.GeoDataFrame | None = None,
    own_codes: OwnCodes = NO_OWN_CODES,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Built:
    """Repair stream lines, turn them downstream, and link, number and order them.

    Args:
        lines: Streams in any CRS.
        outlets: A point at or near the mouth of some or all networks.
        dem: Heights, for the direction of flow.
        snap_m: The widest gap to close.
        direction: "detect", "as_drawn" or "reversed".
        name_field: Stream names; by default a field with a usual name.
        area_field: Each line's own catchment in km²; by default that of a recognised data set.
        lakes: Polygons. Streams that stop at a shore are joined by paths through the lake.
        own_codes: What the layer's codes mean, if it is not from a source that we know; and its other tables.
        feedback: Receives progress, a summary of the repairs, and warnings.
    """
    _check(lines, snap_m, direction)
    ground = Ground(lines, WHAT)
    check_scale(lines, ground)
    problems = Problems(lines)
    published = read_published(lines, name_field, area_field, feedback, own_codes)
    channels = usable_channels(lines, published.carries_no_flow, ground, problems, feedback.part(0, 0.1))
    feedback.progress(0.1)
    channels = without_duplicates(channels, lines, problems, feedback.part(0.1, 0.15))
    joins = find_joins(channels, snap_m, feedback.part(0.15, 0.3))
    channels = apply_joins(channels, joins, snap_m, problems, feedback.part(0.3, 0.35))
    feedback.progress(0.35)
    # Cutting turns an overlap into two pieces on the same course.
    channels = without_duplicates(channels, lines, problems, feedback.part(0.35, 0.35))
    is_against = published.stated_direction == AGAINST_DRAWING
    channels, is_path = route_through_lakes(
        channels, lakes, lines, is_against, snap_m, problems, feedback.part(0.35, 0.4)
    )

    given = match_outlets(outlets, lines, channels, problems, feedback.part(0.4, 0.4))
    clues = _clues(channels, published, dem, given.node, feedback.part(0.4, 0.45))
    clues = clues._replace(stated=np.where(is_path, NOT_STATED, clues.stated))
    directions = _directions(channels, clues, direction, feedback.part(0.45, 0.65))
    feedback.progress(0.65)
    flow = channels.graph.flipped(directions.flip)
    length_m = channels.lines.length_m
    row = channels.row
    heading = np.where(directions.flip, clues.junctions.heading[::-1], clues.junctions.heading)
    minor_marks = published.minor_marks[row]
    size = published.size[row]
    traits = Traits(length_m, heading, minor_marks, clues.is_artificial, clues.name_code, size, clues.from_id)
    routing = route(flow, traits, feedback.part(0.65, 0.7))
    feedback.progress(0.7)
    fields = network_fields(flow, routing, length_m, clues.name_code, feedback.part(0.7, 0.75))
    fields |= {col.FLIPPED: directions.flip, col.FLOW_BY: directions.decided_by}
    fields |= reach_fields(published, row, is_path, length_m, routing.tree, feedback)
    feedback.progress(0.75)

    report_conflicts(given, flow, problems, feedback)
    review.report_directions(channels, directions, problems, feedback)
    feedback.progress(0.77)
    review.report_loops(channels, flow, routing, problems)
    review.report_shared_mouths(channels, flow, fields[col.SIDE_CHAN], problems)
    review.report_cut_off_sources(channels, flow, published.order[row], problems, feedback)
    feedback.progress(0.8)
    outlet_gaps_m = review.report_loose_ends(channels, flow, routing, given.node, problems, feedback.part(0.8, 0.85))
    review.report_crossings(channels, problems, feedback.part(0.85, 0.95))
    # The output needs memory that the evidence and the index can give up.
    del clues, traits, heading, joins, channels.index
    built = Built(_reaches(lines, channels, directions.flip, fields, feedback), problems.layer())
    _summarise(built, outlet_gaps_m, snap_m, feedback)
    return built


def _check(lines: gpd.GeoDataFrame, snap_m: float, direction: str) -> None:
    if not 0 < len(lines) <= MAX_LINES:
        raise SurveyError(
            tr("The stream layer has {n_lines:,} lines; choose one with 1 to {max_lines:,}.").format(
                n_lines=len(lines), max_lines=MAX_LINES
            )
        )
    if not 0 <= snap_m <= MAX_SNAP_M:
        raise SurveyError(
            tr("The gap to close is {snap_m:g} m; give a distance from 0 to {max_snap_m:,.0f} m.").format(
                snap_m=snap_m, max_snap_m=MAX_SNAP_M
            )
        )
    if direction not in DIRECTIONS:
        raise SurveyError(
            tr("The direction '{direction}' is unknown; choose one of {directions}.").format(
                direction=direction, directions=", ".join(DIRECTIONS)
            )
        )


def _clues(
    channels: Channels, published: Published, dem: Raster | None, outlet_nodes: np.ndarray, feedback: Feedback
) -> Clues:
    heights = {
        "DEM": None if dem is None else dem_heights(channels, dem, feedback.part(0, 0.5)),
        tr_later("Z values"): z_heights(channels),
    }
    by_row = (
        published.name_code,
        published.from_id,
        published.to_id,
        published.is_artificial,
        published.stated_direction,
    )
    known = {name: height for name, height in heights.items() if height is not None}
    return Clues(
        channels.lines.length_m,
        junction_shapes(channels, feedback.part(0.5, 1)),
        known,
        outlet_nodes,
        channels.row,
        published.drawn_downstream,
        *(values[channels.row] for values in by_row),
    )


def _directions(channels: Channels, clues: Clues, direction: str, feedback: Feedback) -> Directions:
    if direction == DETECT:
        directions = detect_directions(channels.graph, clues, feedback)
        advice = tr("That is right for a delta or canals; if they flow the other way, give an outlet point or a DEM.")
    else:
        directions = fixed_directions(channels.graph, clues, upstream=direction == REVERSED)
        advice = tr("They probably flow the other way; set the flow direction to Detect.")
    flow = channels.graph.flipped(directions.flip)
    mouths = flow.is_sink.sum() - (flow.degree[flow.end[clues.is_artificial]] == 1).sum()
    if mouths > flow.is_source.sum():
        feedback.warn(
            tr("In the direction chosen the streams have {mouths:,} mouths and {n_sources:,} sources. {advice}").format(
                mouths=mouths, n_sources=flow.is_source.sum(), advice=advice
            )
        )
    return directions


def _reaches(
    lines: gpd.GeoDataFrame, channels: Channels, flip: np.ndarray, fields: dict, feedback: Feedback
) -> gpd.GeoDataFrame:
    geometries = channels.lines.geometries.copy()
    geometries[flip] = shapely.reverse(geometries[flip])
    order = np.lexsort((-fields[col.REACH_ID], channels.row))
    feedback.progress(0.96)
    table = lines.take(channels.row[order])
    table.index = pd.RangeIndex(len(table))
    table[lines.geometry.name] = gpd.array.from_shapely(geometries[order], crs=lines.crs)
    ordered = {
        name: values.iloc[order] if isinstance(values, pd.Series) else values[order] for name, values in fields.items()
    }
    feedback.progress(0.98)
    return with_columns(table, ordered, feedback)


def _summarise(built: Built, outlet_gaps_m: np.ndarray, snap_m: float, feedback: Feedback) -> None:
    """Account for every metre, and say what is left for the user to judge."""
    network, problems = built
    total_m = network[col.LENGTH_M].sum()
    change_m = problems[col.CHANGE_M]
    feedback.note(
        tr(
            "Reaches: {count:,}. Networks: {n_networks:,}. Length: {length_km:,.3f} km, from {input_km:,.3f} km of "
            "input with {added_m:,.1f} m added and {removed_m:,.1f} m removed."
        ).format(
            count=len(network),
            n_networks=network[col.NETWORK_ID].max(),
            length_km=total_m / 1000,
            input_km=(total_m - change_m.sum()) / 1000,
            added_m=change_m.clip(lower=0).sum(),
            removed_m=abs(change_m.clip(upper=0).sum()),
        )
    )
    counts = problems[col.PROBLEM].value_counts(sort=False)
    if len(counts):
        feedback.note(
            tr("Problems: {counts}.").format(counts=", ".join((f"{count:,} {kind}" for kind, count in counts.items())))
        )
    left_out = problems[col.PROBLEM].isin(LEFT_OUT).sum()
    if left_out:
        feedback.warn(
            tr("Features or parts left out: {left_out:,}. The problems layer lists each one, and why.").format(
                left_out=left_out
            )
        )
    gaps_m = outlet_gaps_m[outlet_gaps_m <= review.LOOSE_END_M]
    if len(gaps_m):
        feedback.warn(
            tr(
                "Outlets within {loose_end_m:g} m of another network: {count:,}; the smallest gap is {metres:.3g} m. "
                "If these are breaks in the lines, close gaps wider than {snap_m:g} m; see loose_end in the problems "
                "layer."
            ).format(loose_end_m=review.LOOSE_END_M, count=len(gaps_m), metres=gaps_m.min(), snap_m=snap_m)
        )
