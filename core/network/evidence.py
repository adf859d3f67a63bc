"""What the lines' shape, heights and published links say about flow, as log-odds that can be added up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..dem import checked_dem
from ..feedback import Feedback
from ..raster import UNDECLARED_NO_DATA, Raster
from ..text import tr
from .batches import batches
from .channels import Channels
from .graph import Graph

# A line's heading is taken over these distances from its end: the first shows the mouth, the last the valley.
HEADING_M = (30.0, 300.0, 1500.0)
HEIGHT_SHARES = np.linspace(0, 1, 5)
LEAST_DEM_NOISE = 0.25
LEAST_Z_NOISE = 0.1
# In land that is nearly all above this height, a 0 stands for no data.
INLAND_HEIGHT = 30
INLAND_PERCENTILE = 5
# Z values that stand for no data, besides those at or below `UNDECLARED_NO_DATA`.
Z_NO_DATA = -999
Z_NO_DATA_FROM = -UNDECLARED_NO_DATA * 10
# Scales the scatter at nodes to about one standard deviation of the noise.
NODE_NOISE_FACTOR = 1.3


class Junctions(NamedTuple):
    """How lines meet.

    Attributes:
        opposition: By line end, from -1 to 1: how squarely the line points away from the others at its node. It is
            highest for the outflow of a confluence and for the inflow of a fork.
        heading: By line end, the direction in which the line leaves its node, as a complex number of size 1.
        one_sidedness: By node, from 0 for a straight run to 1 where all lines leave the same way.
        xy: By node, its place on a plane.
    """

    opposition: np.ndarray
    heading: np.ndarray
    one_sidedness: np.ndarray
    xy: np.ndarray


def junction_shapes(channels: Channels, feedback: Feedback) -> Junctions:
    """The angles at every node."""
    graph = channels.graph
    lines = channels.lines
    node_xy = lines.ground.plane_xy(channels.node_xy)
    heading = np.zeros(graph.nodes.shape, dtype=complex)
    for line in batches(len(graph), feedback):
        length_m = lines.length_m[line]
        is_ring = graph.start[line] == graph.end[line]
        for distance_m in HEADING_M:
            step_m = np.minimum(distance_m, np.where(is_ring, length_m / 4, length_m))
            for side, along_m in enumerate((step_m, length_m - step_m)):
                inner = lines.ground.plane_xy(lines.point_at(line, along_m))
                heading[side, line] += _unit((inner - node_xy.take(graph.nodes[side, line], axis=0)) @ [1, 1j])
    heading = _unit(heading)
    total = graph.sum_at(graph.nodes.ravel(), heading.ravel())
    others = (total[graph.nodes] - heading) / np.maximum(graph.degree[graph.nodes] - 1, 1)
    return Junctions(-(heading.conj() * others).real, heading, np.abs(total) / graph.degree, node_xy)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.abs(vectors), 1e-300)


def shares_name(graph: Graph, name_code: np.ndarray) -> np.ndarray:
    """By line end, whether another line of the same name meets it there."""
    key = pd.Series((graph.nodes.astype(np.int64) * (name_code.max() + 2) + name_code + 1).ravel())
    return key.duplicated(keep=False).to_numpy().reshape(2, -1) & (name_code >= 0)


def link_votes(graph: Graph, from_id: np.ndarray, to_id: np.ndarray) -> np.ndarray:
    """1 where published ids say that a line flows as drawn, -1 against, 0 if they do not say.

    A line's lower end is the one where it meets a line whose from-id is its own to-id, however either is drawn.
    """
    known = ~np.isnan(from_id) & ~np.isnan(to_id) & (from_id != to_id)
    votes = np.zeros(len(graph))
    if known.any():
        ids = np.unique([from_id[known], to_id[known]], return_inverse=True)[1].reshape(2, -1)
        from_key, to_key = (graph.nodes[:, known].astype(np.int64) * ids.size + own for own in ids)
        lower = np.isin(to_key, from_key).astype(int) - np.isin(from_key, to_key)
        votes[known] = np.sign(lower[1] - lower[0])
    return votes


class Heights(NamedTuple):
    """Heights along the lines, in units of their own noise so that feet, metres and poor DEMs all compare.

    Attributes:
        drop: Fall of each line as drawn; NaN if unknown.
        ends: By line end, the nearest known height.
    """

    drop: np.ndarray
    ends: np.ndarray


class Clues(NamedTuple):
    """All that is known about the lines, in the direction drawn.

    Attributes:
        heights: By name, the most trusted first.
        feature: The input row of each line. The pieces of one feature share it.
        stated: 1 where a flow field agrees with the drawing, -1 where it does not, otherwise 0.
        drawn_downstream: Whether the publisher's rule is to draw every line the way that it flows.
    """

    length_m: np.ndarray
    junctions: Junctions
    heights: dict[str, Heights]
    outlet_nodes: np.ndarray
    feature: np.ndarray
    drawn_downstream: bool
    name_code: np.ndarray
    from_id: np.ndarray
    to_id: np.ndarray
    is_artificial: np.ndarray
    stated: np.ndarray

    def flipped(self, flip: np.ndarray) -> Clues:
        """As if the marked lines had been drawn the other way."""
        if not flip.any():
            return self
        sign = np.where(flip, -1, 1)

        def swapped(by_end: np.ndarray) -> np.ndarray:
            return np.where(flip, by_end[::-1], by_end)

        junctions = self.junctions
        return self._replace(
            junctions=junctions._replace(opposition=swapped(junctions.opposition), heading=swapped(junctions.heading)),
            heights={name: Heights(sign * drop, swapped(ends)) for name, (drop, ends) in self.heights.items()},
            stated=sign * self.stated,
        )


def dem_heights(channels: Channels, dem: Raster, feedback: Feedback) -> Heights:
    """Heights read from a DEM at five places along each line."""
    lines = channels.lines
    dem = checked_dem(dem, lines, feedback)
    line = np.repeat(np.arange(len(channels)), len(HEIGHT_SHARES))
    xy = lines.point_at(line, np.outer(lines.length_m, HEIGHT_SHARES).ravel())
    samples = dem.sample(xy, lines.ground.crs, feedback=feedback).reshape(len(channels), -1)
    covered = (~np.isnan(samples)).sum(axis=1) > 1
    if not covered.any():
        feedback.warn(tr("The DEM has no values on the streams, so it was not used; check its extent and CRS."))
    elif not covered.all():
        feedback.note(
            tr("The DEM does not cover {count:,} of {n_lines:,} lines.").format(
                count=(~covered).sum(), n_lines=len(covered)
            )
        )
    return _heights(channels.graph, samples, LEAST_DEM_NOISE)


def z_heights(channels: Channels) -> Heights | None:
    """Heights from five vertices of each line; None without Z."""
    lines = channels.lines
    if lines.vertices.shape[1] < 3:
        return None
    vertex = lines.first[:, None] + np.outer(lines.last - lines.first, HEIGHT_SHARES).round().astype(int)
    samples = lines.vertices[vertex, 2]
    samples[~((samples > UNDECLARED_NO_DATA) & (samples < Z_NO_DATA_FROM)) | (samples == Z_NO_DATA)] = np.nan
    samples[(samples == 0).all(axis=1)] = np.nan
    return _heights(channels.graph, samples, LEAST_Z_NOISE)


def _heights(graph: Graph, samples: np.ndarray, least_noise: float) -> Heights:
    is_zero = samples == 0
    is_other = np.abs(samples) > 0
    if (
        is_zero.any(axis=1).sum() > 1
        and is_other.any()
        and np.percentile(samples[is_other], INLAND_PERCENTILE) > INLAND_HEIGHT
    ):
        samples[is_zero] = np.nan
    known = (~np.isnan(samples)).sum(axis=1) > 1
    samples = pd.DataFrame(samples).ffill(axis=1).bfill(axis=1).to_numpy()
    ends = np.where(known, samples[:, [0, -1]].T, np.nan)
    noise = max(least_noise, _noise(graph.only(known), samples[known])) if known.any() else 1.0
    return Heights((ends[0] - ends[1]) / noise, ends / noise)


def _noise(graph: Graph, samples: np.ndarray) -> float:
    """The scatter of heights, judged without knowing which way anything flows.

    It is the largest of three root mean squares: ups and downs within lines, disagreement between lines at a node,
    and the depth of pits and peaks at nodes. Each is about one standard deviation of pure noise.
    """
    ends = samples[:, [0, -1]].T.ravel()
    node = graph.nodes.ravel()
    drop = samples[:, 0] - samples[:, -1]
    within = (np.abs(np.diff(samples, axis=1)).sum(axis=1) - np.abs(drop)) / 4
    inner = graph.degree[node] > 1
    if not inner.any():
        return _root_mean_square(within)
    apart = (ends - np.bincount(node, ends)[node] / graph.degree[node])[inner]
    rise = np.concatenate([-drop, drop])
    lowest = np.full(graph.node_count, np.inf)
    highest = np.full(graph.node_count, -np.inf)
    np.minimum.at(lowest, node, rise)
    np.maximum.at(highest, node, rise)
    # One pit in each part may be its outlet.
    depth = np.sort(np.maximum(np.maximum(lowest, -highest), 0)[graph.degree > 1])[:-1]
    return max(
        _root_mean_square(within),
        NODE_NOISE_FACTOR * _root_mean_square(apart),
        NODE_NOISE_FACTOR * _root_mean_square(depth),
    )


def _root_mean_square(values: np.ndarray) -> float:
    return float(np.sqrt(np.square(values).sum() / max(len(values), 1)))
