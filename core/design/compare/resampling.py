"""Surveys simulated by resampling a pilot with replacement (Decker and others 1999), on plain arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Population:
    """Pilot sites standing for a stream.

    Attributes:
        fish: Each site's estimate.
        size: Its area, its length, or 1.
        weight: How many such sites the stream holds.
    """

    fish: np.ndarray
    size: np.ndarray
    weight: np.ndarray

    @property
    def total(self) -> float:
        """The fish in the stream."""
        return float(self.weight @ self.fish)

    def extent(self, group: np.ndarray) -> np.ndarray:
        """The area or length of each group of sites."""
        return np.bincount(group, self.weight * self.size)

    def residual_sd(self, group: np.ndarray) -> np.ndarray:
        """Each group's standard deviation of fish - density x size among units; NaN with one site."""
        density = np.bincount(group, self.weight * self.fish) / self.extent(group)
        squares = np.bincount(group, self.weight * (self.fish - density[group] * self.size) ** 2)
        sites = np.bincount(group)
        return np.sqrt(squares / np.bincount(group, self.weight) * sites / np.where(sites > 1, sites - 1, np.nan))


@dataclass(frozen=True)
class SinglePass:
    """Most sites fished once, and their catch scaled up.

    Attributes:
        full_share: The share of sites that get every pass.
        log_sd: The scatter of a scaled catch about the full estimate, on the log scale.
        own_slope: Whether the scaling is estimated from this survey's full sites, rather than known.
    """

    full_share: float
    log_sd: float
    own_slope: bool


def turns(shares: np.ndarray, count: int, each_first: bool) -> np.ndarray:
    """The group of each site in turn: the one with the largest share / (sites so far + 1/2) (Sainte-Laguë).

    With `each_first`, every group gets one site before any gets two. Ties go to the first group.
    """
    held = np.zeros(len(shares))
    order = np.zeros(count, dtype=np.int64)
    for site in range(count):
        if each_first and site < len(shares):
            order[site] = site
        else:
            order[site] = np.argmax(shares / (held + 0.5))
        held[order[site]] += 1
    return order


def resample(
    population: Population, group: np.ndarray, order: np.ndarray, runs: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """For each group in `order`, one of its pilot sites for every run, as likely as its weight says."""
    members = [np.flatnonzero(group == number) for number in range(group.max() + 1)]
    for sites in (members[number] for number in order):
        yield rng.choice(sites, runs, p=population.weight[sites] / population.weight[sites].sum())


def pooled_totals(population: Population, picks: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """Every run's total after each further site: A * sum(y) / sum(a)."""
    extent = population.weight @ population.size
    fish = 0.0
    size = 0.0
    for site in picks:
        fish = fish + population.fish[site]
        size = size + population.size[site]
        yield extent * fish / size


def stratified_totals(
    population: Population,
    stratum: np.ndarray,
    order: np.ndarray,
    runs: int,
    rng: np.random.Generator,
    single: SinglePass | None = None,
) -> Iterator[np.ndarray]:
    """Every run's total after each further site: the sum of A_h * sum(y) / sum(a); NaN until all strata have one."""
    extent = population.extent(stratum)
    size = np.zeros((len(extent), runs))
    # Fish at fully fished sites and at single-pass sites are summed apart, as the slope scales only the second.
    fish = np.zeros((len(extent), 2, runs))
    totals = np.zeros((2, runs))
    calibration = np.zeros((2, runs))
    fished_fully = _fully_fished(single.full_share if single else 1, len(order), runs, rng)
    for number, site, full in zip(order, resample(population, stratum, order, runs, rng), fished_fully):
        true = scaled = population.fish[site]
        if single is not None:
            scaled = true * rng.lognormal(-(single.log_sd**2) / 2, single.log_sd, runs)
        if size[number].any():
            totals -= extent[number] * fish[number] / size[number]
        fish[number] += [true * full, scaled * ~full]
        size[number] += population.size[site]
        totals += extent[number] * fish[number] / size[number]
        slope = np.ones(runs)
        if single is not None and single.own_slope:
            calibration += [true * full, scaled * full]
            np.divide(*calibration, out=slope, where=calibration[1] > 0)
        if size[:, 0].all():  # Every stratum has a site.
            yield totals[0] + slope * totals[1]
        else:
            yield np.full(runs, np.nan)


def _fully_fished(share: float, count: int, runs: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """For each site, the runs that fish it fully: the first site, then a random one of every further 1 / share."""
    for block, length in enumerate(np.bincount((np.arange(count) * share + 1e-9).astype(int))):
        chosen = rng.integers(length if block else 1, size=runs)
        yield from (chosen == place for place in range(length))
