"""Compare sites."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ....core import columns as col
from ....core.errors import SurveyError
from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Parameter
from ...adapter.sources import TABLE, Layer
from ...adapter.survey_file import SURVEY, survey_input
from ...base import Values
from ...text import tr
from .comparison_inputs import joined_parameters, main_parameters, model_parameters, question_from
from .study_inputs import Study, StudyTool, some_reading_parameters, study_outputs
from .survey_inputs import SITES, reading_options, survey_from

# The field of a survey's site estimates that serves for each kind of response.
_USUAL_RESPONSE = {"measure": col.PER_100M, "count": col.N_HAT, "presence": col.CAUGHT}


class CompareSites(StudyTool):
    page = "studies.md#comparing-sites"

    def displayName(self) -> str:
        return tr("Compare sites")

    def summary(self) -> str:
        return tr(
            "Tests whether fish differ among groups of sites, and relates them to habitat, other fish or flow.\n\n"
            "Choose a response, and a group, predictors or both. The result is one sentence, with the tests, "
            "coefficients and plots behind it. With marked fish recaptured as the response, it calibrates a gear.\n\n"
            "Rows must be independent: where one stream has several, choose it as the replicate. A link is no proof "
            "of a cause."
        )

    def parameters(self) -> list[Parameter]:
        def table(name: str, label: str, about: str, advanced: bool = True) -> Sink:
            return Sink(name, label, about, optional=True, advanced=advanced, shape=TABLE)

        one = tr("Empty unless there is just one analysis.")
        return [
            replace(
                survey_input(),
                help=tr("Site estimates are made from its catch, and carry the fields of its sites and visits."),
            ),
            FieldTable(
                "INPUT",
                tr("Sites"),
                tr(
                    "Any table or layer; usually site estimates with habitat fields. With a survey file, its sites: "
                    "choose them to list their fields below, or to bring more fields."
                ),
                optional=True,
            ),
            *main_parameters(),
            *model_parameters(),
            *joined_parameters(),
            Layer(
                "PREDICT_ONTO",
                tr("Layer to predict onto"),
                tr("Such as the network. It needs the model's fields."),
                optional=True,
                advanced=True,
                shapes=(TABLE,),
            ),
            *some_reading_parameters("DATE_ORDER", "DECIMAL", "ENCODING"),
            Sink(
                "OUTPUT",
                tr("Sites with residuals"),
                tr("The input, with the response as analysed, its fitted value and its residual."),
                shape=TABLE,
                style="residuals",
            ),
            table("TESTS", tr("Tests"), tr("A row a test; preferred marks the one to quote."), advanced=False),
            table("GROUPS", tr("Groups"), tr("Each group's mean, median and range, untransformed.")),
            table("MODELS", tr("Models"), tr("Best first, with AICc, R² and the best one's leave-one-out error.")),
            table(
                "COEFFICIENTS", tr("Coefficients"), tr("In the fields' own units. A class is set against the first.")
            ),
            table("CORRELATIONS", tr("Correlations"), tr("Among the response and the numeric predictors.")),
            Sink(
                "PREDICTIONS",
                tr("Predictions"),
                tr("The layer to predict onto, with 95 % limits: of a new site for a measure, otherwise of the mean."),
                optional=True,
                shape=TABLE,
                style="predictions",
            ),
            *study_outputs(),
            Figure("P_VALUE", tr("P"), f"{tr('Of the test to quote.')} {one}"),
            Figure("R_SQUARED", tr("R²"), f"{tr('For a measure.')} {one}"),
            Figure("EFFICIENCY", tr("Efficiency"), f"{tr('For recaptures: the mean over the rows.')} {one}"),
            Figure("DISPERSION", tr("Dispersion"), f"{tr('For recaptures, as Estimate detection takes it.')} {one}"),
        ]

    def study(self, given: Values, feedback: Feedback) -> Study:
        from ....core.estimate.comparisons.compare import compare_sites
        from ....core.report.comparison_plot import plot_comparison

        if given[SURVEY] is None and given["INPUT"] is None:
            raise SurveyError(tr("Give 'Sites' (INPUT), or a survey file (SURVEY)."))
        question = question_from(given | {"RESPONSE": _response(given, feedback)})
        rows = given["INPUT"]
        if given[SURVEY] is not None:
            rows = _site_estimates(given, feedback.part(0, 0.4))
            feedback = feedback.part(0.4, 1)
        result = compare_sites(
            rows,
            question,
            series=given["SERIES"],
            predict_onto=given["PREDICT_ONTO"],
            options=reading_options(given),
            feedback=feedback,
        )
        tables = {
            "GROUPS": result.groups,
            "TESTS": result.tests,
            "COEFFICIENTS": result.coefficients,
            "MODELS": result.models,
            "CORRELATIONS": result.correlations,
        }
        outputs = {name: table for name, table in tables.items() if len(table)}
        outputs |= {"OUTPUT": result.rows, "PREDICTIONS": result.predictions}
        outputs |= {name.upper(): value for name, value in result.figures.items()}
        return Study(result.summary, outputs, lambda: plot_comparison(result), tables)


def _response(given: Values, feedback: Feedback) -> str:
    """The dialog cannot list the fields of estimates that are yet to be made, so a survey file has a usual response."""
    if given["RESPONSE"]:
        return given["RESPONSE"]
    if given[SURVEY] is None or given["KIND"] not in _USUAL_RESPONSE:
        raise SurveyError(tr("Choose the field that holds the response (RESPONSE)."))
    name = _USUAL_RESPONSE[given["KIND"]]
    feedback.note(tr("The response is '{0}' of the survey's site estimates.").format(name))
    return name


def _site_estimates(given: Values, feedback: Feedback) -> Any:
    from ....core.estimate.abundance.abundance import estimate_abundance

    survey = survey_from({SURVEY: given[SURVEY], SITES: given["INPUT"]}, feedback.part(0, 0.5))

    def warn(text: str) -> None:
        """The remedies in these warnings are settings of that tool."""
        feedback.warn(tr("From Estimate abundance at sites. {0}").format(text))

    sites = estimate_abundance(survey, feedback=replace(feedback.part(0.5, 1), warn=warn)).sites
    # Messages then name a row as the output numbers it.
    return sites.set_axis(range(1, len(sites) + 1))
