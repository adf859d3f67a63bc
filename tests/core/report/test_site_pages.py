"""The facts on site maps, on synthetic ground whose answers are known."""

import numpy as np
import pytest
import shapely

from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.raster import Raster
from watershed_sampler.core.report.overview_sheets import (
    LETTER_MM,
    MOST_ON_A_SHEET,
    NAME_HEIGHT_MM,
    name_offsets,
    sheet_numbers,
)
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
    counts = np.bincount(sheet_numbers(xy, ["S0001"] * 300))
    assert counts[0] == 0
    assert 0 < counts[1:].min() <= counts.max() <= MOST_ON_A_SHEET
    assert not sheet_numbers(xy[:4], list("ABCD")).any()
    assert not sheet_numbers(np.zeros((99, 2)), ["A"] * 99).any()


@pytest.mark.parametrize("seed", range(5))
def test_no_name_covers_another_or_a_site_or_leaves_the_map(seed):
    rng = np.random.default_rng(seed)
    xy = np.vstack([rng.uniform(2, 158, (40, 2)), rng.normal(80, 1, (15, 2))])
    middles = xy + name_offsets(xy, ["S0001"] * len(xy), (160, 160))
    half = np.array([5 * LETTER_MM, NAME_HEIGHT_MM]) / 2
    boxes = shapely.box(*(middles - half).T, *(middles + half).T)
    together = shapely.union_all(boxes)
    assert together.area == pytest.approx(shapely.area(boxes).sum())
    assert together.within(shapely.box(0, 0, 160, 160))
    assert together.distance(shapely.multipoints(xy)) > 1


def test_a_page_names_the_road_and_the_owners_and_has_an_inset_only_for_a_far_road():
    sites = layer([[(x, 100), (x, 0)] for x in (0, 100, 900)], site_id=list("ABC"))
    roads = layer([[(0, -50), (0, 500)]], name=["Mill Road"])
    land = sites[:2].assign(owner=["Crown", "Ranch"]).set_geometry(sites[:2].buffer([120, 10]))
    units = site_pages(sites, None, Surroundings(roads=roads, land=land)).layers["units"]
    at_road, near, far = units["position"]
    assert at_road.endswith("on Mill Road\n    The site is at the road.\nLand: Crown")
    assert near.endswith("100 m east in a straight line\nLand: Crown, Ranch")
    assert "Land" not in far
    assert list(units["near_road"]) == [True, True, False]
