"""What a temperature is a measure of, its unit, and whether it can be a stream's."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...tables.fields import find_column, with_columns
from ...tables.labels import class_codes
from ...text import tr
from ..measures import NO_DATA_BELOW, measured

UNSTATED = "other"
MEASURE_NAMES = {
    "august_mean": tr("August mean"),
    "summer_mean": tr("summer mean"),
    "summer_max": tr("summer maximum"),
    "max_7day_mean_max": tr("highest 7-day mean of daily maxima"),
}
MEASURE_OF_FIELD = dict(zip((col.AUGUST_MEAN, col.SUMMER_MEAN, col.SUMMER_MAX, col.MAX_7DAY), col.TEMP_STATS))
# Degrees Celsius = (value - offset) × factor.
UNITS = {"celsius": (0.0, 1.0), "fahrenheit": (32.0, 5 / 9), "tenths": (0.0, 0.1), "hundredths": (0.0, 0.01)}
COLDEST_C = -5.0
WARMEST_C = 40.0
# A water or air temperature above this is not in °C.
HOTTEST_C = 50
# This value and higher ones are no-data codes.
_HOT_NO_DATA_FROM = 99


def celsius(values: np.ndarray, unit: str) -> np.ndarray:
    """Values in °C, NaN for no-data codes."""
    offset, factor = UNITS[unit]
    return np.where(values >= NO_DATA_BELOW, (values - offset) * factor, np.nan)


def water_celsius(values: np.ndarray, unit: str, what: str, feedback: Feedback) -> np.ndarray:
    """As `celsius`, and an error for a value that no stream has."""
    converted = celsius(values, unit)
    impossible = (converted < COLDEST_C) | (converted > WARMEST_C)
    if impossible.any():
        raise SurveyError(
            tr(
                "There is a temperature of {celsius:.4g} °C in {what}, which no stream has; check the field and the "
                "temperature unit."
            ).format(celsius=converted[impossible][0], what=what)
        )
    if (values == 0).any():
        feedback.warn(
            tr("Some temperatures in {what} are exactly 0 and are used; if 0 means no data, empty them.").format(
                what=what
            )
        )
    return converted


def temperatures_c(layer: pd.DataFrame, field: str, feedback: Feedback, remedy: str = "") -> np.ndarray:
    """A field of temperatures, refused if it cannot be in °C."""
    values = measured(layer, field, feedback, remedy, below=_HOT_NO_DATA_FROM)
    if (hot := values > HOTTEST_C).any():
        raise SurveyError(
            tr(
                "Field '{field}' holds {value:g} at feature {feature}, which is no temperature in °C; convert the "
                "field or choose another."
            ).format(field=field, value=values[hot][0], feature=layer.index[hot][0])
        )
    return values


def held_possible(predicted_c: np.ndarray, reach_ids: np.ndarray, feedback: Feedback) -> np.ndarray:
    """Predicted temperatures held to what a stream can have, with a warning where a trend runs past that."""
    if (impossible := (predicted_c < 0) | (predicted_c > WARMEST_C)).any():
        feedback.warn(
            tr(
                "The trend gives an impossible temperature on reach {reach}, which is held at 0 or {warmest_c:g} °C; "
                "it does not apply that far from the data."
            ).format(reach=some_of(reach_ids[impossible]), warmest_c=WARMEST_C)
        )
    return predicted_c.clip(0, WARMEST_C)


def stated_measure(measure: str, table: pd.DataFrame, field: str) -> str:
    """The measure that the user named, checked against what a field of our own making is known to hold."""
    held = [MEASURE_OF_FIELD[field.lower()]] if field.lower() in MEASURE_OF_FIELD else []
    if field.lower() == col.TEMP_C and (stat := find_column(table, col.TEMP_STAT)):
        held = [name for name in class_codes(table[stat])[1] if name in MEASURE_NAMES]
    if len(held) > 1:
        mixed = tr(" and ").join(MEASURE_NAMES[name] for name in held)
        raise SurveyError(
            tr("Field '{field}' mixes the {mixed}; give the whole network one measure of temperature.").format(
                field=field, mixed=mixed
            )
        )
    if held and measure not in (UNSTATED, held[0]):
        raise SurveyError(
            tr(
                "Field '{field}' holds the {held}, but the settings are for the {wanted}; use one measure for both."
            ).format(field=field, held=measure_name(held[0]), wanted=measure_name(measure))
        )
    return held[0] if held else measure


def measure_name(measure: str) -> str:
    """A value of `temp_stat` in words."""
    return MEASURE_NAMES.get(measure, tr("temperature"))


def with_temperature(
    layer: pd.DataFrame, temp_c: np.ndarray, measure: str, details: dict[str, object], feedback: Feedback
) -> pd.DataFrame:
    """The layer with a temperature, its measure, and `details` in place of those of any earlier temperature."""
    if measure not in col.TEMP_STATS:
        raise SurveyError(
            tr("'{measure}' is no temperature measure; choose one of {temp_stats}.").format(
                measure=measure, temp_stats=", ".join(col.TEMP_STATS)
            )
        )
    if measure == UNSTATED:
        feedback.note(
            tr("The temperature's measure is not stated, so later tools cannot check their limits against it.")
        )
    stale = [name for name in (col.TEMP_SE, col.TEMP_EXTRA) if name not in details and find_column(layer, name)]
    found = {col.TEMP_C: temp_c, col.TEMP_STAT: np.full(len(layer), measure, dtype=object), **details}
    return with_columns(layer, found | dict.fromkeys(stale, np.full(len(layer), np.nan)), feedback)
