"""The survey file through the tools: from loose layers, against wrong layers, and as layers in a project."""

import shutil

import pandas as pd
import pytest
from osgeo_utils.samples import validate_gpkg
from qgis.core import QgsFeatureRequest, QgsProcessingException, QgsProject, QgsVectorLayer

from watershed_sampler.processing.survey_layers import load_survey
from watershed_sampler.tests.qgis_support import frame_of, run
from watershed_sampler.tests.released.pins import RELEASE
from watershed_sampler.tests.support import layer

# 3 km of stream, of which the top kilometre is a canal.
STREAMS = layer([[(0, 2000), (0, 0)], [(0, 3000), (0, 2000)]], ftype=[460, 336])
DESIGN = {"INPUT": STREAMS, "SIZE": 4, "SEED": 1, "WATER": 1}
BY_SITE = {"METHOD": 2, "POOLED": 1}


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    return run("designsurvey", SURVEY=tmp_path_factory.mktemp("design") / "survey.gpkg", **DESIGN)


def catch_at(sites):
    """45 fish a site by Seber and LeCren, so 900 in the 20 units of the frame."""
    return pd.DataFrame({"site_id": sites.site_id, "date": "2026-08-03", "pass_1": 30, "pass_2": 10})


@pytest.mark.slow
def test_loose_layers_make_a_survey_that_gives_their_total(design, tmp_path):
    path = tmp_path / "started.gpkg"
    run("startsurvey", INPUT=design["OUTPUT"], FRAME=design["FRAME"], NETWORK=design["STRATA"], SURVEY=path)
    run("addtosurvey", SURVEY=path, CATCH=catch_at(design["OUTPUT"]))
    assert run("analysesurvey", SURVEY=path, **BY_SITE)["TOTAL"] == pytest.approx(900)


@pytest.mark.slow
def test_the_layers_and_the_kit_of_the_first_release_make_a_survey(tmp_path):
    season = shutil.copytree(RELEASE / "season", tmp_path / "season")
    sites, frame, network, kit = (season / f"{name}.gpkg" for name in ("sites", "frame", "network", "field_kit"))
    run("startsurvey", INPUT=sites, FRAME=frame, NETWORK=network, SURVEY=tmp_path / "s.gpkg")
    run("addtosurvey", SURVEY=tmp_path / "s.gpkg", CATCH=kit)
    stored = run("analysesurvey", SURVEY=tmp_path / "s.gpkg")["TOTALS"]
    loose = run("analysesurvey", CATCH=kit, SITES=sites, STRATA=frame)["TOTALS"]
    compared = ["species", "stratum", "total", "se", "status", "n_sites", "n_dry", "n_missed"]
    pd.testing.assert_frame_equal(stored[compared], loose[compared])


@pytest.mark.slow
def test_a_table_of_sites_and_one_of_stratum_sizes_will_do(tmp_path):
    sites = pd.DataFrame({"station": ["A", "B"], "lon": -117.0, "lat": [45.1, 45.2], "stratum": "s", "length_m": 100})
    sizes = pd.DataFrame({"stratum": ["s"], "length_m": 2000})
    run("startsurvey", INPUT=sites, FRAME=sizes, SURVEY=tmp_path / "s.gpkg")
    run("addtosurvey", SURVEY=tmp_path / "s.gpkg", CATCH=catch_at(sites.rename(columns={"station": "site_id"})))
    result = run("analysesurvey", SURVEY=tmp_path / "s.gpkg", **BY_SITE)
    assert (result["TOTAL"], list(result["OUTPUT"].geometry.y)) == (pytest.approx(900), [45.1, 45.2])


@pytest.mark.slow
def test_the_strata_layer_or_another_frame_is_named_and_gives_no_ok_total(design, tmp_path):
    loose = {"CATCH": catch_at(design["OUTPUT"]), "SITES": design["OUTPUT"], **BY_SITE}
    assert "other_frame" not in str(run("analysesurvey", STRATA=design["FRAME"], **loose)["TOTALS"]["flags"][0])
    other = run("buildframe", INPUT=design["STRATA"])["OUTPUT"]
    for wrong, named in ((design["STRATA"], r"Strata layer.*3.0 km.*2.0 km.*\+50%"), (other, "30, not 20")):
        result = run("analysesurvey", STRATA=wrong, **loose)
        assert pd.Series(result.warnings).str.contains(named).any()
        assert result["TOTALS"]["flags"].str.contains("other_frame").all()
        assert result["STATUS"] != "ok"
        with pytest.raises(QgsProcessingException, match=named):
            run("startsurvey", INPUT=design["OUTPUT"], FRAME=wrong, SURVEY=tmp_path / "s.gpkg")


def test_sites_of_another_design_with_the_same_ids_are_refused(design):
    elsewhere = run("designsurvey", **DESIGN | {"INPUT": STREAMS.set_geometry(STREAMS.translate(900))})["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="another design"):
        run("addtosurvey", SURVEY=design["SURVEY"], CATCH=catch_at(elsewhere), SITES=elsewhere)


def test_a_survey_or_tables_must_be_given_and_no_output_overwrites_it(design):
    survey = design["SURVEY"]
    for inputs, cause in (
        ({}, "or a survey file"),
        ({"SURVEY": survey, "CATCH": catch_at(design["OUTPUT"])}, "one or the other"),
        ({"SURVEY": survey}, "no field data yet"),
        ({"SURVEY": survey, "OUTPUT": f"{survey}|layername=fish"}, "overwrite an input"),
    ):
        with pytest.raises(QgsProcessingException, match=cause):
            run("estimateabundance", **inputs)


@pytest.mark.slow
def test_qgis_reads_the_file_with_its_styles_and_sees_each_change(tmp_path):
    path = tmp_path / "é survey.gpkg"
    run("designsurvey", SURVEY=path, **DESIGN)
    frame = QgsVectorLayer(f"{path}|layername=frame")
    assert (frame.crs().authid(), frame.renderer().type()) == ("EPSG:32611", "RuleRenderer")
    unit = next(frame.getFeatures()).geometry().centroid().buffer(1, 4).boundingBox()
    assert len(list(frame.getFeatures(QgsFeatureRequest(unit)))) == 1
    project = QgsProject.instance()
    try:
        load_survey(project, path)
        first = run("designsurvey", SURVEY=path, **DESIGN | {"SIZE": 5})["OUTPUT"].site_id[0]
        group = load_survey(project, path)
        assert project.layerTreeRoot().children() == [group]
        run("screensites", SURVEY=path, SITE_IDS=first)
        assert frame_of(group.findLayers()[0].layer()).site_state.tolist() == ["dry", *["to_do"] * 5]
        with pytest.raises(QgsProcessingException, match="never overwritten"):
            run("designsurvey", SURVEY=path, **DESIGN)
    finally:
        project.clear()


def test_the_file_is_a_valid_geopackage(design):
    validate_gpkg.check(design["SURVEY"])


def test_its_frame_layer_draws_the_sites_of_the_loose_frame_with_all_their_fields(design):
    settings = {"SIZE": 6, "SEED": 3, "METHOD": 2}
    stored = run("drawsample", INPUT=f"{design['SURVEY']}|layername=frame", **settings)["OUTPUT"]
    assert {"ftype", "strahler"} <= set(stored.columns)
    pd.testing.assert_frame_equal(stored, run("drawsample", INPUT=design["FRAME"], **settings)["OUTPUT"])
