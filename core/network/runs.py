"""Lines gathered into runs, and what heights and published fields say about each run."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .evidence import Clues, Heights, link_votes
from .graph import Graph, best_of

# The weights are log-odds. Links outrank a flow field, since they stay true when someone reverses a line.
PUBLISHED_LINK = 30.0
FLOW_FIELD = 12.0
# Heights are in units of their noise. A fall counts in proportion, so that errors cancel along a stream, and up to
# a limit, so that one wild value cannot turn a river.
PER_DROP = 0.5
MOST_FOR_DROP = 15.0
CLEAR_DROP = 5.0


class Runs:
    """Unbranched stretches drawn one way. A stream cut into many lines counts once, and turns as a whole."""

    def __init__(self, lines: Graph) -> None:
        passes = (lines.inflows == 1) & (lines.outflows == 1)
        # A ring that is all one run needs a node to start from.
        whole_ring = np.flatnonzero(lines.sum_by_part(~passes)[lines.part] == 0)
        passes[whole_ring[best_of(lines.part[whole_ring])]] = False
        leaving = np.zeros(lines.node_count, dtype=int)
        leaving[lines.start] = np.arange(len(lines))
        goes_on = np.flatnonzero(passes[lines.end])
        self.of_line = Graph(goes_on, leaving[lines.end[goes_on]], len(lines)).part
        self.nodes = np.flatnonzero(~passes)
        self.end_lines = np.zeros((2, self.of_line.max() + 1), dtype=int)
        for side in (0, 1):
            outer = np.flatnonzero(~passes[lines.nodes[side]])
            self.end_lines[side, self.of_line[outer]] = outer
        start, end = np.searchsorted(self.nodes, self.at_ends(lines.nodes))
        self.graph = Graph(start, end, len(self.nodes))
        # Each run's connected part, as `lines` numbers them.
        self.line_part = lines.part[self.nodes[start]]

    def at_ends(self, by_line_end: np.ndarray) -> np.ndarray:
        """By run end, the value of the line end there."""
        return np.take_along_axis(by_line_end, self.end_lines, axis=1)

    def total(self, by_line: np.ndarray) -> np.ndarray:
        """By run, the sum over its lines."""
        return np.bincount(self.of_line, by_line)

    def in_part(self, by_run: np.ndarray) -> np.ndarray:
        """By run, the sum over all runs of its connected part."""
        return np.bincount(self.line_part, by_run)[self.line_part]


class Facts(NamedTuple):
    """By run: its fall as drawn and where that was read; and whether links and a flow field agree (1) or not (-1)."""

    drop: np.ndarray
    height_source: np.ndarray
    links: np.ndarray
    stated: np.ndarray

    def odds(self, *, clear_only: bool) -> np.ndarray:
        """Log-odds that each run flows as drawn; with `clear_only`, a fall that may be noise does not count."""
        drop = np.where(np.abs(self.drop) > CLEAR_DROP, self.drop, 0) if clear_only else self.drop
        fall = np.clip(PER_DROP * drop, -MOST_FOR_DROP, MOST_FOR_DROP)
        return fall + PUBLISHED_LINK * self.links + FLOW_FIELD * self.stated


def gather_facts(runs: Runs, lines: Graph, clues: Clues) -> Facts:
    """What is known about each run apart from its shape and drawing."""
    links = np.sign(runs.total(link_votes(lines, clues.from_id, clues.to_id)))
    return Facts(*_drops(runs, clues.heights), links, np.sign(runs.total(clues.stated)))


def _drops(runs: Runs, heights: dict[str, Heights]) -> tuple[np.ndarray, np.ndarray]:
    """Each run's fall and its source. Heights count only in parts whose tips differ by clearly more than the noise."""
    graph = runs.graph
    drop = np.zeros(len(graph))
    source = np.full(len(graph), "", dtype=object)
    for name, height in reversed(heights.items()):
        ends = runs.at_ends(height.ends)
        is_tip = (graph.is_source | graph.is_sink)[graph.nodes] | (graph.degree[graph.nodes] > 2)
        lowest, highest = np.full((2, graph.node_count), np.nan)
        np.fmin.at(lowest, graph.part[graph.nodes][is_tip], ends[is_tip])
        np.fmax.at(highest, graph.part[graph.nodes][is_tip], ends[is_tip])
        counts = ((highest - lowest)[graph.part[graph.start]] > CLEAR_DROP) & (runs.total(~np.isnan(height.drop)) > 0)
        drop[counts] = runs.total(np.nan_to_num(height.drop))[counts]
        source[counts] = name
    return drop, source
