"""Deciding which loose ends to join, and to what.

A node is loose if lines only start or only end there. Joins are taken nearest first, and only from a loose node or
one that lies exactly on another line's vertex, so lines that merely cross or pass close by are never joined.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..feedback import Feedback
from ..lines import ranges
from .batches import batches
from .channels import Channels
from .graph import Graph, best_of
from .nearby import Near

# Ends this close count as touching even at a tolerance of 0: the gap is rounding error.
TOUCHING_M = 1e-6
# A line is not cut this close to its end; the join goes to the end.
SHORTEST_CUT_M = 1.0
# A gap stays open if the way round by water is less than this many times as long: it is a short line or a tight fork.
DETOUR_RATIO = 20
# A wide tolerance, chosen for broken mouths, must not turn headwaters into side channels of their neighbours.
HEADWATER_GAP_M = 10.0
CANDIDATES = 8
NO_NODE = -1
# A join that is moved from a line to the line's end may be this many times the tolerance.
END_MARGIN = 1.05
# An end this near to a line lies on it.
ON_LINE_M = 0.01
# A tidy part has at least this many headwaters for each dead end.
HEADS_PER_DEAD_END = 10


class Joins(NamedTuple):
    """What to join.

    Attributes:
        leader: For each node, the node that it moves to; itself if it stays, or moves onto a line.
        onto: The leaders that move onto the middle of a line, and where.
    """

    leader: np.ndarray
    onto: Near


def find_joins(channels: Channels, snap_m: float, feedback: Feedback) -> Joins:
    """The safe joins of loose ends to other ends and lines within `snap_m`."""
    near, target, gap_m = _candidates(channels, max(snap_m, TOUCHING_M), feedback.part(0, 0.5))
    clusters = _Clusters(channels, min(snap_m, SHORTEST_CUT_M), snap_m)
    feedback.progress(0.5)
    root, is_plain = _plain_junctions(channels, near.point, target, snap_m)
    feedback.progress(0.5)
    order = np.flatnonzero(~is_plain)
    order = order[np.lexsort((target[order], near.point[order], gap_m[order]))]
    onto = []
    columns = (order, near.point[order], target[order], near.line[order], near.along_m[order], gap_m[order])
    for done, (row, node, other, line, along_m, gap) in enumerate(zip(*(values.tolist() for values in columns))):
        if done % 1000 == 0:
            feedback.progress(0.5 + 0.3 * done / len(order))
        if other != NO_NODE:
            clusters.join_nodes(node, other, gap)
        elif clusters.join_line(node, line, along_m, gap):
            onto.append(row)
    accepted = near.take(np.array(onto, dtype=int))
    leader = clusters.leaders(root, accepted.point)
    on_vertices = _on_vertices(channels, feedback.part(0.8, 1))
    return Joins(leader, Near(*(np.concatenate(values) for values in zip(accepted, on_vertices))))


def _on_vertices(channels: Channels, feedback: Feedback) -> Near:
    """Nodes that water passes through and that are an inner vertex of another line, as OpenStreetMap joins ways."""
    graph = channels.graph
    lines = channels.lines
    passing = np.flatnonzero(~graph.is_source & ~graph.is_sink)
    passing_x = pd.Index(np.unique(channels.node_xy[passing, 0]))
    with_same_x = []
    for rows in batches(len(channels), feedback):
        inner = ranges(lines.first[rows] + 1, lines.last[rows] - lines.first[rows] - 1)
        with_same_x.append(inner[passing_x.get_indexer(lines.vertices[:, 0][inner]) >= 0])
    vertex = np.concatenate(with_same_x)
    # Nodes are numbered in the order of these complex numbers.
    places = channels.node_xy[passing, 0] + 1j * channels.node_xy[passing, 1]
    wanted = lines.vertices[vertex, 0] + 1j * lines.vertices[vertex, 1]
    found = np.minimum(np.searchsorted(places, wanted), len(places) - 1)
    node = passing[found]
    line = np.searchsorted(lines.last, vertex)
    along_m = lines.chainage_m[vertex] - lines.chainage_m[lines.first[line]]
    rows = np.flatnonzero((places[found] == wanted) & (graph.nodes[:, line] != node).all(axis=0))
    return Near(node, line, along_m, np.zeros(len(node))).take(rows[best_of(node[rows])])


def _candidates(channels: Channels, snap_m: float, feedback: Feedback) -> tuple[Near, np.ndarray, np.ndarray]:
    """Loose nodes beside other lines; the end of that line to go to, or `NO_NODE` for its middle; the distance."""
    graph = channels.graph
    lines = channels.lines
    is_loose = graph.is_source | graph.is_sink
    loose = np.flatnonzero(is_loose)
    own_line = np.zeros(graph.node_count, dtype=int)
    own_line[graph.nodes] = np.arange(len(graph))
    unlike = (own_line[loose], np.arange(len(graph)))
    near = channels.index.within(channels.node_xy[loose], snap_m, feedback, most=CANDIDATES, unlike=unlike)
    near = near._replace(point=loose[near.point])
    near = near.take((graph.nodes[:, near.line] != near.point).all(axis=0))

    node = near.point
    length_m = lines.length_m[near.line]
    end = graph.nodes[(near.along_m > length_m / 2).astype(int), near.line]
    to_end_m = lines.ground.distance_m(channels.node_xy[node], channels.node_xy[end])
    stub_m = np.minimum(near.along_m, length_m - near.along_m)
    at_end = (stub_m <= np.maximum(near.gap_m, min(snap_m, SHORTEST_CUT_M))) & (to_end_m <= END_MARGIN * snap_m)
    both_loose = is_loose[end] & (to_end_m <= snap_m)
    # A tributary that meets a stream a little short of its mouth or source belongs on the line, not at that tip.
    tributary = np.bincount(node[both_loose], minlength=graph.node_count)[node] == 1
    tributary &= (graph.is_sink[node] == graph.is_sink[end]) | (near.gap_m < ON_LINE_M)
    to_end = at_end | (both_loose & ~tributary)
    gap_m = np.where(to_end, to_end_m, near.gap_m)

    headwater = _evident_headwaters(graph)
    at_headwater = to_end & headwater[end] & (graph.is_sink[node] == graph.is_sink[end])
    limit_m = np.where(at_headwater, TOUCHING_M, HEADWATER_GAP_M)
    safe = ~headwater[node] | (gap_m <= limit_m) | (to_end & is_loose[end] & ~at_headwater)
    return near.take(safe), np.where(to_end, end, NO_NODE)[safe], gap_m[safe]


def _plain_junctions(
    channels: Channels, node: np.ndarray, target: np.ndarray, snap_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Gathers at once the tight groups of ends of long lines, which would pass every test of `_Clusters`.

    Gives the node that each node is gathered to, and which candidates that settles.
    """
    graph = channels.graph
    lines = channels.lines
    to_node = target != NO_NODE
    group = Graph(node[to_node], target[to_node], graph.node_count).part
    first = np.unique(group, return_index=True)[1][group]
    doubtful = np.bincount(group, ~graph.is_source & ~graph.is_sink) > 1
    doubtful[group[node[~to_node]]] = True
    ends = group[graph.nodes]
    doubtful[ends[:, (ends[0] == ends[1]) | (lines.length_m <= 2 * DETOUR_RATIO * snap_m)]] = True
    moved = np.flatnonzero(first != np.arange(graph.node_count))
    spread_m = lines.ground.distance_m(channels.node_xy[moved], channels.node_xy[first[moved]])
    doubtful[group[moved[spread_m > snap_m]]] = True
    return np.where(doubtful[group], np.arange(graph.node_count), first), ~doubtful[group[node]]


