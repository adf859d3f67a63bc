"""Kits made from a survey file, and added back to it."""

import datetime as dt

import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from watershed_sampler.core.survey_file.file import SurveyFile
from watershed_sampler.tests.crew import FISHED, open_kit
from watershed_sampler.tests.qgis_support import frame_of, run
from watershed_sampler.tests.support import layer

pytestmark = pytest.mark.slow


@pytest.fixture
def survey(tmp_path):
    sites = layer(
        [[(x, 100), (x, 0)] for x in range(0, 3000, 500)],
        site_id=["A", "B", "C", "a2", "a3", "c2"],
        role=["base"] * 3 + ["spare"] * 3,
        stratum=["up", "up", "down", "up", "up", "down"],
        draw_order=[1, 2, 1, 3, 4, 2],
        weight=[10.0, 10.0, 10.0, None, None, None],
    )
    return run("startsurvey", INPUT=sites, SURVEY=tmp_path / "survey.gpkg")["SURVEY"]


def kit_of(survey, **more):
    kit = run("makefieldkit", SURVEY=survey, SHEET_PER_SITE=False, OUTPUT="TEMPORARY_OUTPUT", **more)
    kit["roles"] = frame_of(f"{kit['GEOPACKAGE']}|layername=sites").set_index("site_id").role.to_dict()
    return kit


def test_a_kit_holds_what_screening_left_to_one_crew_or_to_the_next_season(survey):
    run("screensites", SURVEY=survey, SITE_IDS="A, B", STATE=4, CREW="North", YEAR=2040)
    run("screensites", SURVEY=survey, SITE_IDS="B", YEAR=2040)
    north = kit_of(survey, CREW="north")
    assert north["roles"] == {"A": "base", "a2": "replacement", "a3": "spare"}
    assert "in no crew's kit: C." in north.text
    with pytest.raises(QgsProcessingException, match="choose North"):
        kit_of(survey, CREW="South")
    catch = pd.DataFrame({"site_id": ["A"], "date": "2040-08-03", "species": "Grayling", "pass_1": 3})
    run("addtosurvey", SURVEY=survey, CATCH=catch)
    later = kit_of(survey, YEAR=2041)
    assert set(later["roles"]) == {"A", "C", "a2", "a3", "c2"}
    assert "Grayling" in frame_of(f"{later['GEOPACKAGE']}|layername=species").species.tolist()
    assert set(kit_of(survey)["roles"]) == {"C", "a2", "a3", "c2"}


def test_all_that_a_crew_records_reaches_the_survey_file(survey):
    kit = kit_of(survey, CREW="North")
    visit = {**FISHED, "date": dt.date(2026, 8, 3), "passes": 1}
    fish = [
        {"pass": 1, "species": "Bull trout", "length_mm": 120, "tag": "007", "photo": "DCIM/1.jpg"},
        {"length_mm": 95, "dead": "yes"},
        {"length_mm": 140, "recapture": "yes", "tag": "008", "dead": "yes"},
        {"count": 4, "recapture": "yes"},
    ]
    marked = {"released": 10, "marked_sp": "Bull trout", "whole_unit": "yes", "photo_down": "DCIM/2.jpg"}
    with open_kit(kit["OUTPUT"]) as crew:
        crew.visit("A", visit | marked, fish)
        crew.visit("B", visit | {"no_catch": "yes"})
        crew.visit("C", visit | {"no_catch": "no"})
    run("addtosurvey", SURVEY=survey, CATCH=kit["GEOPACKAGE"])
    file = SurveyFile(survey)
    measured = file.fish.dropna(subset="length_mm").set_index("length_mm")[["tag", "dead", "photo"]].fillna("")
    assert measured.T.to_dict("list") == {120: ["007", "", "DCIM/1.jpg"], 95: ["", "yes", ""], 140: ["008", "yes", ""]}
    stored = file.states.visits.set_index("site_id").loc["A"]
    assert stored[["crew", "whole_unit", "photo_down"]].tolist() == ["North", "yes", "DCIM/2.jpg"]
    read = file.survey()
    assert read.calibration.to_numpy().tolist() == [[10, 5]]
    assert read.as_table().set_index("site_id").pass_1[["A", "B", "C"]].fillna(-1).tolist() == [2, 0, -1]
