"""A file that GDAL cannot read gets a sentence, whether or not GDAL is set to raise errors."""

import numpy as np
import pytest
from osgeo import gdal

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.raster import Raster
from watershed_sampler.processing.adapter.rasters import geotiff_writer, open_raster
from watershed_sampler.processing.adapter.staging import geopackage_layers
from watershed_sampler.processing.adapter.workbooks import open_workbook
from watershed_sampler.tests.support import UTM


@pytest.fixture(autouse=True, params=[False, True], ids=["silent", "raising"])
def gdal_setting(request):
    choose = {False: gdal.DontUseExceptions, True: gdal.UseExceptions}
    before = bool(gdal.GetUseExceptions())
    choose[request.param]()
    yield
    choose[before]()


def test_a_raster_that_is_missing_or_cut_short(tmp_path):
    path = tmp_path / "dem.tif"
    with pytest.raises(SurveyError, match="cannot be read"):
        open_raster(str(path), 1, UTM, [])
    heights = np.random.default_rng(1).random((100, 100))
    geotiff_writer(Raster(heights.shape, (0, 1, 0, 100, 0, -1), UTM, lambda *window: heights))(path)
    gdal.Translate(str(tmp_path / "whole.tif"), str(path))
    path.write_bytes((tmp_path / "whole.tif").read_bytes()[:20_000])
    with pytest.raises(SurveyError, match="is damaged"):
        open_raster(str(path), 1, UTM, []).read(0, 0, 100, 100)


def test_a_workbook_that_is_none(tmp_path):
    (tmp_path / "catch.xlsx").write_bytes(b"\0\1\2")
    with pytest.raises(SurveyError, match="cannot be opened"), open_workbook(tmp_path / "catch.xlsx"):
        pass


def test_a_damaged_geopackage_has_no_layers(tmp_path):
    (tmp_path / "cut.gpkg").write_bytes(b"SQLite format 3\0" + bytes(100))
    assert geopackage_layers(tmp_path / "cut.gpkg") == []
