import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.habitat.patches.criteria import Criteria, with_protocol
from watershed_sampler.core.habitat.patches.patches import delineate_patches
from watershed_sampler.core.network.reaches import Reaches
from watershed_sampler.tests.patch_support import braid, chain, fork, linked, networks
from watershed_sampler.tests.support import Heard, layer

COLD = Criteria(max_temp_c=11)


def patch_m(network, criteria=None, at=None, **settings):
    barriers = None if at is None else layer(at)
    found = delineate_patches(network, criteria or Criteria(), barriers=barriers, **settings)
    return (found.patches.length_km * 1000).round(2).tolist()


def test_a_warm_reach_parts_two_patches_and_each_is_described():
    network = chain(
        [300, 100, 250, 500],
        temp_c=[10, 6, 11, 8],
        elev_down=[0, 30, 40, 65],
        elev_up=[30, 40, 65, 115],
        temp_stat=["august_mean"] * 4,
    )
    found = delineate_patches(network, COLD)
    assert found.network.patch_id.fillna(0).tolist() == [2, 2, 0, 1]
    assert found.network.patch_note[2] == "temperature"
    table = found.patches
    assert table.temp_c.tolist() == pytest.approx([8, 9])
    assert table.temp_stat.tolist() == ["august_mean"] * 2
    assert (table.elev_min.tolist(), table.elev_max.tolist()) == ([65, 0], [115, 40])
    assert (table.near_patch.tolist(), table.near_km.tolist()) == ([2, 1], [0.25, 0.25])
    assert table.length.tolist() == pytest.approx([500, 400])


@pytest.mark.parametrize(
    ("criteria", "inside"),
    [
        (Criteria(min_temp_c=6, max_temp_c=12), [0, 1, 0]),
        (Criteria(max_gradient_pct=8), [1, 1, 0]),
        (Criteria(min_width_m=2), [1, 0, 0]),
        (Criteria(min_order=2), [1, 1, 0]),
        (Criteria(max_order=2), [0, 1, 1]),
        (Criteria(min_drain_km2=4, max_drain_km2=50), [0, 1, 0]),
        (Criteria(air_field="air", max_air_c=0), [0, 0, 1]),
        (Criteria(condition=pd.Series([False, None, True], index=[2, 1, 0], dtype="boolean")), [1, 0, 0]),
    ],
)
def test_each_criterion(criteria, inside):
    columns = {"temp_c": [12, 9, 6], "gradient": [1, 4, 12], "width_m": [5, 2, 1], "drain_km2": [90, 20, 3]}
    network = chain([100] * 3, strahler=[3, 2, 1], air=[3, 1, -2], **columns)
    assert delineate_patches(network, criteria).network.patch_id.notna().tolist() == inside


def test_missing_temperatures_follow_the_stated_rule_and_are_reported():
    network, heard = chain([300, 100, 200], temp_c=[9, -9999, 9]), Heard()
    assert patch_m(network, COLD, feedback=heard.feedback) == [300, 200]
    assert "0.100 km of stream (16.7%) has no data for temperature, and counts as unsuitable" in heard.text
    assert patch_m(network, Criteria(max_temp_c=11, missing_is_suitable=True)) == [600]


def test_a_gradient_that_looks_like_a_ratio_is_questioned():
    heard = Heard()
    patch_m(chain([100, 100], gradient=[0.02, 0.3]), Criteria(max_gradient_pct=15), feedback=heard.feedback)
    assert "ratio" in heard.warnings[0]


def test_no_suitable_stream_gives_an_empty_table_and_a_warning():
    heard = Heard()
    found = delineate_patches(fork(temp_c=[20] * 3), COLD, max_gap_m=100, feedback=heard.feedback)
    assert (len(found.patches), len(found.network)) == (0, 3)
    assert "No stream is in a patch" in heard.warnings[0]


def test_cold_streams_that_meet_are_one_patch_also_in_a_selection():
    network = fork(temp_c=[15, 9, 9])
    assert patch_m(network, COLD) == patch_m(network[1:], COLD) == [1050]


def test_a_barrier_splits_suitable_stream_at_its_exact_position():
    found = delineate_patches(fork(), barriers=layer([(20, 123.4)]).to_crs(4326))
    assert (found.patches.length_km * 1000).tolist() == pytest.approx([1376.6, 123.4], abs=1e-3)
    assert found.patches.above_barr.tolist() == [True, False]
    assert found.patches.near_km.tolist() == [0, 0]
    assert found.network.length_m[found.network.barrier].tolist() == pytest.approx([326.6], abs=1e-3)
    assert found.barriers.snap_m.tolist() == pytest.approx([20], abs=1e-3)
    assert patch_m(found.network) == [1376.6, 123.4]


