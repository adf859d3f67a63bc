"""Summer statistics from the raw series of temperature loggers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..tables.ledger import RowLedger
from ..text import tr, tr_later
from .temperature.degrees import COLDEST_C, WARMEST_C, celsius

# The table of readings, as the ledger names it.
_LABEL = "logger"
AUGUST = 8
WEEK_DAYS = 7
DAY_HOURS = 24.0
# A day is recorded if readings, each standing for the logger's usual interval at most, cover this share of it.
LEAST_DAY_COVER = 0.9
# Readings farther apart than this can miss the afternoon's peak.
COARSEST_HOURS = 4.0
# Streams seldom swing this far in a day; a logger out of the water does.
AIR_RANGE_C = 15.0
# More impossible readings than this are not glitches but another unit, or another column.
MOST_IMPOSSIBLE = 0.25
EARLIEST_YEAR = 1900
LATEST_YEAR = 2200
# The usual interval is the median of this many neighbouring intervals.
INTERVAL_WINDOW = 25


class LoggerSummary(NamedTuple):
    """A row for each logger over all its summers, and a row for each logger and summer."""

    loggers: pd.DataFrame
    years: pd.DataFrame


def summarise_loggers(
    logger: pd.Series,
    moment: pd.Series,
    temperature: pd.Series,
    *,
    unit: str = "celsius",
    months: tuple[int, int] = (6, 8),
    least_pct: float = 90.0,
    feedback: Feedback = DEFAULT_FEEDBACK,
    ledger: RowLedger | None = None,
) -> LoggerSummary:
    """August mean, summer mean, summer maximum and highest 7-day mean of daily maxima, with their gaps.

    Means are taken over clock hours, so that a spell of faster logging weighs no more than the rest.

    Args:
        logger, moment, temperature: A reading a row: its logger's name, its local time and its value.
        unit: The unit of the readings: celsius, fahrenheit, tenths or hundredths (of °C).
        months: First and last month of summer. One that spans New Year belongs to the year it ends in.
        least_pct: With a smaller share of August's or the summer's days recorded, `gaps` is set.
        feedback: Receives progress, and warnings of gaps and doubtful readings.
        ledger: The one that `read_readings` filled, which learns of the rows that are in no result.
    """
    ledger = ledger or RowLedger()
    readings = _usable(logger, moment, temperature, unit, feedback, ledger)
    month = moment.dt.month.to_numpy()
    ledger.set_aside(_LABEL, ~_is_summer(month, months) & (month != AUGUST), tr_later("not in August or the summer"))
    by_year = []
    overall = []
    coarse = []
    out_of_water = []
    series = readings.groupby(col.LOGGER, sort=True)
    for done, (name, own) in enumerate(series):
        feedback.progress(done / len(series))
        days = _days(own, months)
        summers = [{col.LOGGER: name, col.YEAR: year, **_summary(part)} for year, part in days.groupby(col.YEAR)]
        by_year += summers
        longest = max((summer[col.GAP_DAYS] for summer in summers), default=np.nan)
        overall.append({col.LOGGER: name, **_summary(days), col.GAP_DAYS: longest})
        if (days["interval_h"] > COARSEST_HOURS).any():
            coarse.append(name)
        if (days["max"] - days["min"] > AIR_RANGE_C).any():
            out_of_water.append(name)
    if not by_year:
        raise SurveyError(tr("No reading falls in August or the summer months; check the dates and the months chosen."))
    summary = LoggerSummary(_flagged(overall, least_pct), _flagged(by_year, least_pct))

    patchy = summary.years[summary.years[col.GAPS]]
    patchy_names = [f"{name} {year}" for name, year in zip(patchy[col.LOGGER], patchy[col.YEAR])]
    unread = summary.loggers[col.LOGGER][summary.loggers[col.READINGS] == 0].tolist()
    for names, text in (
        (
            patchy_names,
            tr(
                "Under {least_pct:g} % of the days of August or of the summer were recorded (field {field}) at "
                "{loggers}."
            ),
        ),
        (unread, tr("There are no summer readings at {loggers}.")),
        (coarse, tr("Readings are over {hours:g} hours apart, so maxima may be too low, at {loggers}.")),
        (out_of_water, tr("A day's range passes {celsius:g} °C, as it does out of the water, at {loggers}.")),
    ):
        if names:
            limits = {"least_pct": least_pct, "hours": COARSEST_HOURS, "celsius": AIR_RANGE_C}
            feedback.warn(text.format(loggers=some_of(names), field=col.GAPS, **limits))
    return summary


def _usable(
    logger: pd.Series, moment: pd.Series, temperature: pd.Series, unit: str, feedback: Feedback, ledger: RowLedger
) -> pd.DataFrame:
    """The readings in time order, in °C; an empty or impossible value is NaN."""
    temp_c = celsius(temperature.to_numpy(dtype=float, na_value=np.nan), unit)
    known = ~np.isnan(temp_c)
    impossible = (temp_c < COLDEST_C) | (temp_c > WARMEST_C)
    if not known.any():
        raise SurveyError(tr("The logger table has no temperatures; choose the column that holds them."))
    if impossible.sum() > MOST_IMPOSSIBLE * known.sum():
        raise SurveyError(
            tr(
                "{count:,} of {n_readings:,} readings are no stream temperature, such as {celsius:.4g} °C; check the "
                "temperature column and its unit."
            ).format(count=impossible.sum(), n_readings=known.sum(), celsius=temp_c[impossible][0])
        )
    misdated = ~moment.dt.year.between(EARLIEST_YEAR, LATEST_YEAR).to_numpy()
    for bad, lack in ((misdated & known, tr("a date")), (logger.isna().to_numpy() & known, tr("a logger's name"))):
        if bad.any():
            raise SurveyError(
                tr("Row {row} of the logger table lacks {lack}; fill it in.").format(
                    row=some_of(temperature.index[bad], 3), lack=lack
                )
            )
    if impossible.any():
        feedback.warn(
            tr("Readings outside {coldest_c:g} to {warmest_c:g} °C are left out: row {row}.").format(
                coldest_c=COLDEST_C, warmest_c=WARMEST_C, row=some_of(temperature.index[impossible])
            )
        )
    if not known.all():
        feedback.note(
            tr("{n_rows:,} rows have no temperature, or a no-data code, and count as gaps.").format(
                n_rows=(~known).sum()
            )
        )

    table = pd.DataFrame({col.LOGGER: logger, "moment": moment, "temp_c": np.where(impossible, np.nan, temp_c)})
    is_copy = table.duplicated().to_numpy()
    ledger.set_aside(_LABEL, ~known, tr_later("no temperature that can be read"))
    ledger.set_aside(_LABEL, impossible, tr_later("no stream temperature"))
    ledger.set_aside(_LABEL, is_copy, tr_later("a copy of an earlier row"))
    is_placed = ~misdated & logger.notna().to_numpy()
    distinct = table[is_placed & ~is_copy]
    table = table[is_placed]
    if len(distinct) < len(table):
        feedback.note(tr("{count:,} repeated rows are counted once.").format(count=len(table) - len(distinct)))
    clash = distinct.dropna().duplicated([col.LOGGER, "moment"])
    if clash.mean() > MOST_IMPOSSIBLE:
        raise SurveyError(
            tr(
                "Many readings share a logger and a time, as at row {row}; choose the columns that name the logger and "
                "give the time of day."
            ).format(row=clash.idxmax())
        )
    if clash.any():
        feedback.warn(
            tr("Row {row} repeats a time with another temperature; both are used.").format(
                row=some_of(clash.index[clash])
            )
        )
    return distinct.sort_values("moment", kind="stable")


def _is_summer(month: np.ndarray, months: tuple[int, int]) -> np.ndarray:
    first, last = months
    return (month - first) % 12 <= (last - first) % 12


def _days(readings: pd.DataFrame, months: tuple[int, int]) -> pd.DataFrame:
    """One logger's calendar: every August and summer day of the years in which it read on one of them."""
    moment = readings["moment"]
    step_h = (moment.shift(-1) - moment).dt.total_seconds() / 3600
    # The usual interval is taken locally, since a logger may be set differently at each download.
    usual_h = (
        step_h.where(step_h > 0)
        .rolling(INTERVAL_WINDOW, center=True, min_periods=1)
        .median()
        .fillna(1)
        .clip(upper=DAY_HOURS)
    )
    readings = readings.assign(cover_h=np.fmin(step_h, usual_h), interval_h=usual_h).dropna(subset=["temp_c"])
    moment = readings["moment"]
    days = readings.groupby(moment.dt.normalize()).agg(
        min=("temp_c", "min"),
        max=("temp_c", "max"),
        count=("temp_c", "size"),
        cover_h=("cover_h", "sum"),
        interval_h=("interval_h", "median"),
    )
    hourly = readings["temp_c"].groupby(moment.dt.floor(pd.Timedelta(hours=1))).mean()
    by_day = hourly.groupby(hourly.index.normalize())
    # An hour's mean also stands for the hours until the next reading is due.
    days["hours"] = by_day.size() * days["interval_h"].clip(lower=1)
    days["degree_h"] = by_day.mean() * days["hours"]

    years = moment.dt.year if len(moment) else [EARLIEST_YEAR]
    days = days.reindex(pd.date_range(f"{min(years) - 1}-01-01", f"{max(years) + 1}-12-31"))
    month = days.index.month.to_numpy()
    first, last = months
    days["summer"] = _is_summer(month, months)
    days["august"] = month == AUGUST
    ends_next_year = days["summer"] & (first > last) & (month >= first)
    days[col.YEAR] = days.index.year + ends_next_year.astype(int)
    days["recorded"] = days["cover_h"] >= LEAST_DAY_COVER * DAY_HOURS
    days["week_max"] = days["max"].where(days["recorded"] & days["summer"]).rolling(WEEK_DAYS).mean()
    days = days[days["summer"] | days["august"]]
    return days[days[col.YEAR].isin(days.loc[days["count"] > 0, col.YEAR])]


