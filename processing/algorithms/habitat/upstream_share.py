"""Share of a class upstream."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Sink
from ...adapter.parameters import Parameter
from ...adapter.sources import POLYGONS, TABLE, Condition, Field, Layer
from ...base import Algorithm, Values
from ...text import tr
from .habitat_inputs import NewField, catchments_input, missing_figure, network_input


class UpstreamShare(Algorithm):
    page = "habitat.md#catchments"

    def displayName(self) -> str:
        return tr("Share of a class upstream")

    def summary(self) -> str:
        return tr(
            "Gives each reach the share of all the land upstream that lies in a class of polygons: a rock type, "
            "a burn, clear-cuts or public land.\n\n"
            "Run Delineate catchments first, and give the whole network, so that nothing upstream is missed. "
            "Land under overlapping polygons counts once."
        )

    def parameters(self) -> list[Parameter]:
        return [
            network_input(),
            catchments_input(),
            Layer("POLYGONS", tr("Polygons"), tr("The classes, in any coordinate system."), shapes=(POLYGONS,)),
            Condition(
                "FILTER",
                tr("Polygons that count"),
                tr("An expression such as \"rock\" = 'basalt'. Leave it empty to count all the polygons."),
                parent="POLYGONS",
            ),
            NewField("NAME", tr("New field"), tr("The name of the field for the share (%)."), default=col.UP_PCT),
            Field(
                "FIELD",
                tr("Class field"),
                tr("Also lists the share of every class in this field, and puts the largest in up_class."),
                parent="POLYGONS",
            ),
            Sink(
                "OUTPUT", tr("Network with shares"), tr("The network with the share upstream."), style="upstream_share"
            ),
            Sink(
                "SHARES",
                tr("Shares by class"),
                tr("A row for each reach and each class found upstream of it."),
                optional=True,
                shape=TABLE,
            ),
            missing_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.habitat.upstream import upstream_share

        network, table, missing_pct = upstream_share(
            given["INPUT"],
            given["CATCHMENTS"],
            given["POLYGONS"],
            chosen=given["FILTER"],
            field=given["FIELD"],
            name=given["NAME"],
            feedback=feedback,
        )
        return {"OUTPUT": network, "SHARES": table, "MISSING_PCT": missing_pct}
