import pandas as pd
import pytest

from watershed_sampler.core.design.presence_size import presence_sample_size
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.tests.core.design.draw_support import counts, draw, straight_frame
from watershed_sampler.tests.support import Heard

FRAME = straight_frame(100, stratum=["a"] * 70 + ["b"] * 26 + ["c"] * 4, patch_id=[1] * 50 + [2] * 40 + [None] * 10)
SPREAD = pd.DataFrame({"stratum": ["a", "b", "c"], "sd": ["13", "70", "0"], "cost": [1, 16, 1]})


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"minimum": 0}, [14, 5, 1]),
        ({}, [13, 5, 2]),
        ({"allocation": "equal"}, [8, 8, 4]),
        # N x S is 910 : 1,820 : 0, and over the root of cost 910 : 455 : 0.
        ({"allocation": "neyman", "spread": SPREAD}, [6, 12, 2]),
        ({"allocation": "cost_optimal", "spread": SPREAD}, [12, 6, 2]),
    ],
)
def test_rules_by_hand(settings, expected):
    assert list(counts(draw(FRAME, 20, **settings)[0]).values()) == expected


def test_leftovers_count_in_a_stratums_length():
    frame = straight_frame(40, stratum=["a"] * 20 + ["b"] * 20, full=[True] * 30 + [False] * 10)
    assert counts(draw(frame, 12)[0]) == {"a": 6, "b": 6}


def test_a_size_too_small_for_the_minimum_is_a_warning():
    sites, heard = draw(FRAME, 2)
    assert counts(sites) == {"a": 1, "b": 1}
    assert "too few for the minimum of 2 random sites each, which would take 6" in heard.warnings[0]
    assert "no total can cover it: stratum 'c' (0.40 km)" in heard.warnings[1]


def test_a_size_beyond_the_frame_takes_it_all_with_a_warning():
    sites, heard = draw(FRAME, 500)
    assert len(sites) == 100 and (sites.weight == 1).all()
    assert "only 100 full units" in heard.warnings[0]


def test_a_stratum_of_leftovers_alone_is_named():
    sites, heard = draw(FRAME.assign(full=FRAME.stratum != "c"), 10)
    assert len(sites) == 10
    assert "No full unit" in heard.warnings[0] and "stratum 'c'" in heard.warnings[0]


def test_a_table_by_stratum_is_followed_and_its_faults_named():
    sites, heard = draw(FRAME, sizes=pd.DataFrame({"Stratum": ["c", " a", "z"], "N_SITES": ["9", "3", "1"]}))
    assert counts(sites) == {"a": 3, "c": 4}
    for words in ("not used: z", "stratum 'c' gets 4 of its 9", "no total can cover it: stratum 'b'"):
        assert any(words in warning for warning in heard.warnings)


def test_a_table_by_patch_draws_by_patch_and_says_so():
    sizes = pd.DataFrame({"patch_id": ["1.0", "2.0"], "stratum": "all", "n_sites": [5, 8]})
    sites, heard = draw(FRAME, sizes=sizes)
    assert counts(sites, "patch_id") == {1: 5, 2: 8}
    assert sites.groupby("draw_group").weight.sum().to_dict() == pytest.approx({"patch 1": 50, "patch 2": 40})
    assert "no patch (1.00 km)" in heard.warnings[0] and "under 2 sites: c" in heard.warnings[1]


def test_a_table_by_patch_and_stratum_keeps_each_stratums_weight():
    sizes = pd.DataFrame({"patch_id": [1, 2, 2], "stratum": ["a", "a", "b"], "n_sites": [5, 2, 4]})
    sites = draw(FRAME[:90], sizes=sizes)[0]
    assert sites.groupby("stratum").weight.sum().to_dict() == pytest.approx({"a": 70, "b": 20})


@pytest.mark.parametrize("by", ["patch", "stratum", "patch and stratum", "whole"])
def test_the_sample_size_table_is_taken_as_it_is(by):
    sizes = presence_sample_size(FRAME, by=by)
    assert len(draw(FRAME, sizes=sizes)[0]) == sizes.n_sites.sum()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sizes": pd.DataFrame({"stratum": ["a"]})}, "no field 'n_sites'"),
        ({"sizes": pd.DataFrame({"stratum": ["a"], "n_sites": [2.5]})}, "whole number"),
        ({"sizes": pd.DataFrame({"stratum": ["a", "a"], "n_sites": 2})}, "more than one row"),
        ({"sizes": pd.DataFrame({"stratum": ["x"], "n_sites": 2})}, "No row .* a, b, c"),
        ({"sizes": pd.DataFrame({"stratum": ["a"], "n_sites": 0})}, "No site is asked for"),
        ({"sizes": pd.DataFrame({"n_sites": [2, 3]})}, "name no stratum or patch"),
        ({"allocation": "neyman"}, "need the table of standard deviations"),
        ({"allocation": "neyman", "spread": SPREAD[:2]}, "'sd' is missing .* stratum 'c'"),
        ({"allocation": "neyman", "spread": SPREAD.assign(sd=0)}, "Every 'sd'"),
        ({"allocation": "cost_optimal", "spread": SPREAD.assign(cost=0)}, "'cost' is missing or not above 0"),
    ],
)
def test_bad_tables(settings, message):
    with pytest.raises(SurveyError, match=message):
        draw(FRAME, **settings)


def test_strata_raised_to_the_minimum_are_named():
    assert (
        "more than their share, at the cost of the others; the weights allow for it: stratum 'c'."
        in draw(FRAME, 20)[1].text
    )
    assert "more than their share" not in draw(FRAME, 50)[1].text


def test_a_table_names_its_groups_in_any_letter_case_and_number_format():
    sizes = pd.DataFrame({"patch_id": ["1.0", "2"], "stratum": [" A", "B"], "n_sites": [3, 4]})
    assert counts(draw(FRAME, sizes=sizes)[0]) == {"a": 3, "b": 4}


def test_sizes_for_strata_spelt_with_stray_spaces_can_be_drawn():
    frame = straight_frame(100, stratum=["a", "a "] * 50)
    sizes = presence_sample_size(frame, feedback=Heard().feedback)
    assert sizes.units.tolist() == [100]
    assert len(draw(frame, sizes=sizes)[0]) == sizes.n_sites[0]
