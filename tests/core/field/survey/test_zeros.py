"""When a fished visit without a row of catch is a zero."""

import pandas as pd
import pytest

from watershed_sampler.core.field.survey.clean import clean_tables
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.tests.support import listed

VISITS = pd.DataFrame({"visit_id": list("abc"), "site_id": list("ABC"), "status": "fished", "passes": 1})
FISH = pd.DataFrame({"visit_id": ["a", "a"], "species": "char", "pass": 1, "length_mm": [90, 95]})


def caught(survey):
    return survey.counts[1].fillna(-1).tolist()


def test_where_the_crew_is_asked_only_its_yes_makes_a_zero():
    survey = read_survey(FISH, VISITS.assign(no_catch=[None, "yes", None]))
    assert caught(survey) == [2, 0, -1]
    assert survey.problems.query("problem == 'catch not recorded'").site_id.tolist() == ["C"]
    assert caught(read_survey(*clean_tables(survey))) == [2, 0, -1]
    assert caught(read_survey(FISH, VISITS)) == [2, 0, 0]


def test_a_catch_table_that_lost_all_its_rows_makes_no_zeros():
    assert caught(read_survey(FISH[:0], VISITS.assign(no_catch=["no", "yes", "yse"]))) == [-1, 0, -1]


def test_fish_count_though_the_visit_says_none():
    survey = read_survey(FISH, VISITS.assign(no_catch="yes"))
    assert caught(survey) == [2, 0, 0]
    assert survey.problems.problem.tolist() == ["fish where none were caught"]


def test_a_number_caught_is_no_answer():
    assert caught(read_survey(FISH, VISITS.assign(**{"No. catch": [2, 0, 0]}))) == [2, 0, 0]


@pytest.mark.parametrize("lost_id", [None, "deleted"])
def test_fish_without_a_visit_cast_doubt_on_empty_visits_and_not_on_the_one_before(lost_id):
    fish = pd.concat([FISH, FISH[:1].assign(visit_id=lost_id)], ignore_index=True)
    by_site = read_survey(fish, VISITS).as_table().set_index("site_id").pass_1
    assert by_site[list("ABC")].fillna(-1).tolist() == [2, -1, -1]


def test_a_blank_id_may_mean_as_above_where_no_id_is_written_twice():
    by_site = read_survey(FISH.assign(visit_id=["a", None]), VISITS).as_table().set_index("site_id").pass_1
    assert pd.isna(by_site["A"])


def test_tags_deaths_and_photos_stay_with_their_fish_and_off_the_visit():
    notes = {"tag": ["007", None], "dead": [None, "yes"], "photo": ["DCIM/1.jpg", None]}
    survey = read_survey(FISH.assign(**notes), VISITS)
    assert not set(notes) & set(survey.visits)
    fish = read_survey(*clean_tables(survey)).fish
    assert {name: listed(fish[name]) for name in notes} == notes
