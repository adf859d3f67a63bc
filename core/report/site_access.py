"""The way from the nearest road to each site."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Geod

from ..ground import Ground, aligned
from ..raster import Raster
from ..tables.fields import optional_text
from ..text import tr

_COMPASS = (
    tr("north"),
    tr("north-east"),
    tr("east"),
    tr("south-east"),
    tr("south"),
    tr("south-west"),
    tr("west"),
    tr("north-west"),
)
# Nearer than this, a direction means nothing.
AT_THE_ROAD_M = 10
LONGEST_NAME = 45


def road_access(
    starts: gpd.GeoDataFrame, roads: gpd.GeoDataFrame, dem: Raster | None, unit_m: float = 1.0
) -> gpd.GeoDataFrame:
    """A straight line from the nearest road point to each start, with `page`, `distance_m` and `way` in words.

    The climb is the difference in height of the two ends.
    """
    ground = Ground(starts, tr("the sites"))
    ways = aligned(roads, starts, tr("the roads")).geometry.to_numpy()
    points = starts.geometry.to_numpy()
    nearest = shapely.STRtree(ways).nearest(points)
    lines = shapely.shortest_line(ways[nearest], points)
    road_xy, start_xy = shapely.get_coordinates(lines).reshape(-1, 2, 2).transpose(1, 0, 2)
    distance_m = ground.distance_m(road_xy, start_xy)
    road_degrees = ground.wgs84(road_xy)
    bearings = Geod(ellps="WGS84").inv(*road_degrees.T.tolist(), *ground.wgs84(start_xy).T.tolist())[0]
    climb_m = np.full(len(starts), np.nan)
    if dem is not None:
        climb_m = unit_m * (dem.sample(start_xy, starts.crs) - dem.sample(road_xy, starts.crs))
    words = [
        _in_words(*facts)
        for facts in zip(optional_text(roads, "name")[nearest], road_degrees, distance_m, bearings, climb_m)
    ]
    fields = {"page": starts["page"].to_numpy(), "distance_m": distance_m, "way": words}
    return gpd.GeoDataFrame(fields, geometry=lines, crs=starts.crs)


def _in_words(road: str, road_degrees: np.ndarray, distance_m: float, bearing: float, climb_m: float) -> str:
    longitude, latitude = road_degrees
    text = tr("Nearest road point")
    if np.isfinite(latitude):
        text += f"  {latitude:.5f}, {longitude:.5f}"
    if road:
        text += "\n    " + tr("on {road}").format(road=road[:LONGEST_NAME])
    if distance_m < AT_THE_ROAD_M:
        return f"{text}\n    {tr('The site is at the road.')}"
    if np.isfinite(bearing):
        direction = _COMPASS[round(bearing / 45) % len(_COMPASS)]
        way = [
            tr("then {distance_m:,.0f} m {direction} in a straight line").format(
                distance_m=distance_m, direction=direction
            )
        ]
    else:
        way = [tr("then {distance_m:,.0f} m in a straight line").format(distance_m=distance_m)]
    if np.isfinite(climb_m):
        climb = tr("{metres:,.0f} m down") if round(climb_m) < 0 else tr("{metres:,.0f} m up")
        way.append(climb.format(metres=abs(climb_m)))
    return f"{text}\n    {', '.join(way)}"
