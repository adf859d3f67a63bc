import numpy as np
import pytest
from scipy.special import expit, log_expit

from watershed_sampler.core.estimate.fitting import search


def logistic(x, y):
    def log_lik(b):
        return float(y @ log_expit(x @ b) + (1 - y) @ log_expit(-x @ b))

    return log_lik, lambda b: x.T @ (y - expit(x @ b))


@pytest.mark.parametrize("copies", [1, 2000])
@pytest.mark.parametrize("with_gradient", [True, False])
def test_a_two_by_two_table_gives_its_log_odds_ratio_and_woolfs_error(with_gradient, copies):
    counts = np.array([10, 30, 25, 15]) * copies
    x = np.repeat([[1, 0], [1, 0], [1, 1], [1, 1]], counts, axis=0)
    log_lik, gradient = logistic(x, np.repeat([1, 0, 1, 0], counts))
    found = search.maximise(log_lik, np.zeros(2), gradient if with_gradient else None)
    assert found.is_sound
    assert found.estimate == pytest.approx([np.log(1 / 3), np.log(5)], abs=1e-6)
    assert found.se[1] == pytest.approx(np.sqrt((1 / counts).sum()), rel=1e-4)


@pytest.mark.parametrize("with_gradient", [True, False])
def test_a_class_without_successes_is_at_its_limit_and_the_other_keeps_its_error(with_gradient):
    x = np.repeat([[1, 0], [1, 0], [0, 1]], [10, 30, 20], axis=0)
    log_lik, gradient = logistic(x, np.repeat([1, 0, 0], [10, 30, 20]))
    found = search.maximise(log_lik, np.zeros(2), gradient if with_gradient else None)
    assert found.verdict == search.AT_LIMIT
    assert found.undetermined.tolist() == [False, True]
    assert found.se == pytest.approx([np.sqrt(1 / 10 + 1 / 30), np.nan], rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("trials", [100, 100_000])
def test_two_probabilities_seen_only_as_a_product_are_not_separable(trials):
    def log_lik(b):
        product = expit(b[0]) * expit(b[1])
        return trials * (0.3 * np.log(product) + 0.7 * np.log1p(-product))

    found = search.maximise(log_lik, [0.5, -0.2])
    assert found.verdict == search.NOT_SEPARABLE
    assert np.isnan(found.se).all()


def test_the_highest_of_several_starts_is_kept():
    found = search.maximise(lambda b: -((b[0] ** 2 - 4) ** 2) + b[0], [[-2], [2]])
    assert found.estimate[0] == pytest.approx(max(np.roots([-4, 0, 16, 1])))


def test_an_impossible_likelihood_does_not_converge():
    assert search.maximise(lambda b: np.nan, [0.0]).verdict == search.NOT_CONVERGED
