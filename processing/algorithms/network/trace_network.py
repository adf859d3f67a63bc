"""Trace upstream or downstream."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Number, Parameter
from ...adapter.sources import POINTS, Field, Layer
from ...base import Algorithm, Values
from ...text import tr
from .barrier_inputs import barrier_parameters


class TraceNetwork(Algorithm):
    page = "network.md#snapping-and-tracing"

    def displayName(self) -> str:
        return tr("Trace upstream or downstream")

    def summary(self) -> str:
        return tr(
            "Finds the stream above or below points, side channels included, and stops at barriers if you give any."
            "\n\nA barrier at the starting point does not stop the trace. Give the same layer as starting points "
            "and as barriers to learn how much stream each barrier cuts off before the next. One that fish "
            "can pass by another channel cuts off none."
        )

    def parameters(self) -> list[Parameter]:
        return [
            Layer("INPUT", tr("Stream network"), tr("The result of Build stream network.")),
            Layer("POINTS", tr("Starting points"), tr("Points in any coordinate system."), shapes=(POINTS,)),
            Choice(
                "DIRECTION",
                tr("Direction"),
                tr("Towards the headwaters, or towards the outlet."),
                options={"upstream": tr("Upstream"), "downstream": tr("Downstream")},
            ),
            *barrier_parameters(),
            Number(
                "SNAP_M",
                tr("Move points onto a stream up to (m)"),
                tr("A starting point or barrier farther than this from every stream is listed and not used."),
                default=100,
                minimum=0,
            ),
            Field(
                "ID_FIELD",
                tr("Id field of the starting points"),
                tr("Left empty, site_id is used, or else the feature id."),
                advanced=True,
                parent="POINTS",
            ),
            Sink(
                "OUTPUT",
                tr("Traced streams"),
                tr("The stream reached, each piece once, with the nearest starting point. It is a network too."),
                style="trace",
            ),
            Sink(
                "SUMMARY",
                tr("Stream traced from each point"),
                tr("The starting points, each with all the stream that it reaches."),
                optional=True,
                shape=POINTS,
                style="trace_points",
            ),
            Figure("LENGTH_KM", tr("Stream traced (km)"), tr("The length reached from any point, counted once.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.network.trace import trace_network

        lines, points = trace_network(
            given["INPUT"],
            given["POINTS"],
            upstream=given["DIRECTION"] == "upstream",
            barriers=given["BARRIERS"],
            barrier_filter=given["BARRIER_FILTER"],
            id_field=given["ID_FIELD"],
            snap_m=given["SNAP_M"],
            feedback=feedback,
        )
        return {"OUTPUT": lines, "SUMMARY": points, "LENGTH_KM": lines[col.LENGTH_M].sum() / 1000}
