import re
import subprocess
import unicodedata

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Transformer
from qgis.core import QgsLayoutExporter, QgsLayoutItemMap, QgsProject, QgsRasterLayer

from watershed_sampler.tests.qgis_support import frame_of, process, run
from watershed_sampler.tests.support import layer


def pages(path):
    text = subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True, check=True).stdout
    return [" ".join(unicodedata.normalize("NFKC", page).split()) for page in text.split("\f")[:-1]]


def info(path):
    return subprocess.run(["pdfinfo", path], capture_output=True, text=True, check=True).stdout


@pytest.fixture(autouse=True)
def project():
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.mark.slow
def test_headless_an_overview_then_a_page_a_site(tmp_path, cases):
    given = cases["printsitemaps"]
    process("printsitemaps", INPUT=given["INPUT"], STREAMS=given["STREAMS"], PAPER=1, OUTPUT=tmp_path / "maps.pdf")
    overview, *site_pages = pages(tmp_path / "maps.pdf")
    sites = frame_of(given["INPUT"]).sort_values("site_id")
    assert "(A4)" in info(tmp_path / "maps.pdf")
    assert "8 sites: 6 base, 2 spare" in overview
    assert len(site_pages) == len(sites)
    for text, site in zip(site_pages, sites.itertuples()):
        assert f"Site {site.site_id}{' (spare)' * (site.role == 'spare')}" in text
        assert f"Stratum: {site.stratum}" in text
        assert (
            f"Lower end (start here) {site.lat_down:.5f}, {site.lon_down:.5f} E {site.x_down:.0f} N {site.y_down:.0f}"
            in text
        )
        assert "Stream, direction of flow" in text


def test_users_text_stays_text(tmp_path):
    awkward = "[% 6 * 7 %] <b>'a\"&"
    sites = layer([[(0, 100), (0, 0)]], site_id=[awkward], stratum=[awkward])
    run("printsitemaps", INPUT=sites, TITLE=awkward, OUTPUT=tmp_path / "maps.pdf")
    overview, page = pages(tmp_path / "maps.pdf")
    assert overview.startswith(awkward)
    assert page.count(awkward) == 3
    assert "(letter)" in info(tmp_path / "maps.pdf")


def test_points_in_degrees_with_one_unplaced_and_numbers_for_ids(tmp_path):
    sites = layer([(0, 0), None, (500, 0)], site_id=[10, 3, 2]).to_crs("EPSG:4326")
    result = run("printsitemaps", INPUT=sites, OUTPUT=tmp_path / "maps.pdf")
    assert [page.split()[1] for page in pages(tmp_path / "maps.pdf")[1:]] == ["2", "10"]
    assert "get no page: 3" in result.text


