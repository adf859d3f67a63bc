import networkx as nx
import numpy as np
import pytest
import shapely

from watershed_sampler.core.design.sample.candidates import Candidates
from watershed_sampler.core.design.sample.spacing import Spacing
from watershed_sampler.tests.core.design.draw_support import draw, frame_from, middle_fork_frame, straight_frame
from watershed_sampler.tests.support import Heard, layer


def blocked_by(frame, unit_id, spacing_m):
    feedback = Heard().feedback
    units = Candidates(frame, feedback)
    spacing = Spacing(units, spacing_m, feedback)
    spacing.occupy(int(np.searchsorted(units.ids, unit_id)))
    return set(units.ids[spacing.blocked])


def test_the_gap_is_between_the_nearest_ends():
    assert blocked_by(straight_frame(11), 6, 100) == {5, 6, 7}
    assert blocked_by(straight_frame(11), 6, 101) == {4, 5, 6, 7, 8}


@pytest.mark.slow
def test_distances_match_shortest_paths_along_the_middle_forks_lines():
    frame = middle_fork_frame()
    graph, nodes = nx.Graph(), {}
    for unit_id, line in zip(frame.unit_id, frame.geometry):
        xy = shapely.get_coordinates(line)
        nodes[unit_id] = [tuple(point) for point in xy.round(3)]
        graph.add_weighted_edges_from(zip(nodes[unit_id], nodes[unit_id][1:], np.hypot(*np.diff(xy, axis=0).T)))
    confluences = frame.to_unit[frame.to_unit.duplicated()].dropna()
    for unit_id in frame.unit_id[frame.to_unit.isin(confluences)][::3]:
        near = nx.multi_source_dijkstra_path_length(graph, set(nodes[unit_id]), cutoff=333).keys()
        assert blocked_by(frame, unit_id, 333) == {other for other, own in nodes.items() if not near.isdisjoint(own)}


def test_a_stream_close_by_is_not_near_along_the_channel():
    frame = frame_from(layer([[(300, 0), (0, 0)], [(300, 20), (0, 20)]]))
    assert blocked_by(frame, 1, 500) == {1, 2, 3}


def test_a_site_on_one_bank_blocks_the_other():
    assert blocked_by(frame_from(layer([[(400, 0), (0, 0)]]), banks=True), 1, 50) == {1, 2, 3, 4}


def test_without_links_the_straight_line_is_kept():
    sites, heard = draw(straight_frame(60).drop(columns="to_unit"), 8, spacing_m=300, method="simple_random")
    assert np.diff(sorted(sites.unit_id)).min() >= 4
    assert "straight line" in heard.warnings[0]


def test_spacing_holds_across_strata_spares_and_legacy_sites_and_its_effect_is_stated():
    frame = straight_frame(90, stratum=["a", "b"] * 45)
    sites, heard = draw(frame, 14, spares=2, spacing_m=200, method="simple_random", legacy=layer([(4050, 0)]))
    assert len(sites) == 18 and np.diff(sorted(sites.unit_id)).min() >= 3
    assert "incl_prob and weight do not allow for a spacing" in heard.warnings[0]


def test_a_spacing_with_no_room_gives_a_short_sample_with_true_weights():
    sites, heard = draw(straight_frame(10), 5, spacing_m=2000)
    assert sites.weight.tolist() == pytest.approx([10])
    assert "gets 1 of 5" in heard.text


def test_the_effect_on_the_weights_is_stated_even_if_no_site_moved():
    assert (
        "do not allow for a spacing" in draw(straight_frame(100), 2, spacing_m=200, method="systematic")[1].warnings[0]
    )
