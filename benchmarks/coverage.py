"""Bias and coverage of the total over the whole chain, on synthetic fish in the synthetic watershed.

Each run draws a sample, fishes it with three passes, and passes the catch table through the reader, the removal
estimator and the totals. The populations stay fixed, so their true totals are known.

    scripts/python benchmarks/coverage.py --runs 1000 --sites 30 60
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from watershed_sampler.core import columns as col
from watershed_sampler.core.design.frame.frame import build_frame
from watershed_sampler.core.design.sample.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.totals.extents import ALL
from watershed_sampler.core.estimate.totals.totals import TotalsOptions, estimate_totals
from watershed_sampler.core.example.watershed import make_watershed
from watershed_sampler.core.feedback import Feedback
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.habitat.strata.strata import delineate_strata
from watershed_sampler.core.network.build import build_network

QUIET = Feedback(note=lambda text: None, warn=lambda text: None)
# Mean fish per 100 m; the gamma shape of unit-to-unit clumping (smaller is more clumped); the SD of a smooth
# trend in log density; and the share of the stream that has no fish.
POPULATIONS = {
    "clumped": (40, 2.0, 0.4, 0.0),
    "no trend": (40, 2.0, 0.0, 0.0),
    "strong trend": (40, 10.0, 0.8, 0.0),
    "even": (40, 20.0, 0.0, 0.0),
    "very clumped": (40, 0.5, 0.4, 0.0),
    "half empty": (40, 2.0, 0.4, 0.5),
    "dense": (200, 2.0, 0.4, 0.0),
    "sparse": (6, 2.0, 0.4, 0.0),
}
CAPTURE = {"0.6": (0.6, 0.6, 0.6), "0.3": (0.3, 0.3, 0.3), "falling": (0.6, 0.45, 0.3)}
CASES = [*((name, "0.6") for name in POPULATIONS), ("clumped", "0.3"), ("clumped", "falling")]
TREND_M = 1000
# Runs go through the estimators this many at a time, as separate surveys, which spreads the cost of reading tables.
BATCH = 100


def make_frame() -> gpd.GeoDataFrame:
    """100 m units of the example streams, stratified by order."""
    network = build_network(make_watershed().streams, feedback=QUIET).network
    return build_frame(delineate_strata(network, feedback=QUIET).network, feedback=QUIET).units


def make_population(frame: gpd.GeoDataFrame, name: str, rng: np.random.Generator) -> np.ndarray:
    """Fish in every unit, leftovers included: negative binomial about a smooth random surface."""
    per_100m, shape, trend_sd, empty = POPULATIONS[name]
    xy = shapely.get_coordinates(shapely.centroid(frame.geometry.to_numpy()))
    surface = np.cos(xy @ rng.normal(0, 1 / TREND_M, (2, 50)) + rng.uniform(0, 2 * np.pi, 50)).sum(axis=1)
    density = np.exp(trend_sd * surface / surface.std()) * (surface >= np.quantile(surface, empty))
    expected = per_100m * density / density.mean() * frame[col.LENGTH_M].to_numpy() / 100
    return rng.poisson(expected * rng.gamma(shape, 1 / shape, len(frame)))


def fish_out(present: np.ndarray, capture: Sequence[float], rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The catch of each pass."""
    catches = {}
    for number, p in enumerate(capture, 1):
        catches[f"pass_{number}"] = rng.binomial(present, p)
        present = present - catches[f"pass_{number}"]
    return catches


def _draw(frame: gpd.GeoDataFrame, sites: int, method: str, run: int, rng: np.random.Generator) -> gpd.GeoDataFrame:
    design = Design(size=sites, method=method, seed=int(rng.integers(2**31 - 1)))
    sample = draw_sample(frame, design, feedback=QUIET).sites
    return sample.assign(site_id=f"run {run} " + sample[col.SITE_ID], replicate=run)


def simulate(
    frame: gpd.GeoDataFrame,
    cases: Sequence[tuple[str, str]],
    runs: int,
    sites: int,
    method: str = "grts",
    options: TotalsOptions | None = None,
    seed: int = 1,
) -> pd.DataFrame:
    """A row for each population and capture probability. The cases share each run's sample, as species would."""
    streams = np.random.SeedSequence(seed).spawn(len(POPULATIONS) + 1)
    fish = {name: make_population(frame, name, np.random.default_rng(own)) for name, own in zip(POPULATIONS, streams)}
    rng, results = np.random.default_rng(streams[-1]), []
    for start in range(0, runs, BATCH):
        batch = range(start, min(start + BATCH, runs))
        samples = pd.concat((_draw(frame, sites, method, run, rng) for run in batch), ignore_index=True)
        at = pd.Index(frame[col.UNIT_ID]).get_indexer(samples[col.UNIT_ID])
        catches = [
            samples[[col.SITE_ID]].assign(species=f"case {number}", **fish_out(fish[name][at], CAPTURE[capture], rng))
            for number, (name, capture) in enumerate(cases)
        ]
        survey = read_survey(pd.concat(catches, ignore_index=True), sites=samples, feedback=QUIET)
        estimates = estimate_abundance(survey, feedback=QUIET).sites
        totals = estimate_totals(
            estimates, frame, replace(options or TotalsOptions(), survey_field="replicate"), QUIET
        ).strata
        results.append(totals[totals[col.STRATUM] == ALL])
    by_case = pd.concat(results).groupby(col.SPECIES)
    return pd.DataFrame(
        {
            "population": name,
            "capture": capture,
            "sites": sites,
            **score(by_case.get_group(f"case {n}"), fish[name].sum()),
        }
        for n, (name, capture) in enumerate(cases)
    )


def score(totals: pd.DataFrame, truth: int) -> dict[str, float]:
    """Percentages over the runs. A run without limits counts as a miss."""
    return {
        "bias": 100 * (totals[col.TOTAL].mean() / truth - 1),
        "cv": 100 * totals[col.TOTAL].std() / truth,
        "coverage": 100 * ((totals[col.LOWER] <= truth) & (truth <= totals[col.UPPER])).mean(),
        "too_low": 100 * (totals[col.UPPER] < truth).mean(),
        "too_high": 100 * (totals[col.LOWER] > truth).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--sites", type=int, nargs="+", default=[30, 60])
    parser.add_argument("--method", default="grts")
    parser.add_argument("--variance", default=TotalsOptions.variance)
    parser.add_argument("--limits", default=TotalsOptions.limits)
    parser.add_argument("--pooled", default=TotalsOptions.pooled)
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    frame, options = make_frame(), TotalsOptions(variance=asked.variance, limits=asked.limits, pooled=asked.pooled)
    print(f"{len(frame)} units, {frame[col.STRATUM].nunique()} strata, {asked.runs} runs of {asked.method}")
    for sites in asked.sites:
        table = simulate(frame, CASES, asked.runs, sites, asked.method, options, asked.seed)
        print(table.round(1).to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
