"""Runs: the longest stretches of one stream that a unit may span, and the units laid along them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...habitat.patches.barriers import marked_barriers
from ...lines import Lines, ranges
from ...network.reaches import WHAT, Reaches
from ...network.tree import OUTLET
from ...tables.fields import find_column, numbers
from ...tables.labels import class_codes
from ...text import tr

MOST_UNITS = 2_000_000
# Lengths this close are the same length: a unit that falls short by no more is full.
TOLERANCE_M = 0.01
_BATCH = 100_000


def in_map_order(reaches: Reaches) -> np.ndarray:
    """Row positions sorted by geometry alone, so that nothing built from them depends on row order or on ids."""
    lines = reaches.lines
    ends = (lines.last, lines.first, lines.last - 1, lines.first + 1)
    return np.lexsort([lines.vertices[vertex, axis] for vertex in ends[::-1] for axis in (1, 0)])


def continues_below(reaches: Reaches) -> np.ndarray:
    """Whether each reach is the same stream as the reach it flows into: at most one inflow of a reach is.

    That is the inflow with the same `stream_id`; without that field, the one with most stream above it.
    """
    layer = reaches.layer
    down = reaches.tree.down
    same = (down != OUTLET) & (reaches.side_channel == reaches.side_channel[down])
    if stream := find_column(layer, col.STREAM_ID):
        code = class_codes(layer[stream])[0]
        same &= code == code[down]
    has_size = find_column(layer, col.UP_KM)
    size = numbers(layer, col.UP_KM, WHAT) if has_size else reaches.tree.accumulate(reaches.length_m)
    inflows = np.flatnonzero(same)
    inflows = inflows[np.argsort(-np.nan_to_num(size[inflows]).round(6), kind="stable")]
    main = np.zeros(len(down), dtype=bool)
    main[inflows[np.unique(down[inflows], return_index=True)[1]]] = True
    return main


@dataclass(frozen=True)
class Runs:
    """Eligible reaches laid end to end, run after run, each run from its lower end upstream.

    Attributes:
        reach: The reaches' row positions, in that order.
        edge_m: Distance along all runs to each reach's lower end, and to the top of the last.
        first: Each run's first place in `reach`, and one more for the end.
    """

    reach: np.ndarray
    edge_m: np.ndarray
    first: np.ndarray

    def lines(self, reaches: Reaches) -> Lines:
        """Each run as one line, drawn downstream."""
        lines = reaches.lines
        count = np.diff(self.first)
        run = np.repeat(np.arange(len(count)), count)
        top_first = self.reach[self.first[run] + self.first[run + 1] - 1 - np.arange(len(run))]
        # A reach begins on the last vertex of the one above it.
        start = lines.first[top_first] + (np.arange(len(run)) != self.first[run])
        kept = lines.last[top_first] - start + 1
        joined = shapely.linestrings(lines.at(ranges(start, kept)), indices=np.repeat(run, kept))
        return Lines(joined, reaches.ground)


def find_runs(reaches: Reaches, eligible: np.ndarray, classes: list[np.ndarray], feedback: Feedback) -> Runs:
    """Join eligible reaches along each stream, stopping at a barrier and wherever one of `classes` changes.

    Runs are ordered by network, then by stream from the outlet upstream, then from each stream's mouth.
    """
    tree = reaches.tree
    lines = reaches.lines
    main = continues_below(reaches)
    joins = main & eligible & eligible[tree.down]
    for code in classes:
        joins &= code == code[tree.down]
    joins &= ~marked_barriers(reaches, feedback)
    gap_m = reaches.ground.distance_m(lines.at(lines.last), lines.at(lines.first[tree.down]))
    if (apart := joins & (gap_m > TOLERANCE_M)).any():
        feedback.warn(
            tr(
                "No unit spans the gap below reach {reach}, whose line does not touch the next; if lines were edited, "
                "run Build stream network again."
            ).format(reach=some_of(reaches.ids[apart]))
        )
    joins &= ~apart

    mouth = tree.group_base(main)
    base = tree.group_base(joins)
    walked = tree.order[eligible[tree.order]]
    rank = np.empty(len(reaches), dtype=np.int64)
    rank[tree.order] = np.arange(len(reaches))
    keys = (rank, mouth, reaches.outlet_m[mouth].round(3), tree.outlet)
    reach = walked[np.lexsort([key[walked] for key in keys])]
    first = np.append(np.flatnonzero(base[reach] == reach), len(reach))
    return Runs(reach, np.concatenate([[0.0], np.cumsum(reaches.length_m[reach])]), first)


@dataclass(frozen=True)
class Units:
    """Units along `runs`, in the same order.

    Attributes:
        run: Each unit's run.
        lower_m, upper_m: Its ends, on the scale of `runs.edge_m`.
        length_m: Its length.
        full: Whether it has the whole length asked for.
        lowest, highest: The places in `runs.reach` of the reaches at its ends.
    """

    runs: Runs
    run: np.ndarray
    lower_m: np.ndarray
    upper_m: np.ndarray
    length_m: np.ndarray
    full: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray

    def only(self, chosen: np.ndarray) -> Units:
        """Some of the units."""
        return replace(self, **{name: values[chosen] for name, values in vars(self).items() if name != "runs"})

    def geometry(self, reaches: Reaches, feedback: Feedback) -> gpd.array.GeometryArray:
        """The units' lines, drawn downstream."""
        lines = self.runs.lines(reaches)
        top_m = self.runs.edge_m[self.runs.first[1:]]
        # Scaled, so that rounding in the long sums never moves a unit's end off its run's end.
        run_m = top_m - self.runs.edge_m[self.runs.first[:-1]]
        cut = []
        for batch in np.array_split(np.arange(len(self.run)), 1 + len(self.run) // _BATCH):
            feedback.progress(batch[0] / len(self.run))
            run = self.run[batch]
            ends_m = (self.upper_m[batch], self.lower_m[batch])
            cut.append(lines.cut(run, *((top_m[run] - end) / run_m[run] * lines.length_m[run] for end in ends_m)))
        return gpd.array.GeometryArray(np.concatenate(cut), crs=reaches.layer.crs)

    def links(self, reaches: Reaches) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's next unit downstream (-1 for none), and the stream distance between their lower ends."""
        to_unit = np.arange(len(self.run)) - 1
        to_unit_m = self.length_m[to_unit]
        starts = np.flatnonzero(np.diff(self.run, prepend=-1))
        place = np.full(len(reaches), -1)
        place[self.runs.reach] = np.arange(len(self.runs.reach))
        tree = reaches.tree
        framed = place >= 0
        bottom = self.runs.reach[self.runs.first[self.run[starts]]]
        last_skipped = tree.group_base(~framed[tree.down])[bottom]
        entered = tree.down[last_skipped]
        skipped_m = reaches.outlet_m[bottom] - reaches.outlet_m[last_skipped]

        entry = place[entered]
        entry_run = np.searchsorted(self.runs.first, entry, side="right") - 1
        entry_m = self.runs.edge_m[entry + 1]
        below = np.searchsorted(self.lower_m, entry_m - TOLERANCE_M) - 1
        below = np.maximum(below, np.searchsorted(self.run, entry_run))
        to_unit[starts] = np.where(entered == OUTLET, -1, below)
        to_unit_m[starts] = np.where(entered == OUTLET, np.nan, skipped_m + entry_m - self.lower_m[below])
        return to_unit, to_unit_m


def check_count(count: float) -> None:
    """Refuse a frame too large to hold."""
    if count > MOST_UNITS:
        raise SurveyError(
            tr(
                "This would make about {count:,.0f} units and the limit is {most_units:,}; use longer units or a part "
                "of the network."
            ).format(count=count, most_units=MOST_UNITS)
        )


def lay_units(runs: Runs, unit_m: float) -> Units:
    """Lay units end to end from the lower end of each run; what is left at its top is one short unit."""
    bottom_m = runs.edge_m[runs.first[:-1]]
    top_m = runs.edge_m[runs.first[1:]]
    count = np.maximum(np.ceil((top_m - bottom_m - TOLERANCE_M) / unit_m), 1).astype(np.int64)
    run = np.repeat(np.arange(len(count)), count)
    number = ranges(np.zeros_like(count), count)
    lower_m = bottom_m[run] + number * unit_m
    is_top = number == count[run] - 1
    upper_m = np.where(is_top, top_m[run], np.roll(lower_m, -1))
    length_m = np.where(is_top, (upper_m - lower_m).round(6), unit_m)
    # A reach that a unit overlaps by a mere rounding error is not part of it.
    lowest = np.searchsorted(runs.edge_m, lower_m + TOLERANCE_M, side="right") - 1
    lowest = np.minimum(lowest, runs.first[run + 1] - 1)
    highest = np.maximum(np.searchsorted(runs.edge_m, upper_m - TOLERANCE_M) - 1, lowest)
    return Units(runs, run, lower_m, upper_m, length_m, length_m >= unit_m - TOLERANCE_M, lowest, highest)
