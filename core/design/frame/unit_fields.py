"""The fields of a unit, from those of the reaches it spans."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import Feedback, some_of
from ...habitat.measures import measured
from ...lines import ranges
from ...network.reaches import Reaches
from ...tables.fields import column_of_flags, column_of_numbers
from ...text import tr
from .runs import Units

# Fields of the network that mean nothing for a unit.
_NETWORK_ONLY = (col.TO_REACH, col.FROM_REACH, col.CUT_FROM, col.FLIPPED, col.FLOW_BY, col.LOCAL_KM2)
_AVERAGED = (col.TEMP_C, col.TEMP_SE, col.GRADIENT)


class Spans:
    """Every part of a reach that lies in a unit, unit after unit and upstream within each."""

    def __init__(self, reaches: Reaches, units: Units) -> None:
        self.reaches = reaches
        self.units = units
        count = units.highest - units.lowest + 1
        self._first = np.cumsum(count) - count
        self._unit = np.repeat(np.arange(len(count), dtype=np.int64), count)
        place = ranges(units.lowest, count)
        edge_m = units.runs.edge_m
        self._reach = units.runs.reach[place]
        upper_m = np.minimum(edge_m[place + 1], units.upper_m[self._unit])
        self._length_m = upper_m - np.maximum(edge_m[place], units.lower_m[self._unit])
        self.lowest = units.runs.reach[units.lowest]
        self.highest = units.runs.reach[units.highest]
        # How far each end of a unit is above the lower end of the reach it is on.
        self.lower_above_m = units.lower_m - edge_m[units.lowest]
        self.upper_above_m = units.upper_m - edge_m[units.highest]

    def distinct(self) -> tuple[Spans, np.ndarray]:
        """The spans of one unit for all that lie on the same reaches, and which of those stands for each unit."""
        units = self.units
        is_new = (np.diff(units.lowest, prepend=-1) != 0) | (np.diff(units.highest, prepend=-1) != 0)
        return Spans(self.reaches, units.only(np.flatnonzero(is_new))), np.cumsum(is_new) - 1

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Length-weighted mean over each unit; NaN if any part of it has no value."""
        # Summing differences keeps a constant value exact.
        base = values[self.lowest]
        excess = np.add.reduceat((values[self._reach] - base[self._unit]) * self._length_m, self._first)
        return base + excess / np.add.reduceat(self._length_m, self._first)

    def varies(self, code: np.ndarray) -> np.ndarray:
        """Whether the reaches of each unit differ in `code`."""
        changes = np.cumsum(np.diff(code[self.units.runs.reach], prepend=0) != 0)
        return changes[self.units.highest] != changes[self.units.lowest]

    def commonest(self, code: np.ndarray, varies: np.ndarray) -> np.ndarray:
        """A reach of each unit with the code that covers most of its length; code -1 never wins."""
        part = np.flatnonzero(varies[self._unit] & (code[self._reach] >= 0))
        unit = self._unit[part]
        reach = self._reach[part]
        group = pd.factorize(unit * (code.max() + 1) + code[reach])[0]
        order = np.lexsort((-np.bincount(group, weights=self._length_m[part])[group].round(6), unit))
        best = order[np.diff(unit[order], prepend=-1) != 0]
        chosen = self.lowest.copy()
        chosen[unit[best]] = reach[best]
        return chosen

    def share(self, reach: np.ndarray, above_m: np.ndarray) -> np.ndarray:
        """A distance above the lower end of a reach, as a share of the reach."""
        return np.clip(above_m / self.reaches.length_m[reach], 0, 1)


def unit_measures(spans: Spans, feedback: Feedback) -> dict[str, np.ndarray]:
    """The measures we know the meaning of: means over the unit, or values at its very ends."""
    reaches = spans.reaches
    lowest = spans.lowest
    highest = spans.highest
    names = (*_AVERAGED, col.UP_KM, col.DRAIN_KM2, col.LOCAL_KM2, col.ELEV_UP, col.ELEV_DOWN, col.ELEV_M)
    known = {
        name: measured(reaches.layer, found, feedback)
        for name in names
        if (found := column_of_numbers(reaches.layer, name))
    }
    fields = {name: spans.mean(known[name]) for name in (*_AVERAGED, col.ELEV_M) if name in known}
    fields[col.OUTLET_M] = reaches.outlet_m[lowest] + spans.lower_above_m
    lower_share = spans.share(lowest, spans.lower_above_m)
    if col.UP_KM in known:
        fields[col.UP_KM] = known[col.UP_KM][lowest] - spans.lower_above_m / 1000
    if col.DRAIN_KM2 in known:
        local_km2 = np.nan_to_num(known[col.LOCAL_KM2][lowest]) if col.LOCAL_KM2 in known else 0
        fields[col.DRAIN_KM2] = known[col.DRAIN_KM2][lowest] - local_km2 * lower_share
    if col.ELEV_UP in known and col.ELEV_DOWN in known:
        down_m = known[col.ELEV_DOWN]
        rise_m = known[col.ELEV_UP] - known[col.ELEV_DOWN]
        fields[col.ELEV_DOWN] = down_m[lowest] + rise_m[lowest] * lower_share
        fields[col.ELEV_UP] = down_m[highest] + rise_m[highest] * spans.share(highest, spans.upper_above_m)
        fields[col.ELEV_M] = (fields[col.ELEV_DOWN] + fields[col.ELEV_UP]) / 2
    return fields


def carried_fields(spans: Spans, skip: set[str], fill_mixed: bool, feedback: Feedback) -> pd.DataFrame:
    """The network's other fields. One that changes along a unit is empty there, or with `fill_mixed` takes the value
    of most of the unit. The stream's name always does."""
    layer = spans.reaches.layer
    skip = {*skip, *_NETWORK_ONLY, layer.geometry.name.lower()}
    if column_of_flags(layer, col.BARRIER):
        skip.add(col.BARRIER)
    names = [name for name in layer.columns if str(name).lower() not in skip]
    fields = {}
    mixed = []
    for done, name in enumerate(names):
        feedback.progress(done / len(names))
        values = layer[name]
        code = pd.factorize(values)[0]
        varies = spans.varies(code)
        reach = spans.lowest
        if varies.any() and (fill_mixed or name == col.STRM_NAME):
            reach = spans.commonest(code, varies)
        elif varies.any():
            # Plain integers and booleans cannot be empty.
            values = values.convert_dtypes() if values.dtype.kind in "iub" else values
            reach = np.where(varies, -1, reach)
        if varies.any() and name != col.STRM_NAME:
            mixed.append(name)
        fields[name] = pd.Series(values.array.take(reach, allow_fill=True), dtype=values.dtype)
    if mixed:
        if fill_mixed:
            text = tr("Where they change along a unit, these fields hold the value of most of the unit: {fields}.")
        else:
            text = tr("Where they change along a unit, these fields are empty: {fields}.")
        feedback.note(text.format(fields=some_of(mixed, 15)))
    return pd.DataFrame(fields, index=pd.RangeIndex(len(spans.lowest)))
