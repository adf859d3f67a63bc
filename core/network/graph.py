"""Lines as links between numbered nodes, and the searches on them that scipy does in bulk."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..lines import Lines


@dataclass(frozen=True)
class Graph:
    """Links from `start` to `end`. Arrays by link end have two rows: first the starts, then the ends."""

    start: np.ndarray
    end: np.ndarray
    node_count: int

    @classmethod
    def of(cls, lines: Lines) -> tuple[Graph, np.ndarray]:
        """The graph of lines whose ends coincide exactly, and its nodes' coordinates, numbered from west to east."""
        ends = lines.at(np.concatenate([lines.first, lines.last]))
        places, node = np.unique(ends[:, 0] + 1j * ends[:, 1], return_inverse=True)
        start, end = node.reshape(2, -1)
        return cls(start, end, len(places)), np.column_stack([places.real, places.imag])

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def nodes(self) -> np.ndarray:
        """The node at each link end."""
        return np.array([self.start, self.end])

    @property
    def pair(self) -> np.ndarray:
        """A number that links share if they join the same two nodes, in either direction."""
        return np.minimum(self.start, self.end).astype(np.int64) * self.node_count + np.maximum(self.start, self.end)

    @cached_property
    def outflows(self) -> np.ndarray:
        """How many links start at each node."""
        return np.bincount(self.start, minlength=self.node_count)

    @cached_property
    def inflows(self) -> np.ndarray:
        """How many links end at each node."""
        return np.bincount(self.end, minlength=self.node_count)

    @cached_property
    def degree(self) -> np.ndarray:
        """How many link ends meet at each node."""
        return self.inflows + self.outflows

    @cached_property
    def is_sink(self) -> np.ndarray:
        """Nodes that water enters and does not leave."""
        return (self.outflows == 0) & (self.inflows > 0)

    @cached_property
    def is_source(self) -> np.ndarray:
        """Nodes that water leaves and does not enter."""
        return (self.inflows == 0) & (self.outflows > 0)

    @cached_property
    def part(self) -> np.ndarray:
        """Each node's connected part, numbered from 0."""
        return csgraph.connected_components(self._matrix(), directed=False)[1]

    @cached_property
    def circuit(self) -> np.ndarray:
        """A label that nodes share if water can get from each to the other (strongly connected components)."""
        return csgraph.connected_components(self._matrix(), connection="strong")[1]

    @cached_property
    def in_cycle(self) -> np.ndarray:
        """Links whose water can come back to them."""
        return self.circuit[self.start] == self.circuit[self.end]

    @cached_property
    def in_loop(self) -> np.ndarray:
        """Links whose ends are also joined by another way, whatever the directions (all but the bridges)."""
        roots = np.unique(self.part, return_index=True)[1]
        top = self.node_count
        rooted = Graph(np.append(self.start, roots), np.append(self.end, np.full(len(roots), top)), top + 1)
        order, parent = csgraph.breadth_first_order(rooted._matrix(), top, directed=False)
        child = np.where(parent[self.start] == self.end, self.start, self.end)
        spanning = np.flatnonzero((parent[self.start] == self.end) | (parent[self.end] == self.start))
        spanning = spanning[best_of(child[spanning])]
        spare = np.delete(np.arange(len(self)), spanning)
        # Each spare link marks its two ends alike. The marks of a branch cancel unless a spare link leaves it.
        marks = np.zeros(top + 1, dtype=np.int64)
        mark = np.random.default_rng(0).integers(1, 2**62, len(spare))
        np.bitwise_xor.at(marks, self.nodes[:, spare].ravel(), np.tile(mark, 2))
        below = marks.tolist()
        for node, above in zip(order[:0:-1].tolist(), parent[order[:0:-1]].tolist()):
            below[above] ^= below[node]
        in_loop = np.ones(len(self), dtype=bool)
        in_loop[spanning] = np.array(below)[child[spanning]] != 0
        return in_loop

    def _matrix(self) -> sparse.csr_matrix:
        return sparse.csr_matrix((np.ones(len(self)), (self.start, self.end)), shape=(self.node_count,) * 2)

    def flipped(self, flip: np.ndarray) -> Graph:
        """With the marked links reversed."""
        return Graph(np.where(flip, self.end, self.start), np.where(flip, self.start, self.end), self.node_count)

    def both_ways(self) -> Graph:
        """All links, followed by all of them reversed."""
        return Graph(self.nodes.ravel(), self.nodes[::-1].ravel(), self.node_count)

    def only(self, links: np.ndarray) -> Graph:
        """The chosen links, on the same nodes."""
        return Graph(self.start[links], self.end[links], self.node_count)

    def below(self, nodes: np.ndarray) -> np.ndarray:
        """The links that water from any of `nodes` can reach."""
        top = self.node_count
        rooted = Graph(np.append(self.start, np.full(len(nodes), top)), np.append(self.end, nodes), top + 1)
        is_reached = np.zeros(top + 1, dtype=bool)
        is_reached[csgraph.breadth_first_order(rooted._matrix(), top, return_predecessors=False)] = True
        return np.flatnonzero(is_reached[self.start])

    def sum_at(self, nodes: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Totals by node of complex `vectors` that belong to `nodes`."""
        return np.bincount(nodes, vectors.real, self.node_count) + 1j * np.bincount(
            nodes, vectors.imag, self.node_count
        )

    def sum_by_part(self, values: np.ndarray, nodes: np.ndarray | None = None) -> np.ndarray:
        """Totals by connected part of values that belong to `nodes`; by default, of a value for every node."""
        return np.bincount(self.part if nodes is None else self.part[nodes], values, minlength=self.part.max() + 1)

    def routes(self, cost: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each node's cheapest way along the links to a target: its cost, first link and target (< 0 for none)."""
        pair = self.end.astype(np.int64) * self.node_count + self.start
        links = best_of(pair, cost)
        backwards = sparse.csr_matrix((cost[links], (self.end[links], self.start[links])), (self.node_count,) * 2)
        total, onward, target = csgraph.dijkstra(backwards, indices=targets, min_only=True, return_predecessors=True)
        moving = np.flatnonzero(onward >= 0)
        first = np.full(self.node_count, -1)
        first[moving] = links[np.searchsorted(pair[links], onward[moving].astype(np.int64) * self.node_count + moving)]
        return total, first, target

    def spanning_links(self, cost: np.ndarray) -> np.ndarray:
        """The cheapest links that hold each part together, whatever their direction."""
        low, high = np.divmod(self.pair, self.node_count)
        links = best_of(self.pair, cost)
        links = links[low[links] != high[links]]
        links = links[np.argsort(cost[links], kind="stable")]
        ranks = sparse.csr_matrix((np.arange(1.0, len(links) + 1), (low[links], high[links])), (self.node_count,) * 2)
        return links[csgraph.minimum_spanning_tree(ranks).data.astype(np.int64) - 1]

    def links_closing_cycles(self) -> np.ndarray:
        """Links without which no water runs in a circle, and every node that had a way out still has one.

        They are the back edges of a depth-first search upstream from where each cycle is left.
        """
        cyclic = np.flatnonzero(self.in_cycle)
        inflows: dict[int, list[tuple[int, int]]] = {}
        for link, start, end in zip(cyclic.tolist(), self.start[cyclic].tolist(), self.end[cyclic].tolist()):
            inflows.setdefault(end, []).append((link, start))
        has_exit = np.bincount(self.start[~self.in_cycle], minlength=self.node_count) > 0
        closing = np.zeros(len(self), dtype=bool)
        on_path: dict[int, bool] = {}
        for root in sorted(inflows, key=lambda node: (not has_exit[node], node)):
            path = [] if root in on_path else [root]
            while path:
                on_path[path[-1]] = bool(inflows[path[-1]])
                if not on_path[path[-1]]:
                    path.pop()
                    continue
                link, above = inflows[path[-1]].pop()
                closing[link] = on_path.get(above, False)
                if above not in on_path:
                    path.append(above)
        return closing


def best_of(group: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """For each value of `group` in rising order, the position with the lowest keys; the first key counts most."""

    def is_first(rows: np.ndarray) -> np.ndarray:
        return np.diff(group[rows], prepend=group[rows[:1]] - 1) != 0

    rows = np.argsort(group, kind="stable")
    if not len(rows):
        return rows
    for key in keys:
        first = is_first(rows)
        values = key[rows]
        rows = rows[~(values > np.fmin.reduceat(values, np.flatnonzero(first))[np.cumsum(first) - 1])]
    return rows[is_first(rows)]
