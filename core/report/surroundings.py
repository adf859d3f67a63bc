"""What the site maps show round the sites: relief, roads, trails, lakes and land."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from .. import columns as col
from ..feedback import Feedback, some_of
from ..ground import aligned
from ..raster import Raster
from ..tables.fields import find_column, optional_text, require_column
from ..text import tr
from .relief import contours, shading
from .site_access import road_access

# The locator shows at least this much round the sites.
LOCATOR_MARGIN_M = 20_000
# The most that the way to the road may span on paper.
APPROACH_ON_PAPER_MM = 22
# A road point this near the middle of a site's map is on it, and needs no inset.
NEAR_ON_PAPER_MM = 70
APPROACH_SCALE_STEP = 5000
LARGEST_APPROACH_SCALE = 25_000
# Shading reaches beyond the sites by this share of their span, and by at least these metres.
RELIEF_MARGIN = 0.35
LEAST_RELIEF_MARGIN_M = 3000
_CONTEXT = {"roads": tr("the roads"), "trails": tr("the trails"), "lakes": tr("the lakes"), "land": tr("the land")}
_NAME_FIELDS = ("name", "gnis_name", "road_name", "fullname", "owner")


@dataclass(frozen=True)
class Surroundings:
    """What helps a crew to reach the sites; each may be None.

    Attributes:
        unit_m: The DEM's unit of height, in metres.
        owner_field: The field of `land` that names its owner.
    """

    dem: Raster | None = None
    unit_m: float = 1.0
    roads: gpd.GeoDataFrame | None = None
    trails: gpd.GeoDataFrame | None = None
    lakes: gpd.GeoDataFrame | None = None
    land: gpd.GeoDataFrame | None = None
    owner_field: str | None = None


def region_of(units: gpd.GeoDataFrame) -> shapely.Geometry:
    """All that any page can show."""
    west, south, east, north = units.total_bounds
    margin_m = max(east - west, north - south, LOCATOR_MARGIN_M)
    return shapely.box(west - margin_m, south - margin_m, east + margin_m, north + margin_m)


def context_layers(around: Surroundings, units: gpd.GeoDataFrame, feedback: Feedback) -> dict[str, gpd.GeoDataFrame]:
    """The layers near the sites, each with a `name` to label it by."""
    layers = {}
    for key, what in _CONTEXT.items():
        if (given := getattr(around, key)) is None:
            continue
        field = find_column(given, *_NAME_FIELDS)
        if key == "land" and around.owner_field:
            require_column(given, around.owner_field, what)
            field = around.owner_field
        shapes = shapely.force_2d(aligned(given, units, what).geometry.to_numpy())
        names = optional_text(given, field) if field else ""
        plain = gpd.GeoDataFrame({"name": names}, index=range(len(given)), geometry=shapes, crs=units.crs)
        layers[key] = plain[plain.intersects(region_of(units))]
        if layers[key].empty:
            feedback.warn(
                tr("None of {what} is near the sites; check that the layer covers the survey.").format(what=what)
            )
    return layers


def add_access(layers: dict[str, gpd.GeoDataFrame], around: Surroundings, scale: float) -> None:
    """Add the way from the road as a layer, and to each unit its words and the scale that shows it."""
    if "roads" in layers and len(layers["roads"]):
        access = road_access(layers["marks"], layers["roads"], around.dem, around.unit_m)
        layers["access"] = access
        layers["units"]["position"] += "\n" + access["way"]
        needed = np.maximum(access["distance_m"] * 1000 / APPROACH_ON_PAPER_MM, LARGEST_APPROACH_SCALE)
        layers["units"]["approach"] = (np.ceil(needed / APPROACH_SCALE_STEP) * APPROACH_SCALE_STEP).astype(int)
        road_points = shapely.get_point(access.geometry.to_numpy(), 0)
        middles = layers["units"].envelope.centroid.to_numpy()
        layers["units"]["near_road"] = shapely.distance(road_points, middles) * 1000 / scale < NEAR_ON_PAPER_MM


def add_owners(layers: dict[str, gpd.GeoDataFrame]) -> None:
    """Tell on whose land each unit lies."""
    if "land" not in layers:
        return
    units, land = layers["units"], layers["land"]
    unit, parcel = shapely.STRtree(shapely.make_valid(land.geometry.to_numpy())).query(
        units.geometry.to_numpy(), "intersects"
    )
    names = land["name"].to_numpy()[parcel]
    owners = (sorted(set(names[unit == row]) - {""}) for row in range(len(units)))
    units["position"] += ["\n" + tr("Land: {owners}").format(owners=some_of(own, 3)) if own else "" for own in owners]


def add_relief(
    layers: dict[str, gpd.GeoDataFrame], around: Surroundings, reach_m: float, feedback: Feedback
) -> Raster | None:
    """Add contours within `reach_m` of each unit, and give the shading."""
    if around.dem is None:
        return None
    units = layers["units"]
    layers["contours"], intervals = contours(around.dem, around.unit_m, units, reach_m, feedback)
    units["relief"] = [
        tr("Contours every {metres:g} m.").format(metres=metres) if np.isfinite(metres) else "" for metres in intervals
    ]
    if np.isnan(intervals).any():
        feedback.warn(
            tr("The DEM does not cover these sites: {sites}.").format(
                sites=some_of(units[col.SITE_ID][np.isnan(intervals)])
            )
        )
    bounds = units.total_bounds
    margin_m = max(RELIEF_MARGIN * (bounds[2:] - bounds[:2]).max(), reach_m, LEAST_RELIEF_MARGIN_M)
    return shading(around.dem, around.unit_m, bounds + margin_m * np.array([-1, -1, 1, 1]), units.crs)