@pytest.mark.slow
def test_the_layout_outlives_saving_the_project_and_prints_the_same_pages(tmp_path, cases, project):
    relief = project.addMapLayer(QgsRasterLayer(cases["addelevation"]["DEM"], "relief"))
    for _ in range(2):
        run("printsitemaps", BACKGROUND=[relief], OUTPUT=tmp_path / "maps.pdf", **cases["printsitemaps"])
    assert project.write(str(tmp_path / "survey.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "survey.qgz"))
    assert [layout.name() for layout in project.layoutManager().layouts()] == ["Site maps", "Site maps 2"]
    layout = project.layoutManager().layoutByName("Site maps")
    site_map = next(item for item in layout.items() if isinstance(item, QgsLayoutItemMap) and item.id() == "Site map")
    assert [drawn.name() for drawn in site_map.layers()] == ["Unit ends", "Units", "Streams", "Contours", "Relief"]
    assert all(drawn.isValid() and drawn.crs().isValid() for drawn in project.mapLayers().values())
    assert site_map.scale() == pytest.approx(4000)
    QgsLayoutExporter.exportToPdf(layout.atlas(), str(tmp_path / "again.pdf"), QgsLayoutExporter.PdfExportSettings())
    assert len(pages(tmp_path / "again.pdf")) == len(pages(tmp_path / "maps.pdf")) == 7


@pytest.mark.slow
def test_a_dem_among_the_background_layers_prints_pale(tmp_path, cases, project):
    dem = project.addMapLayer(QgsRasterLayer(cases["addelevation"]["DEM"], "heights"))
    sites = frame_of(cases["printsitemaps"]["INPUT"])[:1]
    run("printsitemaps", INPUT=sites, BACKGROUND=[dem], KEEP_LAYOUT=False, OUTPUT=tmp_path / "maps.pdf")
    assert "Contours every" in pages(tmp_path / "maps.pdf")[1]
    command = ["pdftoppm", "-gray", "-r", "20", "-f", "2", "-singlefile", tmp_path / "maps.pdf"]
    pixels = np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout[20:], dtype=np.uint8)
    assert np.percentile(pixels, 10) > 180


@pytest.mark.slow
def test_many_sites_get_sheets_that_name_them_all_and_an_index(tmp_path):
    names = [f"Q{number:02}" for number in range(70)]
    sites = layer([(900 * (n % 10), 900 * (n // 10)) for n in range(70)], site_id=names)
    result = run("printsitemaps", INPUT=sites, KEEP_LAYOUT=False, OUTPUT=tmp_path / "maps.pdf")
    printed = pages(tmp_path / "maps.pdf")
    assert result["PAGES"] == len(printed)
    for kind in ("Overview, sheet", "Index of sites"):
        assert sorted(re.findall(r"Q\d\d", " ".join(page for page in printed if kind in page))) == names
    assert printed[-1].startswith("Site Q69")
    assert f"Page {len(printed)}" in printed[-1]
    assert str(len(printed)) in printed[-71].split()


@pytest.mark.slow
def test_a_phone_map_knows_its_place_and_each_site_has_its_own_zone(tmp_path):
    sites = layer([(0, 0), (0, 0)], site_id=["east/1", "west"])
    sites = sites.set_geometry(sites.geometry.from_xy([-113.99, -114.01], [46, 46], crs=4326).array)
    run("printsitemaps", INPUT=sites, KEEP_LAYOUT=False, OUTPUT=tmp_path / "maps.pdf", PHONE_MAPS=tmp_path / "phone")
    for name, longitude, zone in (("1_east_1.pdf", -113.99, 12), ("2_west.pdf", -114.01, 11)):
        x, y = Transformer.from_crs(4326, 32600 + zone, always_xy=True).transform(longitude, 46)
        (text,) = pages(tmp_path / "phone" / name)
        assert f"E {x:.0f} N {y:.0f} UTM {zone}N" in text
        assert f"{200 * round(x / 200)}" in text  # The nearest line of the grid.
        pdf = gdal.Open(str(tmp_path / "phone" / name))
        assert f"UTM zone {zone}N" in pdf.GetProjection()
        west, cell_m = pdf.GetGeoTransform()[:2]
        assert west + cell_m * pdf.RasterXSize / 2 == pytest.approx(x, abs=2)


@pytest.mark.slow
def test_a_survey_s_pages_give_true_bounds_and_tell_of_replaced_sites(tmp_path):
    survey = tmp_path / "survey.gpkg"
    limits = {"TEMP_FIELD": "temp", "TEMP_BREAKS": "13", "MAX_TEMP": 15, "BY_ORDER": False}
    streams = layer([[(0, 900), (0, 0)]], temp=[14.0])
    drawn = run("designsurvey", INPUT=streams, SIZE=2, SPARES=1, SEED=1, SURVEY=survey, **limits)["OUTPUT"]
    lost = drawn.site_id[drawn.role == "base"].iloc[0]
    run("screensites", SURVEY=survey, SITE_IDS=lost, STATE=2)
    result = run("printsitemaps", SURVEY=survey, KEEP_LAYOUT=False, OUTPUT=tmp_path / "maps.pdf")
    overview, *site_pages = pages(tmp_path / "maps.pdf")
    assert f"get no page: {lost}." in result.text
    assert "13-15 °C: 2" in overview
    assert "UTM zone 11N" in overview
    assert all("Stratum: 13-15 °C" in page and "Scale 1:4,000." in page for page in site_pages)
    assert sum(f"In place of: {lost}" in page for page in site_pages) == 1
