"""The few lines of a site page's locator, which is some centimetres wide and repeats on every page."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

LOCATOR_LINES = 600
# A line keeps no bend smaller than this share of the sites' span.
_DETAIL = 1 / 500
_LEAST_MARGIN_M = 1000
# Where dead ends are under this share of the lines, as in a grid of streets, any short line may go.
_FEW_DEAD_ENDS = 0.1


def locator_lines(lines: gpd.GeoSeries, units: gpd.GeoDataFrame, size: np.ndarray | None = None) -> gpd.GeoDataFrame:
    """The main lines round the units: those largest by `size`, or else those left when short branches are cut."""
    west, south, east, north = units.total_bounds
    margin_m = max(east - west, north - south, _LEAST_MARGIN_M)
    shown = shapely.box(west - margin_m, south - margin_m, east + margin_m, north + margin_m)
    shapes = lines.to_numpy()
    if size is not None:
        shapes = shapes[np.argsort(-size, kind="stable")]
    shapes = shapes[shapely.intersects(shapes, shown)]
    main = shapely.simplify(_pruned(shapes) if size is None else _first(shapes), _DETAIL * margin_m)
    return gpd.GeoDataFrame({"line": range(len(main))}, geometry=main, crs=units.crs)


def _joined(lines: np.ndarray) -> np.ndarray:
    return shapely.get_parts(shapely.line_merge(shapely.geometrycollections(lines))) if len(lines) else lines


def _first(lines: np.ndarray) -> np.ndarray:
    """As many of the first lines as make at most `LOCATOR_LINES` once those that run on are joined."""
    count = min(len(lines), 8 * LOCATOR_LINES)
    while len(joined := _joined(lines[:count])) > LOCATOR_LINES and count > 1:
        count = count * 3 // 4
    return joined


def _pruned(lines: np.ndarray) -> np.ndarray:
    """Cut the shorter half of the dead ends, again and again, so that the lines that stay still hang together."""
    while len(lines := _joined(lines)) > LOCATOR_LINES:
        ends = np.concatenate([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)])
        _, node, meeting = np.unique(ends[:, 0] + 1j * ends[:, 1], return_inverse=True, return_counts=True)
        may_go = np.flatnonzero((meeting[node] == 1).reshape(2, -1).any(axis=0))
        if len(may_go) < _FEW_DEAD_ENDS * len(lines):
            may_go = np.arange(len(lines))
        shortest_first = may_go[np.argsort(shapely.length(lines[may_go]), kind="stable")]
        lines = np.delete(lines, shortest_first[: len(may_go) // 2])
    return lines
