"""A table of captures as tagged fish in time and place."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.options import ReadingOptions
from ...field.recipe import roles
from ...field.recipe.follow import table_by_recipe
from ...field.recipe.guess_position import guess_position
from ...field.survey.keys import date_column, read_when
from ...field.survey.sites import read_geometry
from ...ground import aligned, require_crs
from ...middles import lines_as_middles
from ...tables import names
from ...tables.matching import match_ids
from ...tables.table import Table
from ...text import tr
from ..studies.occasions import read_occasions
from ..studies.records import read_keys, read_removed, read_tags, with_species_of_tags
from .sections import SECTION, SECTION_NAMES

TIME = "time"


def read_captures(table: Table, span: str, options: ReadingOptions, feedback: Feedback) -> pd.DataFrame:
    """A row a capture, in the table's order and indexed by its rows.

    It has `tag`, `date`, a `time` to sort by, `site_id`, `length_mm` and perhaps `species`; and, where the table has
    sections, `section`, `occasion` and `removed`.
    """
    tags = read_tags(table, options)
    date_name = date_column(table, None)
    date_order = options.settled().date_order
    when = read_when(table, date_name, date_order)
    captures = with_species_of_tags(read_keys(table, ()), tags).assign(
        **{
            col.TAG: tags,
            col.DATE: when[col.DATE],
            col.SITE_ID: table.labels(table.find(*names.SITE)),
            col.LENGTH_MM: table.measure(names.FISH_LENGTH, table.find_measure(names.FISH_LENGTH), zero_is_blank=True),
        }
    )
    section_name = table.find(*SECTION_NAMES, picked=options.catch.get(SECTION))
    section_name = None if section_name is None or table.is_empty(section_name) else section_name
    if section_name or when[col.DATE].isna().all():
        captures[col.OCCASION] = read_occasions(table, when, None, span, feedback).of_row
    if when[col.DATE].isna().all():
        captures[TIME] = captures[col.OCCASION]
    else:
        table.require_filled(when[col.DATE].mask(tags.isna(), when[col.DATE].min()), tr("date"))
        captures[TIME] = table.datetimes(str(date_name), date_order)
    if section_name:
        captures = captures.assign(**{SECTION: table.labels(section_name)}, removed=read_removed(table))
        if len(rows := table.where[col.ROW][captures[SECTION].isna()]):
            feedback.warn(
                tr("These rows of {what} have no section, and are left out of the rates: {rows}.").format(
                    what=table.what, rows=some_of(rows)
                )
            )
    return captures.set_axis(table.where[col.ROW].to_numpy())


def place_captures(
    captures: pd.DataFrame, table: Table, sites: pd.DataFrame | None, options: ReadingOptions, feedback: Feedback
) -> gpd.GeoDataFrame:
    """The captures as points: their own where they have one, and otherwise their site's."""
    own = _points(table, options, feedback)
    if sites is not None:
        of_sites = _site_points(captures[col.SITE_ID], sites, own, options, feedback)
        if own is not None:
            of_sites = aligned(
                gpd.GeoDataFrame(geometry=of_sites), gpd.GeoDataFrame(geometry=own), tr("the sites")
            ).geometry
        own = of_sites if own is None else own.where(own.notna(), of_sites)
    if own is None:
        raise SurveyError(
            tr("There are no positions in {what}; give a layer of points, coordinate columns, or the sites.").format(
                what=table.what
            )
        )
    return gpd.GeoDataFrame(captures, geometry=own.array, crs=own.crs)


def _points(table: Table, options: ReadingOptions, feedback: Feedback) -> gpd.GeoSeries | None:
    """Each row's position; for a line its midpoint, and for a polygon its centre."""
    crs = options.settled().crs
    if not isinstance(table.frame, gpd.GeoDataFrame) or table.frame.geometry.isna().all():
        guess_position(table, crs)
    geometry = read_geometry(table, crs, feedback)
    if geometry is None or geometry.isna().all():
        return None
    require_crs(geometry, table.what)
    shapes = lines_as_middles(geometry.to_numpy())
    shapes[shapely.is_empty(shapes)] = None
    is_area = shapely.get_dimensions(shapes) == 2
    shapes[is_area] = shapely.centroid(shapes[is_area])
    return gpd.GeoSeries(shapes, crs=geometry.crs)


def _site_points(
    site_ids: pd.Series, sites: pd.DataFrame, own: gpd.GeoSeries | None, options: ReadingOptions, feedback: Feedback
) -> gpd.GeoSeries:
    table = table_by_recipe(sites, roles.SITES, options)
    listed = table.text(table.find(*names.SITE_IN_LIST, required=True))
    points = _points(table, options, feedback)
    if points is None:
        raise SurveyError(
            tr("There are no positions in {what}; give a layer, or coordinate columns.").format(what=table.what)
        )
    places = pd.DataFrame({col.SITE_ID: listed, "place": points.to_wkb()}).dropna().drop_duplicates()
    if (twice := places[col.SITE_ID].duplicated()).any():
        raise SurveyError(
            tr("Site {site} is at two places in {what}; keep one.").format(
                site=places[col.SITE_ID][twice].iloc[0], what=table.what
            )
        )
    matched = match_ids(site_ids, places[col.SITE_ID])
    needs_site = np.ones(len(site_ids), dtype=bool) if own is None else own.isna().to_numpy()
    if site_ids.isna().all() and own is None:
        raise SurveyError(tr("The captures have no column 'site_id' to find their sites by; add one."))
    if len(unknown := site_ids[needs_site & matched.isna()].dropna().unique()):
        feedback.warn(
            tr("These sites have no position in {what}: {unknown}.").format(what=table.what, unknown=some_of(unknown))
        )
    at = pd.Index(places[col.SITE_ID]).get_indexer(matched)
    return gpd.GeoSeries(np.append(points.to_numpy()[places.index], None)[at], crs=points.crs)
