"""Whether the models of every reach are right, on simulated fish in a real network.

    scripts/python benchmarks/reach_models.py [runs] [case ...]

The network is that of the Middle Fork Salmon River, cut into units of about 100 m. Each run draws new fish, and a
stratified random sample of 60 units: half get three passes and half get one. It then takes the steps that the tool
takes, from the counts on. The fish are synthetic.
"""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.models.abundance import AbundanceModelOptions, quantile_of
from watershed_sampler.core.estimate.models.abundance_fit import AbundanceFit, fit_abundance
from watershed_sampler.core.estimate.models.catches import Catches, removal_terms
from watershed_sampler.core.estimate.models.options import Layers
from watershed_sampler.core.estimate.models.reach_numbers import ReachNumbers
from watershed_sampler.core.estimate.models.removal_model import removed
from watershed_sampler.core.estimate.models.sites import Visits
from watershed_sampler.core.estimate.models.streams import Streams, Stretches
from watershed_sampler.core.estimate.models.targets import groups_of, targets_of
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.covariance.covariance import Covariance
from watershed_sampler.core.network.covariance.markov import StreamField
from watershed_sampler.core.network.cut import cut_reaches
from watershed_sampler.core.network.reaches import Reaches

SHARED = Path(os.environ.get("WS_SHARED", Path(__file__).resolve().parents[2] / "shared"))
SEED = int(os.environ.get("WS_SEED", "0"))  # another seed checks a setting on runs that did not choose it
SITES_A_STRATUM = 20
ALIKE = Covariance(up=0.2, down=0.3, up_range_m=8000, down_range_m=4000, nugget=0)
FALLING = (0.45, 0.25, 0.25)


@dataclass(frozen=True)
class Case:
    """The truth, and what the model is told. `known_se` is the real error of the efficiency that it is given."""

    alike: bool = False
    correlated: bool = False
    p: tuple[float, ...] = (0.55, 0.55, 0.55)
    marked: int = 0
    known_se: float = 0
    shape: float = 2.0
    per_100m: float = 25


CASES = {
    "covariates": Case(),
    "correlated": Case(alike=True, correlated=True, shape=4),
    "sparse": Case(per_100m=3, shape=0.8),
    "marked": Case(p=FALLING, marked=10),
    "known": Case(p=(0.4, 0.4, 0.4), known_se=0.04),
    "wrong-falling-p": Case(p=FALLING),
    "wrong-no-correlation": Case(alike=True, shape=4),
}


def middle_fork() -> tuple[Streams, np.ndarray]:
    """The units, with stream size and slope as covariates and three strata by size; and the reach of each."""
    lines = gpd.read_file(SHARED / "data" / "middle_fork_idaho" / "MF_streams.gpkg")
    whole = Reaches(build_network(lines, feedback=SILENT).network)
    pieces = np.maximum(np.round(whole.length_m / 100), 1).astype(int)
    reach = np.repeat(np.arange(len(whole)), pieces)
    along_m = np.concatenate([np.arange(count) * length / count for count, length in zip(pieces, whole.length_m)])
    cut = cut_reaches(whole, reach, along_m)
    units = cut.layer.assign(size=np.log(cut.layer.h2oAreaKm2), steep=np.sqrt(cut.layer.SLOPE))
    units["stratum"] = pd.qcut(units["size"], 3, labels=["small", "middle", "large"]).astype(str)
    return Streams(Layers(units), SILENT), cut.source


