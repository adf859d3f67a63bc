"""Survey report."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, FileOutput
from ...adapter.parameters import Files, Parameter, Text
from ...adapter.sources import TABLE, Layer
from ...adapter.survey_file import SURVEY, survey_input
from ...base import Algorithm, Values
from ...text import tr
from .estimate_trend import TRENDS

# The inputs that go to the core's `Results` as they are.
_PARTS = ("TOTALS", "CHANGE", "PATCHES", "DETECTION", "FISH", "PROBLEMS", "STREAMS", SURVEY)


class SurveyReport(Algorithm):
    page = "maps-and-report.md#survey-report"

    def displayName(self) -> str:
        return tr("Survey report")

    def summary(self) -> str:
        return tr(
            "Writes the results of a survey as one HTML file that opens in any browser, with no connection.\n\n"
            "Its first page tells a manager how many fish there are, how sure that is, where they are, what changed "
            "and the chief cautions. Then come what was sampled, the tables and maps, the methods, and every warning. "
            "A part whose table you leave out is left out. Print it from the browser for a PDF.\n\n"
            "Given a survey file alone, it runs Analyse a survey with the usual settings."
        )

    def parameters(self) -> list[Parameter]:
        def table(name: str, label: str, about: str) -> Layer:
            return Layer(name, label, about, optional=True, shapes=(TABLE,), may_be_empty=True)

        return [
            survey_input(
                "INPUT",
                "TOTALS",
                "PATCHES",
                "DETECTION",
                "FISH",
                "PROBLEMS",
                "CHANGE",
                STREAMS="network",
                TITLE="title",
            ),
            Layer(
                "INPUT",
                tr("Site estimates"),
                tr("From Estimate abundance, by removal or mark-recapture."),
                optional=True,
                shapes=(TABLE,),
            ),
            table("TOTALS", tr("Totals"), tr("From Estimate totals.")),
            table("CHANGE", tr("Change"), tr("From Compare surveys.")),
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
            Text("TITLE", tr("Title of the survey"), tr("The report's heading."), default=tr("Stream fish survey")),
            Files(
                "MODEL_REPORTS",
                tr("Reports of models to include"),
                tr(
                    "The HTML files from the reach models, Estimate trend or a study. Left empty, the reach models "
                    "that were run on the survey file."
                ),
                optional=True,
                advanced=True,
            ),
            Text("AUTHOR", tr("Author"), tr("Left empty, the survey file's."), optional=True, advanced=True),
            Text("AGENCY", tr("Agency"), tr("Left empty, the survey file's."), optional=True, advanced=True),
            Text(
                "NOTES",
                tr("Warnings of earlier steps"),
                tr("One a line. In a model, pass on each step's WARNING_TEXT output here."),
                optional=True,
                advanced=True,
            ),
            FileOutput("OUTPUT", tr("Report"), tr("The HTML file.")),
            FileOutput(
                "WORKBOOK",
                tr("Tables of the report"),
                tr("One workbook with a sheet a table, not rounded."),
                optional=True,
                endings=("xlsx",),
            ),
            Figure("WARNING_COUNT", tr("Warnings in the report"), tr("Those of earlier steps and of the tables.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.report.results import Results
        from ....core.report.survey_report import survey_report
        from ....core.report.workbook import report_workbook

        if given["INPUT"] is None:
            return self._of_survey_file(given, feedback)
        parts = {name.lower(): given[name] for name in _PARTS}
        parts |= {name.lower(): given[name] or "" for name in ("AUTHOR", "AGENCY")}
        parts |= {"trends": given.get(TRENDS), "model_reports": given["MODEL_REPORTS"] or ()}
        results = Results(given["INPUT"], warnings=(given["NOTES"] or "").splitlines(), **parts)
        report = survey_report(results, given["TITLE"] or "", feedback)
        workbook = report_workbook(results, given["TITLE"] or "") if given["WORKBOOK"] else None
        return {"OUTPUT": report.html, "WORKBOOK": workbook, "WARNING_COUNT": report.warning_count}

    def _of_survey_file(self, given: Values, feedback: Feedback) -> Values:
        """The report that Analyse a survey writes with its usual settings."""
        from ..workflow.analyse_survey import AnalyseSurvey

        file = given[SURVEY]
        inputs = {name: given[name] for name in (SURVEY, "STREAMS", "TITLE", "AUTHOR", "AGENCY", "MODEL_REPORTS")}
        made = AnalyseSurvey().compute_with(feedback, inputs, STRATA=file.strata, PATCH_LAYER=file.patches, LINES=False)
        return {"OUTPUT": made["REPORT"], "WORKBOOK": made["WORKBOOK"], "WARNING_COUNT": made["WARNING_COUNT"]}
