"""Add elevation and gradient."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Sink
from ...adapter.parameters import Choice, Number, Parameter
from ...adapter.sources import POINTS, Field, Layer, RasterLayer
from ...base import Algorithm, Values
from ...text import tr
from .habitat_inputs import missing_figure, network_input, snap_input


class AddElevation(Algorithm):
    page = "habitat.md#elevation-and-gradient"

    def displayName(self) -> str:
        return tr("Add elevation and gradient")

    def summary(self) -> str:
        return tr(
            "Gives each reach its elevations and gradient from a DEM, from points of known elevation or, with "
            "neither, from the lines' own Z values.\n\n"
            "A profile that never runs uphill is fitted to each stream, so road fills and DEM noise make no false "
            "steps, and a short reach takes the gradient of the stream around it. Reaches that the source does not "
            "cover are left empty."
        )

    def parameters(self) -> list[Parameter]:
        return [
            network_input(),
            RasterLayer(
                "DEM",
                tr("Elevation model (DEM)"),
                tr("A raster of ground elevation, in any coordinate system."),
                optional=True,
            ),
            Layer(
                "POINTS",
                tr("Elevation points"),
                tr("Where there is no DEM: points on the streams, between which elevation is interpolated."),
                optional=True,
                shapes=(POINTS,),
            ),
            Field(
                "ELEV_FIELD",
                tr("Elevation field"),
                tr("The points' elevation. Leave it empty to use their Z values."),
                parent="POINTS",
            ),
            Choice(
                "ELEV_UNIT",
                tr("Elevation unit"),
                tr(
                    "The unit of the source's elevations; the tool cannot tell feet from metres. Results are in metres."
                ),
                options={1.0: tr("Metres"), 0.3048: tr("Feet"), 0.01: tr("Centimetres")},
            ),
            Number(
                "RUN_M",
                tr("Measure gradient over at least (m)"),
                tr("Longer is steadier on a coarse DEM; shorter shows cascades on a lidar DEM."),
                advanced=True,
                default=200,
                minimum=0,
            ),
            snap_input(),
            Number(
                "EXTEND_M",
                tr("Carry the slope beyond the last point for (m)"),
                tr("With elevation points: stream farther than this beyond its last point is left empty."),
                advanced=True,
                default=1000,
                minimum=1,
            ),
            Sink(
                "OUTPUT",
                tr("Network with elevation"),
                tr("The network with elev_up, elev_down, elev_m (the mean) and gradient (%)."),
                style="gradient",
            ),
            missing_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.habitat.elevation import add_elevation

        network, missing_pct = add_elevation(
            given["INPUT"],
            dem=given["DEM"],
            points=given["POINTS"],
            field=given["ELEV_FIELD"],
            unit_m=given["ELEV_UNIT"],
            run_m=given["RUN_M"],
            snap_m=given["SNAP_M"],
            extend_m=given["EXTEND_M"],
            feedback=feedback,
        )
        return {"OUTPUT": network, "MISSING_PCT": missing_pct}
