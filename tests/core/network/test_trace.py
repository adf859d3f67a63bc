"""Tracing up and down. Expected lengths are worked by hand."""

import geopandas as gpd
import numpy as np
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.reaches import Reaches
from watershed_sampler.core.network.trace import trace_network
from watershed_sampler.tests.network_support import ISLAND, fishbone
from watershed_sampler.tests.support import layer, shared_data

ARM_M = 2 * np.hypot(40, 50)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lines", "start", "barriers", "upstream", "length_m", "met"),
    [
        (fishbone(3), (2, 30), [], True, 470, 0),
        (fishbone(3), (0, 100), [], True, 400, 0),
        (fishbone(3), (0, 30), [(0, 150)], True, 220, 1),
        (fishbone(3), (0, 30), [(0, 100)], True, 70, 1),
        (fishbone(3), (0, 150), [(0, 150)], True, 250, 0),
        (fishbone(3), (0, 300), [], True, 0, 0),
        (fishbone(3), (40, 230), [], False, 250, 0),
        (fishbone(3), (0, 250), [(0, 20), (0, 280)], False, 230, 1),
        (fishbone(3), (0, 0), [], False, 0, 0),
        (ISLAND, (40, 150), [], True, 100 + ARM_M / 2, 0),
        (ISLAND, (0, 0), [(0, 150)], True, 250 + ARM_M, 1),
        (ISLAND, (0, 300), [], False, 300 + ARM_M, 0),
    ],
)
def test_length_traced(lines, start, barriers, upstream, length_m, met):
    network, _ = build_network(layer(lines))
    traced = trace_network(network, layer([start]), upstream=upstream, barriers=layer(barriers))
    assert traced.lines.length.sum() == pytest.approx(length_m)
    assert (traced.points.traced_km[0] * 1000, traced.points.n_barriers[0]) == (pytest.approx(length_m), met)


def test_nested_points_share_no_line_but_each_counts_all_above_it():
    network, _ = build_network(layer(fishbone(3)))
    lines, points = trace_network(network, layer([(0, 50), (0, 150), (900, 0)], site_id=["low", "high", "far"]))
    assert lines.groupby("start_id").length_m.sum().to_dict() == {"high": 250, "low": 200}
    np.testing.assert_allclose(points.traced_km, [0.45, 0.25, np.nan])
    assert (len(Reaches(lines)), lines.trace_m.max()) == (6, 50)


def test_no_starting_point_on_the_network_is_an_error():
    with pytest.raises(SurveyError, match="No starting point"):
        trace_network(build_network(layer(ISLAND)).network, layer([(900, 0)]))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Measured")
def test_stream_above_the_bulkley_falls():
    path = shared_data("bulkley_bc/bulkley.gpkg")
    network, _ = build_network(gpd.read_file(path, layer="streams"))
    falls = gpd.read_file(path, layer="falls")
    is_barrier = falls.barrier_ind.astype(bool)
    traced = trace_network(network, falls[is_barrier], barriers=falls, barrier_filter=is_barrier)
    assert sorted(traced.points.traced_km) == pytest.approx([4.92, 14.55, 40.72, 266.79], abs=0.005)
