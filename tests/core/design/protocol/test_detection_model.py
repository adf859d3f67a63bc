"""The detection model against Peterson and others (2002), and against its defining sum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from watershed_sampler.core.design.protocol import detection_model as model
from watershed_sampler.core.errors import SurveyError


def unit(shape, scale, efficiency, dispersion):
    return model.UnitModels(*(np.array([value], dtype=float) for value in (shape, scale, efficiency, dispersion)))


def test_peterson_worked_example():
    # The example's own P(i) imply a = 0.1324 and b = 3.434; it prints 0.0361 from rounded terms.
    assert unit(0.1324, 3.434, 0.11, 0.194).p_detect()[0] == pytest.approx(0.0361, abs=0.0005)


@settings(max_examples=30, deadline=None)
@given(st.floats(0.02, 20), st.floats(0.01, 50), st.floats(0.005, 0.99), st.floats(0.01, 2))
def test_equals_the_negative_binomial_sum_of_beta_binomial_misses(shape, scale, efficiency, dispersion):
    fish = np.arange(5000)
    misses = stats.betabinom.pmf(0, fish, efficiency / dispersion, (1 - efficiency) / dispersion)
    expected = 1 - stats.nbinom.pmf(fish, shape, 1 / (1 + scale)) @ misses
    assert unit(shape, scale, efficiency, dispersion).p_detect()[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("efficiency", "dispersion"), [(0.3, 0), (1, 0.158)])
def test_a_fixed_efficiency_gives_the_closed_form(efficiency, dispersion):
    assert unit(0.13, 3.43, efficiency, dispersion).p_detect()[0] == pytest.approx(1 - (1 + 3.43 * efficiency) ** -0.13)


def test_shared_density_power_matches_a_simulation():
    rng = np.random.default_rng(1)
    fish = rng.poisson(rng.gamma(0.13, 3.43, (100_000, 1)), (100_000, 12))
    caught = rng.binomial(fish, rng.beta(0.53 / 0.158, 0.47 / 0.158, fish.shape))
    power = unit(0.13, 3.43, 0.53, 0.158).shared_power(np.array([0]), 2, times=12)
    assert power == pytest.approx([caught.any(axis=1).mean(), 0], abs=0.005)


def test_peterson_power_of_three_units():
    assert model.combined_power(np.array([0.007, 0.004, 0.020]), np.zeros(3, dtype=int), 1).round(3) == 0.031


def test_presence_given_none():
    assert model.presence_given_none(np.array([0, 0.8]), 0.5) == pytest.approx([0.5, 0.1 / 0.6])
    assert [model.presence_given_none(np.array([1.0]), prior)[0] for prior in (0, 1)] == [0, 1]


def test_a_whole_number_of_units_is_not_raised():
    assert model.round_up(model.units_for_power(np.array([0.5, 1.0]), 0.875)).tolist() == [3, 1]


def test_gamma_by_moments():
    assert model.fit_gamma(np.array([1.0, 2, 6])) == pytest.approx((9 / 7, 7 / 3))
    with pytest.raises(SurveyError, match="unoccupied"):
        model.fit_gamma(np.array([0.0, 2, 6]))
