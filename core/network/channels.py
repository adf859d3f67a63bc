"""The usable lines of a layer: single parts with a length, each only once."""

from __future__ import annotations

from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import SurveyError
from ..feedback import Feedback
from ..ground import Ground
from ..lines import Lines
from ..text import tr
from .batches import batches, gathered, measured
from .graph import Graph
from .nearby import LineIndex
from .problems import Problems

LEFT_OUT = ("no_geometry", "not_a_line", "bad_coordinates", "zero_length", "not_a_stream", "duplicate")
SLIVER_M = 0.5
# Two lines between the same nodes are one and the same if they never part by more than this.
DUPLICATE_M = 0.5
# Their lengths may differ by that much at each end, plus this share.
DUPLICATE_LENGTH_SHARE = 0.01
_COMPARED_AT = np.linspace(0, 1, 18)[1:-1]
_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)


class Channels:
    """Lines and the nodes where their ends meet.

    Attributes:
        row: The position in the input layer that each line came from.
        graph: The lines as links, in the direction drawn.
        node_xy: The nodes' coordinates.
    """

    def __init__(self, lines: Lines, row: np.ndarray) -> None:
        self.lines = lines
        self.row = row
        self.graph, self.node_xy = Graph.of(self.lines)

    def __len__(self) -> int:
        return len(self.row)

    @cached_property
    def index(self) -> LineIndex:
        """For finding lines by place."""
        return LineIndex(self.lines)

    def middle(self, line: np.ndarray) -> np.ndarray:
        """The point halfway along some lines."""
        return self.lines.point_at(line, self.lines.length_m[line] / 2)

    def report(self, problems: Problems, problem: str, action: str | list[str], line: np.ndarray) -> None:
        """Record a fault at the middle of each of some lines."""
        problems.add(problem, action, self.row[line], self.middle(line))


def usable_channels(
    layer: gpd.GeoDataFrame, is_shore: np.ndarray, ground: Ground, problems: Problems, feedback: Feedback
) -> Channels:
    """The layer's single lines, in an order set by their geometry alone so that no result depends on row order."""
    parts, row = _single_parts(layer.geometry.to_numpy(), feedback.part(0, 0.1))
    is_line = np.isin(shapely.get_type_id(parts), _LINE_TYPES)
    with np.errstate(invalid="ignore"):
        length = shapely.length(parts)

    missing = np.flatnonzero(np.bincount(row, minlength=len(layer)) == 0)
    problems.add(
        "no_geometry", tr("Left out: the geometry is null or empty."), missing, np.full((len(missing), 2), np.nan)
    )
    usable = np.ones(len(parts), dtype=bool)
    for problem, action, faulty in (
        ("not_a_line", tr("Left out: a point or polygon."), ~is_line),
        ("bad_coordinates", tr("Left out: a vertex is not a number."), ~np.isfinite(length)),
        ("zero_length", tr("Left out: all its vertices are in one place."), length == 0),
    ):
        problems.add(problem, action, row[usable & faulty], _ends(parts[usable & faulty])[0])
        usable &= ~faulty
    shore = usable & is_shore[row]
    action = tr("Left out: by its type code a shore, dam or boundary, which would tie separate rivers together.")
    problems.add("not_a_stream", action, row[shore], _ends(parts[shore])[0], change_m=-ground.length_m(parts[shore]))
    kept = np.flatnonzero(usable & ~shore)
    if not kept.size:
        raise SurveyError(tr("The stream layer has no stream line with any length; choose a layer of stream lines."))

    rows, one, pieces = np.unique(row[kept], return_index=True, return_counts=True)
    actions = [
        tr("Split into {number} lines, each with the attributes.").format(number=number)
        for number in pieces[pieces > 1]
    ]
    problems.add("multipart", actions, rows[pieces > 1], _ends(parts[kept[one[pieces > 1]]])[0])
    feedback.progress(0.2)
    kept = kept[_sorted_by_place(parts[kept], length[kept])]
    return Channels(measured(parts[kept], ground, feedback.part(0.3, 1)), row[kept])


def _ends(geometries: np.ndarray) -> np.ndarray:
    """The first vertex of each geometry, then the last."""
    count = shapely.get_num_coordinates(geometries)
    return shapely.get_coordinates(geometries)[[np.cumsum(count) - count, np.cumsum(count) - 1], :]


