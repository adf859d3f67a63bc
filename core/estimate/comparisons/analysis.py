"""The tests and models of one set of rows."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind
from ...errors import SurveyError
from ...feedback import Feedback
from ...text import tr
from ..fitting.design import Design, design_of
from ..fitting.search import REASONS
from ..site_status import OK
from . import families
from . import group_tests as tests
from .choosing import rank_models, subsets
from .describe import by_group, correlations, describe_groups
from .families import Response
from .model import Model
from .question import COUNT, MEASURE, PRESENCE, RECAPTURES, Question
from .rows import RESPONSE, SIZE, WHAT
from .variables import Variables

ROWS_A_COEFFICIENT = 5
# Peterson and others (2002) kept predictors apart from this r² up.
CORRELATED_R2 = 0.25
# Counts are described and predicted for this many metres, or square metres.
PER_SIZE = 100

GROUP_OF_ONE = CautionKind("group_of_one", tr("a group has one row, so it is described but not tested"))
CONSTANT = CautionKind("constant", tr("the response does not vary, so nothing is tested"))
NO_CONTRAST = CautionKind(
    "no_contrast", tr("there are not two groups of two rows, or two pairs, so groups are not tested")
)
FEW_ROWS = CautionKind(
    "few_rows",
    tr("there are under {rows_a_coefficient} rows for each coefficient, so the fit may be chance").format(
        rows_a_coefficient=ROWS_A_COEFFICIENT
    ),
)
CORRELATED = CautionKind(
    "correlated",
    tr("some predictors go together (r² of {correlated_r2} or more), so their effects are hard to tell apart").format(
        correlated_r2=CORRELATED_R2
    ),
)
AFTER_CHOOSING = CautionKind(
    "after_choosing", tr("the model was chosen on the same rows, so its P values are too small")
)
SOME_UNFITTED = CautionKind("models_unranked", tr("some models could not be fitted or ranked; their status says why"))
NO_EXTRA_VARIANCE = CautionKind(
    "no_extra_variance", tr("the counts vary no more than chance, so the model is Poisson or binomial")
)
_NO_FIT = {**REASONS, families.PERFECT_FIT: tr("the terms explain the response exactly")}
NO_FIT = {
    code: CautionKind(code, tr("{reason}, so there are no coefficients").format(reason=reason))
    for code, reason in _NO_FIT.items()
}
CAUTIONS = (
    GROUP_OF_ONE,
    CONSTANT,
    NO_CONTRAST,
    FEW_ROWS,
    CORRELATED,
    AFTER_CHOOSING,
    SOME_UNFITTED,
    NO_EXTRA_VARIANCE,
    *NO_FIT.values(),
)
_TEST_FIELDS = [col.TEST, col.TERM, col.GROUP, col.VERSUS, col.ESTIMATE, col.SE, col.LOWER, col.UPPER]
_TEST_FIELDS += [col.STATISTIC, col.DF, col.DF_ERROR, col.P_VALUE, col.PREFERRED]


@dataclass
class Analysis:
    """The results for one set of rows, filled in by `analyse`.

    Attributes:
        shown: Each row's response as it is described and plotted: untransformed, and for counts a density.
        samples: The same by group.
        status: `ok`, or why there is no test or model.
        doubts: Every caution that applies.
        observed: The response as analysed, for the rows that were.
    """

    variables: Variables
    shown: pd.Series
    samples: dict[str, pd.Series]
    groups: pd.DataFrame
    observed: pd.Series
    status: str = OK
    doubts: list[CautionKind] = field(default_factory=list)
    test_rows: list[tests.Row] = field(default_factory=list)
    model: Model | None = None
    models: pd.DataFrame = field(default_factory=pd.DataFrame)
    coefficients: pd.DataFrame = field(default_factory=pd.DataFrame)
    correlations: pd.DataFrame = field(default_factory=pd.DataFrame)

    def stop(self, reason: CautionKind) -> Analysis:
        """End without a result."""
        self.status = reason.code
        self.doubts.append(reason)
        return self

    @property
    def headline(self) -> tests.Row | None:
        """The test to quote."""
        return next((row for row in self.test_rows if row.get(col.PREFERRED)), None)

    @property
    def tests(self) -> pd.DataFrame:
        """A row a test; without any, one row with the status."""
        table = pd.DataFrame(self.test_rows or [{}]).reindex(columns=_TEST_FIELDS)
        table = table.astype(dict.fromkeys([col.TEST, col.TERM, col.GROUP, col.VERSUS], object))
        table[col.PREFERRED] = table[col.PREFERRED].notna()
        if self.variables.shifts.get(self.variables.response) == 0:
            table[[col.TIMES, col.RATIO_LO, col.RATIO_UP]] = np.exp(table[[col.ESTIMATE, col.LOWER, col.UPPER]])
        table[col.STATUS] = np.where(table[col.P_VALUE].isna(), "not_tested" if self.status == OK else self.status, OK)
        return table.assign(**{col.FLAGS: "; ".join(kind.code for kind in self.doubts) or None})


def described(data: pd.DataFrame, variables: Variables) -> Analysis:
    """An analysis that has only its groups."""
    shown = data[RESPONSE]
    if variables.kind == PRESENCE:
        shown = (shown > 0).astype(float)
    elif SIZE in data:
        shown = shown / data[SIZE] * (PER_SIZE if variables.kind == COUNT else 1)
    samples = by_group(shown, data[variables.group] if variables.group else None)
    return Analysis(variables, shown, samples, describe_groups(samples, data), shown[:0])


def analyse(data: pd.DataFrame, variables: Variables, question: Question, feedback: Feedback) -> Analysis:
    """Raises `SurveyError` for a model that these rows cannot support."""
    result = described(data, variables)
    if variables.group:
        data = _without_lone_rows(data, result)
        if len(data) < 2 or (result.variables.group is None and not variables.predictors):
            return result.stop(NO_CONTRAST)
        variables = result.variables
    response = _response(data, variables)
    result.observed = pd.Series(response.y, data.index)
    if np.ptp(response.y / response.size) == 0 and (variables.kind != RECAPTURES or response.y[0] == 0):
        return result.stop(CONSTANT)
    terms = variables.terms(data)
    numbers = terms.select_dtypes(float)
    result.correlations = correlations(
        numbers.assign(**{variables.label(variables.response): response.y / response.size})
    )
    among_predictors = result.correlations[result.correlations[col.VERSUS].isin(numbers.columns)]
    if (among_predictors[col.PEARSON] ** 2 >= CORRELATED_R2).any():
        result.doubts.append(CORRELATED)
    if variables.kind == MEASURE:
        result.test_rows = _simple_tests(result.observed, data, variables)
        if variables.block and variables.group and not variables.predictors and _lacks_pairs(data, variables):
            return result.stop(NO_CONTRAST)
    _fit(result, terms, response, question, feedback)
    return result


def _without_lone_rows(data: pd.DataFrame, result: Analysis) -> pd.DataFrame:
    """Drop groups of one and, if that leaves no two groups, the group from the model."""
    variables = result.variables
    tested = [values.index for values in result.samples.values() if len(values) > 1]
    result.groups[col.STATUS] = np.where(result.groups[col.N_USED] > 1, OK, GROUP_OF_ONE.code)
    if len(tested) < len(result.samples):
        result.doubts.append(GROUP_OF_ONE)
    if len(tested) < 2:
        pairs = [pair for pair in variables.interactions if variables.group not in pair]
        result.variables = replace(variables, group=None, interactions=pairs)
        if variables.predictors and tested:
            result.doubts.append(NO_CONTRAST)
    return data[data.index.isin([row for rows in tested for row in rows])]


def _response(data: pd.DataFrame, variables: Variables) -> Response:
    y = variables.scaled(variables.response, data[RESPONSE]).to_numpy()
    size = data[SIZE].to_numpy() if SIZE in data else np.ones(len(y))
    if variables.kind == PRESENCE:
        y = (y > 0).astype(float)
    elif variables.kind == COUNT:
        y = np.floor(y + 0.5)
    elif variables.kind == RECAPTURES and ((y > size) | (y % 1 != 0) | (size % 1 != 0)).any():
        raise SurveyError(
            tr(
                "'{response}' and '{size}' must be whole fish, with no more recaptured than marked; correct them."
            ).format(response=variables.response, size=variables.size)
        )
    return Response(variables.kind, y, size)


def _lacks_pairs(data: pd.DataFrame, variables: Variables) -> bool:
    return (data.groupby(variables.block)[variables.group].nunique() > 1).sum() < 2


def _simple_tests(y: pd.Series, data: pd.DataFrame, variables: Variables) -> list[tests.Row]:
    """The tests that take no predictor into account."""
    if not variables.group:
        return [] if variables.predictors or variables.block else tests.against_zero(y.to_numpy(), "one-sample t")
    samples = by_group(y, data[variables.group])
    if not variables.block:
        rows = tests.among_groups({name: values.to_numpy() for name, values in samples.items()})
    elif len(samples) == 2 and not _lacks_pairs(data, variables):
        first, second = (values.groupby(data[variables.block]).mean() for values in samples.values())
        names = dict(zip((col.VERSUS, col.GROUP), samples))
        rows = [row | names for row in tests.against_zero((second - first).dropna().to_numpy(), "paired t")]
    else:
        return []
    if variables.predictors:
        # The model's own test of the group allows for the predictors, and is the one to quote.
        rows = [row | {col.PREFERRED: None} for row in rows if row[col.TEST] != "Shapiro-Wilk"]
    return [row | {col.TERM: variables.group} for row in rows]


def _design(terms: pd.DataFrame, variables: Variables, question: Question) -> Design:
    pairs = [(variables.label(first), variables.label(second)) for first, second in variables.interactions]
    design = design_of(terms, list(terms), classes=variables.classes, interactions=pairs, what=WHAT, check=False)
    smallest = design.only(variables.always) if question.choose else design
    smallest.require_independent(terms, WHAT)
    if len(terms) <= len(smallest.labels):
        raise SurveyError(
            tr(
                "The model has as many coefficients as rows ({count}), so its error is unknown; use fewer predictors."
            ).format(count=len(terms))
        )
    return design


def _fit(result: Analysis, terms: pd.DataFrame, response: Response, question: Question, feedback: Feedback) -> None:
    variables = result.variables
    design = _design(terms, variables, question)
    candidates = subsets(design, variables.always, question.most_predictors) if question.choose else [(0, design)]
    result.models, model, averages = rank_models(design, candidates, terms, response, feedback.part(0, 0.7))
    if model is None:
        result.stop(NO_FIT[result.models[col.STATUS][0]])
        return
    result.model = model
    result.coefficients = model.coefficients()
    if len(candidates) > 1:
        result.coefficients = _with_averages(result.coefficients, averages)
        result.doubts += [AFTER_CHOOSING, *([SOME_UNFITTED] if result.models[col.AICC].isna().any() else [])]
    if model.fit.family in (families.POISSON, families.BINOMIAL):
        result.doubts.append(NO_EXTRA_VARIANCE)
    n_coefficients = (model.design.column_terms != variables.block).sum()
    if variables.predictors and len(terms) < ROWS_A_COEFFICIENT * n_coefficients:
        result.doubts.append(FEW_ROWS)
    errors = pd.Series(model.left_out_errors(feedback.part(0.7, 1)))
    result.models.loc[0, [col.LOO_MEAN, col.LOO_RMSE]] = errors.mean(), np.sqrt((errors**2).mean())

    if result.headline is None or variables.block:
        rows = model.term_tests(variables.block)
        of_term = {row[col.TERM]: row for row in rows if row[col.TERM] != variables.block}
        if result.headline is None and of_term:
            # Without a group it is the last test: that of all terms together, or of the only one.
            of_term[variables.group or list(of_term)[-1]][col.PREFERRED] = True
            rows += tests.normality(response.y - model.fitted) if variables.kind == MEASURE else []
        result.test_rows += rows


def _with_averages(coefficients: pd.DataFrame, averages: pd.DataFrame) -> pd.DataFrame:
    """Terms that the best model lacks have an average only."""
    order = pd.Index([*averages[col.TERM], *coefficients[col.TERM]], name=col.TERM).unique()
    return coefficients.set_index(col.TERM).join(averages.set_index(col.TERM), how="outer").loc[order].reset_index()
