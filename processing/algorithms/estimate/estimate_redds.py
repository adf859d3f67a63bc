"""Estimate redds from transects."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Flag, Number, Parameter
from ...adapter.sources import TABLE, Field
from ...base import Algorithm, Values
from ...text import tr
from .survey_inputs import ledger_output, reading_options, reading_parameters

_FIGURES = {"REDDS": col.REDDS, "LOWER": col.LOWER, "UPPER": col.UPPER}


class EstimateRedds(Algorithm):
    page = "studies.md#redds"

    def displayName(self) -> str:
        return tr("Estimate redds from transects")

    def summary(self) -> str:
        return tr(
            "Estimates the redds in a wide river from their distances to transects (line-transect distance "
            "sampling).\n\n"
            "Walk 10 to 20 evenly spaced transects from bank to bank, and measure at right angles from the line to the "
            "centre of each redd. Every redd on the line must be seen. List the transects that had no redds too, or "
            "the estimate will be too high. In a stream about 5 m wide, count all the redds instead."
        )

    def parameters(self) -> list[Parameter]:
        found = " " + tr("Leave empty to find it by name.")
        single = tr("Empty if there are several surveys, or no area.")
        return [
            FieldTable(
                "INPUT",
                tr("Redds seen"),
                tr(
                    "A row a redd, with transect and distance_m, and optionally date and stratum. Without a table of "
                    "transects, add length_m, and a row with no distance for each transect that had none."
                ),
            ),
            FieldTable(
                "TRANSECTS",
                tr("Transects"),
                tr(
                    "Every transect walked: lines or a table, with transect, and optionally length_m, date and stratum."
                ),
                optional=True,
            ),
            Number(
                "AREA_M2",
                tr("Area of the river surveyed (m²)"),
                tr("All the water that the transects stand for. Leave it empty to use a column area_m2."),
                optional=True,
                minimum=0,
            ),
            Number(
                "TRUNCATE_M",
                tr("Leave out redds beyond (m)"),
                tr("Dropping the farthest 5 to 10 % often steadies the fit. Leave it empty to keep all."),
                optional=True,
                minimum=0,
            ),
            Flag(
                "BY_DATE",
                tr("Each date is a survey"),
                tr("Untick this if one survey took several days; each year is then a survey."),
                default=True,
            ),
            Flag(
                "ONE_CURVE",
                tr("One detection curve for all surveys"),
                tr("Helps where each survey has few redds and they were equally easy to see."),
                advanced=True,
            ),
            Field(
                "TRANSECT_FIELD", tr("Transect field"), tr("The transect that each redd is on.") + found, advanced=True
            ),
            Field(
                "DISTANCE_FIELD",
                tr("Distance field"),
                tr("From the line to the redd, in metres unless the name ends in cm or ft.") + found,
                advanced=True,
            ),
            Field("LENGTH_FIELD", tr("Transect length field (m)"), tr("In metres.") + found, advanced=True),
            *reading_parameters(),
            Sink("OUTPUT", tr("Redd estimates"), tr("A row for each stratum and survey."), shape=TABLE),
            ledger_output(),
            Figure("REDDS", tr("Estimated redds"), single),
            Figure("LOWER", tr("Lower 95 % limit"), single),
            Figure("UPPER", tr("Upper 95 % limit"), single),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.estimate.redds.redd_tables import DISTANCE_M, TRANSECT
        from ....core.estimate.redds.redds import estimate_redds
        from ....core.tables.ledger import RowLedger

        ledger = RowLedger()
        table = estimate_redds(
            given["INPUT"],
            given["TRANSECTS"],
            area_m2=given["AREA_M2"],
            truncate_m=given["TRUNCATE_M"],
            by_date=given["BY_DATE"],
            one_curve=given["ONE_CURVE"],
            picked={
                TRANSECT: given["TRANSECT_FIELD"],
                DISTANCE_M: given["DISTANCE_FIELD"],
                col.LENGTH_M: given["LENGTH_FIELD"],
            },
            options=reading_options(given),
            feedback=feedback,
            ledger=ledger,
        )
        figures = {}
        if len(table) == 1:
            figures = {name: table[column].iloc[0] for name, column in _FIGURES.items()}
        return {"OUTPUT": table, "LEDGER": ledger.table(), **figures}
