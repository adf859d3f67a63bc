import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

from watershed_sampler.core.design.frame.eligibility import Eligibility
from watershed_sampler.core.design.frame.frame import build_frame
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.network.build import build_network
from watershed_sampler.tests.patch_support import braid, chain, fork, linked, networks, northings
from watershed_sampler.tests.support import Heard, layer


def lengths(network, unit_m=100, **rules):
    return build_frame(network, unit_m, eligibility=Eligibility(**rules)).units.length_m.round(3).tolist()


def test_no_unit_lies_in_a_culvert_and_the_stream_stays_connected():
    lines = layer([[(0, 470), (0, 270)], [(0, 270), (0, 250)], [(0, 250), (0, 0)]], kind=["creek", "culvert", "creek"])
    network = build_network(lines, direction="as_drawn").network
    frame = build_frame(network, eligibility=Eligibility(condition=network.kind != "culvert"))
    assert frame.units.network_id.nunique() == 1
    assert northings(frame.units) == [[0, 100, 200, 270, 370], [100, 200, 250, 370, 470]]
    assert frame.units.to_unit.fillna(0).tolist() == [0, 1, 2, 3, 4]
    assert frame.units.to_unit_m[1:].tolist() == pytest.approx([100, 100, 70, 100])
    assert northings(frame.excluded) == [[250], [270]]
    row = frame.summary.iloc[0]
    assert (row.stratum, row.units) == ("all", 4)
    assert [row.frame_km, row.left_km, row.excl_km] == pytest.approx([0.45, 0.05, 0.02])


def test_a_kilometre_in_30_m_pieces_is_ten_units():
    edges = [*range(1000, 0, -30), 0]
    lines = layer([[(0, top), (0, bottom)] for top, bottom in zip(edges, edges[1:])])
    units = build_frame(build_network(lines, direction="as_drawn").network).units
    assert units.full.all()
    assert northings(units) == [list(range(0, 1000, 100)), list(range(100, 1100, 100))]


def test_a_unit_follows_the_main_stem_past_a_tributary():
    units = build_frame(fork()).units
    assert units.stream_id.tolist() == [1] * 10 + [2] * 5
    assert units.full.all()
    assert units.outlet_m[[4, 5, 10]].tolist() == pytest.approx([400, 500, 450])
    assert units[["reach_id", "measure_m"]].loc[5].tolist() == pytest.approx([2, 50])
    assert units[["to_unit", "to_unit_m"]].loc[10].tolist() == pytest.approx([5, 50])


def test_without_stream_ids_the_longer_branch_is_the_main_stem():
    assert northings(build_frame(fork().drop(columns="stream_id")).units[4:5]) == [[400], [500]]


def test_in_a_selection_a_tributary_does_not_stand_in_for_the_main_stem():
    assert lengths(fork().iloc[[0, 2]]) == [100] * 4 + [50] + [100] * 5


@pytest.mark.parametrize(
    "columns",
    [
        {"stratum": ["a", "b"]},
        {"stratum": ["a", None]},
        {"patch_id": [1, 2]},
        {"patch_id": [None, 1]},
        {"barrier": ["F", "T"]},
    ],
)
def test_no_unit_crosses_a_boundary(columns):
    assert lengths(chain([150, 150], **columns)) == [100, 50, 100, 50]


def test_no_unit_spans_a_gap_left_by_an_edit():
    heard = Heard()
    network = linked([[(0, 150), (0, 0)], [(0, 305), (0, 155)]], [None, 1])
    assert build_frame(network, feedback=heard.feedback).units.length_m.tolist() == [100, 50, 100, 50]
    assert "gap below reach 2" in heard.warnings[0]


def test_a_rounding_error_neither_spoils_a_unit_nor_adds_one():
    for length_m in (299.999, 300.001):
        assert build_frame(chain([length_m])).units.full.tolist() == [True] * 3
    assert build_frame(chain([299.9])).units.full.tolist() == [True, True, False]
    assert lengths(chain([0.004, 100], stratum=["a", "b"])) == [0.004, 100]


def test_side_channels_have_units_of_their_own_unless_excluded():
    assert build_frame(braid()).units.side_chan.tolist() == [False] * 9 + [True] * 5
    assert lengths(braid(), exclude_side_channels=True) == [100] * 9


