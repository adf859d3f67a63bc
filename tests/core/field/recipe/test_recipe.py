"""The recipe file, and what a recipe or a guess makes of small tables."""

import json

import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.field.recipe.recipe import parse_recipe
from watershed_sampler.core.field.recipe.shipped import find_recipe, shipped_recipes
from watershed_sampler.tests.core.field.survey.test_survey import counts, read
from watershed_sampler.tests.support import Heard

# Users keep files like this one. Every later release must read it to the same result: never edit it.
VERSION_1 = """{
  "format": "watershed_sampler_recipe", "version": 1, "name": "Ours",
  "tables": {
    "catch": {"columns": {"a": {"role": "site_and_pass", "part": 2}, "b": "date", "c": "species", "d": "count",
                          "e": {"role": "length_mm", "unit": "cm"}, "total": "ignore"}},
    "visits": {"file": "v*.csv", "columns": {"f": "site_id", "g": "status", "h": "passes", "i": "whole_unit"}}
  },
  "words": {"species": {"1": "char"}, "status": {"sec": "dry", "fait": "fished"}},
  "date_order": "day_first", "decimal": ",", "visit_days": 2, "blank_is_zero": true
}"""


def recipe(**content):
    return parse_recipe(json.dumps({"format": "watershed_sampler_recipe", "version": 1} | content))


def test_version_1_is_read_as_it_was_written():
    saved = parse_recipe(VERSION_1)
    assert json.loads(saved.to_json()) == json.loads(VERSION_1)
    catch = "a,b,c,d,e,total|K-1-9,03/04/2026,1,5,12,7|K-1-9,04/04/2026,1,2,,7|K-2-9,04/04/2026,1,,,7"
    survey = read(catch, "f,g,h,i|K-9,fait,2,yes|L,sec,,", recipe=saved)
    assert counts(survey, "char") == {"K-9": [7, 0], "L": None}
    assert (str(survey.visits.date[0]), survey.visits.status[1], survey.fish.length_mm[0]) == ("2026-04-03", "dry", 120)
    assert survey.visits.whole_unit[0] == "yes"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"version": 2}, "version 2.*update the plugin"),
        ({"format": "geojson"}, "not a recipe"),
        ({"visit_day": 2}, "'visit_day' in the settings"),
        ({"date_order": "dmy"}, "cannot be"),
        ({"tables": {"catch": {"columns": {"a": "cuont"}}}}, "'cuont' is no role for column 'a'"),
        ({"tables": {"catch": {"columns": ["a"]}}}, "curly brackets"),
        ({"words": {"method": {"X": "nets"}}}, "must stand for one of"),
    ],
)
def test_a_recipe_that_is_not_understood_is_refused(content, cause):
    with pytest.raises(SurveyError, match=cause):
        recipe(**content)


def test_the_shipped_recipes_load():
    assert [bool(find_recipe(name).tables) for name in shipped_recipes()] == [True, True]


def test_a_recipe_for_other_tables_is_refused_and_a_picked_column_overrides_it():
    saved = recipe(tables={"catch": {"columns": {"qa": "count"}}})
    with pytest.raises(SurveyError, match="needs the column 'qa'"):
        read("site,qb|A,5", recipe=saved)
    assert counts(read("site,qa,qb|A,9,5", recipe=saved, picked={"count": "qb"})) == {"A": [5]}


@pytest.mark.parametrize(
    ("catch", "named"),
    [
        ("site,pass,caught,total|A,1,5,9", "caught, total"),
        ("site,run,sweep,count|A,1,2,5", "run, sweep"),
        ("site,Pass1.M,Pass2.C,Pass3.R|A,9,8,2", "marked, examined and recaptured"),
    ],
)
def test_two_readings_stop_the_run(catch, named):
    with pytest.raises(SurveyError, match=named):
        read(catch)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dead_count", "max_length", "basin_area", "bird_species", "previous_run"])
def test_an_unused_column_that_may_matter_is_named_until_it_is_left_out(name):
    catch = f"site,species,pass,count,{name}|A,t,1,5,3|A,t,2,2,4"
    heard = Heard()
    read(catch, heard=heard)
    assert f"'{name}'" in heard.warnings[0]
    heard = Heard()
    read(catch, heard=heard, recipe=recipe(tables={"catch": {"columns": {name: "ignore"}}}))
    assert heard.warnings == []


def test_only_a_copy_in_every_cell_is_set_aside():
    header = "site,pass_1,pass_2,crew"
    assert read(f"{header}|A,5,2,x|A,5,2,y").caught.tolist() == [7, 7]
    assert counts(read(f"{header},species|A,5,2,x,t|A,5,2,y,t")) == {"A": [10, 4]}
    ledger = read(f"{header}|A,5,2,x|A,5,2,x").ledger.set_index("entry")
    assert ledger.loc[["in", "kept", "set aside"], ["n_rows", "count"]].to_numpy().tolist() == [[2, 14], [1, 7], [1, 7]]


def test_marks_by_fish_and_by_columns_beside_passes():
    by_fish = read("site,method,pass,recap,count|A,MR,1,no,9|A,MR,2,no,5|A,MR,2,yes,3|B,removal,1,no,4")
    by_column = read("site,pass_1,marked,examined,recaptured|A,,9,8,3|B,4,,,")
    for survey in (by_fish, by_column):
        assert survey.marks.to_numpy().tolist() == [[9, 8, 3]]
        assert (counts(survey), survey.caught.tolist()) == ({"A": None, "B": [4]}, [14, 4])


def test_a_count_beside_passes_serves_the_rows_that_have_none_and_a_unit_is_a_site():
    survey = read("site,site_unit,method,count,pass_1,pass_2|A,A1,snorkel,7,,|A,A2,depletion,,5,2|A,A3,depletion,,1,0")
    assert counts(survey) == {"A1": [7], "A2": [5, 2], "A3": [1, 0]}


def test_tables_joined_by_an_id_of_any_name():
    survey = read("UID,specCode,count|1,116,4|2,116,6|2,120,1", "UID,date,loc|1,5/15/2014,196|2,5/15/2014,200")
    assert counts(survey, "116") == {"196": [4], "200": [6]}


@pytest.mark.parametrize(
    "catch",
    [
        "site,trout,dace,total|A,4,2,6",
        "site,SATR,RHAT|A,4,2",
        "site,species,sample_id,pass,count|A,t,s1,1,3|A,t,s1,2,1|A,u,s2,1,2|A,u,s2,2,0",
        "site,species,sample_id,count|A,t,s1,4|A,u,,2",
    ],
)
def test_two_species_at_one_visit_stay_so(catch):
    assert sorted(read(catch).caught) == [2, 4]


def test_a_snorkel_count_and_a_removal_on_one_day_are_two_visits():
    assert sorted(read("site,method,pass_1,pass_2|A,snorkel,4,|A,depletion,5,2").caught) == [4, 7]
