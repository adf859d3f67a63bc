"""Gaps, overshoots, duplicates and unusable geometry. Expected lengths are worked by hand."""

import numpy as np
import pytest
import shapely

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.network.build import build_network
from watershed_sampler.tests.network_support import ISLAND, Y, backwards, fishbone, kinds, links
from watershed_sampler.tests.support import ORIGIN, Heard, layer

MAIN = [(0, 200), (0, 0)]


def test_a_tributary_short_of_the_middle_is_joined_and_the_main_stem_cut():
    network, problems = build_network(layer([MAIN, [(100, 120), (0.5, 120)]], name=["Main", "Side"]))
    assert network.name.tolist() == ["Main", "Main", "Side"]
    assert network.length_m.tolist() == pytest.approx([80, 120, 100])
    assert network.strahler.tolist() == [1, 2, 1]
    assert links(network) == {0: 1, 1: None, 2: 1}
    assert problems[["problem", "gap_m", "change_m", "feature"]].values.tolist() == [["gap", 0.5, 0.5, 1]]


def test_a_gap_beyond_the_tolerance_is_reported_with_its_size():
    heard = Heard()
    network, problems = build_network(layer([MAIN, [(100, 120), (0.5, 120)]]), snap_m=0.1, feedback=heard.feedback)
    assert network.network_id.tolist() == [1, 2]
    assert problems[["problem", "gap_m", "feature"]].values.tolist() == [["loose_end", 0.5, 1]]
    assert "0.5" in heard.warnings[0]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=utm +zone=11 +datum=WGS84 +units=us-ft"])
def test_the_tolerance_is_in_ground_metres_in_any_crs(crs):
    lines = layer([MAIN, [(100, 120), (0.9, 120)], [(-100, 60), (-1.1, 60)]]).to_crs(crs)
    network, problems = build_network(lines)
    assert network.crs == lines.crs
    assert network.length_m.tolist() == pytest.approx([80, 120, 100, 98.9], rel=1e-3)
    assert dict(zip(problems.problem, problems.gap_m)) == pytest.approx({"gap": 0.9, "loose_end": 1.1}, rel=1e-3)


def test_an_end_on_the_middle_of_a_line_is_joined_at_no_tolerance():
    network, problems = build_network(layer([MAIN, [(100, 120), (0, 120)]]), snap_m=0)
    assert (network.strahler.tolist(), kinds(problems)) == ([1, 2, 1], ["missing_junction"])


def test_an_overshoot_is_trimmed_back_to_the_crossing():
    network, problems = build_network(layer([MAIN, [(30, 160), (-0.6, 119.2)]]))
    assert network.length_m.tolist() == pytest.approx([80, 120, 50])
    assert (kinds(problems), problems.change_m[0]) == (["overshoot"], pytest.approx(-1))


def test_tributaries_from_both_sides_share_one_junction():
    network, _ = build_network(layer([MAIN, [(100, 120), (0.3, 120)], [(-100, 120.2), (-0.3, 120.2)]]))
    assert (network.shreve.tolist(), network.flipped.any()) == ([1, 3, 1, 1], False)


def test_a_confluence_short_of_the_main_stem_is_joined():
    network, _ = build_network(layer([MAIN, [(90, 150), (0.5, 120)], [(90, 90), (0.5, 120)]]))
    assert network.shreve.tolist() == [1, 3, 1, 1]


def test_a_wide_tolerance_does_not_drag_a_tributary_to_the_mouth():
    network, _ = build_network(layer([MAIN, [(200, 20), (2, 20)]]), snap_m=30)
    assert network.length_m.tolist() == pytest.approx([180, 20, 200])


@pytest.mark.parametrize("canal", [[[(-100, 100), (100, 100)]], [[(-100, 100), (0, 100)], [(0, 100), (100, 100)]]])
def test_lines_that_merely_cross_are_listed_and_never_joined(canal):
    network, problems = build_network(layer([MAIN, *canal]), snap_m=5)
    assert (len(network), network.network_id.nunique()) == (1 + len(canal), 2)
    assert problems[problems.problem == "crossing"].geometry.iloc[0].coords[0] == (ORIGIN[0], ORIGIN[1] + 100)


