"""Patches: contiguous suitable stream, parted by unsuitable stream or by barriers (Peterson and others 2002)."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...network.reaches import Reaches
from ...tables.fields import column_of_flags, column_of_numbers, with_columns
from ...text import tr, tr_later, tr_stored
from ..measures import NO_DATA_BELOW, measured
from .barriers import place_barriers, report_barriers
from .criteria import Criteria, judge
from .patch_graph import NO_PATCH, PatchGraph
from .patch_polygons import patch_polygons

BRIDGED = tr_later("bridged gap")
TOO_SMALL = tr_later("patch too small")
NO_LIMITS = Criteria()


class Patches(NamedTuple):
    """The network with `patch_id`; a row a patch, as lines and, given catchments, as polygons; the barriers used."""

    network: gpd.GeoDataFrame
    patches: gpd.GeoDataFrame
    polygons: gpd.GeoDataFrame | None
    barriers: gpd.GeoDataFrame | None


def delineate_patches(
    network: gpd.GeoDataFrame,
    criteria: Criteria = NO_LIMITS,
    *,
    barriers: gpd.GeoDataFrame | None = None,
    barrier_filter: pd.Series | None = None,
    snap_m: float = 100,
    max_gap_m: float = 0,
    min_km: float = 0,
    catchments: gpd.GeoDataFrame | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Patches:
    """Group suitable reaches into patches, numbered from the longest. No stream is left out of the network.

    Args:
        network: A built network.
        criteria: What is suitable; by default everything.
        barriers: Points, in any CRS, at which the network is cut and patches end.
        barrier_filter: True for each point that is a barrier, on the points' index.
        snap_m: A barrier farther than this from every stream is not used.
        max_gap_m: Unsuitable stream up to this long between two patches joins them, unless a barrier stands in it.
        min_km: Patches shorter than this, after bridging, are dropped.
        catchments: Polygons with `reach_id`, from which each patch gets its own.
        feedback: Is told of missing data, and of barriers that were not used or are in doubt.
    """
    whole = Reaches(network)
    judged = judge(whole, criteria, feedback)
    feedback.progress(0.1)
    placed = place_barriers(whole, barriers, barrier_filter, snap_m, feedback)
    source = placed.pieces.source
    reaches = Reaches(placed.pieces.layer) if len(source) > len(whole) else whole
    length_m = placed.pieces.end_m - placed.pieces.start_m
    feedback.progress(0.3)

    graph = PatchGraph(reaches, placed.blocked)
    note = judged.reason[source]
    patch = graph.patches(pd.isna(note))
    if max_gap_m > 0:
        bridged = graph.bridges(patch, max_gap_m)
        patch = graph.patches(bridged | (patch != NO_PATCH))
        note[bridged] = BRIDGED
    numbered = _longest_first(patch, length_m, reaches.ids, min_km)
    note[(patch != NO_PATCH) & (numbered == NO_PATCH)] = TOO_SMALL
    patch = numbered
    feedback.progress(0.5)

    above_barrier, bypassed = graph.barrier_effects()
    points = report_barriers(placed, reaches, bypassed, feedback)
    table = _describe(reaches, patch, length_m, judged.temp_c[source], note == BRIDGED, above_barrier, feedback)
    if col.TEMP_C in table:
        table.insert(table.columns.get_loc(col.TEMP_C) + 1, col.TEMP_STAT, judged.temp_measure)
    neighbour, distance_m = graph.nearest(patch)
    table[col.NEAR_PATCH] = _ids(neighbour)
    table[col.NEAR_KM] = distance_m / 1000
    feedback.progress(0.7)

    polygons = None
    if catchments is not None:
        shapes = patch_polygons(reaches, patch, catchments, feedback.part(0.7, 1))
        table[col.PATCH_KM2] = np.where(shapely.is_missing(shapes), np.nan, reaches.ground.area_m2(shapes) / 1e6)
        polygons = gpd.GeoDataFrame(table.copy(), geometry=gpd.array.from_shapely(shapes, crs=network.crs))
    _report(len(table), patch, length_m, note, feedback)
    # The field's earlier marks are among ours, so it is replaced and not kept beside them.
    layer = reaches.layer.drop(columns=column_of_flags(reaches.layer, col.BARRIER) or [])
    found = {col.PATCH_ID: _ids(patch), col.PATCH_NOTE: note, col.BARRIER: placed.blocked}
    lines = gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(_patch_lines(reaches, patch), crs=network.crs))
    return Patches(with_columns(layer, found, feedback), lines, polygons, points)


def _ids(patch: np.ndarray) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(patch.astype(np.int64) + 1, patch == NO_PATCH)


def _longest_first(patch: np.ndarray, length_m: np.ndarray, reach_ids: np.ndarray, min_km: float) -> np.ndarray:
    """Patches renumbered by length, and by reach id where that is equal, without those under `min_km`."""
    inside = patch != NO_PATCH
    total_m = np.bincount(patch[inside], weights=length_m[inside]).round(3)
    first_id = pd.Series(reach_ids[inside]).groupby(patch[inside]).min().to_numpy()
    rank = np.argsort(np.lexsort((first_id, -total_m)))
    return np.append(np.where(total_m >= round(min_km * 1000, 3), rank, NO_PATCH), NO_PATCH)[patch]


def _describe(
    reaches: Reaches,
    patch: np.ndarray,
    length_m: np.ndarray,
    temp_c: np.ndarray,
    bridged: np.ndarray,
    above_barrier: np.ndarray,
    feedback: Feedback,
) -> pd.DataFrame:
    """A row a patch. Its temperature is the mean, weighted by length, of the reaches that have one."""
    inside = patch != NO_PATCH

    def by_patch(values: np.ndarray) -> pd.core.groupby.SeriesGroupBy:
        return pd.Series(values[inside]).groupby(patch[inside])

    table = pd.DataFrame({col.LENGTH_KM: by_patch(length_m).sum() / 1000})
    table.insert(0, col.PATCH_ID, np.arange(len(table)) + 1)
    table[col.BRIDGED_KM] = by_patch(length_m * bridged).sum() / 1000
    if not np.isnan(temp_c).all():
        table[col.TEMP_C] = by_patch(temp_c * length_m).sum() / by_patch(length_m * ~np.isnan(temp_c)).sum()
    if elevations := _elevations_m(reaches, feedback):
        table[col.ELEV_MIN] = by_patch(np.fmin.reduce(elevations)).min()
        table[col.ELEV_MAX] = by_patch(np.fmax.reduce(elevations)).max()
    table[col.ABOVE_BARR] = by_patch(above_barrier).any()
    return table.reset_index(drop=True)


def _elevations_m(reaches: Reaches, feedback: Feedback) -> list[np.ndarray]:
    """The network's elevation fields or, without any, the lowest and highest Z of each line."""
    names = [name for name in (col.ELEV_UP, col.ELEV_DOWN, col.ELEV_M) if column_of_numbers(reaches.layer, name)]
    if names:
        return [measured(reaches.layer, name, feedback) for name in names]
    lines = reaches.lines
    z = lines.vertices[:, 2:].ravel()
    z = np.where(z > NO_DATA_BELOW, z, np.nan)
    if not np.nan_to_num(z).any():
        return []
    feedback.note(tr("The patches' elevations are the lines' Z values, taken to be metres."))
    return [extreme.reduceat(z, lines.first) for extreme in (np.fmin, np.fmax)]


