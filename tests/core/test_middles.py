import shapely

from watershed_sampler.core.middles import lines_as_middles


def test_a_line_becomes_the_point_halfway_along_it():
    lines = shapely.from_wkt(["LINESTRING (0 0, 2 0, 2 8)", "MULTILINESTRING ((0 0, 2 0), (5 0, 5 6))"])
    assert shapely.get_coordinates(lines_as_middles(lines)).tolist() == [[2, 3], [5, 2]]
    assert (shapely.get_dimensions(lines) == 1).all()


def test_other_shapes_stay():
    mixed = "GEOMETRYCOLLECTION (POINT (0 0), LINESTRING (0 0, 1 1))"
    shapes = shapely.from_wkt([None, "POINT (1 2)", "LINESTRING EMPTY", "POLYGON ((0 0, 1 0, 1 1, 0 0))", mixed])
    assert lines_as_middles(shapes).tolist() == shapes.tolist()
