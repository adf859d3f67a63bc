"""The plugin in another language, from scripts/translations to the report."""

import html
import json
import re
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from collections import Counter
from contextlib import closing
from xml.etree import ElementTree

import pytest

from watershed_sampler.core.report.methods import SOURCES
from watershed_sampler.tests.install_support import PACKAGE_FOLDERS, call, without_the_checkout
from watershed_sampler.tests.pseudo_language import pseudo, run_script, translate
from watershed_sampler.tests.support import ROOT

pytestmark = pytest.mark.slow

# Sentences that a survey file keeps for people to read; and when and from where it was written.
NOT_DATA = {"detail", "action", "warnings", "logged", "created", "from_file"}


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    """A folder with the plugin unpacked from its ZIP, which was made after a translation was compiled."""
    project = tmp_path_factory.mktemp("project")
    for folder in (*PACKAGE_FOLDERS, "scripts"):
        shutil.copytree(ROOT / folder, project / folder)
    for name in ("__init__.py", "metadata.txt", "LICENSE", "README.md"):
        shutil.copy(ROOT / name, project)
    run_script("ru", project)
    translate("ru", project, pseudo)
    run_script("ru", project)
    folder = tmp_path_factory.mktemp("plugins")
    zipfile.ZipFile(call(project / "scripts" / "package", folder).strip()).extractall(folder)
    return folder


def surveyed(plugins, folder, locale):
    environment = without_the_checkout(plugins) | {"QGIS_CUSTOM_CONFIG_PATH": str(folder / "profile")}
    call(sys.executable, "-P", ROOT / "tests" / "in_language.py", locale, cwd=folder, env=environment)
    return folder


@pytest.fixture(scope="module")
def english(plugins, tmp_path_factory):
    """There is no catalogue for this locale."""
    return surveyed(plugins, tmp_path_factory.mktemp("english"), "en_US")


@pytest.fixture(scope="module")
def translated(plugins, tmp_path_factory):
    """A country's locale takes the catalogue of its language."""
    return surveyed(plugins, tmp_path_factory.mktemp("translated"), "ru_RU")


def without_file(line, folder):
    return line.replace(f"{folder.name}/catch.csv", "")


def log_lines(folder):
    """Less the list of outputs, which is QGIS's own."""
    lines = json.loads((folder / "log.json").read_text(encoding="utf-8"))
    return [without_file(line, folder) for line in lines if not line.startswith("Results: ")]


def report_lines(folder):
    page = (folder / "report.html").read_text(encoding="utf-8").partition("<body>")[2]
    pieces = re.split(r"<[^>]*>", re.sub(r'<img alt="([^"]*)"[^>]*>', r"<p>\1<p>", page))
    return [
        without_file(line, folder)
        for line in map(html.unescape, pieces)
        if line.strip() and line not in SOURCES.values()
    ]


def stored(folder):
    """Every column of every table written, by file, table and name."""
    columns = {}
    for path in folder.glob("*.gpkg"):
        with closing(sqlite3.connect(path)) as file:
            for (table,) in file.execute("SELECT table_name FROM gpkg_contents").fetchall():
                rows = file.execute(f'SELECT * FROM "{table}"')
                names = [column[0] for column in rows.description]
                cells = rows.fetchall()
                if table == "survey_info":
                    columns |= {(path.name, table, row[-2]): [row[-1]] for row in cells}
                elif table != "layer_styles":
                    columns |= {(path.name, table, name): [row[n] for row in cells] for n, name in enumerate(names)}
    return {key: cells for key, cells in columns.items() if key[2] not in NOT_DATA}


def test_stored_tables_are_the_same_in_both_languages(english, translated):
    expected = stored(english)
    assert ("totals.gpkg", "totals", "total") in expected
    assert ("survey.gpkg", "field_problems", "problem") in expected
    found = stored(translated)
    assert found.keys() == expected.keys()
    assert [key for key in expected if found[key] != expected[key]] == []
    assert (translated / "catch.csv").read_bytes() == (english / "catch.csv").read_bytes()


@pytest.mark.parametrize("lines", [log_lines, report_lines])
def test_each_line_keeps_its_numbers(english, translated, lines):
    def numbers(folder):
        return [re.findall(r"\d[\d,.]*\d|\d", line) for line in lines(folder)]

    assert sum(map(len, numbers(english))) > 50
    assert numbers(translated) == numbers(english)


@pytest.mark.parametrize("lines", [log_lines, report_lines])
def test_the_only_english_left_is_data(english, translated, lines):
    """The made-up language has no Latin letter, so each Latin word must be a unit, or stand in a stored table."""
    values = (str(value) for key, cells in stored(english).items() for value in {*key, *cells})
    data = " ".join(values).lower().replace("_", " ")
    allowed = {*re.findall(r"[a-z]+", data), "km", "mm"}
    words = Counter(word for line in lines(translated) for word in re.findall(r"[a-z]{2,}", line.lower()))
    assert {word: count for word, count in words.items() if word not in allowed} == {}
    phrases = {phrase for line in lines(translated) for phrase in re.findall(r"[a-z]{2,}(?: [a-z]{2,})+", line.lower())}
    assert [phrase for phrase in phrases if phrase not in data] == []


def test_the_report_names_its_language_and_keeps_its_references(english, translated):
    pages = [(folder / "report.html").read_text(encoding="utf-8") for folder in (english, translated)]
    assert [re.search('<html lang="(.*?)"', page)[1] for page in pages] == ["en", "ru"]
    cited = [[work for work, source in SOURCES.items() if html.escape(source) in page] for page in pages]
    assert cited[0] == cited[1] != []


def test_qgis_process_speaks_the_language(plugins, tmp_path):
    settings = tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text("[PythonPlugins]\nwatershed_sampler=true\n[locale]\noverrideFlag=true\nuserLocale=ru\n")
    places = {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "QGIS_PLUGINPATH": str(plugins)}
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    said = call(program, "help", "watershedsampler:makeexample", env=without_the_checkout() | places)
    assert pseudo("Make example data") in said


def test_the_script_keeps_a_translator_s_work_and_compiles_no_fault(tmp_path):
    compiled = tmp_path / "resources" / "i18n" / "watershed_sampler_fr.qm"
    run_script("fr", tmp_path)
    assert not compiled.exists()

    work = {"Totals": "Totaux", "Stream traced: {km:,.3f} km.": "Tracé : {longueur} km.", "Earlier": "X", "Later": "X"}
    path = translate("fr", tmp_path, work.get)
    refused = subprocess.run([ROOT / "scripts" / "translations", "fr", tmp_path], capture_output=True, text=True)
    assert "just as they are in: Stream traced" in refused.stderr
    assert "differently: Earlier, Later" in refused.stderr
    assert refused.returncode and not compiled.exists()

    translate("fr", tmp_path, {"Stream traced: {km:,.3f} km.": "Tracé : {km:,.3f} km.", "Later": "Après"}.get)
    run_script("fr", tmp_path)
    kept = {
        found.findtext("source"): found.findtext("translation") for found in ElementTree.parse(path).iter("message")
    }
    assert kept["Totals"] == "Totaux"
    assert compiled.exists()
