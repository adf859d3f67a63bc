"""The field kit: made, moved, filled as a crew would, and read back."""

import datetime as dt
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from qgis.core import QgsGeometry, QgsProcessingException, QgsProject, QgsVectorLayerUtils
from qgis.PyQt.QtCore import QDate

from watershed_sampler.core.feedback import Feedback
from watershed_sampler.processing.adapter.frames import to_records
from watershed_sampler.processing.adapter.writing import write_file
from watershed_sampler.tests.qgis_support import frame_of, run
from watershed_sampler.tests.support import REFERENCE, layer

ODD_ID = "=1+1 <b>&'[% 1 %]"
TITLE = '@SUM(A1) "Côte" </name>'
# Crews keep filled kits for years, so these are never edited: a change to the tables is a new format.
FORMAT_1 = {
    "kit_info": "key value",
    "visits": "visit_id site_id date status gear passes block_nets length_m crew start_time end_time notes width_m "
    "max_depth mean_depth undercut wood visibility temp_c temp_end gradient cond_us_cm waveform voltage freq_hz",
    "passes": "visit_id pass seconds notes",
    "fish": "visit_id pass species length_mm weight_g count size_class notes",
}
FORMAT_2 = {
    "kit_info": "key value",
    "visits": "visit_id site_id date status gear passes block_nets length_m crew start_time end_time notes no_catch "
    "whole_unit width_m max_depth mean_depth undercut wood visibility temp_c temp_end gradient cond_us_cm waveform "
    "voltage freq_hz released marked_sp photo_down photo_up",
    "passes": "visit_id pass seconds notes",
    "fish": "visit_id pass species length_mm weight_g count size_class recapture tag dead photo notes",
    "species": "species",
    "sites": "geom site_id role stratum weight length_m",
    "sites_issued": "geom site_id role stratum weight length_m",
}
GPX = {"": "http://www.topografix.com/GPX/1/1"}


def sample():
    return layer(
        [[(0, 100), (0, 0)], [(500, 100), (500, 0)], [(900, 100), (900, 0)], [(990, 100), (990, 0)]],
        site_id=["007", ODD_ID, "S3", "S4"],
        role=["base", "base", "base", "spare"],
        stratum=["-cold"] * 4,
        weight=[12.125, 12.125, 12.125, None],
    )


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made") / "kit é"
    run("makefieldkit", INPUT=sample(), STREAMS=sample(), SPECIES="Bull trout, +odd", TITLE=TITLE, OUTPUT=folder)
    return folder


@pytest.fixture
def kit(made, tmp_path):
    """A copy, as on a crew's device."""
    return Path(shutil.copytree(made, tmp_path / "device"))


@pytest.fixture
def layers(kit):
    project = QgsProject.instance()
    assert project.read(str(kit / "field_kit.qgz"))
    yield {found.name(): found for found in project.mapLayers().values()}
    project.clear()


def new(table, values):
    """A feature as its form would start it, with the crew's values."""
    attributes = {table.fields().lookupField(name): value for name, value in values.items()}
    return QgsVectorLayerUtils.createFeature(table, QgsGeometry(), attributes, table.createExpressionContext())


def broken(table, values):
    feature = new(table, values)
    return {
        f.name()
        for i, f in enumerate(table.fields())
        if not QgsVectorLayerUtils.validateAttribute(table, feature, i)[0]
    }


def enter(table, values):
    feature = new(table, values)
    assert table.dataProvider().addFeatures([feature])[0]
    return feature


def assert_estimates(catch):
    """Site 007 gave 30 and 10 fish (N = 45 by Seber and LeCren); the odd site was empty, and S3 was not visited."""
    found = run("estimateabundance", CATCH=catch, METHOD=2)["OUTPUT"].set_index("site_id")
    assert set(found.index) == {"007", ODD_ID, "S3"}
    assert found.loc["007", ["n_hat", "per_100m", "weight"]].tolist() == pytest.approx([45, 56.25, 12.125])
    assert (found.n_hat[ODD_ID], found.status["S3"], found.stratum["S3"]) == (0, "not_sampled", "-cold")
    assert found.geometry.to_crs("EPSG:32611")["007"].distance(layer([(0, 0)]).geometry[0]) < 0.01


