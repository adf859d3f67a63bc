"""Seeded synthetic stream lines of any number, for benchmarks."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

CRS = "EPSG:32611"
SPACING_M = 450.0
VERTICES = 12
BRAID_SHARE = 0.02
GAP_SHARE = 0.02
GAP_M = 0.5
WIDE_SPACING_M = 1720.0
WIDE_VERTICES = 40
WIDE_FIELDS = 140
KM2_PER_KM = 1.6


class _Grid(NamedTuple):
    """Lines between the nodes of a grid. Line i leaves node i; the second arms of braids follow those `stems`."""

    course: np.ndarray
    top: np.ndarray
    bottom: np.ndarray
    stems: int
    width: int


def _grid(count: int, spacing_m: float, vertices: int, roughness: float, rng: np.random.Generator) -> _Grid:
    """Each node of a roughened square grid drains west or south, so nothing crosses and all water reaches one corner.

    A line's course is a row of x + yj, in metres from that corner.
    """
    braids = int(count * BRAID_SHARE)
    stems = count - braids
    width = int(np.ceil(np.sqrt(stems)))
    # The last node is the mouth, west of the first.
    row, column = np.append(np.divmod(np.arange(stems), width), [[0], [-1]], axis=1)
    node = (column + rng.uniform(-0.12, 0.12, stems + 1) + 1j * (row + rng.uniform(-0.12, 0.12, stems + 1))) * spacing_m
    drains_west = (row == 0) | ((column > 0) & (rng.random(stems + 1) < 0.5))
    top = np.concatenate([np.arange(stems), rng.choice(stems, braids, replace=False)])
    bottom = top - np.where(drains_west[top], 1, width)

    share = np.linspace(0, 1, vertices)
    sideways = rng.uniform(-roughness, roughness, (count, vertices))
    sideways[stems:] += 0.14
    course = node[top, None] + (node[bottom] - node[top])[:, None] * (share + 1j * sideways * np.sin(np.pi * share))
    course[:, 0], course[:, -1] = node[top], node[bottom]
    return _Grid(course, top, bottom, stems, width)


def synthetic_lines(count: int, seed: int = 1) -> gpd.GeoDataFrame:
    """One synthetic river basin of exactly `count` lines of about 500 m, drawn downstream, in shuffled rows.

    One line in fifty is the second arm of a braid, and as many stop `GAP_M` short of their junction.
    Field `temp_c` falls from about 16 °C at the outlet to 6 °C, with warm and cold districts.
    """
    rng = np.random.default_rng(seed)
    course, top, _, _, width = _grid(count, SPACING_M, VERTICES, 0.06, rng)
    short = np.flatnonzero(rng.random(count) < GAP_SHARE)
    last_step = course[short, -1] - course[short, -2]
    course[short, -1] -= GAP_M * last_step / np.abs(last_step)
    course += 500_000 - width * SPACING_M / 2 + 4_800_000j

    row, column = np.divmod(top, width)
    districts = np.sin(row / 7) * np.cos(column / 9)
    temp_c = 16 - 5 * (row + column) / width + 2 * districts + rng.normal(0, 0.1, count)
    order = rng.permutation(count)
    lines = shapely.linestrings(np.stack([course.real, course.imag], axis=-1)[order])
    return gpd.GeoDataFrame({"temp_c": temp_c[order].round(2)}, geometry=lines, crs=CRS)


def wide_basin(count: int = 6_000, seed: int = 1) -> gpd.GeoDataFrame:
    """A synthetic basin laid out as NHDPlus V2 is: in degrees, with 140 fields, and multilines of one part.

    Lines are about 1.8 km long with 40 vertices, so 6,000 make 11,000 km. One in fifty is the minor arm of a braid.
    """
    rng = np.random.default_rng(seed)
    grid = _grid(count, WIDE_SPACING_M, WIDE_VERTICES, 0.015, rng)
    fields = _nhdplus_fields(grid, rng)
    flow = fields["TotDASqKM"] * 0.4
    for period in ("MA", *(f"{month:02}" for month in range(1, 13))):
        for estimate in "ACE":
            fields[f"Q{estimate}_{period}"] = (flow * rng.uniform(0.3, 2, count)).round(3)
            fields[f"V{estimate}_{period}"] = rng.uniform(0.5, 2, count).round(5)
    for number in range(WIDE_FIELDS - len(fields)):
        fields[f"Extra{number}"] = rng.integers(0, 3, count, dtype=np.int32)

    course = grid.course + 500_000 + 4_800_000j
    lines = shapely.linestrings(np.stack([course.real, course.imag], axis=-1))
    basin = gpd.GeoDataFrame(fields, geometry=shapely.multilinestrings(lines[:, None]), crs=CRS)
    return basin.iloc[rng.permutation(count)].reset_index(drop=True).to_crs("EPSG:4269")


def _nhdplus_fields(grid: _Grid, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The fields of NHDPlus V2 that name, link and size a line, with values that fit the grid."""
    count = len(grid.top)
    number = np.arange(count, dtype=np.int32)
    length_km = np.abs(np.diff(grid.course)).sum(axis=1) / 1000
    local_km2 = length_km * KM2_PER_KM * rng.uniform(0.5, 1.5, count)
    total_km2, order, stream = _sums_downstream(grid, local_km2)
    is_minor = number >= grid.stems
    kind = np.where(rng.random(count) < 0.08, 55800, np.where(total_km2 > 6, 46006, 46003)).astype(np.int32)
    is_named = np.bincount(stream)[stream] >= 4
    top_cm = 50_000 + 900.0 * np.add(*np.divmod(grid.top, grid.width))
    return {
        "COMID": 8_000_000 + 2 * number,
        "FDATE": pd.to_datetime(rng.choice(["1999-10-05", "2008-06-17"], count), utc=True),
        "RESOLUTION": np.full(count, "Medium"),
        "GNIS_ID": np.where(is_named, (900_000 + stream).astype(str), " "),
        "GNIS_NAME": np.where(is_named, [f"Synthetic Creek {name}" for name in stream], " "),
        "LENGTHKM": length_km.round(3),
        "REACHCODE": np.array([f"17060205{line:06}" for line in number]),
        "FLOWDIR": np.full(count, "With Digitized"),
        "WBAREACOMI": np.where(kind == 55800, 7_000_000 + number, 0).astype(np.int32),
        "FTYPE": np.where(kind == 55800, "ArtificialPath", "StreamRiver"),
        "FCODE": kind,
        "StreamOrde": order,
        "StreamCalc": np.where(is_minor, 0, order).astype(np.int32),
        "FromNode": 250_000_002.0 + grid.top,
        "ToNode": 250_000_002.0 + grid.bottom,
        "Hydroseq": 250_000_001.0 + number,
        "LevelPathI": 250_000_001.0 + stream,
        "Divergence": np.where(is_minor, 2, np.bincount(grid.top)[grid.top] > 1).astype(np.int32),
        "StartFlag": (~np.isin(grid.top, grid.bottom)).astype(np.int32),
        "AreaSqKM": local_km2.round(4),
        "TotDASqKM": total_km2.round(4),
        "DivDASqKM": total_km2.round(4),
        "WBAreaType": np.where(kind == 55800, "LakePond", " "),
        "MAXELEVSMO": top_cm,
        "MINELEVSMO": top_cm - 900,
        "SLOPE": (0.009 / length_km).round(8),
        "ELEVFIXED": np.full(count, "0"),
        "HWTYPE": np.full(count, " "),
        "RPUID": np.full(count, "17b"),
        "VPUID": np.full(count, "17"),
    }


def _sums_downstream(grid: _Grid, local_km2: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each line's drainage area, its Strahler order, and the headwater line of its stream."""
    total_km2 = local_km2.copy()
    order = np.ones(len(local_km2), dtype=np.int32)
    stream = np.arange(len(local_km2))
    is_fed = np.zeros(len(local_km2), dtype=bool)
    minor = np.arange(grid.stems, len(local_km2))
    into = minor[grid.bottom[minor] >= 0]
    np.add.at(total_km2, grid.bottom[into], local_km2[into])
    for line in range(grid.stems - 1, 0, -1):
        below = grid.bottom[line]
        total_km2[below] += total_km2[line]
        if not is_fed[below] or order[line] > order[below]:
            order[below] = order[line]
            stream[below] = stream[line]
        elif order[line] == order[below]:
            order[below] += 1
        is_fed[below] = True
    order[minor] = order[grid.top[minor]]
    return total_km2, order, stream
