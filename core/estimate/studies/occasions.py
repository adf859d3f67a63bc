"""Which occasion each row belongs to, from a column that says so or from its date."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError, require_choice
from ...feedback import Feedback, some_of
from ...spelling import words
from ...tables.cells import as_written, group_numbers
from ...tables.dates import FIRST_YEAR, LAST_YEAR
from ...tables.matching import counting_order
from ...tables.table import Table
from ...text import tr

SEASON = "season"
YEAR = "year"
MONTH = "month"
DAY = "day"
_MONTHS_IN = {SEASON: 3, YEAR: 12, MONTH: 1}
# Fishing days no further apart than this are one trip, which the end of a season, month or year does not split.
TRIP_GAP_DAYS = 10
DAYS_A_YEAR = 365.25
MOST_OCCASIONS = 500
_NAMES = ("occasion", "occasion_no", "occ", "session", "season")
# These may as well name a project, or day and night, so dates come before them.
_VAGUE_NAMES = ("survey", "period")
_SEASON_ORDER = {"spring": 1, "summer": 2, "autumn": 3, "fall": 3}
_CALENDAR_SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")


@dataclass(frozen=True)
class Occasions:
    """The occasions of a table, in the order of time.

    Attributes:
        of_row: Each row's occasion, counted from 0.
        number: Each occasion's number: the user's own, or 1, 2, ...
        period: Its name.
        season: Its season; None if that is unknown.
        day: Each row's date, in days; or that of its year; or NaN.
    """

    of_row: np.ndarray
    number: np.ndarray
    period: np.ndarray
    season: np.ndarray
    day: np.ndarray

    def years_between(self, rows: np.ndarray) -> np.ndarray:
        """From the mean date of each occasion among these rows to the next; NaN throughout if dates do not tell."""
        years = np.diff(pd.Series(self.day[rows]).groupby(self.of_row[rows]).mean().to_numpy()) / DAYS_A_YEAR
        return years if (years > 0).all() else np.full(len(years), np.nan)


def numbered_occasions(count: int) -> Occasions:
    """Occasions 1, 2, ... of unknown date, with one row each."""
    unknown = np.full(count, None)
    return Occasions(np.arange(count), np.arange(1, count + 1), unknown, unknown, np.full(count, np.nan))


def read_occasions(table: Table, when: pd.DataFrame, picked: str | None, span: str, feedback: Feedback) -> Occasions:
    """Occasions from their own column, or else from the dates within each `span`, or else from the years."""
    require_choice(tr("span of an occasion"), span, *_MONTHS_IN, DAY)
    dates = when[col.DATE]
    name = table.find(*_NAMES, *(() if dates.notna().any() else _VAGUE_NAMES), picked=picked)
    day = (dates - pd.Timestamp(0)).dt.days.astype(float)
    if name and not table.is_empty(name):
        occasions = _from_column(table, name, when, day)
    elif dates.notna().any():
        table.require_filled(dates, tr("date"))
        occasions = _from_dates(dates, day, span)
    elif when[col.YEAR].notna().any():
        table.require_filled(when[col.YEAR], tr("year"))
        occasions = _from_numbers(when[col.YEAR], day)
    else:
        raise SurveyError(
            tr("There is no column 'occasion' or 'date' in {what}; add one, or pick the occasion.").format(
                what=table.what
            )
        )
    if len(occasions.number) > MOST_OCCASIONS:
        raise SurveyError(
            tr("There are over {most_occasions} occasions in {what}; join them into seasons or years.").format(
                most_occasions=MOST_OCCASIONS, what=table.what
            )
        )
    feedback.note(tr("Occasions, in order: {period}.").format(period=some_of(occasions.period, 12, between="; ")))
    return occasions


def _from_numbers(values: pd.Series, day: pd.Series) -> Occasions:
    numbers, of_row = np.unique(values, return_inverse=True)
    if day.isna().all() and values.between(FIRST_YEAR, LAST_YEAR).all():
        day = values * DAYS_A_YEAR
    number = numbers.astype(np.int64) if (numbers % 1 == 0).all() else np.arange(1, len(numbers) + 1)
    period = np.array([*map(as_written, numbers)], dtype=object)
    return Occasions(of_row, number, period, np.full(len(numbers), None), day.to_numpy())


def _from_dates(dates: pd.Series, day: pd.Series, span: str) -> Occasions:
    if span == DAY:
        key = day
    else:
        days = np.unique(day)
        trip = np.cumsum(np.diff(days, prepend=days[0]) > TRIP_GAP_DAYS)[np.searchsorted(days, day)]
        of_trip = dates.groupby(trip)
        # Fishing that never pauses is no trip, and follows the calendar.
        is_trip = (of_trip.transform("max") - of_trip.transform("min")).dt.days < 31 * _MONTHS_IN[span]
        middle = of_trip.transform("median").where(is_trip, dates)
        months = 12 * middle.dt.year + middle.dt.month - 1
        key = (months + (1 if span == SEASON else 0)) // _MONTHS_IN[span]
    return _dated(np.unique(key, return_inverse=True)[1], dates, day)


def _dated(of_row: np.ndarray, dates: pd.Series, day: pd.Series) -> Occasions:
    spans = dates.groupby(of_row).agg(["min", "max", "median"])
    period = [
        f"{first:%Y-%m-%d}" if first == last else f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"
        for first, last in zip(spans["min"], spans["max"])
    ]
    season = np.array(_CALENDAR_SEASONS, dtype=object)[spans["median"].dt.month.to_numpy() % 12 // 3]
    return Occasions(of_row, np.arange(1, len(spans) + 1), np.array(period, dtype=object), season, day.to_numpy())


def _from_column(table: Table, name: str, when: pd.DataFrame, day: pd.Series) -> Occasions:
    labels = table.labels(name)
    table.require_filled(labels, f"'{name}'")
    numbers = table.parse_numbers(name)
    year = when[col.YEAR]
    years_of_label = year.groupby(labels).transform("max") - year.groupby(labels).transform("min")
    days_of_label = day.groupby(labels).transform("max") - day.groupby(labels).transform("min")
    # `spring`, or visit 1, may come round each year; a winter that merely crosses New Year does not.
    recurs = (days_of_label > DAYS_A_YEAR / 2).any() if day.notna().all() else (years_of_label > 0).any()
    if numbers.notna().all() and not recurs:
        return _from_numbers(numbers, day)
    if day.notna().all():
        in_order = day.sort_values().groupby(labels)
        turn = (in_order.diff() > DAYS_A_YEAR / 2).groupby(labels).cumsum().sort_index()
        group = group_numbers([labels, turn])
        of_row = np.unique(day.groupby(group).transform("mean"), return_inverse=True)[1]
        dated = _dated(of_row, when[col.DATE], day)
        label = labels.groupby(of_row).first().to_numpy()
        return Occasions(
            of_row, dated.number, label + " (" + dated.period + ")", label if recurs else dated.season, dated.day
        )
    period = labels
    if recurs:
        table.require_filled(year, tr("year"))
        period = labels + " " + year.map(as_written)
    ordered = _in_order(pd.DataFrame({"period": period, "label": labels, "year": year}), table, name)
    season = np.array([next((word for word in words(text) if word in _SEASON_ORDER), None) for text in ordered])
    of_row = pd.Index(ordered).get_indexer(period)
    return Occasions(of_row, np.arange(1, len(ordered) + 1), np.array(ordered, dtype=object), season, day.to_numpy())


def _in_order(rows: pd.DataFrame, table: Table, name: str) -> list[str]:
    """Named occasions by year and season, or by the numbers in their names; or else as the table lists them."""
    named = rows.drop_duplicates("period")
    year = named["year"].fillna(named["label"].str.extract(r"\b((?:19|20)\d\d)\b")[0].astype(float))
    season = named["label"].map(lambda text: max((_SEASON_ORDER.get(word, 0) for word in words(text)), default=0))
    if year.notna().all() and (year.is_unique or season.all()):
        return list(named.assign(year=year, season=season).sort_values(["year", "season"])["period"])
    if named["label"].map(lambda text: re.sub(r"\d+", "", text)).nunique() == 1:
        ordered = named.assign(year=year, counted=named["label"].map(counting_order)).sort_values(["year", "counted"])
        return list(ordered["period"])
    if len(named) > 2:
        raise SurveyError(
            tr(
                "The order of the occasions in column '{name}' of {what} ({period}) is not certain; number them 1, 2, "
                "3, ... or give dates."
            ).format(name=name, what=table.what, period=some_of(named["period"]))
        )
    return list(named["period"])
