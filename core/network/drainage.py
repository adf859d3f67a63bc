"""The cheapest way to drain a graph: where its outlets are, and which links must turn for all water to reach them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..feedback import Feedback
from .graph import Graph, best_of
from .tree import OUTLET, FlowTree

FORBIDDEN = 1e6
REPORT_EVERY = 100_000


class Costs(NamedTuple):
    """The cost of each thing that an orientation may contain.

    Attributes:
        leaving: By link end, for water to leave its node by this link.
        oddness: By link end, what is added if this is the node's main outflow.
        forking: By link end, what is added if it is a further outflow.
        sink: By node, for water to stop there.
    """

    leaving: np.ndarray
    oddness: np.ndarray
    forking: np.ndarray
    sink: np.ndarray


def find_outlets(
    graph: Graph, likely_flip: np.ndarray, costs: Costs, feedback: Feedback
) -> tuple[np.ndarray, np.ndarray]:
    """The sinks of the cheapest orientation, and its cost for each connected part.

    The answer is exact where there are no braids. Of a braid only one arm is weighed; the other flows as is likely.
    """
    feedback.progress(0)
    likely = graph.flipped(likely_flip)
    spanning = _spanning_links(likely)
    feedback.progress(0)
    spare = np.setdiff1d(np.flatnonzero(graph.start != graph.end), spanning, assume_unique=True)
    # Water does not stop at the top of a braid, and the angles there say nothing about the one arm that is weighed.
    has_spare = np.bincount(likely.start[spare], minlength=graph.node_count) > 0
    sink_cost = costs.sink + FORBIDDEN * (has_spare & (costs.sink > -FORBIDDEN / 2))
    oddness = np.where(has_spare[graph.nodes], 0, costs.oddness)
    as_main = costs.leaving + oddness
    as_fork = costs.forking - oddness

    roots = np.unique(graph.part, return_index=True)[1]
    top = graph.node_count
    ends = (np.append(graph.start[spanning], roots), np.append(graph.end[spanning], np.full(len(roots), top)))
    forest = sparse.csr_matrix((np.ones(len(ends[0])), ends), shape=(top + 1, top + 1))
    parent = csgraph.breadth_first_order(forest, top, directed=False)[1][:top]
    tree = FlowTree(np.where(parent == top, OUTLET, parent))
    feedback.progress(0)
    side = (parent[graph.start[spanning]] != graph.end[spanning]).astype(int)
    # For each node: leaving and forking by the link to its parent, then the same for its parent by that link.
    by_child = np.zeros((4, top))
    by_child[:2, roots] = np.inf
    by_child[:, graph.nodes[side, spanning]] = [
        cost[end, spanning] for end in (side, 1 - side) for cost in (as_main, as_fork)
    ]
    solved = _solve(tree.rank_below, by_child[:, tree.order], sink_cost[tree.order], feedback)
    is_outlet, cost = (values[tree.rank] for values in solved)
    return is_outlet, cost[roots] + graph.sum_by_part(costs.leaving[:, spare].min(axis=0), graph.start[spare])


def _spanning_links(likely: Graph) -> np.ndarray:
    """A spanning forest that holds one outflow of each node, so that a sound network costs nothing on it."""
    if len(likely) == likely.node_count - likely.part.max() - 1:
        return np.arange(len(likely))
    sinks = np.flatnonzero(likely.is_sink)
    # An outflow that soon ends is probably a reversed tributary; the river goes on by the other.
    links_to_go = likely.routes(np.ones(len(likely)), sinks)[0][likely.end] if sinks.size else np.zeros(len(likely))
    cost = np.ones(len(likely))
    cost[best_of(likely.start, -links_to_go)] = 0
    return likely.spanning_links(cost)


def _solve(
    parent: np.ndarray, by_child: np.ndarray, sink_cost: np.ndarray, feedback: Feedback
) -> tuple[np.ndarray, np.ndarray]:
    """Dynamic programming on a forest with parents numbered first: the sinks, and the cost of each subtree."""
    size = len(parent) + 1  # The last entry takes what the roots pass up.
    all_in = [0.0] * size
    each_best = [0.0] * size
    draining = [0.0] * size
    main_extra = [np.inf] * size
    main_child = [-1] * size
    stops = [False] * size
    sends_up_only = [False] * size
    is_fork = [False] * size
    columns = (np.arange(len(parent)), parent, sink_cost, *by_child)
    for node, above, sink, up, fork_up, down, fork_down in zip(*(values[::-1].tolist() for values in columns)):
        if node % REPORT_EVERY == 0:
            feedback.progress(1 - node / size)
        # The subtree's cost if it disposes of its own water: by stopping it here, or through its best child.
        own = all_in[node] + sink
        through_child = each_best[node] + main_extra[node]
        if own <= through_child:
            stops[node] = True
            towards = each_best[node]
        else:
            own = through_child
            towards = min(each_best[node], own + fork_up)
        sends_up_only[node] = towards == each_best[node]
        draining[node] = own
        towards = towards + up
        away = own + down
        is_fork[node] = away + fork_down < towards
        best = away + fork_down if is_fork[node] else towards
        all_in[above] += towards
        each_best[above] += best
        if away - best < main_extra[above]:
            main_extra[above] = away - best
            main_child[above] = node

    is_sink = [False] * size
    drains_down = [False] * size
    for node, above in enumerate(parent.tolist()):
        if node % REPORT_EVERY == 0:
            feedback.progress(1)
        receives = is_fork[node] or (drains_down[above] and main_child[above] == node)
        sends_up = is_sink[above] or not receives
        if not (sends_up and sends_up_only[node]):
            is_sink[node] = stops[node]
            drains_down[node] = not stops[node]
    return np.array(is_sink[:-1]), np.array(draining[:-1])


def flips_to_drain(graph: Graph, likely_flip: np.ndarray, certainty: np.ndarray, is_outlet: np.ndarray) -> np.ndarray:
    """`likely_flip`, changed on the least certain links until all water reaches an outlet."""
    flip = likely_flip ^ (is_outlet[graph.flipped(likely_flip).start] & (graph.start != graph.end))
    flow = graph.flipped(flip)
    leaves = np.bincount(flow.circuit[flow.start[~flow.in_cycle]], minlength=flow.node_count) > 0
    leaves[flow.circuit[is_outlet]] = True
    trapped = np.flatnonzero(~leaves[flow.circuit])
    if not trapped.size:
        return flip
    both_ways = flow.both_ways()
    step_cost = np.concatenate([np.zeros(len(flow)), certainty]) + 1e-6
    cost, first_step, _ = both_ways.routes(step_cost, np.flatnonzero(is_outlet))
    steps = first_step.tolist()
    onward = both_ways.end.tolist()
    taken = set()
    for node in trapped[best_of(flow.circuit[trapped], cost[trapped])].tolist():
        while steps[node] >= 0 and steps[node] not in taken:
            taken.add(steps[node])
            node = onward[steps[node]]
    flip[[step - len(flow) for step in taken if step >= len(flow)]] ^= True
    return flip
