"""Files as Windows has them: held open by other programs, and named with backslashes."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from qgis.core import QgsDataSourceUri, QgsProcessingException

from watershed_sampler.processing.adapter.outputs import _unescaped
from watershed_sampler.processing.adapter.staging import geopackage_layers
from watershed_sampler.tests.qgis_support import run
from watershed_sampler.tests.support import layer
from watershed_sampler.tests.windows_support import dump, hold_open

Y = [[(-100, 200), (0, 100)], [(100, 200), (0, 100)], [(0, 100), (0, 0)]]


def build(note, **outputs):
    return run("buildnetwork", INPUT=layer(Y, note=[note] * 3), **outputs)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
@pytest.mark.parametrize("held", ["network.shp", "network.dbf", "network.prj", "problems.csv"])
def test_a_file_held_open_leaves_every_earlier_output(tmp_path, monkeypatch, held):
    outputs = {"OUTPUT": tmp_path / "network.shp", "PROBLEMS": tmp_path / "problems.csv"}
    build("old", **outputs)
    (tmp_path / "network.qix").write_bytes(b"an index of the old lines")
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        hold_open(patch, tmp_path / held)
        with pytest.raises(QgsProcessingException, match=r"cannot be written .*close it in other programs"):
            build("new", **outputs)
    assert contents(tmp_path) == before
    assert set(build("new", **outputs)["OUTPUT"]["note"]) == {"new"}
    assert set(contents(tmp_path)) == set(before) - {"network.qix"}


@pytest.mark.parametrize("first", ["new.gpkg", "new.shp"])
def test_a_failed_run_takes_its_new_files_away(tmp_path, first):
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "folder.csv" / "notes.txt").write_text("mine")
    with pytest.raises(QgsProcessingException, match="cannot be written"):
        build("new", OUTPUT=tmp_path / first, PROBLEMS=tmp_path / "folder.csv")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["folder.csv", "notes.txt"]


@pytest.mark.slow
@pytest.mark.parametrize("lock", ["BEGIN EXCLUSIVE", "BEGIN IMMEDIATE", "BEGIN"])
def test_a_locked_geopackage_leaves_both_geopackages(tmp_path, monkeypatch, lock):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "50")
    outputs = {"OUTPUT": tmp_path / "network.gpkg", "PROBLEMS": tmp_path / "problems.gpkg"}
    with closing(sqlite3.connect(outputs["PROBLEMS"], isolation_level=None)) as other:
        build("old", OUTPUT=tmp_path / "first.gpkg")
        for path in outputs.values():
            with closing(sqlite3.connect(tmp_path / "first.gpkg")) as first, closing(sqlite3.connect(path)) as copy:
                first.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
        before = [dump(path) for path in outputs.values()]
        other.execute(lock)
        other.execute("SELECT * FROM gpkg_contents").fetchall()
        with pytest.raises(QgsProcessingException, match=r"problems\.gpkg cannot be written"):
            build("new", **outputs)
    assert [dump(path) for path in outputs.values()] == before
    assert not list(tmp_path.glob(".*"))


def test_earlier_files_that_cannot_be_put_back_are_kept_and_named(tmp_path, monkeypatch):
    path = tmp_path / "network.csv"
    path.write_text("old")
    replace = Path.replace

    def taken_once_moved(source, target):
        if target == path:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", taken_once_moved)
    with pytest.raises(QgsProcessingException, match=r"could not be put back.*The earlier files are in .*\.earlier-"):
        build("new", OUTPUT=path)
    assert [kept.read_text() for kept in tmp_path.glob(".earlier-*/network.csv")] == ["old"]


@pytest.mark.parametrize("path", [r"C:\data\fish.gpkg", r"\\server\new data\fish.gpkg", r"C:\O'Brien\fish.gpkg"])
def test_a_windows_path_is_read_as_qgis_or_a_person_writes_it(path):
    uri = QgsDataSourceUri()
    uri.setDatabase(path)
    assert _unescaped(uri.uri().strip().removeprefix("dbname='").removesuffix("'")) == path
    assert _unescaped(path.replace("'", r"\'")) == path


@pytest.mark.parametrize("backslash", ["\\", "\\\\"])
def test_a_geopackage_destination_keeps_its_backslashes(tmp_path, backslash):
    (tmp_path / "data").mkdir()
    build("new", OUTPUT=f"ogr:dbname='{tmp_path}/data{backslash}fish.gpkg' table=\"streams\" (geom)")
    assert geopackage_layers(tmp_path / "data\\fish.gpkg") == ["streams"]
