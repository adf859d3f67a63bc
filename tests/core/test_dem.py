"""Borders and hillshades in a raster given as a DEM."""

import geopandas as gpd
import numpy as np
import pytest

from watershed_sampler.core.dem import checked_dem
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.ground import Ground
from watershed_sampler.core.habitat.catchments.catchments import catchments_from_dem
from watershed_sampler.core.habitat.elevation import add_elevation
from watershed_sampler.core.lines import Lines
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.raster import Raster
from watershed_sampler.tests.network_support import dem
from watershed_sampler.tests.support import Heard, layer, shared_data

STREAM = layer([[(0, 900), (0, 0)]])
BORDERS = {
    "sides": lambda x, y: np.abs(x) > 200,
    "top": lambda x, y: y > 1000,
    "bottom": lambda x, y: y < -100,
    "clipped to a basin": lambda x, y: np.hypot(x / 250, (y - 450) / 600) > 1,
}


def checked(raster, streams=STREAM):
    heard = Heard()
    result = checked_dem(raster, Lines(streams.geometry.to_numpy(), Ground(streams)), heard.feedback)
    return result.read(0, 0, *result.shape), heard.warnings


def valley(x, y):
    return 140 + y / 50 + np.abs(x) / 5


def shaded(heights, cell_m):
    """Lit from the north-west, 45° up."""
    south, east = np.gradient(heights, cell_m)
    return np.clip(255 * (0.5 * east + 0.5 * south + 0.5**0.5) / np.sqrt(1 + east**2 + south**2), 0, 255).round()


@pytest.mark.parametrize("fill", [0, -999, 32767])
@pytest.mark.parametrize("border", BORDERS.values(), ids=BORDERS)
def test_a_border_is_no_data(fill, border):
    cells, warnings = checked(dem(lambda x, y: np.where(border(x, y), fill, valley(x, y))))
    assert (np.isnan(cells) == dem(border).read(0, 0, *cells.shape)).all()
    assert [f"exactly {fill} " in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    "height",
    [
        valley,
        lambda x, y: valley(x, y).round(),
        lambda x, y: np.maximum(y / 20, 0),
        lambda x, y: np.maximum(y, 0),
        lambda x, y: np.full(x.shape, 180),
    ],
    ids=["valley", "whole metres", "sea", "steep coast", "level"],
)
def test_real_land_is_left_alone(height):
    cells, warnings = checked(dem(height))
    assert (np.isnan(cells).any(), warnings) == (False, [])


@pytest.mark.parametrize(
    "use",
    [
        lambda network, raster: build_network(STREAM, dem=raster),
        lambda network, raster: add_elevation(network, dem=raster),
        catchments_from_dem,
    ],
    ids=["direction", "heights", "catchments"],
)
def test_a_hillshade_is_refused(use):
    with pytest.raises(SurveyError, match="hillshade"):
        use(build_network(STREAM).network, dem(lambda x, y: shaded(valley(x, y), 10)))


def test_a_hillside_that_looks_like_a_hillshade_is_taken_in_feet():
    assert checked(dem(lambda x, y: (170 + x / 20) / 0.3048))[1] == []


@pytest.mark.slow
def test_wake_county_is_told_from_its_hillshade():
    streams = gpd.read_file(shared_data("wake_county_nc/streams.shp")).dropna(subset="geometry").explode()
    real = Raster.open(shared_data("wake_county_nc/elev_ned_30m.tif"))
    heights = real.read(0, 0, *real.shape)
    # Raised into the range of a hillshade, so that only the valleys tell them apart.
    assert checked(Raster.from_array((heights + 70).round(), real.transform, real.crs), streams)[1] == []
    with pytest.raises(SurveyError, match="hillshade"):
        checked(Raster.from_array(shaded(heights, 30), real.transform, real.crs), streams)
