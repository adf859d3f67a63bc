"""What an import must neither lose nor double."""

import pandas as pd
import pytest

from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.survey_file.add import add_to_survey
from watershed_sampler.core.survey_file.file import SurveyFile
from watershed_sampler.core.survey_file.fish_table import fish_table
from watershed_sampler.core.survey_file.incoming import Source
from watershed_sampler.tests.core.survey_file.survey_support import add, catch, lettered

VISIT = {"site_id": "A", "date": "2026-08-03", "species": "char"}


@pytest.fixture
def path(tmp_path):
    return lettered(tmp_path)


def test_recaptures_keep_their_tags_and_lengths(path):
    fish = {"pass": [1, 1, 2, 2, 2], "recapture": ["no", "no", "yes", "yes", "no"], "tag": list("ababc")}
    add(path, pd.DataFrame(VISIT | fish | {"method": "mark_recapture", "length_mm": [100, 110, 101, 111, 90]}))
    kept = fish_table(SurveyFile(path))
    assert sorted(zip(kept.tag, kept.length_mm)) == [("a", 100), ("a", 101), ("b", 110), ("b", 111), ("c", 90)]
    assert SurveyFile(path).survey(SILENT).marks.to_numpy().tolist() == [[2, 3, 2]]


def test_measured_fish_keep_their_own_columns_beside_batches(path):
    fish = pd.DataFrame(VISIT | {"pass": [1, 2], "length_mm": [100, 110], "vial": ["v1", "v2"]})
    batches = pd.DataFrame(VISIT | {"species": "dace", "pass": [1, 2], "count": [9, 3]})
    add_to_survey(path, read_survey(fish, batches=batches, feedback=SILENT), Source(catch=fish), feedback=SILENT)
    kept = fish_table(SurveyFile(path))
    assert sorted(zip(kept["count"], kept.vial.fillna(""))) == [(1, "v1"), (1, "v2"), (3, ""), (9, "")]
    assert "in_batches" not in kept


def test_a_crews_table_of_another_species_does_not_replace_the_first(path):
    add(path, catch("A", crew="Ann"), name="char.csv")
    added, heard = add(path, catch("A", crew="Ann", species="dace"), name="dace.csv")
    assert list(added.changes.happened) == ["conflict"]
    assert "without char" in heard.warnings[0]
    assert SurveyFile(path).survey(SILENT).species == ["char"]


def test_giving_the_year_afterwards_does_not_double_the_visits(path):
    table = catch("AB").drop(columns="date")
    add(path, table)
    added = add_to_survey(path, read_survey(table, feedback=SILENT), Source(year=2025, catch=table), feedback=SILENT)
    assert (added.fish, list(added.changes.happened)) == (0, ["corrected", "corrected"])
    assert list(SurveyFile(path).field_tables()[1].year) == [2025, 2025]
