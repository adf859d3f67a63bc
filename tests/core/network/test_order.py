"""Order, braids, cycles, main stems and what is read from published fields. Expected values are worked by hand."""

import numpy as np
import pytest

from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.reaches import Reaches
from watershed_sampler.tests.network_support import ISLAND, Y, backwards, fishbone, kinds, links
from watershed_sampler.tests.support import Heard, layer

A, B, C = (0, 200), (50, 150), (0, 100)
LOOP = [[(0, 300), A], [A, B], [B, C], [C, A], [C, (0, 0)]]


def test_three_headwaters_at_one_point():
    lines = layer([*Y, [(0, 200), (0, 100)]])
    network, problems = build_network(lines)
    assert (network.strahler[2], network.shreve[2], len(problems)) == (2, 3, 0)
    assert network.geometry.tolist() == lines.geometry.tolist()


@pytest.mark.parametrize("direction", ["detect", "as_drawn"])
def test_a_loop_is_broken_and_listed(direction):
    network, problems = build_network(layer(LOOP), direction=direction)
    assert "loop" in kinds(problems)
    assert (network.to_reach.isna().tolist(), network.strahler.max()) == ([False] * 4 + [True], 1)
    assert network.up_km[4] == pytest.approx(0.3 + 0.1 * 2**0.5)


@pytest.mark.parametrize("direction", ["detect", "as_drawn"])
@pytest.mark.parametrize("lines", [LOOP[1:4], LOOP[:4], LOOP[1:], [LOOP[0], [A, B, C, A]]])
def test_a_loop_with_no_way_in_or_out_still_drains(lines, direction):
    network, problems = build_network(layer(lines), direction=direction)
    assert {"loop", "ring"} & set(problems.problem)
    assert len(Reaches(network)) == len(lines)
    assert network.up_km[network.to_reach.isna()].sum() * 1000 == pytest.approx(network.length_m.sum())


@pytest.mark.parametrize("direction", ["detect", "as_drawn"])
@pytest.mark.parametrize("place", [(50, 200), (0, 100), (0, 0)], ids=["source", "confluence", "mouth"])
@pytest.mark.parametrize("pieces", [1, 3])
def test_a_ring_on_a_stream_changes_neither_its_order_nor_its_direction(place, pieces, direction):
    ring = [(place[0] + x, place[1] + y) for x, y in [(0, 0), (60, 10), (60, -30), (0, 0)]]
    rings = [ring] if pieces == 1 else [list(pair) for pair in zip(ring, ring[1:])]
    stream = build_network(layer(Y + rings), direction=direction).network[:3]
    assert (stream.strahler.tolist(), stream.side_chan.any(), stream.flipped.any()) == ([1, 1, 2], False, False)


def test_streams_that_end_together_with_no_line_below_are_listed():
    network, problems = build_network(layer(Y[:2]))
    assert (network.to_reach.isna().all(), kinds(problems)) == (True, ["shared_mouth"])


def test_an_island_does_not_raise_the_order():
    network, problems = build_network(layer(ISLAND))
    assert (network.strahler.tolist(), network.shreve[3]) == ([1] * 4, 1)
    assert network.side_chan.tolist() == [False, False, True, False]
    assert network.from_reach[2] == network.reach_id[0]
    assert network.up_km[3] == pytest.approx(0.3 + 2 * np.hypot(0.04, 0.05))
    assert kinds(problems) == ["braid"]


@pytest.mark.parametrize("lines", [ISLAND[:3], ISLAND[1:]])
def test_an_island_at_the_mouth_or_source_is_one_first_order_network(lines):
    network, _ = build_network(layer(lines))
    assert (network.strahler.max(), network.network_id.max(), network.side_chan.sum()) == (1, 1, 1)


@pytest.mark.parametrize(
    "fields",
    [
        {"Divergence": [0, 2, 1, 0], "name": ["Elk", "Elk", None, "Elk"]},
        {"name": ["Elk", "Mill Race", "Elk", "Elk"], "width_m": [5, 5, 1, 5]},
        {"width_m": [5, 1, 5, 5]},
        {"FTYPE": ["StreamRiver", "CANAL/DITCH", "StreamRiver", "StreamRiver"]},
        {"edge_type": [1000, 1100, 1000, 1000], "blue_line_key": [1, 2, 1, 1]},
    ],
)
def test_marks_names_and_size_outrank_geometry_in_a_braid(fields):
    assert build_network(layer(ISLAND, **fields)).network.side_chan.tolist() == [False, True, False, False]


