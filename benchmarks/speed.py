"""The timings of docs/performance.md.

`scripts/python benchmarks/speed.py [basin] [core] [wide] [shapes] [nation] [maps]`
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from watershed_sampler.benchmarks.cancelling import longest_wait
from watershed_sampler.benchmarks.synthetic import CRS, synthetic_lines, wide_basin
from watershed_sampler.benchmarks.timing import Timing, time_call, time_process
from watershed_sampler.core.design.frame.frame import build_frame
from watershed_sampler.core.design.sample.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.estimate.site_removal import estimate_removal
from watershed_sampler.core.feedback import Feedback
from watershed_sampler.core.network.build import build_network

LINES = 100_000
NATION_LINES = 2_700_000
REPEATS = 5
QUIET = Feedback(warn=lambda text: None)


def show(job: str, timing: Timing, baseline: Timing | None = None) -> None:
    ratio = f"{timing.seconds / baseline.seconds:5.2f} x {baseline.seconds:.1f} s" if baseline else ""
    print(f"{job:<58}{timing.seconds:7.1f} s {timing.peak_gb:5.2f} GB  {ratio}", flush=True)


def saved(lines: gpd.GeoDataFrame, path: Path) -> Path:
    lines.to_file(path)
    return path


def against_copy(copied: Path, algorithm: str, repeats: int = REPEATS, **parameters: object) -> None:
    """The tool and QGIS's copy of a file take turns, so that both meet the same machine. The fastest of each counts."""
    ours = []
    copies = []
    for _ in range(repeats):
        ours.append(time_process(algorithm, **parameters))
        copies.append(time_process("native:savefeatures", INPUT=copied, OUTPUT=copied.with_name("copy.gpkg")))
    show(algorithm, min(ours), min(copies))


def basin(folder: Path) -> None:
    """The tools on a whole basin, each against QGIS copying its input; the frame against copying its output."""
    lines = saved(synthetic_lines(LINES), folder / "lines.gpkg")
    network, frame, out, second = (folder / f"{name}.gpkg" for name in ("network", "frame", "out", "second"))
    against_copy(lines, "buildnetwork", INPUT=lines, OUTPUT=network, PROBLEMS=second)
    cold = {"INPUT": network, "TEMP_FIELD": "temp_c", "OUTPUT": out}
    against_copy(network, "delineatepatches", MAX_TEMP=11, PATCHES=second, **cold)
    against_copy(network, "delineatestrata", SUMMARY=second, **cold)
    against_copy(frame, "buildframe", 3, INPUT=network, OUTPUT=frame)
    against_copy(frame, "drawsample", 3, INPUT=frame, SIZE=300, SEED=1, OUTPUT=out)


def wide(folder: Path) -> None:
    """A whole design on lines laid out as NHDPlus is, to a survey file."""
    lines = saved(wide_basin(), folder / "lines.gpkg")
    survey = folder / "survey.gpkg"
    against_copy(lines, "designsurvey", INPUT=lines, SEED=1, SURVEY=survey, OUTPUT=folder / "sites.gpkg")
    print(f"Lines {lines.stat().st_size / 1e6:.0f} MB, survey file {survey.stat().st_size / 1e6:.0f} MB")


def core(folder: Path) -> None:
    """The core alone, on data already in memory."""
    units = build_frame(build_network(synthetic_lines(110_000), feedback=QUIET).network, 100, feedback=QUIET).units
    units = units[units["full"]].iloc[:500_000]
    for method in ("grts", "local_pivotal"):
        design = Design(size=300, seed=1, method=method)
        seconds = time_call(lambda design=design: draw_sample(units, design, feedback=QUIET))
        print(f"300 sites from {len(units):,} units, {method}: {seconds:.2f} s")
    rng = np.random.default_rng(1)
    left, p, catches = rng.negative_binomial(2, 0.02, 100_000), rng.uniform(0.3, 0.8, 100_000), []
    for _ in range(3):
        catches.append(rng.binomial(left, p))
        left = left - catches[-1]
    print(f"100,000 removal estimates: {time_call(lambda: estimate_removal(np.column_stack(catches) * 1.0)):.2f} s")


def shapes(folder: Path) -> None:
    """Networks that defeat recursion and per-line work."""

    def winding(vertices: int, step_m: float) -> np.ndarray:
        turn = np.sqrt(np.arange(vertices, 0, -1) * step_m / 16 + 40)
        return np.column_stack([500_000 + 32 * turn * np.cos(turn), 5e6 + 32 * turn * np.sin(turn)])

    chain = winding(LINES + 1, 50)
    x, y = np.divmod(np.arange(10_000), 100) * np.array([[600], [600]]) + [[470_000], [5e6]]
    fork = np.array([[(-150, 400), (0, 200)], [(150, 400), (0, 200)], [(0, 200), (0, 0)]])
    awkward = {
        "one stream of 100,000 lines": shapely.linestrings(np.stack([chain[:-1], chain[1:]], axis=1)),
        "one line of 1,000,000 vertices": [shapely.LineString(winding(1_000_000, 2))],
        "10,000 separate networks": shapely.linestrings(
            (fork + np.column_stack([x, y])[:, None, None]).reshape(-1, 2, 2)
        ),
    }
    network, out = folder / "net.gpkg", folder / "out.gpkg"
    for number, (name, geometries) in enumerate(awkward.items()):
        lines = saved(gpd.GeoDataFrame(geometry=geometries, crs=CRS), folder / f"awkward{number}.gpkg")
        show(f"{name}: buildnetwork", time_process("buildnetwork", INPUT=lines, OUTPUT=network))
        show(f"{name}: designsurvey", time_process("designsurvey", INPUT=lines, SEED=1, OUTPUT=out))


def nation(folder: Path) -> None:
    """As many lines as NHDPlus V2 has, and how soon a cancel is answered at moments all through such a run."""
    lines = saved(synthetic_lines(NATION_LINES), folder / "lines.gpkg")
    values = {"INPUT": lines, "OUTPUT": folder / "net.gpkg", "PROBLEMS": folder / "second.gpkg"}
    show(f"buildnetwork, {NATION_LINES:,} lines", time_process("buildnetwork", **values))
    print(f"A cancel would have waited at most {longest_wait('buildnetwork', **values):.2f} s")


def maps(folder: Path) -> None:
    """An atlas of 100 sites on the example, with and without a raster under them."""
    streams, dem, sites, network = (folder / name for name in ("streams.gpkg", "dem.tif", "sites.gpkg", "net.gpkg"))
    time_process("makeexample", OUTPUT=streams, DEM=dem)
    time_process("designsurvey", INPUT=streams, SIZE=100, SEED=1, OUTPUT=sites, NETWORK=network)
    atlas = {"INPUT": sites, "STREAMS": network, "OUTPUT": folder / "maps.pdf"}
    show("printsitemaps, 100 sites", time_process("printsitemaps", **atlas))
    show("printsitemaps, 100 sites on a raster", time_process("printsitemaps", BACKGROUND=dem, **atlas))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (basin, core, wide, shapes, nation, maps)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))
