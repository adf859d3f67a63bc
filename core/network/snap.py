"""Placing points on the network."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..ground import aligned, require_crs
from ..tables.fields import find_column, with_columns
from ..text import tr
from .reaches import WHAT, Reaches
from .tree import OUTLET

MATCHED = "matched"
TOO_FAR = "too_far"
SWAPPED = "xy_swapped"
NO_POSITION = "no_position"
AT_NODE_M = 1e-6
BATCH = 50_000
_POINT_TYPES = (shapely.GeometryType.MISSING, shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT)
_REACH_FIELDS = (col.NETWORK_ID, col.STREAM_ID, col.STRM_NAME, col.STRAHLER)


class Placement(NamedTuple):
    """Where points lie on a network, in the points' row order.

    Attributes:
        reach: Row position of the reach; -1 for a point that is unmatched.
        along_m: Distance from the reach's upper end (its first vertex); NaN if unmatched.
        distance_m: Distance to the nearest reach, however far; NaN without a usable position.
        swapped: Unmatched, but would match with x and y exchanged.
    """

    reach: np.ndarray
    along_m: np.ndarray
    distance_m: np.ndarray
    swapped: np.ndarray

    @property
    def matched(self) -> np.ndarray:
        """Whether each point is on the network."""
        return self.reach >= 0


def point_coordinates(points: np.ndarray, what: str) -> np.ndarray:
    """X and y of single points, or multipoints of one; NaN where there is none."""
    if not (np.isin(shapely.get_type_id(points), _POINT_TYPES) | shapely.is_empty(points)).all():
        raise SurveyError(tr("There are lines or polygons in {what}; choose a layer of points.").format(what=what))
    found, owner = shapely.get_coordinates(points, return_index=True)
    if (np.diff(owner) == 0).any():
        raise SurveyError(
            tr("A feature of {what} holds several points; run Multipart to singleparts on the layer.").format(what=what)
        )
    xy = np.full((len(points), 2), np.nan)
    xy[owner] = found
    return xy


def place_points(
    points: gpd.GeoDataFrame,
    reaches: Reaches,
    max_m: float,
    what: str = tr("the points"),
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Placement:
    """Put points of any CRS on the nearest reach within `max_m`, and warn of the others.

    A point on a junction goes to the top of the reach below it, whatever the order of the rows.
    """
    require_crs(points, what)
    xy = point_coordinates(points.geometry.to_numpy(), what)
    reach, along_m, distance_m = _nearest(xy, points, reaches, what, feedback)
    far = ~(distance_m <= max_m + AT_NODE_M)
    swapped = np.zeros(len(xy), dtype=bool)
    swapped[far] = _nearest(xy[far, ::-1], points, reaches, what, feedback.part(1, 1))[2] <= max_m + AT_NODE_M
    blank = np.isnan(xy).any(axis=1)
    for unmatched, reason in (
        (far & ~blank & ~swapped, tr("more than {max_m:g} m from any stream").format(max_m=max_m)),
        (swapped, tr("off the streams, but on one if x and y are swapped; correct the coordinates")),
        (blank, tr("without a position")),
    ):
        if unmatched.any():
            features = some_of(points.index[unmatched])
            feedback.warn(
                tr("Left unmatched, {count:,} of {total:,} of {what} (feature {features}): {reason}.").format(
                    count=unmatched.sum(), total=len(xy), what=what, features=features, reason=reason
                )
            )
    reach = np.where(far, -1, reach)
    along_m = np.where(far, np.nan, along_m)
    return Placement(*_below_junctions(reaches, reach, along_m), distance_m, swapped)


def _nearest(
    xy: np.ndarray, points: gpd.GeoDataFrame, reaches: Reaches, what: str, feedback: Feedback
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    reach = np.full(len(xy), -1)
    along_m, distance_m = np.full((2, len(xy)), np.nan)
    known = np.flatnonzero(np.isfinite(xy).all(axis=1))
    for start in range(0, len(known), BATCH):
        feedback.progress(start / len(known))
        rows = known[start : start + BATCH]
        batch = aligned(gpd.GeoDataFrame(geometry=shapely.points(xy[rows]), crs=points.crs), reaches.layer, what)
        reach[rows], along_m[rows], distance_m[rows] = reaches.lines.nearest(batch.geometry.to_numpy())
    return reach, along_m, distance_m


def _below_junctions(reaches: Reaches, reach: np.ndarray, along_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    at_fork = (along_m <= AT_NODE_M) & (reaches.leaves[reach] >= 0)
    above = np.where(at_fork, reaches.leaves[reach], reach)
    moves = (at_fork | (along_m >= reaches.length_m[reach] - AT_NODE_M)) & (reaches.tree.down[above] != OUTLET)
    return np.where(moves, reaches.tree.down[above], reach), np.where(moves, 0.0, along_m)


def snap_points(
    points: gpd.GeoDataFrame, network: gpd.GeoDataFrame, max_m: float = 100.0, feedback: Feedback = DEFAULT_FEEDBACK
) -> gpd.GeoDataFrame:
    """Every point, in its own CRS, moved onto the nearest reach and given its place there; far points stay put.

    Args:
        points: Single points in any CRS.
        network: A built network.
        max_m: A point farther than this from every reach is not moved.
        feedback: Receives progress, and the points that were not matched.
    """
    reaches = Reaches(network)
    placed = place_points(points, reaches, max_m, feedback=feedback)
    reach = placed.reach
    matched = placed.matched
    xy = reaches.lines.point_at(reach[matched], placed.along_m[matched])[:, :2]
    moved = aligned(gpd.GeoDataFrame(geometry=shapely.points(xy), crs=network.crs), points, WHAT).geometry.to_numpy()
    geometries = points.geometry.to_numpy().copy()
    z = shapely.get_coordinates(geometries[matched], include_z=True)[:, 2]
    geometries[matched] = np.where(np.isnan(z), moved, shapely.force_3d(moved, np.nan_to_num(z)))

    def of_reach(values: pd.Series) -> pd.Series:
        values = values.iloc[reach]
        return (values.astype("Int64") if pd.api.types.is_integer_dtype(values) else values).where(matched)

    measure_m = reaches.length_m[reach] - placed.along_m
    blank = shapely.get_num_coordinates(geometries) == 0
    fields = {
        col.SNAP_STATE: np.select([matched, placed.swapped, blank], [MATCHED, SWAPPED, NO_POSITION], TOO_FAR),
        col.SNAP_M: placed.distance_m,
        col.REACH_ID: of_reach(pd.Series(reaches.ids)),
        col.MEASURE_M: measure_m,
        col.MOUTH_M: reaches.outlet_m[reach] + measure_m,
    }
    fields |= {name: of_reach(network[found]) for name in _REACH_FIELDS if (found := find_column(network, name))}
    feedback.note(
        tr("Points matched to the network: {count:,} of {total:,}.").format(count=matched.sum(), total=len(points))
    )
    return with_columns(points.set_geometry(gpd.array.from_shapely(geometries, crs=points.crs)), fields, feedback)
