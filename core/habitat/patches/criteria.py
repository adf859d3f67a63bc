"""What makes a reach suitable habitat."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback
from ...network.reaches import REMEDY, Reaches
from ...tables.fields import column_of_numbers, condition_by_row, find_column
from ...text import tr, tr_later, tr_stored
from ..measures import amount_of, measured, warn_of_doubt
from ..temperature.degrees import UNSTATED, measure_name, stated_measure, temperatures_c

# Peterson and others (2002), the strata suggested for bull trout.
PROTOCOL_SUMMER_MAX_C = 19.0
PROTOCOL_WIDTH_M = 2.0
PROTOCOL_ANNUAL_AIR_C = 5.0
SUMMER_MAX = "summer_max"


@dataclass(frozen=True, eq=False)
class Criteria:
    """Limits that suitable stream must meet; None sets no limit.

    A measure must lie strictly between its limits (under 19 °C, over 2 m); the limits of order are included.

    Attributes:
        temp_field, gradient_field, width_field, drain_field: By default `temp_c`, `gradient`, `width_m`, `drain_km2`.
        temp_measure: The measure of water temperature that the limits are for, one of `col.TEMP_STATS`.
        air_field: Mean annual air temperature (°C).
        condition: True for each suitable reach, on the network's index; empty where it is not known.
        missing_is_suitable: A reach with no value passes that limit. By default it fails.
    """

    temp_field: str | None = None
    temp_measure: str = UNSTATED
    min_temp_c: float | None = None
    max_temp_c: float | None = None
    gradient_field: str | None = None
    max_gradient_pct: float | None = None
    width_field: str | None = None
    min_width_m: float | None = None
    min_order: int | None = None
    max_order: int | None = None
    drain_field: str | None = None
    min_drain_km2: float | None = None
    max_drain_km2: float | None = None
    air_field: str | None = None
    max_air_c: float | None = None
    condition: pd.Series | None = None
    missing_is_suitable: bool = False


def with_protocol(criteria: Criteria, network: pd.DataFrame, feedback: Feedback) -> Criteria:
    """Fill the limits left empty with the bull trout protocol's, as far as the network has the data for them."""
    temp_field = criteria.temp_field or find_column(network, col.TEMP_C)
    width_field = criteria.width_field or find_column(network, col.WIDTH_M)
    fields = {
        tr("water temperature"): temp_field,
        tr("wetted width"): width_field,
        tr("air temperature"): criteria.air_field,
    }
    lacking = [name for name, field in fields.items() if not field]
    if len(lacking) == len(fields):
        raise SurveyError(tr("The protocol's criteria need a field of water temperature, width or air temperature."))
    if lacking:
        feedback.warn(
            tr("The protocol's limit on {lacking} was not applied, as no field holds it.").format(
                lacking=tr(" and ").join(lacking)
            )
        )
    if temp_field and criteria.max_temp_c is None:
        measure = stated_measure(criteria.temp_measure, network, temp_field)
        if measure not in (SUMMER_MAX, UNSTATED):
            raise SurveyError(
                tr(
                    "The protocol's {protocol_summer_max_c:g} °C is a summer maximum, but field '{temp_field}' holds "
                    "the {measure}; enter a temperature limit of your own for that measure."
                ).format(
                    protocol_summer_max_c=PROTOCOL_SUMMER_MAX_C,
                    temp_field=temp_field,
                    measure=measure_name(measure),
                )
            )
        if measure == UNSTATED:
            feedback.warn(
                tr("Field '{temp_field}' was taken for the summer maximum, which the protocol's limit is for.").format(
                    temp_field=temp_field
                )
            )
        criteria = replace(criteria, max_temp_c=PROTOCOL_SUMMER_MAX_C, temp_measure=SUMMER_MAX)
    if width_field and criteria.min_width_m is None:
        criteria = replace(criteria, min_width_m=PROTOCOL_WIDTH_M)
    if criteria.air_field and criteria.max_air_c is None:
        criteria = replace(criteria, max_air_c=PROTOCOL_ANNUAL_AIR_C)
    return criteria


@dataclass(frozen=True)
class Judgement:
    """Which reaches meet the criteria.

    Attributes:
        reason: Why each reach is unsuitable; None if it is suitable.
        temp_c, temp_measure: The water temperatures used, NaN where there are none, and what they measure.
    """

    reason: np.ndarray
    temp_c: np.ndarray
    temp_measure: str


@dataclass(frozen=True)
class _Test:
    subject: str
    wording: str
    failed: np.ndarray
    missing: np.ndarray


