"""Capture histories of an open population, and the counts that its estimators use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class OpenCounts:
    """Counts by occasion, with the letters of Pollock and others (1990).

    Attributes:
        caught: n.
        removed: Those of them that died or were kept.
        released: R, those that went back with a mark.
        next_caught: The m-array: fish released on the row's occasion, and next caught on the column's.
    """

    caught: np.ndarray
    removed: np.ndarray
    released: np.ndarray
    next_caught: np.ndarray

    @property
    def marked(self) -> np.ndarray:
        """m, the marked fish in each catch."""
        return self.next_caught.sum(axis=0)

    @property
    def seen_later(self) -> np.ndarray:
        """r, the fish of each release that were caught again."""
        return self.next_caught.sum(axis=1)

    @property
    def skipped(self) -> np.ndarray:
        """z, the fish caught before and after each occasion, but not on it."""
        return np.cumsum(self.seen_later) - self.seen_later - np.cumsum(self.marked)


def count_captures(
    fish: np.ndarray, occasion: np.ndarray, count: np.ndarray, is_removed: np.ndarray, occasions: int
) -> OpenCounts:
    """Sum a list of captures, which has one row for each fish and occasion.

    Args:
        fish: A number for each fish or history; -1 for fish that had no mark and were given none.
        occasion: Counted from 0.
        count: How many fish the row stands for.
        is_removed: Whether they died or were kept.
        occasions: How many there were.
    """
    order = np.lexsort((occasion, fish))
    earlier, later = order[:-1], order[1:]
    is_recapture = (fish[earlier] == fish[later]) & (fish[later] >= 0)
    next_caught = np.zeros((occasions, occasions))
    np.add.at(next_caught, (occasion[earlier][is_recapture], occasion[later][is_recapture]), count[later][is_recapture])
    return OpenCounts(
        caught=np.bincount(occasion, count, occasions),
        removed=np.bincount(occasion, count * is_removed, occasions),
        released=np.bincount(occasion, count * (~is_removed & (fish >= 0)), occasions),
        next_caught=next_caught,
    )
