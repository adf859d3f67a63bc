"""The likelihoods against scipy's multinomial, and their gradients against differences."""

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import multinomial

from watershed_sampler.core.estimate.capture import passes

LOGIT_P = np.array([-0.4, -1.1, 0.3])
P1, P2, P3 = expit(LOGIT_P)
FIRST_CAUGHT = np.array([P1, (1 - P1) * P2, (1 - P1) * (1 - P2) * P3])
TWO_PASSES = np.array([9, 4, np.nan])


def without_constant(counts, shares):
    even = np.full(len(counts), 1 / len(counts))
    constant = multinomial.logpmf(counts, sum(counts), even) - sum(counts) * np.log(even[0])
    return multinomial.logpmf(counts, sum(counts), shares) - constant


def test_a_pass_not_made_catches_nothing():
    made = np.array([True, True, False])
    assert passes.pass_probabilities(LOGIT_P, made) == pytest.approx(FIRST_CAUGHT * made)


def test_the_likelihoods_are_multinomial():
    shares = FIRST_CAUGHT[:2]
    assert passes.passes_log_likelihood(LOGIT_P, TWO_PASSES)[0] == pytest.approx(
        without_constant([9, 4], shares / shares.sum())
    )
    assert passes.marks_log_likelihood(LOGIT_P, np.array(20), TWO_PASSES)[0] == pytest.approx(
        without_constant([9, 4, 7], [*shares, 1 - shares.sum()])
    )


@pytest.mark.parametrize(
    "function",
    [
        lambda x: passes.passes_log_likelihood(x, TWO_PASSES),
        lambda x: passes.marks_log_likelihood(x, np.array(20), np.array([5.0, 0, 3])),
        lambda x: passes.log_share_caught(x, np.ones(3, dtype=bool)),
        lambda x: passes.prior_log_density(x, np.ones(3), np.eye(3) + 0.2),
    ],
)
def test_gradients(function):
    differences = [(function(LOGIT_P + step)[0] - function(LOGIT_P - step)[0]) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert function(LOGIT_P)[1] == pytest.approx(differences, abs=1e-6)
