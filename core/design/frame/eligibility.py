"""Where units may be placed. Water that is excluded still connects the network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback
from ...habitat.overlay import OUTSIDE, Stretches, overlay, polygons_over, shapes_over
from ...network.cut import Pieces, cut_reaches
from ...network.reaches import REMEDY, WHAT, Reaches
from ...network.sources.kinds import LAKE_PATH
from ...tables.fields import column_of_flags, condition_by_row, flags, require_column
from ...tables.labels import class_codes
from ...text import tr, tr_later
from .water import ALL_LINES, NO_LIMITS, SizeLimits, size_tests, water_tests

# A buffer's arcs are then true to 0.03 % of the distance.
_ARC_SEGMENTS = 32
_BATCH = 500


@dataclass(frozen=True, eq=False)
class Eligibility:
    """Rules that keep stream out of the frame. By default there are none.

    Attributes:
        condition: True for each eligible reach, on the network's index. Empty counts as false.
        exclude_types: Values of `feat_type` to exclude.
        exclude_side_channels: Exclude side channels.
        patches_only: Exclude stream with no `patch_id`.
        lakes, closed_land: Polygons inside which stream is excluded, to the exact position.
        roads, trails: Lines or points from which crews can set out.
        max_access_m: Exclude stream farther than this, in a straight line, from all roads and trails.
        water: "all" lines, "perennial" streams, or "perennial_and_seasonal" streams.
        limits: The smallest and largest stream.
    """

    condition: pd.Series | None = None
    exclude_types: Sequence[str] = ()
    exclude_side_channels: bool = False
    patches_only: bool = False
    lakes: gpd.GeoDataFrame | None = None
    closed_land: gpd.GeoDataFrame | None = None
    roads: gpd.GeoDataFrame | None = None
    trails: gpd.GeoDataFrame | None = None
    max_access_m: float | None = None
    water: str = ALL_LINES
    limits: SizeLimits = NO_LIMITS

    def ways_in(self, reaches: Reaches) -> np.ndarray | None:
        """Roads and trails on the network's metric plane; None if neither is given."""
        layers = {tr("the roads"): self.roads, tr("the trails"): self.trails}
        given = [shapes_over(layer, reaches.layer, what) for what, layer in layers.items() if layer is not None]
        if not given:
            if self.max_access_m is not None:
                raise SurveyError(tr("A greatest distance from roads is set, but no roads or trails; choose a layer."))
            return None
        ways = reaches.ground.to_plane(np.concatenate(given))
        return ways[np.isfinite(shapely.bounds(ways)).all(axis=1)]


def exclusions(
    reaches: Reaches, rules: Eligibility, ways_in: np.ndarray | None, width_field: str | None, feedback: Feedback
) -> tuple[Pieces, np.ndarray]:
    """The network cut wherever eligibility changes, and for each piece the first reason to exclude it, or None."""
    zones = _zones(reaches, rules, ways_in, feedback)
    pieces = cut_reaches(
        reaches,
        np.concatenate([np.empty(0), *(stretches.line for _, stretches, _ in zones)]),
        np.concatenate([np.empty(0), *(stretches.start_m for _, stretches, _ in zones)]),
    )
    by_reach = _whole_reach_tests(reaches, rules, width_field, feedback)
    tests = [(reason, failed[pieces.source]) for reason, failed in by_reach]
    for reason, stretches, excludes_outside in zones:
        outside = stretches.at(pieces.source, (pieces.start_m + pieces.end_m) / 2) == OUTSIDE
        tests.append((reason, outside == excludes_outside))
    reasons = np.full(len(pieces.source), None)
    for reason, failed in reversed(tests):
        reasons[failed] = reason
    return pieces, reasons