def test_stream_outside_patches_is_in_the_frame_with_a_warning_unless_excluded():
    network, heard = chain([300, 100], patch_id=["1", ""]), Heard()
    assert build_frame(network, feedback=heard.feedback).units.patch_id.fillna(0).tolist() == [1, 1, 1, 0]
    assert "25.0% of the frame lies outside all patches" in heard.text
    assert lengths(network, patches_only=True) == [100] * 3


def test_pipes_are_in_the_frame_with_a_warning_unless_excluded():
    network, heard = chain([100, 200, 100], feat_type=["stream", "pipe", "lake_path"]), Heard()
    assert len(build_frame(network, feedback=heard.feedback).units) == 4
    assert "0.100 km of lake path, 0.200 km of pipe" in heard.warnings[0]
    assert lengths(network, exclude_types=["pipe"]) == [100, 100]


def test_polygons_exclude_stream_to_the_metre():
    rules = Eligibility(lakes=layer([box(-9, 130, 9, 400)]).to_crs(4326), closed_land=layer([box(-9, 350, 9, 480)]))
    frame = build_frame(chain([700]), eligibility=rules)
    assert frame.units.outlet_m.tolist() == pytest.approx([0, 100, 480, 580, 680], abs=1e-3)
    assert frame.units.measure_m.tolist() == pytest.approx(frame.units.outlet_m.tolist())
    assert set(frame.units.reach_id) == {1}
    assert frame.excluded.groupby("excluded").length_m.sum().to_dict() == pytest.approx(
        {"lake": 270, "closed land": 80}
    )


@pytest.mark.parametrize("crs", [32611, 4326])
def test_distance_to_roads_and_trails(crs):
    # A trailhead 300 m off the stream reaches 400 m up and down it, by Pythagoras.
    rules = Eligibility(roads=layer([[(-900, 0), (900, 0)]]), trails=layer([(300, 2000)]), max_access_m=500)
    frame = build_frame(chain([3000]).to_crs(crs), 50, eligibility=rules)
    assert frame.summary.frame_km[0] == pytest.approx(1.3, abs=0.001)
    assert frame.units.access_m[:3].tolist() == pytest.approx([0, 50, 100], abs=0.01)


def test_a_null_expression_excludes_and_is_reported():
    heard, rules = Heard(), Eligibility(condition=pd.Series([True, None], dtype="boolean"))
    frame = build_frame(chain([100, 200]), eligibility=rules, feedback=heard.feedback)
    assert frame.excluded.excluded.tolist() == ["expression is NULL"]
    assert "NULL on 0.200 km" in heard.warnings[0]


def test_fields_that_change_along_a_unit():
    network = chain(
        [130, 170],
        owner=["state", "private"],
        code=[7, 8],
        strm_name=[None, "Cold Creek"],
        temp_c=[10.0, 20.0],
        gradient=[2.0, None],
        elev_down=[0.0, 13],
        elev_up=[13.0, 47],
        area_m2=[999.0, 999],
    )
    units = build_frame(network).units
    assert units.owner.fillna("").tolist() == ["state", "", "private"]
    assert units.code.fillna(0).tolist() == [7, 0, 8]
    assert units.strm_name[1] == "Cold Creek"
    assert units.temp_c.tolist() == pytest.approx([10, 17, 20])
    assert units.gradient.isna().tolist() == [False, True, True]
    assert units[["elev_down", "elev_up"]].loc[1].tolist() == pytest.approx([10, 27])
    assert not {"area_m2", "to_reach"} & set(units)
    assert build_frame(network, fill_mixed=True).units.owner[1] == "private"


def test_widths_give_areas_and_a_warning_under_30_widths():
    heard = Heard()
    frame = build_frame(chain([150, 150], wet=[2, 4]), width_field="wet", feedback=heard.feedback)
    assert frame.units.area_m2.tolist() == pytest.approx([200, 300, 400])
    assert frame.summary.area_m2[0] == pytest.approx(900)
    assert "1 of 3 full units are shorter than 30 wetted widths" in heard.warnings[0]


def test_one_missing_width_leaves_the_stratum_without_an_area():
    assert np.isnan(build_frame(chain([100, 100], width_m=[2, 0])).summary.area_m2[0])


