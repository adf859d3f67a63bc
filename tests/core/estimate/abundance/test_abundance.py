import numpy as np
import pandas as pd
import pytest
from pytest import approx

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.abundance.abundance import AbundanceOptions, estimate_abundance
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.tests.support import REFERENCE, Heard, layer

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::FutureWarning")
NAN = np.nan
BORROWING = ["pooled", "mean_capture", "regression", "calibrated"]


def wide(*samples, **columns):
    table = pd.DataFrame({f"pass_{number}": catch for number, catch in enumerate(sample, 1)} for sample in samples)
    return table.assign(site_id=[f"S{number}" for number in range(len(samples))], **columns)


def estimate(catch, visits=None, sites=None, heard=None, **options):
    survey = read_survey(catch, visits, sites)
    return estimate_abundance(survey, AbundanceOptions(**options), feedback=(heard or Heard()).feedback).sites


def deckers_and(*samples):
    units = pd.read_csv(REFERENCE / "decker_coho_units.csv").filter(like="pass_")
    return wide(*samples, *units.to_numpy().tolist())


def test_without_a_fall_back_failures_stay_empty_and_the_option_is_named():
    heard = Heard()
    sites = estimate(wide([100, 75, 240], [7], [0, 0, 0], [4, 2, 0], [5, 0, 0]), heard=heard)
    assert sites["status"].tolist() == ["no_depletion", "single_pass", "no_catch", "ok", "all_first_pass"]
    assert sites["caught"].tolist() == [415, 7, 0, 6, 5]
    assert sites["n_hat"].tolist() == approx([NAN, NAN, 0, 6, 5], nan_ok=True)
    assert sum("FALLBACK" in warning for warning in heard.warnings) == 2
    assert "biomass_g" not in sites
    assert "size_class" not in sites


def test_a_blank_pass_is_not_a_zero():
    sites = estimate(wide([10, 4], [10, 4, 0]))
    assert (sites["passes"].tolist(), sites["pass_3"].isna().tolist()) == ([2, 3], [True, False])


def test_zero_unfished_and_spoilt_sites_differ_and_keep_their_design():
    catch = wide([60, 25, 10], [5, NAN, 2], [2_000_000, 1, 1], species="trout")
    visits = pd.DataFrame({"site_id": [f"S{n}" for n in range(5)], "status": ["fished"] * 4 + ["dry"], "width_m": 2})
    design = {"site_id": visits["site_id"], "stratum": "1", "weight": 7.5, "length_m": 50}
    sites = estimate(catch, visits, layer([(n, 0) for n in range(5)], **design))
    assert sites["status"].tolist() == ["ok", "bad_data", "bad_data", "no_catch", "not_sampled"]
    assert sites["n_hat"].tolist() == approx([101, NAN, NAN, 0, NAN], nan_ok=True)
    assert (sites["caught"][1], sites["outcome"][4], sites["flags"][2]) == (7, "dry", "too_many_fish")
    assert sites.loc[0, ["per_100m", "per_100m2", "weight", "stratum"]].tolist() == [202, 101, 7.5, "1"]
    assert sites.geometry.x.diff()[1:].tolist() == [1] * 4


def test_old_results_among_the_sites_cannot_pass_for_new_ones():
    old = layer([(0, 0)], site_id=["S0"], n_hat=3.0, biomass_g=99.0, pass_4=1, size_class="fry", method="by eye")
    sites = estimate(wide([60, 25, 10]), sites=old)
    assert not {"biomass_g", "pass_4", "size_class"} & set(sites.columns)
    assert sites.loc[0, ["n_hat", "n_hat_1", "biomass__1"]].tolist() == [101, 3, 99]


@pytest.mark.slow
@pytest.mark.parametrize("limits", ["profile", "log_normal", "normal"])
@pytest.mark.parametrize("fallback", BORROWING)
def test_a_fall_back_fills_only_the_failures_and_names_itself(fallback, limits):
    catch = deckers_and([100], [3, 1, 5], [0, 4], [0], [900])
    sites, before = estimate(catch, fallback=fallback, limits=limits), estimate(catch, limits=limits)
    filled = sites.iloc[[0, 1, 2, 4]]
    assert filled["status"].tolist() == filled["method"].tolist() == [fallback] * 4
    assert filled["flags"].tolist() == [
        "single_pass",
        "no_depletion",
        "no_depletion",
        "single_pass; beyond_calibration",
    ]
    assert (filled[["caught", "n_lower", "n_hat", "n_upper"]].astype(float).diff(axis=1).fillna(0) >= 0).all(axis=None)
    assert ((filled["calib_se"] > 0) & (filled["calib_se"] < filled["n_se"])).all()
    assert sites["n_hat"][0] == approx(149, rel=0.1)
    pd.testing.assert_frame_equal(sites.drop(filled.index), before.drop(filled.index))


def test_mean_capture_leaves_out_sites_where_p_is_one():
    catch = wide([30], [9, 3], [45, 18, 7], [60, 25, 10], [20, 0, 0])
    assert estimate(catch, fallback="mean_capture")["n_hat"][0] == approx(
        30 / np.mean([0.8, 0.63063, 0.6013]), rel=1e-4
    )