@pytest.mark.parametrize(
    ("network", "at", "expected", "notes"),
    [
        (fork(), [(0, 450)], [1050, 450], ["on a fork"]),
        (fork(), [(0.6, 450.8)], [1001, 499], ["used"]),
        (fork(), [(5, 470)], [970, 530], ["near two streams"]),
        (chain([100, 200]), [(0, 100)], [200, 100], ["used"]),
        (fork(), [(0, 1000)], [1500], ["no stream above"]),
        (fork(), [(0, 0)], [1500], ["used"]),
        (fork(), [(7000, 0), None], [1500], ["too far from a stream"] * 2),
        (fork(), [(0, 100), (0, 100)], [1400, 100], ["used"] * 2),
        (fork(), [shapely.MultiPoint([(0, 100), (0, 300)])], [1200, 200, 100], ["used"] * 2),
        (braid(), [(0, 400)], [1400], ["bypassed"]),
        (braid(), [(150, 400)], [1400], ["bypassed"]),
        (braid(), [(0, 400), (150, 400)], [750, 650], ["used"] * 2),
        (braid(), [(0, 600)], [1100, 300], ["on a fork"]),
    ],
)
def test_barriers_in_awkward_places(network, at, expected, notes):
    heard = Heard()
    found = delineate_patches(network, barriers=layer(at), feedback=heard.feedback)
    assert (found.patches.length_km * 1000).tolist() == pytest.approx(sorted(expected, reverse=True), abs=1e-6)
    assert found.barriers.barr_note.tolist() == notes
    assert bool(heard.warnings) == (set(notes) != {"used"})


def test_a_bypassed_barrier_puts_nothing_above_it_and_one_at_the_outlet_everything():
    assert not delineate_patches(braid(), barriers=layer([(0, 400)])).patches.above_barr.any()
    assert delineate_patches(braid(), barriers=layer([(0, 0)])).patches.above_barr.all()


def test_a_ditch_that_ends_in_a_field_is_no_way_past_a_barrier():
    network = braid()
    network.loc[3, ["to_reach", "geometry"]] = [None, layer([[(0, 600), (2000, 600)]]).geometry[0]]
    patches = delineate_patches(network, barriers=layer([(0, 100)])).patches
    assert (patches.length_km.tolist(), patches.above_barr.tolist()) == (pytest.approx([2.8, 0.1]), [True, False])


def test_the_filter_picks_barriers_and_null_is_passable():
    heard, at = Heard(), [(0, 100), (0, 200), (0, 300)]
    chosen = pd.Series([False, None, True], dtype="boolean")
    assert patch_m(fork(), at=at, barrier_filter=chosen, feedback=heard.feedback) == [1200, 300]
    assert "NULL for barriers 1" in heard.warnings[0]
    assert patch_m(fork(), at=at, barrier_filter=chosen & False) == [1500]
    assert patch_m(fork(), at=[]) == [1500]


def test_short_gaps_are_bridged_but_not_past_a_barrier_or_into_a_dead_end():
    network = chain([300, 60, 40, 200, 50], temp_c=[9, 15, 15, 9, 15])
    assert patch_m(network, COLD, max_gap_m=99) == [300, 200]
    found = delineate_patches(network, COLD, max_gap_m=100)
    assert found.patches[["length_km", "bridged_km"]].to_numpy().tolist() == [pytest.approx([0.6, 0.1])]
    assert found.network.patch_note.fillna("").tolist() == ["", "bridged gap", "bridged gap", "", "temperature"]
    assert patch_m(network, COLD, at=[(0, 330)], max_gap_m=100) == [300, 200]


def test_the_smallest_size_applies_after_bridging():
    network = chain([300, 100, 200], temp_c=[9, 15, 9])
    found = delineate_patches(network, COLD, min_km=0.3)
    assert found.network.patch_note[2] == "patch too small"
    assert found.patches.near_km.isna().all()
    assert patch_m(network, COLD, min_km=0.5, max_gap_m=100) == [600]


def test_elevations_come_from_z_without_fields():
    network = linked([shapely.LineString([(0, 100, 20), (0, 0, 10)])], [None])
    assert delineate_patches(network).patches[["elev_min", "elev_max"]].to_numpy().tolist() == [[10, 20]]


@pytest.mark.parametrize("crs", [32611, 4326])
def test_a_catchment_is_divided_at_a_barrier(crs):
    catchments = layer([box(-100, 0, 100, 400), box(-100, 400, 100, 1000)], reach_id=[1, 2])
    network = chain([400, 600]).to_crs(crs)
    first = delineate_patches(network, barriers=layer([(0, 550)]), catchments=catchments)
    # On the ellipsoid, areas are larger by twice UTM's scale error of 0.04 %.
    scale = 1 if crs == 32611 else 1 / 0.9996**2
    assert first.polygons.patch_km2.tolist() == pytest.approx([0.11 * scale, 0.09 * scale], rel=1e-4)
    again = delineate_patches(first.network, barriers=layer([(0, 900)]), catchments=catchments)
    assert again.patches.patch_km2.tolist() == pytest.approx(np.array([0.11, 0.07, 0.02]) * scale, rel=1e-4)


