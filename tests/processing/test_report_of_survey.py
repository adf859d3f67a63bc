"""The report of a survey file, with its reach models and its years. All data are synthetic."""

import html
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProject

from watershed_sampler.processing.survey_layers import load_survey
from watershed_sampler.tests.qgis_support import run
from watershed_sampler.tests.support import layer

pytestmark = pytest.mark.slow
MODEL = {"RUNS": 0, "SPECIES": "char"}


def catches(sites, year, mean):
    rng = np.random.default_rng(year)
    first, second = (rng.poisson(mean * share * (sites.temp < 14), len(sites)) for share in (1, 0.3))
    return pd.DataFrame({"site_id": sites.site_id, "date": f"{year}-08-01", "species": "char"}).assign(
        pass_1=first, pass_2=second, length_m=100
    )


@pytest.fixture(scope="module")
def fished(tmp_path_factory):
    """Two years on 8 km that warm from 8 to 15 °C, of which the last 2 km are over the limit."""
    path = tmp_path_factory.mktemp("survey") / "survey.gpkg"
    temp = [8.0, 9.0, 10.0, 11.0, 12.0, 14.0, 15.0, 16.0]
    streams = layer([[(0, -1000 * n), (0, -1000 * n - 1000)] for n in range(8)], temp=temp)
    limits = {"TEMP_FIELD": "temp", "TEMP_BREAKS": "11", "MAX_TEMP": 15, "BY_ORDER": False}
    sites = run("designsurvey", INPUT=streams, SIZE=24, SPARES=0, SEED=1, SURVEY=path, **limits)["OUTPUT"]
    run("addtosurvey", SURVEY=path, CATCH=pd.concat([catches(sites, 2024, 40), catches(sites, 2025, 15)]))
    return path, sites


@pytest.fixture
def survey(fished, tmp_path):
    return shutil.copy(fished[0], tmp_path)


def report(survey, folder, **more):
    run("surveyreport", SURVEY=survey, OUTPUT=folder / "report.html", **more)
    return parts_of(folder / "report.html")


def parts_of(path):
    """The text of each part, by its heading."""
    parts = path.read_text(encoding="utf-8").split("<h2>")[1:]
    pairs = (part.split("</h2>") for part in parts)
    return {heading: " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split()) for heading, body in pairs}


def test_the_latest_model_of_each_kind_is_reported_until_the_data_change(survey, fished, tmp_path):
    before = Path(survey).read_bytes()
    run("modelabundance", SURVEY=survey, **MODEL)
    model = run("modelabundance", SURVEY=survey, ABUNDANCE_VARS=["temp"], **MODEL)
    run("modeloccupancy", SURVEY=survey, PENALTY=True, REPORT=tmp_path / "occupancy.html", **MODEL)
    parts = report(survey, tmp_path)
    assert Path(survey).read_bytes() == before
    assert f"The abundance model puts char at {model['TOTAL']:,.0f} fish" in parts["Summary"]
    assert re.findall(r"(\w+) of char: a model", parts["Models"]) == ["Abundance", "Occupancy"]
    assert "11-15 °C" in parts["Models"]
    assert "That is for 2025." in parts["Summary"]
    assert "Patch 1" not in parts["Models"]
    assert all(author in parts["References"] and author in parts["Methods"] for author in ("Dorazio", "MacKenzie"))

    chosen = report(survey, tmp_path, MODEL_REPORTS=[str(tmp_path / "occupancy.html")])
    assert re.findall(r"(\w+) of char: a model", chosen["Models"]) == ["Occupancy"]

    run("addtosurvey", SURVEY=survey, CATCH=catches(fished[1], 2026, 15))
    parts = report(survey, tmp_path)
    assert "Models" not in parts
    assert "left out: char (abundance), char (occupancy)" in parts["Warnings (appendix)"]
    assert "from 2024 to 2026, the surveys show a decrease" in parts["Summary"]


def test_the_reason_and_the_bounds_are_the_true_ones_in_the_workbook_too(survey, tmp_path):
    parts = report(survey, tmp_path, WORKBOOK=tmp_path / "tables.xlsx")
    assert "Left out: water of 15 °C or warmer 2.0" in parts["What was sampled"]
    book = zipfile.ZipFile(tmp_path / "tables.xlsx")
    names = re.findall(r'sheet name="(.*?)"', book.read("xl/workbook.xml").decode())
    totals = book.read(f"xl/worksheets/sheet{names.index('Totals') + 1}.xml").decode()
    assert "11-15 °C" in totals
    assert "&gt;= 11" not in totals


def test_estimates_that_are_loaded_take_the_place_of_the_survey_s_sites_on_the_map(survey):
    import processing

    project = QgsProject.instance()
    try:
        sites = load_survey(project, Path(survey)).findLayers()[0]
        values = {"SURVEY": survey, "OUTPUT": "TEMPORARY_OUTPUT"}
        processing.run("watershedsampler:analysesurvey", dict(values))
        assert sites.isVisible()
        processing.runAndLoadResults("watershedsampler:analysesurvey", values)
        assert not sites.isVisible()
    finally:
        project.clear()


@pytest.fixture(scope="module")
def warm_water():
    """Two years of chub and sunfish. One base site is never visited, and the two sites of order 2 hold most chub."""
    streams = layer([[(-1500, 3000), (0, 1000)], [(1500, 3000), (0, 1000)], [(0, 1000), (0, 600)]])
    design = run("designsurvey", INPUT=streams, SIZE=12, SPARES=0, SEED=1)
    sites = design["OUTPUT"].sort_values("strahler").iloc[1:]
    assert list(sites.strahler).count(2) == 2
    chub = [*[20] * (len(sites) - 2), 24, 60]
    visits = pd.DataFrame({"site_id": sites.site_id, "length_m": 100})
    catch = pd.concat(
        visits.assign(date=f"{year}-08-01", species=species, pass_1=first, pass_2=4)
        for year in (2025, 2026)
        for species, first in (("chub", chub), ("sunfish", 12))
    )
    return {"CATCH": catch, "SITES": design["OUTPUT"], "STRATA": design["FRAME"]}, len(sites)


def test_a_report_is_of_bull_trout_only_if_they_are_sought_or_caught(warm_water, tmp_path):
    tables, n_fished = warm_water
    result = run("analysesurvey", REPORT=tmp_path / "all.html", **tables)
    first_page = parts_of(tmp_path / "all.html")["Summary"]
    assert "bull trout" not in first_page
    assert sum("bull trout" in warning for warning in result.warnings) == 1
    assert f"In 2026 crews fished {n_fished} of {n_fished + 1} sites" in first_page
    assert re.search(r"chub is highest in this kind of stream: stream order 2 \(.*sites fished: 2\)", first_page)
    run("analysesurvey", REPORT=tmp_path / "sought.html", SPECIES="bull trout", **tables)
    assert "bull trout" in parts_of(tmp_path / "sought.html")["Summary"]
