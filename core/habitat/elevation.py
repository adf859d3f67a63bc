"""Elevation and gradient of each reach, from a DEM, the lines' own Z values or surveyed points."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np

from .. import columns as col
from ..dem import checked_dem
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..network.reaches import Reaches
from ..network.snap import place_points
from ..network.tree import OUTLET
from ..raster import Raster
from ..tables.fields import numbers, with_columns
from ..text import tr
from .stations import SPACING_M, report_missing, stations_along
from .stems import Stems

# Lower values are no-data codes; higher ones are not metres.
LOWEST_M = -500.0
HIGHEST_M = 9000.0
# A running median of the elevations at these distances takes out a bridge or road fill up to 50 m wide.
MEDIAN_OFFSETS_M = (-50.0, -25.0, 0.0, 25.0, 50.0)
# Elevations this far from the downhill profile are no longer noise.
MISFIT_M = 20.0
POINTS = tr("the elevation points")
# Positions this close along a stream are the same place.
SAME_PLACE_M = 1e-3


class Elevations(NamedTuple):
    """The network with its elevation and gradient fields, and the length left without (%)."""

    network: gpd.GeoDataFrame
    missing_pct: float


class _Profile:
    """Elevation along the axis of `Stems`: known from `start_m` to `end_m` of each stem, never rising downstream."""

    def __init__(self, stems: Stems) -> None:
        self.stems = stems
        self.start_m, self.end_m = np.full((2, len(stems)), np.nan)
        self.axis_m: list[np.ndarray] = [np.empty(0)] * len(stems)
        self.height_m: list[np.ndarray] = [np.empty(0)] * len(stems)

    def mouth_height_m(self, stem: int) -> float:
        """The elevation of the stem that this one joins, at the junction; NaN if not known."""
        below = self.stems.joins[stem]
        junction_m = self.stems.junction_m[stem]
        if below == OUTLET or not self.start_m[below] - SAME_PLACE_M <= junction_m <= self.end_m[below] + SAME_PLACE_M:
            return np.nan
        return float(np.interp(junction_m, self.axis_m[below], self.height_m[below]))

    def add(self, stem: int, axis_m: np.ndarray, height_m: np.ndarray, onward_m: float) -> None:
        """Set a stem from its fitted values, carried on for up to `onward_m` beyond the first and the last."""
        mouth_m = self.stems.mouth_m[stem]
        source_m = self.stems.source_m[stem]
        mouth_height_m = self.mouth_height_m(stem)
        tied = not np.isnan(mouth_height_m) and axis_m[0] - mouth_m <= 2 * onward_m
        if tied:
            above = axis_m > mouth_m + SAME_PLACE_M
            axis_m = np.append(mouth_m, axis_m[above])
            height_m = np.append(mouth_height_m, np.maximum(height_m[above], mouth_height_m))
        if len(axis_m) < 2:
            return
        start_m = max(axis_m[0] - onward_m, mouth_m)
        end_m = min(axis_m[-1] + onward_m, source_m)
        span_m = min(onward_m, axis_m[-1] - axis_m[0])
        inner_m = np.interp([axis_m[0] + span_m, axis_m[-1] - span_m], axis_m, height_m)
        bottom_m = height_m[0] - (inner_m[0] - height_m[0]) * (axis_m[0] - start_m) / span_m
        top_m = height_m[-1] + (height_m[-1] - inner_m[1]) * (end_m - axis_m[-1]) / span_m
        self.start_m[stem] = start_m
        self.end_m[stem] = end_m
        self.axis_m[stem] = np.concatenate([[start_m], axis_m, [end_m]])
        self.height_m[stem] = np.concatenate([[bottom_m], height_m, [top_m]])

    def at(self, axis_m: np.ndarray, stem: np.ndarray) -> np.ndarray:
        """Elevations at positions on the given stems; NaN beyond what is known."""
        if np.isnan(self.start_m).all():
            return np.full(len(axis_m), np.nan)
        clipped_m = np.clip(axis_m, self.start_m[stem], self.end_m[stem])
        height_m = np.interp(clipped_m, np.concatenate(self.axis_m), np.concatenate(self.height_m))
        return np.where(np.abs(clipped_m - axis_m) <= SAME_PLACE_M, height_m, np.nan)


def add_elevation(
    network: gpd.GeoDataFrame,
    *,
    dem: Raster | None = None,
    points: gpd.GeoDataFrame | None = None,
    field: str | None = None,
    unit_m: float = 1.0,
    run_m: float = 200.0,
    snap_m: float = 100.0,
    extend_m: float = 1000.0,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Elevations:
    """Fit a downhill profile to each main stem, and read every reach's elevations and gradient from it.

    Args:
        network: A built network.
        dem, points: The source; with neither, the lines' Z values.
        field: The points' elevation; without it, their Z values.
        unit_m: Metres in one unit of elevation.
        run_m: A shorter reach takes the gradient of this much stream around it.
        snap_m: Points farther from a stream are not used.
        extend_m: How far beyond a stream's last point its slope is carried on.
        feedback: Receives progress, the length left without an elevation, and warnings.
    """
    if dem is not None and points is not None:
        raise SurveyError(tr("Both a DEM and elevation points are given; choose one of them."))
    reaches = Reaches(network)
    stems = Stems(reaches)
    stations = stations_along(reaches)
    reach = stations.reach
    along_m = stations.along_m
    if points is not None:
        reach, along_m, height = _from_points(points, field, reaches, snap_m, feedback)
    elif dem is not None:
        dem = checked_dem(dem, reaches.lines, feedback)
        height = dem.sample(stations.xy, reaches.ground.crs, feedback=feedback.part(0, 0.4))
    else:
        height = _from_z(reaches, reach, along_m)
    height_m = _checked(height * unit_m, feedback)

    known = ~np.isnan(height_m)
    dense = points is None
    axis_m = stems.high_m[reach] - along_m
    if dense:
        spacing_m = max(SPACING_M, float((reaches.length_m / np.bincount(stations.reach)).max()))
        profile = _fit(stems, axis_m[known], height_m[known], spacing_m, feedback.part(0.4, 0.9), despike=True)
    else:
        stem = stems.of_reach[reach[known]]
        profile = _fit_points(stems, stem, axis_m[known], height_m[known], extend_m, feedback.part(0.4, 0.9))
    misfit = np.abs(profile.at(axis_m, stems.of_reach[reach]) - height_m) > MISFIT_M
    if misfit.any():
        feedback.warn(
            tr(
                "Elevations lie over {misfit_m:g} m off a downhill profile on reach {reach}; check the direction and "
                "position of these lines."
            ).format(misfit_m=MISFIT_M, reach=some_of(np.unique(reaches.ids[reach[misfit]])))
        )

    fitted_m = profile.at(stems.high_m[stations.reach] - stations.along_m, stems.of_reach[stations.reach])
    mean_m = stations.mean(np.where(known, fitted_m, np.nan) if dense else fitted_m)
    missing = np.isnan(mean_m)
    remedy = tr("give a DEM, Z values or at least two points that cover the streams, and check their CRS")
    missing_pct = report_missing(reaches, missing, tr("an elevation"), remedy, feedback)
    found = {
        col.ELEV_UP: profile.at(stems.high_m, stems.of_reach),
        col.ELEV_DOWN: profile.at(stems.low_m, stems.of_reach),
        col.ELEV_M: mean_m,
        col.GRADIENT: _gradient_pct(profile, run_m),
    }
    found = {name: np.where(missing, np.nan, values) for name, values in found.items()}
    return Elevations(with_columns(reaches.layer, found, feedback), missing_pct)


def _from_points(
    points: gpd.GeoDataFrame, field: str | None, reaches: Reaches, snap_m: float, feedback: Feedback
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    placed = place_points(points, reaches, snap_m, POINTS, feedback)
    if field:
        height = numbers(points, field, POINTS)
    else:
        coordinates = points.geometry.reset_index(drop=True).get_coordinates(include_z=True)
        height = coordinates["z"].groupby(level=0).mean().reindex(range(len(points))).to_numpy()
        if not np.nan_to_num(height).any():
            raise SurveyError(tr("The elevation points have no Z values; choose the field that holds their elevation."))
    return placed.reach[placed.matched], placed.along_m[placed.matched], height[placed.matched]


def _from_z(reaches: Reaches, reach: np.ndarray, along_m: np.ndarray) -> np.ndarray:
    lines = reaches.lines
    z = lines.vertices[:, 2] if lines.vertices.shape[1] > 2 else np.zeros(len(lines.owner))
    # A Z of exactly 0 is what editors write where they know none.
    known = (z > LOWEST_M) & (z != 0)
    if not known.any():
        raise SurveyError(tr("The stream lines have no usable Z values; give a DEM or elevation points."))
    # Lines are moved apart on the axis, so that one's last vertex and the next one's first do not coincide.
    vertex_m = lines.chainage_m + lines.owner
    station_m = lines.chainage_m[lines.first[reach]] + reach + along_m
    return np.interp(station_m, vertex_m, np.where(known, z, np.nan))


def _checked(height_m: np.ndarray, feedback: Feedback) -> np.ndarray:
    if (height_m > HIGHEST_M).any():
        raise SurveyError(
            tr(
                "An elevation of {metres:,.0f} m is higher than any stream; set the elevation unit, or mark that value "
                "as no data."
            ).format(metres=np.nanmax(height_m))
        )
    if (height_m == 0).any() and not ((height_m > 0) & (height_m < MISFIT_M)).any():
        feedback.warn(
            tr("Some elevations are exactly 0, far below the rest; if 0 means no data, mark it so and rerun.")
        )
    return np.where(height_m > LOWEST_M, height_m, np.nan)


def _fit_points(
    stems: Stems, stem: np.ndarray, axis_m: np.ndarray, height_m: np.ndarray, onward_m: float, feedback: Feedback
) -> _Profile:
    """A profile in which no confluence is put higher than a point on its tributary."""
    lowest_m = np.full(len(stems), np.inf)
    np.minimum.at(lowest_m, stem, height_m)
    for tributary in np.flatnonzero(stems.joins != OUTLET)[::-1]:
        lowest_m[stems.joins[tributary]] = min(lowest_m[stems.joins[tributary]], lowest_m[tributary])
    capped = np.zeros(len(stems), dtype=bool)
    while True:
        places_m = np.append(axis_m, stems.junction_m[capped])
        heights_m = np.append(height_m, lowest_m[capped])
        profile = _fit(stems, places_m, heights_m, onward_m, feedback)
        too_high = ~capped & (profile.at(stems.junction_m, stems.joins) > lowest_m)
        if not too_high.any():
            return profile
        capped |= too_high


def _fit(
    stems: Stems, axis_m: np.ndarray, height_m: np.ndarray, onward_m: float, feedback: Feedback, despike: bool = False
) -> _Profile:
    axis_m, at = np.unique(axis_m.round(4), return_inverse=True)
    height_m = np.bincount(at, height_m) / np.bincount(at)
    bounds = np.append(np.searchsorted(axis_m, stems.mouth_m - 0.01), len(axis_m))
    if despike and len(axis_m):
        count = np.diff(bounds)
        first = np.repeat(bounds[:-1], count)
        last = np.repeat(bounds[1:] - 1, count)
        window_m = np.clip(axis_m + np.c_[list(MEDIAN_OFFSETS_M)], axis_m[first], axis_m[last])
        height_m = np.median(np.interp(window_m, axis_m, height_m), axis=0)
    profile = _Profile(stems)
    for done, stem in enumerate(np.flatnonzero(np.diff(bounds))):
        if done % 500 == 0:
            feedback.progress(stem / len(stems))
        own = slice(bounds[stem], bounds[stem + 1])
        profile.add(stem, axis_m[own], never_falling(height_m[own]), onward_m)
    return profile


def never_falling(values: np.ndarray) -> np.ndarray:
    """The least-squares fit that never decreases: isotonic regression by pooling adjacent violators."""
    means: list[float] = []
    counts: list[int] = []
    for mean in values.tolist():
        count = 1
        while means and means[-1] > mean:
            pooled = counts.pop()
            mean = (means.pop() * pooled + mean * count) / (pooled + count)
            count = pooled + count
        means.append(mean)
        counts.append(count)
    return np.repeat(means, counts)


def _gradient_pct(profile: _Profile, run_m: float) -> np.ndarray:
    """Fall over run, on a stretch of at least `run_m` that is centred on the reach as far as its stem allows."""
    stems = profile.stems
    stem = stems.of_reach
    start_m = profile.start_m[stem]
    end_m = profile.end_m[stem]
    low_m = np.clip(stems.low_m, start_m, end_m)
    high_m = np.clip(stems.high_m, start_m, end_m)
    span_m = np.minimum(np.maximum(high_m - low_m, run_m), end_m - start_m)
    low_m = np.clip((low_m + high_m - span_m) / 2, start_m, end_m - span_m)
    fall_m = profile.at(low_m + span_m, stem) - profile.at(low_m, stem)

    # A whole stem shorter than the run borrows the rest from the stream below its mouth.
    below = stems.joins[stem]
    junction_m = stems.junction_m[stem]
    borrowed_m = np.clip(junction_m - profile.start_m[below], 0, np.maximum(run_m - span_m, 0))
    further_m = profile.at(junction_m, below) - profile.at(junction_m - borrowed_m, below)
    borrows = ~np.isnan(further_m) & (start_m == stems.mouth_m[stem])
    with np.errstate(invalid="ignore", divide="ignore"):
        return 100 * np.where(borrows, (fall_m + further_m) / (span_m + borrowed_m), fall_m / span_m)
