"""Barriers placed on the network, which is cut so that each stands at the lower end of a reach."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...feedback import Feedback, some_of
from ...ground import aligned
from ...network.barrier_points import barrier_points
from ...network.cut import Pieces, cut_reaches
from ...network.reaches import WHAT as NETWORK
from ...network.reaches import Reaches
from ...network.snap import place_points
from ...tables.fields import column_of_flags, find_column, flags, with_columns
from ...text import tr, tr_later

WHAT = tr("the barriers")
# A barrier this near the end of a reach stands on the junction.
ON_JUNCTION_M = 0.01
USED = "used"
AT_FORK = tr_later("on a fork")
TWO_STREAMS = tr_later("near two streams")
BYPASSED = "bypassed"
AT_SOURCE = tr_later("no stream above")
TOO_FAR = tr_later("too far from a stream")
_WARNINGS = {
    AT_FORK: tr(
        "Barriers {barriers} stand exactly where channels meet or part, and block them all; to block a tributary or "
        "side channel alone, "
        "move the point along it."
    ),
    TWO_STREAMS: tr(
        "Barriers {barriers} are almost as near to another stream as to the one they were put on; check their "
        "positions."
    ),
    BYPASSED: tr(
        "Barriers {barriers} have another channel around them, so they cut off nothing; add a barrier there if it is "
        "blocked too."
    ),
    AT_SOURCE: tr("Barriers {barriers} have no stream above them, and cut off nothing."),
}


class Barriers(NamedTuple):
    """Barriers on a network.

    Attributes:
        pieces: The network, cut at the barriers.
        blocked: Whether a barrier stands at the lower end of each piece.
        points: The barriers in the network's CRS, moved onto it where they are near enough.
        piece: For each point, a piece that it blocks; -1 for none.
        note: For each point, how it was used.
        distance_m: From each point to the nearest stream.
    """

    pieces: Pieces
    blocked: np.ndarray
    points: gpd.GeoDataFrame | None = None
    piece: np.ndarray = np.empty(0, dtype=np.int64)
    note: np.ndarray = np.empty(0, dtype=object)
    distance_m: np.ndarray = np.empty(0)


def marked_barriers(reaches: Reaches, feedback: Feedback) -> np.ndarray:
    """Whether the network's field `barrier` puts one at each reach's lower end."""
    if column_of_flags(reaches.layer, col.BARRIER):
        marked = flags(reaches.layer, col.BARRIER, NETWORK)
        if marked.any():
            feedback.note(
                tr("The network's field 'barrier' puts barriers at the lower end of {n_reaches:,} reaches.").format(
                    n_reaches=marked.sum()
                )
            )
        return marked
    if field := find_column(reaches.layer, col.BARRIER):
        feedback.warn(
            tr("The network's field '{field}' holds more than yes and no, so it is not read as barriers.").format(
                field=field
            )
        )
    return np.zeros(len(reaches), dtype=bool)


def place_barriers(
    reaches: Reaches, points: gpd.GeoDataFrame | None, chosen: pd.Series | None, snap_m: float, feedback: Feedback
) -> Barriers:
    """Cut the network at the chosen points. Barriers that its field `barrier` already marks stay."""
    marked = marked_barriers(reaches, feedback)
    if points is None:
        return Barriers(cut_reaches(reaches, np.empty(0), np.empty(0)), marked)

    points = barrier_points(points, chosen, feedback)
    placed = place_points(points, reaches, snap_m, WHAT, feedback)
    on = np.flatnonzero(placed.matched)
    reach = placed.reach[on]
    along_m = placed.along_m[on]
    at_top = along_m < np.minimum(ON_JUNCTION_M, reaches.length_m[reach] / 2)
    at_bottom = ~at_top & (along_m > reaches.length_m[reach] - ON_JUNCTION_M)
    inside = ~(at_top | at_bottom)
    pieces = cut_reaches(reaches, reach[inside], along_m[inside])
    lowest = np.flatnonzero(np.diff(pieces.source, append=-1))

    ends, above, on_fork = _ends_at_junctions(reaches, reach, at_top, at_bottom)
    piece = np.full(len(points), -1)
    piece[on] = np.where(inside, pieces.at(reach, along_m), np.where(above >= 0, lowest[above], -1))
    blocked = np.zeros(len(pieces.source), dtype=bool)
    blocked[lowest[marked | ends]] = True
    blocked[piece[piece >= 0]] = True

    points = aligned(points, reaches.layer, WHAT)
    shapes = points.geometry.to_numpy().copy()
    note = np.full(len(points), TOO_FAR, dtype=object)
    doubtful = inside & _near_another_stream(reaches, shapes[on], reach, placed.distance_m[on])
    note[on] = np.select([piece[on] < 0, on_fork, doubtful], [AT_SOURCE, AT_FORK, TWO_STREAMS], USED)
    shapes[on] = shapely.points(reaches.lines.point_at(reach, along_m)[:, :2])
    moved = points.set_geometry(gpd.array.from_shapely(shapely.force_2d(shapes), crs=points.crs))
    return Barriers(pieces, blocked, moved, piece, note, placed.distance_m)


def _ends_at_junctions(
    reaches: Reaches, reach: np.ndarray, at_top: np.ndarray, at_bottom: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which reaches end at a barrier on a junction; for each barrier one such reach (or -1), and if it is on a fork."""
    top, bottom = reaches.junctions
    junction = np.where(at_top, top[reach], bottom[reach])
    on_junction = at_top | at_bottom
    inflow = np.full(2 * len(reaches), -1)
    inflow[bottom] = np.arange(len(reaches))
    forks = np.maximum(*(np.bincount(end, minlength=len(inflow)) for end in (top, bottom))) > 1
    return np.isin(bottom, junction[on_junction]), inflow[junction], on_junction & forks[junction]