def one_run(case: Case, streams: Streams, reach: np.ndarray, field: StreamField, rng: np.random.Generator) -> dict:
    units = streams.layer
    size = streams.reaches.length_m / 100
    large, steep = (((units[name] - units[name].mean()) / units[name].std()).to_numpy() for name in ("size", "steep"))
    log_density = np.log(case.per_100m) + 0.4 * large - 0.3 * large**2 - 0.5 * steep
    log_density += field.simulate(rng) if case.alike else 0
    fish = rng.poisson(size * np.exp(log_density) * rng.gamma(case.shape * size, 1 / (case.shape * size)))

    drawn = np.concatenate(
        [rng.choice(rows, SITES_A_STRATUM, False) for rows in units.groupby("stratum").indices.values()]
    )
    p = np.tile(case.p, (len(drawn), 1))
    thrice = np.arange(len(drawn)) % 2 == 0
    made = np.where(thrice[:, None] | (np.arange(3) == 0), 1, np.nan)
    released = case.marked * thrice
    known_p = np.full(len(drawn), rng.normal(case.p[0], case.known_se) if case.known_se else 0)
    counts = (removed(fish[drawn], p, rng) * made, 1.0 * released, removed(released, p, rng) * made)
    catches = Catches(*counts, np.full(len(drawn), "electrofishing"), known_p, 0 * known_p + case.known_se)
    table = pd.DataFrame({"site_id": drawn, "status": "fished", "length_m": 100 * size[drawn]})
    sites = Visits(table, units[["size", "steep"]].iloc[drawn].reset_index(drop=True), streams.middles.only(drawn))

    options = AbundanceModelOptions(state_vars=["size", "steep"], curved=["size"], rank=False, draws=0)
    terms = removal_terms(sites, catches, options, True, False)
    fit = fit_abundance(terms, sites, streams, options, case.correlated, SILENT)
    stretches = streams.as_reaches(sites.places)
    targets = targets_of(stretches, streams, sites, terms.state, options)
    numbers = ReachNumbers(fit.surface, targets, 0.95, quantile_of(fit, 0.95))
    found = numbers.columns()
    groups = groups_of(stretches, streams)
    totals = numbers.totals(groups, SILENT)
    truth = np.array([fish[group.rows].sum() for group in groups])
    held = (totals.lower <= truth) & (truth <= totals.upper)

    stratum = units.stratum.to_numpy()
    at_sites = (
        pd.DataFrame({"fish": terms.model.caught / fit.share_caught, "size": size[drawn]}).groupby(stratum[drawn]).sum()
    )
    by_stratum = (at_sites.fish / at_sites["size"])[stratum].to_numpy() * size

    def reach_error(estimate: np.ndarray) -> float:
        return np.average(
            (np.bincount(reach, estimate - fish) / np.bincount(reach, size)) ** 2, weights=np.bincount(reach, size)
        )

    whole = whole_reaches(streams, reach, sites, fit, options)
    true_100m = np.bincount(reach, fish) / np.bincount(reach, size)
    return {
        "bias": totals.total[0] / truth[0] - 1,
        "total": held[0],
        "strata": held[1:].mean(),
        "units": np.mean((found["lower"] <= fish / size + 1e-9) & (fish / size <= found["upper"] + 1e-9)),
        "reaches": np.mean((whole["lower"] <= true_100m + 1e-9) & (true_100m <= whole["upper"] + 1e-9)),
        "model": reach_error(found["n_hat"]),
        "means": reach_error(by_stratum),
    }


def whole_reaches(
    streams: Streams, reach: np.ndarray, sites: Visits, fit: AbundanceFit, options: AbundanceModelOptions
) -> dict:
    """The map of the uncut reaches, each predicted at its middle."""
    counts = np.bincount(reach)
    middle = np.cumsum(counts) - (counts + 1) // 2
    length_m = np.bincount(reach, streams.reaches.length_m)
    places = streams.middles.only(middle)
    stretches = Stretches(streams.layer.iloc[middle], length_m, places, reach[sites.places.reach], length_m < 0)
    targets = targets_of(stretches, streams, sites, fit.terms.state, options)
    return ReachNumbers(fit.surface, targets, 0.95, quantile_of(fit, 0.95)).columns()


def main(runs: int, names: list[str]) -> None:
    streams, reach = middle_fork()
    field = StreamField(streams.distance, streams.middles, ALIKE)
    print(f"{len(reach):,} units in {reach.max() + 1} reaches; {runs} runs a case.\n")
    print(
        "| Case | Refused | Bias of total | Total covered | Strata | Reaches | Units | Reach error / stratum means' |"
    )
    for name in names:
        rng = np.random.default_rng(SEED + list(CASES).index(name))
        results = []
        for _ in range(runs):
            try:
                results.append(one_run(CASES[name], streams, reach, field, rng))
            except SurveyError:
                continue
        table = pd.DataFrame(results)
        mean = table.mean()
        covered = " | ".join(f"{mean[part]:.1%}" for part in ("total", "strata", "reaches", "units"))
        error = f"{(mean.model / mean.means) ** 0.5:.2f} (median run {(table.model / table.means).median() ** 0.5:.2f})"
        print(f"| {name} | {runs - len(results)} | {mean.bias:+.1%} | {covered} | {error} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500, sys.argv[2:] or list(CASES))
