"""Design a survey."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.parameters import Parameter
from ...base import Algorithm, Values
from ...text import tr
from ..design.build_frame import BuildFrame
from ..design.draw_sample import DrawSample
from ..habitat.delineate_patches import DelineatePatches
from ..habitat.delineate_strata import DelineateStrata
from ..network.build_network import BuildNetwork


class DesignSurvey(Algorithm):
    def displayName(self) -> str:
        return tr("Design a survey")

    def summary(self) -> str:
        return tr(
            "Goes from stream lines to randomly placed sites in one step.\n\n"
            "It runs five tools in turn: Build stream network, Delineate patches, Delineate strata, Build sampling "
            "frame and Draw sample. Only the stream lines are needed. With a temperature field, geology or barriers, "
            "the strata and patches use those too; with a temperature limit, sites go in the cold patches only.\n\n"
            "Save the sites, the frame and the patches: Analyse a survey needs them after the season. "
            "Then go on to Print site maps and Make field kit."
        )

    def parameters(self) -> list[Parameter]:
        network = BuildNetwork()
        patches = DelineatePatches()
        strata = DelineateStrata()
        frame = BuildFrame()
        draw = DrawSample()
        return [
            *network.borrowed("INPUT"),
            *draw.borrowed("SIZE", "SPARES"),
            *frame.borrowed("UNIT_M"),
            *draw.borrowed("SEED"),
            *strata.borrowed("BY_ORDER", label=tr("Strata by stream order")),
            *strata.borrowed("TEMP_FIELD", "TEMP_MEASURE"),
            *strata.borrowed("TEMP_BREAKS", label=tr("Strata by temperature: breaks (°C)")),
            *patches.borrowed("MAX_TEMP", label=tr("Sample only water colder than (°C)")),
            *strata.borrowed("GEOLOGY", "GEOLOGY_FIELD"),
            *patches.borrowed("BARRIERS", "BARRIER_FILTER"),
            *frame.borrowed("EXCLUDE_TYPES"),
            *network.borrowed("OUTLETS", "DEM", "SNAP_M", "DIRECTION", advanced=True),
            *patches.borrowed("MIN_KM", advanced=True),
            *strata.borrowed("ORDER_CLASSES", "MERGE_KM", advanced=True),
            *frame.borrowed("LAKES", "CLOSED_LAND", advanced=True),
            *draw.borrowed("METHOD", advanced=True),
            *draw.borrowed("OUTPUT"),
            *draw.borrowed("POINTS", advanced=True),
            *frame.borrowed("OUTPUT", name="FRAME", optional=True),
            *strata.borrowed("OUTPUT", name="STRATA", label=tr("Strata"), optional=True),
            *patches.borrowed("PATCHES"),
            *network.borrowed("OUTPUT", name="NETWORK", optional=True, advanced=True),
            *network.borrowed("PROBLEMS", "LENGTH_KM", "PROBLEM_COUNT"),
            *patches.borrowed("PATCH_COUNT"),
            *strata.borrowed("STRATUM_COUNT"),
            *frame.borrowed("FULL_UNITS", "FRAME_KM"),
            *draw.borrowed("SITE_COUNT", "SPARE_COUNT", "SEED_USED"),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        network = BuildNetwork().compute_with(feedback.part(0, 0.3), given)
        patches = DelineatePatches().compute_with(feedback.part(0.3, 0.5), given, INPUT=network["OUTPUT"])
        strata = DelineateStrata().compute_with(feedback.part(0.5, 0.7), given, INPUT=patches["OUTPUT"])
        frame = BuildFrame().compute_with(feedback.part(0.7, 0.9), given, INPUT=strata["OUTPUT"], PATCHES_ONLY=True)
        sample = DrawSample().compute_with(feedback.part(0.9, 1), given, INPUT=frame["OUTPUT"])
        layers = {"FRAME": frame["OUTPUT"], "STRATA": strata["OUTPUT"], "NETWORK": network["OUTPUT"]}
        return network | patches | strata | frame | sample | layers
