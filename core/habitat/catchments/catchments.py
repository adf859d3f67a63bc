"""The land that drains to each reach, from a DEM or by nearness, and the drainage area that adds up from it.

Memory grows by about 50 bytes for each cell of the DEM.
"""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Transformer
from scipy import ndimage
from scipy.spatial import cKDTree

from ... import columns as col
from ...dem import checked_dem
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...ground import aligned, transform_xy
from ...network.reaches import Reaches
from ...raster import Raster
from ...tables.fields import with_columns
from ...text import tr
from ..stations import Stations, percent_of_length, report_missing, stations_along
from .drainage import EIGHT_WAYS, destinations, rim_of, row_blocks
from .outlines import NO_ZONE, outlines

MOST_CELLS = 100_000_000
# Without a DEM and a cell size, the grid gets about this many cells, none finer than this.
USUAL_CELLS = 4_000_000
FINEST_CELL_M = 5.0
# Water that enters this near an outlet and drains this much land, absolutely and beside the rest of the
# network, is the river that the network joins.
MOUTH_M = 100.0
RIVER_M2 = 100_000.0
RIVER_SHARE = 0.25
# Lower than any land, so that a hole in the DEM fills and spills like a pit.
HOLE_ELEVATION = -1e9
# A cell size that is up to this share too large, as in a reprojected DEM, captures the same cells.
CELL_SIZE_TOLERANCE = 0.01


class Catchments(NamedTuple):
    """The network with its areas, a polygon for each reach that drains any land, and the length without (%)."""

    network: gpd.GeoDataFrame
    polygons: gpd.GeoDataFrame
    missing_pct: float


