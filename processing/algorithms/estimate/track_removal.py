"""Track a removal project."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Sink
from ...adapter.parameters import Number, Parameter, Text
from ...adapter.sources import TABLE, Field
from ...base import Values
from ...text import tr
from .study_inputs import Study, StudyTool, study_outputs
from .survey_inputs import CATCH, SITES, VISITS, reading_last, reading_options, survey_from, survey_parameters


class TrackRemoval(StudyTool):
    page = "studies.md#removal-projects"

    def displayName(self) -> str:
        return tr("Track a removal project")

    def summary(self) -> str:
        return tr(
            "Follows the removal of an invasive fish by electrofishing: which sections are clear, the fish removed "
            "by each treatment, and the cost.\n\n"
            "Each site is a section. It is clear after an empty visit of two passes or more, and confirmed after one "
            "more empty visit. The catch may instead be a row for each stream and year, with passes and removed.\n\n"
            "The fish left and the passes needed are optimistic: they ignore spawning, immigration and fish that hide."
        )

    def parameters(self) -> list[Parameter]:
        parameters = [
            *survey_parameters(),
            Text(
                "SPECIES",
                tr("Species being removed"),
                tr("As the catch spells it. Needed if the catch has several."),
                optional=True,
            ),
            FieldTable(
                "COSTS",
                tr("Costs"),
                tr(
                    "A column cost, or a column for each item; optionally person_days and reach_km; and project or "
                    "stream if there are several."
                ),
                optional=True,
            ),
            Number(
                "P_CAPTURE",
                tr("Capture probability (0 to 1)"),
                tr("Of one fish on one pass, for the fish left. Left empty, it is pooled from the visits."),
                optional=True,
                advanced=True,
                minimum=0,
                maximum=1,
            ),
            Field(
                "TREATMENT_FIELD",
                tr("Treatment field"),
                tr("What groups the visits. Left empty, a field named treatment, or else the year."),
                advanced=True,
                parent=VISITS,
            ),
            Field(
                "PROJECT_FIELD",
                tr("Project field"),
                tr("What groups the sections. Left empty, a field named project, or else all are one."),
                advanced=True,
                parent=SITES,
            ),
            Text(
                "SIZE_BREAKS",
                tr("Split into size classes at (mm)"),
                tr("Lengths at which to split the fish removed, such as 75,150. Left empty, the catch's size_class."),
                optional=True,
                advanced=True,
            ),
            Sink(
                "OUTPUT",
                tr("Sections"),
                tr("Each section's state, last catch and fish removed, on its geometry if known."),
                shape=TABLE,
                style="removal",
            ),
            Sink(
                "TREATMENTS",
                tr("Treatments"),
                tr("Stream fished, most passes on a section, fish removed and fish estimated, by treatment."),
                optional=True,
                shape=TABLE,
            ),
            Sink(
                "PROJECTS",
                tr("Projects"),
                tr("Each project's state, fish left and cost per km."),
                optional=True,
                shape=TABLE,
            ),
            *study_outputs(),
        ]
        return reading_last(parameters)

    def study(self, given: Values, feedback: Feedback) -> Study:
        from ....core.estimate.removal_projects.projects import track_removal
        from ....core.estimate.removal_projects.visits import is_summary
        from ....core.report.removal_plot import plot_removal

        by_stream = given[CATCH] is not None and given[VISITS] is None and is_summary(given[CATCH])
        result = track_removal(
            given[CATCH] if by_stream else survey_from(given, feedback.part(0, 0.5)),
            given["SPECIES"],
            p_capture=given["P_CAPTURE"],
            costs=given["COSTS"],
            project_field=given["PROJECT_FIELD"],
            treatment_field=given["TREATMENT_FIELD"],
            size_breaks_mm=given["SIZE_BREAKS"],
            options=reading_options(given),
            feedback=feedback.part(0.5, 1),
        )
        tables = {"PROJECTS": result.projects, "TREATMENTS": result.treatments, "OUTPUT": result.sections}
        return Study(result.summary, tables, lambda: plot_removal(result), tables)
