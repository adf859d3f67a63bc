"""A DEM as it prints well: pale shading, and contours round each site."""

from __future__ import annotations

import math

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from ..feedback import Feedback
from ..raster import Raster

MOST_SHADE_CELLS = 2_000_000
# Brightness from 0 to 255. Level ground is nearly white, and no slope is dark enough to hide black text.
LEVEL_SHADE = 246
DARKEST_SHADE = 195
WHITE = 255
# The slope that shades fully is that of the steepest few cells, but low hills must not look like mountains.
STEEP_PERCENTILE = 98
LEAST_FULL_SLOPE = 0.2
CONTOUR_CELLS = 90
MOST_CONTOURS = 25
INTERVALS_M = (2, 5, 10, 20, 50, 100, 200, 500)
INDEX_EVERY = 5


def _heights(dem: Raster, x: np.ndarray, y: np.ndarray, crs: object) -> np.ndarray:
    return dem.sample(np.column_stack([axis.ravel() for axis in np.meshgrid(x, y)]), crs).reshape(len(y), len(x))


def _cell_m(dem: Raster, at: np.ndarray, crs: object) -> float:
    """The size of the DEM's cells near a point of a metric CRS."""
    cells = np.array(dem.cell_position(at + np.array([(0, 0), (0, 100)]), crs))
    return 100 / float(np.hypot(*np.diff(cells)[:, 0]))


def shading(dem: Raster, unit_m: float, bounds: np.ndarray, crs: object) -> Raster | None:
    """Brightness under a light from the north-west, within `bounds` of a metric CRS; None if the DEM is elsewhere."""
    west, south, east, north = bounds
    finest_m = math.sqrt((east - west) * (north - south) / MOST_SHADE_CELLS)
    cell_m = float(np.fmax(_cell_m(dem, np.array([west + east, south + north]) / 2, crs), finest_m))
    x = np.arange(west, east + 2 * cell_m, cell_m)
    y = np.arange(north, south - 2 * cell_m, -cell_m)
    southward, eastward = np.gradient(unit_m * _heights(dem, x, y, crs), cell_m)
    lit = (southward + eastward) / math.sqrt(2)
    if np.isnan(lit).all():
        return None
    full_slope = max(np.nanpercentile(np.abs(lit), STEEP_PERCENTILE), LEAST_FULL_SLOPE)
    shade = np.interp(lit / full_slope, [-1, 0, 1], [DARKEST_SHADE, LEVEL_SHADE, WHITE])
    corner = (west - cell_m / 2, cell_m, 0, north + cell_m / 2, 0, -cell_m)
    return Raster.from_array(np.nan_to_num(shade, nan=WHITE).round(), corner, crs)


def contours(
    dem: Raster, unit_m: float, units: gpd.GeoDataFrame, reach_m: float, feedback: Feedback
) -> tuple[gpd.GeoDataFrame, np.ndarray]:
    """Lines with `page`, `height_m` and `is_index` within `reach_m` of each unit, and each page's interval or NaN."""
    axes = Figure().add_subplot()
    steps = np.linspace(-reach_m, reach_m, CONTOUR_CELLS)
    boxes = units.bounds.to_numpy()
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    # Without smoothing, a coarse DEM's contours bend at the edge of every cell.
    smoothing = np.nan_to_num(0.4 * _cell_m(dem, centres[0], units.crs) / (steps[1] - steps[0]))
    offsets = np.column_stack([axis.ravel() for axis in np.meshgrid(steps, steps)])
    around = dem.sample((centres[:, None] + offsets).reshape(-1, 2), units.crs).reshape(-1, len(steps), len(steps))
    rows = []
    intervals = np.full(len(units), np.nan)
    for row, (page, centre) in enumerate(zip(units["page"], centres)):
        feedback.progress(row / len(units))
        heights = np.ma.masked_invalid(gaussian_filter(unit_m * around[row], smoothing, mode="nearest"))
        if not heights.count():
            continue
        rise_m = heights.max() - heights.min()
        interval = next((step for step in INTERVALS_M if rise_m / step <= MOST_CONTOURS), INTERVALS_M[-1])
        intervals[row] = interval
        levels = interval * np.arange(math.floor(heights.min() / interval) + 1, math.ceil(heights.max() / interval))
        if len(levels):
            drawn = axes.contour(centre[0] + steps, centre[1] + steps, heights, levels=levels)
            for level, paths in zip(levels, drawn.allsegs):
                is_index = int(level % (INDEX_EVERY * interval) == 0)
                rows += [(page, int(level), is_index, shapely.LineString(path)) for path in paths if len(path) > 1]
    lines = gpd.GeoDataFrame(rows, columns=["page", "height_m", "is_index", "geometry"], crs=units.crs)
    return lines.set_geometry(lines.simplify(reach_m / 1000)), intervals
