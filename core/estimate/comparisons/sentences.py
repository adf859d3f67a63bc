"""An analysis in one plain sentence."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ... import columns as col
from ...feedback import some_of
from .analysis import Analysis
from .group_tests import LEVEL
from .model import WHOLE_MODEL, Model
from .question import MEASURE, RECAPTURES

_SMALLEST_P = 0.001


def _p(p_value: Any) -> str:
    return f"P < {_SMALLEST_P}" if p_value < _SMALLEST_P else f"P = {p_value:.2g}"


def is_clear(analysis: Analysis) -> bool:
    """Whether the test to quote has P under 0.05."""
    headline: dict[str, Any] = analysis.headline or {col.P_VALUE: 1}
    return headline[col.P_VALUE] < LEVEL


def sentence(analysis: Analysis) -> str:
    """What the test to quote shows, or why there is none."""
    variables = analysis.variables
    response = f"'{variables.response}'"
    headline: dict[str, Any] | None = analysis.headline
    model = analysis.model
    if headline is None or pd.isna(headline[col.P_VALUE]):
        if model is None:
            reason = analysis.doubts[-1].meaning if analysis.doubts else "these rows cannot support the model"
            return f"There is no result for {response}: {reason}."
        return _without_terms(analysis, model)
    evidence = f"{len(analysis.observed)} rows, {_p(headline[col.P_VALUE])}"
    if variables.group:
        allowing = " once the other terms are allowed for" if variables.predictors else ""
        if not is_clear(analysis):
            return f"{response} shows no clear difference by '{variables.group}'{allowing} ({evidence})."
        if col.ESTIMATE in headline:
            ends = [headline[col.GROUP], headline[col.VERSUS]]
            higher, lower = ends if headline[col.ESTIMATE] > 0 else ends[::-1]
            return f"{response} is higher where '{variables.group}' is {higher} than where it is {lower} ({evidence})."
        return f"{response} differs by '{variables.group}'{allowing} ({evidence})."
    if model is None or not model.design.terms:
        verdict = "differs" if is_clear(analysis) else "does not differ clearly"
        return f"The mean of {response} {verdict} from 0 ({evidence})."
    if variables.kind == MEASURE:
        evidence += f", R² = {model.r_squared:.2f}"
    return f"{response} {_links(analysis, model)} ({evidence})."


def _without_terms(analysis: Analysis, model: Model) -> str:
    variables = analysis.variables
    if variables.predictors:
        return f"No predictor improves the model of '{variables.response}' ({len(model.rows)} rows)."
    if variables.kind == RECAPTURES:
        efficiency, lower, upper = model.predict(model.x[:1]).ravel()
        return (
            f"The gear's efficiency is {efficiency:.2g} (95 % limits {lower:.2g} to {upper:.2g}), with a dispersion of "
            f"{model.fit.spread:.2g}."
        )
    return f"'{variables.response}' is described for {len(model.rows)} rows; choose a group or predictors to test."


def _links(analysis: Analysis, model: Model) -> str:
    """Such as `rises with wood, and falls with shade`."""
    slopes = dict(zip(model.design.labels, model.in_own_units()[0]))
    in_pairs = {covariate.name for term in model.design.terms if len(term) == 2 for covariate in term}
    verbs: dict[str, list[str]] = {}
    rows: list[dict[str, Any]] = analysis.test_rows
    for row in rows:
        term = row.get(col.TERM)
        if term not in (None, WHOLE_MODEL, analysis.variables.block) and row[col.P_VALUE] < LEVEL:
            verb = "varies with"
            if term in slopes and term not in in_pairs and ":" not in term:
                verb = "rises with" if slopes[term] > 0 else "falls with"
            verbs.setdefault(verb, []).append(f"'{term}'")
    if verbs:
        return ", and ".join(f"{verb} {some_of(terms, 4)}" for verb, terms in verbs.items())
    if is_clear(analysis):
        return "is linked to the terms together, but to none alone"
    return "shows no clear link to the predictors"
