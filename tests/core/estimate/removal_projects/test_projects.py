import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.removal_projects import track_removal
from watershed_sampler.core.estimate.removal_projects.states import fish_left
from watershed_sampler.core.field.survey import read_survey
from watershed_sampler.tests.support import REFERENCE, Heard, listed

EFFORT = pd.read_csv(REFERENCE / "shepard_removal_effort.csv", dtype=str)
OUTCOMES = pd.read_csv(REFERENCE / "shepard_removal_outcomes.csv")
COSTS = pd.read_csv(REFERENCE / "shepard_removal_costs.csv")


def survey(**sections):
    """A list of catches by pass for each year's visit to each section of 500 m."""
    rows = [
        {"site_id": name, "date": f"{2020 + year}-08-15", **{f"pass_{n}": fish for n, fish in enumerate(catches, 1)}}
        for name, visits in sections.items()
        for year, catches in enumerate(visits)
    ]
    return read_survey(pd.DataFrame(rows), sites=pd.DataFrame({"site_id": list(sections), "length_m": 500}))


def test_shepard_2010_table_3_2_outcomes_and_days():
    projects = track_removal(EFFORT, costs=OUTCOMES[["stream", "reach_km", "person_days"]]).projects
    assert projects["progress"].tolist() == np.where(OUTCOMES["eradicated"], "confirmed", "present").tolist()
    done = OUTCOMES["eradicated"] == 1
    assert projects["last_catch"][done].astype(int).tolist() == OUTCOMES["last_catch"][done].tolist()
    assert projects["days_km"].tolist() == pytest.approx(OUTCOMES["days_per_km"].tolist(), abs=0.05, nan_ok=True)
    assert projects["removed"].tolist() == EFFORT.query("year == 'total'")["brook_trout_removed"].astype(int).tolist()


def test_shepard_2010_passes_up_to_the_last_catch():
    passes = track_removal(EFFORT).treatments.query("removed > 0").groupby("project")["passes"].sum()
    printed = EFFORT.query("year == 'total'").set_index("stream")["passes"].astype(int)
    assert passes[passes != printed].to_dict() == {"Staubach": 33}


@pytest.mark.parametrize("dropped", [[], ["total"]])
def test_shepard_2010_costs_from_their_total_or_their_items(dropped):
    projects = track_removal(EFFORT, costs=COSTS.drop(columns=dropped)).projects.dropna(subset="cost")
    assert projects["cost_km"].tolist() == pytest.approx(COSTS["cost_per_km"].tolist(), abs=1)


def test_muskrat_creeks_first_year_asks_for_seven_passes():
    first_year = EFFORT.query("stream == 'Muskrat' and year == '1997'")
    project = track_removal(first_year, p_capture=0.7).projects.iloc[0]
    assert [project["fish_left"], project["passes_95"]] == pytest.approx([1933 * 0.09 / 0.91, 7])


def test_each_state_and_a_return():
    heard = Heard()
    sections = {
        "A": [],
        "B": [[9, 3], [1, 0]],
        "C": [[9, 3], [0], [0]],
        "D": [[9, 3], [0], [0, 0]],
        "E": [[9, 3], [0, 0], [0]],
        "F": [[9, 3], [0, 0], [1, 0], [0]],
    }
    result = track_removal(survey(**sections), p_capture=0.5, feedback=heard.feedback)
    table = result.sections
    assert table["progress"].tolist() == ["not_fished", "present", "unproven", "clear", "confirmed", "unproven"]
    assert table["may_rest"].tolist() == [False, False, True, True, True, False]
    assert listed(table["last_catch"]) == [None, "2021-08-15", *["2020-08-15"] * 3, "2022-08-15"]
    assert table["fish_left"].tolist() == pytest.approx([np.nan, 1 / 3, 1, 0.5, 0.5, 1 / 6], nan_ok=True)
    assert "For section F: fish were caught after the section had been clear" in heard.text
    assert result.projects["progress"][0] == "not_fished"
    assert result.projects[["fish_left", "p_none", "passes_95"]].isna().all().all()


def test_treatments_add_estimates_and_variances_or_are_a_minimum():
    table = track_removal(survey(A=[[124, 61, 35, 14], [5]], B=[[124, 61, 35, 14], [3, 0]])).treatments
    # Van Deventer's example gives 249 fish, with a standard error of 6.164.
    assert table.loc[0, ["n_hat", "n_se", "fished_km", "passes"]].tolist() == pytest.approx(
        [498, 6.164 * 2**0.5, 1, 4], abs=0.01
    )
    assert table["so_far"].tolist() == pytest.approx([468 / 476, 1])
    assert table.loc[1, ["n_hat", "status"]].tolist() == [8, "minimum"]


def test_a_section_fished_twice_in_a_year_is_not_counted_twice():
    catch = pd.DataFrame({"site_id": "A", "date": ["2020-06-01", "2020-09-01"], "pass_1": [50, 10], "pass_2": [20, 0]})
    row = track_removal(read_survey(catch.assign(length_m=400))).treatments.iloc[0]
    assert row[["fished_km", "passes", "removed", "n_hat"]].tolist() == [0.4, 4, 80, 80]


def test_only_the_target_counts_and_it_is_split_by_size():
    catch = pd.DataFrame(
        {"site_id": [*"AAAB"], "date": "2020-06-01", "species": ["brook"] * 3 + ["cut"], "pass": [1, 1, 2, 2]}
    )
    read = read_survey(catch.assign(length_mm=[50, 90, 95, 90]))
    result = track_removal(read, "Brook", size_breaks_mm="75")
    assert result.sections["progress"].tolist() == ["present", "clear"]
    assert result.treatments.set_index("size_class")["removed"].to_dict() == {"all": 3, "< 75 mm": 1, ">= 75 mm": 2}
    with pytest.raises(SurveyError, match="several species"):
        track_removal(read)


def test_a_catch_that_cannot_be_read_is_no_empty_visit():
    section = track_removal(survey(A=[[9, 3], ["lost", 0]], B=[[9, 3], [1, 0]])).sections.iloc[0]
    assert section[["progress", "flags"]].tolist() == ["present", "unknown_catch"]


def test_fish_left_is_unbiased_when_capture_is_constant():
    rng = np.random.default_rng(1)
    caught = rng.binomial(40, 1 - 0.4**2, 20_000)
    assert fish_left(caught, 2, 0, 0.6).mean() == pytest.approx((40 - caught).mean(), rel=0.02)


@pytest.mark.parametrize("p_capture", [0, 1])
def test_a_capture_probability_of_0_or_1_is_refused(p_capture):
    with pytest.raises(SurveyError, match="above 0 and below 1"):
        track_removal(EFFORT, p_capture=p_capture)
