"""QGIS raster layers as the core's `Raster`, read through QGIS's own GDAL. Import on the worker only."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal
from pyproj import CRS

from ...core.errors import SurveyError
from ...core.raster import Raster
from ..text import tr
from .gdal_calls import or_none

NO_DATA = -9999.0


def open_raster(source: str, band_number: int, crs_wkt: str, no_data: list[tuple[float, float]]) -> Raster:
    """One band. `no_data` holds the ranges that the user marked as no data in the layer's properties."""
    dataset = or_none(gdal.Open, source)
    if dataset is None or not 1 <= band_number <= dataset.RasterCount:
        raise SurveyError(tr("Band {0} of the raster {1} cannot be read; choose another.").format(band_number, source))

    def read(row: int, column: int, rows: int, columns: int) -> np.ndarray:
        band = dataset.GetRasterBand(band_number)
        window = (int(column), int(row), int(columns), int(rows))
        # Raw bytes, because GDAL's numpy bridge breaks when a user updates numpy.
        cells = or_none(band.ReadRaster, *window, buf_type=gdal.GDT_Float64)
        mask = or_none(band.GetMaskBand().ReadRaster, *window)
        if cells is None or mask is None:
            raise SurveyError(tr("The raster {0} is damaged; get a new copy.").format(source))
        values = np.frombuffer(cells, dtype=float) * (band.GetScale() or 1) + (band.GetOffset() or 0)
        values[np.frombuffer(mask, dtype=np.uint8) == 0] = np.nan
        for low, high in no_data:
            values[~((values < low) | (values > high))] = np.nan
        return values.reshape(rows, columns)

    return Raster((dataset.RasterYSize, dataset.RasterXSize), dataset.GetGeoTransform(), crs_wkt, read)


def geotiff_writer(raster: Raster) -> Callable[[Path], None]:
    """A function that writes `raster` as a GeoTIFF, and holds only plain values so that any thread may call it."""
    rows, columns = raster.shape
    transform = raster.transform
    wkt = CRS.from_user_input(raster.crs).to_wkt()
    cells = np.nan_to_num(raster.read(0, 0, rows, columns), nan=NO_DATA).astype(np.float32).tobytes()

    def write(path: Path) -> None:
        dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, gdal.GDT_Float32, ["COMPRESS=LZW"])
        dataset.SetGeoTransform(transform)
        dataset.SetProjection(wkt)
        dataset.GetRasterBand(1).SetNoDataValue(NO_DATA)
        dataset.GetRasterBand(1).WriteRaster(0, 0, columns, rows, cells)
        dataset.FlushCache()

    return write
