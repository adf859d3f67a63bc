"""CPU seconds of the models of every reach, to set beside the peers' in models_timings.csv.

    scripts/python benchmarks/reach_model_speed.py

As for the peers, the times are for fitting and predicting, and not for reading tables or testing the fit.
"""

from __future__ import annotations

import time
from typing import Callable

import numpy as np

from watershed_sampler.core.estimate.models.reach_numbers import ReachNumbers
from watershed_sampler.core.estimate.models.removal_model import RemovalModel
from watershed_sampler.core.estimate.models.streams import Stretches
from watershed_sampler.core.estimate.models.surface import CorrelatedSurface, Surface
from watershed_sampler.core.estimate.models.targets import ABOVE_BARRIER, FISHLESS, NO_COVARIATE, Targets
from watershed_sampler.core.network.covariance.distance import Places, StreamDistance
from watershed_sampler.core.network.covariance.kriging import Kriging, fit_covariance
from watershed_sampler.core.network.covariance.skeleton import Skeleton
from watershed_sampler.core.network.tree import FlowTree
from watershed_sampler.tests.model_support import places, siletz

REACHES = 200_000


def report(task: str, call: Callable[[], object]) -> None:
    start = time.process_time()
    call()
    print(f"| {task} | {time.process_time() - start:.2f} s |", flush=True)


def simulated_sites(count: int, rng: np.random.Generator) -> RemovalModel:
    """The sites that unmarked was timed on: α = 2, ln λ = 2.3 + 0.4a − 0.3b, and logit p = 0.3 + 0.3c."""
    a, b, c = rng.normal(size=(3, count))
    ones = np.ones(count)
    finding = np.repeat(np.c_[ones, c][:, None], 3, axis=1)
    empty = np.zeros((count, 3))
    model = RemovalModel(empty, np.c_[ones, a, b], finding, 0 * ones, np.zeros(5), ones, 0 * ones, empty)
    return model.simulated(np.array([2.3, 0.4, -0.3, 0.3, 0.3, np.log(2)]), rng)


def main() -> None:
    rng = np.random.default_rng(1)
    report("Negative binomial fit of 10,000 sites", simulated_sites(10_000, rng).fit)

    basin = siletz()
    fish = basin.observed
    design = np.c_[np.ones(len(fish)), fish.survey == "spawners"]
    values = fish.value.to_numpy()
    pairs = basin.distance.between(places(fish), places(fish))
    report("Siletz fit, 476 observations, nine starts", lambda: fit_covariance(design, values, pairs))

    down = np.arange(REACHES) - 1 - (rng.random(REACHES) ** 4 * np.arange(REACHES)).astype(int)
    length_m = rng.uniform(100, 1000, REACHES)
    distance = StreamDistance(FlowTree(down), length_m)
    middles = Places(np.arange(REACHES), length_m / 2)
    sites = middles.only(rng.choice(REACHES, len(fish), replace=False))
    covariance = fit_covariance(design, values, pairs)
    kriging = Kriging(design, values, covariance.among(distance.between(sites, sites)))
    covariates = np.c_[np.ones(REACHES), rng.normal(size=(REACHES, 2))]
    report(
        "Kriging with errors on 200,000 reaches, from 476 observations",
        lambda: Skeleton(distance, sites, middles).predict(kriging, covariance, covariates[:, :2]),
    )

    model = simulated_sites(100, rng)
    sites = sites.only(np.arange(len(model)))
    best = model.fit()
    plain = Surface(model, best.estimate, best.covariance)
    none = np.zeros(REACHES, dtype=bool)
    stretches = Stretches(None, length_m, middles, sites.reach, none)
    targets = Targets(stretches, covariates, None, dict.fromkeys((NO_COVARIATE, FISHLESS, ABOVE_BARRIER), none))
    for name, surface in (("covariates", plain), ("correlation", CorrelatedSurface(plain, None, distance, sites))):
        numbers = ReachNumbers(surface, targets, 0.95, 1.98)
        report(f"Every field of the map on 200,000 reaches, from 100 sites and {name}", numbers.columns)


if __name__ == "__main__":
    main()