def test_a_short_line_in_a_chain_stays_as_it_is():
    lines = layer([[(0, 200.4), (0, 100.4)], [(0, 100.4), (0, 100)], [(0, 100), (0, 0)]], name=list("abc"))
    network, problems = build_network(lines)
    assert links(network, "name") == {"a": "b", "b": "c", "c": None}
    assert network.geometry.tolist() == lines.geometry.tolist()
    assert kinds(problems) == ["sliver"]


@pytest.mark.parametrize(
    "lines",
    [
        [[(0, 0.4), (0, 0)]],
        [[(0, 0.8), (0, 0.4)], [(0, 0.4), (0, 0)]],
        [[(0, 100), (0, 0.4)], [(0, 0.4), (0, 0)]],
        [[(0, 0), (50, 50), (0, 100), (0.5, 0)]],
    ],
)
def test_short_or_hooked_lines_are_never_closed_into_loops(lines):
    given = layer(lines)
    assert build_network(given).network.geometry.tolist() == given.geometry.tolist()


def test_a_sliver_poking_out_of_a_stream_does_not_raise_its_order():
    network, _ = build_network(layer([[(0, 200), (0, 100)], [(0.1, 100.1), (0, 100)], [(0, 100), (0, 0)]]))
    assert (network.strahler.tolist(), network.side_chan.tolist()) == ([1, 1, 1], [False, True, False])


def test_a_side_channel_loose_at_both_ends_is_joined_at_both():
    network, _ = build_network(layer([[(0, 300), (0, 0)], [(0.5, 200), (40, 150), (0.5, 100)]]))
    assert (network.side_chan.tolist(), network.strahler.max()) == ([False, False, False, True], 1)


def test_a_gap_at_a_reversed_line_is_closed():
    upper = [[(x, y + 300.5) for x, y in line] for line in backwards(Y, 2)]
    network, _ = build_network(layer(upper + fishbone(3)))
    assert (network.network_id.max(), np.flatnonzero(network.flipped).tolist()) == (1, [2])


def test_both_arms_of_a_braid_that_stop_short_are_joined():
    arms = [ISLAND[0], [(0, 200), (0, 100.5)], [(0, 200), (40, 150), (0.4, 100.3)]]
    network, _ = build_network(layer(arms + [[(x, y - 200) for x, y in line] for line in fishbone(3)]))
    assert (network.to_reach.isna().sum(), network.flipped.any()) == (1, False)


def test_a_wide_tolerance_leaves_headwaters_of_neighbouring_basins_apart():
    mirrored = [[(x, 420 - y) for x, y in line] for line in Y]
    network, _ = build_network(layer(Y + mirrored), snap_m=50)
    assert (network.network_id.nunique(), network.length_m.sum()) == (2, pytest.approx(4 * 12500**0.5 + 200))


def test_faulty_geometries_are_each_handled_or_listed():
    multipart = shapely.MultiLineString([[(500, 200), (500, 100)], [(500, 100), (500, 0)]])
    ring = [(900, 0), (950, 50), (900, 100), (900, 0)]
    faulty = [None, shapely.LineString(), multipart, Y[0][::-1], ring, [(5, 5), (5, 5)], (7, 7)]
    heard = Heard()
    network, problems = build_network(layer(Y + faulty, key=range(10)), feedback=heard.feedback)
    assert network.key.tolist() == [0, 1, 2, 5, 5, 7]
    assert network.strahler.tolist() == [1, 1, 2, 1, 1, 1]
    listed = {(kind, feature) for kind, feature in zip(problems.problem, problems.feature)}
    expected = {("no_geometry", 3), ("no_geometry", 4), ("multipart", 5), ("duplicate", 6), ("ring", 7)}
    assert listed >= expected | {("zero_length", 8), ("not_a_line", 9)}
    assert "left out: 5" in heard.text


