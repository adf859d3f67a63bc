"""The Help window: the whole manual, offline, with a search of all its pages."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage, QKeySequence, QTextBlock, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import (
    QDialog,
    QLineEdit,
    QListWidget,
    QSplitter,
    QTextBrowser,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from ..processing.manual.pages import FRONT_PAGE, manual_folder
from ..processing.manual.search import Section, find_sections, read_sections
from ..processing.provider import Provider
from ..processing.text import tr

PICTURE_WIDTH_PX = 720
MARGIN_PX = 14


class PageView(QTextBrowser):
    """A page whose pictures fit the window. Qt would show each at its full size."""

    def loadResource(self, kind: int, url: QUrl) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource:
            return super().loadResource(kind, url)
        picture = QImage(self.source().resolved(url).toLocalFile())
        if picture.width() > PICTURE_WIDTH_PX:
            density = self.devicePixelRatioF()
            picture = picture.scaledToWidth(
                round(PICTURE_WIDTH_PX * density), Qt.TransformationMode.SmoothTransformation
            )
            picture.setDevicePixelRatio(density)
        return picture


class HelpWindow(QDialog):
    """Opens on the front page. While the search box holds words, the sections found are listed beside the page."""

    def __init__(self, provider: Provider, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Watershed Sampler help"))
        self.setWindowIcon(provider.icon())
        self.resize(1050, 720)
        self.folder = manual_folder()
        self.sections = read_sections(self.folder)
        self.found: list[Section] = []
        self.page = PageView(self)
        self.page.setOpenExternalLinks(True)
        self.page.document().setDocumentMargin(MARGIN_PX)
        self.search = QLineEdit(self)
        self.search.setPlaceholderText(tr("Search all pages (Enter for the next section found)"))
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self.list_found)
        self.search.returnPressed.connect(self.show_next)
        self.results = QListWidget(self)
        self.results.setWordWrap(True)
        self.results.setAlternatingRowColors(True)
        self.results.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.results.currentRowChanged.connect(self.show_found)
        self.results.hide()
        sides = QSplitter(self)
        sides.addWidget(self.results)
        sides.addWidget(self.page)
        sides.setSizes([240, 790])
        layout = QVBoxLayout(self)
        layout.addWidget(self._toolbar())
        layout.addWidget(sides, stretch=1)
        self.open_page(FRONT_PAGE)

    def _toolbar(self) -> QToolBar:
        bar = QToolBar(self)
        for text, keys, go, is_possible in (
            (tr("Back"), QKeySequence.StandardKey.Back, self.page.backward, self.page.backwardAvailable),
            (tr("Forward"), QKeySequence.StandardKey.Forward, self.page.forward, self.page.forwardAvailable),
        ):
            action = bar.addAction(text, go)
            action.setShortcut(QKeySequence(keys))
            action.setEnabled(False)
            is_possible.connect(action.setEnabled)
        bar.addAction(tr("Contents"), lambda: self.open_page(FRONT_PAGE))
        bar.addWidget(self.search)
        bar.addAction(tr("Open in a browser"), lambda: QDesktopServices.openUrl(self.page.source()))
        return bar

    def open_page(self, name: str, anchor: str | None = None) -> None:
        url = QUrl.fromLocalFile(str(self.folder / name))
        if anchor:
            url.setFragment(anchor)
        self.page.setSource(url)

    def list_found(self, query: str) -> None:
        self.found = []
        self.results.clear()
        self.results.setVisible(bool(query.strip()))
        if query.strip():
            self.found = find_sections(self.sections, query)
            self.results.addItems([_caption(section) for section in self.found] or [tr("No page has these words.")])

    def show_next(self) -> None:
        if self.found:
            self.results.setCurrentRow((self.results.currentRow() + 1) % len(self.found))

    def show_found(self, row: int) -> None:
        """Open a section, and select the first of the words in it."""
        if not 0 <= row < len(self.found):
            return
        section = self.found[row]
        self.open_page(section.page, section.anchor)
        document = self.page.document()
        heading = document.begin()
        while heading.isValid() and section.anchor not in _anchors(heading):
            heading = heading.next()
        words = self.search.text().split()
        sought = " ".join(words)
        if sought.casefold() not in f"{section.heading} {section.text}".casefold():
            sought = words[0]
        match = document.find(sought, QTextCursor(heading))
        if not match.isNull():
            self.page.setTextCursor(match)


def _anchors(block: QTextBlock) -> list[str]:
    return [name for part in block.textFormats() for name in part.format.anchorNames()]


def _caption(section: Section) -> str:
    return section.title if section.heading == section.title else f"{section.title} › {section.heading}"
