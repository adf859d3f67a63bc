"""Which way each link flows, given how well every pattern of flow suits each junction.

This is min-sum belief propagation (Pearl 1988): each junction tells its links which way it would have them flow,
given what their other ends say. It is exact on a tree and close among braids, and it leaves a margin for each link.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..feedback import Feedback
from .graph import Graph

# A junction of more links has too many patterns to list, and is given no say.
MOST_ARMS = 6
MOST_SWEEPS = 60
# A smaller change of log-odds is not passed on.
SETTLED = 0.1
# This share of the old message is kept, so that messages do not swing round a braid for ever.
DAMPING = 0.2


class Meetings(NamedTuple):
    """The junctions that have one number of arms.

    Attributes:
        node: The junctions.
        arms: By arm and junction, the link end there: its position in a flattened array by link end.
        leaves: By pattern and arm, whether water leaves the junction by that arm.
    """

    node: np.ndarray
    arms: np.ndarray
    leaves: np.ndarray


def meetings_of(graph: Graph) -> list[Meetings]:
    """The junctions of a graph without rings, by their number of arms."""
    ends = np.argsort(graph.nodes.ravel(), kind="stable")
    first = np.cumsum(graph.degree) - graph.degree
    found = []
    for count in range(2, MOST_ARMS + 1):
        node = np.flatnonzero(graph.degree == count)
        arm = np.arange(count)
        if node.size:
            leaves = (np.arange(2**count)[:, None] >> arm) % 2 == 1
            found.append(Meetings(node, ends[first[node] + arm[:, None]], leaves))
    return found


class Beliefs:
    """Settles the links for given odds. Asked again, it works only on what has changed.

    `costs` holds, for each of `meetings`, the cost by pattern and junction.
    """

    def __init__(self, graph: Graph, meetings: list[Meetings], costs: list[np.ndarray]) -> None:
        self._graph = graph
        self._junctions = list(zip(meetings, costs))
        self._odds = np.full(len(graph), np.inf)
        # By link end, the junction's log-odds that water leaves by it.
        self._says = np.zeros(2 * len(graph))

    def settle(self, odds: np.ndarray, feedback: Feedback) -> np.ndarray:
        """Log-odds that each link flows from start to end, given `odds` for each link taken alone."""
        graph = self._graph
        count = len(graph)
        far_node = graph.nodes[::-1].ravel()
        leaving_odds = np.concatenate([odds, -odds])
        is_stale = np.zeros(graph.node_count, dtype=bool)
        is_stale[graph.nodes[:, np.abs(odds - self._odds) > SETTLED]] = True
        self._odds = odds.copy()
        for sweep in range(MOST_SWEEPS):
            if not is_stale.any():
                break
            feedback.progress(sweep / MOST_SWEEPS)
            was_stale = is_stale
            is_stale = np.zeros(graph.node_count, dtype=bool)
            for meetings, costs in self._junctions:
                rows = np.flatnonzero(was_stale[meetings.node])
                arms = meetings.arms[:, rows]
                heard = leaving_odds[arms] - self._says[(arms + count) % (2 * count)]
                change = _replies(meetings.leaves, costs[:, rows], heard) - self._says[arms]
                self._says[arms] += (1 - DAMPING) * change
                is_stale[far_node[arms[np.abs(change) > SETTLED]]] = True
                is_stale[meetings.node[rows[(DAMPING * np.abs(change) > SETTLED).any(axis=0)]]] = True
        return odds + self._says[:count] - self._says[count:]


def _replies(leaves: np.ndarray, costs: np.ndarray, heard: np.ndarray) -> np.ndarray:
    """By arm and junction, how much cheaper the best pattern is with water leaving by the arm than entering by it."""
    total = costs - np.einsum("pa,aj->pj", leaves.astype(float), heard)
    return np.array([total[~out].min(axis=0) - total[out].min(axis=0) for out in leaves.T]) - heard
