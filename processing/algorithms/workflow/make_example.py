"""Make example data."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, RasterOutput, Sink
from ...adapter.parameters import Number, Parameter
from ...adapter.sources import POINTS, POLYGONS
from ...base import Algorithm, Values
from ...text import tr


class MakeExample(Algorithm):
    page = "tutorial.md"

    def displayName(self) -> str:
        return tr("Make example data")

    def summary(self) -> str:
        return tr(
            "Makes a synthetic mountain watershed to try the tools on. Nothing in it is real.\n\n"
            "As in real hydrography, two stream lines are drawn upstream and one stops short of its junction. "
            "The fish are known one by one, so that estimates can be set beside the truth: draw sites, "
            "then get field tables for them from Simulate catches."
        )

    def parameters(self) -> list[Parameter]:
        return [
            Number(
                "SEED",
                tr("Watershed number"),
                tr("Each number gives another watershed. The tutorial uses 5."),
                default=5,
                minimum=0,
                whole=True,
                advanced=True,
            ),
            Sink(
                "OUTPUT",
                tr("Streams (synthetic)"),
                tr("Stream lines with a name, a width and a modelled August mean temperature, aug_temp."),
                style="example_streams",
            ),
            RasterOutput(
                "DEM",
                tr("Elevation (synthetic)"),
                tr("An elevation model with 50 m cells."),
                optional=True,
                style="hillshade",
            ),
            Sink(
                "GEOLOGY",
                tr("Geology (synthetic)"),
                tr("Two kinds of rock, in the field rock."),
                optional=True,
                shape=POLYGONS,
                style="example_geology",
            ),
            Sink(
                "BARRIERS",
                tr("Falls (synthetic)"),
                tr("Three falls; the field blocks says whether each stops fish."),
                optional=True,
                shape=POINTS,
                style="example_falls",
            ),
            Sink(
                "LOGGERS",
                tr("Temperature loggers (synthetic)"),
                tr("August mean temperatures at points, in aug_temp."),
                optional=True,
                shape=POINTS,
                style="example_loggers",
            ),
            Sink(
                "FISH",
                tr("True fish (synthetic)"),
                tr("A point for every fish in the watershed."),
                optional=True,
                advanced=True,
                shape=POINTS,
            ),
            Figure("TRUE_FISH", tr("Fish in the watershed"), tr("All species together.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.example.watershed import make_watershed

        made = make_watershed(given["SEED"], feedback)
        layers = {"OUTPUT": made.streams, "DEM": made.dem, "GEOLOGY": made.geology, "BARRIERS": made.barriers}
        return layers | {"LOGGERS": made.loggers, "FISH": made.fish, "TRUE_FISH": len(made.fish)}
