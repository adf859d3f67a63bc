"""Decker, Bratty, Riley and Korman 1999, Can. Tech. Rep. Fish. Aquat. Sci. 2282: coho in Little Stawamus Creek."""

import functools

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.design.compare.compare import PLANS, Costs, compare_designs
from watershed_sampler.core.design.compare.resampling import turns
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.pilot_sites import pilot_sites
from watershed_sampler.core.estimate.totals.extents import Extents
from watershed_sampler.tests.support import REFERENCE, Heard

UNITS, SECTIONS, STRATA = (
    pd.read_csv(REFERENCE / f"decker_coho_{name}.csv").rename(columns={"printed_n": "n_hat"})
    for name in ("units", "sections", "strata")
)
# Four equal sites: mean 25, population variance 125.
EVEN = pd.DataFrame({"n_hat": [10, 20, 30, 40], "length_m": 100})


def compare(sites, strata=None, **options):
    heard = Heard()
    extents = None if strata is None else Extents(strata).by("stratum")
    options = {"most_sites": 30, "runs": 20_000, "feedback": heard.feedback, **options}
    return compare_designs(pilot_sites(sites), extents, np.random.default_rng(1), **options), heard


def cv(comparison, plan, sites):
    return comparison.curves.set_index(["plan", "n_sites"]).total_cv[plan, sites]


@functools.cache
def decker():
    return compare(UNITS, STRATA, sections=pilot_sites(SECTIONS), plans=PLANS)[0]


def test_deckers_designs_come_in_the_papers_order():
    """Stratified is best, simple random has not reached 0.1 at 30 units, and 100 m sections are worst for the cost."""
    papers = ["stratified", "calibrated single pass", "proportional", "simple random", "long sections"]
    assert [plan for plan in decker().summary.plan if plan in papers] == papers
    assert cv(decker(), "simple random", 30) > 0.1


def test_deckers_hours():
    hours = decker().curves.query("n_sites == 10").set_index("plan").hours
    expected = {"stratified": 25.8 + 61.8, "calibrated single pass": 25.8 + 50.8, "proportional": 3 + 61.8}
    expected |= {"simple random": 61.8, "long sections": 251.2}
    assert hours[list(expected)].to_dict() == pytest.approx(expected)


def test_the_stratified_cv_is_that_of_the_ratio_estimators_formula():
    """V = sum A² mean((y - d a)²) / (n mean(a)²) with replacement. It is a first-order formula, hence 5 %."""
    total = variance = 0
    for area, (_, units) in zip(STRATA.area_m2, UNITS.groupby("stratum")):
        density = units.n_hat.sum() / units.area_m2.sum()
        total += area * density
        variance += area**2 * ((units.n_hat - density * units.area_m2) ** 2).mean() / (6 * units.area_m2.mean() ** 2)
    assert cv(decker(), "stratified", 30) == pytest.approx(np.sqrt(variance) / total, rel=0.05)


def test_simple_random_by_hand():
    comparison = compare(EVEN, plans=["simple random"], target_cv=0.21, budget_hours=25)[0]
    assert cv(comparison, "simple random", 5) == pytest.approx(np.sqrt(125 / 5) / 25, rel=0.02)
    row = comparison.summary.iloc[0]
    assert (row.n_sites, row.goal_sites, row.goal_hours) == (4, 5, 30.9)
    assert comparison.spread.sd[0] == pytest.approx(EVEN.n_hat.std())


def test_single_pass_error_by_hand():
    """With like sites only the log-normal error is left: variance exp(s²) - 1 at 16 of 20 sites."""
    comparison = compare(EVEN.assign(n_hat=50), costs=Costs(log_sd=0.1))[0]
    one = np.expm1(0.1**2)
    assert cv(comparison, "calibrated single pass", 20) == pytest.approx(np.sqrt(16 * one) / 20, rel=0.02)
    # A slope from 4 sites adds its own error, shared by all 16.
    own = 0.8 * np.sqrt(one / 16 + one / 4)
    assert cv(comparison, "self-calibrated single pass", 20) == pytest.approx(own, rel=0.03)


