"""Direction in braids, deltas and canals: what is drawn consistently or stated stays, and reversed lines are mended."""

import itertools

import geopandas as gpd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from watershed_sampler.benchmarks.direction import wrong_pct
from watershed_sampler.benchmarks.forked import braided_river, delta, irrigated_valley
from watershed_sampler.core.feedback import DEFAULT_FEEDBACK
from watershed_sampler.core.network.beliefs import Beliefs, meetings_of
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.graph import Graph
from watershed_sampler.tests.network_support import ISLAND, backwards, fishbone, kinds, mouths
from watershed_sampler.tests.support import Heard, layer, shared_data

FORKED = [braided_river, delta, irrigated_valley]
# A creek, and two channels that lead away from it: the shape of a tree drawn upstream.
DIVERTED = [*fishbone(3)[:3], [(0, 200), (60, 120)], [(0, 100), (-60, 20)]]
BD_TOPO = {
    "cleabs": "TRON_EAU0000000000000001",
    "nature": "Ecoulement naturel",
    "persistance": "Permanent",
    "fictif": False,
}


@pytest.mark.slow
@pytest.mark.parametrize("with_fields", [True, False])
@pytest.mark.parametrize("make", FORKED)
def test_forked_rivers_are_kept_as_drawn_and_mended_when_a_tenth_is_reversed(make, with_fields):
    lines = make(20)
    assert wrong_pct(lines, 0, 0, with_fields=with_fields) == 0
    assert np.mean([wrong_pct(lines, 0.1, seed, with_fields=with_fields) for seed in range(3)]) < 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "layer_name", "most_pct"),
    [
        ("nhdplus_v2/new_hope.gpkg", "NHDFlowline_Network", 3),
        ("nhdplus_v2/sample_natseamless.gpkg", "NHDFlowline_Network", 3),
        ("wake_county_nc/streams.shp", None, 3),
        ("nhdplus_v2/walker.gpkg", "NHDFlowline_Network", 1),
        ("middle_fork_idaho/MF_streams.gpkg", None, 1),
    ],
)
def test_real_networks_without_their_fields(name, layer_name, most_pct):
    lines = gpd.read_file(shared_data(name), layer=layer_name)
    assert max(wrong_pct(lines, share, 0, with_fields=False) for share in (0, 1)) < 0.5
    assert np.mean([wrong_pct(lines, 0.1, seed, with_fields=False) for seed in range(5)]) < most_pct


def test_an_outlet_point_leaves_the_ends_of_canals_alone():
    lines = irrigated_valley(20)
    network, _ = build_network(lines)
    outlet = mouths(network.nlargest(1, "up_km"))
    assert not build_network(lines[["geometry"]], outlets=outlet).network.flipped.any()


def test_a_braided_river_drawn_at_random_is_mended_given_its_outlet():
    lines = braided_river(20)
    outlet = mouths(build_network(lines).network)
    is_reversed = np.random.default_rng(0).random(len(lines)) < 0.5
    muddled = lines.set_geometry(lines.geometry.where(~is_reversed, lines.geometry.reverse()))
    assert (build_network(muddled, outlets=outlet).network.flipped != is_reversed).mean() < 0.03


@pytest.mark.parametrize(
    "fields",
    [
        {"FCode": [46006] * 3 + [33600] * 2},
        {"FCode": [46006] * 5, "FlowDir": [1] * 5},
        {"waterway": ["stream"] * 5, "osm_id": range(5)},
    ],
    ids=["canals", "flow field", "OpenStreetMap"],
)
def test_what_a_layer_states_outranks_its_shape(fields):
    assert not build_network(layer(DIVERTED, **fields)).network.flipped.any()


@pytest.mark.parametrize("angle", [60, 90])
def test_a_lone_distributary_of_a_declared_layer_is_left_as_drawn(angle):
    turn = np.radians(angle)
    lines = [*fishbone(9), [(0, 0), (0, -300)], [(0, 0), (200 * np.sin(turn), -200 * np.cos(turn))]]
    assert not build_network(layer(lines, waterway=["stream"] * len(lines))).network.flipped.any()


def test_a_line_of_a_declared_layer_that_only_looks_reversed_is_marked_and_not_turned():
    lines = irrigated_valley(20).assign(waterway="stream")
    network = build_network(lines).network
    head = network[(network.shreve == 1) & (network.feat_type == "stream") & network.to_reach.notna()].geometry.iloc[0]
    lines.loc[lines.geom_equals(head), "geometry"] = head.reverse()
    network, problems = build_network(lines)
    assert not network.flipped.any()
    assert problems[problems.problem == "doubtful_direction"].distance(head).min() < 1


