"""Survey report."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, FileOutput
from ...adapter.parameters import Parameter, Text
from ...adapter.sources import TABLE, Layer
from ...adapter.survey_file import SURVEY, survey_input
from ...base import Algorithm, Values
from ...text import tr


class SurveyReport(Algorithm):
    def displayName(self) -> str:
        return tr("Survey report")

    def summary(self) -> str:
        return tr(
            "Writes the results of a survey as one HTML file that opens in any browser, with no connection.\n\n"
            "It holds the map, the design and its seed, totals with their limits, depletion and length-frequency "
            "plots, power by patch, every caution in the tables, and a methods paragraph written from the methods "
            "that the tables record. A part whose table you leave out is left out.\n\n"
            "Given a survey file alone, it runs Analyse a survey with the usual settings."
        )

    def parameters(self) -> list[Parameter]:
        def table(name: str, label: str, about: str) -> Layer:
            return Layer(name, label, about, optional=True, shapes=(TABLE,), may_be_empty=True)

        return [
            survey_input(
                "INPUT", "TOTALS", "PATCHES", "DETECTION", "FISH", "PROBLEMS", STREAMS="network", TITLE="title"
            ),
            Layer(
                "INPUT",
                tr("Site estimates"),
                tr("From Estimate abundance, by removal or mark-recapture."),
                optional=True,
                shapes=(TABLE,),
            ),
            table("TOTALS", tr("Totals"), tr("From Estimate totals.")),
            table("PATCHES", tr("Presence by patch"), tr("From Estimate detection and presence.")),
            table("DETECTION", tr("Detection by site"), tr("From the same tool; it tells which method was used.")),
            table("FISH", tr("Measured fish"), tr("From Estimate abundance, for the length-frequency plots.")),
            table("PROBLEMS", tr("Problems in the field data"), tr("From Check field data.")),
            Layer(
                "STREAMS",
                tr("Streams for the map"),
                tr("The network, or any lines to draw under the sites."),
                optional=True,
            ),
            Text("TITLE", tr("Title"), tr("The report's heading."), default=tr("Stream fish survey")),
            Text(
                "NOTES",
                tr("Warnings of earlier steps"),
                tr("One a line. In a model, pass on each step's WARNING_TEXT output here."),
                optional=True,
                advanced=True,
            ),
            FileOutput("OUTPUT", tr("Report"), tr("The HTML file.")),
            Figure("WARNING_COUNT", tr("Warnings in the report"), tr("Those of earlier steps and of the tables.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.report.results import Results
        from ....core.report.survey_report import survey_report

        if given["INPUT"] is None:
            return self._of_survey_file(given, feedback)
        tables = {
            name.lower(): given[name] for name in ("TOTALS", "PATCHES", "DETECTION", "FISH", "PROBLEMS", "STREAMS")
        }
        results = Results(given["INPUT"], warnings=(given["NOTES"] or "").splitlines(), **tables)
        report = survey_report(results, given["TITLE"] or "", feedback)
        return {"OUTPUT": report.html, "WARNING_COUNT": report.warning_count}

    def _of_survey_file(self, given: Values, feedback: Feedback) -> Values:
        """The report that Analyse a survey writes with its usual settings."""
        from ..workflow.analyse_survey import AnalyseSurvey

        file = given[SURVEY]
        inputs = {name: given[name] for name in (SURVEY, "STREAMS", "TITLE")}
        made = AnalyseSurvey().compute_with(feedback, inputs, STRATA=file.strata, PATCH_LAYER=file.patches, LINES=False)
        return {"OUTPUT": made["REPORT"], "WARNING_COUNT": made["WARNING_COUNT"]}
