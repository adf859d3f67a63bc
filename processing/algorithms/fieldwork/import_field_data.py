"""Import field data."""

from __future__ import annotations

from dataclasses import replace

from ....core import columns as col
from ....core.feedback import Feedback
from ....core.field.recipe.recipe import MOST_VISIT_DAYS, Recipe
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, FileOutput, Sink
from ...adapter.parameters import Number, Parameter
from ...adapter.sources import TABLE
from ...base import Algorithm, Values
from ...text import tr
from ..estimate.survey_inputs import RECIPE, survey_from, table_parameters


class ImportFieldData(Algorithm):
    page = "field-tables.md"

    def displayName(self) -> str:
        return tr("Import field data")

    def summary(self) -> str:
        return tr(
            "Reads field tables as your agency keeps them, and writes them in the standard columns, which every tool "
            "reads without help.\n\n"
            "The ledger shows what each column was taken for, and how many rows and fish came in, were kept and were "
            "set aside. The recipe holds the same reading as a file, for next year's tables.\n\n"
            "To correct a reading, open Plugins > Watershed Sampler > Import field data, where you choose a role above "
            "each column. Your files are never changed."
        )

    def parameters(self) -> list[Parameter]:
        inputs = table_parameters()
        return [
            *(replace(parameter, advanced=False) if parameter.name == RECIPE else parameter for parameter in inputs),
            FieldTable(
                "BATCHES",
                tr("Fish counted in batches"),
                tr("A second table of fish, where the catch table holds only those that were measured."),
                optional=True,
                advanced=True,
            ),
            FieldTable(
                "EFFORT",
                tr("Effort, a row a pass"),
                tr("A table of the passes made, where it is kept apart from the visits."),
                optional=True,
                advanced=True,
            ),
            Number(
                "VISIT_DAYS",
                tr("Days that one visit may take"),
                tr("Catches at a site within this many days are joined as one visit. With 1, every date is a visit."),
                optional=True,
                advanced=True,
                whole=True,
                minimum=1,
                maximum=MOST_VISIT_DAYS,
            ),
            Sink(
                "OUTPUT",
                tr("Clean catch"),
                tr("A row for each fish or batch, and a zero for each pass that caught none."),
                shape=TABLE,
            ),
            Sink(
                "CLEAN_VISITS",
                tr("Clean visits"),
                tr("A row for each visit, with its status, passes, size and the site's own fields and position."),
                optional=True,
                shape=TABLE,
            ),
            Sink(
                "LEDGER",
                tr("Ledger"),
                tr("Each column and its role; then the rows and fish that came in, were kept and were set aside."),
                optional=True,
                shape=TABLE,
            ),
            FileOutput(
                "RECIPE_OUT",
                tr("Recipe as followed"),
                tr("Give it as the recipe of any tool that reads tables like these."),
                optional=True,
                endings=("json",),
            ),
            Figure("SITE_COUNT", tr("Sites"), tr("Those that were not fished included.")),
            Figure("VISITS_FISHED", tr("Visits fished"), tr("Those that caught nothing included.")),
            Figure("FISH", tr("Fish"), tr("All fish that were kept, of all species.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.field.statuses import FISHED
        from ....core.field.survey.clean import clean_tables

        if given["VISIT_DAYS"] is not None:
            given = given | {RECIPE: replace(given[RECIPE] or Recipe(), visit_days=given["VISIT_DAYS"])}
        survey = survey_from(given, feedback.part(0, 0.8))
        catch, visits = clean_tables(survey)
        return {
            "OUTPUT": catch,
            "CLEAN_VISITS": visits,
            "LEDGER": survey.ledger,
            "RECIPE_OUT": (survey.recipe or Recipe()).to_json(),
            "SITE_COUNT": survey.visits[col.SITE_ID].nunique(),
            "VISITS_FISHED": int((survey.visits[col.STATUS] == FISHED).sum()),
            "FISH": int(survey.fish[col.COUNT].sum()),
        }
