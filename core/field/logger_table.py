"""A table of logger readings, however its columns are named, and the loggers' positions."""

from __future__ import annotations

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..spelling import plain, words
from ..tables.cells import COMMA, POINT, each_distinct
from ..tables.dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, to_moment, without_time
from ..tables.fields import with_columns
from ..tables.ledger import RowLedger
from ..tables.matching import match_ids
from ..tables.names import FAHRENHEIT
from ..tables.table import Table
from ..tables.uses import UNUSED
from ..text import tr, tr_later
from .options import ReadingOptions
from .recipe import roles
from .recipe.follow import table_by_recipe
from .recipe.recipe import Recipe

READINGS = roles.WHAT[roles.LOGGERS]
POINTS = tr("the logger positions")
LOGGER_NAMES = ("logger", "logger_id", "temp_site", "site_id", "site", "site_name", "station", "station_id", "serial")
ONLY_LOGGER = "all"
# Logger software adds zones, units and serial numbers to its headings, so these match how a heading starts.
_DATE = re.compile(r"date|timestamp")
_CLOCK = re.compile(r"time(?!stamp|zone)|hour|clock")
_TEMPERATURE = re.compile(r"(ch(annel)?\d+)?(water|stream|w)?temp(?!site)")
# With more unreadable cells than this, the column is not one of temperatures.
_MOST_UNREADABLE = 0.25
_TIME_OF_DAY = r"(?i)(?:^|[\sT])(\d{1,2}):(\d\d)(?::(\d\d))?(?:[.,]\d+)?\s*(?:([ap])\.?m\.?)?$"


def read_readings(
    frame: pd.DataFrame,
    *,
    logger_field: str | None = None,
    date_field: str | None = None,
    clock_field: str | None = None,
    temp_field: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    recipe: Recipe | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
    ledger: RowLedger | None = None,
) -> tuple[pd.Series, pd.Series, pd.Series, str | None]:
    """Each row's logger, time and temperature, indexed by row number, and the unit if the heading states it."""
    options = ReadingOptions(date_order=date_order, decimal=decimal, recipe=recipe)
    recipe = options.settled()
    table = table_by_recipe(frame, roles.LOGGERS, options)
    date_field, clock_field, temp_field = (
        picked or table.column(role)
        for picked, role in ((date_field, col.DATE), (clock_field, "time"), (temp_field, col.TEMP_C))
    )
    if not len(table):
        raise SurveyError(tr("The logger table has no rows; choose one that has readings."))
    for picked in filter(None, (date_field, clock_field, temp_field)):
        table.find(picked=picked)
    logger = table.find(*LOGGER_NAMES, picked=logger_field)
    date = _column(table, date_field, _DATE, tr("date")) or _column(table, None, _CLOCK, tr("date"))
    clock = _column(table, clock_field, _CLOCK, tr("time of day"))
    temperature = _column(table, temp_field, _TEMPERATURE, tr("temperature"))
    date, temperature = (
        found or str(table.find(name, required=True)) for found, name in ((date, "date"), (temperature, "temperature"))
    )
    if logger:
        text = tr("Reading temperatures from '{temperature}', times from '{date}' and loggers from '{logger}'.")
    else:
        text = tr(
            "Reading temperatures from '{temperature}', times from '{date}'; with no logger column, all rows are one "
            "logger's."
        )
    feedback.note(text.format(temperature=temperature, date=date, logger=logger))
    moment = table.datetimes(date, recipe.date_order or _order_of_series(table, date))
    feedback.progress(1)
    read_as = {logger: col.LOGGER, date: col.DATE, clock: UNUSED, temperature: col.TEMP_C}
    if clock and (clock_field or (moment.dropna() == moment.dropna().dt.normalize()).all()):
        moment = moment.dt.normalize() + _time_of_day(table, clock)
        read_as[clock] = "time"
    if ledger is not None:
        ledger.add(table, {name: role for name, role in read_as.items() if name})
    names = table.labels(logger) if logger else pd.Series(ONLY_LOGGER, index=moment.index)
    values = _temperatures(table, temperature, recipe.decimal, feedback)
    rows = table.where[col.ROW].to_numpy()
    return names.set_axis(rows), moment.set_axis(rows), values.set_axis(rows), _unit(table, temperature)


def _unit(table: Table, name: str) -> str | None:
    """Fahrenheit if the recipe says so, or the first unit in the heading does; a label after it may hold an F too."""
    stated = table.uses[name].unit if name in table.uses else None
    heading = re.split(r"(?i)\b(?:lbl|label|lgr|sen|s/n)\b", stated or name)[0]
    units = [word for word in words(heading) if word in (*FAHRENHEIT, "fahrenheit", "c", "degc", "celsius")]
    return "fahrenheit" if units and units[0] in (*FAHRENHEIT, "fahrenheit") else None


