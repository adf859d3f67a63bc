"""The samples that get an estimate: a visit and a species, and if asked a size class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import with_flags
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...field.results import VISIT, Survey
from ...tables.number_lists import rising_numbers
from ...text import tr
from .. import site_status as state
from ..removal import site_limits
from .counted_fish import class_shares, in_whole_fish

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
        divided: The rows of `Survey.fish` that had no class and were shared among the classes. Their `of_fish` only
            tells the visit and species.
        sharing_variance: The variance of each sample's `caught` that comes from this.
    """

    keys: pd.DataFrame
    by_pass: np.ndarray
    caught: np.ndarray
    parent: np.ndarray
    of_fish: np.ndarray
    divided: np.ndarray
    sharing_variance: np.ndarray


def by_species(survey: Survey) -> Samples:
    """A sample for each visit and species."""
    index = survey.counts.index
    of_fish = index.get_indexer(pd.MultiIndex.from_frame(survey.fish[[VISIT, col.SPECIES]]))
    by_pass = survey.counts.to_numpy(float) if survey.counts.shape[1] else np.full((len(index), 1), np.nan)
    caught = survey.caught.to_numpy(float)
    parent = np.arange(len(index))
    return Samples(
        index.to_frame(index=False),
        by_pass,
        caught,
        parent,
        of_fish,
        np.zeros(len(of_fish), bool),
        np.zeros(len(index)),
    )


def by_size(survey: Survey, breaks_mm: str | Sequence[float] | None, feedback: Feedback = DEFAULT_FEEDBACK) -> Samples:
    """A sample for each visit, species and class: of length at `breaks_mm`, or without them the catch table's own.

    A class holds its lower limit. Fish without a length or class are shared among the classes as the others are.
    Only a species with no others keeps them, in the class `unsized`.
    """
    fish = survey.fish
    whole = by_species(survey)
    labels, names = _own_classes(fish) if breaks_mm is None else _length_classes(fish, breaks_mm)
    count = fish[col.COUNT].to_numpy(float)
    has_class = (labels != UNSIZED) & (count > 0)
    divided = (labels == UNSIZED) & fish[col.SPECIES].isin(fish[col.SPECIES][has_class]).to_numpy()
    some_class = dict(zip(fish[col.SPECIES][has_class], labels[has_class]))
    labels = np.where(divided, fish[col.SPECIES].map(some_class), labels)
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
            tr(
                "{count:,} size classes would make {n_rows:,} rows; the limits are {max_classes} classes and "
                "{max_samples:,} rows, so use fewer classes."
            ).format(
                count=len(names),
                n_rows=len(pairs) * len(survey.visits),
                max_classes=MAX_CLASSES,
                max_samples=MAX_SAMPLES,
            )
        )
    keys = whole.keys.assign(parent=whole.parent).merge(pd.DataFrame(pairs, columns=found.columns), how="left")
    parent = keys.pop("parent").to_numpy()
    places = pd.MultiIndex.from_arrays([parent, keys[col.SIZE_CLASS]])
    of_fish = places.get_indexer(pd.MultiIndex.from_arrays([whole.of_fish, labels]))

    number = fish[col.PASS].to_numpy(float, na_value=np.nan)
    passes = whole.by_pass.shape[1]
    # A last column holds the fish whose pass is not known.
    column = np.where(number <= passes, number - 1, passes).astype(int)
    catches = np.zeros((len(keys), passes + 1))
    np.add.at(catches, (of_fish[~divided], column[~divided]), count[~divided])
    counted = np.zeros((len(whole.keys), passes + 1))
    np.add.at(counted, (whole.of_fish[divided], column[divided]), count[divided])
    kind = keys.groupby([col.SPECIES, col.SIZE_CLASS]).ngroup().to_numpy()
    share, share_variance = class_shares(catches.sum(axis=1), parent, kind)
    catches += in_whole_fish(np.nan_to_num(counted), share, parent, kind)
    n_counted = counted.sum(axis=1)[parent]
    sharing_variance = n_counted * share * (1 - share) + n_counted**2 * share_variance

    what = tr("class") if breaks_mm is None else tr("length")
    if counted.any():
        feedback.note(
            tr("{n_fish:,.0f} fish have no {what}, and are shared among the classes as the others are.").format(
                n_fish=np.nansum(counted), what=what
            )
        )
    if borrowing := counted.sum(axis=1)[~np.isin(np.arange(len(counted)), whole.of_fish[has_class])].sum():
        feedback.warn(
            tr(
                "{count:,.0f} fish are from visits at which none of their species has a {what}, and are shared as at "
                "the other visits. The limits of totals by class do not allow for that."
            ).format(count=borrowing, what=what)
        )
    if unsized := count[labels == UNSIZED].sum():
        feedback.warn(
            tr("{count:,.0f} fish are of species with no {what} at all, and are estimated as '{size_class}'.").format(
                count=unsized, what=what, size_class=UNSIZED
            )
        )
    # Zero times the species' catches keeps the NaN of passes not made.
    by_pass = 0 * whole.by_pass[parent] + catches[:, :passes]
    caught = 0 * whole.caught[parent] + catches.sum(axis=1)
    return Samples(keys, by_pass, caught, parent, of_fish, divided, sharing_variance)


def with_sharing_error(estimates: pd.DataFrame, samples: Samples, confidence: float) -> pd.DataFrame:
    """The estimates of classes that were given a share of the unmeasured fish, with the error of that share."""
    shared = samples.sharing_variance > 0
    N = estimates[col.N_HAT].to_numpy()
    added = samples.sharing_variance * (N / samples.caught.clip(1)) ** 2
    margin = site_limits.normal_deviate(confidence) * np.sqrt(added)
    # The lower limit may fall below `caught`, which is itself an estimate here.
    lower = np.floor(N - np.hypot(N - estimates[col.N_LOWER], margin)).clip(0)
    upper = np.ceil(N + np.hypot(estimates[col.N_UPPER] - N, margin))
    widened = {col.N_SE: np.sqrt(estimates[col.N_SE] ** 2 + added), col.N_LOWER: lower, col.N_UPPER: upper}
    return estimates.assign(
        **{name: estimates[name].mask(shared, values) for name, values in widened.items()},
        **{col.FLAGS: with_flags(estimates[col.FLAGS], {state.CLASSES_SHARED: shared})},
    )


def _own_classes(fish: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    labels = fish[col.SIZE_CLASS].astype(object).where(fish[col.SIZE_CLASS].notna(), UNSIZED).to_numpy()
    names = sorted(set(labels) - {UNSIZED})
    if not names:
        raise SurveyError(tr("The catch table has no size or age classes; name their column size_class."))
    return labels, names


def _length_classes(fish: pd.DataFrame, breaks_mm: str | Sequence[float]) -> tuple[np.ndarray, list[str]]:
    limits = rising_numbers(breaks_mm, above=0)
    if limits is None:
        raise SurveyError(
            tr("The size breaks '{breaks_mm}' are not rising lengths in mm; write them as 75,150.").format(
                breaks_mm=breaks_mm
            )
        )
    length = fish[col.LENGTH_MM].to_numpy(float)
    if len(fish) and not (length > 0).any():
        raise SurveyError(
            tr("The catch table has no fish lengths; choose its length column, or clear the size breaks.")
        )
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
