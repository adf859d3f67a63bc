"""Ground metres in any coordinate reference system."""

from __future__ import annotations

from functools import cached_property, lru_cache

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer

from .errors import SurveyError
from .text import tr

# A projected grid is taken as it is while its scale error over the layer stays below this.
SCALE_TOLERANCE = 0.01
# About 1 km, over which the short formula for distance is true to a hundredth of a millimetre.
SHORT_STEP_RADIANS = 1.5e-4
WGS84 = "EPSG:4326"


class Ground:
    """Measures one layer on the ground: on its grid where that is true to 1 %, otherwise on the ellipsoid.

    Attributes:
        crs: The layer's CRS.
        planar: Whether the grid is used as it is, times `unit_m`.
        unit_m: Metres in one unit of a projected CRS.
    """

    def __init__(self, layer: gpd.GeoDataFrame, what: str = tr("the layer")) -> None:
        self.crs = require_crs(layer, what)
        self.unit_m = float(self.crs.axis_info[0].unit_conversion_factor) if self.crs.axis_info else 1.0
        self.planar = True
        if not (self.crs.is_geographic or self.crs.is_projected):
            return  # A local survey grid is tied to no ellipsoid.
        self._geod: Geod = self.crs.get_geod()
        self._to_lonlat = _lonlat_transformer(self.crs)
        bounds = shapely.total_bounds(layer.geometry.to_numpy()) if len(layer) else np.zeros(4)
        west, south, east, north = np.nan_to_num(bounds)
        x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(west, east, 3), np.linspace(south, north, 3)))
        lon, lat = self._to_lonlat.transform(x, y)
        centre_lat = lat[len(lat) // 2]
        if not np.isfinite(centre_lat) or (
            self.crs.is_geographic and (np.abs(lat).max() > 90 or np.abs(lon).max() > 360)
        ):
            raise SurveyError(
                tr(
                    "The coordinates of {what} do not fit its CRS ({name}); set the right one with Assign projection."
                ).format(what=what, name=self.crs.name)
            )
        self.planar = self.crs.is_projected and self._scale_error(x, y) < SCALE_TOLERANCE
        if not self.planar:
            # Averaging directions keeps the centre right for a layer that straddles 180°.
            known = np.radians(lon[np.isfinite(lon)][[0, -1]])
            centre = float(np.degrees(np.angle(np.exp(1j * known).sum())))
            self._centre = {"lon_0": centre, "lat_0": float(centre_lat)}

    @cached_property
    def _to_plane(self) -> Transformer:
        plane = {"proj": "stere", **self._centre, "a": self._geod.a, "b": self._geod.b}
        return Transformer.from_crs(self.crs, CRS.from_dict(plane), always_xy=True)

    def _scale_error(self, x: np.ndarray, y: np.ndarray) -> float:
        """The worst scale error of 100 m steps in four directions from each point."""
        angle = np.radians([0, 45, 90, 135])[:, None]
        step = 100 / self.unit_m
        start = np.column_stack([np.tile(x, 4), np.tile(y, 4)])
        end = np.column_stack([(x + step * np.cos(angle)).ravel(), (y + step * np.sin(angle)).ravel()])
        return float(np.nanmax(np.abs(self._geodesic_m(start, end) / 100 - 1)))

    def _geodesic_m(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return self._between_m(transform_xy(self._to_lonlat, start), transform_xy(self._to_lonlat, end))

    def _between_m(self, first: np.ndarray, second: np.ndarray, matters: np.ndarray | bool = True) -> np.ndarray:
        """The distance between matching rows of longitude and latitude. A long one is exact only if it `matters`."""
        with np.errstate(invalid="ignore"):
            east, north = np.radians(second - first).T
            latitude = np.radians(first[:, 1] + second[:, 1]) / 2
            # The ellipsoid's two radii of curvature at the middle: many times faster, and as good for a short step.
            w_squared = 1 - self._geod.es * np.sin(latitude) ** 2
            east_radius_m = self._geod.a / np.sqrt(w_squared)
            distance_m = east_radius_m * np.hypot(east * np.cos(latitude), north * (1 - self._geod.es) / w_squared)
            long = np.flatnonzero(matters & ~(np.maximum(np.abs(east), np.abs(north)) < SHORT_STEP_RADIANS))
        distance_m[long] = self._geod.inv(*first[long].T, *second[long].T)[2]
        return distance_m

    def distance_m(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Ground distance between matching rows of two coordinate arrays."""
        if self.planar or not len(start):
            return np.hypot(end[:, 0] - start[:, 0], end[:, 1] - start[:, 1]) * self.unit_m
        return self._geodesic_m(start, end)

    def steps_m(self, xy: np.ndarray, line: np.ndarray) -> np.ndarray:
        """Ground distance from each row of coordinates to the next; 0 where the next is of another `line`."""
        is_step = line[1:] == line[:-1]
        if self.planar or not len(xy):
            return self.distance_m(xy[:-1], xy[1:]) * is_step
        lonlat = transform_xy(self._to_lonlat, xy)
        return self._between_m(lonlat[:-1], lonlat[1:], is_step) * is_step

    def length_m(self, lines: np.ndarray) -> np.ndarray:
        """Ground length of single or multipart lines; 0 for a missing geometry."""
        if self.planar:
            return np.nan_to_num(shapely.length(lines)) * self.unit_m
        parts = lines
        owner = np.arange(len(lines))
        # Taking the parts copies every line.
        if (shapely.get_num_geometries(lines) > 1).any():
            parts, owner = shapely.get_parts(lines, return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        steps = self.steps_m(xy, part)
        return np.bincount(owner[part[1:]], weights=steps, minlength=len(lines))

    def area_m2(self, polygons: np.ndarray) -> np.ndarray:
        """Ground area of polygons; 0 for a missing geometry."""
        if self.planar:
            return np.nan_to_num(shapely.area(polygons)) * self.unit_m**2
        equal_area = CRS.from_dict({"proj": "cea", "a": self._geod.a, "b": self._geod.b, "over": True})
        transformer = Transformer.from_crs(self.crs, equal_area, always_xy=True)
        return np.nan_to_num(shapely.area(shapely.transform(polygons, lambda xy: transform_xy(transformer, xy))))

    @property
    def is_own_plane(self) -> bool:
        """Whether the layer's grid is in true metres, and so serves as the plane."""
        return self.planar and self.unit_m == 1

    def plane_xy(self, xy: np.ndarray) -> np.ndarray:
        """Coordinates on a plane in metres, for nearness and angles. Measure lengths with `length_m`."""
        return xy[:, :2] * self.unit_m if self.planar else transform_xy(self._to_plane, xy)

    def layer_xy(self, xy: np.ndarray) -> np.ndarray:
        """The inverse of `plane_xy`."""
        return xy[:, :2] / self.unit_m if self.planar else transform_xy(self._to_plane, xy, "INVERSE")

    def to_plane(self, geometries: np.ndarray) -> np.ndarray:
        """Geometries on the plane of `plane_xy`. Do not count on Z in the result."""
        if self.is_own_plane:
            return np.asarray(geometries)
        return shapely.transform(np.asarray(geometries), self.plane_xy)

    def from_plane(self, geometries: np.ndarray) -> np.ndarray:
        """The inverse of `to_plane`."""
        if self.is_own_plane:
            return np.asarray(geometries)
        return shapely.transform(np.asarray(geometries), self.layer_xy)

    def wgs84(self, xy: np.ndarray) -> np.ndarray:
        """Longitude and latitude for a GPS; NaN on a local grid."""
        if not (self.crs.is_geographic or self.crs.is_projected):
            return np.full((len(xy), 2), np.nan)
        return transform_xy(Transformer.from_crs(self.crs, WGS84, always_xy=True), xy)


def _lonlat_transformer(crs: CRS) -> Transformer:
    pipeline = _lonlat_pipeline(crs.srs)
    return Transformer.from_pipeline(pipeline) if pipeline.startswith("proj=") else _search_for_lonlat(crs)


@lru_cache
def _lonlat_pipeline(crs_text: str) -> str:
    """The search takes a hundred times as long as using its answer. Only text is kept, which any thread may use."""
    return _search_for_lonlat(CRS(crs_text)).definition


def _search_for_lonlat(crs: CRS) -> Transformer:
    geod = crs.get_geod()
    return Transformer.from_crs(crs, CRS.from_dict({"proj": "longlat", "a": geod.a, "b": geod.b}), always_xy=True)


def transform_xy(transformer: Transformer, xy: np.ndarray, direction: str = "FORWARD") -> np.ndarray:
    """Rows of x, y through a pyproj transformer."""
    return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1], direction=direction))


def require_crs(layer: gpd.GeoDataFrame, what: str) -> CRS:
    """The layer's horizontal CRS, or an error: without one, no length can be trusted."""
    crs = getattr(layer, "crs", None)
    if crs is None:
        raise SurveyError(
            tr("No coordinate reference system (CRS) is set for {what}; set one with Assign projection.").format(
                what=what
            )
        )
    return crs.sub_crs_list[0] if crs.is_compound else crs


def aligned(layer: gpd.GeoDataFrame, like: gpd.GeoDataFrame, what: str) -> gpd.GeoDataFrame:
    """`layer`, called `what` in messages, in the CRS of `like`."""
    require_crs(layer, what)
    return layer if layer.crs == like.crs else layer.to_crs(like.crs)
