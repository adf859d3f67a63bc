"""The page of a reach model, a trend or a study, as a part of the survey report."""

from __future__ import annotations

import html
import re
from html.parser import HTMLParser
from pathlib import Path

from ..errors import SurveyError
from ..text import tr
from .markup import Html

_LOWERED = {"h1": "h3", "h2": "h4", "h3": "h5"}
_KEPT = {"p", "div", "ul", "ol", "li", "strong", "table", "thead", "tbody", "tr", "th", "td"}
_PICTURE = "data:image/png;base64,"
_OUR_START = re.compile(r'<!DOCTYPE html>\n<html lang="[^"]+"><head>')


class _Body(HTMLParser):
    """Keeps only the elements that our pages are made of, so the report still needs no other file."""

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: html.escape(value or "") for name, value in attrs}
        if tag == "img" and given.get("src", "").startswith(_PICTURE):
            self.parts.append(f'<img alt="{given.get("alt", "")}" src="{given["src"]}">')
        elif tag in _KEPT or tag in _LOWERED:
            self.parts.append(f'<{_LOWERED.get(tag, tag)} class="{given.get("class", "")}">')

    def handle_endtag(self, tag: str) -> None:
        if tag in _KEPT or tag in _LOWERED:
            self.parts.append(f"</{_LOWERED.get(tag, tag)}>")

    def handle_data(self, data: str) -> None:
        self.parts.append(html.escape(data))


def included_page(path: Path | str) -> Html:
    """The body of a page that one of our tools wrote, with its headings two levels down."""
    try:
        text = Path(path).read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        raise SurveyError(tr("{path} cannot be read; choose the report of a reach model.").format(path=path)) from error
    if not _OUR_START.match(text):
        raise SurveyError(
            tr("{name} is not a page by Watershed Sampler; choose the report of a reach model.").format(
                name=Path(path).name
            )
        )
    body = _Body()
    body.feed(text.partition("<body>")[2])
    body.close()
    return Html("".join(body.parts))
