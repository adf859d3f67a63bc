"""Direction where water may really fork: in braids, deltas and canals.

Turning a line costs what the layer's drawing is worth. It must be paid for by junctions that become possible, by
angles and names, or by a mouth that is out of place among its neighbours. All weights are log-odds.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..feedback import Feedback
from .beliefs import Beliefs, Meetings, meetings_of
from .graph import Graph

# Per unit of the mean cosine between a junction's inflows and outflows.
STRAIGHT_ON = 3.0
# For water to pass between the only two arms of one feature, of one name, or of natural stream.
SAME_FEATURE = 12.0
SAME_NAME = 2.0
SAME_KIND = 2.0
# A tip is as likely to be a mouth as this many of the nearest tips of its kind are.
NEIGHBOURS = 6
# Added to those neighbours: a stream's tip is seldom a mouth, and a canal's is as often as not.
PRIOR_TIPS = 1.0
RAREST_MOUTH = 0.001
CANAL_MOUTH = 0.5
LEARNING_ROUNDS = 3
# For flowing the way that water would, if it entered at every head and left by every mouth.
WITH_CURRENT = 1.5
# Added to the links of a circle, and more in each round, until the least certain one turns.
CIRCLE_PUSH = 0.5
CIRCLE_ROUNDS = 7
BINDING = 1000.0


class Links(NamedTuple):
    """Stretches of channel, each in its likelier direction. Arrays by link end have two rows.

    Attributes:
        graph: The links; none is a ring.
        odds: By link, the log-odds of that direction from the drawing, heights and published fields.
        reversed_share: By link, the chance that the drawing is wrong.
        heading, name_code, feature, is_artificial: By link end.
        node_xy: The nodes' places on a plane.
        stop_cost: By node, the cost of water only arriving or only leaving there.
        is_outlet: By node, where water is known to stop.
    """

    graph: Graph
    odds: np.ndarray
    reversed_share: np.ndarray
    length_m: np.ndarray
    heading: np.ndarray
    name_code: np.ndarray
    feature: np.ndarray
    is_artificial: np.ndarray
    node_xy: np.ndarray
    stop_cost: np.ndarray
    is_outlet: np.ndarray


def weigh_forks(links: Links, is_likely_outlet: np.ndarray, feedback: Feedback) -> np.ndarray:
    """The log-odds that each link flows from its start to its end. A likely outlet costs nothing as a mouth."""
    graph = links.graph
    feedback.progress(0)
    meetings = meetings_of(graph)
    beliefs = Beliefs(graph, meetings, [_pattern_costs(links, some) for some in meetings])
    known = links.odds + BINDING * (links.is_outlet[graph.end].astype(int) - links.is_outlet[graph.start])
    feedback.progress(0)
    tips = _Tips(links, is_likely_outlet)
    odds = known + tips.first_odds()
    for done in range(LEARNING_ROUNDS):
        margin = beliefs.settle(odds, feedback.part(done / 5, (done + 1) / 5))
        odds = known + tips.odds(margin)
    if len(graph) <= (graph.degree > 0).sum() - len(np.unique(graph.part[graph.start])):
        return beliefs.settle(odds, feedback.part(0.6, 1))

    current = _current(graph, links.length_m, margin < 0, is_likely_outlet, feedback.part(0.6, 0.6))
    odds += WITH_CURRENT * current
    for done in range(CIRCLE_ROUNDS):
        margin = beliefs.settle(odds, feedback.part(0.6, 0.8) if done == 0 else feedback.part(0.8, 0.8))
        in_circle = graph.flipped(margin < 0).in_cycle
        if not in_circle.any():
            break
        odds += CIRCLE_PUSH * (done + 1) * np.sign(current) * (in_circle & (current * margin < 0))
    return margin


def _pattern_costs(links: Links, meetings: Meetings) -> np.ndarray:
    """By pattern and junction, how unlike real water the pattern is."""
    leaves = meetings.leaves
    arm_count = leaves.shape[1]
    outflows = leaves.sum(axis=1)
    passages = outflows * (arm_count - outflows)
    heading = links.heading.ravel()[meetings.arms]
    kinds = (
        (SAME_FEATURE, links.feature.ravel()[meetings.arms]),
        (SAME_NAME, links.name_code.ravel()[meetings.arms]),
        (SAME_KIND, np.where(links.is_artificial.ravel()[meetings.arms] | (arm_count == 2), -1, 0)),
    )
    straightness = np.zeros((len(leaves), len(meetings.node)))
    costs = np.zeros(straightness.shape)
    for one, other in combinations(range(arm_count), 2):
        passes = leaves[:, one] != leaves[:, other]
        straightness[passes] -= (heading[one].conj() * heading[other]).real
        for weight, code in kinds:
            is_pair = (code[one] >= 0) & (code[one] == code[other]) & ((code == code[one]).sum(axis=0) == 2)
            costs[~passes] += weight * is_pair
    straightness = straightness[passages > 0] / passages[passages > 0, None]
    costs[passages > 0] += STRAIGHT_ON * (straightness.max(axis=0) - straightness)
    costs[passages == 0] += links.stop_cost[meetings.node]
    return costs


class _Tips:
    """The dead ends, and how likely each is to be a mouth. Real mouths come in groups; reversed lines do not."""

    def __init__(self, links: Links, is_likely_outlet: np.ndarray) -> None:
        graph = links.graph
        self._links = links
        side, self._link = np.nonzero((graph.degree == 1)[graph.nodes])
        node = graph.nodes[side, self._link]
        # 1 where the link runs towards the tip.
        self._towards = 2 * side - 1
        self._is_free = is_likely_outlet[node]
        self._is_canal = links.is_artificial[side, self._link]
        pairs = [np.empty((2, 0), dtype=int)]
        for of_kind in (self._is_canal, ~self._is_canal):
            tips = np.flatnonzero(of_kind & ~self._is_free)
            if len(tips) > 1:
                xy = links.node_xy[node[tips]]
                nearest = scipy.spatial.cKDTree(xy).query(xy, min(NEIGHBOURS + 1, len(tips)))[1][:, 1:]
                pairs.append(np.array([np.repeat(tips, nearest.shape[1]), tips[nearest].ravel()]))
        self._tip, self._neighbour = np.hstack(pairs)

    def first_odds(self) -> np.ndarray:
        """By link, from the mouths as drawn, less those that reversed lines explain."""
        wrong = self._links.reversed_share[self._link]
        is_mouth = self._towards * self._links.odds[self._link] > 0
        # Where much is reversed, the drawing says little about which mouths are real.
        return self._odds((is_mouth - wrong) * (1 - 2 * wrong))

    def odds(self, margin: np.ndarray) -> np.ndarray:
        """By link, from the mouths found so far."""
        is_mouth = scipy.special.expit(self._towards * margin[self._link])
        # Some of them are reversed lines, which must not vouch for each other.
        return self._odds(is_mouth - self._links.reversed_share[self._link] * (1 - is_mouth))

    def _odds(self, is_mouth: np.ndarray) -> np.ndarray:
        count = len(self._link)
        usual = np.full(count, RAREST_MOUTH)
        for of_kind, prior in ((self._is_canal, CANAL_MOUTH), (~self._is_canal, RAREST_MOUTH)):
            tips = of_kind & ~self._is_free
            others = np.maximum(is_mouth[tips].sum() - is_mouth[tips], 0)
            usual[tips] = (others + PRIOR_TIPS * prior) / (max(tips.sum() - 1, 0) + PRIOR_TIPS)
        near = np.maximum(np.bincount(self._tip, is_mouth[self._neighbour], count), 0)
        share = (near + PRIOR_TIPS * usual) / (np.bincount(self._tip, minlength=count) + PRIOR_TIPS)
        mouth_odds = np.where(self._is_free, 0, scipy.special.logit(np.clip(share, RAREST_MOUTH, 1 - RAREST_MOUTH)))
        return np.bincount(self._link, self._towards * mouth_odds, len(self._links.graph))


def _current(
    graph: Graph, length_m: np.ndarray, flip: np.ndarray, is_likely_outlet: np.ndarray, feedback: Feedback
) -> np.ndarray:
    """From -1 to 1, how clearly a current would run along each link of a braid, as in a network of wires.

    It enters at every head and leaves at every mouth. It cannot run in a circle, whatever the drawing says.
    """
    flow = graph.flipped(flip)
    is_ground = flow.is_sink | (is_likely_outlet & (graph.sum_by_part(flow.is_sink)[graph.part] == 0))
    is_ground |= graph.sum_by_part(is_ground)[graph.part] == 0
    wires = sparse.csr_matrix((1 / length_m, (graph.start, graph.end)), shape=(graph.node_count,) * 2)
    free = np.flatnonzero(~is_ground)
    level = np.zeros(graph.node_count)
    if free.size:
        balance = sparse.csgraph.laplacian(wires + wires.T).tocsr()[free][:, free].tocsc()
        feedback.progress(0.3)
        level[free] = spsolve(balance, flow.is_source[free] + 1e-3)
    feedback.progress(0.7)
    slope = (level[graph.start] - level[graph.end]) / length_m
    steepest = np.full(graph.node_count, np.finfo(float).tiny)
    np.maximum.at(steepest, graph.nodes.ravel(), np.tile(np.abs(slope), 2))
    return np.sign(slope) * np.sqrt(np.abs(slope) / steepest[graph.nodes].max(axis=0)) * graph.in_loop
