"""Estimate survival."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Sink
from ...adapter.parameters import Choice, Parameter
from ...adapter.sources import TABLE, Field
from ...base import Values
from ...text import tr
from .study_inputs import Study, StudyTool, fish_from, options_with, span_parameter, study_outputs, survey_or
from .survey_inputs import reading_parameters

_LEFT_OUT_OF_REPORT = (
    *(col.RELEASED, col.SEEN_LATER, col.SKIPPED, col.YEARS, col.METHOD, col.FLAGS),
    *(col.N_SE, col.CAPTURE_SE, col.SURV_SE, col.RECR_SE, col.RECR_LOWER, col.RECR_UPPER),
)


class EstimateSurvival(StudyTool):
    page = "tagged-fish.md#survival"

    def displayName(self) -> str:
        return tr("Estimate survival")

    def summary(self) -> str:
        return tr(
            "Estimates survival from one season or year to the next, with 95 % limits.\n\n"
            "Tagged fish need three occasions or more. Jolly-Seber also gives abundance and recruits, but needs about "
            "ten recaptures on each occasion; with fewer, choose shared rates. A table of catch and effort gives the "
            "ratio of catch per effort.\n\n"
            "Survival is apparent: a fish that leaves, or loses its tag, counts as dead."
        )

    def parameters(self) -> list[Parameter]:
        found = tr("Leave empty to find it by name.")
        return [
            *survey_or(
                FieldTable(
                    "INPUT",
                    tr("Captures"),
                    tr(
                        "A row a capture, with tag and date or occasion; or history (such as 0101) and count; or "
                        "occasion, caught and effort. Optionally species, and released (no if it died or was kept)."
                    ),
                ),
            ),
            Choice(
                "METHOD",
                tr("Method for tagged fish"),
                tr("Shared rates are Cormack-Jolly-Seber models. They give no abundance, but need fewer recaptures."),
                options={
                    "Jolly-Seber": tr("Jolly-Seber"),
                    "shared rates": tr("Shared rates: the best model by AICc"),
                    ("constant", "constant"): tr("Shared rates: both constant"),
                    ("season", "constant"): tr("Shared rates: survival by season"),
                    ("interval", "constant"): tr("Shared rates: survival by interval"),
                    ("constant", "occasion"): tr("Shared rates: capture by occasion"),
                    ("season", "occasion"): tr("Shared rates: survival by season, capture by occasion"),
                },
            ),
            Field(
                "GROUP_FIELDS",
                tr("Separately for each"),
                tr(
                    "Such as the stream. Species always stay apart. Left empty, sites are pooled, and a field named "
                    "population, year_class or cohort is used; for catch and effort, also section."
                ),
                multiple=True,
            ),
            span_parameter(),
            Field("TAG_FIELD", tr("Tag field"), f"{tr('What tells one fish from another.')} {found}", advanced=True),
            Field("OCCASION_FIELD", tr("Occasion field"), f"{tr('Its number or name.')} {found}", advanced=True),
            *reading_parameters(),
            Sink(
                "OUTPUT",
                tr("Survival"),
                tr("A row for each population and occasion. Survival and recruits are from it to the next."),
                shape=TABLE,
            ),
            Sink(
                "MODELS",
                tr("Survival models"),
                tr("With shared rates: the models, best first."),
                optional=True,
                shape=TABLE,
            ),
            *study_outputs(),
        ]

    def study(self, given: Values, feedback: Feedback) -> Study:
        from ....core.estimate.survival.survival import estimate_survival
        from ....core.report.survival_plot import plot_survival

        result = estimate_survival(
            fish_from(given, given["GROUP_FIELDS"]),
            given["METHOD"],
            by=given["GROUP_FIELDS"],
            span=given["OCCASION_SPAN"],
            options=options_with(given, tag=given["TAG_FIELD"], occasion=given["OCCASION_FIELD"]),
            feedback=feedback,
        )
        shown = result.occasions.drop(columns=list(_LEFT_OUT_OF_REPORT), errors="ignore")
        return Study(
            result.summary,
            {"OUTPUT": result.occasions, "MODELS": result.models},
            lambda: plot_survival(result),
            {"OUTPUT": shown, "MODELS": result.models},
        )
