"""The habitat tools in real QGIS. Figures for the real data are from the README of ../shared/data."""

import shutil

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from qgis.core import QgsProcessingException

from watershed_sampler.tests.core.habitat.habitat_support import boxes, grid, northward
from watershed_sampler.tests.qgis_support import frame_of, process, run
from watershed_sampler.tests.support import UTM, layer, shared_data

WAKE_KM = {
    "CZfg": 290.24,
    "CZig": 220.65,
    "CZbg": 108.75,
    "CZlg": 60.17,
    "CZam": 36.80,
    "CZve": 7.56,
    "Km": 2.48,
    "CZg": 2.24,
}


@pytest.fixture(scope="module")
def wake():
    return run("buildnetwork", INPUT=shared_data("wake_county_nc/streams.shp"))["OUTPUT"]


@pytest.fixture
def valley_dem(tmp_path):
    dem = grid(lambda x, y: 100 + 0.3 * np.abs(x - 5) + 0.02 * y, (-500, 0, 500, 2000))
    transform = rasterio.Affine.from_gdal(*dem.transform)
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 100, 200, 1, UTM, transform, "float64") as file:
        file.write(dem.read(0, 0, *dem.shape), 1)
    return tmp_path / "dem.tif"


@pytest.mark.slow
def test_wake_county_length_by_geology(wake):
    found = run("addpolygonclass", INPUT=wake, POLYGONS=shared_data("wake_county_nc/geology.shp"), FIELD="GEO_NAME")
    assert dict(found["SUMMARY"].dropna().to_numpy()) == pytest.approx(WAKE_KM, rel=0.005)


@pytest.mark.slow
def test_wake_county_catchments_do_not_overlap(wake):
    found = run("delineatecatchments", INPUT=wake, DEM=shared_data("wake_county_nc/elev_ned_30m.tif"))
    shapes = found["CATCHMENTS"].geometry.to_numpy()
    assert shapely.is_valid(shapes).all()
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum(), rel=1e-9)
    outlets = found["OUTPUT"][found["OUTPUT"]["to_reach"].isna()]
    assert outlets["drain_km2"].sum() == pytest.approx(found["AREA_KM2"])
    assert 0.9 * 202.5 < found["AREA_KM2"] <= 202.5


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("grass") is None, reason="GRASS is not installed")
def test_wake_county_large_basins_agree_with_grass(wake):
    from watershed_sampler.benchmarks.grass_catchments import compare

    basins = compare(wake, shared_data("wake_county_nc/elev_ned_30m.tif"), least_km2=5)
    assert len(basins) >= 3
    assert basins["overlap"].median() > 0.9


