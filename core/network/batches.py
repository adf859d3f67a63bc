"""Many lines handled a batch at a time, so that the user can cancel, and measured only once."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from ..feedback import Feedback
from ..ground import Ground
from ..lines import Lines, ranges

BATCH = 10_000


def batches(count: int, feedback: Feedback) -> Iterator[np.ndarray]:
    """The positions from 0 to `count` in short runs, with progress before each; one empty run if there are none."""
    for start in range(0, max(count, 1), BATCH):
        feedback.progress(start / max(count, 1))
        yield np.arange(start, min(start + BATCH, count), dtype=np.int64)


def measured(geometries: np.ndarray, ground: Ground, feedback: Feedback) -> Lines:
    """`Lines`, with their `plane` ready."""
    lines = _Unmeasured(geometries, ground, width=3 if shapely.has_z(geometries).any() else 2)
    done = 0
    for rows in batches(len(geometries), feedback):
        some = Lines(geometries[rows], ground)
        vertex = slice(done, done + len(some.vertices))
        lines.vertices[vertex, : some.vertices.shape[1]] = some.vertices
        lines.chainage_m[vertex] = np.diff(some.chainage_m, prepend=0)
        lines.length_m[rows] = some.length_m
        lines.plane[rows] = some.plane
        done = vertex.stop
    return lines.summed()


def gathered(sets: list[Lines], chosen: np.ndarray, feedback: Feedback) -> Lines:
    """The lines at positions `chosen` of several sets laid one after another, without measuring them again."""
    geometries = np.concatenate([some.geometries for some in sets])[chosen]
    lines = _Unmeasured(geometries, sets[0].ground, width=max(some.vertices.shape[1] for some in sets))
    first_of_set = np.cumsum([0, *(len(some.first) for some in sets)])
    for rows in batches(len(chosen), feedback):
        for some, first in zip(sets, first_of_set):
            place = rows[(chosen[rows] >= first) & (chosen[rows] < first + len(some.first))]
            line = chosen[place] - first
            count = some.last[line] - some.first[line] + 1
            source = ranges(some.first[line], count)
            vertex = ranges(lines.first[place], count)
            for axis, values in enumerate(some.at(source).T):
                lines.vertices[:, axis][vertex] = values
            lines.chainage_m[vertex] = some.chainage_m[source] - some.chainage_m[np.maximum(source - 1, 0)]
            lines.length_m[place] = some.length_m[line]
            lines.plane[place] = some.plane[line]
    return lines.summed()


class _Unmeasured(Lines):
    """Room for lines, to be filled in batches: joining the batches afterwards would need twice the memory.

    Until `summed`, `chainage_m` holds the step to each vertex. Z is NaN on lines that have none.
    """

    def __init__(self, geometries: np.ndarray, ground: Ground, width: int) -> None:
        self.ground = ground
        self.geometries = geometries
        count = shapely.get_num_coordinates(geometries).astype(np.int64)
        self.last = np.cumsum(count) - 1
        self.first = self.last - count + 1
        self.vertices = np.empty((count.sum(), width))
        self.vertices[:, 2:] = np.nan
        self.chainage_m = np.empty(count.sum())
        self.length_m = np.empty(len(count))
        self.plane = np.empty(len(count), dtype=object)

    def summed(self) -> Lines:
        np.cumsum(self.chainage_m, out=self.chainage_m)
        return self
