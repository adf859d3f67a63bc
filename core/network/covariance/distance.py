"""Distance along the water between any two places on a network."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..tree import OUTLET, FlowTree

# Keeps the share of a branch with no length above zero.
_LEAST_FLOW = 1e-9


class Places(NamedTuple):
    """Places by their reach (row position) and distance from its upper end."""

    reach: np.ndarray
    along_m: np.ndarray

    def only(self, rows: np.ndarray) -> Places:
        """Some of the places."""
        return Places(self.reach[rows], self.along_m[rows])


class Pairs(NamedTuple):
    """How two sets of places lie to each other, with a row for each of the first set.

    Attributes:
        metres: Along the water; infinite on another network.
        weight: The square root of the upper place's share of the lower one's flow, and 0 where neither flows into
            the other.
        straight_m: In a straight line, for a covariance that has such a term.
    """

    metres: np.ndarray
    weight: np.ndarray
    straight_m: np.ndarray | None = None

    def among(self, rows: np.ndarray) -> Pairs:
        """The pairs among some of the places, where both sets are the same."""
        chosen = np.ix_(rows, rows)
        straight_m = None if self.straight_m is None else self.straight_m[chosen]
        return Pairs(self.metres[chosen], self.weight[chosen], straight_m)


class StreamDistance:
    """Distances, and the share of flow that two places have in common.

    Attributes:
        top_m: From each reach's upper end to its outlet.
        first, past: Each reach's number, and the first number after those of all reaches above it.
        log_flow: The logarithm of each reach's share of the flow at its outlet.
    """

    def __init__(self, tree: FlowTree, length_m: np.ndarray, flow: np.ndarray | None = None) -> None:
        """`flow` is anything in proportion to each reach's flow; by default the length of stream upstream."""
        self.tree = tree
        self.length_m = length_m
        self._paths: dict[int, np.ndarray] = {}
        self.top_m = tree.sum_to_outlet(length_m)
        # Reaches are numbered so that each is followed by all those above it.
        size = tree.accumulate(np.ones(len(length_m)))
        by_parent = np.argsort(tree.down, kind="stable")
        before = np.cumsum(size[by_parent]) - size[by_parent]
        offset = np.empty(len(length_m))
        offset[by_parent] = before - before[np.searchsorted(tree.down[by_parent], tree.down[by_parent])]
        self.first = tree.sum_to_outlet(offset + 1)
        self.past = self.first + size
        flow = (tree.accumulate(length_m) if flow is None else flow) + _LEAST_FLOW
        share = flow / np.bincount(tree.down + 1, flow)[tree.down + 1]
        self.log_flow = tree.sum_to_outlet(np.where(tree.down == OUTLET, 0, np.log(share)))

    def to_outlet_m(self, places: Places) -> np.ndarray:
        """From each place down to its outlet."""
        return self.top_m[places.reach] - places.along_m

    def in_order(self, places: Places) -> np.ndarray:
        """A number for each place: `first` at its reach's lower end, and half more at the upper end."""
        length_m = self.length_m[places.reach]
        down = np.divide(places.along_m, length_m, out=np.zeros(len(length_m)), where=length_m > 0)
        return self.first[places.reach] + (1 - down.clip(0, 1)) / 2

    def between(self, first: Places, second: Places) -> Pairs:
        """Every pair of a place in `first` and one in `second`."""
        metres, weight = np.empty((2, len(first.reach), len(second.reach)))
        number = self.first[second.reach]
        there_m = self.to_outlet_m(second)
        for row, (reach, along_m) in enumerate(zip(*first)):
            path = self._path_from_outlet(reach)
            shared = np.minimum(
                np.searchsorted(self.first[path], number, side="right"), np.searchsorted(-self.past[path], -number)
            )
            meeting = path[shared - 1]
            here_m = self.top_m[reach] - along_m
            flows = (shared > 0) & ((meeting == reach) | (meeting == second.reach))
            apart_m = np.where(flows, np.abs(here_m - there_m), here_m + there_m - 2 * self.top_m[meeting])
            metres[row] = np.where(shared > 0, apart_m, np.inf)
            weight[row] = flows * np.exp(-np.abs(self.log_flow[reach] - self.log_flow[second.reach]) / 2)
        return Pairs(metres, weight)

    def _path_from_outlet(self, reach: int) -> np.ndarray:
        if reach not in self._paths:
            path = np.flatnonzero((self.first <= self.first[reach]) & (self.first[reach] < self.past))
            self._paths[reach] = path[np.argsort(self.first[path])].astype(np.int32)
        return self._paths[reach]
