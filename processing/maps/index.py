"""The index of sites: beside the overview if it is short, and otherwise on pages of its own."""

from __future__ import annotations

import math

from qgis.core import QgsExpressionContextUtils

from ...core.text import tr_later, tr_stored
from ..text import tr
from .page import Box, Page

SHORT_INDEX_WIDTH = 78.0
SHORT_INDEX_ROWS = 16
ROWS_A_PAGE = 60
TEXT_PT = 7.5
# The room that a letter is given, and that between columns.
LETTER_MM = 1.75
GAP_MM = 4
LONGEST_STREAM_NAME = 22
# For the page number that follows an id in the short index.
_PAGE_LETTERS = 6


def _short_columns(index: dict[str, list[str]]) -> int:
    return int(SHORT_INDEX_WIDTH // (LETTER_MM * (max(map(len, index["Site"])) + _PAGE_LETTERS)))


def index_page_count(index: dict[str, list[str]]) -> int:
    """0 if the index fits beside the overview."""
    sites = len(index["Site"])
    return 0 if sites <= SHORT_INDEX_ROWS * _short_columns(index) else math.ceil(sites / ROWS_A_PAGE)


def _column(page: Page, number: int, lines: list[str], box: Box) -> None:
    name = f"index_{page.number + 1}_{number + 1}"
    QgsExpressionContextUtils.setLayoutVariable(
        page.layout, name, "\n".join(" ".join(line.split()) or "–" for line in lines)
    )
    page.text(name, f"[% @{name} %]", box, TEXT_PT)


def short_index(page: Page, index: dict[str, list[str]], first_page: int, box: Box) -> None:
    """Each site with its page."""
    left, top, width, height = box
    page.text("Index", tr("Sites and their pages"), (left, top, width, 4), 8, bold=True)
    lines = [f"{site} … {number}" for number, site in enumerate(index["Site"], first_page)]
    step = width / _short_columns(index)
    for number, start in enumerate(range(0, len(lines), SHORT_INDEX_ROWS)):
        _column(page, number, lines[start : start + SHORT_INDEX_ROWS], (left + number * step, top + 4.5, step, height))


def full_index(pages: list[Page], index: dict[str, list[str]], first_page: int, box: Box) -> None:
    """Each site with its page, role, stream and coordinates."""
    numbers = [str(first_page + row) for row in range(len(index["Site"]))]
    columns = {"Site": index["Site"], tr_later("Page"): numbers} | index
    columns["Stream"] = [name[:LONGEST_STREAM_NAME] for name in index["Stream"]]
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    left, top, width, height = box
    widths = [LETTER_MM * max(map(len, [heading, *cells])) + GAP_MM for heading, cells in columns.items()]
    squeeze = min(1, width / sum(widths))
    for turn, page in enumerate(pages):
        for number, (heading, cells) in enumerate(columns.items()):
            start = left + squeeze * sum(widths[:number])
            # A wide box keeps a long cell from wrapping, which would put its column out of step with the others.
            room = left + width - start + GAP_MM
            page.text(f"Index {turn + 1}: {heading}", tr_stored(heading), (start, top, room, 4), TEXT_PT, bold=True)
            _column(page, number, cells[turn * ROWS_A_PAGE :][:ROWS_A_PAGE], (start, top + 5, room, height - 5))
