"""The fish in each reach or unit, and in groups of them.

A stretch holds its sites' own fish, and what the model expects in the rest of its length. That rest is like so many
sites side by side, each as clumped as a site is.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import gammaincinv

from ... import columns as col
from ...feedback import Feedback
from .surface import MOST_LOG_DENSITY, MOST_VARIANCE, Density, SumVariance, Surface
from .targets import Group, Targets, change_limits, describe_group
from .wild import trend_and_cap

_NODES, _WEIGHTS = hermegauss(15)
_LEAST_FISH = 1e-12
# A gamma distribution's quantiles are read from a table of shapes, as working each out is slow.
_LOG_SHAPES = np.linspace(np.log(1e-4), np.log(1e9), 3000)


def count_limits(mean: np.ndarray, variance: np.ndarray, confidence: float) -> np.ndarray:
    """Lower and upper limits in whole fish, from the gamma distribution with this mean and variance."""
    mean = mean.clip(_LEAST_FISH)
    log_shape = 2 * np.log(mean) - np.log(variance.clip(_LEAST_FISH**2))
    shapes = np.exp(_LOG_SHAPES)
    tails = ((1 - confidence) / 2, (1 + confidence) / 2)
    return np.round([mean * np.interp(log_shape, _LOG_SHAPES, gammaincinv(shapes, tail) / shapes) for tail in tails])


def predictive_moments(density: Density, size: np.ndarray, shape: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of a count with mean `size` × density, allowing for the error of the density."""
    variance = np.minimum(density.variance, MOST_VARIANCE)
    mean = size * np.exp(density.centre + variance / 2)
    return mean, mean + mean**2 * (np.exp(variance) * (1 + 1 / shape) - 1)


