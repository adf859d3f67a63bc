"""An age class for each fish in a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import flag_text
from ...errors import SurveyError, require_choice
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...field.options import DEFAULT_OPTIONS, ReadingOptions
from ...field.recipe.guess_columns import numbers_the_rows
from ...spelling import plain
from ...tables import names
from ...tables.cells import POINT, each_distinct, to_number
from ...tables.fields import with_columns
from ...tables.matching import class_key
from ...tables.number_lists import rising_numbers
from ...tables.table import Table
from ...text import tr, tr_stored
from ..site_status import OK
from ..studies.parts import Part, parts_of, stacked, warn_by_part
from ..studies.records import open_table, read_counts, read_keys
from .classes import AGE, AGED, CAUTIONS, LENGTHS, TYPED, Classes, from_aged_fish, from_cutoffs, from_lengths

AUTOMATIC = "automatic"
_AGE_NAMES = (AGE, "age_years", "scale_age", "otolith_age", "fish_age")
_FIRST_YEAR_FISH = ("yoy", "youngoftheyear", "youngofyear", "fry")
_OLDEST = 200


@dataclass(frozen=True)
class Ages:
    """What `assign_ages` gives.

    Attributes:
        fish: The input, with `size_class` and `class_by`.
        cutoffs: A row for each cut-off, and one with a status for each group that has none.
        classes: A row for each class: its fish, share and lengths, and how many of its aged fish length gets right.
        groups: For plots: each group's name, its fish (`length_mm`, `age`, `count`) and its `Classes`.
        summary: The result in one sentence.
    """

    fish: pd.DataFrame
    cutoffs: pd.DataFrame
    classes: pd.DataFrame
    groups: list[tuple[str, pd.DataFrame, Classes]]
    summary: str


def assign_ages(
    fish: pd.DataFrame,
    method: str = AUTOMATIC,
    *,
    cutoffs: str | Sequence[float] | pd.DataFrame | None = None,
    by: Sequence[str] = (),
    n_groups: int | None = None,
    youngest_age: int | None = None,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Ages:
    """Class fish by length. An aged fish keeps its age, unless the classes are mere length groups.

    Args:
        fish: A row a fish, or with `count`: `length_mm`, and optionally `age` and `species`.
        method: `lengths only`; or `automatic`, which takes `cutoffs` if given, else aged fish if any, else lengths.
        cutoffs: Rising lengths in mm, or a table with `cutoff_mm` and any of the species and the fields `by`.
        by: Columns that part the fits, such as stream and season. Species always do.
        n_groups: For lengths only: the number of curves. By default that with the lowest BIC, up to 5.
        youngest_age: The age of the first class. Without it, and without aged fish, classes are length groups.
        options: The recipe and decimal mark, and in `catch` the user's column for `length_mm` or `age`.
        feedback: Hears why a group has no classes, or doubtful ones.
    """
    require_choice(tr("method"), method, AUTOMATIC, LENGTHS)
    fish = fish if fish.index.is_unique else fish.reset_index(drop=True)
    table = open_table(fish, tr("the fish table"), options)
    keys = read_keys(table, by)
    records = _read_fish(table, options)
    table.say_how_read(feedback)
    is_fish = records[col.COUNT] > 0
    if col.SPECIES in keys:
        is_fish &= ~each_distinct(keys[col.SPECIES], plain).isin(names.NO_FISH)
    if records[col.LENGTH_MM][is_fish].isna().all():
        raise SurveyError(tr("No fish in {what} has a length; pick its column of lengths.").format(what=table.what))
    method = _settled(method, cutoffs is not None, records[AGE].notna().any(), n_groups)
    if method == TYPED and youngest_age is None and records[AGE].notna().any():
        youngest_age = int(records[AGE].min())
    rows = np.flatnonzero(is_fish & (records[col.LENGTH_MM].notna() | records[AGE].notna()))
    parts = [Part(part.keys, rows[part.rows]) for part in parts_of(keys.iloc[rows])]
    cutoffs_of = _typed_cutoffs(cutoffs, list(keys), options) if method == TYPED else None

    size_class, class_by = np.full((2, len(records)), None)
    groups = []
    class_tables = []
    for done, part in enumerate(parts):
        here = feedback.part(done / len(parts), (done + 1) / len(parts))
        here.progress(0)
        own = records.iloc[part.rows]
        if cutoffs_of:
            classes = from_cutoffs(cutoffs_of(part), youngest_age)
        elif method == AGED:
            classes = from_aged_fish(own)
        else:
            classes = from_lengths(own, n_groups, youngest_age, here)
        by_length = pd.Series(classes.of_length(own[col.LENGTH_MM].to_numpy()), own.index)
        keeps_age = own[AGE].notna() & classes.are_ages
        number = by_length.mask(keeps_age, own[AGE])
        size_class[part.rows] = each_distinct(number, classes.label)
        class_by[part.rows] = np.select([keeps_age, number.notna()], [AGE, "length"], None)
        groups.append((part.name, own, classes))
        class_tables.append(_class_table(own, number, by_length, classes))

    cutoff_tables = [_cutoff_table(classes, method) for _, _, classes in groups]
    count = records[col.COUNT].where(is_fish, 0)
    summary = _summary(count[pd.notna(size_class)].sum(), count.sum(), groups, method)
    feedback.note(summary)
    warn_by_part(parts, cutoff_tables, CAUTIONS, feedback)
    if unmeasured := count[records[col.LENGTH_MM].isna() & pd.isna(size_class)].sum():
        feedback.warn(tr("{unmeasured:,.0f} fish have no length, and so no class.").format(unmeasured=unmeasured))
    classed = with_columns(
        fish.loc[table.where[col.ROW]], {col.SIZE_CLASS: size_class, col.CLASS_BY: class_by}, feedback
    )
    return Ages(classed, stacked(parts, cutoff_tables), stacked(parts, class_tables), groups, summary)


def _settled(method: str, has_cutoffs: bool, has_ages: bool, n_groups: int | None) -> str:
    if has_cutoffs and (method == LENGTHS or n_groups):
        raise SurveyError(tr("Cut-offs were given, so no length groups are fitted; clear one or the other."))
    if has_cutoffs:
        return TYPED
    return AGED if has_ages and method == AUTOMATIC and not n_groups else LENGTHS


def _age(text: str) -> float | None:
    """Crews write `1+` for a fish in its second summer."""
    if plain(text) in _FIRST_YEAR_FISH:
        return 0
    age = to_number(text.lower().removeprefix("age").strip(" -+"), POINT)
    return age if age is not None and age % 1 == 0 and age < _OLDEST and not text.startswith("-") else None


def _count_column(table: Table) -> str | None:
    """A column such as `number` may number the fish 1, 2, 3, ... and count nothing."""
    counting = (name for name in table.matches(*names.COUNT[1:]) if not numbers_the_rows(table, name))
    return table.find(col.COUNT) or table.find(col.COUNT, picked=next(counting, None))


def _read_fish(table: Table, options: ReadingOptions) -> pd.DataFrame:
    length_name = table.find_measure(names.FISH_LENGTH, options.catch.get(col.LENGTH_MM))
    length_name = length_name or table.find(col.LENGTH_MM, required=True)
    age_name = table.find(*_AGE_NAMES, picked=options.catch.get(AGE))
    age = each_distinct(table.text(age_name), _age, float)
    table.reject(age.isna() & table.filled(age_name), str(age_name), "", tr("is not an age in whole years"))
    return pd.DataFrame(
        {
            col.LENGTH_MM: table.measure(names.FISH_LENGTH, length_name, zero_is_blank=True),
            AGE: age,
            col.COUNT: read_counts(table, _count_column(table)).fillna(1),
        }
    )


def _typed_cutoffs(
    cutoffs: str | Sequence[float] | pd.DataFrame | None, fields: list[str], options: ReadingOptions
) -> Callable[[Part], np.ndarray]:
    """A function that gives a group's cut-offs."""
    if not isinstance(cutoffs, pd.DataFrame):
        listed = None if cutoffs is None else rising_numbers(cutoffs, above=0)
        if listed is None:
            raise SurveyError(
                tr("The cut-offs '{cutoffs}' are not rising lengths in mm; write them as 75,150.").format(
                    cutoffs=cutoffs
                )
            )
        return lambda part: np.array(listed)
    table = Table(cutoffs, tr("the table of cut-offs"), decimal=options.decimal)
    length_mm = table.numbers(table.find(col.CUTOFF_MM, "cutoff", "cut_off_mm", required=True))
    columns = {field: name for field in fields if (name := table.find(field))}
    keys = {field: each_distinct(table.text(name), class_key).fillna("") for field, name in columns.items()}
    # Rows for several seasons, taken as the cut-offs of one, would make classes that nobody meant.
    for name in table.matches(*names.SPECIES, *names.YEAR, *names.PERIOD, *names.STREAM, *names.SITE, "section"):
        if table.text(name).nunique() > 1:
            raise SurveyError(
                tr("The cut-offs differ by '{name}'; pick that field among those that part the fish.").format(name=name)
            )

    def of(part: Part) -> np.ndarray:
        applies = length_mm > 0
        for field, values in keys.items():
            applies &= values == ("" if pd.isna(part.keys[field]) else class_key(str(part.keys[field])))
        return np.unique(length_mm[applies])

    return of


