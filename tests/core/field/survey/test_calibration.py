"""Marked fish in the field tables."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.field.survey import read_survey

WIDE = {"site_id": ["A", "B"], "species": "trout", "pass_1": [30, 9], "pass_2": [12, 4]}


def fish_rows():
    rows = [("trout", 1, 30, "no"), ("trout", 1, 6, "yes"), ("trout", 2, 12, None), ("trout", 2, 3, "Y")]
    rows += [("sculpin", 1, 5, "no"), ("sculpin", 2, 1, "no")]
    return pd.DataFrame(rows, columns=["species", "pass", "count", "recapture"]).assign(site_id="A")


def test_recaptures_beside_the_passes():
    survey = read_survey(pd.DataFrame(WIDE).assign(released=[20, None], recap_1=[6, None], recap_2=[3, None]))
    assert survey.calibration.to_dict("index") == {(0, "trout"): {"released": 20, 1: 6, 2: 3}}
    assert survey.counts.to_numpy().tolist() == [[30, 12], [9, 4]]


@pytest.mark.parametrize("named", [{}, {"marked_sp": "Trout"}])
def test_marked_fish_in_rows_are_left_out_of_the_catch(named):
    visits = pd.DataFrame({"site_id": ["Z", "A"], "passes": 2, "released": [10, 20], **named})
    survey = read_survey(fish_rows(), visits)
    assert survey.calibration.to_numpy().tolist() == [[20, 6, 3], [10, 0, 0]]
    assert survey.counts.loc[0, "trout"].tolist() == [30, 12]
    assert survey.fish["count"].sum() == 48
    assert survey.problems.empty
    assert survey.only(np.array([False, True])).calibration.index.tolist() == [(0, "trout")]


def test_recaptures_of_another_study_stay_in_the_catch():
    survey = read_survey(fish_rows().assign(released=1))
    assert survey.calibration is None
    assert survey.counts.loc[0, "trout"].tolist() == [36, 15]


@pytest.mark.parametrize(
    ("visit", "words"),
    [({"released": 8}, "More marked fish"), ({"released": 20, "marked_sp": "char"}, "which species")],
)
def test_marks_that_cannot_be_right_are_listed_and_not_used(visit, words):
    survey = read_survey(fish_rows(), pd.DataFrame([{"site_id": "A", "passes": 2, **visit}]))
    assert survey.calibration is None
    assert survey.problems["detail"].str.contains(words).any()


@pytest.mark.parametrize("tables", [["catch"], ["visits"], ["catch", "visits"]])
def test_fish_released_without_a_column_of_recaptures_are_named_once(tables):
    given = {"catch": pd.DataFrame(WIDE), "visits": pd.DataFrame({"site_id": ["A", "B"], "passes": 2})}
    given |= {name: given[name].assign(Released=[20, None]) for name in tables}
    survey = read_survey(given["catch"], given["visits"])
    assert survey.calibration is None
    (problem,) = survey.problems.to_dict("records")
    assert problem["severity"] == "warning"
    assert "'Released' is not used" in problem["detail"]
    assert "recap_1" in problem["action"]


@pytest.mark.parametrize("released", [["yes", "no"], [1, 0], [None, None]])
def test_fish_let_go_alive_raise_no_warning(released):
    assert read_survey(pd.DataFrame(WIDE).assign(released=released)).problems.empty
