"""The classes of one group of fish, by each of the three methods."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind
from ...feedback import Feedback
from ...text import tr, tr_later
from .aged_fish import cut_off
from .mixture import Mixture, fit_mixture

TYPED = tr_later("typed cut-offs")
AGED = tr_later("aged fish")
LENGTHS = tr_later("lengths only")
AGE = "age"
FEWEST_FISH = 50
# Curves nearer than this many standard deviations share many of their fish.
LEAST_SEPARATION = 3

_NO_CLASS = tr("so only aged fish get a class")
NO_CUTOFFS = CautionKind("no_cutoffs", tr("the table of cut-offs has no row, {no_class}").format(no_class=_NO_CLASS))
ONE_AGE = CautionKind("one_age", tr("the aged fish are not of two ages or more, {no_class}").format(no_class=_NO_CLASS))
NOT_LONGER = CautionKind(
    "older_not_longer", tr("the older fish are not the longer ones, {no_class}").format(no_class=_NO_CLASS)
)
OUT_OF_ORDER = CautionKind(
    "out_of_order",
    tr("the cut-offs do not rise, {no_class}; try fewer groups or typed cut-offs").format(no_class=_NO_CLASS),
)
TOO_FEW_LENGTHS = CautionKind(
    "too_few_lengths", tr("there are too few different lengths, {no_class}").format(no_class=_NO_CLASS)
)
OVERLAPPING = CautionKind(
    "overlapping", tr("neighbouring length groups overlap much, so many fish are in the wrong one")
)
FEW_FISH = CautionKind(
    "few_fish",
    tr("under {fewest_fish} fish were measured, so the length groups are doubtful").format(fewest_fish=FEWEST_FISH),
)
AGE_SKIPPED = CautionKind(
    "age_skipped", tr("no aged fish has one of the ages between, so its fish go to other classes")
)
CAUTIONS = (NO_CUTOFFS, ONE_AGE, NOT_LONGER, OUT_OF_ORDER, TOO_FEW_LENGTHS, OVERLAPPING, FEW_FISH, AGE_SKIPPED)


@dataclass(frozen=True)
class Classes:
    """Rising `cutoffs_mm`, and the classes between them.

    Attributes:
        numbers: Each class's age or, unless `are_ages`, its place from 1. Empty if the group is refused.
        refusal: Why there are no classes.
        doubts: For each kind of caution, the cut-offs that it concerns, or True for all.
    """

    numbers: np.ndarray = field(default_factory=lambda: np.zeros(0))
    cutoffs_mm: np.ndarray = field(default_factory=lambda: np.zeros(0))
    are_ages: bool = True
    se: np.ndarray | float = np.nan
    mixture: Mixture | None = None
    refusal: CautionKind | None = None
    doubts: dict[CautionKind, np.ndarray | bool] = field(default_factory=dict)

    def of_length(self, length_mm: np.ndarray) -> np.ndarray:
        """The number of each length's class. A fish at a cut-off goes in the older one."""
        if self.refusal:
            return np.full(len(length_mm), np.nan)
        return np.where(np.isnan(length_mm), np.nan, self.numbers[np.digitize(length_mm, self.cutoffs_mm)])

    def label(self, number: float) -> str:
        """Such as `age 1` or `length group 2`."""
        return f"age {number:g}" if self.are_ages else f"length group {number:g}"


def _numbers(cutoffs_mm: np.ndarray, youngest: float | None) -> np.ndarray:
    return np.arange(len(cutoffs_mm) + 1) + (1 if youngest is None else youngest)


def from_cutoffs(cutoffs_mm: np.ndarray, youngest: float | None) -> Classes:
    """Classes at the user's own cut-offs."""
    if not len(cutoffs_mm):
        return Classes(refusal=NO_CUTOFFS, are_ages=youngest is not None)
    return Classes(_numbers(cutoffs_mm, youngest), cutoffs_mm, are_ages=youngest is not None)


def from_aged_fish(fish: pd.DataFrame) -> Classes:
    """A cut-off above each age but the oldest, each fitted to all the aged fish."""
    length_mm, age, count = fish[[col.LENGTH_MM, AGE, col.COUNT]].dropna().to_numpy().T
    ages = np.unique(age)
    if len(ages) < 2:
        return Classes(refusal=ONE_AGE)
    cutoffs_mm, se, _, _ = np.array([cut_off(length_mm, age > younger, count) for younger in ages[:-1]]).T
    if np.isnan(cutoffs_mm).any():
        return Classes(refusal=NOT_LONGER)
    if (np.diff(cutoffs_mm) <= 0).any():
        return Classes(refusal=OUT_OF_ORDER)
    return Classes(ages, cutoffs_mm, se=se, doubts={AGE_SKIPPED: np.diff(ages) > 1})


def from_lengths(fish: pd.DataFrame, groups: int | None, youngest: float | None, feedback: Feedback) -> Classes:
    """Classes where the curves of a mixture cross."""
    length_mm, count = fish[[col.LENGTH_MM, col.COUNT]].dropna().to_numpy().T
    are_ages = youngest is not None
    mixture = fit_mixture(length_mm, count, groups, feedback)
    if mixture is None:
        return Classes(refusal=TOO_FEW_LENGTHS, are_ages=are_ages)
    cutoffs_mm = mixture.cutoffs_mm
    if not (np.diff([0, *cutoffs_mm, np.finfo(float).max]) > 0).all():
        return Classes(refusal=OUT_OF_ORDER, are_ages=are_ages)
    doubts = {FEW_FISH: count.sum() < FEWEST_FISH, OVERLAPPING: np.diff(mixture.mu) < LEAST_SEPARATION * mixture.s}
    return Classes(_numbers(cutoffs_mm, youngest), cutoffs_mm, are_ages, mixture=mixture, doubts=doubts)
