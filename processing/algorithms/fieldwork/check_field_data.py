"""Check field data."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Parameter
from ...adapter.sources import TABLE
from ...base import Values
from ...text import tr
from ..estimate.survey_inputs import SurveyTool, survey_parameters

if TYPE_CHECKING:
    from ....core.field.results import Survey


class CheckFieldData(SurveyTool):
    page = "field-tables.md#checking"

    def displayName(self) -> str:
        return tr("Check field data")

    def summary(self) -> str:
        return tr(
            "Lists, row by row, what looks wrong in your field tables: unknown sites, missing passes, negative or "
            "fractional counts, doubled visits, impossible measurements and weights that do not fit their lengths.\n\n"
            "The tables are read exactly as the estimators read them, and each problem says what they will do about "
            "it. An error costs an estimate or a value, a warning is a reading to confirm, and a note is a match that "
            "was made. Row numbers are those of the spreadsheet or CSV file, or the feature ids of a layer.\n\n"
            "For a filled field kit or template, give it as the catch: its visits and sites are found by themselves. "
            "Your files are never changed."
        )

    def parameters(self) -> list[Parameter]:
        return [
            *survey_parameters(),
            Sink(
                "OUTPUT",
                tr("Problems in the field data"),
                tr("A row for each problem, errors first. It is empty if all is well."),
                shape=TABLE,
            ),
            Sink(
                "AS_READ",
                tr("Catch as read"),
                tr("A row for each visit and species and a column for each pass, with the zeros filled in."),
                optional=True,
                shape=TABLE,
            ),
            Figure("ERRORS", tr("Errors"), tr("Problems that cost an estimate or a value.")),
            Figure("WARNINGS", tr("Warnings"), tr("Readings to confirm.")),
            Figure("VISITS_FISHED", tr("Visits fished"), tr("Those that caught nothing included.")),
            Figure("FISH", tr("Fish"), tr("All fish that could be read, of all species.")),
        ]

    def on_survey(self, survey: Survey, given: Values, feedback: Feedback) -> Values:
        from ....core.field.statuses import FISHED
        from ....core.tables.problems import ERROR, WARNING

        errors = int((survey.problems[col.SEVERITY] == ERROR).sum())
        warnings = int((survey.problems[col.SEVERITY] == WARNING).sum())
        feedback.note(tr("Errors: {0:,}. Warnings: {1:,}.").format(errors, warnings))
        return {
            "OUTPUT": survey.problems,
            "AS_READ": survey.as_table() if given["AS_READ"] else None,
            "ERRORS": errors,
            "WARNINGS": warnings,
            "VISITS_FISHED": int((survey.visits[col.STATUS] == FISHED).sum()),
            "FISH": int(survey.fish[col.COUNT].sum()),
        }
