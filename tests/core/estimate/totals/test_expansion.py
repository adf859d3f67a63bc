"""The statistics of totals, against published tables and by enumerating every sample."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from watershed_sampler.core.estimate.totals.expansion import Total, add_up, expand, limits
from watershed_sampler.core.estimate.totals.neighbourhood import local_variance, neighbourhood_weights
from watershed_sampler.tests.support import REFERENCE

MITRO = pd.read_csv(REFERENCE / "mitro_section_totals.csv")


def of_units(y, units, **more):
    return expand(np.array(y, dtype=float), np.full(len(y), units / len(y)), **more)


@pytest.mark.parametrize("row", list(MITRO.itertuples()), ids=lambda row: f"{row.section}-{row.season}-{row.year}")
def test_mitro_1999_tables_3_6_and_3_7(row):
    y, se = pd.Series([row.n_hat_1, row.n_hat_2]).dropna(), pd.Series([row.se_1, row.se_2]).dropna()
    total = of_units(y, row.units_in_section, variance=se.to_numpy() ** 2)
    if len(y) == 1:
        # The paper takes the variance among units to be 0 where it cannot be known.
        assert np.isnan(total.se)
        total = Total(total.value, 0, total.within)
    assert total.value == pytest.approx(row.total, abs=1)
    assert total.se == pytest.approx(row.total_se, rel=0.001)
    assert limits(total, 0, scale="normal") == pytest.approx((row.total_lower, row.total_upper), abs=10)


def test_two_strata_by_hand():
    # Variances 5 and 1: 10·5·5/5 + 12·9·1/3 = 50 + 36, with 86² / (50²/4 + 36²/2) degrees of freedom.
    whole = add_up([of_units([4, 2, 6, 0, 3], 10), of_units([1, 0, 2], 12)])
    assert (whole.value, whole.among, whole.df) == pytest.approx((42, 86, 5.8099), abs=1e-4)


def test_total_and_variance_are_unbiased_over_all_samples():
    population = [0, 1, 3, 4, 9, 17, 40]
    totals = [of_units(sample, 7) for sample in combinations(population, 3)]
    assert np.mean([total.value for total in totals]) == pytest.approx(74)
    assert np.mean([total.among for total in totals]) == pytest.approx(np.var([total.value for total in totals]))


def test_unequal_weights_by_hand():
    # The mean is 8, so z = 8, 16, -24 about their centre -48/25; leverages 0.8, 1 and 4/3; (4 + 16 + 36)²/1568 = 2.
    total = expand(np.array([12.0, 12, 4]), np.array([2.0, 4, 6]))
    unsampled, z = np.array([1 / 2, 3 / 4, 5 / 6]), np.array([8, 16, -24]) + 48 / 25
    assert (total.value, total.df) == pytest.approx((96, 1))
    assert total.among == pytest.approx(1.5 * np.sum(unsampled * [0.8, 1, 4 / 3] * z**2))


def test_a_census_has_only_the_error_within_sites():
    total = of_units([5, 9], 2, variance=np.array([4.0, 5.0]))
    assert (total.value, total.among, total.se) == (14, 0, 3)


def test_a_shared_error_adds_as_a_standard_error():
    stratum = of_units([10, 10], 20, shared_se=np.ones((2, 1)))
    assert (stratum.shared_se, add_up([stratum, stratum]).se) == (20, 40)


def test_shared_errors_keep_their_source_and_sign():
    one = of_units([10, 10], 20, shared_se=np.array([[1.0, 2.0], [1.0, 2.0]]))
    other = of_units([10, 10], 20, shared_se=np.array([[0.5, -4.0], [0.5, -4.0]]))
    assert add_up([one, other, Total(0, 0)]).se == np.hypot(20 + 10, 40 - 80)


def test_limits_by_hand():
    total = Total(101, 4.08**2)
    # Mitro's log interval for 60, 25, 10.
    assert limits(total, 95) == pytest.approx((96.8, 115.1), abs=0.05)
    # σ = 0.4724, t = 12.706.
    assert limits(Total(100, 2500, df=1), 0) == pytest.approx((0.247, 1088.0), rel=0.002)
    assert limits(Total(100, 100, df=4), 0, scale="plain") == pytest.approx((72.24, 127.76), abs=0.01)


@given(st.floats(0, 1e6), st.floats(0, 1), st.floats(0, 1e12), st.integers(1, 99), st.sampled_from(["log", "plain"]))
def test_limits_hold_the_total_and_never_fall_below_the_catch(value, share, variance, df, scale):
    lower, upper = limits(Total(value, variance, df=df), share * value, scale=scale)
    assert share * value <= lower <= value + 1e-6
    assert value - 1e-6 <= upper < np.inf


def test_shepard_two_stage_interval_covers_the_reach_and_the_pooled_one_does_not():
    """Five of 25 sections, density CV 0.4."""
    rng, two_stage, pooled = np.random.default_rng(1), [], []
    for _ in range(3000):
        area = rng.uniform(100, 300, 25)
        fish = area * rng.gamma(1 / 0.4**2, 0.4**2, 25)
        se = 0.04 * fish[:5]
        total = expand(rng.normal(fish[:5], se), np.full(5, 5.0), area[:5], area.sum(), se**2)
        lower, upper = limits(total, 0, scale="plain")
        two_stage.append(lower <= fish.sum() <= upper)
        pooled.append(abs(total.value - fish.sum()) <= 1.96 * np.linalg.norm(se) / area[:5].sum() * area.sum())
    assert np.mean(two_stage) == pytest.approx(0.94, abs=0.015)
    assert np.mean(pooled) < 0.25


@settings(max_examples=25, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9), st.integers(2, 20)), min_size=4, max_size=30))
def test_neighbourhood_weights_are_doubly_stochastic(sites):
    sites = np.array(sites, dtype=float)
    weights = neighbourhood_weights(sites[:, :2], sites[:, 2]).toarray()
    assert np.allclose(weights.sum(axis=0), 1)
    assert np.allclose(weights.sum(axis=1), 1)


def test_local_variance_of_sites_in_far_apart_rectangles_by_hand():
    # Each neighbourhood is one rectangle, weighted 0.4, 0.3, 0.2, 0.1 by distance, which already sums to 1 both ways.
    corners = np.array([(0, 0), (1, 0), (0, 2), (1, 2)], dtype=float)
    xy, values = np.vstack([corners, corners + 100]), np.array([10.0, 0, 0, 0, 7, 7, 7, 7])
    published = sum(100 * w * (1 - w) for w in (0.4, 0.3, 0.2, 0.1))
    assert local_variance(values, xy, np.ones(8))[0] == pytest.approx(published / (1 - 0.3))


def test_local_variance_is_unbiased_without_pattern_and_ignores_a_trend():
    rng = np.random.default_rng(2)
    xy, weight = rng.random((40, 2)), np.full(40, 10.0)
    assert np.mean([local_variance(rng.normal(size=40), xy, weight)[0] for _ in range(2000)]) == pytest.approx(40, 0.02)
    assert expand(xy[:, 0], weight, xy=xy).among < 0.15 * expand(xy[:, 0], weight).among
