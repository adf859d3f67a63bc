import numpy as np
import pytest

from watershed_sampler.core.habitat.temperature import kriging
from watershed_sampler.core.habitat.temperature.kriging import Covariance, Kriging, fit_covariance


def along_one_stream(count, truth, seed=3):
    rng = np.random.default_rng(seed)
    position_m = np.sort(rng.uniform(0, 100 * count, count))
    metres, weight = np.abs(position_m[:, None] - position_m), np.ones((count, count))
    design = np.column_stack([np.ones(count), rng.normal(size=count)])
    observed = design @ [10, -2] + np.linalg.cholesky(truth.among(metres, weight)) @ rng.normal(size=count)
    return design, observed, metres, weight


def test_predictions_and_leave_one_out_errors_solve_the_textbook_kriging_system():
    covariance = Covariance(0.3, 0.5, 400, 900)
    design, observed, metres, weight = along_one_stream(15, covariance)
    correlation = covariance.among(metres, weight)
    errors = Kriging(design, observed, correlation).leave_one_out_errors()
    for out in range(15):
        rest = np.arange(15) != out
        system = np.block([[correlation[rest][:, rest], design[rest]], [design[rest].T, np.zeros((2, 2))]])
        target = np.append(correlation[rest, out], design[out])
        weights = np.linalg.solve(system, target)
        model = Kriging(design[rest], observed[rest], correlation[rest][:, rest])
        value, se = model.predict(design[[out]], correlation[rest][:, [out]])
        assert value[0] == pytest.approx(weights[:14] @ observed[rest])
        assert se[0] ** 2 == pytest.approx(model.variance * (1 - weights @ target))
        assert errors[out] == pytest.approx(value[0] - observed[out])


@pytest.mark.slow
@pytest.mark.parametrize("block", [400, 100])
def test_a_simulated_covariance_is_found_again(block, monkeypatch):
    monkeypatch.setattr(kriging, "MOST_FITTED", block)
    truth = Covariance(0, 0.8, 1, 500)
    fits = [fit_covariance(*along_one_stream(200, truth, seed)) for seed in range(5)]
    lags_m = np.array([100.0, 500.0, 2000.0])
    assert np.mean([fit.between(lags_m, 1) for fit in fits], axis=0) == pytest.approx(truth.between(lags_m, 1), abs=0.1)