def test_pooling_uses_the_failed_sites_too():
    assert estimate(wide([30], [20, 7], [9, 1], [1, 2]), fallback="pooled")["n_hat"][0] == approx(45)


def test_a_pooled_p_that_could_be_zero_fills_nothing():
    assert estimate(wide([30], [10, 9], [9, 9], [8, 8]), fallback="pooled")["status"][0] == "single_pass"


def test_nothing_is_borrowed_from_another_species_gear_or_chosen_group():
    catch, heard = deckers_and([100], [50], [20]).assign(species="coho", gear="electrofishing", crew="A"), Heard()
    catch.loc[0, "species"], catch.loc[1, "gear"], catch.loc[2, "crew"] = "trout", "night_snorkel", "B"
    sites = estimate(catch, heard=heard, fallback="pooled", pool_by=["crew"])
    assert sites[sites["caught"] > 0]["status"].tolist()[:4] == ["single_pass"] * 3 + ["ok"]
    assert "nothing was filled for" in heard.text


def test_weak_estimates_are_replaced_only_when_asked():
    catch = deckers_and([6, 4, 3])
    assert estimate(catch, fallback="pooled")["n_hat"][0] == 16
    row = estimate(catch, fallback="pooled", replace_weak=True).iloc[0]
    assert (row["status"], row["flags"], 13 < row["n_hat"] < 14) == ("pooled", "weak_depletion", True)


def test_repeated_snorkel_counts_are_no_removal():
    catch = wide([12, 8], [6], gear="day_snorkel", seen=[0.25, 0.5])
    assert estimate(catch)[["status", "caught"]].to_numpy().tolist() == [["repeat_counts", 12], ["single_pass", 6]]
    assert estimate(catch, fallback="known_efficiency", efficiency=0.4)["n_hat"].tolist() == approx([25, 15])
    assert estimate(catch, fallback="known_efficiency", efficiency="seen")["n_hat"].tolist() == approx([40, 12])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fallback": "known_efficiency"}, "give both"),
        ({"fallback": "known_efficiency", "efficiency": "percent"}, "site S0 is 40"),
        ({"fallback": "known_efficiency", "efficiency": 0.4}, "cannot serve both"),
        ({"fallback": "pooled", "pool_by": ["crew"]}, "no field 'crew'"),
        ({"size_breaks_mm": "150,75"}, "size breaks"),
        ({"size_breaks_mm": "75"}, "no fish lengths"),
        ({"own_classes": True}, "no size or age classes"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(SurveyError, match=message):
        estimate(wide([12], [6], gear=["day_snorkel", "electrofishing"], percent=40), **options)


def measured():
    rows = [(1, 60, 9), (2, 60, 3), (1, 75, 30), (2, 149, 10)]
    return pd.DataFrame(rows, columns=["pass", "length_mm", "count"]).assign(site_id="A", species="trout")


def test_each_size_class_is_fitted_and_holds_its_lower_limit():
    sites = estimate(measured(), method="zippin", size_breaks_mm="75,150")
    assert sites["size_class"].tolist() == ["< 75 mm", "75 to < 150 mm", ">= 150 mm"]
    assert sites["n_hat"].tolist() == approx([13.5, 45, 0])
    assert sites["pass_2"].tolist() == [3, 10, 0]


def test_shared_classes_add_up_to_the_species():
    sites = estimate(measured(), method="zippin", size_breaks_mm=[75, 150], share_classes=True)
    assert sites["n_hat"].tolist() == approx(np.array([12, 40, 0]) / 52 * 39**2 / 26)
    assert sites["status"].tolist() == ["ok", "ok", "no_catch"]
    assert (sites["n_lower"] >= sites["caught"]).all()


@pytest.mark.parametrize("share", [False, True])
def test_fish_without_a_length_and_unfished_sites_keep_their_rows(share):
    catch = pd.concat([measured(), measured().iloc[:1].assign(length_mm=NAN)], ignore_index=True)
    visits = pd.DataFrame({"site_id": ["A", "B"], "status": ["fished", "refused"]})
    sites = estimate(catch, visits, size_breaks_mm="75", share_classes=share)
    assert sites["caught"].fillna(-1).tolist() == [14, 47, -1, -1]  # 12 and 40 measured, and 9 more shared as those
    assert ["classes_shared" in str(flags) for flags in sites["flags"]] == [True, True, False, False]
    assert sites["n_hat"].isna().tolist() == [False] * 2 + [True] * 2


def test_the_tables_own_classes_are_added_up_unless_asked_for():
    catch = wide([9, 3], [30, 10], species="coho", size_class=["fry", "parr"]).assign(site_id="A")
    assert estimate(catch)["caught"].tolist() == [52]
    assert estimate(catch, own_classes=True)[["size_class", "caught"]].to_numpy().tolist() == [
        ["fry", 12],
        ["parr", 40],
    ]


@pytest.mark.parametrize("options", [{}, {"fallback": "pooled"}, {"size_breaks_mm": "75", "share_classes": True}])
def test_a_survey_that_caught_nothing_is_all_zeros(options):
    visits = pd.DataFrame({"site_id": ["A", "B"], "passes": 2})
    assert set(estimate(pd.DataFrame(), visits, **options)["n_hat"]) == {0}
