import numpy as np
import pandas as pd
import shapely

from watershed_sampler.benchmarks.synthetic import synthetic_lines
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.network import batches, nearby
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.graph import Graph


def test_the_size_of_batches_and_search_trees_changes_nothing(monkeypatch):
    lines = synthetic_lines(400)
    shapes = lines.geometry.to_numpy().copy()
    shapes[:20] = shapely.force_3d(shapes[:20], 500)
    shapes[20:40] = shapely.multilinestrings(shapes[20:40, None])
    shapes[40] = shapes[41]
    shapes[42] = shapely.LineString(shapely.get_coordinates(shapely.centroid(shapes[50:52])))
    lines = lines.set_geometry(shapes, crs=lines.crs)
    whole = build_network(lines, feedback=SILENT)
    assert {"gap", "duplicate", "crossing"} <= set(whole.problems.problem)

    monkeypatch.setattr(batches, "BATCH", 7)
    monkeypatch.setattr(nearby, "STRETCHES_IN_TREE", 50)
    for found, expected in zip(build_network(lines, feedback=SILENT), whole):
        pd.testing.assert_frame_equal(found.drop(columns="geometry"), expected.drop(columns="geometry"))
        np.testing.assert_allclose(*(table.get_coordinates(include_z=True) for table in (found, expected)), rtol=1e-12)


def test_the_links_below_a_node():
    graph = Graph(np.array([0, 1, 2, 2, 3, 5]), np.array([2, 2, 3, 4, 4, 6]), 7)
    assert graph.below(np.array([2, 2])).tolist() == [2, 3, 4]
    assert graph.below(np.array([3, 5])).tolist() == [4, 5]
