import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.field.logger_table import on_points, read_readings
from watershed_sampler.tests.support import Heard, layer


def test_a_logger_export_with_units_in_its_headings():
    frame = pd.DataFrame({"#": ["1"], "Date Time, GMT-07:00": ["08/25/20 02:30:00 PM"], "Temp, °F (S/N: 1)": ["50"]})
    logger, moment, value, unit = read_readings(frame)
    assert (logger[0], moment[0], value[0], unit) == ("all", pd.Timestamp("2020-08-25 14:30"), 50, "fahrenheit")


@pytest.mark.parametrize("clock", ["14:30", "2:30:00 pm", "1899-12-30 14:30:00"])
def test_the_time_may_have_a_column_of_its_own(clock):
    frame = pd.DataFrame({"Site": ["a"], "Date": ["2020-08-25"], "Time": [clock], "Water temp": ["9,5"]})
    _, moment, value, unit = read_readings(frame)
    assert (moment[0], value[0], unit) == (pd.Timestamp("2020-08-25 14:30"), 9.5, None)


@pytest.mark.parametrize("cell", ["10.714", "10,714"])
def test_three_decimals_are_never_thousands(cell):
    frame = pd.DataFrame({"date": ["2020-08-25"], "temp": [cell]})
    frame.attrs["separator"] = ";"
    assert read_readings(frame)[2][0] == 10.714


def test_two_temperature_columns_are_not_guessed_between():
    frame = pd.DataFrame({"date": ["2020-08-25"], "temp_air": [20], "temp_water": [9]})
    with pytest.raises(SurveyError, match="pick one"):
        read_readings(frame)
    assert read_readings(frame, temp_field="temp_water")[2][0] == 9


def test_a_logger_without_a_point_keeps_its_row():
    heard = Heard()
    summary = pd.DataFrame({"logger": ["7", "8"], "aug_mean": [9.0, 11.0]})
    placed = on_points(summary, layer([(5, 5), (0, 0)], site=["009", "007"]), feedback=heard.feedback)
    assert placed["site"].isna().tolist() == placed.geometry.isna().tolist() == [False, True]
    assert (placed["site"][0], placed["aug_mean"].tolist()) == ("007", [9, 11])
    assert heard.warnings == ["There is no position for logger 8.", "There are no summer readings for logger 009."]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("Ch: 1 - Temperature (°C)", None), ("Temp, °C (LBL: Site F)", None), ("Temp, °F (LBL: Site C)", "fahrenheit")],
)
def test_the_unit_is_the_one_that_follows_the_word(heading, unit):
    assert read_readings(pd.DataFrame({"Date-Time (PDT)": ["2020-08-25 10:00"], heading: ["9"]}))[3] == unit


@pytest.mark.parametrize("spelling", ["%y/%m/%d", "%d/%m/%y", "%m/%d/%y"])
def test_two_digit_years_are_placed_so_that_the_days_make_a_series(spelling):
    days = pd.date_range("2024-07-05", periods=40)
    assert read_readings(pd.DataFrame({"date": days.strftime(spelling), "temp": 9}))[1].tolist() == list(days)