@pytest.mark.slow
def test_a_kit_filled_through_its_project_goes_straight_into_the_estimators(kit, layers):
    fished = {"date": QDate(2026, 8, 3), "status": "fished", "gear": "electrofishing"}
    visit = {"visit_id": enter(layers["Visits"], {"site_id": "007", "length_m": 80, **fished})["visit_id"]}
    empty = {"visit_id": enter(layers["Visits"], {"site_id": ODD_ID, "no_catch": "yes", **fished})["visit_id"]}
    for number in (1, 2, 3):
        enter(layers["Passes"], {**empty, "pass": number})
    for values in ({"pass": 1, "count": 29}, {"pass": 1, "length_mm": 120}, {"pass": 2, "count": 10}):
        enter(layers["Fish"], {**visit, "species": "Bull trout", **values})
    assert_estimates(kit / "field_kit.gpkg")
    assert_estimates(layers["Fish"].id())
    assert run("checkfielddata", CATCH=kit / "field_kit.gpkg")["AS_READ"].passes.tolist()[:2] == [2, 3]


@pytest.mark.slow
def test_a_filled_template_goes_straight_into_the_estimators(kit):
    workbook = pytest.importorskip("openpyxl").load_workbook(kit / "field_data.xlsx")
    day = dt.date(2026, 8, 3)
    workbook["visits"].append(["007", day, "fished", "electrofishing", 2, "yes", 80])
    workbook["visits"].append([ODD_ID, day, "fished", "electrofishing", 3])
    workbook["visits"].cell(3, [cell.value for cell in workbook["visits"][1]].index("no_catch") + 1, "yes")
    workbook["visits"]["A3"].data_type = "s"
    for row in ([1, "Bull trout", 120, 17.125], [1, "Bull trout", None, None, 29], [2, "Bull trout", None, None, 10]):
        workbook["fish"].append(["007", day, *row])
    workbook.save(kit / "field_data.xlsx")
    assert_estimates(kit / "field_data.xlsx")


def test_the_project_moves_with_its_folder_and_its_forms_show_the_related_tables(kit, layers):
    assert all(found.isValid() and found.source().startswith(str(kit)) for found in layers.values())
    tabs = [tab for name in ("Sites", "Visits") for tab in layers[name].editFormConfig().tabs()]
    related = [child.relation() for tab in tabs for child in tab.children() if hasattr(child, "relation")]
    assert [relation.referencingLayer().name() for relation in related] == ["Visits", "Fish", "Passes"]


def test_forms_start_empty_and_refuse_what_the_reader_would(layers):
    visits, fish = layers["Visits"], layers["Fish"]
    filled = {name for name, value in zip(visits.fields().names(), new(visits, {})) if value not in (None,)}
    assert filled - {"fid", "so_far"} == {"visit_id"}
    assert broken(visits, {}) == {"site_id", "date", "status"}
    dry = {"site_id": "007", "date": QDate(2026, 8, 3), "status": "dry"}
    assert broken(visits, dry) == set()
    assert broken(visits, {**dry, "status": "fished", "undercut": 120}) == {"gear", "passes", "undercut"}
    one = {"visit_id": "v", "pass": 1, "species": "Bull trout"}
    assert broken(fish, {**one, "length_mm": 90}) == broken(fish, {**one, "species": "No fish caught"}) == set()
    assert broken(fish, one) == broken(fish, {**one, "count": -1}) == {"count"}
    assert broken(fish, {**one, "count": 3, "weight_g": 9}) == {"weight_g"}


def test_the_tables_of_format_2(made):
    with closing(sqlite3.connect(made / "field_kit.gpkg")) as database:
        assert ("format_version", "2") in database.execute("SELECT key, value FROM kit_info").fetchall()
        for name, columns in FORMAT_2.items():
            found = [row[1] for row in database.execute(f"PRAGMA table_info({name})")][1:]
            assert found == columns.split()


@pytest.mark.slow
def test_marked_fish_entered_in_the_kit_calibrate_the_estimate(kit, layers):
    fished = {"site_id": "007", "date": QDate(2026, 8, 3), "status": "fished", "gear": "electrofishing", "passes": 1}
    visit = enter(layers["Visits"], {**fished, "released": 200, "marked_sp": "Bull trout"})["visit_id"]
    for values in ({"count": 30}, {"count": 50, "recapture": "yes"}):
        enter(layers["Fish"], {"visit_id": visit, "pass": 1, "species": "Bull trout", **values})
    site = run("estimateabundance", CATCH=kit / "field_kit.gpkg")["OUTPUT"].iloc[0]
    assert (site.caught, site.recap_1, site.n_model) == (30, 50, pytest.approx(120, rel=0.03))


