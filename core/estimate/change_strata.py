"""Two surveys' rows `ALL` for the same strata: those that have a total in both."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import columns as col
from .totals.area_totals import INCOMPLETE
from .totals.covered import sum_of_strata
from .totals.extents import ALL
from .wetted_stream import sizes_differ


class SameStrata(NamedTuple):
    """Matching rows of totals.

    Attributes:
        one, two: The rows.
        left_out: The strata that their `ALL` leaves out.
        unlike: The incomplete rows that cannot be made to cover the same stream.
    """

    one: pd.DataFrame
    two: pd.DataFrame
    left_out: np.ndarray
    unlike: np.ndarray


def on_same_strata(one: pd.DataFrame, two: pd.DataFrame, group: np.ndarray) -> SameStrata:
    """Where either `ALL` is incomplete, both are added up again. `group` is the same for an `ALL` and its strata."""
    is_all = (one[col.STRATUM] == ALL).to_numpy()
    in_both = (one[col.TOTAL].notna() & two[col.TOTAL].notna()).to_numpy()
    incomplete = ((one[col.STATUS] == INCOMPLETE) | (two[col.STATUS] == INCOMPLETE)).to_numpy()
    unlike = incomplete.copy()
    left_out = np.zeros(len(one), dtype=bool)
    tables = one.copy(), two.copy()
    for row in np.flatnonzero(is_all & incomplete & in_both):
        strata = (group == group[row]) & ~is_all
        if not (strata & in_both).any():
            continue
        for rows in tables:
            for name, value in sum_of_strata(rows[strata & in_both], rows.iloc[[row]]).items():
                rows.loc[row, name] = value
        left_out |= strata & ~in_both
        unlike[row] = False
    return SameStrata(*tables, left_out, unlike | (incomplete & sizes_differ(*tables)))