def _cutoff_table(classes: Classes, method: str) -> pd.DataFrame:
    labels = [classes.label(number) for number in classes.numbers]
    table = pd.DataFrame(
        {col.YOUNGER: labels[:-1], col.OLDER: labels[1:], col.CUTOFF_MM: classes.cutoffs_mm, col.CUTOFF_SE: classes.se}
    )
    raised = {kind: np.broadcast_to(applies, len(table)) for kind, applies in classes.doubts.items()}
    plain_status = OK
    if table.empty:
        table = table.reindex([0])
        raised = {kind: np.array([np.any(applies)]) for kind, applies in classes.doubts.items()}
        plain_status = classes.refusal.code if classes.refusal else "one_group"
    status = np.select(list(raised.values()), [kind.code for kind in raised], plain_status) if raised else plain_status
    table = table.astype({col.YOUNGER: object, col.OLDER: object})
    return table.assign(**{col.METHOD: method, col.STATUS: status, col.FLAGS: flag_text(raised, len(table))})


def _class_table(fish: pd.DataFrame, number: pd.Series, by_length: pd.Series, classes: Classes) -> pd.DataFrame:
    """Shares and lengths are those of the fitted curves where there are any, and otherwise of the fish as classed."""
    rows = []
    for value in np.union1d(classes.numbers, number.dropna()):
        own = fish[number == value]
        measured = own.dropna(subset=col.LENGTH_MM)
        count = measured[col.COUNT]
        mean_mm = count @ measured[col.LENGTH_MM] / count.sum() if len(count) else np.nan
        variance = count @ (measured[col.LENGTH_MM] - mean_mm) ** 2 / (count.sum() - 1) if count.sum() > 1 else np.nan
        share = np.nan if classes.refusal else own[col.COUNT].sum() / fish[col.COUNT][number.notna()].sum()
        lengths = (share, mean_mm, np.sqrt(variance))
        if classes.mixture and value in classes.numbers:
            place = np.searchsorted(classes.numbers, value)
            lengths = (classes.mixture.w[place], classes.mixture.mean_mm[place], classes.mixture.sd_mm[place])
        aged = fish[col.COUNT][(fish[AGE] == value) & by_length.notna() & classes.are_ages]
        correct = aged[by_length == value].sum() / aged.sum() if len(aged) else np.nan
        rows.append((classes.label(value), int(own[col.COUNT].sum()), *lengths, int(aged.sum()), correct))
    fields = [col.SIZE_CLASS, col.COUNT, col.SHARE, col.MEAN_MM, col.SD_MM, col.N_AGED, col.CORRECT]
    return pd.DataFrame(rows, columns=fields)


def _summary(classed: float, total: float, groups: list[tuple[str, pd.DataFrame, Classes]], method: str) -> str:
    first = groups[0][2]
    if first.are_ages:
        text = tr("From {method}, {classed:,.0f} of {total:,.0f} fish were given an age")
    else:
        text = tr(
            "From {method}, {classed:,.0f} of {total:,.0f} fish were given a length group, which need not be an age"
        )
    start = text.format(method=tr_stored(method), classed=classed, total=total)
    if len(groups) > 1:
        with_cutoffs = sum(len(classes.cutoffs_mm) > 0 for _, _, classes in groups)
        return tr("{start}, with cut-offs for {with_cutoffs} of {n_groups} groups.").format(
            start=start, with_cutoffs=with_cutoffs, n_groups=len(groups)
        )
    if not len(first.cutoffs_mm):
        return tr("{start}; no cut-off was found.").format(start=start)
    return tr("{start}, with cut-offs at {mm} mm.").format(
        start=start, mm=some_of(f"{length:.0f}" for length in first.cutoffs_mm)
    )
