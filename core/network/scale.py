"""Notices lines in degrees whose CRS says that they are in metres or feet."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from ..errors import SurveyError
from ..ground import Ground
from ..text import tr

# Hardly any stream line is half a degree long, and hardly any is as short as half a metre.
SHORTEST_USUAL_LINE = 0.5


def check_scale(lines: gpd.GeoDataFrame, ground: Ground) -> None:
    """Refuse a projected layer whose coordinates could all be degrees, and whose lines are tiny."""
    shapes = lines.geometry.to_numpy()
    length = shapely.length(shapes)
    length = length[length > 0]
    if ground.crs.is_geographic or not len(length) or np.median(length) >= SHORTEST_USUAL_LINE:
        return
    if (np.abs(shapely.total_bounds(shapes)) <= (360, 90, 360, 90)).all():
        total_m = length.sum() * ground.unit_m
        size = tr("{centimetres:.0f} cm").format(centimetres=total_m * 100) if total_m < 1 else f"{total_m:,.0f} m"
        raise SurveyError(
            tr(
                "The network is {size} long, so its CRS ({name}) is probably wrong. Its coordinates look like degrees; "
                "set a CRS such as EPSG:4326 with Assign projection."
            ).format(size=size, name=ground.crs.name)
        )