def _near_another_stream(reaches: Reaches, points: np.ndarray, reach: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """Whether another stream is less than twice as far from each point as its own."""
    stream = find_column(reaches.layer, col.STREAM_ID)
    code = pd.factorize(reaches.layer[stream])[0] if stream else np.arange(len(reaches))
    off_line = np.flatnonzero(distance_m > ON_JUNCTION_M)
    doubtful = np.zeros(len(points), dtype=bool)
    if len(off_line):
        circles = shapely.buffer(reaches.ground.to_plane(points[off_line]), 2 * distance_m[off_line])
        point, other = shapely.STRtree(reaches.lines.plane).query(circles, predicate="intersects")
        doubtful[off_line[point][code[other] != code[reach[off_line[point]]]]] = True
    return doubtful


def report_barriers(
    barriers: Barriers, reaches: Reaches, bypassed: np.ndarray, feedback: Feedback
) -> gpd.GeoDataFrame | None:
    """The points with the reach above each and how it was used, given the cut network and its bypassed reaches."""
    if barriers.points is None:
        return None
    used = barriers.piece >= 0
    note = barriers.note.copy()
    note[used & bypassed[barriers.piece]] = BYPASSED
    say = feedback.warn if len(used) and not used.any() else feedback.note
    if used.any():
        say(
            tr(
                "{count:,} of {total:,} barriers were placed on the network, the farthest from {metres:,.1f} m away."
            ).format(count=used.sum(), total=len(used), metres=barriers.distance_m[used].max())
        )
    else:
        say(tr("{count:,} of {total:,} barriers were placed on the network.").format(count=used.sum(), total=len(used)))
    for kind, text in _WARNINGS.items():
        if (note == kind).any():
            feedback.warn(text.format(barriers=some_of(barriers.points.index[note == kind])))
    reach_id = pd.arrays.IntegerArray(reaches.ids[barriers.piece], ~used)
    found = {col.REACH_ID: reach_id, col.SNAP_M: barriers.distance_m, col.BARR_NOTE: note}
    return with_columns(barriers.points, found, feedback)
