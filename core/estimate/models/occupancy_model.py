"""Occupancy with imperfect detection (MacKenzie and others 2002).

A site holds the species with probability ψ, logit ψ = x'β. If it does, replicate j finds it with probability pⱼ.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ...text import tr_later
from .likelihood import SiteModel

HISTORIES = tr_later("Patterns of detection")
# With more replicates nearly every history is unique, so sites are tabulated by their number of detections.
_MOST_IN_A_HISTORY = 5
_LEAST_EXPECTED = 1e-12


@dataclass(frozen=True)
class OccupancyModel(SiteModel):
    """`found` is 1 where a replicate detected the species, and 0 where it did not."""

    TESTS = (HISTORIES,)

    @property
    def detected(self) -> np.ndarray:
        """Whether any replicate found the species at each site."""
        return (self.found > 0).any(axis=1)

    def p(self, parameters: np.ndarray) -> np.ndarray:
        """By site and replicate; 0 for one not made."""
        return expit(self.logit_p(parameters)) * ~np.isnan(self.found)

    def psi(self, parameters: np.ndarray) -> np.ndarray:
        """ψ."""
        return expit(self.state @ parameters[self.beta])

    def chance_of_detection(self, parameters: np.ndarray) -> np.ndarray:
        """That each site holds the species and some replicate finds it."""
        return self.psi(parameters) * (1 - (1 - self.p(parameters)).prod(axis=1))

    def _by_site(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        logit_p = self.logit_p(parameters)
        logit_psi = self.state @ parameters[self.beta]
        if_there = np.nansum(self.found * logit_p - np.logaddexp(0, logit_p), axis=1) - np.logaddexp(0, -logit_psi)
        value = np.where(self.detected, if_there, np.logaddexp(if_there, -np.logaddexp(0, logit_psi)))
        return value, np.exp(if_there - value)

    def occupied(self, parameters: np.ndarray) -> np.ndarray:
        """The probability that each site holds the species, given what was found there."""
        return self._by_site(parameters)[1]

    def start(self) -> np.ndarray:
        return np.zeros(len(self.prior_precision))

    def log_lik(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        value, occupied = self._by_site(parameters)
        slope = occupied[:, None] * np.nan_to_num(self.found - self.p(parameters))
        gradient = [(occupied - self.psi(parameters)) @ self.state, slope.ravel() @ self.flat_finding]
        return float(value.sum()), np.concatenate(gradient)

    def simulated(self, parameters: np.ndarray, rng: np.random.Generator) -> OccupancyModel:
        there = rng.random(len(self)) < self.psi(parameters)
        found = there[:, None] & (rng.random(self.found.shape) < expit(self.logit_p(parameters)))
        return replace(self, found=found + 0 * self.found)

    def misfits(self, parameters: np.ndarray) -> np.ndarray:
        """Σ(O − E)²/E over histories, among sites with the same replicates (MacKenzie and Bailey 2004)."""
        p = self.p(parameters)
        psi = self.psi(parameters)
        made = ~np.isnan(self.found)
        hits = self.found > 0
        if p.shape[1] <= _MOST_IN_A_HISTORY:
            digits = 2 ** np.arange(p.shape[1])
            cohort = made @ digits
            cell = hits @ digits
            histories = (np.arange(2 ** p.shape[1])[:, None] & digits) > 0
            chances = np.where(histories, p[:, None], 1 - p[:, None]).prod(axis=2)
        else:
            cohort = made.sum(axis=1)
            cell = hits.sum(axis=1)
            chances = np.zeros((len(self), p.shape[1] + 1))
            chances[:, 0] = 1
            for column in p.T[..., None]:
                chances = chances * (1 - column) + np.roll(chances, 1, axis=1) * column
        chances *= psi[:, None]
        chances[:, 0] += 1 - psi
        expected, observed = np.zeros((2, cohort.max() + 1, chances.shape[1]))
        np.add.at(expected, cohort, chances)
        np.add.at(observed, (cohort, cell), 1)
        return np.array([((observed - expected) ** 2 / expected.clip(_LEAST_EXPECTED)).sum()])


@dataclass(frozen=True)
class FirstDetections(OccupancyModel):
    """Replicates that end at the first detection, as removal passes do; `planned` marks those that might be made."""

    planned: np.ndarray

    def simulated(self, parameters: np.ndarray, rng: np.random.Generator) -> FirstDetections:
        return replace(self, found=up_to_first(self._in_full.simulated(parameters, rng).found))

    @property
    def _in_full(self) -> OccupancyModel:
        found = np.where(self.planned, 0.0, np.nan)
        return OccupancyModel(found, self.state, self.finding, self.known_logit, self.prior_precision)

    def chance_of_detection(self, parameters: np.ndarray) -> np.ndarray:
        return self._in_full.chance_of_detection(parameters)

    def misfits(self, parameters: np.ndarray) -> np.ndarray:
        """Over the replicate of first detection, or none."""
        p = self._in_full.p(parameters)
        missed = np.cumprod(np.column_stack([np.ones(len(self)), 1 - p[:, :-1]]), axis=1)
        expected = self.psi(parameters) @ (missed * p)
        observed = np.nansum(self.found, axis=0)
        expected = np.append(expected, len(self) - expected.sum())
        observed = np.append(observed, len(self) - observed.sum())
        return np.array([((observed - expected) ** 2 / expected.clip(_LEAST_EXPECTED)).sum()])


def up_to_first(found: np.ndarray) -> np.ndarray:
    """`found` with the replicates after each site's first detection taken as not made."""
    return np.where(np.nancumsum(found, axis=1) - np.nan_to_num(found) > 0, np.nan, found)