def test_catchments_of_another_network_are_refused():
    with pytest.raises(SurveyError, match="do not match"):
        delineate_patches(chain([400, 600]), catchments=layer([box(900, 0, 999, 400)], reach_id=[1]))


def test_the_protocol_fills_only_the_limits_left_empty():
    network, heard = fork(temp_c=[9] * 3, temp_stat=["summer_max"] * 3, width_m=[3] * 3), Heard()
    criteria = with_protocol(Criteria(min_width_m=1), network, heard.feedback)
    assert (criteria.max_temp_c, criteria.min_width_m, criteria.max_air_c) == (19, 1, None)
    assert "air temperature was not applied" in heard.warnings[0]


def test_the_protocols_summer_maximum_is_not_held_against_an_august_mean():
    network = fork(temp_c=[9] * 3, temp_stat=["august_mean"] * 3)
    with pytest.raises(SurveyError, match="summer maximum, but field 'temp_c' holds the August mean"):
        with_protocol(Criteria(), network, Heard().feedback)
    assert with_protocol(COLD, network, Heard().feedback).max_temp_c == 11


def by_brute_force(lines):
    """Stream distances between the ends of all lines, from their coordinates alone."""
    graph = nx.Graph()
    for line in lines.geometry:
        graph.add_edge(line.coords[0], line.coords[-1], weight=line.length)
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))
    ends = {
        patch: {line.coords[i] for line in rows.geometry for i in (0, -1)} for patch, rows in lines.groupby("patch_id")
    }
    return {
        (one, other): min(distance[a].get(b, np.inf) for a in ends[one] for b in ends[other])
        for one, other in itertools.permutations(ends, 2)
    }


@given(networks, st.sampled_from([0, 150, 400]))
def test_no_two_patches_touch_or_lie_within_the_gap_and_the_nearest_is_right(network, max_gap_m):
    found = delineate_patches(network, COLD, max_gap_m=max_gap_m)
    apart_m = by_brute_force(found.network)
    assert all(distance > max_gap_m for distance in apart_m.values())
    for patch, near_km in zip(found.patches.patch_id, found.patches.near_km.fillna(np.inf)):
        nearest_m = min((m for (one, _), m in apart_m.items() if one == patch), default=np.inf)
        assert near_km * 1000 == pytest.approx(nearest_m, abs=1e-3)


@pytest.mark.slow
@given(networks, st.sampled_from([0, 200]), st.sampled_from([0, 0.3]))
def test_patches_conserve_length_whatever_the_row_order(network, max_gap_m, min_km):
    barriers = network[::3].set_geometry(network[::3].interpolate(0.4, normalized=True))[["geometry"]]
    settings = {"barriers": barriers, "max_gap_m": max_gap_m, "min_km": min_km}
    lines, patches, _, _ = delineate_patches(network, COLD, **settings)
    outside_m = lines.length[lines.patch_id.isna()].sum()
    assert patches.length_km.sum() * 1000 + outside_m == pytest.approx(network.length.sum())
    assert patches.length.tolist() == pytest.approx((patches.length_km * 1000).tolist())
    assert len(Reaches(lines)) == len(network) + len(barriers)
    backwards = delineate_patches(network[::-1], COLD, **settings).network
    assert (
        backwards.set_index("reach_id").patch_id.sort_index().equals(lines.set_index("reach_id").patch_id.sort_index())
    )


def test_an_extrapolated_temperature_draws_a_warning_in_any_letter_case():
    heard = Heard()
    network = chain([300, 100], TEMP_C=[10, 8], TEMP_EXTRA=["0", "1"])
    delineate_patches(network, Criteria("TEMP_C", max_temp_c=11), feedback=heard.feedback)
    assert "0.100 km of stream (25.0%) was judged by a temperature that is extrapolated" in heard.warnings[0]


@pytest.mark.parametrize("own", [["none", "culvert"], [0, 7]])
def test_a_users_own_fields_that_share_our_names_are_kept_and_not_read(own):
    heard = Heard()
    network = chain([300, 100], barrier=own, temp_c=["cool", "cold"], elev_m=["low", "high"])
    found = delineate_patches(network, barriers=layer([(0, 100)]), feedback=heard.feedback)
    assert found.patches.length_km.tolist() == pytest.approx([0.3, 0.1])
    assert found.network.barrier.tolist() == [True, False, False]
    assert found.network.barrier_1.tolist() == [own[0], *own]
    assert "not read as barriers" in heard.warnings[0]
