"""The facts on site maps, on synthetic ground whose answers are known."""

import numpy as np
import pytest
import shapely

from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.raster import Raster
from watershed_sampler.core.report.overview_sheets import MOST_ON_A_SHEET, sheet_numbers
from watershed_sampler.core.report.relief import LEVEL_SHADE, shading
from watershed_sampler.core.report.site_pages import site_pages
from watershed_sampler.core.report.surroundings import Surroundings
from watershed_sampler.tests.support import ORIGIN, UTM, layer

SITE = layer([[(0, 100), (0, 0)]], site_id=["A"])


def plane(east, north):
    x, y = np.meshgrid(np.arange(-1495, 1500, 10.0), np.arange(1495, -1500, -10.0))
    return Raster.from_array(500 + east * x + north * y, (ORIGIN[0] - 1500, 10, 0, ORIGIN[1] + 1500, 0, -10), UTM)


@pytest.mark.parametrize("crs", [UTM, 4326, 3857])
def test_the_way_from_the_nearest_road_is_in_ground_metres_in_any_crs(crs):
    roads = layer([[(300, -400), (900, -400)], [(-800, -900), (-800, 900)]])
    around = Surroundings(dem=plane(0, 0.1), roads=roads.to_crs(4326))
    (text,) = site_pages(SITE.to_crs(crs), None, around).layers["units"]["position"]
    assert "500 m north-west in a straight line, 40 m up" in text
    assert f"E {ORIGIN[0]:.0f}  N {ORIGIN[1]:.0f}  UTM 11N" in text


def test_contours_lie_at_their_heights_in_metres():
    lines = site_pages(SITE, None, Surroundings(dem=plane(0.5, 0), unit_m=0.3048)).layers["contours"]
    x = shapely.get_coordinates(lines.centroid.array)[:, 0] - ORIGIN[0]
    assert len(lines) > 5
    assert list(lines["height_m"]) == pytest.approx(0.3048 * (500 + 0.5 * x), abs=0.3)


def test_the_light_comes_from_the_north_west():
    bounds = np.array([*np.add(ORIGIN, -100), *np.add(ORIGIN, 100)])
    facing, away = (shading(plane(s, -s), 1, bounds, UTM).read(5, 5, 1, 1)[0, 0] for s in (0.3, -0.3))
    assert facing > LEVEL_SHADE > away


def test_a_dem_or_roads_elsewhere_are_named():
    warned = []
    around = Surroundings(dem=plane(0, 0), roads=layer([[(0, 0), (0, 9)]]))
    pages = site_pages(layer([(90_000, 0)], site_id=["far"]), None, around, feedback=SILENT.recording(warned))
    assert [text[:22] for text in warned] == ["None of the roads is n", "The DEM does not cover"]
    assert pages.relief is None


@pytest.mark.parametrize("seed", range(5))
def test_every_site_is_on_a_sheet_with_room(seed):
    xy = np.random.default_rng(seed).uniform(0, 50_000, (300, 2))
    counts = np.bincount(sheet_numbers(xy))
    assert counts[0] == 0
    assert 0 < counts[1:].min() <= counts.max() <= MOST_ON_A_SHEET
    assert not sheet_numbers(xy[:4]).any()
    assert not sheet_numbers(np.zeros((99, 2))).any()
