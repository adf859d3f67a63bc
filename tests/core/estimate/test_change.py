"""Change between surveys, against Mitro (1999), hand calculations and simulation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.change import ChangeOptions, compare_surveys
from watershed_sampler.core.estimate.revisits import Revisits
from watershed_sampler.core.estimate.totals.totals import TotalsOptions, estimate_totals
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.tests.support import REFERENCE

STRATA = pd.DataFrame({"stratum": ["a"], "units": [10**6]})


def table(total, se, **columns):
    return pd.DataFrame({"stratum": "a", "total": np.atleast_1d(total), "se": se} | columns)


def two_years(first, second):
    names = [f"S{number}" for number in range(len(first))]
    years = np.repeat([2025, 2026], len(first))
    return pd.DataFrame({"site_id": names * 2, "stratum": "a", "year": years, "n_hat": [*first, *second], "n_se": 0})


def test_mitro_1999_apparent_survival():
    printed = pd.read_csv(REFERENCE / "mitro_survival.csv")
    one, two = (
        pd.DataFrame(
            {
                "stratum": printed.index,
                "total": printed[n],
                "lower": printed[f"{n}_lower"],
                "upper": printed[f"{n}_upper"],
            }
        )
        for n in ("n1", "n2")
    )
    ours = compare_surveys(one, two, ChangeOptions(ratio_limits="extremes"))
    assert ours.ratio.tolist() == pytest.approx(printed.survival.tolist(), abs=0.005)
    differs = ((ours.ratio_lo - printed.lower).abs() > 0.005) | ((ours.ratio_up - printed.upper).abs() > 0.005)
    # These four printed intervals do not follow from the printed limits of their own totals.
    assert list(printed.index[differs]) == [1, 5, 7, 8]


def test_difference_and_ratio_by_hand():
    row = compare_surveys(table(1000, 30), table(800, 40)).iloc[0]
    assert (row.change, row.change_se, row.change_lo, row.change_up) == pytest.approx((-200, 50, -298, -102), abs=0.01)
    assert (row.ratio, row.ratio_lo, row.ratio_up) == pytest.approx((0.8, 0.7136, 0.8969), abs=1e-4)
    assert (row.verdict, row.status) == ("decrease", "ok")


def test_shepard_overlap_rule_is_stricter_than_the_test():
    row = compare_surveys(table(100, 10, lower=80.4, upper=119.6), table(135, 10, lower=115.4, upper=154.6)).iloc[0]
    assert (row.overlap, row.verdict) == (True, "increase")


def test_independent_and_paired_surveys_give_welch_and_paired_t_tests():
    first, second = [10, 52, 31, 8, 77, 40], [14, 55, 39, 9, 85, 42]
    estimates = two_years(first, second)
    totals = estimate_totals(estimates, STRATA).strata
    independent, paired = compare_surveys(totals), compare_surveys(totals, revisits=Revisits(estimates))
    assert independent.change_p.tolist() == pytest.approx(
        [stats.ttest_ind(first, second, equal_var=False).pvalue] * 2, 1e-4
    )
    assert paired.change_p.tolist() == pytest.approx([stats.ttest_rel(first, second).pvalue] * 2, 1e-4)
    assert (independent.verdict[0], paired.verdict[0]) == ("unclear", "increase")


@pytest.mark.slow
def test_paired_limits_cover_when_inclusion_probabilities_are_unequal():
    """600 randomised systematic samples of 30 from 1,000 clumped units, each fished in both years."""
    rng, runs = np.random.default_rng(1), 600
    mean = 40 * rng.gamma(2, 0.5, 1000)
    fish = rng.poisson([mean, 0.7 * mean * rng.gamma(10, 0.1, 1000)])
    size = rng.choice([1, 2, 4], 1000)
    chance, samples = 30 * size / size.sum(), []
    for run in range(runs):
        order = rng.permutation(1000)
        at = order[np.searchsorted(np.cumsum(chance[order]), rng.random() + np.arange(30))]
        sample = two_years(*fish[:, at]).assign(run=run, incl_prob=np.tile(chance[at], 2))
        samples.append(sample.assign(site_id=sample.site_id + f" of {run}"))
    estimates = pd.concat(samples, ignore_index=True)
    totals = estimate_totals(estimates, STRATA.assign(units=1000), TotalsOptions(survey_field="run")).strata
    rows = compare_surveys(*(of_year for _, of_year in totals.groupby("year")), revisits=Revisits(estimates, "run"))
    first, second = fish.sum(axis=1)
    assert 0.93 <= ((rows.change_lo <= second - first) & (second - first <= rows.change_up)).mean() <= 0.97
    assert 0.93 <= ((rows.ratio_lo <= second / first) & (second / first <= rows.ratio_up)).mean() <= 0.97


def test_seasons_follow_their_dates_and_not_their_names():
    estimates = two_years([10, 30], [5, 15]).drop(columns="year")
    estimates = estimates.assign(
        season=np.repeat(["summer", "autumn"], 2), date=np.repeat(["2026-07-01", "2026-10-01"], 2)
    )
    row = compare_surveys(estimate_totals(estimates, STRATA, TotalsOptions(survey_field="season")).strata).iloc[0]
    assert (row.survey_1, row.survey_2, row.ratio) == ("2026 summer", "2026 autumn", 0.5)


def test_each_year_with_the_next_or_two_by_name():
    totals = table([400, 100, 200], 1, year=[2026.0, 2024, 2025])
    assert compare_surveys(totals).change.tolist() == [100, 200]
    assert compare_surveys(totals, options=ChangeOptions("2024", "2026")).change.tolist() == [300]


def test_a_fall_to_nothing_uses_the_upper_limit_of_the_empty_survey():
    row = compare_surveys(
        table(1000, 50, lower=900, upper=1100), table(0, np.nan, lower=0, upper=75, status="no_catch")
    )
    assert (row.change_up[0], row.ratio_up[0]) == pytest.approx((-875, 75 / 900))
    assert (row.verdict[0], row.status[0]) == ("decrease", "no_catch")


@pytest.mark.parametrize(
    ("later", "status"),
    [
        (table(500, np.nan, status="one_site"), "one_site"),
        (table(500, 1, status="incomplete"), "incomplete"),
        (table(500, 1, length_km=5), "sizes_differ"),
        (table(500, np.nan), "no_limits"),
    ],
)
def test_no_verdict_from_totals_that_cannot_be_compared(later, status):
    row = compare_surveys(table(1000, 1, length_km=10), later).iloc[0]
    assert (row.status, pd.isna(row.verdict)) == (status, True)


def test_rows_in_one_survey_only_are_kept():
    ours = compare_surveys(table([1, 2], 1, stratum=[1.0, 2.0]), table([3, 4], 1, stratum=["2.0", "3"]))
    assert dict(zip(ours.stratum, ours.status)) == {"1": "unmatched", "2": "ok", "3": "unmatched"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((table(1, 1),), "only one survey"),
        ((table([1, 2], 1, survey=["x", "y"]),), "order"),
        ((table([1, 2], 1, year=[2025, 2026]), table(1, 1)), "more than one total"),
        ((table([1, 2], 1, year=[2025, 2026]), None, ChangeOptions("2025", "2030")), "no survey '2030'"),
        ((table(1, 1), table(1, 1, stratum="b")), "in common"),
        ((table(1, 1).drop(columns="se"), table(1, 1)), "no field 'se'"),
    ],
)
def test_bad_input_gets_a_sentence(arguments, words):
    with pytest.raises(SurveyError, match=words):
        compare_surveys(*arguments)


def test_totals_for_different_wetted_stream_are_compared_on_the_shorter():
    row = compare_surveys(table(1000, 50, target_km=5), table(2000, 100, target_km=10)).iloc[0]
    assert (row.ratio, row.ratio_all, row.verdict, row.status) == (1, 2, "unclear", "wetted_differs")


def test_a_site_that_either_survey_found_dry_leaves_both():
    estimates = two_years([10, 20, 30, 40, 50, 900, np.nan], [11, 19, 32, 38, 50, np.nan, 5])
    estimates = estimates.assign(status=np.where(estimates.n_hat.isna(), "dry", "ok"))
    totals = estimate_totals(estimates, STRATA.assign(units=70)).strata
    row = compare_surveys(totals, revisits=Revisits(estimates)).iloc[-1]
    assert (row.total_1, row.total_2, row.ratio_all) == pytest.approx((1500, 1500, 155 / 1050))
    assert (row.verdict, row.status) == ("unclear", "wetted_differs")


@pytest.mark.slow
@given(
    st.floats(1, 1000), st.floats(1, 1000), st.floats(0.01, 1), st.floats(0.01, 1), st.sampled_from(["log", "extremes"])
)
@settings(max_examples=40, deadline=None)
@example(100, 30, 0.45, 0.05, "log")
@example(100, 30, 0.05, 0.9, "log")
def test_the_verdict_agrees_with_both_intervals(first, second, cv_1, cv_2, form):
    one, two = (
        table(n, n * cv, lower=n / (1 + 2 * cv), upper=n * (1 + 2 * cv)) for n, cv in ((first, cv_1), (second, cv_2))
    )
    row = compare_surveys(one, two, ChangeOptions(ratio_limits=form)).iloc[0]
    assert (row.verdict == "increase") == (row.change_lo > 0) == (row.ratio_lo > 1)
    assert (row.verdict == "decrease") == (row.change_up < 0) == (row.ratio_up < 1)


def test_an_error_that_two_surveys_share_cancels_in_their_ratio():
    """Each total has a CV of 0.03 or 0.04 of its own, and 0.2 from one calibration."""
    one = table(1000, np.hypot(30, 200), shared_err="fit1 capture0=200")
    two = table(800, np.hypot(32, 160), shared_err="fit1 capture0=160")
    assert compare_surveys(one, two).ratio_up[0] == pytest.approx(0.8 * np.exp(1.96 * 0.05), rel=1e-4)
    assert compare_surveys(one, two.assign(shared_err="fit2 capture0=160")).ratio_up[0] > 1


@pytest.mark.slow
@pytest.mark.parametrize(("later_passes", "flagged"), [((60, 24, 10), False), ((30, 21, 15), True)])
def test_a_change_in_capture_probability_is_flagged(later_passes, flagged):
    passes = np.repeat([(60, 24, 10), later_passes], 6, axis=0) * np.tile([1, 2], 6)[:, None]
    catch = (
        two_years([0] * 6, [0] * 6)
        .drop(columns=["n_hat", "n_se"])
        .assign(**dict(zip(["pass_1", "pass_2", "pass_3"], passes.T)))
    )
    estimates = estimate_abundance(read_survey(catch)).sites
    totals = estimate_totals(estimates, STRATA).strata
    without_p = compare_surveys(totals.drop(columns="p_capture"), revisits=Revisits(estimates))
    for rows in (compare_surveys(totals), without_p):
        assert ("capture_differs" in str(rows["flags"][1])) == flagged


def test_the_whole_pairs_the_sites_of_strata_too_small_to_pair_alone():
    first, second = np.array([10, 52, 31, 8, 77, 40]), np.array([14, 55, 39, 9, 85, 42])
    estimates = two_years(first, second).assign(stratum=list("aaabbb") * 2)
    totals = estimate_totals(estimates, pd.DataFrame({"stratum": ["a", "b"], "units": 10**6})).strata
    rows = compare_surveys(totals, revisits=Revisits(estimates)).set_index("stratum")
    of_differences = sum(part.var(ddof=1) / 3 for part in np.split(second - first, 2))
    assert rows.change_se["ALL"] == pytest.approx(10**6 * np.sqrt(of_differences), rel=1e-4)
    assert rows.paired_r[["a", "b"]].tolist() == [0, 0]


@pytest.mark.parametrize(("with_fish", "verdicts"), [(20, ["decrease", "increase"]), (1, ["unclear", "unclear"])])
def test_a_species_that_vanishes_has_decreased_unless_it_was_rare(with_fish, verdicts):
    before, none = [10.0 + n % 3 for n in range(with_fish)] + [0.0] * (40 - with_fish), [0.0] * 40
    rows = []
    for estimates in (two_years(before, none), two_years(none, before)):
        totals = estimate_totals(estimates, STRATA.assign(units=4000)).strata
        rows.append(compare_surveys(totals, revisits=Revisits(estimates)).iloc[-1])
    assert [row.verdict for row in rows] == verdicts
    # By hand: 1 − 0.05^(1/40) = 0.0722 of the 4,000 units, each with the mean of the sites that had fish.
    lower = totals["lower"].iloc[-1]
    if with_fish == 20:
        assert rows[0].ratio_up * lower == pytest.approx(0.07216 * 4000 * 10.95, rel=1e-3)
