"""Line-transect distance sampling with a half-normal detection curve (Buckland and others 1993)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, gammainc, stdtrit

# Below this the curve is flat to machine precision.
_FLAT = 1e-9


@dataclass(frozen=True)
class HalfNormal:
    """The detection curve g(x) = exp(−x²/2σ²) out to `width_m`.

    Attributes:
        steepness: w²/2σ²; 0 where detections do not thin out with distance.
        width_m: The truncation distance w.
        n_seen: Detections it was fitted to.
    """

    steepness: float
    width_m: float
    n_seen: int

    @classmethod
    def fit(cls, distance_m: np.ndarray, width_m: float) -> HalfNormal:
        """Maximum likelihood, which here makes the curve's mean x² equal the observed. Some x must be above 0."""
        from scipy.optimize import brentq

        observed = float(np.mean((distance_m / width_m) ** 2))

        def excess(steepness: float) -> float:
            return _integral(2, steepness) / _integral(0, steepness) - observed

        steepness = brentq(excess, 0, 1 / observed) if excess(0) > 0 else 0.0
        return cls(steepness, width_m, len(distance_m))

    @property
    def strip_m(self) -> float:
        """Effective strip half-width, ∫g(x)dx = 1/f(0)."""
        return self.width_m * _integral(0, self.steepness)

    @property
    def cv(self) -> float:
        """CV of f(0) by the delta method with Fisher's information: E[x²] / √(n Var[x²])."""
        second, fourth = (_integral(power, self.steepness) / _integral(0, self.steepness) for power in (2, 4))
        return float(second / np.sqrt(self.n_seen * (fourth - second**2)))

    def share_within(self, distance_m: np.ndarray) -> np.ndarray:
        """The share of detections expected at or inside each distance."""
        share = distance_m / self.width_m
        steepness = max(self.steepness, _FLAT)
        return gammainc(0.5, steepness * share**2) / gammainc(0.5, steepness)


def _integral(power: int, steepness: float) -> float:
    """∫ uᵏ exp(−s u²) du from 0 to 1."""
    if steepness < _FLAT:
        return 1 / (power + 1)
    order = (power + 1) / 2
    return float(gamma(order) * gammainc(order, steepness) / (2 * steepness**order))


def encounter_cv(counts: np.ndarray, length_m: np.ndarray) -> float:
    """CV of detections per metre among J ≥ 2 transects: cv² = L Σ lⱼ(nⱼ/lⱼ − n/L)² / ((J − 1) n²)."""
    seen = counts.sum()
    effort_m = length_m.sum()
    spread = (length_m * (counts / length_m - seen / effort_m) ** 2).sum()
    return float(np.sqrt(effort_m * spread / (len(counts) - 1)) / seen)


def density_per_m2(n_seen: float, strip_m: float, effort_m: float) -> float:
    """D = n f(0) / 2L."""
    return n_seen / (2 * strip_m * effort_m)


def limit_factor(cv_encounter: float, n_transects: int, cv_curve: float, n_seen: int) -> float:
    """C of the 95 % limits [D/C, D × C]: exp(t √ln(1 + cv²)), t on Satterthwaite's degrees of freedom."""
    cv_squared = cv_encounter**2 + cv_curve**2
    freedom = cv_squared**2 / (cv_encounter**4 / (n_transects - 1) + cv_curve**4 / (n_seen - 1))
    return float(np.exp(stdtrit(freedom, 0.975) * np.sqrt(np.log1p(cv_squared))))
