import numpy as np
import pandas as pd
import pytest
import shapely

from watershed_sampler import __version__
from watershed_sampler.core.design.sample.sample import draw_sample
from watershed_sampler.core.design.sample.samplers import METHODS
from watershed_sampler.core.design.settings import Design, read_record
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.tests.core.design.draw_support import (
    assert_frequencies,
    base,
    counts,
    draw,
    frame_from,
    straight_frame,
)
from watershed_sampler.tests.support import layer

TWO_STRATA = straight_frame(60, stratum=["low"] * 45 + ["high"] * 15, full=[True] * 59 + [False])


@pytest.mark.slow
def test_chance_follows_length_not_vertices():
    dense = [(x, 500) for x in np.linspace(100, 0, 50)]
    frame = frame_from(layer([dense, [(900, 0), (0, 0)]], name=["short", "long"]))
    short = sum((draw(frame, 4, seed=seed)[0].name == "short").sum() for seed in range(80))
    assert len(frame) == 10
    assert_frequencies(short, 4 * 0.1, 80)


def test_a_short_stratum_is_named_with_what_became_of_its_share():
    frame = frame_from(layer([[(5000, 0), (0, 0)], [(150, 500), (0, 500)]], stratum=["main", "spring"]))
    sites, heard = draw(frame, 10, spares=2)
    assert counts(sites) == {"main": 9, "spring": 1}
    assert sites[sites.role == "spare"].stratum.tolist() == ["main", "main"]
    assert "stratum 'spring' gets 1 of its 2 sites; the rest went to the other" in heard.warnings[0]
    assert "stratum 'spring' has 0" in heard.warnings[1]


@pytest.mark.parametrize("method", METHODS)
def test_weights_sum_to_the_full_units_and_spares_have_none(method):
    sites, heard = draw(TWO_STRATA, 12, spares=3, method=method)
    assert sites.groupby("stratum").weight.sum().to_dict() == pytest.approx({"low": 45, "high": 14})
    assert sites.groupby("stratum").incl_prob.unique().map(list).to_dict() == {"low": [9 / 45], "high": [3 / 14]}
    assert sites[sites.stratum == "high"].draw_order.tolist() == [1, 2, 3, 4, 5, 6]
    assert sites[sites.stratum == "high"].role.tolist() == ["base"] * 3 + ["spare"] * 3
    assert sites.weight[sites.role == "spare"].isna().all()
    assert sites.full.all() and sites.unit_id.is_unique and not heard.warnings


@pytest.mark.slow
def test_stated_probabilities_are_those_of_the_whole_draw():
    frame = straight_frame(9, stratum=list("aaaaabbbb"), area=[1, 2, 3, 4, 30, 1, 1, 2, 4])
    drawn = pd.concat(draw(frame, 4, method=METHODS[seed % 4], prob_field="area", seed=seed)[0] for seed in range(120))
    expected = np.array([0.1, 0.2, 0.3, 0.4, 1, 0.25, 0.25, 0.5, 1])
    assert drawn.incl_prob.to_numpy() == pytest.approx(expected[drawn.unit_id - 1])
    assert_frequencies(np.bincount(drawn.unit_id - 1), expected, 120)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("spacing_m", [0, 100])
def test_row_order_and_spares_move_no_site(method, spacing_m):
    few, many = (draw(TWO_STRATA, spares=n, method=method, spacing_m=spacing_m)[0] for n in (1, 3))
    plain = draw(TWO_STRATA.sample(frac=1, random_state=0), method=method, spacing_m=spacing_m)[0]
    order = ["site_id", "draw_order"]
    assert base(many)[order].to_numpy().tolist() == plain[order].to_numpy().tolist()
    assert len(few[order].merge(many[order])) == len(few) == 12


def test_a_frame_read_back_as_text_gives_the_same_sites():
    frame = straight_frame(30, stratum=[1] * 20 + [2] * 10)
    as_text = frame.assign(unit_id=frame.unit_id.astype(float).astype(str), full="1", stratum=frame.stratum * 1.0)
    as_text = as_text.rename(columns={"unit_id": "UNIT_ID"})
    as_text.geometry = [shapely.MultiLineString([line]) for line in frame.geometry]
    columns = ["site_id", "x_down", "draw_spec"]
    assert draw(as_text)[0][columns].equals(draw(frame)[0][columns])


def test_a_chosen_seed_is_recorded_and_repeats_the_draw():
    first = draw_sample(TWO_STRATA, Design(8, spares=1, method="local_pivotal", allocation="equal"))
    row = first.sites.iloc[0]
    stored = read_record(row.draw_spec)
    design = Design(int(stored["size"]), int(stored["spares"]), row.seed, row.design, stored["allocation"])
    again = draw_sample(TWO_STRATA, design)
    assert (row.seed, row.ws_version) == (first.seed, __version__)
    assert again.sites.equals(first.sites)


