"""The packed index against SQLite's own check, and against a search of every box."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

from watershed_sampler.core.survey_file.geopackage import GeoPackage
from watershed_sampler.core.tables.frames import to_records

SEARCH = "SELECT id FROM rtree_lines_geom WHERE maxx >= ? AND maxy >= ? AND minx <= ? AND miny <= ?"


def indexed(connection, count, seed=1):
    """Synthetic lines where single precision is coarser than a metre; one in ten has no geometry."""
    rng = np.random.default_rng(seed)
    starts = rng.uniform(0, 1000, (count, 1, 2)) + np.array([-2e7, 2e7])
    shapes = shapely.linestrings(starts + rng.normal(0, 20, (count, 2, 2)))
    shapes[9::10] = None
    store = GeoPackage(connection)
    store.start()
    store.write("lines", to_records(gpd.GeoDataFrame(geometry=shapes), {}), indexed=True)
    return shapes


def check(connection, shapes):
    assert connection.execute("SELECT rtreecheck('rtree_lines_geom')").fetchone() == ("ok",)
    bounds = shapely.bounds(shapes)
    present = bounds[shapely.is_geometry(shapes)]
    for window in present[:: len(present) // 10 + 1]:
        found = {row - 1 for (row,) in connection.execute(SEARCH, window.tolist())}
        gap_m = np.maximum(bounds[:, :2] - window[2:], window[:2] - bounds[:, 2:]).max(axis=1)
        # Single precision has steps of 2 m here.
        assert set(np.flatnonzero(gap_m <= 0)) <= found <= set(np.flatnonzero(gap_m <= 2))
    assert connection.execute("SELECT count(*) FROM rtree_lines_geom").fetchone() == (len(present),)


# A node holds 51 boxes, so these are the sizes at which the tree gains a level.
@example(count=56, seed=1)
@example(count=57, seed=1)
@example(count=2889, seed=1)
@example(count=2891, seed=1)
@settings(max_examples=15)
@given(count=st.integers(1, 400), seed=st.integers(0, 99))
def test_the_index_finds_every_box_that_a_window_touches(count, seed):
    with closing(sqlite3.connect(":memory:")) as connection:
        check(connection, indexed(connection, count, seed))


def test_the_index_can_be_edited_afterwards():
    with closing(sqlite3.connect(":memory:")) as connection:
        shapes = indexed(connection, 3000)
        connection.execute("DELETE FROM rtree_lines_geom WHERE id > 1000")
        boxes = [(row + 1, *box) for row, box in enumerate(shapely.bounds(shapes).tolist()) if shapes[row] is not None]
        add = "INSERT INTO rtree_lines_geom (id, minx, miny, maxx, maxy) VALUES (?, ?, ?, ?, ?)"
        connection.executemany(add, [box for box in boxes if box[0] > 1000])
        assert connection.execute("SELECT rtreecheck('rtree_lines_geom')").fetchone() == ("ok",)
        assert connection.execute("SELECT count(*) FROM rtree_lines_geom").fetchone() == (len(boxes),)


class Guarded(sqlite3.Connection):
    """As SQLite's defensive mode, which Python before 3.12 cannot switch on."""

    def execute(self, statement, *values):
        if "_node" in statement and not statement.startswith("SELECT"):
            raise sqlite3.OperationalError("table rtree_lines_geom_node may not be modified")
        return super().execute(statement, *values)


@pytest.mark.parametrize("count", [1, 200])
def test_a_sqlite_that_guards_the_tree_still_gets_an_index(count):
    with closing(sqlite3.connect(":memory:", factory=Guarded)) as connection:
        indexed(connection, count)
        assert connection.execute("SELECT count(*) FROM rtree_lines_geom").fetchone() == (count - count // 10,)
