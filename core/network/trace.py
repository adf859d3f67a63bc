"""The stream above or below points, as far as the barriers."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..tables.fields import find_column, require_column, with_columns
from ..text import tr
from .barrier_points import barrier_points
from .cut import SHORTEST_PIECE_M, Pieces, cut_reaches
from .graph import Graph, best_of
from .reaches import Reaches
from .snap import Placement, place_points

STARTS = tr("the starting points")
BARRIERS = tr("the barriers")
# Each point is traced on its own.
MAX_POINTS = 100_000


class Trace(NamedTuple):
    """The stream reached from any point, itself a network; and the points, each with what it alone reaches."""

    lines: gpd.GeoDataFrame
    points: gpd.GeoDataFrame


def trace_network(
    network: gpd.GeoDataFrame,
    points: gpd.GeoDataFrame,
    *,
    upstream: bool = True,
    barriers: gpd.GeoDataFrame | None = None,
    barrier_filter: pd.Series | None = None,
    id_field: str | None = None,
    snap_m: float = 100.0,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Trace:
    """Follow every channel up or down from each point, cutting reaches exactly at points and barriers.

    A barrier at the starting point does not stop the trace, so the stream above each barrier can be measured.
    A barrier that fish can pass by another channel cuts off nothing, and nothing is traced up from it.

    Args:
        network: A built network.
        points: Where to start, in any CRS.
        upstream: Trace upstream; if false, downstream.
        barriers: Points at which a trace stops.
        barrier_filter: True for each point that is a barrier, on the barriers' index. By default all are.
        id_field: The field that names the starting points; by default `site_id`, or else the feature id.
        snap_m: A starting point or barrier farther than this from every stream is not used.
        feedback: Receives progress, the length traced, and the points that were not used.
    """
    if len(points) > MAX_POINTS:
        raise SurveyError(
            tr("There are {count:,} starting points and the limit is {max_points:,}; select fewer.").format(
                count=len(points), max_points=MAX_POINTS
            )
        )
    id_field = id_field or find_column(points, col.SITE_ID)
    ids = require_column(points, id_field, STARTS) if id_field else points.index.to_series()
    reaches = Reaches(network)
    starts = place_points(points, reaches, snap_m, STARTS, feedback.part(0, 0.1))
    if not starts.matched.any():
        raise SurveyError(
            tr("No starting point is within {snap_m:g} m of a stream; check their CRS or allow more.").format(
                snap_m=snap_m
            )
        )
    barriers = points.iloc[:0] if barriers is None else barrier_points(barriers, barrier_filter, feedback)
    stops = place_points(barriers, reaches, snap_m, BARRIERS, feedback.part(0.1, 0.2))
    pieces = cut_reaches(
        reaches,
        np.concatenate([placed.reach[placed.matched] for placed in (starts, stops)]),
        np.concatenate([placed.along_m[placed.matched] for placed in (starts, stops)]),
    )
    cut = Reaches(pieces.layer)
    start_node = _nodes(cut, pieces, starts)
    is_barrier = np.isin(np.arange(2 * len(cut)), _nodes(cut, pieces, stops))
    is_bypassed = _bypassed(cut, is_barrier) & upstream
    if (passed := np.isin(start_node, cut.junctions[1][is_bypassed])).any():
        feedback.warn(
            tr(
                "These barriers have another channel around them, and cut off nothing: {ids}. Add a barrier on that "
                "channel if it is blocked too."
            ).format(ids=some_of(ids[starts.matched][passed]))
        )
    steps, piece = _steps(cut, upstream, start_node, is_barrier, is_bypassed)
    origin = start_node + len(is_barrier)

    traced_km = np.full(len(points), np.nan)
    barriers_met = np.full(len(points), np.nan)
    traced_km[starts.matched], barriers_met[starts.matched] = _totals(
        steps, cut.length_m[piece] / 1000, origin, is_barrier, feedback.part(0.3, 0.9)
    )
    totals = {
        col.SNAP_M: starts.distance_m,
        col.TRACED_KM: traced_km,
        col.N_BARRIERS: pd.array(barriers_met, dtype="Int64"),
    }
    lines = _reached(cut, steps, piece, origin, ids[starts.matched], feedback)
    return Trace(lines, with_columns(points, totals, feedback))


def _nodes(cut: Reaches, pieces: Pieces, placed: Placement) -> np.ndarray:
    """The junction of the cut network that each matched point stands on."""
    along_m = placed.along_m[placed.matched]
    piece = pieces.at(placed.reach[placed.matched], along_m)
    top, bottom = cut.junctions
    return np.where(along_m < SHORTEST_PIECE_M, top[piece], bottom[piece])


def _bypassed(cut: Reaches, is_barrier: np.ndarray) -> np.ndarray:
    """The pieces just above a barrier that fish can reach from below it by another way."""
    top, bottom = cut.junctions
    # A piece that ends on a barrier gets a node of its own there.
    lower_end = np.where(is_barrier[bottom], len(is_barrier) + np.arange(len(cut)), bottom)
    group = Graph(top, lower_end, len(is_barrier) + len(cut)).part
    return is_barrier[bottom] & (group[lower_end] == group[bottom])


def _steps(
    cut: Reaches, upstream: bool, start_node: np.ndarray, is_barrier: np.ndarray, is_bypassed: np.ndarray
) -> tuple[Graph, np.ndarray]:
    """The moves allowed, and the piece that each runs along.

    No move leaves a barrier. Each start gets a second node, numbered after all others, that moves may always leave.
    """
    top, bottom = cut.junctions
    if upstream:
        near, far = bottom, top
    else:
        near, far = top, bottom
    passing = np.flatnonzero(~is_barrier[near])
    first = np.flatnonzero(np.isin(near, start_node) & ~is_bypassed)
    piece = np.concatenate([passing, first])
    return Graph(np.concatenate([near[passing], near[first] + len(is_barrier)]), far[piece], 2 * len(is_barrier)), piece


def _totals(
    steps: Graph, step_km: np.ndarray, origin: np.ndarray, is_barrier: np.ndarray, feedback: Feedback
) -> np.ndarray:
    """For each origin, the length that it reaches and the number of barriers that stop it."""
    links = sparse.csr_matrix((np.ones(len(steps)), (steps.start, steps.end)), shape=(steps.node_count,) * 2)
    onward_km = np.bincount(steps.start, step_km, steps.node_count)
    totals = np.zeros((2, len(origin)))
    for point, node in enumerate(origin):
        feedback.progress(point / len(origin))
        reached = csgraph.breadth_first_order(links, node, return_predecessors=False)
        totals[:, point] = onward_km[reached].sum(), is_barrier[reached[1:]].sum()
    return totals


def _reached(
    cut: Reaches, steps: Graph, piece: np.ndarray, origin: np.ndarray, ids: pd.Series, feedback: Feedback
) -> gpd.GeoDataFrame:
    """Each piece reached, once, with the nearest starting point."""
    origins, first_point = np.unique(origin, return_index=True)
    way_m, _, source = steps.flipped(np.ones(len(steps), dtype=bool)).routes(cut.length_m[piece], origins)
    taken = np.flatnonzero(np.isfinite(way_m[steps.start]))
    taken = taken[best_of(piece[taken], way_m[steps.start[taken]])]
    node = steps.start[taken]
    fields = {col.START_ID: ids.iloc[first_point[np.searchsorted(origins, source[node])]], col.TRACE_M: way_m[node]}
    feedback.note(tr("Stream traced: {km:,.3f} km.").format(km=cut.length_m[piece[taken]].sum() / 1000))
    return with_columns(cut.layer.iloc[piece[taken]].reset_index(drop=True), fields, feedback)
