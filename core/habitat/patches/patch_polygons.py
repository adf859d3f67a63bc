"""The land that drains directly to each patch."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback
from ...network.reaches import WHAT as NETWORK
from ...network.reaches import Reaches
from ...network.tree import OUTLET
from ...tables.fields import find_column, numbers
from ...text import tr
from ..overlay import valid_polygons
from .patch_graph import NO_PATCH

WHAT = tr("the catchments")
# A catchment that two patches share is divided between this many points along its reach.
_POINTS_ON_A_REACH = 100
# Catchments from a DEM miss a few of their reaches; those of another network miss nearly all.
_LEAST_SHARE_ON_REACH = 0.5
# About this many pairs of a reach and a catchment are checked.
_PAIRS_CHECKED = 1000


def patch_polygons(reaches: Reaches, patch: np.ndarray, catchments: gpd.GeoDataFrame, feedback: Feedback) -> np.ndarray:
    """For each patch, the union of the catchments of its reaches; None where it has none.

    A reach that was cut after its catchment was drawn shares it among its pieces, each taking the land nearest to it.
    """
    ids = numbers(catchments, col.REACH_ID, WHAT, tr("use the polygons from Delineate catchments"))
    shapes = valid_polygons(catchments, reaches.layer, WHAT)
    drawn = np.flatnonzero((shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes) & ~np.isnan(ids))
    pieces = pd.DataFrame({"id": _catchment_ids(reaches, ids[drawn]), "reach": np.arange(len(patch)), "patch": patch})
    pairs = pieces.merge(pd.DataFrame({"id": ids[drawn], "shape": drawn}), on="id")
    _check_fit(reaches, shapes, pairs)
    without_m = np.delete(reaches.length_m * (patch != NO_PATCH), pairs["reach"].to_numpy()).sum()
    if without_m > 0:
        feedback.warn(
            tr("{km:,.3f} km of stream in patches has no catchment, and adds no land to them.").format(
                km=without_m / 1000
            )
        )

    is_shared = pairs.groupby("shape")["patch"].transform("nunique") > 1
    whole = pairs[~is_shared & (pairs["patch"] != NO_PATCH)].drop_duplicates("shape")
    land: list[list] = [[] for _ in range(patch.max() + 1)]
    for owner, shape in zip(whole["patch"], shapes[whole["shape"].to_numpy()]):
        land[owner].append(shape)
    for shape, rows in pairs[is_shared].groupby("shape")["reach"]:
        feedback.progress(0)
        cells, reach = _nearest_land(reaches, shapes[shape], rows.to_numpy())
        for owner in set(patch[reach]) - {NO_PATCH}:
            land[owner].extend(cells[patch[reach] == owner])

    polygons = np.full(len(land), None)
    for owner, parts in enumerate(land):
        feedback.progress(owner / len(land))
        parts = shapely.get_parts(shapely.get_parts(shapely.union_all(parts)))
        if len(parts := parts[shapely.area(parts) > 0]):
            polygons[owner] = shapely.multipolygons(parts)
    return polygons


def _catchment_ids(reaches: Reaches, drawn_ids: np.ndarray) -> np.ndarray:
    """Each reach's own id, or for a piece without a catchment that of the piece below that has one."""
    if find_column(reaches.layer, col.CUT_FROM) is None:
        return reaches.ids.astype(float)
    first_id = numbers(reaches.layer, col.CUT_FROM, NETWORK)
    down = reaches.tree.down
    lacks = ~np.isin(reaches.ids, drawn_ids)
    base = reaches.tree.group_base(lacks & (down != OUTLET) & (first_id == first_id[down]))
    return np.where(lacks[base], first_id, reaches.ids[base])


def _check_fit(reaches: Reaches, shapes: np.ndarray, pairs: pd.DataFrame) -> None:
    """Reach ids change when a network is built again, and then match the wrong land."""
    step = 1 + len(pairs) // _PAIRS_CHECKED
    sample = pairs.iloc[::step]
    lines = reaches.lines.geometries[sample["reach"].to_numpy()]
    touches = shapely.intersects(shapely.envelope(shapes[sample["shape"].to_numpy()]), lines)
    if not len(touches) or touches.mean() < _LEAST_SHARE_ON_REACH:
        raise SurveyError(
            tr("The catchments' reach_id values do not match this network; run Delineate catchments on it again.")
        )


def _nearest_land(reaches: Reaches, shape: shapely.Geometry, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A catchment divided into cells, and for each the reach among `rows` that it is nearest to."""
    ground = reaches.ground
    length_m = reaches.length_m[rows]
    step_m = length_m.sum() / _POINTS_ON_A_REACH
    # Points equally far above and below a cut put the border between two pieces exactly on it.
    inset_m = np.minimum(step_m, length_m.min()) / 4
    along_m = [np.linspace(inset_m, one - inset_m, 2 + int(one / step_m)) for one in length_m]
    reach = np.repeat(rows, [len(one) for one in along_m])
    # Rounded, because GEOS can fail on points that are almost in a line.
    points = shapely.points(ground.plane_xy(reaches.lines.point_at(reach, np.concatenate(along_m))).round(3))
    extent = ground.to_plane(np.array([shape]))[0]
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), extend_to=extent.buffer(step_m)))
    cell, point = shapely.STRtree(points).query(cells, predicate="contains")
    owners = np.unique(reach[point])
    merged = np.array([shapely.union_all(shapely.make_valid(cells[cell[reach[point] == owner]])) for owner in owners])
    # A long border that is straight on the plane is a curve in degrees.
    merged = shapely.segmentize(merged, extent.envelope.length / _POINTS_ON_A_REACH)
    return shapely.intersection(shapely.make_valid(ground.from_plane(merged)), shape), owners
