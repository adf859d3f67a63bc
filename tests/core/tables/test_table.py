"""Numbers and dates in any user's table."""

import datetime as dt

import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.tables.table import Table


def column(*cells, **settings):
    return Table(pd.DataFrame({"a": list(cells)}, index=range(2, len(cells) + 2)), "the test table", **settings)


@pytest.mark.parametrize(
    "cell",
    [
        "2026-08-03",
        "2026/8/3",
        "20260803",
        "46237",
        46237.0,
        "3 Aug 2026",
        "03-AUG-26",
        "Monday, August 3rd, 2026",
        "3 août 2026",
        "2026-Aug-03",
        dt.date(2026, 8, 3),
        pd.Timestamp("2026-08-03"),
    ],
)
def test_spellings_of_a_date(cell):
    assert column(cell).datetimes("a")[0] == pd.Timestamp("2026-08-03")


@pytest.mark.parametrize(
    "cell", ["2026-08-03T14:30:00-07:00", "2026-08-03 2:30 pm", "46237.6041667", "3 Aug 2026 14:30 PDT"]
)
def test_the_clock_time_is_kept_as_written(cell):
    assert column(cell).datetimes("a")[0] == pd.Timestamp("2026-08-03 14:30")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["03/04/2026"], "Row 2 .* 3 April 2026 or 4 March 2026; choose the date order"),
        (["21-08-03"], "21 August 2003 or 3 August 2021"),
        (["25/04/2026", "04/26/2026"], "day first .* month first"),
        (["2026-04-25", "2026-02-30"], "Row 3 .* is not a date"),
    ],
)
def test_dates_in_doubt_name_the_cause(cells, cause):
    with pytest.raises(SurveyError, match=cause):
        column(*cells).datetimes("a")


def test_another_row_or_the_user_settles_the_date_order():
    assert column("03/04/2026", "25/04/2026").datetimes("a")[0].month == 4
    assert column("03/04/2026").datetimes("a", "month_first")[0].month == 3
    assert column("21-08-03").datetimes("a", "year_first")[0].year == 2021
    assert column("04/04/2026").datetimes("a")[0].month == 4


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["1,5"], 1.5),
        (["1,234", "2,5"], 1.234),
        (["1,234", "2.5"], 1234),
        (["1.234", "2,5"], 1.234),
        (["1 234,5"], 1234.5),
        (["1.234,5"], 1234.5),
        (["−3"], -3),
        (["１２"], 12),
        (["1e3"], 1000),
    ],
)
def test_spellings_of_a_number(cells, first):
    assert column(*cells).numbers("a")[0] == first


def test_a_number_in_doubt_names_the_cause_until_the_user_says():
    with pytest.raises(SurveyError, match=r"could be 1234 or 1\.234"):
        column("1,234").numbers("a")
    assert column("1,234", decimal=",").numbers("a")[0] == 1.234
    with pytest.raises(SurveyError, match=r"Row 3 .* 'inf', which is not a number"):
        column("1", "inf").numbers("a")
