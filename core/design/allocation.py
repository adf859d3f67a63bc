"""Sharing a number of sites among strata, in whole numbers that add up."""

from __future__ import annotations

import numpy as np

PROPORTIONAL = "proportional"
EQUAL = "equal"
NEYMAN = "neyman"
COST_OPTIMAL = "cost_optimal"
RULES = (PROPORTIONAL, EQUAL, NEYMAN, COST_OPTIMAL)
# A variance needs this many sites or units.
FEWEST_FOR_VARIANCE = 2
_BISECTIONS = 64


def allocate(total: int, shares: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """Whole numbers between `lowest` and `highest` that follow `shares` and add up to `total`, if the bounds let them.

    n_h = clip(c * share_h, lowest_h, highest_h), with c such that the sum is `total`; then the largest remainders
    are rounded up. Ties go to the larger share, then to the first.
    """
    if total <= lowest.sum():
        return lowest.astype(np.int64)
    if total >= highest.sum():
        return highest.astype(np.int64)
    # A stratum with no share still takes sites once all others are full.
    shares = np.maximum(shares / (shares.max() or 1.0), 1e-12)
    # Find c by bisection.
    low = 0.5 / len(shares)
    high = float((highest / shares).max())
    for _ in range(_BISECTIONS):
        scale = np.sqrt(low * high)
        if np.clip(scale * shares, lowest, highest).sum() < total:
            low = scale
        else:
            high = scale
    exact = np.round(np.clip(high * shares, lowest, highest), 7)
    whole = np.floor(exact).astype(np.int64)
    largest_remainder_first = np.lexsort((-shares, np.round(whole - exact, 7)))
    whole[largest_remainder_first[: total - whole.sum()]] += 1
    return whole


def allocate_with_minimum(
    total: int, shares: np.ndarray, minimum: int, lowest: np.ndarray, highest: np.ndarray, uncounted: np.ndarray
) -> np.ndarray:
    """`allocate`, with `minimum` sites a stratum besides its `uncounted` ones, or as near to that as `total` allows.

    Where `total` is too small, no stratum gets a second site before all have one, nor a third before all have two.
    """

    def floor(level: int) -> np.ndarray:
        return np.clip(uncounted + level, lowest, highest)

    for level in range(min(minimum, int(highest.max()))):
        if floor(level + 1).sum() > total:
            return allocate(total, shares, floor(level), floor(level + 1))
    return allocate(total, shares, floor(minimum), highest)
