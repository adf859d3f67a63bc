"""A built network read back from its layer, for every tool that comes after Build stream network."""

from __future__ import annotations

from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import columns as col
from ..errors import SurveyError
from ..ground import Ground
from ..lines import Lines
from ..tables.fields import find_column, flags, numbers
from ..text import tr
from .graph import Graph
from .tree import OUTLET, FlowTree

WHAT = tr("the stream network")
REMEDY = tr("run Build stream network first and use its output")


class Reaches:
    """The reaches of a network layer, drawn downstream, by row position.

    A selection of reaches is a network too: a link to a reach that is not there ends at an outlet.

    Attributes:
        layer: The rows, with single-part geometries.
        ground: Measures in the layer's CRS.
        ids: Each row's `reach_id`.
        tree: The links.
    """

    def __init__(self, layer: gpd.GeoDataFrame, ground: Ground | None = None) -> None:
        if not len(layer):
            raise SurveyError(tr("The stream network has no lines; choose a layer that has some."))
        self.ground = ground or Ground(layer, WHAT)
        ids = numbers(layer, col.REACH_ID, WHAT, REMEDY)
        self._index = pd.Index(ids)
        bad = self._index.duplicated() | np.isnan(ids)
        if bad.any():
            raise SurveyError(
                tr("Feature {feature} of {what} has an empty or repeated reach_id; {remedy}.").format(
                    feature=layer.index[bad][0], what=WHAT, remedy=REMEDY
                )
            )
        self.ids = ids.astype(np.int64)
        self.layer = _single_parts(layer)
        self.tree = FlowTree(self.positions(numbers(layer, col.TO_REACH, WHAT, REMEDY)))

    def __len__(self) -> int:
        return len(self.ids)

    def positions(self, reach_ids: np.ndarray) -> np.ndarray:
        """Row positions of reach ids; -1 for NaN and for an id that is not there."""
        return self._index.get_indexer(np.asarray(reach_ids, dtype=float))

    @cached_property
    def lines(self) -> Lines:
        """The geometry, for positions along it."""
        return Lines(self.layer.geometry.to_numpy(), self.ground)

    @cached_property
    def length_m(self) -> np.ndarray:
        """Ground lengths from the geometry, which stays true when a user edits a line."""
        return self.lines.length_m

    @cached_property
    def side_channel(self) -> np.ndarray:
        """Whether each reach is a side channel."""
        if find_column(self.layer, col.SIDE_CHAN) is None:
            return np.zeros(len(self), dtype=bool)
        return flags(self.layer, col.SIDE_CHAN, WHAT)

    @cached_property
    def leaves(self) -> np.ndarray:
        """For the top reach of a side channel, the reach at whose lower end it leaves; -1 elsewhere."""
        if find_column(self.layer, col.FROM_REACH) is None:
            return np.full(len(self), -1)
        return self.positions(numbers(self.layer, col.FROM_REACH, WHAT))

    @cached_property
    def outlet_m(self) -> np.ndarray:
        """From each reach's lower end to its outlet. In a selection, field `outlet_m` tells what lies below."""
        inside_m = self.tree.sum_to_outlet(self.length_m) - self.length_m
        if find_column(self.layer, col.OUTLET_M) is None:
            return inside_m
        return inside_m + np.nan_to_num(numbers(self.layer, col.OUTLET_M, WHAT))[self.tree.outlet]

    @cached_property
    def junctions(self) -> tuple[np.ndarray, np.ndarray]:
        """The junction at the upper and at the lower end of each reach, numbered below twice the number of reaches."""
        count = len(self)
        down = self.tree.down
        bottom = np.where(down == OUTLET, count + np.arange(count), down)
        # In a selection, reaches that flow into the same missing reach still meet.
        to_reach = numbers(self.layer, col.TO_REACH, WHAT)
        loose = np.flatnonzero((down == OUTLET) & ~np.isnan(to_reach))
        _, first, same = np.unique(to_reach[loose], return_index=True, return_inverse=True)
        bottom[loose] = count + loose[first][same]
        side = np.flatnonzero(self.leaves >= 0)
        junction = Graph(side, bottom[self.leaves[side]], 2 * count).part
        return junction[:count], junction[bottom]


def _single_parts(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Shapefiles hand back every line as a multipart of one."""
    geometries = layer.geometry.to_numpy()
    kind = shapely.get_type_id(geometries)
    wrapped = kind == shapely.GeometryType.MULTILINESTRING
    wrapped[wrapped] = shapely.get_num_geometries(geometries[wrapped]) == 1
    bad = ~(wrapped | (kind == shapely.GeometryType.LINESTRING)) | shapely.is_empty(geometries)
    if bad.any():
        raise SurveyError(
            tr("Feature {feature} of {what} is not a single line; {remedy}.").format(
                feature=layer.index[bad][0], what=WHAT, remedy=REMEDY
            )
        )
    if not wrapped.any():
        return layer
    single = np.where(wrapped, shapely.get_geometry(geometries, 0), geometries)
    return layer.set_geometry(gpd.array.from_shapely(single, crs=layer.crs))
