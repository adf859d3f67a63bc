"""Flow direction from outlet points, heights and shape."""

import numpy as np
import pytest

from watershed_sampler.core.network.build import build_network
from watershed_sampler.tests.network_support import ISLAND, LEFT, RIGHT, STEM, Y, backwards, dem, fishbone, kinds
from watershed_sampler.tests.support import Heard, layer

CHAIN = [[(0, 100 * step), (0, 100 * step - 100)] for step in range(10, 0, -1)]
DELTA = [*fishbone(4), [(0, 0), (-50, -100)], [(0, 0), (50, -100)]]


def flips(lines, **options):
    return np.flatnonzero(build_network(layer(lines), **options).network.flipped).tolist()


def with_z(lines, height):
    return [[(x, y, height(x, y)) for x, y in line] for line in lines]


def test_a_y_drawn_upstream_is_turned():
    network, problems = build_network(layer(backwards(Y)))
    assert (network.strahler.tolist(), network.flipped.all()) == ([1, 1, 2], True)
    assert network.geometry.tolist() == layer(Y).geometry.tolist()
    assert problems.action.tolist() == ["Flipped 3 lines of this part; decided by network shape."]


@pytest.mark.parametrize("line", [0, 1, 2])
@pytest.mark.parametrize("outlets", [None, layer([(3, -4)]).to_crs(4326)])
def test_one_reversed_line_is_mended(line, outlets):
    network, problems = build_network(layer(backwards(Y, line)), outlets=outlets)
    assert network.strahler.tolist() == [1, 1, 2]
    assert problems[["problem", "feature"]].values.tolist() == [["reversed_line", line]]
    assert set(network.flow_by) == {"network shape" if outlets is None else "outlet points"}


@pytest.mark.parametrize(
    "lines",
    [
        [STEM],
        CHAIN,
        ISLAND,
        ISLAND[:3],
        ISLAND[1:],
        DELTA,
        [*Y, [(0, 0), (-100, 0)], [(0, 0), (100, 0)]],
        [LEFT, RIGHT],
        [[(0, 200), (0, 100)], [(30, 10), (0, 100)], STEM],
        [[(-100, 100), (0, 100)], [(100, 100), (0, 100)], STEM],
    ],
    ids=["line", "chain", "island", "mouth island", "top island", "delta", "wide delta", "vee", "barbed", "tee"],
)
def test_a_clean_network_drawn_downstream_is_never_flipped(lines):
    assert flips(lines) == []


@pytest.mark.slow
@pytest.mark.parametrize("line", range(11))
@pytest.mark.parametrize("drawn", [list, backwards])
def test_any_single_line_is_mended_whichever_way_the_rest_is_drawn(line, drawn):
    network, _ = build_network(layer(drawn(backwards(fishbone(6), line))))
    assert network.geometry.tolist() == layer(fishbone(6)).geometry.tolist()


@pytest.mark.parametrize("arms", [[(-100, 100), (100, 100)], [(0, 200), (100, 100)], [(-100, 200), (100, 200)]])
def test_a_junction_of_any_usual_shape_drawn_upstream_is_turned(arms):
    assert flips(backwards([[arm, (0, 100)] for arm in arms] + [STEM])) == [0, 1, 2]


def test_each_part_has_its_own_direction():
    beside = [[(x + 500, y) for x, y in line] for line in backwards(Y)]
    assert flips(fishbone(5) + beside) == [9, 10, 11]


def test_a_lone_line_follows_the_rest_of_the_layer():
    assert flips(backwards([*fishbone(5), [(500, 100), (500, 0)]])) == list(range(10))


def test_a_tributary_drawn_upstream_in_many_pieces_is_turned():
    pieces = [[(60 * step, 200 + 40 * step), (60 * step + 60, 240 + 40 * step)] for step in range(8)]
    assert flips([*CHAIN, *fishbone(10)[12:], *pieces]) == list(range(17, 25))


def test_a_canal_may_lead_away_from_a_stream():
    lines = layer([*fishbone(4), [(0, 0), (0, -100)], [(0, 0), (200, 0)]], FCODE=[46006] * 8 + [33600])
    network, problems = build_network(lines)
    assert not network.flipped.any()
    assert (network.side_chan.tolist()[-2:], network.network_id.max()) == ([False, True], 1)
    assert "distributary" in kinds(problems)


