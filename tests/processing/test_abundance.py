import geopandas as gpd
import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from watershed_sampler.tests.qgis_support import frame_of, process, run
from watershed_sampler.tests.support import REFERENCE, shared_data

DECKER = REFERENCE / "decker_coho_units.csv"


def curtis_and_qua():
    folder = shared_data("curtis_qua_bc")
    sites = pd.read_csv(folder / "efsite.csv")
    sites = gpd.GeoDataFrame(sites, geometry=gpd.points_from_xy(sites["X"], sites["Y"]), crs="EPSG:32611")
    return {"CATCH": folder / "effish.csv", "VISITS": folder / "efvisit.csv", "SITES": sites}


@pytest.mark.slow
def test_deckers_36_units_from_the_command_line(tmp_path):
    results = process("estimateabundance", CATCH=DECKER, OUTPUT=tmp_path / "units.gpkg")
    units, printed = frame_of(results["OUTPUT"]), pd.read_csv(DECKER)
    assert units["n_hat"].tolist() == printed["printed_n"].tolist()
    assert units["per_100m2"].tolist() == pytest.approx(100 * printed["printed_n"] / printed["area_m2"])
    assert units["stratum"].tolist() == printed["stratum"].astype(str).tolist()
    assert (results["ESTIMATED"], results["NOT_ESTIMATED"]) == (36, 0)


def test_curtis_and_qua_come_back_as_a_site_layer_even_as_a_shapefile(tmp_path):
    result = run("estimateabundance", **curtis_and_qua(), OUTPUT=tmp_path / "sites.shp")
    sites = result["OUTPUT"]
    assert (len(sites), result["VISITS_FISHED"], result["FISH_CAUGHT"], len(result["FISH"])) == (48, 24, 277, 277)
    assert (sites.crs.to_epsg(), sites.geometry.notna().all(), sites["status"].notna().all()) == (32611, True, True)
    trout = sites[sites["species"] == "RB"].set_index(["site_id", "year"])
    assert trout["passes"].value_counts().to_dict() == {2: 12, 3: 11, 1: 1}
    assert trout.loc[[("QUA3", 2016), ("CUR4", 2017)], "status"].tolist() == ["no_depletion"] * 2
    assert trout.loc[("QUA4", 2015), ["pass_1", "pass_2", "pass_3"]].tolist() == [12, 5, 3]
    assert sites["caught_g"].sum() == pytest.approx(pd.read_csv(curtis_and_qua()["CATCH"])["BodyWeight"].sum())


def test_pooling_fills_every_rainbow_trout_row_but_not_the_four_bull_trout():
    result = run("estimateabundance", **curtis_and_qua(), FALLBACK=1)
    assert result["OUTPUT"].query("n_hat.isna()", engine="python")["species"].tolist() == ["BT"]
    assert "nothing was filled for BT" in result.text


@pytest.mark.parametrize(("method", "n_hat"), [(0, 249), (1, 249), (2, 250.0676)])
def test_methods_are_in_their_fixed_order(method, n_hat):
    catch = pd.DataFrame({"site_id": ["A"], "pass_1": 124, "pass_2": 61, "pass_3": 35, "pass_4": 14})
    row = run("estimateabundance", CATCH=catch, METHOD=method)["OUTPUT"].iloc[0]
    assert (row["method"], row["n_hat"]) == (
        ["maximum_likelihood", "carle_strub", "zippin"][method],
        pytest.approx(n_hat),
    )


def test_the_options_work_together_and_are_recorded():
    options = {"LIMITS": 1, "CONFIDENCE": 90, "VARIANCE": 1, "DETAILS": True, "BIOMASS_VARIANCE": 1, "PREDICTION": 1}
    options |= {
        "FALLBACK": 5,
        "EFFICIENCY": 0.5,
        "EFFICIENCY_SD": 0.1,
        "SIZE_BREAKS": "75,150",
        "POOL_BY": "year, Creek",
    }
    sites = run("estimateabundance", **curtis_and_qua(), **options)["OUTPUT"]
    assert (len(sites), sites["caught"].sum(), sites["n_hat"].notna().all()) == (144, 277, True)
    assert sites["se_full"].notna().any()
    recorded = sites.loc[sites["status"] == "ok", ["limits", "confidence", "b_method"]]
    assert recorded.drop_duplicates().to_numpy().tolist() == [["log_normal", 90, "fpcl"]]


def test_an_efficiency_given_twice_gets_one_plain_sentence():
    with pytest.raises(QgsProcessingException, match=r"^The known efficiency is given both .*; clear one\.$"):
        run("estimateabundance", CATCH=DECKER, VISITS=DECKER, FALLBACK=5, EFFICIENCY=0.5, EFFICIENCY_FIELD="reach")
