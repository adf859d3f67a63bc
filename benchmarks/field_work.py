"""Synthetic fish on a frame, and the tables that a crew would bring back from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.special import expit, logit

from watershed_sampler.core import columns as col

PASSES = 3
TREND_M = 3000
TREND_SD = 0.4
# Capture probability is stated for a stream of this width.
NARROW_M = 2
MARKED_SITES = 10
MEAN_G = 20
# SDs of log weight: of the mean among units, and of the fish in one.
AMONG_UNITS_SD = 0.3
AMONG_FISH_SD = 0.4
LATER_SHARE = 0.8
LATER_SD = 0.3


@dataclass(frozen=True)
class Scenario:
    """How the fish lie and what the crew does.

    Attributes:
        per_100m: Mean fish in wetted stream.
        shape: The gamma shape of clumping from unit to unit; smaller is more clumped.
        by_width: Whether fish are in proportion to width.
        dry_share: Of first-order units.
        p: Capture probability on the first pass.
        p_sd: The SD of its logit among sites.
        width_slope: The slope of that logit on ln(width).
        fall: Each pass's p is the last one's divided by this.
        fished_share: Of each unit's length.
        widths_long: If given, each site is this many widths long instead.
        one_pass_above_m: Wider sites get one pass.
        marked: Marked fish in all, shared among `MARKED_SITES` sites.
        weighed_sites: If given, biomass is judged, with fish weighed at this many sites.
        two_years: Whether the ratio of two years is judged. Dry sites are not visited again.
    """

    name: str
    sites: int = 40
    stratified: bool = True
    per_100m: float = 30
    shape: float = 1.5
    by_width: bool = False
    dry_share: float = 0
    p: float = 0.6
    p_sd: float = 0.3
    width_slope: float = 0
    fall: float = 1
    fished_share: float = 1
    widths_long: float = 0
    one_pass_above_m: float = np.inf
    marked: int = 0
    weighed_sites: int = 0
    two_years: bool = False


class Stream:
    """What stays the same from run to run. Width grows with the length of stream above, to 12 m at 170 km."""

    def __init__(self, frame: gpd.GeoDataFrame) -> None:
        self.unit_id = pd.Index(frame[col.UNIT_ID])
        self.length_m = frame[col.LENGTH_M].to_numpy()
        self.width_m = (1.2 * frame[col.UP_KM].to_numpy() ** 0.45).clip(0.8)
        self.first_order = frame[col.STRAHLER].to_numpy() == 1
        self.xy = shapely.get_coordinates(shapely.centroid(frame.geometry.to_numpy()))


def fish_out(present: np.ndarray, capture: Sequence, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The catch of each pass."""
    catches = {}
    for number, p in enumerate(capture, 1):
        catches[f"pass_{number}"] = rng.binomial(present, p)
        present = present - catches[f"pass_{number}"]
    return catches


def survey_once(
    stream: Stream, sample: pd.DataFrame, scenario: Scenario, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """The catch and visit tables from a new population, and the true figure."""
    units = len(stream.length_m)
    surface = np.cos(stream.xy @ rng.normal(0, 1 / TREND_M, (2, 12)) + rng.uniform(0, 2 * np.pi, 12)).sum(axis=1)
    density = np.exp(TREND_SD * surface / surface.std()) * (stream.width_m if scenario.by_width else 1)
    wet = ~(stream.first_order & (rng.random(units) < scenario.dry_share))
    per_m = (
        wet * scenario.per_100m / 100 * density / density.mean() * rng.gamma(scenario.shape, 1 / scenario.shape, units)
    )
    fish = rng.poisson(per_m * stream.length_m)
    at = stream.unit_id.get_indexer(sample[col.UNIT_ID])
    site_id = sample[col.SITE_ID].to_numpy()
    catch, visits = _visit(stream, at, site_id, fish[at], per_m[at], scenario, rng, 2025)
    visits[col.STATUS] = np.where(wet[at], "fished", "dry")
    visits.loc[~wet[at], [col.PASSES, col.LENGTH_M, col.WIDTH_M]] = np.nan
    catch = catch[wet[at]]
    if scenario.two_years:
        later_per_m = per_m * LATER_SHARE * rng.lognormal(-(LATER_SD**2) / 2, LATER_SD, units)
        later = rng.poisson(later_per_m * stream.length_m)
        again = at[wet[at]]
        tables = _visit(stream, again, site_id[wet[at]], later[again], later_per_m[again], scenario, rng, 2026)
        return pd.concat([catch, tables[0]]), pd.concat([visits, tables[1]]), later.sum() / fish.sum()
    if scenario.weighed_sites:
        mean_g = MEAN_G * rng.lognormal(0, AMONG_UNITS_SD, units)
        return _weighed(catch, mean_g[at], scenario.weighed_sites, rng), visits, fish @ mean_g / 1000
    return catch, visits, fish.sum()


def _visit(
    stream: Stream,
    at: np.ndarray,
    site_id: np.ndarray,
    fish: np.ndarray,
    per_m: np.ndarray,
    scenario: Scenario,
    rng: np.random.Generator,
    year: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    unit_m = stream.length_m[at]
    width_m = stream.width_m[at]
    length_m = scenario.widths_long * width_m if scenario.widths_long else scenario.fished_share * unit_m
    present = rng.binomial(fish, (length_m / unit_m).clip(0, 1)) + rng.poisson(per_m * (length_m - unit_m).clip(0))
    first = expit(rng.normal(logit(scenario.p) + scenario.width_slope * np.log(width_m / NARROW_M), scenario.p_sd))
    capture = [first / scenario.fall**earlier for earlier in range(PASSES)]
    passes = np.where(width_m > scenario.one_pass_above_m, 1, PASSES)
    keys = {col.SITE_ID: site_id, col.YEAR: year}
    catch = {
        name: np.where(passes > j, n, np.nan) for j, (name, n) in enumerate(fish_out(present, capture, rng).items())
    }
    if scenario.marked:
        released = scenario.marked // MARKED_SITES * (rng.permutation(len(at)) < MARKED_SITES)
        catch[col.RELEASED] = released
        catch |= {name.replace("pass", col.RECAP): n for name, n in fish_out(released, capture, rng).items()}
    visits = {col.STATUS: "fished", col.PASSES: passes * 1.0, col.LENGTH_M: length_m, col.WIDTH_M: width_m}
    return pd.DataFrame(keys | catch), pd.DataFrame(keys | visits)


def _weighed(catch: pd.DataFrame, mean_g: np.ndarray, sites: int, rng: np.random.Generator) -> pd.DataFrame:
    """The catch as a row a pass, or a row a fish where they were weighed."""
    counts = catch[[f"pass_{number}" for number in range(1, PASSES + 1)]].to_numpy(dtype=int)
    chosen = rng.choice(np.flatnonzero(counts.any(axis=1)), sites, replace=False)
    site, earlier = np.divmod(np.arange(counts.size), PASSES)
    weighed = np.isin(site, chosen) & (counts.ravel() > 0)
    row = np.repeat(np.arange(counts.size), np.where(weighed, counts.ravel(), 1))
    weight_g = mean_g[site[row]] * rng.lognormal(-(AMONG_FISH_SD**2) / 2, AMONG_FISH_SD, len(row))
    fish = {
        col.PASS: earlier[row] + 1,
        col.COUNT: np.where(weighed, 1, counts.ravel())[row],
        col.WEIGHT_G: np.where(weighed[row], weight_g, np.nan),
    }
    return catch[[col.SITE_ID, col.YEAR]].iloc[site[row]].assign(**fish)
