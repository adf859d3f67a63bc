"""Sample size, detection, mark-recapture, redd and electivity tools in real QGIS."""

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from watershed_sampler.tests.detection_support import PRINTED, printed_units
from watershed_sampler.tests.qgis_support import frame_of, process, run
from watershed_sampler.tests.support import REFERENCE, layer, shared_data

BEST = {"WIDTH_M": 3, "MAX_DEPTH": 0.2, "UNDERCUT": 10}


@pytest.fixture
def frame():
    """Patch 1 has 40 units of 50 m in two strata, and patch 2 has 5."""
    lines = [[(0, 50 * n), (0, 50 * n + 50)] for n in range(45)]
    groups = {"patch_id": [1] * 40 + [2] * 5, "stratum": ["a"] * 30 + ["b"] * 15}
    return layer(lines, unit_id=range(1, 46), length_m=50.0, full=True, **groups)


@pytest.mark.slow
def test_peterson_36_rows_from_the_command_line(tmp_path):
    units = pd.concat([printed_units(50), printed_units(100).assign(site_id=lambda rows: "T" + rows["site_id"])])
    units.to_csv(tmp_path / "visits.csv", index=False)
    process("estimatedetection", VISITS=tmp_path / "visits.csv", OUTPUT=tmp_path / "sites.gpkg")
    sites = frame_of(tmp_path / "sites.gpkg")
    assert sites["efficiency"].tolist() == 2 * PRINTED["efficiency"].tolist()
    assert sites["p_detect"].tolist() == [*PRINTED["p_50m"], *PRINTED["p_100m"]]
    assert sites["detected"].isna().all()


@pytest.mark.slow
def test_curtis_and_qua_are_flagged_as_short():
    data = shared_data("curtis_qua_bc")
    tables = {"VISITS": data / "efvisit.csv", "CATCH": data / "effish.csv", "SITES": data / "efsite.csv"}
    result = run("estimatedetection", **tables, SPECIES="BT", SITES_CRS="EPSG:32611")
    sites, patches = result["OUTPUT"], result["PATCHES"]
    assert len(sites) == sites.geometry.notna().sum() == 24
    assert sites["p_detect"].between(0.001, 0.058).all()
    assert sites["flags"].str.contains("short_unit").all()
    assert sites.groupby("site_id")["caught"].sum().loc[lambda fish: fish > 0].to_dict() == {"CUR1": 2, "CUR2": 2}
    assert patches[["n_sites", "n_visits", "verdict"]].to_numpy().tolist() == [[8, 24, "detected"]]


@pytest.mark.parametrize(("group_by", "drawn"), [(0, {1: 12, 2: 5}), (3, {1: 22, 2: 5})])
def test_draw_sample_takes_the_sizes(frame, group_by, drawn):
    sizes = run("samplesize", INPUT=frame, GROUP_BY=group_by, **BEST)
    assert sizes["LOWEST_POWER"] == pytest.approx(1 - 0.873**5)
    sample = run("drawsample", INPUT=frame, SIZES=sizes["OUTPUT"], SEED=1)["OUTPUT"]
    assert sample["patch_id"].value_counts().to_dict() == drawn


def test_a_drawn_sample_comes_back_as_a_patch_map(frame, tmp_path):
    sample = run("drawsample", INPUT=frame, SIZES=run("samplesize", INPUT=frame, **BEST)["OUTPUT"], SEED=1)["OUTPUT"]
    visits = pd.DataFrame({"site_id": sample["site_id"], "passes": 3, "width_m": 3, "max_depth": 0.2, "undercut": 10})
    catch = pd.DataFrame({"site_id": sample["site_id"][:1], "species": "RB", "pass": 1})
    tables = {"VISITS": visits, "CATCH": catch, "SITES": sample, "PATCH_LAYER": frame}
    result = run("estimatedetection", **tables, SPECIES="BT", PATCHES=tmp_path / "patches.shp")
    assert result["PATCHES"]["verdict"].tolist() == ["power reached", "more units needed"]
    assert result["PATCHES"].length.tolist() == pytest.approx([2000, 250])
    # Five units are all of the small patch, which holds fish with probability 1 − 4.43^(−0.13·5).
    assert result["PATCHES"]["power"][1] == pytest.approx((1 - 0.873**5) / (1 - 4.43**-0.65))
    assert (result["N_DETECTED"], result["N_MORE"]) == (0, 1)


