"""Synthetic tables in the shape of agencies' exports, which could be misread without a sign."""

import geopandas as gpd
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.field.recipe.recipe import Recipe
from watershed_sampler.tests.core.field.recipe.test_layouts import assert_adds_up
from watershed_sampler.tests.core.field.survey.test_survey import counts, problems, read, table
from watershed_sampler.tests.support import Heard, listed


def warnings(catch):
    heard = Heard()
    read(catch, heard=heard)
    return " ".join(heard.warnings)


@pytest.mark.parametrize("names", ["lon,lat", "decimalLongitude,decimalLatitude", "Longitude83,Latitude83"])
def test_a_catch_with_coordinates_is_on_the_map(names):
    survey = read(f"site,pass,count,{names}|B,1,4,,|B,2,1,-116.5,45.25|A,1,3,-117,46|C,1,2,,")
    assert listed(survey.geometry.to_wkt()) == ["POINT (-117 46)", "POINT (-116.5 45.25)", None]
    assert survey.geometry.crs == "EPSG:4326"
    assert set(names.split(",")) <= set(survey.visits)
    assert problems(survey) == [("no position", 5)]


def test_so_are_a_catch_layer_and_visits_with_coordinates_and_the_sites_win():
    points = gpd.GeoDataFrame(table("site,count|A,3"), geometry=gpd.points_from_xy([1], [2]), crs=4326)
    assert read(points).geometry.x.tolist() == [1]
    assert read(points, "site,lon,lat|A,3,4").geometry.x.tolist() == [3]
    assert read(points, "site,lon,lat|A,3,4", "site,lon,lat|A,5,6").geometry.x.tolist() == [5]


@pytest.mark.slow
def test_eastings_in_a_catch_need_a_crs_and_other_positions_are_left_alone():
    catch = "site,count,SURVEY_EASTING,SURVEY_NORTHING|A,3,270000,60000"
    assert (read(catch).geometry, warnings(catch)) == (None, "")
    assert read(catch, crs="EPSG:27700").geometry.x.tolist() == [270000]
    for catch in ("site,count,lat,lon|A,3,45 10 N,116 2 W", "site,count,lat_deg,lon_deg,lat_min,lon_min|A,3,45,9,1,2"):
        assert (read(catch).geometry, warnings(catch)) == (None, "")


def test_counts_without_a_site_are_at_their_position():
    catch = pd.DataFrame({"lon": [1.5, 2.5], "lat": [50.5, 50.5], "species": "t", "count": [3, 4]})
    assert counts(read(catch)) == {"1.5 / 50.5": [3], "2.5 / 50.5": [4]}


def test_a_layer_s_numbered_sites_are_not_taken_as_one():
    with pytest.raises(SurveyError, match="no column 'site_id'"):
        read(pd.DataFrame({"paikka": [1, 2], "species": "t", "length_mm": [90, 80]}))


def test_transects_are_numbered_within_their_location():
    survey = read("location_table_id,transect_code,date,count|11,1,2001-03-14,2|12,1,2001-03-14,5|12,2,2001-03-14,1")
    assert counts(survey) == {"11 / 1": [2], "12 / 1": [5], "12 / 2": [1]}


def test_one_site_name_in_two_streams_is_named():
    assert "Site in two streams" in warnings("river,site,date,count|Ash,Bridge,2020-06-01,2|Elm,Bridge,2020-08-01,5")


def test_passes_named_after_the_gear():
    catch = "site,MethodCode,count|A,Backpack - Pass 1,20|A,Backpack - Pass 2,7"
    assert counts(read(catch)) == {"A": [20, 7]}
    assert "'MethodCode' (passes)" in warnings(catch + "|A,Seine,3")


def test_a_run_of_salmon_is_no_pass():
    assert counts(read("site,species,run,count|A,chinook,spring,4|B,chinook,fall,2")) == {"A": [4], "B": [2]}


def test_the_area_fished_wins_over_the_area_of_the_site():
    visit = read("site,SURVEY_WIDTH,SURVEY_AREA,FISHED_WIDTH,FISHED_AREA,RUN1,RUN2|A,8,400,4,200,9,2").visits.iloc[0]
    assert (visit.width_m, visit.area_m2) == (4, 200)


def test_densities_and_absences_are_not_counted_as_fish():
    catch = "locationID,scientificName,organismQuantity,organismQuantityType|A,t,12,individuals"
    assert counts(read(catch)) == {"A": [12]}
    with pytest.raises(SurveyError, match="counts are in individuals per 100 m2"):
        read(catch + " per 100 m2")
    for catch in ("site,species,Present|A,t,1|B,t,0", "site,species,occurrenceStatus|A,t,present|B,t,absent"):
        with pytest.raises(SurveyError, match="some have none"):
            read(catch)


def test_a_total_is_no_species():
    survey = read("site,species,pass_1,pass_2|A,t,9,2|A,u,4,0|A,Total,13,2|B,Total,0,0|C,TOTAL,5,1|D,t,3,1|D,Total,9,1")
    assert survey.species == ["t", "u"]
    assert counts(survey) == {"A": [9, 2], "B": [0, 0], "C": None, "D": [3, 1]}
    assert problems(survey) == [("only a total", 6), ("total disagrees", 8)]
    assert_adds_up(survey.ledger)


@pytest.mark.parametrize(
    ("catch", "named"),
    [
        ("site,species,length,kpl|A,t,90,1|A,t,80,7|A,t,70,1|A,t,60,3", "'kpl' (counts or passes)"),
        ("site,laji,pass,length|A,taimen,1,90|A,lohi,1,80|A,taimen,2,70", "'laji' (species)"),
    ],
)
def test_a_strange_name_beside_measured_fish_is_named(catch, named):
    assert named in warnings(catch)


def test_as_above_gives_no_species_to_an_empty_pass_or_another_site():
    catch = "site,species,pass,length|A,t,1,90|,,,80|,,2,70|,,3,|B,,1,60"
    survey = read(catch, recipe=Recipe(blank_is_as_above=True))
    assert counts(survey, "t") == {"A": [2, 1, 0], "B": [0]}
    assert counts(survey, "unknown")["B"] == [1]
