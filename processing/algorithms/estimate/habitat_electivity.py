"""Habitat electivity."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Parameter
from ...adapter.sources import TABLE, Field
from ...base import Algorithm, Values
from ...text import tr
from .survey_inputs import reading_options, reading_parameters


class HabitatElectivity(Algorithm):
    page = "studies.md#habitat-electivity"

    def displayName(self) -> str:
        return tr("Habitat electivity")

    def summary(self) -> str:
        return tr(
            "Shows which habitat types hold more fish, or fewer, than their share of the area.\n\n"
            "The index is Vanderploeg and Scavia's E*: 0 is neutral, -1 is unused, and above 0 is favoured. Its top is "
            "(n - 1)/(n + 1) for n types, so compare only results with the same types. Species, size classes and "
            "years are kept apart.\n\n"
            "Use estimates where you have them: raw catches favour the habitats that are easy to fish."
        )

    def parameters(self) -> list[Parameter]:
        return [
            FieldTable(
                "INPUT",
                tr("Fish by unit"),
                tr("The output of Estimate abundance, or any table with a habitat type, a number of fish and an area."),
            ),
            Field(
                "HABITAT_FIELD",
                tr("Habitat type field"),
                tr("Such as pool, riffle or run. Leave empty for a field named habitat or, failing that, the stratum."),
            ),
            Field("GROUP_FIELD", tr("Separately for each"), tr("Such as the stream or the season.")),
            Field(
                "FISH_FIELD",
                tr("Number of fish"),
                tr("Leave empty to find it by name, such as n_hat or count."),
                advanced=True,
            ),
            Field(
                "AREA_FIELD",
                tr("Wetted area field (m²)"),
                tr("Of the unit sampled, in square metres. Leave empty for area_m2, or length times width."),
                advanced=True,
            ),
            *reading_parameters(),
            Sink("OUTPUT", tr("Habitat electivity"), tr("A row for each habitat type and kind of fish."), shape=TABLE),
            Figure(
                "FAVOURED",
                tr("Most favoured habitat"),
                tr("The type with the highest index. Empty if there are several species, years or groups."),
                text=True,
            ),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.estimate.electivity import GROUP, habitat_electivity

        picked = {
            col.HABITAT: given["HABITAT_FIELD"],
            col.N_HAT: given["FISH_FIELD"],
            col.AREA_M2: given["AREA_FIELD"],
            GROUP: given["GROUP_FIELD"],
        }
        options = reading_options(given)
        table = habitat_electivity(given["INPUT"], picked, options, feedback)
        index = table[col.ELECTIVITY]
        is_single = table[col.HABITAT].is_unique and index.notna().all()
        return {"OUTPUT": table, "FAVOURED": table[col.HABITAT][index.idxmax()] if is_single else None}
