"""The survey file's format, and what is read back from it."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pytest

from watershed_sampler.core.design.sample.sample import draw_sample
from watershed_sampler.core.design.settings import METHODS, Design
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.survey_file.create import SurveyDesign, create_survey
from watershed_sampler.core.survey_file.file import SurveyFile
from watershed_sampler.core.survey_file.info import SurveyInfo
from watershed_sampler.core.survey_file.screening import Screening, screen_sites
from watershed_sampler.tests.core.survey_file.survey_support import add, catch, drawn, lettered, network_and_frame
from watershed_sampler.tests.support import ROOT, layer

# Users keep survey files for decades, so neither this nor format_1.sql is ever edited: a change is a new format.
FORMAT_1 = {
    "survey_info": "key value",
    "site_log": "site_id date year state crew replaces log_note import_no logged",
    "visits": "visit_key site_id date year visit_id status gear passes crew unusable import_no content",
    "fish": "visit_key site_id date year species pass count length_mm weight_g source_row",
    "imports": "import_no logged from_file fish_added warnings recipe content ws_version",
    "field_problems": "import_no table row site_id severity problem detail action",
    "set_aside": "site_id date year why_aside detail import_no content rows_json",
    "sites": "geom site_id site_state weight_now",
}
INFO_KEYS = (
    "format_version title author agency made_by created settings source frame_km left_out_km doubtful_km warnings "
    "frame_fields"
)


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def test_a_new_file_has_the_tables_of_format_1_and_the_manual_names_them(tmp_path):
    path, _ = drawn(tmp_path)
    manual = (ROOT / "docs" / "survey-file.md").read_text(encoding="utf-8")
    for table, columns in FORMAT_1.items():
        found = [row[1] for row in sql(path, f"PRAGMA table_info({table})")]
        assert found[: len(columns.split()) + 1] == ["fid", *columns.split()]
        assert [name for name in (table, *columns.split()) if f"`{name}`" not in manual] == []
    info = dict(sql(path, "SELECT key, value FROM survey_info"))
    assert (list(info), info["format_version"]) == (INFO_KEYS.split(), "1")


def test_a_stored_file_of_format_1_opens_whole_and_knows_its_tables_again(tmp_path):
    """It holds two seasons, a dry site with its spare, a correction and an open conflict."""
    path = tmp_path / "old.gpkg"
    with closing(sqlite3.connect(path)) as database:
        database.executescript((ROOT / "tests" / "cases" / "survey_file" / "format_1.sql").read_text(encoding="utf-8"))
    file = SurveyFile(path)
    survey = file.survey(SILENT)
    assert (file.title, len(file.conflicts), file.frame.rock.isna().sum()) == ("Elk Creek", 1, 1)
    assert survey.visits.groupby(["year", "status"]).size().to_dict() == {
        (year, status): count for year in (2025, 2026) for status, count in (("dry", 1), ("fished", 8))
    }
    assert survey.caught.sum() == 16 * 40 + 2
    fished = survey.visits.site_id[(survey.visits.year == 2025) & (survey.visits.status == "fished")]
    assert set(add(path, catch(fished, "2025-08-03"))[0].changes.happened) == {"unchanged"}


@pytest.mark.parametrize("use", [SurveyFile, lambda path: add(path, catch("A"))])
def test_a_later_format_is_refused(tmp_path, use):
    path = lettered(tmp_path)
    sql(path, "UPDATE survey_info SET value = '2' WHERE key = 'format_version'")
    with pytest.raises(SurveyError, match=r"format 2.*update the plugin"):
        use(path)


def test_other_files_are_named_for_what_they_are(tmp_path):
    (tmp_path / "text.gpkg").write_text("not a database, though long enough to be taken for one")
    sql(tmp_path / "kit.gpkg", "CREATE TABLE kit_info (key, value)")
    (tmp_path / "cut.gpkg").write_bytes(lettered(tmp_path).read_bytes()[:20_000])
    for name, cause in {"text": "not a GeoPackage", "kit": "field kit", "cut": "damaged", "none": "no file"}.items():
        with pytest.raises(SurveyError, match=cause):
            SurveyFile(tmp_path / f"{name}.gpkg")


def test_a_survey_with_work_in_it_is_never_overwritten(tmp_path):
    lettered(tmp_path)
    screen_sites(lettered(tmp_path), ["A"], Screening(), SILENT)
    with pytest.raises(SurveyError, match="never overwritten"):
        lettered(tmp_path)


def plain(table):
    return pd.DataFrame(table).astype(object).where(table.notna(), None).to_dict("list")


def test_a_reachs_fields_are_stored_once_and_come_back_on_its_units(tmp_path):
    file = SurveyFile(drawn(tmp_path)[0])
    assert not {"rock", "code", "strahler"} & set(file.units)
    assert plain(file.frame) == plain(network_and_frame()[1])


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_frame_read_back_draws_the_same_sites(tmp_path, method):
    path, sites = drawn(tmp_path, method=method, spacing_m=150)
    design = Design(size=8, spares=2, seed=1, method=method, spacing_m=150)
    assert plain(draw_sample(SurveyFile(path).frame, design, feedback=SILENT).sites) == plain(sites)
    assert list(draw_sample(SurveyFile(path).units, design, feedback=SILENT).sites.site_id) == list(sites.site_id)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3005", "ESRI:102039", "+proj=laea +lat_0=45 +lon_0=-117"])
def test_any_crs_and_odd_fields_come_back(tmp_path, crs):
    odd = {"fid": [5, 5], 'a "b"': ["é", None], "geom": [True, False], "big": [2**62, 1]}
    sites = layer([(0, 0), None], site_id=["007", "7x"], **odd).to_crs(crs)
    create_survey(tmp_path / "s.gpkg", SurveyDesign(SurveyInfo(), sites))
    stored = SurveyFile(tmp_path / "s.gpkg").sites
    assert plain(stored) == plain(sites)
    assert isinstance(stored, gpd.GeoDataFrame)
    assert stored.to_crs("EPSG:32611").geometry[0].distance(layer([(0, 0)]).geometry[0]) < 0.001
