"""Snap points to the network."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Number, Parameter
from ...adapter.sources import POINTS, Layer
from ...base import Algorithm, Values
from ...text import tr


class SnapPoints(Algorithm):
    page = "network.md#snapping-and-tracing"

    def displayName(self) -> str:
        return tr("Snap points to the network")

    def summary(self) -> str:
        return tr(
            "Moves sites, loggers or barriers onto the nearest stream, and gives each its reach, its position along "
            "that reach and how far it was moved.\n\n"
            "A point too far from any stream stays where it is, with no reach. If it would fit with x and y "
            "swapped, the field snap_state says so."
        )

    def parameters(self) -> list[Parameter]:
        return [
            Layer("INPUT", tr("Points"), tr("Points in any coordinate system."), shapes=(POINTS,)),
            Layer("NETWORK", tr("Stream network"), tr("The result of Build stream network.")),
            Number(
                "SNAP_M",
                tr("Move points onto a stream up to (m)"),
                tr("A point farther than this from every stream is left unmatched."),
                default=100,
                minimum=0,
            ),
            Sink(
                "OUTPUT",
                tr("Snapped points"),
                tr("Every point, matched or not, in its own coordinate system."),
                shape=POINTS,
                style="snapped_points",
            ),
            Figure("MATCHED_COUNT", tr("Points matched"), tr("How many were put on a stream.")),
            Figure("UNMATCHED_COUNT", tr("Points unmatched"), tr("How many were left where they are.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.network.snap import snap_points

        points = snap_points(given["INPUT"], given["NETWORK"], given["SNAP_M"], feedback)
        matched = points[col.REACH_ID].notna().sum()
        return {"OUTPUT": points, "MATCHED_COUNT": matched, "UNMATCHED_COUNT": len(points) - matched}
