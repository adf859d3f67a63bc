"""The user's outlet points: which node each one means, and whether the finished network agrees."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ..feedback import Feedback, some_of
from ..ground import aligned
from ..text import tr
from .channels import Channels
from .graph import Graph, best_of
from .problems import Problems
from .snap import point_coordinates

WHAT = tr("the outlet points")
FARTHEST_M = 1000.0
# A tip this much farther from the point than the nearest line is still taken to be meant.
TIP_PREFERENCE_M = 25.0
# How many of the nearest lines are considered for each point.
NEAREST_LINES = 6


class Outlets(NamedTuple):
    """Usable outlet points: their feature ids, places and nodes."""

    feature: np.ndarray
    xy: np.ndarray
    node: np.ndarray


def match_outlets(
    points: gpd.GeoDataFrame | None, like: gpd.GeoDataFrame, channels: Channels, problems: Problems, feedback: Feedback
) -> Outlets:
    """Give each point the nearest end of the unbranched stretch beside it, if water could stop there."""
    if points is None or not len(points):
        return Outlets(np.empty(0), np.empty((0, 2)), np.empty(0, dtype=int))
    graph = channels.graph
    ground = channels.lines.ground
    parts, owner = shapely.get_parts(aligned(points, like, WHAT).geometry.to_numpy(), return_index=True)
    xy = point_coordinates(parts, WHAT)
    feature = points.index.to_numpy()[owner]
    placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
    near = channels.index.within(xy[placed], FARTHEST_M, feedback, most=NEAREST_LINES)
    near = near.take(near.gap_m <= near.gap_m[np.searchsorted(near.point, near.point)] + TIP_PREFERENCE_M)

    point = np.tile(placed[near.point], 2)
    ends = _stretch_ends(graph)[:, near.line]
    distance_m = ground.distance_m(xy[point], channels.node_xy[ends.ravel()])
    # A point at a tributary's mouth, or halfway along it, must not be taken for its source.
    beyond_m = distance_m - np.tile(near.gap_m, 2)
    is_nearer = 2 * beyond_m <= np.roll(beyond_m, len(near.line))
    candidate = np.concatenate([ends.ravel(), graph.nodes[:, near.line].ravel()])
    point = np.tile(point, 2)
    distance_m = ground.distance_m(xy[point], channels.node_xy[candidate])
    is_close = distance_m <= np.tile(near.gap_m, 4) + TIP_PREFERENCE_M
    is_tip = graph.degree[candidate] == 1
    # Where lines only end, or only start, two streams may share one mouth; but a reversed line looks the same.
    possible = np.where(is_tip, np.tile(is_nearer, 2) & (np.arange(len(point)) < ends.size), is_close)
    possible &= (graph.is_sink | graph.is_source)[candidate]
    rows = np.flatnonzero(possible)
    rows = rows[best_of(point[rows], distance_m[rows] + TIP_PREFERENCE_M * ~is_tip[rows])]

    is_near, is_used = (np.isin(np.arange(len(xy)), chosen) for chosen in (point, point[rows]))
    for reason, unused in (
        (tr("it is over {farthest_m:,.0f} m from any stream").format(farthest_m=FARTHEST_M), ~is_near),
        (tr("it lies in mid-network, not at the end of a stream"), is_near & ~is_used),
    ):
        actions = [
            tr("Outlet point {name} is not used: {reason}.").format(name=name, reason=reason)
            for name in feature[unused]
        ]
        problems.add("outlet_unused", actions, np.full(len(actions), -1), xy[unused])
        if actions:
            feedback.warn(
                tr("Outlet point {feature} is not used: {reason}.").format(
                    feature=some_of(feature[unused]), reason=reason
                )
            )
    if blank := sorted(set(points.index) - set(feature)):
        feedback.warn(tr("Outlet point {blank} is not used: it has no geometry.").format(blank=some_of(blank)))
    return Outlets(feature[point[rows]], xy[point[rows]], candidate[rows])


def _stretch_ends(graph: Graph) -> np.ndarray:
    """For each line, the two nodes where its unbranched stretch ends; in a ring, its own."""
    node = graph.nodes.ravel()
    line = np.tile(np.arange(len(graph)), 2)
    passes = graph.degree[node] == 2
    pairs = line[passes][np.argsort(node[passes], kind="stable")]
    stretch = Graph(pairs[::2], pairs[1::2], len(graph)).part
    ends = np.full((2, len(graph)), -1)
    order = np.argsort(stretch[line[~passes]], kind="stable")
    ends[:, stretch[line[~passes]][order[::2]]] = node[~passes][order].reshape(-1, 2).T
    return np.where(ends[:, stretch] < 0, graph.nodes, ends[:, stretch])


def report_conflicts(outlets: Outlets, flow: Graph, problems: Problems, feedback: Feedback) -> None:
    """Name the points that water does not stop at, with the points that it does stop at in the same part."""
    if not len(outlets.node):
        return
    honoured = flow.is_sink[outlets.node]
    part = flow.part[outlets.node]
    for number in np.unique(part[~honoured]):
        refused = (part == number) & ~honoured
        kept = (part == number) & honoured
        reason = (
            tr("the network drains to outlet point {feature}, and cannot drain to both").format(
                feature=some_of(outlets.feature[kept])
            )
            if kept.any()
            else tr("the lines flow away from there, and the direction was not left to be detected")
        )
        actions = [
            tr("Outlet point {name} is not used: {reason}.").format(name=name, reason=reason)
            for name in outlets.feature[refused]
        ]
        problems.add("outlet_conflict", actions, np.full(len(actions), -1), outlets.xy[refused])
        feedback.warn(
            tr("Outlets conflict. Point {feature} is not used: {reason}.").format(
                feature=some_of(outlets.feature[refused]), reason=reason
            )
        )
