"""Distance along the water between any two places on a network."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...network.reaches import Reaches
from ...network.tree import OUTLET


class Places(NamedTuple):
    """Places by their reach (row position) and distance from its upper end."""

    reach: np.ndarray
    along_m: np.ndarray


class StreamDistance:
    """Distances, and the share of flow that two places have in common."""

    def __init__(self, reaches: Reaches) -> None:
        tree = reaches.tree
        self._paths: dict[int, np.ndarray] = {}
        self._top_m = tree.sum_to_outlet(reaches.length_m)
        # Reaches are numbered so that each is followed by all those above it: from `_first` to before `_past`.
        size = tree.accumulate(np.ones(len(reaches)))
        by_parent = np.argsort(tree.down, kind="stable")
        before = np.cumsum(size[by_parent]) - size[by_parent]
        offset = np.empty(len(reaches))
        offset[by_parent] = before - before[np.searchsorted(tree.down[by_parent], tree.down[by_parent])]
        self._first = tree.sum_to_outlet(offset + 1)
        self._past = self._first + size
        # At a confluence each branch brings a share of the flow, taken to be its share of the stream upstream.
        above_m = tree.accumulate(reaches.length_m) + 1e-9
        share = above_m / np.bincount(tree.down + 1, above_m)[tree.down + 1]
        self._log_flow = tree.sum_to_outlet(np.where(tree.down == OUTLET, 0, np.log(share)))

    def between(self, first: Places, second: Places) -> tuple[np.ndarray, np.ndarray]:
        """Metres (infinite on another network) and tail-up weights, with a row for each of `first`.

        The weight is the square root of the upper place's share of the lower one's flow, and 0 where neither
        flows into the other (Ver Hoef and Peterson 2010).
        """
        metres, weight = np.empty((2, len(first.reach), len(second.reach)))
        number = self._first[second.reach]
        there_m = self._top_m[second.reach] - second.along_m
        for row, (reach, along_m) in enumerate(zip(*first)):
            path = self._path_from_outlet(reach)
            shared = np.minimum(
                np.searchsorted(self._first[path], number, side="right"), np.searchsorted(-self._past[path], -number)
            )
            meeting = path[shared - 1]
            here_m = self._top_m[reach] - along_m
            flows = (shared > 0) & ((meeting == reach) | (meeting == second.reach))
            apart_m = np.where(flows, np.abs(here_m - there_m), here_m + there_m - 2 * self._top_m[meeting])
            metres[row] = np.where(shared > 0, apart_m, np.inf)
            weight[row] = flows * np.exp(-np.abs(self._log_flow[reach] - self._log_flow[second.reach]) / 2)
        return metres, weight

    def _path_from_outlet(self, reach: int) -> np.ndarray:
        if reach not in self._paths:
            path = np.flatnonzero((self._first <= self._first[reach]) & (self._first[reach] < self._past))
            self._paths[reach] = path[np.argsort(self._first[path])].astype(np.int32)
        return self._paths[reach]
