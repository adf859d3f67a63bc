import itertools
from decimal import Decimal, localcontext

import numpy as np
import pytest
from pytest import approx
from scipy.special import gammaln, xlogy

from watershed_sampler.core.estimate.removal import site_limits
from watershed_sampler.core.estimate.removal.removal import Catches

HALF_CHI_SQUARE = 3.841458820694124 / 2


def brute_force(c, farthest):
    """Hirst's (1994) limits, by trying every N."""
    k, T, X = len(c), sum(c), sum((len(c) - i) * catch for i, catch in enumerate(c, 1))
    N = np.arange(T, farthest, dtype=float)
    p = T / (k * N - X)
    L = gammaln(N + 1) - gammaln(N - T + 1) + xlogy(T, p) + xlogy(k * N - X - T, 1 - p)
    at_infinity = T * np.log(T / k) - T
    cut_off = max(L.max(), at_infinity) - HALF_CHI_SQUARE
    kept = N[cut_off <= L]
    return kept[0], np.inf if at_infinity >= cut_off else kept[-1]


def test_profile_limits_match_an_independent_calculation():
    lower, upper = site_limits.profile_limits(Catches.of([[100, 50, 20], [30, 10, np.nan], [6, 4, 3]]))
    assert (lower.tolist(), upper.tolist()) == ([176, 40, 13], [208, 61, np.inf])


def test_profile_limits_match_brute_force():
    generator = np.random.default_rng(1)
    samples = [c for k, most in ((2, 12), (3, 7)) for c in itertools.product(range(most), repeat=k) if sum(c)]
    for N, p, k in itertools.product((30, 300, 3000), (0.08, 0.2, 0.5, 0.9), (2, 3, 6)):
        chances = [*(p * (1 - p) ** np.arange(k)), 0]
        samples += [tuple(generator.multinomial(N, chances)[:k]) for _ in range(3)]
    for c, lower, upper in zip(samples, *site_limits.profile_limits(Catches.of(samples))):
        farthest = 3 * upper + 10 if upper < np.inf else 100 * lower
        assert (lower, upper) == brute_force(c, farthest), c


@pytest.mark.parametrize("c", [(600_000, 300_000), (500_000, 497_000), (300_000, 299_000, 298_400)])
def test_profile_limits_of_huge_catches_lie_on_the_cut_off(c):
    k, T, X = len(c), sum(c), sum((len(c) - i) * catch for i, catch in enumerate(c, 1))

    def L(N):
        def log_factorial(n):
            return (n + Decimal("0.5")) * n.ln() - n + 1 / (12 * n)

        N = Decimal(N)
        return (
            log_factorial(N)
            - log_factorial(N - T)
            + (k * N - X - T) * (1 - T / (k * N - X)).ln()
            - T * (k * N - X).ln()
        )

    (lower,), (upper,) = site_limits.profile_limits(Catches.of(c))
    with localcontext() as context:
        context.prec = 50
        low, high = lower, upper
        while high - low > 1:
            third = (high - low) / 3
            low, high = (low + third, high) if L(low + third) < L(high - third) else (low, high - third)
        # One fish is a visible step where the interval is narrow.
        for inside, outside in ((lower, lower - 1), (upper, upper + 1)):
            assert float(L(low) - L(inside)) - 1e-4 <= HALF_CHI_SQUARE <= float(L(low) - L(outside)) + 1e-4


def test_log_normal_limits_match_an_independent_calculation():
    limits = site_limits.log_normal_limits(np.array([170]), np.array([188.4599]), np.array([64.5346]))
    assert np.ravel(limits) == approx([178.161, 211.755], abs=1e-3)


def test_limits_with_no_fish_left_run_from_the_catch_mitro_1999():
    for limits_of in (site_limits.log_normal_limits, site_limits.normal_limits):
        assert np.ravel(limits_of(np.array([12]), np.array([12]), np.array([4]))) == approx(
            [12, 12 + 1.96 * 2], abs=1e-3
        )
