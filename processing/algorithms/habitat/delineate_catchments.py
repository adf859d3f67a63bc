"""Delineate catchments."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Number, Parameter
from ...adapter.sources import POLYGONS, Layer, RasterLayer
from ...base import Algorithm, Values
from ...text import tr
from .habitat_inputs import missing_figure, network_input


class DelineateCatchments(Algorithm):
    page = "habitat.md#catchments"

    def displayName(self) -> str:
        return tr("Delineate catchments")

    def summary(self) -> str:
        return tr(
            "Draws the land that drains to each reach, and adds up each reach's drainage area.\n\n"
            "With a DEM, water runs downhill until it meets a mapped stream and then follows the network. The DEM "
            "needs no filling or burning first. Without a DEM, land goes to the nearest stream, which is only "
            "approximate.\n\n"
            "Where a catchment runs off the DEM, area_cut is set and the drainage area may be too small."
        )

    def parameters(self) -> list[Parameter]:
        return [
            network_input(),
            RasterLayer(
                "DEM",
                tr("Elevation model (DEM)"),
                tr("Ground elevation out to the ridges, in any unit and coordinate system. 10 to 30 m cells suit."),
                optional=True,
            ),
            Layer(
                "BOUNDARY",
                tr("Without a DEM: watershed boundary"),
                tr("The land to share out among the reaches. It makes the total area right."),
                optional=True,
                shapes=(POLYGONS,),
            ),
            Number(
                "CAPTURE_M",
                tr("Streams take in water within (m)"),
                tr("About how far the mapped streams stray from the DEM's valley floors. At least one cell is used."),
                advanced=True,
                default=30,
                minimum=0,
                maximum=500,
            ),
            Number(
                "MARGIN_KM",
                tr("Read the DEM this far beyond the network (km)"),
                tr("Far enough to take in the ridges. The rest of a large DEM is never read."),
                advanced=True,
                default=5,
                minimum=0,
            ),
            Number(
                "FARTHEST_M",
                tr("Without a DEM or boundary: land drains from up to (m)"),
                tr("About the distance from the outermost streams to the ridge."),
                advanced=True,
                default=1000,
                minimum=1,
                maximum=100_000,
            ),
            Number(
                "CELL_M",
                tr("Without a DEM: cell size (m)"),
                tr("The step of the outlines. Leave it empty to suit the size of the network."),
                optional=True,
                advanced=True,
                minimum=0.1,
            ),
            Sink(
                "OUTPUT",
                tr("Network with drainage area"),
                tr("The network with local_km2, drain_km2 (all the land above a reach's lower end) and area_cut."),
                style="drainage",
            ),
            Sink(
                "CATCHMENTS",
                tr("Catchments"),
                tr("A polygon for each reach that drains any land of its own, with its reach_id."),
                optional=True,
                shape=POLYGONS,
                style="catchments",
            ),
            Figure("AREA_KM2", tr("Catchment area (km²)"), tr("The area of all the catchments together.")),
            missing_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core import columns as col
        from ....core.habitat.catchments.catchments import catchments_by_nearness, catchments_from_dem

        if given["DEM"] is None:
            found = catchments_by_nearness(
                given["INPUT"],
                boundary=given["BOUNDARY"],
                farthest_m=given["FARTHEST_M"],
                cell_m=given["CELL_M"],
                feedback=feedback,
            )
        else:
            if given["BOUNDARY"] is not None:
                feedback.warn(tr("The watershed boundary is not used, since the DEM shows where the ridges are."))
            found = catchments_from_dem(
                given["INPUT"],
                given["DEM"],
                capture_m=given["CAPTURE_M"],
                margin_km=given["MARGIN_KM"],
                feedback=feedback,
            )
        return {
            "OUTPUT": found.network,
            "CATCHMENTS": found.polygons,
            "AREA_KM2": found.polygons[col.LOCAL_KM2].sum(),
            "MISSING_PCT": found.missing_pct,
        }
