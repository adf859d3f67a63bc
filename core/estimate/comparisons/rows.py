"""From the user's table to the rows that are analysed: chosen, joined, averaged and transformed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.options import ReadingOptions
from ...field.survey.keys import date_column, read_when
from ...tables import names
from ...tables.cells import each_distinct, group_numbers, yes_or_no
from ...tables.table import Table
from ...text import tr
from ..fitting.design import is_class
from ..site_status import OK
from . import question as ask
from .other_fish import FishRows, density_field, other_density, other_presence, sum_by_visit
from .question import Question
from .variables import Variables
from .windows import LEAST_RECORDED, RECORDED, window_means

WHAT = tr("the table of sites")
# Our own columns among the user's, named so that none of theirs can clash.
RESPONSE = " response"
SIZE = " size"
LENGTH = " length"
AREA = " area"
_WEIGHT = " weight"
_REPLICATE = " replicate"
NOT_CHOSEN = "other_fish"
MISSING_VALUE = "missing_value"


@dataclass(frozen=True)
class Rows:
    """What `prepare` gives.

    Attributes:
        data: A row for each that is analysed: the untransformed response, and the variables under their own names.
        variables: What those are.
        each: The columns of `data` that part it.
        member: For each input row, its row of `data`; -1 for none.
        status: For each input row, why it has none.
        added: Columns made for the input rows, such as the other fish.
    """

    data: pd.DataFrame
    variables: Variables
    each: list[str]
    member: np.ndarray
    status: np.ndarray
    added: dict[str, pd.Series]


def prepare(
    frame: pd.DataFrame, question: Question, series: pd.DataFrame | None, options: ReadingOptions, feedback: Feedback
) -> Rows:
    """Rows that lack any chosen field are dropped here, once for all models."""
    table = Table(frame, WHAT, decimal=options.decimal, keep_empty_rows=True)
    named = table.named
    response = named(question.response)
    group, block = (named(name) if name else None for name in (question.group, question.block))
    predictors = [name for name in dict.fromkeys(map(named, question.predictors)) if name not in (group, block)]
    each = [*map(named, question.each)]
    classes = {*map(named, question.classes), *filter(None, (group, block)), *each}
    classes |= {name for name in predictors if name not in classes and _holds_classes(table, name)}
    fields = list(dict.fromkeys([*filter(None, (group, block)), *predictors, *each]))
    data = pd.DataFrame({RESPONSE: _response(table, response, question.kind)})
    data = data.assign(**{name: table.labels(name) if name in classes else table.numbers(name) for name in fields})
    size = _size_field(table, question, feedback)
    extras = {SIZE: size, _WEIGHT: question.weight and named(question.weight)}
    data = data.assign(**{ours: _above_zero(table, name) for ours, name in extras.items() if name})
    if question.replicate:
        data[_REPLICATE] = table.labels(named(question.replicate))
    transforms = dict.fromkeys(map(named, question.ln), 0) | dict.fromkeys(map(named, question.ln_plus_one), 1)

    fish = FishRows(table)
    added = {}
    is_chosen = fish.named(question.species) if question.species else np.ones(len(table), dtype=bool)
    if question.other_fish:
        is_other = fish.named(question.other_fish)
        is_chosen = is_chosen if question.species or question.other_as == ask.YEAR_BEFORE else ~is_other
        if question.other_as != ask.YEAR_BEFORE and (is_chosen & is_other).any():
            raise SurveyError(tr("The same fish are both the response and the other fish; name different ones."))
        source = named(question.other_field) if question.other_field else density_field(table, response)
        added[col.OTHER_FISH] = _other_fish(table, fish, is_other, source, question.other_as, options, feedback)
        if question.other_as == ask.AS_GROUP:
            group = col.OTHER_FISH
            classes.add(group)
        else:
            predictors.append(col.OTHER_FISH)
            if source in transforms:
                transforms[col.OTHER_FISH] = transforms[source] if source == response else transforms.pop(source)
    if series is None and question.window:
        raise SurveyError(tr("A window needs a daily series; give one, or clear the window."))
    if series is not None:
        added[col.WINDOW] = _window(_years(table, options), series, question, options, feedback)
        predictors.append(col.WINDOW)
        transforms |= {col.WINDOW: 0} if question.series_as == ask.LN_MEAN else {}
    data = data.assign(**added)

    member = np.arange(len(table))
    kinds = fish.kinds.drop(columns=fields, errors="ignore")
    if question.species and len(kinds[is_chosen].drop_duplicates()) > 1:
        visit = group_numbers([pd.Series(fish.visit), *(data[name] for name in fields if name in fish.kinds)])
        for name in (RESPONSE, SIZE) if question.kind == ask.RECAPTURES else (RESPONSE,):
            data[name] = sum_by_visit(data[name], is_chosen, visit)
        member = pd.Series(member).where(is_chosen).groupby(visit).transform("min").fillna(-1).to_numpy(int)
    elif apart := [name for name in kinds if kinds[name][is_chosen].nunique() > 1]:
        data = data.assign(**{name: kinds[name] for name in apart})
        each = [*apart, *each]
    if question.species:
        _warn_of_absent_rows(fish, is_chosen, feedback)

    is_complete = _complete(
        data, is_chosen, frame.index, {RESPONSE: response, _REPLICATE: question.replicate, **extras}, feedback
    )
    status = np.select([~is_chosen, ~is_complete], [NOT_CHOSEN, MISSING_VALUE], OK).astype(object)
    member = np.where(status == OK, member, -1)
    for ours, name in ((LENGTH, col.LENGTH_M), (AREA, col.AREA_M2)):
        if found := table.matches(name):
            data[ours] = table.parse_numbers(found[0])
    data = data.loc[np.unique(member[member >= 0])]
    _advise(table, fish.site[data.index], data, each, question, fields, feedback)
    pairs = [(_term(table, first, added), _term(table, second, added)) for first, second in question.interactions]
    variables = Variables(response, question.kind, size, group, block, predictors, classes, transforms, pairs)
    position = pd.Series(np.arange(len(data)), data.index)
    if question.replicate:
        position[:] = group_numbers([data[name] for name in data if name in (_REPLICATE, *classes, *each)])
        data = _averaged(data, position, question.kind)
    member = position.reindex(member, fill_value=-1).to_numpy()
    return Rows(data.reset_index(drop=True), variables, each, member, status, added)


def _term(table: Table, name: str, added: dict[str, pd.Series]) -> str:
    return name if name in added else table.named(name)


def _holds_classes(table: Table, name: str) -> bool:
    is_number = table.parse_numbers(name).notna() | ~table.filled(name)
    return not is_number.all() and is_class(table.text(name).set_axis(table.where[col.ROW]).to_frame(name), name, WHAT)


def _response(table: Table, name: str, kind: str) -> pd.Series:
    if kind == ask.PRESENCE and not table.parse_numbers(name).notna().any():
        present = each_distinct(table.text(name), lambda word: yes_or_no(word, ("present",), ("absent",)), float)
        table.reject(present.isna() & table.filled(name), name, "", tr("is neither yes nor no"))
        return present
    values = table.numbers(name)
    if kind != ask.MEASURE:
        table.reject(values < 0, name, "", tr("is not a number of fish"))
    return values


def _above_zero(table: Table, name: str) -> pd.Series:
    """A row with no area fished, or no fish marked, tells nothing."""
    values = table.numbers(name)
    table.reject(values < 0, name, "", tr("cannot be negative"))
    return values.where(values > 0)


def _size_field(table: Table, question: Question, feedback: Feedback) -> str | None:
    if question.size:
        return table.named(question.size)
    if question.kind == ask.RECAPTURES:
        return table.find(*names.MARKED, col.RELEASED, required=True)
    if question.kind != ask.COUNT:
        return None
    found = [name for name in table.matches(col.AREA_M2, col.LENGTH_M) if not table.is_empty(name)]
    name = max(found, key=lambda name: table.filled(name).sum(), default=None)
    feedback.note(
        tr("Counts are taken per '{name}'.").format(name=name)
        if name
        else tr("No area or length is given, so counts are per row.")
    )
    return name


def _years(table: Table, options: ReadingOptions) -> pd.Series:
    used = set(table.used)
    year = read_when(table, date_column(table, None), options.date_order)[col.YEAR]
    table.used = used
    if year.isna().all():
        raise SurveyError(tr("There is no column 'year' or 'date' in {what}; add one.").format(what=WHAT))
    return year


def _other_fish(
    table: Table,
    fish: FishRows,
    is_other: np.ndarray,
    source: str,
    other_as: str,
    options: ReadingOptions,
    feedback: Feedback,
) -> pd.Series:
    feedback.note(tr("The other fish are measured by '{source}'.").format(source=source))
    density = table.numbers(source)
    if other_as == ask.AS_GROUP:
        return other_presence(fish, density, table.numbers(next(iter(table.matches(col.CAUGHT)), None)), is_other)
    return other_density(fish, density, is_other, _years(table, options) if other_as == ask.YEAR_BEFORE else None)


def _window(
    year: pd.Series, series: pd.DataFrame, question: Question, options: ReadingOptions, feedback: Feedback
) -> pd.Series:
    means = window_means(series, question.series_field, question.window, options)
    thin = means.index[(means[RECORDED] < LEAST_RECORDED) & means.index.isin(year)]
    if len(thin):
        years = some_of(thin.astype(int))
        feedback.warn(
            tr("Under {percent:g} % of the window's days were recorded in {years}.").format(
                percent=100 * LEAST_RECORDED, years=years
            )
        )
    if not (question.replicate or year.dropna().is_unique):
        feedback.warn(tr("Rows of one year share its window, so P is too small; choose the year as the replicate."))
    return year.map(means[col.MEAN] - (means[col.MEAN].mean() if question.series_as == ask.ANOMALY else 0))


def _warn_of_absent_rows(fish: FishRows, is_chosen: np.ndarray, feedback: Feedback) -> None:
    lacking = set(fish.site.dropna()) - set(fish.site[is_chosen])
    if lacking:
        feedback.warn(
            tr(
                "These sites have no row for the chosen fish, and are left out: {lacking}. If they had none, add rows "
                "of 0."
            ).format(lacking=some_of(sorted(lacking)))
        )


def _complete(
    data: pd.DataFrame, is_chosen: np.ndarray, index: pd.Index, own_names: dict, feedback: Feedback
) -> np.ndarray:
    lacks = data.isna()[is_chosen]
    fields = some_of(f"'{own_names.get(name, name)}'" for name in lacks if lacks[name].any())
    is_complete = data.notna().all(axis=1).to_numpy()
    if not (is_complete & is_chosen).any():
        raise SurveyError(
            tr("No row of {what} has all the chosen fields; values are missing in {fields}.").format(
                what=WHAT, fields=fields
            )
        )
    if (dropped := is_chosen & ~is_complete).any():
        feedback.warn(
            tr("{count:,} of {n_rows:,} rows lack {fields}, and are left out: {rows}.").format(
                count=dropped.sum(), n_rows=is_chosen.sum(), fields=fields, rows=some_of(index[dropped])
            )
        )
    return is_complete


def _advise(
    table: Table,
    site: pd.Series,
    data: pd.DataFrame,
    each: list[str],
    question: Question,
    fields: list[str],
    feedback: Feedback,
) -> None:
    repeats = data[each].assign(**{" site": site}).duplicated() & site.notna()
    if repeats.any() and not (question.replicate or question.block):
        feedback.warn(
            tr(
                "Sites have several rows ({site}), which are not independent, so P is too small; choose a replicate or "
                "a block."
            ).format(site=some_of(site[repeats].unique()))
        )
    weights = table.matches(col.WEIGHT) if table.matches(col.STRATUM, col.INCL_PROB) else []
    has_stratum = set(table.matches(col.STRATUM)) & set(fields)
    if weights and not has_stratum and table.text(weights[0])[data.index].nunique() > 1:
        feedback.warn(
            tr("The sites differ in design weight, which this analysis ignores; add the stratum as a predictor.")
        )


def _averaged(data: pd.DataFrame, replicate: pd.Series, kind: str) -> pd.DataFrame:
    """Numbers are averaged; but counts, lengths and areas are summed."""
    weight = data.get(_WEIGHT, pd.Series(1.0, data.index))
    summed = (SIZE, LENGTH, AREA, *([RESPONSE] if kind != ask.MEASURE else []))
    averaged = {}
    for name, values in data.items():
        grouped = values.groupby(replicate)
        if values.dtype == object:
            averaged[name] = grouped.first()
        elif name in summed:
            averaged[name] = grouped.sum().where(grouped.count() == grouped.size())
        else:
            mean = (values * weight).groupby(replicate).sum() / weight.groupby(replicate).sum()
            # Rounding must not make a constant vary.
            averaged[name] = mean.mask(grouped.min() == grouped.max(), grouped.min())
    return pd.DataFrame(averaged)
