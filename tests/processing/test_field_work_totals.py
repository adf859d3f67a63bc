"""Synthetic surveys that do what crews do, through Analyse a survey with its defaults. Answers are worked by hand."""

import pandas as pd
import pytest

from watershed_sampler.tests.qgis_support import run
from watershed_sampler.tests.support import ROOT

CASES = ROOT / "tests" / "cases" / "totals"
# The hand answers take the catch for the fish, since these sites were all but fished out.
FISHED_OUT = 0.02


def analysed(case, **more):
    files = {"CATCH": "catch", "VISITS": "visits", "SITES": "sites", "STRATA": "frame"}
    paths = {name: CASES / case / f"{stem}.csv" for name, stem in files.items()}
    return run("analysesurvey", **{name: path for name, path in paths.items() if path.exists()} | more)


def whole(result):
    return result["TOTALS"].query("stratum == 'ALL'")


def test_dry_sites_stay_dry_until_someone_looks():
    result = analysed("dry_not_revisited")
    assert whole(result).total.tolist() == pytest.approx([1000, 1000], rel=FISHED_OUT)
    assert (whole(result).target_km.tolist(), set(whole(result).status)) == ([5, 5], {"ok"})
    change = run("comparesurveys", INPUT=result["TOTALS"], ESTIMATES=result["OUTPUT"])
    assert (change["RATIO"], change["VERDICT"]) == (pytest.approx(1), "unclear")


def test_a_dry_unit_counts_for_no_more_than_a_unit_fished_in_part():
    row = whole(analysed("dry_short")).iloc[0]
    assert (row.total, row.target_km, row.status) == (pytest.approx(2000, rel=FISHED_OUT), 5, "ok")


def test_long_sites_do_not_outweigh_short_ones():
    result = analysed("long_sites")
    assert (result["TOTAL"], result["STATUS"]) == (pytest.approx(3000, rel=FISHED_OUT), "ok")


def test_sites_fished_whole_are_not_scaled_by_the_tape():
    visits = pd.read_csv(CASES / "dry_short" / "visits.csv").assign(whole_unit="yes")
    assert analysed("dry_short", VISITS=visits)["TOTAL"] == pytest.approx(1000, rel=FISHED_OUT)


@pytest.mark.slow
def test_hand_picked_sites_give_a_patch_no_total():
    result = analysed("legacy_only_patch")
    assert (result["TOTAL"], result["STATUS"]) == (pytest.approx(2240, rel=FISHED_OUT), "ok")
    again = run("estimatetotals", INPUT=result["OUTPUT"], STRATA=CASES / "legacy_only_patch" / "frame.csv")
    patch = again["PATCHES"].iloc[0]
    assert (pd.isna(patch.total), patch.caught, patch.status) == (True, 300, "hand_picked")


def test_the_error_of_a_borrowed_weight_is_shared():
    """Three sites with means of 10, 20 and 30 g give 20 ± 5.8 g, for 19,650 fish."""
    row = whole(analysed("borrowed_weight")).iloc[0]
    assert (row.total_kg, row.se_kg) == pytest.approx((393, 115), rel=0.03)


def test_a_draw_by_patch_is_for_the_patches():
    row = whole(analysed("outside_patches")).iloc[0]
    assert (row.total, row.length_km, row.status) == (pytest.approx(400, rel=FISHED_OUT), 2, "ok")


def test_counted_fish_are_shared_as_the_measured_ones_are():
    """The measured fish are about half small and half large, of 101,800 in all."""
    classes = whole(analysed("first_20_measured", SIZE_BREAKS="100"))
    assert classes.total.tolist() == pytest.approx([50_900] * 2, rel=FISHED_OUT)
    assert classes.caught.sum() == pd.read_csv(CASES / "first_20_measured" / "catch.csv")["count"].sum()


def test_other_fish_are_no_detection_of_bull_trout():
    patch = analysed("no_bull_trout")["PATCHES"].iloc[0]
    assert (patch.species, patch.verdict, patch.p_present < 0.5) == ("bull trout", "more units needed", True)
