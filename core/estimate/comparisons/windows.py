"""The mean of a daily series, such as discharge, over the same days of each year (Mitro 1999, chapter 6)."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...field.options import ReadingOptions
from ...field.survey.keys import date_column
from ...tables.dates import MONTH_FIRST, to_moment
from ...tables.table import Table
from ...text import tr

LEAST_RECORDED = 0.9
RECORDED = "recorded"
_LEAP_YEAR = 2000

# A month and a day.
Day = tuple[int, int]


def parse_window(text: str) -> tuple[Day, Day]:
    """The first and last day of `15 January to 31 March`, or of `01-15 to 03-31` with the month first."""
    ends = [to_moment(f"{end} {_LEAP_YEAR}", MONTH_FIRST) for end in re.split(r"\s+(?:to|-|–)\s+", text.strip())]
    if len(ends) != 2 or ends[0] is None or ends[1] is None:
        raise SurveyError(
            tr("The window '{text}' cannot be read; write it as 15 January to 31 March.").format(text=text)
        )
    return (ends[0].month, ends[0].day), (ends[1].month, ends[1].day)


def window_means(series: pd.DataFrame, field: str | None, window: str | None, options: ReadingOptions) -> pd.DataFrame:
    """By the year in which the window ends: its `mean`, and the share of its days that were recorded."""
    if not window:
        raise SurveyError(tr("A daily series needs a window; give one, such as 15 January to 31 March."))
    first, last = parse_window(window)
    table = Table(series, tr("the daily series"), decimal=options.decimal)
    dates = table.datetimes(date_column(table, None) or str(table.find(col.DATE, required=True)), options.date_order)
    numeric = [name for name in table.names if name not in table.used and table.parse_numbers(name).notna().any()]
    if field is None and len(numeric) != 1:
        raise SurveyError(
            tr("Pick the field of values in {what}, which has {names}.").format(
                what=table.what, names=some_of(table.names)
            )
        )
    values = table.numbers(table.find(picked=field or numeric[0]))
    daily = values.groupby(dates.dt.normalize()).mean().dropna()

    def ending_year(days: pd.DatetimeIndex) -> np.ndarray:
        """NaN for a day outside the window."""
        day = 100 * days.month + days.day
        has_begun = day >= 100 * first[0] + first[1]
        has_not_ended = day <= 100 * last[0] + last[1]
        if first <= last:
            return np.where(has_begun & has_not_ended, days.year, np.nan)
        return np.select([has_not_ended, has_begun], [days.year, days.year + 1], np.nan)

    means = daily.groupby(ending_year(pd.DatetimeIndex(daily.index))).agg(["mean", "size"])
    if means.empty:
        raise SurveyError(
            tr("No day of {what} lies in the window '{window}'; check its dates.").format(
                what=table.what, window=window
            )
        )
    every_day = pd.date_range(f"{means.index[0] - 1:.0f}-01-01", f"{means.index[-1]:.0f}-12-31")
    days = pd.Series(ending_year(every_day)).value_counts().reindex(means.index)
    return pd.DataFrame({col.MEAN: means["mean"], RECORDED: means["size"] / days})
