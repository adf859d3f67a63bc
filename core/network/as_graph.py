"""A built network as a networkx graph."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import networkx as nx
import numpy as np

from .. import columns as col
from ..tables.fields import require_column
from .reaches import WHAT, Reaches


def network_graph(network: gpd.GeoDataFrame, fields: Sequence[str] = ()) -> nx.MultiDiGraph:
    """An edge for each reach, pointing downstream. Both arms of a braid are there.

    Nodes are junctions, numbered from 0, with `x` and `y` in the network's CRS. An edge's key is its `reach_id`, and
    it has `length_m` on the ground and `geometry`. For paths that may go against the flow, use `to_undirected()`.

    Args:
        network: From `build_network`, or a selection of its reaches.
        fields: More of its fields to put on the edges.
    """
    reaches = Reaches(network)
    lines = reaches.lines
    _, first, node = np.unique(np.concatenate(reaches.junctions), return_index=True, return_inverse=True)
    xy = lines.vertices[np.concatenate([lines.first, lines.last])[first], :2]
    values = {name: require_column(reaches.layer, name, WHAT).tolist() for name in fields}
    values |= {col.LENGTH_M: reaches.length_m.tolist(), "geometry": list(lines.geometries)}

    graph = nx.MultiDiGraph(crs=network.crs)
    graph.add_nodes_from((number, {"x": x, "y": y}) for number, (x, y) in enumerate(xy.tolist()))
    top, bottom = node.reshape(2, -1).tolist()
    attributes = (dict(zip(values, row)) for row in zip(*values.values()))
    graph.add_edges_from(zip(top, bottom, reaches.ids.tolist(), attributes))
    return graph