def test_a_kit_of_format_1_is_read_whatever_new_kits_hold(tmp_path):
    path = tmp_path / "old.gpkg"
    visit = {"date": "2026-08-03", "status": "fished", "gear": "electrofishing", "length_m": 80}
    rows = {
        "kit_info": [{"key": "format_version", "value": "1"}],
        "visits": [
            {"visit_id": "a", "site_id": "007", "passes": 2, **visit},
            {"visit_id": "b", "site_id": ODD_ID, **visit},
        ],
        "passes": [{"visit_id": "b", "pass": 3}],
        "fish": [{"visit_id": "a", "pass": k, "species": "Bull trout", "count": n} for k, n in ((1, 30), (2, 10))],
    }
    write_file(to_records(sample().set_geometry(sample().interpolate(100)), {}), path, "sites", Feedback())
    for name, records in rows.items():
        write_file(to_records(pd.DataFrame(records, columns=FORMAT_1[name].split()), {}), path, name, Feedback())
    assert_estimates(path)


def test_a_kit_from_a_later_version_is_refused(kit):
    with closing(sqlite3.connect(kit / "field_kit.gpkg")) as database, database:
        database.execute("UPDATE kit_info SET value = '3' WHERE key = 'format_version'")
    with pytest.raises(QgsProcessingException, match=r"format 3.*update the plugin"):
        run("checkfielddata", CATCH=f"{kit / 'field_kit.gpkg'}|layername=fish")


@pytest.mark.parametrize("left", ["field_kit.gpkg", "field_data.xlsx"])
def test_a_kit_is_never_overwritten(tmp_path, left):
    (tmp_path / left).write_text("a season's data")
    with pytest.raises(QgsProcessingException, match="never overwritten"):
        run("makefieldkit", INPUT=sample(), OUTPUT=tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(left, "a season's data")]


def test_waypoints_mark_both_ends_and_text_stays_text(made):
    assert len(list(made.iterdir())) == 5
    gpx = ElementTree.parse(made / "sites.gpx")
    places = {point.findtext("name", namespaces=GPX): point.attrib for point in gpx.findall("wpt", GPX)}
    # On the central meridian of UTM zone 11, 5,000 km north of the equator.
    assert [float(places["007"][axis]) for axis in ("lon", "lat")] == pytest.approx([-117, 45.153477], abs=1e-6)
    assert float(places["007 top"]["lat"]) == pytest.approx(45.153477 + 100 / 111_090, abs=1e-6)
    assert ODD_ID in places
    assert gpx.findtext("metadata/name", namespaces=GPX) == TITLE
    with zipfile.ZipFile(made / "field_data.xlsx") as workbook:
        parts = [ElementTree.fromstring(workbook.read(name)) for name in workbook.namelist()]
    assert not [cell for part in parts for cell in part.findall(".//{*}f")]
    assert {ODD_ID, TITLE, "+odd", "-cold"} <= {cell.text for part in parts for cell in part.findall(".//{*}t")}


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_sheets_name_each_site_and_print_connolly_1996_table_4_1(made):
    text = subprocess.run(
        ["pdftotext", "-layout", made / "data_sheets.pdf", "-"], capture_output=True, text=True
    ).stdout
    pages = [" ".join(page.split()) for page in text.split("\f")[:-1]]
    assert len(pages) == 2 * (4 + 1) + 1
    assert "Site 007" in pages[0]
    assert "45.15348, -117.00000" in pages[0]
    assert ODD_ID in pages[2]
    printed = pd.read_csv(REFERENCE / "connolly_second_pass_limits.csv").query("cv_limit_pct == 12.5")
    assert "Pass 2 " + " ".join(map(str, printed.c2_max)) in pages[-1]


def test_any_points_will_do_but_ids_must_be_sound(tmp_path):
    points = layer([(0, 0), None], name=[10.0, 9.0]).to_crs("EPSG:4326")
    result = run("makefieldkit", INPUT=points, OUTPUT=tmp_path / "a")
    assert frame_of(f"{result['GEOPACKAGE']}|layername=sites").site_id.tolist() == ["9", "10"]
    assert "no geometry" in result.text
    for ids, cause in ((["a", "A"], "More than one site"), (["a", None], "give every site an id")):
        with pytest.raises(QgsProcessingException, match=cause):
            run("makefieldkit", INPUT=layer([(0, 0), (1, 1)], site_id=ids), OUTPUT=tmp_path / "b")
    assert not (tmp_path / "b").exists()
