"""Where a site that is drawn as a line lies."""

from __future__ import annotations

import numpy as np
import shapely


def lines_as_middles(shapes: np.ndarray) -> np.ndarray:
    """A copy of `shapes` in which each line is the point halfway along it. Other shapes, and empty ones, stay."""
    is_line = (shapely.get_dimensions(shapes) == 1) & ~shapely.is_empty(shapes)
    # Shapely cannot measure along a collection that begins with a point.
    is_line &= shapely.get_dimensions(shapely.get_geometry(shapes, 0)) == 1
    middles = shapes.copy()
    middles[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return middles