def test_sample_size_needs_no_input():
    assert run("samplesize")["N_SITES"] == 23
    assert run("samplesize", METHOD=3)["N_SITES"] == 43
    assert run("samplesizeabundance")["N_SITES"] == 25


@pytest.mark.parametrize("text", ["0.5, 1, 3", "0,5; 1; 3", "0.5,1,3", "0,5 1 3"])
def test_basin_densities_as_people_type_them(text):
    row = run("samplesize", BASIN_MEANS=text, EFFICIENCY=1)["OUTPUT"].iloc[0]
    assert row["p_detect"] == pytest.approx(1 - (1 + 7 / 6) ** (-9 / 7))


def test_sample_size_from_a_pilot(frame):
    pilot = pd.DataFrame({"site_id": list("ABC"), "stratum": "a", "n_hat": [10, 20, 30]})
    sizes = run("samplesizeabundance", INPUT=frame, PILOT=pilot, GROUP_BY=2, TARGET_CV=0.1)["OUTPUT"]
    assert sizes["n_sites"].tolist() == [14, 10]  # 1/(0.04 + 1/U) = 13.6 and 9.4


def test_decker_whole_stream_total():
    result = run("estimatemarkrecapture", INPUT=REFERENCE / "decker_coho_mark_recapture.csv", METHOD=2)
    assert (round(result["TOTAL"]), round(1.96 * result["TOTAL_SE"])) == (23_291, 2_176)


def test_mitro_table_as_printed():
    printed = pd.read_csv(REFERENCE / "mitro_chao_mt.csv")
    estimates = run("estimatemarkrecapture", INPUT=REFERENCE / "mitro_chao_mt.csv")["OUTPUT"]
    assert estimates["n_hat"].tolist() == pytest.approx(printed["n_hat"], abs=0.5)


def test_totals_take_mark_recapture_estimates(frame):
    sample = run("drawsample", INPUT=frame.assign(stratum="all"), SIZE=3, SEED=1)["OUTPUT"]
    counts = pd.DataFrame({"site_id": sample["site_id"], "marked": [19, 39, 59], "examined": 19, "recaptured": 9})
    estimates = run("estimatemarkrecapture", INPUT=counts, SITES=sample)["OUTPUT"]
    totals = run("estimatetotals", INPUT=estimates, STRATA=frame.assign(stratum="all"))["OUTPUT"]
    assert totals["total"].iloc[-1] == pytest.approx(45 * np.mean([39, 79, 119]))


def test_redds():
    redds = pd.DataFrame({"line": [1, 1, 1, 2, 3], "x_ft": [2, 6, 8, 10, None], "length_m": 50, "date": "2026-04-01"})
    result = run("estimateredds", INPUT=redds, DISTANCE_FIELD="x_ft", AREA_M2=15_000)
    assert result["REDDS"] == pytest.approx(20 / 0.3048)


def test_electivity():
    units = pd.DataFrame({"kind": ["pool", "riffle", "run"], "count": [60, 30, 10], "area_m2": [20, 30, 50]})
    result = run("habitatelectivity", INPUT=units, HABITAT_FIELD="kind")
    assert result["OUTPUT"]["electivity"].tolist() == pytest.approx([4 / 11, -1 / 6, -3 / 4])
    assert result["FAVOURED"] == "pool"


@pytest.mark.parametrize("tool", ["estimatemarkrecapture", "estimateredds", "habitatelectivity"])
def test_a_wrong_table_gets_one_sentence(tool):
    with pytest.raises(QgsProcessingException, match="column") as error:
        run(tool, INPUT=pd.DataFrame({"colour": ["red"]}))
    assert "Traceback" not in str(error.value)
