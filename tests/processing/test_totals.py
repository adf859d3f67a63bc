"""Estimate totals, Adjust weights and Compare surveys in QGIS."""

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from watershed_sampler.tests.qgis_support import frame_of, process, run
from watershed_sampler.tests.support import REFERENCE, layer

SITE_BY_SITE = 1


@pytest.mark.slow
def test_decker_1999_from_the_command_line(tmp_path):
    sites, totals = tmp_path / "sites.gpkg", tmp_path / "totals.csv"
    process("estimateabundance", CATCH=REFERENCE / "decker_coho_units.csv", OUTPUT=sites)
    strata = REFERENCE / "decker_coho_strata.csv"
    figures = process("estimatetotals", INPUT=sites, STRATA=strata, POOLED=SITE_BY_SITE, OUTPUT=totals)
    table = pd.read_csv(totals).set_index("stratum")
    assert list(table.index) == ["1", "2", "3", "4", "5", "ALL"]
    assert (round(figures["TOTAL"], 1), round(1.96 * table.se_among["ALL"])) == (16512.5, 2236)


@pytest.fixture
def d5(tmp_path):
    """A 2,050 m stream, four base sites and two spares, all through shapefiles; one site dry and one refused."""
    frame, sample = tmp_path / "frame.shp", tmp_path / "sample.shp"
    run("buildframe", INPUT=run("buildnetwork", INPUT=layer([[(0, 0), (2050, 0)]]))["OUTPUT"], OUTPUT=frame)
    names = (
        run("drawsample", INPUT=frame, SIZE=4, SPARES=2, SEED=1, OUTPUT=sample)["OUTPUT"]
        .sort_values("draw_order")
        .site_id
    )
    visits = pd.DataFrame(
        {"site_id": names.to_numpy(), "date": "2026-08-01", "status": ["dry", "refused"] + ["fished"] * 4}
    )
    catch = pd.DataFrame({"site_id": names.to_numpy()[2:], "pass_1": [10, 20, 30, 40], "pass_2": 0, "pass_3": 0})
    return frame, sample, visits, catch


@pytest.mark.slow
@pytest.mark.parametrize("adjusted", [False, True])
def test_case_d5_with_and_without_adjusted_weights(d5, adjusted, tmp_path):
    frame, sample, visits, catch = d5
    if adjusted:
        season = run("adjustweights", INPUT=sample, VISITS=visits, OUTPUT=tmp_path / "adjusted.shp")
        assert (len(season["OUTPUT"]), season["FISHED"], season["TARGET_KM"]) == (6, 4, pytest.approx(1.6))
        sample = tmp_path / "adjusted.shp"
    run("estimateabundance", CATCH=catch, VISITS=visits, SITES=sample, OUTPUT=tmp_path / "sites.shp")
    result = run("estimatetotals", INPUT=tmp_path / "sites.shp", STRATA=frame, OUTPUT=tmp_path / "totals.gpkg")
    assert (result["TOTAL"], result["STATUS"]) == (pytest.approx(20.5 * 20), "ok")
    assert result["OUTPUT"].target_km.tolist() == pytest.approx([1.64, 1.64])
    assert result["LINES"].per_100m.tolist() == pytest.approx([25])


def test_strata_as_a_european_spreadsheet_saves_them(tmp_path):
    strata = tmp_path / "strata.csv"
    strata.write_text("Stratum;Units;Length (km)\n1;15;1,5\n;;\n", encoding="utf-8-sig")
    sites = pd.DataFrame({"stratum": 1.0, "n_hat": [10, 30], "n_se": 1, "length_m": 50})
    assert run("estimatetotals", INPUT=sites, STRATA=strata)["TOTAL"] == pytest.approx(600)


def test_two_years_of_the_same_sites(tmp_path):
    n_hat = [10, 52, 31, 8, 77, 40]
    sites = pd.DataFrame({"site_id": list("abcdef") * 2, "year": np.repeat([2025, 2026], 6), "n_se": 1.0})
    sites["n_hat"] = n_hat + [2 * n for n in n_hat]
    run("estimatetotals", INPUT=sites, STRATA=pd.DataFrame({"units": [60]}), OUTPUT=tmp_path / "totals.csv")
    assert len(frame_of(tmp_path / "totals.csv")) == 4
    assert run("comparesurveys", INPUT=tmp_path / "totals.csv")["VERDICT"] == "unclear"
    paired = run("comparesurveys", INPUT=tmp_path / "totals.csv", ESTIMATES=sites)
    assert (paired["RATIO"], paired["VERDICT"]) == (pytest.approx(2), "increase")


@pytest.mark.parametrize("tool", ["estimatetotals", "adjustweights", "comparesurveys"])
def test_the_wrong_layer_gets_a_sentence(tool):
    with pytest.raises(QgsProcessingException, match="There is no field"):
        run(tool, INPUT=layer([(0, 0)], name=["x"]))


def test_a_site_that_stays_dry_is_named_once_in_a_survey_of_two_years():
    sites = pd.DataFrame({"site_id": list("ABC"), "role": "base", "weight": 10, "length_m": 100})
    visits = pd.DataFrame({"site_id": list("ABCAB"), "date": ["2025-08-01"] * 3 + ["2026-08-01"] * 2})
    visits["status"] = np.where(visits.site_id == "C", "dry", "fished")
    catch = visits.query("status == 'fished'").drop(columns="status").assign(pass_1=[10, 30] * 2, pass_2=0)
    result = run("analysesurvey", CATCH=catch, VISITS=visits, SITES=sites, STRATA=pd.DataFrame({"units": [30]}))
    assert result["CHANGE"].ratio.iloc[-1] == pytest.approx(1)
    assert sum("still_dry" in warning for warning in result.warnings) == 1
