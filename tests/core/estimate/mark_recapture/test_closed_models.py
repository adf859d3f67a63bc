"""Closed-population estimators against hand calculations and a direct search of the likelihood."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import gammaln, xlogy

from watershed_sampler.core.estimate.mark_recapture import closed_models as models


def test_chapman_by_hand():
    estimate = models.chapman(99, 49, 9)
    assert (estimate.n_hat, estimate.variance) == (499, pytest.approx(5000 * 90 * 40 / 1100))
    most, fewest = stats.chi2.ppf([0.975, 0.025], [20, 18]) / 2
    assert estimate.poisson_limits == pytest.approx((5000 / (most + 1) - 1, 5000 / (fewest + 1) - 1))


def test_chao_with_two_occasions_is_chapman():
    assert models.chao_mt(139, 9, np.array([90, 40])).n_hat == pytest.approx(499)


def test_schnabel_by_hand():
    assert models.schnabel(np.array([30, 40, 50]), np.array([0, 30, 66]), 14).n_hat == 300


def test_darroch_and_m0_worked_example():
    darroch, null = models.darroch_mt(180, np.array([60.0, 80, 70])), models.null_m0(180, 210, 3)
    assert (darroch.n_hat, np.sqrt(darroch.variance).round(1)) == (459, 66.9)
    assert (null.n_hat, np.sqrt(null.variance).round(1)) == (462, 67.5)


@settings(max_examples=60, deadline=None)
@given(st.lists(st.integers(1, 40), min_size=2, max_size=5), st.data())
def test_darroch_is_the_peak_of_its_likelihood(catches, data):
    individuals = data.draw(st.integers(max(catches), sum(catches) - 1))
    n = np.arange(individuals, 40_000.0)
    left = n[:, None] - catches
    likelihood = gammaln(n + 1) - gammaln(n - individuals + 1) + xlogy(left, left).sum(1) - len(catches) * n * np.log(n)
    estimate = models.darroch_mt(individuals, np.array(catches, dtype=float))
    assert likelihood[int(estimate.n_hat) - individuals] == pytest.approx(likelihood.max(), abs=1e-8)
    assert estimate.variance >= 0
