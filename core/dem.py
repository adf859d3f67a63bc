"""What is wrong with a raster given as a DEM, before any height is taken from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .errors import SurveyError
from .feedback import Feedback
from .lines import Lines
from .raster import Raster
from .text import tr

# The DEM is judged on this many rows, out to at least this many cells beyond the streams.
SAMPLE_ROWS = 33
MARGIN_CELLS = 1000
# A border ends in a step this high, and this many times the usual step between cells. A shore does not.
LEAST_CLIFF = 5.0
CLIFF_STEPS = 5.0
# A hillshade runs from 0 to 255, and under the usual sun level ground is in this range.
BRIGHTEST = 255
LEVEL_SHADE = (120, 230)
# The land is read at this many places, this far to each side of the streams.
SAMPLE_PLACES = 2000
BANK_M = 100.0
LEAST_BANK_CELLS = 2
# In a DEM both banks are above the stream, which scores 1. In a hillshade one is lighter and one darker: about 0.
LEAST_VALLEY_SCORE = 0.25
LEAST_CONTRAST = 2.0


def checked_dem(dem: Raster, streams: Lines, feedback: Feedback, margin_cells: float = 0) -> Raster:
    """The DEM with an undeclared border read as no data. Warns of that, and refuses a hillshade."""
    position = np.array(dem.cell_position(streams.vertices[streams.first], streams.ground.crs))
    position = np.hstack([position, dem.cell_position(streams.vertices[streams.last], streams.ground.crs)])
    margin = max(margin_cells, MARGIN_CELLS)
    first = np.maximum(position.min(axis=1) - margin, 0)
    last = np.minimum(position.max(axis=1) + margin, dem.shape)
    if not (last - first > 2).all():
        return dem
    window = _Window(dem, first.astype(int), last.astype(int))
    border = window.border_value()
    if border is not None:
        feedback.warn(
            tr(
                "The DEM has a border of cells that are exactly {border:g} but not marked as no data. They are taken "
                "as no data; if the streams or their land lie there, use a DEM that covers them."
            ).format(border=border)
        )
        dem = _without(dem, border)
    values = window.sample[~np.isnan(window.sample) & (window.sample != border)]
    if values.size and _is_shading(values) and _has_no_valleys(dem, streams):
        raise SurveyError(
            tr(
                "The DEM looks like a hillshade: its values lie between 0 and {brightest}, and the streams do not run "
                "in its valleys. Choose the raster of elevations. If this is one, check that it lines up with the "
                "streams, or convert it to feet with the Raster calculator."
            ).format(brightest=BRIGHTEST)
        )
    return dem


def _without(dem: Raster, value: float) -> Raster:
    def read(row: int, column: int, rows: int, columns: int) -> np.ndarray:
        cells = dem.read(row, column, rows, columns)
        cells[cells == value] = np.nan
        return cells

    return replace(dem, read_window=read)


class _Window:
    """The part of a DEM from cell `first` up to cell `last`, with a `sample` of its rows."""

    def __init__(self, dem: Raster, first: np.ndarray, last: np.ndarray) -> None:
        self._dem = dem
        self._left = int(first[1])
        self._width = int(last[1] - first[1])
        self._rows = np.unique(np.linspace(first[0], last[0] - 1, SAMPLE_ROWS).astype(int)).tolist()
        self.sample = np.array([self._row(row) for row in self._rows])

    def _row(self, row: int) -> np.ndarray:
        return self._dem.read(row, self._left, 1, self._width)[0]

    def border_value(self) -> float | None:
        """The lowest or highest value, if it lies along the edge and ends in a cliff."""
        known = ~np.isnan(self.sample)
        if not known.any():
            return None
        rim = np.ones(known.shape, dtype=bool)
        rim[1:-1, 1:-1] = ~known[1:-1, :-2] | ~known[1:-1, 2:]
        # Programs fill with 0, a negative number or the largest that a cell can hold, never with a likely height.
        for value in (min(np.nanmin(self.sample), 0), max(np.nanmax(self.sample), BRIGHTEST)):
            is_fill = self.sample == value
            land = np.where(is_fill, np.nan, self.sample)
            steps = np.abs(np.diff(land, axis=1))
            if value != round(value) or (is_fill & rim).sum() < 3 or np.isnan(steps).all():
                continue
            sideways = np.concatenate([land[:, 1:][is_fill[:, :-1]], land[:, :-1][is_fill[:, 1:]]])
            cliffs = np.abs(np.concatenate([sideways, self._beside_filled_rows(value)]) - value)
            cliffs = cliffs[cliffs > 0]
            if cliffs.size and np.median(cliffs) > max(LEAST_CLIFF, CLIFF_STEPS * self._usual_step(steps, value)):
                return float(value)
        return None

    def _usual_step(self, steps: np.ndarray, value: float) -> float:
        """The larger of the mean steps along the rows and across them."""
        row = self._rows[len(self._rows) // 2]
        pair = self._dem.read(row - 1, self._left, 2, self._width)
        across = np.abs(pair[0] - pair[1])[(pair != value).all(axis=0) & ~np.isnan(pair).any(axis=0)]
        return max(float(np.nanmean(steps)), float(across.mean()) if across.size else 0)

    def _beside_filled_rows(self, value: float) -> np.ndarray:
        """The first row of land inside a top or bottom border, found by halving."""
        is_filled = (self.sample == value).all(axis=1)
        found = [np.empty(0)]
        for above in np.flatnonzero(np.diff(is_filled)):
            filled, land = self._rows[above : above + 2][:: 1 if is_filled[above] else -1]
            while abs(land - filled) > 1:
                middle = (filled + land) // 2
                if (self._row(middle) == value).all():
                    filled = middle
                else:
                    land = middle
            found.append(self._row(land))
        return np.concatenate(found)


def _is_shading(values: np.ndarray) -> bool:
    return values.min() >= 0 and values.max() <= BRIGHTEST and LEVEL_SHADE[0] <= np.median(values) <= LEVEL_SHADE[1]


def _has_no_valleys(dem: Raster, streams: Lines) -> bool:
    """Whether the values beside the streams differ from those on them, but are not higher."""
    ground = streams.ground
    ends_m = np.cumsum(streams.length_m)
    chainage_m = (np.arange(SAMPLE_PLACES) + 0.5) * ends_m[-1] / SAMPLE_PLACES
    line = np.searchsorted(ends_m, chainage_m)
    along_m = chainage_m - (ends_m - streams.length_m)[line]
    behind, here, ahead = (
        ground.plane_xy(streams.point_at(line, along_m + step_m)) @ [1, 1j] for step_m in (-BANK_M, 0, BANK_M)
    )

    def layer_xy(places: np.ndarray) -> np.ndarray:
        return ground.layer_xy(np.column_stack([places.real, places.imag]))

    cells = np.array(dem.cell_position(layer_xy(here[0] + np.array([0, BANK_M])), ground.crs))
    bank_m = BANK_M * max(1, LEAST_BANK_CELLS / np.hypot(*np.diff(cells)[:, 0]))
    across = bank_m * 1j * np.exp(1j * np.angle(ahead - behind))
    left, bed, right = dem.sample(layer_xy(np.concatenate([here + across, here, here - across])), ground.crs).reshape(
        3, -1
    )
    rise = np.array([left - bed, right - bed])
    rise = rise[:, ~np.isnan(rise).any(axis=0)]
    contrast = np.abs(rise).sum()
    return bool(contrast > LEAST_CONTRAST * rise.size and rise.sum() < LEAST_VALLEY_SCORE * contrast)
