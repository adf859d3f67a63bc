"""Add temperature."""

from __future__ import annotations

from ....core.errors import SurveyError
from ....core.feedback import Feedback
from ...adapter.outputs import Sink
from ...adapter.parameters import Number, Parameter
from ...adapter.sources import Field, Layer, RasterLayer
from ...base import Algorithm, Values
from ...text import tr
from .habitat_inputs import measure_input, missing_figure, network_input, unit_input


class AddTemperature(Algorithm):
    page = "habitat.md#temperature"

    def displayName(self) -> str:
        return tr("Add temperature")

    def summary(self) -> str:
        return tr(
            "Gives each reach a water temperature from one of its own fields, another line layer such as NorWeST, "
            "a raster, or a lapse rate with elevation.\n\n"
            "If you give several sources, each fills the gaps of those before it, and temp_from says which was used. "
            "They must all hold the same measure. For loggers or other points, use Interpolate temperature."
        )

    def parameters(self) -> list[Parameter]:
        return [
            network_input(),
            measure_input(),
            Field("TEMP_FIELD", tr("Water temperature field"), tr("A field of the network. -9999 is read as no data.")),
            Layer(
                "LINES",
                tr("Temperature lines"),
                tr("Another map of the same streams. Its lines need not match the network's, or be drawn its way."),
                optional=True,
            ),
            Field(
                "LINES_FIELD", tr("Temperature field of the lines"), tr("In NorWeST, such as S1_93_11."), parent="LINES"
            ),
            RasterLayer(
                "RASTER",
                tr("Temperature raster"),
                tr("A grid of water temperature. For air temperature use Add raster values."),
                optional=True,
                band="BAND",
            ),
            Number(
                "LAPSE_TEMP",
                tr("Lapse rate: a known temperature (°C)"),
                tr("The water temperature at one place. Run Add elevation and gradient first."),
                optional=True,
                minimum=0,
                maximum=40,
            ),
            Number(
                "LAPSE_ELEV",
                tr("Lapse rate: its elevation (m)"),
                tr("The elevation of the place where that temperature is known."),
                optional=True,
            ),
            Number(
                "LAPSE_RATE",
                tr("Lapse rate: cooling (°C per km of height)"),
                tr("6.5 is the rate of the standard atmosphere. Streams differ, so use a local rate if you have one."),
                default=6.5,
                minimum=0,
                maximum=100,
            ),
            Number(
                "WITHIN_M",
                tr("Greatest distance to a temperature line (m)"),
                tr("How far apart the two maps may draw the same stream."),
                advanced=True,
                default=50,
                minimum=0.01,
                maximum=1000,
            ),
            Number("BAND", tr("Raster band"), tr("The band to read."), advanced=True, default=1, minimum=1, whole=True),
            unit_input(),
            Sink(
                "OUTPUT",
                tr("Network with temperature"),
                tr("The network with temp_c, temp_stat (the measure) and temp_from (the source)."),
                style="temperature",
            ),
            missing_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.habitat.temperature.temperature import Lapse, add_temperature

        known = given["LAPSE_TEMP"], given["LAPSE_ELEV"]
        if known.count(None) == 1:
            raise SurveyError(tr("A lapse rate needs both a known temperature and its elevation; give the other too."))
        network, missing_pct = add_temperature(
            given["INPUT"],
            field=given["TEMP_FIELD"],
            lines=given["LINES"],
            lines_field=given["LINES_FIELD"],
            raster=given["RASTER"],
            lapse=None if None in known else Lapse(*known, given["LAPSE_RATE"]),
            measure=given["TEMP_MEASURE"],
            unit=given["TEMP_UNIT"],
            within_m=given["WITHIN_M"],
            feedback=feedback,
        )
        return {"OUTPUT": network, "MISSING_PCT": missing_pct}
