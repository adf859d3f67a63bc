"""Shortest paths between many pairs of nodes, with or against the flow.

Each node's shortest way to one root makes a tree. A path follows that tree, except inside the one braid where its two
halves meet, which networkx searches. The tree is laid out as chains that each follow the largest branch, so a path of
any length is a few runs of one array, and a sum along it is a few subtractions.
"""

from __future__ import annotations

from dataclasses import dataclass

import networkx as nx
import numpy as np

from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...lines import ranges
from ...network.graph import Graph, best_of
from ...network.tree import OUTLET, FlowTree

# scipy takes a link of no length for no link.
_LEAST_COST_M = 1e-9


@dataclass(frozen=True)
class Paths:
    """Paths as runs of `steps`.

    Attributes:
        steps: Links of `Graph.both_ways`: the first half go downstream, and the second half upstream.
        path: The path that each run is part of. A path's runs are together, and in order.
        begin, count: Where each run lies in `steps`.
        connected: For each path, whether there is one.
    """

    steps: np.ndarray
    path: np.ndarray
    begin: np.ndarray
    count: np.ndarray
    connected: np.ndarray

    def total(self, of_link: np.ndarray) -> np.ndarray:
        """The sum along each path of a value for each link."""
        running = np.concatenate([[0], np.cumsum(of_link[self.steps])])
        return np.bincount(self.path, running[self.begin + self.count] - running[self.begin], len(self.connected))

    def crossings(self, is_marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The path and the link, for each time that a path takes a marked link, in order."""
        marked = np.flatnonzero(is_marked[self.steps])
        first = np.searchsorted(marked, self.begin)
        count = np.searchsorted(marked, self.begin + self.count) - first
        return np.repeat(self.path, count), self.steps[marked[ranges(first, count)]]


class _Chains:
    """The tree of shortest ways to a root in each part of a graph.

    Attributes:
        parent: Each node's next on the way; `OUTLET` at a root.
        link: The link to it, in `Graph.both_ways`.
        head: The node nearest the root on each node's chain.
        place: Each node's position when the chains are laid end to end, each running towards the root.
        node_at: The node at each position.
    """

    def __init__(self, graph: Graph, length_m: np.ndarray) -> None:
        both = graph.both_ways()
        roots = best_of(graph.part, graph.outflows)
        self.link = both.routes(np.tile(np.maximum(length_m, _LEAST_COST_M), 2), roots)[1]
        self.parent = np.where(self.link < 0, OUTLET, both.end[self.link])
        self.tree = FlowTree(self.parent)
        self.rank = self.tree.rank
        continues = np.zeros(graph.node_count, dtype=bool)
        continues[best_of(self.parent, -self.tree.accumulate(np.ones(graph.node_count)))] = True
        self.head = self.tree.group_base(continues)
        self.node_at = np.lexsort((-self.rank, self.head))
        self.place = np.argsort(self.node_at)

    def meeting(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Where the ways of two connected nodes join."""
        ends = np.array([first, second])
        pairs = np.arange(len(first))
        while (pairs := pairs[self.head[ends[0, pairs]] != self.head[ends[1, pairs]]]).size:
            farther = np.argmax(self.rank[self.head[ends[:, pairs]]], axis=0)
            ends[farther, pairs] = self.parent[self.head[ends[farther, pairs]]]
        return np.where(self.rank[ends[0]] < self.rank[ends[1]], ends[0], ends[1])

    def runs(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Rows of pair, first place and count, that lead from each `start` to a `stop` on its way to the root."""
        found = [np.zeros((3, 0), dtype=np.int64)]
        node = start.copy()
        pairs = np.arange(len(node))
        while (pairs := pairs[node[pairs] != stop[pairs]]).size:
            head = self.head[node[pairs]]
            arrives = head == self.head[stop[pairs]]
            begin = self.place[node[pairs]]
            end = np.where(arrives, self.place[stop[pairs]], self.place[head] + 1)
            found.append(np.array([pairs, begin, end - begin]))
            node[pairs] = np.where(arrives, stop[pairs], self.parent[head])
        return np.hstack(found)


class _Braids:
    """The links that lie on a loop, and the `braid` that each node is in: itself alone, away from any loop."""

    def __init__(self, graph: Graph, length_m: np.ndarray, chains: _Chains) -> None:
        self._graph = graph
        self._length_m = length_m
        self._chains = chains
        on_loop = np.ones(len(graph), dtype=bool)
        on_loop[chains.link[chains.link >= 0] % len(graph)] = False
        # Each link outside the tree closes a loop with the tree's path between its ends.
        ends = graph.nodes[:, on_loop]
        _, begin, count = chains.runs(ends.ravel(), np.tile(chains.meeting(*ends), 2))
        size = graph.node_count + 1
        loops = np.cumsum(np.bincount(begin, minlength=size) - np.bincount(begin + count, minlength=size))[:-1]
        looped_nodes = chains.node_at[loops > 0]
        on_loop[chains.link[looped_nodes] % len(graph)] = True
        self._links = np.flatnonzero(on_loop)
        is_looped = np.zeros(graph.node_count, dtype=bool)
        is_looped[looped_nodes] = True
        self.braid = chains.tree.group_base(is_looped)
        self._next_in_braid = chains.tree.group_base(np.bincount(self.braid)[self.braid] == 1)

    def entry(self, start: np.ndarray, meeting: np.ndarray) -> np.ndarray:
        """The first node in the braid of `meeting`, on the way to it from `start`."""
        node = meeting.copy()
        pairs = np.flatnonzero(np.bincount(self.braid)[self.braid[meeting]] > 1)
        node[pairs] = self._next_in_braid[start[pairs]]
        while (pairs := pairs[self.braid[node[pairs]] != self.braid[meeting[pairs]]]).size:
            node[pairs] = self._next_in_braid[self._chains.parent[self.braid[node[pairs]]]]
        return node

    def search(self, start: np.ndarray, stop: np.ndarray, feedback: Feedback) -> list[list[int]]:
        """The links of the shortest path between each pair of nodes of one braid."""
        graph = self._graph
        wanted = self._links[np.isin(self.braid[graph.start[self._links]], self.braid[start])]
        braids = nx.Graph()
        # Of two arms between the same junctions, the shorter is added last and stays.
        for link in wanted[np.argsort(-self._length_m[wanted])].tolist():
            top = int(graph.start[link])
            braids.add_edge(top, int(graph.end[link]), weight=float(self._length_m[link]), link=link, top=top)
        found: dict[tuple[int, int], list[int]] = {}
        pairs = list(zip(start.tolist(), stop.tolist()))
        for done, pair in enumerate(pairs):
            if pair not in found:
                feedback.progress(done / len(pairs))
                nodes = nx.bidirectional_dijkstra(braids, *pair)[1]
                edges = [braids.edges[ends] for ends in zip(nodes, nodes[1:])]
                found[pair] = [
                    edge["link"] if edge["top"] == node else edge["link"] + len(graph)
                    for node, edge in zip(nodes, edges)
                ]
        return [found[pair] for pair in pairs]


def shortest_paths(
    graph: Graph, length_m: np.ndarray, start: np.ndarray, stop: np.ndarray, feedback: Feedback = DEFAULT_FEEDBACK
) -> Paths:
    """The shortest path from each `start` node to its `stop`, along links that may be taken either way."""
    connected = graph.part[start] == graph.part[stop]
    stop = np.where(connected, stop, start)
    chains = _Chains(graph, length_m)
    braids = _Braids(graph, length_m, chains)
    meeting = chains.meeting(start, stop)
    enters = braids.entry(start, meeting)
    leaves = braids.entry(stop, meeting)
    # Where one half does not touch the braid before they meet, the tree's own way through it is the shortest.
    searched = np.flatnonzero((enters != meeting) & (leaves != meeting))
    detours = braids.search(enters[searched], leaves[searched], feedback)
    first_stop = meeting.copy()
    first_stop[searched] = enters[searched]
    second_start = meeting.copy()
    second_start[searched] = leaves[searched]

    # Roots have no link, and no run takes their places.
    inward = np.maximum(chains.link, 0)[chains.node_at]
    outward = ((inward + len(graph)) % (2 * len(graph)))[::-1]
    steps = np.concatenate([inward, outward, np.array([link for links in detours for link in links], dtype=np.int64)])
    sizes = np.array([len(links) for links in detours], dtype=np.int64)
    in_braid = np.array([searched, 2 * graph.node_count + np.cumsum(sizes) - sizes, sizes])
    pair, begin, count = chains.runs(stop, second_start)[:, ::-1]
    second_half = np.array([pair, 2 * graph.node_count - begin - count, count])
    runs = np.hstack([chains.runs(start, first_stop), in_braid, second_half])
    path, begin, count = runs[:, np.argsort(runs[0], kind="stable")]
    return Paths(steps, path, begin, count, connected)
