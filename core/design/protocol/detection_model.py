"""The Poisson-gamma / beta-binomial model of detecting a species (Peterson and others 2002)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...text import tr

# Tanh-sinh nodes on (0, 1). They crowd at both ends, where the quantiles of a very skewed gamma change fastest.
_STEPS = np.linspace(-3, 3, 145)
_QUANTILES = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.cosh(_STEPS) * _QUANTILES * (1 - _QUANTILES)
_WEIGHTS /= _WEIGHTS.sum()
_UNITS_A_BLOCK = 1000
# Keeps a count that is whole but for rounding error from being raised by one.
_ROUNDING = 1e-9
FEWEST_BASINS = 3


@dataclass(frozen=True)
class UnitModels:
    """The model's parameters, one value a unit.

    Attributes:
        shape: Shape a of the gamma distribution of mean fish in the unit.
        scale: Its scale b, so that the mean is a × b.
        efficiency: Mean share q of the fish present that are caught or seen.
        dispersion: Spread d of that share among units; 0 for none.
    """

    shape: np.ndarray
    scale: np.ndarray
    efficiency: np.ndarray
    dispersion: np.ndarray

    def p_detect(self, feedback: Feedback = DEFAULT_FEEDBACK) -> np.ndarray:
        """Each unit's chance of yielding a fish, p = 1 − Σ P(i) P(none | i).

        P(i) is negative binomial and P(none | i) beta-binomial. The sum is taken as the equal integral
        1 − E[₁F₁(q/d; 1/d; −m)] over the gamma-distributed mean m, which needs no cut-off at high densities.
        """
        kinds, kind_of = self._kinds()
        return (1 - _miss_by_density(kinds, feedback) @ _WEIGHTS)[kind_of].clip(0, 1)

    def shared_power(
        self, group: np.ndarray, n_groups: int, times: np.ndarray | float = 1, feedback: Feedback = DEFAULT_FEEDBACK
    ) -> np.ndarray:
        """Power of each group if its units share one density, 1 − E[Π ₁F₁(qᵢ/dᵢ; 1/dᵢ; −mᵢ)].

        Units of different lengths share a quantile of their own gamma distributions. Each unit counts `times` times.
        """
        from scipy import sparse

        kinds, kind_of = self._kinds()
        counts = sparse.csr_matrix(
            (np.broadcast_to(times, group.shape).astype(float), (group, kind_of)), shape=(n_groups, len(kinds))
        )
        log_miss = np.log(_miss_by_density(kinds, feedback).clip(1e-300, 1))
        return -np.expm1(counts @ log_miss) @ _WEIGHTS + 0.0

    def take(self, rows: np.ndarray) -> UnitModels:
        """The units at `rows`."""
        return UnitModels(self.shape[rows], self.scale[rows], self.efficiency[rows], self.dispersion[rows])

    def _kinds(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct parameter sets, and which of them each unit has."""
        columns = np.broadcast_arrays(self.shape, self.scale, self.efficiency, self.dispersion)
        key = np.zeros(np.size(columns[0]), dtype=int)
        for values in columns:
            distinct, code = np.unique(values, return_inverse=True)
            _, first, key = np.unique(key * len(distinct) + code, return_index=True, return_inverse=True)
        return np.column_stack(columns)[first], key


def _miss_by_density(kinds: np.ndarray, feedback: Feedback) -> np.ndarray:
    """The chance of finding no fish: a row for each kind of unit, a column for each quantile of density."""
    miss = np.empty((len(kinds), len(_QUANTILES)))
    for start in range(0, len(kinds), _UNITS_A_BLOCK):
        feedback.progress(start / len(kinds))
        shape, scale, efficiency, dispersion = kinds[start : start + _UNITS_A_BLOCK].T
        shapes, shape_of = np.unique(shape, return_inverse=True)
        mean_fish = special.gammaincinv(shapes[:, None], _QUANTILES)[shape_of] * scale[:, None]
        block = np.exp(-efficiency[:, None] * mean_fish)
        varies = (dispersion > 0) & (efficiency > 0) & (efficiency < 1)
        size = 1 / dispersion[varies, None]
        # Some SciPy versions fail on vanishing arguments, where the function is 1 to machine precision anyway.
        block[varies] = special.hyp1f1(efficiency[varies, None] * size, size, -np.maximum(mean_fish[varies], 1e-17))
        miss[start : start + _UNITS_A_BLOCK] = block
    return miss


def fit_gamma(basin_means: np.ndarray) -> tuple[float, float]:
    """Shape and scale of a gamma distribution by moments: a = mean² / s², b = s² / mean."""
    if len(basin_means) < FEWEST_BASINS or not (basin_means > 0).all() or np.ptp(basin_means) == 0:
        raise SurveyError(
            tr(
                "The basin densities must be three or more numbers above 0 that are not all alike; leave out "
                "unoccupied basins, or give one mean density instead."
            )
        )
    mean = basin_means.mean()
    variance = basin_means.var(ddof=1)
    return float(mean**2 / variance), float(variance / mean)


def units_for_power(p_detect: np.ndarray, power: np.ndarray | float, reached: np.ndarray | float = 0) -> np.ndarray:
    """Units, not rounded, that raise the power from `reached` to `power`: n = ln((1 − W)/(1 − reached)) / ln(1 − p)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        shortfall = np.log1p(-np.asarray(reached, dtype=float)) - np.log1p(-power)
        return np.where(shortfall > _ROUNDING, shortfall / np.abs(np.log1p(-np.minimum(p_detect, 1 - 1e-16))), 0.0)


def round_up(units: np.ndarray) -> np.ndarray:
    """The next whole number."""
    return np.ceil(units - _ROUNDING) + 0.0  # Adding 0.0 turns -0.0 into 0.0.


def combined_power(p_detect: np.ndarray, group: np.ndarray, n_groups: int, times: np.ndarray | float = 1) -> np.ndarray:
    """Power of each group of units, 1 − Π(1 − pᵢ), with each unit counted `times` times."""
    log_miss = times * np.log1p(-np.minimum(p_detect, 1 - 1e-16))
    return -np.expm1(np.bincount(group, weights=log_miss, minlength=n_groups)) + 0.0


def presence_given_none(power: np.ndarray, prior: float) -> np.ndarray:
    """P(present | none found) = r(1 − power) / (r(1 − power) + 1 − r), for prior r (Bayley and Peterson 2001)."""
    missed = prior * np.maximum(1 - power, 1e-300)
    return missed / (missed + (1 - prior))
