"""Confidence limits of the number of fish at a site. None falls below the catch."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from . import removal
from .removal import Catches
from .search import first_where

DEFAULT_CONFIDENCE = 0.95
Limits = tuple[np.ndarray, np.ndarray]
# A limit this near a whole number is that number.
_ROUNDING = 1e-9


def normal_deviate(confidence: float) -> float:
    """z: 1.96 for 0.95."""
    return float(ndtri(0.5 + confidence / 2))


def profile_limits(catches: Catches, confidence: float = DEFAULT_CONFIDENCE) -> Limits:
    """The range of whole N ≥ T with 2(max L − L(N)) ≤ z² (Hirst 1994). NaN for one pass or no fish.

    The upper limit is infinite where L(∞) = T·ln(T/k) − T also qualifies.
    """
    k, T = catches.k, np.where((catches.k > 1) & (catches.T > 0), catches.T, np.nan)
    at_infinity = T * np.log(T / k) - T
    peak = removal.likelihood_peak(catches)
    highest = np.fmax(removal.log_likelihood(catches, np.where(np.isinf(peak), np.nan, peak)), at_infinity)
    cut_off = highest - normal_deviate(confidence) ** 2 / 2

    def qualifies(N: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return removal.log_likelihood(catches[rows], N) >= cut_off[rows]

    lower = first_where(lambda N, rows: (peak[rows] <= N) | qualifies(N, rows), T)
    unbounded = at_infinity >= cut_off
    beyond = first_where(lambda N, rows: ~qualifies(N, rows), np.where(unbounded, np.nan, peak + 1))
    return lower, np.where(unbounded, np.inf, beyond - 1)


def normal_limits(
    caught: np.ndarray, N: np.ndarray, variance: np.ndarray, confidence: float = DEFAULT_CONFIDENCE
) -> Limits:
    """N ± z√V, with the lower limit raised to the catch."""
    half_width = normal_deviate(confidence) * np.sqrt(variance)
    return np.maximum(N - half_width, caught), N + half_width


def log_normal_limits(
    caught: np.ndarray, N: np.ndarray, variance: np.ndarray, confidence: float = DEFAULT_CONFIDENCE
) -> Limits:
    """T + f/C to T + f·C for the f = N − T uncaught fish, C = exp(z√ln(1 + V/f²)) (Rexstad and Burnham 1991).

    Where f = 0 they are T to N + z√V (Mitro 1999).
    """
    uncaught = np.where(caught < N, N - caught, np.nan)
    factor = np.exp(normal_deviate(confidence) * np.sqrt(np.log1p(variance / uncaught**2)))
    lower, upper = normal_limits(caught, N, variance, confidence)
    return (
        np.where(caught < N, caught + uncaught / factor, lower),
        np.where(caught < N, caught + uncaught * factor, upper),
    )


def rounded_outward(limits: Limits) -> Limits:
    """Whole fish. Unrounded, a lower limit nearly always excludes the likeliest case: that every fish was caught."""
    return np.floor(limits[0] + _ROUNDING), np.ceil(limits[1] - _ROUNDING)
