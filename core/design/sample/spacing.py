"""Keeping a length of stream free between sites."""

from __future__ import annotations

import numpy as np
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback
from ...network.tree import OUTLET, FlowTree
from ...tables.fields import optional_text
from ...text import tr
from .candidates import Candidates


class Spacing:
    """Which units are too near a site, measured along the channel between the nearest ends of the two.

    Where the frame does not say how two units are linked, the straight line is used: it is never the longer.

    Attributes:
        blocked: Whether each unit is a site or too near one.
    """

    def __init__(self, units: Candidates, spacing_m: float, feedback: Feedback) -> None:
        self.blocked = np.zeros(len(units.ids), dtype=bool)
        self._spacing_m = spacing_m - 1e-6
        if self._spacing_m <= 0:
            return
        self._down, self._step_m, broken = _links(units)
        # The link from a unit's lower end crosses any excluded water, then enters the next unit part of the way up.
        self._entry_m = np.minimum(self._step_m, units.length_m[self._down])
        self._above = np.argsort(self._down, kind="stable")
        self._first_above = np.searchsorted(self._down[self._above], np.arange(len(self._down) + 1))
        self._across = _other_bank(units)
        self._root = FlowTree(self._down).group_base()
        self._link_unknown = broken[self._root]
        if np.isnan(units.length_m).any() or (broken.sum() > 1 and units.ground is None):
            raise SurveyError(
                tr("A spacing needs every unit's length and its place on the stream; set the spacing to 0.")
            )
        if broken.sum() > 1:
            feedback.warn(
                tr("The frame lacks some links along the stream; there, the spacing is kept in a straight line.")
            )
            self._lines = units.plane_shapes
            self._index = shapely.STRtree(self._lines)
        else:
            self._link_unknown[:] = False

    def occupy(self, unit: int) -> None:
        """Make a unit a site."""
        self.blocked[unit] = True
        if self._spacing_m > 0:
            for side in {unit, self._across[unit]}:
                self._block_around(side)

    def _block_around(self, unit: int) -> None:
        self.blocked[unit] = True
        reached = [(above, self._step_m[above] - self._entry_m[above]) for above in self._flowing_into(unit)]
        here = unit
        lower_end_m = 0.0
        while (below := self._down[here]) != OUTLET:
            entry_m = lower_end_m + self._step_m[here] - self._entry_m[here]
            if entry_m >= self._spacing_m:
                break
            self.blocked[below] = True
            for other in self._flowing_into(below):
                if other != here:
                    between_m = abs(self._entry_m[other] - self._entry_m[here])
                    reached.append((other, entry_m + between_m + self._step_m[other] - self._entry_m[other]))
            lower_end_m = lower_end_m + self._step_m[here]
            here = below
        self._block_upstream(reached)
        if self._link_unknown[unit]:
            near = self._index.query(self._lines[unit], "dwithin", self._spacing_m)
            self.blocked[near[self._link_unknown[near] & (self._root[near] != self._root[unit])]] = True

    def _flowing_into(self, unit: int) -> list[int]:
        return self._above[self._first_above[unit] : self._first_above[unit + 1]].tolist()

    def _block_upstream(self, reached: list[tuple[int, float]]) -> None:
        """Walk up from units whose lower ends lie at these distances from the site."""
        while reached:
            unit, distance_m = reached.pop()
            if distance_m < self._spacing_m:
                self.blocked[unit] = True
                reached.extend((above, distance_m + self._step_m[above]) for above in self._flowing_into(unit))


def _other_bank(units: Candidates) -> np.ndarray:
    """The unit across the river from each single-bank unit; any other unit itself."""
    across = np.arange(len(units.ids))
    if units.has(col.BANK):
        order = np.lexsort(units.xy.T)
        pair = np.flatnonzero((units.xy[order[1:]] == units.xy[order[:-1]]).all(axis=1))
        across[order[pair]] = order[pair + 1]
        across[order[pair + 1]] = order[pair]
    return across


def _links(units: Candidates) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each unit's next unit downstream, the distance between their lower ends, and whether that link is unknown."""
    count = len(units.ids)
    if not (units.has(col.TO_UNIT) and units.has(col.TO_UNIT_M)):
        return np.full(count, OUTLET), np.zeros(count), np.ones(count, dtype=bool)
    step_m = units.numbers(col.TO_UNIT_M)
    down = np.where(step_m >= 0, units.positions(units.frame, col.TO_UNIT)[units.rows], OUTLET)
    broken = down == OUTLET
    broken[broken] = optional_text(units.frame.iloc[units.rows[broken]], col.TO_UNIT) != ""
    return down, np.nan_to_num(step_m), broken
