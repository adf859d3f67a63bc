"""Removal (depletion) estimators, on an array of catches with a row a sample and a column a pass.

The symbols are Zippin's (1956): k passes with catches c₁ … cₖ, T = Σcᵢ fish caught, X = Σ(k − i)·cᵢ, N fish present,
p the chance that one fish is caught on one pass, and q = 1 − p. The unit is closed, and p is the same for every fish
and pass. A pass that was not made is NaN; a pass that caught nothing is 0.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, chdtrc, gammaln, xlog1py, xlogy

from ...errors import SurveyError
from ...text import tr
from .search import first_where

MAX_PASSES = 50
MAX_CATCH = 1_000_000
# Below these an exact formula loses its digits, and its series is used.
_SERIES_BELOW_X = 0.01
_SERIES_BELOW_KP = 1e-3
# A chance of escaping every pass that is as good as 0.
_NO_ESCAPE = 1e-50
# Margins that keep rounding error from deciding an exact tie.
_RELATIVE_TIE = 1e-14
_ABSOLUTE_TIE = 1e-15


@dataclass(frozen=True)
class Catches:
    """The catches of many samples, with the sums k, T and X that all the estimators use. Index it to take rows."""

    by_pass: np.ndarray
    k: np.ndarray
    T: np.ndarray
    X: np.ndarray

    @classmethod
    def of(cls, by_pass: ArrayLike) -> Catches:
        """Check and sum an array of catches; a flat list is one sample, and lists may differ in length."""
        if isinstance(by_pass, list) and by_pass and np.ndim(by_pass[0]):
            by_pass = np.transpose(list(zip_longest(*by_pass, fillvalue=np.nan)))
        by_pass = np.atleast_2d(np.asarray(by_pass, dtype=float))
        made = ~np.isnan(by_pass)
        counts = np.nan_to_num(by_pass)
        k, T = made.sum(axis=1).astype(float), counts.sum(axis=1)
        for wrong, problem in (
            (
                ((counts < 0) | (counts != np.round(counts))).any(axis=1),
                tr("a catch that is not a whole number of fish"),
            ),
            ((made[:, 1:] & ~made[:, :-1]).any(axis=1), tr("no catch for a pass before the last one")),
            (k > MAX_PASSES, tr("more than {max_passes} passes").format(max_passes=MAX_PASSES)),
            (T > MAX_CATCH, tr("more than {max_catch:,} fish").format(max_catch=MAX_CATCH)),
        ):
            if wrong.any():
                raise SurveyError(
                    tr("Row {row} of the catches has {problem}; correct it.").format(
                        row=np.argmax(wrong) + 1, problem=problem
                    )
                )
        return cls(by_pass, k, T, k * T - counts @ np.arange(1, by_pass.shape[1] + 1))

    def __getitem__(self, rows: np.ndarray | slice) -> Catches:
        return Catches(self.by_pass[rows], self.k[rows], self.T[rows], self.X[rows])

    @property
    def first(self) -> np.ndarray:
        """c₁."""
        return self.by_pass[:, 0]

    @property
    def declines(self) -> np.ndarray:
        """X > T(k − 1)/2, without which the catches set no bound on N: c₁ > c₂ for two passes, c₁ > c₃ for three."""
        return self.T * (self.k - 1) < 2 * self.X

    @property
    def passes_escaped(self) -> np.ndarray:
        """Σ(i − 1)·cᵢ: the passes that fish escaped before they were caught, summed over the fish."""
        return self.T * (self.k - 1) - self.X


def capture_probability(catches: Catches, N: np.ndarray) -> np.ndarray:
    """p = T / (kN − X): fish caught over fish exposed."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return catches.T / (catches.k * N - catches.X)


def share_caught(p: np.ndarray, k: np.ndarray) -> np.ndarray:
    """1 − qᵏ: the chance that a fish is caught on some pass."""
    with np.errstate(invalid="ignore"):  # numpy 1.22 warns where there is no estimate of p.
        return -np.expm1(xlog1py(k, -p))


