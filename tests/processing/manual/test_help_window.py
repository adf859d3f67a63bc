"""The Help window, and the Help button and link of a tool's dialog."""

import re

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QTextDocument
from qgis.PyQt.QtTest import QTest

from watershed_sampler.plugin.help import PICTURE_WIDTH_PX, HelpWindow
from watershed_sampler.processing.manual.search import Section, find_sections


@pytest.fixture
def provider():
    return QgsApplication.processingRegistry().providerById("watershedsampler")


@pytest.fixture
def window(provider):
    window = HelpWindow(provider)
    window.show()
    yield window
    window.close()


def click_link(window, text):
    cursor = window.page.document().find(text)
    cursor.setPosition(cursor.selectionStart() + 1)
    window.page.setTextCursor(cursor)
    QTest.mouseClick(window.page.viewport(), Qt.MouseButton.LeftButton, pos=window.page.cursorRect().center())


def test_it_opens_on_the_front_page_follows_a_link_and_goes_back(window):
    assert window.page.source().fileName() == "index.html"
    click_link(window, "Which method?")
    assert window.page.source().fileName() == "which-method.html"
    window.page.backward()
    assert "I am planning a survey" in window.page.toPlainText()


def test_an_anchor_brings_its_heading_to_the_top(window):
    window.open_page("algorithms.html", "draw-sample")
    top = window.page.cursorForPosition(window.page.viewport().rect().topLeft()).block()
    assert "Draw sample" in (top.text(), top.next().text())


def test_a_large_picture_fits(window):
    window.open_page("tutorial.html")
    picture = window.page.loadResource(QTextDocument.ResourceType.ImageResource, QUrl("images/results.png"))
    assert picture.width() == PICTURE_WIDTH_PX


def test_a_search_finds_words_of_other_pages_and_selects_them(window):
    QTest.keyClicks(window.search, "carle-strub")
    assert {"site-estimates.html", "algorithms.html"} <= {section.page for section in window.found}
    places = set()
    for section in window.found:
        QTest.keyClick(window.search, Qt.Key.Key_Return)
        assert window.page.source().fileName() == section.page
        assert window.page.textCursor().selectedText() == "Carle-Strub"
        places.add((section.page, window.page.textCursor().position()))
    assert len(places) == len(window.found)
    assert window.isVisible()


def test_a_search_that_finds_nothing_says_so(window):
    window.search.setText("zzzz")
    window.show_next()
    assert window.results.item(0).text() == "No page has these words."


def test_headings_come_first_then_the_most_uses_and_the_reference_last():
    texts = [
        ("algorithms.html", "Block nets", "block nets"),
        ("once.html", "Gear", "nets that block"),
        ("never.html", "Gear", "nets"),
        ("twice.html", "Gear", "block nets, block nets"),
        ("heading.html", "Block nets", ""),
    ]
    found = find_sections([Section(page, "", "", heading, text) for page, heading, text in texts], "Block  nets")
    assert [section.page for section in found] == ["heading.html", "twice.html", "once.html", "algorithms.html"]


def test_the_side_panel_links_to_the_page_that_help_opens(provider):
    for tool in provider.algorithms():
        assert re.findall(r'href="(file:[^"]*)"', tool.shortHelpString()) == [tool.helpUrl()]
