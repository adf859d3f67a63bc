"""Expected values are from an independent calculation of Shepard's (2010) formulas on twelve invented fish."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.abundance.abundance import AbundanceOptions, estimate_abundance
from watershed_sampler.core.estimate.abundance.biomass import biomass_limits
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.tests.support import Heard

FISH = pd.DataFrame(
    {
        "site_id": "A",
        "species": "trout",
        "pass": [1] * 9 + [2] * 3,
        "length_mm": [82, 90, 98, 105, 112, 120, 131, 140, 152, 165, 180, 204],
        "weight_g": [5, 7, 9, 12, 13, 17, 23, 26, 35, 46, 57, 86],
    }
)
PARTLY_WEIGHED = FISH.assign(weight_g=FISH["weight_g"].mask(FISH["length_mm"].isin([98, 131, 165])))


def estimate(catch, curves=None, heard=None, **options):
    options = AbundanceOptions(**{"method": "zippin", "limits": "log_normal", "details": True, **options})
    return estimate_abundance(read_survey(catch.assign(area_m2=150)), options, curves, (heard or Heard()).feedback)


def with_site(**columns):
    return pd.concat([FISH, pd.DataFrame({"site_id": "B", "species": "trout", **columns})], ignore_index=True)


def test_every_fish_weighed():
    row = estimate(FISH).sites.iloc[0]
    assert row[["biomass_g", "caught_g", "mean_g", "g_per_m2"]].tolist() == approx([378, 336, 28, 2.52])
    assert row[["var_scale", "var_spread", "var_mean", "var_number"]].tolist() == approx(
        [1, 891.818, 111.477, 5292], abs=1e-3
    )
    assert row[["b_lower", "b_upper"]].tolist() == approx([336, 555.77], abs=0.01)
    assert biomass_limits(378, 6296.295)[0] == approx(246.24, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "variance"),
    [
        ({}, 6296.295),
        ({"biomass_variance": "fpcl"}, 6332.455),
        ({"biomass_variance": "traditional"}, 14656.091),
        ({"method": "maximum_likelihood"}, 883),
    ],
)
def test_each_variance(options, variance):
    assert estimate(FISH, **options).sites["biomass_se"][0] ** 2 == approx(variance, abs=1e-3)


@pytest.mark.parametrize(
    ("published", "weights", "of_curve", "biomass", "variance", "upper"),
    [
        (True, [8.9839, 21.8871, 44.4275], 4.8258, 374.961, 6209.71, 551.52),
        (False, [8.9925, 21.9066, 44.4704], 5.3019, 375.041, 6212.54, 551.64),
    ],
)
def test_three_fish_unweighed(published, weights, of_curve, biomass, variance, upper):
    result = estimate(PARTLY_WEIGHED, published_weights=published)
    row, predicted = result.sites.iloc[0], result.fish.query("weight_src == 'predicted'")
    assert [*predicted["weight_g"], row["var_curve"]] == approx([*weights, of_curve], abs=5e-5)
    assert (row["biomass_g"], row["biomass_se"] ** 2, row["b_upper"]) == approx((biomass, variance, upper), abs=0.01)
    assert predicted["fulton_k"].isna().all()
    assert row["fulton_k"] == approx((1e5 * PARTLY_WEIGHED["weight_g"] / FISH["length_mm"] ** 3).mean())


def test_biomass_limits_are_no_narrower_than_profile_limits_of_the_number():
    row = estimate(FISH, method="maximum_likelihood", limits="profile").sites.iloc[0]
    assert row["b_upper"] == approx(28 * row["n_upper"])


def test_no_depletion_leaves_only_the_weight_caught():
    row = estimate(FISH.assign(**{"pass": 3 - FISH["pass"]})).sites.iloc[0]
    assert row["caught_g"] == approx(336)
    assert row[["biomass_g", "biomass_se", "b_lower", "b_upper"]].isna().all()


def test_counted_fish_borrow_the_mean_weight_and_say_so():
    row = estimate(with_site(count=[4, 0], **{"pass": [1, 2]})).sites.iloc[1]
    # U·s² + U²·s²/12, with the 4 fish as U.
    assert (row["biomass_g"], row["biomass_se"] ** 2) == approx((4 * 28, 594.5455 * (4 + 16 / 12)))
    assert "borrowed_weight" in row["flags"]


def test_a_batch_weight_is_not_taken_for_fish_all_alike():
    row = estimate(with_site(count=[6, 2], total_weight_g=[60, np.nan], **{"pass": [1, 2]})).sites.iloc[1]
    assert (row["caught_g"], row["biomass_g"]) == approx((80, 90))
    assert row["var_spread"] > 3 * 500
    assert "unmeasured_fish" in row["flags"]


def test_a_species_never_weighed_has_no_biomass_but_its_absence_weighs_nothing():
    heard = Heard()
    sites = estimate(with_site(species="dace", count=[4, 1], **{"pass": [1, 2]}), heard=heard).sites
    dace = sites[sites["species"] == "dace"]
    assert dace["biomass_g"].tolist() == approx([0, np.nan], nan_ok=True)
    assert "no biomass" in heard.text


def test_a_slip_in_a_weight_is_flagged_and_kept_out_of_the_curve():
    slip = pd.DataFrame({"site_id": ["A"], "species": "trout", "pass": 1, "length_mm": 16, "weight_g": 6.6})
    result = estimate(pd.concat([PARTLY_WEIGHED, slip], ignore_index=True))
    assert result.curves["lw_b"][0] == approx(3.068114)
    assert "odd_weight" in result.sites["flags"][0]


def test_a_fish_takes_the_curve_of_its_own_stream_if_that_spans_it():
    lengths = np.linspace(80, 200, 30)
    weighed = [
        pd.DataFrame({"site_id": name, "strm_name": name, "length_mm": lengths, "weight_g": k * lengths**3 / 1e5})
        for name, k in (("Fat", 1.21), ("Lean", 1.0))
    ]
    unweighed = pd.DataFrame({"site_id": "Fat", "strm_name": "Fat", "length_mm": [100, 50]})
    result = estimate(
        pd.concat([*weighed, unweighed], ignore_index=True).assign(date="2026-08-03"), published_weights=True
    )
    assert result.fish.query("weight_src == 'predicted'")["weight_g"].tolist() == approx([12.1, 1.1 * 1.25])
    assert result.sites["flags"][0] == "extrapolated_weight"


def test_curves_of_one_survey_serve_another():
    curves = estimate(PARTLY_WEIGHED).curves.assign(species="TROUT")
    fish = estimate(FISH.drop(columns="weight_g"), curves, published_weights=True).fish
    assert fish["weight_g"][2] == approx(8.9839, abs=5e-5)


def test_a_curve_in_other_units_is_refused():
    in_centimetres = pd.DataFrame({"species": ["trout"], "lw_a": -2.0, "lw_b": 3.0, "lw_mse": 0.002})
    with pytest.raises(SurveyError, match="log₁₀ mm"):
        estimate(FISH, in_centimetres)
