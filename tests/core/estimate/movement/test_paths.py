import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph

from watershed_sampler.core.estimate.movement.paths import shortest_paths
from watershed_sampler.core.lines import ranges
from watershed_sampler.core.network.graph import Graph


@given(st.integers(0, 10_000), st.integers(2, 30), st.integers(0, 12))
def test_every_path_is_unbroken_and_as_short_as_floyd_warshalls(seed, nodes, loops):
    rng = np.random.default_rng(seed)
    top = np.arange(1, nodes)
    top = np.concatenate([top[(rng.random(nodes - 1) < 0.93) | (top == 1)], rng.integers(1, nodes, loops)])
    graph = Graph(top, np.maximum(top - rng.integers(1, 5, len(top)), 0), nodes)
    length_m = rng.integers(1, 9, len(top)).astype(float)
    direct = np.full((nodes, nodes), np.inf)
    np.minimum.at(direct, (graph.start, graph.end), length_m)
    expected = csgraph.floyd_warshall(direct, directed=False).ravel()
    start, stop = np.divmod(np.arange(nodes**2), nodes)

    paths = shortest_paths(graph, length_m, start, stop)

    assert np.where(paths.connected, paths.total(np.tile(length_m, 2)), np.inf) == pytest.approx(expected)
    both = graph.both_ways()
    at = start.copy()
    for path, link in zip(np.repeat(paths.path, paths.count), paths.steps[ranges(paths.begin, paths.count)]):
        assert both.start[link] == at[path]
        at[path] = both.end[link]
    assert (at == stop)[paths.connected].all()
