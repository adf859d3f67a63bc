"""What the models of abundance and occupancy have in common: a part for the fish, and a part for finding them."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import ClassVar, TypeVar

import numpy as np
from scipy import optimize

from ..capture.passes import prior_log_density
from ..fitting.search import FARTHEST, Maximum, maximise

Model = TypeVar("Model", bound="SiteModel")
# A refit ends within this many standard errors of its maximum.
_NEAR_ENOUGH = 0.02
_MOST_REFIT_STEPS = 25


@dataclass(frozen=True)
class SiteModel:
    """The parameters are β, then γ, then any of the model's own. Every array but `prior_precision` has a row a site.

    Attributes:
        found: By site and occasion, which is a pass or a replicate; NaN for one not made.
        state: The design of β, which says where the fish are.
        finding: The design of γ, by site, occasion and term. logit p = `known_logit` + z'γ.
        known_logit: By site; 0 where p is not known beforehand.
        prior_precision: Of a normal prior about 0, for each of β and γ; 0 for none.
    """

    found: np.ndarray
    state: np.ndarray
    finding: np.ndarray
    known_logit: np.ndarray
    prior_precision: np.ndarray

    # What each of `misfits` tests.
    TESTS: ClassVar[tuple[str, ...]]

    def __len__(self) -> int:
        return len(self.found)

    @property
    def beta(self) -> slice:
        """Where β is among the parameters."""
        return slice(0, self.state.shape[1])

    @property
    def gamma(self) -> slice:
        """Where γ is among the parameters."""
        return slice(self.state.shape[1], len(self.prior_precision))

    def logit_p(self, parameters: np.ndarray) -> np.ndarray:
        """By site and occasion."""
        return self.known_logit[:, None] + np.dot(self.flat_finding, parameters[self.gamma]).reshape(self.found.shape)

    @property
    def flat_finding(self) -> np.ndarray:
        """`finding` with a row for each site and occasion."""
        return self.finding.reshape(self.found.size, self.finding.shape[2])

    def at_sites(self: Model, rows: np.ndarray) -> Model:
        """The model of some of the sites."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "prior_precision"}
        chosen: dict = {name: values[rows] for name, values in arrays.items() if isinstance(values, np.ndarray)}
        return replace(self, **chosen)

    def with_terms(self: Model, kept: np.ndarray) -> Model:
        """The model with those of β and γ that are marked true."""
        state = self.state[:, kept[self.beta]]
        finding = np.ascontiguousarray(self.finding[..., kept[self.gamma]])
        return replace(self, state=state, finding=finding, prior_precision=self.prior_precision[kept])

    def start(self) -> np.ndarray:
        """Where the search begins."""
        raise NotImplementedError

    def log_lik(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """Its value and gradient."""
        raise NotImplementedError

    def simulated(self: Model, parameters: np.ndarray, rng: np.random.Generator) -> Model:
        """The same sites and effort, with results drawn from the model."""
        raise NotImplementedError

    def misfits(self, parameters: np.ndarray) -> np.ndarray:
        """A chi-square for each of `TESTS`."""
        raise NotImplementedError

    def log_posterior(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """`log_lik` with the priors."""
        value, gradient = self.log_lik(parameters)
        count = len(self.prior_precision)
        prior, slope = prior_log_density(parameters[:count], np.zeros(count), np.diag(self.prior_precision))
        gradient[:count] += slope
        return float(value + prior), gradient

    def fit(self) -> Maximum:
        """The best parameters. `log_lik` of the result is without the priors."""
        last: dict[bytes, tuple[float, np.ndarray]] = {}

        def at(parameters: np.ndarray) -> tuple[float, np.ndarray]:
            if parameters.tobytes() not in last:
                last.clear()
                last[parameters.tobytes()] = self.log_posterior(parameters)
            return last[parameters.tobytes()]

        best = maximise(lambda point: at(point)[0], self.start(), lambda point: at(point)[1])
        with np.errstate(all="ignore"):
            return replace(best, log_lik=self.log_lik(best.estimate)[0])

    def refit(self, near: Maximum) -> np.ndarray:
        """The best parameters, found quickly from the sound fit to data that are much like these."""
        root = np.linalg.cholesky(near.covariance)

        def moved(steps: np.ndarray) -> np.ndarray:
            return (near.estimate + root @ steps).clip(-FARTHEST, FARTHEST)

        def depth(steps: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self.log_posterior(moved(steps))
            return -value, -root.T @ gradient

        options = {"gtol": _NEAR_ENOUGH, "maxiter": _MOST_REFIT_STEPS}
        with np.errstate(all="ignore"):
            return moved(optimize.minimize(depth, np.zeros(len(root)), jac=True, method="BFGS", options=options).x)
