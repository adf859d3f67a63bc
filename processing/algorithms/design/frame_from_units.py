"""Frame from surveyed units."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Flag, Parameter
from ...adapter.sources import TABLE, Condition, Field, Layer
from ...base import Algorithm, Values
from ...text import tr


class FrameFromUnits(Algorithm):
    page = "frame.md#a-frame-from-surveyed-units"

    def displayName(self) -> str:
        return tr("Build frame from surveyed units")

    def summary(self) -> str:
        return tr(
            "Makes a sampling frame from a crew's list of habitat units, such as pools and riffles.\n\n"
            "Every listed unit can be drawn, whatever its size. The list may be a plain table or have points, lines "
            "or polygons. To put a table on the map, give the stream that was walked."
        )

    def parameters(self) -> list[Parameter]:
        return [
            Layer(
                "INPUT",
                tr("Surveyed units"),
                tr("A row for each unit of the whole stream, in order from downstream to upstream."),
                shapes=(TABLE,),
            ),
            Field("NAME_FIELD", tr("Unit name field"), tr("The crew's name or number for each unit; none may repeat.")),
            Field(
                "STRATA_FIELDS",
                tr("Fields that make the strata"),
                tr("Such as reach and habitat type. By default stratum, if there is one."),
                multiple=True,
            ),
            Field("LENGTH_FIELD", tr("Length field (m)"), tr("By default length_m, or the length of a line.")),
            Field("WIDTH_FIELD", tr("Wetted width field (m)"), tr("By default width_m.")),
            Field("AREA_FIELD", tr("Wetted area field (m²)"), tr("By default area_m2, or length times width.")),
            Condition(
                "ELIGIBLE",
                tr("Eligible units"),
                tr("An expression such as \"habitat\" <> 'culvert'. Units where it is false or NULL are left out."),
            ),
            Layer(
                "STREAM",
                tr("Stream to draw the units on"),
                tr("A selection of the network: the reaches that were walked, from where the survey began."),
                optional=True,
            ),
            Field(
                "DISTANCE_FIELD",
                tr("Distance field (m)"),
                tr("From the start of the survey to each unit's lower end. Without it, units lie end to end."),
                advanced=True,
            ),
            Flag(
                "FIT",
                tr("Fit the survey to the stream"),
                tr("Scales the positions so that the last unit ends at the stream's upper end. Sizes do not change."),
                advanced=True,
            ),
            Sink("OUTPUT", tr("Sampling frame"), tr("A row for each unit."), shape=TABLE, style="frame"),
            Sink(
                "SUMMARY",
                tr("Frame summary"),
                tr("The units, length and area of each stratum."),
                optional=True,
                shape=TABLE,
            ),
            Figure("FULL_UNITS", tr("Units"), tr("The number of units that can be drawn.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.design.surveyed_frame import ListedFields, frame_from_units

        fields = ListedFields(
            name=given["NAME_FIELD"],
            strata=given["STRATA_FIELDS"],
            length=given["LENGTH_FIELD"],
            width=given["WIDTH_FIELD"],
            area=given["AREA_FIELD"],
            distance=given["DISTANCE_FIELD"],
        )
        frame = frame_from_units(
            given["INPUT"],
            fields,
            condition=given["ELIGIBLE"],
            stream=given["STREAM"],
            stretch=given["FIT"],
            feedback=feedback,
        )
        return {"OUTPUT": frame.units, "SUMMARY": frame.summary, "FULL_UNITS": len(frame.units)}
