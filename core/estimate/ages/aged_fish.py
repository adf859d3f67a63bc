"""Cut-offs between ages, from the fish whose age was read (Mitro 1999)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from ..fitting.search import maximise


class CutOff(NamedTuple):
    """The length at which a fish is as likely to be older as not; NaN if older fish are not longer."""

    length_mm: float
    se: float = np.nan
    intercept: float = np.nan
    slope: float = np.nan


def cut_off(length_mm: np.ndarray, is_older: np.ndarray, count: np.ndarray) -> CutOff:
    """c = −b0/b1, from logit P(older) = b0 + b1·L. Where the lengths do not overlap, the middle of the gap."""
    younger, older = length_mm[~is_older], length_mm[is_older]
    if older.max() <= younger.min():
        return CutOff(np.nan)
    if younger.max() <= older.min():
        return CutOff((younger.max() + older.min()) / 2)
    # Lengths are measured from the middle of the overlap, in units of its width.
    centre = (younger.max() + older.min()) / 2
    unit = younger.max() - older.min()
    x = np.column_stack([np.ones(len(length_mm)), (length_mm - centre) / unit])
    sign = np.where(is_older, 1, -1)
    maximum = maximise(
        lambda b: count @ log_expit(sign * (x @ b)), np.zeros(2), lambda b: (count * (is_older - expit(x @ b))) @ x
    )
    b0, b1 = maximum.estimate
    if not maximum.is_sound or b1 <= 0:
        return CutOff(np.nan)
    c = -b0 / b1
    V = maximum.covariance
    se = np.sqrt(V[0, 0] + 2 * c * V[0, 1] + c**2 * V[1, 1]) / b1
    return CutOff(centre + unit * c, unit * se, b0 - b1 * centre / unit, b1 / unit)