def test_a_vertex_that_is_not_a_number_costs_only_its_line():
    lines = layer([*Y, MAIN])
    with np.errstate(invalid="ignore"):
        lines.loc[3, "geometry"] = shapely.LineString([ORIGIN, (np.nan, 0), (ORIGIN[0] + 5, ORIGIN[1])])
        network, problems = build_network(lines)
    assert (len(network), kinds(problems)) == (3, ["bad_coordinates"])


@pytest.mark.parametrize("step", [1, -1])
def test_of_two_copies_the_one_with_more_attributes_is_kept(step):
    lines = layer([MAIN, [(0, 0), (0, 77), (0, 200)]], name=[None, "Elk Creek"]).iloc[::step]
    network, problems = build_network(lines)
    assert (network.name.tolist(), problems.change_m.tolist()) == (["Elk Creek"], [-200])


@pytest.mark.parametrize("line", range(5))
@pytest.mark.parametrize("drawn", [list, backwards])
def test_a_copy_drawn_the_other_way_turns_nothing(line, drawn):
    lines = [fishbone(6)[line + 6][::-1], *fishbone(6)]
    network, problems = build_network(layer(drawn(lines), key=list("abcdefghijkl")))
    assert ("a" in network.key.tolist(), "reversed_line" in kinds(problems)) == (False, False)


def test_lines_with_and_without_z_are_joined_and_keep_what_they_had():
    network, _ = build_network(layer([MAIN, [(100, 120, 9), (0.5, 120, 9)]]))
    assert (network.has_z.tolist(), network.length_m.tolist()) == ([False, False, True], pytest.approx([80, 120, 100]))


def test_a_copy_a_few_decimetres_off_is_no_braid():
    network, problems = build_network(layer([*Y, [(x + 0.3, y) for x, y in Y[2]]]))
    assert (network.strahler.tolist(), "duplicate" in kinds(problems)) == ([1, 1, 2], True)


def test_an_overlap_is_counted_once():
    network, _ = build_network(layer([[(0, 200), (0, 80)], [(0, 120), (0, 0)]]))
    assert (network.up_km.max(), network.side_chan.any()) == (pytest.approx(0.2), False)


def test_mirror_image_arms_are_no_duplicates():
    lines = layer([ISLAND[0], ISLAND[2], [(0, 200), (-40, 150), (0, 100)], ISLAND[3]])
    assert len(build_network(lines).network) == 4


def test_z_is_kept_through_cuts_joins_and_flips():
    network, _ = build_network(layer(backwards([[(0, 200, 30), (0, 0, 10)], [(100, 100, 40), (0.5, 100, 21)]])))
    heights = [[z for _, _, z in line.coords] for line in network.geometry]
    assert heights == [[30, 20], [20, 10], [40, 21, 21]]


def test_the_input_is_not_modified():
    lines = layer([*backwards(fishbone(3)), [(90, 250), (0.5, 250)]])
    before = lines.copy(deep=True)
    build_network(lines)
    assert lines.equals(before)


@pytest.mark.parametrize(
    ("lines", "options", "words"),
    [
        (layer([]), {}, "has 0 lines"),
        (layer([None, (1, 1)]), {}, "no stream line"),
        (layer([None]), {}, "no stream line"),
        (layer(Y).set_crs(None, allow_override=True), {}, "coordinate reference system"),
        (layer(Y), {"snap_m": -1}, "from 0 to 1,000 m"),
        (layer(Y), {"direction": "up"}, "choose one of"),
        (layer(Y), {"area_field": "area"}, "no field 'area'"),
        (layer(Y), {"outlets": layer(Y)}, "layer of points"),
    ],
)
def test_bad_input_gets_a_plain_sentence(lines, options, words):
    with pytest.raises(SurveyError, match=words):
        build_network(lines, **options)