def catchments_from_dem(
    network: gpd.GeoDataFrame,
    dem: Raster,
    *,
    capture_m: float = 30.0,
    margin_km: float = 5.0,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Catchments:
    """Give every cell to the first reach that its water comes to.

    Args:
        network: A built network.
        dem: Elevations, in any CRS.
        capture_m: Water this near a mapped stream enters it, wherever the DEM has its channel. One cell at least.
        margin_km: How far beyond the network's extent the DEM is read.
        feedback: Receives progress, and warnings of catchments that may be incomplete.
    """
    reaches = Reaches(network)
    cell_m = _cell_size_m(dem, reaches)
    position = dem.cell_position(reaches.lines.vertices, reaches.ground.crs)
    corner, shape = _window(dem, position, [1000 * margin_km / size for size in cell_m], feedback)
    dem = checked_dem(dem, reaches.lines, feedback, 1000 * margin_km / min(cell_m))
    elevation = _read_framed(dem, corner, shape, feedback.part(0, 0.05))
    outside = np.isnan(elevation)

    stations = stations_along(reaches, min(cell_m) / 3)
    row, column = dem.cell_position(stations.xy, reaches.ground.crs)
    cell = _cells(row - corner[0], column - corner[1], shape)
    on_dem = ~outside.ravel()[cell]
    missing = np.bincount(stations.reach, on_dem) == 0
    missing_pct = report_missing(
        reaches, missing, tr("a catchment"), tr("give a DEM that covers the streams"), feedback
    )
    owner = _burn(stations.reach[on_dem], cell[on_dem], shape)
    _widen(owner, outside, cell_m, capture_m, feedback.part(0.05, 0.1))
    end = destinations(elevation, owner != NO_ZONE, cell_m, feedback.part(0.1, 0.7))
    del elevation
    _shut_out_rivers(owner, end, reaches, stations, cell, cell_m, capture_m, feedback)
    zones = owner.ravel()[end]
    del owner, end
    _warn_of_enclosed(zones, reaches, cell_m, feedback)

    cut = np.bincount(stations.reach, ~on_dem) > 0
    cut[np.setdiff1d(zones[rim_of(outside)], NO_ZONE)] = True
    shapes = _placed(outlines(zones, len(reaches), feedback.part(0.7, 0.95)), dem, corner, reaches.ground.crs)
    remedy = tr("use a DEM, and a margin, that cover the whole watershed")
    return Catchments(*_with_areas(reaches, shapes, missing, cut, remedy, feedback), missing_pct)


def catchments_by_nearness(
    network: gpd.GeoDataFrame,
    *,
    boundary: gpd.GeoDataFrame | None = None,
    farthest_m: float = 1000.0,
    cell_m: float | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Catchments:
    """Give every cell inside `boundary`, or without one within `farthest_m` of a stream, to the nearest reach.

    Args:
        network: A built network.
        boundary: Polygons of the watershed, in any CRS.
        farthest_m: Without a boundary, land farther than this from every stream is left out.
        cell_m: The cell size; by default chosen from the extent.
        feedback: Receives progress, and a warning that the areas are approximate.
    """
    reaches = Reaches(network)
    ground = reaches.ground
    land = None if boundary is None else _watershed(boundary, reaches)
    xy = ground.plane_xy(reaches.lines.vertices)
    if land:
        low, high = np.reshape(land.bounds, (2, 2))
    else:
        low = xy.min(axis=0) - farthest_m
        high = xy.max(axis=0) + farthest_m
    cell_m = cell_m or max(float(np.ceil(np.sqrt(np.prod(high - low) / USUAL_CELLS))), FINEST_CELL_M)
    columns, rows = (int(cells) + 2 for cells in np.ceil((high - low) / cell_m))
    _check_size(rows - 2, columns - 2, tr("choose larger cells"))
    corner = low - cell_m

    stations = stations_along(reaches, cell_m / 2)
    station_xy = ground.plane_xy(stations.xy)
    inside = shapely.contains_xy(land, *station_xy.T) if land else np.ones(len(station_xy), dtype=bool)
    missing = np.bincount(stations.reach, inside) == 0
    missing_pct = report_missing(
        reaches, missing, tr("a catchment"), tr("give a boundary that holds the streams"), feedback
    )
    tree = cKDTree(station_xy[inside], compact_nodes=False)
    reach = np.append(stations.reach[inside], NO_ZONE)
    zones = np.full((rows, columns), NO_ZONE, dtype=np.int32)
    for row in range(1, rows - 1):
        feedback.progress(0.8 * row / rows)
        column = np.arange(1, columns - 1)
        centres = corner + cell_m * (np.column_stack([column, np.full(len(column), row)]) + 0.5)
        wanted = shapely.contains_xy(land, *centres.T) if land else slice(None)
        nearest = tree.query(centres[wanted], distance_upper_bound=np.inf if land else farthest_m)[1]
        zones[row, column[wanted]] = reach[nearest]

    shapes = outlines(zones, len(reaches), feedback.part(0.8, 0.95))
    shapes = shapely.transform(shapes if ground.planar else _every_vertex(shapes), lambda xy: corner + cell_m * xy)
    if land:
        text = tr("Without a DEM each {cell_m:g} m cell goes to its nearest stream, so the areas are approximate.")
    else:
        text = tr(
            "Without a DEM each {cell_m:g} m cell goes to its nearest stream, so the areas are approximate, and those "
            "on the outside end {farthest_m:g} m from the stream, not at a ridge."
        )
    feedback.warn(text.format(cell_m=cell_m, farthest_m=farthest_m))
    cut = np.bincount(stations.reach, ~inside) > 0
    remedy = tr("give a boundary that holds all the streams")
    return Catchments(*_with_areas(reaches, ground.from_plane(shapes), missing, cut, remedy, feedback), missing_pct)


def _watershed(boundary: gpd.GeoDataFrame, reaches: Reaches) -> shapely.Geometry:
    shapes = reaches.ground.to_plane(aligned(boundary, reaches.layer, tr("the watershed boundary")).geometry.to_numpy())
    land = shapely.union_all(shapely.make_valid(shapes)).buffer(0)
    if not land.area > 0:
        raise SurveyError(tr("The watershed boundary encloses no land; choose a layer of polygons."))
    shapely.prepare(land)
    return land


def _check_size(rows: int, columns: int, remedy: str) -> None:
    if rows * columns > MOST_CELLS:
        raise SurveyError(
            tr(
                "The catchments would need {columns:,} x {rows:,} cells and the limit is {most_cells:,}; {remedy}."
            ).format(columns=columns, rows=rows, most_cells=MOST_CELLS, remedy=remedy)
        )


def _cell_size_m(dem: Raster, reaches: Reaches) -> tuple[float, float]:
    """Ground height and width of the DEM's cells at the middle of the network."""
    centre = reaches.ground.plane_xy(reaches.lines.vertices).mean(axis=0)
    probes = reaches.ground.layer_xy(centre + np.array([[0, 0], [100, 0], [0, 100]]))
    cells = np.array(dem.cell_position(probes, reaches.ground.crs))
    if not np.isfinite(cells).all():
        raise SurveyError(tr("The streams lie outside the DEM's coordinate system; check the CRS of both."))
    height_m, width_m = np.hypot(*np.linalg.inv((cells[:, 1:] - cells[:, :1]) / 100))
    return float(height_m), float(width_m)


def _window(
    dem: Raster, position: tuple[np.ndarray, np.ndarray], margin_cells: list[float], feedback: Feedback
) -> tuple[np.ndarray, tuple[int, int]]:
    """First row and column, and shape, of the part of the DEM to work on, with an empty frame one cell wide."""
    first = np.maximum(np.floor(np.min(position, axis=1) - margin_cells), 0)
    size = np.minimum(np.ceil(np.max(position, axis=1) + margin_cells), dem.shape) - first
    if not (size > 0).all():
        raise SurveyError(tr("The DEM lies outside the stream network; give one that covers it, and check both CRS."))
    rows, columns = (int(cells) for cells in size)
    _check_size(rows, columns, tr("resample the DEM to larger cells with Warp, or lower the margin"))
    feedback.note(tr("Routing water over {columns:,} x {rows:,} cells of the DEM.").format(columns=columns, rows=rows))
    return first.astype(int) - 1, (rows + 2, columns + 2)


def _read_framed(dem: Raster, corner: np.ndarray, shape: tuple[int, int], feedback: Feedback) -> np.ndarray:
    elevation = np.full(shape, np.nan, dtype=np.float32)
    for top, bottom in row_blocks(shape[0] - 2, shape[1], feedback):
        elevation[top + 1 : bottom + 1, 1:-1] = dem.read(corner[0] + 1 + top, corner[1] + 1, bottom - top, shape[1] - 2)
    voids, count = ndimage.label(np.isnan(elevation), EIGHT_WAYS)
    if count > 1:  # The first is the frame and all that touches it.
        elevation[voids > 1] = HOLE_ELEVATION
        feedback.warn(
            tr("The DEM has holes ({n_cells:,} cells); water crosses each to its lowest side.").format(
                n_cells=(voids > 1).sum()
            )
        )
    return elevation


def _cells(row: np.ndarray, column: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Positions in the flattened grid; a point beyond it lands on the frame."""
    return np.ravel_multi_index((np.floor(row).astype(np.int64), np.floor(column).astype(np.int64)), shape, mode="clip")


def _burn(reach: np.ndarray, cell: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A grid of the reach with the most stations in each cell."""
    pair, stations = np.unique(cell << 32 | reach, return_counts=True)
    pair = pair[np.argsort(stations, kind="stable")]
    owner = np.full(shape, NO_ZONE, dtype=np.int32)
    owner.ravel()[pair >> 32] = pair & 0xFFFFFFFF
    return owner


def _widen(
    owner: np.ndarray, outside: np.ndarray, cell_m: tuple[float, float], capture_m: float, feedback: Feedback
) -> None:
    """Give each cell that is beside a stream cell, or within `capture_m` of one, to the nearest one's reach."""
    row, column = np.nonzero(owner != NO_ZONE)
    reach = owner[row, column]
    most_rows, most_columns = (
        min(max(int(capture_m / m + CELL_SIZE_TOLERANCE), 1), n) for m, n in zip(cell_m, owner.shape)
    )
    down, right = (axis.ravel() for axis in np.mgrid[-most_rows : most_rows + 1, -most_columns : most_columns + 1])
    distance_m = np.hypot(down * cell_m[0], right * cell_m[1])
    near = np.flatnonzero((distance_m <= (1 + CELL_SIZE_TOLERANCE) * capture_m) | (np.abs(down) + np.abs(right) == 1))
    for done, step in enumerate(near[np.argsort(distance_m[near], kind="stable")]):
        feedback.progress(done / len(near))
        cell = _cells(row + down[step], column + right[step], owner.shape)
        free = (owner.ravel()[cell] == NO_ZONE) & ~outside.ravel()[cell]
        owner.ravel()[cell[free]] = reach[free]


def _shut_out_rivers(
    owner: np.ndarray,
    end: np.ndarray,
    reaches: Reaches,
    stations: Stations,
    station_cell: np.ndarray,
    cell_m: tuple[float, float],
    capture_m: float,
    feedback: Feedback,
) -> None:
    """Remove the cells through which a network's mouth would take in the land of the unmapped river it joins."""
    cell = np.flatnonzero(owner != NO_ZONE)
    area_m2 = np.bincount(end.ravel())[cell] * cell_m[0] * cell_m[1]
    outlet = reaches.tree.group_base()[owner.ravel()[cell]]
    mouth = station_cell[np.cumsum(np.bincount(stations.reach)) - 1][outlet]
    steps = np.subtract(np.unravel_index(cell, owner.shape), np.unravel_index(mouth, owner.shape))
    near = np.hypot(steps[0] * cell_m[0], steps[1] * cell_m[1]) <= max(MOUTH_M, 2 * max(cell_m)) + capture_m
    rest_m2 = np.bincount(outlet, area_m2 * ~near)[outlet]
    river = near & (area_m2 > RIVER_M2) & (area_m2 > RIVER_SHARE * rest_m2)
    if river.any():
        owner.ravel()[cell[river]] = NO_ZONE
        feedback.warn(
            tr(
                "{km2:,.2f} km² that drain past the very end of outlet reach {reach} are taken for another stream's "
                "and left out; if they belong, add that stream to the network."
            ).format(km2=area_m2[river].sum() / 1000000.0, reach=some_of(np.unique(reaches.ids[outlet[river]])))
        )


def _warn_of_enclosed(zones: np.ndarray, reaches: Reaches, cell_m: tuple[float, float], feedback: Feedback) -> None:
    """A network with other networks' land all round it must drain into one of them, through a gap in the map."""
    outlet = reaches.tree.group_base()
    enclosed = ~np.isin(outlet, outlet[zones[rim_of(zones == NO_ZONE)]])
    cells = np.append(enclosed, False)[zones].sum()
    if cells:
        feedback.warn(
            tr(
                "{km2:,.2f} km² drain to streams that end inside another network's basin, at reach {reach}, and are in "
                "no drainage area below; close those gaps and build the network again."
            ).format(
                km2=cells * cell_m[0] * cell_m[1] / 1000000.0, reach=some_of(np.unique(reaches.ids[outlet[enclosed]]))
            )
        )


def _every_vertex(shapes: np.ndarray) -> np.ndarray:
    """With a vertex at every cell corner, neighbours still meet exactly after reprojection."""
    return shapely.transform(shapely.segmentize(shapes, 1.000001), np.round)


def _placed(shapes: np.ndarray, dem: Raster, corner: np.ndarray, crs: CRS) -> np.ndarray:
    """Outlines moved from the cells of a window to the coordinates of `crs`."""
    x0, a, b, y0, d, e = dem.transform
    same_crs = CRS.from_user_input(dem.crs) == crs

    def place(cells: np.ndarray) -> np.ndarray:
        column, row = (cells + corner[::-1]).T
        xy = np.column_stack([x0 + a * column + b * row, y0 + d * column + e * row])
        return xy if same_crs else transform_xy(Transformer.from_crs(dem.crs, crs, always_xy=True), xy)

    return shapely.transform(shapes if same_crs and b == d == 0 else _every_vertex(shapes), place)


def _with_areas(
    reaches: Reaches, shapes: np.ndarray, missing: np.ndarray, cut: np.ndarray, remedy: str, feedback: Feedback
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The network with its area fields, and the polygons."""
    local_km2 = reaches.ground.area_m2(shapes) / 1e6
    cut = reaches.tree.accumulate(cut) > 0
    if (cut & ~missing).any():
        feedback.warn(
            tr(
                "On {percent:.3g} % of the stream length the catchment runs off the data, so its drainage area may be "
                "too small (field {area_cut}); {remedy}."
            ).format(percent=percent_of_length(reaches, cut & ~missing), area_cut=col.AREA_CUT, remedy=remedy)
        )
    areas = {
        col.LOCAL_KM2: np.where(missing, np.nan, local_km2),
        col.DRAIN_KM2: np.where(missing, np.nan, reaches.tree.accumulate(local_km2)),
        col.AREA_CUT: cut,
    }
    polygons = gpd.GeoDataFrame({col.REACH_ID: reaches.ids, **areas}, geometry=shapes, crs=reaches.layer.crs)
    return with_columns(reaches.layer, areas, feedback), polygons[~shapely.is_missing(shapes)].reset_index(drop=True)
