"""How often flow direction is wrong when lines of a correctly drawn layer are reversed at random.

Usage: scripts/python benchmarks/direction.py [FILE[:LAYER] ...]

Each file must be drawn downstream. Synthetic braids, deltas and canal systems are always included.
The exit status is 1 if a layer misses a target.
"""

from __future__ import annotations

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from watershed_sampler.benchmarks.forked import braided_river, delta, irrigated_valley
from watershed_sampler.core.network.build import build_network

DRAWS = 5
REVERSED_SHARE = 0.1
MOST_TURNED_PCT = 0.5
MOST_WRONG_PCT = 3.0


def wrong_pct(lines: gpd.GeoDataFrame, reversed_share: float, seed: int, *, with_fields: bool) -> float:
    """The share of reaches that do not flow as first drawn, after some features were reversed."""
    is_reversed = np.random.default_rng(seed).random(len(lines)) < reversed_share
    shapes = shapely.force_2d(lines.geometry.to_numpy())
    shapes[is_reversed] = shapely.reverse(shapes[is_reversed])
    changed = (lines if with_fields else lines[[lines.geometry.name]]).assign(reversed=is_reversed)
    network = build_network(changed.set_geometry(gpd.array.from_shapely(shapes, crs=lines.crs))).network
    return 100 * float((network.flipped != network.reversed).mean())


def read(source: str) -> gpd.GeoDataFrame:
    """A file, or one layer of it."""
    path, _, layer = (source, "", "") if Path(source).exists() else source.rpartition(":")
    return gpd.read_file(path, layer=layer or None)


def main(sources: list[str]) -> int:
    """Print a row for each layer. Every cell holds the figure with the layer's fields, then without."""
    layers = {Path(source).stem: [read(source)] * DRAWS for source in sources}
    for make in (braided_river, delta, irrigated_valley):
        layers[f"synthetic {make.__name__}"] = [make(seed) for seed in range(DRAWS)]
    print("| Layer | Lines | Turned as drawn (%) | Wrong with 10 % reversed (%) | Half reversed | All reversed |")
    print("|---|---|---|---|---|---|")
    missed = False
    for name, draws in layers.items():
        figures = [
            [
                np.mean([wrong_pct(lines, share, seed, with_fields=fields) for seed, lines in enumerate(draws)])
                for fields in (True, False)
            ]
            for share in (0, REVERSED_SHARE, 0.5, 1)
        ]
        cells = " | ".join(f"{with_fields:.1f} / {without:.1f}" for with_fields, without in figures)
        print(f"| {name} | {np.mean([len(lines) for lines in draws]):,.0f} | {cells} |", flush=True)
        missed |= bool(max(figures[0]) >= MOST_TURNED_PCT or max(figures[1]) >= MOST_WRONG_PCT)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
