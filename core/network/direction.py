"""Which way each line flows.

Every orientation has a cost: the evidence it goes against, plus a cost for each fork and dead end that it needs.
Each connected part is solved twice, as drawn downstream and as drawn upstream, and the cheaper answer wins.
The weights are log-odds; their sizes set the order of trust.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..feedback import Feedback
from .drainage import FORBIDDEN, Costs, find_outlets, flips_to_drain
from .evidence import Heights, Junctions, link_votes, shares_name
from .graph import Graph, best_of

# For a part being drawn the other way from the rest of the layer. Less than one flipped line, so that a Y drawn
# upstream is read so.
OTHER_CONVENTION = 1.0
# In favour of a line flowing the way that its part is drawn.
DRAWN_IF_TIDY = 1.5
DRAWN_IF_MUDDLED = 0.8
# Against a second outflow from a node.
FORK_IF_TIDY = 5.0
FORK_IF_MUDDLED = 9.0
# A part is muddled if more than this share of its lines end in a dead end, and more than this many.
MUDDLED_SHARE = 0.05
TOLERATED_FAULTS = 2
# A run of many lines counts as at most this many single lines.
MOST_RUN_WEIGHT = 2
# The whole layer is taken as drawn upstream if the signs of that outnumber the opposite signs by this many.
LEAST_UPSTREAM_LEAD = 3
# Per unit of `Junctions.opposition`. Single real confluences fit about 5; this is less, as nearby errors are related.
ANGLE = 3.0
# Taken off the cost of odd angles in a part that has just one mouth as drawn: enough for a T drawn upstream.
FLAWLESS = 1.1
# Per unit of opposition at a fork: arms up to about 90° apart make a delta, not a reversed tributary.
DELTA = 11.0
# Two last arms whose opposition differs by less are a delta at any angle: neither looks more like the river.
ALIKE = 0.1
NAME = 2.0
# In the braids of a muddled part, for a run that leads straight towards the outlet.
APPROACH = 2.5
SPRING_ROUNDS = 3
PUBLISHED_LINK = 5.0
# The least cost of a fork: less than flipping an arm, more than reading a Y as drawn upstream.
DIVERSION = 1.25
# A second outlet beyond a node where lines only start, in a part that was given one outlet point.
UNMARKED_BASIN = 15.0
# Heights are in units of their noise. A fall counts in proportion, so that errors cancel along a stream, and up to
# a limit, so that one wild value cannot turn a river.
PER_DROP = 0.5
MOST_FOR_DROP = 15.0
CLEAR_DROP = 5.0
# Lines that meet more one-sidedly than this form a V. Stopping at a more open node costs more, up to a limit.
V_ONE_SIDEDNESS = 0.7
MOST_OPENNESS = 0.4
PER_OPENNESS = 10

OUTLET_POINTS = "outlet points"
LINKS = "published links"
SHAPE = "network shape"
DRAWING = "drawn direction"


class Clues(NamedTuple):
    """All that is known about the lines, in the direction drawn. `heights` goes by name, the most trusted first."""

    length_m: np.ndarray
    junctions: Junctions
    heights: dict[str, Heights]
    outlet_nodes: np.ndarray
    name_code: np.ndarray
    from_id: np.ndarray
    to_id: np.ndarray
    is_artificial: np.ndarray


class Directions(NamedTuple):
    """By line: whether to reverse it, whether its part was drawn upstream, what decided, and whether it now climbs."""

    flip: np.ndarray
    drawn_upstream: np.ndarray
    decided_by: np.ndarray
    climbs: np.ndarray


class _Runs:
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

    def at_ends(self, by_line_end: np.ndarray) -> np.ndarray:
        return np.take_along_axis(by_line_end, self.end_lines, axis=1)

    def total(self, by_line: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_line, by_line)


def fixed_directions(lines: Graph, clues: Clues, upstream: bool) -> Directions:
    """The direction that the user stated, with the lines that then run clearly uphill."""
    runs = _Runs(lines)
    flip = np.full(len(lines), upstream)
    drop = _drops(runs, clues.heights)[0]
    climbs = np.where(upstream, drop, -drop) > CLEAR_DROP
    return Directions(flip, flip, np.full(len(lines), "setting", dtype=object), climbs[runs.of_line])


def detect_directions(lines: Graph, clues: Clues, feedback: Feedback) -> Directions:
    """The likeliest direction of every line, such that all water reaches an outlet and none runs in a circle."""
    weigher = _Weigher(lines, clues)
    runs = weigher.runs
    graph = weigher.runs.graph
    feedback.progress(0)
    down_outlets, down_cost = find_outlets(graph, weigher.likelihood(1) < 0, weigher.costs(1), feedback.part(0, 0.4))
    up_outlets = down_outlets
    up_cost = np.inf
    # Only outlet points make a cost negative, so without them a layer that is sound as drawn cannot be beaten.
    if len(clues.outlet_nodes) or down_cost.max() > OTHER_CONVENTION * weigher.layer_sense:
        up_outlets, up_cost = find_outlets(
            graph, weigher.likelihood(-1) < 0, weigher.costs(-1), feedback.part(0.4, 0.8)
        )
    upstream = up_cost + OTHER_CONVENTION * weigher.layer_sense < down_cost
    drawn_upstream = upstream[weigher.part]
    is_outlet = np.where(upstream[graph.part], up_outlets, down_outlets)
    likelihood = weigher.likelihood(np.where(drawn_upstream, -1, 1))
    if weigher.is_muddled.any():
        approach = _approach(graph, runs.total(clues.length_m), is_outlet)
        likelihood += APPROACH * approach * weigher.is_muddled[graph.start]
    flip = flips_to_drain(graph, likelihood < 0, np.abs(likelihood), is_outlet)
    feedback.progress(0.9)
    for _ in range(SPRING_ROUNDS):
        turn = _false_springs(graph.flipped(flip), flip != drawn_upstream, np.abs(likelihood))
        if not turn.any():
            break
        flip ^= turn
    flip ^= graph.flipped(flip).links_closing_cycles() & (graph.start != graph.end)
    climbs = np.where(flip, weigher.drop, -weigher.drop) > CLEAR_DROP
    return Directions(*(by_run[runs.of_line] for by_run in (flip, drawn_upstream, weigher.decided_by(flip), climbs)))


def _drops(runs: _Runs, heights: dict[str, Heights]) -> tuple[np.ndarray, np.ndarray]:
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


def _approach(graph: Graph, length_m: np.ndarray, is_outlet: np.ndarray) -> np.ndarray:
    """From -1 to 1: how much nearer to an outlet by water each metre of a run, as drawn, leads."""
    way_m = graph.both_ways().routes(np.tile(length_m, 2), np.flatnonzero(is_outlet))[0]
    return (way_m[graph.start] - way_m[graph.end]) / length_m


def _false_springs(flow: Graph, mended: np.ndarray, certainty: np.ndarray) -> np.ndarray:
    """In parts known to hold reversed lines, the runs to turn so that no side channel has a source in its middle."""
    is_spring = flow.is_source & (flow.degree > 1) & (flow.sum_by_part(mended, flow.start)[flow.part] > 0)
    turn = np.zeros(len(flow), dtype=bool)
    if is_spring.any() and flow.is_sink.any():
        links_to_go, _, outlet = flow.routes(np.ones(len(flow)), np.flatnonzero(flow.is_sink))
        runs = np.flatnonzero(is_spring[flow.start] & (flow.start != flow.end))
        lower, upper = (
            runs[best_of(flow.start[runs], way * links_to_go[flow.end[runs]], way * runs)] for way in (1, -1)
        )
        in_braid = (outlet[flow.end[lower]] == outlet[flow.end[upper]]) & (lower != upper)
        turn[upper[in_braid & (certainty[upper] < FORK_IF_TIDY)]] = True
    return turn


class _Weigher:
    """Turns clues into costs on runs. `sense` is 1 for lines drawn downstream and -1 for lines drawn upstream."""

    def __init__(self, lines: Graph, clues: Clues) -> None:
        self.runs = runs = _Runs(lines)
        self.graph = graph = runs.graph
        self.part = graph.part[graph.start]
        self.drop, self.height_source = _drops(runs, clues.heights)
        self.links = np.sign(runs.total(link_votes(lines, clues.from_id, clues.to_id)))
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
        self.drawn = np.where(self.is_muddled[graph.start], DRAWN_IF_MUDDLED, DRAWN_IF_TIDY) * np.minimum(
            np.sqrt(line_count), MOST_RUN_WEIGHT
        )
        clear_drops = np.sign(self.drop) @ (np.abs(self.drop) > CLEAR_DROP)
        upstream_lead = graph.is_sink.sum() - graph.is_source.sum() - clear_drops
        self.layer_sense = -1 if upstream_lead >= LEAST_UPSTREAM_LEAD else 1

    def _facts(self, drop: np.ndarray) -> np.ndarray:
        return np.clip(PER_DROP * drop, -MOST_FOR_DROP, MOST_FOR_DROP) + PUBLISHED_LINK * self.links

    def likelihood(self, sense: np.ndarray | int) -> np.ndarray:
        """Log-odds that each run, taken alone, flows as drawn. A fall that may be noise does not count here."""
        return sense * self.drawn + self._facts(np.where(np.abs(self.drop) > CLEAR_DROP, self.drop, 0))

    def costs(self, sense: int) -> Costs:
        """All costs if the lines were drawn in this sense."""
        facts = self._facts(self.drop)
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

    def decided_by(self, flip: np.ndarray) -> np.ndarray:
        """For each run, the most trusted evidence that its part follows."""
        graph = self.graph
        flow = np.where(flip, -1, 1)

        def in_part(by_run: np.ndarray) -> np.ndarray:
            return graph.sum_by_part(by_run, graph.start)[self.part]

        decided = np.where((in_part(np.ones(len(graph))) > 1), SHAPE, DRAWING).astype(object)
        decided[in_part(self.links * flow) > 0] = LINKS
        for name in sorted(set(self.height_source) - {""}, reverse=True):
            decided[in_part(self.drop * flow * (self.height_source == name)) > 0] = name
        decided[self.given_count[graph.start] > 0] = OUTLET_POINTS
        return decided
