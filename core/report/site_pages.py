"""What the site maps show: a page of facts for each site, and the layers drawn round it."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..ground import Ground, aligned
from ..tables.fields import find_column, numbers, optional_text, require_column
from ..tables.matching import counting_order

MAX_PAGES = 2000
# The locator is a few centimetres wide and repeats on every page, so it shows the larger streams only.
LOCATOR_LINES = 600
WHAT = "the sites"
MOST_STRATA_LINES = 10
# The locator shows at least this much round the sites.
LOCATOR_MARGIN_M = 20_000


class SitePages(NamedTuple):
    """Layers in a metric CRS fit for display.

    Attributes:
        units: A row a page: `page`, `site_id`, `role`, `heading`, `facts`, `position`.
        ends: Points with `page` and `end` (lower, upper, or site where the input has points).
        marks: One point a site, for the overview.
        streams, locator: All streams and the larger ones, with `strahler` and `strm_name`; None without streams.
        summary: Text for the overview page.
    """

    units: gpd.GeoDataFrame
    ends: gpd.GeoDataFrame
    marks: gpd.GeoDataFrame
    streams: gpd.GeoDataFrame | None
    locator: gpd.GeoDataFrame | None
    summary: str


def site_pages(
    sites: gpd.GeoDataFrame,
    streams: gpd.GeoDataFrame | None = None,
    *,
    spares: bool = True,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> SitePages:
    """Pages in order of site id. Lines are taken as drawn downstream, as Draw sample writes them."""
    sites = _printable(sites, spares, feedback)
    ground = Ground(sites, WHAT)
    shapes = sites.geometry.to_numpy()
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    last = np.cumsum(np.bincount(owner)) - 1
    is_line = bool((shapely.get_dimensions(shapes) == 1).all())
    ends = {"lower": xy[last], "upper": xy[np.r_[0, last[:-1] + 1]]} if is_line else {"site": xy[last]}
    page = np.arange(1, len(sites) + 1)
    names = {"page": page, col.SITE_ID: _text(sites, col.SITE_ID), col.ROLE: _text(sites, col.ROLE, "base")}
    text = {
        "heading": _text(sites, col.STRM_NAME),
        "facts": _facts(sites, ground),
        "position": _positions(ends, ground),
    }
    display = sites.estimate_utm_crs() if sites.crs.geodetic_crs else sites.crs

    def layer(fields: dict, geometry: np.ndarray) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(fields, geometry=geometry, crs=sites.crs).to_crs(display)

    units = layer(names | text, shapely.force_2d(shapes))
    end_fields = {"page": np.tile(page, len(ends)), "end": np.repeat(list(ends), len(sites))}
    all_streams, locator = (None, None) if streams is None or streams.empty else _streams(streams, units)
    return SitePages(
        units,
        layer(end_fields, shapely.points(np.concatenate(list(ends.values())))),
        layer(names, shapely.points(xy[last])),
        all_streams,
        locator,
        _summary(sites),
    )


def _printable(sites: gpd.GeoDataFrame, spares: bool, feedback: Feedback) -> gpd.GeoDataFrame:
    require_column(sites, col.SITE_ID, WHAT, "use the output of Draw sample, or add a field of that name")
    if not spares:
        sites = sites[_text(sites, col.ROLE) != "spare"]
    unplaced = (sites.geometry.isna() | sites.geometry.is_empty).to_numpy()
    if unplaced.any():
        feedback.warn(f"These sites have no geometry and get no page: {some_of(_text(sites, col.SITE_ID)[unplaced])}.")
    sites = sites[~unplaced]
    if not 0 < len(sites) <= MAX_PAGES:
        raise SurveyError(f"There are {len(sites):,} sites to print; give between 1 and {MAX_PAGES:,}.")
    keys = pd.Series(_text(sites, col.SITE_ID)).map(counting_order)
    return sites.iloc[np.argsort(keys.to_numpy(), kind="stable")]


def _text(table: pd.DataFrame, name: str, otherwise: str = "") -> np.ndarray:
    text = optional_text(table, name)
    return np.where(text == "", otherwise, text)


def _facts(sites: gpd.GeoDataFrame, ground: Ground) -> list[str]:
    length_m = ground.length_m(sites.geometry.to_numpy())
    facts = {
        "Stratum": _text(sites, col.STRATUM),
        "Patch": _text(sites, col.PATCH_ID),
        "Unit length": [f"{metres:,.0f} m" if metres else "" for metres in length_m],
        "Role": _text(sites, col.ROLE),
        "Draw order": _text(sites, col.DRAW_ORDER),
    }
    return ["\n".join(f"{label}: {value}" for label, value in zip(facts, row) if value) for row in zip(*facts.values())]


def _positions(ends: dict[str, np.ndarray], ground: Ground) -> list[str]:
    titles = {"lower": "Lower end (start here)", "upper": "Upper end", "site": "Site"}
    blocks = []
    for end, xy in ends.items():
        grid = ["" if ground.crs.is_geographic else f"\n    E {x:.0f}   N {y:.0f}" for x, y in xy]
        globe = [f"\n    {lat:.5f}, {lon:.5f}" if np.isfinite(lat) else "" for lon, lat in ground.wgs84(xy)]
        blocks.append([titles[end] + degrees + metres for degrees, metres in zip(globe, grid)])
    return ["\n".join(parts) for parts in zip(*blocks)]


def coordinate_note(sites: gpd.GeoDataFrame) -> str:
    """Which systems the printed coordinates are in."""
    note = "Latitude, longitude: WGS 84." if sites.crs.geodetic_crs else ""
    if sites.crs.is_geographic:
        return note
    return f"{note} E, N: {sites.crs.name} ({sites.crs.axis_info[0].unit_name}).".strip()


def _streams(streams: gpd.GeoDataFrame, units: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    streams = aligned(streams, units, "the streams")
    # Only a built network is known to be drawn downstream, so only its lines get an order and flow arrows.
    built = all(find_column(streams, name) for name in (col.TO_REACH, col.STRAHLER))
    order = numbers(streams, col.STRAHLER, "the streams") if built else np.full(len(streams), np.nan)
    fields = {col.STRAHLER: order, col.STRM_NAME: _text(streams, col.STRM_NAME)}
    plain = gpd.GeoDataFrame(fields, geometry=shapely.force_2d(streams.geometry.to_numpy()), crs=units.crs)
    west, south, east, north = units.total_bounds
    margin_m = max(east - west, north - south, LOCATOR_MARGIN_M)
    plain = plain[plain.intersects(shapely.box(west - margin_m, south - margin_m, east + margin_m, north + margin_m))]
    size = numbers(streams, col.UP_KM, "the streams")[plain.index] if find_column(streams, col.UP_KM) else plain.length
    larger = plain.iloc[np.argsort(-np.asarray(size), kind="stable")[:LOCATOR_LINES]]
    return plain, larger.set_geometry(larger.simplify(margin_m / 1000))


def _summary(sites: gpd.GeoDataFrame) -> str:
    roles = pd.Series(_text(sites, col.ROLE, "base")).value_counts().sort_index()
    lines = [f"{len(sites):,} sites: " + ", ".join(f"{count:,} {role}" for role, count in roles.items())]
    for label, name in (("Drawn by", col.DESIGN), ("Random seed", col.SEED)):
        values = sorted({value.replace("_", " ").replace("grts", "GRTS") for value in _text(sites, name)} - {""})
        if values:
            lines.append(f"{label}: {some_of(values, 3)}")
    planned = sites[_text(sites, col.ROLE) != "spare"]
    strata = pd.Series(_text(planned, col.STRATUM)).value_counts().drop("", errors="ignore").sort_index()
    if len(strata):
        listed = [f"    {name}: {count}" for name, count in strata.items()]
        if len(listed) > MOST_STRATA_LINES:
            shown = MOST_STRATA_LINES - 1
            listed = [*listed[:shown], f"    and {len(listed) - shown} more"]
        lines += ["", "Sites to fish, by stratum", *listed]
    return "\n".join(lines)
