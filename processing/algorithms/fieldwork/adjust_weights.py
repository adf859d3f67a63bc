"""Adjust weights after the season."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Flag, Number, Parameter
from ...adapter.sources import TABLE, Layer
from ...base import Algorithm, Values
from ...text import tr
from ..estimate.survey_inputs import reading_options, recipe_parameter


class AdjustWeights(Algorithm):
    page = "totals.md#what-becomes-of-each-site"

    def displayName(self) -> str:
        return tr("Adjust weights after the season")

    def summary(self) -> str:
        return tr(
            "Gives every site of a sample its status and its final design weight, once some have proved dry, been "
            "refused or been replaced by spares.\n\n"
            "A dry site shrinks the length of stream that holds water. A site that was refused or not reached does "
            "not: its weight is shared among the others. Spares that nobody went to get no weight.\n\n"
            "Estimate totals makes the same adjustment by itself. Use this tool to report the outcome of the season, "
            "or to take the weights to other software."
        )

    def parameters(self) -> list[Parameter]:
        return [
            Layer("INPUT", tr("Sites"), tr("The output of Draw sample, spares included."), shapes=(TABLE,)),
            FieldTable(
                "VISITS",
                tr("Visits"),
                tr(
                    "A table with site_id and status: fished, dry, refused, inaccessible or not_visited. Left empty, "
                    "a status field of the sample is read."
                ),
                optional=True,
            ),
            Number(
                "YEAR",
                tr("Year"),
                tr("Where the visits span several years, the one to adjust for."),
                optional=True,
                whole=True,
            ),
            Flag(
                "MISSED_WET",
                tr("Sites not reached are known to hold water"),
                tr("Otherwise they are taken to be dry as often as the sites that the crew did see."),
                advanced=True,
            ),
            recipe_parameter(),
            Sink(
                "OUTPUT",
                tr("Sites with adjusted weights"),
                tr("Every site with its status, its adjusted weight, and its weight as drawn in base_wt."),
                shape=TABLE,
                style="visit_status",
            ),
            Sink(
                "SUMMARY",
                tr("Outcome of the season"),
                tr(
                    "For each stratum or patch drawn from: sites fished, dry and missed, and the full units with water."
                ),
                optional=True,
                shape=TABLE,
            ),
            Figure("FISHED", tr("Sites fished"), tr("Base sites, legacy sites and spares.")),
            Figure("TARGET_KM", tr("Stream with water (km)"), tr("In full units. Empty if a stratum has no result.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core import columns as col
        from ....core.estimate.season import adjust_weights

        season = adjust_weights(
            given["INPUT"],
            given["VISITS"],
            given["YEAR"],
            given["MISSED_WET"],
            feedback,
            options=reading_options(given),
        )
        return {
            "OUTPUT": season.sites,
            "SUMMARY": season.summary,
            "FISHED": season.summary[col.N_SITES].sum(),
            "TARGET_KM": season.summary[col.TARGET_KM].sum(skipna=False),
        }