def _zones(
    reaches: Reaches, rules: Eligibility, ways_in: np.ndarray | None, feedback: Feedback
) -> list[tuple[str, Stretches, bool]]:
    """For each rule about places: its reason, where stream lies in its polygons, and whether outside is excluded."""
    zones = []
    areas = (
        (tr_later("lake"), rules.lakes, tr("the lakes"), feedback.part(0, 0.2)),
        (tr_later("closed land"), rules.closed_land, tr("the land to exclude"), feedback.part(0.2, 0.4)),
    )
    for reason, layer, what, step in areas:
        if layer is not None:
            stretches = overlay(reaches.lines, polygons_over(layer, reaches.layer, what), feedback=step)
            if (stretches.code == OUTSIDE).all():
                feedback.warn(
                    tr("No stream lies in {what}; check that the layer covers the network.").format(what=what)
                )
            zones.append((reason, stretches, False))
    if ways_in is not None and rules.max_access_m is not None:
        within_reach = _within(reaches, ways_in, rules.max_access_m, feedback.part(0.4, 0.8))
        stretches = overlay(reaches.lines, within_reach, feedback=feedback.part(0.8, 1))
        zones.append((f"over {rules.max_access_m:,g} m from a road or trail", stretches, True))
    return zones


def _whole_reach_tests(
    reaches: Reaches, rules: Eligibility, width_field: str | None, feedback: Feedback
) -> list[tuple[str, np.ndarray]]:
    layer = reaches.layer
    tests = []
    if rules.patches_only:
        patch = require_column(layer, col.PATCH_ID, WHAT, tr("run Delineate patches first"))
        tests.append((tr_later("outside patches"), class_codes(patch)[0] < 0))
    tests += water_tests(reaches, rules.water, rules.lakes is not None)
    if rules.exclude_types:
        feat_type = require_column(layer, col.FEAT_TYPE, WHAT, REMEDY)
        # This type is that of paths through lakes and wide rivers alike, whatever their shape suggests.
        if LAKE_PATH in rules.exclude_types and column_of_flags(layer, col.TYPE_DOUBT):
            feat_type = feat_type.mask(flags(layer, col.TYPE_DOUBT, WHAT), LAKE_PATH)
        code, names = class_codes(feat_type)
        found = [(name, code == index) for index, name in enumerate(names) if name.lower() in rules.exclude_types]
        tests += [(name.replace("_", " "), failed) for name, failed in found]
        if not found:
            feedback.warn(
                tr(
                    "No line has the feature type {exclude_types}; if your layer marks such lines in a field of its "
                    "own, exclude them by expression."
                ).format(exclude_types=tr(" or ").join(rules.exclude_types))
            )
    if rules.exclude_side_channels:
        tests.append((tr_later("side channel"), reaches.side_channel))
    tests += size_tests(reaches, rules.limits, width_field, feedback)
    if rules.condition is not None:
        met, unknown = condition_by_row(rules.condition, layer)
        tests += [(tr_later("expression is NULL"), unknown), ("expression", ~met)]
        if unknown.any():
            feedback.warn(
                tr(
                    "The expression for eligible stream is NULL on {km:,.3f} km, which is therefore excluded; use "
                    "coalesce() to decide for empty fields."
                ).format(km=reaches.length_m[unknown].sum() / 1000)
            )
    return tests


def _within(reaches: Reaches, ways_in: np.ndarray, distance_m: float, feedback: Feedback) -> np.ndarray:
    """Polygons, in the network's CRS, of all the land within a distance of the roads and trails that matter."""
    ways = shapely.get_parts(ways_in)
    boxes = shapely.box(*(shapely.bounds(ways) + distance_m * np.array([-1, -1, 1, 1])).T)
    ways = ways[np.unique(shapely.STRtree(boxes).query(reaches.lines.plane)[1])]
    if not len(ways):
        return ways
    # Neighbours are merged in batches, or a town's thousands of buffers would each cut the streams.
    ways = ways[np.argsort(gpd.GeoSeries(ways).hilbert_distance().to_numpy(), kind="stable")]
    merged = []
    for first in range(0, len(ways), _BATCH):
        feedback.progress(first / len(ways))
        buffers = shapely.buffer(ways[first : first + _BATCH], distance_m, quad_segs=_ARC_SEGMENTS)
        merged.append(shapely.union_all(buffers))
    return reaches.ground.from_plane(np.array(merged))
