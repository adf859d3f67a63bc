"""The small raster interface that the core reads through, so that QGIS needs no rasterio."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import Any, Callable

import numpy as np
from pyproj import CRS, Transformer

from .errors import SurveyError
from .feedback import DEFAULT_FEEDBACK, Feedback
from .ground import transform_xy
from .text import tr

TILE_CELLS = 1024
# Left in many grids without being declared as their no-data value. No elevation or temperature is this low.
UNDECLARED_NO_DATA = -9998
# Higher values are no-data codes too, such as the largest 32-bit float.
LARGEST_VALUE = 1e37


@dataclass(frozen=True)
class Raster:
    """One band of a grid, read by window.

    Attributes:
        shape: Rows and columns.
        transform: GDAL's six numbers: x of the corner, cell width, 0, y of the corner, 0, cell height (negative).
        crs: Anything pyproj understands.
        read_window: Takes first row, first column, rows, columns; gives floats, NaN where there is no data.
    """

    shape: tuple[int, int]
    transform: tuple[float, ...]
    crs: Any
    read_window: Callable[[int, int, int, int], np.ndarray]

    @classmethod
    def from_array(cls, values: np.ndarray, transform: tuple[float, ...], crs: Any) -> Raster:
        """A raster held in memory."""
        return cls(values.shape, transform, crs, lambda r, c, rows, columns: values[r : r + rows, c : c + columns])

    @classmethod
    def open(cls, path: str | PathLike[str], band: int = 1) -> Raster:
        """A raster file, through rasterio: for scripts outside QGIS."""
        import rasterio

        def read(row: int, column: int, rows: int, columns: int) -> np.ndarray:
            with rasterio.open(path) as source:
                cells = source.read(band, window=((row, row + rows), (column, column + columns)), masked=True)
                return cells.astype(float).filled(np.nan) * source.scales[band - 1] + source.offsets[band - 1]

        with rasterio.open(path) as source:
            if source.crs is None:
                raise SurveyError(
                    tr("The raster {path} has no coordinate reference system (CRS); assign one.").format(path=path)
                )
            return cls(source.shape, source.transform.to_gdal(), source.crs.to_wkt(), read)

    def read(self, row: int, column: int, rows: int, columns: int) -> np.ndarray:
        """A window as a new float array, NaN where there is no data."""
        values = np.array(self.read_window(row, column, rows, columns), dtype=float)
        values[np.isinf(values) | (values <= UNDECLARED_NO_DATA) | (values > LARGEST_VALUE)] = np.nan
        return values

    def cell_position(self, xy: np.ndarray, crs: Any) -> tuple[np.ndarray, np.ndarray]:
        """Fractional row and column of points given in `crs`; the first cell spans 0 to 1."""
        if CRS.from_user_input(crs) != CRS.from_user_input(self.crs):
            xy = transform_xy(Transformer.from_crs(crs, self.crs, always_xy=True), xy)
        x0, a, b, y0, d, e = self.transform
        dx, dy = xy[:, 0] - x0, xy[:, 1] - y0
        with np.errstate(invalid="ignore"):
            return (a * dy - d * dx) / (a * e - b * d), (e * dx - b * dy) / (a * e - b * d)

    def sample(
        self, xy: np.ndarray, crs: Any, *, bilinear: bool = True, feedback: Feedback = DEFAULT_FEEDBACK
    ) -> np.ndarray:
        """Values at points, reading only the tiles that hold some. NaN outside and on no-data cells."""
        row, column = self.cell_position(xy, crs)
        rows, columns = self.shape
        inside = np.flatnonzero((row >= 0) & (row <= rows) & (column >= 0) & (column <= columns))
        result = np.full(len(xy), np.nan)
        if not inside.size:
            return result
        tile = (row[inside] // TILE_CELLS) * (columns // TILE_CELLS + 1) + column[inside] // TILE_CELLS
        order = np.argsort(tile, kind="stable")
        groups = np.split(inside[order], np.flatnonzero(np.diff(tile[order])) + 1)
        for done, points in enumerate(groups):
            feedback.progress(done / len(groups))
            r = row[points]
            c = column[points]
            top = max(int(r.min()) - 1, 0)
            left = max(int(c.min()) - 1, 0)
            window = self.read(top, left, min(int(r.max()) + 2, rows) - top, min(int(c.max()) + 2, columns) - left)
            result[points] = _look_up(window, r - top, c - left, bilinear)
        return result


def _look_up(window: np.ndarray, row: np.ndarray, column: np.ndarray, bilinear: bool) -> np.ndarray:
    def cells(r: np.ndarray, c: np.ndarray) -> np.ndarray:
        return window[np.clip(r, 0, window.shape[0] - 1).astype(int), np.clip(c, 0, window.shape[1] - 1).astype(int)]

    nearest = cells(row, column)
    if not bilinear:
        return nearest
    r, down = np.divmod(row - 0.5, 1)
    c, right = np.divmod(column - 0.5, 1)
    above = cells(r, c) * (1 - right) + cells(r, c + 1) * right
    below = cells(r + 1, c) * (1 - right) + cells(r + 1, c + 1) * right
    blended = above * (1 - down) + below * down
    return np.where(np.isnan(blended), nearest, blended)
