"""Estimate trend over years."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core import columns as col
from ....core.errors import SurveyError
from ....core.feedback import Feedback
from ...adapter.outputs import Figure, FileOutput, Sink
from ...adapter.parameters import Number, Parameter
from ...adapter.sources import TABLE, Field, Layer
from ...adapter.survey_file import SURVEY, survey_input
from ...base import Values
from ...text import tr
from .model_inputs import confidence_parameter
from .survey_inputs import CATCH, SurveyTool, reading_last, survey_parameters

if TYPE_CHECKING:
    import pandas as pd

    from ....core.field.results import Survey

# Among the results, for the next step of a one-step tool: the core's `Trends`.
TRENDS = "trends"


class EstimateTrend(SurveyTool):
    page = "reach-models.md#trend"

    def displayName(self) -> str:
        return tr("Estimate trend over years")

    def summary(self) -> str:
        return tr(
            "Gives each species' yearly change in density, with limits, from five or more years of visits to the "
            "same sites. Not every site needs a visit every year.\n\n"
            "Give the field tables of all years, or a table of densities by site and year. Good and bad years affect "
            "all sites together, so more years narrow the limits more than more sites do.\n\n"
            "The verdict 'unclear' means that these years cannot tell, not that nothing changed."
        )

    def parameters(self) -> list[Parameter]:
        only = tr("Empty if there are several species.")
        parameters = [
            survey_input(),
            *survey_parameters()[1:],
            Layer(
                "INPUT",
                tr("Table of densities, in place of a catch"),
                tr("A row a visit, with site_id, a year or date, the density and, if there are several, the species."),
                optional=True,
                shapes=(TABLE,),
            ),
            Field("DENSITY_FIELD", tr("Density field"), tr("In any unit. Left empty, it is per_100m.")),
            Number(
                "ADDED",
                tr("Amount added to each density"),
                tr(
                    "A zero has no logarithm. Left empty, sites that never had the species are left out, and half "
                    "the lowest density is added if zeros remain."
                ),
                optional=True,
                advanced=True,
                minimum=0,
            ),
            confidence_parameter(),
            Sink("OUTPUT", tr("Trend"), tr("A row a species."), shape=TABLE),
            FileOutput("REPORT", tr("Trend report"), tr("The table, with a plot for each species."), optional=True),
            Sink(
                "YEARS",
                tr("Density by year"),
                tr("Each year's level at a typical site, and the trend line."),
                optional=True,
                advanced=True,
                shape=TABLE,
            ),
            Figure("TREND_PCT", tr("Change a year (%)"), only),
            Figure("TREND_LOW", tr("Lower limit (%)"), only),
            Figure("TREND_UP", tr("Upper limit (%)"), only),
            Figure("VERDICT", tr("Verdict"), only, text=True),
        ]
        return reading_last(parameters)

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.estimate.trend.densities import densities_of_table

        if sum(given[name] is not None for name in (SURVEY, CATCH, "INPUT")) != 1:
            raise SurveyError(tr("Give just one of a survey file, a catch table and a table of densities."))
        if given["INPUT"] is None:
            return super().compute(given, feedback)
        return _trend(
            densities_of_table(given["INPUT"], given["DENSITY_FIELD"] or col.PER_100M, feedback), given, feedback
        )

    def on_survey(self, survey: Survey, given: Values, feedback: Feedback) -> Values:
        from ....core.estimate.trend.densities import densities_of_survey

        return _trend(densities_of_survey(survey, feedback), given, feedback)


def _trend(densities: pd.DataFrame, given: Values, feedback: Feedback) -> Values:
    from ....core.estimate.trend.trend import estimate_trend

    warned: list[str] = []
    trends = estimate_trend(densities, given["ADDED"], given["CONFIDENCE"] / 100, feedback.recording(warned))
    results = {TRENDS: trends, "OUTPUT": trends.species, "YEARS": trends.years}
    if len(trends.species) == 1:
        names = (col.TREND_PCT, col.TREND_LOW, col.TREND_UP, col.VERDICT)
        results |= {name.upper(): trends.species[name].iloc[0] for name in names}
    if given["REPORT"]:
        from ....core.report.model_report import trend_page

        results["REPORT"] = trend_page(trends, warned)
    return results
