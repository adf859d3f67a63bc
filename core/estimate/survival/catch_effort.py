"""Survival without tags: the ratio of catch per effort in two seasons (Mitro 1999)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from ... import columns as col

_TAIL = 0.025


def catch_effort_survival(caught: np.ndarray, effort: np.ndarray) -> pd.DataFrame:
    """A row an occasion, with (c2/E2)/(c1/E1) to the next. Limits are Clopper and Pearson's, for c2 in c1 + c2."""
    first = np.where(caught[:-1] > 0, caught[:-1], np.nan)
    second = caught[1:]
    lowest = np.where(second > 0, betaincinv(second, first + 1, _TAIL), 0 * first)
    highest = betaincinv(second + 1, first, 1 - _TAIL)
    scale = effort[:-1] / effort[1:]
    rates = {
        col.SURVIVAL: second / first * scale,
        col.SURV_LOWER: lowest / (1 - lowest) * scale,
        col.SURV_UPPER: highest / (1 - highest) * scale,
    }
    return pd.DataFrame(rates).reindex(range(len(caught)))
