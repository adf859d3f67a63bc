"""Design a survey on synthetic layers in the shape of published ones, and the files that it writes."""

import pandas as pd
import pyogrio
import pytest
from osgeo import gdal
from qgis.core import QgsApplication

from watershed_sampler.core.example.watershed import make_watershed
from watershed_sampler.resources import RESOURCES
from watershed_sampler.tests.core.habitat.habitat_support import boxes
from watershed_sampler.tests.network_support import Y
from watershed_sampler.tests.qgis_support import frame_of, process, run
from watershed_sampler.tests.support import layer

# Two headwaters of 1 km, three lines of river of 1 km, and a line of 2 km that joins from the east.
LINES = [[(-600, 3800), (0, 3000)], [(600, 3800), (0, 3000)], [(0, 3000), (0, 2000)], [(0, 2000), (0, 1000)]]
LINES += [[(0, 1000), (0, 0)], [(1600, 3200), (0, 2000)]]
OSM = layer(
    [*LINES, [(-200, 1000), (0, 1000), (200, 1000)]],
    waterway=["stream", "stream", "river", "river", "river", "canal", "dam"],
    intermittent=["yes", *[None] * 6],
    tunnel=[None, None, None, None, "culvert", None, None],
)
THREE_DHP = layer(LINES, id3dhp=list("abcdef"), featuretype=[1, 1, 1, 5, 1, 2], gnisidlabel="Test River")
NHD = layer(LINES, FCode=[46007, 46003, 46006, 46006, 46006, 46007])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lines", "left_out_km"),
    [
        (OSM, {"intermittent stream": 1, "pipe": 1, "canal": 2}),
        (THREE_DHP, {"lake or wide river": 1, "canal": 2}),
        (NHD, {"ephemeral stream": 3, "intermittent stream": 1}),
    ],
)
def test_doubtful_water_is_left_out_or_else_counted(lines, left_out_km):
    perennial = run("designsurvey", INPUT=lines, WATER=1, SEED=1)
    by_reason = perennial["EXCLUDED"].groupby("excluded").length_m.sum() / 1000
    assert by_reason.to_dict() == pytest.approx(left_out_km)
    assert perennial["DOUBTFUL_SITES"] == 0

    every = run("designsurvey", INPUT=lines, SEED=1)
    middles = every["OUTPUT"].interpolate(0.5, normalized=True)
    doubtful = (middles.distance(perennial["EXCLUDED"].union_all()) < 0.01).sum()
    assert every["FRAME_KM"] == pytest.approx(7)
    assert every["DOUBTFUL_SITES"] == doubtful > 0
    assert f"{doubtful} of the 30 sites are in doubtful water" in every["WARNING_TEXT"]


def test_3dhp_names_are_read():
    assert set(run("designsurvey", INPUT=THREE_DHP)["OUTPUT"].strm_name) == {"Test River"}


@pytest.mark.parametrize("tool", ["designsurvey", "buildframe"])
def test_the_dialog_opens_on_perennial_streams_and_a_script_gets_all_lines(tool):
    water = QgsApplication.processingRegistry().algorithmById(f"watershedsampler:{tool}").parameterDefinition("WATER")
    assert (water.defaultValueForGui(), water.defaultValue()) == (1, 0)


@pytest.mark.slow
@pytest.mark.parametrize(("water", "codes"), [({}, {46006}), ({"WATER": 0}, {46003, 46006, 46007})])
def test_the_shipped_model_samples_perennial_streams_unless_told(tmp_path, water, codes):
    NHD.to_file(tmp_path / "nhd.gpkg")
    names = ("buildnetwork:Problems", "delineatepatches:Patches", "delineatestrata:Strata", "buildframe:Frame")
    outputs = {name: tmp_path / f"{name.split(':')[1]}.gpkg" for name in (*names, "drawsample:Sites")}
    model = str(RESOURCES / "models" / "design_a_survey.model3")
    process(model, INPUT=tmp_path / "nhd.gpkg", SIZE=10, **water, **outputs)
    assert set(frame_of(tmp_path / "Frame.gpkg").FCode) == codes


