"""Rates of movement between sections, from one survey to the next (after Mitro 1999, chapter 5)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from ... import columns as col
from ...cautions import CautionKind
from ...text import tr
from ..fitting.search import maximise
from ..site_status import OK

# The columns of a table of cells, besides those that it gives out.
SHARE_CAUGHT = "share_caught"
PARAMETER = "parameter"
SOURCE_FISH = "source_fish"
IS_FISHED = "is_fished"
STAY = "stay"
MOVE = "move"
LOSS = "loss"
ALL = "all"
_TAIL = 0.025

NOT_FISHED = CautionKind("not_fished", tr("a section was not fished, so moves into it are unknown"), logged=False)
COUNTS_ONLY = CautionKind(
    "counts_only",
    tr("rates between sections need the share of each section's fish that was caught, so some are counts only"),
)
NONE_RELEASED = CautionKind("none_released", tr("no marked fish were released in a section"), logged=False)
ABOVE_ONE = CautionKind("rate_above_1", tr("a rate is above 1, by chance or because the share caught is put too low"))
CAUTIONS = (COUNTS_ONLY, ABOVE_ONE)
_FIELDS = [col.STEP, col.RATE_OF, col.FROM_SECT, col.TO_SECT, col.RELEASED, col.RECAPTURES, col.EXPOSED, col.RATE]
_FIELDS += [col.LOWER, col.UPPER, col.MOVERS, col.MITRO_RATE, col.PREDICTED, col.STATUS]


def section_rates(cells: pd.DataFrame) -> pd.DataFrame:
    """R/X for each cell, with X = T·q; then each section's loss; then the cells of each step pooled.

    `cells` has a row for each `step`, `from_sect` and `to_sect`, with `released` (T), `recaptures` (R), the share of
    the fish caught in `to_sect` (q), whether it was fished, and the fish in `from_sect`.
    """
    is_fished = cells[IS_FISHED]
    cells = cells.assign(
        **{
            col.RATE_OF: np.where(cells[col.FROM_SECT] == cells[col.TO_SECT], STAY, MOVE),
            col.RECAPTURES: cells[col.RECAPTURES].where(is_fished),
            col.EXPOSED: (cells[col.RELEASED] * cells[SHARE_CAUGHT]).where(is_fished),
        }
    )
    cells = _with_rates(cells)
    cells[col.MOVERS] = cells[col.RATE] * cells[SOURCE_FISH]
    if cells[PARAMETER].notna().any():
        cells = cells.join(mitro_fit(cells))
    known = cells[cells[col.RATE].notna()]
    pooled = known.groupby([col.STEP, col.RATE_OF], as_index=False)[[col.RECAPTURES, col.EXPOSED]].sum()
    pooled = _with_rates(pooled.assign(**{col.FROM_SECT: ALL, col.TO_SECT: ALL}))
    tables = [table.dropna(axis=1, how="all") for table in (pooled, cells, _losses(cells)) if len(table)]
    table = pd.concat(tables, ignore_index=True).sort_values(col.STEP, kind="stable", ignore_index=True)
    fields = (
        _FIELDS
        if col.MITRO_RATE in table
        else [name for name in _FIELDS if name not in (col.MITRO_RATE, col.PREDICTED)]
    )
    return table.reindex(columns=fields).astype({col.RELEASED: "Int64", col.RECAPTURES: "Int64"})


def _with_rates(cells: pd.DataFrame) -> pd.DataFrame:
    """With Garwood's exact Poisson limits: chi2(0.025, 2R)/2X to chi2(0.975, 2R + 2)/2X."""
    R = cells[col.RECAPTURES].astype(float)
    X = cells[col.EXPOSED].where(cells[col.EXPOSED] > 0)
    reasons = {NOT_FISHED: R.isna(), NONE_RELEASED: cells[col.EXPOSED] == 0, COUNTS_ONLY: X.isna(), ABOVE_ONE: R > X}
    rates = {
        col.RATE: R / X,
        col.LOWER: np.where(R == 0, 0, gammaincinv(R, _TAIL)) / X,
        col.UPPER: gammaincinv(R + 1, 1 - _TAIL) / X,
        col.STATUS: np.select(list(reasons.values()), [kind.code for kind in reasons], OK),
    }
    return cells.assign(**rates)


def _losses(cells: pd.DataFrame) -> pd.DataFrame:
    """1 less the sum of a section's rates: the fish that died, or went where nobody fished."""
    keys = [col.STEP, col.FROM_SECT]
    rows = cells.assign(lacks=cells[col.STATUS] == COUNTS_ONLY.code).groupby(keys)
    own = cells[(cells[col.RATE_OF] == STAY) & cells[col.RATE].notna() & ~rows["lacks"].transform("any")]
    loss = 1 - rows[col.RATE].transform("sum")[own.index]
    said = {col.RATE_OF: LOSS, col.RATE: loss, col.MOVERS: loss * own[SOURCE_FISH]}
    return own[[*keys, col.RELEASED]].assign(**said, **{col.STATUS: np.where(loss < 0, ABOVE_ONE.code, OK)})


def mitro_fit(cells: pd.DataFrame) -> pd.DataFrame:
    """Mitro's rates, shared by the cells with the same `parameter`, and the recaptures that they predict.

    As in the thesis, marks are carried forward cell by cell, N' = (N + T)·rate, and the expected recaptures E = N'·q
    maximise Σ[(R + 1)·ln(E + 1) − (E + 1)]. Cells without a parameter are held at 0.
    """
    used = cells[cells[PARAMETER].notna() & cells[col.EXPOSED].notna()]
    if used.empty:
        return pd.DataFrame(index=cells.index)
    parameter = pd.factorize(used[PARAMETER])[0]
    cell = used.groupby([col.FROM_SECT, col.TO_SECT]).ngroup().to_numpy()
    steps = [np.flatnonzero(used[col.STEP] == step) for step in np.unique(cells[col.STEP])]
    T, q, R = (used[name].to_numpy(dtype=float) for name in (col.RELEASED, SHARE_CAUGHT, col.RECAPTURES))

    def expected(ln_rates: np.ndarray) -> np.ndarray:
        marks = np.zeros(len(used))
        carried = np.zeros(cell.max() + 1)
        for rows in steps:
            marks[rows] = (carried[cell[rows]] + T[rows]) * np.exp(ln_rates[parameter[rows]])
            carried = np.bincount(cell[rows], marks[rows], len(carried))
        return marks * q

    def log_lik(ln_rates: np.ndarray) -> float:
        E = expected(ln_rates)
        return float(((R + 1) * np.log1p(E) - (E + 1)).sum())

    maximum = maximise(log_lik, np.log((np.bincount(parameter, R) + 0.5) / (np.bincount(parameter, T * q) + 0.5)))
    is_known = ~maximum.undetermined[parameter]
    fitted = {col.MITRO_RATE: np.exp(maximum.estimate[parameter]), col.PREDICTED: expected(maximum.estimate)}
    return pd.DataFrame(fitted, index=used.index)[is_known]
