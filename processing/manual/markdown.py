"""The Markdown of the manual as HTML.

QGIS ships no Markdown package, and Qt's reader will not serve: it gives headings no anchors, shows code as plain text,
and drops the rest of a page after a word in angle brackets. This reads headings, paragraphs, lists, quotations, pipe
tables, code, emphasis, links and pictures. HTML in a page is shown as text.
"""

from __future__ import annotations

import html
import re
from collections import Counter
from itertools import takewhile

_HEADING = re.compile(r"(#{1,6}) +(.*)")
_ITEM = re.compile(r" {0,3}(?:[-*+]|(?P<number>\d+)\.) +")
# As on GitHub, a sentence that wraps before "2002." starts no list.
_ENDS_PARAGRAPH = re.compile(r"\s*$|#{1,6} | {0,3}(?:```|>|[-*+] |1\. )")
_TABLE_RULE = re.compile(r"\s*\|[ :|-]*-[ :|-]*")
_FENCE = "```"
_CODE_INDENT = "    "
_CODE = r"`[^`]*`"
_INLINE = re.compile(
    rf"""\\(?P<escaped>[^\w\s]|_)
    | (?P<ticks>`+)(?P<code>.+?)(?P=ticks)
    | (?P<picture>!)?\[(?P<text>(?:{_CODE}|[^][`])*)\]\((?P<target>(?:[^\s()]|\([^\s()]*\))+)\)
    | <(?P<address>https?://[^\s>]+)>
    | \*\*(?=\S)(?P<strong>.+?\*?)(?<=\S)\*\*
    | \*(?=[^\s*])(?P<emphasis>(?:{_CODE}|[^*`])+)(?<=\S)\*""",
    re.VERBOSE | re.DOTALL,
)


def to_html(markdown: str) -> str:
    """The body of a page. Headings get GitHub's anchors, and links to `.md` pages lead to `.html` ones."""
    seen: Counter[str] = Counter()

    def with_anchor(heading: re.Match) -> str:
        name = anchor(plain_text(heading[2]))
        repeat = f"-{seen[name]}" if seen[name] else ""
        seen[name] += 1
        return f'<{heading[1]} id="{name}{repeat}">{heading[2]}</{heading[1]}>'

    return re.sub(r"<(h[1-6])>(.*?)</\1>", with_anchor, _blocks(markdown.splitlines()))


def anchor(heading: str) -> str:
    """The anchor that GitHub gives a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def plain_text(markup: str) -> str:
    """What a reader sees of some of our HTML, on one line."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def html_link(target: str) -> str:
    """`totals.md#limits` as `totals.html#limits`."""
    return re.sub(r"^([\w-]+)\.md(?=#|$)", r"\1.html", target)


def _blocks(lines: list[str]) -> str:
    made = []
    while lines:
        block, length = _first_block(lines)
        made.append(block)
        lines = lines[length:]
    return "\n".join(filter(None, made))


def _first_block(lines: list[str]) -> tuple[str, int]:
    """Its HTML, and the number of lines that it takes."""
    first = lines[0]
    if not first.strip():
        return "", 1
    if first.startswith(_CODE_INDENT):
        code = list(takewhile(lambda line: line.startswith(_CODE_INDENT) or not line.strip(), lines))
        return _code([line[len(_CODE_INDENT) :] for line in code]), len(code)
    if first.lstrip().startswith(_FENCE):
        code = list(takewhile(lambda line: line.strip() != _FENCE, lines[1:]))
        return _code(code), len(code) + 2
    if heading := _HEADING.match(first):
        level = len(heading[1])
        return f"<h{level}>{_inline(heading[2].strip())}</h{level}>", 1
    if first.startswith(">"):
        quoted = [line[1:].removeprefix(" ") for line in takewhile(lambda line: line.startswith(">"), lines)]
        return f"<blockquote>{_blocks(quoted)}</blockquote>", len(quoted)
    if item := _ITEM.match(first):
        return _list(lines, item["number"])
    if _starts_table(lines, 0):
        rows = list(takewhile(lambda line: line.lstrip().startswith("|"), lines))
        return _table(rows), len(rows)
    length = 1
    while length < len(lines) and not (_ENDS_PARAGRAPH.match(lines[length]) or _starts_table(lines, length)):
        length += 1
    return f"<p>{_inline(' '.join(line.strip() for line in lines[:length]))}</p>", length


def _code(lines: list[str]) -> str:
    return "<pre>" + html.escape("\n".join(lines).rstrip()) + "</pre>"


def _list(lines: list[str], first_number: str | None) -> tuple[str, int]:
    items: list[list[str]] = []
    indent = ""
    for line in lines:
        marker = _ITEM.match(line)
        if items and (line.startswith(indent) or not line.strip()):
            items[-1].append(line[len(indent) :])
        elif marker and (marker["number"] is None) == (first_number is None):
            indent = " " * marker.end()
            items.append([line[marker.end() :]])
        elif items[-1][-1].strip() and not _ENDS_PARAGRAPH.match(line):
            items[-1].append(line.strip())
        else:
            break
    # An item's first paragraph stands bare, which keeps a list of short items close together.
    body = "\n".join("<li>" + re.sub(r"^<p>(.*?)</p>", r"\1", _blocks(item)) + "</li>" for item in items)
    made = f"<ul>\n{body}\n</ul>" if first_number is None else f'<ol start="{first_number}">\n{body}\n</ol>'
    return made, sum(map(len, items))


def _starts_table(lines: list[str], at: int) -> bool:
    return lines[at].lstrip().startswith("|") and at + 1 < len(lines) and bool(_TABLE_RULE.fullmatch(lines[at + 1]))


def _table(lines: list[str]) -> str:
    head, rule, *body = (_cells(line) for line in lines)
    sides = ["right" if dashes.endswith(":") else "left" for dashes in rule]

    def row(cells: list[str], tag: str) -> str:
        made = (f'<{tag} align="{side}">{_inline(cell)}</{tag}>' for cell, side in zip(cells, sides))
        return f"<tr>{' '.join(made)}</tr>"

    return "\n".join(["<table>", row(head, "th"), *(row(cells, "td") for cells in body), "</table>"])


def _cells(line: str) -> list[str]:
    inside = line.strip().removeprefix("|").removesuffix("|")
    return [cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", inside)]


def _inline(text: str) -> str:
    made = []
    done = 0
    for found in _INLINE.finditer(text):
        made += [html.escape(text[done : found.start()], quote=False), _marked(found)]
        done = found.end()
    return "".join(made) + html.escape(text[done:], quote=False)


def _marked(found: re.Match) -> str:
    if found["escaped"]:
        return html.escape(found["escaped"])
    if found["code"]:
        return f"<code>{html.escape(found['code'], quote=False)}</code>"
    if found["strong"]:
        return f"<b>{_inline(found['strong'])}</b>"
    if found["emphasis"]:
        return f"<i>{_inline(found['emphasis'])}</i>"
    if found["picture"]:
        return f'<img src="{html.escape(found["target"])}" alt="{html.escape(found["text"])}">'
    target = html.escape(html_link(found["target"] or found["address"]))
    return f'<a href="{target}">{_inline(found["text"] or found["address"])}</a>'
