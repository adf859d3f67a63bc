"""Add raster values."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Sink
from ...adapter.parameters import Choice, Number, Parameter
from ...adapter.sources import RasterLayer
from ...base import Algorithm, Values
from ...text import tr
from .habitat_inputs import NewField, missing_figure, network_input


class AddRasterValues(Algorithm):
    page = "habitat.md#polygons-and-rasters"

    def displayName(self) -> str:
        return tr("Add raster values")

    def summary(self) -> str:
        return tr(
            "Summarises any raster along each reach: air temperature, rainfall, canopy cover or land cover.\n\n"
            "The raster is read every 25 m along the stream. A reach with data on less than half of its length is "
            "left empty."
        )

    def parameters(self) -> list[Parameter]:
        return [
            network_input(),
            RasterLayer("RASTER", tr("Raster"), tr("Of any size, in any coordinate system."), band="BAND"),
            NewField("NAME", tr("New field"), tr("The name of the field to add, such as air_c."), default="raster"),
            Choice(
                "STATISTIC",
                tr("Value of a reach"),
                tr("For a raster of class codes, such as land cover, take the commonest: their mean means nothing."),
                options={"mean": tr("Mean"), "min": tr("Lowest"), "max": tr("Highest"), "majority": tr("Commonest")},
            ),
            Number("BAND", tr("Raster band"), tr("The band to read."), advanced=True, default=1, minimum=1, whole=True),
            Number(
                "FACTOR",
                tr("Multiply by"),
                tr("For example 0.1, if the raster holds tenths of a degree."),
                advanced=True,
                default=1,
            ),
            Sink(
                "OUTPUT", tr("Network with raster values"), tr("The network with the new field."), style="raster_values"
            ),
            missing_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.habitat.raster_values import add_raster_values

        network, missing_pct = add_raster_values(
            given["INPUT"],
            given["RASTER"],
            given["NAME"],
            statistic=given["STATISTIC"],
            factor=given["FACTOR"],
            feedback=feedback,
        )
        return {"OUTPUT": network, "MISSING_PCT": missing_pct}
