"""Estimate abundance by mark-recapture."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Crs, Parameter
from ...adapter.sources import TABLE, Field
from ...base import Algorithm, Values
from ...text import tr
from .survey_inputs import ledger_output, reading_options, reading_parameters


class EstimateMarkRecapture(Algorithm):
    page = "mark-recapture.md"

    def displayName(self) -> str:
        return tr("Estimate abundance by mark-recapture")

    def summary(self) -> str:
        return tr(
            "Estimates the fish at each site from marked and recaptured fish, with 95 % limits.\n\n"
            "The table may hold counts (marked, examined, recaptured), capture histories such as 0101, a row for each "
            "capture of a tagged fish, or a row for each occasion. The result goes into Estimate totals.\n\n"
            "All methods assume that no fish enter, leave or lose their marks, and that marked fish are as easy to "
            "catch as others. Marked fish that leave make the estimate too high. A site with no recapture gets no "
            "estimate."
        )

    def parameters(self) -> list[Parameter]:
        found = tr("Leave empty to find it by name.")
        return [
            FieldTable(
                "INPUT",
                tr("Marks and recaptures"),
                tr(
                    "With site_id, and optionally date and species, and one of: marked, examined and recaptured; "
                    "history; tag with occasion or date; occasion, caught and recaptured; or f1, f2 and z1, z2, ..."
                ),
            ),
            FieldTable(
                "SITES",
                tr("Sites"),
                tr(
                    "The drawn sample or any layer with site_id. It brings the map, and each site's stratum and weight."
                ),
                optional=True,
            ),
            *_method_parameters(),
            Field(
                "SURVEY_FIELDS",
                tr("Fields that tell surveys apart"),
                tr("Needed if a site was studied more than once in a year. A field named season is found by itself."),
                advanced=True,
                multiple=True,
            ),
            *(Field(name, label, f"{about} {found}", advanced=True) for name, _, label, about in _pickers()),
            Crs(
                "SITES_CRS",
                tr("CRS of the coordinate columns"),
                tr("Needed if the sites are a plain table of eastings and northings."),
                optional=True,
                advanced=True,
            ),
            *reading_parameters(),
            Sink(
                "OUTPUT",
                tr("Mark-recapture estimates"),
                tr("A row for each site, survey and species, on the site's geometry if known."),
                shape=TABLE,
                style="abundance",
            ),
            ledger_output(),
            Figure(
                "TOTAL",
                tr("Sum of the sites"),
                tr("For sections that cover a whole stream. Empty unless each has one estimate, all of one kind."),
            ),
            Figure("TOTAL_SE", tr("Standard error of the sum"), tr("Its 95 % limits are ± 1.96 times this.")),
            Figure(
                "MIXING_P",
                tr("P of even mixing"),
                tr("Chi-square test that the share marked is alike in all sections of a two-sample study."),
            ),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.estimate.mark_recapture.mark_recapture import estimate_mark_recapture
        from ....core.tables.ledger import RowLedger

        ledger = RowLedger()
        result = estimate_mark_recapture(
            given["INPUT"],
            given["SITES"],
            method=given["METHOD"],
            limits=given["LIMITS"],
            picked={role: given[name] for name, role, _, _ in _pickers()},
            survey_fields=given["SURVEY_FIELDS"],
            options=reading_options(given),
            feedback=feedback,
            ledger=ledger,
        )
        figures = {"TOTAL": result.total, "TOTAL_SE": result.total_se, "MIXING_P": result.mixing_p}
        return {"OUTPUT": result.estimates, "LEDGER": ledger.table(), **figures}


def _method_parameters() -> list[Parameter]:
    return [
        Choice(
            "METHOD",
            tr("Method"),
            tr(
                "Automatic takes Chapman for two occasions, and for more Chao Mt, which suits sparse recaptures, or "
                "Schnabel if fish cannot be told apart. M0 assumes one capture probability on all occasions."
            ),
            options={
                "automatic": tr("Automatic"),
                "Chapman": tr("Chapman (Lincoln-Petersen)"),
                "Chapman (Decker)": tr("Chapman in Decker's form, by section"),
                "Chao Mt": tr("Chao Mt"),
                "Darroch Mt": tr("Darroch Mt"),
                "M0": tr("M0"),
                "Schnabel": tr("Schnabel"),
            },
        ),
        Choice(
            "LIMITS",
            tr("Confidence limits"),
            tr(
                "The usual limits are Poisson for Chapman and Schnabel, normal for Decker's form and log-normal for "
                "the rest. Poisson limits are too wide where many fish are marked. None falls below the catch."
            ),
            advanced=True,
            options={"usual": tr("Usual for the method"), "log-normal": tr("Log-normal"), "normal": tr("Normal")},
        ),
    ]


def _pickers() -> list[tuple[str, str, str, str]]:
    """Name, role in the core, label and help of each parameter that picks a column."""
    return [
        ("SITE_FIELD", col.SITE_ID, tr("Site id field"), tr("The site or section where the fish were caught.")),
        ("MARKED_FIELD", "marked", tr("Fish marked"), tr("Fish newly marked and released.")),
        (
            "EXAMINED_FIELD",
            "examined",
            tr("Fish examined"),
            tr("The whole catch checked for marks, recaptures included."),
        ),
        (
            "RECAPTURED_FIELD",
            "recaptured",
            tr("Fish recaptured"),
            tr("Marked fish in the catch; for one fish, yes or no."),
        ),
        ("OCCASION_FIELD", "occasion", tr("Occasion field"), tr("The number of the capture occasion: 1, 2, 3, ...")),
        ("HISTORY_FIELD", "history", tr("Capture history field"), tr("A 1 or 0 for each occasion, such as 0101.")),
        ("COUNT_FIELD", "count", tr("Number of fish"), tr("How many fish a history or a row stands for.")),
        ("TAG_FIELD", "tag", tr("Tag field"), tr("What tells one fish from another.")),
    ]