def test_evidence_is_trusted_in_the_order_outlets_dem_z_shape():
    lines = with_z(Y, lambda x, y: 500 + x / 2)
    east_is_low = dem(lambda x, y: 500 - x / 2)
    for options, source, flipped in (
        ({}, "Z values", [True, False, True]),
        ({"dem": east_is_low}, "DEM", [False, True, True]),
        ({"dem": east_is_low, "outlets": layer([(0, 0)])}, "outlet points", [False, False, False]),
    ):
        network, _ = build_network(layer(lines), **options)
        assert (set(network.flow_by), network.flipped.tolist()) == ({source}, flipped)


def test_heights_turn_a_lone_line():
    assert flips([[(0, 0, 0), (0, 100, 10)]]) == [0]
    assert flips([STEM[::-1]], dem=dem(lambda x, y: y / 20)) == [0]


@pytest.mark.parametrize("value", [0, -9999, 812.5, -3.4e38])
def test_z_without_information_is_ignored(value):
    assert flips(with_z(backwards(Y), lambda x, y: value)) == [0, 1, 2]


@pytest.mark.parametrize("code", [0, -9999])
def test_a_no_data_code_at_some_sources_makes_no_outlet(code):
    assert flips(with_z(fishbone(5), lambda x, y: code if x > 0 else 900 + y / 50)) == []


@pytest.mark.slow
@pytest.mark.parametrize("lines", [Y, CHAIN, ISLAND, fishbone(10)], ids=["y", "chain", "island", "fishbone"])
@pytest.mark.parametrize("noise_m", [0.2, 5])
def test_noisy_heights_on_flat_land_do_not_break_a_consistent_network(lines, noise_m):
    rng = np.random.default_rng(1)
    for _ in range(8):
        assert flips(lines, dem=dem(lambda x, y: 100 + y / 2000 + rng.normal(0, noise_m, x.shape))) == []
        assert flips(with_z(lines, lambda x, y: 100 + rng.normal(0, noise_m))) == []


def test_a_noisy_dem_still_shows_a_real_slope():
    rng = np.random.default_rng(2)
    noisy = dem(lambda x, y: 100 + y / 20 + rng.normal(0, 2, x.shape))
    assert flips(backwards(CHAIN, 0, 1, 2, 4, 5, 7, 8, 9), dem=noisy) == [0, 1, 2, 4, 5, 7, 8, 9]


def test_a_line_that_climbs_in_a_sound_network_is_reported_not_flipped():
    network, problems = build_network(layer(with_z(fishbone(9), lambda x, y: 100 + y / 10 - 20 * (x > 0 and y == 860))))
    assert (network.flipped.any(), kinds(problems)) == (False, ["uphill"])


def test_a_dem_somewhere_else_is_said_to_be_unused():
    heard = Heard()
    build_network(layer([[(5000, 0), (5000, 90)]]), dem=dem(lambda x, y: y), feedback=heard.feedback)
    assert "not used" in heard.warnings[0]


def test_conflicting_outlets_are_named():
    heard = Heard()
    network, problems = build_network(layer(Y), outlets=layer([LEFT[0], RIGHT[0], (0, 0)]), feedback=heard.feedback)
    assert (network.strahler.tolist(), kinds(problems)) == ([1, 1, 2], ["outlet_conflict"] * 2)
    assert "Point 0, 1 is not used: the network drains to outlet point 2" in heard.warnings[0]


def test_both_mouths_of_a_delta_may_be_marked():
    network, problems = build_network(layer(DELTA), outlets=layer([(-50, -100), (50, -100)]))
    assert (network.to_reach.isna().sum(), kinds(problems)) == (2, ["distributary"])


def test_an_outlet_point_overrules_tidy_drawing():
    assert flips(fishbone(6), outlets=layer([(0, 600)])) == list(range(6))


def test_an_outlet_point_a_little_above_the_mouth_means_the_mouth():
    assert flips(backwards(CHAIN), outlets=layer([(20, 250)])) == list(range(10))


@pytest.mark.parametrize("point", [(0, 300), (-5, 304), (0, 555), (5000, 0), None])
def test_an_outlet_point_in_mid_network_or_far_away_turns_nothing(point):
    heard = Heard()
    assert flips(fishbone(6), outlets=layer([point]), feedback=heard.feedback) == []
    assert "is not used" in heard.warnings[0]


def test_a_stated_direction_is_obeyed_and_questioned():
    heard = Heard()
    assert flips(backwards(Y), direction="as_drawn", feedback=heard.feedback) == []
    assert "probably flow the other way" in heard.text
    assert flips(Y, direction="reversed") == [0, 1, 2]
