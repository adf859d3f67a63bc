import numpy as np
import pytest
import shapely
from pyproj import Transformer

from watershed_sampler.core.errors import Cancelled, SurveyError
from watershed_sampler.core.feedback import Feedback
from watershed_sampler.core.habitat.catchments.catchments import catchments_by_nearness, catchments_from_dem
from watershed_sampler.core.raster import Raster
from watershed_sampler.tests.core.habitat.habitat_support import boxes, grid, network, northward
from watershed_sampler.tests.support import ORIGIN, UTM, Heard

BOUNDS = (-800, 0, 800, 2000)


def valley(x, y):
    """Ridges 500 m either side of a stream at x = 5, on slopes that send water straight across."""
    return 100 + 0.3 * np.minimum(np.abs(x - 5), 1001 - np.abs(x - 5)) + 0.01 * y


def stream(x_m=5):
    return northward(2000, 1500, 0, x_m=x_m)


def test_a_valley_drains_to_its_reaches_as_far_as_the_ridges():
    found = catchments_from_dem(stream(), grid(valley, BOUNDS))
    # 101 cells of 10 m across, by 500 and 1,500 m.
    assert found.network["local_km2"].tolist() == pytest.approx([0.505, 1.515])
    assert found.network["drain_km2"].tolist() == pytest.approx([0.505, 2.02])
    assert found.polygons.area.tolist() == pytest.approx([505_000, 1_515_000])
    assert found.network["area_cut"].all()


def test_a_basin_inside_the_dem_is_not_flagged():
    def bowl(x, y):
        return -np.abs(np.hypot(x, y - 1000) - 600)

    found = catchments_from_dem(northward(1300, 700), grid(bowl, BOUNDS))
    assert found.network["drain_km2"][0] == pytest.approx(np.pi * 0.6**2, rel=0.01)
    assert not found.network["area_cut"].any()


def test_a_stream_mapped_beside_the_valley_floor_still_gets_its_water():
    found = catchments_from_dem(stream(x_m=35), grid(valley, BOUNDS))
    assert found.network["local_km2"].tolist() == pytest.approx([0.505, 1.515])


@pytest.mark.parametrize("fault", [np.nan, 0])
def test_a_hole_or_a_pit_keeps_no_water(fault):
    dem = grid(lambda x, y: np.where(np.hypot(x - 250, y - 700) < 60, fault, valley(x, y)), BOUNDS)
    assert catchments_from_dem(stream(), dem).network["drain_km2"][1] == pytest.approx(2.02)


def test_a_tributary_does_not_swallow_the_unmapped_river_it_joins():
    heard = Heard()
    dem = grid(
        lambda x, y: np.minimum(valley(x, y), valley(x, y) - 0.02 * np.abs(x - 5) * (np.abs(y - 300) < 50)), BOUNDS
    )
    found = catchments_from_dem(network([[(400, 305), (5, 305)]]), dem, feedback=heard.feedback)
    assert found.network["drain_km2"][0] < 0.1
    assert "another stream's" in heard.text


def test_land_held_back_by_an_unconnected_fragment_is_reported():
    heard = Heard()
    streams = network(
        [[(5, 2000), (5, 0)], [(400, 1900), (400, 100), (5, 0)], [(200, 900), (200, 800)]], [None, None, None]
    )
    catchments_from_dem(streams, grid(valley, BOUNDS), feedback=heard.feedback)
    assert "inside another network's basin, at reach 3," in heard.text


def test_reaches_off_the_dem_are_empty_and_flag_those_below():
    found = catchments_from_dem(northward(3000, 2100, 0, x_m=5), grid(valley, BOUNDS))
    assert found.network["drain_km2"].isna().tolist() == [True, False]
    assert found.missing_pct == pytest.approx(30)
    assert found.polygons["reach_id"].tolist() == [2]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=utm +zone=11 +datum=WGS84 +units=ft"])
def test_a_network_in_another_crs_gets_ground_areas_that_do_not_overlap(crs):
    found = catchments_from_dem(stream().to_crs(crs), grid(valley, BOUNDS))
    assert found.polygons.crs == crs
    assert found.network["drain_km2"].tolist() == pytest.approx([0.505, 2.02], rel=0.001)
    assert shapely.touches(*found.polygons.geometry)


def test_a_dem_in_degrees_gives_ground_areas():
    lon, lat = np.meshgrid(-117.01 + 0.0001 * (np.arange(200) + 0.5), 45.175 - 0.0001 * (np.arange(220) + 0.5))
    x, y = Transformer.from_crs(4326, UTM, always_xy=True).transform(lon, lat)
    heights = np.where((y > ORIGIN[1]) & (y < ORIGIN[1] + 2000), valley(x - ORIGIN[0], y - ORIGIN[1]), np.nan)
    dem = Raster.from_array(heights, (-117.01, 0.0001, 0, 45.175, 0, -0.0001), "EPSG:4326")
    assert catchments_from_dem(stream(), dem).network["drain_km2"][1] == pytest.approx(2.0, rel=0.02)


def test_too_many_cells_are_refused_before_any_is_read():
    dem = Raster((50_000, 50_000), (ORIGIN[0] - 2500, 0.1, 0, ORIGIN[1] + 2500, 0, -0.1), UTM, None)
    with pytest.raises(SurveyError, match="limit is 100,000,000"):
        catchments_from_dem(stream(), dem)
    with pytest.raises(SurveyError, match="larger cells"):
        catchments_by_nearness(stream(), cell_m=0.1)


def test_a_dem_elsewhere_is_refused():
    with pytest.raises(SurveyError, match="outside the stream network"):
        catchments_from_dem(stream(), grid(valley, (50_000, 0, 51_000, 1000)))


def test_a_run_can_be_cancelled_half_way():
    def progress(share):
        if share > 0.4:
            raise Cancelled

    with pytest.raises(Cancelled):
        catchments_from_dem(stream(), grid(valley, BOUNDS), feedback=Feedback(progress))


def test_without_a_dem_the_boundary_is_shared_by_nearness():
    streams = network([[(100, 1000), (100, 0)], [(500, 1000), (500, 0)]], [None, None])
    found = catchments_by_nearness(streams, boundary=boxes((0, 0, 1000, 1000)), cell_m=10)
    assert found.network["drain_km2"].tolist() == pytest.approx([0.3, 0.7])


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_without_a_boundary_land_drains_from_a_set_distance(crs):
    found = catchments_by_nearness(stream().to_crs(crs), farthest_m=300)
    assert found.network["drain_km2"][1] == pytest.approx(2 * 0.6 + np.pi * 0.3**2, rel=0.005)