def test_a_ring_of_canals_in_a_declared_layer_is_left_as_drawn():
    ring = [[(0, 0), (100, 0)], [(100, 0), (100, 100)], [(100, 100), (0, 0)]]
    lines = layer([*ring, [(-100, 0), (0, 0)], [(100, 100), (100, 200)]], waterway=["canal"] * 5)
    assert not build_network(lines).network.flipped.any()


def test_a_reversed_line_in_the_middle_of_a_declared_river_is_still_turned():
    lines = layer(backwards([[(0, 100 * n + 100), (0, 100 * n)] for n in range(5)], 2), waterway=["river"] * 5)
    assert np.flatnonzero(build_network(lines).network.flipped).tolist() == [2]


@pytest.mark.parametrize("line", [1, 2])
def test_a_reversed_line_between_two_confluences_of_a_declared_river_is_turned(line):
    river = [[(0, 100 * n + 100), (0, 100 * n)] for n in range(4)]
    tributaries = [[(80, 100 * n + 20), (0, 100 * n)] for n in range(1, 4)]
    lines = layer(backwards(river + tributaries, line), waterway=["stream"] * 7)
    assert np.flatnonzero(build_network(lines).network.flipped).tolist() == [line]


def test_more_mouths_than_sources_are_questioned():
    heard = Heard()
    build_network(layer(DIVERTED, FCode=[46006] * 5, FlowDir=[1] * 5), feedback=heard.feedback)
    assert "3 mouths and 1 sources" in heard.text


def test_an_outlet_point_outranks_a_flow_field():
    lines = layer(backwards(fishbone(3)), FCode=[46006] * 5, FlowDir=[1] * 5)
    assert build_network(lines, outlets=layer([(0, 0)])).network.flipped.all()


def test_a_flow_field_is_set_aside_where_many_lines_were_reversed_since():
    assert wrong_pct(irrigated_valley(20).assign(FlowDir=1), 0.1, 0, with_fields=True) < 3


def test_lines_stated_to_flow_against_their_drawing_are_turned_however_many():
    lines = delta(20)
    is_reversed = np.random.default_rng(0).random(len(lines)) < 0.4
    fields = {"sens_de_l_ecoulement": np.where(is_reversed, "Sens inverse", "Sens direct"), **BD_TOPO}
    muddled = gpd.GeoDataFrame(fields, geometry=lines.geometry.where(~is_reversed, lines.geometry.reverse()))
    assert build_network(muddled).network.flipped.tolist() == is_reversed.tolist()


@pytest.mark.parametrize("line", [1, 2])
def test_one_reversed_arm_of_an_island_is_the_one_turned(line):
    assert np.flatnonzero(build_network(layer(backwards(ISLAND, line))).network.flipped).tolist() == [line]


def test_a_line_that_may_flow_either_way_is_marked():
    network, problems = build_network(layer([[(0, 100), (0, 0)], [(0, 100), (0, 200)]], FCODE=[33600] * 2))
    assert (network.flipped.any(), kinds(problems).count("doubtful_direction")) == (False, 2)


@given(st.integers(0, 1000))
def test_beliefs_on_a_tree_match_a_search_of_every_orientation(seed):
    rng = np.random.default_rng(seed)
    graph = Graph(np.arange(1, 7), rng.integers(0, np.arange(1, 7)), 7)
    meetings = meetings_of(graph)
    costs = [rng.uniform(0, 5, (len(some.leaves), len(some.node))) for some in meetings]
    odds = rng.normal(0, 2, 6)
    onward = np.array(list(itertools.product([False, True], repeat=6)))
    total = -(onward @ odds)
    for some, cost in zip(meetings, costs):
        pattern = np.einsum("oaj,a->oj", np.hstack([onward, ~onward])[:, some.arms], 2 ** np.arange(len(some.arms)))
        total += np.take_along_axis(cost, pattern, axis=0).sum(axis=1)
    margin = [total[~link].min() - total[link].min() for link in onward.T]
    # Changes of under 0.1 are not passed on, at each of up to five junctions.
    np.testing.assert_allclose(Beliefs(graph, meetings, costs).settle(odds, DEFAULT_FEEDBACK), margin, atol=0.5)


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=1, max_size=10))
def test_a_link_is_in_a_loop_if_its_ends_stay_joined_without_it(pairs):
    graph = Graph(*np.array(pairs).T, 8)
    for link, (start, end) in enumerate(pairs):
        part = graph.only(np.arange(len(pairs)) != link).part
        assert graph.in_loop[link] == (part[start] == part[end])
