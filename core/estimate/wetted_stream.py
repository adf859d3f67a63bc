"""Two surveys' totals for the same stream: that which held water in both."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import columns as col
from .totals.extents import ALL

# Two amounts of stream are the same if they differ by no more than this share.
SIZE_TOLERANCE = 0.01
# The column that says what share of each total is left.
KEPT = "kept"


class Shares(NamedTuple):
    """For each row of totals, the shares that are left without the sites that the other survey found dry.

    Attributes:
        fish: Of the total.
        stream: Of the stream with water.
        se_among: Of the standard error among units.
    """

    fish: np.ndarray
    stream: np.ndarray
    se_among: np.ndarray

    @classmethod
    def whole(cls, n_rows: int) -> Shares:
        """No site is taken out."""
        return cls(np.ones(n_rows), np.ones(n_rows), np.ones(n_rows))


def sizes_differ(one: pd.DataFrame, two: pd.DataFrame) -> np.ndarray:
    """Whether matching rows are for frames of different size."""
    length, units = ((two[name] / one[name] - 1).abs() > SIZE_TOLERANCE for name in (col.LENGTH_KM, col.UNITS))
    return np.where(one[col.LENGTH_KM].notna(), length, units)


def on_same_stream(
    one: pd.DataFrame, two: pd.DataFrame, shares: tuple[Shares, Shares], group: np.ndarray, left_out: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """Matching rows of totals, cut down to the stream that held water in both; and which rows that changed.

    Sites that either survey found dry leave both. If one survey then still has more stream with water, as when the
    sites are not known, its total is scaled down to the other's length.

    Args:
        one, two: The rows.
        shares: What each keeps without those sites.
        group: The same number for a row `ALL` and its strata.
        left_out: The strata that are no part of their `ALL`.
    """
    by_length = (one[col.TARGET_KM].notna() & two[col.TARGET_KM].notna()).to_numpy()
    wet = []
    for rows, share in zip((one, two), shares):
        wet_sites = rows[col.N_SITES] / (rows[col.N_SITES] + rows[col.N_DRY])
        wet.append(np.where(by_length, rows[col.TARGET_KM], wet_sites) * share.stream)
    common = np.minimum(*wet)
    comparable = ~sizes_differ(one, two) & ~np.isnan(common) & ~left_out
    is_all = (one[col.STRATUM] == ALL).to_numpy()
    changed = np.zeros(len(one), dtype=bool)
    tables = []
    for rows, share, own in zip((one, two), shares, wet):
        longer = comparable & (own > common * (1 + SIZE_TOLERANCE))
        scale = np.divide(common, own, out=np.ones(len(own)), where=longer)
        kept = np.where(comparable, share.fish * scale, 1)
        among_kept = np.where(comparable, share.se_among * scale, 1)
        kept = _with_sums(rows[col.TOTAL].mask(left_out), kept, is_all, group)
        among_kept = np.sqrt(_with_sums(rows[col.SE_AMONG].mask(left_out) ** 2, among_kept**2, is_all, group))
        changed |= longer | (comparable & (share.stream < 1)) | (kept < 1)
        tables.append(_cut(rows, kept, among_kept))
    return tables[0], tables[1], changed


def _with_sums(amount: pd.Series, kept: np.ndarray, is_all: np.ndarray, group: np.ndarray) -> np.ndarray:
    """The share `kept` of each amount. That of `ALL` follows from its strata, if the table has them all."""
    of_strata = np.where(is_all, 0, amount.fillna(0))
    before = np.bincount(group, of_strata)[group]
    after = np.bincount(group, of_strata * kept)[group]
    has_strata = is_all & (before > 0) & np.isclose(before, amount, rtol=SIZE_TOLERANCE)
    return np.divide(after, before, out=kept.copy(), where=has_strata)


def _cut(rows: pd.DataFrame, kept: np.ndarray, among_kept: np.ndarray) -> pd.DataFrame:
    among = rows[col.SE_AMONG].fillna(0)
    se = np.sqrt((among * among_kept) ** 2 + (rows[col.SE] ** 2 - among**2).clip(0) * kept**2)
    amounts = {name: rows[name] * kept for name in (col.TOTAL, col.LOWER, col.UPPER)}
    return rows.assign(**amounts, **{col.SE: se, col.SE_AMONG: rows[col.SE_AMONG] * among_kept, KEPT: kept})
