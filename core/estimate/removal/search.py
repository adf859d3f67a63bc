"""Finding, for many rows at once, where a condition first holds."""

from __future__ import annotations

from typing import Callable

import numpy as np

# Floats count whole numbers exactly up to 9e15.
FARTHEST = 1e15
_RELATIVE_STEP = 1e-14


def first_where(
    holds: Callable[[np.ndarray, np.ndarray], np.ndarray], start: np.ndarray, whole: bool = True
) -> np.ndarray:
    """The smallest value from `start` upwards at which a condition holds, by doubling and then halving.

    Args:
        holds: Takes trial values and the rows they belong to. Once true for a row, it must stay true above.
        start: The smallest value allowed, for each row. NaN and infinity are passed through.
        whole: Whether to try whole steps from `start` only.

    Returns:
        A value for each row; infinity where the condition never holds below `FARTHEST`.
    """
    low, high = start.astype(float), start.astype(float)
    rows = np.flatnonzero(np.isfinite(high))
    step = 1.0
    while rows.size and step < FARTHEST:
        rows = rows[~holds(high[rows], rows)]
        low[rows] = high[rows]
        high[rows] += step
        step *= 2
    high[rows] = np.inf

    rows = np.flatnonzero(np.isfinite(high))
    while (rows := rows[high[rows] - low[rows] > (1 if whole else _RELATIVE_STEP * high[rows])]).size:
        half = (high[rows] - low[rows]) / 2
        middle = low[rows] + (np.floor(half) if whole else half)
        found = holds(middle, rows)
        high[rows[found]] = middle[found]
        low[rows[~found]] = middle[~found]
    return high
