"""Cutting reaches so that the result is still a network."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import columns as col
from ..tables.fields import column_of_flags, column_of_numbers, find_column, flags, numbers
from .reaches import WHAT, Reaches

# A cut nearer than this to a reach's end, or to the cut before it, is not made.
SHORTEST_PIECE_M = 0.001


@dataclass(frozen=True)
class Pieces:
    """A network after cutting. Rows keep their order, a reach's pieces running from its top down.

    Attributes:
        layer: The network, with a fresh index.
        source: For each row, the position of the reach it came from.
        start_m, end_m: Where the row lies on that reach, from the reach's upper end.
    """

    layer: gpd.GeoDataFrame
    source: np.ndarray
    start_m: np.ndarray
    end_m: np.ndarray

    def at(self, reach: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        """The row that holds each position on the uncut reaches; at a cut, the piece above it."""
        # Complex numbers sort by real part, then imaginary: by reach, then position.
        found = np.searchsorted(self.source + 1j * self.end_m, reach + 1j * (along_m - SHORTEST_PIECE_M))
        return np.minimum(found, np.searchsorted(self.source, reach, side="right") - 1)


def cut_reaches(reaches: Reaches, reach: np.ndarray, along_m: np.ndarray) -> Pieces:
    """Cut the reaches at row positions `reach`, each `along_m` ground metres from its upper end.

    The lowest piece keeps the `reach_id`, and with it all that belongs to a reach's lower end. The others get new
    ids, which do not depend on the order of the rows, and `cut_from` names the reach that a piece first was part of.
    """
    source, start_m, end_m = split_lengths(reaches.length_m, np.asarray(reach, dtype=np.int64), np.asarray(along_m))
    pieces = Pieces(reaches.layer.iloc[source].reset_index(drop=True), source, start_m, end_m)
    if len(source) == len(reaches):
        return pieces
    geometries = pieces.layer.geometry.to_numpy().copy()
    was_cut = np.bincount(source)[source] > 1
    geometries[was_cut] = reaches.lines.cut(source[was_cut], start_m[was_cut], end_m[was_cut])
    layer = pieces.layer.set_geometry(gpd.array.from_shapely(geometries, crs=reaches.layer.crs))
    for name, values in (_links(reaches, pieces) | _measures(reaches, pieces)).items():
        layer[find_column(layer, name) or name] = values
    return Pieces(layer, source, start_m, end_m)


def split_lengths(
    length_m: np.ndarray, line: np.ndarray, along_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Line, start and end of the stretches that cuts divide lines into, in order along each line."""
    inside = (along_m >= SHORTEST_PIECE_M) & (along_m <= length_m[line] - SHORTEST_PIECE_M)
    line = np.concatenate([np.arange(len(length_m)), line[inside]])
    start_m = np.concatenate([np.zeros(len(length_m)), along_m[inside]])
    order = np.lexsort((start_m, line))
    line = line[order]
    start_m = start_m[order]
    distinct = (start_m == 0) | (np.diff(start_m, prepend=0) >= SHORTEST_PIECE_M)
    line = line[distinct]
    start_m = start_m[distinct]
    lowest = np.diff(line, append=-1) != 0
    return line, start_m, np.where(lowest, length_m[line], np.roll(start_m, -1))


def _optional(reaches: Reaches, name: str) -> np.ndarray | None:
    return None if find_column(reaches.layer, name) is None else numbers(reaches.layer, name, WHAT)


def _links(reaches: Reaches, pieces: Pieces) -> dict[str, object]:
    source = pieces.source
    top = np.diff(source, prepend=-1) != 0
    lowest = np.diff(source, append=-1) != 0
    to_reach = numbers(reaches.layer, col.TO_REACH, WHAT)
    from_reach = _optional(reaches, col.FROM_REACH)
    cut_from = _optional(reaches, col.CUT_FROM)
    # A selection links to reaches that are not in it; their ids are taken too.
    taken = [ids for ids in (reaches.ids, to_reach, from_reach, cut_from) if ids is not None]
    ids = reaches.ids[source]
    upper = np.flatnonzero(~lowest)
    ids[upper[np.argsort(ids[upper], kind="stable")]] = (
        int(np.nanmax(taken)) + 1 + np.arange(len(upper), dtype=np.int64)
    )

    down = reaches.tree.down
    to_reach = np.where(down >= 0, ids[top][down], to_reach)
    first_ids = reaches.ids if cut_from is None else np.where(np.isnan(cut_from), reaches.ids, cut_from)
    links = {
        col.REACH_ID: ids,
        col.TO_REACH: pd.array(np.where(lowest, to_reach[source], np.roll(ids, -1)), dtype="Int64"),
        col.CUT_FROM: first_ids[source].astype(np.int64),
    }
    if from_reach is not None:
        links[col.FROM_REACH] = pd.array(np.where(top, from_reach[source], np.nan), dtype="Int64")
    if column_of_flags(reaches.layer, col.BARRIER):
        links[col.BARRIER] = flags(reaches.layer, col.BARRIER, WHAT)[source] & lowest
    return links


def _measures(reaches: Reaches, pieces: Pieces) -> dict[str, object]:
    """Lengths, and the areas and elevations that are taken to change evenly along a reach."""
    source = pieces.source
    whole_m = reaches.length_m[pieces.source]
    below_m = whole_m - pieces.end_m
    start = np.divide(pieces.start_m, whole_m, out=np.zeros(len(source)), where=whole_m > 0)
    end = np.divide(pieces.end_m, whole_m, out=np.ones(len(source)), where=whole_m > 0)
    names = (col.UP_KM, col.OUTLET_M, col.LOCAL_KM2, col.DRAIN_KM2, col.ELEV_UP, col.ELEV_DOWN, col.ELEV_M)
    known = {
        name: numbers(reaches.layer, name, WHAT)[source] for name in names if column_of_numbers(reaches.layer, name)
    }

    measures = {col.LENGTH_M: pieces.end_m - pieces.start_m}
    if col.UP_KM in known:
        measures[col.UP_KM] = known[col.UP_KM] - below_m / 1000
    if col.OUTLET_M in known:
        measures[col.OUTLET_M] = known[col.OUTLET_M] + below_m
    if col.LOCAL_KM2 in known:
        measures[col.LOCAL_KM2] = known[col.LOCAL_KM2] * (end - start)
        if col.DRAIN_KM2 in known:
            measures[col.DRAIN_KM2] = known[col.DRAIN_KM2] - np.nan_to_num(known[col.LOCAL_KM2]) * (1 - end)
    if col.ELEV_UP in known and col.ELEV_DOWN in known:
        drop_m = known[col.ELEV_UP] - known[col.ELEV_DOWN]
        measures[col.ELEV_UP] = np.where(start > 0, known[col.ELEV_UP] - drop_m * start, known[col.ELEV_UP])
        measures[col.ELEV_DOWN] = np.where(end < 1, known[col.ELEV_UP] - drop_m * end, known[col.ELEV_DOWN])
        if col.ELEV_M in known:
            measures[col.ELEV_M] = known[col.ELEV_M] + np.nan_to_num(drop_m) * (1 - start - end) / 2
    return measures
