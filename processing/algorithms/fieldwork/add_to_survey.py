"""Add field data to a survey."""

from __future__ import annotations

from dataclasses import replace

from ....core import columns as col
from ....core.feedback import Feedback
from ....core.survey_file import layout
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Call, Choice, Number, Parameter, Text
from ...adapter.sources import TABLE
from ...adapter.staging import Staging
from ...adapter.survey_file import SURVEY
from ...base import Values
from ...text import tr
from ..estimate.survey_inputs import CATCH, SITES, VISITS, reading_parameters, survey_from, table_parameters
from .changes_survey import ChangesSurvey


class AddToSurvey(ChangesSurvey):
    page = "survey-file.md#adding-field-data"

    def displayName(self) -> str:
        return tr("Add field data to a survey")

    def summary(self) -> str:
        return tr(
            "Adds a crew's field kit, spreadsheet or tables to the survey file. Run it once for each crew and year.\n\n"
            "Adding the same data twice changes nothing. A corrected copy updates its visits, and the log says which. "
            "If another crew has recorded the same site and day differently, the survey keeps what it has and lists "
            "the conflict.\n\n"
            "All is added, or nothing is. What a correction replaces stays in the file, in the table set_aside."
        )

    def parameters(self) -> list[Parameter]:
        tables = {parameter.name: parameter for parameter in table_parameters()}
        recipe, *reading = reading_parameters()
        return [
            self.survey_parameter(),
            replace(tables[CATCH], label=tr("Field kit, spreadsheet or catch table")),
            replace(tables[VISITS], label=tr("Visits, if they are in a file of their own")),
            replace(recipe, advanced=False),
            Choice(
                "CONFLICTS",
                tr("Where visits conflict"),
                tr("List them first. Then add the same data again with your ruling, which holds for all of them."),
                optional=True,
                options={
                    layout.LIST: tr("List them, and change neither"),
                    layout.KEEP_OLD: tr("The survey is right"),
                    layout.TAKE_NEW: tr("These tables are right"),
                    layout.KEEP_BOTH: tr("Both visits were made"),
                },
            ),
            Text("CREW", tr("Crew"), tr("For visits that name no crew."), optional=True, advanced=True),
            Number(
                "YEAR",
                tr("Year of visits that have no date"),
                tr("For visits that have no date."),
                optional=True,
                advanced=True,
                whole=True,
                minimum=1900,
                maximum=2200,
            ),
            replace(
                tables[SITES],
                help=tr("Only if the length fished or other facts of the visits are in a table of sites."),
                advanced=True,
            ),
            *reading,
            Sink(
                "OUTPUT",
                tr("What became of each visit"),
                tr("Added, unchanged, corrected or in conflict, with the values that differ."),
                optional=True,
                advanced=True,
                shape=TABLE,
            ),
            Figure("FISH_ADDED", tr("Fish added"), tr("How many more fish the survey holds than before.")),
            Figure("VISITS_ADDED", tr("Visits added"), tr("Those that were not fished included.")),
            Figure("VISITS_CORRECTED", tr("Visits corrected"), tr("Those whose rows were replaced.")),
            Figure("CONFLICT_COUNT", tr("Conflicts"), tr("Visits of these tables that wait for your ruling.")),
        ]

    def execute(self, call: Call, staging: Staging) -> Values:
        catch = next(p for p in self.parameters() if isinstance(p, FieldTable) and p.name == CATCH)
        self._source = catch.stored_at(call)
        return super().execute(call, staging)

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.estimate.totals.design_check import require_same_draw
        from ....core.survey_file.add import ADDED, add_to_survey
        from ....core.survey_file.incoming import CORRECTED, UNSETTLED, Source

        file = given[SURVEY]
        # A kit's sites are a copy of the survey's, and only show which survey it was made for.
        is_copy = given[SITES] is not None and require_same_draw(given[SITES], file.sites, file.path.name)
        warned: list[str] = []
        loose = given | {SURVEY: None, SITES: None if is_copy else given[SITES]}
        survey = survey_from(loose, feedback.part(0, 0.5).recording(warned))
        source = Source(self._source, given["CREW"], given["YEAR"], warned, given[CATCH])
        added = add_to_survey(file.path, survey, source, given["CONFLICTS"], feedback.part(0.5, 1))
        happened = added.changes[col.HAPPENED]
        return {
            "OUTPUT": added.changes,
            "FISH_ADDED": added.fish,
            "VISITS_ADDED": (happened == ADDED).sum(),
            "VISITS_CORRECTED": (happened == CORRECTED).sum(),
            "CONFLICT_COUNT": happened.isin(UNSETTLED).sum(),
        }