def _sorted_by_place(geometries: np.ndarray, length: np.ndarray) -> np.ndarray:
    """An order from west to east that the direction of drawing changes only among identical lines."""
    bounds = shapely.bounds(geometries)
    middle_x = bounds[:, 0] + bounds[:, 2]
    order = np.argsort(middle_x)
    same = np.diff(middle_x[order]) == 0
    # Sorting all lines by every key would take longer than any other step.
    tied = np.append(same, False) | np.append(False, same)
    rows = order[tied]
    first, last = _ends(geometries[rows])
    centre = shapely.get_coordinates(shapely.centroid(geometries[rows]))
    keys = (
        middle_x[rows],
        *bounds[rows].T,
        *(first + last).T,
        *np.abs(first - last).T,
        length[rows],
        *centre.T,
        *first.T,
    )
    order[tied] = rows[np.lexsort(keys[::-1])]
    return order


def _single_parts(geometries: np.ndarray, feedback: Feedback) -> tuple[np.ndarray, np.ndarray]:
    """The non-empty single parts, also those of nested collections, and the position each came from."""
    row = np.arange(len(geometries))
    while (shapely.get_type_id(geometries) >= shapely.GeometryType.MULTIPOINT).any():
        parts = []
        rows = []
        for batch in batches(len(geometries), feedback):
            found, owner = shapely.get_parts(geometries[batch], return_index=True)
            parts.append(found)
            rows.append(row[batch[owner]])
        geometries = np.concatenate(parts)
        row = np.concatenate(rows)
    present = shapely.get_num_coordinates(geometries) > 0
    return geometries[present], row[present]


def without_duplicates(channels: Channels, layer: gpd.GeoDataFrame, problems: Problems, feedback: Feedback) -> Channels:
    """One of each set of lines that follow the same course, in either direction: the one with most attributes."""
    duplicates = _duplicate_pairs(channels)
    if not len(duplicates):
        return channels
    members = np.flatnonzero(duplicates.degree > 0)
    attributes = pd.DataFrame(layer.drop(columns=layer.geometry.name).iloc[channels.row[members]])
    text = attributes.astype(object).where(attributes.notna(), "").astype(str).to_numpy(dtype=object)
    filled = [sum(bool(value.strip()) for value in values) for values in text]
    odd = _against_neighbours(channels.graph, members).tolist()
    ranked = sorted(range(len(members)), key=lambda member: (-filled[member], odd[member], list(text[member])))
    best = np.full(len(channels), -1)
    sets, first = np.unique(duplicates.part[members[ranked]], return_index=True)
    best[sets] = members[ranked][first]
    dropped = members[best[duplicates.part[members]] != members]
    actions = [
        tr("Removed: it repeats feature {feature}, which is kept.").format(feature=feature)
        for feature in problems.features(channels.row[best[duplicates.part[dropped]]])
    ]
    lines = channels.lines
    problems.add(
        "duplicate", actions, channels.row[dropped], channels.middle(dropped), change_m=-lines.length_m[dropped]
    )
    kept = np.delete(np.arange(len(channels)), dropped)
    return Channels(gathered([lines], kept, feedback), channels.row[kept])


def _against_neighbours(graph: Graph, copies: np.ndarray) -> np.ndarray:
    """Which copies would make a fork, in the sense in which the other lines are drawn."""
    others = graph.only(np.delete(np.arange(len(graph)), copies))
    if others.is_sink.sum() > others.is_source.sum():
        return others.inflows[graph.end[copies]] > 0
    return others.outflows[graph.start[copies]] > 0


def _duplicate_pairs(channels: Channels) -> Graph:
    """A graph with a node for each line, linking those that coincide."""
    lines = channels.lines
    _, pair, count = np.unique(channels.graph.pair, return_inverse=True, return_counts=True)
    order = np.flatnonzero(count[pair] > 1)
    order = order[np.lexsort((lines.length_m[order], pair[order]))]
    # Sorted by ends and length, a duplicate is within three places: another arm of the same length may come between.
    one, other = np.hstack([[order[:-step], order[step:]] for step in (1, 2, 3)])
    alike = pair[one] == pair[other]
    alike &= (
        np.abs(lines.length_m[one] - lines.length_m[other])
        < 2 * DUPLICATE_M + DUPLICATE_LENGTH_SHARE * lines.length_m[one]
    )
    one = one[alike]
    other = other[alike]

    def points(line: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return lines.point_at(np.repeat(line, len(shares)), np.outer(lines.length_m[line], shares).ravel())

    apart_m = [
        lines.ground.distance_m(points(one, _COMPARED_AT), points(other, shares)).reshape(-1, len(shares)).max(axis=1)
        for shares in (_COMPARED_AT, _COMPARED_AT[::-1])
    ]
    same = np.minimum(*apart_m) <= DUPLICATE_M
    return Graph(one[same], other[same], len(channels))
