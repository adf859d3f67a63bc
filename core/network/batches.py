"""Many lines handled a batch at a time, so that the user can cancel, and measured only once."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..feedback import Feedback
from ..ground import Ground
from ..lines import Lines, ranges

BATCH = 10_000


def batches(count: int, feedback: Feedback) -> Iterator[np.ndarray]:
    """The positions from 0 to `count` in short runs, with progress before each; one empty run if there are none."""
    for start in range(0, max(count, 1), BATCH):
        feedback.progress(start / max(count, 1))
        yield np.arange(start, min(start + BATCH, count), dtype=np.int64)


def measured(geometries: np.ndarray, ground: Ground, feedback: Feedback) -> list[Lines]:
    """The lines in sets, ready to be gathered."""
    sets = []
    for rows in batches(len(geometries), feedback):
        sets.append(Lines(geometries[rows], ground))
        sets[-1].plane = ground.to_plane(geometries[rows])
    return sets


class Gathered(Lines):
    """Sets of measured lines made one; all of them, or those at positions `chosen`."""

    def __init__(self, sets: list[Lines], chosen: np.ndarray | None = None) -> None:
        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(lines, name) for lines in sets])

        self.ground = sets[0].ground
        rows = slice(None) if chosen is None else chosen
        self.geometries, self.plane, self.length_m = (
            joined(name)[rows] for name in ("geometries", "plane", "length_m")
        )
        count = joined("last") - joined("first") + 1
        start = (np.cumsum(count) - count)[rows]
        count = count[rows]
        self.last = np.cumsum(count) - 1
        self.first = self.last - count + 1
        self.owner = np.repeat(np.arange(len(count)), count)

        width = max(lines.vertices.shape[1] for lines in sets)
        self.vertices = np.concatenate([_widened(lines.vertices, width) for lines in sets])
        step_m = np.concatenate([np.diff(lines.chainage_m, prepend=0) for lines in sets])
        if chosen is not None:
            vertex = ranges(start, count)
            self.vertices = self.vertices.take(vertex, axis=0)
            step_m = step_m[vertex]
        self.chainage_m = np.cumsum(step_m, out=step_m)


def _widened(vertices: np.ndarray, width: int) -> np.ndarray:
    """With a Z of NaN, where other lines have Z."""
    return vertices if vertices.shape[1] == width else np.column_stack([vertices, np.full(len(vertices), np.nan)])
