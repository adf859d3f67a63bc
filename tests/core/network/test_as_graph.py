import networkx as nx
import pytest

from watershed_sampler.core.network.as_graph import network_graph
from watershed_sampler.tests.patch_support import braid
from watershed_sampler.tests.support import ORIGIN


def test_a_braid_keeps_both_arms_and_flows_downstream():
    graph = network_graph(braid(), ["side_chan"])
    at = {round(node["y"] - ORIGIN[1]): number for number, node in graph.nodes(data=True)}
    assert sorted(at) == [0, 200, 600, 900]
    arms = {reach: (edge["length_m"], edge["side_chan"]) for reach, edge in graph[at[600]][at[200]].items()}
    assert arms == {2: (400, False), 4: (500, True)}
    assert nx.shortest_path_length(graph, at[900], at[0], weight="length_m") == pytest.approx(900)
    assert not nx.has_path(graph, at[0], at[900])