@pytest.mark.slow
def test_middle_fork_temperature_beats_elevation_alone_and_feeds_patches_and_strata():
    folder = shared_data("middle_fork_idaho")
    network = run("buildnetwork", INPUT=folder / "MF_streams.gpkg")["OUTPUT"]
    network = run("addelevation", INPUT=network, POINTS=folder / "MF_pred1km.gpkg", ELEV_FIELD="ELEV_DEM")["OUTPUT"]
    points = folder / "MF_obs.gpkg"
    found = run(
        "interpolatetemperature",
        INPUT=network,
        POINTS=points,
        TEMP_FIELD="Summer_mn",
        ELEV_FIELD="ELEV_DEM",
        TEMP_MEASURE=2,
    )
    height, temp = gpd.read_file(points)[["ELEV_DEM", "Summer_mn"]].to_numpy().T
    errors = [
        np.polyval(np.polyfit(np.delete(height, i), np.delete(temp, i), 1), height[i]) - temp[i] for i in range(45)
    ]
    assert found["PLACES"] == 45
    assert found["REGRESSION_ERROR"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    assert found["LOO_ERROR"] < found["REGRESSION_ERROR"]

    network = found["OUTPUT"]
    assert network["temp_extra"][network["elev_m"] > 2085].all()
    patches = run("delineatepatches", INPUT=network, TEMP_FIELD="temp_c", MAX_TEMP=11)["PATCHES"]
    assert patches["length_km"].sum() == pytest.approx(network["length_m"][network["temp_c"] < 11].sum() / 1000)
    strata = run("delineatestrata", INPUT=network, TEMP_FIELD="temp_c")["SUMMARY"]
    assert strata["length_km"].sum() == pytest.approx(260.943, abs=0.001)


@pytest.mark.slow
def test_curtis_and_qua_august_means_from_the_shell(tmp_path):
    process("summariseloggers", INPUT=shared_data("curtis_qua_bc/temperature.csv"), OUTPUT=tmp_path / "loggers.gpkg")
    means = frame_of(tmp_path / "loggers.gpkg").set_index("logger")["aug_mean"].round(2).to_dict()
    assert means == {"CURBottom": 10.73, "CURTop": 9.93, "QUABottom": 11.12, "QUATop": 10.88}


def test_logger_summaries_go_straight_into_the_interpolation(tmp_path):
    rows = [f"{site};15.08.2020 {hour}:00;{14 - site},5" for site in range(1, 5) for hour in range(24)]
    (tmp_path / "raw.csv").write_text("\n".join(["Site;Date;Temp", *rows]))
    positions = layer([(0, 100 * site) for site in range(1, 5)], site_id=["01", "02", "03", "04"])
    loggers = run("summariseloggers", INPUT=tmp_path / "raw.csv", POINTS=positions)["OUTPUT"]
    streams = northward(500, 0, elev_up=[150], elev_down=[100], elev_m=[125])
    found = run("interpolatetemperature", INPUT=streams, POINTS=loggers, TEMP_FIELD="aug_mean")
    assert found["OUTPUT"].loc[0, ["temp_c", "temp_stat"]].tolist() == [pytest.approx(12), "august_mean"]
    assert "has gaps" in found.text


def test_a_chain_through_shapefiles(tmp_path, valley_dem):
    rock = boxes((-600, 1500, 600, 2100), (-600, -100, 600, 1500), rock=["basalt", "sandstone"], year=[1970, 1972])
    basins = tmp_path / "basins.shp"
    classes = {
        "BASALT": "rock = 'basalt'",
        "SANDSTONE": "rock = 'sandstone'",
        "YEAR_FIELD": "year",
        "SURVEY_YEAR": 1995,
    }
    steps = {
        "addelevation": {"DEM": valley_dem},
        "addtemperature": {"LAPSE_TEMP": 12, "LAPSE_ELEV": 110, "LAPSE_RATE": 10, "TEMP_MEASURE": 1},
        "addrastervalues": {"RASTER": valley_dem, "NAME": "lowest", "STATISTIC": 1},
        "delineatecatchments": {"DEM": valley_dem, "CATCHMENTS": basins},
        "addpolygonclass": {"POLYGONS": rock, "FIELD": "rock", "RULE": 1},
        "upstreamshare": {"CATCHMENTS": basins, "POLYGONS": rock, "FILTER": "rock = 'basalt'"},
        "classifycatchments": {"CATCHMENTS": basins, "GEOLOGY": rock, "HARVEST": rock, **classes},
    }
    source = northward(2000, 1000, 0, x_m=5)
    for tool, settings in steps.items():
        found = run(tool, INPUT=source, OUTPUT=tmp_path / f"{tool}.shp", **settings)
        source = tmp_path / f"{tool}.shp"
        assert found["MISSING_PCT"] == 0
    network = found["OUTPUT"]
    assert network["gradient"].tolist() == pytest.approx([2, 2])
    assert network["temp_c"].tolist() == pytest.approx([11.8, 12])
    assert network["drain_km2"].tolist() == pytest.approx([1, 2])
    assert network["up_pct"].tolist() == [50, 25]
    assert network["geol_class"].tolist() == ["basalt", "neither"]
    assert set(network["log_class"]) == {"logged 20-30 y"}


@pytest.mark.parametrize(("name", "message"), [("to_reach", "for itself"), ("air temperature", "up to 10")])
def test_a_new_field_may_not_break_the_network_or_a_shapefile(name, message, valley_dem):
    with pytest.raises(QgsProcessingException, match=message):
        run("addrastervalues", INPUT=northward(2000, 0), RASTER=valley_dem, NAME=name)
