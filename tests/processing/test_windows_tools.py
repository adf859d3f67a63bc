"""The tools that write a report, a survey file, a picture or a folder, under the conditions of Windows."""

import importlib
import os
import pkgutil
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pyproj
import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException

from watershed_sampler import core
from watershed_sampler.core.survey_file import geopackage
from watershed_sampler.processing.adapter.outputs import FileOutput, RasterOutput
from watershed_sampler.processing.provider import algorithm_classes
from watershed_sampler.tests.qgis_support import Log, frame_of, run
from watershed_sampler.tests.windows_support import dump, hold_open, use_32_bit_integers

pytestmark = pytest.mark.slow

CUSTOM_CRS = "+proj=aea +lat_1=41 +lat_2=47 +lat_0=44 +lon_0=-116.25 +datum=NAD83 +units=m"
NHDPLUS_ID = 55000900012345
FILE_OUTPUTS = (FileOutput, RasterOutput)
TOOLS = [t().name() for t in algorithm_classes() if any(isinstance(p, FILE_OUTPUTS) for p in t().parameters())]


@pytest.fixture
def folder(tmp_path):
    """Its name has signs that mean something in a URI or in SQL, and a letter that Windows-1252 lacks."""
    return tmp_path / "Łosoś à l'ouest #2 (100%) & co"


@pytest.fixture(autouse=True)
def open_files_stay_put(monkeypatch):
    """No event loop runs here, just as none does in qgis_process or a script."""
    remove, replace = shutil.rmtree, Path.replace

    def open_files():
        return {Path(os.path.realpath(link)) for link in Path("/proc/self/fd").iterdir()}

    def guarded_remove(path, **named):
        if not any(file.parent == Path(path) for file in open_files()):
            remove(path, **named)

    def guarded_replace(source, target):
        if source in open_files():
            raise PermissionError(13, f"{source.name} is still open")
        return replace(source, target)

    monkeypatch.setattr(shutil, "rmtree", guarded_remove)
    monkeypatch.setattr(Path, "replace", guarded_replace)


def outputs_in(folder, tool):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"watershedsampler:{tool}")
    return {
        output.name(): folder / f"{output.name().lower()}.{output.defaultFileExtension()}"
        for output in algorithm.destinationParameterDefinitions()
        if output.type() != "folderDestination" and (output.type() != "sink" or output.name() == "OUTPUT")
    }


def contents(folder):
    """A GeoPackage by its rows, since putting one back changes the counters in its header."""
    return {path.name: (dump if path.suffix == ".gpkg" else Path.read_bytes)(path) for path in folder.iterdir()}


@pytest.mark.parametrize("tool", TOOLS)
def test_a_file_in_use_leaves_the_earlier_outputs_until_it_is_closed(tool, cases, folder, monkeypatch):
    outputs = outputs_in(folder, tool)
    run(tool, **cases[tool], **outputs)
    before = contents(folder)
    held = [path for path in outputs.values() if path.exists()][-1]
    with monkeypatch.context() as patch, closing(sqlite3.connect(held, isolation_level=None)) as other:
        hold_open(patch, held)
        if held.suffix == ".gpkg":
            patch.setattr(geopackage, "WAIT_SECONDS", 0.05)
            patch.setenv("SQLITE_BUSY_TIMEOUT", "50")
            other.execute("BEGIN IMMEDIATE")
        with pytest.raises(QgsProcessingException, match=rf"{held.name} cannot be written"):
            run(tool, **cases[tool], **outputs)
    assert contents(folder) == before
    run(tool, **cases[tool], **outputs)
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize("ending", ["gpkg", "shp", "csv"])
def test_a_styled_layer_is_closed_before_it_is_put_in_place(cases, folder, ending):
    algorithm = QgsApplication.processingRegistry().algorithmById("watershedsampler:drawsample")
    values = cases["drawsample"] | {"OUTPUT": str(folder / f"sites.{ending}")}
    for _ in range(2):
        assert algorithm.run(values, QgsProcessingContext(), Log(), {}, False)[1]
    assert not list(folder.glob(".*"))


def test_a_field_kit_is_made_in_such_a_folder(cases, folder):
    made = run("makefieldkit", **cases["makefieldkit"], OUTPUT=folder)
    files = {Path(made[name]) for name in ("GEOPACKAGE", "PROJECT", "GPX", "TEMPLATE", "SHEETS")}
    assert set(folder.iterdir()) == files


def test_a_survey_file_in_such_a_folder_takes_a_season_and_is_analysed(cases, folder):
    survey = folder / "l'été #1.gpkg"
    run("startsurvey", **cases["startsurvey"], SURVEY=survey)
    run("addtosurvey", **cases["addtosurvey"] | {"SURVEY": survey})
    loose = run("analysesurvey", **cases["analysesurvey"])
    assert run("analysesurvey", SURVEY=survey)["VISITS_FISHED"] == loose["VISITS_FISHED"] > 0


def test_long_ids_and_a_custom_crs_last_from_the_streams_to_the_results(cases, folder, monkeypatch):
    for module in pkgutil.walk_packages(core.__path__, f"{core.__name__}."):
        importlib.import_module(module.name)
    use_32_bit_integers(monkeypatch)
    streams = frame_of(cases["designsurvey"]["INPUT"]).drop(columns="fid").to_crs(pyproj.CRS(CUSTOM_CRS).to_wkt())
    streams["source_no"] = NHDPLUS_ID + streams.index.to_numpy(dtype="int64")
    survey = folder / "survey.gpkg"
    sites = run("designsurvey", INPUT=streams, SIZE=6, SPARES=0, SEED=1, SURVEY=survey)["OUTPUT"]
    tags = [NHDPLUS_ID + number for number in range(len(sites))]
    rows = [
        f"{site},2026-08-01,{number},trout,{count},\n" for site in sites.site_id for number, count in ((1, 9), (2, 2))
    ]
    rows += [f"{site},2026-08-01,1,trout,1,{tag}\n" for site, tag in zip(sites.site_id, tags)]
    (folder / "catch.csv").write_text("site_id,date,pass,species,count,tag\n" + "".join(rows))
    run("addtosurvey", SURVEY=survey, CATCH=folder / "catch.csv")
    run("makefieldkit", SURVEY=survey, SHEET_PER_SITE=False, OUTPUT=folder / "kit")
    results = run("analysesurvey", SURVEY=survey, OUTPUT=folder / "results.gpkg")["OUTPUT"]

    network = frame_of(f"{survey}|layername=network")
    assert set(network["source_no"]) == set(streams["source_no"])
    assert sorted(frame_of(f"{survey}|layername=fish")["tag"].dropna()) == list(map(str, tags))
    assert results["caught"].tolist() == [12] * len(sites)
    for layer in (sites, network, results):
        assert pyproj.CRS(layer.crs).equals(CUSTOM_CRS, ignore_axis_order=True)
