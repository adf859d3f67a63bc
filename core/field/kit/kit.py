"""The sites as a crew needs them, and the tables of a new field kit."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .... import __version__
from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...ground import Ground, aligned
from ...spelling import plain
from ...tables import names
from ...tables.cells import clean
from ...tables.fields import find_column, with_columns
from ...tables.matching import counting_order
from ...tables.table import Table
from ...text import tr
from .. import kit_format as kit
from .kit_tables import NO_FISH

MAX_SITES = 20_000
WHAT = tr("the site layer")
# What goes on a sheet or a waypoint beside the id.
FACTS = (col.STRM_NAME, col.ROLE, col.STRATUM, col.PATCH_ID, col.DRAW_ORDER)


@dataclass(frozen=True)
class KitSites:
    """The sites in order of id.

    Attributes:
        points: Where to start: the lower end of a line, or the point given. All attributes are kept.
        units: The lines, with `site_id`; None where the sites are points.
        cards: For each site, as plain values: `site_id`, the `FACTS` as text, `length_m`, `lower` and `upper` as
            (longitude, latitude), and `track`, a list of those from the lower end up. None where unknown.
    """

    points: gpd.GeoDataFrame
    units: gpd.GeoDataFrame | None
    cards: list[dict]


def kit_sites(sites: gpd.GeoDataFrame, id_field: str | None = None, feedback: Feedback = DEFAULT_FEEDBACK) -> KitSites:
    """Check the ids and find each site's ends. Lines are taken as drawn downstream, as Draw sample writes them."""
    if len(sites) > MAX_SITES:
        raise SurveyError(
            tr("There are {n_sites:,} sites and a kit holds {max_sites:,}; give the sample, not the frame.").format(
                n_sites=len(sites), max_sites=MAX_SITES
            )
        )
    sites = with_site_ids(sites, id_field, feedback)
    ground = Ground(sites, WHAT)
    shapes = shapely.force_2d(sites.geometry.to_numpy())
    is_line = shapely.get_dimensions(shapes) == 1
    shapes[is_line] = shapely.line_merge(shapes[is_line], directed=True)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    vertices = np.bincount(owner, minlength=len(sites))
    if not vertices.all():
        unplaced = some_of(sites[col.SITE_ID][vertices == 0])
        feedback.warn(
            tr("These sites have no geometry, so they are in the lists but not on the map: {unplaced}.").format(
                unplaced=unplaced
            )
        )
    lower = np.full(len(sites), None)
    lower[vertices > 0] = shapely.points(xy[np.cumsum(vertices)[vertices > 0] - 1])
    if is_line.any() and find_column(sites, col.LENGTH_M) is None:
        sites = sites.assign(**{col.LENGTH_M: np.where(is_line, ground.length_m(shapes), np.nan)})
    lonlat = ground.wgs84(xy)
    if not np.isfinite(lonlat).all():
        feedback.warn(
            tr("The CRS of {what} ({name}) gives no latitude and longitude, so the GPX file is empty.").format(
                what=WHAT, name=ground.crs.name
            )
        )
    tracks = [
        [(x, y) for x, y in part[::-1].tolist() if np.isfinite(x)]
        for part in np.split(lonlat, np.cumsum(vertices)[:-1])
    ]
    attributes = pd.DataFrame(sites.drop(columns=sites.geometry.name))
    units = gpd.GeoDataFrame(attributes[[col.SITE_ID]], geometry=shapes, crs=sites.crs)[is_line]
    points = gpd.GeoDataFrame(attributes, geometry=gpd.array.from_shapely(lower), crs=sites.crs)
    return KitSites(points, units if len(units) else None, _cards(attributes, tracks, is_line))


def with_site_ids(sites: gpd.GeoDataFrame, id_field: str | None, feedback: Feedback) -> gpd.GeoDataFrame:
    """The sites with a text `site_id` first, in order of it. Field data are joined on it, so it must be sound."""
    name = Table(sites, WHAT).find(*names.SITE_IN_LIST, picked=id_field, required=True)
    ids = pd.Series([None if pd.isna(value) else clean(value) for value in sites[name]], sites.index, dtype=object)
    if ids.isna().any():
        raise SurveyError(
            tr("Feature {feature} of {what} has no '{name}'; give every site an id.").format(
                feature=ids.index[ids.isna()][0], what=WHAT, name=name
            )
        )
    twice = ids[ids.str.casefold().duplicated()].unique()
    if len(twice):
        raise SurveyError(
            tr("More than one site has the '{name}' {twice}; give each site its own id.").format(
                name=name, twice=some_of(twice)
            )
        )
    others = sites.drop(columns=name) if str(name).lower() == col.SITE_ID else sites
    sites = with_columns(others, {col.SITE_ID: ids}, feedback)
    ordered = sites.iloc[np.argsort(ids.map(counting_order).to_numpy(), kind="stable")]
    return ordered[[col.SITE_ID, *ordered.columns.drop(col.SITE_ID)]].reset_index(drop=True)


def _cards(attributes: pd.DataFrame, tracks: list[list], is_line: np.ndarray) -> list[dict]:
    table = Table(attributes, WHAT)
    texts = {name: table.text(table.find(name)) for name in (col.SITE_ID, *FACTS)}
    length_m, lon_up, lat_up = (table.numbers(table.find(name)) for name in (col.LENGTH_M, col.LON_UP, col.LAT_UP))
    cards = []
    for row, track in enumerate(tracks):
        stated_upper = (float(lon_up[row]), float(lat_up[row])) if np.isfinite(lon_up[row] + lat_up[row]) else None
        cards.append(
            {name: values[row] for name, values in texts.items()}
            | {col.LENGTH_M: float(length_m[row]) if length_m[row] > 0 else None}
            | {"lower": track[0] if track else None, "track": track if is_line[row] else []}
            | {"upper": track[-1] if track and is_line[row] else stated_upper}
        )
    return cards


def species_list(text: str | None, caught: Iterable[str] = ()) -> list[str]:
    """The names in a list parted by commas or semicolons and those `caught` before, each once; then `NO_FISH`."""
    parts = [*(text or "").split(";" if ";" in (text or "") else ","), *caught]
    listed = {name.casefold(): name for name in filter(None, map(clean, parts)) if plain(name) not in names.NO_FISH}
    return [*listed.values(), NO_FISH]


def info_rows(title: str) -> list[tuple[str, str]]:
    """The rows of `kit_info`."""
    return [
        (kit.VERSION_KEY, str(kit.FORMAT_VERSION)),
        ("title", title),
        ("made_by", f"Watershed Sampler {__version__}"),
    ]


def kit_layers(
    sites: KitSites, species: list[str], title: str, streams: gpd.GeoDataFrame | None = None
) -> dict[str, pd.DataFrame]:
    """The tables of the GeoPackage that start with rows, by name."""
    layers = {kit.SITES: sites.points, kit.ISSUED_SITES: sites.points, kit.UNITS: sites.units}
    if streams is not None and len(streams):
        streams = aligned(streams, sites.points, tr("the streams"))
        found = {ours: find_column(streams, ours) for ours in (col.STRM_NAME, col.STRAHLER)}
        fields = {ours: streams[theirs].array for ours, theirs in found.items() if theirs}
        lines = shapely.force_2d(streams.geometry.to_numpy())
        layers[kit.STREAMS] = gpd.GeoDataFrame(fields, geometry=lines, crs=streams.crs)
    layers[kit.SPECIES] = pd.DataFrame({col.SPECIES: species})
    layers[kit.INFO] = pd.DataFrame(info_rows(title), columns=["key", "value"])
    return {name: layer for name, layer in layers.items() if layer is not None}
