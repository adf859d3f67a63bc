"""Totals from tables of site estimates. Expected values are Decker and others' (1999) or worked by hand."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.totals.totals import TotalsOptions, estimate_totals
from watershed_sampler.core.estimate.totals.totals_table import totals_on_lines
from watershed_sampler.tests.support import REFERENCE, Heard, layer

NAN = np.nan
DECKER = pd.read_csv(REFERENCE / "decker_coho_units.csv").rename(columns={"printed_n": "n_hat", "printed_se": "n_se"})
DECKER_STRATA = pd.read_csv(REFERENCE / "decker_coho_strata.csv")


def sites(n_hat, **columns):
    names = [f"S{number}" for number in range(len(n_hat))]
    return pd.DataFrame({"site_id": names, "stratum": "a", "n_hat": n_hat, "n_se": 0.0} | columns)


def strata(**units):
    return pd.DataFrame({"stratum": list(units), "units": list(units.values())})


def frame(lengths, **columns):
    defaults = {"unit_id": range(len(lengths)), "stratum": "a", "length_m": lengths, "full": np.array(lengths) == 100}
    return layer([[(200 * i, 0), (200 * i + m, 0)] for i, m in enumerate(lengths)], **defaults | columns)


def totals(estimates, sizes=None, heard=None, **options):
    return estimate_totals(estimates, sizes, TotalsOptions(**options), (heard or Heard()).feedback).strata.set_index(
        "stratum"
    )


def test_decker_1999_strata_and_stream():
    table = totals(DECKER, DECKER_STRATA)
    assert list(table.index) == ["1", "2", "3", "4", "5", "ALL"]
    assert table.total[:5].tolist() == pytest.approx(DECKER_STRATA.printed_total.tolist(), abs=1)
    assert (1.96 * table.se_among[:5]).tolist() == pytest.approx(DECKER_STRATA.printed_half_width.tolist(), abs=1)
    assert (round(table.total["ALL"], 1), round(1.96 * table.se_among["ALL"])) == (16512.5, 2236)
    assert (table.se > table.se_among).all()


def test_decker_1999_as_one_stratum():
    whole = pd.DataFrame({"units": [146], "area_m2": [12662]})
    assert totals(DECKER, whole).total["ALL"] == pytest.approx(19233, abs=1)


def test_row_order_and_numbers_as_text_change_nothing():
    as_text = DECKER.assign(stratum=DECKER.stratum * 1.0).astype(str).sample(frac=1, random_state=1)
    pd.testing.assert_frame_equal(totals(as_text, DECKER_STRATA[::-1].astype(str)), totals(DECKER, DECKER_STRATA))


def test_leftovers_count_and_short_sites_are_scaled_by_length():
    row = totals(sites([10, 10], length_m=[100, 50]), frame([100] * 4 + [50])).loc["a"]
    assert (row.total, row.length_km, row.per_100m) == pytest.approx((67.5, 0.45, 15))
    assert totals(sites([10, 30]), frame([100] * 4 + [50])).total["a"] == pytest.approx(90)


def test_units_that_do_not_fit_the_sites_are_not_used_for_the_variance():
    # 1,000 m is twenty sites of 50 m, whatever the table says: 20·18·50/2.
    table = totals(sites([10, 20], length_m=50), strata(a=10).assign(length_m=1000))
    assert (table.total["a"], table.se_among["a"] ** 2) == pytest.approx((300, 9000))


def test_case_d5_dry_shrinks_the_target_and_refusal_does_not():
    design = {"role": ["base"] * 4 + ["spare"] * 2, "weight": [5] * 4 + [NAN] * 2, "incl_prob": 0.2, "length_m": 100}
    season = sites([NAN, NAN, 10, 20, 30, 40], status=["not_sampled"] * 2 + ["ok"] * 4, **design)
    row = totals(season.assign(outcome=["dry", "refused"] + [None] * 4), frame([100] * 20)).loc["ALL"]
    assert (row.total, row.target_km, row.per_100m) == pytest.approx((400, 1.6, 25))
    assert (row.n_sites, row.n_dry, row.n_missed, row.status) == (4, 1, 1, "ok")
    row = totals(season.assign(outcome=["refused"] * 2 + [None] * 4), frame([100] * 20)).loc["ALL"]
    assert (row.total, row.target_km) == pytest.approx((500, 2))


def test_a_spare_takes_its_own_unequal_weight():
    design = {"role": ["base", "base", "spare"], "weight": [4, 8, NAN], "incl_prob": [1 / 4, 1 / 8, 1 / 2]}
    season = sites([10, NAN, 40], status=["ok", "not_sampled", "ok"], **design)
    assert totals(season, strata(a=12)).total["a"] == pytest.approx(8 * 10 + 4 * 40)


def test_a_legacy_site_stands_for_itself_alone():
    season = sites([500, 10, 20, NAN], role=["legacy"] + ["base"] * 3, weight=[1, 10, 10, 10])
    row = totals(season, strata(a=31)).loc["a"]
    assert (row.total, row.se_among**2) == pytest.approx((950, 30 * 28 * 50 / 2))


def test_a_sample_drawn_by_patch_is_totalled_by_stratum_and_patch():
    units = frame([100] * 24, patch_id=[1] * 4 + [2] * 20)
    design = {"patch_id": [1.0, 1, 2, 2, 2], "weight": [2, 2] + [20 / 3] * 3, "grp_units": [4, 4, 20, 20, 20]}
    season = sites([90, 110, 1, 3, NAN], draw_group=["patch 1"] * 2 + ["patch 2"] * 3, **design)
    result = estimate_totals(season, units, feedback=Heard().feedback)
    assert result.strata.total.tolist() == pytest.approx([440, 440])
    assert dict(zip(result.patches.patch_id, result.patches.total)) == pytest.approx({"1": 400, "2": 40})
    never_drawn = totals(season[:2], units).loc["ALL"]
    assert (never_drawn.total, never_drawn.status) == (400, "patches_left_out")
    assert (
        totals(
            season.assign(status=["ok"] * 2 + ["refused"] * 3, n_hat=[90, 110, NAN, NAN, NAN]), units
        ).status.tolist()
        == ["extrapolated"] * 2
    )


def test_without_strata_the_weights_give_the_size():
    heard = Heard()
    assert totals(sites([10, 30], weight=5), heard=heard).total["ALL"] == 200
    assert "design weights" in heard.text


def test_a_new_sample_each_year_does_not_double_the_strata():
    years = sites([10, 30, 10, 30], weight=5, year=[2025, 2025, 2026, 2026])
    assert totals(years.assign(grp_units=10)).total.tolist() == [200] * 4
    with pytest.raises(SurveyError, match="different sites"):
        totals(years)


def failed_site():
    passes = {"pass_1": [600, 300, 4], "pass_2": [300, 150, 0], "pass_3": [146, 75, 4]}
    return sites([1190, 600, NAN], caught=[1046, 525, 8], status=["ok", "ok", "no_depletion"], **passes)


def test_a_site_without_depletion_borrows_and_the_users_own_estimates_stand():
    table = totals(failed_site(), strata(a=3))
    # The pooled passes are 904, 450, 225, so p is 0.501 and 87.6 % of the fish were caught. The site's own catch of
    # 4, 0, 4 lowers its p a little.
    assert 1790 + 8 / 0.876 < table.total["a"] < 1790 + 8 / 0.8
    assert table.status.tolist() == ["ok"] * 2


def test_a_site_without_depletion_can_be_left_out_but_never_in_silence():
    table = totals(failed_site().fillna(9999), strata(a=30), pooled="none")
    assert (table.total["a"], table.status["ALL"]) == (30 * 895, "sites_left_out")


def test_the_pooled_probability_can_serve_every_site():
    assert totals(failed_site(), strata(a=3), pooled="all").total["a"] == pytest.approx(1579 / 0.8758, abs=0.5)


def test_case_e1_a_minimum_is_never_summed():
    season = sites([NAN, 0], caught=[415, 0], pass_1=[100, 0], pass_2=[75, 0], pass_3=[240, 0])
    table = totals(season, strata(a=10))
    assert table.total.isna().all()
    assert (table.status["ALL"], table.caught["ALL"]) == ("no_estimate", 415)


@pytest.mark.parametrize("late", [(100, 75, 240), (5, 7, 8)])
def test_case_e1_a_catch_that_rises_gets_the_probability_of_the_others_and_a_status(late):
    by_pass = np.array([(60, 24, 10), (30, 12, 5), late])
    passes = {f"pass_{number}": catch for number, catch in enumerate(by_pass.T, 1)}
    season = sites([100, 50, NAN], caught=by_pass.sum(axis=1), status=["ok", "ok", "no_depletion"], **passes)
    row = totals(season, strata(a=100), pooled="none").loc["ALL"]
    assert (row.total, row.status, row.n_filled, row.caught) == (7500, "sites_left_out", 0, 141 + sum(late))
    heard = Heard()
    row = totals(season, strata(a=100), heard).loc["ALL"]
    # The others have p = 0.6, and so caught 93.6 % of their fish.
    assert row.total == pytest.approx((150 + sum(late) / 0.936) * 100 / 3, rel=0.02)
    assert (row.status, row.n_filled, "S2" in heard.text) == ("sites_filled", 1, True)


def test_densities_tell_the_size_of_sites_that_do_not_give_it():
    # Sites of 50 m, in units of 100 m.
    row = totals(sites([10, 20, 0], per_100m=[20, 40, 0]), strata(a=10).assign(length_m=1000)).loc["a"]
    assert (row.total, row.se_among**2) == pytest.approx((200, 20 * 17 * 100 / 3))
    assert np.isnan(row.caught)


def test_listed_units_are_kept_when_leftovers_lengthen_the_stratum():
    row = totals(sites([10, 20], length_m=100), strata(a=10).assign(length_m=1050)).loc["a"]
    assert (row.total, row.se_among**2) == pytest.approx((157.5, 10 * 8 * 50 / 2))


def test_a_table_saved_from_r():
    season = sites(["10", "30", "NA"], n_se=["0", "0", "NA"], status=["ok", "ok", "not_sampled"])
    assert totals(season, strata(a=10)).total["a"] == 200


def test_calibration_error_is_shared_among_sites_and_strata():
    season = sites([10, 30, 10, 30], stratum=list("aabb"), calib_se=[1, 3, 1, 3], n_se=[1, 3, 1, 3])
    row = totals(season, strata(a=10, b=10)).loc["ALL"]
    assert row.se**2 - row.se_among**2 == pytest.approx(40**2)


@pytest.mark.parametrize(("revisits", "total"), [("mean", 250), ("first", 200), ("last", 300)])
def test_two_visits_are_one_site(revisits, total):
    season = sites([30, 10, 30], site_id=["x", "x", "y"], date=["2026-09-01", "2026-07-01", "2026-07-02"])
    row = totals(season, strata(a=10), revisits=revisits).loc["a"]
    assert (row.total, row.n_sites) == (total, 2)


def test_years_species_and_undated_sites():
    season = sites(
        [10, 30, 4, 1, 3, NAN],
        site_id=list("xyxxyz"),
        species=["trout", "trout", "char", "trout", "trout", None],
        year=[2025, 2025, 2025, 2026, 2026, None],
        status=["ok"] * 5 + ["not_sampled"],
    )
    table = totals(season, strata(a=10)).loc["ALL"].set_index(["year", "species"])
    assert table.total.to_dict() == {(2025, "char"): 20, (2025, "trout"): 200, (2026, "char"): 0, (2026, "trout"): 20}
    assert (table.n_missed == 1).all()


@pytest.mark.parametrize(("b", "status", "of_all"), [([7], "one_site", "one_site"), ([], "no_sites", "incomplete")])
def test_a_stratum_with_one_site_or_none_never_looks_precise(b, status, of_all):
    season, heard = sites([10, 20, 30, *b], stratum=["a"] * 3 + ["b"] * len(b)), Heard()
    table = totals(season, strata(a=100, b=50), heard)
    assert table.status.tolist() == ["ok", status, of_all]
    assert table.loc["b" if b else ["b", "ALL"], ["se", "se_among", "lower", "upper"]].isna().all(axis=None)
    assert "'b'" in heard.text
    small = totals(season, strata(a=100, b=4))
    assert (small.status["ALL"], small.se["ALL"] ** 2) == (of_all, pytest.approx(small.se["a"] ** 2 + 80**2))


def test_a_stratum_that_the_strata_lack_is_named():
    table = totals(sites([10, 20, 5, 6], stratum=["<9", "<9", ">9", ">9"]), strata(**{"<9": 10}))
    assert table.status.tolist() == ["ok", "no_size", "incomplete"]
    assert np.isnan(table.upper["ALL"])


def test_empty_sites_do_not_prove_an_empty_stratum():
    table = totals(sites([10, 20, 30, 0, 0], stratum=list("aaabb")), strata(a=100, b=12))
    row = table.loc["b"]
    assert (row.total, row.lower, row.status, np.isnan(row.se)) == (0, 0, "no_catch", True)
    assert row.upper == pytest.approx(10 * (1 - 0.05**0.5) * 20)
    assert table.upper["ALL"] > table.upper["a"]
    assert totals(sites([0, 0]), strata(a=9)).upper.isna().all()


def test_equal_catches_do_not_give_an_exact_total():
    row = totals(sites([3, 3]), strata(a=20)).loc["a"]
    assert (row.status, row.se**2) == ("no_spread", pytest.approx(20 * 18 * 3 / 2))


def test_the_floor_is_the_error_of_the_site_estimates():
    assert totals(sites([100, 101], n_se=[30, 40]), strata(a=20), floor=True).se["a"] == pytest.approx(500)


@pytest.mark.parametrize("limits", ["log", "plain", "normal"])
def test_no_lower_limit_is_below_the_catch(limits):
    table = totals(sites([1, 200], caught=[1, 190], biomass_g=[9, 900], caught_g=[9, 850]), strata(a=9), limits=limits)
    assert (table.lower >= 191).all()
    assert (table.lower_kg >= 0.859).all()


def test_biomass_and_a_site_where_nothing_was_weighed():
    season = sites([10, 30, 20, 0], biomass_g=[200, 600, NAN, NAN], area_m2=100)
    row = totals(season, strata(a=40).assign(area_m2=4000)).loc["ALL"]
    assert (row.total_kg, row.g_per_m2) == pytest.approx((12, 3))


def test_the_local_variance_is_for_balanced_draws_with_positions():
    line = layer([(300 * i, 0) for i in range(12)], **sites(np.arange(12.0) * 10).to_dict("list"))
    se = {design: totals(line.assign(design=design), strata(a=99)).se["a"] for design in ("grts", "simple_random")}
    assert se["simple_random"] == pytest.approx(np.sqrt(99 * 87 * 1300 / 12))
    assert se["grts"] < se["simple_random"] / 2
    with pytest.raises(SurveyError, match="position"):
        totals(sites([1, 2]), strata(a=9), variance="local")


def test_sites_without_a_stratum_take_that_of_the_nearest_unit():
    points = layer([(50, 5), (250, 5), (450, 5), (650, 5), (0, 7000)], site_id=list("pqrst"), n_hat=[1, 3, 10, 30, 99])
    heard = Heard()
    table = totals(points.to_crs(4326), frame([100] * 6, stratum=list("aabbbb")), heard)
    assert table.total.tolist() == pytest.approx([4, 80, 84])
    assert (table.status["ALL"], "left out of the totals: t" in heard.text) == ("sites_left_out", True)


def test_a_sum_row_in_the_strata_is_no_stratum():
    assert totals(sites([1, 3, 1, 3], stratum=list("aabb")), strata(a=10, b=20, Total=30)).total.tolist() == [
        20,
        40,
        60,
    ]


def test_densities_on_the_lines():
    units = frame([100] * 6, stratum=[1, 1, 2, 2, 2, 2])
    table = totals(sites([1, 3, 10, 30], stratum=list("1122")), units).reset_index()
    lines = totals_on_lines(table, units, Heard().feedback)
    assert (lines.per_100m.tolist(), lines.length.tolist(), lines.crs) == ([2, 20], [200, 400], units.crs)


@pytest.mark.parametrize(
    ("estimates", "sizes", "words"),
    [
        (sites([1, 2]).drop(columns="n_hat"), strata(a=9), "no field 'n_hat'"),
        (sites([1, 2])[:0], strata(a=9), "no rows"),
        (sites([1, -9999]), strata(a=9), "negative"),
        (sites([NAN], status="not_sampled"), strata(a=9), "was fished"),
        (sites([1, 2]), None, "no design weights"),
        (sites([1, 2]), strata(b=9, c=9), "not among those given"),
        (sites([1, 2]), strata(a=9)[["stratum"]], "no sizes"),
        (sites([1, 2]), strata(a="many"), "not a number"),
        (sites([1, 2]), pd.concat([strata(a=9)] * 2), "listed again"),
        (sites([1, 2, 3]), strata(a=2), "only 2 units"),
        (sites([1, 2], length_m=100), strata(a=9).assign(length_m=0.9), "same unit of measure"),
        (sites([1, 2]), pd.DataFrame({"stratum": ["a"], "area_m2": [900]}), "without 'area_m2'"),
        (sites([1, 2, 3], year=[2025, 2026, None]), strata(a=9), "S2"),
    ],
)
def test_bad_input_gets_a_sentence(estimates, sizes, words):
    with pytest.raises(SurveyError, match=words):
        totals(estimates, sizes)


@pytest.mark.parametrize(("p", "status"), [(0.25, "sites_filled"), (0.8, "ok")])
def test_a_rare_species_borrows_the_capture_probability_of_the_others(p, status):
    passes = {f"pass_{number + 1}": round(1600 * p * (1 - p) ** number) for number in range(3)}
    trout = sites([1600] * 3, species="trout", caught=sum(passes.values()), **passes)
    rare = sites([0, NAN, 0], species="char", caught=[0, 1, 0], pass_1=0, pass_2=[0, 1, 0], pass_3=0)
    char = totals(pd.concat([trout, rare]), strata(a=3)).loc["ALL"].iloc[0]
    # A species may differ from the others, so its number is near that at their p and need not equal it.
    at_their_p, at_prior_p = (1 / (1 - (1 - share) ** 3) for share in (p, 0.5))
    assert abs(char.total - at_their_p) < abs(char.total - at_prior_p)
    assert char.status == status


def test_snorkel_counts_are_left_out_whether_or_not_they_saw_fish():
    gear = ["electrofishing"] * 2 + ["day_snorkel"] * 2
    row = totals(sites([10, 30, NAN, 0], caught=[10, 30, 9, 0], gear=gear), strata(a=10)).loc["a"]
    assert (row.total, row.status) == (200, "sites_left_out")


def test_merged_tables_with_other_spellings_and_dates():
    dates = ["25/08/25", "26/08/25", "25/08/26", "26/08/26"]
    season = sites([1, 3, 5, 7], site_id=list("xyxy"), species=["Char", "Char", "char ", "char "], date=dates)
    table = totals(season, strata(a=10)).loc["ALL"]
    assert dict(zip(table.year, table.total)) == {2025: 20, 2026: 60}
