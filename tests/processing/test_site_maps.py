import subprocess
import unicodedata

import pytest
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
    assert [drawn.name() for drawn in site_map.layers()] == ["Unit ends", "Units", "Streams", "relief"]
    assert site_map.scale() == pytest.approx(4000)
    QgsLayoutExporter.exportToPdf(layout.atlas(), str(tmp_path / "again.pdf"), QgsLayoutExporter.PdfExportSettings())
    assert len(pages(tmp_path / "again.pdf")) == len(pages(tmp_path / "maps.pdf")) == 7
