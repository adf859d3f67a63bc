"""The ZIP, in a clean QGIS desktop."""

import configparser
import json
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from watershed_sampler import __version__
from watershed_sampler.processing.manual.markdown import html_link, plain_text
from watershed_sampler.processing.manual.pages import write_pages
from watershed_sampler.processing.provider import algorithm_classes
from watershed_sampler.tests.install_support import PACKAGE_FOLDERS, call, files_in, without_the_checkout
from watershed_sampler.tests.support import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return Path(call(ROOT / "scripts" / "package", tmp_path_factory.mktemp("dist")).strip())


@pytest.fixture(scope="module")
def unpacked(archive):
    zipfile.ZipFile(archive).extractall(archive.parent)
    return archive.parent / "watershed_sampler"


def test_the_zip_meets_the_plugin_repository_s_rules(archive, unpacked):
    assert archive.name == f"watershed_sampler-{__version__}.zip"
    assert archive.stat().st_size < 25e6
    assert {name.split("/")[0] for name in zipfile.ZipFile(archive).namelist()} == {"watershed_sampler"}
    top = {"LICENSE", "README.md", "__init__.py", "metadata.txt", "core", "docs", "plugin", "processing", "resources"}
    assert {path.name for path in unpacked.iterdir()} == top
    binaries = {path for path in unpacked.rglob("*") if path.is_file() and b"\0" in path.read_bytes()}
    assert binaries == {*unpacked.glob("docs/images/*.png"), *unpacked.glob("resources/i18n/*.qm")}
    metadata = configparser.ConfigParser()
    metadata.read(unpacked / "metadata.txt", encoding="utf-8")
    general = dict(metadata["general"])  # Fails on a bare percent sign.
    wanted = {"qgisminimumversion": "3.22", "qgismaximumversion": "4.99", "hasprocessingprovider": "yes"}
    assert wanted.items() <= general.items()
    assert (unpacked / general["icon"]).is_file()


@pytest.mark.parametrize("folder", PACKAGE_FOLDERS)
def test_the_zip_has_every_module_and_resource(unpacked, folder):
    assert files_in(ROOT / folder) <= files_in(unpacked / folder)


@pytest.fixture(scope="module")
def manual(unpacked, tmp_path_factory):
    """The HTML pages that the ZIP's `docs/` gives."""
    folder = tmp_path_factory.mktemp("manual")
    write_pages(unpacked / "docs", folder)
    return folder


def is_in(manual, link, page=""):
    name, _, anchor = link.partition("#")
    target = manual / (name or page)
    return target.is_file() and (not anchor or f'id="{anchor}"' in target.read_text(encoding="utf-8"))


@pytest.mark.parametrize("tool", list(algorithm_classes()), ids=lambda tool: tool.__name__.lower())
def test_the_zip_has_a_page_that_names_each_tool(tool, manual):
    link = html_link(tool.page)
    assert is_in(manual, link)
    assert tool().displayName() in plain_text((manual / link.partition("#")[0]).read_text(encoding="utf-8"))


def test_every_link_anchor_and_picture_of_the_manual_is_in_the_zip(manual):
    links = [
        (page.name, link)
        for page in manual.glob("*.html")
        for link in re.findall(r'<(?:a href|img src)="(?!https?:)([^"]*)"', page.read_text(encoding="utf-8"))
    ]
    assert ("index.html", "planning.html") in links
    assert [(page, link) for page, link in links if not is_in(manual, link, page)] == []


def test_bandit_finds_nothing(unpacked):
    assert (
        json.loads(
            call(sys.executable, "-m", "bandit", "-q", "-r", "-f", "json", "--ignore-nosec", ".", cwd=unpacked.parent)
        )["results"]
        == []
    )


def test_the_zip_installs_in_a_clean_desktop_where_every_dialog_opens_and_the_example_runs(archive, tmp_path):
    settings = tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    shutil.copyfile(ROOT / "scripts" / "desktop.ini", settings)
    places = {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "WS_ZIP": str(archive), "WS_SEEN": str(tmp_path / "seen.json")}
    desktop = shutil.which("qgis.bin") or shutil.which("qgis")
    script = ROOT / "tests" / "in_desktop.py"
    call(
        "xvfb-run",
        "-a",
        desktop,
        "--nologo",
        "--noversioncheck",
        "--code",
        script,
        cwd=tmp_path,
        env=without_the_checkout() | places | {"QT_QPA_PLATFORM": "xcb"},
    )

    seen = json.loads((tmp_path / "seen.json").read_text())
    assert seen["errors"] == []
    assert seen["installed_in"].startswith(str(tmp_path))
    assert seen["menu"] == [
        "Survey panel",
        "Design a survey…",
        "Analyse a survey…",
        "Import field data…",
        "Load example",
        "Add models to the toolbox",
        "Help",
    ]
    tools = re.findall(r"`watershedsampler:(\w+)`", (ROOT / "docs" / "algorithms.md").read_text())
    assert seen["dialogs"] == {tool: [] for tool in tools}
    assert sorted(seen["batch"]) == sorted(tools)
    assert "I am planning a survey" in seen["help"]
    assert sorted(seen["help_pages"]) == sorted(tools)
    assert all(Path(page).is_file() and page.startswith(str(tmp_path)) for page in seen["help_pages"].values())
    assert sorted(seen["models"]) == ["Analyse a survey (model)", "Design a survey (model)"]
    assert seen["visits"] == seen["visits_in_survey_file"] == 30
    assert "cutthroat trout" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert seen["batch_sites"] == [11, 12], seen["batch_log"]
    assert seen["renderers"] == {"Sites": "categorizedSymbol", "Site estimates": "RuleRenderer"}
    assert seen["unloaded"]
