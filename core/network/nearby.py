"""Which lines lie near a point, or cross one another."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ..feedback import Feedback
from ..lines import Lines, ranges
from .batches import batches
from .graph import Graph, best_of

# Long lines are indexed in stretches, so that a look-up costs the same on a line of a million vertices.
STRETCH_SEGMENTS = 64
# The search box is this much wider where the plane's scale is not true, as on a layer as wide as a continent.
SCALE_ERROR_MARGIN = 1.5
# Nothing else runs in Python while a search tree is built, not even a cancel, so a large layer gets several.
STRETCHES_IN_TREE = 500_000


class Near(NamedTuple):
    """Pairs of a point and a line, with the position on the line nearest to the point and the ground distance."""

    point: np.ndarray
    line: np.ndarray
    along_m: np.ndarray
    gap_m: np.ndarray

    def take(self, rows: np.ndarray) -> Near:
        """Some of the pairs."""
        return Near(*(values[rows] for values in self))


class LineIndex:
    """A spatial index of `lines`."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        count = (lines.last - lines.first - 1) // STRETCH_SEGMENTS + 1
        self._line = np.repeat(np.arange(len(count), dtype=np.int64), count)
        first = lines.first[self._line] + ranges(np.zeros_like(count), count) * STRETCH_SEGMENTS
        last = np.minimum(first + STRETCH_SEGMENTS, lines.last[self._line])
        self._from_m = lines.chainage_m[first] - lines.chainage_m[lines.first[self._line]]
        self._span_m = lines.chainage_m[last] - lines.chainage_m[first]
        self._stretches = lines.plane[self._line]
        of_long_line = np.flatnonzero(count[self._line] > 1)
        if of_long_line.size:
            size = last[of_long_line] - first[of_long_line] + 1
            plane_xy = lines.ground.plane_xy(lines.at(ranges(first[of_long_line], size)))
            self._stretches[of_long_line] = shapely.linestrings(
                plane_xy, indices=np.repeat(np.arange(len(of_long_line)), size)
            )
        self._trees = {
            start: shapely.STRtree(self._stretches[start : start + STRETCHES_IN_TREE])
            for start in range(0, len(self._stretches), STRETCHES_IN_TREE)
        }

    def _overlapping(self, shapes: np.ndarray) -> np.ndarray:
        """The pairs of a shape and a stretch whose boxes meet, in two rows."""
        return np.hstack([tree.query(shapes) + np.array([[0], [start]]) for start, tree in self._trees.items()])

    def within(
        self,
        xy: np.ndarray,
        radius_m: float,
        feedback: Feedback,
        *,
        most: int = 1,
        unlike: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Near:
        """For points in the lines' CRS, the `most` nearest lines within a radius, by point and then by distance.

        `unlike` holds a label for each point and for each line; a point ignores the lines that have its label.
        """
        found = []
        for points in batches(len(xy), feedback):
            plane_xy = self.lines.ground.plane_xy(xy[points])
            margin = radius_m if self.lines.ground.planar else radius_m * SCALE_ERROR_MARGIN
            point, stretch = self._overlapping(shapely.box(*(plane_xy - margin).T, *(plane_xy + margin).T))
            if unlike is not None:
                other = unlike[0][points[point]] != unlike[1][self._line[stretch]]
                point = point[other]
                stretch = stretch[other]
            near = self._measured(points[point], xy, shapely.points(plane_xy[point]), stretch)
            near = near.take(np.flatnonzero(near.gap_m <= radius_m))
            near = near.take(best_of(near.point * len(self.lines.first) + near.line, near.gap_m))
            near = near.take(np.lexsort((near.gap_m, near.point)))
            found.append(near.take(np.arange(len(near.point)) - np.searchsorted(near.point, near.point) < most))
        return Near(*(np.concatenate(values) for values in zip(*found)))

    def _measured(self, point: np.ndarray, xy: np.ndarray, plane_points: np.ndarray, stretch: np.ndarray) -> Near:
        share = np.nan_to_num(shapely.line_locate_point(self._stretches[stretch], plane_points, normalized=True))
        line = self._line[stretch]
        along_m = np.minimum(self._from_m[stretch] + share * self._span_m[stretch], self.lines.length_m[line])
        return Near(point, line, along_m, self.lines.ground.distance_m(xy[point], self.lines.point_at(line, along_m)))

    def crossings(self, graph: Graph, feedback: Feedback) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Pairs of lines that touch although they share no node, and one place where they do."""
        found = []
        for batch in batches(len(self._line), feedback):
            first, second = self._overlapping(self._stretches[batch])
            pairs = np.array([batch[first], second])[:, batch[first] < second]
            one, other = (graph.nodes[:, self._line[stretch]] for stretch in pairs)
            pairs = pairs[:, ((one != other) & (one != other[::-1])).all(axis=0)]
            found.append(pairs[:, shapely.intersects(*self._stretches[pairs])])
        pairs = np.hstack(found)
        pairs = pairs[:, best_of(self._line[pairs[0]] * len(graph) + self._line[pairs[1]], *pairs)]
        xy, pair = shapely.get_coordinates(shapely.intersection(*self._stretches[pairs]), return_index=True)
        pair, first = np.unique(pair, return_index=True)
        return self._line[pairs[0, pair]], self._line[pairs[1, pair]], self.lines.ground.layer_xy(xy[first])