def log_likelihood(catches: Catches, N: np.ndarray) -> np.ndarray:
    """L(N) = ln[N! / (N − T)!] + T·ln p + (kN − X − T)·ln q, with p at its best for that N (Otis et al. 1978)."""
    k, T, X = catches.k, catches.T, catches.X
    p = capture_probability(catches, N)
    # Unlike a difference of two log-factorials, the beta function keeps its digits when N is far above T.
    with np.errstate(invalid="ignore"):
        return gammaln(T) - betaln(N - T + 1, T) + xlogy(T, p) + xlog1py(k * N - X - T, -p)


def maximum_likelihood(catches: Catches) -> np.ndarray:
    """The smallest whole N ≥ T at which `log_likelihood` is greatest (Van Deventer and Platts 1989, MicroFish).

    NaN where the catch does not decline.
    """
    return np.where(catches.declines, likelihood_peak(catches), np.nan)


def likelihood_peak(catches: Catches) -> np.ndarray:
    """The first whole N ≥ T after which L(N) stops rising, else infinity. NaN for one pass or no fish."""
    k, T, X = catches.k, catches.T, catches.X
    # For large N, L(N + 1) − L(N) takes the sign of T(k − 1) − 2X − k.
    has_peak = T * (k - 1) - 2 * X < k
    start = np.where(has_peak, T, np.inf)
    start[(k <= 1) | (T == 0)] = np.nan
    return first_where(lambda N, rows: _likelihood_gain(catches[rows], N) <= 0, start)


def _likelihood_gain(catches: Catches, N: np.ndarray) -> np.ndarray:
    """L(N + 1) − L(N), rearranged: subtracting the two leaves only rounding error when depletion is weak."""
    k, T = catches.k, catches.T
    exposed = k * (N + 0.5) - catches.X
    curvature = _mean_log_around_one(k / 2 / (exposed - T)) - _mean_log_around_one(k / 2 / exposed)
    return k * (np.log1p(-T / exposed) + curvature) - np.log1p(-T / (N + 1))


def _mean_log_around_one(x: np.ndarray) -> np.ndarray:
    """The mean of ln u for u from 1 − x to 1 + x; by its series where the exact form would cancel."""
    exact = (xlog1py(1 + x, x) - xlog1py(1 - x, -x)) / (2 * x) - 1
    square = x * x
    return np.where(x < _SERIES_BELOW_X, -square * (1 / 6 + square * (1 / 20 + square / 42)), exact)


def carle_strub(catches: Catches) -> np.ndarray:
    """The smallest whole N ≥ T with (N+1)/(N−T+1) · Πᵢ (kN−X−T+1+k−i)/(kN−X+2+k−i) ≤ 1 (Carle and Strub 1978).

    The uniform prior on p gives a number even where the catch does not decline. NaN for one pass or no fish.
    """

    def past_peak(N: np.ndarray, rows: np.ndarray) -> np.ndarray:
        k, T, X = catches.k[rows], catches.T[rows], catches.X[rows]
        log_product = np.zeros(len(rows))
        for i in range(1, int(k.max()) + 1):
            used = i <= k
            log_product[used] += np.log1p(-(T + 1)[used] / (k * N - X + 2 + k - i)[used])
        # Small catches can make the product exactly 1, which rounding must not undo.
        return log_product <= np.log1p(-T / (N + 1)) * (1 - _RELATIVE_TIE)

    return first_where(past_peak, np.where((catches.k > 1) & (catches.T > 0), catches.T, np.nan))