def judge(reaches: Reaches, criteria: Criteria, feedback: Feedback) -> Judgement:
    """Test every reach against the criteria. A broken limit is given as the reason before missing data is."""
    layer = reaches.layer
    limits_temperature = (criteria.min_temp_c, criteria.max_temp_c) != (None, None)
    field = criteria.temp_field or (col.TEMP_C if limits_temperature else column_of_numbers(layer, col.TEMP_C))
    temp_c = np.full(len(reaches), np.nan)
    measure = UNSTATED
    if field:
        temp_c = temperatures_c(layer, field, feedback, tr("choose the temperature field, or add temperature first"))
        measure = stated_measure(criteria.temp_measure, layer, field)
    tests = _other_tests(reaches, criteria, feedback)
    if limits_temperature:
        test = _between(
            tr_later("temperature"), temp_c, criteria.min_temp_c, criteria.max_temp_c, "°C", measure_name(measure)
        )
        tests.insert(0, test)
        warn_of_doubt(reaches, criteria.temp_field or col.TEMP_C, feedback)
    elif criteria.temp_field:
        feedback.warn(
            tr("No limit is set on field '{field}', so temperature does not shape the patches.").format(field=field)
        )
    feedback.note(
        tr("Suitable stream: {tests}.").format(
            tests="; ".join(test.wording for test in tests) or tr("all, as no limit is set")
        )
    )

    reason = np.full(len(reaches), None)
    if not criteria.missing_is_suitable:
        for test in reversed(tests):
            reason[test.missing] = f"no data for {test.subject}"
    for test in reversed(tests):
        reason[test.failed] = test.subject
    if criteria.missing_is_suitable:
        text = tr("{amount} has no data for {subject}, and passes that test.")
    else:
        text = tr("{amount} has no data for {subject}, and counts as unsuitable.")
    for test in tests:
        if test.missing.any():
            feedback.warn(
                text.format(amount=amount_of(reaches.length_m, test.missing), subject=tr_stored(test.subject))
            )
    return Judgement(reason, temp_c, measure)


def _between(
    subject: str, values: np.ndarray, low: float | None, high: float | None, unit: str, name: str = ""
) -> _Test:
    if low is not None and high is not None and low >= high:
        raise SurveyError(
            tr("The lower limit of {subject} ({low:g}) must be below the upper limit ({high:g}).").format(
                subject=tr_stored(subject), low=low, high=high
            )
        )
    sides = ((tr("over {limit:g} {unit}"), low), (tr("under {limit:g} {unit}"), high))
    limits = [text.format(limit=limit, unit=unit) for text, limit in sides if limit is not None]
    failed = (values <= (-np.inf if low is None else low)) | (values >= (np.inf if high is None else high))
    return _Test(subject, f"{name or tr_stored(subject)} " + tr(" and ").join(limits), failed, np.isnan(values))


def _other_tests(reaches: Reaches, criteria: Criteria, feedback: Feedback) -> list[_Test]:
    layer = reaches.layer
    tests = []
    if criteria.max_gradient_pct is not None:
        field = criteria.gradient_field or col.GRADIENT
        gradient = np.abs(measured(layer, field, feedback, tr("choose the gradient field, or add elevation first")))
        if criteria.max_gradient_pct >= 1 and (gradient > 0).any() and not (gradient >= 1).any():
            feedback.warn(
                tr("Every value of field '{field}' is under 1; if it is a ratio, multiply it by 100 to get %.").format(
                    field=field
                )
            )
        tests.append(_between(tr_later("gradient"), gradient, None, criteria.max_gradient_pct, "%"))
    if criteria.min_width_m is not None:
        width_m = measured(layer, criteria.width_field or col.WIDTH_M, feedback, tr("choose the wetted width field"))
        tests.append(_between(tr_later("width"), width_m, criteria.min_width_m, None, "m"))
    if (criteria.min_order, criteria.max_order) != (None, None):
        order = measured(layer, col.STRAHLER, feedback, REMEDY)
        low = criteria.min_order or 1
        high = criteria.max_order or np.inf
        if low > high:
            raise SurveyError(
                tr("The lowest order ({low}) must not be above the highest ({high}).").format(low=low, high=high)
            )
        wording = (
            tr("order {low} or more").format(low=low)
            if high == np.inf
            else tr("order {low} to {high}").format(low=low, high=high)
        )
        tests.append(_Test(tr_later("order"), wording, (order < low) | (order > high), np.isnan(order)))
    if (criteria.min_drain_km2, criteria.max_drain_km2) != (None, None):
        remedy = tr("choose the drainage area field, or delineate catchments first")
        drain_km2 = measured(layer, criteria.drain_field or col.DRAIN_KM2, feedback, remedy)
        tests.append(
            _between(tr_later("drainage area"), drain_km2, criteria.min_drain_km2, criteria.max_drain_km2, "km²")
        )
        warn_of_doubt(reaches, criteria.drain_field or col.DRAIN_KM2, feedback)
    if criteria.max_air_c is not None:
        if not criteria.air_field:
            raise SurveyError(tr("A limit is set on air temperature; choose the field that holds it."))
        air_c = temperatures_c(layer, criteria.air_field, feedback)
        tests.append(_between(tr_later("air temperature"), air_c, None, criteria.max_air_c, "°C"))
    if criteria.condition is not None:
        met, unknown = condition_by_row(criteria.condition, layer)
        tests.append(
            _Test(
                tr_later("expression"), str(criteria.condition.name or tr("the expression")), ~met & ~unknown, unknown
            )
        )
    return tests
