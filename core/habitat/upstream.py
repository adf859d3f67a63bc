"""The share of a polygon class in all the land upstream of each reach."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..network.reaches import WHAT, Reaches
from ..tables.fields import condition_by_row, find_column, flags, numbers, require_column, with_columns
from ..tables.labels import NO_CLASS, class_codes
from ..text import tr
from .overlay import valid_polygons
from .stations import percent_of_length, report_missing

CATCHMENTS = tr("the catchments")
POLYGONS = tr("the polygon layer")
REMEDY = tr("use the network and the catchments from the same run of Delineate catchments")
MOST_CLASSES = 500
# Shares are rounded to this many decimals of a percent, so that a whole catchment is exactly 100.
DECIMALS = 4
BATCH = 500
# If a smaller share of the catchments lie on their reaches, they belong to another network.
LEAST_SHARE_ON_REACH = 0.5


class Upstream:
    """The catchments of a network, for measuring what lies upstream of each reach's lower end.

    Attributes:
        reaches: The network.
        land: Each reach's own catchment; None where it has none.
        missing: Reaches with no land upstream.
    """

    def __init__(self, network: gpd.GeoDataFrame, catchments: gpd.GeoDataFrame, feedback: Feedback) -> None:
        self.reaches = Reaches(network)
        self.land = self._matched(catchments, feedback)
        # The pieces of a reach that was cut after its catchment was drawn share that catchment by length.
        self._whole = self.reaches.tree.group_base(shapely.is_missing(self.land) & self._cut_from_below())
        whole_m = np.bincount(self._whole, self.reaches.length_m)[self._whole]
        self._part = np.divide(self.reaches.length_m, whole_m, out=np.ones(len(whole_m)), where=whole_m > 0)
        self.missing = self.total_m2(self.reaches.ground.area_m2(self.land)) == 0
        if find_column(catchments, col.AREA_CUT) and flags(catchments, col.AREA_CUT, CATCHMENTS).any():
            feedback.warn(
                tr("Where {area_cut} is set, shares are of the part of the catchment that was delineated.").format(
                    area_cut=col.AREA_CUT
                )
            )

    def _matched(self, catchments: gpd.GeoDataFrame, feedback: Feedback) -> np.ndarray:
        reach = self.reaches.positions(numbers(catchments, col.REACH_ID, CATCHMENTS, REMEDY))
        shapes = valid_polygons(catchments, self.reaches.layer, CATCHMENTS)
        known = (reach >= 0) & ~shapely.is_missing(shapes)
        beside = shapely.intersects(shapely.envelope(shapes[known]), self.reaches.lines.geometries[reach[known]])
        if not known.any() or beside.mean() < LEAST_SHARE_ON_REACH:
            raise SurveyError(
                tr("The catchments do not lie on the reaches that their reach_id names; {remedy}.").format(
                    remedy=REMEDY
                )
            )
        if not known.all():
            feedback.warn(
                tr(
                    "{n_catchments:,} catchments belong to no reach of this network and are not counted, so shares "
                    "below them leave that land out."
                ).format(n_catchments=(~known).sum())
            )
        land = np.full(len(self.reaches), None)
        land[reach[known]] = shapes[known]
        for repeated in np.flatnonzero(np.bincount(reach[known]) > 1):
            land[repeated] = shapely.union_all(shapes[known & (reach == repeated)])
        return land

    def _cut_from_below(self) -> np.ndarray:
        """Whether each reach was cut from the same line as the reach below it."""
        if find_column(self.reaches.layer, col.CUT_FROM) is None:
            return np.zeros(len(self.reaches), dtype=bool)
        cut_from = numbers(self.reaches.layer, col.CUT_FROM, WHAT)
        return cut_from == cut_from[self.reaches.tree.down]

    def total_m2(self, local_m2: np.ndarray) -> np.ndarray:
        """Areas within each reach's own catchment, summed over all upstream."""
        return self.reaches.tree.accumulate(local_m2[self._whole] * self._part)

    def banks(self, width_m: float) -> np.ndarray:
        """The part of each catchment within `width_m` of its stream."""
        strips = shapely.buffer(self.reaches.lines.plane, width_m, quad_segs=4)
        for whole in np.flatnonzero(np.bincount(self._whole) > 1):
            strips[whole] = shapely.union_all(strips[self._whole == whole])
        return shapely.intersection(self.land, self.reaches.ground.from_plane(strips))

    def percents(
        self, polygons: np.ndarray, codes: np.ndarray, count: int, feedback: Feedback, land: np.ndarray | None = None
    ) -> Iterator[np.ndarray]:
        """For each code below `count`, its share (%) of the land upstream; NaN where there is none.

        Args:
            polygons: As from `without_overlaps`.
            land: A part of each catchment to measure in place of the whole.
        """
        land = self.land if land is None else land
        polygon, reach, area_m2 = self._overlaps(polygons, land, feedback.part(0, 0.8))
        all_m2 = self.total_m2(self.reaches.ground.area_m2(land))
        all_m2[all_m2 == 0] = np.nan
        for code in range(count):
            feedback.progress(0.8 + 0.2 * code / count)
            own = codes[polygon] == code
            yield 100 * self.total_m2(np.bincount(reach[own], area_m2[own], minlength=len(land))) / all_m2

    def _overlaps(
        self, polygons: np.ndarray, land: np.ndarray, feedback: Feedback
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        shapely.prepare(polygons)
        polygon, reach = shapely.STRtree(land).query(polygons)
        shared = np.full(len(reach), None)
        for start in range(0, len(reach), BATCH):
            feedback.progress(start / len(reach))
            first = polygons[polygon[start : start + BATCH]]
            second = land[reach[start : start + BATCH]]
            inside = shapely.contains_properly(first, second)
            crossed = ~inside & shapely.intersects(first, second)
            second[crossed] = shapely.intersection(first[crossed], second[crossed])
            shared[start : start + BATCH] = np.where(inside | crossed, second, None)
        return polygon, reach, self.reaches.ground.area_m2(shared)


def rounded(percent: np.ndarray) -> np.ndarray:
    """Shares without the tiny rounding errors of an overlay."""
    return np.round(percent, DECIMALS).clip(0, 100)


def without_overlaps(polygons: np.ndarray, feedback: Feedback, rank: np.ndarray | None = None) -> np.ndarray:
    """Polygons trimmed so that no land counts twice. The lowest `rank` keeps an overlap; by default the smallest."""
    rank = shapely.area(polygons) if rank is None else rank
    place = np.argsort(np.argsort(rank, kind="stable"))
    index = shapely.STRtree(polygons)
    trimmed = polygons.copy()
    for number, polygon in enumerate(polygons):
        if number % 20 == 0:
            feedback.progress(number / len(polygons))
        near = index.query(polygon, predicate="intersects")
        ahead = polygons[near[place[near] < place[number]]]
        ahead = ahead[~shapely.touches(polygon, ahead)]
        if len(ahead):
            trimmed[number] = shapely.difference(polygon, shapely.union_all(ahead))
    return trimmed


class Shares(NamedTuple):
    """The network with its share fields, a table of every class's share, and the length without a share (%)."""

    network: gpd.GeoDataFrame
    table: pd.DataFrame
    missing_pct: float


def upstream_share(
    network: gpd.GeoDataFrame,
    catchments: gpd.GeoDataFrame,
    polygons: gpd.GeoDataFrame,
    *,
    chosen: pd.Series | None = None,
    field: str | None = None,
    name: str = col.UP_PCT,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Shares:
    """100 × the area of the chosen polygons upstream of a reach's lower end / all the area upstream of it.

    Args:
        network: A built network.
        catchments: Polygons with `reach_id`, delineated for this network.
        polygons: The land to measure, in any CRS.
        chosen: Which polygons count; by default all.
        field: The polygons' class, for each class's share and the class with the largest.
        name: The field for the chosen polygons' share.
        feedback: Receives progress, and warnings of land that the polygons do not cover.
    """
    upstream = Upstream(network, catchments, feedback)
    reaches = upstream.reaches
    shapes = valid_polygons(polygons, reaches.layer, POLYGONS)
    counts = is_chosen(chosen, polygons, tr("the share"), feedback)
    # Land in a chosen polygon counts whatever else covers it: an old burn does not hide a new one.
    chosen_on_top = without_overlaps(shapes, feedback.part(0, 0.2), ~counts)
    others, counted = upstream.percents(chosen_on_top, counts.astype(int), 2, feedback.part(0.2, 0.5))
    missing_pct = report_missing(reaches, upstream.missing, tr("a catchment upstream"), REMEDY, feedback)
    mapped = rounded(others + counted)
    found: dict[str, object] = {name: rounded(counted)}
    table = pd.DataFrame({col.REACH_ID: reaches.ids, col.UP_CLASS: "chosen polygons", col.UP_PCT: found[name]})
    if not (mapped > 0).any():
        feedback.warn(tr("No polygon lies in any catchment, so every share is 0; check the polygons' CRS."))
    elif (mapped < 100).any() and (field or chosen is not None):
        feedback.warn(
            tr(
                "On {percent:.3g} % of the stream length the polygons cover only part of the land upstream (field "
                "{mapped_pct}); the rest counts as not in the class."
            ).format(percent=percent_of_length(reaches, mapped < 100), mapped_pct=col.MAPPED_PCT)
        )
    if field or chosen is not None:
        found[col.MAPPED_PCT] = mapped
    if field:
        table = _by_class(upstream, shapes, require_column(polygons, field, POLYGONS), feedback.part(0.5, 1))
        largest = table.sort_values(col.UP_PCT, ascending=False, kind="stable").drop_duplicates(col.REACH_ID)
        found[col.UP_CLASS] = largest.set_index(col.REACH_ID)[col.UP_CLASS].reindex(reaches.ids).astype("string")
    return Shares(with_columns(reaches.layer, found, feedback), table, missing_pct)


def is_chosen(chosen: pd.Series | None, polygons: gpd.GeoDataFrame, what: str, feedback: Feedback) -> np.ndarray:
    """The result of a user's expression on each polygon, NULL being no; without an expression, all."""
    if chosen is None:
        return np.ones(len(polygons), dtype=bool)
    picked = condition_by_row(chosen, polygons)[0]
    if not picked.any():
        feedback.warn(
            tr("The expression for {what} fits no polygon; check its spelling and letter case.").format(what=what)
        )
    return picked


def _by_class(upstream: Upstream, shapes: np.ndarray, classes: pd.Series, feedback: Feedback) -> pd.DataFrame:
    """A row for each reach and each class found upstream of it."""
    codes, names = class_codes(classes)
    if (codes == NO_CLASS).all() or len(names) > MOST_CLASSES:
        raise SurveyError(
            tr(
                "Field '{name}' holds {n_classes:,} classes ({names}), and from 1 to {most_classes} are allowed; "
                "choose a field that groups the polygons."
            ).format(name=classes.name, n_classes=len(names), names=some_of(names, 3), most_classes=MOST_CLASSES)
        )
    shapes = without_overlaps(shapes[codes != NO_CLASS], feedback.part(0, 0.3))
    codes = codes[codes != NO_CLASS]
    parts = []
    for name, percent in zip(names, map(rounded, upstream.percents(shapes, codes, len(names), feedback.part(0.3, 1)))):
        ids = upstream.reaches.ids[percent > 0]
        parts.append(pd.DataFrame({col.REACH_ID: ids, col.UP_CLASS: name, col.UP_PCT: percent[percent > 0]}))
    return pd.concat(parts).sort_values(col.REACH_ID, kind="stable", ignore_index=True)