def zippin(catches: Catches) -> np.ndarray:
    """The N ≥ T, unrounded, that solves (N − T)/N = qᵏ (Zippin 1956). NaN where the catch does not decline.

    For two passes this is Seber and LeCren's (1967) c₁² / (c₁ − c₂).
    """

    def past_root(N: np.ndarray, rows: np.ndarray) -> np.ndarray:
        some = catches[rows]
        return xlog1py(1, -some.T / N) >= xlog1py(some.k, -capture_probability(some, N))

    return first_where(past_root, np.where(catches.declines, catches.T, np.nan), whole=False)


def zippin_whole_fish(catches: Catches) -> np.ndarray:
    """Of the whole numbers either side of `zippin`, the one nearer to solving it, as in Connolly's (1996) tables."""

    def misfit(N: np.ndarray) -> np.ndarray:
        return np.abs(catches.T / N - share_caught(capture_probability(catches, N), catches.k))

    below = np.floor(zippin(catches))
    # Catches of 1, 1, 0 are an exact tie, which goes to the larger.
    return np.where(misfit(below) < misfit(below + 1) - _ABSOLUTE_TIE, below, below + 1)


def large_sample_variance(N: np.ndarray, p: np.ndarray, k: np.ndarray) -> np.ndarray:
    """V = N(1 − qᵏ)qᵏ / [(1 − qᵏ)² − (kp)²·qᵏ⁻¹] (Zippin 1956). For two passes, Seber and LeCren's N·q²(1 + q)/p³."""
    q = 1 - p
    caught = share_caught(p, k)
    second_term = (k * p) ** 2 * q ** (k - 1)
    # As p nears 0 the two terms cancel, and the first term of their series is the more exact.
    series = second_term * p**2 / q.clip(0.5) * (k**2 - 1) / 12
    information = np.where(k * p < _SERIES_BELOW_KP, series, caught**2 - second_term)
    with np.errstate(invalid="ignore", divide="ignore"):
        return N * caught * q**k / information


def full_variance(N: np.ndarray, p: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Zippin's (1956) variance with two more terms of Stirling's series. NaN where it comes out negative.

    With a = qᵏ: V = N(1 − a) / [G(1 − a) − (kp)²/q], G = (1 − a)/a − (1 − a²)/(2Na²) + (1 − a³)/(6N²a³).
    """
    q = 1 - p
    a = q**k
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        # The first term of G gives the large-sample variance, which is computed without cancellation.
        further_terms = -(1 - a**2) / (2 * N * a**2) + (1 - a**3) / (6 * N**2 * a**3)
        variance = 1 / (1 / large_sample_variance(N, p, k) + further_terms / N)
    return np.where(a < _NO_ESCAPE, 0.0, np.where(variance >= 0, variance, np.nan))


def capture_probability_variance(N: np.ndarray, p: np.ndarray, k: np.ndarray) -> np.ndarray:
    """V(p) = (pq)²(1 − qᵏ) / (N[q(1 − qᵏ)² − (kp)²qᵏ]) (Zippin 1956), which is V(N)·p² / (N²qᵏ⁻¹)."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(p == 1, 0.0, large_sample_variance(N, p, k) * p**2 / (N**2 * (1 - p) ** (k - 1)))


def equal_catchability(catches: Catches, N: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """S = Σ(cᵢ − Eᵢ)²/Eᵢ with Eᵢ = N·p·qⁱ⁻¹, and its P on k − 2 degrees of freedom (Seber 1982).

    Both are NaN where there is no test: under three passes, or every fish on the first.
    """
    p = capture_probability(catches, N)[:, None]
    expected = N[:, None] * p * (1 - p) ** np.arange(catches.by_pass.shape[1])
    with np.errstate(invalid="ignore", divide="ignore"):
        chi_square = np.nansum((catches.by_pass - expected) ** 2 / expected, axis=1)
    tested = (catches.k > 2) & (p[:, 0] < 1)
    p_value = np.full(len(N), np.nan)
    # scipy takes a hundred times longer over a NaN than over a number.
    p_value[tested] = chdtrc(catches.k[tested] - 2, chi_square[tested])
    return np.where(tested, chi_square, np.nan), p_value
