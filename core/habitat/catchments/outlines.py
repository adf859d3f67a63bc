"""The zones of a grid as valid polygons, without GDAL."""

from __future__ import annotations

from array import array

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ...feedback import DEFAULT_FEEDBACK, Feedback
from .drainage import row_blocks

NO_ZONE = -1


def outlines(zones: np.ndarray, count: int, feedback: Feedback = DEFAULT_FEEDBACK) -> np.ndarray:
    """A MultiPolygon for each of the zones 0 to `count` - 1, None where it has no cell; x is the column, y the row.

    The outermost cells all round must be `NO_ZONE`.
    """
    shapes = np.full(count, None)
    pieces, zone_of_piece = _pieces(zones)
    piece, row, column, east, south = _corners(pieces, feedback.part(0.1, 0.4))
    if not piece.size:
        return shapes
    # Along any grid line a piece's corners pair off, first with second, third with fourth, into its sides.
    rows, columns = zones.shape
    by_row = np.argsort(((piece * rows + row) * columns + column) * 2 + east)
    piece = piece[by_row]
    row = row[by_row]
    column = column[by_row]
    south = south[by_row]
    feedback.progress(0.5)
    by_column = np.argsort(((piece * columns + column) * rows + row) * 2 + south)
    across = np.empty_like(by_column)
    across[by_column] = by_column.reshape(-1, 2)[:, ::-1].ravel()
    corner, ring_starts = _walk_rings(across, feedback.part(0.6, 0.9))

    ring = np.repeat(np.arange(len(ring_starts)), np.diff(ring_starts, append=len(corner)))
    rings = shapely.linearrings(np.column_stack([column[corner], row[corner]]).astype(float), indices=ring)
    # A piece's first ring starts at its top left corner, so it is the shell and the others are holes.
    numbers, polygon = np.unique(piece[corner[ring_starts]], return_inverse=True)
    polygons = shapely.polygons(rings, indices=polygon)
    zone = zone_of_piece[numbers]
    order = np.argsort(zone, kind="stable")
    return shapely.multipolygons(polygons[order], indices=zone[order], out=shapes)


def _pieces(zones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cells numbered by the side-connected piece of a zone they are in, and each piece's zone."""
    starts = np.ones(zones.shape, dtype=bool)
    starts[:, 1:] = zones[:, 1:] != zones[:, :-1]
    run = np.cumsum(starts, dtype=np.int32).reshape(zones.shape)
    run -= 1
    zone_of_run = zones[starts]
    touch = (zones[1:] == zones[:-1]) & (starts[1:] | starts[:-1])
    links = (np.ones(int(touch.sum()), dtype=bool), (run[1:][touch], run[:-1][touch]))
    count, piece_of_run = csgraph.connected_components(
        sparse.coo_matrix(links, (len(zone_of_run), len(zone_of_run))), directed=False
    )
    zone_of_piece = np.empty(count, dtype=np.int64)
    zone_of_piece[piece_of_run] = zone_of_run
    piece_of_run[zone_of_run == NO_ZONE] = NO_ZONE
    return piece_of_run[run], zone_of_piece


def _corners(pieces: np.ndarray, feedback: Feedback) -> np.ndarray:
    """Five rows: each corner's piece, row and column, and whether its two sides run east and south from it."""
    found = []
    for top, bottom in row_blocks(pieces.shape[0] - 1, pieces.shape[1], feedback):
        around = [[rows[:, :-1], rows[:, 1:]] for rows in (pieces[top:bottom], pieces[top + 1 : bottom + 1])]
        for south, east in ((0, 0), (0, 1), (1, 0), (1, 1)):
            cell = around[south][east]
            opposite = around[1 - south][1 - east]
            beside = around[south][1 - east]
            over = around[1 - south][east]
            # Where a piece touches itself at a point it gets two inward corners, which keeps every ring simple.
            outward = (cell != beside) & (cell != over) & (cell != opposite)
            inward = (beside == over) & (beside != cell)
            for turns, owner in ((outward, cell), (inward, beside)):
                row, column = np.nonzero(turns & (owner != NO_ZONE))
                found.append(np.array(np.broadcast_arrays(owner[row, column], row + top + 1, column + 1, east, south)))
    return np.concatenate(found, axis=1).astype(np.int64, copy=False)


def _walk_rings(across: np.ndarray, feedback: Feedback) -> tuple[np.ndarray, np.ndarray]:
    """Corners in ring order, and where each ring starts.

    Corners 2k and 2k + 1 share a side along a row; `across` gives the one that shares the side along a column.
    """
    following = across.data
    seen = bytearray(len(across) // 2)
    entered = array("q")
    starts: list[int] = []
    side = 0
    while side >= 0:
        if len(starts) % 1000 == 0:
            feedback.progress(len(entered) / len(seen))
        starts.append(2 * len(entered))
        corner = 2 * side
        while not seen[corner >> 1]:
            seen[corner >> 1] = 1
            entered.append(corner)
            corner = following[corner ^ 1]
        side = seen.find(0, side)
    first = np.array(entered)
    return np.column_stack([first, first ^ 1]).ravel(), np.array(starts)
