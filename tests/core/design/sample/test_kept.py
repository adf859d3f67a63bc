import numpy as np
import pytest

from watershed_sampler.core.design.sample.sample import draw_sample
from watershed_sampler.core.design.sample.samplers import METHODS
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.tests.core.design.draw_support import assert_frequencies, base, counts, draw, straight_frame
from watershed_sampler.tests.support import layer

FRAME = straight_frame(60, stratum=["a"] * 40 + ["b"] * 20, area=np.arange(1, 61))
LEGACY = layer([(250, 20), (1000, 0)], site_id=["Bridge", "007"])


def test_legacy_sites_stand_for_themselves_and_keep_their_names():
    sites = draw(FRAME, 9, legacy=LEGACY.to_crs(4326))[0]
    legacy = sites[sites.role == "legacy"]
    # A point where two units meet is the lower end of the upper one.
    assert legacy[["site_id", "unit_id", "weight"]].to_numpy().tolist() == [["Bridge", 3, 1], ["007", 11, 1]]
    assert counts(sites) == {"a": 6, "b": 3}
    assert sites.query("stratum == 'a' and role == 'base'").weight.tolist() == pytest.approx([38 / 4] * 4)


def test_legacy_sites_drawn_at_random_share_the_weight():
    sites = draw(FRAME, 9, legacy=LEGACY, legacy_random=True)[0]
    assert sites.weight.tolist() == pytest.approx([40 / 6] * 9)


def test_legacy_sites_do_not_use_up_the_minimum_of_random_sites():
    sites = draw(FRAME, 7, legacy=layer([(4150, 0), (4350, 0), (4550, 0)]))[0]
    assert counts(sites[sites.role == "base"]) == {"a": 2, "b": 2}


def test_legacy_sites_that_cannot_be_used_are_listed():
    legacy = layer([(250, 20), (260, 5), (0, 7000), None], site_id=["second", "first", "far", "nowhere"])
    sites, heard = draw(FRAME, legacy=legacy)
    assert sites.site_id[sites.role == "legacy"].tolist() == ["first"]
    assert "within 100 m: far, nowhere" in heard.warnings[0] and "has their unit: second" in heard.warnings[1]


def test_a_layer_of_results_serves_as_legacy_sites():
    sites, heard = draw(FRAME, legacy=LEGACY.iloc[[0, 0, 1, 1]])
    assert (sites.role == "legacy").sum() == 2 and not heard.warnings


def test_legacy_sites_in_a_plain_table_are_found_by_unit_id_or_refused():
    table = LEGACY.drop(columns="geometry")
    assert draw(FRAME, legacy=table.assign(unit_id=["5", "9"]))[0].unit_id[:2].tolist() == [5, 9]
    with pytest.raises(SurveyError, match="no field 'unit_id' in the legacy sites"):
        draw(FRAME, legacy=table)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"legacy": layer([(0, 7000)])}, "no full unit within 100 m: feature 0"),
        ({"legacy": LEGACY.assign(role="spare")}, "include spares"),
        ({"legacy": LEGACY, "spacing_m": 800, "size": 6}, "nearer to another than the spacing: 007"),
    ],
)
def test_doubtful_legacy_sites_are_warned_of(settings, words):
    assert any(words in warning for warning in draw(FRAME, **settings)[1].warnings)


def test_a_unit_id_from_another_frame_is_not_believed_and_ids_stay_unique():
    sites = draw(straight_frame(3), 3, legacy=layer([[(250, 0), (200, 0)]], site_id=["s0001"], unit_id=[1]))[0]
    assert dict(zip(sites.unit_id, sites.site_id)) == {3: "s0001", 1: "S0001N", 2: "S0002"}


@pytest.mark.parametrize("method", METHODS)
def test_topping_up_keeps_every_site_and_uses_the_spares_first(method):
    first = draw_sample(FRAME, Design(9, spares=2, seed=5, method=method), legacy=LEGACY)
    sites = draw(FRAME, 21, spares=1, method=method, existing=first.points.sample(frac=1, random_state=0))[0]
    same = ["site_id", "unit_id", "draw_order", "seed", "draw_spec"]
    assert len(first.sites[same].merge(base(sites)[same])) == 13
    assert sites.role.value_counts().to_dict() == {"base": 19, "legacy": 2, "spare": 2}
    assert sites.groupby("stratum").weight.sum().to_dict() == pytest.approx({"a": 40, "b": 20})
    assert sites.site_id.is_unique and sites.unit_id.is_unique


@pytest.mark.slow
def test_a_topped_up_sample_gives_each_unit_its_stated_chance_even_with_the_same_seed():
    frame, chosen = straight_frame(8), []
    for seed in range(60):
        first = draw(frame, 2, seed=seed, method="systematic")[0]
        chosen += draw(frame, 5, seed=seed, method="systematic", existing=first)[0].unit_id.tolist()
    assert_frequencies(np.bincount(chosen)[1:], 5 / 8, 60)


def test_a_smaller_size_drops_no_site_and_can_add_spares():
    first = draw(FRAME, 9)[0]
    sites, heard = draw(FRAME, 5, spares=2, existing=first)
    assert base(sites).site_id.tolist() == first.site_id.tolist() and len(sites) == 13
    assert "no base site is added" in heard.warnings[-1]


@pytest.mark.parametrize(
    ("frame", "settings", "message"),
    [
        (FRAME.assign(unit_id=61 - FRAME.unit_id), {}, "not a full unit of this frame"),
        (FRAME, {"group_by": "none"}, "other strata or patches"),
        (straight_frame(70, stratum=["a"] * 40 + ["b"] * 30), {}, "other strata or patches"),
        (FRAME, {"prob_field": "area"}, "another field for unequal probabilities"),
    ],
)
def test_a_top_up_that_would_give_wrong_weights_is_refused(frame, settings, message):
    with pytest.raises(SurveyError, match=message):
        draw(frame, 20, existing=draw(FRAME, 9)[0], **settings)


def test_topping_up_part_of_a_sample_is_warned_of():
    heard = draw(FRAME, 20, existing=draw(FRAME, 9)[0][1:])[1]
    assert "lacks some of its sites in stratum 'a'" in heard.warnings[0]
