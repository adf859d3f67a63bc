"""A synthetic fish population, and the catches that a crew would take from it."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import columns as col
from ..errors import SurveyError
from ..estimate.totals.extents import ALL
from ..ground import Ground, aligned
from ..lines import Lines, ranges
from ..tables.fields import find_column, numbers, require_column
from ..text import tr

BULL_TROUT = "bull trout"
CUTTHROAT = "cutthroat trout"
CLUMP_M = 150.0
# A fish is in a site when it is this close to the site's line.
ON_LINE_M = 0.02
FIRST_DAY = dt.date(2026, 8, 3)
SITES_A_DAY = 3


class FieldTables(NamedTuple):
    """What a crew brings back: `catch` has a row a fish, `visits` a row a site."""

    catch: pd.DataFrame
    visits: pd.DataFrame


def make_fish(
    streams: gpd.GeoDataFrame, temp_c: np.ndarray, on_basalt: np.ndarray, cut_off: np.ndarray, rng: np.random.Generator
) -> gpd.GeoDataFrame:
    """Fish in clumps: cutthroat trout throughout, and bull trout in cold water that is not `cut_off`."""
    lines = Lines(streams.geometry.to_numpy(), Ground(streams))
    clumps = np.ceil(lines.length_m / CLUMP_M).astype(int)
    line = np.repeat(np.arange(len(streams)), clumps)
    clump_m = (lines.length_m / clumps)[line]
    start_m = ranges(np.zeros_like(clumps), clumps) * clump_m
    width_m = streams[col.WIDTH_M].to_numpy()
    per_100m = {
        CUTTHROAT: 17 * width_m * np.where(on_basalt, 1.3, 0.9) * np.exp(-(((temp_c - 11.5) / 6) ** 2)),
        BULL_TROUT: 9 * width_m * np.clip((11.5 - temp_c) / 1.5, 0, 1) * ~cut_off,
    }
    parts = []
    for (species, density), evenness in zip(per_100m.items(), (6.0, 1.0)):
        counts = rng.poisson(density[line] * clump_m / 100 * rng.gamma(evenness, 1 / evenness, len(line)))
        clump = np.repeat(np.arange(len(line)), counts)
        xy = lines.point_at(line[clump], start_m[clump] + rng.random(len(clump)) * clump_m[clump])
        age = rng.choice(3, len(clump), p=[0.56, 0.3, 0.14])
        length_mm = np.round(rng.normal(1, 0.09, len(clump)) * np.array([88, 134, 182])[age])
        weight_g = np.round(1e-5 * length_mm**3 * rng.lognormal(0, 0.08, len(clump)), 1)
        fields = {col.SPECIES: species, col.LENGTH_MM: length_mm.astype(int), col.WEIGHT_G: weight_g}
        parts.append(gpd.GeoDataFrame(fields, geometry=shapely.points(xy), crs=streams.crs))
    return pd.concat(parts, ignore_index=True)


def line_of_each_fish(fish: gpd.GeoDataFrame, stretches: gpd.GeoDataFrame) -> np.ndarray:
    """Row position of the stretch of stream that holds each fish; -1 for none."""
    points = aligned(fish, stretches, tr("the fish")).geometry.to_numpy()
    ground = Ground(stretches, tr("the sites"))
    found, stretch = shapely.STRtree(ground.to_plane(stretches.geometry.to_numpy())).query_nearest(
        ground.to_plane(points), max_distance=ON_LINE_M, all_matches=False
    )
    holder = np.full(len(fish), -1)
    holder[found] = stretch
    return holder


def true_totals(fish: gpd.GeoDataFrame, frame: gpd.GeoDataFrame) -> pd.Series:
    """Fish of each species that live in the frame: what a survey of that frame estimates."""
    return pd.Series(line_of_each_fish(fish, frame) >= 0).groupby(fish[col.SPECIES].to_numpy()).sum()


def totals_beside_truth(totals: pd.DataFrame, fish: gpd.GeoDataFrame, frame: gpd.GeoDataFrame) -> str:
    """A small text table of each species' estimated total and its true one."""
    truth = true_totals(fish, frame)
    rows = totals.loc[totals[col.STRATUM] == ALL, [col.SPECIES, col.TOTAL, col.LOWER, col.UPPER]]
    headings = (tr("Fish in the frame"), tr("true total"), tr("estimated"), tr("95 % limits"))
    lines = ["{:<20}{:>12}{:>12}   {}".format(*headings)]
    lines += [
        f"{species:<20}{truth[species]:>12,}{total:>12,.0f}   "
        + tr("{lower:,.0f} to {upper:,.0f}").format(lower=lower, upper=upper)
        for species, total, lower, upper in rows.itertuples(index=False)
    ]
    return "\n".join(lines)


def simulate_survey(
    fish: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, rng: np.random.Generator, p_capture: float = 0.6, passes: int = 3
) -> FieldTables:
    """Electrofish every site but the spares: each pass takes each remaining fish with chance `p_capture`.

    Args:
        fish: The synthetic population, a point for each fish.
        sites: The sites' lines, with `site_id`.
        rng: The random generator.
        p_capture: The chance that one pass catches a fish.
        passes: Passes at each site.
    """
    require_column(sites, col.SITE_ID, tr("the sites"), tr("use the lines that Draw sample writes"))
    require_column(fish, col.SPECIES, tr("the fish"), tr("use the fish layer of Make example data"))
    if find_column(sites, col.ROLE):
        sites = sites[(require_column(sites, col.ROLE, tr("the sites")) != "spare").to_numpy()]
    site = line_of_each_fish(fish, sites)
    if not (site >= 0).any():
        raise SurveyError(tr("No fish lies on any site; draw the sites on the streams that came with these fish."))
    visits = _visits(sites, rng, passes)
    on_pass = rng.geometric(p_capture, len(fish))
    caught = (site >= 0) & (on_pass <= passes)
    catch = visits[[col.SITE_ID, col.DATE]].iloc[site[caught]].assign(**{col.PASS: on_pass[caught]})
    for name in (col.SPECIES, col.LENGTH_MM, col.WEIGHT_G):
        if name in fish:
            catch[name] = fish[name].to_numpy()[caught]
    return FieldTables(catch.sort_values([col.SITE_ID, col.PASS], kind="stable", ignore_index=True), visits)


def _visits(sites: gpd.GeoDataFrame, rng: np.random.Generator, passes: int) -> pd.DataFrame:
    count = len(sites)
    mapped_m = (
        numbers(sites, col.WIDTH_M, tr("the sites")) if find_column(sites, col.WIDTH_M) else np.full(count, np.nan)
    )
    width_m = np.nan_to_num(mapped_m, nan=2.5) * rng.lognormal(0, 0.1, count)
    return pd.DataFrame(
        {
            col.SITE_ID: require_column(sites, col.SITE_ID, tr("the sites")).to_numpy(),
            col.DATE: [FIRST_DAY + dt.timedelta(days=index // SITES_A_DAY) for index in range(count)],
            col.STATUS: "fished",
            col.GEAR: "electrofishing",
            col.PASSES: passes,
            col.LENGTH_M: Ground(sites).length_m(sites.geometry.to_numpy()).round(1),
            col.WIDTH_M: width_m.round(1),
            col.MAX_DEPTH: (0.14 * width_m**0.5 * rng.lognormal(0, 0.12, count)).round(2),
            col.UNDERCUT: rng.integers(5, 50, count),
            "source": "synthetic",
        }
    )
