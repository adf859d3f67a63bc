"""The capture model on catches whose capture probability is plain to see."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import expit
from scipy.stats import norm

from watershed_sampler.core.estimate.abundance import AbundanceOptions, estimate_abundance
from watershed_sampler.core.estimate.capture.fit import fit_capture
from watershed_sampler.core.estimate.capture.site_effects import SHARE_OF_KIND, USUAL, Quadrature, Removals
from watershed_sampler.core.estimate.totals import estimate_totals
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey import read_survey

NAN = np.nan
# 400 fish at p = 0.5.
HALVING = [[200, 100, 50]] * 6


def table(catches, **columns):
    passes = pd.DataFrame(catches).rename(columns=lambda number: f"pass_{number + 1}")
    return passes.assign(site_id=[f"S{number:02}" for number in range(len(passes))], **columns)


def estimated(catch, visits=None, **options):
    return estimate_abundance(
        read_survey(catch, visits, feedback=SILENT), AbundanceOptions(**options), None, SILENT
    ).sites


def total(sites):
    return estimate_totals(sites, pd.DataFrame({"units": [100]}), feedback=SILENT).strata.query("stratum == 'ALL'")


def unmarked(catches):
    catches = np.array(catches, dtype=float)
    return Removals(catches, np.zeros(len(catches)), 0 * catches)


def test_the_quadrature_agrees_with_plain_integration():
    def density(z):
        q = 1 - expit(0.2 + 0.5 * z)
        return norm.pdf(z) * q ** (25 + 2 * 14) / (1 + q + q * q) ** 79

    logit_p = np.full((1, 3), 0.2)
    posterior = Quadrature.around_peaks(unmarked([[40, 25, 14]]), logit_p, 0.5).posterior(logit_p, 0.5)
    of_usual = np.exp(posterior.log_likelihood[0]) * posterior.weight[USUAL].sum()
    assert of_usual / (SHARE_OF_KIND[USUAL] * quad(density, -8, 8, epsabs=0)[0]) == pytest.approx(1, abs=1e-4)


def test_a_small_catch_borrows_and_a_large_one_keeps_its_own_probability():
    sites = estimated(table([*HALVING, [10, NAN, NAN], [2, 1, 2], [1000, 700, 490], [200, 10, 0]]))
    assert sites.n_model[6:].tolist() == pytest.approx([20, 5 / 0.875, 1000 / 0.3, 210], rel=0.08)
    assert sites.n_hat[6:8].isna().all()


def test_one_pass_sites_borrow_by_width():
    # The odds of capture halve as the width doubles: p is 2/3, 1/2 and 1/3 at 1, 2 and 4 m, and so 1/5 at 8 m.
    catches = [[1800, 600, 200], [1200, 600, 300], [900, 600, 400]] * 3
    sites = estimated(table([*catches, [100, NAN, NAN]], width_m=[1, 2, 4] * 3 + [8]))
    assert sites.n_model.iloc[-1] == pytest.approx(500, rel=0.05)


def test_species_and_years_with_many_fish_keep_their_own_probability():
    low = [[300, 210, 147]] * 6 + [[30, NAN, NAN]]
    high = [*HALVING, [30, NAN, NAN]]
    for name, (first, second) in {"species": ("char", "trout"), "year": (2025, 2026)}.items():
        sites = estimated(pd.concat([table(low, **{name: first}), table(high, **{name: second})]))
        assert sites.query("site_id == 'S06'").n_model.tolist() == pytest.approx([100, 60], rel=0.05)


def test_nothing_is_made_of_single_passes_alone_and_no_gear_lends_to_another():
    assert estimated(table([[10], [20]])).n_model.isna().all()
    sites = estimated(table([*HALVING, [9, 7, 8]], gear=["electrofishing"] * 6 + ["night snorkel"]))
    assert sites.n_model.isna().tolist() == [False] * 6 + [True]


def test_marked_fish_calibrate_snorkel_counts():
    marks = {"released": 100, "recap_1": 30, "recap_2": 20}
    sites = estimated(table([[12, 8]] * 5, gear="night snorkel", **marks))
    assert sites.n_model.tolist() == pytest.approx([10 / 0.25] * 5, rel=0.03)


def test_marked_fish_count_once_among_size_classes():
    fish = table([[56, 24, 12]] * 8, released=50, recap_1=14, recap_2=6, recap_3=3)
    halves = fish.assign(pass_1=28, pass_2=12, pass_3=6)
    other = halves.assign(size_class="parr", recap_1=0, recap_2=0, recap_3=0)
    whole = total(estimated(fish)).iloc[0]
    classes = total(estimated(pd.concat([halves.assign(size_class="fry"), other]), own_classes=True))
    assert (whole.total, classes.total.sum()) == pytest.approx((20_000, 20_000), rel=0.03)
    assert (classes.calib_se / classes.total).min() > 0.9 * whole.calib_se / whole.total


def test_a_mark_recapture_estimate_stands_among_removals():
    sites = estimated(table(HALVING))
    other = pd.DataFrame([{"site_id": "M", "species": "all", "n_hat": 1100, "n_se": 90, "method": "Chapman"}])
    both = total(pd.concat([sites, other], ignore_index=True)).iloc[0]
    assert both.total == pytest.approx((sites.n_model.sum() + 1100) / 7 * 100)


def test_snorkel_counts_of_bull_trout_get_the_protocols_total_only():
    # The protocol's night snorkel efficiency in clear, steep water is logistic(−1.810 + 0.881 + 0.524) = 0.40.
    habitat = {"gear": "night snorkel", "visibility": 3, "width_m": 4, "gradient": 6, "species": "bull trout"}
    row = total(estimated(table([[4], [12]], **habitat))).iloc[0]
    assert (row.status, row.prot_total) == ("no_estimate", pytest.approx(2000, rel=0.01))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.integers(0, 5) | st.integers(0, 100_000), min_size=1, max_size=5), min_size=1, max_size=6))
def test_any_catch_gives_a_finite_number_no_less_than_itself(rows):
    removals = unmarked([row + [NAN] * (5 - len(row)) for row in rows])
    caught = np.nansum(removals.catches, axis=1)
    fit = fit_capture(removals, caught, np.ones((len(rows), 1)), np.zeros(1), np.ones(1))
    assert (fit.fish >= caught).all()
    assert np.isfinite([*fit.fish, *fit.variance, *fit.shared_se.ravel()]).all()
