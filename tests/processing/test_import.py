"""Tables in the shapes that agencies keep, through the tools. Those in tests/cases/tables are synthetic."""

import json
import shutil

import pandas as pd
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from watershed_sampler.tests.qgis_support import run
from watershed_sampler.tests.support import ROOT, layer, shared_data

CASES = ROOT / "tests" / "cases" / "tables"


def estimates(name, **more):
    return run("estimateabundance", CATCH=CASES / f"{name}.csv", **more)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("rows_counted_as_fish", [82, 45, 59, 0]),
        ("pass_column_ignored", [64]),
        ("event_id_per_pass", [11]),
        ("batches_dropped", [52]),
        ("site_in_two_columns", [64, 46, 18, 33, 13]),
        ("species_in_pass_columns", [64, 18, 33, 11, 46, 13, 18, 0, 13, 11]),
    ],
)
def test_layouts_that_have_one_reading_need_no_help(name, expected):
    assert estimates(name)["OUTPUT"].n_hat.tolist() == expected


@pytest.mark.parametrize("picked", [{}, {"CATCH_PASSES": ["Pass1.M", "Pass2.C", "Pass3.R", "Pass4"]}])
def test_each_row_gets_the_estimator_of_its_method(picked):
    sites = estimates("recaptures_as_removal", **picked)["OUTPUT"]
    assert sites.n_hat[:4].tolist() == approx([101 * 81 / 11 - 1, 61 * 51 / 13 - 1, 64, 50])
    assert sites.method[:2].tolist() == ["Chapman"] * 2
    assert (sites.caught[0], sites.status[4]) == (170, "single_pass")
    assert sites.pass_1[:2].isna().all()


def test_mixed_methods_reach_the_map_and_the_total():
    catch = pd.DataFrame(
        {"site_id": ["A", "B"], "method": ["mark-recapture", "depletion"], "pass_1": [99, 40], "pass_2": [49, 0]}
    ).assign(pass_3=[24, 0])
    sites = layer([[(0, 0), (100, 0)], [(0, 50), (100, 50)]], site_id=["A", "B"], weight=5.0, length_m=100.0)
    found = run("estimateabundance", CATCH=catch, SITES=sites)["OUTPUT"]
    assert found.geometry.notna().all()
    assert found.n_hat.tolist() == [100 * 50 / 25 - 1, 40]
    assert run("estimatetotals", INPUT=found)["OUTPUT"].total.iloc[-1] == approx(5 * (199 + 40), rel=0.005)


def test_a_length_is_found_by_its_words():
    assert estimates("length_column_ignored")["OUTPUT"].biomass_g[0] == approx(105.5, abs=0.1)


def test_site_sizes_and_an_empty_site_are_read_and_a_fault_stays_with_its_species():
    sites = estimates("site_size_ignored")["OUTPUT"]
    assert sites.query("species == 'Char'").per_100m2.tolist() == approx([16, 13, 0], abs=0.5)
    assert sites.dropna(subset="fault").species.tolist() == ["Minnow"]
    assert set(sites.outcome) == {"fished"}


@pytest.mark.slow
def test_a_visit_over_two_days_is_named_and_can_be_joined(tmp_path):
    assert "Days that one visit may take" in estimates("visit_over_two_days")["WARNING_TEXT"]
    run("importfielddata", CATCH=CASES / "visit_over_two_days.csv", VISIT_DAYS=2, RECIPE_OUT=tmp_path / "r.json")
    assert estimates("visit_over_two_days", RECIPE=tmp_path / "r.json")["OUTPUT"].n_hat.tolist() == [40, 14]


@pytest.mark.parametrize(("name", "expected"), [("mr_ordinal_occasions", 9), ("mr_marks_returned", 3479 / 21)])
def test_mark_recapture_tables(name, expected):
    assert run("estimatemarkrecapture", INPUT=CASES / f"{name}.csv")["OUTPUT"].n_hat.tolist() == approx([expected])


def test_the_mark_recapture_tool_leaves_out_rows_of_other_methods():
    result = run("estimatemarkrecapture", INPUT=CASES / "recaptures_as_removal.csv")
    assert result["OUTPUT"].site_id.tolist() == ["K1", "K2"]
    assert "Depletion, Single Pass" in result["WARNING_TEXT"]


