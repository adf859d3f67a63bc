"""The covariance of two places, and the search for the one that fits best.

For places h metres apart along the water and d in a straight line, with tail-up weight w,

    Cov = up · w · exp(−h / up_range) + down · exp(−h / down_range) + straight · exp(−d / straight_range),

and an observation has the nugget besides.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np
from scipy import optimize

from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...text import tr
from .distance import Pairs

UP = "up"
DOWN = "down"
STRAIGHT = "straight"
ALONG_STREAM = (UP, DOWN)
# As a share of the other variances. No observation is trusted completely, which keeps the matrices well conditioned.
LEAST_NUGGET = 1e-4
# Ranges, as shares of the greatest distance between observations. The likelihood can have several maxima, so the
# search starts from every pair of starting ranges.
STARTING_RANGES = (0.01, 0.1, 1.0)
RANGE_LIMITS = (0.001, 100.0)
# Variances, as shares of the rough variance that the search is given.
VARIANCE_LIMITS = (1e-7, 1e4)
_FIRST_STEPS = 8
_STARTS_FINISHED = 3
_MOST_STEPS = 200
_LEAST_GAIN = 1e-8


class Covariance(NamedTuple):
    """Each term's variance, and the distance at which its correlation falls to 1/e. By default, plain regression."""

    up: float = 0.0
    down: float = 0.0
    up_range_m: float = 1.0
    down_range_m: float = 1.0
    nugget: float = 1.0
    straight: float = 0.0
    straight_range_m: float = 1.0

    @property
    def variance(self) -> float:
        """Of one observation."""
        return self.up + self.down + self.straight + self.nugget

    def between(self, pairs: Pairs) -> np.ndarray:
        """The covariance of different observations or places."""
        total = self.up * pairs.weight * np.exp(-pairs.metres / self.up_range_m)
        total += self.down * np.exp(-pairs.metres / self.down_range_m)
        if self.straight:
            total += self.straight * np.exp(-np.asarray(pairs.straight_m) / self.straight_range_m)
        return total

    def among(self, pairs: Pairs) -> np.ndarray:
        """The observations' covariance matrix."""
        return self.between(pairs) + self.nugget * np.eye(len(pairs.metres))

    def in_words(self) -> str:
        """The shares of the variance and their ranges, for the log."""
        return tr(
            "Of the variance about the trend, {flow_share:.0%} is carried by the flow (range {flow_km:,.1f} km) and "
            "{near_share:.0%} is shared by all nearby stream (range {near_km:,.1f} km)."
        ).format(
            flow_share=self.up / self.variance,
            flow_km=self.up_range_m / 1000,
            near_share=self.down / self.variance,
            near_km=self.down_range_m / 1000,
        )


class Deviance(NamedTuple):
    """−2 × a log likelihood, and its slope in each of the places' covariances, the nugget and further parameters."""

    value: float
    slope: np.ndarray
    nugget_slope: float
    further_slope: np.ndarray = np.empty(0)


class Block(NamedTuple):
    """Places taken as independent of other blocks. `deviance` takes their covariance, the nugget and any others."""

    pairs: Pairs
    deviance: Callable[[np.ndarray, float, np.ndarray], Deviance]


class _Search:
    """The parameters are the logarithms of each term's variance, of its range and of the nugget; then any others."""

    def __init__(self, blocks: Sequence[Block], terms: Sequence[str], variance: float) -> None:
        self.blocks = blocks
        self.terms = terms
        self.variance = variance
        self.shapes = [[self._shape(block.pairs, term) for term in terms] for block in blocks]
        self.farthest_m = np.max([[metres.max() for metres, _ in shapes] for shapes in self.shapes], axis=0)

    @staticmethod
    def _shape(pairs: Pairs, term: str) -> tuple[np.ndarray, np.ndarray]:
        """A term's distances and weights, both 0 between separate networks."""
        metres = np.asarray(pairs.straight_m) if term == STRAIGHT else pairs.metres
        joined = np.isfinite(metres)
        return np.where(joined, metres, 0), pairs.weight if term == UP else joined.astype(float)

    def unpack(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, np.ndarray]:
        count = len(self.terms)
        sills = self.variance * np.exp(point[:count])
        nugget = self.variance * np.exp(point[2 * count]) + LEAST_NUGGET * sills.sum()
        return sills, self.farthest_m * np.exp(point[count : 2 * count]), nugget, point[2 * count + 1 :]

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        sills, ranges_m, nugget, further = self.unpack(point)
        count = len(self.terms)
        value = 0.0
        slope = np.zeros(len(point))
        for block, shapes in zip(self.blocks, self.shapes):
            parts = [s * weight * np.exp(metres * (-1 / r)) for s, r, (metres, weight) in zip(sills, ranges_m, shapes)]
            found = block.deviance(np.sum(parts, axis=0), nugget, further)
            value += found.value
            for term, (part, (metres, _)) in enumerate(zip(parts, shapes)):
                part *= found.slope
                slope[term] += part.sum() + LEAST_NUGGET * sills[term] * found.nugget_slope
                slope[count + term] += np.vdot(part, metres) / ranges_m[term]
            slope[2 * count] += self.variance * np.exp(point[2 * count]) * found.nugget_slope
            slope[2 * count + 1 :] += found.further_slope
        return value, slope


def best_covariance(
    blocks: Sequence[Block],
    variance: float,
    terms: Sequence[str] = ALONG_STREAM,
    with_nugget: bool = True,
    further: Sequence[tuple[float, float, float]] = (),
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> tuple[Covariance, np.ndarray]:
    """The covariance with the lowest deviance, and the further parameters that go with it.

    Args:
        blocks: The observations. Some two of them must lie apart on one network.
        variance: Roughly that of an observation about the trend.
        terms: Which of `UP`, `DOWN` and `STRAIGHT` to fit.
        with_nugget: Whether to fit the nugget, or leave it at its least.
        further: The start, lowest and highest value of each further parameter.
        feedback: Receives progress.
    """
    search = _Search(blocks, terms, variance)
    count = len(terms)
    of_variance = tuple(np.log(VARIANCE_LIMITS))
    of_nugget = of_variance if with_nugget else (of_variance[0], of_variance[0] + 1)
    bounds = [of_variance] * count + [tuple(np.log(RANGE_LIMITS))] * count + [of_nugget]
    bounds += [(lowest, highest) for _, lowest, highest in further]
    share = -np.log(count + 1)
    last = [share if with_nugget else of_nugget[0], *(start for start, _, _ in further)]
    starts = [
        np.array([*[share] * count, *np.log([*ranges, STARTING_RANGES[-1]][:count]), *last])
        for ranges in itertools.product(STARTING_RANGES, repeat=min(count, 2))
    ]

    def climb(start: np.ndarray, steps: int, done: int) -> optimize.OptimizeResult:
        feedback.progress(done / (len(starts) + _STARTS_FINISHED))
        options = {"maxiter": steps, "ftol": _LEAST_GAIN, "gtol": 1e-3}
        return optimize.minimize(search, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)

    begun = sorted((climb(start, _FIRST_STEPS, done) for done, start in enumerate(starts)), key=lambda end: end.fun)
    ends = [climb(end.x, _MOST_STEPS, done) for done, end in enumerate(begun[:_STARTS_FINISHED], len(starts))]
    sills, ranges_m, nugget, others = search.unpack(min(ends, key=lambda end: end.fun).x)
    found = dict(zip(terms, sills)) | {f"{term}_range_m": metres for term, metres in zip(terms, ranges_m)}
    return Covariance(nugget=nugget, **found), others
