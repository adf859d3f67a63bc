"""A file as people save it gives the same survey as a clean one."""

import codecs

import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.tables.files import read_csv
from watershed_sampler.tests.support import Heard

HEADER = "site_id,date,species,pass_1,pass_2,length_m"
FIRST, SECOND = "007,2026-08-03,Omble à tête,1210,4,50.5", "B,2026-08-24,Omble à tête,3,,48"
CLEAN = f"{HEADER}\n{FIRST}\n{SECOND}\n"
SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace("50.5", "50,5").replace("1210", "1.210"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("1210", '"1,210"'),
    "case and spaces": " Site ID , DATE,Species ,Pass 1,PASS2,Length (m)\n"
    + f"{FIRST}\n{SECOND}".replace(",", " ,\xa0"),
    "titles": "Bear Creek, August 2026\nSite:,all,Date:,various\n\n" + CLEAN,
    "empty rows and columns": f",{HEADER},\n\n,{FIRST},\n,,,,,,,\n,{SECOND},\n",
    "header twice": f"{HEADER}\n{FIRST}\n{HEADER}\n{SECOND}\n",
    "totals and notes": CLEAN + "Total,,,1213,4,\n\nSource: our own crew\n",
    "units row": CLEAN.replace("length_m\n", "length\n,,,,,(km)\n").replace("50.5", "0.0505").replace(",48", ",0.048"),
    "NA": CLEAN.replace(",,", ",NA,"),
    "serial days": CLEAN.replace("2026-08-03", "46237").replace("2026-08-24", "46258.5"),
    "day first": CLEAN.replace("2026-08-03", "03/08/2026").replace("2026-08-24", "24/08/2026"),
    "month first": CLEAN.replace("2026-08-03", "8/3/26 2:15 PM").replace("2026-08-24", "8/24/26"),
}


def saved(tmp_path, content):
    path = tmp_path / "catch.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.slow
@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_survey(tmp_path, way):
    survey = read_survey(read_csv(saved(tmp_path, SAVED[way])))
    assert survey.visits.site_id.tolist() == ["007", "B"]
    assert survey.visits.date.astype(str).tolist() == ["2026-08-03", "2026-08-24"]
    assert survey.visits.length_m.tolist() == pytest.approx([50.5, 48])
    assert survey.species == ["Omble à tête"]
    assert survey.counts.fillna(-1).to_numpy().tolist() == [[1210, 4], [3, -1]]
    assert survey.problems.empty


def test_rows_keep_the_numbers_that_a_spreadsheet_shows(tmp_path):
    assert read_csv(saved(tmp_path, SAVED["titles"])).index.tolist() == [5, 6]


def test_a_guessed_code_page_is_said_and_can_be_corrected(tmp_path):
    path, heard = saved(tmp_path, "site,species\nA,Pstrąg\n".encode("cp1250")), Heard()
    read_csv(path, feedback=heard.feedback)
    assert "cp1252" in heard.warnings[0]
    assert read_csv(path, "cp1250").species.tolist() == ["Pstrąg"]


def test_a_stray_byte_does_not_garble_the_rest(tmp_path):
    table = read_csv(saved(tmp_path, CLEAN.encode().replace(b"B,", b"B\x92,")))
    pd.testing.assert_series_equal(table.species, read_csv(saved(tmp_path, CLEAN)).species)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (CLEAN.replace("50.5", "50,5"), "Row 2 .* more cells than the header"),
        (CLEAN.replace("007,", '"007,'), "quote .* row 2"),
        (CLEAN.replace("pass_2", "pass_1"), "Two columns .* headed 'pass_1'"),
        (b"PK\x03\x04", "is a spreadsheet"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(SurveyError, match=cause):
        read_survey(read_csv(saved(tmp_path, content)))