def test_the_longest_record_fits_a_shapefile_field():
    numbers = {"size": 10**6, "spares": 10**6, "minimum": 10**6, "panels": 100}
    fractions = dict.fromkeys(("spacing_m", "legacy_m", "annual_pct"), 100 / 3)
    names = {"allocation": "cost_optimal", "group_by": "patch_and_stratum", "prob_field": "é" * 60, "prefix": "P" * 12}
    record = Design(**numbers, **fractions, **names, legacy_random=True).record(frame="0" * 8, kept=10**6)
    assert len(record.encode()) <= 254
    assert read_record(record)["kept"] == "1000000"


def test_ends_are_given_in_both_systems():
    sample = draw_sample(straight_frame(1), Design(1))
    site = sample.sites.iloc[0]
    assert (site.site_id, site.x_down, site.x_up) == ("S0001", 500_000, 500_100)
    # Easting 500,000 is the central meridian of UTM zone 11; 100 m at 45.15° N is 0.00127°.
    assert (site.lon_down, site.lat_down, site.lon_up) == pytest.approx((-117, 45.15348, -116.99873), abs=1e-5)
    assert sample.points.geometry[0] == shapely.Point(500_000, 5_000_000)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2243"])
def test_degrees_and_feet(crs):
    sites = draw(TWO_STRATA.to_crs(crs), method="local_pivotal")[0]
    assert sites.crs == crs
    assert sites.lon_down.to_numpy() == pytest.approx(-117 + 0.001272 * (sites.unit_id - 1), abs=3e-5)


def test_systematic_steps_follow_the_streams_and_take_both_banks():
    frame = frame_from(layer([[(2000, 0), (0, 0)]]), banks=True)
    sites = draw(frame, 4, method="systematic")[0]
    assert counts(sites, "bank") == {"left": 2, "right": 2}
    assert set(sites.groupby("bank").outlet_m.agg(np.ptp)) == {1000}


@pytest.mark.parametrize("method", METHODS)
def test_a_list_of_habitat_units_needs_no_map(method):
    names = [f"unit {letter}" for letter in "abcdefghi"]
    sample = draw_sample(
        pd.DataFrame({"unit_id": names, "stratum": ["pool"] * 6 + ["run"] * 3, "full": "yes"}),
        Design(6, seed=1, method=method),
    )
    assert counts(sample.sites) == {"pool": 4, "run": 2}
    assert sample.points is None and sample.sites.site_id.is_unique


def test_units_mapped_as_points_have_no_upper_end():
    sites = draw(layer([(0, 0), (50, 0), None], unit_id=[1, 2, 3], full=True, length_m=10), 3)[0].sort_values("unit_id")
    assert sites.x_down.tolist()[:2] == [500_000, 500_050]
    assert sites.x_up.isna().all()


def test_drawing_from_a_sample_is_warned_of():
    assert "a sample, not a frame" in draw(draw(TWO_STRATA)[0], 4)[1].warnings[0]


def test_the_frame_is_left_alone_and_its_own_weight_field_kept():
    frame = straight_frame(20, weight=7.0)
    sites = draw(frame)[0]
    assert frame.equals(straight_frame(20, weight=7.0))
    assert (sites.weight[0], sites.weight_1[0], sites.stratum[0]) == (2, 7, "all")


@pytest.mark.parametrize(
    ("frame", "settings", "message"),
    [
        (straight_frame(3).iloc[:0], {}, "no units"),
        (straight_frame(3).drop(columns="unit_id"), {}, "no field 'unit_id'.*Build sampling frame"),
        (straight_frame(3, unit_id=[1, 2, 2]), {}, "unit_id 2 twice"),
        (straight_frame(3, unit_id=[1, None, 2]), {}, "Feature 1 .* no unit_id"),
        (straight_frame(3, full=False), {}, "no full-length unit"),
        (straight_frame(3).set_crs(None, allow_override=True), {}, "coordinate reference system"),
        (straight_frame(3, area=[1, None, 0]), {"prob_field": "area"}, "Unit 2 .* never be drawn"),
        (straight_frame(3), {"group_by": "patch"}, "No unit .* patch_id"),
        (straight_frame(3), {"prefix": "MAR"}, "not safe in spreadsheets"),
        (straight_frame(3), {"prefix": "October-"}, "not safe in spreadsheets"),
        (straight_frame(3), {"prefix": "=A"}, "not safe in spreadsheets"),
        (straight_frame(3), {"prefix": "1E"}, "not safe in spreadsheets"),
        (straight_frame(3), {"size": 0}, "whole number from 1"),
    ],
)
def test_bad_input_gets_one_sentence(frame, settings, message):
    with pytest.raises(SurveyError, match=message):
        draw(frame, **settings)
