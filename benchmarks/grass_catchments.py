"""Compare the catchments with those of GRASS r.watershed, which sees the DEM but not the mapped streams.

    scripts/python benchmarks/grass_catchments.py STREAMS DEM [--least-km2 1] [--capture-m 30] [--snap-cells 2]

Needs the `grass` command (Debian's grass-core), and a DEM in a projected CRS in metres.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio import features

from watershed_sampler.core import columns as col
from watershed_sampler.core.feedback import Feedback
from watershed_sampler.core.habitat.catchments.catchments import catchments_from_dem
from watershed_sampler.core.habitat.stems import Stems
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.reaches import Reaches
from watershed_sampler.core.raster import Raster

# So that a pour point does not snap to another stream, drainage area must grow by less than this over so far below it.
CLEAR_GROWTH, CLEAR_M = 1.05, 150
QUIET = Feedback(warn=lambda text: None)


def pour_reaches(reaches: Reaches, least_km2: float) -> np.ndarray:
    """On each main stem, the lowest reach whose basin is large enough and that is clear below."""
    stems, area_km2 = Stems(reaches), reaches.layer[col.DRAIN_KM2].to_numpy()
    along = np.argsort(stems.low_m)
    below = along[np.maximum(np.searchsorted(stems.low_m[along], stems.low_m - CLEAR_M) - 1, 0)]
    clear = (stems.low_m - CLEAR_M > stems.mouth_m[stems.of_reach]) & (area_km2[below] < CLEAR_GROWTH * area_km2)
    fit = clear & (area_km2 >= least_km2)
    candidates = along[fit[along]]
    return candidates[np.unique(stems.of_reach[candidates], return_index=True)[1]]


def in_grass(folder: Path, *commands: str) -> None:
    script = "; ".join(["set -e", *commands])
    subprocess.run(
        ["grass", folder / "dem" / "PERMANENT", "--exec", "sh", "-c", script], check=True, capture_output=True
    )


def grass_basins(dem_path: Path, pour_xy: np.ndarray, snap_cells: int) -> Iterator[np.ndarray]:
    """The cells that r.watershed (single flow direction) drains to the largest flow near each pour point."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "dem.tif").symlink_to(dem_path.resolve())
        subprocess.run(["grass", "-e", "-c", dem_path, folder / "dem"], check=True, capture_output=True)
        in_grass(
            folder,
            f"r.in.gdal -o input={folder}/dem.tif output=dem",
            "r.watershed -s -a elevation=dem accumulation=flow drainage=direction",
            f"r.out.gdal -c input=flow output={folder}/flow.tif",
        )
        commands = []
        with rasterio.open(folder / "flow.tif") as source:
            flow = np.pad(np.nan_to_num(source.read(1)), snap_cells)
            for number, (x, y) in enumerate(pour_xy):
                row, column = source.index(x, y)
                near = flow[row : row + 2 * snap_cells + 1, column : column + 2 * snap_cells + 1]
                down, right = np.subtract(np.unravel_index(near.argmax(), near.shape), snap_cells)
                east, north = source.xy(row + down, column + right)
                commands.append(f"r.water.outlet input=direction output=basin{number} coordinates={east},{north}")
                commands.append(f"r.out.gdal -c input=basin{number} output={folder}/{number}.tif")
        in_grass(folder, *commands)
        for number in range(len(pour_xy)):
            with rasterio.open(folder / f"{number}.tif") as source:
                yield source.read(1) == 1


def compare(
    network: gpd.GeoDataFrame, dem_path: Path, least_km2: float = 1.0, capture_m: float = 30.0, snap_cells: int = 2
) -> pd.DataFrame:
    """A row a basin: both areas, and the land in both as a share of the land in either."""
    found = catchments_from_dem(network, Raster.open(dem_path), capture_m=capture_m, feedback=QUIET)
    reaches = Reaches(found.network)
    pours = pour_reaches(reaches, least_km2)
    with rasterio.open(dem_path) as dem:
        polygons = found.polygons.to_crs(dem.crs)
        shapes = zip(polygons.geometry, reaches.positions(polygons[col.REACH_ID]))
        zones = features.rasterize(shapes, dem.shape, fill=-1, transform=dem.transform, dtype="int32")
        ends = shapely.get_point(reaches.layer.geometry.to_crs(dem.crs).to_numpy()[pours], -1)
        cell_km2 = dem.res[0] * dem.res[1] / 1e6
    rows = []
    for reach, theirs in zip(pours, grass_basins(dem_path, shapely.get_coordinates(ends), snap_cells)):
        above = reaches.tree.sum_to_outlet(np.arange(len(reaches)) == reach) > 0
        ours = np.append(above, False)[zones]
        rows.append((ours.sum() * cell_km2, theirs.sum() * cell_km2, (ours & theirs).sum() / (ours | theirs).sum()))
    table = pd.DataFrame(rows, index=reaches.ids[pours], columns=["ours_km2", "grass_km2", "overlap"])
    return table.sort_values("ours_km2", ascending=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("streams", type=Path)
    parser.add_argument("dem", type=Path)
    parser.add_argument("--least-km2", type=float, default=1.0)
    parser.add_argument("--capture-m", type=float, default=30.0)
    parser.add_argument("--snap-cells", type=int, default=2)
    given = parser.parse_args()
    network = build_network(gpd.read_file(given.streams), dem=Raster.open(given.dem), feedback=QUIET)[0]
    table = compare(network, given.dem, given.least_km2, given.capture_m, given.snap_cells)
    print(table.round(3).rename_axis(col.REACH_ID).to_string())
    for label, part in (("basins", table), ("basins of 5 km² and more", table[table["ours_km2"] >= 5])):
        apart = (part["ours_km2"] / part["grass_km2"] - 1).abs()
        print(
            f"{len(part)} {label}: areas differ by {apart.median():.1%} (median), {apart.max():.1%} (most), "
            f"{(apart <= 0.05).sum()} within 5 %; overlap {part['overlap'].median():.3f} (median), "
            f"{part['overlap'].min():.3f} (least)"
        )


if __name__ == "__main__":
    main()
