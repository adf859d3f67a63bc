"""The total of some strata, with limits for that stream alone, from the rows of a table of totals."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...tables.fields import optional_numbers, optional_text
from ...text import tr
from .area_totals import INCOMPLETE, ONE_SITE
from .expansion import MANY_DF, Total, add_up, limits
from .extents import ALL
from .shared_errors import read_shared, write_shared

_SUMMED = (col.LENGTH_KM, col.UNITS, col.TARGET_KM, col.N_SITES, col.N_DRY)
_GROUP = (col.SPECIES, col.SIZE_CLASS, col.YEAR, col.SURVEY)


def sum_of_strata(strata: pd.DataFrame, whole: pd.DataFrame) -> dict[str, object]:
    """The fields of a row `ALL` for these `strata` alone. `whole` is the one row `ALL` that they are part of."""
    value = _numbers(strata, col.TOTAL)
    row: dict[str, object] = {name: _numbers(strata, name).sum() for name in (col.TOTAL, *_SUMMED)}
    if not value.any():
        return row | {col.SE: np.nan, col.SE_AMONG: np.nan, col.LOWER: 0.0, col.UPPER: np.nan, col.SHARED_ERR: ""}
    one_site = optional_text(strata, col.STATUS) == ONE_SITE
    # As in `whole_total`, a stratum of one site errs by as much as it would hold at the highest density found.
    length_km = _numbers(strata, col.LENGTH_KM)
    size = length_km if (length_km > 0).all() else _numbers(strata, col.UNITS)
    guess = size * np.max(value / size)
    errors = {name: np.where(one_site, guess, _numbers(strata, name)) for name in (col.SE, col.SE_AMONG)}
    total, shared = _added(strata.assign(**errors)[one_site | (value > 0)])
    confidence = np.nan_to_num(_numbers(whole, col.CONFIDENCE)[0], nan=95) / 100
    caught = np.nansum(_numbers(strata, col.CAUGHT))
    lower, upper = limits(total, caught, confidence, optional_text(whole, col.LIMITS)[0] or "log")
    unseen = np.linalg.norm(np.nan_to_num(_numbers(strata, col.UPPER)[(value == 0) & ~one_site]))
    return row | {
        col.SE: total.se,
        col.SE_AMONG: np.sqrt(total.among),
        col.DF: total.df,
        col.LOWER: lower,
        col.UPPER: total.value + np.hypot(upper - total.value, unseen),
        col.SHARED_ERR: shared,
    }


def with_covered_limits(totals: pd.DataFrame) -> pd.DataFrame:
    """The totals, where an `ALL` that leaves out too much to have limits gets those of the stream that it covers."""
    is_all = optional_text(totals, col.STRATUM) == ALL
    value = _numbers(totals, col.TOTAL)
    filled = {name: _numbers(totals, name).copy() for name in (col.SE, col.LOWER, col.UPPER)}
    lacking = is_all & (optional_text(totals, col.STATUS) == INCOMPLETE) & np.isnan(filled[col.LOWER])
    if not lacking.any():
        return totals
    keys = np.column_stack([optional_text(totals, name) for name in _GROUP])
    for row in np.flatnonzero(lacking):
        covered = (keys == keys[row]).all(axis=1) & ~is_all & ~np.isnan(value)
        if covered.any() and np.isclose(value[covered].sum(), value[row]):
            summed = sum_of_strata(totals[covered], totals.iloc[[row]])
            for name, amounts in filled.items():
                amounts[row] = summed[name]
    return totals.assign(**filled)


def _added(rows: pd.DataFrame) -> tuple[Total, str]:
    """The rows together, and the text of their shared errors."""
    named = [read_shared(text) for text in optional_text(rows, col.SHARED_ERR)]
    sources = sorted({source for _, errors in named for source in errors})
    amounts = (_numbers(rows, name) for name in (col.TOTAL, col.SE, col.SE_AMONG, col.CALIB_SE, col.DF))
    parts = []
    for (_, errors), value, se, se_among, calibration_se, df in zip(named, *amounts):
        shared = np.array([errors.get(source, 0.0) for source in sources])
        # What the text does not name is taken as one error, common to all strata.
        unnamed = np.sqrt(np.fmax(calibration_se**2 - shared @ shared, 0))
        shared = np.append(shared, unnamed)
        among = np.nan_to_num(se_among) ** 2
        within = np.maximum(se**2 - among - shared @ shared, 0)
        parts.append(Total(value, among, within, shared, df if df > 0 else MANY_DF))
    total = add_up(parts)
    return total, write_shared(max(fit for fit, _ in named), sources, total.shared)


def _numbers(rows: pd.DataFrame, name: str) -> np.ndarray:
    return np.asarray(optional_numbers(rows, name, tr("the totals")), dtype=float)
