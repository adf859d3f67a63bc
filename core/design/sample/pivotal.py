"""The local pivotal method (Grafström, Lundström and Schelin 2012)."""

from __future__ import annotations

import numpy as np
import scipy

from ...feedback import DEFAULT_FEEDBACK, Feedback

_DECIDED = 1e-9
_FEWEST_PAIRED = 0.1
_JITTER_M = 1e-3


def local_pivotal(
    probability: np.ndarray, xy: np.ndarray, rng: np.random.Generator, feedback: Feedback = DEFAULT_FEEDBACK
) -> np.ndarray:
    """Whether each unit is chosen: nearest neighbours compete for their joint probability until all hold 0 or 1.

    This is LPM 1, in which the two must be each other's nearest. Such pairs share no unit, so all compete in one round.
    """
    held = probability.astype(float)
    # Evenly spaced units tie for nearest; moving each by about a millimetre settles ties at random.
    xy = xy + rng.normal(scale=_JITTER_M, size=xy.shape)
    undecided = np.arange(len(held))
    while True:
        undecided = undecided[(held[undecided] > _DECIDED) & (held[undecided] < 1 - _DECIDED)]
        if len(undecided) < 2:
            break
        feedback.progress(1 - len(undecided) / len(held))
        first, second = (undecided[side] for side in _neighbour_pairs(xy[undecided], rng))
        held[first], held[second] = _compete(held[first], held[second], rng)
    return held > 0.5


def _neighbour_pairs(xy: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a unit and its nearest neighbour, with no unit in two pairs."""
    own = np.arange(len(xy))
    closest = scipy.spatial.cKDTree(xy, balanced_tree=False, compact_nodes=False).query(xy, k=2)[1]
    nearest = np.where(closest[:, 0] == own, closest[:, 1], closest[:, 0])
    starts = (nearest[nearest] == own) & (own < nearest)
    if 2 * starts.sum() < _FEWEST_PAIRED * len(xy):
        # Steadily widening gaps give one mutual pair a round. There, units take their nearest in random turn (LPM 2).
        turn = rng.permutation(len(xy))
        earliest = turn.copy()
        np.minimum.at(earliest, nearest, turn)
        starts = (earliest == turn) & (earliest[nearest] == turn)
    return own[starts], nearest[starts]


def _compete(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The winner takes min(1, sum) and the loser the rest, with odds that keep each one's expected value."""
    high = np.minimum(first + second, 1)
    low = first + second - high
    first_wins = rng.random(len(first)) * (high - low) < first - low
    return np.where(first_wins, high, low), np.where(first_wins, low, high)
