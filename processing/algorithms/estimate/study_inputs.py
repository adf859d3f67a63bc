"""What the tools for survival, movement, ages, removal and comparisons share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Callable, NamedTuple

from ....core.feedback import Feedback
from ....core.field.options import ReadingOptions
from ...adapter.outputs import Figure, FileOutput
from ...adapter.parameters import Choice, Parameter
from ...adapter.survey_file import SURVEY, survey_input
from ...base import Algorithm, Values
from ...text import tr
from .survey_inputs import reading_options, reading_parameters


class Study(NamedTuple):
    """A study's sentence, outputs by name, a function that makes its plot, and its report's tables by output name."""

    summary: str
    outputs: Values
    plot: Callable[[], Any]
    tables: dict[str, Any]


class StudyTool(Algorithm):
    """A tool whose result opens with one sentence, and has a plot and a one-page report."""

    def study(self, given: Values, feedback: Feedback) -> Study:
        """The work of `compute`."""
        raise NotImplementedError

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.report.study_page import saved, study_page

        cautions: list[str] = []
        study = self.study(given, feedback.part(0, 0.8).recording(cautions))
        results = {**study.outputs, "SUMMARY": study.summary}
        figure = study.plot() if given["REPORT"] or given["PLOT"] else None
        if given["REPORT"]:
            labels = {parameter.name: parameter.label for parameter in self.parameters()}
            tables = {labels[name]: table for name, table in study.tables.items()}
            results["REPORT"] = study_page(self.displayName(), study.summary, figure, cautions, tables)
        if given["PLOT"]:
            results["PLOT"] = saved(figure, given["PLOT"])
        return results


def study_outputs() -> list[Parameter]:
    """`REPORT`, `PLOT` and `SUMMARY`."""
    return [
        FileOutput("REPORT", tr("Report"), tr("One page: the result, its plot, cautions and tables."), optional=True),
        FileOutput(
            "PLOT",
            tr("Plot"),
            tr("The report's plot as a file of its own."),
            optional=True,
            advanced=True,
            endings=("png", "svg", "pdf"),
        ),
        Figure("SUMMARY", tr("Result"), tr("The result in one sentence."), text=True),
    ]


def survey_or(table: Parameter, **supplies: str) -> list[Parameter]:
    """`SURVEY`, then the table of fish that it takes the place of. `fish_from` reads either."""
    return [survey_input(table.name, **supplies), replace(table, optional=True)]


def fish_from(given: Values, site_fields: Sequence[str] = ()) -> Any:
    """The table `INPUT`, or else the survey file's catch with some of its sites' fields. Call it inside `compute`."""
    from ....core.survey_file.fish_table import fish_table

    return given["INPUT"] if given[SURVEY] is None else fish_table(given[SURVEY], site_fields)


def span_parameter() -> Parameter:
    """`OCCASION_SPAN`."""
    return Choice(
        "OCCASION_SPAN",
        tr("Dates that form one occasion"),
        tr(
            "For a table without a column of occasions. Seasons start in March, June, September and December. "
            "A trip that runs over the end of a season, year or month stays whole."
        ),
        optional=True,
        advanced=True,
        options={"season": tr("A season"), "year": tr("A year"), "month": tr("A month"), "day": tr("A day")},
    )


def options_with(given: Values, **picked: str | None) -> ReadingOptions:
    """The values of `reading_parameters`, with the user's column for any of ours."""
    return replace(reading_options(given), catch={role: name for role, name in picked.items() if name})


def some_reading_parameters(*names: str) -> list[Parameter]:
    """Those of `reading_parameters` that a tool has use for."""
    return [parameter for parameter in reading_parameters() if parameter.name in names]
