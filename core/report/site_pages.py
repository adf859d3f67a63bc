"""What the site maps show: a page of facts for each site, and the layers drawn round it."""

from __future__ import annotations

import math
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..ground import WGS84, Ground, aligned, transform_xy
from ..raster import Raster
from ..survey_file.file import SurveyFile
from ..survey_file.true_bounds import stratum_order
from ..tables.fields import find_column, numbers, optional_text, require_column
from ..tables.matching import counting_order
from ..text import tr, tr_later, tr_stored
from .locator import locator_lines
from .overview_sheets import sheet_numbers
from .results import with_true_labels
from .surroundings import Surroundings, add_access, add_owners, add_relief, context_layers, region_of

MAX_PAGES = 2000
WHAT = tr("the sites")
MOST_STRATA_LINES = 13
# On paper: the most that a unit may span, and the way from a page's centre to beyond its edge.
UNIT_ON_PAPER_MM = 120
PAGE_REACH_MM = 108
SCALE_STEP = 500
SHEET_MARGIN_M = 300
_UTM_NORTH = 32600
_UTM_SOUTH = 32700


class SitePages(NamedTuple):
    """What the atlas is made from.

    Attributes:
        layers: By name, in a metric CRS fit for display. Always `units` (a row a page, with its texts), `ends` (points
            with `page` and `end`) and `marks` (a point a site, with its overview `sheet`). Where there are any:
            `streams`, `roads`, `locator` and `locator_roads` (the main ones of each), `trails`, `lakes`, `land`,
            `access`, `contours` and the frames of the `sheets`.
        relief: The DEM's shading.
        summary: Text for the overview page.
        site_index: The sites in the order of their pages, as columns of text by their heading in English.
        scale: That of the site pages.
    """

    layers: dict[str, gpd.GeoDataFrame]
    relief: Raster | None
    summary: str
    site_index: dict[str, list[str]]
    scale: float


