import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.habitat.elevation import add_elevation, never_falling
from watershed_sampler.core.raster import Raster
from watershed_sampler.tests.core.habitat.habitat_support import forests, grid, network, northward
from watershed_sampler.tests.support import ORIGIN, UTM, Heard, layer

BOUNDS = (-500, -100, 500, 2100)


def slope(x, y):
    return 100 + 0.05 * y


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
def test_an_even_slope_is_read_exactly(crs):
    found = add_elevation(northward(2000, 1000, 990, 0).to_crs(crs), dem=grid(slope, BOUNDS)).network
    assert found["elev_up"].tolist() == pytest.approx([200, 150, 149.5], abs=0.001)
    assert found["elev_down"].tolist() == pytest.approx([150, 149.5, 100], abs=0.001)
    assert found["elev_m"].tolist() == pytest.approx([175, 149.75, 124.75], abs=0.001)
    assert found["gradient"].tolist() == pytest.approx([5, 5, 5], rel=0.001)


def test_noise_and_a_road_fill_do_not_make_short_reaches_steep():
    rng = np.random.default_rng(1)
    dem = grid(lambda x, y: slope(x, y) + rng.normal(0, 1, x.shape) + 12 * (np.abs(y - 1000) < 10), BOUNDS)
    found = add_elevation(northward(*range(2000, -1, -10)), dem=dem).network
    # The fall between the ends of these 10 m reaches would be off by about 10 %, and by 100 % at the road.
    assert found["gradient"].between(3, 7).all()


def test_a_short_tributary_takes_its_run_from_the_stream_below():
    streams = network([[(0, 2000), (0, 1000)], [(20, 1000), (0, 1000)], [(0, 1000), (0, 0)]], [3, 3, None])
    found = add_elevation(streams, dem=grid(slope, BOUNDS)).network
    assert found["gradient"][1] == pytest.approx(100 * (0 + 0.05 * 180) / 200)


def test_reaches_off_the_dem_stay_empty_and_are_reported():
    heard = Heard()
    found = add_elevation(northward(4000, 2000, 0), dem=grid(slope, BOUNDS), feedback=heard.feedback)
    assert found.network["gradient"].isna().tolist() == [True, False]
    assert found.missing_pct == 50
    assert "50 % of the stream length" in heard.warnings[0]


def test_only_the_tiles_under_the_streams_are_read():
    def read(row, column, rows, columns):
        assert rows * columns < 2000**2
        return np.full((rows, columns), 100.0)

    huge = Raster((10**6, 10**6), (ORIGIN[0] - 5e5, 1, 0, ORIGIN[1] + 5e5, 0, -1), UTM, read)
    assert add_elevation(northward(5000, 0), dem=huge).network["elev_m"][0] == 100


def test_z_values_in_feet_with_no_data_codes():
    lines = [[(0, 2000, -9999), (0, 1000, -9999)], [(0, 1000, 1100), (0, 0, 1000)]]
    found = add_elevation(network([shapely.LineString(line) for line in lines]), unit_m=0.3048).network
    assert np.isnan(found["elev_m"][0])
    assert found.loc[1, ["elev_up", "elev_down", "gradient"]].tolist() == pytest.approx([335.28, 304.8, 3.048])


@pytest.mark.parametrize("line", [[(0, 100), (0, 0)], [(0, 100, 0), (0, 0, 0)]])
def test_lines_without_usable_z_are_refused(line):
    with pytest.raises(SurveyError, match="no usable Z"):
        add_elevation(network([shapely.LineString(line)]))


def test_a_line_that_runs_uphill_is_named():
    heard = Heard()
    add_elevation(northward(0, 2000), dem=grid(slope, BOUNDS), feedback=heard.feedback)
    assert "off a downhill profile on reach 1" in heard.warnings[0]


def test_points_are_interpolated_along_the_stream_and_carried_on_only_so_far():
    points = layer([(0, 500), (3, 1500), (0, 700)], z=[110, 130, None]).to_crs(4326)
    found = add_elevation(northward(6000, 2000, 1000, 0), points=points, field="z").network
    assert found["elev_down"][1:].tolist() == pytest.approx([120, 100])
    assert found["gradient"][1:].tolist() == pytest.approx([2, 2])
    assert np.isnan(found["elev_m"][0])


def test_one_point_on_a_tributary_is_tied_to_its_mouth():
    streams = network([[(0, 2000), (0, 1000)], [(400, 1000), (0, 1000)], [(0, 1000), (0, 0)]], [3, 3, None])
    points = layer([shapely.Point(0, 0, 100), shapely.Point(0, 2000, 140), shapely.Point(200, 1000, 140)])
    found = add_elevation(streams, points=points).network
    assert found.loc[1, ["elev_up", "elev_down", "gradient"]].tolist() == pytest.approx([160, 120, 10])


def test_a_point_on_a_tributary_outranks_the_interpolated_confluence():
    streams = network([[(0, 2000), (0, 1000)], [(400, 1000), (0, 1000)], [(0, 1000), (0, 0)]], [3, 3, None])
    points = layer([(0, 0), (0, 2000), (200, 1000)], z=[100, 300, 120])
    found = add_elevation(streams, points=points, field="z").network
    assert found["elev_down"].tolist() == pytest.approx([120, 120, 100])


@pytest.mark.parametrize("points", [[(9000, 0), (9000, 500)], [(0, 500)]])
def test_too_few_points_on_the_streams_get_a_remedy(points):
    with pytest.raises(SurveyError, match="at least two points"):
        add_elevation(northward(1000, 0), points=layer(points, z=[100] * len(points)), field="z")


def test_a_dem_padded_with_zeros_is_warned_of():
    heard = Heard()
    add_elevation(northward(2000, 0), dem=grid(lambda x, y: slope(x, y) * (y > 500), BOUNDS), feedback=heard.feedback)
    assert "exactly 0" in heard.warnings[0]


def test_centimetres_taken_for_metres_are_refused():
    with pytest.raises(SurveyError, match="elevation unit"):
        add_elevation(northward(1000, 0), dem=grid(lambda x, y: 100 * slope(x, y), BOUNDS))


@given(st.lists(st.integers(0, 20), min_size=1, max_size=8))
def test_the_downhill_fit_is_the_max_min_of_block_means(values):
    places = range(len(values))
    expected = [max(min(np.mean(values[a : b + 1]) for b in places[i:]) for a in places[: i + 1]) for i in places]
    assert never_falling(np.array(values, dtype=float)) == pytest.approx(expected)


@pytest.mark.slow
@settings(deadline=None, max_examples=40)
@given(forests())
def test_water_never_runs_uphill_whatever_the_dem_and_the_row_order(streams):
    dem = grid(lambda x, y: 500 + 9 * np.sin(x / 70) + 9 * np.cos(y / 90), (-200, -200, 58_000, 5000), 100)
    found = add_elevation(streams, dem=dem).network.set_index("reach_id").sort_index()
    known = found.dropna(subset=["elev_m"])
    assert len(known) == len(found)
    assert (found["gradient"] >= -1e-9).all()
    joined = found.dropna(subset=["to_reach"])
    assert joined["elev_down"].tolist() == pytest.approx(found["elev_up"][joined["to_reach"]].tolist(), abs=0.01)
    ordered = add_elevation(streams.sort_values("reach_id"), dem=dem).network
    assert found["elev_m"].tolist() == pytest.approx(ordered["elev_m"].tolist(), abs=0.01)
