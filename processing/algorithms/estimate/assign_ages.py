"""Assign ages."""

from __future__ import annotations

from ....core import columns as col
from ....core.errors import SurveyError
from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Sink
from ...adapter.parameters import Choice, Number, Parameter, Text
from ...adapter.sources import TABLE, Field
from ...base import Values
from ...text import tr
from .study_inputs import Study, StudyTool, fish_from, options_with, some_reading_parameters, study_outputs, survey_or


class AssignAges(StudyTool):
    page = "studies.md#ages"

    def displayName(self) -> str:
        return tr("Assign ages")

    def summary(self) -> str:
        return tr(
            "Gives each fish an age class from its length, ready for Estimate abundance.\n\n"
            "The cut-offs are those that you type; or are fitted to the fish that were aged; or, with lengths only, "
            "lie between the peaks of the histogram. Peaks need not be ages, so look at the plot."
        )

    def parameters(self) -> list[Parameter]:
        found = tr("Leave empty to find it by name.")
        return [
            *survey_or(
                FieldTable(
                    "INPUT",
                    tr("Fish"),
                    tr("A row a fish, or with count: length_mm, and optionally age and species."),
                    sheets=("fish", "catch"),
                ),
            ),
            Field(
                "GROUP_FIELDS",
                tr("Separately for each"),
                tr("Such as stream and season, since fish grow. Species stay apart, and so do a survey file's years."),
                multiple=True,
            ),
            Text(
                "CUTOFFS_MM",
                tr("Cut-offs (mm)"),
                tr("Rising lengths, such as 75,150. A fish at one goes in the older class. Leave empty to fit."),
                optional=True,
            ),
            Number(
                "YOUNGEST_AGE",
                tr("Age of the shortest class"),
                tr("Often 0. Without it, and without aged fish, the classes are called length groups."),
                optional=True,
                minimum=0,
                maximum=100,
                whole=True,
            ),
            FieldTable(
                "CUTOFF_TABLE",
                tr("Table of cut-offs"),
                tr("A row a cut-off: cutoff_mm, with the species or the fields of 'Separately for each'."),
                optional=True,
                advanced=True,
            ),
            Choice(
                "METHOD",
                tr("Method"),
                tr("Automatic takes cut-offs if you give any, else aged fish if there are any, else lengths only."),
                advanced=True,
                options={"automatic": tr("Automatic"), "lengths only": tr("Lengths only")},
            ),
            Number(
                "GROUP_COUNT",
                tr("Number of length groups"),
                tr("Fits so many to the lengths only. Left empty, the number with the lowest BIC, up to 5."),
                optional=True,
                advanced=True,
                minimum=1,
                maximum=12,
                whole=True,
            ),
            Field(
                "LENGTH_FIELD",
                tr("Fish length field"),
                f"{tr('In mm, unless its name ends in cm or in.')} {found}",
                advanced=True,
            ),
            Field("AGE_FIELD", tr("Age field"), f"{tr('In whole years; empty if not read.')} {found}", advanced=True),
            *some_reading_parameters("RECIPE", "DECIMAL", "ENCODING"),
            Sink("OUTPUT", tr("Fish with age classes"), tr("The input, with size_class."), shape=TABLE, style="ages"),
            Sink("CUTOFFS", tr("Cut-offs"), tr("A row for each group and cut-off."), optional=True, shape=TABLE),
            Sink(
                "CLASSES",
                tr("Classes"),
                tr("Each class's fish and lengths, and the share of its aged fish that length classes correctly."),
                optional=True,
                advanced=True,
                shape=TABLE,
            ),
            *study_outputs(),
        ]

    def study(self, given: Values, feedback: Feedback) -> Study:
        from ....core.estimate.ages.ages import assign_ages
        from ....core.report.ages_plot import plot_ages

        if given["CUTOFFS_MM"] and given["CUTOFF_TABLE"] is not None:
            raise SurveyError(tr("Both typed cut-offs and a table of them were given; choose one."))
        fish = fish_from(given, given["GROUP_FIELDS"])
        # The dialog cannot list the fields of a survey file, whose years must not be fitted as one.
        years = [col.YEAR] if given["SURVEY"] and col.YEAR in fish else []
        result = assign_ages(
            fish,
            given["METHOD"],
            cutoffs=given["CUTOFFS_MM"] or given["CUTOFF_TABLE"],
            by=given["GROUP_FIELDS"] or years,
            n_groups=given["GROUP_COUNT"],
            youngest_age=given["YOUNGEST_AGE"],
            options=options_with(given, length_mm=given["LENGTH_FIELD"], age=given["AGE_FIELD"]),
            feedback=feedback,
        )
        tables = {"CUTOFFS": result.cutoffs, "CLASSES": result.classes}
        return Study(result.summary, {"OUTPUT": result.fish, **tables}, lambda: plot_ages(result), tables)
