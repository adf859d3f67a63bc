"""Removal counts with covariates on abundance and on capture (Dorazio, Jelks and Jordan 2005).

A site holds N fish, Poisson or negative binomial with mean λ = size·exp(x'β). The passes catch a share P of them, so
the whole catch T has the same distribution with mean λP. N sums out exactly, and needs no upper bound.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import digamma, expit, gammaln

from ...network.covariance.counts import count_terms
from ...text import tr_later
from ..capture.passes import log_share_caught, marks_log_likelihood, pass_probabilities, passes_log_likelihood
from .likelihood import SiteModel

SITE_TOTALS = tr_later("Catch at each site")
FALL_IN_CATCH = tr_later("Fall in catch from pass to pass")
EVERY_CATCH = tr_later("Catch of each pass")
# Beyond this ln α, the negative binomial is the Poisson to within rounding.
_MOST_LOG_SHAPE = 14.0
_MOST_LOG_FISH = 25.0
# One fish where hardly any was expected would otherwise decide a test.
_LEAST_TEST_VARIANCE = 0.5


@dataclass(frozen=True)
class RemovalModel(SiteModel):
    """`found` holds the catches. With `clumped`, the last parameter is ln α, and N has variance λ + λ²/α.

    Attributes:
        size: Each site's length in hundreds of metres.
        released, recaptured: Marked fish let go before the first pass, and those that each pass took.
    """

    size: np.ndarray
    released: np.ndarray
    recaptured: np.ndarray
    clumped: bool = True

    TESTS = (SITE_TOTALS, FALL_IN_CATCH, EVERY_CATCH)

    @cached_property
    def made(self) -> np.ndarray:
        """Whether each pass was made."""
        return ~np.isnan(self.found)

    @cached_property
    def caught(self) -> np.ndarray:
        """T."""
        return np.nansum(self.found, axis=1)

    @cached_property
    def falling(self) -> np.ndarray:
        """The catches that speak of p. A known efficiency is given because the fall in catch is not trusted."""
        return self.found * (self.known_logit == 0)[:, None]

    @cached_property
    def _orderings(self) -> float:
        return float(gammaln(np.nansum(self.falling, axis=1) + 1).sum() - np.nansum(gammaln(self.falling + 1)))

    def shape(self, parameters: np.ndarray) -> float:
        """α; infinite for the Poisson."""
        return float(np.exp(min(parameters[-1], _MOST_LOG_SHAPE))) if self.clumped else np.inf

    def log_fish(self, parameters: np.ndarray) -> np.ndarray:
        """ln λ."""
        return np.minimum(self.state @ parameters[self.beta] + np.log(self.size), _MOST_LOG_FISH)

    def log_share(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ln P, and each site's gradient of it in γ."""
        value, slope = log_share_caught(self.logit_p(parameters), self.made)
        return value, np.einsum("ij,ijk->ik", slope, self.finding)

    def start(self) -> np.ndarray:
        start = np.zeros(len(self.prior_precision) + self.clumped)
        start[0] = np.log((self.caught.sum() + 1) / (self.size @ np.exp(self.log_share(start)[0])))
        return start

    def of_capture(self, logit_p: np.ndarray) -> tuple[float, np.ndarray]:
        """The part of the likelihood that holds whatever the number of fish, and its gradient in each logit p."""
        value, slope = passes_log_likelihood(logit_p, self.falling)
        if self.released.any():
            of_marks = marks_log_likelihood(logit_p, self.released, self.recaptured)
            return value.sum() + of_marks[0].sum(), slope + of_marks[1]
        return value.sum(), slope

    def log_lik(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        logit_p = self.logit_p(parameters)
        shape = self.shape(parameters)
        value, slope = self.of_capture(logit_p)
        log_share, share_slope = log_share_caught(logit_p, self.made)
        log_catch = self.log_fish(parameters) + log_share
        totals = count_terms(self.caught, log_catch, shape)
        slope += totals.slope[:, None] * share_slope
        gradient = [totals.slope @ self.state, slope.ravel() @ self.flat_finding]
        if self.clumped:
            in_shape = digamma(self.caught + shape) - digamma(shape) - np.log1p(np.exp(log_catch) / shape)
            gradient.append([(shape * in_shape - totals.slope).sum()])
        return float(value + self._orderings + totals.log_lik.sum()), np.concatenate(gradient)

    def uncaught(self, log_fish: np.ndarray, log_share: np.ndarray, shape: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the negative binomial size of the fish that each site still holds, given its catch."""
        fish = np.exp(log_fish)
        share = np.exp(log_share)
        return fish * (1 - share) * (1 + self.caught / shape) / (1 + fish * share / shape), shape + self.caught

    def simulated(self, parameters: np.ndarray, rng: np.random.Generator) -> RemovalModel:
        mean = np.exp(self.log_fish(parameters))
        shape = self.shape(parameters)
        fish = rng.poisson(mean * rng.gamma(shape, 1 / shape, len(self)) if self.clumped else mean)
        p = expit(self.logit_p(parameters))
        found = np.where(self.made, removed(fish, p, rng), np.nan)
        recaptured = np.where(self.made, removed(self.released.astype(np.int64), p, rng), np.nan)
        return replace(self, found=found, recaptured=recaptured)

    def misfits(self, parameters: np.ndarray) -> np.ndarray:
        by_pass = pass_probabilities(self.logit_p(parameters), self.made)
        expected = np.exp(self.log_fish(parameters))[:, None] * by_pass
        total = expected.sum(axis=1)
        variance = total + total**2 / self.shape(parameters)
        shared_out = np.nansum(self.falling, axis=1)[:, None] * by_pass / by_pass.sum(axis=1)[:, None]
        return np.array(
            [
                ((self.caught - total) ** 2 / variance.clip(_LEAST_TEST_VARIANCE)).sum(),
                np.nansum((self.falling - shared_out) ** 2 / shared_out.clip(_LEAST_TEST_VARIANCE)),
                np.nansum((self.found - expected) ** 2 / np.where(expected > 0, expected, np.nan)),
            ]
        )


@dataclass(frozen=True)
class PassesAlone(RemovalModel):
    """The same sites with no model of abundance, so that the parameters are γ alone."""

    @classmethod
    def of(cls, model: RemovalModel) -> PassesAlone:
        """From the whole model."""
        precision = model.prior_precision[model.gamma]
        arrays = (model.size, model.released, model.recaptured)
        return cls(model.found, model.state[:, :0], model.finding, model.known_logit, precision, *arrays, clumped=False)

    def start(self) -> np.ndarray:
        return np.zeros(len(self.prior_precision))

    def log_lik(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = self.of_capture(self.logit_p(parameters))
        return value, slope.ravel() @ self.flat_finding


def removed(fish: np.ndarray, p: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Random catches by site and pass, where each pass takes each remaining fish with chance `p`."""
    catches = np.zeros(p.shape, dtype=np.int64)
    for number in range(p.shape[1]):
        catches[:, number] = rng.binomial(fish - catches.sum(axis=1), p[:, number])
    return catches
