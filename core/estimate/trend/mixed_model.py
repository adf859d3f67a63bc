"""The linear mixed model of trend (Piepho and Ogutu 2002), fitted by restricted maximum likelihood.

For site s in year t, counted from the first year,

    y = β₀ + β₁t + aₛ + bₛt + cₜ + e

(aₛ, bₛ) is each site's own level and slope, cₜ the effect of the year on all sites, and e the residual. The sites'
effects are summed out one site at a time, so the work grows only in step with their number.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize

_LEAST_VARIANCE = 1e-12
# As multiples of the residual SD.
_MOST_SD = 1e3
_DRAWS = 500
_SEED = 1


class Spread(NamedTuple):
    """The random effects, in units of the residual SD: `sites` is L where LL' is the covariance of (aₛ, bₛ)."""

    sites: np.ndarray
    year_sd: float


class TrendFit(NamedTuple):
    """β₀ and β₁ with their covariance, each year's cₜ, the residual variance, and the restricted log likelihood."""

    coefficients: np.ndarray
    covariance: np.ndarray
    year_effects: np.ndarray
    variance: float
    log_lik: float


class MixedModel:
    """Values by site and year.

    Attributes:
        years: Those with values, counted from the first.
    """

    def __init__(self, site: np.ndarray, year: np.ndarray, values: np.ndarray) -> None:
        time = year - year.min()
        self.years, number = np.unique(time, return_inverse=True)
        self._site = np.unique(site, return_inverse=True)[1]
        line = np.column_stack([np.ones(len(time)), time])
        self._rows = np.column_stack([np.eye(len(self.years))[number], line, values])
        self._by_site = np.zeros((self._site.max() + 1, 2, self._rows.shape[1]))
        np.add.at(self._by_site, self._site, line[:, :, None] * self._rows[:, None])

    def _of_sites(self, spread: Spread) -> tuple[np.ndarray, np.ndarray]:
        """For each site with line Z and rows A: L'Z'A, and I + L'Z'ZL."""
        scaled = spread.sites.T @ self._by_site
        return scaled, np.eye(2) + scaled[..., -3:-1] @ spread.sites

    def at(self, spread: Spread, weights: np.ndarray | None = None) -> TrendFit:
        """Generalised least squares. `weights` says how many times each site counts, in the order of their names."""
        weights = np.ones(len(self._by_site)) if weights is None else weights
        count = len(self.years)
        scaled, inner = self._of_sites(spread)
        products = (self._rows.T * weights[self._site]) @ self._rows
        products -= np.tensordot(weights[:, None, None] * scaled, np.linalg.solve(inner, scaled), ((0, 1), (0, 1)))
        scale = np.append(np.full(count, spread.year_sd), np.ones(3))
        products *= np.outer(scale, scale)
        system = products[:-1, :-1] + np.diag(np.append(np.ones(count), [0, 0]))
        inverse = np.linalg.inv(system)
        solution = inverse @ products[:-1, -1]
        freedom = weights[self._site].sum() - 2
        variance = max((products[-1, -1] - solution @ products[:-1, -1]) / freedom, _LEAST_VARIANCE)
        log_size = weights @ np.linalg.slogdet(inner)[1] + np.linalg.slogdet(system)[1]
        log_lik = -(log_size + freedom * (1 + np.log(2 * np.pi * variance))) / 2
        effects = spread.year_sd * solution[:count]
        return TrendFit(solution[count:], variance * inverse[count:, count:], effects, variance, float(log_lik))

    def departures(self, spread: Spread, fit: TrendFit) -> np.ndarray:
        """How far each year's values lie from the line on average, once each site's own effects are taken off."""
        count = len(self.years)
        years, line, values = np.split(self._rows, [count, count + 2], axis=1)
        left = values[:, 0] - line @ fit.coefficients
        scaled, inner = self._of_sites(spread)
        of_site = scaled @ np.concatenate([-fit.year_effects, -fit.coefficients, [1]])[:, None]
        effects = (spread.sites @ np.linalg.solve(inner, of_site))[..., 0]
        return (left - (line * effects[self._site]).sum(axis=1)) @ years / years.sum(axis=0)

    def best_spread(self, own_slopes: bool) -> Spread:
        """The spread with the highest restricted likelihood."""
        span = self.years.max()

        def spread(point: np.ndarray) -> Spread:
            slopes = point[2:] / span if own_slopes else [0, 0]
            return Spread(np.array([[point[1], 0], slopes]), abs(point[0]))

        starts = ([0.5, 1, 0, 0.5], [2, 3, -1, 2]) if own_slopes else ([0.5, 1], [2, 3])
        searches = [
            optimize.minimize(
                lambda point: -self.at(spread(point)).log_lik,
                start,
                method="L-BFGS-B",
                jac="3-point",
                bounds=[(-_MOST_SD, _MOST_SD)] * len(start),
                options={"ftol": 1e-13},
            )
            for start in starts
        ]
        return spread(min(searches, key=lambda search: search.fun).x)

    def weighted(self, spread: Spread, weights: np.ndarray) -> TrendFit:
        """With unequal design weights. The slope's variance is that over resampled whole sites, plus the years' own."""
        weights = weights / weights.mean()
        fit = self.at(spread, weights)
        rng = np.random.default_rng(_SEED)
        slopes = []
        for times in rng.multinomial(len(weights), np.full(len(weights), 1 / len(weights)), _DRAWS):
            drawn = times * weights
            if np.ptp(self._rows[drawn[self._site] > 0, -2]) > 0:
                slopes.append(self.at(spread, drawn / drawn.mean()).coefficients[1])
        of_years = fit.variance * spread.year_sd**2 / (len(self.years) * self.years.var())
        covariance = fit.covariance.copy()
        covariance[1, 1] = max(np.var(slopes, ddof=1) + of_years, covariance[1, 1])
        return fit._replace(covariance=covariance)
