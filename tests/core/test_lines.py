import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from shapely.ops import substring

from watershed_sampler.core.ground import Ground
from watershed_sampler.core.lines import Lines
from watershed_sampler.tests.support import layer


def lines_of(frame):
    return Lines(frame.geometry.to_numpy(), Ground(frame))


@given(st.integers(0, 10_000))
def test_cuts_agree_with_shapely(seed):
    rng = np.random.default_rng(seed)
    frame = layer([rng.normal(0, 50, (rng.integers(2, 9), 2)).cumsum(axis=0).tolist() for _ in range(4)])
    lines = lines_of(frame)
    line = rng.integers(0, 4, 10)
    start_m, end_m = np.sort(rng.uniform(-0.2, 1.2, (2, 10)).clip(0, 1), axis=0) * lines.length_m[line]
    for piece, index, start, end in zip(lines.cut(line, start_m, end_m), line, start_m, end_m):
        assert piece.length == pytest.approx(end - start, abs=1e-6)
        assert piece.hausdorff_distance(substring(frame.geometry[index], start, end)) < 1e-6


def test_cut_keeps_z_and_survives_repeated_vertices():
    lines = lines_of(layer([shapely.LineString([(0, 0, 10), (0, 0, 10), (100, 0, 20), (100, 0, 20)])]))
    piece = lines.cut(np.array([0]), np.array([25.0]), np.array([100.0]))[0]
    assert piece.length == 75
    assert [piece.coords[0][2], piece.coords[-1][2]] == [12.5, 20]


@pytest.mark.parametrize("crs", ["EPSG:32611", "EPSG:4326", "EPSG:2243"])
def test_nearest_is_in_ground_metres(crs):
    lines = lines_of(layer([[(0, 0), (0, 100)], [(50, 0), (50, 300), (250, 300)]]).to_crs(crs))
    line, along_m, distance_m = lines.nearest(layer([(150, 310), None]).to_crs(crs).geometry.to_numpy())
    assert list(line) == [1, -1]
    assert [along_m[0], distance_m[0]] == pytest.approx([400, 10], rel=1e-3)
    assert np.isnan(distance_m[1])


@given(st.integers(0, 10_000))
def test_each_point_gets_its_own_nearest_line_whatever_the_order(seed):
    rng = np.random.default_rng(seed)
    frame = layer([rng.uniform(0, 500, (3, 2)).tolist() for _ in range(6)])
    points = layer([None, *map(tuple, rng.uniform(0, 500, (40, 2)))]).geometry.to_numpy()
    line, along_m, distance_m = lines_of(frame).nearest(points)
    shapes = frame.geometry.to_numpy()
    distances = shapely.distance(points[1:, None], shapes)
    assert list(line) == [-1, *distances.argmin(axis=1)]
    assert distance_m[1:] == pytest.approx(distances.min(axis=1))
    assert along_m[1:] == pytest.approx(shapely.line_locate_point(shapes[line[1:]], points[1:]))


def test_nearest_on_a_line_of_many_vertices():
    lines = lines_of(layer([[(-50, 0), (-50, 10)], [(0, y) for y in range(5001)]]))
    line, along_m, distance_m = lines.nearest(layer([(3, 4321.5), None, (-49, 4), (0, 5004)]).geometry.to_numpy())
    assert list(line) == [1, -1, 0, 1]
    assert along_m == pytest.approx([4321.5, np.nan, 4, 5000], nan_ok=True)
    assert distance_m == pytest.approx([3, np.nan, 1, 4], nan_ok=True)


@pytest.mark.parametrize("crs", [4326, 3857])
def test_cuts_of_one_long_segment_have_their_length_on_the_ellipsoid(crs):
    lines = lines_of(layer([[(0, 0), (35_000, 35_000)]]).to_crs(crs))
    start_m = np.arange(0, 49_000, 100.0)
    pieces = gpd.GeoSeries(lines.cut(np.zeros(len(start_m), dtype=int), start_m, start_m + 100), crs=crs).to_crs(4326)
    assert [Geod(ellps="WGS84").geometry_length(piece) for piece in pieces] == pytest.approx([100] * 490, abs=0.01)
