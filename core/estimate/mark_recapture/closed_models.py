"""Mark-recapture estimators for a closed population. Symbols follow Otis and others (1978)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from ..removal.search import first_where


@dataclass(frozen=True)
class Estimate:
    """Fish in the population, the variance, and for Petersen and Schnabel forms the Poisson 95 % limits."""

    n_hat: float
    variance: float
    poisson_limits: tuple[float, float] | None = None


def chapman(marked: float, examined: float, recaptured: float) -> Estimate:
    """N = (M+1)(C+1)/(R+1) − 1, v = (M+1)(C+1)(M−R)(C−R) / ((R+1)²(R+2)), Chapman's form of Lincoln-Petersen."""
    product = (marked + 1) * (examined + 1)
    variance = product * (marked - recaptured) * (examined - recaptured) / ((recaptured + 1) ** 2 * (recaptured + 2))
    fewest, most = _poisson_limits(recaptured)
    return Estimate(product / (recaptured + 1) - 1, variance, (product / (most + 1) - 1, product / (fewest + 1) - 1))


def decker(marked: float, examined: float, recaptured: float) -> Estimate:
    """N = (M+1)(C+1)/(R+1), v = N²(C−R) / ((C+1)(R+2)), as in Decker and others (1999)."""
    n_hat = (marked + 1) * (examined + 1) / (recaptured + 1)
    return Estimate(n_hat, n_hat**2 * (examined - recaptured) / ((examined + 1) * (recaptured + 2)))


def chao_mt(individuals: float, twice: float, only_on: np.ndarray) -> Estimate:
    """Chao's (1989) bias-corrected estimator for capture probability that changes between occasions.

    f₀ = (f₁² − Σzⱼ²) / (2(f₂+1)), N = M + f₀, v = f₀ + Σzⱼ(f₁−zⱼ)²/(f₂+1)² + f₀²/(f₂+1), where `only_on` holds zⱼ,
    the fish caught on occasion j alone, and `twice` is f₂. This variance gives the values Mitro (1999) printed.
    """
    once = only_on.sum()
    unseen = (once**2 - (only_on**2).sum()) / (2 * (twice + 1))
    variance = unseen + (only_on * (once - only_on) ** 2).sum() / (twice + 1) ** 2 + unseen**2 / (twice + 1)
    return Estimate(individuals + unseen, variance)


def darroch_mt(individuals: float, catches: np.ndarray) -> Estimate:
    """The whole N that maximises ln N!/(N−M)! + Σ(N−nⱼ) ln(N−nⱼ) − tN ln N. Needs a recapture.

    v = N / (1/Πqⱼ + t − 1 − Σ1/qⱼ), with qⱼ = 1 − nⱼ/N.
    """

    def is_past_peak(n: np.ndarray, _: np.ndarray) -> np.ndarray:
        """Whether the log-likelihood falls from n to n + 1, arranged so that no large terms cancel."""
        left = n - catches
        steps = left * np.log1p(1 / np.maximum(left, 1)) - n * np.log1p(1 / n) + np.log1p(-catches / (n + 1))
        return steps.sum() <= np.log1p(-individuals / (n + 1))

    n_hat = float(first_where(is_past_peak, np.array([individuals]))[0])
    missed = 1 - catches / n_hat
    if (missed <= 0).any():
        return Estimate(n_hat, 0.0)
    information = 1 / missed.prod() + len(catches) - 1 - (1 / missed).sum()
    return Estimate(n_hat, n_hat / information)


def null_m0(individuals: float, captures: float, occasions: int) -> Estimate:
    """Model M0, one capture probability throughout: Darroch's likelihood and variance with every nⱼ at n/t."""
    return darroch_mt(individuals, np.full(occasions, captures / occasions))


def schnabel(catches: np.ndarray, marks_at_large: np.ndarray, recaptured: float) -> Estimate:
    """N = ΣnⱼKⱼ / (R + 1) for Kⱼ marks at large and R recaptures; v = N²R/(R+1)², R being Poisson."""
    exposure = float((catches * marks_at_large).sum())
    n_hat = exposure / (recaptured + 1)
    fewest, most = _poisson_limits(recaptured)
    limits = (exposure / (most + 1), exposure / (fewest + 1))
    return Estimate(n_hat, n_hat**2 * recaptured / (recaptured + 1) ** 2, limits)


def _poisson_limits(count: float) -> tuple[float, float]:
    """Exact 95 % limits of a Poisson mean: χ²(0.025; 2r)/2 and χ²(0.975; 2r+2)/2."""
    lower = float(gammaincinv(count, 0.025)) if count else 0.0
    upper = float(gammaincinv(count + 1, 0.975))
    return lower, upper
