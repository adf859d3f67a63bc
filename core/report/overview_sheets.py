"""Splitting the sites among overview sheets, so that every site has room for its label."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

MOST_ON_A_SHEET = 60
# The map's side on paper, and the circle round a site in which only a few labels fit.
MAP_MM = 170
LABEL_MM = 6
MOST_NEIGHBOURS = 3
# Sites that crowd one another even on a map this small are at one place, and splitting does not help.
SMALLEST_SHEET_M = 1500


def sheet_numbers(xy: np.ndarray) -> np.ndarray:
    """Each site's sheet, from 1; or 0 for all, if one overview can label them."""
    sheets = _split(xy, np.arange(len(xy)))
    numbers = np.zeros(len(xy), dtype=int)
    if len(sheets) > 1:
        for number, members in enumerate(sheets, 1):
            numbers[members] = number
    return numbers


def _split(xy: np.ndarray, members: np.ndarray) -> list[np.ndarray]:
    own = xy[members]
    spans = np.ptp(own, axis=0)
    neighbours = cKDTree(own).query_ball_point(own, LABEL_MM * spans.max() / MAP_MM, return_length=True) - 1
    if spans.max() < SMALLEST_SHEET_M or (len(own) <= MOST_ON_A_SHEET and neighbours.max() <= MOST_NEIGHBOURS):
        return [members]
    # West before east, or north before south; cut at the widest gap in the middle half of the sites.
    along = own[:, 0] if spans[0] >= spans[1] else -own[:, 1]
    order = np.argsort(along, kind="stable")
    quarter = len(order) // 4
    cut = quarter + 1 + np.diff(along[order])[quarter : len(order) - 1 - quarter].argmax()
    return [*_split(xy, members[order[:cut]]), *_split(xy, members[order[cut:]])]
