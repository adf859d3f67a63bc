"""Field tables through real QGIS: files, layers, selections, and Check field data."""

import datetime as dt

import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from watershed_sampler.core.feedback import Feedback
from watershed_sampler.processing.adapter.workbooks import open_workbook
from watershed_sampler.tests.qgis_support import process, run
from watershed_sampler.tests.support import shared_data

ROWS = [
    ["Bear Creek survey"],
    [],
    ["Site", "Date", "Species", "Pass 1", "Pass 2"],
    ["007", dt.date(2026, 8, 3), "Omble à tête", 10, 4],
    [],
    [8, dt.date(2026, 8, 4), "Omble à tête", -3, 1],
    ["009", dt.date(2026, 8, 4), "Omble à tête", 6, "NA"],
]


def write_text(path, rows=ROWS, encoding="utf-8"):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding=encoding)
    return path


def write_workbook(path, **sheets):
    workbook = pytest.importorskip("openpyxl").Workbook()
    workbook.remove(workbook.active)
    for name, rows in (sheets or {"data": ROWS}).items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


def write_ods(path):
    gdal.VectorTranslate(
        str(path), str(write_text(path.with_suffix(".csv"), [ROWS[2], ROWS[3], *ROWS[5:]])), format="ODS"
    )
    return path


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "write", "bad_row"),
    [
        ("a.csv", write_text, 6),
        ("é b.csv", lambda path: write_text(path, encoding="utf-16"), 6),
        ("a.txt", lambda path: write_text(path, encoding="cp1252"), 6),
        ("a.xlsx", write_workbook, 6),
        ("a.ods", write_ods, 3),
    ],
)
def test_files_are_read_as_written_and_problems_have_the_files_row_numbers(tmp_path, name, write, bad_row):
    result = run("checkfielddata", CATCH=write(tmp_path / name))
    read = result["AS_READ"]
    assert read.site_id.tolist() == ["007", "8", "009"]
    assert (read.date[0], read.species[0], read.pass_1[0], read.passes[2]) == (
        dt.date(2026, 8, 3),
        "Omble à tête",
        10,
        1,
    )
    assert result["OUTPUT"][["row", "site_id", "problem"]].to_numpy().tolist() == [[bad_row, "8", "negative count"]]
    assert (result["ERRORS"], result["FISH"], result["VISITS_FISHED"]) == (1, 21, 3)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ogr", "delimitedtext", "xlsx"])
def test_a_selection_picks_the_same_rows_of_the_file(tmp_path, project, kind):
    rows = [[*ROWS[2], "Note"], [*ROWS[3], '"two\nlines"'], [], [*ROWS[5], ""], [*ROWS[6], ""]]
    path = write_workbook(tmp_path / "a.xlsx", data=rows) if kind == "xlsx" else write_text(tmp_path / "a.csv", rows)
    source = (f"{path.as_uri()}?geomType=none", "a", kind) if kind == "delimitedtext" else (str(path), "a", "ogr")
    layer = project.addMapLayer(QgsVectorLayer(*source))
    layer.selectByExpression('"Pass 1" = 6')
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert run("checkfielddata", CATCH=selected)["AS_READ"].site_id.tolist() == ["009"]
    layer.setSubsetString('"Pass 1" = 10' if kind != "ogr" else "\"Pass 1\" = '10'")
    assert run("checkfielddata", CATCH=layer.id())["AS_READ"].site_id.tolist() == ["007"]


def test_unsaved_edits_count(tmp_path, project):
    layer = project.addMapLayer(QgsVectorLayer(str(write_text(tmp_path / "a.csv", ROWS[2:4])), "a"))
    layer.startEditing()
    layer.changeAttributeValue(1, 3, "20")
    assert run("checkfielddata", CATCH=layer.source())["FISH"] == 24
    layer.rollBack()


