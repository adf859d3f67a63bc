"""Placing points on the network."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.snap import snap_points
from watershed_sampler.tests.network_support import ISLAND, Y
from watershed_sampler.tests.support import Heard, layer, shared_data


def test_points_in_degrees_with_one_swapped_and_one_far_away():
    network, _ = build_network(layer(Y))
    points = layer([(5, 30), (0, 60), (7000, 0), None], site_id=list("abcd")).to_crs(4326)
    points.loc[1, "geometry"] = shapely.Point(points.geometry[1].y, points.geometry[1].x)
    heard = Heard()
    snapped = snap_points(points, network, feedback=heard.feedback)
    assert snapped.snap_state.tolist() == ["matched", "xy_swapped", "too_far", "no_position"]
    assert snapped.reach_id.isna().tolist() == snapped.strahler.isna().tolist() == [False, True, True, True]
    assert snapped.loc[0, ["snap_m", "measure_m", "mouth_m"]].tolist() == pytest.approx([5, 30, 30])
    assert snapped.snap_m[2] == pytest.approx(np.hypot(6950, 200))
    assert snapped.geometry[0].equals_exact(layer([(0, 30)]).to_crs(4326).geometry[0], 1e-9)
    assert snapped.geometry[1:].tolist() == points.geometry[1:].tolist()
    assert "swapped" in heard.text


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("point", "below"), [((0, 200), 1), ((0, 100), 3)])
def test_a_point_on_a_junction_goes_to_the_main_reach_below(point, below, step):
    network, _ = build_network(layer(ISLAND))
    snapped = snap_points(layer([point]), network.iloc[::step])
    assert (snapped.reach_id[0], snapped.measure_m[0]) == (network.reach_id[below], 100)


def test_distance_to_the_outlet_survives_a_selection():
    network, _ = build_network(layer(ISLAND))
    assert snap_points(layer([(1, 250)]), network[:1]).mouth_m[0] == 250


def test_a_point_keeps_its_own_height():
    assert snap_points(layer([(3, 40, 812.5)]), build_network(layer(Y)).network).geometry.z.tolist() == [812.5]


def test_no_point_near_a_stream_is_no_error():
    network, _ = build_network(layer(Y))
    assert snap_points(layer([(900, 0)]), network).snap_state.tolist() == ["too_far"]


def test_a_feature_of_several_points_is_refused():
    with pytest.raises(SurveyError, match="several points"):
        snap_points(layer([shapely.MultiPoint([(0, 1), (0, 2)])]), build_network(layer(Y)).network)


@pytest.mark.slow
def test_middle_fork_sites_get_their_published_distance_from_the_outlet():
    network, _ = build_network(gpd.read_file(shared_data("middle_fork_idaho/MF_streams.gpkg")))
    snapped = snap_points(gpd.read_file(shared_data("middle_fork_idaho/sites.gpkg")), network)
    np.testing.assert_allclose(snapped.mouth_m, snapped.upDist, atol=0.01)
