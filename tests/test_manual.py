"""The manual holds together: its links lead somewhere, it explains every tool, and it lists every work cited."""

import re

import pytest

from watershed_sampler.tests.support import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
WRITTEN = [page for page in PAGES[1:] if page.name != "algorithms.md"]
SOURCES = sorted(path for folder in ("core", "processing", "plugin") for path in (ROOT / folder).rglob("*.py"))
NAME = r"(?:Van |Ver )?[A-Z][\w']*[a-z]"
CITATION = re.compile(
    rf"(?<![\w'])({NAME})(?:, {NAME})*(?: and (?:others|{NAME})| et al\.)? \(?((?:19|20)\d\d)(?![\d-])"
)
NOT_AUTHORS = {"August"}


def text_of(path):
    return " ".join(path.read_text(encoding="utf-8").split())


def anchors(page):
    """As GitHub names headings."""
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def works(text):
    """The first author and the year of each citation."""
    cited = {(author.removesuffix("'s"), year) for author, year in CITATION.findall(text)}
    return {work for work in cited if work[0] not in NOT_AUTHORS}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_anchor_exists(page):
    links = re.findall(r"\]\(([^)#:]*)#([^)]+)\)", text_of(page))
    assert [(name, at) for name, at in links if at not in anchors(page.parent / name if name else page)] == []


def test_the_front_page_lists_every_page():
    front = text_of(DOCS / "index.md")
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in front] == ["index.md"]


def test_every_tool_is_named_on_a_written_page():
    tools = re.findall(r"^### (.+)$", (DOCS / "algorithms.md").read_text(encoding="utf-8"), re.MULTILINE)
    manual = " ".join(map(text_of, WRITTEN))
    assert tools
    assert [tool for tool in tools if f"{tool}**" not in manual] == []


def test_the_bibliography_holds_the_works_cited_and_no_others():
    bibliography = DOCS / "bibliography.md"
    listed = works(" ; ".join(re.findall(r"\*\*(.+?)\*\*", text_of(bibliography))))
    cited = works(" ".join(text_of(path) for path in PAGES + SOURCES if path != bibliography))
    assert cited == listed
