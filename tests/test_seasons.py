"""A survey of the upper Bulkley River through two seasons in the real desktop, from its one file."""

import json
import os
import shutil
import subprocess

import pandas as pd
import pytest

from watershed_sampler.tests.qgis_support import frame_of, run, start_qgis
from watershed_sampler.tests.support import ROOT, shared_data

pytestmark = pytest.mark.slow


def in_desktop(folder, streams, seen):
    desktop = [shutil.which("qgis.bin") or shutil.which("qgis"), "--nologo", "--noversioncheck"]
    places = {"QGIS_CUSTOM_CONFIG_PATH": str(folder), "WS_STREAMS": streams, "QT_QPA_PLATFORM": "xcb"}
    command = ["xvfb-run", "-a", *desktop, "--code", ROOT / "tests" / "seasons_in_desktop.py"]
    done = subprocess.run(command, cwd=folder, env=os.environ | places, capture_output=True, text=True, timeout=1800)
    assert (folder / seen).exists(), done.stderr
    found = json.loads((folder / seen).read_text())
    assert found["errors"] == []
    return found


def test_two_crews_and_two_years_give_the_totals_and_change_of_loose_tables(tmp_path):
    streams = f"{shared_data('bulkley_bc/bulkley.gpkg')}|layername=streams"
    settings = tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text((ROOT / "scripts" / "desktop.ini").read_text() + "watershed_sampler=true\n")

    seen = in_desktop(tmp_path, streams, "seasons.json")
    assert seen["tree"] == ["Bulkley", "Bulkley"], "the survey's group, the streams, and no temporary layer"
    assert seen["shown"] == ["Sites", "Strata"]
    assert seen["stages"] == ["screen", "field", "import", "results", "import", "results", "results"]
    assert (sum(seen["fish_added"]), seen["fish_added"][-1]) == (pd.read_csv(tmp_path / "catch.csv")["count"].sum(), 0)
    for kit in tmp_path.glob("* 202?"):
        shutil.rmtree(kit)
    seen = in_desktop(tmp_path, streams, "restart.json")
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
