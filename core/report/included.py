"""The page of a reach model, a trend or a study, as a part of the survey report."""

from __future__ import annotations

import html
import re
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple

from ..errors import SurveyError
from ..text import tr
from .markup import Html

# The class of a page's sentence for the report's summary. A second class names the kind of model.
HEADLINE = "headline"
# The class of a `div` that is for the analyst alone, and stays out of the report. Its list items are warnings.
DETAIL = "detail"
_LOWERED = {"h1": "h3", "h2": "h4", "h3": "h5"}
_KEPT = {"p", "div", "ul", "ol", "li", "strong", "table", "thead", "tbody", "tr", "th", "td"}
_PICTURE = "data:image/png;base64,"
_OUR_START = re.compile(r'<!DOCTYPE html>\s+<html lang="[^"]+"><head>')


class IncludedPage(NamedTuple):
    """A page's body, with its headings two levels down. Only a reach model has a `headline` and a `kind`."""

    body: Html
    headline: str
    kind: str
    warnings: list[str]


class _Body(HTMLParser):
    """Keeps only the elements that our pages are made of, so the report still needs no other file."""

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self.headline = ""
        self.kind = ""
        self.warnings: list[str] = []
        self._in_item = False
        self._in_headline = False
        self._divs_in_detail = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: html.escape(value or "") for name, value in attrs}
        classes = given.get("class", "").split()
        if self._divs_in_detail or DETAIL in classes:
            self._divs_in_detail += tag == "div"
            self._in_item = tag == "li"
        elif tag == "img" and given.get("src", "").startswith(_PICTURE):
            self.parts.append(f'<img alt="{given.get("alt", "")}" src="{given["src"]}">')
        elif tag in _KEPT or tag in _LOWERED:
            self.parts.append(f'<{_LOWERED.get(tag, tag)} class="{given.get("class", "")}">')
        self._in_headline = HEADLINE in classes
        if self._in_headline:
            self.kind = classes[-1]

    def handle_endtag(self, tag: str) -> None:
        self._in_headline = self._in_item = False
        if self._divs_in_detail:
            self._divs_in_detail -= tag == "div"
        elif tag in _KEPT or tag in _LOWERED:
            self.parts.append(f"</{_LOWERED.get(tag, tag)}>")

    def handle_data(self, data: str) -> None:
        if self._in_headline:
            self.headline += data
        if self._in_item:
            self.warnings.append(data)
        if not self._divs_in_detail:
            self.parts.append(html.escape(data))


def included_text(text: str) -> IncludedPage:
    """What the report takes from a page that one of our tools wrote."""
    body = _Body()
    body.feed(text.partition("<body>")[2])
    body.close()
    return IncludedPage(Html("".join(body.parts)), body.headline, body.kind, body.warnings)


def included_page(path: Path | str) -> IncludedPage:
    """As `included_text`, from a file."""
    try:
        text = Path(path).read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        raise SurveyError(tr("{path} cannot be read; choose the report of a reach model.").format(path=path)) from error
    if not _OUR_START.match(text):
        problem = tr("{name} is not a page by Watershed Sampler; choose the report of a reach model.")
        raise SurveyError(problem.format(name=Path(path).name))
    return included_text(text)
