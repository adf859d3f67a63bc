"""Which points of a user's layer are barriers."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..feedback import Feedback, some_of
from ..tables.fields import condition_by_row
from ..text import tr


def barrier_points(points: gpd.GeoDataFrame, barrier_filter: pd.Series | None, feedback: Feedback) -> gpd.GeoDataFrame:
    """The points that pass the filter, with a row for each part of a multipoint.

    Args:
        points: Possible barriers.
        barrier_filter: True for each point that is a barrier, on the points' index. None takes all points.
        feedback: Is told how many points pass, and for which the filter is NULL.
    """
    if barrier_filter is not None and len(points):
        met, unknown = condition_by_row(barrier_filter, points)
        say = feedback.note if met.any() else feedback.warn
        say(
            tr("{count:,} of {n_points:,} points pass the barrier filter.").format(
                count=met.sum(), n_points=len(points)
            )
        )
        if unknown.any():
            feedback.warn(
                tr("The filter is NULL for barriers {points}, which count as passable.").format(
                    points=some_of(points.index[unknown])
                )
            )
        points = points[met]
    shapes = points.geometry.to_numpy()
    count = np.maximum(shapely.get_num_geometries(shapes), 1)
    row = np.repeat(np.arange(len(shapes)), count)
    part_number = np.arange(len(row)) - (np.cumsum(count) - count)[row]
    parts = shapely.get_geometry(shapes[row], part_number)
    return points.iloc[row].set_geometry(gpd.array.from_shapely(parts, crs=points.crs))
