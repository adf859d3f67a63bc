"""The list of sites: our own sample, any layer, or a table with coordinate columns."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback
from ...ground import WGS84, Ground
from ...spelling import plain
from ...tables import names
from ...tables.problems import ERROR, WARNING
from ...tables.table import Table
from ...text import tr, tr_later
from ..recipe.guess_position import position_columns
from ..recipe.roles import LATITUDE, LONGITUDE
from ..statuses import read_statuses
from .facts import Facts, gather, read_facts

_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_UTM_NORTH = 32600
_UTM_SOUTH = 32700


@dataclass(frozen=True)
class Sites:
    """What is known of each site, and on the same index its geometry if the table has any."""

    facts: Facts
    geometry: gpd.GeoSeries | None


def read_sites(table: Table, ids: pd.Series, when: pd.DataFrame, crs: str | None, feedback: Feedback) -> Sites:
    """A row a site. A site listed more than once takes its first position, and its date only if it has just one."""
    geometry = read_geometry(table, crs, feedback)
    is_line = geometry is not None and np.isin(shapely.get_type_id(geometry.to_numpy()), _LINE_TYPES).any()
    facts = read_facts(table, read_statuses(table))
    if geometry is not None and is_line and geometry.crs is not None and facts[col.LENGTH_M].isna().any():
        drawn_m = Ground(gpd.GeoDataFrame(geometry=geometry), table.what).length_m(geometry.to_numpy())
        facts[col.LENGTH_M] = facts[col.LENGTH_M].fillna(pd.Series(drawn_m).where(drawn_m > 0))
    table.report(
        ids.isna(), ERROR, tr_later("no site id"), tr("The site has no id."), tr("Nothing can be joined to it.")
    )
    gathered = gather(table, pd.DataFrame({col.SITE_ID: ids}), facts)
    for name in (col.DATE, col.YEAR):
        grouped = when[name].groupby(gathered.group)
        gathered.known[name] = grouped.min().where(grouped.min() == grouped.max())
    if geometry is None:
        _list_doubles(table, ids, pd.Series(False, index=ids.index))
        return Sites(gathered, None)
    first = np.unique(gathered.group, return_index=True)[1]
    shapes = geometry.to_numpy()
    moved = ~shapely.equals_exact(shapes, shapes[first][gathered.group]) & ~shapely.is_missing(shapes)
    _list_doubles(table, ids, pd.Series(moved))
    return Sites(gathered, geometry.iloc[first].reset_index(drop=True))


def visit_geometry(
    sites: Sites, site: np.ndarray, tables: list[tuple[Table, np.ndarray]], crs: str | None, feedback: Feedback
) -> gpd.GeoSeries | None:
    """Where each visit was: at its `site` among `sites` or, if those have no positions, as the field tables have it.

    `tables` are tried in turn; each comes with the visit of every row.
    """
    if sites.geometry is not None:
        return sites.geometry.reindex(site).reset_index(drop=True)
    for table, visit_of_row in tables:
        columns = position_columns(table)
        if columns:
            is_placed = (table.filled(columns[0]) & table.filled(columns[1])).to_numpy()
        elif isinstance(table.frame, gpd.GeoDataFrame):
            is_placed = table.frame.geometry.notna().to_numpy()
        else:
            continue
        placed_first = np.argsort(~is_placed, kind="stable")
        visit, first = np.unique(visit_of_row[placed_first], return_index=True)
        # Nobody asked for a map of this table, so the lack of a CRS is no cause for a warning.
        heard = feedback if table.matches(*names.UTM_ZONE) else replace(feedback, warn=feedback.note)
        geometry = read_geometry(table.only(placed_first[first]), crs, heard)
        if geometry is not None:
            return geometry.set_axis(visit).reindex(range(len(site)))
    return None


def _list_doubles(table: Table, ids: pd.Series, moved: pd.Series) -> None:
    """Two sites with one id, unlike one site listed twice, would lend each other their stratum or weight."""
    design = table.matches(col.STRATUM, col.WEIGHT, col.UNIT_ID, col.PATCH_ID, col.ROLE)
    described = pd.DataFrame({name: table.text(name) for name in design}, index=ids.index).assign(site=ids)
    repeated = ids.duplicated() & ids.notna()
    clashes = repeated & ~described.duplicated()
    if clashes.any():
        raise SurveyError(
            tr(
                "The site id '{ids}' stands for different sites in {what} (row {row} and an earlier one); give each "
                "site its own id."
            ).format(ids=ids[clashes].iloc[0], what=table.what, row=table.where[col.ROW][clashes].iloc[0])
        )
    table.report(
        repeated & moved,
        WARNING,
        tr_later("doubled site"),
        tr("It is listed before, at another place."),
        tr("The first is used."),
    )


def read_geometry(table: Table, crs: str | None, feedback: Feedback) -> gpd.GeoSeries | None:
    """Each row's position, from its coordinate columns or else its own geometry; None if the table has neither."""
    in_degrees = not (table.has("x") or table.has("y"))
    x_name, y_name = map(table.column, (LONGITUDE, LATITUDE) if in_degrees else ("x", "y"))
    if x_name is None and y_name is None:
        if not isinstance(table.frame, gpd.GeoDataFrame) or table.frame.geometry.isna().all():
            return None
        drawn = table.frame.geometry
        return drawn.set_crs(crs) if drawn.crs is None and crs is not None else drawn
    if x_name is None or y_name is None:
        raise SurveyError(
            tr("Only one coordinate, '{x_name}', is known in {what}; pick the other too.").format(
                x_name=x_name or y_name, what=table.what
            )
        )
    x, y = table.numbers(x_name), table.numbers(y_name)
    table.release(x_name, y_name)
    points = gpd.GeoSeries(np.where(x.notna() & y.notna(), shapely.points(x.fillna(0), y.fillna(0)), None))
    table.report(
        points.isna(),
        WARNING,
        tr_later("no position"),
        tr("A coordinate is missing."),
        tr("The site is not on the map."),
    )
    in_degrees |= plain(x_name) in map(plain, names.LONGITUDE)
    if crs is not None or in_degrees:
        points = points.set_crs(crs or WGS84)
        if in_degrees and not points.crs.is_geographic:
            points = points.set_crs(WGS84, allow_override=True)
        return _without_misplaced(table, points, x, y)
    zones = _utm_codes(table)
    if zones is None:
        feedback.warn(
            tr(
                "The coordinates '{x_name}' and '{y_name}' of {what} have no CRS, so the results are a table and not a "
                "map; set the CRS of the coordinate columns."
            ).format(x_name=x_name, y_name=y_name, what=table.what)
        )
        return None
    return _from_utm(points, zones, feedback)