@pytest.mark.parametrize("sizes_from", ["weights", "table"])
def test_a_stratum_that_the_pilot_oversampled_does_not_bias_simple_random(sizes_from):
    """A tenth of the units hold 100 fish and the rest none: mean 10, standard deviation 30."""
    sites = pd.DataFrame({"n_hat": [100] * 3 + [0] * 3, "stratum": list("aaabbb")})
    strata = pd.DataFrame({"stratum": ["a", "b"], "units": [30, 270]})
    inputs = (sites.assign(weight=[10, None, 10, 90, 90, 90]), None) if sizes_from == "weights" else (sites, strata)
    comparison = compare(*inputs)[0]
    assert cv(comparison, "simple random", 25) == pytest.approx(3 / 5, rel=0.02)
    assert cv(comparison, "stratified", 2) == pytest.approx(0, abs=1e-9)
    assert comparison.curves.query("plan == 'stratified'").n_sites.min() == 2


def test_turns():
    assert turns(np.ones(3), 7, each_first=True).tolist() == [0, 1, 2, 0, 1, 2, 0]
    assert np.bincount(turns(np.array([60.0, 30, 10]), 10, each_first=False)).tolist() == [6, 3, 1]


def test_a_curve_does_not_depend_on_the_other_designs_or_the_row_order():
    alone = compare(UNITS.sample(frac=1, random_state=0), STRATA, plans=["proportional"])[0]
    assert cv(alone, "proportional", 20) == cv(decker(), "proportional", 20)


def test_thin_and_missing_strata_and_a_small_budget_are_warned_of():
    sites = UNITS[(UNITS.stratum != 3) & ~UNITS.site_id.isin(["U08", "U09"])]
    comparison, heard = compare(sites, STRATA, budget_hours=20, runs=100)
    assert "left out of the comparison: 3" in heard.warnings[0] and "than they are: 5" in heard.warnings[1]
    assert "do not buy enough sites for a total: stratified" in heard.warnings[2]
    assert comparison.summary["rank"].isna().sum() == 4


def test_the_pilot_counts_zeros_and_last_visits_and_leaves_out_the_unfished():
    rows = [
        ("A", "2020-08-01", "BT", 9),
        ("A", "2021-08-01", "BT", 5),
        ("A", "2021-08-01", "RB", 2),
        ("B", "2021-08-01", "RB", 7),
        ("C", None, "", None),
    ]
    estimates = pd.DataFrame(rows, columns=["site_id", "date", "species", "n_hat"])
    estimates["status"] = ["ok"] * 4 + ["not_sampled"]
    assert pilot_sites(estimates, "bt")[["site_id", "n_hat"]].to_numpy().tolist() == [["A", 5], ["B", 0]]
    assert pilot_sites(estimates).n_hat.tolist() == [7, 7]
    with pytest.raises(SurveyError, match="no 'coho' in the pilot; choose one of BT, RB"):
        pilot_sites(estimates, "coho")


@pytest.mark.parametrize(
    ("sites", "strata", "options", "message"),
    [
        (EVEN[:2], None, {}, "3 or more sites"),
        (EVEN.assign(n_hat=0), None, {}, "some fish"),
        (EVEN, STRATA, {}, "have no stratum"),
        (EVEN.assign(stratum="x"), STRATA, {}, "stratum x is not among"),
        (EVEN, pd.DataFrame({"area_m2": [900]}), {}, "share no measure"),
        (EVEN, None, {"sections": pilot_sites(SECTIONS)}, "all have 'length_m'"),
        (UNITS, STRATA, {"most_sites": 4}, "5 strata needs a site"),
        (UNITS, STRATA, {"runs": 10**7}, "20,000 runs"),
        (UNITS, STRATA, {"plans": []}, "one or more designs"),
    ],
)
def test_bad_input_gets_one_sentence(sites, strata, options, message):
    with pytest.raises(SurveyError, match=message):
        compare(sites, strata, **options)
