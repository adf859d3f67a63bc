"""Drainage areas from a layer's own figures, checked before they are summed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import Feedback
from ...text import tr
from ..tree import OUTLET, FlowTree

# A sum of local areas that is off the published total by more than this share is worth a note.
TOTAL_TOLERANCE = 0.05
# Local areas rise downstream at about half of the links. They are totals if they rise at this share of enough links.
LEAST_RISING_SHARE = 0.95
FEWEST_LINKS = 10
# No map is so coarse that its usual line drains more than this for each km of its length.
MOST_KM2_PER_KM = 500


class Areas(NamedTuple):
    """Areas in km² as a layer gives them, one for each line; NaN where it does not.

    Attributes:
        feature: The same number for all pieces of one published feature.
        local_km2: The land that drains straight to the feature.
        total_km2: All the land above the feature's lower end.
        is_shared: Whether `local_km2` is already that of the piece, not of its whole feature.
    """

    feature: np.ndarray
    local_km2: np.ndarray
    total_km2: np.ndarray
    is_shared: bool = False


def drainage_fields(areas: Areas, row: np.ndarray, length_m: np.ndarray, tree: FlowTree, feedback: Feedback) -> dict:
    """`local_km2` and `drain_km2` for reaches that come from the layer's lines `row`.

    A published total is preferred to a sum, because it also counts the streams that the layer leaves out.
    """
    feature = areas.feature[row]
    local_km2 = areas.local_km2[row]
    total_km2 = np.where(areas.total_km2[row] > 0, areas.total_km2[row], np.nan)
    if np.isnan(total_km2).all() and _are_totals(local_km2, feature, tree):
        feedback.warn(
            tr(
                "The local catchment areas grow at nearly every step downstream, so they are read as drainage areas "
                "and not summed."
            )
        )
        total_km2 = local_km2
        local_km2 = np.full(len(row), np.nan)
    whole = row if areas.is_shared else feature
    local_km2 = local_km2 * length_m / np.bincount(whole, length_m)[whole]
    has_local = ~np.isnan(local_km2)
    has_total = ~np.isnan(total_km2)
    if not has_local.any() and not has_total.any():
        return {}

    own_km2 = np.nan_to_num(local_km2)
    below_km2 = tree.sum_to_outlet(own_km2) - own_km2
    below_in_feature_km2 = below_km2 - pd.Series(below_km2).groupby(feature).transform("min").to_numpy()
    whole_feature_km2 = np.bincount(feature, own_km2)[feature]
    published_km2 = total_km2 - np.minimum(below_in_feature_km2, whole_feature_km2 - own_km2)
    # A line without a total takes what flows into it, so sums start again at every line that has one.
    gaps = FlowTree(np.where(has_total[tree.down], OUTLET, tree.down))
    drain_km2 = gaps.accumulate(np.where(has_total, np.maximum(published_km2, 0), own_km2))

    if blank := (~has_local & ~has_total).sum():
        feedback.warn(
            tr("{blank:,} lines have no catchment area, so the drainage area below them is too small.").format(
                blank=blank
            )
        )
    if not has_local.any():
        return {col.DRAIN_KM2: np.where(drain_km2 > 0, drain_km2, np.nan)}
    is_measured = has_local & (length_m > 0)
    _check_units(local_km2[is_measured] / length_m[is_measured] * 1000, feedback)
    if differing := (np.abs(tree.accumulate(own_km2) - drain_km2) > TOTAL_TOLERANCE * drain_km2).sum():
        feedback.note(
            tr(
                "On {differing:,} lines the local areas do not add up to the published drainage area, as when streams "
                "are missing from the layer. The published area is used."
            ).format(differing=differing)
        )
    return {col.LOCAL_KM2: local_km2, col.DRAIN_KM2: drain_km2}


def _are_totals(area_km2: np.ndarray, feature: np.ndarray, tree: FlowTree) -> bool:
    below = tree.down
    links = (below != OUTLET) & (feature != feature[below]) & (area_km2 > 0) & (area_km2[below] > 0)
    rises = area_km2[below][links] > area_km2[links]
    return bool(len(rises) >= FEWEST_LINKS and rises.mean() >= LEAST_RISING_SHARE)


def _check_units(km2_per_km: np.ndarray, feedback: Feedback) -> None:
    usual = np.median(km2_per_km)
    if usual > MOST_KM2_PER_KM:
        feedback.warn(
            tr(
                "The usual line drains {usual:,.0f} km² for each km of its length, so the catchment areas are probably "
                "not in km²; convert the field."
            ).format(usual=usual)
        )
