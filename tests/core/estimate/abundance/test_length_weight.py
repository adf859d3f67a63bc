import numpy as np
import pandas as pd
from pytest import approx

from watershed_sampler.core.estimate.abundance.length_weight import Curve, fulton_condition
from watershed_sampler.tests.support import REFERENCE

LENGTHS = np.array([82, 90, 105, 112, 120, 140, 152, 180, 204.0])
WEIGHTS = np.array([5, 7, 12, 13, 17, 26, 35, 57, 86.0])


def test_fulton_condition_by_hand():
    assert fulton_condition(152, 35) == approx(0.99664, abs=5e-6)


def test_fit_matches_an_independent_calculation():
    curve = Curve.fit(LENGTHS, WEIGHTS)
    assert (curve.intercept, curve.slope) == approx((-5.155842, 3.068114), abs=5e-7)
    assert (curve.mse, curve.mse / curve.sum_of_squares) == approx((0.00030144, 0.00212282), abs=5e-9)


def test_too_little_to_fit():
    assert Curve.fit(LENGTHS[:2], WEIGHTS[:2]) is None
    assert Curve.fit(np.full(9, 100.0), WEIGHTS) is None


def test_a_wild_extrapolation_is_no_prediction():
    curve = Curve.fit(np.array([100, 101, 102.0]), np.array([10, 13, 10.6]))
    assert np.isnan(curve.weight_g(np.array([101, 300.0]))).tolist() == [False, True]


def test_a_slope_that_no_fish_has_is_replaced_by_three():
    lengths = np.array([70, 75, 80.0])
    curve = Curve.fit(lengths, np.array([3.2, 3.35, 3.5]))
    assert (curve.slope, np.sqrt(curve.mse / curve.sum_of_squares)) == approx((3, 0.3))
    assert curve.weight_g(np.array([37.5]), published=True) == approx(3.35 / 8, rel=0.01)


def test_sum_variance_is_the_double_sum():
    curve = Curve.fit(LENGTHS[:5], WEIGHTS[:5] * [1.2, 0.8, 1.1, 0.9, 1.2])
    lengths, count = np.array([50, 98, 131, 200.0]), np.array([3, 1, 2, 1])
    each = np.repeat(lengths, count)
    offset, weight = np.log10(each) - curve.mean_log, curve.weight_g(each)
    K = curve.mse * (1 / 5 + np.outer(offset, offset) / curve.sum_of_squares + np.eye(7))
    assert curve.sum_variance(lengths, count, np.zeros(4, int)) == approx(
        [weight @ np.expm1(np.log(10) ** 2 * K) @ weight]
    )


def test_a_given_curve_has_independent_errors_shepard_2010_table_4_2():
    for row in pd.read_csv(REFERENCE / "shepard_length_weight.csv").itertuples():
        curve, c = Curve(row.intercept, row.slope, row.mse), np.log(10)
        x = row.intercept + row.slope * 2
        one_fish = (10 ** (c * row.mse) - 1) * 10 ** (2 * x + c * row.mse)
        assert curve.sum_variance(np.array([100.0]), np.array([4]), np.array([0])) == approx([4 * one_fish])