def _evident_headwaters(graph: Graph) -> np.ndarray:
    """The many tips of a branching part that has a mouth and few dead ends, whichever way it is drawn."""
    is_tip = graph.degree == 1
    evident = np.zeros(graph.node_count, dtype=bool)
    for heads, mouths in ((graph.is_source, graph.is_sink), (graph.is_sink, graph.is_source)):
        head_count, dead_ends, mouth_count = (graph.sum_by_part(nodes) for nodes in (heads, mouths, mouths & is_tip))
        is_tidy = (head_count > 1) & (mouth_count > 0) & (dead_ends <= np.maximum(1, head_count / HEADS_PER_DEAD_END))
        evident |= heads & is_tip & is_tidy[graph.part]
    return evident


class _Clusters:
    """Nodes gathered so far into future junctions, and the tests that a further join must pass."""

    def __init__(self, channels: Channels, shortest_loop_m: float, snap_m: float) -> None:
        graph = channels.graph
        self._channels = channels
        self._shortest_loop_m = shortest_loop_m
        self._snap_m = snap_m
        self._root: dict[int, int] = {}
        self._members: dict[int, list[int]] = {}
        self._bridges: dict[int, list[tuple[int, float]]] = defaultdict(list)
        self._landing: dict[int, tuple[int, float]] = {}
        self._anchored = (~graph.is_source & ~graph.is_sink).tolist()
        self._starts = graph.is_source.tolist()
        self._plane_xy = channels.lines.ground.plane_xy(channels.node_xy) @ [1, 1j]
        self._arms = np.argsort(graph.nodes.ravel(), kind="stable")
        self._first_arm = np.concatenate([[0], np.cumsum(graph.degree)])

    def join_nodes(self, node: int, other: int, gap_m: float) -> None:
        """Make two nodes one, if that is safe."""
        one = _find(self._root, node)
        two = _find(self._root, other)
        if one == two or (self._anchored[one] and self._anchored[two]):
            return
        if abs(self._plane_xy[one] - self._plane_xy[two]) > 2 * self._snap_m + TOUCHING_M:
            return  # Each step in a row of ends may be short while the row is long.
        if self._lines_at(one) & self._lines_at(two) or self._is_near_by_water(node, gap_m, other):
            return
        self._root[two] = one
        self._anchored[one] |= self._anchored[two]
        self._members[one] = self._members.get(one, [one]) + self._members.pop(two, [two])
        self._bridges[node].append((other, gap_m))
        self._bridges[other].append((node, gap_m))

    def join_line(self, node: int, line: int, along_m: float, gap_m: float) -> bool:
        """Put a node on the middle of a line, if that is safe and the node is still loose."""
        root = _find(self._root, node)
        if self._anchored[root] or len({self._starts[member] for member in self._members.get(root, [root])}) > 1:
            return False
        if line in self._lines_at(root) or self._is_near_by_water(node, gap_m, NO_NODE, line, along_m):
            return False
        self._anchored[root] = True
        self._landing[node] = (line, along_m)
        ends = self._channels.graph.nodes[:, line].tolist()
        for end, way_m in zip(ends, (along_m, self._channels.lines.length_m[line] - along_m)):
            self._bridges[node].append((end, gap_m + way_m))
            self._bridges[end].append((node, gap_m + way_m))
        return True

    def leaders(self, root: np.ndarray, landed: np.ndarray) -> np.ndarray:
        """Each node's leader: the one on a line or a through-stream if there is one, so that those do not move."""
        graph = self._channels.graph
        root = root.copy()
        merged = list(self._root)
        root[merged] = [_find(self._root, node) for node in merged]
        is_free = graph.is_source | graph.is_sink
        is_free[landed] = False
        shared = np.flatnonzero(np.bincount(root)[root] > 1)
        best = shared[best_of(root[shared], is_free[shared], -graph.degree[shared], graph.is_sink[shared])]
        leader = np.arange(graph.node_count)
        leader[root[best]] = best
        return leader[root]

    def _ends_at(self, node: int) -> list[tuple[int, int]]:
        """Side (0 start, 1 end) and line of each line end at a node."""
        arms = self._arms[self._first_arm[node] : self._first_arm[node + 1]].tolist()
        return [divmod(arm, len(self._channels)) for arm in arms]

    def _lines_at(self, root: int) -> set[int]:
        members = self._members.get(root, [root])
        own = {line for node in members for _, line in self._ends_at(node)}
        return own | {self._landing[node][0] for node in members if node in self._landing}

    def _is_near_by_water(self, node: int, gap_m: float, goal: int, goal_line: int = -1, goal_m: float = 0) -> bool:
        """Whether a node, or a place on a line, is only a short way round from `node` (Dijkstra's search)."""
        limit_m = max(DETOUR_RATIO * gap_m, self._shortest_loop_m)
        nodes = self._channels.graph.nodes
        length_m = self._channels.lines.length_m
        queue = [(0.0, node)]
        seen = set()
        while queue and queue[0][0] <= limit_m:
            way_m, here = heapq.heappop(queue)
            if here in seen:
                continue
            seen.add(here)
            ends = self._ends_at(here)
            places = [(line, side * length_m[line]) for side, line in ends] + [self._landing.get(here, (None, 0))]
            if here == goal or any(line == goal_line and way_m + abs(at - goal_m) <= limit_m for line, at in places):
                return True
            steps = [(int(nodes[1 - side, line]), length_m[line]) for side, line in ends] + self._bridges.get(here, [])
            for there, step_m in steps:
                heapq.heappush(queue, (way_m + step_m, there))
        return False


def _find(parent: dict[int, int], item: int) -> int:
    """The root of `item` in a union-find forest, halving the path on the way."""
    while item in parent:
        parent[item] = parent.get(parent[item], parent[item])
        item = parent[item]
    return item
