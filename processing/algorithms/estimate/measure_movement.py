"""Measure movement."""

from __future__ import annotations

from dataclasses import replace

from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Sink
from ...adapter.parameters import Crs, Number, Parameter
from ...adapter.sources import POINTS, TABLE, Field, Layer
from ...base import Values
from ...text import tr
from ..network.barrier_inputs import barrier_parameters
from .study_inputs import Study, StudyTool, fish_from, options_with, span_parameter, study_outputs, survey_or
from .survey_inputs import reading_parameters


class MeasureMovement(StudyTool):
    page = "tagged-fish.md#movement"

    def displayName(self) -> str:
        return tr("Measure movement")

    def summary(self) -> str:
        return tr(
            "Draws each tagged fish's path between its captures, by the shortest way along the channel, with the "
            "distance up and down and the barriers passed.\n\n"
            "If the captures name their section, or the table counts batch marks, it also gives rates of movement "
            "between sections.\n\n"
            "Distances are minimums, and moves beyond the water that was fished go unseen."
        )

    def parameters(self) -> list[Parameter]:
        found = tr("Leave empty to find it by name.")
        barriers, barrier_filter = barrier_parameters()
        return [
            *survey_or(
                FieldTable(
                    "INPUT",
                    tr("Captures"),
                    tr(
                        "A row a capture: tag, date, and a point, coordinates or site_id; optionally species, "
                        "length_mm and section. Or batch marks: from_section, to_section, released and recaptured."
                    ),
                ),
                NETWORK="network",
                SITES="sites",
            ),
            Layer("NETWORK", tr("Stream network"), tr("From Build stream network. Needed for paths."), optional=True),
            FieldTable(
                "SITES",
                tr("Sites"),
                tr("Places the captures that have only a site_id. A line counts as its midpoint."),
                optional=True,
            ),
            replace(barriers, help=tr("Falls, dams and culverts, as points. Paths go through them, and count them.")),
            replace(barrier_filter, advanced=True),
            FieldTable(
                "SECTIONS",
                tr("Sections"),
                tr(
                    "For rates: section, and share_caught (catch over estimate) at the later survey. Optionally step "
                    "(1 is from the first survey to the second), and n_hat at the earlier survey, to count the movers."
                ),
                optional=True,
                advanced=True,
            ),
            Number(
                "STAY_M",
                tr("Farthest move that counts as staying (m)"),
                tr("About the length of a site."),
                advanced=True,
                default=50,
                minimum=0,
            ),
            Number(
                "SNAP_M",
                tr("Move points onto a stream up to (m)"),
                tr("A capture or barrier farther than this from every stream is not placed."),
                advanced=True,
                default=100,
                minimum=0,
            ),
            span_parameter(),
            Field("TAG_FIELD", tr("Tag field"), f"{tr('What tells one fish from another.')} {found}", advanced=True),
            Field("SECTION_FIELD", tr("Section field"), f"{tr('What rates are between.')} {found}", advanced=True),
            Crs(
                "SITES_CRS",
                tr("CRS of the coordinate columns"),
                tr("Needed for eastings and northings. Longitude and latitude are taken as WGS 84 without it."),
                optional=True,
                advanced=True,
            ),
            *reading_parameters(),
            Sink("OUTPUT", tr("Moves"), tr("A line for each pair of successive captures of a tag."), style="moves"),
            Sink(
                "PASSAGES",
                tr("Barriers passed going up"),
                tr("A point for each passage."),
                optional=True,
                shape=POINTS,
                style="passages",
            ),
            Sink(
                "RATES",
                tr("Rates between sections"),
                tr("For each step: the pooled rates, each pair of sections, and each section's loss."),
                optional=True,
                shape=TABLE,
            ),
            Sink(
                "DIRECTIONS",
                tr("Moves by direction"),
                tr("Their number, and their median, 90th percentile and greatest distance."),
                optional=True,
                advanced=True,
                shape=TABLE,
            ),
            *study_outputs(),
        ]

    def study(self, given: Values, feedback: Feedback) -> Study:
        from ....core.estimate.movement.movement import measure_movement
        from ....core.report.movement_plot import plot_movement

        result = measure_movement(
            fish_from(given, [given["SECTION_FIELD"] or "section"]),
            given["NETWORK"],
            sites=given["SITES"],
            barriers=given["BARRIERS"],
            barrier_filter=given["BARRIER_FILTER"],
            sections=given["SECTIONS"],
            snap_m=given["SNAP_M"],
            stay_m=given["STAY_M"],
            span=given["OCCASION_SPAN"],
            options=options_with(given, tag=given["TAG_FIELD"], section=given["SECTION_FIELD"]),
            feedback=feedback,
        )
        tables = {"DIRECTIONS": result.directions, "PASSAGES": result.passages, "RATES": result.rates}
        return Study(result.summary, {"OUTPUT": result.moves, **tables}, lambda: plot_movement(result), tables)
