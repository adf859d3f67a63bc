"""Delineate patches."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Number, Parameter
from ...adapter.sources import POINTS, POLYGONS, Condition, Field, Layer
from ...adapter.temperature import temperature_measure
from ...base import Algorithm, Values
from ...text import tr
from ..network.barrier_inputs import barrier_parameters


def _limit(name: str, label: str, help: str, *, advanced: bool = False, whole: bool = False) -> Number:
    """A limit that may be left empty and cannot be negative."""
    return Number(name, label, help, optional=True, advanced=advanced, minimum=int(whole), whole=whole)


class DelineatePatches(Algorithm):
    page = "patches-and-strata.md"

    def displayName(self) -> str:
        return tr("Delineate patches")

    def summary(self) -> str:
        return tr(
            "Finds patches: contiguous suitable stream, parted from other patches by unsuitable stream or by "
            "barriers.\n\n"
            "Stream is suitable if it meets every limit that you set; with none set, only barriers part patches. "
            "Lines are cut at the exact position of each barrier. Every line stays in the output: one outside all "
            "patches has no patch_id, and patch_note says why."
        )

    def parameters(self) -> list[Parameter]:
        return [
            Layer("INPUT", tr("Stream network"), tr("From Build stream network, or any tool that follows it.")),
            *self._criteria(),
            *self._rare_criteria(),
            *barrier_parameters(),
            Number(
                "BARRIER_SNAP_M",
                tr("Move barriers onto a stream up to (m)"),
                tr("A barrier farther than this from every stream is listed and not used."),
                advanced=True,
                default=100,
                minimum=0.01,
            ),
            Number(
                "MAX_GAP_M",
                tr("Bridge unsuitable gaps up to (m)"),
                tr("Patches this near along the stream become one, unless a barrier stands between them."),
                default=0,
                minimum=0,
                advanced=True,
            ),
            Number(
                "MIN_KM",
                tr("Smallest patch (km)"),
                tr("A patch with less stream than this, after gaps are bridged, is not a patch."),
                default=0,
                minimum=0,
            ),
            Layer(
                "CATCHMENTS",
                tr("Catchments"),
                tr("From Delineate catchments on this network. Gives each patch an area and a polygon."),
                optional=True,
                shapes=(POLYGONS,),
                advanced=True,
            ),
            *self._outputs(),
        ]

    def _criteria(self) -> list[Parameter]:
        return [
            Choice(
                "PRESET",
                tr("Preset"),
                tr(
                    "The protocol's limits are a summer maximum under 19 °C, a wetted width over 2 m and a mean annual "
                    "air temperature under 5 °C. Each applies if its field is there; a limit you enter replaces it."
                ),
                options={"none": tr("None"), "protocol": tr("Bull trout protocol (Peterson and others 2002)")},
            ),
            Field("TEMP_FIELD", tr("Water temperature field (°C)"), tr("By default temp_c.")),
            _limit("MAX_TEMP", tr("Water colder than (°C)"), tr("Stream at or above this temperature is unsuitable.")),
            temperature_measure(),
            _limit("MAX_GRADIENT", tr("Gradient under (%)"), tr("Stream this steep or steeper is unsuitable.")),
            _limit("MIN_WIDTH_M", tr("Wetted width over (m)"), tr("Stream this narrow or narrower is unsuitable.")),
            _limit(
                "MIN_ORDER",
                tr("Lowest suitable stream order"),
                tr("Smaller streams are unsuitable."),
                whole=True,
                advanced=True,
            ),
            _limit(
                "MIN_DRAIN_KM2",
                tr("Drainage area over (km²)"),
                tr("Stream that drains no more is unsuitable."),
                advanced=True,
            ),
            Condition(
                "SUITABLE",
                tr("Other condition"),
                tr("An expression that suitable stream must meet too, such as \"feat_type\" = 'stream'."),
                advanced=True,
            ),
        ]

    def _rare_criteria(self) -> list[Parameter]:
        return [
            _limit("MIN_TEMP", tr("Water warmer than (°C)"), tr("For streams too cold to rear fish."), advanced=True),
            _limit(
                "MAX_ORDER",
                tr("Highest suitable stream order"),
                tr("Larger streams are unsuitable."),
                advanced=True,
                whole=True,
            ),
            _limit("MAX_DRAIN_KM2", tr("Drainage area under (km²)"), tr("Leaves out large rivers."), advanced=True),
            Field("GRADIENT_FIELD", tr("Gradient field (%)"), tr("By default gradient. Not a ratio."), advanced=True),
            Field("WIDTH_FIELD", tr("Wetted width field (m)"), tr("By default width_m."), advanced=True),
            Field("DRAIN_FIELD", tr("Drainage area field (km²)"), tr("By default drain_km2."), advanced=True),
            Field("AIR_FIELD", tr("Air temperature field (°C)"), tr("The mean annual air temperature."), advanced=True),
            Number(
                "MAX_AIR_TEMP",
                tr("Air colder than (°C)"),
                tr("Stream at or above this mean annual air temperature is unsuitable."),
                optional=True,
                advanced=True,
            ),
            Choice(
                "NO_DATA",
                tr("Stream with a missing value is"),
                tr("Decides for a line that lacks a value which a limit needs. Its length is reported either way."),
                advanced=True,
                options={"unsuitable": tr("Unsuitable"), "suitable": tr("Suitable, if it meets the other limits")},
            ),
        ]

    def _outputs(self) -> list[Parameter]:
        return [
            Sink("OUTPUT", tr("Network with patches"), tr("Every line, with its patch_id."), style="patch_lines"),
            Sink(
                "PATCHES",
                tr("Patches"),
                tr("A feature for each patch, with its length, temperature, elevations and isolation."),
                optional=True,
                style="patches",
            ),
            Sink(
                "POLYGONS",
                tr("Patch polygons"),
                tr("The land that drains directly to each patch. Made only if catchments are given, under Advanced."),
                optional=True,
                shape=POLYGONS,
                style="patch_polygons",
            ),
            Sink(
                "PLACED_BARRIERS",
                tr("Barriers as placed"),
                tr("Each barrier on its stream, with how far it was moved and how it was used."),
                optional=True,
                shape=POINTS,
                style="barriers",
            ),
            Figure("PATCH_COUNT", tr("Patches"), tr("The number of patches.")),
            Figure("PATCH_KM", tr("Stream in patches (km)"), tr("The length of all patches together.")),
            Figure("LARGEST_KM", tr("Largest patch (km)"), tr("The length of patch 1.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core import columns as col
        from ....core.habitat.patches.criteria import Criteria, with_protocol
        from ....core.habitat.patches.patches import delineate_patches

        criteria = Criteria(
            temp_field=given["TEMP_FIELD"],
            temp_measure=given["TEMP_MEASURE"],
            min_temp_c=given["MIN_TEMP"],
            max_temp_c=given["MAX_TEMP"],
            gradient_field=given["GRADIENT_FIELD"],
            max_gradient_pct=given["MAX_GRADIENT"],
            width_field=given["WIDTH_FIELD"],
            min_width_m=given["MIN_WIDTH_M"],
            min_order=given["MIN_ORDER"],
            max_order=given["MAX_ORDER"],
            drain_field=given["DRAIN_FIELD"],
            min_drain_km2=given["MIN_DRAIN_KM2"],
            max_drain_km2=given["MAX_DRAIN_KM2"],
            air_field=given["AIR_FIELD"],
            max_air_c=given["MAX_AIR_TEMP"],
            condition=given["SUITABLE"],
            missing_is_suitable=given["NO_DATA"] == "suitable",
        )
        found = delineate_patches(
            given["INPUT"],
            with_protocol(criteria, given["INPUT"], feedback) if given["PRESET"] == "protocol" else criteria,
            barriers=given["BARRIERS"],
            barrier_filter=given["BARRIER_FILTER"],
            snap_m=given["BARRIER_SNAP_M"],
            max_gap_m=given["MAX_GAP_M"],
            min_km=given["MIN_KM"],
            catchments=given["CATCHMENTS"],
            feedback=feedback,
        )
        return {
            "OUTPUT": found.network,
            "PATCHES": found.patches,
            "POLYGONS": found.polygons,
            "PLACED_BARRIERS": found.barriers,
            "PATCH_COUNT": len(found.patches),
            "PATCH_KM": found.patches[col.LENGTH_KM].sum(),
            "LARGEST_KM": found.patches[col.LENGTH_KM].max(),
        }
