"""Stream order, distances and main stems of a routed network."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import columns as col
from ..feedback import Feedback
from .braids import Routing
from .channels import SLIVER_M
from .graph import Graph, best_of
from .tree import OUTLET, FlowTree


def strahler_order(tree: FlowTree, is_source: np.ndarray) -> np.ndarray:
    """Strahler (1957) order: the highest order flowing in, plus one if two or more inflows have it.

    As in NHDPlus's StreamCalc, a line that no source feeds has order 0 and does not count where it joins another.
    """
    highest = [*is_source[tree.order].astype(int).tolist(), 0]
    is_tied = [False] * (len(is_source) + 1)
    for place, below in zip(reversed(range(len(is_source))), tree.rank_below[::-1].tolist()):
        order = highest[place] = highest[place] + is_tied[place]
        if order and order >= highest[below]:
            is_tied[below] = order == highest[below]
            highest[below] = order
    return np.array(highest)[tree.rank]


def network_fields(
    flow: Graph, routing: Routing, length_m: np.ndarray, name_code: np.ndarray, feedback: Feedback
) -> dict[str, object]:
    """The ids, links, orders and distances of every line."""
    tree = routing.tree
    down = routing.tree.down
    inflows = np.bincount(down[down != OUTLET], minlength=len(down))
    is_source = (inflows == 0) & ~routing.is_branch
    # A sliver poking out of a junction is no tributary, unless the stream below has no other.
    spur = is_source & (length_m < SLIVER_M) & (down != OUTLET)
    if spur.any():
        has_other_source = tree.accumulate(is_source & ~spur)[down] > 0
        is_source &= ~(spur & has_other_source)

    strahler = strahler_order(tree, is_source)
    feedback.progress(0.1)
    shreve = tree.accumulate(is_source).round().astype(int)
    is_side = strahler == 0
    up_m = tree.accumulate(length_m)
    feedback.progress(0.3)
    feeders = best_of(flow.end, is_side, -up_m)
    feeder = np.full(flow.node_count, -1)
    feeder[flow.end[feeders]] = feeders
    above = np.where(routing.is_detached, -1, feeder[flow.start])
    # A side channel is a part of the river that it leaves, and takes that river's order and magnitude.
    river = FlowTree(np.where(is_side, above, OUTLET)).group_base()

    feedback.progress(0.5)
    outlet_m = np.where(down == OUTLET, 0, tree.sum_to_outlet(length_m)[down])
    network_id = _network_ids(flow, routing, length_m)
    feedback.progress(0.7)
    mouth = _stem_mouths(tree, is_side, name_code, up_m)
    mouths = np.unique(mouth)
    stream_id = np.argsort(np.lexsort((-up_m[mouths], network_id[mouths])))[np.searchsorted(mouths, mouth)] + 1
    feedback.progress(0.9)
    reach_id = np.empty(len(down), dtype=np.int64)
    reach_id[tree.order[np.argsort(stream_id[tree.order], kind="stable")]] = np.arange(len(down)) + 1

    def ids(position: np.ndarray) -> pd.Series:
        return pd.Series(reach_id[position], dtype="Int64").mask(position < 0)

    return {
        col.REACH_ID: reach_id,
        col.TO_REACH: ids(down),
        col.FROM_REACH: ids(np.where(routing.is_branch, above, -1)),
        col.NETWORK_ID: network_id,
        col.STREAM_ID: stream_id,
        col.LENGTH_M: length_m,
        col.STRAHLER: np.maximum(strahler[river], 1),
        col.SHREVE: np.maximum(shreve[river], 1),
        col.UP_KM: up_m / 1000,
        col.OUTLET_M: outlet_m,
        col.SIDE_CHAN: is_side,
    }


def _network_ids(flow: Graph, routing: Routing, length_m: np.ndarray) -> np.ndarray:
    """Numbers for the sets of lines that share water, the longest first. The arms of a delta are one network."""
    takes_water = ~flow.is_source[flow.start] & ~routing.is_detached
    takes_water |= flow.is_source[flow.start] & np.isin(flow.start, flow.start[routing.is_branch])
    # Lines with one outlet share water, and so do those that take it from one node.
    top = np.flatnonzero(takes_water)
    outlet = routing.tree.outlet
    outlet_of_node = np.zeros(flow.node_count, dtype=np.int64)
    outlet_of_node[flow.start[top]] = outlet[top]
    top = top[outlet_of_node[flow.start[top]] != outlet[top]]
    part = pd.factorize(Graph(outlet[top], outlet_of_node[flow.start[top]], len(flow)).part[outlet])[0]
    return np.argsort(np.argsort(-np.bincount(part, length_m), kind="stable"))[part] + 1


def _stem_mouths(tree: FlowTree, is_side: np.ndarray, name_code: np.ndarray, up_m: np.ndarray) -> np.ndarray:
    """The lowest line of each line's main stem, which goes up the inflow of the same name, or else the larger."""
    keeps_name = (name_code >= 0) & (name_code == name_code[tree.down])
    on_stem = np.zeros(len(up_m), dtype=bool)
    on_stem[best_of(tree.down, is_side, ~keeps_name, -up_m)] = True
    return tree.group_base(on_stem)
