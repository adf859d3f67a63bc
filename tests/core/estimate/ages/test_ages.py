import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.abundance.abundance import AbundanceOptions, estimate_abundance
from watershed_sampler.core.estimate.ages import assign_ages
from watershed_sampler.core.estimate.ages.aged_fish import cut_off
from watershed_sampler.core.field.survey import read_survey
from watershed_sampler.tests.support import REFERENCE, Heard, listed

PIKE = pd.read_csv(REFERENCE / "macdonald_pike_lengths.csv")


def test_macdonald_1979_pike_cutoffs_against_glm():
    expected = pd.read_csv(REFERENCE / "macdonald_pike_cutoffs.csv")
    result = assign_ages(PIKE)
    for name in ("cutoff_mm", "cutoff_se"):
        assert result.cutoffs[name].tolist() == pytest.approx(expected[name].tolist(), abs=0.001)
    assert result.fish["size_class"].tolist() == [f"age {age}" for age in PIKE["age"]]
    youngest = PIKE.query("age == 1")
    assert result.classes["correct"][0] == pytest.approx(
        np.average(youngest["length_mm"] < 267.31, weights=youngest["count"])
    )


@pytest.mark.slow
def test_macdonald_1979_pike_mixture_against_mixdist():
    expected = pd.read_csv(REFERENCE / "macdonald_pike_mixture.csv")
    result = assign_ages(PIKE, n_groups=5)
    for name, within in {"share": 0.001, "mean_mm": 0.2, "sd_mm": 0.2}.items():
        assert result.classes[name].tolist() == pytest.approx(expected[name].tolist(), abs=within)
    assert "overlapping" in set(result.cutoffs["status"])
    by_bic = assign_ages(PIKE.drop(columns="age"))
    assert by_bic.classes["size_class"].tolist() == ["length group 1", "length group 2", "length group 3"]


def test_mitro_1999_table_5_2_from_fish_that_follow_each_printed_curve():
    printed = pd.read_csv(REFERENCE / "mitro_age_cutoff.csv")
    length_mm = np.tile(np.arange(50.0, 1000), 2)
    is_older = np.repeat([False, True], 950)
    found = []
    for b0, b1 in zip(printed["b0"], printed["b1"]):
        share = expit(np.where(is_older, 1, -1) * (b0 + b1 * length_mm))
        seen = share > 1e-4
        found.append(cut_off(length_mm[seen], is_older[seen], share[seen]).length_mm)
    misses = printed[(printed["cutoff_mm"] - found).abs() > 2.5]
    assert misses["b1"].tolist() == [0.0443]
    assert found == pytest.approx((-printed["b0"] / printed["b1"]).tolist(), abs=0.1)


@pytest.mark.slow
def test_a_mixture_finds_known_groups_and_their_crossing():
    rng = np.random.default_rng(1)
    length_mm = np.exp(np.concatenate([rng.normal(np.log(60), 0.1, 1500), rng.normal(np.log(120), 0.1, 500)])).round()
    result = assign_ages(pd.DataFrame({"length_mm": length_mm}), youngest_age=0)
    assert result.classes["size_class"].tolist() == ["age 0", "age 1"]
    assert result.cutoffs["cutoff_mm"][0] == pytest.approx(np.sqrt(60 * 120) * 3 ** (0.01 / np.log(2)), abs=0.5)


@pytest.mark.slow
def test_the_error_of_a_cutoff_matches_its_scatter_when_scales_are_sampled_by_length():
    rng = np.random.default_rng(2)
    length_mm = np.repeat(np.arange(100.0, 200, 10), 20)
    fits = np.array(
        [cut_off(length_mm, rng.random(200) < expit((length_mm - 140) / 8), np.ones(200)) for _ in range(400)]
    )
    covered = (np.abs(fits[:, 0] - 140) < 1.96 * fits[:, 1]).mean()
    print(covered)
    assert covered == pytest.approx(0.95, abs=0.03)


def test_each_group_has_its_own_cutoffs_or_a_reason():
    groups = {
        "apart": ([50, 60, 90, 100, 75, 74], [0, "0+", "1+", 1, None, None]),
        "touching": ([50, 60, 60, 100], [0, 0, 1, 1]),
        "one": ([50, 60, 70], [0, 0, None]),
        "reversed": ([90, 60, 70, 50], [0, 0, 1, 1]),
    }
    fish = pd.concat([pd.DataFrame({"stream": name, "fl": mm, "age": age}) for name, (mm, age) in groups.items()])
    result = assign_ages(fish, by=["stream"])
    cutoffs = result.cutoffs.set_index("stream").loc[list(groups)]
    assert cutoffs["cutoff_mm"].tolist() == pytest.approx([75, 60, np.nan, np.nan], nan_ok=True)
    assert cutoffs["status"].tolist() == ["ok", "ok", "one_age", "older_not_longer"]
    assert result.fish["size_class"][4:6].tolist() == ["age 1", "age 0"]
    assert listed(result.fish["size_class"][10:13]) == ["age 0", "age 0", None]


def test_typed_cutoffs_by_group_feed_the_abundance_tool():
    fish = pd.DataFrame(
        {"site_id": "A", "species": [*"aaaab"], "pass": [1, 1, 2, 1, 1], "length_cm": [5, 8, 9, None, 8]}
    )
    cutoffs = pd.DataFrame({"species": ["A", "b"], "cutoff_mm": [80, 100]})
    heard = Heard()
    classed = assign_ages(fish, cutoffs=cutoffs, youngest_age=0, feedback=heard.feedback).fish
    assert listed(classed["size_class"]) == ["age 0", "age 1", "age 1", None, "age 0"]
    assert "1 fish have no length" in heard.text
    sites = estimate_abundance(
        read_survey(classed.dropna(subset="size_class")), AbundanceOptions(own_classes=True)
    ).sites
    assert sites.query("species == 'a'").set_index("size_class")["caught"].to_dict() == {
        "age 0": 1,
        "age 1": 2,
    }
    estimate_abundance(read_survey(classed), feedback=heard.feedback)
    assert "classes are added up" in heard.text


def test_few_or_equal_lengths_get_a_status():
    assert assign_ages(pd.DataFrame({"length_mm": [80, 80]})).cutoffs["status"].tolist() == ["too_few_lengths"]
    assert set(assign_ages(pd.DataFrame({"length_mm": [50, 52, 55, 90, 95, 99]})).cutoffs["status"]) == {"few_fish"}


@pytest.mark.parametrize(
    ("fish", "settings", "message"),
    [
        (PIKE, {"cutoffs": "300,200"}, "not rising"),
        (PIKE.assign(age="old"), {}, "is not an age"),
        (PIKE, {"cutoffs": pd.DataFrame({"season": ["spring", "fall"], "cutoff_mm": [70, 90]})}, "differ by 'season'"),
    ],
)
def test_bad_input_is_refused(fish, settings, message):
    with pytest.raises(SurveyError, match=message):
        assign_ages(fish, **settings)


def test_a_column_that_numbers_the_fish_is_no_count():
    fish = pd.DataFrame({"number": range(1, 21), "length_mm": range(50, 150, 5)})
    assert assign_ages(fish, cutoffs="100").classes["count"].tolist() == [10, 10]