def _patch_lines(reaches: Reaches, patch: np.ndarray) -> np.ndarray:
    rows = np.lexsort((reaches.ids, patch))[(patch == NO_PATCH).sum() :]
    if not len(rows):
        return np.empty(0, dtype=object)
    return shapely.multilinestrings(reaches.layer.geometry.to_numpy()[rows], indices=patch[rows])


def _report(count: int, patch: np.ndarray, length_m: np.ndarray, note: np.ndarray, feedback: Feedback) -> None:
    if count:
        inside_km = length_m[patch != NO_PATCH].sum() / 1000
        total_km = length_m.sum() / 1000
        feedback.note(
            tr("Patches: {count:,}, holding {inside_km:,.3f} of {total_km:,.3f} km of stream.").format(
                count=count, inside_km=inside_km, total_km=total_km
            )
        )
    else:
        feedback.warn(tr("No stream is in a patch; check the limits and the smallest patch size."))
    for reason, reason_m in pd.Series(length_m).groupby(note).sum().items():
        text = (
            tr("In patches, {reason}: {km:,.3f} km.")
            if reason == BRIDGED
            else tr("Outside patches, {reason}: {km:,.3f} km.")
        )
        feedback.note(text.format(reason=tr_stored(reason), km=reason_m / 1000))
