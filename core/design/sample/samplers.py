"""The four ways of choosing units, on plain arrays. Each gives a unit exactly its inclusion probability."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, permutations

import numpy as np

from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...text import tr
from ..settings import GRTS, LOCAL_PIVOTAL, METHODS, SIMPLE_RANDOM, SYSTEMATIC
from .pivotal import local_pivotal

_QUADRANT_ORDERS = np.array(list(permutations(range(4)))).ravel()
_ORDER_COUNT = len(_QUADRANT_ORDERS) // 4
# Enough halvings to part units 10 m apart in a frame as wide as a continent.
_GRID_LEVELS = 20


def inclusion_probabilities(sizes: np.ndarray, count: int) -> np.ndarray:
    """Probabilities in proportion to positive `sizes` that sum to `count`; a unit that would pass 1 is certain.

    pi_i = min(1, c * size_i), with c such that sum(pi) = count.
    """
    certain = np.full(len(sizes), count >= len(sizes))
    while not certain.all():
        share = sizes * ((count - certain.sum()) / sizes[~certain].sum())
        if not (share[~certain] >= 1).any():
            return np.where(certain, 1.0, share)
        certain |= share >= 1
    return np.ones(len(sizes))


def draw_units(method: str, probability: np.ndarray, xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Positions of one sample of `sum(probability)` units, in draw order.

    Args:
        method: One of `METHODS`. Systematic sampling takes the units in the order given.
        probability: Each unit's inclusion probability, above 0; the sum is a whole number.
        xy: Each unit's place on a plane.
        rng: The random generator.
    """
    count = round(probability.sum())
    return np.fromiter(islice(unit_sequence(method, probability, xy, rng), count), dtype=np.int64, count=count)


def unit_sequence(
    method: str,
    probability: np.ndarray,
    xy: np.ndarray,
    rng: np.random.Generator,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Iterator[int]:
    """Every unit once: the sample of `draw_units`, then its spares in order. Taking more never changes the start."""
    if method == GRTS:
        return _along_line(grts_order(xy, rng), probability, rng)
    if method == SIMPLE_RANDOM:
        return _along_line(rng.permutation(len(probability)), probability, rng)
    if method == SYSTEMATIC:
        return _along_line(np.arange(len(probability)), probability, rng)
    if method == LOCAL_PIVOTAL:
        return _pivotal_then_grts(probability, xy, rng, feedback)
    raise SurveyError(
        tr("There is no draw method '{method}'; choose one of {methods}.").format(
            method=method, methods=", ".join(METHODS)
        )
    )


def grts_order(xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Units by hierarchically randomised address (Stevens and Olsen 2004).

    A square is quartered again and again, and the quarters of each cell are put in their own random order.
    """
    low = np.array([axis.min() for axis in xy.T])
    extent = float(max(np.ptp(axis) for axis in xy.T)) or 1.0
    # The square is twice the extent and placed at random, so that no cell border always parts the same neighbours.
    x, y = (((xy - low) / extent + rng.random(2)) * 2 ** (_GRID_LEVELS - 1)).astype(np.int32).T.copy()
    cell = np.zeros(len(xy), dtype=np.int64)
    cells = 1
    for level in reversed(range(_GRID_LEVELS)):
        quadrant = (x >> level & 1) * 2 + (y >> level & 1)
        first_of_order = 4 * rng.integers(_ORDER_COUNT, size=cells)
        address = 4 * cell + _QUADRANT_ORDERS[first_of_order[cell] + quadrant]
        is_used = np.zeros(4 * cells, dtype=bool)
        is_used[address] = True
        rank = np.cumsum(is_used)
        cell = rank[address] - 1
        cells = int(rank[-1])
        if cells == len(xy):
            break
    return np.argsort(cell + rng.random(len(xy)) / 2)


def reverse_hierarchical(count: int) -> np.ndarray:
    """0 to `count` - 1 sorted by their binary digits read backwards, so that any run of them is evenly spread."""
    order = np.zeros(1, dtype=np.int64)
    while len(order) < count:
        order = np.concatenate([2 * order, 2 * order + 1])
    return order[order < count]


def _along_line(order: np.ndarray, widths: np.ndarray, rng: np.random.Generator) -> Iterator[int]:
    """Lay the units round a ring, each as wide as its probability, and step by 1 from a random start.

    Spares come from the points halfway between those steps, then from the quarters, and so on. Every point is
    uniform on the ring, so the sample with its first k spares is a probability sample too.
    """
    ends = np.cumsum(widths[order])
    count = max(round(ends[-1]), 1)
    ends *= count / ends[-1]
    start = rng.random() * count
    seen = np.zeros(len(order), dtype=bool)
    steps = reverse_hierarchical(count).astype(float)
    points = count
    while points <= 4 * len(order):
        hit = np.minimum(np.searchsorted(ends, (start + steps) % count, side="right"), len(order) - 1)
        hit = hit[np.sort(np.unique(hit, return_index=True)[1])]
        yield from order[hit[~seen[hit]]].tolist()
        seen[hit] = True
        steps = (reverse_hierarchical(points) + 0.5) * (count / points)
        points = 2 * points
    # Only units far narrower than the rest can be left.
    yield from rng.permutation(order[~seen]).tolist()


def _pivotal_then_grts(
    probability: np.ndarray, xy: np.ndarray, rng: np.random.Generator, feedback: Feedback
) -> Iterator[int]:
    """The pivotal method gives a set with no order, so GRTS orders it and draws the spares."""
    chosen = local_pivotal(probability, xy, rng, feedback)
    sample = np.flatnonzero(chosen)
    rest = np.flatnonzero(~chosen)
    yield from sample[draw_units(GRTS, np.ones(len(sample)), xy[sample], rng)].tolist()
    if len(rest):
        # Units that were likely to be taken already are scarcer among the rest; the odds make up for that.
        odds = probability[rest] / (1 - probability[rest])
        widths = inclusion_probabilities(odds, len(sample))
        yield from (int(rest[index]) for index in unit_sequence(GRTS, widths, xy[rest], rng))
