import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from watershed_sampler.core.network.covariance.distance import Places, StreamDistance
from watershed_sampler.core.network.reaches import Reaches
from watershed_sampler.tests.core.habitat.habitat_support import forests, network


def middles(reaches):
    places = Places(np.arange(len(reaches)), reaches.length_m / 2)
    return StreamDistance(reaches.tree, reaches.length_m).between(places, places)[:2]


@pytest.mark.slow
@settings(deadline=None, max_examples=50)
@given(forests())
def test_distances_are_shortest_paths_and_weights_follow_the_flow(streams):
    reaches, graph = Reaches(streams), nx.DiGraph()
    for reach, (below, length_m) in enumerate(zip(reaches.tree.down, reaches.length_m)):
        graph.add_edge(("top", reach), reach, weight=length_m / 2)
        graph.add_edge(reach, ("top", below) if below >= 0 else ("outlet", reach), weight=length_m / 2)
    metres, weight = middles(reaches)
    for first in range(len(reaches)):
        paths = nx.single_source_dijkstra_path_length(graph.to_undirected(), first)
        flows = nx.ancestors(graph, first) | nx.descendants(graph, first) | {first}
        assert metres[first] == pytest.approx([paths.get(second, np.inf) for second in range(len(reaches))])
        assert (weight[first] > 0).tolist() == [second in flows for second in range(len(reaches))]
    assert np.linalg.eigvalsh(weight * np.exp(-metres / 5000)).min() > 0


def test_a_branch_weighs_the_root_of_its_share_of_the_stream():
    fork = network([[(0, 900), (0, 0)], [(100, 0), (0, 0)], [(0, 0), (0, -100)]], [3, 3, None])
    assert middles(Reaches(fork))[1][2] == pytest.approx(np.sqrt([0.9, 0.1, 1]))
