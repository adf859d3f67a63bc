"""The network tools in real QGIS."""

import pytest
from qgis.core import QgsProcessingException

from watershed_sampler.tests.network_support import ISLAND, Y, backwards, fishbone
from watershed_sampler.tests.qgis_support import frame_of, process, run
from watershed_sampler.tests.support import layer, shared_data


@pytest.mark.slow
def test_middle_fork_from_the_command_line(tmp_path):
    path = tmp_path / "network.gpkg"
    result = process("buildnetwork", INPUT=shared_data("middle_fork_idaho/MF_streams.gpkg"), OUTPUT=path)
    assert (result["NETWORK_COUNT"], round(result["LENGTH_KM"], 3)) == (2, 260.943)
    assert frame_of(path).strahler.value_counts().sort_index().tolist() == [90, 37, 33, 3]


@pytest.mark.slow
def test_bulkley_with_z_and_m_is_turned_downstream():
    result = run("buildnetwork", INPUT=f"{shared_data('bulkley_bc/bulkley.gpkg')}|layername=streams")
    network = result["OUTPUT"]
    assert (network.to_reach.isna().sum(), (network.strahler == network.stream_order).sum()) == (2, 2154)
    assert "decided by Z values" in result.text


@pytest.mark.slow
def test_wake_county_with_its_dem():
    folder = shared_data("wake_county_nc")
    result = run("buildnetwork", INPUT=folder / "streams.shp", DEM=folder / "elev_ned_30m.tif")
    problems = result["PROBLEMS"]
    assert result["LENGTH_KM"] - problems.change_m.sum() / 1000 == pytest.approx(728.893, abs=0.0005)
    assert (problems.problem == "no_geometry").sum() == 6


@pytest.mark.parametrize(("direction", "flipped"), [(0, 1), (1, 0), (2, 3)])
def test_direction_options(direction, flipped):
    result = run("buildnetwork", INPUT=layer(backwards(Y, 2)), OUTLETS=layer([(0, 0)]), DIRECTION=direction)
    assert result["FLIPPED_COUNT"] == flipped


def test_a_clean_network_has_an_empty_problems_layer():
    problems = run("buildnetwork", INPUT=layer(Y))["PROBLEMS"]
    assert len(problems) == 0
    assert {"problem", "action", "gap_m"} <= set(problems.columns)


def test_its_own_output_goes_through_a_shapefile_and_back(tmp_path):
    path = tmp_path / "rivière nord.shp"
    first = run("buildnetwork", INPUT=layer(ISLAND, name=["Elk", None, "Elk", "Elk"]), OUTPUT=path)["OUTPUT"]
    second = run("buildnetwork", INPUT=path)["OUTPUT"]
    assert second.side_chan.tolist() == [False, True, False, False]
    assert second.reach_id.tolist() == first.reach_id.tolist()
    assert run("tracenetwork", INPUT=path, POINTS=layer([(0, 150)]))["LENGTH_KM"] == pytest.approx(0.15)


def test_points_are_snapped_or_left():
    network = run("buildnetwork", INPUT=layer(Y))["OUTPUT"]
    result = run("snappoints", INPUT=layer([(5, 30), (7000, 0)]).to_crs(4326), NETWORK=network)
    assert result["OUTPUT"].snap_state.tolist() == ["matched", "too_far"]
    assert (result["MATCHED_COUNT"], result["UNMATCHED_COUNT"]) == (1, 1)


def test_a_trace_stops_at_the_barriers_that_pass_the_filter():
    result = run(
        "tracenetwork",
        INPUT=run("buildnetwork", INPUT=layer(fishbone(3)))["OUTPUT"],
        POINTS=layer([(0, 280)]),
        DIRECTION=1,
        BARRIERS=layer([(0, 250), (0, 50)], height_m=[0.5, 3.0]),
        BARRIER_FILTER='"height_m" > 2',
    )
    assert [result["LENGTH_KM"], result["SUMMARY"].traced_km[0]] == pytest.approx([0.23, 0.23])


def test_raw_lines_are_sent_to_be_built_first():
    with pytest.raises(QgsProcessingException, match="run Build stream network first"):
        run("snappoints", INPUT=layer([(0, 0)]), NETWORK=layer(Y))
