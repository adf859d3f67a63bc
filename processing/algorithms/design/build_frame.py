"""Build sampling frame."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Choices, Flag, Number, Parameter
from ...adapter.sources import LINES, POINTS, POLYGONS, TABLE, Condition, Field, Layer
from ...base import Algorithm, Values
from ...text import tr

if TYPE_CHECKING:
    from ....core.design.frame.eligibility import Eligibility
    from ....core.design.frame.frame import Frame

SIZE_LIMITS = ("MIN_ORDER", "MAX_ORDER", "MIN_DRAIN_KM2", "MAX_DRAIN_KM2", "MIN_WIDTH_M", "MAX_WIDTH_M")


class BuildFrame(Algorithm):
    page = "frame.md"

    def displayName(self) -> str:
        return tr("Build sampling frame")

    def summary(self) -> str:
        return tr(
            "Cuts a stream network into units of one length, from which Draw sample picks the sites.\n\n"
            "A unit follows one stream past tributary mouths, and never crosses a barrier or the edge of a stratum, "
            "a patch or excluded water. Shorter leftovers stay in the frame with 'full' false: they count towards "
            "their stratum's length but are never drawn.\n\n"
            "A survey's results hold only for the stream in its frame. The log gives the length left out for each "
            "reason."
        )

    def parameters(self) -> list[Parameter]:
        return [
            Layer("INPUT", tr("Stream network"), tr("With strata and patches, if you have delineated them.")),
            Number(
                "UNIT_M",
                tr("Unit length (m)"),
                tr("Measured along the channel. The bull trout protocol uses 50 or 100 m."),
                default=100,
                minimum=1,
            ),
            *self._water(),
            *self._eligibility(),
            Field(
                "WIDTH_FIELD",
                tr("Wetted width field (m)"),
                tr("Gives each unit an area, and a warning if it is shorter than 30 widths. By default width_m."),
                advanced=True,
            ),
            Flag(
                "BANKS",
                tr("A unit for each bank"),
                tr("For rivers too wide to fish across, as with Mitro's 15 m units. Totals then cover the banks only."),
                advanced=True,
            ),
            Flag(
                "FILL_MIXED",
                tr("Fill fields that change along a unit"),
                tr("Gives such a field the value of most of the unit. Otherwise it is left empty for that unit."),
                advanced=True,
            ),
            Sink("OUTPUT", tr("Sampling frame"), tr("A line for each unit, drawn downstream."), style="frame"),
            Sink(
                "SUMMARY",
                tr("Frame summary"),
                tr("For each stratum: full units, and stream length in the frame, left over and excluded."),
                optional=True,
                shape=TABLE,
            ),
            Sink(
                "EXCLUDED",
                tr("Excluded stream"),
                tr("The stream kept out of the frame, with the reason."),
                optional=True,
                advanced=True,
                style="excluded",
            ),
            Figure("FULL_UNITS", tr("Full units"), tr("The number of units that can be drawn.")),
            Figure("FRAME_KM", tr("Stream in the frame (km)"), tr("Leftovers included.")),
            Figure("LEFTOVER_KM", tr("Stream left over (km)"), tr("In the frame, but in pieces shorter than a unit.")),
            Figure("EXCLUDED_KM", tr("Stream excluded (km)"), tr("Not in the frame.")),
        ]

    def _water(self) -> list[Parameter]:
        def limit(name: str, label: str, help_text: str, advanced: bool = True) -> Parameter:
            return Number(name, label, help_text, True, advanced, minimum=0, whole=name.endswith("ORDER"))

        smaller = tr("Smaller streams are left out of the frame.")
        larger = tr("Larger streams are left out of the frame.")
        return [
            Choice(
                "WATER",
                tr("Water to sample"),
                tr(
                    "Streams leave out lakes, canals, culverts and channels that flow only after rain, as far as the "
                    "layer marks them. The dialog opens on perennial streams."
                ),
                optional=True,
                options={
                    "all": tr("All lines"),
                    "perennial": tr("Perennial streams"),
                    "perennial_and_seasonal": tr("Perennial and seasonal streams"),
                },
                offered="perennial",
            ),
            limit("MIN_ORDER", tr("Lowest stream order to sample"), smaller),
            limit(
                "MAX_ORDER",
                tr("Highest stream order to sample"),
                tr("Leaves out rivers that are too large to wade. Leave it empty for no limit."),
                advanced=False,
            ),
            limit("MIN_DRAIN_KM2", tr("Smallest drainage area to sample (km²)"), smaller),
            limit("MAX_DRAIN_KM2", tr("Largest drainage area to sample (km²)"), larger),
            limit("MIN_WIDTH_M", tr("Narrowest stream to sample (m)"), smaller),
            limit("MAX_WIDTH_M", tr("Widest stream to sample (m)"), larger),
        ]

    def _eligibility(self) -> list[Parameter]:
        return [
            Flag("PATCHES_ONLY", tr("Only stream in patches"), tr("Excludes every line that has no patch_id.")),
            Condition(
                "ELIGIBLE",
                tr("Eligible stream"),
                tr('An expression such as "strahler" <= 3. Lines where it is false or NULL are excluded.'),
            ),
            Choices(
                "EXCLUDE_TYPES",
                tr("Feature types to exclude"),
                tr("As Build stream network wrote them in the field feat_type."),
                optional=True,
                options={
                    "lake_path": tr("Paths through lakes and wide rivers"),
                    "pipe": tr("Pipes and culverts"),
                    "canal": tr("Canals and ditches"),
                    "connector": tr("Connectors"),
                    "underground": tr("Underground flow"),
                    "shore": tr("Shorelines and banks"),
                },
                advanced=True,
            ),
            Flag(
                "EXCLUDE_SIDE_CHANNELS",
                tr("Exclude side channels"),
                tr("Otherwise side channels get units of their own."),
                advanced=True,
            ),
            Layer(
                "LAKES",
                tr("Lakes to exclude"),
                tr("No unit is placed inside these."),
                optional=True,
                shapes=(POLYGONS,),
            ),
            Layer(
                "CLOSED_LAND",
                tr("Land to exclude"),
                tr("Private land, or any other area where crews may not work."),
                optional=True,
                shapes=(POLYGONS,),
            ),
            Layer(
                "ROADS",
                tr("Roads"),
                tr("Lines or access points. Each unit gets its distance to the nearest, in the field access_m."),
                optional=True,
                shapes=(LINES, POINTS),
            ),
            Layer(
                "TRAILS",
                tr("Trails"),
                tr("Used in the same way as roads."),
                optional=True,
                advanced=True,
                shapes=(LINES, POINTS),
            ),
            Number(
                "MAX_ACCESS_M",
                tr("Greatest distance from a road or trail (m)"),
                tr("Stream farther away, in a straight line, is excluded. Leave it empty for no limit."),
                optional=True,
                minimum=1,
            ),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        outputs = self.compute_lean(given, feedback)
        return outputs | {"OUTPUT": outputs["carried"].added_to(outputs["OUTPUT"])}

    def compute_lean(self, given: Values, feedback: Feedback) -> Values:
        """`compute` with a lean frame, whose other fields are in `carried`."""
        from ....core.design.frame.eligibility import Eligibility
        from ....core.design.frame.frame import lean_frame
        from ....core.design.frame.water import SizeLimits

        eligibility = Eligibility(
            condition=given["ELIGIBLE"],
            exclude_types=given["EXCLUDE_TYPES"],
            exclude_side_channels=given["EXCLUDE_SIDE_CHANNELS"],
            patches_only=given["PATCHES_ONLY"],
            lakes=given["LAKES"],
            closed_land=given["CLOSED_LAND"],
            roads=given["ROADS"],
            trails=given["TRAILS"],
            max_access_m=given["MAX_ACCESS_M"],
            water=given["WATER"],
            limits=SizeLimits(**{name.lower(): given[name] for name in SIZE_LIMITS}),
        )
        frame, carried = lean_frame(
            given["INPUT"],
            given["UNIT_M"],
            eligibility=eligibility,
            width_field=given["WIDTH_FIELD"],
            banks=given["BANKS"],
            fill_mixed=given["FILL_MIXED"],
            feedback=feedback,
        )
        return frame_outputs(frame, eligibility) | {"carried": carried}


def frame_outputs(frame: Frame, eligibility: Eligibility) -> Values:
    """The tool's outputs. A tool that has this one as a step also gets the frame, its rules and its record."""
    from ....core.design.frame.record import frame_record

    return {
        "OUTPUT": frame.units,
        "SUMMARY": frame.summary,
        "EXCLUDED": frame.excluded,
        "FULL_UNITS": frame.summary[col.UNITS].sum(),
        "FRAME_KM": frame.summary[col.FRAME_KM].sum(),
        "LEFTOVER_KM": frame.summary[col.LEFT_KM].sum(),
        "EXCLUDED_KM": frame.summary[col.EXCL_KM].sum(),
        "frame": frame,
        "eligibility": eligibility,
        "frame_record": frame_record(frame.units, frame.excluded, eligibility),
    }
