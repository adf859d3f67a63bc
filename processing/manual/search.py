"""Finding words in all pages of the manual."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from .markdown import plain_text

_HEADING = re.compile(r'<h\d id="([^"]*)">(.*?)</h\d>')
# It names every setting and field, and so would top nearly every list.
_REFERENCE = "algorithms.html"


class Section(NamedTuple):
    """A heading and the text under it. `title` is that of its page."""

    page: str
    anchor: str
    title: str
    heading: str
    text: str


def read_sections(folder: Path) -> list[Section]:
    """Every section of the pages in `folder`."""
    sections = []
    for path in sorted(folder.glob("*.html")):
        _, *parts = _HEADING.split(path.read_text(encoding="utf-8"))
        for anchor, heading, text in zip(parts[0::3], parts[1::3], parts[2::3]):
            sections.append(Section(path.name, anchor, plain_text(parts[1]), plain_text(heading), plain_text(text)))
    return sections


def find_sections(sections: list[Section], query: str) -> list[Section]:
    """Those that hold every word of `query`: first those that it heads, then those that use it most."""
    words = query.casefold().split()
    phrase = " ".join(words)

    def holds_all(text: str) -> bool:
        return all(word in text.casefold() for word in words)

    def rank(section: Section) -> tuple[bool, bool, int]:
        return section.page == _REFERENCE, not holds_all(section.heading), -section.text.casefold().count(phrase)

    return sorted((section for section in sections if holds_all(f"{section.heading} {section.text}")), key=rank)
