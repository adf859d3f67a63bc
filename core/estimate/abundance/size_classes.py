"""The samples that get an estimate: a visit and a species, and if asked a size class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...field.results import VISIT, Survey
from ...habitat.strata.factors import parse_breaks
from .. import site_status as state
from ..removal import site_limits

UNSIZED = "unsized"
MAX_CLASSES = 100
MAX_SAMPLES = 5_000_000


@dataclass(frozen=True)
class Samples:
    """Catches by sample.

    Attributes:
        keys: A row a sample: `visit`, `species` and perhaps `size_class`.
        by_pass: Its catches, NaN for a pass not made.
        caught: All its fish that could be read, even where `by_pass` is spoilt.
        parent: Its row in `Survey.counts`.
        of_fish: The sample of each row of `Survey.fish`.
    """

    keys: pd.DataFrame
    by_pass: np.ndarray
    caught: np.ndarray
    parent: np.ndarray
    of_fish: np.ndarray

    @property
    def beside_unsized(self) -> np.ndarray:
        """Whether some fish of the same visit and species could not be put in a class."""
        unsized = (self.keys[col.SIZE_CLASS] == UNSIZED).to_numpy()
        return (np.bincount(self.parent, unsized & (self.caught > 0)) > 0)[self.parent] & ~unsized


def by_species(survey: Survey) -> Samples:
    """A sample for each visit and species."""
    index = survey.counts.index
    of_fish = index.get_indexer(pd.MultiIndex.from_frame(survey.fish[[VISIT, col.SPECIES]]))
    by_pass = survey.counts.to_numpy(float) if survey.counts.shape[1] else np.full((len(index), 1), np.nan)
    return Samples(index.to_frame(index=False), by_pass, survey.caught.to_numpy(float), np.arange(len(index)), of_fish)


def by_size(survey: Survey, breaks_mm: str | Sequence[float] | None, feedback: Feedback = DEFAULT_FEEDBACK) -> Samples:
    """A sample for each visit, species and class: of length at `breaks_mm`, or without them the catch table's own.

    A class holds its lower limit. Fish that fit none are kept in the class `unsized`.
    """
    fish = survey.fish
    whole = by_species(survey)
    labels, names = _own_classes(fish) if breaks_mm is None else _length_classes(fish, breaks_mm)
    found = pd.DataFrame({col.SPECIES: fish[col.SPECIES].to_numpy(), col.SIZE_CLASS: labels}).drop_duplicates()
    present = found.groupby(col.SPECIES)[col.SIZE_CLASS].agg(set)
    pairs = [
        (species, name)
        for species in survey.species
        for name in (*names, UNSIZED)
        # Stages such as fry and parr belong to some species only, whereas any fish has a length.
        if name in present.get(species, names) or (breaks_mm is not None and name != UNSIZED)
    ]
    if len(names) > MAX_CLASSES or len(pairs) * len(survey.visits) > MAX_SAMPLES:
        raise SurveyError(
            f"{len(names):,} size classes would make {len(pairs) * len(survey.visits):,} rows; the limits are "
            f"{MAX_CLASSES} classes and {MAX_SAMPLES:,} rows, so use fewer classes."
        )
    keys = whole.keys.assign(parent=whole.parent).merge(pd.DataFrame(pairs, columns=found.columns), how="left")
    parent = keys.pop("parent").to_numpy()
    places = pd.MultiIndex.from_arrays([parent, keys[col.SIZE_CLASS]])
    of_fish = places.get_indexer(pd.MultiIndex.from_arrays([whole.of_fish, labels]))

    count = fish[col.COUNT].to_numpy(float)
    number = fish[col.PASS].to_numpy(float, na_value=np.nan)
    # Zero times the species' catches keeps the NaN of passes not made.
    by_pass = 0 * whole.by_pass[parent]
    placed = number <= whole.by_pass.shape[1]
    np.add.at(by_pass, (of_fish[placed], number[placed].astype(int) - 1), count[placed])
    if unsized := count[labels == UNSIZED].sum():
        feedback.warn(
            f"{unsized:,.0f} fish have no {'class' if breaks_mm is None else 'length'}. They are estimated as the "
            f"class '{UNSIZED}', so the other classes run low at their sites."
        )
    return Samples(keys, by_pass, 0 * whole.caught[parent] + np.bincount(of_fish, count, len(keys)), parent, of_fish)


def _own_classes(fish: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    labels = fish[col.SIZE_CLASS].astype(object).where(fish[col.SIZE_CLASS].notna(), UNSIZED).to_numpy()
    names = sorted(set(labels) - {UNSIZED})
    if not names:
        raise SurveyError("The catch table has no size or age classes; name their column size_class.")
    return labels, names


def _length_classes(fish: pd.DataFrame, breaks_mm: str | Sequence[float]) -> tuple[np.ndarray, list[str]]:
    try:
        limits = parse_breaks(breaks_mm)
    except SurveyError:
        limits = [0]
    if limits[0] <= 0:
        raise SurveyError(f"The size breaks '{breaks_mm}' are not rising lengths in mm; write them as 75,150.")
    length = fish[col.LENGTH_MM].to_numpy(float)
    if len(fish) and not (length > 0).any():
        raise SurveyError("The catch table has no fish lengths; choose its length column, or clear the size breaks.")
    between = [f"{low:g} to < {high:g} mm" for low, high in zip(limits, limits[1:])]
    names = [f"< {limits[0]:g} mm", *between, f">= {limits[-1]:g} mm"]
    return np.where(length > 0, np.array(names, dtype=object)[np.digitize(length, limits)], UNSIZED), names


def shared_out(whole: pd.DataFrame, samples: Samples, caught: np.ndarray, confidence: float) -> pd.DataFrame:
    """Each species' estimate divided among its classes by their share π of the catch (Shepard 2010).

    N·π has variance π²·V_N + U·π(1 − π)(1 + U/T): the U uncaught fish need not split as the T caught ones did.
    Limits are log-normal. `caught` is each class's own minimum.
    """
    table = whole.iloc[samples.parent].reset_index(drop=True)
    counted = np.bincount(samples.parent, np.nan_to_num(samples.caught))[samples.parent]
    share = samples.caught / np.maximum(counted, 1)
    T = table[col.CAUGHT].to_numpy()
    U = table[col.N_HAT].to_numpy() - T
    N = np.maximum(share * (T + U), caught)
    variance = (share * table[col.N_SE].to_numpy()) ** 2 + U * share * (1 - share) * (1 + U / np.maximum(T, 1))
    lower, upper = site_limits.rounded_outward(site_limits.log_normal_limits(caught, N, variance, confidence))
    results = {col.CAUGHT: caught, col.N_HAT: N, col.N_SE: np.sqrt(variance), col.N_LOWER: lower}
    table = table.assign(**results, **{col.N_UPPER: np.where(table[col.N_UPPER].isna(), np.nan, upper)})
    for name in (col.CALIB_SE, col.SE_LARGE, col.SE_FULL):
        table[name] *= share
    empty = (caught == 0) & table[col.PASSES].notna().to_numpy()
    table.loc[empty, [col.N_HAT, col.N_SE, col.N_LOWER, col.N_UPPER]] = 0.0, 0.0, 0.0, np.nan
    table.loc[empty, [col.STATUS, col.FLAGS]] = state.NO_CATCH, None
    return table
