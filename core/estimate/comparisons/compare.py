"""Compare groups of sites, and relate fish to habitat."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, flag_text, has_flag
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...field.options import DEFAULT_OPTIONS, ReadingOptions
from ...tables.fields import numbers, require_column, with_columns
from ...text import tr
from ..site_status import OK
from ..studies.parts import Part, parts_of, stacked, warn_by_part
from .analysis import CAUTIONS, GROUP_OF_ONE, PER_SIZE, Analysis, analyse, described
from .question import COUNT, RECAPTURES, Question
from .rows import RESPONSE, Rows, prepare
from .sentences import is_clear, sentence

REFUSED = "model_refused"
MOST_PARTS = 1000
_PLACES = tr("the layer to predict onto")
EXTRAPOLATED = CautionKind("extrapolated", tr("a predictor is outside the range of the fitted rows"))
NO_PREDICTION = CautionKind("no_prediction", tr("a predictor is missing, or is a class that the model never saw"))


@dataclass(frozen=True)
class Comparison:
    """What `compare_sites` gives. Each table is led by the fields that part the rows, if there are any.

    Attributes:
        rows: The input, with the response as analysed, its fitted value and residual, and a status.
        groups, tests, models, coefficients, correlations: A row for each.
        predictions: The layer to predict onto, once for each part; or None.
        analyses: Each part's own results, under its name.
        summary: The result in one sentence.
    """

    rows: pd.DataFrame
    groups: pd.DataFrame
    tests: pd.DataFrame
    models: pd.DataFrame
    coefficients: pd.DataFrame
    correlations: pd.DataFrame
    predictions: pd.DataFrame | None
    analyses: dict[str, Analysis]
    summary: str

    @property
    def figures(self) -> dict[str, object]:
        """Of a single analysis: `p_value`, `r_squared`, and a gear's `efficiency` and `dispersion`."""
        analysis, *others = self.analyses.values()
        model = analysis.model
        if others or model is None:
            return {}
        figures = {col.P_VALUE: (analysis.headline or {}).get(col.P_VALUE), col.R_SQUARED: model.r_squared}
        if model.response.kind == RECAPTURES:
            figures |= {col.EFFICIENCY: (model.fitted / model.response.size).mean(), "dispersion": model.fit.spread}
        return figures


