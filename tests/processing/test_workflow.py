"""The whole job: through the shipped models and a field kit, through the one-step tools, and through shapefiles."""

import html
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsFeature, QgsProcessingContext, QgsProcessingModelAlgorithm, QgsProject, QgsVectorLayer, edit
from qgis.PyQt.QtCore import QDate

from watershed_sampler.core.example.fish import simulate_survey, true_totals
from watershed_sampler.core.example.watershed import make_watershed
from watershed_sampler.resources import RESOURCES
from watershed_sampler.tests.qgis_support import Log, frame_of, process, run
from watershed_sampler.tests.support import ROOT, shared_data

DESIGN, ANALYSE = (str(RESOURCES / "models" / f"{name}_a_survey.model3") for name in ("design", "analyse"))


@pytest.fixture(scope="module")
def watershed():
    return make_watershed()


def add_rows(source, rows):
    """Type rows into a kit's table, as a field app would."""
    table = QgsVectorLayer(source)
    with edit(table):
        for row in rows.to_dict("records"):
            feature = QgsFeature(table.fields())
            for name, value in row.items():
                feature[name] = QDate(value) if name == "date" else value
            assert table.addFeature(feature)


@pytest.mark.parametrize("path", [DESIGN, ANALYSE])
def test_the_modeler_finds_no_fault_in_the_models(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(path)
    assert model.validate() == (True, [])


@pytest.mark.slow
def test_the_analysis_model_logs_each_problem_once(tmp_path):
    (tmp_path / "catch.csv").write_text("site_id,species,pass_1,pass_2\nA,char,9,3\nB,char,-4,1\nc,char,8,2\n")
    (tmp_path / "sites.csv").write_text("site_id,stratum,length_m\nA,s,100\nB,s,100\nC,s,100\n")
    (tmp_path / "strata.csv").write_text("stratum,length_m\ns,1000\n")
    (tmp_path / "visits.csv").write_text("site_id,passes\nA,2\nB,2\nC,2\n")
    tables = {name.upper(): str(tmp_path / f"{name}.csv") for name in ("catch", "visits", "sites", "strata")}
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(ANALYSE)
    outputs = {output.name(): "TEMPORARY_OUTPUT" for output in model.destinationParameterDefinitions()}
    context, log = QgsProcessingContext(), Log()
    results, ok = model.run(tables | outputs, context, log)
    assert ok, log.errors
    problems = [line for line in log.notes + log.warnings if "(catch table;" in line]
    assert len(problems) == len(set(problems)) == 2
    report = html.unescape(Path(results["surveyreport:Report"]).read_text(encoding="utf-8"))
    assert report.count("-4' in column") == report.count("'-4' in column") == 1


@pytest.mark.slow
def test_design_model_then_field_kit_then_analysis_model(tmp_path, cases, watershed):
    def outputs(*names):
        return {name: tmp_path / f"{name.split(':')[1]}.gpkg" for name in names}

    design = {name: cases["designsurvey"][name] for name in ("INPUT", "BARRIERS", "BARRIER_FILTER")}
    design |= outputs("buildnetwork:Problems", "delineatepatches:Patches", "delineatestrata:Strata")
    process(DESIGN, SIZE=60, SPARES=2, SEED=7, **design, **outputs("buildframe:Frame", "drawsample:Sites"))
    sites, frame = frame_of(tmp_path / "Sites.gpkg"), frame_of(tmp_path / "Frame.gpkg")
    kit = run("makefieldkit", INPUT=tmp_path / "Sites.gpkg", SHEET_PER_SITE=False, OUTPUT=tmp_path / "kit")[
        "GEOPACKAGE"
    ]

    # Every fish is caught at once, so that the total can be worked out by hand.
    catch, visits = simulate_survey(watershed.fish, sites, np.random.default_rng(1), p_capture=1)
    visits["no_catch"] = np.where(visits["site_id"].isin(catch["site_id"]), "no", "yes")
    add_rows(f"{kit}|layername=visits", visits.drop(columns="source").assign(visit_id=visits["site_id"]))
    add_rows(f"{kit}|layername=fish", catch.drop(columns="date").rename(columns={"site_id": "visit_id"}))
    analysis = outputs("checkfielddata:Field problems", "estimateabundance:Site estimates", "estimatetotals:Totals")
    analysis |= outputs("estimatedetection:Presence by patch") | {"surveyreport:Report": tmp_path / "report.html"}
    tables = {"CATCH": f"{kit}|layername=fish", "VISITS": f"{kit}|layername=visits", "STRATA": tmp_path / "Frame.gpkg"}
    process(ANALYSE, SPECIES="bull trout", PATCH_LAYER=tmp_path / "Patches.gpkg", **tables, **analysis)

    totals = frame_of(tmp_path / "Totals.gpkg").query("stratum == 'ALL'")
    totals = totals.set_index(totals["species"].str.lower())
    base = sites[sites["role"] == "base"].set_index("site_id")
    units_of_100_m = frame.groupby("stratum")["length_m"].sum() / 100
    for species, truth in true_totals(watershed.fish, frame).items():
        counts = catch[catch["species"] == species]["site_id"].value_counts().reindex(base.index, fill_value=0)
        assert totals.loc[species, "total"] == pytest.approx(
            (counts.groupby(base["stratum"]).mean() * units_of_100_m).sum()
        )
        assert totals.loc[species, "lower"] < truth < totals.loc[species, "upper"]
    report = (tmp_path / "report.html").read_text()
    assert f"{totals.loc['cutthroat trout', 'total']:,.0f}" in report
    assert "outside the range the protocol was calibrated on" in report  # A warning passed on from a step.


@pytest.mark.slow
def test_the_one_step_design_equals_its_steps(watershed):
    settings = {"TEMP_FIELD": "aug_temp"}
    one = run("designsurvey", INPUT=watershed.streams, MAX_TEMP=12, SIZE=20, SEED=3, UNIT_M=50, **settings)
    lines = run("buildnetwork", INPUT=watershed.streams)["OUTPUT"]
    lines = run("delineatepatches", INPUT=lines, MAX_TEMP=12, **settings)["OUTPUT"]
    frame = run(
        "buildframe", INPUT=run("delineatestrata", INPUT=lines, **settings)["OUTPUT"], UNIT_M=50, PATCHES_ONLY=True
    )
    pd.testing.assert_frame_equal(one["OUTPUT"], run("drawsample", INPUT=frame["OUTPUT"], SIZE=20, SEED=3)["OUTPUT"])
    assert one["FRAME_KM"] == pytest.approx(watershed.streams.query("aug_temp < 12").length.sum() / 1000, abs=0.001)


@pytest.mark.slow
def test_the_one_step_design_needs_only_streams():
    result = run("designsurvey", INPUT=shared_data("middle_fork_idaho/MF_streams.gpkg"))
    assert result["FRAME_KM"] == pytest.approx(260.943, abs=0.001)
    assert list(result["OUTPUT"]["seed"]) == [result["SEED_USED"]] * 30


@pytest.mark.slow
def test_the_one_step_analysis_of_tables_without_a_design(tmp_path):
    tables = {
        name: shared_data(f"curtis_qua_bc/ef{file}.csv")
        for name, file in (("CATCH", "fish"), ("VISITS", "visit"), ("SITES", "site"))
    }
    result = run("analysesurvey", SITES_CRS="EPSG:32611", SPECIES="BT", REPORT=tmp_path / "report.html", **tables)
    assert (result["VISITS_FISHED"], result["FISH_CAUGHT"]) == (24, 277)
    assert "There are no totals" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_the_chain_through_shapefiles_in_a_folder_with_spaces_and_accents(tmp_path, watershed):
    def chain(ending):
        def at(name):
            return tmp_path / "Rivière à l'Ours" / f"{name} été.{ending}"

        run("makeexample", OUTPUT=at("streams"), BARRIERS=at("falls"), GEOLOGY=at("geology"))
        run("buildnetwork", INPUT=at("streams"), OUTPUT=at("network"), PROBLEMS=at("problems"))
        cold = {"TEMP_FIELD": "aug_temp", "MAX_TEMP": 13, "BARRIERS": at("falls")}
        run("delineatepatches", INPUT=at("network"), OUTPUT=at("cut"), PATCHES=at("patches"), **cold)
        classes = {"TEMP_FIELD": "aug_temp", "GEOLOGY": at("geology"), "GEOLOGY_FIELD": "rock", "MERGE_KM": 3}
        run("delineatestrata", INPUT=at("cut"), OUTPUT=at("strata"), **classes)
        run("buildframe", INPUT=at("strata"), OUTPUT=at("frame"))
        run("drawsample", INPUT=at("frame"), SIZE=40, SPARES=1, SEED=2, OUTPUT=at("sites"))
        catch, visits = simulate_survey(watershed.fish, frame_of(at("sites")), np.random.default_rng(2))
        tables = {"CATCH": catch, "VISITS": visits, "SITES": at("sites")}
        run("estimateabundance", OUTPUT=at("estimates"), **tables)
        presence = run("estimatedetection", PATCH_LAYER=at("patches"), PATCHES=at("presence"), **tables)["PATCHES"]
        return run("estimatetotals", INPUT=at("estimates"), STRATA=at("frame"), OUTPUT=at("totals"))["OUTPUT"], presence

    (totals, presence), (expected, expected_presence) = chain("shp"), chain("gpkg")
    assert list(totals["stratum"]) == list(expected["stratum"])
    numbers = ["total", "se", "lower", "upper", "total_kg"]
    assert totals[numbers].to_numpy() == pytest.approx(expected[numbers].to_numpy(), nan_ok=True)
    assert list(presence["power"]) == pytest.approx(list(expected_presence["power"]))


@pytest.mark.slow
def test_the_demo_leaves_a_styled_project_and_totals_that_hold_the_truth(tmp_path):
    done = subprocess.run([ROOT / "scripts" / "demo", tmp_path / "a démo"], capture_output=True, text=True, check=True)
    rows = re.findall(r"trout +(\d+) +(\d+) +(\d+) to (\d+)", done.stdout.replace(",", ""))
    assert len(rows) == 2
    assert all(int(lower) < int(truth) < int(upper) for truth, _, lower, upper in rows)
    moved = (tmp_path / "a démo").rename(tmp_path / "moved")
    project = QgsProject()
    assert project.read(str(moved / "synthetic_survey.qgz"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert project.mapLayersByName("Site estimates")[0].renderer().type() == "RuleRenderer"
