"""Linear referencing in ground metres, on many lines at once."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from .ground import Ground

PIECE_SEGMENTS = 256
# Branches at each node of the search tree. With 4 the nearest line is found in half the time that 10 take.
BRANCHES = 4
# Along a segment no longer than this, the change of scale misplaces a point by about a millimetre at most.
EVEN_SCALE_M = 150


def ranges(start: np.ndarray, count: np.ndarray) -> np.ndarray:
    """`arange(start[i], start[i] + count[i])` for every i, joined."""
    positions = np.arange(count.sum())
    positions += np.repeat(start - (np.cumsum(count) - count), count)
    return positions


def _neighbours_together(xy: np.ndarray) -> np.ndarray:
    """An order of points: in bands from south to north, and in each band from west to east."""
    band = np.empty(len(xy), dtype=np.int64)
    band[np.argsort(xy[:, 1])] = np.arange(len(xy)) / np.sqrt(max(len(xy), 1))
    return np.lexsort((xy[:, 0], band))


class Lines:
    """Non-empty single-part lines as one array of vertices. `along_m` counts from a line's first vertex.

    Attributes:
        vertices: x, y and, if any line has it, z.
        first, last: Each line's first and last row of `vertices`.
        chainage_m: Distance to each vertex with all lines laid end to end.
        length_m: Each line's ground length.
    """

    def __init__(self, geometries: np.ndarray, ground: Ground) -> None:
        self.ground = ground
        self.geometries = np.asarray(geometries)
        has_z = bool(shapely.has_z(self.geometries).any())
        self.vertices, owner = shapely.get_coordinates(self.geometries, include_z=has_z, return_index=True)
        count = shapely.get_num_coordinates(self.geometries).astype(np.int64)
        self.last = np.cumsum(count) - 1
        self.first = self.last - count + 1
        step_m = ground.steps_m(self.vertices, owner)
        self.chainage_m = np.concatenate([[0.0], np.cumsum(step_m)])
        self.length_m = np.bincount(owner[1:], weights=step_m, minlength=len(count))

    @cached_property
    def owner(self) -> np.ndarray:
        """The line of each vertex."""
        return np.repeat(np.arange(len(self.first)), self.last - self.first + 1)

    def at(self, vertex: np.ndarray) -> np.ndarray:
        """Some rows of `vertices`, several times faster than by an index."""
        return self.vertices.take(vertex, axis=0)

    def _segment(self, line: np.ndarray, along_m: np.ndarray, side: str) -> np.ndarray:
        """First vertex of the segment at a position; on a vertex, the segment to its `side`."""
        found = np.searchsorted(self.chainage_m, self.chainage_m[self.first[line]] + along_m, side=side) - 1
        return np.clip(found, self.first[line], self.last[line] - 1)

    def point_at(self, line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        """Coordinates at positions along lines. A line's ends come back exactly."""
        segment = self._segment(line, along_m, "right")
        span_m = self.chainage_m[segment + 1] - self.chainage_m[segment]
        into_m = self.chainage_m[self.first[line]] + along_m - self.chainage_m[segment]
        share = np.clip(np.divide(into_m, span_m, out=np.zeros(len(segment)), where=span_m > 0), 0, 1)[:, None]
        start = self.at(segment)
        step = self.at(segment + 1) - start
        points = start + share * step
        if not self.ground.planar:
            # The scale of degrees or Web Mercator changes along a segment, so measure the point and correct it once.
            long = np.flatnonzero(span_m > EVEN_SCALE_M)
            short_m = share[long, 0] * span_m[long] - self.ground.distance_m(start[long], points[long])
            points[long] += (short_m / span_m[long])[:, None] * step[long]
        at_start = np.flatnonzero(along_m <= 0)
        points[at_start] = self.at(self.first[line[at_start]])
        at_end = np.flatnonzero(along_m >= self.length_m[line])
        points[at_end] = self.at(self.last[line[at_end]])
        return points

    def cut(self, line: np.ndarray, start_m: np.ndarray, end_m: np.ndarray) -> np.ndarray:
        """The stretch of each `line` from `start_m` to `end_m`, as LineStrings."""
        if not len(line):
            return np.empty(0, dtype=object)
        after = self._segment(line, start_m, "right")
        inner = np.maximum(self._segment(line, end_m, "left") - after, 0)
        count = inner + 2
        vertices = self.at(ranges(after, count))
        ends = np.cumsum(count) - 1
        vertices[ends - count + 1] = self.point_at(line, start_m)
        vertices[ends] = self.point_at(line, end_m)
        return shapely.linestrings(vertices, indices=np.repeat(np.arange(len(line)), count))

    @cached_property
    def plane(self) -> np.ndarray:
        """The lines on the ground's metric plane."""
        if self.ground.is_own_plane or not len(self.geometries):
            return self.geometries
        return shapely.linestrings(self.ground.plane_xy(self.vertices), indices=self.owner)

    def locate(self, line: np.ndarray, plane_points: np.ndarray) -> np.ndarray:
        """Position along each `line` that is nearest to the matching point on the metric plane."""
        along = shapely.line_locate_point(self.plane[line], plane_points)
        if self.ground.planar:
            return np.clip(along, 0, self.length_m[line])
        steps = np.diff(self.ground.plane_xy(self.vertices), axis=0)
        plane_chainage = np.concatenate([[0.0], np.cumsum(np.hypot(*steps.T) * (self.owner[1:] == self.owner[:-1]))])
        start = self.first[line]
        along_m = np.interp(plane_chainage[start] + along, plane_chainage, self.chainage_m) - self.chainage_m[start]
        return np.clip(along_m, 0, self.length_m[line])

    def nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For points in the lines' CRS: nearest line, position along it, and distance (m); -1, NaN, NaN for none."""
        if (self.last - self.first).max(initial=0) > 2 * PIECE_SEGMENTS:
            pieces, owner, start_m = self._pieces
            piece, along_m, distance_m = pieces.nearest(points)
            return np.where(piece < 0, -1, owner[piece]), start_m[piece] + along_m, distance_m
        plane_points = self.ground.to_plane(points)
        bounds = shapely.bounds(plane_points)
        usable = np.flatnonzero(np.isfinite(bounds).all(axis=1))
        # The search is faster when each point needs the same lines from memory as the one before.
        usable = usable[_neighbours_together(bounds[usable, :2])]
        line = np.full(len(points), -1)
        along_m, distance_m = np.full((2, len(points)), np.nan)
        (found, nearest), distances = self._tree.query_nearest(
            plane_points[usable], return_distance=True, all_matches=False
        )
        found = usable[found]
        line[found] = nearest
        distance_m[found] = distances
        along_m[found] = self.locate(nearest, plane_points[found])
        return line, along_m, distance_m

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.plane, node_capacity=BRANCHES)

    @cached_property
    def _pieces(self) -> tuple[Lines, np.ndarray, np.ndarray]:
        """The lines in short pieces, with each piece's line and start: a search walks every vertex of what it finds."""
        count = np.ceil((self.last - self.first) / PIECE_SEGMENTS).astype(np.int64)
        owner = np.repeat(np.arange(len(count)), count)
        start = self.first[owner] + ranges(np.zeros_like(count), count) * PIECE_SEGMENTS
        size = np.minimum(PIECE_SEGMENTS, self.last[owner] - start) + 1
        pieces = shapely.linestrings(self.at(ranges(start, size)), indices=np.repeat(np.arange(len(owner)), size))
        return Lines(pieces, self.ground), owner, self.chainage_m[start] - self.chainage_m[self.first[owner]]