def test_a_text_layer_of_points_keeps_both_its_ids_and_its_positions(tmp_path):
    path = write_text(
        tmp_path / "sites.csv", [["site", "e", "n"], ["007", 500001, 5000000], [], ["009", 500009, 5000000]]
    )
    sites = QgsVectorLayer(f"{path.as_uri()}?xField=e&yField=n&crs=EPSG:32611", "sites", "delimitedtext")
    read = run("checkfielddata", CATCH=pd.DataFrame({"site_id": [9, 7], "pass_1": [1, 2]}), SITES=sites)["AS_READ"]
    assert (read.site_id.tolist(), read.geometry.x.tolist(), read.crs.to_epsg()) == (
        ["007", "009"],
        [500001, 500009],
        32611,
    )


def test_one_workbook_serves_as_catch_and_visits(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], Visits=[["site", "passes"], ["010", 2]], Catch=ROWS)
    assert run("checkfielddata", CATCH=path, VISITS=path)["VISITS_FISHED"] == 4
    with pytest.raises(QgsProcessingException, match="no sheet 'Fish'"):
        run("checkfielddata", CATCH=f"{path}|layername=Fish")


def test_one_geopackage_serves_as_all_three_tables(tmp_path):
    path = tmp_path / "a.gpkg"
    tables = {"sites": [["site"], "A", "B", "C"], "visits": [["site", "passes"], "A1", "B1"]}
    for name, rows in (tables | {"catch": [["site", "pass_1"], "A5"]}).items():
        source = str(write_text(tmp_path / "a.csv", [[*row, "x"] for row in rows]))
        gdal.VectorTranslate(str(path), source, layerName=name, accessMode="update" if path.exists() else None)
    read = run("checkfielddata", CATCH=path, VISITS=path, SITES=path)["AS_READ"]
    assert read.caught.fillna(-1).tolist() == [5, 0, -1]


def test_a_date_formatted_with_a_one_letter_hour_keeps_its_clock_time(tmp_path):
    # openpyxl formats it as yyyy-mm-dd h:mm:ss.
    path = write_workbook(tmp_path / "a.xlsx", data=[["A", dt.datetime(2026, 8, 3, 13, 30)]])
    with open_workbook(path) as workbook:
        assert workbook.rows("data", Feedback()) == [["A", "2026/08/03 13:30:00"]]


def test_dates_counted_from_1904_are_not_read_four_years_early(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    workbook = openpyxl.load_workbook(write_workbook(tmp_path / "a.xlsx"))
    workbook.epoch = dt.datetime(1904, 1, 1)
    workbook.save(tmp_path / "a.xlsx")
    assert str(run("estimateabundance", CATCH=tmp_path / "a.xlsx")["OUTPUT"].date[0])[:10] == "2026-08-03"


def test_picked_columns_and_the_date_order_reach_the_reader(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", data=[["Title"], ["Ort", "Tag", "a", "b"], ["A", "03/04/2026", 5, 2]])
    picks = {"CATCH": path, "CATCH_SITE": "Field1", "CATCH_DATE": "Tag", "CATCH_PASSES": ["a", "b"]}
    with pytest.raises(QgsProcessingException, match="ambiguous date 03/04/2026"):
        run("checkfielddata", **picks)
    read = run("checkfielddata", DATE_ORDER=2, **picks)["AS_READ"]
    assert read.loc[0, ["site_id", "date", "pass_2"]].tolist() == ["A", dt.date(2026, 3, 4), 2]


def test_the_list_never_overwrites_a_table(tmp_path):
    path = write_text(tmp_path / "a.csv")
    with pytest.raises(QgsProcessingException, match="would overwrite an input"):
        run("checkfielddata", CATCH=path, OUTPUT=path)


@pytest.mark.slow
def test_bulkley_2021_from_the_command_line(tmp_path):
    sites, visits, catch, _ = sorted(shared_data("bulkley_bc/fish_2021").glob("step_*.csv"))
    result = process("checkfielddata", CATCH=catch, VISITS=visits, SITES=sites, OUTPUT=tmp_path / "problems.csv")
    assert (result["FISH"], result["VISITS_FISHED"], result["ERRORS"]) == (663, 31, 0)
    assert "16 mm and 6.6 g" in (tmp_path / "problems.csv").read_text()
