"""Files read and written in bulk give what QGIS gives feature by feature. The layers are synthetic, but where named."""

import datetime as dt
import gc
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRectangle,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
    edit,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from watershed_sampler.benchmarks.synthetic import synthetic_lines
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.processing.adapter import bulk_reading, reading
from watershed_sampler.processing.adapter.bulk_reading import LayerFile, read_columns
from watershed_sampler.processing.adapter.fields import kind_of, make_field
from watershed_sampler.processing.adapter.frames import to_frame, to_records
from watershed_sampler.processing.adapter.layer_files import whole_file
from watershed_sampler.processing.adapter.writing import write_file
from watershed_sampler.tests.qgis_support import frame_of, memory_layer, run
from watershed_sampler.tests.support import shared_data

ROWS = reading.FEWEST_IN_BULK + 20
DRIVERS = {"gpkg": "GPKG", "shp": "ESRI Shapefile", "fgb": "FlatGeobuf", "gdb": "OpenFileGDB"}
FIELDS = {
    "small": (ogr.OFTInteger, ogr.OFSTInt16, [3, None, -7]),
    "whole": (ogr.OFTInteger, ogr.OFSTNone, [2**31 - 1, 0, None, 5]),
    "big": (ogr.OFTInteger64, ogr.OFSTNone, [55000900012345, None]),
    "real": (ogr.OFTReal, ogr.OFSTNone, [0.1, None, -1e9, 0.0, 7.25]),
    "single": (ogr.OFTReal, ogr.OFSTFloat32, [0.1, None]),
    "flag": (ogr.OFTInteger, ogr.OFSTBoolean, [1, 0, None, 1, 1, 0, 0]),
    "name": (ogr.OFTString, ogr.OFSTNone, ["Rivière à l'ours", None, "", "007", " x"]),
    "nothing": (ogr.OFTString, ogr.OFSTNone, [None]),
    "day": (ogr.OFTDate, ogr.OFSTNone, ["2026-03-04", None, "1899-12-31"]),
    "moment": (ogr.OFTDateTime, ogr.OFSTNone, ["2026-03-04T10:20:30.5", "2026-03-04T23:30:00+02:00", None]),
}
LINES = {
    ogr.wkbLineString: ["LINESTRING (0 0, {0} 1)", None, "LINESTRING (5 5, 6 {0}, 7 7)"],
    ogr.wkbMultiLineString: ["MULTILINESTRING ((0 0, {0} 1), (2 2, 3 3))", "MULTILINESTRING ((0 0, {0} 1))"],
    ogr.wkbLineStringZM: ["LINESTRING ZM (0 0 9 1, {0} 1 8 2)"],
    ogr.wkbMultiLineStringM: ["MULTILINESTRING M ((0 0 1, {0} 1 2))"],
    ogr.wkbPoint25D: ["POINT Z ({0} 1 2)"],
    ogr.wkbPolygon: ["POLYGON ((0 0, 0 {0}, 1 1, 0 0))"],
    ogr.wkbNone: [None],
}


def made(path, shape=ogr.wkbLineString, fields=FIELDS, wkts=None, options=()):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32611)
    dataset = ogr.GetDriverByName(DRIVERS[path.suffix[1:]]).CreateDataSource(str(path))
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    table = dataset.CreateLayer("lines", crs, shape, list(options))
    for name, (kind, subtype, _) in fields.items():
        field = ogr.FieldDefn(name, kind)
        field.SetSubType(subtype)
        table.CreateField(field)
    table.StartTransaction()
    wkts = wkts or LINES[shape]
    for row in range(ROWS):
        feature = ogr.Feature(table.GetLayerDefn())
        for name, (_, _, values) in fields.items():
            if values[row % len(values)] is not None:
                feature.SetField(name, values[row % len(values)])
        if wkt := wkts[row % len(wkts)]:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt.format(row + 2)))
        table.CreateFeature(feature)
    table.CommitTransaction()
    gdal.PopErrorHandler()
    return path


def both_ways(layer):
    """The fields that came in bulk, having checked that the layer is the same either way."""
    layer = layer if isinstance(layer, QgsVectorLayer) else QgsVectorLayer(str(layer))
    context = QgsProcessingContext()
    source = QgsProcessingFeatureSource(layer, context)
    bulk = reading.read_records(source, SILENT, file=whole_file(layer))
    assert list(bulk.columns) == list(bulk.kinds)
    assert_same(to_frame(bulk), to_frame(reading.read_records(source, SILENT)))
    return {name for name, values in bulk.columns.items() if not isinstance(values, list)}


def assert_same(first, second):
    def plain(frame):
        if "geometry" not in frame:
            return frame
        return pd.DataFrame(frame).assign(geometry=shapely.to_wkb(frame.geometry.to_numpy()))

    pd.testing.assert_frame_equal(plain(first), plain(second), check_exact=True)
    assert getattr(first, "crs", None) == getattr(second, "crs", None)


