"""Weights of fish that were only measured, from log₁₀W = a + b·log₁₀L (Shepard 2010), and Fulton's condition."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

LN_10 = np.log(10)
# A fish that keeps its shape as it grows has slope 3; most species are within 0.3 of that.
ISOMETRIC_SLOPE = 3.0
USUAL_SLOPE_RANGE = 0.3
MIN_SLOPE = 2.0
MAX_SLOPE = 4.0
# A prediction less sure than this (variance of ln W; a factor of 2.7 either way) is no prediction.
MAX_LOG_VARIANCE = 1.0
# Enough for exp(x) to 1e-18, as MAX_LOG_VARIANCE keeps |x| at 1 or less.
_SERIES_TERMS = 20
FEWEST_FISH = 3


def fulton_condition(length_mm: np.ndarray, weight_g: np.ndarray) -> np.ndarray:
    """K = 100,000·W / L³, about 1 for a trout."""
    return 100_000 * weight_g / length_mm**3


@dataclass(frozen=True)
class Curve:
    """A length-weight line on log₁₀ scales. One given by its three first numbers is taken to be known exactly.

    Attributes:
        intercept: a.
        slope: b.
        mse: The variance of log₁₀W about the line.
        fish: m, the number it was fitted to.
        mean_log: Their mean log₁₀L.
        sum_of_squares: S, of log₁₀L about that mean.
        min_mm: The shortest of them.
        max_mm: The longest.
    """

    intercept: float
    slope: float
    mse: float
    fish: float = np.inf
    mean_log: float = 0.0
    sum_of_squares: float = np.inf
    min_mm: float = np.nan
    max_mm: float = np.nan

    @classmethod
    def fit(cls, length_mm: np.ndarray, weight_g: np.ndarray) -> Curve | None:
        """By least squares; None with under three fish, or fish all of one length.

        A few fish of like size can give any slope. One that no fish has is replaced by 3, with a standard error of 0.3.
        """
        if len(length_mm) < FEWEST_FISH or np.ptp(length_mm) == 0:
            return None
        x, y = np.log10(length_mm), np.log10(weight_g)
        offsets = x - x.mean()
        sum_of_squares = offsets @ offsets
        slope = offsets @ y / sum_of_squares
        possible = MIN_SLOPE < slope < MAX_SLOPE
        slope = slope if possible else ISOMETRIC_SLOPE
        residuals = y - y.mean() - slope * offsets
        mse = residuals @ residuals / (len(x) - 2)
        sum_of_squares = sum_of_squares if possible else mse / USUAL_SLOPE_RANGE**2
        extent = length_mm.min(), length_mm.max()
        return cls(y.mean() - slope * x.mean(), slope, mse, len(x), x.mean(), sum_of_squares, *extent)

    def log_variance(self, length_mm: np.ndarray) -> np.ndarray:
        """c²v: the variance of a predicted ln W, with c = ln 10 and v = MSE·[1 + 1/m + (l − l̄)²/S]."""
        return LN_10**2 * self.mse * (1 + 1 / self.fish) + self._leverage(length_mm) ** 2

    def weight_g(self, length_mm: np.ndarray, published: bool = False) -> np.ndarray:
        """The mean weight 10^(a + b·l + c·v/2); as `published`, the median 10^(a + b·l). NaN where too unsure."""
        log_variance = self.log_variance(length_mm)
        median = 10 ** (self.intercept + self.slope * np.log10(length_mm))
        usable = np.where(log_variance <= MAX_LOG_VARIANCE, log_variance, np.nan)
        return median * np.exp(usable * (0 if published else 0.5))

    def sum_variance(
        self, length_mm: np.ndarray, count: np.ndarray, sample: np.ndarray, published: bool = False
    ) -> np.ndarray:
        """The variance of the summed predictions of samples 0, 1, …, for `count` fish of each length.

        It is ΣΣ ŵᵢŵⱼ(exp(c²Kᵢⱼ) − 1), as all predictions share one line: Kᵢⱼ = MSE·[1/m + (lᵢ − l̄)(lⱼ − l̄)/S], plus
        MSE if i = j. As `published` only the terms i = j count, which covers too rarely when many fish are predicted.
        """
        weight = self.weight_g(length_mm)
        log_variance = self.log_variance(length_mm)
        if published:
            return np.bincount(sample, count * weight**2 * np.expm1(log_variance))
        scatter = LN_10**2 * self.mse
        own = np.bincount(sample, count * weight**2 * np.exp(log_variance) * -np.expm1(-scatter))
        # The series of exp(tᵢ·tⱼ) turns the double sum into squares of single ones, so no n × n matrix is needed.
        term = count * weight
        leverage = self._leverage(length_mm)
        of_slope = 0.0
        total = np.bincount(sample, term)
        for power in range(1, _SERIES_TERMS):
            term = term * leverage / np.sqrt(power)
            of_slope += np.bincount(sample, term) ** 2
        return own + total**2 * np.expm1(scatter / self.fish) + of_slope * np.exp(scatter / self.fish)

    def _leverage(self, length_mm: np.ndarray) -> np.ndarray:
        """t: the standard error of ln W that comes from the slope, with the sign of l − l̄."""
        return LN_10 * (np.log10(length_mm) - self.mean_log) * np.sqrt(self.mse / self.sum_of_squares)
