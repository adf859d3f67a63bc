"""Fish density anywhere on the network, from the covariates alone or with correlation along the stream.

With correlation, the covariance is cut at barriers and capture comes from the passes alone. Densities are means, with
the correction of log-normal kriging, so that they add up to the total.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...network.covariance.counts import LatentCounts, fit_count_covariance
from ...network.covariance.distance import Places, StreamDistance
from ...network.covariance.kriging import Kriging, Predicted, any_apart
from ...network.covariance.markov import StreamField
from ...network.covariance.skeleton import Skeleton
from ...text import tr
from ..fitting.search import Maximum
from .removal_model import RemovalModel

FEWEST_CORRELATED = 20
MOST_CORRELATED = 1000
# Kriging takes the fitted covariance as known, so the variance of a total runs low: without this factor, 95 % limits
# hold 91 % of simulated totals.
COVARIANCE_ALLOWANCE = 1.3
_NUDGE = 1e-5
# Keeps a wild extrapolation finite.
MOST_LOG_DENSITY = 20.0
MOST_VARIANCE = 9.0


class Density(NamedTuple):
    """ln(fish per 100 m) at some places.

    Attributes:
        centre, variance: Of its normal distribution.
        log_mean: The logarithm of an estimate of density that adds up to a fair total.
    """

    centre: np.ndarray
    variance: np.ndarray
    log_mean: np.ndarray


# The variance of a sum over places. It takes the sum of the places' designs, each weighted by its fish; those weights;
# and the weight of each site's own fish.
SumVariance = Callable[[np.ndarray, np.ndarray, np.ndarray], float]


class Surface:
    """Density from the covariates alone.

    Attributes:
        estimate, covariance: The model's parameters.
        shape: α of a stretch as long as a site.
        uncaught, uncaught_size: The negative binomial of the fish that each site still holds.
        uncaught_variance: The part of their variance that is each site's own.
    """

    is_correlated = False

    def __init__(self, model: RemovalModel, estimate: np.ndarray, covariance: np.ndarray) -> None:
        self.model = model
        self.estimate = estimate
        self.covariance = covariance
        self.shape = model.shape(estimate)
        self.uncaught, self.uncaught_size = self._uncaught(estimate)
        self.uncaught_variance = self.uncaught + self.uncaught**2 / self.uncaught_size
        nudged = [self._uncaught(estimate + move)[0] for move in _NUDGE * np.eye(len(estimate))]
        self._uncaught_slope = (np.array(nudged) - self.uncaught) / _NUDGE

    def _uncaught(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        model = self.model
        return model.uncaught(model.log_fish(parameters), model.log_share(parameters)[0], model.shape(parameters))

    def trend_variance(self, design: np.ndarray) -> np.ndarray:
        """Of x'β."""
        beta = self.model.beta
        return ((design @ self.covariance[beta, beta]) * design).sum(axis=1)

    def density(self, design: np.ndarray, places: Places) -> Density:
        """At places with these covariates."""
        centre = np.minimum(design @ self.estimate[self.model.beta], MOST_LOG_DENSITY)
        return Density(centre, self.trend_variance(design), centre)

    def sum_variance(self, places: Places) -> SumVariance:
        """The part of a total's variance that its stretches share."""

        def variance(design_sum: np.ndarray, _: np.ndarray, of_sites: np.ndarray) -> float:
            slope = self._uncaught_slope @ of_sites
            slope[self.model.beta] += design_sum
            return float(slope @ self.covariance @ slope)

        return variance


