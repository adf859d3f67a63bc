"""The ways a fish can swim: up or down any channel, but past no barrier."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from ...network.graph import Graph
from ...network.reaches import Reaches
from ...network.tree import OUTLET, FlowTree

NO_PATCH = -1
# Stands for no distance, since a sparse graph may take a weight of zero for no link.
_NO_DISTANCE_M = 1e-9


class Meetings(NamedTuple):
    """Shortest ways between neighbouring patches.

    Attributes:
        first, second: The patches that each way joins.
        distance_m: Its length outside patches.
        ends: The two vertices, in the middle of each way, from which `previous` leads back to its patches.
        previous: For every vertex, the next one towards its nearest patch; `OUTLET` in a patch, or with none in reach.
    """

    first: np.ndarray
    second: np.ndarray
    distance_m: np.ndarray
    ends: np.ndarray
    previous: np.ndarray


class PatchGraph:
    """Reaches and junctions as the vertices of one graph, each reach linked to the junctions at its ends.

    Reaches come first, in their row order. A junction with barriers has a second vertex for the water just above
    them, so streams that meet above one barrier stay joined, and a side channel that leaves there leaves below it.
    """

    def __init__(self, reaches: Reaches, blocked: np.ndarray) -> None:
        count = len(reaches)
        top, bottom = reaches.junctions
        vertex = count + pd.factorize(np.concatenate([top, bottom + 2 * count * blocked, bottom]))[0]
        self._top, self._bottom, self._below_barrier = np.split(vertex, 3)
        self._reaches = reaches
        self._blocked = blocked
        self._size = int(vertex.max()) + 1

    def _links(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        reach = np.flatnonzero(chosen)
        return np.tile(reach, 2), np.concatenate([self._top[reach], self._bottom[reach]])

    def patches(self, suitable: np.ndarray) -> np.ndarray:
        """The connected group of suitable reaches that each is in, numbered from 0; `NO_PATCH` for the others."""
        patch = np.full(len(suitable), NO_PATCH)
        patch[suitable] = pd.factorize(Graph(*self._links(suitable), self._size).part[: len(patch)][suitable])[0]
        return patch

    def barrier_effects(self) -> tuple[np.ndarray, np.ndarray]:
        """Whether barriers cut each reach off from the outlet, and whether its own barrier has a way round."""
        reaches = self._reaches
        group = Graph(*self._links(np.ones(len(reaches), dtype=bool)), self._size).part
        network = Graph(self._top, self._below_barrier, self._size).part[self._top]
        # Fish come from a network's main outlet, not from the end of a ditch that leaves it above a barrier.
        outlets = np.flatnonzero(reaches.tree.down == OUTLET)
        above_m = reaches.tree.accumulate(reaches.length_m)[outlets].round(3)
        outlets = outlets[np.lexsort((reaches.ids[outlets], -above_m, reaches.side_channel[outlets]))]
        main = outlets[np.unique(network[outlets], return_index=True)[1]]
        bypassed = self._blocked & (group[self._bottom] == group[self._below_barrier])
        return ~np.isin(group[: len(reaches)], group[self._below_barrier[main]]), bypassed

    def bridges(self, patch: np.ndarray, max_gap_m: float) -> np.ndarray:
        """The reaches outside patches that lie on a gap of at most `max_gap_m` between two, with no barrier on it."""
        ways = self._meetings(patch, past_barriers=False)
        on_way = np.zeros(self._size)
        on_way[ways.ends[:, ways.distance_m <= max_gap_m].ravel()] = 1
        return (FlowTree(ways.previous).accumulate(on_way)[: len(patch)] > 0) & (patch == NO_PATCH)

    def nearest(self, patch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each patch, the nearest other one and the stream distance (m) between them, barriers or not.

        `NO_PATCH` and NaN for a patch that is alone in its network.
        """
        ways = self._meetings(patch, past_barriers=True)
        own = np.concatenate([ways.first, ways.second])
        other = np.concatenate([ways.second, ways.first])
        distance_m = np.tile(ways.distance_m, 2)
        order = np.lexsort((other, distance_m, own))
        best = order[np.diff(own[order], prepend=-1) != 0]
        neighbour = np.full(patch.max() + 1, NO_PATCH)
        nearest_m = np.full(patch.max() + 1, np.nan)
        neighbour[own[best]] = other[best]
        nearest_m[own[best]] = distance_m[best]
        return neighbour, nearest_m

    def _meetings(self, patch: np.ndarray, past_barriers: bool) -> Meetings:
        """Spread out from all patches at once; the shortest ways between them cross where two fronts meet."""
        inside = np.flatnonzero(patch != NO_PATCH)
        start, end = self._links(np.ones(len(patch), dtype=bool))
        step_m = np.tile(np.where(patch == NO_PATCH, self._reaches.length_m / 2, 0), 2)
        if past_barriers:
            above, once = np.unique(self._bottom[self._blocked], return_index=True)
            start, end = np.append(start, above), np.append(end, self._below_barrier[self._blocked][once])
            step_m = np.append(step_m, np.zeros(len(above)))

        origin = self._size
        links = (np.append(start, np.full(len(inside), origin)), np.append(end, inside))
        weights = np.append(step_m, np.zeros(len(inside))) + _NO_DISTANCE_M
        graph = sparse.csr_matrix(
            (weights, tuple(axis.astype(np.int32) for axis in links)), shape=(origin + 1, origin + 1)
        )
        distance_m, previous = csgraph.dijkstra(graph, directed=False, indices=origin, return_predecessors=True)
        previous = np.where((previous < 0) | (previous == origin), OUTLET, previous)[:origin]
        nearest = np.append(patch, np.full(origin - len(patch), NO_PATCH))[FlowTree(previous).group_base()]

        meet = nearest[start] != nearest[end]
        start, end = start[meet], end[meet]
        gap_m = (distance_m[start] + step_m[meet] + distance_m[end]).round(3)
        return Meetings(nearest[start], nearest[end], gap_m, np.stack([start, end]), previous)
