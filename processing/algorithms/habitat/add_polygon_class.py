"""Add geology or another polygon class."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Sink
from ...adapter.parameters import Choice, Parameter
from ...adapter.sources import POLYGONS, TABLE, Field, Layer
from ...base import Algorithm, Values
from ...text import tr
from .habitat_inputs import NewField, missing_figure, network_input


class AddPolygonClass(Algorithm):
    page = "habitat.md#polygons-and-rasters"

    def displayName(self) -> str:
        return tr("Add geology or another polygon class")

    def summary(self) -> str:
        return tr(
            "Gives each reach the class of the polygon it runs through: geology, land owner or any other.\n\n"
            "Lines are cut at the boundaries and stay a network, or are kept whole. Stream outside every polygon is "
            "left empty. Where polygons overlap, the smallest wins."
        )

    def parameters(self) -> list[Parameter]:
        return [
            network_input(),
            Layer("POLYGONS", tr("Polygons"), tr("The classes, in any coordinate system."), shapes=(POLYGONS,)),
            Field("FIELD", tr("Class field"), tr("The field that names the class."), optional=False, parent="POLYGONS"),
            NewField("NAME", tr("New field"), tr("The name of the field to add to the network."), default=col.GEOLOGY),
            Choice(
                "RULE",
                tr("Lines that cross a boundary"),
                tr("Cutting gives exact lengths. Keeping lines whole leaves the reaches as they are."),
                options={"cut": tr("Cut at the boundary"), "majority": tr("Take the class of most of the line")},
            ),
            Sink("OUTPUT", tr("Network with classes"), tr("The network with the new field."), style="polygon_class"),
            Sink("SUMMARY", tr("Length by class"), tr("The stream length in each class."), optional=True, shape=TABLE),
            missing_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.habitat.classes import add_polygon_class
        from ....core.habitat.stations import length_by_class, percent_of_length
        from ....core.network.reaches import Reaches

        name = given["NAME"]
        cut = given["RULE"] == "cut"
        network = add_polygon_class(given["INPUT"], given["POLYGONS"], given["FIELD"], name, cut=cut, feedback=feedback)
        reaches = Reaches(network)
        return {
            "OUTPUT": network,
            "SUMMARY": length_by_class(reaches, network[name]),
            "MISSING_PCT": percent_of_length(reaches, network[name].isna().to_numpy()),
        }
