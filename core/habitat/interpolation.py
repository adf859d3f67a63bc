"""Stream temperature on every reach, from observations at points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..network.covariance.covariance import Covariance
from ..network.covariance.distance import Places, StreamDistance
from ..network.covariance.kriging import Kriging, fit_covariance, plain_regression
from ..network.covariance.skeleton import Skeleton
from ..network.reaches import Reaches
from ..network.snap import place_points
from ..tables.fields import find_column, flags, numbers, with_columns
from ..text import tr
from .stations import percent_of_length, report_missing
from .stems import Stems
from .temperature.degrees import UNSTATED, held_possible, stated_measure, water_celsius, with_temperature
from .temperature.temperature import covariate

OBSERVATIONS = tr("the temperature observations")
MOST_PLACES = 3000
# Fewer places cannot show how correlation falls with distance along the stream.
FEWEST_FOR_COVARIANCE = 10
# Observations this close are one place: left out singly, each would be predicted from the other.
SAME_PLACE_M = 1.0
# A point's own elevation this far from the network's is in another unit, or on another stream.
ELEVATION_MISMATCH_M = 100.0
# The model needs this many places more than it has covariates.
EXTRA_PLACES = 3
# Lets two places that are exactly `SAME_PLACE_M` apart count as different, despite rounding.
ROUNDING_MARGIN = 0.99


class Interpolated(NamedTuple):
    """The network with temperatures, the observations with their leave-one-out errors, and key figures.

    Attributes:
        error_c: Root mean square of the leave-one-out errors.
        regression_error_c: The same for ordinary regression on the covariates alone.
        places: How many distinct places the model rests on.
    """

    network: gpd.GeoDataFrame
    observations: gpd.GeoDataFrame
    error_c: float
    regression_error_c: float
    places: int
    missing_pct: float
    extrapolated_pct: float


def interpolate_temperature(
    network: gpd.GeoDataFrame,
    observations: gpd.GeoDataFrame,
    field: str,
    *,
    use_elevation: bool = True,
    elevation_field: str | None = None,
    covariates: Sequence[str] = (),
    measure: str = UNSTATED,
    unit: str = "celsius",
    snap_m: float = 100.0,
    far_km: float = 10.0,
    keep_extrapolated: bool = True,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Interpolated:
    """Predict each reach's middle by regression on covariates, plus kriging of the residuals along the stream.

    Args:
        network: A built network.
        observations: Points with a temperature, in any CRS.
        field: The observations' field of temperatures.
        use_elevation: Use the network's `elev_m` as a covariate.
        elevation_field: The observations' own elevation (m); without it, the network's at their position.
        covariates: Other numeric fields of the network. An observation takes its reach's values.
        measure: What the temperatures measure, one of `columns.TEMP_STATS`.
        unit: Their unit: celsius, fahrenheit, tenths or hundredths (of °C).
        snap_m: An observation farther than this from every stream is not used.
        far_km: A reach farther than this along the water from every observation counts as extrapolated.
        keep_extrapolated: If false, extrapolated reaches are left without a temperature.
        feedback: Receives progress, the fitted model and its error, and warnings.
    """
    reaches = Reaches(network)
    measure = stated_measure(measure, observations, field)
    observed_c = water_celsius(numbers(observations, field, OBSERVATIONS), unit, OBSERVATIONS, feedback)
    placed = place_points(observations, reaches, snap_m, OBSERVATIONS, feedback)
    names = [col.ELEV_M] if use_elevation else []
    names += [name for name in covariates if name.lower() not in names]
    on_reaches = _covariates(reaches, names)
    at_points = on_reaches[placed.reach]
    if use_elevation:
        at_points[:, 0] = _point_elevations(observations, elevation_field, reaches, Places(*placed[:2]), feedback)
    used = placed.matched & ~np.isnan(observed_c) & ~np.isnan(at_points).any(axis=1)
    _warn_of_unused(observations, placed.matched, used, feedback)

    place, places = _distinct_places(reaches, Places(placed.reach[used], placed.along_m[used]), feedback)
    _check_count(len(places.reach), len(names))
    means = pd.DataFrame(np.column_stack([observed_c, at_points])[used]).groupby(place).mean().to_numpy()
    place_c = means[:, 0]
    at_places = means[:, 1:]
    design, reach_design = _designs(at_places, on_reaches, names)
    distance = StreamDistance(reaches.tree, reaches.length_m)
    pairs = distance.between(places, places)
    covariance = plain_regression(design, place_c)
    if len(place_c) >= FEWEST_FOR_COVARIANCE:
        covariance = fit_covariance(design, place_c, pairs, feedback=feedback.part(0.1, 0.5))
    else:
        feedback.warn(
            tr("With under {fewest_for_covariance} observed places, the regression alone is used.").format(
                fewest_for_covariance=FEWEST_FOR_COVARIANCE
            )
        )
    model = Kriging(design, place_c, covariance.among(pairs))
    errors_c = model.leave_one_out()[0]
    error_c = _root_mean_square(errors_c)
    regression_error_c = _root_mean_square(Kriging(design, place_c, np.eye(len(place_c))).leave_one_out()[0])
    _describe(model, covariance, names, at_places, feedback)
    feedback.note(
        tr("Leave-one-out error: {error_c:.2f} °C; by regression alone, {regression_error_c:.2f} °C.").format(
            error_c=error_c, regression_error_c=regression_error_c
        )
    )

    middles = Skeleton(distance, places, Places(np.arange(len(reaches)), reaches.length_m / 2))
    temp_c, variance, _ = middles.predict(model, covariance, reach_design, feedback.part(0.5, 1))
    beyond = ((on_reaches < at_places.min(axis=0)) | (on_reaches > at_places.max(axis=0))).any(axis=1)
    extrapolated = (beyond | (middles.nearest_m > 1000 * far_km)) & ~np.isnan(temp_c)
    extrapolated_pct = percent_of_length(reaches, extrapolated)
    if extrapolated.any():
        feedback.warn(
            tr(
                "{extrapolated_pct:.3g} % of the stream length is extrapolated (field {temp_extra}): outside the "
                "observed range of a covariate, or over {far_km:g} km of stream from every observation. The "
                "leave-one-out error does not hold there."
            ).format(extrapolated_pct=extrapolated_pct, temp_extra=col.TEMP_EXTRA, far_km=far_km)
        )
    temp_c = held_possible(temp_c, reaches.ids, feedback)
    missing = np.isnan(temp_c) | (extrapolated & (not keep_extrapolated))
    missing_pct = report_missing(reaches, missing, tr("a temperature"), tr("keep the extrapolated values"), feedback)
    details: dict[str, object] = {
        col.TEMP_FROM: pd.array(np.where(missing, None, "points"), dtype="string"),
        col.TEMP_SE: np.where(missing, np.nan, np.sqrt(variance)),
        col.TEMP_EXTRA: extrapolated,
    }
    result = with_temperature(reaches.layer, np.where(missing, np.nan, temp_c), measure, details, feedback)

    fit_c = np.full(len(observations), np.nan)
    fit_c[used] = (place_c + errors_c)[place]
    checks: dict[str, object] = {
        col.REACH_ID: pd.arrays.IntegerArray(reaches.ids[placed.reach], ~placed.matched),
        col.SNAP_M: placed.distance_m,
        col.TEMP_FIT: fit_c,
        col.TEMP_ERROR: fit_c - observed_c,
    }
    checked = with_columns(observations, checks, feedback)
    return Interpolated(result, checked, error_c, regression_error_c, len(place_c), missing_pct, extrapolated_pct)


def _root_mean_square(errors: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


def _covariates(reaches: Reaches, names: list[str]) -> np.ndarray:
    """A row a reach, a column a covariate."""
    columns = [covariate(reaches.layer, name) for name in names]
    return np.reshape(columns, (len(names), len(reaches))).T


def _point_elevations(
    observations: gpd.GeoDataFrame, field: str | None, reaches: Reaches, places: Places, feedback: Feedback
) -> np.ndarray:
    mean_m = _covariates(reaches, [col.ELEV_M])[places.reach, 0]
    on_line_m = np.full(len(mean_m), np.nan)
    if find_column(reaches.layer, col.ELEV_UP) and find_column(reaches.layer, col.ELEV_DOWN):
        up_m, down_m = _covariates(reaches, [col.ELEV_UP, col.ELEV_DOWN])[places.reach].T
        # The parabola through both ends that has the reach's mean elevation follows a concave profile.
        down = places.along_m / np.maximum(reaches.length_m[places.reach], 1e-9)
        on_line_m = up_m + down * (down_m - up_m) + 6 * down * (1 - down) * (mean_m - (up_m + down_m) / 2)
        on_line_m = np.clip(on_line_m, np.minimum(down_m, up_m), np.maximum(down_m, up_m))
    on_line_m = np.where(np.isnan(on_line_m), mean_m, on_line_m)
    if not field:
        return on_line_m
    own_m = covariate(observations, field, OBSERVATIONS)
    apart = (np.abs(own_m - on_line_m) > ELEVATION_MISMATCH_M) & (places.reach >= 0)
    facts = {"field": field, "what": OBSERVATIONS, "metres": ELEVATION_MISMATCH_M}
    if apart.sum() > (places.reach >= 0).sum() / 2:
        raise SurveyError(
            tr(
                "Field '{field}' of {what} is over {metres:g} m from the stream's elevation at most points; give it in "
                "metres, or leave the setting empty."
            ).format(**facts)
        )
    if apart.any():
        feedback.warn(
            tr(
                "Field '{field}' of {what} is over {metres:g} m from the stream's elevation at feature {features}; "
                "check their position."
            ).format(features=some_of(observations.index[apart]), **facts)
        )
    return np.where(np.isnan(own_m), on_line_m, own_m)


def _warn_of_unused(observations: pd.DataFrame, matched: np.ndarray, used: np.ndarray, feedback: Feedback) -> None:
    if (matched & ~used).any():
        lacking = some_of(observations.index[matched & ~used])
        feedback.warn(
            tr("Not used, for want of a temperature or a covariate: observation {lacking}.").format(lacking=lacking)
        )
    if find_column(observations, col.GAPS) and find_column(observations, col.SUMMER_PCT):
        patchy = flags(observations, col.GAPS, OBSERVATIONS) & used
        if patchy.any():
            feedback.warn(
                tr("The logger record behind observation {observations} has gaps.").format(
                    observations=some_of(observations.index[patchy])
                )
            )


def _distinct_places(reaches: Reaches, observed: Places, feedback: Feedback) -> tuple[np.ndarray, Places]:
    """Each observation's place, and the places in order along the streams."""
    axis_m = Stems(reaches).high_m[observed.reach] - observed.along_m
    order = np.argsort(axis_m, kind="stable")
    new = np.diff(axis_m[order], prepend=-np.inf) >= ROUNDING_MARGIN * SAME_PLACE_M
    place = np.empty(len(order), dtype=np.int64)
    place[order] = np.cumsum(new) - 1
    if not new.all():
        feedback.note(
            tr("Observations at the same place are averaged: {count:,} make {n_places:,} places.").format(
                count=len(new), n_places=new.sum()
            )
        )
    return place, Places(observed.reach[order[new]], observed.along_m[order[new]])


