"""The adapter: values survive the trip through QGIS, and no run harms a file."""

import datetime as dt
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeatureSourceDefinition, QgsProject

from watershed_sampler.core.feedback import Feedback
from watershed_sampler.processing.adapter.frames import to_records
from watershed_sampler.processing.adapter.staging import geopackage_layers
from watershed_sampler.processing.adapter.writing import write_file
from watershed_sampler.tests.qgis_support import Log, frame_of, memory_layer, run
from watershed_sampler.tests.support import layer

Y = [[(-100, 200), (0, 100)], [(100, 200), (0, 100)], [(0, 100), (0, 0)]]


def saved(frame, path, name="streams"):
    write_file(to_records(frame, {}), path, name, Feedback())
    return path


@pytest.mark.parametrize("target", ["TEMPORARY_OUTPUT", "out.gpkg", "rivière à l'ouest/ré seau.shp"])
def test_attributes_keep_their_values_types_and_nulls(tmp_path, target):
    given = {
        "code": ["007", "Rivière", None],
        "big": pd.array([2**53 + 1, None, -1], dtype="Int64"),
        "ratio": [0.25, None, -55000900012345.0],
        "seen": [dt.date(2026, 3, 4), None, dt.date(1999, 12, 31)],
    }
    target = target if target == "TEMPORARY_OUTPUT" else tmp_path / target
    result = run("buildnetwork", INPUT=layer(Y, row=[0, 1, 2], **given), OUTPUT=target)["OUTPUT"].sort_values("row")
    for name, values in given.items():
        assert [None if pd.isna(v) else v for v in result[name]] == [None if pd.isna(v) else v for v in values]


def test_a_field_called_fid_may_repeat_in_a_geopackage(tmp_path):
    result = run("buildnetwork", INPUT=layer(Y, fid=[4, 4, 4], geom=list("abc")), OUTPUT=tmp_path / "out.gpkg")[
        "OUTPUT"
    ]
    assert list(result["fid"]) == [4, 4, 4]
    assert sorted(result["geom"]) == ["a", "b", "c"]


def test_a_long_field_name_never_takes_the_place_of_ours_in_a_shapefile(tmp_path):
    result = run("buildnetwork", INPUT=layer(Y, network_id_old=[7, 8, 9]), OUTPUT=tmp_path / "out.shp")
    assert list(result["OUTPUT"]["network_id"]) == [1, 1, 1]
    assert sorted(result["OUTPUT"]["network_1"]) == [7, 8, 9]
    assert "network_id_old to network_1" in result.text


def test_a_geopackage_gets_its_spatial_index(tmp_path):
    result = run("buildnetwork", INPUT=layer(Y), OUTPUT=tmp_path / "l'été.gpkg")
    with closing(sqlite3.connect(tmp_path / "l'été.gpkg")) as file:
        assert file.execute('SELECT count(*) FROM "rtree_l\'été_geom"').fetchone() == (len(result["OUTPUT"]),)


def test_selected_features_only():
    streams = QgsProject.instance().addMapLayer(memory_layer(layer(Y)))
    streams.selectByIds([1, 3])
    result = run("buildnetwork", INPUT=QgsProcessingFeatureSourceDefinition(streams.id(), True))
    QgsProject.instance().removeMapLayer(streams)
    assert list(result["OUTPUT"]["strahler"]) == [1, 1]


@pytest.mark.slow
@pytest.mark.parametrize("form", ["{}", "{}|layername=survey", "ogr:dbname='{}' table=\"survey\" (geom)"])
def test_writing_into_a_geopackage_leaves_its_other_layers(tmp_path, form):
    path = saved(layer(Y, note=list("abc")), tmp_path / "survey.gpkg")
    for _ in range(2):
        result = run("buildnetwork", INPUT=f"{path}|layername=streams", OUTPUT=form.format(path))
    assert len(result["OUTPUT"]) == 3
    assert "strahler" in result["OUTPUT"]
    assert geopackage_layers(path) == ["streams", "survey"]
    assert list(frame_of(f"{path}|layername=streams")["note"]) == ["a", "b", "c"]


@pytest.mark.parametrize("name", ["streams.gpkg", "streams.shp", "streams.geojson"])
def test_an_output_never_overwrites_an_input(tmp_path, name):
    path = saved(layer(Y, note=list("abc")), tmp_path / name)
    (tmp_path / "link").symlink_to(tmp_path)
    with pytest.raises(QgsProcessingException, match="would overwrite an input"):
        run("buildnetwork", INPUT=path, OUTPUT=tmp_path / "link" / name)
    assert "strahler" not in frame_of(path)


def test_a_renamed_geopackage_is_not_both_input_and_output(tmp_path):
    path = saved(layer(Y), tmp_path / "renamed.gpkg")
    with pytest.raises(QgsProcessingException, match="would overwrite an input"):
        run("buildnetwork", INPUT=path, OUTPUT=path)


def test_two_outputs_cannot_share_a_file(tmp_path):
    with pytest.raises(QgsProcessingException, match="Two outputs"):
        run("buildnetwork", INPUT=layer(Y), OUTPUT=tmp_path / "a.shp", PROBLEMS=tmp_path / "a.shp")


def test_a_failure_in_the_second_output_keeps_the_old_first_one(tmp_path):
    path = saved(layer(Y[:1], note=["old"]), tmp_path / "network.shp")
    before = sorted(tmp_path.iterdir())
    with pytest.raises(QgsProcessingException, match="cannot write"):
        run("buildnetwork", INPUT=layer(Y), OUTPUT=path, PROBLEMS=tmp_path / "problems.nonsense")
    assert list(frame_of(path)["note"]) == ["old"]
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize("at_percent", [1, 50, 80, 99])
def test_a_cancelled_run_leaves_no_file(tmp_path, at_percent):
    import processing

    log = Log()
    log.progressChanged.connect(lambda percent: percent >= at_percent and log.cancel())
    values = {"INPUT": memory_layer(layer(Y)), "OUTPUT": str(tmp_path / "a.gpkg"), "PROBLEMS": str(tmp_path / "b.shp")}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        processing.run("watershedsampler:buildnetwork", values, feedback=log)
    assert not list(tmp_path.iterdir())
