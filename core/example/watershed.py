"""The layers of the synthetic watershed."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from .. import columns as col
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..ground import Ground
from ..lines import Lines
from ..network.sources.kinds import PERENNIAL
from ..network.tree import OUTLET, FlowTree
from ..raster import Raster
from . import terrain as land
from .fish import make_fish

CRS = "EPSG:32611"
DEFAULT_SEED = 5
SOURCE = "synthetic"
# Fields of the example's input layers, named as a user's own might be.
NAME = "name"
TEMPERATURE = "aug_temp"
FLOW = "flow"
ROCK = "rock"
BLOCKS_FISH = "blocks"
_NAMES = ("Example River", "Alder Creek", "Dipper Creek", "Larch Creek", "Marten Creek", "Sedge Creek", "Pika Creek")


class Watershed(NamedTuple):
    """Synthetic inputs for every tool. `fish` is the truth that a survey tries to estimate, a point a fish."""

    streams: gpd.GeoDataFrame
    dem: Raster
    loggers: gpd.GeoDataFrame
    geology: gpd.GeoDataFrame
    barriers: gpd.GeoDataFrame
    fish: gpd.GeoDataFrame


def make_watershed(seed: int = DEFAULT_SEED, feedback: Feedback = DEFAULT_FEEDBACK) -> Watershed:
    """A mountain watershed of about 50 km². The same seed gives the same one.

    Args:
        seed: The seed of the random generator.
        feedback: Receives progress.
    """
    rng = np.random.default_rng(seed)
    terrain = land.make_terrain(rng)
    feedback.progress(0.6)
    chains = land.channel_cells(terrain)
    top = np.array([cells[0] for cells in chains])
    middle = np.array([cells[len(cells) // 2] for cells in chains])
    above_mouth = np.array([cells[-2] for cells in chains])
    mouth = np.array([cells[-1] for cells in chains])
    tree = FlowTree(pd.Index(top).get_indexer(mouth))
    drain_km2 = terrain.drain_km2[above_mouth]
    elevation_m = terrain.elevation_m[middle]
    stem = _main_stems(tree, drain_km2)
    # Streams cool with height, and each has its own share of springs and shade.
    warmth = rng.normal(0, 0.55, len(chains))[stem]
    temp_c = 14.4 - 0.018 * (elevation_m - land.OUTLET_ELEVATION_M) + warmth
    streams = _layer(
        [land.winding_line(cells, rng) for cells in chains],
        {
            NAME: _names(stem, drain_km2),
            col.WIDTH_M: (1.15 * drain_km2**0.4).round(1),
            TEMPERATURE: temp_c.round(1),
            FLOW: PERENNIAL,
        },
    )
    lines = Lines(streams.geometry.to_numpy(), Ground(streams))
    geology = _geology(rng, terrain)
    falls = np.array(sorted(np.unique(stem), key=lambda line: -drain_km2[line])[2:5])
    barriers = _barriers(lines, falls)
    above_high_fall = tree.sum_to_outlet(np.isin(np.arange(len(chains)), falls[:1])) > 0
    logged = np.sort(rng.choice(len(chains), min(24, len(chains)), replace=False))
    loggers = _layer(
        shapely.points(lines.point_at(logged, lines.length_m[logged] / 2)),
        {TEMPERATURE: (temp_c[logged] + rng.normal(0, 0.15, len(logged))).round(2)},
    )
    streams = _with_faults(streams, lines, tree, rng)
    on_basalt = shapely.intersects(geology.geometry.iloc[0], shapely.centroid(lines.geometries))
    fish = make_fish(streams, temp_c, on_basalt, above_high_fall, rng).assign(source=SOURCE)
    return Watershed(streams, _dem(terrain), loggers, geology, barriers, fish)


def _layer(geometries: object, fields: dict[str, object]) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(fields, geometry=geometries, crs=CRS).assign(source=SOURCE)


def _main_stems(tree: FlowTree, drain_km2: np.ndarray) -> np.ndarray:
    """The lowest line of the stream that each line belongs to; the larger fork carries the stream on."""
    return tree.group_base(drain_km2 == pd.Series(drain_km2).groupby(tree.down).transform("max").to_numpy())


def _names(stem: np.ndarray, drain_km2: np.ndarray) -> list[str | None]:
    largest_first = sorted(np.unique(stem), key=lambda line: -drain_km2[line])
    names = dict(zip(largest_first, _NAMES))
    return [names.get(line) for line in stem]


def _dem(terrain: land.Terrain) -> Raster:
    """The terrain with its hillsides rounded; channel cells keep their height, so that streams still run downhill."""
    elevation = terrain.elevation_m.reshape(land.ROWS, land.COLUMNS)
    inside = np.isfinite(elevation)
    rounded = ndimage.gaussian_filter(np.nan_to_num(elevation), 1.2) / (
        ndimage.gaussian_filter(1.0 * inside, 1.2) + 1e-12
    )
    channel = terrain.drain_km2.reshape(elevation.shape) >= land.CHANNEL_HEAD_KM2
    return Raster.from_array(np.where(inside & ~channel, rounded, elevation).round(1), land.TRANSFORM, CRS)


def _geology(rng: np.random.Generator, terrain: land.Terrain) -> gpd.GeoDataFrame:
    """Basalt and granite, with a wavy contact between them, out to the watershed's divide."""
    row, column = np.divmod(np.flatnonzero(np.isfinite(terrain.elevation_m)), land.COLUMNS)
    west = land.WEST + column * land.CELL_M
    north = land.NORTH - row * land.CELL_M
    by_row = pd.DataFrame({"west": west, "north": north}).groupby("north")["west"].agg(["min", "max"])
    strips = shapely.box(by_row["min"], by_row.index - land.CELL_M, by_row["max"] + land.CELL_M, by_row.index)
    outline = shapely.union_all(strips).buffer(150).buffer(-110).simplify(10)
    x = land.WEST + np.arange(land.COLUMNS) * land.CELL_M
    y = land.NORTH - land.CELL_M * (
        0.22 * land.ROWS + 0.42 * np.arange(land.COLUMNS) + 7 * land.smooth_noise(rng, 9)[0]
    )
    north_east = shapely.Polygon([*zip(x, y), (x[-1], land.NORTH), (x[0], land.NORTH)])
    return _layer([outline & north_east, outline - north_east], {ROCK: ["basalt", "granite"]})


def _barriers(lines: Lines, chosen: np.ndarray) -> gpd.GeoDataFrame:
    """Falls near the mouths of three tributaries, one of them low enough to pass."""
    points = shapely.points(lines.point_at(chosen, 0.4 * lines.length_m[chosen]))
    fields: dict[str, list] = {"height_m": [6.0, 0.6, 3.5], BLOCKS_FISH: ["yes", "no", "yes"]}
    return _layer(points, {name: values[: len(chosen)] for name, values in fields.items()})


def _with_faults(streams: gpd.GeoDataFrame, lines: Lines, tree: FlowTree, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Faults as real hydrography has them: two lines drawn upstream, and one that stops 0.5 m short."""
    headwaters = np.setdiff1d(np.flatnonzero(tree.down != OUTLET), tree.down)
    chosen = rng.choice(headwaters, 3, replace=False)
    geometries = lines.geometries.copy()
    geometries[chosen[:2]] = shapely.reverse(geometries[chosen[:2]])
    geometries[chosen[2:]] = lines.cut(chosen[2:], np.zeros(1), lines.length_m[chosen[2:]] - 0.5)
    return streams.set_geometry(gpd.array.from_shapely(geometries, crs=streams.crs))
