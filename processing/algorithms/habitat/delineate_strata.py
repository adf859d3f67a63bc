"""Delineate strata."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Flag, Number, Parameter, Text
from ...adapter.sources import POLYGONS, TABLE, Field, Layer
from ...adapter.temperature import temperature_measure
from ...base import Algorithm, Values
from ...text import tr


class DelineateStrata(Algorithm):
    page = "patches-and-strata.md#strata"

    def displayName(self) -> str:
        return tr("Delineate strata")

    def summary(self) -> str:
        return tr(
            "Divides a stream network into strata by stream order, temperature, geology, patch or any other fields, "
            "with labels such as 'order 1-2 | 9-13 °C | basalt'.\n\n"
            "No stream is dropped: where a value is missing, the stream gets a class such as 'no temperature'. "
            "Every stratum needs at least two sites, so cross only what matters to the fish, and merge small strata."
        )

    def parameters(self) -> list[Parameter]:
        return [
            Layer("INPUT", tr("Stream network"), tr("From Build stream network, or any tool that follows it.")),
            Flag("BY_ORDER", tr("Strata by stream order"), tr("Class the streams by Strahler order."), default=True),
            Text(
                "ORDER_CLASSES",
                tr("Stream orders to group"),
                tr("For example 1-2, 3+. An order that is not listed is a class of its own."),
                optional=True,
            ),
            Field(
                "TEMP_FIELD",
                tr("Water temperature field (°C)"),
                tr("Class the streams by this field. Leave it empty to ignore temperature."),
            ),
            Text(
                "TEMP_BREAKS",
                tr("Strata by temperature: breaks (°C)"),
                tr("Rising numbers with commas between. 9,13 gives under 9, from 9 to under 13, and 13 or more."),
                optional=True,
                default="9,13",
            ),
            temperature_measure(),
            Layer(
                "GEOLOGY",
                tr("Geology"),
                tr("Polygons of rock type, or of any other class, in any coordinate system."),
                optional=True,
                shapes=(POLYGONS,),
            ),
            Field(
                "GEOLOGY_FIELD", tr("Geology field"), tr("The polygons' field that names the class."), parent="GEOLOGY"
            ),
            Choice(
                "GEOLOGY_RULE",
                tr("Lines that cross a geology boundary"),
                tr("Cutting gives exact lengths. Keeping lines whole leaves fewer pieces too short for a unit."),
                advanced=True,
                options={"cut": tr("Cut at the boundary"), "majority": tr("Take the class of most of the line")},
            ),
            Flag(
                "BY_PATCH",
                tr("Strata by patch"),
                tr("Keep patches apart, so that each gets sites of its own. Run Delineate patches first."),
            ),
            Field(
                "FIELDS",
                tr("Strata by other fields"),
                tr("Fields of the network that hold classes, such as land owner or logging history."),
                multiple=True,
            ),
            Number(
                "MERGE_KM",
                tr("Merge strata shorter than (km)"),
                tr("Each joins the stratum most like it, but never one in another patch. 0 merges none."),
                default=0,
                minimum=0,
                advanced=True,
            ),
            Sink("OUTPUT", tr("Strata"), tr("The network, with each line's stratum."), style="strata"),
            Sink(
                "SUMMARY",
                tr("Strata summary"),
                tr("The length of each stratum and its share of the network."),
                optional=True,
                shape=TABLE,
            ),
            Figure("STRATUM_COUNT", tr("Strata"), tr("The number of strata.")),
            Figure("LENGTH_KM", tr("Stream length (km)"), tr("The length of all strata together.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core import columns as col
        from ....core.habitat.strata.strata import delineate_strata

        strata = delineate_strata(
            given["INPUT"],
            by_order=given["BY_ORDER"],
            order_classes=given["ORDER_CLASSES"],
            temp_field=given["TEMP_FIELD"],
            temp_breaks=given["TEMP_BREAKS"] or "",
            temp_measure=given["TEMP_MEASURE"],
            geology=given["GEOLOGY"],
            geology_field=given["GEOLOGY_FIELD"],
            cut_geology=given["GEOLOGY_RULE"] == "cut",
            by_patch=given["BY_PATCH"],
            fields=given["FIELDS"],
            merge_km=given["MERGE_KM"],
            feedback=feedback,
        )
        return {
            "OUTPUT": strata.network,
            "SUMMARY": strata.summary,
            "STRATUM_COUNT": len(strata.summary),
            "LENGTH_KM": strata.summary[col.LENGTH_KM].sum(),
        }
