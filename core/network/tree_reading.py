"""Each connected part read as a tree that drains to as few outlets as it can.

Every orientation has a cost: the evidence it goes against, plus a cost for each fork and dead end that it needs.
Each part is solved twice, as drawn downstream and as drawn upstream, and the cheaper answer wins.
The weights are log-odds; their sizes set the order of trust.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from ..feedback import Feedback
from .drainage import FORBIDDEN, Costs, find_outlets, flips_to_drain
from .drawing import TOLERATED_FAULTS, Drawing
from .evidence import Clues, shares_name
from .graph import Graph
from .runs import Facts, Runs

# For a part being drawn the other way from the rest of the layer. Less than one flipped line, so that a Y drawn
# upstream is read so; but more where many parts show the layer's rule, by this times the log of their number.
OTHER_CONVENTION = 1.0
PER_LOG_PARTS = 2.0
# In favour of a line flowing the way that its part is drawn.
DRAWN_IF_TIDY = 1.5
DRAWN_IF_MUDDLED = 0.8
# Against a second outflow from a node.
FORK_IF_TIDY = 5.0
FORK_IF_MUDDLED = 9.0
# A part is muddled if more than this share of its lines end in a dead end, and more than a few.
MUDDLED_SHARE = 0.05
# A run of many lines counts as at most this many single lines.
MOST_RUN_WEIGHT = 2
# Per unit of `Junctions.opposition`. Single real confluences fit about 5; this is less, as nearby errors are related.
ANGLE = 3.0
# Taken off the cost of odd angles in a part that has just one mouth as drawn: enough for a T drawn upstream.
FLAWLESS = 1.1
# Per unit of opposition at a fork: arms up to about 90° apart make a delta, not a reversed tributary.
DELTA = 11.0
# Two last arms whose opposition differs by less are a delta at any angle: neither looks more like the river.
ALIKE = 0.1
NAME = 2.0
# The least cost of a fork: less than flipping an arm, more than reading a Y as drawn upstream.
DIVERSION = 1.25
# A second outlet beyond a node where lines only start, in a part that was given one outlet point.
UNMARKED_BASIN = 15.0
# Lines that meet more one-sidedly than this form a V. Stopping at a more open node costs more, up to a limit.
V_ONE_SIDEDNESS = 0.7
MOST_OPENNESS = 0.4
PER_OPENNESS = 10


class TreeReading(NamedTuple):
    """By run, whether to reverse it and whether its part was drawn upstream; by node, whether it is an outlet."""

    flip: np.ndarray
    drawn_upstream: np.ndarray
    is_outlet: np.ndarray


def read_as_trees(
    runs: Runs, lines: Graph, clues: Clues, facts: Facts, drawing: Drawing, feedback: Feedback
) -> TreeReading:
    """The cheapest way for all water to reach an outlet."""
    weigher = _Weigher(runs, lines, clues, facts, drawing)
    graph = runs.graph
    down_outlets, down_cost = find_outlets(graph, weigher.likelihood(1) < 0, weigher.costs(1), feedback.part(0, 0.5))
    up_outlets = down_outlets
    up_cost = np.inf
    handicap = drawing.sense * max(OTHER_CONVENTION, PER_LOG_PARTS * np.log(len(down_cost) / 2))
    keeps_sense = _keeps_its_sense(runs, clues, facts, drawing)
    # Only outlet points make a cost negative, so without them a layer that is sound as drawn cannot be beaten.
    if not keeps_sense.all() and (len(clues.outlet_nodes) or down_cost.max() > handicap):
        up_outlets, up_cost = find_outlets(graph, weigher.likelihood(-1) < 0, weigher.costs(-1), feedback.part(0.5, 1))
    upstream = up_cost + handicap < down_cost
    upstream[graph.part[graph.start[keeps_sense]]] = False
    drawn_upstream = upstream[graph.part[graph.start]]
    is_outlet = np.where(upstream[graph.part], up_outlets, down_outlets)
    likelihood = weigher.likelihood(np.where(drawn_upstream, -1, 1))
    return TreeReading(flips_to_drain(graph, likelihood < 0, np.abs(likelihood), is_outlet), drawn_upstream, is_outlet)


def _keeps_its_sense(runs: Runs, clues: Clues, facts: Facts, drawing: Drawing) -> np.ndarray:
    """The runs of parts that shape alone may not turn round: water that branches looks like a tree drawn upstream."""
    graph = runs.graph
    has_canal = runs.in_part(runs.total(clues.is_artificial)) > 0
    is_vouched = drawing.is_declared | drawing.has_real_heads[runs.line_part] | has_canal
    is_vouched &= drawing.is_legible[runs.line_part]
    is_marked_top = np.isin(runs.nodes, clues.outlet_nodes) & graph.is_source
    is_contradicted = (runs.in_part(facts.odds(clear_only=True)) < 0) | (runs.in_part(is_marked_top[graph.start]) > 0)
    is_contradicted &= ~drawing.has_real_heads[runs.line_part]
    return is_vouched & ~is_contradicted & (drawing.sense > 0)


class _Weigher:
    """Turns clues into costs on runs. `sense` is 1 for lines drawn downstream and -1 for lines drawn upstream."""

    def __init__(self, runs: Runs, lines: Graph, clues: Clues, facts: Facts, drawing: Drawing) -> None:
        self.facts = facts
        self.layer_sense = drawing.sense
        self.graph = graph = runs.graph
        self.links = np.where(facts.links == 0, facts.stated, facts.links)
        self.opposition = runs.at_ends(clues.junctions.opposition)
        self.one_sidedness = clues.junctions.one_sidedness[runs.nodes]
        self.keeps_name = runs.at_ends(shares_name(lines, clues.name_code))
        self.is_artificial = runs.at_ends(np.array([clues.is_artificial] * 2))
        self.is_given = np.isin(runs.nodes, clues.outlet_nodes)
        self.given_count = graph.sum_by_part(self.is_given)[graph.part]

        line_count = runs.total(np.ones(len(lines)))
        dead_ends = np.minimum(graph.sum_by_part(graph.is_sink), graph.sum_by_part(graph.is_source)) - 1
        tolerated = np.maximum(TOLERATED_FAULTS, MUDDLED_SHARE * graph.sum_by_part(line_count, graph.start))
        self.is_muddled = (dead_ends > tolerated)[graph.part]
        if_muddled = np.minimum(DRAWN_IF_MUDDLED, -scipy.special.logit(drawing.reversed_share[runs.line_part]))
        per_line = np.where(self.is_muddled[graph.start], if_muddled, DRAWN_IF_TIDY)
        self.drawn = per_line * np.minimum(np.sqrt(line_count), MOST_RUN_WEIGHT)

    def likelihood(self, sense: np.ndarray | int) -> np.ndarray:
        """Log-odds that each run, taken alone, flows as drawn. A fall that may be noise does not count here."""
        return sense * self.drawn + self.facts.odds(clear_only=True)

    def costs(self, sense: int) -> Costs:
        """All costs if the lines were drawn in this sense."""
        facts = self.facts.odds(clear_only=False)
        leaves_as_drawn = np.array([[sense > 0], [sense < 0]])
        leaving = np.maximum([-facts, facts], 0) + self.drawn * ~leaves_as_drawn
        return Costs(leaving, self._oddness(leaves_as_drawn, sense), self._forking(leaves_as_drawn), self._sinks())

    def _oddness(self, leaves_as_drawn: np.ndarray, sense: int) -> np.ndarray:
        """By run end, how much less it looks like its node's outflow than the best line there does."""
        graph = self.graph
        # A ring leads nowhere, so it gets the lowest score there is.
        score = np.where(graph.start == graph.end, -ANGLE, ANGLE * self.opposition + NAME * self.keeps_name)
        # Odd angles are common, so alone they never overrule tidy drawing.
        # There, drawn outflows are compared only with each other.
        trusted = leaves_as_drawn & (sense == self.layer_sense) & ~self.is_muddled[graph.nodes]
        best, best_trusted = np.full((2, graph.node_count), -np.inf)
        np.maximum.at(best, graph.nodes.ravel(), score.ravel())
        np.maximum.at(best_trusted, graph.nodes[trusted], score[trusted])
        oddness = np.where(trusted, best_trusted[graph.nodes], best[graph.nodes]) - score
        one_mouth = graph.sum_by_part(graph.is_sink if sense > 0 else graph.is_source)[graph.part] == 1
        return np.maximum(oddness - FLAWLESS * (leaves_as_drawn & one_mouth[graph.nodes]), 0)

    def _forking(self, leaves_as_drawn: np.ndarray) -> np.ndarray:
        """By run end, the cost of being a second outflow. Only forks that were drawn or published can be kept."""
        graph = self.graph
        node = self.graph.nodes
        leaves = np.where(self.links == 0, leaves_as_drawn, [self.links > 0, self.links < 0])
        outflows = np.bincount(node[leaves], minlength=graph.node_count)[node]
        inflow = np.bincount(node[~leaves], self.opposition[~leaves], graph.node_count)[node]
        other_arms = np.bincount(node[leaves], self.opposition[leaves], graph.node_count)[node] - self.opposition
        delta = np.where(graph.degree[node] == outflows + 1, inflow - other_arms / np.maximum(outflows - 1, 1), 0)
        cost = np.where(
            self.is_muddled[node], FORK_IF_MUDDLED, np.clip(FORK_IF_TIDY - DELTA * delta, DIVERSION, FORK_IF_TIDY)
        )
        # A river that has gathered tributaries, and ends in two arms.
        is_last_fork = np.bincount(node.ravel(), (leaves != (graph.degree[node[::-1]] == 1)).ravel())[node] == 0
        are_twins = is_last_fork & (outflows == 2) & (np.abs(self.opposition - other_arms) < ALIKE)
        cost = np.where((self.is_artificial | are_twins) & ~self.is_muddled[node], DIVERSION, cost)
        cost = np.where(
            self.given_count[node] > 1, DIVERSION * self.drawn.clip(max=DRAWN_IF_TIDY) / DRAWN_IF_TIDY, cost
        )
        only_outlet = self.given_count[node] == 1
        cost = np.where(only_outlet, np.where(graph.degree[node] == outflows, UNMARKED_BASIN, FORBIDDEN), cost)
        return np.where(leaves & (outflows > 1), cost, FORBIDDEN)

    def _sinks(self) -> np.ndarray:
        """By node, the cost of water stopping: nothing at a tip, little in the point of a V, much in mid-stream."""
        graph = self.graph.only(self.graph.start != self.graph.end)
        openness = np.clip(V_ONE_SIDEDNESS - self.one_sidedness, 0, MOST_OPENNESS)
        cost = np.where(graph.degree == 1, 0, 1 + PER_OPENNESS * openness)
        cost = np.where(graph.is_sink | graph.is_source, cost, FORBIDDEN / 100)
        with_one = np.where(self.is_given, -FORBIDDEN, cost)
        with_more = FORBIDDEN * ~self.is_given
        return np.select([self.given_count == 1, self.given_count > 1], [with_one, with_more], cost)
