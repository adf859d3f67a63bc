"""Bias and coverage of totals under field work as crews do it, with synthetic fish on a real network.

Each run makes a new population, draws a GRTS sample, fishes it, and takes the tables through the reader, the site
estimates and the totals, all with their defaults. The figures in docs/validation.md are for the Middle Fork Salmon
River (MF_streams.gpkg of the R package SSNbler). Without --streams, the synthetic example watershed is used.

    scripts/python benchmarks/coverage.py --streams MF_streams.gpkg --runs 1000
"""

from __future__ import annotations

import argparse
import zlib
from collections.abc import Iterator, Sequence
from itertools import cycle

import geopandas as gpd
import numpy as np
import pandas as pd

from watershed_sampler.benchmarks.field_work import Scenario, Stream, survey_once
from watershed_sampler.core import columns as col
from watershed_sampler.core.design.frame.frame import build_frame
from watershed_sampler.core.design.sample.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.change import compare_surveys
from watershed_sampler.core.estimate.revisits import Revisits
from watershed_sampler.core.estimate.totals.calibration import LIKELY_LOW
from watershed_sampler.core.estimate.totals.extents import ALL
from watershed_sampler.core.estimate.totals.totals import TotalsOptions, estimate_totals
from watershed_sampler.core.example.watershed import make_watershed
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.habitat.strata.strata import delineate_strata
from watershed_sampler.core.network.build import build_network

SCENARIOS = (
    Scenario("ideal", p_sd=0),
    Scenario("low_p", p=0.28),
    Scenario("dry_short", dry_share=0.35, fished_share=0.5),
    Scenario("long_sites", widths_long=40, by_width=True, stratified=False),
    Scenario("one_pass_wide", one_pass_above_m=3, width_slope=-0.6),
    Scenario("two_years", dry_share=0.35, two_years=True),
    Scenario("biomass", weighed_sites=5),
    Scenario("falling_p", p=0.28, fall=1.7),
    Scenario("falling_p_marked", p=0.28, fall=1.7, marked=200),
    Scenario("rare_clumped", per_100m=1.5, shape=0.15),
    Scenario("low_p_uneven", p=0.28, p_sd=0.6),
    Scenario("one_pass_most_fish", one_pass_above_m=3, width_slope=-0.6, by_width=True),
    Scenario("few_sites", sites=12, stratified=False, p=0.45),
)
# Runs go through the chain this many at a time, which spreads the cost of reading tables. Each is a survey with a gear
# of its own, so that none borrows a capture probability from another.
BATCH = 100
# Drawing is slow, so the runs take this many samples in turn. Each meets a new population every time.
DRAWS = 100
RUN = "run"
OPTIONS = TotalsOptions(survey_field=RUN)
# Weights are borrowed within a year, so there each run has its own.
FIRST_YEAR = 1920
_OF_THE_SAMPLE = [col.SITE_ID, col.UNIT_ID, col.STRATUM, col.LENGTH_M, col.ROLE, col.INCL_PROB, col.WEIGHT, col.DESIGN]
_OF_THE_SAMPLE += [col.DRAW_GROUP, col.GRP_UNITS, "geometry"]


def make_frame(streams: gpd.GeoDataFrame | None = None) -> gpd.GeoDataFrame:
    """100 m units, stratified by stream order: first, second, and the rest."""
    network = build_network(make_watershed().streams if streams is None else streams, feedback=SILENT).network
    units = build_frame(delineate_strata(network, feedback=SILENT).network, feedback=SILENT).units
    return units.assign(**{col.STRATUM: "order " + units[col.STRAHLER].clip(upper=3).astype(str)})


def draw_samples(frame: gpd.GeoDataFrame, sites: int, runs: int, seed: int) -> list[gpd.GeoDataFrame]:
    """A sample for each run, with site ids of its own."""
    designs = (Design(size=sites, method="grts", seed=seed * DRAWS + number) for number in range(min(runs, DRAWS)))
    drawn = [draw_sample(frame, design, feedback=SILENT).sites[_OF_THE_SAMPLE] for design in designs]
    return [
        sample.assign(**{col.SITE_ID: f"R{run}" + sample[col.SITE_ID], RUN: f"R{run:05}"})
        for run, sample in zip(range(runs), cycle(drawn))
    ]


