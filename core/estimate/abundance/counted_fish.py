"""Fish that were counted but not measured, shared among the size classes as the measured ones are."""

from __future__ import annotations

import numpy as np


def class_shares(measured: np.ndarray, parent: np.ndarray, kind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's share π of its visit's fish, and the variance of π as a share of other fish from that visit.

    A visit with no measured fish of the species takes the shares of all its visits together, and their variance among
    those visits.

    Args:
        measured: The fish of known class in each sample.
        parent: Its visit and species.
        kind: Its species and class.
    """
    at_visit = np.bincount(parent, measured)[parent]
    own = measured / at_visit.clip(1)
    lends = at_visit > 0
    lenders = np.bincount(kind, lends)[kind]
    lent = np.bincount(kind, measured)[kind] / np.bincount(kind, at_visit)[kind].clip(1)
    among_visits = np.bincount(kind, lends * (own - lent) ** 2)[kind] / (lenders - 1).clip(1)
    # One visit cannot show how shares differ among visits, so the largest possible variance is taken.
    lent_variance = np.where(lenders > 1, among_visits * (1 + 1 / lenders.clip(1)), lent * (1 - lent))
    return np.where(lends, own, lent), np.where(lends, own * (1 - own) / at_visit.clip(1), lent_variance)


def in_whole_fish(counted: np.ndarray, share: np.ndarray, parent: np.ndarray, kind: np.ndarray) -> np.ndarray:
    """Each sample's part of the `counted` fish, which have a row a visit and species, and a column a pass.

    Removal needs whole fish. What rounding takes from a class is made up at its next catch, so that a rare class does
    not lose its part of many small catches.
    """
    given = np.zeros((len(parent), counted.shape[1]))
    owed = np.zeros(kind.max() + 1)
    first = np.searchsorted(parent, np.arange(len(counted) + 1))
    for visit, number in zip(*np.nonzero(counted)):
        rows = first[visit] + np.flatnonzero(share[first[visit] : first[visit + 1]] > 0)
        due = counted[visit, number] * share[rows]
        whole = np.floor(due)
        most_owed = np.argsort(whole - due - owed[kind[rows]], kind="stable")
        whole[most_owed[: round(counted[visit, number] - whole.sum())]] += 1
        owed[kind[rows]] += due - whole
        given[rows, number] = whole
    return given
