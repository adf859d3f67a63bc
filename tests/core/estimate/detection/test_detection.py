"""Detection by visit and presence by patch, against the table of Peterson and others (2002) and hand calculations."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.detection.detection import detect_at_visits
from watershed_sampler.core.estimate.presence import presence_by_patch
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.tests.support import Heard, layer

# The table's best electrofishing class in 50 m units.
P = 0.127
BEST = {"gear": "electrofishing", "passes": 3, "length_m": 50, "width_m": 3, "max_depth": 0.2, "undercut": 10}


def visits_at(*site_ids, **columns):
    return pd.DataFrame({"site_id": list(site_ids), "status": "fished", **BEST, **columns})


def catch_of(*rows):
    return pd.DataFrame(rows, columns=["site_id", "species"]).assign(**{"pass": 1, "count": 1})


def analyse(visits, catch=None, sites=None, species=None, **options):
    heard = Heard()
    detections = detect_at_visits(read_survey(catch, visits, sites), species, feedback=heard.feedback)
    found = presence_by_patch(detections, feedback=heard.feedback, **options)
    return found.visits.set_index("site_id"), found.patches, heard


def test_the_three_verdicts():
    visits = visits_at(*(f"S{n}" for n in range(16)), patch_id=[1] + [2] * 12 + [3] * 3)
    _, patches, _ = analyse(visits, catch_of(("S0", "BT"), ("S1", "RB")), species="BT", prior=0.3)
    assert patches["verdict"].tolist() == ["detected", "power reached", "more units needed"]
    assert patches["detected"].tolist() == [True, False, False]
    assert patches["n_more"].tolist() == [0, 0, 9]
    missed = (1 - P) ** np.array([1, 12, 3])
    assert patches["power"].tolist() == pytest.approx(1 - missed)
    assert patches["p_present"].tolist() == pytest.approx([1, *(0.3 * missed / (0.3 * missed + 0.7))[1:]])
    assert patches["power_shr"][1] == pytest.approx(0.334, abs=0.0005)


def test_without_a_catch_table_detection_is_unknown():
    sites, patches, heard = analyse(visits_at("A", "B"))
    assert sites["detected"].isna().all()
    assert patches["detected"].isna().tolist() == [True]
    assert patches["power"][0] == pytest.approx(1 - (1 - P) ** 2)
    assert "unknown" in heard.text


def test_an_empty_catch_table_means_none_found():
    sites, _, _ = analyse(visits_at("A"), catch_of(), species="bull trout")
    assert sites["detected"].tolist() == [False]


def test_sites_not_fished_add_no_power():
    visits = visits_at("A", "B", "C", "D", status=["fished", "dry", "refused", "not_visited"])
    sites, patches, _ = analyse(visits, catch_of(("A", "RB")), species="BT")
    assert sites["p_detect"].notna().tolist() == sites["detected"].notna().tolist() == [True, False, False, False]
    assert (patches["n_sites"][0], patches["power"][0]) == (1, pytest.approx(P))


def test_other_gear_adds_no_power_but_its_fish_count():
    sites, patches, _ = analyse(visits_at("A", gear="minnow trap"), catch_of(("A", "BT")), species="BT")
    assert sites["flags"].tolist() == ["other_gear"]
    assert patches[["power", "verdict"]].to_numpy().tolist() == [[0, "detected"]]


def test_an_unreadable_count_is_not_an_absence():
    catch = pd.DataFrame({"site_id": ["A", "B"], "species": "BT", "pass_1": ["?", "0"], "pass_2": 0, "pass_3": 0})
    sites, patches, _ = analyse(visits_at("A", "B"), catch, species="BT")
    assert sites["detected"].isna().tolist() == [True, False]
    assert patches["n_sites"][0] == 1


def test_a_blank_last_pass_lowers_the_efficiency():
    catch = pd.DataFrame({"site_id": ["A"], "species": "BT", "pass_1": 0, "pass_2": 0, "pass_3": np.nan})
    sites, _, _ = analyse(visits_at("A"), catch, species="BT")
    assert (sites["efficiency"]["A"], sites["flags"]["A"]) == (0.46, "blank_pass")


def test_a_catch_with_few_pass_columns_leaves_the_stated_effort_of_other_sites():
    catch = pd.DataFrame({"site_id": ["A", "B"], "species": "BT", "pass_1": [2, 0]})
    sites, _, _ = analyse(visits_at("A", "B", "C"), catch, species="BT")
    assert sites["p_detect"].tolist() == [P, 0.087, P]


def test_a_visit_given_twice_with_other_values_adds_no_power():
    assert analyse(visits_at("A", "A", passes=[3, 1]))[1]["power"].tolist() == [0]


def test_snorkelling_at_no_stated_time_is_taken_as_by_day():
    sites, _, _ = analyse(visits_at("A", gear="Snorkel", temp_c=12, visibility=2.5, wood=0.03))
    assert (sites["p_detect"]["A"], sites["flags"]["A"]) == (0.065, "day_or_night")


def test_a_patch_id_that_became_a_decimal_is_the_same_patch():
    assert analyse(visits_at("A", "B", patch_id=["1", "1.0"]))[1][["patch_id", "n_sites"]].values.tolist() == [[1, 2]]


def test_a_life_stage_does_not_hide_the_species_but_a_hybrid_is_another():
    catch = catch_of(("A", "Bull trout (juv)"), ("B", "Bull trout hybrid"))
    assert analyse(visits_at("A", "B"), catch, species="bull trout")[0]["detected"].tolist() == [True, False]


def test_nothing_recorded_gives_the_poorest_figure_and_says_why():
    sites, _, _ = analyse(pd.DataFrame({"site_id": ["A"], "block_nets": "no", "status": "fished"}))
    assert sites["p_detect"]["A"] == 0.030
    assert sites["flags"]["A"] == "no_width; no_depth; no_undercut; no_gear; no_passes; no_length; no_block_nets"


def test_the_map_gives_gradient_but_not_the_days_temperature():
    visits = visits_at("A", "B", gear=["day_snorkel", "night_snorkel"], passes=1, visibility=2.5, wood=0.03)
    sites, _, _ = analyse(visits, sites=pd.DataFrame({"site_id": ["A", "B"], "temp_c": 12, "gradient": 6}))
    assert sites["efficiency"].tolist() == [0.06, 0.40]


def test_a_site_counts_once_at_its_best_visit():
    visits = visits_at("A", "A", "B", date=["2025-08-01", "2026-08-01", "2026-08-01"], passes=[3, 1, 3])
    sites, patches, heard = analyse(visits)
    assert sites["in_power"].tolist() == [True, False, True]
    assert patches[["n_sites", "n_visits"]].to_numpy().tolist() == [[2, 3]]
    assert patches["power"][0] == pytest.approx(1 - (1 - P) ** 2)
    assert "repeat_visits" in heard.text
    assert "years_pooled" in heard.text
    _, by_year, _ = analyse(visits, by_year=True)
    assert by_year["year"].tolist() == [2025, 2026]
    assert by_year["power"].tolist() == pytest.approx([P, 1 - (1 - 0.087) * (1 - P)])


@pytest.mark.slow
@pytest.mark.parametrize("species", ["bull trout", "BT", " Bull-Trout", "DV, bull trout", None])
def test_ways_of_naming_the_species(species):
    sites, _, _ = analyse(visits_at("A", "B"), catch_of(("A", "Bull Trout"), ("B", "Brook Trout")), species=species)
    assert sites["detected"].tolist() == [True, False]


def test_a_species_that_is_not_in_the_catch_is_told_what_is():
    _, patches, heard = analyse(visits_at("A"), catch_of(("A", "Bull truot"), ("A", "Sculpin")), species="bull trout")
    assert patches["flags"][0] == "species_not_in_catch"
    assert "are: Bull truot, Sculpin" in heard.text
    assert "like the species sought: Bull truot." in heard.text


def test_a_fish_with_no_species_casts_doubt_on_its_site():
    sites, _, _ = analyse(visits_at("A", "B"), catch_of(("A", None), ("B", "RB")), species="BT")
    assert sites["flags"].fillna("").tolist() == ["unidentified_fish", ""]


def test_the_protocols_figures_are_not_lent_to_another_species_in_silence():
    assert "are for bull trout" in analyse(visits_at("A"), catch_of(("A", "RB")), species="RB")[2].text


def patch_lines(**columns):
    return layer([[(0, 0), (0, 5000)], [(900, 0), (900, 200)], [(2000, 0), (2000, 5000)]], **columns)


def test_results_join_to_every_patch_of_the_layer():
    patches = patch_lines(patch_id=[1.0, 2.0, 3.0], length_km=[5, 0.2, 5], rank=[1, 2, 3])
    _, rows, heard = analyse(visits_at("A", "B", "C", "D", patch_id=["1", "2", "9", None]), patch_layer=patches)
    assert rows["patch_id"].fillna(-1).tolist() == [1, 2, 3, 9, -1]
    assert rows["n_sites"].tolist() == [1, 1, 0, 1, 1]
    # The short patch holds fish with probability 0.539, and five units give 0.8 of that.
    assert rows["n_more"].tolist() == [11, 4, 12, 11, 11]
    assert (rows["verdict"][2], rows[["p_present", "p_pres_shr"]].iloc[2].isna().all()) == ("not sampled", True)
    assert rows.geometry[:3].geom_equals(patches.geometry).all()
    assert rows["flags"].str.contains("too_few_units").tolist() == [False, True, False, False, False]
    assert "no shape: 9" in heard.text


def test_power_is_the_share_of_occupied_patches_in_which_fish_are_found():
    """Synthetic patches of 40 units, of which 12 are fished."""
    rng, runs = np.random.default_rng(1), 20_000
    sites, rows, _ = analyse(visits_at(*"ABCDEFGHIJKL", patch_id=1, weight=40 / 12))
    q = sites["efficiency"].iloc[0]
    for field, densities in (("power", 40), ("power_shr", 1)):
        fish = rng.poisson(rng.gamma(0.13, 3.43, (runs, densities)), (runs, 40))
        caught = rng.binomial(fish[:, :12], rng.beta(q / 0.158, (1 - q) / 0.158, (runs, 12)))
        assert rows[field][0] == pytest.approx(caught.any(axis=1).sum() / fish.any(axis=1).sum(), abs=0.015)
    assert rows["p_pres_shr"][0] == pytest.approx((1 - rows["power_shr"][0]) / (2 - rows["power_shr"][0]))


def test_sites_without_a_patch_take_the_nearest_of_a_line_layer():
    points = layer([(10, 100), (905, 100), (1500, 100)], site_id=["A", "B", "C"]).to_crs(4326)
    sites, rows, _ = analyse(visits_at("A", "B", "C"), sites=points, patch_layer=patch_lines(patch_id=["x", "y", "x"]))
    assert sites["patch_id"].fillna("").tolist() == ["x", "y", ""]
    assert rows["length_km"][:2].tolist() == pytest.approx([10, 0.2])


def test_sites_that_cannot_be_placed_are_refused():
    with pytest.raises(SurveyError, match="patch_id"):
        analyse(visits_at("A"), patch_layer=patch_lines(patch_id=[1, 2, 3]))