@pytest.mark.parametrize("ending", DRIVERS)
def test_every_kind_of_field_reads_the_same(tmp_path, ending, monkeypatch):
    monkeypatch.setattr(bulk_reading, "_BATCH_ROWS", 100)
    wkts = [wkt for wkt in LINES[ogr.wkbLineString] if wkt or ending != "fgb"]
    in_bulk = both_ways(made(tmp_path / f"lines.{ending}", wkts=wkts))
    assert {"whole", "big", "real", "name", "nothing"} <= in_bulk
    assert "flag" in in_bulk or ending != "gpkg"


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
@pytest.mark.parametrize("shape", LINES, ids=ogr.GeometryTypeToName)
def test_every_kind_of_geometry_reads_the_same(tmp_path, ending, shape):
    path = made(tmp_path / f"lines.{ending}", shape, {"whole": FIELDS["whole"]})
    assert "whole" in both_ways(path if path.exists() else path.with_suffix(".dbf"))


@pytest.mark.parametrize(
    ("shape", "wkt"),
    [
        (ogr.wkbCompoundCurve, "COMPOUNDCURVE (CIRCULARSTRING (0 0, 1 1, {0} 0))"),
        (ogr.wkbUnknown, "LINESTRING (0 0, {0} 1)"),
        (ogr.wkbLineString, "LINESTRING EMPTY"),
        (ogr.wkbLineString, "LINESTRING (0 {0})"),
        (ogr.wkbLineString, "LINESTRING Z (0 0 1, {0} 1 1)"),
        (ogr.wkbMultiLineString, "LINESTRING (0 0, {0} 1)"),
    ],
)
def test_odd_geometries_read_the_same(tmp_path, shape, wkt):
    usual = "MULTILINESTRING ((0 0, 1 1))" if shape == ogr.wkbMultiLineString else "LINESTRING (0 0, 1 1)"
    # In the second row alone, which is not among those that the reader compares.
    path = made(tmp_path / "lines.gpkg", shape, {"whole": FIELDS["whole"]}, [usual, wkt, *[usual] * ROWS])
    assert "whole" in both_ways(path)


@pytest.mark.parametrize("ending", ["gpkg", "fgb"])
def test_a_rare_yes_is_not_lost(tmp_path, ending):
    rare = {"flag": (ogr.OFTInteger, ogr.OFSTBoolean, [0, 0, 0, 1, *[0] * ROWS])}
    both_ways(made(tmp_path / f"lines.{ending}", fields=rare, wkts=["LINESTRING (0 0, {0} 1)"]))


def test_a_short_integer_that_is_too_large_is_not_cut(tmp_path):
    path = made(tmp_path / "lines.gpkg", ogr.wkbNone)
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("UPDATE lines SET small = 70000 WHERE fid = 2")
    assert both_ways(path)


def test_times_of_several_zones_are_named():
    lines = memory_layer(synthetic_lines(2).assign(seen=dt.datetime(2026, 3, 4)))
    place = lines.fields().indexOf("seen")
    for row, zone in ((1, "Z"), (2, "-07:00")):
        moment = QDateTime.fromString(f"2021-07-01T01:02:03{zone}", Qt.DateFormat.ISODate)
        lines.dataProvider().changeAttributeValues({row: {place: moment}})
    assert "The times in seen are of several time zones" in run("buildnetwork", INPUT=lines).text


def test_a_wide_table_with_deleted_rows_reads_the_same(tmp_path):
    fields = {f"f{number}": (ogr.OFTInteger, ogr.OFSTNone, [number, None, 2]) for number in range(230)}
    path = made(tmp_path / "lines.gpkg", fields=fields)
    layer = QgsVectorLayer(str(path))
    assert layer.dataProvider().deleteFeatures([1, 40, 41, ROWS])
    assert both_ways(layer) >= set(fields)


@pytest.mark.parametrize("chosen", [None, "UTF-8", "ISO-8859-1", "windows-1251"])
@pytest.mark.parametrize("has_cpg", [True, False])
def test_a_shapefile_is_read_in_the_encoding_that_qgis_shows(tmp_path, chosen, has_cpg):
    names = {"name": (ogr.OFTString, ogr.OFSTNone, ["plain", "Rivière", *["plain"] * ROWS])}
    path = made(tmp_path / "lines.shp", fields=names, options=["ENCODING=CP1252"])
    if not has_cpg:
        path.with_suffix(".cpg").unlink()
    layer = QgsVectorLayer(str(path))
    if chosen:
        layer.setProviderEncoding(chosen)
    in_bulk = both_ways(layer)
    assert in_bulk or layer.dataProvider().encoding() in ("UTF-8", "System")


