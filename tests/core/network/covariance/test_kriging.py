import numpy as np
import pytest

from watershed_sampler.core.network.covariance import kriging
from watershed_sampler.core.network.covariance.counts import LatentCounts, fit_count_covariance
from watershed_sampler.core.network.covariance.covariance import Covariance
from watershed_sampler.core.network.covariance.distance import Pairs
from watershed_sampler.core.network.covariance.kriging import Kriging, fit_covariance
from watershed_sampler.tests.model_support import Peer, middle_fork, real, siletz, straight

GAUSSIAN = {
    "mf_fixed": (["ELEV_DEM"], ()),
    "mf_up_down_euclid": (["ELEV_DEM", "AREAWTMAP"], ("up", "down", "straight")),
    "mf_up_down": (["ELEV_DEM"], ("up", "down")),
    "mf_down_ml": (["ELEV_DEM"], ("down",)),
    "siletz_juveniles": (["lu"], ("up", "down")),
}


def along_one_stream(count, truth, seed=3):
    rng = np.random.default_rng(seed)
    position_m = np.sort(rng.uniform(0, 100 * count, count))
    pairs = Pairs(np.abs(position_m[:, None] - position_m), np.ones((count, count)))
    design = np.column_stack([np.ones(count), rng.normal(size=count)])
    observed = design @ [10, -2] + np.linalg.cholesky(truth.among(pairs)) @ rng.normal(size=count)
    return design, observed, pairs


def test_predictions_and_leave_one_out_errors_solve_the_textbook_kriging_system():
    covariance = Covariance(0.3, 0.5, 400, 900, 0.2)
    design, observed, pairs = along_one_stream(15, covariance)
    matrix = covariance.among(pairs)
    errors = Kriging(design, observed, matrix).leave_one_out()[0]
    for out in range(15):
        rest = np.arange(15) != out
        system = np.block([[matrix[rest][:, rest], design[rest]], [design[rest].T, np.zeros((2, 2))]])
        target = np.append(matrix[rest, out], design[out])
        weights = np.linalg.solve(system, target)
        model = Kriging(design[rest], observed[rest], matrix[rest][:, rest])
        value, variance, _ = model.predict(design[[out]], matrix[rest][:, [out]], 1)
        assert model.weights(design[[out]], matrix[rest][:, [out]])[:, 0] == pytest.approx(weights[:14])
        assert value[0] == pytest.approx(weights[:14] @ observed[rest])
        assert variance[0] == pytest.approx(1 - weights @ target)
        assert errors[out] == pytest.approx(value[0] - observed[out])


@pytest.mark.slow
@pytest.mark.parametrize("block", [400, 100])
def test_a_simulated_covariance_is_found_again(block, monkeypatch):
    monkeypatch.setattr(kriging, "MOST_FITTED", block)
    truth = Covariance(0, 0.8, 1, 500, 0.2)
    fits = [fit_covariance(*along_one_stream(200, truth, seed)) for seed in range(5)]
    lags = Pairs(np.array([100.0, 500.0, 2000.0]), np.ones(3))
    assert np.mean([fit.between(lags) / fit.variance for fit in fits], 0) == pytest.approx(truth.between(lags), abs=0.1)


def matrix_of(table, names):
    return np.c_[np.ones(len(table)), table[names]]


def gaussian(name):
    basin = siletz() if name.startswith("siletz") else middle_fork()
    rows = basin.observed.query("survey == 'juveniles'") if name.startswith("siletz") else basin.observed
    observed = rows["value" if name.startswith("siletz") else "Summer_mn"].to_numpy()
    return basin, rows, matrix_of(rows, GAUSSIAN[name][0]), observed


def kriged(basin, rows, model, covariance, names, wanted):
    new = basin.new.loc[wanted.index]
    found = model.predict(matrix_of(new, names), covariance.between(basin.pairs(rows, new)), covariance.variance)
    return found.value, np.sqrt(found.variance)


@pytest.mark.slow
@pytest.mark.parametrize("name", GAUSSIAN)
def test_ssn2_at_its_own_covariance(name):
    peer, names = Peer("stream_network", name), GAUSSIAN[name][0]
    basin, rows, design, observed = gaussian(name)
    covariance = peer.covariance
    model = Kriging(design, observed, covariance.among(basin.pairs(rows, rows)))
    deviance = model.deviance if name.endswith("ml") else model.restricted_deviance
    assert -deviance / 2 == pytest.approx(peer.one("loglik"), abs=1e-4)

    def same(wanted, value, se):
        assert np.c_[value, se] == pytest.approx(wanted.to_numpy(), rel=1e-5)

    same(peer["coef"], model.coefficients, np.sqrt(model.spread.diagonal()))
    errors, variance = model.leave_one_out()
    listed = len(peer["loo_prediction"])
    same(peer["loo_prediction"], (observed + errors)[:listed], np.sqrt(variance)[:listed])
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(peer.one("loo_rmse"), rel=1e-5)
    same(peer["prediction"], *kriged(basin, rows, model, covariance, names, peer["prediction"]))
    for block in peer["block_mean"].index:
        new = basin.new[basin.new.set == block]
        means = covariance.between(basin.pairs(rows, new)).mean(axis=1, keepdims=True)
        found = model.predict(
            matrix_of(new, names).mean(0)[None], means, covariance.among(basin.pairs(new, new)).mean()
        )
        same(peer["block_mean"].loc[[block]], found.value, np.sqrt(found.variance))


