"""Small synthetic layers in the shape of real ones that are easy to get wrong, run in real QGIS."""

from pathlib import Path

import pytest

from watershed_sampler.tests.qgis_support import run

CASES = Path(__file__).parent.parent / "cases" / "networks"


def case(name):
    return CASES / f"{name}.geojson"


def network_file(name, folder):
    run("buildnetwork", INPUT=case(name), OUTPUT=folder / "network.gpkg")
    return folder / "network.gpkg"


def test_a_creek_with_diversions_stays_as_its_flow_field_says():
    result = run("buildnetwork", INPUT=case("a1_creek_with_diversions"))
    assert (result["FLIPPED_COUNT"], result["MAX_ORDER"]) == (0, 1)
    assert set(result["OUTPUT"].flow_by) == {"flow field"}


@pytest.mark.parametrize("options", [{}, {"OUTLETS": case("b1_outlet")}])
def test_only_the_reversed_lines_of_a_side_arm_are_turned(options):
    network = run("buildnetwork", INPUT=case("b1_side_arm_two_reversed"), **options)["OUTPUT"]
    assert network.part[network.flipped].tolist() == ["s3", "s7"]
    assert network.part[network.side_chan].tolist() == [f"s{number}" for number in range(1, 11)]
    assert network.from_reach.notna().sum() == 1


def test_an_undeclared_border_is_no_land(tmp_path):
    network = network_file("e1_valley", tmp_path)
    cut = run("delineatecatchments", INPUT=network, DEM=CASES / "e1_dem_zero_sides.tif")
    assert cut["OUTPUT"].area_cut.all()
    assert "border of cells that are exactly 0" in cut.text
    whole = run("delineatecatchments", INPUT=network, DEM=CASES / "e1_dem_whole.tif")
    assert whole["OUTPUT"].drain_km2.max() == pytest.approx(11.92, abs=0.01)
    assert "border" not in whole.text


def test_an_inflow_and_an_offtake_at_a_vertex_join_the_river():
    result = run("buildnetwork", INPUT=case("f1_inflow_and_offtake_at_a_vertex"))
    network = result["OUTPUT"]
    assert result["NETWORK_COUNT"] == 1
    assert network.strahler[network.part == "river"].tolist() == [1, 2]


def test_a_design_runs_through_a_lake_and_puts_no_site_in_it(tmp_path):
    lines = case("f2_lake_without_centre_line")
    result = run("designsurvey", INPUT=lines, LAKES=case("f2_lake"), SIZE=40, SPARES=0, NETWORK="TEMPORARY_OUTPUT")
    network = result["NETWORK"]
    assert (result["PATCH_COUNT"], set(network.strahler[network.part == "out"])) == (1, {2})
    assert network.length_m[network.feat_type == "lake_path"].tolist() == pytest.approx([400])
    assert (
        not result["OUTPUT"]
        .intersects(network[network.feat_type == "lake_path"].union_all().centroid.buffer(199))
        .any()
    )


def test_a_bypassed_culvert_cuts_off_nothing(tmp_path):
    culvert = case("g1_culvert")
    result = run("tracenetwork", INPUT=network_file("g1_braid", tmp_path), POINTS=culvert, BARRIERS=culvert)
    assert result["LENGTH_KM"] == 0
    assert "have another channel around them, and cut off nothing: culvert" in result.text