def compare_sites(
    table: pd.DataFrame,
    question: Question,
    *,
    series: pd.DataFrame | None = None,
    predict_onto: pd.DataFrame | None = None,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Comparison:
    """Tests among groups, and regressions. Analyses are unweighted, and tests are two-sided.

    Args:
        table: Any table or layer, usually site estimates with habitat fields.
        question: The response, and what may explain it.
        series: A table with `date` and a value, whose mean over the question's window is a predictor.
        predict_onto: A layer that has the model's fields, such as the network.
        options: Date order and decimal mark.
        feedback: Hears of rows left out, and of reasons for doubt.
    """
    rows = prepare(table, question, series, options, feedback)
    variables = rows.variables
    for name in variables.shifts:
        variables.require_logarithm(name, rows.data[RESPONSE if name == variables.response else name])
    parts = parts_of(rows.data[rows.each])
    if len(parts) > MOST_PARTS:
        raise SurveyError(
            tr("The rows fall into {count:,} separate analyses, and the limit is {most_parts:,}.").format(
                count=len(parts), most_parts=MOST_PARTS
            )
        )
    analyses = []
    refusals: dict[str, list[str]] = {}
    for done, part in enumerate(parts):
        here = feedback.part(done / len(parts), (done + 1) / len(parts))
        here.progress(0)
        data = rows.data.iloc[part.rows]
        try:
            analyses.append(analyse(data, variables, question, here))
        except SurveyError as error:
            refusals.setdefault(str(error), []).append(part.name)
            analyses.append(described(data, variables))
            analyses[-1].status = REFUSED
    if all(analysis.status == REFUSED for analysis in analyses):
        raise SurveyError(next(iter(refusals)))

    summary = _summary(parts, analyses, rows)
    feedback.note(summary)
    tests = [analysis.tests for analysis in analyses]
    warn_by_part(parts, tests, CAUTIONS, feedback)
    for reason, names in refusals.items():
        feedback.warn(tr("No model for {names}. {reason}").format(names="; ".join(names), reason=reason))
    return Comparison(
        _with_results(table, rows, parts, analyses, feedback),
        stacked(parts, [analysis.groups for analysis in analyses]),
        stacked(parts, tests),
        stacked(parts, [analysis.models for analysis in analyses]),
        stacked(parts, [analysis.coefficients for analysis in analyses]),
        stacked(parts, [analysis.correlations for analysis in analyses]),
        None if predict_onto is None else _predictions(predict_onto, parts, analyses, feedback),
        {part.name: analysis for part, analysis in zip(parts, analyses)},
        summary,
    )


def _summary(parts: list[Part], analyses: list[Analysis], rows: Rows) -> str:
    if len(analyses) == 1:
        return sentence(analyses[0])
    if not any(analysis.headline for analysis in analyses):
        said = (f"{part.name}: {sentence(analysis).rstrip('.')}" for part, analysis in zip(parts, analyses))
        return f"{some_of(said, 3, between='; ')}."
    if rows.variables.group:
        text = tr(
            "'{response}' shows a clear difference (P under 0.05) in {count} of {n_analyses} analyses, one for each "
            "{each}."
        )
    else:
        text = tr(
            "'{response}' shows a clear effect (P under 0.05) in {count} of {n_analyses} analyses, one for each {each}."
        )
    return text.format(
        response=rows.variables.response,
        count=sum(map(is_clear, analyses)),
        n_analyses=len(analyses),
        each=tr(" and ").join(rows.each),
    )


def _with_results(
    table: pd.DataFrame, rows: Rows, parts: list[Part], analyses: list[Analysis], feedback: Feedback
) -> pd.DataFrame:
    """Rows that were averaged or summed share the values of their replicate."""
    observed, fitted = np.full((2, len(rows.data) + 1), np.nan)
    status = np.full(len(rows.data) + 1, None)
    for part, analysis in zip(parts, analyses):
        status[part.rows] = GROUP_OF_ONE.code if analysis.status == OK else analysis.status
        observed[analysis.observed.index] = analysis.observed
        if analysis.model:
            fitted[analysis.observed.index] = analysis.model.fitted
            status[analysis.observed.index] = OK
    results = {
        col.OBSERVED: observed[rows.member],
        col.FITTED: fitted[rows.member],
        col.RESIDUAL: (observed - fitted)[rows.member],
        col.USE_STATUS: np.where(rows.member < 0, rows.status, status[rows.member]),
    }
    return with_columns(table, {**rows.added, **results}, feedback)


def _predictions(
    places: pd.DataFrame, parts: list[Part], analyses: list[Analysis], feedback: Feedback
) -> pd.DataFrame | None:
    layers = []
    for part, analysis in zip(parts, analyses):
        model = analysis.model
        if model is None:
            continue
        variables = analysis.variables
        own_name = {variables.label(name): name for name in (*variables.always, *variables.predictors)}
        terms = pd.DataFrame(index=places.index)
        for covariate in model.design.covariates:
            name = own_name[covariate.name]
            remedy = tr("add it, since the model uses it")
            if covariate.levels:
                terms[name] = require_column(places, name, _PLACES, remedy).array
            else:
                terms[covariate.name] = variables.scaled(name, pd.Series(numbers(places, name, _PLACES, remedy))).array
        scale = PER_SIZE if variables.kind == COUNT and variables.size else 1
        predicted, lower, upper = scale * variables.unscaled(model.predict(model.design.matrix(terms, _PLACES)))
        raised = {NO_PREDICTION: np.isnan(predicted), EXTRAPOLATED: model.design.outside(terms, _PLACES)}
        results = {
            col.PREDICTED: predicted,
            col.LOWER: lower,
            col.UPPER: upper,
            col.FLAGS: flag_text(raised, len(terms)),
        }
        layers.append(with_columns(places, {**part.keys, **results}))
    if not layers:
        return None
    predictions = pd.concat(layers, ignore_index=True)
    variables = analyses[0].variables
    if variables.kind == COUNT and variables.size:
        feedback.note(
            tr("Predictions are fish per {per_size} of '{size}'.").format(per_size=PER_SIZE, size=variables.size)
        )
    elif variables.response in variables.shifts:
        feedback.note(tr("Predictions are taken back from logarithms, so they are medians and not means."))
    for kind in (EXTRAPOLATED, NO_PREDICTION):
        if count := has_flag(predictions[col.FLAGS], kind.code).sum():
            feedback.warn(
                tr("For {count:,} of {n_predictions:,} predictions, {meaning} ({code}).").format(
                    count=count, n_predictions=len(predictions), meaning=kind.meaning, code=kind.code
                )
            )
    return predictions
