"""Weights after the season, worked by hand."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.season import adjust_weights
from watershed_sampler.tests.support import Heard

SAMPLE = pd.DataFrame(
    {
        "site_id": list("ABCDEFG"),
        "stratum": 1,
        "role": ["base"] * 4 + ["spare"] * 3,
        "draw_order": range(1, 8),
        "incl_prob": 4 / 60,
        "weight": [15] * 4 + [np.nan] * 3,
        "length_m": 100,
    }
)
VISITS = pd.DataFrame({"site_id": list("ABCDEF"), "status": ["dry", "refused"] + ["fished"] * 4})


def test_case_d5():
    season = adjust_weights(SAMPLE, VISITS)
    assert season.sites.status.tolist() == [*VISITS.status, "not_visited"]
    assert season.sites.weight.tolist() == pytest.approx([12, 0, 12, 12, 12, 12, 0])
    assert season.sites.base_wt.tolist() == pytest.approx([15] * 7)
    row = season.summary.iloc[0]
    assert (row.n_sites, row.n_dry, row.n_missed, row.spares_in, row.target_km) == (4, 1, 1, 2, pytest.approx(4.8))


def test_refusal_alone_leaves_the_target_whole():
    assert adjust_weights(SAMPLE, VISITS.replace("dry", "refused")).summary.target_km[0] == pytest.approx(6)


def test_a_refused_site_known_to_hold_water():
    season = adjust_weights(SAMPLE, VISITS, missed_are_wet=True)
    assert season.sites.weight.tolist() == pytest.approx([10, 0, 12.5, 12.5, 12.5, 12.5, 0])


def test_running_again_on_the_output_changes_nothing():
    once = adjust_weights(SAMPLE, VISITS).sites
    pd.testing.assert_frame_equal(adjust_weights(once).sites, once, check_like=True)


def test_one_year_of_several():
    visits = pd.DataFrame({"site_id": list("ABAC"), "date": ["2025-08-01"] * 2 + ["2026-08-01"] * 2})
    assert adjust_weights(SAMPLE, visits, year=2026).sites.weight.tolist() == [30, 0, 30, 0, 0, 0, 0]
    with pytest.raises(SurveyError, match="2025, 2026"):
        adjust_weights(SAMPLE, visits, year=2020)


def test_a_spare_passed_over_and_a_stratum_without_results_are_named():
    heard = Heard()
    sample = SAMPLE.assign(stratum=[2] + [1] * 6)
    summary = adjust_weights(sample, pd.DataFrame({"site_id": ["B", "G"]}), feedback=heard.feedback).summary
    assert "passed over: E, F" in heard.text
    assert "found dry in 2" in heard.text
    assert summary.target_km.isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("sample", "visits", "words"),
    [
        (SAMPLE, None, "no field 'status'"),
        (SAMPLE[["site_id"]], VISITS, "no design weights"),
        (SAMPLE.assign(site_id="A"), VISITS, "twice"),
        (SAMPLE, VISITS.assign(status="refused"), "No site"),
    ],
)
def test_bad_input_gets_a_sentence(sample, visits, words):
    with pytest.raises(SurveyError, match=words):
        adjust_weights(sample, visits)


def test_a_site_not_reached_keeps_its_state_of_the_year_before():
    sample = pd.DataFrame({"site_id": list("ABCD"), "weight": 10})
    years = {"year": [2025] * 4 + [2026], "status": ["fished", "fished", "dry", "dry", "fished"]}
    sites = adjust_weights(sample, pd.DataFrame({"site_id": list("ABCDA"), **years}), 2026).sites
    assert (sites.weight.tolist(), sites.status[2]) == ([20, 0, 10, 10], "dry")
