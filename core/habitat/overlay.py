"""Where lines run through polygons."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely

from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..ground import aligned, require_crs
from ..lines import Lines, ranges
from ..network.cut import split_lengths
from ..text import tr

OUTSIDE = -1
_BATCH = 20_000
# Before reprojection an edge is cut to this share of its layer's extent, so that it bends as it should.
_LONGEST_EDGE_SHARE = 0.002


@dataclass(frozen=True)
class Stretches:
    """Parts of lines, in order along each line, that together cover every line once.

    Attributes:
        line, start_m, end_m: Where each lies.
        code: The code of the polygon it lies in, or `OUTSIDE`.
        contested_m: Total length that lies in polygons of more than one code.
    """

    line: np.ndarray
    start_m: np.ndarray
    end_m: np.ndarray
    code: np.ndarray
    contested_m: float

    def at(self, line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        """The code at positions along the lines."""
        return self.code[np.searchsorted(self.line + 1j * self.start_m, line + 1j * along_m, side="right") - 1]

    def joined(self) -> Stretches:
        """With neighbours on a line that share a code made one."""
        begins = (self.start_m == 0) | (self.code != np.roll(self.code, 1))
        ends = np.roll(begins, -1)
        return Stretches(self.line[begins], self.start_m[begins], self.end_m[ends], self.code[begins], self.contested_m)

    def without_slivers(self, sliver_m: float) -> Stretches:
        """With each stretch outside that is shorter than `sliver_m` given to the one before it, or else after it."""
        is_first = self.start_m == 0
        neighbour = np.where(is_first, np.roll(self.code, -1), np.roll(self.code, 1))
        is_whole_line = is_first & np.roll(is_first, -1)
        is_sliver = (self.code == OUTSIDE) & (self.end_m - self.start_m < sliver_m) & ~is_whole_line
        return replace(self, code=np.where(is_sliver, neighbour, self.code)).joined()


def shapes_over(layer: gpd.GeoDataFrame, like: gpd.GeoDataFrame, what: str) -> np.ndarray:
    """A layer's geometries in the CRS of `like`; None for one that is empty or has no place in that CRS."""
    require_crs(layer, what)
    if layer.crs != like.crs:
        west, south, east, north = layer.total_bounds if len(layer) else np.zeros(4)
        if (extent := np.hypot(east - west, north - south)) > 0:
            layer = layer.set_geometry(gpd.array.from_shapely(_densified(layer, extent), crs=layer.crs))
        layer = aligned(layer, like, what)
    shapes = layer.geometry.to_numpy()
    return np.where(np.isfinite(shapely.bounds(shapes)).all(axis=1), shapes, None)


def _densified(layer: gpd.GeoDataFrame, extent: float) -> np.ndarray:
    shapes = layer.geometry.to_numpy().copy()
    # GEOS would drop parts of an invalid polygon.
    valid = shapely.is_valid(shapes)
    shapes[valid] = shapely.segmentize(shapes[valid], extent * _LONGEST_EDGE_SHARE)
    return shapes


def polygons_over(layer: gpd.GeoDataFrame, like: gpd.GeoDataFrame, what: str) -> np.ndarray:
    """`shapes_over`, for a layer that must hold polygons."""
    shapes = shapes_over(layer, like, what)
    wrong = np.isin(shapely.get_dimensions(shapes), (0, 1))
    if wrong.any():
        raise SurveyError(
            tr("Feature {feature} of {what} is not a polygon; choose a layer of polygons.").format(
                feature=layer.index[wrong][0], what=what
            )
        )
    return shapes


def valid_polygons(layer: gpd.GeoDataFrame, like: gpd.GeoDataFrame, what: str) -> np.ndarray:
    """`polygons_over`, mended where they are invalid."""
    shapes = polygons_over(layer, like, what)
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    # A buffer of nothing drops the stray lines that mending can leave.
    shapes[invalid] = shapely.buffer(shapely.make_valid(shapes[invalid]), 0)
    return shapes


def overlay(
    lines: Lines, polygons: np.ndarray, codes: np.ndarray | None = None, feedback: Feedback = DEFAULT_FEEDBACK
) -> Stretches:
    """Divide lines where the code (0 or more; 0 if not given) of the polygon around them changes.

    Where polygons overlap the smallest wins, as an inlier does on a map. Only outlines and point-in-polygon tests are
    used, so invalid polygons need no repair, and a line along a shared border is counted once.
    """
    codes = np.zeros(len(polygons), dtype=np.int64) if codes is None else codes
    by_size = np.lexsort((codes, shapely.area(polygons)))
    parts, owner = shapely.get_parts(polygons[by_size], return_index=True)
    codes = codes[by_size][owner]
    line, start_m, end_m = split_lengths(lines.length_m, *_crossings(lines, parts, feedback.part(0, 0.7)))
    middles = shapely.points(lines.point_at(line, (start_m + end_m) / 2)[:, :2])

    winner = np.full(len(line), len(parts))
    contested = np.zeros(len(line), dtype=bool)
    for first in range(0, len(line), _BATCH):
        feedback.progress(0.7 + 0.3 * first / len(line))
        part, stretch = shapely.STRtree(middles[first : first + _BATCH]).query(parts, predicate="intersects")
        stretch += first
        np.minimum.at(winner, stretch, part)
        contested[stretch[codes[part] != codes[winner[stretch]]]] = True
    contested_m = float((end_m - start_m)[contested].sum())
    return Stretches(line, start_m, end_m, np.append(codes, OUTSIDE)[winner], contested_m).joined()


def _crossings(lines: Lines, polygons: np.ndarray, feedback: Feedback) -> tuple[np.ndarray, np.ndarray]:
    """Line and position of every point at which a line meets, joins or leaves an outline."""
    xy, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    # A state's map is mostly far from the network.
    low, high = np.reshape(shapely.total_bounds(lines.geometries), (2, 2))
    in_extent = ((np.maximum(xy[1:], xy[:-1]) >= low) & (np.minimum(xy[1:], xy[:-1]) <= high)).all(axis=1)
    edges = _segments(xy, np.flatnonzero((ring[1:] == ring[:-1]) & in_extent))
    tree = shapely.STRtree(edges)
    found_line = [np.empty(0, dtype=np.int64)]
    found_m = [np.empty(0)]
    for first in range(0, len(lines.geometries), _BATCH):
        near = first + np.unique(tree.query(lines.geometries[first : first + _BATCH])[0])
        starts = ranges(lines.first[near], lines.last[near] - lines.first[near])
        for begin in range(0, max(len(starts), 1), _BATCH):
            feedback.progress(first / len(lines.geometries))
            vertex = starts[begin : begin + _BATCH]
            steps = _segments(lines.vertices, vertex)
            step, edge = tree.query(steps, predicate="intersects")
            met_xy, pair = shapely.get_coordinates(shapely.intersection(steps[step], edges[edge]), return_index=True)
            vertex = vertex[step[pair]]
            line = lines.owner[vertex]
            to_vertex_m = lines.chainage_m[vertex] - lines.chainage_m[lines.first[line]]
            found_line.append(line)
            found_m.append(to_vertex_m + lines.ground.distance_m(lines.vertices[vertex], met_xy))
    return np.concatenate(found_line), np.concatenate(found_m)


def _segments(xy: np.ndarray, first: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.stack([xy[first, :2], xy[first + 1, :2]], axis=1))
