"""Invariants on random networks, and real networks against their publishers' figures."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from watershed_sampler.benchmarks.synthetic import synthetic_lines
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.reaches import Reaches
from watershed_sampler.core.raster import Raster
from watershed_sampler.tests.network_support import links, mouths, muddled
from watershed_sampler.tests.support import layer, shared_data

pytestmark = pytest.mark.filterwarnings("ignore:Measured")

# Lines between a few crowded places: cycles, rings, duplicates, crossings, slivers and near misses of every kind.
PLACES = st.tuples(*[st.sampled_from([0, 0.3, 0.8, 50, 50.4, 100, 150])] * 2)
TANGLES = st.lists(st.lists(PLACES, min_size=2, max_size=3), max_size=25).map(lambda some: [[(0, 0), (0, 100)], *some])
OPTIONS = st.fixed_dictionaries(
    {"direction": st.sampled_from(["detect", "as_drawn", "reversed"]), "snap_m": st.sampled_from([0, 1, 60])}
)


def assert_sound(lines, network, problems):
    reaches = Reaches(network)  # Refuses a cycle.
    has_down = np.flatnonzero(reaches.tree.down >= 0)
    down = reaches.tree.down[has_down]
    order, is_main = network.strahler.to_numpy(), ~network.side_chan.to_numpy()
    assert (order[down] >= order[has_down])[is_main[has_down]].all()
    assert network.up_km[network.to_reach.isna()].sum() * 1000 == pytest.approx(network.length_m.sum())
    assert network.length_m.sum() == pytest.approx(lines.length.sum() + problems.change_m.sum(), abs=1e-3)
    vertices = reaches.lines.vertices[:, :2]
    assert (vertices[reaches.lines.last[has_down]] == vertices[reaches.lines.first[down]]).all()
    assert (network.length_m > 0).all()
    assert set(network.network_id[is_main]) == set(network.network_id)
    assert (network.network_id.to_numpy()[down] == network.network_id.to_numpy()[has_down]).all()


@given(TANGLES, OPTIONS, st.lists(PLACES, max_size=3))
def test_any_tangle_of_lines_gives_a_sound_network(tangle, options, outlets):
    lines = layer(tangle)
    assert_sound(lines, *build_network(lines, outlets=layer(outlets), **options))


@pytest.mark.slow
@given(TANGLES, OPTIONS, st.randoms(use_true_random=False))
def test_nothing_depends_on_the_order_of_the_rows(tangle, options, random):
    lines = layer(tangle, key=range(len(tangle)))
    shuffled = lines.iloc[random.sample(range(len(lines)), len(lines))]
    one, other = (
        build_network(rows, **options).network.set_index("reach_id").sort_index() for rows in (lines, shuffled)
    )
    assert one.equals(other)


@given(st.integers(1, 300), st.integers(0, 1000))
def test_a_synthetic_basin_is_one_network_and_only_its_braids_are_side_channels(count, seed):
    lines = synthetic_lines(count, seed)
    network, problems = build_network(lines)
    assert_sound(lines, network, problems)
    assert (len(network), network.network_id.max(), network.flipped.any()) == (count, 1, False)
    assert network.side_chan.sum() == count // 50


@pytest.mark.slow
def test_middle_fork_matches_the_published_networks():
    lines = gpd.read_file(shared_data("middle_fork_idaho/edges.gpkg"))
    network, _ = build_network(lines, area_field="rcaAreaKm2")
    assert network.strahler.value_counts().sort_index().tolist() == [90, 37, 33, 3]
    assert network.network_id.tolist() == (3 - network.netID).tolist()
    np.testing.assert_allclose(network.outlet_m + network.length_m, network.upDist, atol=0.01)
    assert sorted(network.drain_km2[network.to_reach.isna()]) == pytest.approx([104.8698, 209.8989], abs=1e-4)


@pytest.mark.slow
def test_middle_fork_muddled_is_restored_given_its_outlets():
    lines = gpd.read_file(shared_data("middle_fork_idaho/MF_streams.gpkg"))[["geometry"]].assign(key=range(163))
    clean, _ = build_network(lines)
    rng, right_without = np.random.default_rng(3), []
    for _ in range(10):
        dirty = muddled(lines, rng)
        network, _ = build_network(dirty, outlets=mouths(clean))
        assert links(network, "key") == links(clean, "key")
        assert network.sort_values("key").strahler.tolist() == clean.strahler.tolist()
        right_without.append((build_network(dirty).network.flipped == dirty.turned.to_numpy()).mean())
    assert np.mean(right_without) > 0.95


@pytest.mark.slow
@pytest.mark.parametrize("name", ["walker", "new_hope", "sample_natseamless"])
def test_nhdplus_order_length_and_area_match_the_published_ones(name):
    lines = gpd.read_file(shared_data(f"nhdplus_v2/{name}.gpkg"), layer="NHDFlowline_Network")
    network, _ = build_network(lines)
    main, outlet = lines.StreamCalc > 0, network[network.to_reach.isna()].squeeze()
    assert network.strahler[main].tolist() == lines.StreamOrde[main].tolist()
    assert network.side_chan.tolist() == (~main).tolist()
    assert outlet.up_km == pytest.approx(outlet.ArbolateSu, rel=0.002)
    assert (outlet.drain_km2, outlet.shreve) == (pytest.approx(outlet.TotDASqKM), lines.StartFlag.sum())

    stripped, _ = build_network(lines[["geometry"]])
    assert (stripped.strahler == lines.StreamOrde)[main].mean() >= 0.95
    assert (stripped.strahler.max(), stripped.flipped.any()) == (lines.StreamOrde.max(), False)


@pytest.mark.slow
@pytest.mark.parametrize("bare", [False, True])
def test_bulkley_drawn_upstream_needs_no_hint(bare):
    lines = gpd.read_file(shared_data("bulkley_bc/bulkley.gpkg"), layer="streams")
    network, problems = build_network(lines.force_2d().to_frame("geometry") if bare else lines)
    assert (network.to_reach.isna().sum(), network.flipped.all()) == (2, True)
    assert (network.strahler == lines.stream_order).sum() >= 2154
    assert bare or lines.linear_feature_id[problems.feature[problems.problem == "cut_off_source"]].tolist() == [
        17085877
    ]


@pytest.mark.slow
def test_upper_salmon_comes_down_to_its_two_true_outlets_at_30_m():
    lines = gpd.read_file(shared_data("upper_salmon_topology/topo_streams.shp"))
    network, problems = build_network(lines, snap_m=30)
    assert sorted(network.COMID[network.to_reach.isna()]) == [23478405, 23480975]
    assert_sound(lines, network, problems)


@pytest.mark.slow
def test_upper_salmon_at_1_m_lists_every_false_outlet_with_its_gap():
    network, problems = build_network(gpd.read_file(shared_data("upper_salmon_topology/topo_streams.shp")))
    false_outlets = mouths(network[~network.COMID.isin([23478405, 23480975])])
    listed = shapely.union_all(problems.geometry[problems.gap_m > 1].to_numpy())
    assert len(false_outlets) and false_outlets.intersects(listed).all()


@pytest.mark.slow
def test_wake_county_accounts_for_every_metre():
    lines = gpd.read_file(shared_data("wake_county_nc/streams.shp"))
    dem = Raster.open(shared_data("wake_county_nc/elev_ned_30m.tif"))
    network, problems = build_network(lines, dem=dem)
    assert_sound(lines, network, problems)
    assert network.length_m.sum() - problems.change_m.sum() == pytest.approx(728_893, abs=0.5)
    assert set(lines.cat) - set(network.cat) == set(lines.cat[problems.feature[problems.problem == "no_geometry"]])
    assert not network.is_closed.any()
