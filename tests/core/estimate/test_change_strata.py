"""Change where a stratum, or the sites with the fish, were missed in one survey. Synthetic data, worked by hand."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.estimate.change import compare_surveys
from watershed_sampler.core.estimate.revisits import Revisits
from watershed_sampler.core.estimate.totals.covered import with_covered_limits
from watershed_sampler.core.estimate.totals.totals import estimate_totals

NAN = np.nan


def survey(total, se, status, **more):
    rows = {"stratum": ["a", "b", "c", "ALL"], "total": total, "se": se, "status": status, "length_km": [10, 20, 5, 35]}
    wet = [10, 20, NAN, 30] if "incomplete" in status else [10, 20, 5, 35]
    return pd.DataFrame(rows | {"target_km": wet} | more)


FULL = survey([400, 600, 900, 1900], [18, 24, 40, 50], ["ok"] * 4)
PART = survey([300, 500, NAN, 800], [24, 32, NAN, NAN], ["ok", "ok", "no_sites", "incomplete"])


def test_all_compares_the_strata_that_both_surveys_have():
    # 1000 ± 30 against 800 ± 40: the change is -200 ± 1.96 × 50.
    row = compare_surveys(FULL, PART).iloc[-1]
    assert (row.total_1, row.total_2, row.ratio, row.ratio_all) == pytest.approx((1000, 800, 0.8, 0.8))
    assert (row.change_lo, row.change_up, row.wet_km_1, row.wet_km_2) == pytest.approx((-298, -102, 30, 30), abs=0.01)
    assert (row.verdict, row.status, row["flags"]) == ("decrease", "incomplete", None)
    back = compare_surveys(PART, FULL).iloc[-1]
    assert (back.ratio, back.change_se, back.verdict) == (pytest.approx(1.25), pytest.approx(50), "increase")


def test_without_the_strata_an_incomplete_total_gives_no_ratio():
    row = compare_surveys(FULL.iloc[3:], PART.iloc[3:].assign(se=40)).iloc[0]
    assert row[["ratio", "ratio_all", "change", "verdict"]].isna().all()


def test_limits_for_the_stream_covered_add_a_shared_error_before_squaring():
    # Own variances 24² - 10² and 32² - 20², and (10 + 20)² shared: 2000.
    shared = ["fit0 capture0=10", "fit0 capture0=20", None, None]
    row = with_covered_limits(PART.assign(shared_err=shared, limits="plain")).iloc[-1]
    assert (row.se**2, row.lower, row.upper) == pytest.approx((2000, 712.35, 887.65), abs=0.01)


def test_a_stratum_of_one_site_errs_by_its_total_at_the_highest_density():
    # 20 km at the 30 fish a km of stratum a.
    rows = survey([300, 500, NAN, 800], [24, NAN, NAN, NAN], ["ok", "one_site", "no_sites", "incomplete"])
    assert with_covered_limits(rows).se.iloc[-1] ** 2 == pytest.approx(24**2 + 600**2)


def two_years(first, second, status):
    rows = {"site_id": list("ABCDEF") * 2, "stratum": "a", "species": "char", "year": np.repeat([2025, 2026], 6)}
    sites = pd.DataFrame(rows | {"n_hat": [*first, *second], "n_se": 0, "status": ["ok"] * 6 + status})
    totals = estimate_totals(sites, pd.DataFrame({"stratum": ["a"], "units": [60]})).strata
    return sites, totals, compare_surveys(totals, revisits=Revisits(sites))


@pytest.mark.parametrize(
    ("status", "flag"), [("refused", "fish_sites_missed"), ("dry", "wetted_differs; fish_where_dry")]
)
def test_fish_whose_sites_were_not_fished_again_get_no_verdict(status, flag):
    row = two_years([5, 7, 0, 0, 0, 0], [NAN, NAN, 0, 0, 0, 0], [status] * 2 + ["ok"] * 4)[2].iloc[-1]
    assert (row["flags"], row.verdict) == (flag, None)


def test_fish_gone_from_a_site_that_was_fished_again_are_judged():
    row = two_years([5, 7, 0, 0, 0, 0], [NAN, 0, 0, 0, 0, 0], ["refused"] + ["ok"] * 5)[2].iloc[-1]
    assert (row["flags"], row.verdict) == (None, "unclear")
