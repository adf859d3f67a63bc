"""Splitting the sites among overview sheets, and placing their names so that none covers another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

MOST_ON_A_SHEET = 60
# The side of the sites' part of a map on paper.
MAP_MM = 160
# Sites that crowd one another even on a map this small are at one place, and splitting does not help.
SMALLEST_SHEET_M = 1500
# A name of 7 points in bold with its halo.
LETTER_MM = 1.8
NAME_HEIGHT_MM = 3.2
# A name keeps this far from other sites, so that it is plainly nearest to its own.
CLEAR_MM = 2.8
# The gaps tried between a site and its name. A name beyond the first gets a line to its site.
GAPS_MM = (1.7, *range(5, 60, 3))
# A sheet is split if a name would be further than this from its site.
WIDEST_GAP_MM = 5
_CROWD_MM = 10
# Right and left first, then above and below, then the corners.
_WAYS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def sheet_numbers(xy: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Each site's sheet, from 1; or 0 for all, if one overview can name them."""
    sheets = _split(xy, np.array(names, dtype=object), np.arange(len(xy)))
    numbers = np.zeros(len(xy), dtype=int)
    if len(sheets) > 1:
        for number, members in enumerate(sheets, 1):
            numbers[members] = number
    return numbers


def _split(xy: np.ndarray, names: np.ndarray, members: np.ndarray) -> list[np.ndarray]:
    own = xy[members]
    spans = np.ptp(own, axis=0)
    if spans.max() < SMALLEST_SHEET_M:
        return [members]
    if len(own) <= MOST_ON_A_SHEET:
        gaps_mm = _placed(own * MAP_MM / spans.max(), list(names[members]), np.empty((0, 4)))[1]
        if gaps_mm.max() <= WIDEST_GAP_MM:
            return [members]
    # West before east, or north before south; cut at the widest gap in the middle half of the sites.
    along = own[:, 0] if spans[0] >= spans[1] else -own[:, 1]
    order = np.argsort(along, kind="stable")
    quarter = len(order) // 4
    cut = quarter + 1 + np.diff(along[order])[quarter : len(order) - 1 - quarter].argmax()
    return [*_split(xy, names, members[order[:cut]]), *_split(xy, names, members[order[cut:]])]


def name_offsets(xy_mm: np.ndarray, names: Sequence[str], size_mm: tuple[float, float]) -> np.ndarray:
    """The way from each site to the middle of its name, on a map of this width and height with its corner at 0, 0."""
    width, height = size_mm
    far = 10 * max(size_mm)
    edges = np.array([(-far, -far, 0, far), (width, -far, far, far), (-far, -far, far, 0), (-far, height, far, far)])
    return _placed(xy_mm, names, edges)[0]


def _placed(xy_mm: np.ndarray, names: Sequence[str], taken: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each name's offset and gap. The most crowded site chooses first, and takes the nearest free place."""
    taken = np.vstack([np.hstack([xy_mm - CLEAR_MM, xy_mm + CLEAR_MM]), taken])
    crowd = cKDTree(xy_mm).query_ball_point(xy_mm, _CROWD_MM, return_length=True)
    ways = np.tile(_WAYS, (len(GAPS_MM), 1))
    gaps = np.repeat(GAPS_MM, len(_WAYS))
    offsets = np.zeros((len(names), 2))
    gaps_mm = np.zeros(len(names))
    for site in np.argsort(-crowd, kind="stable"):
        half = np.array([LETTER_MM * len(names[site]), NAME_HEIGHT_MM]) / 2
        tried = ways * (half + (gaps / np.hypot(*ways.T))[:, None])
        boxes = np.hstack([xy_mm[site] + tried - half, xy_mm[site] + tried + half])
        overlaps = (boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2])
        overlaps[:, site] = False
        best = overlaps.all(axis=2).sum(axis=1).argmin()
        offsets[site] = tried[best]
        gaps_mm[site] = gaps[best]
        taken = np.vstack([taken, boxes[best]])
    return offsets, gaps_mm