def _temperatures(table: Table, name: str, decimal: str | None, feedback: Feedback) -> pd.Series:
    """A few cells that are no numbers, such as `#DIV/0!`, are left out and named."""
    # No stream is at 10,714 degrees, so whichever mark the column uses is the decimal one.
    mark = COMMA if any(re.search(r"\d,\d", cell) for cell in table.distinct(name)) else POINT
    cells = table.frame[[name]].set_axis(table.where[col.ROW])
    column = Table(cells, READINGS, decimal=decimal or mark, keep_empty_rows=True)
    values = column.parse_numbers(name)
    unreadable = values.isna() & column.filled(name)
    if unreadable.mean() > _MOST_UNREADABLE:
        return column.numbers(name)
    if unreadable.any():
        feedback.warn(
            tr("Readings that are not numbers, such as '{text}', are left out: row {row} of {readings}.").format(
                text=column.text(name)[unreadable].iloc[0],
                row=some_of(column.where[col.ROW][unreadable]),
                readings=READINGS,
            )
        )
    return values


def _order_of_series(table: Table, name: str) -> str | None:
    """Year first, where dates such as 24/07/15 then make a shorter series than in any other order."""
    days = each_distinct(table.text(name), without_time).dropna().unique()
    spans = {}
    for order in (DAY_FIRST, MONTH_FIRST, YEAR_FIRST):
        moments = [moment for day in days if (moment := to_moment(day, order))]
        if len(moments) == len(days) > 0:
            spans[order] = max(moments) - min(moments)
    own = spans.pop(YEAR_FIRST, None)
    return YEAR_FIRST if own is not None and all(own < span for span in spans.values()) else None


def _column(table: Table, picked: str | None, start: re.Pattern, holds: str) -> str | None:
    """The column picked, or the only unused one whose name starts as `start` says."""
    if picked:
        return table.find(picked=picked)
    fits = [
        n
        for n in table.names
        if n not in {*table.used, *table.uses} and start.match(plain(n)) and not table.is_empty(n)
    ]
    if len(fits) > 1:
        raise SurveyError(
            tr("The columns {columns} of {readings} could each hold the {holds}; pick one.").format(
                columns=some_of(fits), readings=READINGS, holds=holds
            )
        )
    return table.find(picked=fits[0]) if fits else None


def _time_of_day(table: Table, name: str) -> pd.Series:
    parts = table.text(name).astype("string").str.extract(_TIME_OF_DAY)
    hour, minute, second = (parts[number].astype("Float64").astype(float) for number in range(3))
    unreadable = table.filled(name) & ~((hour <= 24) & (minute < 60))
    table.reject(unreadable, name, tr_later("unreadable time"), tr("is not a time of day such as 14:30"))
    half = parts[3].str.lower().fillna("").astype(object)
    hour = hour.where(half == "", hour % 12 + np.where(half == "p", 12, 0))
    return pd.to_timedelta(3600 * hour + 60 * minute + second.fillna(0), unit="s")


def on_points(
    summary: pd.DataFrame, points: gpd.GeoDataFrame, id_field: str | None = None, feedback: Feedback = DEFAULT_FEEDBACK
) -> gpd.GeoDataFrame:
    """Every row of a summary on its logger's point, with that point's fields; without geometry if it has none."""
    table = Table(points, POINTS, keep_empty_rows=True)
    name = str(table.find(*LOGGER_NAMES, picked=id_field, required=True))
    ids = table.text(name)
    matched = match_ids(summary[col.LOGGER], ids.dropna())
    repeated = ids[ids.duplicated() & ids.isin(matched.dropna())]
    if len(repeated):
        raise SurveyError(
            tr("Logger {logger} has more than one point in {points}; keep one each.").format(
                logger=some_of(repeated.unique()), points=POINTS
            )
        )
    if matched.isna().all():
        raise SurveyError(
            tr("No name in field '{name}' of {points} is a logger's; choose the field that names them.").format(
                name=name, points=POINTS
            )
        )
    unplaced = summary[col.LOGGER][matched.isna().to_numpy()].unique()
    unread = ids[~ids.isin(matched.dropna())].dropna()
    for names, text in (
        (unplaced, tr("There is no position for logger {loggers}.")),
        (unread, tr("There are no summer readings for logger {loggers}.")),
    ):
        if len(names):
            feedback.warn(text.format(loggers=some_of(names)))
    row = matched.map({text: position for position, text in ids.dropna().items()}).fillna(-1).astype(int)
    placed = points.reset_index(drop=True).reindex(row).reset_index(drop=True)
    return with_columns(placed, {column: summary[column] for column in summary.columns}, feedback)
