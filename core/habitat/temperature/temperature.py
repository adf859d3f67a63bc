"""Stream temperature taken from a field, another line layer, a raster or a lapse rate."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...ground import aligned
from ...lines import Lines
from ...network.reaches import WHAT, Reaches
from ...raster import UNDECLARED_NO_DATA, Raster
from ...tables.fields import numbers
from ...text import tr, tr_later, tr_stored
from ..stations import SPACING_M, percent_of_length, report_missing, stations_along
from .degrees import UNSTATED, held_possible, stated_measure, water_celsius, with_temperature

LINES = tr("the temperature lines")
NEEDS_ELEVATION = tr("run Add elevation and gradient first")
# A line that crosses a reach more steeply than this is another stream.
MOST_ANGLE_DEGREES = 45.0
BATCH = 20_000
# A line this near to a reach lies on it.
ON_REACH_M = 0.01


class Lapse(NamedTuple):
    """T = `temp_c` − `c_per_km` × (elevation − `elevation_m`) / 1000, and no colder than freezing."""

    temp_c: float
    elevation_m: float
    c_per_km: float


class Temperatures(NamedTuple):
    """The network with its temperature fields, and the length left without (%)."""

    network: gpd.GeoDataFrame
    missing_pct: float


def add_temperature(
    network: gpd.GeoDataFrame,
    *,
    field: str | None = None,
    lines: gpd.GeoDataFrame | None = None,
    lines_field: str | None = None,
    raster: Raster | None = None,
    lapse: Lapse | None = None,
    measure: str = UNSTATED,
    unit: str = "celsius",
    within_m: float = 50.0,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Temperatures:
    """Give each reach the value of the first source that has one: the field, the lines, the raster, the lapse rate.

    Args:
        network: A built network.
        field: A field of the network that holds temperatures.
        lines: Another layer of stream lines with temperatures, in any CRS.
        lines_field: The field of `lines` that holds them.
        raster: A grid of stream temperatures.
        lapse: A rule that gives temperature from elevation.
        measure: What the temperatures measure, one of `columns.TEMP_STATS`.
        unit: The unit of the field, lines and raster: celsius, fahrenheit, tenths or hundredths (of °C).
        within_m: A line farther than this from a reach is not used for it.
        feedback: Receives progress, and the share of the length that each source fills.
    """
    reaches = Reaches(network)
    sources = {}
    if field:
        measure = stated_measure(measure, network, field)
        sources[tr_later("field")] = water_celsius(
            numbers(network, field, WHAT), unit, tr("field '{field}'").format(field=field), feedback
        )
    if lines is not None:
        if not lines_field:
            raise SurveyError(
                tr("No field is chosen for the temperature lines; choose the one that holds temperature.")
            )
        measure = stated_measure(measure, lines, lines_field)
        values = water_celsius(numbers(lines, lines_field, LINES), unit, LINES, feedback)
        sources[tr_later("lines")] = _from_lines(reaches, lines, values, within_m, feedback.part(0, 0.6))
    if raster is not None:
        stations = stations_along(reaches)
        # No blending: a cell of a stream temperature grid may lie beside land, or beside another stream.
        cells = raster.sample(stations.xy, reaches.ground.crs, bilinear=False, feedback=feedback.part(0.6, 0.9))
        sources[tr_later("raster")] = stations.mean(water_celsius(cells, unit, tr("the temperature raster"), feedback))
    if lapse is not None:
        elevation_m = covariate(network, col.ELEV_M)
        rise_km = (elevation_m - lapse.elevation_m) / 1000
        sources[tr_later("lapse rate")] = held_possible(lapse.temp_c - lapse.c_per_km * rise_km, reaches.ids, feedback)
    if not sources:
        raise SurveyError(tr("No source of temperature is given; choose a field, lines, a raster or a lapse rate."))

    temp_c = np.full(len(reaches), np.nan)
    source = np.full(len(reaches), None)
    for name, values in sources.items():
        taken = np.isnan(temp_c) & ~np.isnan(values)
        temp_c[taken] = values[taken]
        source[taken] = name
        feedback.note(
            tr("{percent:.3g} % of the length takes its value from the {name}.").format(
                percent=percent_of_length(reaches, taken), name=tr_stored(name)
            )
        )
    remedy = tr("give a source that covers the streams, and check its CRS")
    missing_pct = report_missing(reaches, np.isnan(temp_c), tr("a temperature"), remedy, feedback)
    details: dict[str, object] = {col.TEMP_FROM: pd.array(source, dtype="string")}
    return Temperatures(with_temperature(reaches.layer, temp_c, measure, details, feedback), missing_pct)


def covariate(table: pd.DataFrame, name: str, what: str = WHAT) -> np.ndarray:
    """A field that temperature is predicted from, NaN where it is empty or holds a code such as -9999."""
    remedy = NEEDS_ELEVATION if name == col.ELEV_M else ""
    values = numbers(table, name, what, remedy)
    return np.where(np.isfinite(values) & (values > UNDECLARED_NO_DATA), values, np.nan)


def _from_lines(
    reaches: Reaches, layer: gpd.GeoDataFrame, values: np.ndarray, within_m: float, feedback: Feedback
) -> np.ndarray:
    """The mean, over each reach's stations, of the nearest line within `within_m` that runs the same way."""
    parts, row = shapely.get_parts(aligned(layer, reaches.layer, LINES).geometry.to_numpy(), return_index=True)
    usable = (shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 0)
    usable &= np.isfinite(shapely.bounds(parts)).all(axis=1)
    if not usable.any():
        return np.full(len(reaches), np.nan)
    source = Lines(parts[usable], reaches.ground)
    values = values[row[usable]]
    stations = stations_along(reaches)
    index = shapely.STRtree(source.plane)
    found = np.full(len(stations.reach), np.nan)
    for start in range(0, len(found), BATCH):
        feedback.progress(start / len(found))
        xy = reaches.ground.plane_xy(stations.xy[start : start + BATCH])
        points = shapely.points(xy)
        point, line = index.query(shapely.box(*(xy - within_m).T, *(xy + within_m).T))
        distance_m = shapely.distance(points[point], source.plane[line])
        point, line, distance_m = (part[distance_m <= within_m] for part in (point, line, distance_m))
        ours = _heading(reaches.lines, stations.reach[start + point], stations.along_m[start + point])
        theirs = _heading(source, line, source.locate(line, points[point]))
        # A line that lies right on the reach is the same stream, however it bends.
        same = (np.abs(np.cos(ours - theirs)) >= np.cos(np.radians(MOST_ANGLE_DEGREES))) | (distance_m < ON_REACH_M)
        nearest_last = np.flatnonzero(same)[np.argsort(-distance_m[same], kind="stable")]
        found[start + point[nearest_last]] = values[line[nearest_last]]
    return stations.mean(found)


def _heading(lines: Lines, line: np.ndarray, along_m: np.ndarray) -> np.ndarray:
    """Direction, in radians, of the chord over a station's spacing to either side."""
    before, after = (lines.ground.plane_xy(lines.point_at(line, along_m + step)) for step in (-SPACING_M, SPACING_M))
    return np.arctan2(*(after - before).T)
