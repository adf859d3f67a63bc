"""CPU time of 100,000 moves on a synthetic network of 100,000 lines, in the core."""

from __future__ import annotations

import time

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from watershed_sampler.benchmarks.synthetic import synthetic_lines
from watershed_sampler.core.estimate.movement import measure_movement
from watershed_sampler.core.feedback import Feedback
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.reaches import Reaches

COUNT = 100_000
BARRIERS = 1000
MOST_REACHES_DOWN = 10
QUIET = Feedback(warn=lambda text: None)


def points_on(reaches: Reaches, reach: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A point at random along each of these reaches."""
    return shapely.points(reaches.lines.point_at(reach, rng.random(len(reach)) * reaches.length_m[reach]))


def main() -> None:
    rng = np.random.default_rng(1)
    network, _ = build_network(synthetic_lines(COUNT), feedback=QUIET)
    reaches = Reaches(network)
    barriers = gpd.GeoDataFrame(geometry=points_on(reaches, rng.choice(len(reaches), BARRIERS), rng), crs=network.crs)
    first = rng.choice(len(reaches), COUNT)
    near = first
    for step in range(MOST_REACHES_DOWN):
        goes_on = (rng.random(COUNT) < 1 - step / MOST_REACHES_DOWN) & (reaches.tree.down[near] >= 0)
        near = np.where(goes_on, reaches.tree.down[near], near)
    for name, second in (("within a few reaches", near), ("anywhere in the basin", rng.choice(len(reaches), COUNT))):
        ends = rng.permuted(np.column_stack([first, second]), axis=1).ravel()
        fields = {"tag": np.repeat([f"T{n}" for n in range(COUNT)], 2), "date": ["2025-08-01", "2026-08-01"] * COUNT}
        captures = gpd.GeoDataFrame(pd.DataFrame(fields), geometry=points_on(reaches, ends, rng), crs=network.crs)
        start = time.process_time()
        moves = measure_movement(captures, network, barriers=barriers, feedback=QUIET).moves
        seconds = time.process_time() - start
        straight = moves["flags"].notna().sum()
        print(f"{name}: {seconds:.1f} s; median {moves['dist_m'].median():,.0f} m; {straight:,} drawn straight")


if __name__ == "__main__":
    main()
