"""Paths through lakes where the stream lines stop at the shore."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ..errors import SurveyError
from ..feedback import Feedback
from ..ground import aligned
from ..lines import Lines
from ..text import tr
from .batches import gathered, measured
from .centre_lines import Lake
from .channels import Channels
from .graph import Graph, best_of
from .joins import TOUCHING_M, Joins
from .nearby import Near
from .problems import Problems
from .repair import apply_joins

WHAT = tr("the lakes")
# A line that ends this near to a lake ends at it, since shores and streams are seldom mapped together.
SHORE_M = 10.0
# A line that runs in a lake for this share of the lake's width is its centre line. A shorter one only clips the shore.
CENTRE_LINE_SHARE = 0.25
# Paths that reach a centre line this close together share one junction.
SAME_JUNCTION_M = 1.0


class Routed(NamedTuple):
    """The lines with the paths, and which are the paths. A path has the `row` of the stream that it continues."""

    channels: Channels
    is_path: np.ndarray


class _Path(NamedTuple):
    """A path's vertices in the layer's CRS, the line that it continues, and the centre line it lands on, or -1."""

    xy: np.ndarray
    line: int
    lands_on: int = -1
    landing_side: int = 0


def route_through_lakes(
    channels: Channels,
    lakes: gpd.GeoDataFrame | None,
    layer: gpd.GeoDataFrame,
    is_against: np.ndarray,
    snap_m: float,
    problems: Problems,
    feedback: Feedback,
) -> Routed:
    """Join the streams that end at a lake to its outflow or centre line.

    `is_against` marks the rows of `layer` that are stated to flow against their drawing.
    """
    paths: list[_Path] = []
    if lakes is not None:
        shores = _Shores(channels, is_against[channels.row], max(snap_m, SHORE_M), problems)
        shapes = _lake_shapes(lakes, layer, channels.lines)
        lake, line = shapely.STRtree(channels.lines.plane).query(shapes, "dwithin", shores.margin_m)
        for number, beside in zip(np.unique(lake), np.split(line, np.flatnonzero(np.diff(lake)) + 1)):
            feedback.progress(number / len(shapes))
            paths += shores.paths(shapes[number], np.sort(beside))
    if not paths:
        return Routed(channels, np.zeros(len(channels), dtype=bool))
    return _with_paths(channels, paths, layer, problems, feedback.part(1, 1))


def _lake_shapes(lakes: gpd.GeoDataFrame, layer: gpd.GeoDataFrame, lines: Lines) -> np.ndarray:
    """One polygon on the plane for each body of water, from west to east. Polygons that touch are one body."""
    shapes = aligned(lakes, layer, WHAT).geometry.dropna().to_numpy()
    if len(shapes) and not (shapely.get_dimensions(shapes) == 2).any():
        raise SurveyError(tr("The lake layer has no polygons; choose a layer of lake outlines as polygons."))
    shapes = lines.ground.to_plane(shapes)
    shapes = shapes[np.isfinite(shapely.bounds(shapes)).all(axis=1)]
    shapes = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapes)))
    shapes = shapes[shapely.area(shapes) > 0]
    if not len(shapes):
        return shapes
    one, other = shapely.STRtree(shapes).query(shapes, "intersects")
    body = Graph(one, other, len(shapes)).part
    order = np.argsort(body, kind="stable")
    groups = np.split(shapes[order], np.flatnonzero(np.diff(body[order])) + 1)
    bodies = np.array([shapely.union_all(group) for group in groups])
    return bodies[np.lexsort(shapely.bounds(bodies).T[::-1])]


class _Shores:
    """Works out the paths of one lake after another."""

    def __init__(self, channels: Channels, is_against: np.ndarray, margin_m: float, problems: Problems) -> None:
        self.margin_m = margin_m
        self._channels = channels
        self._ground = channels.lines.ground
        self._flow = channels.graph.flipped(is_against)
        self._plane_xy = self._ground.plane_xy(channels.node_xy)
        self._part_m = self._flow.sum_by_part(channels.lines.length_m, self._flow.start)
        self._problems = problems

    def paths(self, shape: shapely.Geometry, beside: np.ndarray) -> list[_Path]:
        """The paths that one lake needs, given the lines in it or beside it."""
        flow = self._flow
        if len(np.unique(flow.part[flow.start[beside]])) < 2:
            return []
        nodes, local = np.unique(flow.nodes[:, beside], return_inverse=True)
        local = local.reshape(2, -1)
        group = Graph(local[0], local[1], len(nodes)).part[local[0]]
        gap_m = shapely.distance(shape, shapely.points(self._plane_xy[nodes]))[local]
        side, row = np.nonzero((flow.is_source | flow.is_sink)[flow.nodes[:, beside]] & (gap_m <= self.margin_m))
        # Lines that meet at the lake need one path between them. A lone line may lie wholly within it.
        chosen = best_of(group[row], gap_m[side, row], -side)
        line = beside[row[chosen]]
        node = flow.nodes[side[chosen], line]
        inside = shapely.intersection(self._channels.lines.plane[beside], shape)
        inside_m = np.bincount(group, shapely.length(inside))
        is_centre = inside_m[group] > CENTRE_LINE_SHARE * np.sqrt(shape.area)
        # A line that runs into the lake and stops is an inflow, however far it goes.
        leaves_lake = np.bincount(group, gap_m[1] > self.margin_m)[group] > 0
        enters_lake = np.bincount(group, gap_m[0] > self.margin_m)[group] > 0
        is_centre &= (leaves_lake & enters_lake) | ~np.isin(group, group[row])
        if is_centre.any():
            apart = ~np.isin(flow.part[node], flow.part[flow.start[beside[is_centre]]])
            is_centre &= shapely.length(inside) > 0
            lake = Lake(shape, self.margin_m)
            return [
                self._to_centre(lake, *end, beside[is_centre], inside[is_centre])
                for end in zip(node[apart], line[apart])
            ]
        if len(np.unique(flow.part[node])) < 2:
            return []
        if len(np.unique(flow.is_sink[node])) == 1:
            action = tr("Not joined: as drawn, the streams at this lake all flow in, or all flow out.")
            self._problems.add("closed_lake", action, self._channels.row[line[:1]], self._channels.node_xy[node[:1]])
            return []
        return self._to_outflow(Lake(shape, self.margin_m), node, line)

    def _to_outflow(self, lake: Lake, node: np.ndarray, line: np.ndarray) -> list[_Path]:
        arrives = self._flow.is_sink[node]
        # The outflow is the odd one out, so that a layer drawn upstream gets the same paths.
        root_arrives = arrives.sum() < (~arrives).sum()
        root = np.lexsort((-self._part_m[self._flow.part[node]], arrives != root_arrives))[0]
        others = np.delete(np.arange(len(node)), root)
        paths = []
        for plane_xy, served in lake.ways(self._plane_xy[node[root]], self._plane_xy[node[others]]):
            beyond = others[served]
            xy = self._ground.layer_xy(plane_xy)
            # The way to the plane and back may move an end by a rounding error.
            if len(beyond) == 1:
                xy[0] = self._channels.node_xy[node[beyond[0]]]
            if len(beyond) == len(others):
                xy[-1] = self._channels.node_xy[node[root]]
            towards_root = (arrives[beyond] != root_arrives).any() != root_arrives
            paths.append(_Path(xy if towards_root else xy[::-1], line[beyond[0] if len(beyond) == 1 else root]))
        return paths

    def _to_centre(self, lake: Lake, node: int, line: int, centre: np.ndarray, inside: np.ndarray) -> _Path:
        end = shapely.points(self._plane_xy[node])
        nearest = shapely.distance(inside, end).argmin()
        landing = shapely.get_coordinates(shapely.shortest_line(inside[nearest], end))[0]
        xy = self._ground.layer_xy(lake.ways(landing, self._plane_xy[[node]])[0][0])
        xy[0] = self._channels.node_xy[node]
        arrives = self._flow.is_sink[node]
        return _Path(xy if arrives else xy[::-1], line, centre[nearest], int(arrives))


def _with_paths(
    channels: Channels, paths: list[_Path], layer: gpd.GeoDataFrame, problems: Problems, feedback: Feedback
) -> Routed:
    ground = channels.lines.ground
    paths = [path for path in paths if (path.xy[0] != path.xy[-1]).any()]
    added = measured(np.array([shapely.linestrings(path.xy) for path in paths], dtype=object), ground, feedback)
    # Until all lines are cut, a path is known by a row beyond the layer's.
    path_row = channels.row[[path.line for path in paths]] + len(layer)
    lines = gathered([channels.lines, added], np.arange(len(channels) + len(paths)), feedback)
    joined = Channels(lines, np.concatenate([channels.row, path_row]))
    landing = [number for number, path in enumerate(paths) if path.lands_on >= 0]
    if landing:
        node = joined.graph.nodes[[paths[n].landing_side for n in landing], np.add(landing, len(channels))]
        joined = _cut_at(joined, node, np.array([paths[n].lands_on for n in landing]), layer, feedback)
    is_path = joined.row >= len(layer)
    routed = Channels(joined.lines, joined.row % len(layer))
    line = np.flatnonzero(is_path)
    action = tr("Added a path through the lake, with the fields of this feature.")
    problems.add("lake_path", action, routed.row[line], routed.middle(line), change_m=routed.lines.length_m[line])
    feedback.note(
        tr("Paths added through lakes: {count:,}, of {km:,.3f} km.").format(
            count=len(line), km=routed.lines.length_m[line].sum() / 1000
        )
    )
    return Routed(routed, is_path)


def _cut_at(
    channels: Channels, node: np.ndarray, line: np.ndarray, layer: gpd.GeoDataFrame, feedback: Feedback
) -> Channels:
    """Make a junction of each node on its centre line: at the line's end if it lies there, or else by a cut."""
    lines = channels.lines
    node, first = np.unique(node, return_index=True)
    line = line[first]
    along_m = lines.locate(line, shapely.points(lines.ground.plane_xy(channels.node_xy[node])))
    at_end = np.minimum(along_m, lines.length_m[line] - along_m) < SAME_JUNCTION_M
    leader = np.arange(channels.graph.node_count)
    leader[node[at_end]] = channels.graph.nodes[(along_m > lines.length_m[line] / 2).astype(int), line][at_end]
    onto = Near(node, line, along_m, np.full(len(node), TOUCHING_M)).take(np.flatnonzero(~at_end))
    # These joins are a part of the paths, and no faults of the layer.
    return apply_joins(channels, Joins(leader, onto), SAME_JUNCTION_M, Problems(layer), feedback)
