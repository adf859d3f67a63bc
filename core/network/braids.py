"""Choosing the main channel at every fork, which turns a braided network into a tree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..feedback import Feedback
from .graph import Graph, best_of
from .tree import FlowTree

# Among arms alike in all else, a turn of 60° weighs as much as this much extra way to the outlet.
TURN_M = 100.0


class Traits(NamedTuple):
    """What tells arms apart, by line. `heading` goes by line end, in the direction of flow."""

    length_m: np.ndarray
    heading: np.ndarray
    minor_marks: np.ndarray
    is_artificial: np.ndarray
    name_code: np.ndarray
    size: np.ndarray
    from_id: np.ndarray


class Routing(NamedTuple):
    """Where water goes.

    Attributes:
        tree: Each line's main way down.
        is_branch: Whether a line is a lesser outflow of its upper node.
        is_detached: Whether a line closed a cycle, and so takes no water at its upper node.
    """

    tree: FlowTree
    is_branch: np.ndarray
    is_detached: np.ndarray


def route(flow: Graph, traits: Traits, feedback: Feedback) -> Routing:
    """Break cycles, then send all water at each node down its main outflow."""
    is_detached = flow.links_closing_cycles()
    feedback.progress(0.2)
    attached = np.flatnonzero(~is_detached)
    acyclic = flow.only(attached)
    main = np.full(flow.node_count, -1)
    main[acyclic.start] = attached
    if (acyclic.outflows > 1).any():
        chosen = attached[_main_arms(acyclic, Traits(*(values[..., attached] for values in traits)))]
        main[flow.start[chosen]] = chosen
    feedback.progress(0.8)
    tree = FlowTree(main[flow.end])
    sibling = main[flow.start]
    is_branch = (sibling != np.arange(len(flow))) & (sibling >= 0)
    if is_detached.any():
        # A loop that nothing flows into is the source of the stream below it.
        closing = np.flatnonzero(is_detached)
        circuit = flow.circuit[flow.end]
        closing = closing[~np.isin(circuit[closing], circuit[~flow.in_cycle])]
        is_branch[closing[best_of(circuit[closing])]] = False
    if (is_branch & flow.is_source[flow.start]).any():
        # Two streams that rise at one point are two headwaters, unless they only pass an island.
        next_junction = flow.end[tree.group_base(flow.degree[flow.end] == 2)]
        published_apart = np.abs(traits.from_id - traits.from_id[sibling]) > 0
        is_branch &= ~flow.is_source[flow.start] | ((next_junction == next_junction[sibling]) & ~published_apart)
    return Routing(tree, is_branch, is_detached)


def _main_arms(flow: Graph, traits: Traits) -> np.ndarray:
    """The main outflow of each fork: by published marks, not being a canal, name, size and lastly geometry."""
    arms = np.flatnonzero(flow.outflows[flow.start] > 1)
    node = flow.start[arms]
    name = traits.name_code
    leaving, arriving = flow.nodes.astype(np.int64) * (name.max() + 2) + name
    continues_name = (name[arms] >= 0) & np.isin(leaving[arms], arriving[flow.outflows[flow.end] > 1])

    below = flow.below(node)
    below_m, _, outlet = flow.only(below).routes(traits.length_m[below], np.flatnonzero(flow.is_sink))
    way_m = traits.length_m[arms] + below_m[flow.end[arms]]
    # Of arms that rejoin, the direct one is the river. Of arms that do not, it is the one that goes on farther.
    parts_ways = np.bincount(node, outlet[flow.end[arms]] != outlet[node])[node] > 0
    inflow = flow.sum_at(flow.end, -traits.heading[1])
    turn = 1 - np.cos(np.angle(traits.heading[0, arms]) - np.angle(inflow[node]))
    geometry_m = np.where(parts_ways, -way_m, way_m) + 2 * TURN_M * turn
    size = np.nan_to_num(traits.size[arms], nan=-np.inf)
    keys = (traits.minor_marks[arms], traits.is_artificial[arms], ~continues_name, name[arms] < 0, -size, geometry_m)
    return arms[best_of(node, *keys)]