def _chance_of_none(mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    """For negative binomial counts; an infinite size makes them Poisson."""
    finite = np.where(np.isinf(size), 1, size)
    return np.exp(-np.where(np.isinf(size), mean, finite * np.log1p(mean / finite)))


@dataclass(frozen=True)
class ReachNumbers:
    """`quantile` is Student's t for `confidence`. `scatter` multiplies the variance of a stretch's own count."""

    surface: Surface
    targets: Targets
    confidence: float
    quantile: float
    scatter: float = 1.0

    @cached_property
    def density(self) -> Density:
        """At the middle of each stretch. A wild estimate is capped; its distribution, which gives limits, is not."""
        density = self.surface.density(self.targets.design, self.targets.stretches.places)
        trend, cap = trend_and_cap(self.surface, self.targets.design)
        return density._replace(log_mean=density.log_mean - (trend - cap).clip(0))

    @cached_property
    def size(self) -> np.ndarray:
        """Each stretch's length in hundreds of metres."""
        return (self.targets.stretches.length_m / 100).clip(_LEAST_FISH)

    @cached_property
    def site_share(self) -> np.ndarray:
        """How much of each site counts to its stretch: all, unless the stretch is the shorter."""
        of_site = self.targets.stretches.of_site
        counted = (of_site >= 0) & self.targets.modelled[of_site]
        fished = np.bincount(of_site[counted], self.surface.model.size[counted], len(self.size))
        return counted * (self.size / np.maximum(fished, self.size))[of_site]

    def _of_sites(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.targets.stretches.of_site.clip(0), self.site_share * values, len(self.size))

    @cached_property
    def rest(self) -> np.ndarray:
        """The size of each stretch's part that was not fished."""
        return (self.size - self._of_sites(self.surface.model.size)).clip(0) * self.targets.modelled

    @cached_property
    def rest_shape(self) -> np.ndarray:
        """α of that part."""
        return self.surface.shape * self.rest.clip(_LEAST_FISH) / np.median(self.surface.model.size)

    @cached_property
    def rest_fish(self) -> np.ndarray:
        """The fish expected in that part."""
        return self.rest * np.exp(self.density.log_mean)

    @cached_property
    def caught(self) -> np.ndarray:
        """The fish caught in each stretch."""
        return self._of_sites(self.surface.model.caught)

    @cached_property
    def fish(self) -> np.ndarray:
        """The estimate for each stretch."""
        return self.caught + self._of_sites(self.surface.uncaught) + self.rest_fish

    def columns(self) -> dict[str, np.ndarray]:
        """The fields of the map. Limits are for the fish that are there; those of `mean_100m` are for its mean."""
        density = self.density
        sd = np.sqrt(np.minimum(density.variance, MOST_VARIANCE))
        mean_limits = [np.exp(density.centre + side * self.quantile * sd) for side in (-1, 1)]
        mean, variance = predictive_moments(density, self.rest, self.rest_shape)
        mean += self._of_sites(self.surface.uncaught)
        variance += (self.scatter - 1) * (self.rest_fish + self.rest_fish**2 / self.rest_shape)
        variance += self._of_sites(self.surface.uncaught_variance)
        lower, upper = self.caught + count_limits(mean, variance, self.confidence)
        # A gamma's tail is too short where the error of the density is large.
        upper = np.maximum(upper, self.caught + self.rest * mean_limits[1])
        found = {
            col.PER_100M: self.fish / self.size,
            col.LOWER: np.minimum(lower, self.fish) / self.size,
            col.UPPER: np.maximum(upper, self.fish) / self.size,
            col.SE_100M: np.sqrt(variance) / self.size,
            col.P_OCCUPIED: self._occupied(sd),
            col.N_HAT: self.fish,
            col.MEAN_100M: np.exp(density.log_mean),
            col.MEAN_LOW: np.minimum(mean_limits[0], np.exp(density.log_mean)),
            col.MEAN_UP: mean_limits[1],
        }
        return {name: self.targets.shown(values) for name, values in (found | self._scenario()).items()}

    def _occupied(self, sd: np.ndarray) -> np.ndarray:
        if self.surface.is_correlated:
            means = (self.rest * np.exp(self.density.centre + node * sd) for node in _NODES)
            none = np.average([_chance_of_none(mean, self.rest_shape) for mean in means], axis=0, weights=_WEIGHTS)
        else:
            none = _chance_of_none(self.rest_fish, self.rest_shape)
        at_sites = _chance_of_none(self.surface.uncaught, self.surface.uncaught_size).clip(_LEAST_FISH)
        return np.where(self.caught > 0, 1, 1 - none * np.exp(self._of_sites(np.log(at_sites))))

    def _log_ratio(self, changed: np.ndarray) -> np.ndarray:
        now, then = (np.minimum(*trend_and_cap(self.surface, design)) for design in (self.targets.design, changed))
        return then - now

    def _scenario(self) -> dict[str, np.ndarray]:
        changed = self.targets.changed
        if changed is None:
            return {}
        now = self.density.log_mean
        then = now + self._log_ratio(changed)
        variances = (
            self.density.variance,
            self.surface.density(changed, self.targets.stretches.places).variance,
            self.surface.trend_variance(changed - self.targets.design),
        )
        lower, upper = change_limits(_bounded_exp, now, then, variances, self.quantile)
        change = np.exp(then) - np.exp(now)
        return {col.SCENARIO: np.exp(then), col.CHANGE: change, col.CHANGE_LO: lower, col.CHANGE_UP: upper}

    def totals(self, groups: list[Group], wet: np.ndarray, feedback: Feedback) -> pd.DataFrame:
        """A row a group. The error that stretches share is worked out for their sum, and never added up from theirs."""
        shared = self.surface.sum_variance(self.targets.stretches.places)
        variance = np.minimum(self.density.variance, MOST_VARIANCE)
        own = self.scatter * (self.rest_fish + self.rest_fish**2 / self.rest_shape)
        if self.surface.is_correlated:
            own += self.rest_fish**2 * (np.expm1(variance) * (1 + 1 / self.rest_shape) - variance)
        own += self._of_sites(self.surface.uncaught_variance)
        rows = []
        for done, group in enumerate(groups):
            feedback.progress(done / len(groups))
            share = np.bincount(group.rows, group.share, len(self.size))
            weights = share * self.rest_fish
            of_sites = self.site_share * share[self.targets.stretches.of_site]
            total = share @ self.fish
            of_model = shared(weights @ self.targets.design, weights, of_sites)
            row = self._with_limits(total, share @ self.caught, of_model, share @ own)
            if self.targets.changed is not None:
                row |= self._scenario_total(share, total, shared)
            if self.targets.unknown[group.rows].all():
                row = dict.fromkeys(row, np.nan)
            rows.append(describe_group(group, self.targets, self.fish, wet) | row)
        return pd.DataFrame(rows)

    def _with_limits(self, total: float, caught: float, of_model: float, own: float) -> dict[str, float]:
        se = np.sqrt(of_model + own)
        factor, model_factor = _bounded_exp(self.quantile * np.array([se, np.sqrt(of_model)]) / max(total, _LEAST_FISH))
        # Chance alone gives a total of a fish or two a huge relative error, which the logarithm would blow up.
        upper = min(total * factor, total * model_factor + self.quantile * np.sqrt(own * model_factor) + 1)
        return {col.TOTAL: total, col.SE: se, col.LOWER: max(total / factor, caught), col.UPPER: upper}

    def _scenario_total(self, share: np.ndarray, total: float, shared: SumVariance) -> dict[str, float]:
        """The total, changed in the same proportion as the fish expected."""
        changed = np.asarray(self.targets.changed)
        now = share * self.size * self.targets.modelled * np.exp(self.density.log_mean)
        then = now * np.exp(self._log_ratio(changed))
        if not (total > 0 and then.sum() > 0):
            return {col.SCENARIO: 0.0, col.CHANGE: -total, col.CHANGE_LO: -total, col.CHANGE_UP: -total}
        scenario = total * then.sum() / now.sum()
        now /= now.sum()
        then /= then.sum()
        sums = [(now @ self.targets.design, now), (then @ changed, then)]
        sums.append((sums[1][0] - sums[0][0], then - now))
        variances = tuple(np.array(shared(*each, 0 * self.site_share)) for each in sums)
        lower, upper = change_limits(_bounded_exp, np.log(total), np.log(scenario), variances, self.quantile)
        limits = {col.CHANGE_LO: float(lower), col.CHANGE_UP: float(upper)}
        return {col.SCENARIO: scenario, col.CHANGE: scenario - total} | limits


def _bounded_exp(values: np.ndarray) -> np.ndarray:
    return np.exp(np.minimum(values, 2 * MOST_LOG_DENSITY))
