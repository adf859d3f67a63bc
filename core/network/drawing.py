"""How far the drawn direction of a layer can be trusted, measured on the layer itself.

Real water seldom stops or rises where lines meet, but a reversed line makes it seem to. So the share of junctions
where lines only end or only start tells the share of reversed lines, however many canals and mouths there are.
"""

from __future__ import annotations

import numpy as np

from .evidence import Clues
from .graph import Graph

# Before a layer is seen, it counts as this many faults in this many chances.
PRIOR_FAULTS = 0.4
PRIOR_CHANCES = 5
PRIOR_CHANCES_BY_CONVENTION = 40
# A part's own faults weigh as much as the layer's rate when it has this many chances.
PART_CHANCES = 60
# A layer with a smaller share of reversed lines is consistent: what it states is believed.
CONSISTENT = 0.04
# Any layer may have this many faults and be consistent. One with this many chances has earned trust without a rule.
TOLERATED_FAULTS = 2
CHANCES_TO_EARN_TRUST = 100
# With a larger share reversed, the drawing cannot tell heads from mouths.
LEGIBLE = 0.25
MOST_REVERSED = 0.45
# Streams drawn upstream seem to end at nearly all their tips. With a larger share of heads, the mouths are real.
MOST_HEADS_IF_UPSTREAM = 0.25
# The layer is taken as drawn upstream if the signs of that outnumber the opposite signs by this many: where nothing
# is stated, where the publisher's rule is to draw downstream, and where a flow field says so.
LEAST_UPSTREAM_LEAD = 3
LEAST_LEAD_OVER_CONVENTION = 20
LEAST_LEAD_OVER_FIELD = 50


class Drawing:
    """What the way that `lines` are drawn is worth.

    Attributes:
        reversed_share: By part, the estimated share of lines drawn against their neighbours.
        is_declared: Whether a flow field or the publisher's rule says that the lines are drawn downstream.
        is_trusted: Whether the layer is consistent, and either declared or too large to be so by chance.
        is_legible: By part, whether the drawing says much at all.
        field_is_stale: Whether the lines of a flow field contradict each other, or nearly all end in mouths.
        sense: 1 if the layer is drawn downstream, -1 if upstream.
        has_real_heads: By part, whether too many streams start as drawn for it to be a tree drawn upstream.
    """

    def __init__(self, lines: Graph, clues: Clues, clear_drops: int) -> None:
        is_inner = lines.degree > 1
        is_fault = is_inner & (lines.is_sink | lines.is_source)
        # Either line of two makes a fault when reversed, but only the odd one of three, and seldom one of more.
        node_chances = np.select([lines.degree == 2, lines.degree == 3], [2.0, 1.0], 0.25 * is_inner)
        node_chances[_cut_nodes(lines, clues.feature)] = 0
        faults = lines.sum_by_part(is_fault)
        chances = lines.sum_by_part(node_chances)
        is_stated = (clues.stated != 0).mean() > 1 / 2
        self.is_declared = bool(is_stated or clues.drawn_downstream)
        prior_chances = PRIOR_CHANCES_BY_CONVENTION if self.is_declared else PRIOR_CHANCES
        rate = (faults.sum() + PRIOR_FAULTS) / (chances.sum() + prior_chances)
        self.reversed_share = _reversed_share((faults + PART_CHANCES * rate) / (chances + PART_CHANCES))
        is_credible = self.is_declared or chances.sum() >= CHANCES_TO_EARN_TRUST
        self.is_trusted = bool(is_credible and _is_consistent(faults.sum(), chances.sum() + prior_chances))

        # A canal's end says nothing: canals branch as they go.
        is_tip = (lines.degree == 1)[lines.nodes] & ~clues.is_artificial
        heads, mouths = (lines.sum_by_part(tips, lines.start) for tips in is_tip)
        allowed = MOST_HEADS_IF_UPSTREAM + self.reversed_share * (1 - 2 * MOST_HEADS_IF_UPSTREAM)
        surplus = heads - 1 - allowed * (heads + mouths - 1)
        self.is_legible = self.reversed_share < LEGIBLE
        self.has_real_heads = (surplus > 1) & self.is_legible
        least_lead = LEAST_UPSTREAM_LEAD
        if self.is_declared:
            least_lead = LEAST_LEAD_OVER_FIELD if is_stated else LEAST_LEAD_OVER_CONVENTION
        lead = (mouths - heads) * np.where(self.has_real_heads & (mouths > heads), -1, 1)
        self.sense = -1 if lead.sum() - clear_drops >= least_lead else 1

        is_covered = lines.only(clues.stated == 0).degree == 0
        field_agrees = _is_consistent(is_fault[is_covered].sum(), node_chances[is_covered].sum() + prior_chances)
        self.field_is_stale = bool(clues.stated.any() and (self.sense < 0 or not field_agrees))


def _is_consistent(faults: float, chances: float) -> bool:
    return faults <= max(TOLERATED_FAULTS, CONSISTENT * chances)


def _cut_nodes(lines: Graph, feature: np.ndarray) -> np.ndarray:
    """The nodes that one feature runs through, where no reversed line can show."""
    cut = np.flatnonzero(np.bincount(feature)[feature] > 1)
    keys = lines.nodes[:, cut].astype(np.int64) * (feature.max() + 1) + feature[cut]
    return lines.start[cut[np.isin(keys[0], keys[1])]]


def _reversed_share(fault_rate: np.ndarray) -> np.ndarray:
    """Solves fault_rate = share * (1 - share): one line reversed and its neighbour not."""
    return np.minimum((1 - np.sqrt(np.maximum(1 - 4 * fault_rate, 0))) / 2, MOST_REVERSED)
