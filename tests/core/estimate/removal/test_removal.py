import itertools
from decimal import Decimal, localcontext
from fractions import Fraction
from math import prod

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.removal import removal
from watershed_sampler.core.estimate.removal.removal import Catches
from watershed_sampler.tests.support import REFERENCE

SMALL = [c for k, most in ((2, 14), (3, 8), (4, 5)) for c in itertools.product(range(most), repeat=k) if sum(c)]


def fit(estimator, by_pass):
    catches = Catches.of(by_pass)
    N = estimator(catches)
    p = removal.capture_probability(catches, N)
    return N[0], p[0], removal.large_sample_variance(N, p, catches.k)[0]


def sums(c):
    return len(c), sum(c), sum((len(c) - i) * catch for i, catch in enumerate(c, 1))


def test_maximum_likelihood_van_deventer_1989():
    N, p, variance = fit(removal.maximum_likelihood, [124, 61, 35, 14])
    assert (N, round(p, 3), round(variance**0.5, 3)) == (249, 0.501, 6.164)


@pytest.mark.parametrize(
    ("by_pass", "N", "p"), [([38, 26, 12], 91, 0.444), ([5, 7, 8], 44, 0.174), ([72, 56, 46, 30, 24], 298, 0.250)]
)
def test_carle_strub_1978_and_cowx_1983(by_pass, N, p):
    assert fit(removal.carle_strub, by_pass)[:2] == (N, approx(p, abs=0.0005))


def test_standard_error_carle_strub_1978():
    assert round(fit(removal.carle_strub, [38, 26, 12])[2] ** 0.5, 1) == 9.7


@pytest.mark.parametrize("name", ["decker_coho_units.csv", "decker_coho_sections.csv"])
def test_maximum_likelihood_decker_1999(name):
    table = pd.read_csv(REFERENCE / name)
    assert removal.maximum_likelihood(Catches.of(table.filter(like="pass_"))).tolist() == table["printed_n"].tolist()


def test_two_passes_are_seber_and_lecren_1967():
    for c1, c2 in itertools.combinations(range(40, -1, -3), 2):
        expected = c1**2 / (c1 - c2), (c1 - c2) / c1, c1**2 * c2**2 * (c1 + c2) / (c1 - c2) ** 4
        assert fit(removal.zippin, [c1, c2]) == approx(expected, rel=1e-9)


def test_three_passes_are_junge_and_libosvarsky_1965():
    for c in [c for c in SMALL if len(c) == 3 and c[0] > c[2]]:
        _, T, X = sums(c)
        root = np.sqrt(T**2 + 6 * X * T - 3 * X**2)
        assert fit(removal.zippin, c)[0] == approx((6 * X**2 - 3 * X * T - T**2 + T * root) / (18 * (X - T)), rel=1e-9)


@pytest.mark.parametrize(
    ("by_pass", "expected"),
    [([100, 50, 20], (188.4599, 0.539033, 64.5346, 71.0791)), ([40, 22, 9, 6], (82.6605, 0.488448, 14.7814, 18.8538))],
)
def test_both_zippin_variances_match_an_independent_calculation(by_pass, expected):
    N, p, large = fit(removal.zippin, by_pass)
    assert (N, p, large, removal.full_variance(N, p, len(by_pass))) == approx(expected, abs=5e-5)


@pytest.mark.parametrize("by_pass", [[6, 4, 3], [11, 6, 8]])
def test_a_negative_full_variance_is_no_variance(by_pass):
    N, p, _ = fit(removal.zippin, by_pass)
    assert np.isnan(removal.full_variance(N, p, 3))


def test_variance_of_p_is_zippins_formula():
    N, p, q, k = 188.0, 0.54, 0.46, 3
    expected = (p * q) ** 2 * (1 - q**k) / (N * (q * (1 - q**k) ** 2 - (k * p) ** 2 * q**k))
    assert removal.capture_probability_variance(np.array(N), np.array(p), k) == approx(expected)


@pytest.mark.parametrize("p", [1e-2, 6e-4, 4e-4, 1e-6, 1e-9])
def test_variance_keeps_its_digits_when_p_is_tiny(p):
    assert removal.large_sample_variance(1e6, np.array(p), 2) == approx(1e6 * (1 - p) ** 2 * (2 - p) / p**3, rel=1e-6)


def test_worked_examples_connolly_1996_chapter_4():
    printed = pd.read_csv(REFERENCE / "connolly_worked_examples.csv")
    catches = Catches.of(printed[["c1", "c2", "c3"]])
    N = removal.zippin_whole_fish(catches)
    cv = 100 * np.sqrt(removal.full_variance(N, removal.capture_probability(catches, N), 3)) / N
    p_value = removal.equal_catchability(catches, N)[1]
    assert [round(p_value[0], 3), round(p_value[1], 3), N[2], round(cv[3], 1)] == printed["printed"].tolist()


def test_equal_catchability_needs_three_passes_and_a_fish_after_the_first():
    catches = Catches.of([[100, 50, 20], [30, 10, np.nan], [5, 0, 0]])
    chi_square, p_value = removal.equal_catchability(catches, removal.zippin(catches))
    assert (chi_square[0], p_value[0]) == approx((0.35619, 0.55063), abs=5e-6)
    assert np.isnan(p_value[1:]).all()


def test_maximum_likelihood_is_the_peak_in_exact_fractions():
    def likelihood(N, k, T, X):
        p = Fraction(T, k * N - X)
        return prod(range(N - T + 1, N + 1)) * p**T * (1 - p) ** (k * N - X - T)

    for c, N in zip(SMALL, removal.maximum_likelihood(Catches.of(SMALL))):
        k, T, X = sums(c)
        assert np.isnan(N) == (T * (k - 1) >= 2 * X)
        if not np.isnan(N):
            assert max(range(T, 2 * int(N) + 3), key=lambda n: likelihood(n, k, T, X)) == N


def test_carle_strub_is_the_first_n_that_meets_the_inequality_in_exact_fractions():
    def ratio(N, k, T, X):
        terms = (Fraction(k * N - X - T + 1 + k - i, k * N - X + 2 + k - i) for i in range(1, k + 1))
        return Fraction(N + 1, N - T + 1) * prod(terms)

    for c, N in zip(SMALL, removal.carle_strub(Catches.of(SMALL))):
        assert next(n for n in itertools.count(sum(c)) if ratio(n, *sums(c)) <= 1) == N


@pytest.mark.parametrize("c", [(3000, 2999), (500_000, 499_000), (300_000, 300_000, 299_990), (700_000, 200_000)])
def test_maximum_likelihood_of_huge_catches_with_weak_depletion_in_sixty_digits(c):
    k, T, X = sums(c)

    def gain(N):
        def entropy(exposed):
            return (exposed - T) * Decimal(exposed - T).ln() - exposed * Decimal(exposed).ln()

        return (Decimal(N + 1) / (N + 1 - T)).ln() + entropy(k * (N + 1) - X) - entropy(k * N - X)

    N = int(fit(removal.maximum_likelihood, c)[0])
    slack = N // 10**6
    with localcontext() as context:
        context.prec = 60
        assert gain(N - 1 - slack) > 0 >= gain(N + slack)


@pytest.mark.parametrize(
    ("by_pass", "problem"),
    [
        ([3, -1], "whole number"),
        ([3.5, 1], "whole number"),
        ([3, np.nan, 1], "before the last"),
        ([1] * 51, "50 passes"),
        ([np.inf, 1], "1,000,000 fish"),
    ],
)
def test_impossible_catches_are_refused(by_pass, problem):
    with pytest.raises(SurveyError, match=problem):
        Catches.of(by_pass)