@pytest.mark.slow
def test_the_shipped_model_joins_streams_through_a_lake_and_keeps_units_out_of_it(tmp_path):
    layer([[(0, 3000), (0, 2000)], [(0, 1000), (0, 0)]]).to_file(tmp_path / "streams.gpkg")
    boxes((-300, 1000, 300, 2000)).to_file(tmp_path / "lakes.gpkg")
    names = ("buildnetwork:Problems", "delineatepatches:Patches", "delineatestrata:Strata", "buildframe:Frame")
    outputs = {name: tmp_path / f"{name.split(':')[1]}.gpkg" for name in (*names, "drawsample:Sites")}
    model = str(RESOURCES / "models" / "design_a_survey.model3")
    process(model, INPUT=tmp_path / "streams.gpkg", LAKES=tmp_path / "lakes.gpkg", WATER=0, SIZE=5, **outputs)
    assert len(frame_of(tmp_path / "Patches.gpkg")) == 1
    assert frame_of(tmp_path / "Frame.gpkg").length_m.sum() == pytest.approx(2000)


def test_the_example_is_designed_without_doubt_about_its_water():
    design = run("designsurvey", INPUT=make_watershed().streams, WATER=1, SEED=1)
    assert set(design["FRAME"].permanence) == {"perennial"}
    assert not [warning for warning in design.warnings if "all year" in warning]


def test_attributes_in_the_same_geodatabase_are_found(tmp_path):
    ids = [55000100000001.0, 55000100000002.0, 55000100000003.0]
    layer(Y, NHDPlusID=ids, FCode=46006).to_file(tmp_path / "hr.gpkg", layer="NHDFlowline")
    table = pd.DataFrame({"NHDPlusID": ids[::-1], "AreaSqKm": [4.0, 2, 1], "Divergence": 0})
    pyogrio.write_dataframe(table, tmp_path / "hr.gpkg", layer="NHDPlusFlowlineVAA")
    gdal.VectorTranslate(str(tmp_path / "hr.gdb"), str(tmp_path / "hr.gpkg"), format="OpenFileGDB")
    for name in ("hr.gpkg", "hr.gdb"):
        network = run("buildnetwork", INPUT=f"{tmp_path / name}|layername=NHDFlowline")["OUTPUT"]
        assert network.drain_km2.tolist() == [1, 2, 7]


def test_a_design_by_patch_leaves_the_analysis_nothing_more_to_ask():
    falls = layer([(0, at) for at in (9000, 15_000, 20_000)])
    design = run("designsurvey", INPUT=layer([[(0, 24_000), (0, 0)]]), BARRIERS=falls, POWER=0.8, N_PATCHES=3, SEED=1)
    sites = design["OUTPUT"]
    # Peterson and others (2002) print 23 units of 100 m for three passes in the poorest habitat.
    assert sites.patch_id.value_counts().tolist() in ([23] * 3, [24] * 3)
    assert design["EFFORT_KM"] == pytest.approx(len(sites) / 10)
    assert set(design["FRAME"].patch_id) == set(design["PLAN"].patch_id) == set(sites.patch_id)

    catch = pd.DataFrame({"site_id": sites.site_id, "species": "sculpin", "pass_1": 9, "pass_2": 3, "pass_3": 1})
    assert run("analysesurvey", CATCH=catch, SITES=sites, SPECIES="bull trout")["N_MORE"] == 0


def test_long_ids_survive_a_shapefile(tmp_path):
    ids = [55000100000001.0, 55000100000002.0, 55000100000003.0]
    whole = pd.array([2**53 + 1, None, 7], dtype="Int64")
    network = run("buildnetwork", INPUT=layer(Y, NHDPlusID=ids, key=whole), OUTPUT=tmp_path / "n.shp")["OUTPUT"]
    assert network.NHDPlusID.tolist() == ids
    assert network.key[0] == 2**53 + 1
    assert b"55000100000001.0" in (tmp_path / "n.dbf").read_bytes()


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_of_two_fields_that_differ_by_case_one_is_renamed(tmp_path, ending):
    layer(Y, fixme=["a"] * 3, FIXME="b").to_file(tmp_path / "osm.geojson")
    result = run("buildnetwork", INPUT=tmp_path / "osm.geojson", OUTPUT=tmp_path / f"n.{ending}")
    assert (set(result["OUTPUT"].fixme), set(result["OUTPUT"].FIXME_1)) == ({"a"}, {"b"})
    assert "renames FIXME to FIXME_1" in result["WARNING_TEXT"]
