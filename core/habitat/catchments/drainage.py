"""Where the water on each cell of a DEM ends up: on a stream, or off the edge of the data.

Cells drain by steepest descent (D8; O'Callaghan and Mark 1984). A flat drains to its nearest way out. A pit spills
over its lowest pass, found for all pits at once as a minimum spanning tree of the basins (Cordonnier, Bovy and
Braun 2019), so the DEM is never filled. Cells are addressed by their position in the flattened grid.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from ...feedback import DEFAULT_FEEDBACK, Feedback

# Steps in rows and columns. The sides come first, so that they win ties with the corners.
NEIGHBOURS = ((0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, -1), (-1, 1))
EIGHT_WAYS = np.ones((3, 3), dtype=bool)
# The first cell lies on the empty frame, and stands for all that is off the data.
OFF_GRID = 0
_UNDRAINED = -1
BLOCK_CELLS = 1_000_000


def row_blocks(rows: int, columns: int, feedback: Feedback) -> Iterator[tuple[int, int]]:
    """First and past-the-last row of blocks small enough to keep memory low and cancelling prompt."""
    height = max(BLOCK_CELLS // columns, 1)
    for top in range(0, rows, height):
        feedback.progress(top / rows)
        yield top, min(top + height, rows)


def rim_of(outside: np.ndarray) -> np.ndarray:
    """Cells with data that touch a cell without."""
    near = outside.copy()
    near[1:] |= outside[:-1]
    near[:-1] |= outside[1:]
    return (near | np.roll(near, 1, axis=1) | np.roll(near, -1, axis=1)) & ~outside


def destinations(
    elevation: np.ndarray, stream: np.ndarray, cell_m: tuple[float, float], feedback: Feedback = DEFAULT_FEEDBACK
) -> np.ndarray:
    """For each cell, the first stream cell that its water reaches, or `OFF_GRID`.

    Args:
        elevation: NaN off the data, which must include the outermost cells all round.
        stream: Cells that take in whatever reaches them. They must have an elevation.
        cell_m: Height and width of a cell on the ground.
        feedback: Receives progress.
    """
    outside = np.isnan(elevation)
    rim = rim_of(outside)
    receiver = _steepest_descent(elevation, cell_m, feedback.part(0, 0.2))
    receiver[stream.ravel()] = np.flatnonzero(stream)
    receiver[outside.ravel()] = OFF_GRID
    _drain_flats(receiver, elevation, feedback.part(0.2, 0.3))
    # Only now, so that a lake on the rim drains to a mapped stream where it can.
    receiver[rim.ravel() & (receiver == _UNDRAINED)] = OFF_GRID
    _drain_flats(receiver, elevation, feedback.part(0.3, 0.35))

    # What is left are the floors of pits. Basins are numbered: off the grid, then stream cells, then pits.
    ends = np.concatenate([[OFF_GRID], np.flatnonzero(stream)]).astype(np.int32)
    floor = receiver == _UNDRAINED
    basin, pits = ndimage.label(floor.reshape(elevation.shape), EIGHT_WAYS)
    basin = basin.ravel()
    basin[floor] += len(ends) - 1
    basin[ends] = np.arange(len(ends))
    receiver[floor] = np.flatnonzero(floor)
    basin = basin[_follow(receiver, feedback.part(0.35, 0.5))].reshape(elevation.shape)
    del receiver
    passes = _lowest_passes(basin, elevation, len(ends), feedback.part(0.5, 0.8))
    return ends[_spill(*passes, len(ends), pits, feedback.part(0.8, 1))][basin]


def _steepest_descent(elevation: np.ndarray, cell_m: tuple[float, float], feedback: Feedback) -> np.ndarray:
    rows, columns = elevation.shape
    receiver = np.full(elevation.shape, _UNDRAINED, dtype=np.int32)
    for top, bottom in row_blocks(rows - 2, columns, feedback):
        here = elevation[top + 1 : bottom + 1, 1:-1]
        cell = np.arange((top + 1) * columns, (bottom + 1) * columns, dtype=np.int32).reshape(-1, columns)[:, 1:-1]
        steepest = np.zeros_like(here)
        for down, right in NEIGHBOURS:
            there = elevation[top + 1 + down : bottom + 1 + down, 1 + right : columns - 1 + right]
            slope = (here - there) / float(np.hypot(down * cell_m[0], right * cell_m[1]))
            np.copyto(receiver[top + 1 : bottom + 1, 1:-1], cell + (down * columns + right), where=slope > steepest)
            np.fmax(steepest, slope, out=steepest)
    return receiver.ravel()


def _drain_flats(receiver: np.ndarray, elevation: np.ndarray, feedback: Feedback) -> None:
    """Spread inwards, a ring of cells at a time, from the cells of each flat that already drain."""
    undrained = (receiver == _UNDRAINED).reshape(elevation.shape)
    front = np.flatnonzero(rim_of(undrained) & ~np.isnan(elevation))
    height = elevation.ravel()
    total = max(int(undrained.sum()), 1)
    done = 0
    while front.size:
        reached = []
        for down, right in NEIGHBOURS:
            feedback.progress(done / total)
            beside = front + (down * elevation.shape[1] + right)
            level = (receiver[beside] == _UNDRAINED) & (height[beside] == height[front])
            receiver[beside[level]] = front[level]
            reached.append(beside[level])
        front = np.concatenate(reached)
        done += front.size


def _follow(receiver: np.ndarray, feedback: Feedback) -> np.ndarray:
    """The end of each cell's path. Every round doubles the distance looked ahead."""
    rounds = receiver.size.bit_length()
    for done in range(rounds):
        feedback.progress(done / rounds)
        further = receiver[receiver]
        if np.array_equal(further, receiver):
            break
        receiver = further
    return receiver