def _check_count(places: int, covariates: int) -> None:
    needed = covariates + EXTRA_PLACES
    if places < needed:
        raise SurveyError(
            tr(
                "Usable temperatures are at {places} places on the network and at least {needed} are needed; add "
                "observations, raise 'Move points onto a stream up to', or use a lapse rate in Add temperature."
            ).format(places=places, needed=needed)
        )
    if places > MOST_PLACES:
        raise SurveyError(
            tr(
                "There are observations at {places:,} places and the limit is {most_places:,}; model one basin at a "
                "time."
            ).format(places=places, most_places=MOST_PLACES)
        )


def _designs(at_places: np.ndarray, on_reaches: np.ndarray, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Design matrices for the places and the reaches: an intercept, then the standardised covariates."""
    centre = at_places.mean(axis=0)
    spread = at_places.std(axis=0)
    spread = np.where(spread > 1e-9 * np.abs(centre), spread, np.inf)
    design, reach_design = (np.c_[np.ones(len(rows)), (rows - centre) / spread] for rows in (at_places, on_reaches))
    for count, name in enumerate(names, start=2):
        if np.linalg.matrix_rank(design[:, :count], tol=1e-6) < count:
            raise SurveyError(
                tr(
                    "Covariate '{name}' is the same at every observation, or repeats another covariate; leave it out."
                ).format(name=name)
            )
    return design, reach_design


def _describe(
    model: Kriging, covariance: Covariance, names: list[str], at_places: np.ndarray, feedback: Feedback
) -> None:
    slopes = model.coefficients[1:] / at_places.std(axis=0)
    terms = "".join(f" {slope:+.4g} × {name}" for slope, name in zip(slopes, names))
    feedback.note(
        tr("Trend: temperature = {intercept:.4g}{terms}.").format(
            intercept=model.coefficients[0] - slopes @ at_places.mean(axis=0), terms=terms
        )
    )
    if covariance.up or covariance.down:
        feedback.note(covariance.in_words())
    if col.ELEV_M in names and slopes[names.index(col.ELEV_M)] > 0:
        feedback.warn(
            tr("These observations make the water warmer higher up; check them before trusting the headwaters.")
        )