def test_a_workbook_from_an_old_mac():
    dates = run("estimateabundance", CATCH=CASES / "dates_1904.xlsx")["OUTPUT"].date
    assert {str(day)[:10] for day in dates} == {"2026-08-03", "2026-08-14"}


def test_one_bad_cell_costs_one_reading():
    result = run("summariseloggers", INPUT=CASES / "logger_one_bad_cell.csv")
    assert result["OUTPUT"].readings.tolist() == [4]
    assert "#DIV/0!" in result["WARNING_TEXT"]


@pytest.mark.slow
def test_a_csv_output_runs_no_formula_and_reads_back(tmp_path):
    run("importfielddata", CATCH=CASES / "text_stays_text.csv", OUTPUT=tmp_path / "c.csv")
    written = (tmp_path / "c.csv").read_bytes()
    assert written.startswith(b"\xef\xbb\xbf")
    assert b"'=1+1" in written
    assert b"\n=" not in written
    back = run("estimateabundance", CATCH=tmp_path / "c.csv")["OUTPUT"]
    columns = ["site_id", "species", "n_hat"]
    assert back[columns].equals(estimates("text_stays_text")["OUTPUT"][columns])


def test_a_later_recipe_is_refused(tmp_path):
    (tmp_path / "r.json").write_text(json.dumps({"format": "watershed_sampler_recipe", "version": 2}))
    with pytest.raises(QgsProcessingException, match=r"version 2.*update the plugin"):
        estimates("batches_dropped", RECIPE=tmp_path / "r.json")


def agency(name):
    return shared_data(f"agency_tables/{name}.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    "given",
    [
        {"CATCH": "perFish", "RECIPE": "neon"},
        {"CATCH": "bulkCount", "VISITS": "perPass", "SITES": "fieldData", "RECIPE": "neon"},
        {"CATCH": "perFish", "BATCHES": "bulkCount", "VISITS": "fieldData", "EFFORT": "perPass"},
    ],
)
def test_neon(given, tmp_path):
    for name in ("perFish", "bulkCount", "perPass", "fieldData"):
        shutil.copy(agency(f"neon_{name}"), tmp_path / f"{name}.csv")
    result = run("importfielddata", **{k: v if k == "RECIPE" else tmp_path / f"{v}.csv" for k, v in given.items()})
    by_pass = result["OUTPUT"].groupby(["site_id", "pass"])["count"].sum()
    assert by_pass.tolist() == [96, 65, 40, 23, 117, 114, 118, 74, 46, 85, 40, 21]
    assert result["CLEAN_VISITS"].length_m.tolist() == [89, 98, 80, 88, 112, 106]


@pytest.mark.slow
def test_the_bc_template_counts_its_measured_fish_once(tmp_path):
    folder = shutil.copytree(shared_data("bulkley_bc/fish_2021"), tmp_path / "bc")
    result = run("importfielddata", CATCH=next(folder.glob("step_3*")), RECIPE="bc")
    counted = pd.read_csv(next(folder.glob("step_2*"))).total_number.sum()
    assert result["FISH"] == counted
    assert result["OUTPUT"].length_mm.notna().sum() == pd.read_csv(next(folder.glob("step_3*"))).length_mm.count()


@pytest.mark.parametrize(("name", "fish", "visits"), [("JonesStockwell", 2370, 12), ("BrookTroutNEWP", 1120, 16)])
def test_fsa_removals(name, fish, visits):
    result = run("importfielddata", CATCH=agency(f"fsa_{name}"))
    assert (result["FISH"], result["VISITS_FISHED"]) == (fish, visits)


@pytest.mark.parametrize(("name", "expected"), [("SunfishIN", 10740 / 25), ("PikeHL", 1282.9)])
def test_fsa_marks(name, expected):
    assert run("estimatemarkrecapture", INPUT=agency(f"fsa_{name}"))["OUTPUT"].n_hat.tolist() == approx([expected])


@pytest.mark.slow
def test_champ():
    sites = run("estimateabundance", CATCH=agency("champ_steelhead"))["OUTPUT"]
    assert (len(sites), (sites.method == "Chapman").sum(), sites.pass_2.count()) == (2413, 810, 216)