def _lowest_passes(
    basin: np.ndarray, elevation: np.ndarray, ends: int, feedback: Feedback
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each pit, a basin beside it, and the height of the pass between them; a pair may recur in another block."""
    rows, columns = basin.shape
    found = []
    for top, bottom in row_blocks(rows - 1, columns, feedback):
        here = np.s_[top:bottom, 1:-1]
        pairs = []
        heights = []
        for down, right in ((0, 1), (0, -1), (1, 0), (1, 1), (1, -1)):
            there = np.s_[top + down : bottom + down, 1 + right : columns - 1 + right]
            first, second = basin[here], basin[there]
            divide = (first != second) & (np.maximum(first, second) >= ends)
            first, second = first[divide], second[divide]
            pairs.append(np.maximum(first, second).astype(np.int64) << 32 | np.minimum(first, second))
            heights.append(np.fmax(elevation[here][divide], elevation[there][divide]))
        pair = np.concatenate(pairs)
        height = np.concatenate(heights)
        order = np.argsort(pair)
        starts = np.flatnonzero(np.diff(pair[order], prepend=-1))
        pair = pair[order[starts]]
        height = np.minimum.reduceat(height[order], starts)
        found.append(((pair >> 32).astype(np.int32), (pair & 0xFFFFFFFF).astype(np.int32), height))
    pit, beside, height = (np.concatenate(part) for part in zip(*found))
    return pit, beside, height


def _spill(
    pit: np.ndarray, beside: np.ndarray, height: np.ndarray, ends: int, pits: int, feedback: Feedback
) -> np.ndarray:
    """The end, numbered below `ends`, that each basin overflows to.

    Borůvka's method: every lake not yet draining joins what lies over its lowest pass, until none is left.
    """
    count = ends + pits
    lake = np.arange(count, dtype=np.int32)
    order = np.argsort(height)
    first, second = pit[order], beside[order]
    while first.size:
        feedback.progress(1 - first.size / pit.size)
        lowest = np.full((2, count), first.size, dtype=np.int32)
        # The last value written stays, so going from the highest pass down leaves each lake's lowest.
        for side, lakes in enumerate((first, second)):
            lowest[side, lakes[::-1]] = np.arange(first.size - 1, -1, -1, dtype=np.int32)
        used = lowest.min(axis=0)[ends:]
        used = used[used < first.size]
        links = sparse.coo_matrix((np.ones(used.size, dtype=bool), (first[used], second[used])), (count, count))
        groups, group = csgraph.connected_components(links, directed=False)
        # A group holds one end at most, and that is its lowest number.
        name = np.empty(groups, dtype=np.int32)
        name[group[::-1]] = np.arange(count - 1, -1, -1, dtype=np.int32)
        merged = name[group]
        lake = merged[lake]
        first = merged[first]
        second = merged[second]
        still_open = (first != second) & (np.maximum(first, second) >= ends)
        first, second = first[still_open], second[still_open]
    return lake