def _summary(days: pd.DataFrame) -> dict[str, float]:
    def mean_c(part: pd.DataFrame) -> float:
        return part["degree_h"].sum() / part["hours"].sum() if part["hours"].sum() else np.nan

    august = days[days["august"]]
    summer = days[days["summer"]]
    recorded = np.flatnonzero(np.concatenate([[True], summer["recorded"], [True]]))
    return {
        col.AUGUST_MEAN: mean_c(august),
        col.SUMMER_MEAN: mean_c(summer),
        col.SUMMER_MAX: summer["max"].max(),
        col.MAX_7DAY: summer["week_max"].max(),
        col.READINGS: int(days["count"].sum()),
        col.AUGUST_PCT: 100 * august["recorded"].sum() / max(len(august), 1),
        col.SUMMER_PCT: 100 * summer["recorded"].sum() / max(len(summer), 1),
        col.GAP_DAYS: int(np.diff(recorded).max()) - 1,
    }


def _flagged(rows: list[dict], least_pct: float) -> pd.DataFrame:
    table = pd.DataFrame(rows).astype({col.GAP_DAYS: "Int64"})
    # An August without readings has no mean to flag. If August is part of summer, the summer is flagged instead.
    august_gaps = (table[col.AUGUST_PCT] < least_pct) & table[col.AUGUST_MEAN].notna()
    return table.assign(**{col.GAPS: august_gaps | (table[col.SUMMER_PCT] < least_pct)})
