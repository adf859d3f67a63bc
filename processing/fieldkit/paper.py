"""A PDF drawn from the top of each page down, in millimetres. All text is drawn as plain text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from qgis.PyQt.QtCore import QMarginsF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QPageSize, QPainter, QPdfWriter, QPen

from ...core.errors import SurveyError
from ..text import tr

PAPER_SIZES = {"letter": QPageSize.PageSizeId.Letter, "a4": QPageSize.PageSizeId.A4}
# The area that Letter and A4 share, less margins, so that one design serves both.
WIDTH_MM = 186.0
HEIGHT_MM = 255.0
_DOTS_PER_MM = 20
_SHADE = QColor("#e6e6e6")
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


class Paper:
    """The page being drawn. `y` is how far down it is filled."""

    def __init__(self, writer: QPdfWriter, painter: QPainter) -> None:
        self._writer = writer
        self._painter = painter
        self.y = 0.0
        self.pages = 0
        painter.translate((writer.width() - WIDTH_MM * _DOTS_PER_MM) / 2, 12 * _DOTS_PER_MM)
        painter.setPen(QPen(QColor("black"), 0.15 * _DOTS_PER_MM))

    def new_page(self) -> None:
        if self.pages:
            self._writer.newPage()
        self.y = 0.0
        self.pages = self.pages + 1

    def _area(self, x: float, width: float, height: float) -> QRectF:
        return QRectF(*(mm * _DOTS_PER_MM for mm in (x, self.y, width, height)))

    def _font(self, size_pt: float, bold: bool) -> QFont:
        font = QFont("Arial")
        font.setStyleHint(QFont.StyleHint.SansSerif)
        font.setPointSizeF(size_pt)
        font.setBold(bold)
        self._painter.setFont(font)
        return font

    def text(
        self, text: str, x: float, width: float, height: float, size_pt: float, bold: bool = False, align: int = LEFT
    ) -> None:
        """One line at `y`, made smaller and at last cut short if it is too long."""
        area = self._area(x, width, height)
        needed = QFontMetricsF(self._font(size_pt, bold), self._writer).horizontalAdvance(text)
        if needed > area.width():
            smaller = self._font(max(0.96 * size_pt * area.width() / needed, 5), bold)
            text = QFontMetricsF(smaller, self._writer).elidedText(text, Qt.TextElideMode.ElideRight, area.width())
        self._painter.drawText(area, int(align), text)

    def heading(self, text: str) -> None:
        self.y += 2
        self.text(text, 0, WIDTH_MM, 5.5, 9.5, bold=True)
        self.y += 5.5

    def paragraph(self, text: str, size_pt: float = 7.5) -> None:
        self._font(size_pt, False)
        self.y += 0.8
        drawn = self._painter.drawText(self._area(0, WIDTH_MM, 40), int(Qt.TextFlag.TextWordWrap), text)
        self.y += drawn.height() / _DOTS_PER_MM + 0.8

    def _box(self, x: float, width: float, height: float, shaded: bool = False) -> None:
        if shaded:
            self._painter.fillRect(self._area(x, width, height), _SHADE)
        self._painter.drawRect(self._area(x, width, height))

    def boxes(self, fields: Sequence[tuple[str, str, float]], height: float = 11) -> None:
        """A row of boxes to write in, each (small label, what is printed in it, share of the width)."""
        x = 0.0
        total = sum(share for _, _, share in fields)
        for label, value, share in fields:
            width = WIDTH_MM * share / total
            self._box(x, width, height)
            self.text(label, x + 1, width - 2, 3.6, 6.5)
            self.y += 3.4
            self.text(value, x + 1, width - 2, min(height, 11) - 3.6, 8.5)
            self.y -= 3.4
            x += width
        self.y += height

    def row(
        self, cells: Sequence[str], shares: Sequence[float], height: float, size_pt: float = 7, shaded: int = 0
    ) -> None:
        """A row of a table. Its first `shaded` cells are headings."""
        x = 0.0
        for position, (cell, share) in enumerate(zip(cells, shares)):
            width = WIDTH_MM * share / sum(shares)
            self._box(x, width, height, position < shaded)
            if cell:
                self.text(cell, x + 0.3, width - 0.6, height, size_pt, position < shaded, CENTRE)
            x += width
        self.y += height


@contextmanager
def open_paper(path: Path, size: str, title: str) -> Iterator[Paper]:
    """A new PDF, finished when the `with` block ends."""
    writer = QPdfWriter(str(path))
    writer.setTitle(title)
    writer.setCreator("Watershed Sampler")
    writer.setPageSize(QPageSize(PAPER_SIZES[size]))
    writer.setPageMargins(QMarginsF(0, 0, 0, 0))
    writer.setResolution(round(25.4 * _DOTS_PER_MM))
    painter = QPainter()
    if not painter.begin(writer):
        raise SurveyError(tr("{0} cannot be written; choose another folder.").format(path.name))
    try:
        yield Paper(writer, painter)
    finally:
        painter.end()