def test_a_file_that_gdal_misreads_in_bulk_is_read_by_qgis(tmp_path, monkeypatch):
    read_columns = reading.read_columns

    def shifted(*arguments):
        records = read_columns(*arguments)
        records.columns["whole"] = np.roll(records.columns["whole"], 1)
        return records

    monkeypatch.setattr(reading, "read_columns", shifted)
    assert not both_ways(made(tmp_path / "lines.gpkg"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("bulkley_bc/bulkley.gpkg", "streams"),
        ("nhdplus_v2/new_hope.gpkg", "NHDFlowline_Network"),
        ("upper_salmon_topology/topo_streams.shp", "topo_streams"),
        ("wake_county_nc/streams.shp", "streams"),
    ],
)
def test_real_hydrography_reads_the_same(file, name):
    assert both_ways(f"{shared_data(file)}|layername={name}")


@pytest.fixture
def streams(tmp_path):
    path = tmp_path / "streams.gpkg"
    write_file(to_records(synthetic_lines(ROWS).assign(row=range(ROWS)), {}), path, "streams", SILENT)
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(path)))
    yield layer
    layer.rollBack()
    QgsProject.instance().removeMapLayer(layer)


def test_unsaved_edits_are_read(streams):
    streams.startEditing()
    streams.changeAttributeValue(2, streams.fields().indexOf("temp_c"), 99.0)
    assert run("buildnetwork", INPUT=streams)["OUTPUT"].set_index("row")["temp_c"][1] == 99


def test_a_selection_and_a_filter_are_kept_to(streams):
    streams.selectByExpression("row > 0")
    chosen = QgsProcessingFeatureSourceDefinition(streams.id(), selectedFeaturesOnly=True)
    assert set(run("buildnetwork", INPUT=chosen)["OUTPUT"]["row"]) == set(range(1, ROWS))
    streams.setSubsetString("row > 1")
    assert set(run("buildnetwork", INPUT=streams)["OUTPUT"]["row"]) == set(range(2, ROWS))


