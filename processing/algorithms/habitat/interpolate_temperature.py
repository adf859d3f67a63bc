"""Interpolate temperature from points."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Flag, Number, Parameter
from ...adapter.sources import POINTS, Field, Layer
from ...base import Algorithm, Values
from ...text import tr
from .habitat_inputs import measure_input, missing_figure, network_input, snap_input, unit_input


class InterpolateTemperature(Algorithm):
    page = "habitat.md"

    def displayName(self) -> str:
        return tr("Interpolate temperature from points")

    def summary(self) -> str:
        return tr(
            "Predicts the water temperature of every reach from observations at points: a regression on elevation "
            "or other fields, corrected by what was observed nearby along the stream, never across a ridge.\n\n"
            "Run Add elevation and gradient first. The leave-one-out error says how well each observation is "
            "predicted from the others. It does not hold where temp_extra is set, such as above the highest logger."
        )

    def parameters(self) -> list[Parameter]:
        return [
            network_input(),
            Layer(
                "POINTS",
                tr("Temperature observations"),
                tr("Points on the streams, such as the result of Summarise temperature loggers."),
                shapes=(POINTS,),
            ),
            Field(
                "TEMP_FIELD",
                tr("Water temperature field"),
                tr("The observed temperature. Points where it is empty are not used."),
                optional=False,
                parent="POINTS",
            ),
            measure_input(),
            Flag("BY_ELEVATION", tr("Regress on elevation"), tr("Uses the network's elev_m."), default=True),
            Field(
                "ELEV_FIELD",
                tr("Observations' elevation field (m)"),
                tr("Leave it empty to take the elevation of the stream at each point."),
                parent="POINTS",
            ),
            Field(
                "COVARIATES",
                tr("Other covariates"),
                tr("Numeric fields of the network, such as drainage area or shade. Allow ten observations for each."),
                multiple=True,
            ),
            Flag(
                "EXTRAPOLATE",
                tr("Keep extrapolated temperatures"),
                tr("They are flagged in temp_extra either way. Untick this to leave them empty."),
                default=True,
            ),
            Number(
                "FAR_KM",
                tr("Count as extrapolated beyond (km)"),
                tr("A reach that is farther than this along the water from every observation is flagged."),
                advanced=True,
                default=10,
                minimum=0,
            ),
            snap_input(),
            unit_input(),
            Sink(
                "OUTPUT",
                tr("Network with temperature"),
                tr("The network with temp_c, its standard error temp_se, temp_stat and temp_extra."),
                style="temperature",
            ),
            Sink(
                "CHECKS",
                tr("Observations checked"),
                tr("Each observation with its prediction from the others. A large error may be a spring, or a slip."),
                optional=True,
                shape=POINTS,
                style="temperature_errors",
            ),
            Figure("LOO_ERROR", tr("Leave-one-out error (°C)"), tr("The root mean square over the observed places.")),
            Figure(
                "REGRESSION_ERROR",
                tr("Leave-one-out error of the regression alone (°C)"),
                tr("The same without interpolation along the stream, for comparison."),
            ),
            Figure("PLACES", tr("Observed places"), tr("How many distinct places the model rests on.")),
            Figure("EXTRAPOLATED_PCT", tr("Length extrapolated (%)"), tr("The share of the stream length flagged.")),
            missing_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.habitat.interpolation import interpolate_temperature

        found = interpolate_temperature(
            given["INPUT"],
            given["POINTS"],
            given["TEMP_FIELD"],
            use_elevation=given["BY_ELEVATION"],
            elevation_field=given["ELEV_FIELD"],
            covariates=given["COVARIATES"],
            measure=given["TEMP_MEASURE"],
            unit=given["TEMP_UNIT"],
            snap_m=given["SNAP_M"],
            far_km=given["FAR_KM"],
            keep_extrapolated=given["EXTRAPOLATE"],
            feedback=feedback,
        )
        return {
            "OUTPUT": found.network,
            "CHECKS": found.observations,
            "LOO_ERROR": found.error_c,
            "REGRESSION_ERROR": found.regression_error_c,
            "PLACES": found.places,
            "EXTRAPOLATED_PCT": found.extrapolated_pct,
            "MISSING_PCT": found.missing_pct,
        }
