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


def test_darroch_and_m0_by_hand():
    """A made-up case, not a published one: catches of 60, 80 and 70 fish, of which 180 were different fish.

    The likelihoods and variances are those of Otis and others (1978), written out here for every N up to 2,000.
    """
    n = np.arange(180, 2000)
    ways = gammaln(n + 1) - gammaln(n - 180 + 1)
    by_occasion = ways + sum(xlogy(n - catch, n - catch) for catch in (60, 80, 70)) - 3 * n * np.log(n)
    constant = ways + xlogy(3 * n - 210, 3 * n - 210) - xlogy(3 * n, 3 * n)
    assert (n[by_occasion.argmax()], n[constant.argmax()]) == (459, 462)

    darroch = models.darroch_mt(180, np.array([60.0, 80, 70]))
    # The three occasions missed 399, 379 and 389 of the 459 fish. The standard error is 66.9.
    variance = 459 / (459**3 / (399 * 379 * 389) + 2 - 459 / 399 - 459 / 379 - 459 / 389)
    assert (darroch.n_hat, darroch.variance) == (459, pytest.approx(variance))

    null = models.null_m0(180, 210, 3)
    # An occasion missed 392 of the 462 fish on average. The standard error is 67.5.
    variance = 462 / ((462 / 392) ** 3 + 2 - 3 * 462 / 392)
    assert (null.n_hat, null.variance) == (462, pytest.approx(variance))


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
