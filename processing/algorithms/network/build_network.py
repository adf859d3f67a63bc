"""Build stream network."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Number, Parameter, Text
from ...adapter.side_tables import SideTables
from ...adapter.sources import POINTS, POLYGONS, TABLE, Field, Layer, RasterLayer
from ...base import Algorithm, Values
from ...text import tr


def _source_parameters() -> list[Parameter]:
    """What a user can tell us of a layer's codes."""
    rare: Values = {"optional": True, "advanced": True}
    return [
        Field(
            "WATER_FIELD",
            tr("Field that tells the kind of water"),
            tr("For a layer that is not recognised. A line with a value that you do not list below is not a stream."),
            advanced=True,
        ),
        Text(
            "PERENNIAL_VALUES",
            tr("Values that mean a perennial stream"),
            tr("With commas between, such as: river, creek."),
            **rare,
        ),
        Text("SEASONAL_VALUES", tr("Values that mean a seasonal stream"), tr("With commas between."), **rare),
        SideTables(
            "ATTRIBUTES",
            tr("Table of the lines' attributes"),
            tr("Such as NHDPlus's PlusFlowlineVAA. One in the same GeoPackage or File Geodatabase is found by itself."),
            advanced=True,
        ),
        Layer(
            "SOURCES",
            tr("Own table of sources"),
            tr("Says what the fields and codes of another publisher mean. The manual shows its layout."),
            shapes=(TABLE,),
            **rare,
        ),
    ]


class BuildNetwork(Algorithm):
    page = "network.md"

    def displayName(self) -> str:
        return tr("Build stream network")

    def summary(self) -> str:
        return tr(
            "Turns stream lines into a connected network with flow direction, stream order and distances. "
            "Every other tool starts from its result.\n\n"
            "It closes small gaps, cuts a stream where a tributary meets it, trims overshoots, removes duplicates, "
            "turns lines to flow downstream and picks the main channel of each braid. National data sets such as "
            "NHDPlus, and OpenStreetMap, are recognised by their fields.\n\n"
            "Look at the problems layer afterwards. It shows every repair and every fault left. If there are more "
            "networks than you expect, read gap_m at the loose ends and run the tool again to close wider gaps."
        )

    def parameters(self) -> list[Parameter]:
        return [
            Layer(
                "INPUT",
                tr("Streams"),
                tr("Stream lines in any coordinate system. Their fields are kept."),
                single_parts=True,
            ),
            Layer(
                "OUTLETS",
                tr("Outlet points"),
                tr(
                    "A point at or near the lower end of a network; all its water is then led there. Mark every "
                    "mouth of a delta. Networks without a point are worked out from the other evidence."
                ),
                optional=True,
                shapes=(POINTS,),
            ),
            RasterLayer(
                "DEM",
                tr("Elevation model (DEM)"),
                tr("Shows which way is downhill. Differences within its own noise are ignored."),
                optional=True,
            ),
            Layer(
                "LAKES",
                tr("Lakes"),
                tr("Where the lines stop at a lake's shore, paths are added through it so that they form one network."),
                optional=True,
                shapes=(POLYGONS,),
            ),
            Number(
                "SNAP_M",
                tr("Close gaps between lines up to (m)"),
                tr("A loose end this near to another line is joined to it. Lines that only cross are never joined."),
                default=1,
                minimum=0,
                maximum=1000,
            ),
            Choice(
                "DIRECTION",
                tr("Flow direction"),
                tr(
                    "Detect goes by outlet points, the layer's flow fields, heights and a consistent drawing, and by "
                    "shape last. It mends single lines. The other two take every line as drawn, or all reversed."
                ),
                options={"detect": tr("Detect"), "as_drawn": tr("As drawn"), "reversed": tr("Reversed")},
            ),
            Field(
                "NAME_FIELD",
                tr("Stream name field"),
                tr("Names help to follow a main stem. Left empty, a field such as GNIS_NAME or NAME is used."),
                advanced=True,
            ),
            Field(
                "AREA_FIELD",
                tr("Local catchment area field (km²)"),
                tr(
                    "The land that drains straight to each line, which is summed into drainage area. "
                    "Found by itself in data sets that have it, such as NHDPlus."
                ),
                advanced=True,
            ),
            *_source_parameters(),
            Sink("OUTPUT", tr("Stream network"), tr("A line for each reach, drawn downstream."), style="network"),
            Sink(
                "PROBLEMS",
                tr("Network problems"),
                tr("A point for each fault, with what was done and the size of any gap."),
                optional=True,
                shape=POINTS,
                style="problems",
            ),
            Figure("REACH_COUNT", tr("Reaches"), tr("The number of lines in the network.")),
            Figure("NETWORK_COUNT", tr("Networks"), tr("How many separate networks there are.")),
            Figure("LENGTH_KM", tr("Stream length (km)"), tr("The length of all reaches together.")),
            Figure("MAX_ORDER", tr("Highest order"), tr("The highest Strahler order.")),
            Figure("FLIPPED_COUNT", tr("Reaches flipped"), tr("How many were turned to flow downstream.")),
            Figure("PROBLEM_COUNT", tr("Problems"), tr("The number of faults found, repaired or not.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.network.build import build_network
        from ....core.network.sources.entries import OwnCodes, split

        own_codes = OwnCodes(
            field=given["WATER_FIELD"],
            perennial=split(given["PERENNIAL_VALUES"] or "", ","),
            seasonal=split(given["SEASONAL_VALUES"] or "", ","),
            sources=given["SOURCES"],
            tables=given["ATTRIBUTES"],
        )
        network, problems = build_network(
            given["INPUT"],
            outlets=given["OUTLETS"],
            dem=given["DEM"],
            lakes=given["LAKES"],
            snap_m=given["SNAP_M"],
            direction=given["DIRECTION"],
            name_field=given["NAME_FIELD"],
            area_field=given["AREA_FIELD"],
            own_codes=own_codes,
            feedback=feedback,
        )
        return {
            "OUTPUT": network,
            "PROBLEMS": problems,
            "REACH_COUNT": len(network),
            "NETWORK_COUNT": network[col.NETWORK_ID].max(),
            "LENGTH_KM": network[col.LENGTH_M].sum() / 1000,
            "MAX_ORDER": network[col.STRAHLER].max(),
            "FLIPPED_COUNT": network[col.FLIPPED].sum(),
            "PROBLEM_COUNT": len(problems),
        }
