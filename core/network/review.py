"""What the user should look at in a finished network: reversed lines, forks, and the faults left unrepaired."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..feedback import Feedback
from ..text import tr, tr_stored
from .braids import Routing
from .channels import SLIVER_M, Channels
from .direction import SHAPE, Directions
from .drawing import TOLERATED_FAULTS
from .graph import Graph, best_of
from .joins import DETOUR_RATIO
from .nearby import Near
from .problems import Problems
from .tree import OUTLET
from .tree_reading import MUDDLED_SHARE

# An outlet this near to another network may be a break in the lines; one farther off is taken to be real.
LOOSE_END_M = 100.0
NEAR_HEADWATER_M = 10.0
FARTHEST_SEARCH_M = 1e6
# The user is warned if more than this share of the length flows uphill.
MOST_UPHILL_SHARE = 0.2
# A smaller gap is reported to the millimetre.
SMALL_GAP_M = 10


def report_directions(channels: Channels, directions: Directions, problems: Problems, feedback: Feedback) -> None:
    """Say what decided the direction, and record the parts and single lines that were turned."""
    graph = channels.graph
    flip = directions.flip
    decided_by = directions.decided_by
    part = graph.part[graph.start]
    longest = best_of(part, -channels.lines.length_m)
    counts = pd.Series(decided_by[longest]).value_counts()
    deciders = ", ".join(
        tr("{name} in {count:,}").format(name=tr_stored(name), count=count) for name, count in counts.items()
    )
    feedback.note(
        tr(
            "Of {count:,} connected parts, flow direction was decided by {deciders}. Lines flipped: {n_flipped:,} of "
            "{total:,}."
        ).format(count=len(longest), deciders=deciders, n_flipped=flip.sum(), total=len(flip))
    )
    turned = longest[directions.drawn_upstream[longest]]
    flipped = np.bincount(part, flip)
    actions = [
        tr("Flipped {n_lines:,.0f} lines of this part; decided by {decided_by}.").format(
            n_lines=flipped[part[line]], decided_by=tr_stored(decided_by[line])
        )
        for line in turned
    ]
    channels.report(problems, "drawn_upstream", actions, turned)
    odd = np.flatnonzero(flip != directions.drawn_upstream)
    was_flipped = tr("Flipped; decided by {decided_by}.")
    was_kept = tr("Not flipped, unlike the rest of its part; decided by {decided_by}.")
    actions = [(was_flipped if flip[line] else was_kept).format(decided_by=tr_stored(decided_by[line])) for line in odd]
    channels.report(problems, "reversed_line", actions, odd)
    guessed = odd[decided_by[odd] == SHAPE]
    if len(guessed) > max(TOLERATED_FAULTS, MUDDLED_SHARE * (decided_by == SHAPE).sum()):
        feedback.warn(
            tr(
                "{n_lines:,} lines were drawn against their neighbours, and only the network's shape told where the "
                "outlets are. Check them on the map, or give outlet points or a DEM."
            ).format(n_lines=len(guessed))
        )
    doubtful = np.flatnonzero(directions.doubtful)
    actions = [
        tr("Flipped, but it may flow the other way; check it.")
        if flip[line]
        else tr("Left as drawn, but it may flow the other way; check it.")
        for line in doubtful
    ]
    channels.report(problems, "doubtful_direction", actions, doubtful)
    climbing = np.flatnonzero(directions.climbs)
    channels.report(problems, "uphill", tr("Left: the heights say that this stretch now flows uphill."), climbing)
    if channels.lines.length_m[climbing].sum() > MOST_UPHILL_SHARE * channels.lines.length_m.sum():
        feedback.warn(
            tr("{n_lines:,} lines flow uphill; check the flow direction, outlet points and heights.").format(
                n_lines=len(climbing)
            )
        )


def report_loops(channels: Channels, flow: Graph, routing: Routing, problems: Problems) -> None:
    """Record rings, cycles, forks and slivers."""
    drawn = channels.graph
    is_ring = flow.start == flow.end
    channels.report(problems, "ring", tr("Kept, with no water entering at its start."), np.flatnonzero(is_ring))
    broken = np.flatnonzero(routing.is_detached & ~is_ring)
    channels.report(problems, "loop", tr("Broken: no water enters at the start of this line."), broken)
    mended = np.flatnonzero(drawn.in_cycle & ~flow.in_cycle & ~is_ring)
    mended = mended[best_of(drawn.circuit[drawn.start[mended]], flow.start[mended] == drawn.start[mended])]
    channels.report(problems, "loop", tr("Broken by flipping a line of the loop."), mended)
    channels.report(problems, "sliver", tr("Kept."), np.flatnonzero(channels.lines.length_m < SLIVER_M))

    branch = np.flatnonzero(routing.is_branch & ~routing.is_detached)
    base = routing.tree.outlet
    outlet_below = np.zeros(flow.node_count, dtype=int)
    outlet_below[flow.start[~routing.is_branch]] = flow.end[base[~routing.is_branch]]
    rejoins = flow.end[base[branch]] == outlet_below[flow.start[branch]]
    heads = np.flatnonzero(flow.is_source[flow.start] & ~routing.is_branch)
    twin = np.delete(heads, best_of(flow.start[heads]))
    for problem, action, lines in (
        ("braid", tr("Flagged as a side channel."), branch[rejoins]),
        (
            "distributary",
            tr("Flagged as a side channel with an outlet of its own; check its direction."),
            branch[~rejoins],
        ),
        ("shared_source", tr("Kept as separate headwaters."), twin),
    ):
        problems.add(problem, action, channels.row[lines], channels.node_xy[flow.start[lines]])


def report_shared_mouths(channels: Channels, flow: Graph, is_side: np.ndarray, problems: Problems) -> None:
    """Record streams that end at one point with no line below, which a missing or reversed line may explain."""
    mouths = np.flatnonzero(flow.is_sink[flow.end] & ~is_side)
    twin = np.delete(mouths, best_of(flow.end[mouths]))
    action = tr("Kept as separate outlets; check whether a line below is missing or drawn the wrong way.")
    problems.add("shared_mouth", action, channels.row[twin], channels.node_xy[flow.end[twin]])


def report_loose_ends(
    channels: Channels, flow: Graph, routing: Routing, given: np.ndarray, problems: Problems, feedback: Feedback
) -> np.ndarray:
    """Record each outlet that the user did not mark with its gap to another network, and heads that nearly touch.

    Returns the gaps of those outlets, in metres.
    """
    basin = flow.end[routing.tree.outlet]
    mouths = np.flatnonzero((routing.tree.down == OUTLET) & ~np.isin(flow.end, given))
    mouths = mouths[best_of(flow.end[mouths])] if (basin != basin[0]).any() else mouths[:0]
    largest = np.bincount(basin, channels.lines.length_m).argmax()
    radius_m = LOOSE_END_M / 16
    outlet_gaps_m = [np.empty(0)]
    while mouths.size and radius_m < FARTHEST_SEARCH_M:
        node = flow.end[mouths]
        near = channels.index.within(channels.node_xy[node], radius_m, feedback.part(0, 0), unlike=(node, basin))
        kind = "loose_end" if radius_m <= LOOSE_END_M else "separate_network"
        action = tr("Left as an outlet, {metres} m from feature {other}.")
        _report_gaps(channels, kind, action, mouths, node, near, problems)
        outlet_gaps_m.append(near.gap_m)
        mouths = np.delete(mouths, near.point)
        # The main river's mouth is worth listing only if another network almost touches it.
        mouths = mouths[(flow.end[mouths] != largest) | (radius_m < LOOSE_END_M / 4)]
        radius_m *= 4 if radius_m < LOOSE_END_M else 2

    heads = np.flatnonzero(flow.degree[flow.start] == 1)
    node = flow.start[heads]
    unlike = (heads, np.arange(len(flow)))
    near = channels.index.within(channels.node_xy[node], NEAR_HEADWATER_M, feedback, unlike=unlike)
    # A short tributary starts near the stream that it joins.
    near = near.take(channels.lines.length_m[heads[near.point]] > DETOUR_RATIO / 2 * near.gap_m)
    action = tr("Left as a headwater, {metres} m from feature {other}.")
    _report_gaps(channels, "loose_end", action, heads, node, near, problems)
    return np.concatenate(outlet_gaps_m)


def _report_gaps(
    channels: Channels, problem: str, action: str, line: np.ndarray, node: np.ndarray, near: Near, problems: Problems
) -> None:
    others = problems.features(channels.row[near.line])
    actions = []
    for gap_m, other in zip(near.gap_m, others):
        decimals = 3 if gap_m < SMALL_GAP_M else 1
        actions.append(action.format(metres=f"{gap_m:,.{decimals}f}", other=other))
    problems.add(problem, actions, channels.row[line[near.point]], channels.node_xy[node[near.point]], gap_m=near.gap_m)


def report_crossings(channels: Channels, problems: Problems, feedback: Feedback) -> None:
    """Record lines that cross or touch without a junction."""
    one, other, xy = channels.index.crossings(channels.graph, feedback)
    actions = [
        tr("Not joined to feature {feature}, which it crosses.").format(feature=feature)
        for feature in problems.features(channels.row[other])
    ]
    problems.add("crossing", actions, channels.row[one], xy)


def report_cut_off_sources(
    channels: Channels, flow: Graph, published_order: np.ndarray, problems: Problems, feedback: Feedback
) -> None:
    """Record rivers that enter from outside the layer, which show as headwaters of a higher published order."""
    lines = np.flatnonzero(flow.is_source[flow.start] & (published_order > 1))
    actions = [
        tr("Counted as a headwater, though its published order is {order:.0f}.").format(order=order)
        for order in published_order[lines]
    ]
    problems.add("cut_off_source", actions, channels.row[lines], channels.node_xy[flow.start[lines]])
    if lines.size:
        feedback.warn(
            tr(
                "Streams above {count:,} of the headwaters are missing from the layer, by their published order. "
                "Order, upstream length and drainage area below them count only what is in the layer."
            ).format(count=len(lines))
        )
