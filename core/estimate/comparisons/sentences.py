"""An analysis in one plain sentence."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ... import columns as col
from ...feedback import some_of
from ...text import tr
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
            reason = analysis.doubts[-1].meaning if analysis.doubts else tr("these rows cannot support the model")
            return tr("There is no result for {response}: {reason}.").format(response=response, reason=reason)
        return _without_terms(analysis, model)
    evidence = tr("{n_rows} rows, {p_value}").format(n_rows=len(analysis.observed), p_value=_p(headline[col.P_VALUE]))
    if variables.group:
        return _of_groups(analysis, headline, response, evidence)
    if model is None or not model.design.terms:
        if is_clear(analysis):
            return tr("The mean of {response} differs from 0 ({evidence}).").format(
                response=response, evidence=evidence
            )
        return tr("The mean of {response} does not differ clearly from 0 ({evidence}).").format(
            response=response, evidence=evidence
        )
    if variables.kind == MEASURE:
        evidence += f", R² = {model.r_squared:.2f}"
    if links := _links(analysis, model):
        return f"{response} {links} ({evidence})."
    if is_clear(analysis):
        return tr("{response} is linked to the terms together, but to none alone ({evidence}).").format(
            response=response, evidence=evidence
        )
    return tr("{response} shows no clear link to the predictors ({evidence}).").format(
        response=response, evidence=evidence
    )


def _of_groups(analysis: Analysis, headline: dict[str, Any], response: str, evidence: str) -> str:
    group = analysis.variables.group
    if is_clear(analysis) and col.ESTIMATE in headline:
        ends = [headline[col.GROUP], headline[col.VERSUS]]
        higher, lower = ends if headline[col.ESTIMATE] > 0 else ends[::-1]
        return tr("{response} is higher where '{group}' is {higher} than where it is {lower} ({evidence}).").format(
            response=response, group=group, higher=higher, lower=lower, evidence=evidence
        )
    if is_clear(analysis) and analysis.variables.predictors:
        text = tr("{response} differs by '{group}' once the other terms are allowed for ({evidence}).")
    elif is_clear(analysis):
        text = tr("{response} differs by '{group}' ({evidence}).")
    elif analysis.variables.predictors:
        text = tr(
            "{response} shows no clear difference by '{group}' once the other terms are allowed for ({evidence})."
        )
    else:
        text = tr("{response} shows no clear difference by '{group}' ({evidence}).")
    return text.format(response=response, group=group, evidence=evidence)


def _without_terms(analysis: Analysis, model: Model) -> str:
    variables = analysis.variables
    if variables.predictors:
        return tr("No predictor improves the model of '{response}' ({n_rows} rows).").format(
            response=variables.response, n_rows=len(model.rows)
        )
    if variables.kind == RECAPTURES:
        efficiency, lower, upper = model.predict(model.x[:1]).ravel()
        return tr(
            "The gear's efficiency is {efficiency:.2g} (95 % limits {lower:.2g} to {upper:.2g}), with a dispersion of "
            "{spread:.2g}."
        ).format(efficiency=efficiency, lower=lower, upper=upper, spread=model.fit.spread)
    return tr("'{response}' is described for {n_rows} rows; choose a group or predictors to test.").format(
        response=variables.response, n_rows=len(model.rows)
    )


def _links(analysis: Analysis, model: Model) -> str:
    """Such as `rises with wood, and falls with shade`."""
    slopes = dict(zip(model.design.labels, model.in_own_units()[0]))
    in_pairs = {covariate.name for term in model.design.terms if len(term) == 2 for covariate in term}
    verbs: dict[str, list[str]] = {}
    rows: list[dict[str, Any]] = analysis.test_rows
    for row in rows:
        term = row.get(col.TERM)
        if term not in (None, WHOLE_MODEL, analysis.variables.block) and row[col.P_VALUE] < LEVEL:
            verb = tr("varies with {terms}")
            if term in slopes and term not in in_pairs and ":" not in term:
                verb = tr("rises with {terms}") if slopes[term] > 0 else tr("falls with {terms}")
            verbs.setdefault(verb, []).append(f"'{term}'")
    return tr(", and ").join(verb.format(terms=some_of(terms, 4)) for verb, terms in verbs.items())
