"""Which way each line flows.

Each connected part is first read as a tree, which finds its outlet and whether it was drawn upstream. Unless it is
flawless as drawn, it is then weighed again with forks allowed. That answer stands, except in a plain tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from ..feedback import Feedback
from ..text import tr, tr_later
from .drawing import TOLERATED_FAULTS, Drawing
from .evidence import Clues
from .forks import Links, weigh_forks
from .graph import Graph, best_of
from .runs import CLEAR_DROP, Facts, Runs, gather_facts
from .tree_reading import TreeReading, read_as_trees

# The weights are log-odds. A whole run may be drawn the wrong way in one go, so its further lines add at most this.
MOST_FOR_LONG_RUN = 4.0
# For water to stop or rise where lines meet. In a consistent layer that is likelier to be real than a reversed line,
# so it costs only this share of turning one.
STOP = 8.0
STOP_IF_CONSISTENT = 0.7
# A layer has real forks if more than this share of its tips are further mouths.
LEAST_MOUTH_SHARE = 0.04
# A direction with a smaller margin, about 7 to 1, is marked as doubtful.
DOUBTFUL = 2.0
# Where its junctions are possible as drawn, shape turns a line of a consistent layer only at about 50 to 1.
SURE = 4.0

OUTLET_POINTS = tr_later("outlet points")
LINKS = tr_later("published links")
FLOW_FIELD = tr_later("flow field")
SHAPE = tr_later("network shape")
DRAWING = tr_later("drawn direction")


class Directions(NamedTuple):
    """By line: whether to reverse it, whether its part was drawn upstream, what decided, and what is left in doubt."""

    flip: np.ndarray
    drawn_upstream: np.ndarray
    decided_by: np.ndarray
    climbs: np.ndarray
    doubtful: np.ndarray


def fixed_directions(lines: Graph, clues: Clues, upstream: bool) -> Directions:
    """The direction that the user stated, with the lines that then run clearly uphill."""
    runs = Runs(lines)
    flip = np.full(len(lines), upstream)
    drop = gather_facts(runs, lines, clues).drop
    climbs = np.where(upstream, drop, -drop) > CLEAR_DROP
    decided_by = np.full(len(lines), "setting", dtype=object)
    return Directions(flip, flip, decided_by, climbs[runs.of_line], np.zeros(len(lines), dtype=bool))


def detect_directions(lines: Graph, clues: Clues, feedback: Feedback) -> Directions:
    """The likeliest direction of every line, such that none of the water runs in a circle."""
    is_against = clues.stated < 0
    directions = _detect(lines.flipped(is_against), clues.flipped(is_against), feedback)
    return directions._replace(flip=directions.flip != is_against)


def _detect(lines: Graph, clues: Clues, feedback: Feedback) -> Directions:
    runs = Runs(lines)
    graph = runs.graph
    feedback.progress(0)
    facts = gather_facts(runs, lines, clues)
    drawing = Drawing(lines, clues, np.sign(facts.drop) @ (np.abs(facts.drop) > CLEAR_DROP))
    # A flow field is set aside where lines have been reversed since it was filled in, or an outlet point says so.
    is_overruled = runs.in_part(np.isin(runs.nodes[graph.start], clues.outlet_nodes) & (facts.stated > 0)) > 0
    facts = facts._replace(stated=np.where(is_overruled | drawing.field_is_stale, 0, facts.stated))
    if drawing.field_is_stale:
        feedback.warn(
            tr(
                "The layer's flow direction field is not used: by it, water would stop or rise in too many places. "
                "Lines were probably reversed after it was filled in; check the flipped lines on the map."
            )
        )
    feedback.progress(0)
    as_drawn = np.zeros(len(graph), dtype=bool)
    trees = TreeReading(as_drawn, as_drawn, graph.is_sink)
    if clues.heights or len(clues.outlet_nodes) or drawing.sense < 0 or not _is_flawless(runs, facts, trees).all():
        trees = read_as_trees(runs, lines, clues, facts, drawing, feedback.part(0, 0.5))
    feedback.progress(0.5)
    flip = trees.flip.copy()
    doubtful = np.zeros(len(graph), dtype=bool)
    is_spared = np.zeros(len(graph), dtype=bool)
    weighed = np.flatnonzero(~_is_flawless(runs, facts, trees) & (graph.start != graph.end))
    if weighed.size:
        links = _links(runs, clues, facts, drawing, trees, weighed)
        feedback.progress(0.5)
        margin = weigh_forks(links, _main_outlets(runs, clues, trees), feedback.part(0.5, 1))
        is_turned = margin < -_margin_to_turn(runs, clues, facts, drawing, trees)[weighed]
        flip[weighed] = is_turned != trees.drawn_upstream[weighed]
        is_spared[weighed] = (margin < 0) & ~is_turned
        doubtful[weighed] = (np.abs(margin) < DOUBTFUL) | is_spared[weighed]
        is_tree = _is_plain_tree(runs, clues, drawing, trees, graph.flipped(flip))
        doubtful = np.where(is_tree, (flip != trees.flip) & (flip == trees.drawn_upstream), doubtful)
        flip = np.where(is_tree, trees.flip, flip)
    feedback.progress(1)
    # A circle that the layer states or vouches for is left as it is, and broken when the water is routed.
    flow = graph.flipped(flip)
    is_left = (facts.stated != 0) | np.isin(
        flow.circuit[flow.start], flow.circuit[flow.start[is_spared & flow.in_cycle]]
    )
    flip ^= flow.links_closing_cycles() & (graph.start != graph.end) & ~is_left
    climbs = np.where(flip, facts.drop, -facts.drop) > CLEAR_DROP
    by_run = (flip, trees.drawn_upstream, _decided_by(runs, clues, facts, flip), climbs, doubtful)
    return Directions(*(values[runs.of_line] for values in by_run))


def _is_flawless(runs: Runs, facts: Facts, trees: TreeReading) -> np.ndarray:
    """The runs of parts that drain to one mouth as drawn, with no circle, no false spring and no fact against them."""
    drawn = runs.graph.flipped(trees.drawn_upstream)
    # A stream may rise at the top of an island, where all the runs that leave meet again.
    ways_down = np.bincount(drawn.start[best_of(drawn.start.astype(np.int64) * drawn.node_count + drawn.end)])
    is_false_spring = drawn.is_source[drawn.start] & (ways_down[drawn.start] > 1)
    is_odd = (trees.flip != trees.drawn_upstream) | drawn.in_cycle | is_false_spring
    is_odd |= (drawn.is_sink & (drawn.degree > 1))[drawn.end]
    is_odd |= facts.odds(clear_only=True) * np.where(trees.drawn_upstream, -1, 1) < 0
    return (runs.in_part(is_odd) == 0) & (drawn.sum_by_part(drawn.is_sink)[drawn.part[drawn.start]] == 1)


def _margin_to_turn(runs: Runs, clues: Clues, facts: Facts, drawing: Drawing, trees: TreeReading) -> np.ndarray:
    """By run, how strong the case against its drawing must be. No guess overrules a layer that vouches for it."""
    graph = runs.graph
    if not (drawing.is_trusted or drawing.is_declared):
        return np.zeros(len(graph))
    is_natural = runs.total(clues.is_artificial) == 0
    at_fault = ((graph.degree > 1) & (graph.is_sink | graph.is_source))[graph.nodes]
    needed = np.where(at_fault.any(axis=0) | (not drawing.is_trusted), DOUBTFUL, SURE)
    # A stream cannot run in a circle, or from a false spring to a false sink. Canals can be pumped.
    is_free = (graph.in_cycle | at_fault.all(axis=0)) & is_natural
    is_free |= facts.odds(clear_only=True) * np.where(trees.drawn_upstream, -1, 1) < 0
    is_free |= _has_outlet_point(runs, clues) | ~drawing.is_legible[runs.line_part]
    return np.where(is_free, 0.0, needed)


def _has_outlet_point(runs: Runs, clues: Clues) -> np.ndarray:
    """The runs of parts in which the user marked an outlet."""
    is_given = np.isin(runs.nodes, clues.outlet_nodes)
    return runs.in_part(is_given[runs.graph.nodes].any(axis=0)) > 0


def _main_outlets(runs: Runs, clues: Clues, trees: TreeReading) -> np.ndarray:
    """By node, the outlet of each part that most stream drains to."""
    graph = runs.graph
    length_m = runs.total(clues.length_m)
    outlets = np.flatnonzero(trees.is_outlet)
    flow = graph.flipped(trees.flip)
    nearest = flow.routes(length_m, outlets)[2][flow.end]
    drained_m = np.bincount(nearest[nearest >= 0], length_m[nearest >= 0], graph.node_count)
    return np.isin(np.arange(graph.node_count), outlets[best_of(graph.part[outlets], -drained_m[outlets])])


def _links(runs: Runs, clues: Clues, facts: Facts, drawing: Drawing, trees: TreeReading, chosen: np.ndarray) -> Links:
    """The chosen runs, turned round where their part was drawn upstream."""
    graph = runs.graph
    upstream = trees.drawn_upstream
    wrong = drawing.reversed_share[runs.line_part]
    per_feature = -scipy.special.logit(wrong)
    # A feature is drawn in one go, so its pieces share one vote.
    features = runs.total(1 / np.bincount(clues.feature)[clues.feature])
    drawn = np.minimum(features * per_feature, per_feature + MOST_FOR_LONG_RUN)
    odds = drawn + np.where(upstream, -1, 1) * facts.odds(clear_only=False)
    stop_cost = np.full(graph.node_count, STOP)
    if drawing.is_trusted:
        stop_cost[graph.nodes] = STOP_IF_CONSISTENT * per_feature

    def by_end(values: np.ndarray) -> np.ndarray:
        ends = runs.at_ends(np.broadcast_to(values, (2, len(runs.of_line))))
        return np.where(upstream, ends[::-1], ends)[:, chosen]

    return Links(
        graph=graph.flipped(upstream).only(chosen),
        odds=odds[chosen],
        reversed_share=wrong[chosen],
        length_m=runs.total(clues.length_m)[chosen],
        heading=by_end(clues.junctions.heading),
        name_code=by_end(clues.name_code),
        feature=by_end(clues.feature),
        is_artificial=by_end(clues.is_artificial),
        node_xy=clues.junctions.xy[runs.nodes],
        stop_cost=stop_cost,
        is_outlet=trees.is_outlet & np.isin(runs.nodes, clues.outlet_nodes),
    )


def _is_plain_tree(runs: Runs, clues: Clues, drawing: Drawing, trees: TreeReading, flow: Graph) -> np.ndarray:
    """The runs of parts with no braid or canal, in which neither the part nor the layer shows real forks."""
    graph = runs.graph
    part = graph.part[graph.start]
    further_mouths = np.maximum(graph.sum_by_part(flow.is_sink) - 1, 0)
    layer_forks = further_mouths.sum() > max(TOLERATED_FAULTS, LEAST_MOUTH_SHARE * (graph.degree == 1).sum())
    has_no_loop = runs.in_part(graph.start != graph.end) < graph.sum_by_part(np.ones(graph.node_count))[part]
    is_natural = runs.in_part(runs.total(clues.is_artificial)) == 0
    is_tree = has_no_loop & is_natural & (further_mouths[part] <= TOLERATED_FAULTS) & (not layer_forks)
    if drawing.is_declared and drawing.is_trusted:
        # The publisher is overruled only where whole streams would flow into each other and stop.
        breaks_river = (graph.is_sink & (graph.degree > 2))[graph.end] & (graph.degree > 1)[graph.start]
        is_tree &= (runs.in_part(trees.flip) > 0) & (runs.in_part(trees.flip & ~breaks_river) == 0)
    return is_tree


def _decided_by(runs: Runs, clues: Clues, facts: Facts, flip: np.ndarray) -> np.ndarray:
    """For each run, the most trusted evidence that its part follows."""
    flow = np.where(flip, -1, 1)
    decided = np.where(runs.in_part(np.ones(len(flip))) > 1, SHAPE, DRAWING).astype(object)
    decided[runs.in_part(facts.stated * flow) > 0] = FLOW_FIELD
    decided[runs.in_part(facts.links * flow) > 0] = LINKS
    for name in sorted(set(facts.height_source) - {""}, reverse=True):
        decided[runs.in_part(facts.drop * flow * (facts.height_source == name)) > 0] = name
    decided[_has_outlet_point(runs, clues)] = OUTLET_POINTS
    return decided
