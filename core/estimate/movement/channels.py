"""The network cut at captures and barriers, and what a path along it measures, passes and looks like."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...lines import ranges
from ...network.cut import SHORTEST_PIECE_M, split_lengths
from ...network.graph import Graph
from ...network.reaches import Reaches
from ...network.snap import Placement
from .paths import Paths

UP = "up"
DOWN = "down"
# About 250 MB of coordinates. Beyond this the longest paths are drawn straight.
MOST_VERTICES = 10_000_000


class Channels:
    """A graph whose nodes are the junctions and the places given, and whose links run downstream between them."""

    def __init__(self, reaches: Reaches, *places: Placement) -> None:
        self._lines = reaches.lines
        reach = np.concatenate([placed.reach[placed.matched] for placed in places])
        along_m = np.concatenate([placed.along_m[placed.matched] for placed in places])
        self._reach, self._start_m, self._end_m = split_lengths(reaches.length_m, reach, along_m)
        self.length_m = self._end_m - self._start_m
        top, bottom = reaches.junctions
        is_top = self._start_m == 0
        upper = np.where(is_top, top[self._reach], 2 * len(reaches) + np.arange(len(self._reach)))
        lower = np.where(np.roll(is_top, -1), bottom[self._reach], np.roll(upper, -1))
        used, node = np.unique(np.concatenate([upper, lower]), return_inverse=True)
        self.graph = Graph(node[: len(upper)], node[len(upper) :], len(used))

    def nodes(self, placed: Placement) -> np.ndarray:
        """The node at each place; -1 for one that is off the network."""
        reach = placed.reach[placed.matched]
        along_m = placed.along_m[placed.matched]
        # Complex numbers sort by reach, then by position.
        link = np.searchsorted(self._reach + 1j * self._start_m, reach + 1j * along_m, side="right") - 1
        at_end = self._end_m[link] - along_m < np.minimum(SHORTEST_PIECE_M, along_m - self._start_m[link])
        node = np.full(len(placed.reach), -1)
        node[placed.matched] = np.where(at_end, self.graph.end[link], self.graph.start[link])
        return node

    def down_and_up_m(self, paths: Paths) -> tuple[np.ndarray, np.ndarray]:
        """How far each path goes with the flow, and against it."""
        none = np.zeros(len(self.graph))
        return paths.total(np.append(self.length_m, none)), paths.total(np.append(none, self.length_m))

    def passages(self, paths: Paths, start: np.ndarray, stop: np.ndarray, barriers: np.ndarray) -> pd.DataFrame:
        """A row for each time that a path goes through one of the nodes `barriers`: `path`, `node` and `direction`.

        A fish caught at a barrier has not passed it. One that turns at a barrier on a confluence passes it both ways.
        `on_loop` says that another channel leads around the barrier.
        """
        both = self.graph.both_ways()
        path, arriving = paths.crossings(np.isin(both.end, barriers))
        goes_on = both.end[arriving] != stop[path]
        leaver, leaving = paths.crossings(np.isin(both.start, barriers))
        leaving = leaving[both.start[leaving] != start[leaver]]
        links = np.column_stack([arriving[goes_on], leaving]).ravel()
        on_loop = np.zeros(len(leaving), dtype=bool)
        if len(leaving) and self._has_loops():
            on_loop = self.graph.in_loop[links % len(self.graph)].reshape(-1, 2).all(axis=1)
        table = {
            "path": np.repeat(path[goes_on], 2),
            "node": np.repeat(both.start[leaving], 2),
            col.DIRECTION: np.where(links < len(self.graph), DOWN, UP),
            "on_loop": np.repeat(on_loop, 2),
        }
        return pd.DataFrame(table).drop_duplicates(ignore_index=True)

    def _has_loops(self) -> bool:
        """Without loops, each connected part has one link fewer than it has nodes."""
        n_parts = self.graph.part.max() + 1
        return len(self.graph) > self.graph.node_count - n_parts

    def drawn(self, paths: Paths) -> tuple[np.ndarray, np.ndarray]:
        """Each path as a line, None if it has no length; and whether it had to be drawn straight."""
        xy, link = shapely.get_coordinates(self._lines.cut(self._reach, self._start_m, self._end_m), return_index=True)
        # The vertices of the upstream links follow, as those of the downstream ones in reverse.
        xy = np.vstack([xy, xy[::-1]])
        size = np.bincount(link)
        end = np.cumsum(size)
        first = np.append(end - size, len(xy) - end)
        segments = np.tile(size - 1, 2)

        path_segments = paths.total(segments).astype(np.int64)
        shortest_first = np.argsort(path_segments, kind="stable")
        is_straight = np.zeros(len(path_segments), dtype=bool)
        is_straight[shortest_first[np.cumsum(path_segments[shortest_first]) > MOST_VERTICES]] = True
        lines = np.full(len(path_segments), None)
        if not len(paths.path):
            return lines, is_straight

        moved, first_run, n_runs = np.unique(paths.path, return_index=True, return_counts=True)
        origin = first[paths.steps[paths.begin[first_run]]]
        last_link = paths.steps[(paths.begin + paths.count - 1)[first_run + n_runs - 1]]
        straight = is_straight[moved]
        ends = np.column_stack([origin, first[last_link] + segments[last_link]])
        if straight.any():
            lines[moved[straight]] = shapely.linestrings(xy[ends[straight]])

        followed = ~is_straight[paths.path]
        links = paths.steps[ranges(paths.begin[followed], paths.count[followed])]
        counts = path_segments[moved[~straight]]
        vertices = np.insert(ranges(first[links] + 1, segments[links]), np.cumsum(counts) - counts, origin[~straight])
        if len(counts):
            owner = np.repeat(np.arange(len(counts)), counts + 1)
            lines[moved[~straight]] = shapely.linestrings(xy[vertices], indices=owner)
        return lines, is_straight
