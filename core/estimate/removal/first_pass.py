"""Mitro's (1999) regression of removal estimates on first-pass catch, both as square roots."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .site_limits import DEFAULT_CONFIDENCE, Limits, log_normal_limits, normal_limits


@dataclass(frozen=True)
class RootRegression:
    """√N = b₀ + b₁·√c₁.

    Attributes:
        intercept: b₀.
        slope: b₁.
        mse: The residual variance s².
        sites: How many were fitted.
        mean_root: Their mean √c₁.
        sum_of_squares: Of √c₁ about that mean.
    """

    intercept: float
    slope: float
    mse: float
    sites: int
    mean_root: float
    sum_of_squares: float

    @classmethod
    def fit(cls, first: np.ndarray, N: np.ndarray) -> RootRegression | None:
        """By least squares on three sites or more; None if their first-pass catches are all the same."""
        if np.ptp(first) == 0:
            return None
        x, y = np.sqrt(first), np.sqrt(N)
        slope, intercept = np.polyfit(x, y, 1)
        residuals = y - intercept - slope * x
        return cls(intercept, slope, residuals @ residuals / (len(x) - 2), len(x), x.mean(), x.var() * len(x))

    def predict(self, first: np.ndarray, caught: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """N = y₀², at least the catch; its variance 4y₀²w; and the standard error that it shares with other sites."""
        root, of_line = self._root(first, caught)
        return np.maximum(root**2, caught), 4 * root**2 * (self.mse + of_line), 2 * root * np.sqrt(of_line)

    def limits(
        self, first: np.ndarray, caught: np.ndarray, normal: bool = False, confidence: float = DEFAULT_CONFIDENCE
    ) -> Limits:
        """Log-normal or normal prediction limits of √N, squared."""
        root, of_line = self._root(first, caught)
        limits_of = normal_limits if normal else log_normal_limits
        lower, upper = limits_of(np.sqrt(caught), root, self.mse + of_line, confidence)
        return lower**2, upper**2

    def _root(self, first: np.ndarray, caught: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """y₀, and the variance of the line there; with s² added it is the prediction variance w."""
        x = np.sqrt(first)
        of_line = self.mse * (1 / self.sites + (x - self.mean_root) ** 2 / self.sum_of_squares)
        return np.maximum(self.intercept + self.slope * x, np.sqrt(caught)), of_line