def _without_misplaced(table: Table, points: gpd.GeoSeries, x: pd.Series, y: pd.Series) -> gpd.GeoSeries:
    if not points.crs.is_geographic:
        return points
    outside = (x.abs() > 360) | (y.abs() > 90)
    swapped = tr("{x:.10g}, {y:.10g} is no longitude and latitude; are they swapped?")
    impossible = tr("{x:.10g}, {y:.10g} is no longitude and latitude.")
    details = [
        (swapped if abs(a) <= 90 and abs(b) <= 180 else impossible).format(x=a, y=b)
        for a, b in zip(x[outside], y[outside])
    ]
    table.report(outside, ERROR, tr_later("impossible position"), details, tr("The site is not on the map."))
    return points.mask(outside, None)


def _utm_codes(table: Table) -> pd.Series | None:
    """Each row's EPSG code from a zone such as `9`, `11U` or `55H`; None without a column of zones."""
    name = next(iter(table.matches(*names.UTM_ZONE)), None)

    def code(text: str | None) -> float:
        fit = re.fullmatch(r"0?([1-9]|[1-5]\d|60) ?([C-X]?)", (text or "").upper())
        if fit is None:
            return np.nan
        is_south = "C" <= fit[2] <= "M"
        return (_UTM_SOUTH if is_south else _UTM_NORTH) + int(fit[1])

    codes = table.text(name).map(code)
    return codes if codes.notna().any() else None


def _from_utm(points: gpd.GeoSeries, codes: pd.Series, feedback: Feedback) -> gpd.GeoSeries:
    commonest = int(codes.mode().iloc[0])
    placed = gpd.GeoSeries([None] * len(points), crs=commonest)
    for code, rows in points.groupby(codes):
        placed[rows.index] = gpd.GeoSeries(rows).set_crs(int(code)).to_crs(commonest)
    feedback.warn(
        tr(
            "The sites are placed by their zone column, in {name}; if the datum or the hemisphere is another, set the "
            "CRS of the coordinate columns."
        ).format(name=placed.crs.name)
    )
    return placed