def test_a_side_channel_takes_the_order_of_its_river():
    above = [[(-50, 400), (0, 300)], [(50, 400), (0, 300)]]
    assert build_network(layer(above + ISLAND)).network.strahler.tolist() == [1, 1, 2, 2, 2, 2]


@pytest.mark.parametrize("pieces", [1, 5])
def test_one_stream_is_first_order_however_it_is_cut(pieces):
    top = np.linspace(500, 0, pieces + 1)
    network, _ = build_network(layer([[(0, a), (0, b)] for a, b in zip(top, top[1:])]))
    assert set(network.strahler) == set(network.shreve) == set(network.stream_id) == {1}
    assert (network.outlet_m.tolist(), network.up_km.iloc[-1]) == (top[1:].tolist(), 0.5)


def test_a_main_stem_follows_its_name_and_otherwise_the_longer_branch():
    lines = [[(-50, 400), (0, 100)], *Y[1:]]
    assert build_network(layer(lines)).network.stream_id.tolist() == [1, 2, 1]
    assert build_network(layer(lines, GNIS_NAME=[" ", "Elk", "Elk"])).network.stream_id.tolist() == [2, 1, 1]


def test_local_areas_are_shared_among_cut_pieces_and_summed_once():
    lines = layer([*ISLAND, [(90, 25), (0, 25)]], area=["1", "2", "4", "8", "16"])
    network, _ = build_network(lines, area_field="area")
    assert network.local_km2.tolist() == [1, 2, 4, 6, 2, 16]
    assert network.drain_km2.tolist() == [1, 3, 4, 13, 31, 16]


def test_nhdplus_codes_and_units():
    fields = {
        "comid": [1, 2, 3],
        "fcode": [46003, 55800, 55800],
        "wbareatype": [" ", "LakePond", "StreamRiver"],
        "gnis_name": [" ", "Elk", "Elk"],
        "slope": [0.05, -9998, 0.01],
        "maxelevsmo": [12000, -9998, 11000],
        "areasqkm": [1, -9998, 2],
    }
    heard = Heard()
    network, _ = build_network(layer(Y, **fields), feedback=heard.feedback)
    assert network.feat_type.tolist() == ["stream", "lake_path", "stream"]
    assert network.strm_name.isna().tolist() == [True, False, False]
    assert network.permanence[0] == "intermittent"
    np.testing.assert_allclose(network[["gradient", "elev_up"]], [[5, 120], [np.nan, np.nan], [1, 110]])
    assert network.drain_km2[2] == 3
    assert "no catchment area" in heard.warnings[0]


def test_a_gradient_that_is_already_a_percentage_is_left_alone():
    for fields in ({"COMID": [1, 2, 3], "SLOPE": [0.1] * 3}, {"edge_type": [1000] * 3, "blue_line_key": [1, 2, 1]}):
        assert build_network(layer(Y, gradient=[4, 2, 0.5], **fields)).network.gradient.tolist() == [4, 2, 0.5]


def test_a_coastline_does_not_tie_rivers_together():
    lines = layer([Y[2], [(500, 100), (500, 0)], [(0, 0), (500, 0)]], FCODE=[46006, 46006, 56600])
    network, problems = build_network(lines)
    assert (network.network_id.nunique(), problems.change_m.sum()) == (2, -500)


def test_hydrorivers_links_give_the_direction_of_a_chain():
    fields = {"HYRIV_ID": [7, 8, 9], "NEXT_DOWN": [8, 9, 0], "CATCH_SKM": [1.0, 2.0, 4.0]}
    network, _ = build_network(layer(backwards(fishbone(3)[:3]), **fields))
    assert (links(network), network.drain_km2.tolist()) == ({0: 1, 1: 2, 2: None}, [1, 3, 7])
    assert set(network.flow_by) == {"published links"}


def test_a_field_that_collides_in_any_letter_case_is_kept_under_another_name():
    network, _ = build_network(layer(Y, STRAHLER=["a", "b", "c"], Reach_Id=[9, 9, 9]))
    assert (network.STRAHLER_1.tolist(), network.Reach_Id_1.tolist()) == (["a", "b", "c"], [9, 9, 9])
    assert network.strahler.tolist() == [1, 1, 2]


def test_running_on_its_own_output_changes_nothing():
    fields = {"edge_type": [1000] * 5, "blue_line_key": [1] * 5, "gradient": [0.02] * 5, "area": [1.0] * 5}
    first, _ = build_network(layer([*ISLAND, [(90, 25), (0.5, 25)]], **fields), area_field="area")
    second, problems = build_network(first)
    assert first.gradient.tolist() == [2] * 6
    assert second[first.columns].equals(first)
    assert (len(second.columns), kinds(problems)) == (len(first.columns), ["braid"])
