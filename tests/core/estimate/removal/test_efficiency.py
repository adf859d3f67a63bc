import numpy as np
import pandas as pd
from pytest import approx
from scipy.optimize import minimize_scalar
from scipy.stats import linregress

from watershed_sampler.core.estimate.removal import efficiency
from watershed_sampler.core.estimate.removal.efficiency import Efficiency
from watershed_sampler.core.estimate.removal.first_pass import RootRegression
from watershed_sampler.core.estimate.removal.removal import Catches
from watershed_sampler.tests.support import REFERENCE


def test_log_odds_limits_mitro_1999_table_4_2():
    printed = pd.read_csv(REFERENCE / "mitro_mcp_logodds.csv")
    lower, upper = Efficiency(printed["p_mean"].to_numpy(), printed["p_sd"].to_numpy()).log_odds_limits()
    assert (lower, upper) == (approx(printed["lower"], abs=1e-4), approx(printed["upper"], abs=1e-4))


def test_mitros_field_models_on_a_first_pass_of_30():
    field = Efficiency(0.7334, 0.1071)
    assert field.expand(30, 1)[0] == approx(40.91, abs=0.005)
    assert 30 / np.array(field.log_odds_abundance(30, 1, 0.95)) == approx((0.8895, 0.4845), abs=1e-4)
    assert RootRegression(-0.0384, 1.1934, 0.3, 126, 4, 500).predict(30, 30)[0] == approx(42.23, abs=0.005)


def test_expansion_by_hand():
    # N = 20/0.5; V = 40·0.5/0.5 + (40/0.5)²·(0.1² + 0.05²); shared = 80·0.05.
    assert Efficiency(0.5, 0.1, 0.05).expand(20, 1) == approx((40, 120, 4))
    # Two passes catch 3/4, and dN/dp = 30·2·0.5/0.75².
    assert Efficiency(0.5, 0, 0.03).expand(30, 2) == approx((40, 40 / 3 + 1.6**2, 1.6))


def test_pooled_p_of_two_passes_is_that_of_the_summed_catches():
    pooled = efficiency.pooled_efficiency(Catches.of([[20, 7], [9, 1], [1, 2], [0, 0], [50, np.nan]]))
    assert pooled.p == approx(1 - 10 / 30)


def test_pooled_p_of_unequal_passes_maximises_the_conditional_likelihood():
    samples = [[12, 5, 3], [3, 1, 5], [9, 4], [30, 11, 6, 1]]

    def cost(p):
        return -sum(n * np.log(p * (1 - p) ** i / (1 - (1 - p) ** len(c))) for c in samples for i, n in enumerate(c))

    best = minimize_scalar(cost, bounds=(0.01, 0.99), method="bounded", options={"xatol": 1e-10}).x
    assert efficiency.pooled_efficiency(Catches.of(samples)).p == approx(best, abs=1e-7)


def test_pooling_recovers_the_scatter_and_its_own_error_in_synthetic_surveys():
    generator, fits = np.random.default_rng(3), []
    for _ in range(150):
        p = generator.normal(0.6, 0.08, 40)[:, None]
        by_pass = generator.multinomial(80, np.column_stack([p * (1 - p) ** np.arange(3), 0 * p]))[:, :3]
        fits.append(vars(efficiency.pooled_efficiency(Catches.of(by_pass))))
    fits = pd.DataFrame(fits)
    assert fits["p"].mean() == approx(0.6, abs=0.01)
    assert fits["sd"].mean() == approx(0.08, abs=0.01)
    assert fits["se"].mean() == approx(fits["p"].std(), rel=0.15)


def test_pooling_needs_a_decline():
    assert efficiency.pooled_efficiency(Catches.of([[3, 4], [5, 4]])) is None
    assert efficiency.pooled_efficiency(Catches.of([[3], [5]])) is None
    assert efficiency.pooled_efficiency(Catches.of([[3, 0], [5, 0]])).p == 1


def test_calibration_slope_of_deckers_printed_units():
    """The report prints 1.45, which its own units do not give."""
    units = pd.read_csv(REFERENCE / "decker_coho_units.csv")
    fitted = efficiency.calibrated_efficiency(units["pass_1"].to_numpy(float), units["printed_n"].to_numpy(float))
    assert 1 / fitted.p == approx(1.490, abs=0.0005)


def test_root_regression_is_ordinary_least_squares():
    units = pd.read_csv(REFERENCE / "decker_coho_units.csv")
    first, N = units["pass_1"].to_numpy(float), units["printed_n"].to_numpy(float)
    ours, theirs = RootRegression.fit(first, N), linregress(np.sqrt(first), np.sqrt(N))
    assert (ours.intercept, ours.slope) == approx((theirs.intercept, theirs.slope))
    assert np.sqrt(ours.mse / ours.sum_of_squares) == approx(theirs.stderr)
    assert RootRegression.fit(np.full(4, 9.0), N[:4]) is None


def test_one_steeply_rising_catch_does_not_drag_the_pooled_probability_down():
    halving = [[40, 20, 10], [80, 40, 20]]
    assert efficiency.pooled_efficiency(Catches.of([*halving, [100, 75, 240]])).p == approx(0.5)
    # A small catch that fails by chance still counts.
    assert efficiency.pooled_efficiency(Catches.of([*halving, [0, 0, 3]])).p < 0.499
