"""Carrying out joins: ends are trimmed or extended, and lines are cut where a tributary meets them."""

from __future__ import annotations

import numpy as np
import shapely

from ..feedback import Feedback
from ..lines import Lines, ranges
from ..text import tr
from .batches import batches, gathered, measured
from .channels import Channels
from .graph import best_of
from .joins import SHORTEST_CUT_M, TOUCHING_M, Joins
from .nearby import Near
from .problems import Problems

# A line that crosses at a slant runs on farther than its end lies from the other line.
OVERSHOOT_RATIO = 3
# Trimming takes at most this share of a line from each end, and this share of the way to a cut.
MOST_TRIM_OF_LINE = 0.45
MOST_TRIM_TO_CUT = 0.9


def apply_joins(channels: Channels, joins: Joins, snap_m: float, problems: Problems, feedback: Feedback) -> Channels:
    """The lines with all joins made. Lines that take no part keep their geometry untouched."""
    graph = channels.graph
    lines = channels.lines
    if not len(joins.onto.point) and (joins.leader == np.arange(graph.node_count)).all():
        return channels
    onto, overshoot_m = _at_crossings(channels, joins)
    onto, cut_line, cut_m = _shared_cuts(onto, min(snap_m, SHORTEST_CUT_M))
    place = channels.node_xy.copy()
    place[onto.point] = lines.point_at(onto.line, onto.along_m)[:, :2]
    place = place.take(joins.leader, axis=0)
    target = place.take(graph.nodes, axis=0)
    moves = np.logical_or(*(place != channels.node_xy).T)[graph.nodes]
    feedback.progress(0.1)
    trim_m = _trims(channels, target, moves, overshoot_m, cut_line, cut_m)
    feedback.progress(0.2)
    _report(channels, joins, onto, target, moves, trim_m, problems)

    changed = np.union1d(np.flatnonzero(moves.any(axis=0)), cut_line)
    line = np.concatenate([changed, cut_line])
    from_m = np.concatenate([trim_m[0, changed], cut_m])
    line, from_m = (values[np.lexsort((from_m, line))] for values in (line, from_m))
    is_first = np.diff(line, prepend=-1) != 0
    is_last = np.diff(line, append=-1) != 0
    to_m = np.where(is_last, lines.length_m[line] - trim_m[1, line], np.roll(from_m, -1))
    moves = moves[:, line] & [is_first, is_last]
    pieces = np.empty(len(line), dtype=object)
    for rows in batches(len(line), feedback.part(0.3, 0.6)):
        pieces[rows] = _extended(
            lines, lines.cut(line[rows], from_m[rows], to_m[rows]), target[:, line[rows]], moves[:, rows]
        )
    if lines.vertices.shape[1] == 3:
        flat = ~shapely.has_z(lines.geometries[line])
        pieces[flat] = shapely.force_2d(pieces[flat])

    origin = np.concatenate([np.arange(len(channels)), line])
    kept = np.delete(np.arange(len(origin)), changed)
    kept = kept[np.argsort(origin[kept], kind="stable")]
    added = measured(pieces, lines.ground, feedback.part(0.6, 0.7))
    repaired = gathered([lines, added], kept, feedback.part(0.7, 1))
    feedback.progress(1)
    return Channels(repaired, channels.row[origin[kept]])


def _at_crossings(channels: Channels, joins: Joins) -> tuple[Near, np.ndarray]:
    """Moves the junction of an end that ran past a line to where it crossed. Also gives each node's overshoot."""
    graph = channels.graph
    lines = channels.lines
    onto = joins.onto
    overshoot_m = np.zeros(graph.node_count)
    alone = np.bincount(joins.leader, graph.degree)[onto.point] == 1
    rows = np.flatnonzero(alone & (onto.gap_m > TOUCHING_M))
    if not rows.size:
        return onto, overshoot_m
    node, other, along_m, gap_m = onto.take(rows)
    arm = np.zeros(graph.node_count, dtype=int)
    arm[graph.nodes.ravel()] = np.arange(graph.nodes.size)
    side, own = np.divmod(arm[node], len(graph))
    tail_m = np.minimum(OVERSHOOT_RATIO * gap_m, lines.length_m[own] / 2)
    tail_from_m = side * (lines.length_m[own] - tail_m)
    tails = Lines(lines.cut(own, tail_from_m, tail_from_m + tail_m), lines.ground)
    from_m = np.maximum(along_m - tail_m, 0)
    beside = Lines(lines.cut(other, from_m, np.minimum(along_m + tail_m, lines.length_m[other])), lines.ground)

    xy, pair = shapely.get_coordinates(shapely.intersection(tails.plane, beside.plane), return_index=True)
    past_m = np.abs(side[pair] * tail_m[pair] - tails.locate(pair, shapely.points(xy)))
    crossing_m = from_m[pair] + beside.locate(pair, shapely.points(xy))
    last = best_of(pair, past_m)
    last = last[(crossing_m[last] > TOUCHING_M) & (crossing_m[last] < lines.length_m[other[pair[last]]] - TOUCHING_M)]
    overshoot_m[node[pair[last]]] = past_m[last]
    moved_m = onto.along_m.copy()
    moved_m[rows[pair[last]]] = crossing_m[last]
    return onto._replace(along_m=moved_m), overshoot_m


