"""Design a survey."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core import columns as col
from ....core.errors import SurveyError
from ....core.feedback import Feedback
from ...adapter.outputs import Figure
from ...adapter.parameters import Number, Parameter, Text
from ...base import Values
from ...text import tr
from ..design.build_frame import SIZE_LIMITS, BuildFrame, frame_outputs
from ..design.draw_sample import DrawSample
from ..design.sample_size import SampleSize
from ..habitat.delineate_patches import DelineatePatches
from ..habitat.delineate_strata import DelineateStrata
from ..network.build_network import BuildNetwork
from .writes_survey import WritesSurvey

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

# What the number of units in a patch depends on, besides the frame.
DETECTION = ("POWER", "GEAR", "PASSES", "EFFICIENCY", "DENSITY")


class DesignSurvey(WritesSurvey):
    page = "planning.md"
    held = ("OUTPUT", "FRAME", "STRATA", "PATCHES", "EXCLUDED", "PROBLEMS")

    def displayName(self) -> str:
        return tr("Design a survey")

    def summary(self) -> str:
        return tr(
            "Goes from stream lines to randomly placed sites in one step.\n\n"
            "It runs five tools in turn: Build stream network, Delineate patches, Delineate strata, Build sampling "
            "frame and Draw sample. Only the stream lines are needed. Under Advanced, barriers part the patches, "
            "geology adds strata, and a temperature limit keeps the sites in the cold patches.\n\n"
            "To learn in which patches a species lives, give a target power there. Each patch surveyed then gets the "
            "units that it needs, in place of the number of sites, and the log gives the whole effort.\n\n"
            "Give the survey file a name and a folder. It holds the whole design, and every later step needs only it: "
            "screening, site maps, the field kit, field data and the analysis."
        )

    def parameters(self) -> list[Parameter]:
        network = BuildNetwork()
        patches = DelineatePatches()
        strata = DelineateStrata()
        frame = BuildFrame()
        draw = DrawSample()
        return [
            *network.borrowed("INPUT"),
            *frame.borrowed("WATER", "MAX_ORDER"),
            *draw.borrowed("SIZE", "SPARES"),
            *frame.borrowed("UNIT_M"),
            *strata.borrowed("BY_ORDER", "TEMP_FIELD", "TEMP_BREAKS"),
            *draw.borrowed("SEED", advanced=True),
            *patches.borrowed("BARRIERS", "BARRIER_FILTER", advanced=True),
            *patches.borrowed("MAX_TEMP", label=tr("Sample only water colder than (°C)"), advanced=True),
            *strata.borrowed("TEMP_MEASURE", "GEOLOGY", "GEOLOGY_FIELD", advanced=True),
            *self._patch_design(),
            *frame.borrowed("EXCLUDE_TYPES", "MIN_ORDER", "MIN_DRAIN_KM2", "MAX_DRAIN_KM2", advanced=True),
            *frame.borrowed("MIN_WIDTH_M", "MAX_WIDTH_M", "WIDTH_FIELD", advanced=True),
            *frame.borrowed(
                "ELIGIBLE",
                help=tr("An expression on the stream layer's own fields. Lines where it is false or NULL get no site."),
                advanced=True,
            ),
            *network.borrowed("WATER_FIELD", "PERENNIAL_VALUES", "SEASONAL_VALUES", "ATTRIBUTES", "SOURCES"),
            *network.borrowed("OUTLETS", "DEM", "SNAP_M", "DIRECTION", advanced=True),
            *patches.borrowed("MIN_KM", advanced=True),
            *strata.borrowed("ORDER_CLASSES", "MERGE_KM", advanced=True),
            *frame.borrowed(
                "LAKES", help=tr("Streams are joined through these, but get no site there."), advanced=True
            ),
            *frame.borrowed("CLOSED_LAND", advanced=True),
            *draw.borrowed("METHOD", advanced=True),
            *self.about_parameters(),
            self.survey_output(optional=True),
            *draw.borrowed("OUTPUT"),
            *draw.borrowed("POINTS", advanced=True),
            *frame.borrowed("OUTPUT", name="FRAME", optional=True),
            *strata.borrowed("OUTPUT", name="STRATA", label=tr("Strata"), optional=True),
            *patches.borrowed("PATCHES"),
            *frame.borrowed("EXCLUDED"),
            *SampleSize().borrowed(
                "OUTPUT",
                name="PLAN",
                label=tr("Units for each patch"),
                help=tr("With a power: the units that each patch surveyed needs and gets, and the power reached."),
                optional=True,
                advanced=True,
            ),
            *network.borrowed("OUTPUT", name="NETWORK", optional=True, advanced=True),
            *network.borrowed("PROBLEMS", "LENGTH_KM", "PROBLEM_COUNT"),
            *patches.borrowed("PATCH_COUNT"),
            *strata.borrowed("STRATUM_COUNT"),
            *frame.borrowed("FULL_UNITS", "FRAME_KM", "EXCLUDED_KM"),
            *draw.borrowed("SITE_COUNT", "SPARE_COUNT", "DOUBTFUL_SITES", "SEED_USED"),
            Figure("EFFORT_KM", tr("Stream to fish (km)"), tr("The length of all sites together, without spares.")),
        ]

    def _patch_design(self) -> list[Parameter]:
        size = SampleSize()
        return [
            *size.borrowed(
                "POWER",
                label=tr("Target power in each patch (0 to 1)"),
                help=tr(
                    "The chance of finding the species in a patch where it lives, such as 0.8. It takes the place of "
                    "the number of sites. The units needed come from the bull trout protocol, or from your own "
                    "efficiency and density."
                ),
                default=None,
                optional=True,
                advanced=True,
            ),
            Number(
                "N_PATCHES",
                tr("Number of patches to survey"),
                tr("They are drawn at random, spread over the map, and the frame holds them alone. Empty for all."),
                optional=True,
                advanced=True,
                minimum=1,
                whole=True,
            ),
            Text(
                "PATCH_IDS",
                tr("Patches that must be surveyed"),
                tr("Their patch_id from an earlier run with the same settings, with commas between."),
                optional=True,
                advanced=True,
            ),
            *size.borrowed(*DETECTION[1:], optional=True, advanced=True),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.design.patch_design import note_patches_reached
        from ....core.design.settings import seed_or_new
        from ....core.survey_file.create import SurveyDesign
        from ....core.tables.fields import with_columns

        warned: list[str] = []
        feedback = feedback.recording(warned)
        given = given | {"SEED": seed_or_new(given["SEED"])}
        if given["ELIGIBLE"] is not None:
            # Carried as a field, because lines are cut and renumbered on the way to the frame.
            given["INPUT"] = with_columns(given["INPUT"], {col.ELIGIBLE: given["ELIGIBLE"]}, feedback)
        network = BuildNetwork().compute_with(feedback.part(0, 0.3), given)
        # A river too large to sample still joins its tributaries into one patch.
        unlimited = given | dict.fromkeys((*SIZE_LIMITS, "WIDTH_FIELD"))
        patches = DelineatePatches().compute_with(feedback.part(0.3, 0.5), unlimited, INPUT=network["OUTPUT"])
        strata = DelineateStrata().compute_with(feedback.part(0.5, 0.7), unlimited, INPUT=patches["OUTPUT"])
        frame = _frame(strata["OUTPUT"], given, feedback.part(0.7, 0.85))
        carried = frame["carried"]
        # The detection model may read any field.
        whole = carried.added_to(frame["OUTPUT"]) if given["FRAME"] or given["POWER"] is not None else None
        plan = _plan(whole, given, feedback.part(0.85, 0.9))
        sample = DrawSample().compute_with(
            feedback.part(0.9, 1), given, INPUT=frame["OUTPUT"], SIZES=plan, complete=carried.added_to, is_as_built=True
        )
        if plan is None:
            note_patches_reached(frame["OUTPUT"], sample["OUTPUT"], feedback)
        layers = {"FRAME": whole, "STRATA": strata["OUTPUT"], "NETWORK": network["OUTPUT"], "PLAN": plan}
        effort = {"EFFORT_KM": sample["SITE_COUNT"] * given["UNIT_M"] / 1000}
        survey = SurveyDesign(
            self.survey_info(given, frame["frame_record"], warned),
            sample["OUTPUT"],
            network=strata["OUTPUT"],
            patches=patches["PATCHES"],
            frame=frame["OUTPUT"],
            excluded=frame["EXCLUDED"],
            network_problems=network["PROBLEMS"],
            carried=carried,
            is_new_draw=True,
        )
        return network | patches | strata | frame | sample | layers | effort | {"SURVEY": survey}


def _frame(lines: GeoDataFrame, given: Values, feedback: Feedback) -> Values:
    """The outputs of Build sampling frame, lean, for the patches to survey."""
    from ....core.design.patch_design import choose_patches
    from ....core.network.sources.entries import split

    condition = None if given["ELIGIBLE"] is None else lines[col.ELIGIBLE].rename(given["ELIGIBLE"].name)
    tool = BuildFrame()
    whole = tool.compute_lean(tool.step_values(given, INPUT=lines, PATCHES_ONLY=True, ELIGIBLE=condition), feedback)
    named = split(given["PATCH_IDS"] or "", ",")
    if given["N_PATCHES"] is None and not named:
        return whole
    chosen = choose_patches(whole["frame"], given["N_PATCHES"], named, given["SEED"], feedback)
    return whole | frame_outputs(chosen, whole["eligibility"])


def _plan(units: GeoDataFrame | None, given: Values, feedback: Feedback) -> DataFrame | None:
    """The sites for each patch, if a power is asked for."""
    from ....core.design.patch_design import patch_effort

    if given["POWER"] is None:
        if given["EFFICIENCY"] is not None or given["DENSITY"] is not None:
            raise SurveyError(tr("An efficiency or density is used only to reach a power in each patch; give one."))
        return None
    detection = {name: given[name] for name in DETECTION}
    sizes = SampleSize().compute_with(feedback, detection, INPUT=units, GROUP_BY="patch", ROUND_UP=True)
    return patch_effort(sizes["OUTPUT"], given["UNIT_M"], given["POWER"], feedback)
