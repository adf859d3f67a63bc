"""Paths through lakes. Expected lengths and orders are worked by hand."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.network.build import build_network
from watershed_sampler.tests.core.network.test_build import PLACES, TANGLES, assert_sound
from watershed_sampler.tests.network_support import STEM, backwards, kinds
from watershed_sampler.tests.support import layer, shared_data

LAKE = shapely.box(-200, 100, 200, 500)
NORTH = [(0, 800), (0, 500)]
WEST = [(-500, 400), (-200, 300)]
EAST = [(500, 500), (200, 400)]


def built(lines, *lakes, **columns):
    return build_network(layer(lines, **columns), lakes=layer(lakes or [LAKE]))


def paths(network):
    return network[network.feat_type == "lake_path"]


@pytest.mark.parametrize("short_m", [-150, -20, 0, 8])
def test_an_inflow_that_ends_in_or_near_a_lake_is_led_to_the_outflow(short_m):
    network, problems = built([[(0, 800), (0, 500 + short_m)], STEM])
    assert (network.network_id.max(), kinds(problems)) == (1, ["lake_path"])
    assert paths(network).length_m.tolist() == problems.change_m.tolist() == pytest.approx([400 + short_m])


@pytest.mark.parametrize("crs", [32611, 4326, 3857])
@pytest.mark.parametrize("drawn", [list, backwards])
def test_inflows_meet_in_the_lake_however_the_layer_is_drawn(crs, drawn):
    network, _ = build_network(layer(drawn([NORTH, WEST, EAST, STEM])).to_crs(crs), lakes=layer([LAKE]))
    outlet = network[network.to_reach.isna()].squeeze()
    assert (outlet.strahler, outlet.shreve, outlet.length_m) == (2, 3, pytest.approx(100, abs=0.1))


def test_a_path_goes_round_a_headland():
    bent = LAKE.difference(shapely.box(-200, 250, 100, 350))
    network, _ = built([NORTH, STEM], bent)
    assert layer([bent.buffer(1)]).covers(paths(network).union_all()).all()


def test_polygons_that_touch_are_one_lake():
    network, _ = built([NORTH, STEM], shapely.box(-200, 100, 200, 300), shapely.box(-200, 300, 200, 500))
    assert network.network_id.max() == 1


def test_a_tributary_that_stops_at_the_shore_is_led_to_the_centre_line():
    network, _ = built([[(0, 800), (0, 0)], WEST])
    assert paths(network).length_m.tolist() == pytest.approx([200])
    assert network.strahler[network.to_reach.isna()].tolist() == [2]


def test_a_lake_with_no_outflow_turns_no_inflow():
    network, problems = built([NORTH, WEST])
    assert (len(network), network.flipped.any(), "closed_lake" in kinds(problems)) == (2, False, True)


def test_a_path_adds_no_drainage_area():
    network, _ = build_network(layer([NORTH, STEM], land=[3.0, 1.0]), lakes=layer([LAKE]), area_field="land")
    assert (network.local_km2.tolist(), network.drain_km2.tolist()) == ([3, 0, 1], [3, 3, 4])


def test_lakes_must_be_polygons():
    with pytest.raises(SurveyError, match="polygons"):
        built([NORTH, STEM], WEST)


@given(TANGLES, st.lists(st.tuples(PLACES, st.sampled_from([5, 30, 80])), max_size=3))
def test_any_tangle_with_lakes_gives_a_sound_network(tangle, ponds):
    lines = layer(tangle)
    lakes = layer([shapely.Point(place).buffer(radius_m) for place, radius_m in ponds])
    assert_sound(lines, *build_network(lines, lakes=lakes))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Measured")
def test_bulkley_without_its_lake_lines_is_joined_again():
    path = shared_data("bulkley_bc/bulkley.gpkg")
    lines = gpd.read_file(path, layer="streams")
    lakes = gpd.read_file(path, layer="lakes")
    assert len(build_network(lines, lakes=lakes).network) == len(build_network(lines).network)
    on_land = lines[~lines.interpolate(0.5, normalized=True).within(lakes.union_all())]
    network, _ = build_network(on_land, lakes=lakes)
    streams = network[network.feat_type != "lake_path"]
    assert (build_network(on_land).network.network_id.max(), network.network_id.max()) == (148, 2)
    assert np.mean(streams.strahler == streams.stream_order) > 0.99