def _batch(
    stream: Stream, frame: pd.DataFrame, samples: Sequence[pd.DataFrame], scenario: Scenario, rng: np.random.Generator
) -> pd.DataFrame:
    """A row a run: `truth`, `total`, `lower`, `upper`, `status` and `flags`."""
    catches, visits, truths = [], [], []
    for number, sample in enumerate(samples):
        catch, visit, truth = survey_once(stream, sample, scenario, rng)
        own: dict[str, object] = {col.GEAR: f"net {number}"}
        if scenario.weighed_sites:
            own[col.YEAR] = FIRST_YEAR + number
        catches.append(catch.assign(**own))
        visits.append(visit.assign(**own))
        truths.append(truth)
    tables = (pd.concat(parts, ignore_index=True) for parts in (catches, visits, samples))
    estimates = estimate_abundance(read_survey(*tables, feedback=SILENT), feedback=SILENT).estimates
    totals = estimate_totals(estimates, frame, OPTIONS, SILENT).strata
    whole = totals[totals[col.STRATUM] == ALL].drop_duplicates(col.SURVEY, keep="last").sort_values(col.SURVEY)
    figures = whole[
        [col.TOTAL_KG, col.LOWER_KG, col.UPPER_KG] if scenario.weighed_sites else [col.TOTAL, col.LOWER, col.UPPER]
    ]
    if scenario.two_years:
        revisits = Revisits(estimates, RUN, SILENT)
        changes = pd.concat(
            compare_surveys(rows, revisits=revisits, feedback=SILENT) for _, rows in totals.groupby(col.SURVEY)
        )
        figures = changes.loc[changes[col.STRATUM] == ALL, [col.RATIO, col.RATIO_LO, col.RATIO_UP]]
    result = pd.DataFrame(figures.to_numpy(dtype=float), columns=[col.TOTAL, col.LOWER, col.UPPER])
    return result.assign(truth=truths, **{name: whole[name].fillna("").to_numpy() for name in (col.STATUS, col.FLAGS)})


def simulate(frame: gpd.GeoDataFrame, scenarios: Sequence[Scenario], runs: int, seed: int = 1) -> Iterator[dict]:
    """The `score` of each scenario."""
    stream = Stream(frame)
    draws: dict[tuple[int, bool], list[gpd.GeoDataFrame]] = {}
    for scenario in scenarios:
        strata = frame if scenario.stratified else frame.assign(**{col.STRATUM: "all streams"})
        design = scenario.sites, scenario.stratified
        if design not in draws:
            draws[design] = draw_samples(strata, scenario.sites, runs, seed)
        rng = np.random.default_rng([seed, zlib.crc32(scenario.name.encode())])
        batches = (draws[design][start : start + BATCH] for start in range(0, runs, BATCH))
        results = pd.concat(_batch(stream, strata, samples, scenario, rng) for samples in batches)
        yield {"scenario": scenario.name, **score(results)}


def score(results: pd.DataFrame) -> dict[str, float]:
    """Percentages over the runs. A run without limits counts as a miss."""
    truth = results["truth"]
    error = results[col.TOTAL] / truth - 1
    return {
        "bias": 100 * error.mean(),
        "bias_se": 100 * error.sem(),
        "coverage": 100 * ((results[col.LOWER] <= truth) & (truth <= results[col.UPPER])).mean(),
        "too_low": 100 * (results[col.UPPER] < truth).mean(),
        "too_high": 100 * (results[col.LOWER] > truth).mean(),
        "no_total": 100 * error.isna().mean(),
        "ok": 100 * (results[col.STATUS] == "ok").mean(),
        "likely_low": 100 * results[col.FLAGS].str.contains(LIKELY_LOW.code).mean(),
    }


def main() -> None:
    names = [scenario.name for scenario in SCENARIOS]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--streams", help="a file of stream lines")
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--scenarios", nargs="+", default=names, choices=names)
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    frame = make_frame(gpd.read_file(asked.streams) if asked.streams else None)
    print(f"{len(frame):,} units, {asked.runs:,} runs")
    chosen = [scenario for scenario in SCENARIOS if scenario.name in asked.scenarios]
    for row in simulate(frame, chosen, asked.runs, asked.seed):
        print(f"{row.pop('scenario'):20}", *(f"{name} {value:5.1f} " for name, value in row.items()), flush=True)


if __name__ == "__main__":
    main()