def test_mitros_bank_units():
    # Mitro counts 2 x 4,000 / 15 = 533; whole units on each bank are 2 x 266.
    frame = build_frame(chain([4000], width_m=[90]), 15, banks=True)
    assert frame.summary[["units", "length_m", "frame_km"]].loc[0].tolist() == pytest.approx([532, 8000, 4])
    assert frame.units.unit_id.tolist() == list(range(1, 535))
    assert frame.units.bank[:4].tolist() == ["left", "right"] * 2
    assert frame.units.to_unit[2:4].tolist() == [1, 2]
    assert "area_m2" not in frame.units


@pytest.mark.parametrize("crs", [4326, 3857, "+proj=utm +zone=11 +datum=WGS84 +units=us-ft"])
def test_units_are_ground_metres_in_any_crs(crs):
    units = build_frame(fork().to_crs(crs)).units
    assert units.crs == crs
    assert units[units.full].to_crs(32611).length.tolist() == pytest.approx([100] * 15, abs=0.05)


def test_a_stratum_without_a_full_unit_is_named():
    heard = Heard()
    build_frame(chain([500, 60], stratum=["long", "short"]), feedback=heard.feedback)
    assert "without a full unit of 100 m: 'short'" in heard.warnings[0]


@pytest.mark.parametrize(
    ("network", "unit_m", "rules", "message"),
    [
        (chain([100]), 0.001, {}, "1 m or more"),
        (chain([100]), np.nan, {}, "1 m or more"),
        (linked([[(0, 0), (0, 60_000)] * 50], [None]), 1, {}, "limit is 2,000,000"),
        (chain([100, 0]), 100, {}, "no length"),
        (layer([[(0, 0), (0, 100)]]), 100, {}, "Build stream network first"),
        (chain([100]), 100, {"max_access_m": 50}, "no roads"),
        (chain([100]), 100, {"roads": layer([(900, 0)]), "max_access_m": 50}, "All of the stream is excluded"),
        (chain([100]), 100, {"patches_only": True}, "Delineate patches first"),
    ],
)
def test_wrong_input_is_named(network, unit_m, rules, message):
    with pytest.raises(SurveyError, match=message):
        lengths(network, unit_m, **rules)


@pytest.mark.slow
@given(networks, st.sampled_from([15, 50, 100]))
def test_units_tile_the_eligible_stream_whatever_the_row_order(network, unit_m):
    network["stratum"] = network.strahler // 2
    rules = Eligibility(condition=network.temp_c.notna() | (network.reach_id == 1), lakes=layer([box(-99, 0, 0, 99)]))
    units, summary, excluded = build_frame(network, unit_m, eligibility=rules)
    assert units.length.tolist() == pytest.approx(units.length_m.tolist(), abs=1e-5)
    assert units.length_m[units.full].tolist() == pytest.approx([unit_m] * units.full.sum(), abs=0.01)
    by_stratum_m = network.length.groupby(network.stratum).sum()
    assert ((summary.frame_km + summary.excl_km) * 1000).tolist() == pytest.approx(by_stratum_m.tolist())
    # Equal in length and covering all of the stream, the pieces cannot overlap.
    pieces = shapely.multilinestrings([*units.geometry, *excluded.geometry])
    assert shapely.distance(network.interpolate(0.37, normalized=True).to_numpy(), pieces).max() < 1e-6

    linked_units = units.dropna(subset="to_unit")
    below_m = units.set_index("unit_id").outlet_m[linked_units.to_unit].to_numpy()
    assert linked_units.to_unit_m.tolist() == pytest.approx((linked_units.outlet_m - below_m).tolist(), abs=1e-5)
    shuffled = build_frame(network.sample(frac=1, random_state=1), unit_m, eligibility=rules).units
    pd.testing.assert_frame_equal(shuffled.to_wkb(), units.to_wkb(), check_exact=True)


def test_a_users_own_barrier_and_width_in_words_are_kept_and_not_read():
    heard = Heard()
    units = build_frame(chain([150, 150], barrier=7, width_m="1-2"), feedback=heard.feedback).units
    assert units.length_m.tolist() == [100, 100, 100]
    assert "width_m" not in units
    assert (units.barrier[0], units.width_m_1[0]) == (7, "1-2")
    assert len(heard.warnings) == 2


def test_a_network_in_which_no_patch_was_found_draws_a_warning():
    heard = Heard()
    build_frame(chain([300], patch_id=[None]), feedback=heard.feedback)
    assert "100.0% of the frame lies outside all patches" in heard.warnings[0]
