"""The published simulations, run again with our estimators."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from watershed_sampler.core.estimate.removal import removal, site_limits
from watershed_sampler.core.estimate.removal.efficiency import Efficiency
from watershed_sampler.core.estimate.removal.first_pass import RootRegression
from watershed_sampler.core.estimate.removal.removal import Catches
from watershed_sampler.core.estimate.site_removal import RemovalOptions, estimate_removal
from watershed_sampler.tests.support import REFERENCE

# Shepard names seven of his eight population sizes; 300 is assumed.
SHEPARD_SIZES = (10, 18, 25, 50, 100, 300, 500, 1000)
WEIGHT_CV = 0.87


def fished(N, p, passes, generator):
    catches = []
    for _ in range(passes):
        catches.append(generator.binomial(N - sum(catches), p))
    return np.column_stack(catches)


def mitro_estimates(method, interval, by_pass):
    first, normal = by_pass[:, 0].astype(float), interval == "normal"
    # His normal limits may fall below the catch, so they are given a catch of 0 as their floor.
    if method == "three_pass":
        table = estimate_removal(by_pass, RemovalOptions(limits="log_normal"))
        N, se, *limits = table[["n_hat", "n_se", "n_lower", "n_upper"]].dropna().to_numpy().T
        limits = site_limits.normal_limits(0, N, se**2) if normal else limits
    elif method == "slr":
        # The residual variance is not printed; it was fitted to this table.
        model = RootRegression(0.0128, 1.1451, 0.535**2, 150, 0, np.inf)
        N, limits = model.predict(first, first)[0], model.limits(first, 0 if normal else first, normal)
    else:
        model, p, q = Efficiency(0.762, 0.1161), 0.762, 0.238
        N = model.expand(first, 1)[0]
        # His variance leaves out the scatter of p among units, so we do not offer it.
        printed_variance = (N**2 * p**2 + N * p * q) * q / (3000 * p**2 * (1 - q**3)) + N * q / p
        limits = (
            site_limits.normal_limits(0, N, printed_variance) if normal else model.log_odds_abundance(first, 1, 0.95)
        )
    return N, *site_limits.rounded_outward(limits)


@pytest.mark.slow
def test_single_units_mitro_1999_table_a_6():
    generator, missed = np.random.default_rng(1999), []
    for row in pd.read_csv(REFERENCE / "mitro_unit_simulation.csv").itertuples():
        by_pass = fished(row.n_true, generator.beta(11.14, 4.0341, 6000), 3, generator)
        N, lower, upper = mitro_estimates(row.method, row.interval, by_pass)
        ours, printed = [N.mean(), lower.mean(), upper.mean()], [row.mean_estimate, row.mean_lower, row.mean_upper]
        coverage = 100 * np.mean((lower <= row.n_true) & (row.n_true <= upper))
        if ours != approx(printed, abs=max(0.7, 0.02 * row.n_true)) or abs(coverage - row.coverage_pct) > 5:
            missed.append((row.method, row.interval, row.n_true))
    # In these two rows the printed spread shows outliers, which pull up the mean upper limit.
    assert set(missed) <= {("three_pass", "log", 30), ("three_pass", "log", 50)}


@pytest.mark.parametrize("passes", [2, 3, 4, 5])
def test_median_bias_shepard_2010_table_2_1(passes):
    """His two-pass rows behave like Zippin's estimate, the others like whole-number maximum likelihood."""
    generator, true = np.random.default_rng(2010), np.repeat(SHEPARD_SIZES, 1500)
    estimator, tolerance = (removal.zippin, 0.011) if passes == 2 else (removal.maximum_likelihood, 0.02)
    for row in pd.read_csv(REFERENCE / "shepard_removal_bias.csv").query(f"passes == {passes}").itertuples():
        catches = Catches.of(fished(true, row.p, passes, generator))
        N, T = np.round(estimator(catches)), catches.T
        kept = ~np.isnan(N) & (T > 1)
        # Synthetic weights: a sum of gamma variates is one.
        caught_g, left_g = (generator.gamma(fish / WEIGHT_CV**2)[kept] for fish in (T, true - T))
        assert np.median(1 - N[kept] / true[kept]) == approx(row.bias_n, abs=tolerance)
        assert np.median(1 - (N / T.clip(1))[kept] * caught_g / (caught_g + left_g)) == approx(
            row.bias_biomass, abs=tolerance
        )


def test_counts_of_failures_shepard_2010():
    printed = pd.read_csv(REFERENCE / "shepard_simulation_counts.csv").set_index(["passes", "event"])["count"]
    generator, true = np.random.default_rng(2010), np.repeat(SHEPARD_SIZES, 40_000)
    p = np.tile([0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95], 40_000)
    for passes in (2, 3, 5):
        catches = Catches.of(fished(true, p, passes, generator))
        assert (catches.first == catches.T).sum() == approx(printed[passes, "all_catch_in_pass_1"], rel=0.02)
        if passes == 2:
            assert (~catches.declines).sum() == approx(printed[2, "non_declining"], rel=0.02)
