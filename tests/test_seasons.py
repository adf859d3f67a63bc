"""A survey of the upper Bulkley River through two seasons in the real desktop, from its one file."""

import shutil

import pandas as pd
import pytest

from watershed_sampler.tests.desktop_support import in_desktop
from watershed_sampler.tests.qgis_support import frame_of, run, start_qgis
from watershed_sampler.tests.support import shared_data

pytestmark = pytest.mark.slow


def test_two_crews_and_two_years_give_the_totals_and_change_of_loose_tables(tmp_path):
    streams = f"{shared_data('bulkley_bc/bulkley.gpkg')}|layername=streams"
    seen = in_desktop("seasons_in_desktop.py", tmp_path, "seasons.json", WS_STREAMS=streams)
    assert seen["tree"] == ["Bulkley", "Bulkley"], "the survey's group, the streams, and no temporary layer"
    assert seen["shown"] == ["Sites", "Strata"]
    assert seen["stages"] == ["screen", "field", "import", "results", "import", "results", "results"]
    assert (sum(seen["fish_added"]), seen["fish_added"][-1]) == (pd.read_csv(tmp_path / "catch.csv")["count"].sum(), 0)
    for kit in tmp_path.glob("* 202?"):
        shutil.rmtree(kit)
    seen = in_desktop("seasons_in_desktop.py", tmp_path, "restart.json", WS_STREAMS=streams)
    assert (seen["season"], seen["renderer"]) == ("<b>2026</b>: 8 of 8 sites fished", "RuleRenderer")

    start_qgis()
    design = run("designsurvey", INPUT=streams, SIZE=8, SPARES=1, SEED=15, MAX_ORDER=3, ORDER_CLASSES="1, 2-9", WATER=1)
    # One spare was drawn at screening, so the sites are the file's.
    sites = frame_of(f"{tmp_path / 'bulkley.gpkg'}|layername=sites").drop(columns=["fid", "site_state", "weight_now"])
    assert list(sites.site_id[:-1]) == list(design["OUTPUT"].site_id)
    tables = {"CATCH": tmp_path / "catch.csv", "VISITS": tmp_path / "visits.csv"}
    loose = run("analysesurvey", SITES=sites, STRATA=design["FRAME"], **tables)
    change = run("comparesurveys", INPUT=loose["TOTALS"], ESTIMATES=loose["OUTPUT"])["OUTPUT"]
    assert (
        loose["TOTALS"].query("stratum == 'ALL'")[["n_sites", "n_dry", "n_missed"]].to_numpy().tolist()
        == [[8, 1, 2]] * 2
    )
    for name, expected in (("totals", loose["TOTALS"]), ("change", change)):
        found = frame_of(tmp_path / f"{name}.gpkg").drop(columns="fid")
        # This text prints rounding errors such as 1e-13. The limits of the change rest on its numbers.
        numbers = [table.drop(columns="shared_err", errors="ignore") for table in (found, expected)]
        pd.testing.assert_frame_equal(*numbers, obj=name)
    assert "Bulkley" in (tmp_path / "report.html").read_text(encoding="utf-8")
