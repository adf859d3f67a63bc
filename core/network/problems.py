"""The list of faults found while building a network, and what was done about each.

The input's length plus the sum of `change_m` is the network's length.
"""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import columns as col


class Problems:
    """Collects faults in the lines of `layer`."""

    def __init__(self, layer: gpd.GeoDataFrame) -> None:
        self._layer = layer
        self._found: list[pd.DataFrame] = []

    def features(self, rows: np.ndarray) -> list:
        """The ids by which the user knows rows of the input."""
        return self._layer.index[rows].tolist()

    def add(
        self,
        problem: str,
        action: str | Sequence[str],
        rows: np.ndarray,
        xy: np.ndarray,
        *,
        gap_m: np.ndarray | float = np.nan,
        change_m: np.ndarray | float = 0.0,
    ) -> None:
        """Record faults of one kind at positions `rows` of the input (-1 for none) and places `xy` (NaN for none)."""
        if len(rows):
            fields = {col.PROBLEM: problem, col.ACTION: action, col.GAP_M: gap_m, col.CHANGE_M: change_m}
            self._found.append(pd.DataFrame({"row": rows, "x": xy[:, 0], "y": xy[:, 1], **fields}))

    def layer(self) -> gpd.GeoDataFrame:
        """A point for each fault, by kind and from west to east."""
        kinds = {"row": int, "x": float, "y": float, col.PROBLEM: object, col.ACTION: object}
        kinds |= {col.GAP_M: float, col.CHANGE_M: float}
        found = pd.concat(self._found) if self._found else pd.DataFrame(columns=list(kinds)).astype(kinds)
        found = found.sort_values([col.PROBLEM, "x", "y"], kind="stable", ignore_index=True)
        row = found.pop("row").to_numpy()
        xy = np.column_stack([found.pop("x"), found.pop("y")])
        ids = pd.Series(self._layer.index.to_numpy()[row])
        found[col.FEATURE] = (ids.astype("Int64") if pd.api.types.is_integer_dtype(ids) else ids).mask(row < 0)
        placed = np.isfinite(xy).all(axis=1)
        points = np.full(len(xy), None)
        points[placed] = shapely.points(xy[placed])
        return gpd.GeoDataFrame(found, geometry=gpd.array.from_shapely(points), crs=self._layer.crs)