@pytest.mark.parametrize("name", list(GAUSSIAN)[1:])
def test_our_search_does_as_well_as_ssn2(name):
    peer, (names, terms) = Peer("stream_network", name), GAUSSIAN[name]
    basin, rows, design, observed = gaussian(name)
    pairs = basin.pairs(rows, rows)
    covariance = fit_covariance(design, observed, pairs, terms, restricted=not name.endswith("ml"))
    model = Kriging(design, observed, covariance.among(pairs))
    assert -(model.deviance if name.endswith("ml") else model.restricted_deviance) / 2 > peer.one("loglik") - 0.05
    wanted = peer["prediction"]
    value, se = kriged(basin, rows, model, covariance, names, wanted)
    assert (abs(value - wanted.value) / wanted.se).max() < 0.15
    assert se == pytest.approx(wanted.se.to_numpy(), rel=0.1)
    assert np.sqrt(np.mean(model.leave_one_out()[0] ** 2)) == pytest.approx(peer.one("loo_rmse"), rel=0.02)


@pytest.mark.parametrize("name", ["mf_c16_fixed", "mf_c16_poisson", "mf_c16_nbinomial"])
def test_ssn2_counts(name):
    peer, basin = Peer("stream_network", name), middle_fork()
    rows, covariance = basin.observed, peer.covariance
    pairs = basin.pairs(rows, rows)
    latent = LatentCounts(matrix_of(rows, ["ELEV_DEM"]), rows.C16.to_numpy(), np.zeros(len(rows)))
    deviance = latent.settle(covariance.among(pairs), peer["covariance"].value.get("dispersion", np.inf))
    assert -deviance / 2 == pytest.approx(peer.one("loglik"), abs=1e-3)
    wanted = peer["prediction_link"]
    value, se = kriged(basin, rows, latent.model, covariance, ["ELEV_DEM"], wanted)
    assert value == pytest.approx(wanted.value.to_numpy(), rel=1e-4)
    assert se == pytest.approx(wanted.se.to_numpy(), rel=5e-3)
    assert np.sqrt(latent.model.spread.diagonal()) == pytest.approx(peer["coef"].se.to_numpy(), rel=5e-3)
    ours, shape = fit_count_covariance(latent, pairs, clumped=name.endswith("nbinomial"))
    assert -latent.settle(ours.among(pairs), shape) / 2 > peer.one("loglik") - 0.05


def test_the_slopes_of_the_counts_deviance_are_its_differences():
    covariance = Covariance(0.3, 0.5, 400, 900, 0.05)
    design, _, pairs = along_one_stream(20, covariance)
    latent = LatentCounts(design, np.random.default_rng(1).negative_binomial(1, 0.2, 20), np.linspace(-1, 1, 20))
    matrix, change = covariance.among(pairs), 1e-3 * covariance.between(pairs)
    found = latent.deviance(matrix, 0, np.log([2.0]))
    difference = (latent.settle(matrix + change, 2) - latent.settle(matrix - change, 2)) / 2
    assert np.vdot(found.slope, change) == pytest.approx(difference, rel=0.01)
    difference = (latent.settle(matrix, 2 * np.exp(0.01)) - latent.settle(matrix, 2 * np.exp(-0.01))) / 0.02
    assert found.further_slope[0] == pytest.approx(difference, rel=0.01)


def test_sptotal_moose():
    peer, units = Peer("block_total", "moose"), real("alaska_moose")
    listed = peer["covariance"].value
    covariance = Covariance(nugget=listed.nugget, straight=listed.euclid_sill, straight_range_m=listed.euclid_range_km)
    apart = straight(units, units)
    matrix = covariance.among(Pairs(apart, 0 * apart, apart))
    seen = units.total.notna().to_numpy()
    design = np.c_[np.ones(len(units)), units.strat == "M"]
    model = Kriging(design[seen], units.total[seen].to_numpy(), matrix[seen][:, seen])
    rest = model.predict(
        design[~seen].sum(0)[None], matrix[seen][:, ~seen].sum(1)[:, None], matrix[~seen][:, ~seen].sum()
    )
    assert [units.total.sum() + rest.value[0], rest.variance[0] ** 0.5] == pytest.approx(
        peer["total"].iloc[0], rel=1e-5
    )
    assert np.c_[model.coefficients, model.spread.diagonal() ** 0.5] == pytest.approx(peer["coef"].to_numpy(), rel=1e-5)
    assert model.restricted_deviance == pytest.approx(peer.one("minus2loglik"), abs=2e-4)
