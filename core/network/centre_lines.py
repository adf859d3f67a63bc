"""Ways across a lake that stay in the water, on a plane in metres."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy
import shapely

from .graph import Graph

# The shore is traced by between this many points and that many, about half the lake's mean width apart.
FEWEST_SHORE_POINTS = 40
MOST_SHORE_POINTS = 4000
# A step over land counts as this many times its length. It is taken only where a neck is too narrow to be traced.
OVER_LAND = 20
SHORTEST_STEP_M = 1e-3


class Lake:
    """A lake's polygon. A way may stray `margin_m` beyond its shore."""

    def __init__(self, shape: shapely.Geometry, margin_m: float) -> None:
        self.shape = shape
        self._water = shape.buffer(margin_m)
        shapely.prepare(self._water)
        spacing_m = max(shape.area / shape.length, shape.length / MOST_SHORE_POINTS)
        self._spacing_m = min(spacing_m, shape.length / FEWEST_SHORE_POINTS)

    def ways(self, root: np.ndarray, ends: np.ndarray) -> list[tuple[np.ndarray, list[int]]]:
        """A tree of ways from `ends` to `root`: each stretch's vertices towards the root, and the ends beyond it."""
        if len(ends) == 1 and self._water.covers(shapely.linestrings([ends[0], root])):
            return [(np.array([ends[0], root]), [0])]
        xy, graph, cost, wet = self._middle
        entry = wet[scipy.spatial.cKDTree(xy[wet]).query(np.vstack([ends, root]))[1]]
        first_step = graph.routes(cost, entry[-1:])[1]
        # The ends and the root are numbered after the points of the middle line.
        places = np.vstack([xy, ends, root])
        onward = np.concatenate([np.where(first_step < 0, len(places) - 1, graph.end[first_step]), entry[:-1]]).tolist()
        beyond: dict[int, list[int]] = {}
        for end in range(len(ends)):
            node = len(xy) + end
            while node < len(onward):
                beyond.setdefault(node, []).append(end)
                node = onward[node]
        # The points that serve the same ends form one stretch, and were met in order.
        stretches: dict[tuple[int, ...], list[int]] = {}
        for node, served in beyond.items():
            stretches.setdefault(tuple(served), []).append(node)
        return [
            (self._straightened(places[[*nodes, onward[nodes[-1]]]]), list(served))
            for served, nodes in stretches.items()
        ]

    def _straightened(self, xy: np.ndarray) -> np.ndarray:
        return xy[[0, -1]] if self._water.covers(shapely.linestrings(xy[[0, -1]])) else xy

    @cached_property
    def _middle(self) -> tuple[np.ndarray, Graph, np.ndarray, np.ndarray]:
        """The lines midway between shores (a Voronoi diagram): points, steps, their costs, and the points in water."""
        shore = self.shape.boundary.simplify(self._spacing_m / 10).segmentize(self._spacing_m)
        points = np.unique(shapely.get_coordinates(shore), axis=0)
        centre = points.mean(axis=0)
        diagram = scipy.spatial.Voronoi(points - centre)
        xy = diagram.vertices + centre
        ridges = np.array(diagram.ridge_vertices)
        start, end = ridges[(ridges >= 0).all(axis=1)].T
        graph = Graph(start, end, len(xy)).both_ways()
        is_wet = shapely.contains_xy(self.shape, *xy.T)
        step_m = np.hypot(*(xy[graph.start] - xy[graph.end]).T) + SHORTEST_STEP_M
        cost = np.where(is_wet[graph.nodes].all(axis=0), step_m, OVER_LAND * step_m)
        return xy, graph, cost, np.flatnonzero(is_wet | ~is_wet.any())
