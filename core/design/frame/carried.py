"""The fields that units carry from their reaches, held once for all the units that have the same values."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ... import columns as col
from ...columns.registry import LABELS


@dataclass(frozen=True)
class Carried:
    """A publisher's 140 fields on every unit would be most of a frame's size, and only the sites need them.

    A lean frame therefore has only the fields with one of our names, which are all that a draw reads unasked.

    Attributes:
        table: The fields, with one row for the units that lie on the same reaches.
        row: Each unit's row of `table`, in the order of `unit_id`.
    """

    table: pd.DataFrame
    row: np.ndarray

    @property
    def withheld(self) -> list[str]:
        """The fields that a lean frame lacks."""
        return [name for name in self.table.columns if str(name).lower() not in LABELS]

    def rows_of(self, units: pd.DataFrame) -> np.ndarray:
        """The row of `table` for each of some units."""
        return self.row[units[col.UNIT_ID].to_numpy() - 1]

    def added_to(self, units: gpd.GeoDataFrame, without: Collection[str] = ()) -> gpd.GeoDataFrame:
        """Any units of the lean frame with all their fields, but for those carried ones named in `without`."""
        left_out = list(without)
        if not self.withheld and not left_out:
            return units
        whole = self.table.drop(columns=left_out).take(self.rows_of(units))
        whole.index = units.index
        own = [name for name in units.columns if name not in self.table.columns and name != units.geometry.name]
        for position, name in enumerate(own):
            whole.insert(position, name, units[name].array)
        return gpd.GeoDataFrame(whole, geometry=units.geometry.array, copy=False)