class CorrelatedSurface(Surface):
    """Density whose departures from the covariates are alike along the stream.

    Capture probability is taken as fitted. Its error shifts all sites' log densities together, so it is added to their
    covariance.

    Attributes:
        fitted: The stream-network covariance.
        log_lik: The restricted likelihood of the sites' whole catches.
    """

    is_correlated = True

    def __init__(
        self,
        plain: Surface,
        capture: Maximum | None,
        distance: StreamDistance,
        sites: Places,
        feedback: Feedback = DEFAULT_FEEDBACK,
    ) -> None:
        """`capture` is the fit of γ to the passes alone; without one, that of `plain` serves."""
        model = self.model = plain.model
        self.distance = distance
        self.sites = sites
        self.pairs = distance.between(sites, sites)
        if not any_apart(self.pairs):
            raise SurveyError(tr("No two sites are joined by water, so there is no correlation to fit; untick it."))
        gamma = model.gamma
        self.estimate = plain.estimate.copy()
        self.covariance = np.zeros_like(plain.covariance)
        self.covariance[gamma, gamma] = plain.covariance[gamma, gamma] if capture is None else capture.covariance
        if capture is not None:
            self.estimate[gamma] = capture.estimate
        log_share, share_slope = model.log_share(self.estimate)
        latent = LatentCounts(model.state, model.caught, np.log(model.size) + log_share)
        self.fitted, shape = fit_count_covariance(latent, self.pairs, model.clumped, feedback)
        among = self.fitted.among(self.pairs)
        self.log_lik = (len(model) * np.log(2 * np.pi) - latent.settle(among, shape)) / 2

        self._of_capture = share_slope @ self.covariance[gamma, gamma] @ share_slope.T
        self._matrix = among + np.diag(latent.noise) + self._of_capture
        self._working = latent.centred
        self.kriging = Kriging(model.state, self._working, self._matrix)
        self.estimate[model.beta] = self.kriging.coefficients
        self.covariance[model.beta, model.beta] = self.kriging.spread
        if model.clumped:
            self.estimate[-1] = np.log(shape)
        # The nugget, like α, belongs to a stretch as long as a site.
        self.shape = 1 / (np.exp(self.fitted.nugget) * (1 + 1 / shape) - 1)
        self.uncaught, self.uncaught_size = model.uncaught(latent.mode + np.log(model.size), log_share, shape)
        sensitive = self.uncaught / (1 + np.exp(latent.mode + latent.offset) / shape)
        self.uncaught_variance = self.uncaught + self.uncaught**2 / self.uncaught_size + sensitive**2 * latent.variance

    def _density(self, found: Predicted) -> Density:
        nugget = self.fitted.nugget
        centre = np.minimum(found.value + nugget / 2, MOST_LOG_DENSITY)
        variance = (found.variance - nugget).clip(0)
        # exp(centre) is a median. This is the correction of log-normal kriging with an unknown trend.
        return Density(centre, variance, centre + np.minimum(variance / 2 - found.trend_covariance, MOST_VARIANCE / 2))

    def density(self, design: np.ndarray, places: Places) -> Density:
        return self._density(Skeleton(self.distance, self.sites, places).predict(self.kriging, self.fitted, design))

    def held_out(self, out: np.ndarray) -> Density:
        """At the sites marked true, from the others."""
        state = self.model.state
        rest = ~out
        # Keeps a class that only the left-out sites have from making the rest singular.
        kept = np.abs(np.linalg.qr(state[rest], mode="r").diagonal()) > _NUDGE
        kept = np.append(kept, np.zeros(state.shape[1] - len(kept), dtype=bool))
        kriging = Kriging(state[rest][:, kept], self._working[rest], self._matrix[rest][:, rest])
        covariances = self.fitted.between(self.pairs)[rest][:, out]
        return self._density(kriging.predict(state[out][:, kept], covariances, self.fitted.variance))

    def sum_variance(self, places: Places) -> SumVariance:
        count = len(self.model)
        both = Places(*(np.concatenate(pair) for pair in zip(self.sites, places)))
        field = StreamField(self.distance, both, self.fitted)
        site_fish = self.model.caught + self.uncaught

        def variance(design_sum: np.ndarray, weights: np.ndarray, of_sites: np.ndarray) -> float:
            product = field.times(np.append(np.zeros(count), weights))
            block = design_sum[None], product[:count, None]
            of_rest = self.kriging.predict(*block, weights @ product[count:]).variance[0]
            own = of_sites * site_fish
            return float(
                COVARIANCE_ALLOWANCE * of_rest + (2 * self.kriging.weights(*block)[:, 0] + own) @ self._of_capture @ own
            )

        return variance