def site_pages(
    sites: gpd.GeoDataFrame,
    streams: gpd.GeoDataFrame | None = None,
    around: Surroundings | None = None,
    *,
    spares: bool = True,
    scale: float = 4000,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> SitePages:
    """Pages in order of site id. Lines are taken as drawn downstream, as Draw sample writes them.

    `scale` is the largest wanted, and shrinks if a unit would not fit.
    """
    around = around or Surroundings()
    sites = _printable(sites, spares, feedback)
    ground = Ground(sites, WHAT)
    shapes = sites.geometry.to_numpy()
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    last = np.cumsum(np.bincount(owner)) - 1
    is_line = bool((shapely.get_dimensions(shapes) == 1).all())
    ends = {"lower": xy[last], "upper": xy[np.r_[0, last[:-1] + 1]]} if is_line else {"site": xy[last]}
    page = np.arange(1, len(sites) + 1)
    names = {"page": page, col.SITE_ID: _text(sites, col.SITE_ID), col.ROLE: _text(sites, col.ROLE, "base")}
    zones = _utm_zones(ground.wgs84(xy[last]))
    places = {end: _coordinates(at, ground, zones) for end, at in ends.items()}
    text = {
        "heading": _text(sites, col.STRM_NAME),
        "facts": _facts(sites, ground),
        "position": _positions(places),
        "epsg": zones,
    }
    display = sites.estimate_utm_crs() if sites.crs.geodetic_crs else sites.crs

    def layer(fields: dict, geometry: np.ndarray) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(fields, geometry=geometry, crs=sites.crs).to_crs(display)

    units = layer(names | text, shapely.force_2d(shapes))
    marks = layer(names, shapely.points(xy[last]))
    marks["sheet"] = sheet_numbers(shapely.get_coordinates(marks.geometry.to_numpy()), list(names[col.SITE_ID]))
    end_fields = {"page": np.tile(page, len(ends)), "end": np.repeat(list(ends), len(sites))}
    layers = {"units": units, "marks": marks}
    layers["ends"] = layer(end_fields, shapely.points(np.concatenate(list(ends.values()))))
    if streams is not None and not streams.empty:
        layers["streams"], layers["locator"] = _streams(streams, units)
    if marks["sheet"].any():
        layers["sheets"] = _sheet_frames(marks)
    boxes = units.bounds.to_numpy()
    needed = (boxes[:, 2:] - boxes[:, :2]).max() * 1000 / UNIT_ON_PAPER_MM
    scale = max(scale, math.ceil(needed / SCALE_STEP) * SCALE_STEP)
    layers |= context_layers(around, units, feedback)
    if "roads" in layers:
        layers["locator_roads"] = locator_lines(layers["roads"].geometry, units)
    add_access(layers, around, scale)
    add_owners(layers)
    relief = add_relief(layers, around, scale * PAGE_REACH_MM / 1000, feedback)
    degrees, metres = next(iter(places.values()))
    index = {tr_later("Site"): names[col.SITE_ID], tr_later("Role"): [tr_stored(role) for role in names[col.ROLE]]}
    index |= {tr_later("Stream"): text["heading"], tr_later("Latitude, longitude"): degrees, tr_later("Grid"): metres}
    drawn = {name: table for name, table in layers.items() if len(table)}
    return SitePages(drawn, relief, _summary(sites), {name: list(cells) for name, cells in index.items()}, scale)


def of_survey(sites: gpd.GeoDataFrame, file: SurveyFile, feedback: Feedback) -> gpd.GeoDataFrame:
    """A survey's sites to print, with their strata's true bounds and the sites that spares replace."""
    ids = _text(sites, col.SITE_ID)
    if len(left_out := file.states.ids.difference(ids)):
        feedback.note(
            tr("Screening ruled out these sites, so they get no page: {sites}.").format(sites=some_of(left_out))
        )
    replaced = [file.states.replaced.get(site) for site in ids]
    return with_true_labels(sites, file.info.settings).assign(**{col.REPLACES: replaced})


def _sheet_frames(marks: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A box round the sites of each sheet."""
    sheets = marks[["sheet", "geometry"]].dissolve("sheet").reset_index()
    return sheets.set_geometry(sheets.buffer(SHEET_MARGIN_M).envelope)


def _printable(sites: gpd.GeoDataFrame, spares: bool, feedback: Feedback) -> gpd.GeoDataFrame:
    require_column(sites, col.SITE_ID, WHAT, tr("use the output of Draw sample, or add a field of that name"))
    if not spares:
        sites = sites[_text(sites, col.ROLE) != "spare"]
    unplaced = (sites.geometry.isna() | sites.geometry.is_empty).to_numpy()
    if unplaced.any():
        feedback.warn(
            tr("These sites have no geometry and get no page: {text}.").format(
                text=some_of(_text(sites, col.SITE_ID)[unplaced])
            )
        )
    sites = sites[~unplaced]
    if not 0 < len(sites) <= MAX_PAGES:
        raise SurveyError(
            tr("There are {n_sites:,} sites to print; give between 1 and {max_pages:,}.").format(
                n_sites=len(sites), max_pages=MAX_PAGES
            )
        )
    keys = pd.Series(_text(sites, col.SITE_ID)).map(counting_order)
    return sites.iloc[np.argsort(keys.to_numpy(), kind="stable")]


def _text(table: pd.DataFrame, name: str, otherwise: str = "") -> np.ndarray:
    text = optional_text(table, name)
    return np.where(text == "", otherwise, text)


def _facts(sites: gpd.GeoDataFrame, ground: Ground) -> list[str]:
    length_m = ground.length_m(sites.geometry.to_numpy())
    facts = {
        tr("Stratum"): _text(sites, col.STRATUM),
        tr("Patch"): _text(sites, col.PATCH_ID),
        tr("Unit length"): [f"{metres:,.0f} m" if metres else "" for metres in length_m],
        tr("Role"): [tr_stored(role) for role in _text(sites, col.ROLE)],
        tr("In place of"): _text(sites, col.REPLACES),
        tr("Draw order"): _text(sites, col.DRAW_ORDER),
    }
    return ["\n".join(f"{label}: {value}" for label, value in zip(facts, row) if value) for row in zip(*facts.values())]


def _utm_zones(degrees: np.ndarray) -> np.ndarray:
    """The EPSG code of each point's own zone; 0 on a local grid."""
    longitude, latitude = degrees.T
    codes = np.where(latitude < 0, _UTM_SOUTH, _UTM_NORTH) + (longitude + 180) // 6 % 60 + 1
    return np.nan_to_num(codes).astype(int)


def _coordinates(xy: np.ndarray, ground: Ground, zones: np.ndarray) -> tuple[list[str], list[str]]:
    """Each point as latitude and longitude, and as easting and northing in its zone."""
    degrees = ground.wgs84(xy)
    grid = xy.copy()
    for zone in set(zones.tolist()) - {0}:
        grid[zones == zone] = transform_xy(Transformer.from_crs(WGS84, zone, always_xy=True), degrees[zones == zone])
    names = [f"  UTM {zone % 100}{'S' if zone > _UTM_SOUTH else 'N'}" if zone else "" for zone in zones]
    return (
        [f"{lat:.5f}, {lon:.5f}" if np.isfinite(lat) else "" for lon, lat in degrees],
        [f"E {x:.0f}  N {y:.0f}{name}" for (x, y), name in zip(grid, names)],
    )


def _positions(places: dict[str, tuple[list[str], list[str]]]) -> list[str]:
    titles = {"lower": tr("Lower end (start here)"), "upper": tr("Upper end"), "site": tr("Site")}
    blocks = [[f"{titles[end]}  {degrees}\n    {grid}" for degrees, grid in zip(*at)] for end, at in places.items()]
    return ["\n".join(parts) for parts in zip(*blocks)]


def coordinate_note(sites: gpd.GeoDataFrame) -> str:
    """Which systems the printed coordinates are in."""
    if sites.crs.geodetic_crs:
        return tr("Latitude, longitude, UTM and the grid: WGS 84.")
    return f"E, N: {sites.crs.name} ({sites.crs.axis_info[0].unit_name})."


def _streams(streams: gpd.GeoDataFrame, units: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    streams = aligned(streams, units, tr("the streams"))
    # Only a built network is known to be drawn downstream, so only its lines get an order and flow arrows.
    built = all(find_column(streams, name) for name in (col.TO_REACH, col.STRAHLER))
    order = numbers(streams, col.STRAHLER, tr("the streams")) if built else np.full(len(streams), np.nan)
    fields = {col.STRAHLER: order, col.STRM_NAME: _text(streams, col.STRM_NAME)}
    plain = gpd.GeoDataFrame(fields, geometry=shapely.force_2d(streams.geometry.to_numpy()), crs=units.crs)
    plain = plain[plain.intersects(region_of(units))]
    size = numbers(streams, col.UP_KM, tr("the streams"))[plain.index] if find_column(streams, col.UP_KM) else None
    return plain, locator_lines(plain.geometry, units, size)


def _summary(sites: gpd.GeoDataFrame) -> str:
    roles = pd.Series(_text(sites, col.ROLE, "base")).value_counts().sort_index()
    by_role = ", ".join(f"{count:,} {tr_stored(role)}" for role, count in roles.items())
    lines = [tr("{n_sites:,} sites: {by_role}").format(n_sites=len(sites), by_role=by_role)]
    for label, name in ((tr("Drawn by"), col.DESIGN), (tr("Random seed"), col.SEED)):
        values = sorted({value.replace("_", " ").replace("grts", "GRTS") for value in _text(sites, name)} - {""})
        if values:
            lines.append(f"{label}: {some_of(values, 3)}")
    planned = sites[_text(sites, col.ROLE) != "spare"]
    strata = pd.Series(_text(planned, col.STRATUM)).value_counts().drop("", errors="ignore")
    if len(strata):
        listed = [f"    {name}: {strata[name]}" for name in sorted(strata.index, key=stratum_order)]
        if len(listed) > MOST_STRATA_LINES:
            kept = MOST_STRATA_LINES - 1
            listed = [*listed[:kept], "    " + tr("and {count} more").format(count=len(listed) - kept)]
        lines += ["", tr("Sites to fish, by stratum"), *listed]
    return "\n".join(lines)
