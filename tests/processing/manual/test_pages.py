"""The pages in the profile, and the addresses that lead to them."""

import shutil
from pathlib import Path

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QUrl

from watershed_sampler.processing.manual import pages


@pytest.fixture
def docs(tmp_path, monkeypatch):
    """A manual of one page, and a profile with an awkward name."""
    docs = tmp_path / "docs"
    docs.mkdir()
    (docs / "fish.md").write_text("# Fish\n\n## Größe\n\n9 °C", encoding="utf-8")
    monkeypatch.setattr(pages, "DOCS", docs)
    monkeypatch.setattr(QgsApplication, "qgisSettingsDirPath", lambda: str(tmp_path / "Zoë #1 100%"))
    pages._stamp.cache_clear()
    yield docs
    pages._stamp.cache_clear()


def opened(page):
    url = QUrl(pages.tool_url("count", "Count fish", page))
    assert not url.hasFragment()
    return Path(url.toLocalFile())


def test_a_page_is_written_once(docs):
    written = opened("fish.md")
    assert "Zoë #1 100%" in written.parts
    assert "9 °C" in written.read_text(encoding="utf-8")
    written.write_text("kept", encoding="utf-8")
    pages._stamp.cache_clear()
    assert opened("fish.md").read_text(encoding="utf-8") == "kept"


def test_a_section_is_reached_by_a_page_that_leads_on(docs):
    assert 'content="0; url=../fish.html#größe"' in opened("fish.md#größe").read_text(encoding="utf-8")


def test_an_upgrade_replaces_the_pages(docs):
    old = opened("fish.md")
    (docs / "fish.md").rename(docs / "trout.md")
    pages._stamp.cache_clear()
    assert opened("trout.md").is_file()
    assert not old.exists()


def test_pages_that_were_deleted_come_back(docs):
    shutil.rmtree(opened("fish.md").parent)
    assert opened("fish.md").is_file()


def test_a_profile_that_cannot_be_written_still_has_help(docs):
    Path(QgsApplication.qgisSettingsDirPath()).touch()
    assert opened("fish.md").is_file()
