"""A frame from a surveyed list of habitat units, such as pools and riffles (Decker and others 1999)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..ground import Ground
from ..habitat.strata.factors import field_factor
from ..network.reaches import Reaches
from ..tables.fields import condition_by_row, find_column, numbers, require_column, with_columns
from ..tables.labels import NO_CLASS, class_codes
from ..text import tr
from .allocation import FEWEST_FOR_VARIANCE
from .frame.frame_report import summarise_frame
from .frame.runs import TOLERANCE_M, find_runs
from .unit_classes import stratum_labels

WHAT = tr("the list of units")
# Crews round their distances, so units that overlap by less than this are taken to meet.
ROUNDING_M = 1.0
# A tape and a map that differ by more than this share probably describe different stretches.
MOST_STRETCH = 0.25


class ListedFields(NamedTuple):
    """Which fields of the list hold what. Sizes default to `length_m`, `width_m` and `area_m2`.

    Attributes:
        name: The crew's name for each unit.
        strata: Fields whose cross makes the strata; by default `stratum`, if there is one.
        distance: Metres from the start of the survey upstream to each unit's lower end.
    """

    name: str | None = None
    strata: Sequence[str] = ()
    length: str | None = None
    width: str | None = None
    area: str | None = None
    distance: str | None = None


class ListedFrame(NamedTuple):
    """The units, and a row for each stratum."""

    units: pd.DataFrame
    summary: pd.DataFrame


USUAL_FIELDS = ListedFields()


def frame_from_units(
    listed: pd.DataFrame,
    fields: ListedFields = USUAL_FIELDS,
    *,
    condition: pd.Series | None = None,
    stream: gpd.GeoDataFrame | None = None,
    stretch: bool = False,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> ListedFrame:
    """Make every listed unit a full unit of a frame, whatever its size.

    Args:
        listed: A row a unit, with any geometry or none. Without distances, in order from downstream to upstream.
        fields: Which fields to read.
        condition: True for each unit that may be drawn. The others are left out, but keep their place on the stream.
        stream: Reaches of one stream, beginning where the survey began. The units are drawn along them.
        stretch: Scale the surveyed distances to fit the whole of `stream`. The units' sizes stay as measured.
        feedback: Is told of missing sizes and of units that overlap.
    """
    listed = _without_blank_rows(listed, feedback)
    sizes = _sizes(listed, fields, feedback)
    lower_m = None
    if fields.distance or stream is not None:
        lower_m = _lower_ends_m(listed, fields, sizes[col.LENGTH_M], feedback)
    ours = {col.STRATUM: _strata(listed, fields.strata), **sizes, col.FULL: np.ones(len(listed), dtype=bool)}
    if fields.name:
        ours = {col.LIST_ID: _names(listed, fields.name), **ours}
    if stream is not None:
        lines = _along(stream, lower_m, sizes[col.LENGTH_M], stretch, feedback)
        plain = listed.drop(columns=listed.geometry.name) if isinstance(listed, gpd.GeoDataFrame) else listed
        listed = gpd.GeoDataFrame(plain, geometry=lines)

    order = np.arange(len(listed)) if lower_m is None else np.argsort(lower_m, kind="stable")
    eligible = np.ones(len(listed), dtype=bool) if condition is None else condition_by_row(condition, listed)[0]
    kept = order[eligible[order]]
    if not len(kept):
        raise SurveyError(tr("No unit of the list meets the expression for eligible units; correct it."))
    unit_id = np.arange(1, len(kept) + 1)
    found = {col.UNIT_ID: unit_id, **{name: values[kept] for name, values in ours.items()}}
    if lower_m is not None:
        found[col.TO_UNIT] = pd.arrays.IntegerArray(unit_id - 1, unit_id == 1)
        found[col.TO_UNIT_M] = np.diff(lower_m[kept], prepend=np.nan)
    # A stratum or size that was read from a field of the same name replaces it.
    read = [name for name in sizes if _is_read_from(name, fields)]
    if not fields.strata:
        read.append(col.STRATUM)
    rows = listed.iloc[kept].drop(columns=[own for name in read if (own := find_column(listed, name))])
    units = with_columns(rows.reset_index(drop=True), found, feedback)

    left_out = pd.DataFrame({name: ours[name][~eligible] for name in (col.STRATUM, col.LENGTH_M)})
    summary = summarise_frame(units[list(found)], left_out).drop(columns=[col.LEFT_KM, col.LEFT_PCT])
    feedback.note(
        tr("The frame holds {count:,} of {total:,} listed units. Strata: {n_strata:,}.").format(
            count=len(units), total=len(listed), n_strata=len(summary)
        )
    )
    if (few := summary[col.UNITS] < FEWEST_FOR_VARIANCE).any():
        feedback.warn(
            tr("Strata with under two units can have no variance: {strata}.").format(
                strata=some_of(summary[col.STRATUM][few])
            )
        )
    return ListedFrame(units, summary)


def _is_read_from(name: str, fields: ListedFields) -> bool:
    picked = {col.LENGTH_M: fields.length, col.WIDTH_M: fields.width, col.AREA_M2: fields.area}.get(name)
    return picked is None or picked.lower() == name


def _without_blank_rows(listed: pd.DataFrame, feedback: Feedback) -> pd.DataFrame:
    blank = np.ones(len(listed), dtype=bool)
    for name in listed.columns:
        values = listed[name]
        blank &= values.isna().to_numpy() if values.dtype.name == "geometry" else class_codes(values)[0] == NO_CLASS
    if blank.all():
        raise SurveyError(tr("The list of units has no rows; choose a table that has some."))
    if blank.any():
        feedback.note(tr("{count:,} empty rows of the list were skipped.").format(count=blank.sum()))
    return listed[~blank]


def _sizes(listed: pd.DataFrame, fields: ListedFields, feedback: Feedback) -> dict[str, np.ndarray]:
    """Length, and width and area where any is known. A size left empty comes from the other two, or the geometry."""

    def size(picked: str | None, usual: str) -> np.ndarray:
        field = picked or find_column(listed, usual)
        values = np.full(len(listed), np.nan) if field is None else numbers(listed, field, WHAT)
        if (wrong := (values <= 0) | np.isinf(values)).any():
            raise SurveyError(
                tr(
                    "Field '{field}' of {what} holds {value:g} at feature {feature}; enter a size above 0, or leave it "
                    "empty."
                ).format(field=field, what=WHAT, value=values[wrong][0], feature=listed.index[wrong][0])
            )
        return values

    def filled(values: np.ndarray, others: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(values) & (others > 0), others, values)

    length_m = size(fields.length, col.LENGTH_M)
    width_m = size(fields.width, col.WIDTH_M)
    area_m2 = filled(size(fields.area, col.AREA_M2), length_m * width_m)
    length_m = filled(length_m, area_m2 / width_m)
    if isinstance(listed, gpd.GeoDataFrame) and (dimension := shapely.get_dimensions(listed.geometry.array)).max() > 0:
        ground = Ground(listed, WHAT)
        shapes = listed.geometry.to_numpy()
        length_m = filled(length_m, ground.length_m(np.where(dimension == 1, shapes, None)))
        area_m2 = filled(filled(area_m2, length_m * width_m), ground.area_m2(shapes))
    sizes = {col.LENGTH_M: length_m, col.WIDTH_M: filled(width_m, area_m2 / length_m), col.AREA_M2: area_m2}
    if np.isnan(length_m).all() and np.isnan(area_m2).all():
        feedback.warn(tr("No unit has a length or an area, so totals can only be scaled up by the number of units."))
    for name in (col.LENGTH_M, col.AREA_M2):
        if 0 < (missing := np.isnan(sizes[name])).sum() < len(listed):
            feedback.warn(
                tr("Features {features} have no {name}, so their strata have no total of it.").format(
                    features=some_of(listed.index[missing]), name=name
                )
            )
    return {name: values for name, values in sizes.items() if name == col.LENGTH_M or not np.isnan(values).all()}


def _strata(listed: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    if not names:
        return stratum_labels(listed)
    columns = [require_column(listed, name, WHAT) for name in dict.fromkeys(names)]
    if len(columns) == 1:
        return stratum_labels(columns[0].to_frame(col.STRATUM))
    factors = [field_factor(values, str(values.name), bare=True) for values in columns]
    labels = zip(*(np.array(factor.names)[factor.code] for factor in factors))
    return np.array([" | ".join(parts) for parts in labels], dtype=object)


def _names(listed: pd.DataFrame, field: str) -> np.ndarray:
    code, names = class_codes(require_column(listed, field, WHAT))
    if (wrong := pd.Index(code).duplicated() | (code == NO_CLASS)).any():
        raise SurveyError(
            tr(
                "Field '{field}' of {what} is empty or repeated at feature {feature}; list each unit once, under a "
                "name of its own."
            ).format(field=field, what=WHAT, feature=listed.index[wrong][0])
        )
    return np.array(names, dtype=object)[code]


def _lower_ends_m(listed: pd.DataFrame, fields: ListedFields, length_m: np.ndarray, feedback: Feedback) -> np.ndarray:
    lower_m = numbers(listed, fields.distance, WHAT) if fields.distance else np.cumsum(length_m) - length_m
    if (unplaced := ~(lower_m >= 0) | np.isnan(length_m)).any():
        raise SurveyError(
            tr(
                "Feature {feature} of {what} cannot be placed along the stream; give it a length, and a distance of 0 "
                "or more if the list has distances."
            ).format(feature=listed.index[unplaced][0], what=WHAT)
        )
    order = np.argsort(lower_m, kind="stable")
    overlaps = np.maximum.accumulate((lower_m + length_m)[order])[:-1] > lower_m[order][1:] + ROUNDING_M
    if overlaps.any():
        feedback.warn(
            tr(
                "Features {features} overlap the unit below them; unless they lie side by side, check that the "
                "distances are to each unit's lower end, on one stream."
            ).format(features=some_of(listed.index[order[1:][overlaps]]))
        )
    return lower_m


def _along(
    stream: gpd.GeoDataFrame, lower_m: np.ndarray, length_m: np.ndarray, stretch: bool, feedback: Feedback
) -> gpd.array.GeometryArray:
    """Each unit's line, drawn downstream."""
    reaches = Reaches(stream.drop(columns=[n for n in stream if str(n).lower() in (col.STREAM_ID, col.BARRIER)]))
    line = find_runs(reaches, np.ones(len(reaches), dtype=bool), [], feedback).lines(reaches)
    if len(line.length_m) > 1:
        raise SurveyError(
            tr("The stream to draw the units on branches or has gaps; select the reaches of the surveyed stream alone.")
        )
    mapped_m = line.length_m[0]
    surveyed_m = (lower_m + length_m).max()
    lengths = {"surveyed_m": surveyed_m, "mapped_m": mapped_m}
    if not stretch and surveyed_m > mapped_m + TOLERANCE_M:
        raise SurveyError(
            tr(
                "The survey covers {surveyed_m:,.0f} m and the mapped stream is {mapped_m:,.0f} m long; select more of "
                "the stream, or fit the survey to it."
            ).format(**lengths)
        )
    scale = mapped_m / surveyed_m if stretch else 1
    say = feedback.warn if abs(scale - 1) > MOST_STRETCH else feedback.note
    if stretch:
        text = tr(
            "The survey covers {surveyed_m:,.0f} m and the mapped stream is {mapped_m:,.0f} m long; units are drawn to "
            "fit it, so their places are rough."
        )
    else:
        text = tr(
            "The survey covers {surveyed_m:,.0f} m and the mapped stream is {mapped_m:,.0f} m long; units are drawn "
            "from its lower end, so their places are rough."
        )
    say(text.format(**lengths))
    start_m = mapped_m - scale * (lower_m + length_m)
    end_m = mapped_m - scale * lower_m
    return gpd.array.from_shapely(line.cut(np.zeros(len(lower_m), dtype=np.int64), start_m, end_m), crs=stream.crs)
