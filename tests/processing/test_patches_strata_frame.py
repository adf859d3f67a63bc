"""Patches, strata and the frame in real QGIS. Expected lengths are those of the data sets' README."""

import pandas as pd
import pytest
from qgis.core import QgsProcessingException
from shapely import box

from watershed_sampler.tests.patch_support import braid, chain, fork
from watershed_sampler.tests.qgis_support import frame_of, process, run
from watershed_sampler.tests.support import layer, shared_data


def network_of(source):
    return run("buildnetwork", INPUT=source)["OUTPUT"]


@pytest.mark.slow
def test_bulkley_barrier_falls_cut_off_patches_and_passable_falls_do_not(tmp_path):
    source = shared_data("bulkley_bc/bulkley.gpkg")
    run("buildnetwork", INPUT=f"{source}|layername=streams", OUTPUT=tmp_path / "network.gpkg")
    falls = {"BARRIERS": f"{source}|layername=falls", "BARRIER_FILTER": '"barrier_ind"'}
    outputs = {"OUTPUT": tmp_path / "lines.gpkg", "PATCHES": tmp_path / "patches.gpkg"}
    figures = process("delineatepatches", INPUT=tmp_path / "network.gpkg", **falls, **outputs)
    patches = frame_of(outputs["PATCHES"])
    assert patches.length_km[patches.above_barr].round(2).tolist() == [266.79, 40.72, 14.55, 4.92]
    assert figures["PATCH_KM"] == pytest.approx(964.725, abs=0.001)


@pytest.mark.slow
def test_wake_county_length_by_geology():
    network = network_of(shared_data("wake_county_nc/streams.shp"))
    geology = {"GEOLOGY": shared_data("wake_county_nc/geology.shp"), "GEOLOGY_FIELD": "GEO_NAME"}
    summary = run("delineatestrata", INPUT=network, BY_ORDER=False, **geology)["SUMMARY"]
    found_km = summary.set_index("stratum").length_km
    expected_km = {"CZfg": 290.24, "CZig": 220.65, "CZbg": 108.75, "CZlg": 60.17}
    expected_km |= {"CZam": 36.80, "CZve": 7.56, "Km": 2.48, "CZg": 2.24}
    assert found_km.get("no geology", 0) < 0.01
    assert found_km[list(expected_km)].to_dict() == pytest.approx(expected_km, rel=0.005)
    assert found_km.sum() == pytest.approx(network.length_m.sum() / 1000)


@pytest.mark.slow
@pytest.mark.parametrize("unit_m", [50, 100])
def test_middle_fork_units_have_their_length_and_cover_the_network(unit_m):
    network = network_of(shared_data("middle_fork_idaho/MF_streams.gpkg"))
    frame = run("buildframe", INPUT=run("delineatestrata", INPUT=network)["OUTPUT"], UNIT_M=unit_m)
    units = frame["OUTPUT"]
    assert (units.length[units.full] - unit_m).abs().max() < 0.01
    assert units.length.sum() / 1000 == pytest.approx(260.943, abs=0.001)
    assert units.within(network.buffer(0.001).union_all()).all()
    assert (units.stratum == "order " + units.strahler.astype(str)).all()
    assert frame["FULL_UNITS"] == frame["SUMMARY"].units.sum() == units.full.sum()


def test_the_chain_survives_shapefiles(tmp_path):
    network = braid(strahler=[1] * 4, temp_c=[14, 10, 8, 10])
    run("delineatepatches", INPUT=network, MAX_TEMP=11, BARRIERS=layer([(0, 750)]), OUTPUT=tmp_path / "a.shp")
    run("delineatestrata", INPUT=tmp_path / "a.shp", TEMP_FIELD="temp_c", BY_PATCH=True, OUTPUT=tmp_path / "b.shp")
    frame = run("buildframe", INPUT=tmp_path / "b.shp", PATCHES_ONLY=True, OUTPUT=tmp_path / "c.shp")
    assert frame["SUMMARY"].set_index("stratum").units.to_dict() == {
        "no patch | order 1 | >= 13 °C": 0,
        "patch 1 | order 1 | 9-13 °C": 9,
        "patch 1 | order 1 | < 9 °C": 1,
        "patch 2 | order 1 | < 9 °C": 1,
    }
    assert (frame["LEFTOVER_KM"], frame["EXCLUDED_KM"]) == pytest.approx((0.1, 0.2))


def test_the_preset_an_expression_and_catchments():
    network = chain([100] * 4, temp_c=[19, 18, 18, 18], width_m=[3, 3, 3, 2], owner=["a", "a", "b", "a"])
    catchments = layer([box(-50, y, 50, y + 100) for y in range(0, 400, 100)], reach_id=[1, 2, 3, 4])
    found = run("delineatepatches", INPUT=network, PRESET=1, SUITABLE="owner = 'a'", CATCHMENTS=catchments)
    assert found["OUTPUT"].patch_note.fillna("").tolist() == ["temperature", "", "expression", "width"]
    assert found["POLYGONS"].area.tolist() == pytest.approx([10_000])


def test_no_patch_at_all_is_a_warning_and_empty_outputs():
    found = run("delineatepatches", INPUT=fork(temp_c=[20] * 3), MAX_TEMP=11)
    assert (found["PATCH_COUNT"], found["LARGEST_KM"], len(found["PATCHES"])) == (0, None, 0)
    assert "No stream is in a patch" in found.warnings[0]


def test_eligibility_settings_reach_the_frame():
    network = chain([100, 100, 100, 700], feat_type=["stream", "pipe", "stream", "stream"], open=[1, 1, 0, 1])
    areas = {"LAKES": layer([box(-9, 300, 9, 400)]), "CLOSED_LAND": layer([box(-9, 400, 9, 500)])}
    access = {"ROADS": layer([[(-50, 0), (50, 0)]]), "MAX_ACCESS_M": 800}
    frame = run("buildframe", INPUT=network, ELIGIBLE='"open" = 1', EXCLUDE_TYPES=[1], **areas, **access)
    assert frame["OUTPUT"].outlet_m.tolist() == pytest.approx([0, 500, 600, 700])
    assert len(set(frame["EXCLUDED"].excluded)) == 5


def test_a_unit_of_a_millimetre_is_refused():
    with pytest.raises(QgsProcessingException, match="at least 1"):
        run("buildframe", INPUT=fork(), UNIT_M=0.001)


@pytest.mark.parametrize("stream", [{}, {"STREAM": chain([500])}])
def test_sites_are_drawn_from_a_surveyed_list(tmp_path, stream):
    listed = pd.DataFrame({"unit": range(20), "habitat": ["pool", "riffle"] * 10, "metres": [10, 30] * 10})
    listed.to_csv(tmp_path / "units.csv", index=False)
    fields = {"NAME_FIELD": "unit", "STRATA_FIELDS": ["habitat"], "LENGTH_FIELD": "metres"}
    frame = run("framefromunits", INPUT=tmp_path / "units.csv", **fields, **stream)
    assert frame["SUMMARY"].length_m.tolist() == [100, 300]
    sites = run("drawsample", INPUT=frame["OUTPUT"], SIZE=8, SEED=1)["OUTPUT"]
    assert sites.groupby("stratum").weight.sum().tolist() == pytest.approx([10, 10])
