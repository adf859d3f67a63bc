"""The capture model and its calibration, through Analyse a survey, on synthetic surveys worked by hand."""

import pandas as pd
import pytest

from watershed_sampler.processing.styles import apply_style
from watershed_sampler.tests.processing.test_field_work_totals import CASES, analysed, whole
from watershed_sampler.tests.qgis_support import memory_layer, run
from watershed_sampler.tests.support import layer

# The ten sites of falling_p stand for 100 units, and caught this many fish.
CAUGHT = 458


@pytest.mark.slow
def test_removal_is_labelled_low_and_the_protocols_total_is_given_beside_it(tmp_path):
    result = analysed("falling_p", REPORT=tmp_path / "report.html")
    row = whole(result).iloc[0]
    assert (row.status, row["flags"]) == ("ok", "likely_low; protocol_disagrees")
    assert row.total == pytest.approx(4900, rel=0.04)
    assert row.prot_total == pytest.approx(10 * CAUGHT / 0.31, rel=0.01)
    summary = (tmp_path / "report.html").read_text(encoding="utf-8").split("<h2")[1]
    for words in ("likely low", "disagree", f"{row.total:,.0f}", f"{row.prot_total:,.0f}"):
        assert words in summary


def test_a_known_efficiency_serves_every_site_and_its_error_is_shared():
    result = analysed("falling_p", EFFICIENCY=0.185, EFFICIENCY_SE=0.02)
    row = whole(result).iloc[0]
    share = 1 - 0.815**3
    assert (row.total, row["flags"]) == (pytest.approx(10 * CAUGHT / share), None)
    assert row.calib_se == pytest.approx(row.total * 3 * 0.815**2 * 0.02 / share)


@pytest.mark.slow
def test_a_known_efficiency_that_is_only_the_fall_back_says_that_it_was_not_used():
    result = analysed("falling_p", FALLBACK=5, EFFICIENCY=0.185)
    assert result["TOTAL"] == analysed("falling_p")["TOTAL"]
    assert "was not used" in result.text


def test_marked_fish_calibrate_a_saved_layer_too(tmp_path):
    catch = pd.read_csv(CASES / "falling_p" / "catch.csv").assign(released=100, recap_1=28, recap_2=12, recap_3=6)
    result = analysed("falling_p", CATCH=catch, OUTPUT=tmp_path / "sites.csv")
    row = whole(result).iloc[0]
    assert (row.total, row["flags"]) == (pytest.approx(10 * CAUGHT / 0.46, rel=0.02), None)
    again = run("estimatetotals", INPUT=tmp_path / "sites.csv", STRATA=CASES / "falling_p" / "frame.csv")
    assert (again["TOTAL"], again["SE"]) == pytest.approx((row.total, row.se))


@pytest.mark.slow
def test_two_fish_at_one_site_do_not_halve_the_total():
    # About 5,860 if the site with a level catch shared the others' capture probability wholly.
    totals = [analysed(case)["TOTAL"] for case in ("weak_depletion", "weak_depletion_b")]
    assert totals[0] == pytest.approx(totals[1], rel=0.01)
    assert 5860 < totals[0] < 5860 * 1.08


def test_one_pass_sites_of_a_rare_species_count():
    result = analysed("rare_one_pass")
    assert 200 < result["TOTAL"] < 400
    assert result["OUTPUT"]["n_model"].notna().all()
    assert result["STATUS"] == "sites_filled"


def test_the_map_shows_the_models_number_where_a_site_has_none_of_its_own():
    catch = pd.DataFrame({"site_id": ["A", "B"], "pass_1": [60, 40], "pass_2": [30, None]})
    sites = run("estimateabundance", CATCH=catch, SITES=layer([(0, 0), (90, 0)], site_id=["A", "B"]))["OUTPUT"]
    shown = memory_layer(sites)
    apply_style(shown, "abundance")
    (group,) = shown.renderer().rootRule().children()
    rules = [rule for rule in group.children() if next(shown.getFeatures(rule.filterExpression()), None)]
    assert ["capture model" in rule.label() for rule in rules] == [False, True]
