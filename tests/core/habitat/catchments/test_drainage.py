import heapq

import numpy as np
import pytest

from watershed_sampler.core.habitat.catchments import drainage
from watershed_sampler.core.habitat.catchments.drainage import NEIGHBOURS, OFF_GRID, destinations


def framed(values):
    return np.pad(np.array(values, dtype=float), 1, constant_values=np.nan)


def by_flooding(elevation, stream):
    """An independent method, cell by cell: steepest descent, then a rising flood takes one pit after another."""
    land = [tuple(cell) for cell in np.argwhere(~np.isnan(elevation))]

    def around(cell):
        return [((cell[0] + down, cell[1] + right), np.hypot(down, right)) for down, right in NEIGHBOURS]

    def bottom(cell):
        falls = [((elevation[cell] - elevation[c]) / m, c) for c, m in around(cell) if elevation[c] < elevation[cell]]
        return cell if stream[cell] or not falls else bottom(max(falls)[1])

    def on_rim(cell):
        return any(np.isnan(elevation[other]) for other, _ in around(cell))

    basin = {cell: bottom(cell) for cell in land}
    end = {cell: np.ravel_multi_index(cell, elevation.shape) for cell in land if stream[cell]}
    end |= {cell: OFF_GRID for cell in basin.values() if on_rim(cell) and not stream[cell]}
    queue = [(elevation[cell], basin[cell], OFF_GRID) for cell in land if on_rim(cell)]

    def offer(drained):
        for cell in (cell for cell in land if basin[cell] == drained):
            for other in (other for other, _ in around(cell) if other in basin):
                heapq.heappush(queue, (max(elevation[cell], elevation[other]), basin[other], end[drained]))

    heapq.heapify(queue)
    for drained in list(end):
        offer(drained)

    while queue:
        _, pit, to = heapq.heappop(queue)
        if pit not in end:
            end[pit] = to
            offer(pit)
    return {cell: end[basin[cell]] for cell in land}


@pytest.mark.parametrize("seed", range(12))
def test_rough_ground_drains_as_a_priority_flood_says(seed, monkeypatch):
    monkeypatch.setattr(drainage, "BLOCK_CELLS", 60)
    rng = np.random.default_rng(seed)
    # A high rim keeps the water in.
    heights = np.pad(rng.random((14, 14)), 1, constant_values=0)
    heights[heights == 0] = 2 + rng.random(60)
    elevation = framed(heights)
    stream = np.zeros(elevation.shape, dtype=bool)
    stream[4, 4] = stream[13, 13] = True
    found, expected = destinations(elevation, stream, (1, 1)), by_flooding(elevation, stream)
    assert {cell: found[cell] for cell in expected} == expected


def test_a_pit_spills_over_its_lowest_pass_not_to_the_nearest_stream():
    elevation = framed([[9] * 9, [9, 0, 6, 1, 2, 3, 4, 0, 9], [9] * 9])
    stream = elevation == 0
    assert destinations(elevation, stream, (1, 1))[2, 4] == np.flatnonzero(stream)[1]


def test_a_flat_is_shared_between_its_nearest_ways_out():
    elevation = framed(np.full((5, 10), 7))
    stream = np.zeros(elevation.shape, dtype=bool)
    stream[1:-1, [1, 10]] = True
    column = destinations(elevation, stream, (1, 1))[1:-1, 1:-1] % 12
    assert (column == [1] * 5 + [10] * 5).all()


def test_a_slope_away_from_the_stream_drains_off_the_grid():
    elevation = framed([[1, 2, 3, 2.5, 1.5]] * 3)
    found = destinations(elevation, elevation == 1, (1, 1))[1:-1, 1:-1]
    assert ((found == OFF_GRID) == [False, False, False, True, True]).all()