def _shared_cuts(onto: Near, spacing_m: float) -> tuple[Near, np.ndarray, np.ndarray]:
    """Lets tributaries that land almost together share one junction. Also gives each cut's line and position."""
    onto = onto.take(np.lexsort((onto.along_m, onto.line)))
    along_m = onto.along_m.copy()
    is_new = np.diff(onto.line, prepend=-1) != 0
    for row in np.flatnonzero(~is_new).tolist():
        is_new[row] = along_m[row] - along_m[row - 1] > max(spacing_m, TOUCHING_M)
        if not is_new[row]:
            along_m[row] = along_m[row - 1]
    return onto._replace(along_m=along_m), onto.line[is_new], along_m[is_new]


def _trims(
    channels: Channels,
    target: np.ndarray,
    moves: np.ndarray,
    overshoot_m: np.ndarray,
    cut_line: np.ndarray,
    cut_m: np.ndarray,
) -> np.ndarray:
    """How much to take off each line end that has run past its junction, so that the line does not double back."""
    lines = channels.lines
    ground = channels.lines.ground
    side, line = np.nonzero(moves)
    node = channels.graph.nodes[side, line]
    length_m = lines.length_m[line]
    end = ground.plane_xy(channels.node_xy[node])
    to_target = ground.plane_xy(target[side, line]) - end
    step_m = np.minimum(np.hypot(*to_target.T), length_m)
    inward = ground.plane_xy(lines.point_at(line, np.where(side, length_m - step_m, step_m))) - end
    past_m = (to_target * inward).sum(axis=1) / np.maximum(np.hypot(*inward.T), TOUCHING_M)
    trim_m = np.zeros(moves.shape)
    trim_m[side, line] = np.where(overshoot_m[node] > 0, overshoot_m[node], np.maximum(past_m, 0))
    room_m = np.array([lines.length_m, lines.length_m]) * MOST_TRIM_OF_LINE
    np.minimum.at(room_m[0], cut_line, cut_m * MOST_TRIM_TO_CUT)
    np.minimum.at(room_m[1], cut_line, (lines.length_m[cut_line] - cut_m) * MOST_TRIM_TO_CUT)
    return np.minimum(trim_m, room_m)


def _extended(lines: Lines, pieces: np.ndarray, target: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """Pieces with a vertex added at each end that moves, at the old end's Z. An end already there is set exactly."""
    vertices, owner = shapely.get_coordinates(pieces, include_z=lines.vertices.shape[1] == 3, return_index=True)
    count = np.bincount(owner)
    ends = np.array([np.cumsum(count) - count, np.cumsum(count) - 1])
    adds = moves & [lines.ground.distance_m(vertices[ends[side]], target[side]) > TOUCHING_M for side in (0, 1)]
    size = count + adds.sum(axis=0)
    owner = np.repeat(np.arange(len(count)), size)
    vertices = vertices.take(np.clip(ranges(ends[0] - adds[0], size), ends[0, owner], ends[1, owner]), axis=0)
    vertices[np.array([np.cumsum(size) - size, np.cumsum(size) - 1])[moves], :2] = target[moves]
    return shapely.linestrings(vertices, indices=owner)


def _report(
    channels: Channels,
    joins: Joins,
    onto: Near,
    target: np.ndarray,
    moves: np.ndarray,
    trim_m: np.ndarray,
    problems: Problems,
) -> None:
    graph = channels.graph
    lines = channels.lines
    met = np.full(graph.node_count, -1)
    met[onto.point] = onto.line
    met = met[joins.leader[graph.nodes]]
    side, line = np.nonzero(moves | (met >= 0))
    xy = channels.node_xy[graph.nodes[side, line]]
    junction = target[side, line]
    met = met[side, line]
    trim_m = trim_m[side, line]
    added_m = lines.ground.distance_m(
        lines.point_at(line, np.where(side, lines.length_m[line] - trim_m, trim_m)), junction
    )
    gap_m = lines.ground.distance_m(xy, junction)
    overshot = trim_m > np.maximum(added_m, TOUCHING_M)
    actions = np.full(len(line), tr("Joined to the nearest line end."), dtype=object)
    actions[met >= 0] = [
        tr("Joined to feature {feature}, which is cut there.").format(feature=feature)
        for feature in problems.features(channels.row[met[met >= 0]])
    ]
    for problem, chosen in (
        ("overshoot", overshot),
        ("gap", ~overshot & (gap_m > TOUCHING_M)),
        ("missing_junction", ~overshot & (gap_m <= TOUCHING_M)),
    ):
        change_m = (added_m - trim_m)[chosen]
        problems.add(
            problem, actions[chosen], channels.row[line[chosen]], xy[chosen], gap_m=gap_m[chosen], change_m=change_m
        )
