"""A synthetic landscape, and the streams that drain it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from ..network.tree import OUTLET, FlowTree

ROWS = 170
COLUMNS = 190
CELL_M = 50.0
WEST = 620_000.0
NORTH = 4_930_000.0
TRANSFORM = (WEST, CELL_M, 0.0, NORTH, 0.0, -CELL_M)
OUTLET_ELEVATION_M = 1250.0
CHANNEL_HEAD_KM2 = 0.4
SHORTEST_HEADWATER_CELLS = 7
_NEIGHBOURS = [(r, c) for r in (-1, 0, 1) for c in (-1, 0, 1) if r or c]


class Terrain(NamedTuple):
    """Cells in row order: their flow, elevation (NaN outside the watershed) and drainage area."""

    tree: FlowTree
    elevation_m: np.ndarray
    drain_km2: np.ndarray


def smooth_noise(rng: np.random.Generator, scale_cells: float) -> np.ndarray:
    """A random surface with unit variance and features about `scale_cells` across."""
    noise = ndimage.gaussian_filter(rng.normal(size=(ROWS, COLUMNS)), scale_cells)
    return (noise - noise.mean()) / noise.std()


def make_terrain(rng: np.random.Generator, rounds: int = 24) -> Terrain:
    """Hills in balance with their streams.

    Each round routes water down the steepest slope, then rebuilds the land from the outlet up with slopes that
    ease as drainage area grows. Valleys capture their neighbours, and a branching network without pits emerges.
    """
    row, column = np.mgrid[:ROWS, :COLUMNS]
    radius = np.hypot((row - ROWS / 2) / ROWS, (column - COLUMNS / 2) / COLUMNS) + 0.03 * smooth_noise(rng, 11)
    parts, _ = ndimage.label(radius < 0.43)
    inside = parts == parts[ROWS // 2, COLUMNS // 2]
    outlet = np.argmax(np.where(inside, row - 0.6 * column, -np.inf))
    hardness = np.exp(0.22 * smooth_noise(rng, 9) + 0.3 * smooth_noise(rng, 1.5)).ravel()
    elevation = _first_slope(inside, outlet, np.exp(0.9 * smooth_noise(rng, 3)).ravel())
    for _ in range(rounds):
        down, run_m = _steepest_descent(elevation.reshape(ROWS, COLUMNS), rng)
        tree = FlowTree(down)
        drain_km2 = tree.accumulate(inside.ravel() * CELL_M**2 / 1e6)
        slope = np.minimum(0.085 * hardness * np.maximum(drain_km2, 1e-3) ** -0.42, 0.42 * hardness)
        elevation = np.where(inside.ravel(), OUTLET_ELEVATION_M + tree.sum_to_outlet(slope * run_m), np.nan)
    return Terrain(tree, elevation, drain_km2)


def _first_slope(inside: np.ndarray, outlet: int, cost: np.ndarray) -> np.ndarray:
    """Least cost to the outlet: a surface that drains everywhere, along winding paths."""
    cells = np.flatnonzero(inside)
    padded = np.pad(inside, 1)
    pairs = []
    for down, right in _NEIGHBOURS:
        linked = cells[padded[cells // COLUMNS + 1 + down, cells % COLUMNS + 1 + right]]
        pairs.append((linked, linked + down * COLUMNS + right, np.hypot(down, right) * cost[linked]))
    start, end, weight = (np.concatenate(part) for part in zip(*pairs))
    distance = csgraph.dijkstra(sparse.csr_matrix((weight, (start, end)), shape=(inside.size,) * 2), indices=outlet)
    return np.where(np.isfinite(distance), distance, np.nan)


def _steepest_descent(elevation: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    padded = np.pad(elevation, 1, constant_values=np.nan)
    run_m = CELL_M * np.hypot(*np.transpose(_NEIGHBOURS))
    drops = np.stack([elevation - padded[1 + r : ROWS + 1 + r, 1 + c : COLUMNS + 1 + c] for r, c in _NEIGHBOURS])
    # A little randomness keeps valleys from lining up with the grid.
    slopes = np.nan_to_num(drops.reshape(8, -1) / run_m[:, None]) * rng.uniform(0.75, 1, (8, elevation.size))
    best = slopes.argmax(axis=0)
    drains = slopes.max(axis=0) > 0
    down = np.arange(elevation.size) + np.dot(_NEIGHBOURS, [COLUMNS, 1])[best]
    return np.where(drains, down, OUTLET), run_m[best] * drains


def channel_cells(terrain: Terrain) -> list[list[int]]:
    """The cells of each stream line, from a source or confluence down to the next."""
    down = terrain.tree.down
    channel = terrain.drain_km2 >= CHANNEL_HEAD_KM2

    def chains() -> list[list[int]]:
        inflows = np.bincount(down[channel & (down != OUTLET)], minlength=len(down))
        found = []
        for top in np.flatnonzero(channel & (inflows != 1) & (down != OUTLET)):
            cells = [top, down[top]]
            while inflows[cells[-1]] == 1 and down[cells[-1]] != OUTLET:
                cells.append(down[cells[-1]])
            found.append(cells)
        return found

    mouths = {cells[-1] for cells in chains()}
    for cells in chains():
        if cells[0] not in mouths and len(cells) < SHORTEST_HEADWATER_CELLS:
            channel[cells[:-1]] = False
    return chains()


def winding_line(cells: list[int], rng: np.random.Generator) -> shapely.LineString:
    """A smooth, slightly meandering line through cell centres, with both ends exactly on theirs."""
    row, column = np.divmod(np.array(cells), COLUMNS)
    step = np.linspace(0, len(cells) - 1, 3 * len(cells) - 2)
    xy = np.column_stack([np.interp(step, np.arange(len(cells)), axis) for axis in (column + 0.5, -row - 0.5)])
    wander = ndimage.gaussian_filter1d(rng.normal(size=xy.shape), 1.6, axis=0) * 0.38
    shift = ndimage.gaussian_filter1d(xy, 2.2, axis=0, mode="nearest") - xy + wander
    free = np.clip(np.minimum(step, step[::-1]) / 2, 0, 1)[:, None]
    return shapely.LineString(np.round((xy + free * shift) * CELL_M + (WEST, NORTH), 2))
