import geopandas as gpd
import shapely

from watershed_sampler.core.report.locator import LOCATOR_LINES, locator_lines
from watershed_sampler.tests.support import layer

SITES = layer([(0, 0), (0, 10_000)])


def test_a_main_stem_of_short_pieces_stays_whole_and_its_longer_twigs_go():
    stem = [[(0, y), (0, y + 10)] for y in range(0, 10_000, 10)]
    twigs = [[(0, y), (50 + y / 1000, y)] for y in range(1000, 9000, 10)]
    kept = locator_lines(layer(stem + twigs).geometry, SITES)
    assert len(kept) <= LOCATOR_LINES
    assert shapely.union_all(kept.geometry.to_numpy()).covers(shapely.LineString(list(SITES.geometry)))


def test_a_grid_of_streets_is_thinned_and_no_lines_give_none():
    corners = [(x, y) for x in range(0, 3000, 100) for y in range(0, 3000, 100)]
    streets = layer([[(x, y), (x + east, y + 100 - east)] for x, y in corners for east in (0, 100)])
    assert 0 < len(locator_lines(streets.geometry, SITES)) <= LOCATOR_LINES
    assert locator_lines(gpd.GeoSeries([], crs=SITES.crs), SITES).empty
