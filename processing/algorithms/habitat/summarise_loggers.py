"""Summarise temperature loggers."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Number, Parameter
from ...adapter.sources import POINTS, TABLE, Field, Layer
from ...base import Algorithm, Values
from ...text import tr
from ..estimate.survey_inputs import ledger_output, reading_parameters
from .habitat_inputs import unit_input


class SummariseLoggers(Algorithm):
    page = "habitat.md#logger-series"

    def displayName(self) -> str:
        return tr("Summarise temperature loggers")

    def summary(self) -> str:
        return tr(
            "Turns raw logger readings into the August mean, the summer mean, the summer maximum and the highest "
            "7-day mean of daily maxima: for each logger, and for each logger and year.\n\n"
            "A record with gaps is flagged, because its maximum may have been missed. Give the loggers' positions to "
            "get points for Interpolate temperature. Remove readings taken out of the water first."
        )

    def parameters(self) -> list[Parameter]:
        found = tr("Leave empty to find it by name.")
        months: Values = {"advanced": True, "minimum": 1, "maximum": 12, "whole": True}
        return [
            FieldTable(
                "INPUT",
                tr("Logger readings"),
                tr("A row a reading: the logger, the local date and time, and the temperature. CSV or any table."),
            ),
            Field("LOGGER_FIELD", tr("Logger field"), tr("The name of the logger or its site.") + f" {found}"),
            Field("DATE_FIELD", tr("Date field"), tr("The date, with or without the time.") + f" {found}"),
            Field("TEMP_FIELD", tr("Water temperature field"), tr("The water temperature.") + f" {found}"),
            Field(
                "TIME_FIELD",
                tr("Time field"),
                tr("The time of day, if it has a column of its own.") + f" {found}",
                advanced=True,
            ),
            Layer(
                "POINTS",
                tr("Logger positions"),
                tr("A point for each logger, to put the results on the map."),
                optional=True,
                shapes=(POINTS,),
            ),
            Field(
                "POINTS_FIELD",
                tr("Logger field of the positions"),
                tr("The field that names the logger.") + f" {found}",
                parent="POINTS",
            ),
            Number("FIRST_MONTH", tr("First month of summer"), tr("6 is June; in the south, 12."), default=6, **months),
            Number("LAST_MONTH", tr("Last month of summer"), tr("8 is August; in the south, 2."), default=8, **months),
            Number(
                "LEAST_PCT",
                tr("Flag records with fewer days than (%)"),
                tr("A record has gaps if a smaller share of the days of August, or of the summer, was recorded."),
                advanced=True,
                default=90,
                minimum=0,
                maximum=100,
            ),
            unit_input(),
            *reading_parameters(),
            Sink(
                "OUTPUT",
                tr("Logger summary"),
                tr("A row a logger: the means of all its summers together, and the highest maxima of any."),
                shape=TABLE,
                style="loggers",
            ),
            Sink("YEARS", tr("Logger summary by year"), tr("A row a logger and summer."), optional=True, shape=TABLE),
            ledger_output(),
            Figure("LOGGER_COUNT", tr("Loggers"), tr("The number of loggers.")),
            Figure("GAP_COUNT", tr("Summers with gaps"), tr("How many of the loggers' summers are flagged.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core import columns as col
        from ....core.field.logger_table import on_points, read_readings
        from ....core.habitat.loggers import summarise_loggers
        from ....core.tables.ledger import RowLedger

        ledger = RowLedger()
        logger, moment, temperature, unit = read_readings(
            given["INPUT"],
            logger_field=given["LOGGER_FIELD"],
            date_field=given["DATE_FIELD"],
            clock_field=given["TIME_FIELD"],
            temp_field=given["TEMP_FIELD"],
            date_order=given["DATE_ORDER"],
            decimal=given["DECIMAL"],
            recipe=given["RECIPE"],
            feedback=feedback.part(0, 0.7),
            ledger=ledger,
        )
        loggers, years = summarise_loggers(
            logger,
            moment,
            temperature,
            unit=unit or given["TEMP_UNIT"],
            months=(given["FIRST_MONTH"], given["LAST_MONTH"]),
            least_pct=given["LEAST_PCT"],
            feedback=feedback.part(0.7, 1),
            ledger=ledger,
        )
        if given["POINTS"] is not None:
            loggers = on_points(loggers, given["POINTS"], given["POINTS_FIELD"], feedback)
            years = on_points(years, given["POINTS"], given["POINTS_FIELD"], Feedback(warn=lambda repeated: None))
        return {
            "OUTPUT": loggers,
            "YEARS": years,
            "LEDGER": ledger.table(),
            "LOGGER_COUNT": len(loggers),
            "GAP_COUNT": years[col.GAPS].sum(),
        }