def test_joined_and_virtual_fields_are_read(streams):
    owners = memory_layer(pd.DataFrame({"row": [1], "owner": ["Crown"]}))
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(owners)
    join.setJoinFieldName("row")
    join.setTargetFieldName("row")
    join.setPrefix("")
    assert streams.addJoin(join)
    streams.addExpressionField("row * 2", make_field("twice", "int"))
    network = run("buildnetwork", INPUT=streams, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"].set_index("row")
    assert network["owner"].dropna().to_dict() == {1: "Crown"}
    assert (network["twice"] == network.index * 2).all()


@pytest.mark.slow
def test_a_design_is_the_same_from_files_and_from_temporary_layers(streams, tmp_path):
    steps = [
        ("buildnetwork", {}),
        ("delineatestrata", {"TEMP_FIELD": "temp_c"}),
        ("buildframe", {}),
        ("drawsample", {"SIZE": 30, "SEED": 1}),
    ]
    on_disk = streams
    in_memory = frame_of(streams).drop(columns="fid")
    for tool, settings in steps:
        path = tmp_path / f"{tool}.gpkg"
        by_file = run(tool, INPUT=on_disk, OUTPUT=path, **settings)
        by_feature = run(tool, INPUT=in_memory, **settings)
        assert_same(by_file["OUTPUT"].drop(columns="fid"), by_feature["OUTPUT"])
        on_disk = path
        in_memory = by_feature["OUTPUT"]


def odd_layer(wkts):
    values = {
        "whole": pd.array([2**53 + 1, None, -1], dtype="Int64"),
        "real": [0.1, np.nan, np.inf],
        "flag": pd.array([True, None, False], dtype="boolean"),
        "na\"me's": ["Rivière", None, ""],
        "nothing": [None] * 3,
        "day": [dt.date(2026, 3, 4), None, dt.date(1899, 12, 31)],
        "moment": [dt.datetime(2026, 3, 4, 10, 20, 30), None, dt.datetime(2026, 1, 1)],
        "raw": [b"\0\1", None, b"x"],
    }
    return synthetic_lines(3).assign(**values).set_geometry(list(shapely.from_wkt(wkts)), crs="EPSG:3005")


@pytest.mark.parametrize(
    "wkts",
    [
        ["LINESTRING (0 0, 1 1)", None, "LINESTRING (5 5, 6 7)"],
        ["LINESTRING (0 0, 1 1)", "LINESTRING EMPTY", "MULTILINESTRING ((5 5, 6 7), (8 8, 9 9))"],
        ["LINESTRING Z (0 0 3, 1 1 4)", None, "MULTILINESTRING Z ((5 5 1, 6 7 2))"],
        ["POINT (0 0)", "POINT (5 5)", None],
        [None, None, None],
    ],
)
def test_a_geopackage_holds_what_qgis_would_write(tmp_path, wkts):
    frame = odd_layer(wkts)
    records = to_records(frame, {})
    records.geometry_type = records.geometry_type or "LineString"
    write_file(records, tmp_path / "ours.gpkg", "lines", SILENT)
    options = QgsVectorFileWriter.SaveVectorOptions()
    QgsVectorFileWriter.writeAsVectorFormatV3(
        memory_layer(frame), str(tmp_path / "theirs.gpkg"), QgsCoordinateTransformContext(), options
    )
    ours, theirs = (QgsVectorLayer(str(tmp_path / f"{name}.gpkg")) for name in ("ours", "theirs"))
    expected = frame_of(theirs)
    # QGIS writes an empty geometry in place of none.
    expected.loc[expected.is_empty, "geometry"] = None
    assert_same(frame_of(ours), expected)
    assert (ours.featureCount(), ours.wkbType()) == (theirs.featureCount(), theirs.wkbType())
    assert not any(wkts) or ours.extent() == theirs.extent()


def test_a_written_layer_can_be_searched_and_edited_in_qgis(streams):
    def near(window):
        return {feature["row"] for feature in streams.getFeatures(QgsFeatureRequest(QgsRectangle(*window)))}

    lines = synthetic_lines(ROWS)
    window = lines.geometry[7].buffer(600).bounds
    expected = set(np.flatnonzero(lines.envelope.intersects(shapely.box(*window))))
    assert near(window) == expected
    added = QgsFeature(streams.fields())
    added["row"] = -1
    added.setGeometry(QgsGeometry.fromWkt(lines.geometry[7].wkt))
    with edit(streams):
        streams.deleteFeature(8)
        streams.addFeature(added)
    assert near(window) == expected - {7} | {-1}
    with closing(sqlite3.connect(streams.source())) as file:
        assert file.execute("SELECT rtreecheck('rtree_streams_geom')").fetchone() == ("ok",)
        assert file.execute("SELECT max(fid) FROM streams").fetchone() == (ROWS + 1,)


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    """A frame as a file, read in part, and as a filtered layer, read whole."""
    lines = synthetic_lines(150).assign(chance=2.0, seen=dt.date(2026, 3, 4), remark="é")
    strata = run("delineatestrata", INPUT=run("buildnetwork", INPUT=lines)["OUTPUT"], TEMP_FIELD="temp_c")["OUTPUT"]
    path = tmp_path_factory.mktemp("frame") / "frame.gpkg"
    assert len(run("buildframe", INPUT=strata, OUTPUT=path)["OUTPUT"]) > ROWS
    return path, f"{path}|subset=unit_id > 0"


@pytest.mark.parametrize(
    "settings",
    [{"METHOD": 1}, {"METHOD": 2}, {"METHOD": 3}, {"SPACING_M": 300}, {"PROB_FIELD": "CHANCE"}, {"SPARES": 3}],
    ids=str,
)
def test_a_draw_is_the_same_with_only_the_fields_that_it_needs(frames, settings):
    in_part, whole = (run("drawsample", INPUT=frame, SIZE=20, SEED=4, **settings) for frame in frames)
    for output in ("OUTPUT", "POINTS", "SUMMARY"):
        assert_same(in_part[output], whole[output])
    assert in_part.warnings == whole.warnings
    assert set(in_part["OUTPUT"]["remark"]) == {"é"}


def test_a_network_is_the_same_from_multilines_and_from_their_parts():
    parts = synthetic_lines(12).geometry
    multilines = [shapely.multilinestrings(parts[:2]), *(shapely.multilinestrings([part]) for part in parts[2:])]
    usual = gc.get_threshold()
    whole, apart = (
        run("buildnetwork", INPUT=gpd.GeoDataFrame(geometry=list(lines), crs=parts.crs))
        for lines in (multilines, parts)
    )
    assert_same(whole["OUTPUT"], apart["OUTPUT"])
    assert list(whole["PROBLEMS"]["problem"]).count("multipart") == 1
    assert gc.get_threshold() == usual


@pytest.mark.slow
def test_a_geopackage_with_gaps_in_its_keys_is_read_whole_every_time():
    """Left to its own thread, GDAL 3.10 spoils about one reading in five of this file."""
    file = LayerFile(str(shared_data("nhdplus_v2/new_hope.gpkg")), "NHDFlowline_Network", "utf-8")
    layer = QgsVectorLayer(f"{file.path}|layername={file.layer}")
    kinds = {field.name(): kind_of(field) for field in layer.fields()}
    readings = [read_columns(file, kinds, True, layer.featureCount(), SILENT) for _ in range(30)]
    assert all(records is not None and records.wkb == readings[0].wkb for records in readings)
