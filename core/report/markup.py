"""HTML in which users' text stays text: whatever is not marked as `Html` is escaped."""

from __future__ import annotations

import base64
import html
import math
from collections.abc import Iterable, Mapping, Sequence

from ..text import language

STYLE = """
body { font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #222; background: #fff;
  max-width: 68em; margin: 2em auto; padding: 0 1.5em; }
h1 { font-size: 2em; line-height: 1.2; margin: 0; overflow-wrap: anywhere; }
h2 { font-size: 1.3em; margin-top: 1.8em; border-bottom: 2px solid #0072b2; break-after: avoid; }
h3 { font-size: 1.05em; margin: 1.3em 0 0.3em; break-after: avoid; }
h4, h5 { margin: 1em 0 0.2em; break-after: avoid; }
table { border-collapse: collapse; width: 100%; font-size: 0.86em; margin: 0.6em 0; }
th, td { padding: 0.25em 0.6em; text-align: left; border-bottom: 1px solid #ddd; vertical-align: top; }
th { border-bottom: 1px solid #555; vertical-align: bottom; }
tr { break-inside: avoid; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number, td.short { white-space: nowrap; }
.number + :not(.number) { padding-left: 1.2em; }
.many-columns { font-size: 0.78em; }
.headline { font-weight: 600; }
.strong td { font-weight: 600; background: #eef5fa; }
.small { color: #555; font-size: 0.88em; }
.caution { border-left: 4px solid #e69f00; background: #fdf6e7; padding: 0.5em 1em; }
.caution p, .caution ol { margin: 0.3em 0; }
.byline { color: #555; margin: 0.4em 0; }
.wide { overflow-x: auto; }
p, li { overflow-wrap: break-word; }
img { max-width: 100%; break-inside: avoid; }
@page { margin: 16mm 15mm; @bottom-right { content: counter(page); font: 9pt sans-serif; color: #555; } }
@media print {
  body { margin: 0; padding: 0; max-width: none; font-size: 9.5pt; line-height: 1.4; print-color-adjust: exact; }
  table { font-size: 7.5pt; }
  .many-columns { font-size: 6.5pt; }
  th, td { padding: 0.2em 0.3em 0.2em 0.6em; }
  .few-rows { break-inside: avoid; }
  h2 + .small { break-after: avoid; }
  .wide + .small, img + .small, .wide + img { break-before: avoid; }
  .wide { overflow: visible; }
  .caution { break-inside: avoid; }
  h2:nth-of-type(2) { break-before: page; margin-top: 0; }
}
"""
EMPTY = "–"
# A cell of up to this many letters is never wrapped, and a table of up to this many rows never split between pages.
SHORT_TEXT = 26
FEW_ROWS = 15
# A table with more columns than this needs smaller type to fit the page.
MANY_COLUMNS = 9


class Html(str):
    """Text that is markup already."""


class Numbers(list):
    """A table column to align on the right."""


def tag(name: str, *content: object, css: str = "") -> Html:
    """An element round `content`."""
    opening = f'<{name} class="{css}">' if css else f"<{name}>"
    return Html(f"{opening}{joined(content)}</{name}>")


def joined(parts: Iterable[object]) -> Html:
    """Pieces of markup and text, one after another."""
    return Html("".join(part if isinstance(part, Html) else html.escape(str(part)) for part in parts))


def small(text: str) -> Html:
    """A note under a table or figure."""
    return tag("p", text, css="small")


def bullets(items: Iterable[object]) -> Html:
    """A list."""
    return tag("ul", *(tag("li", item) for item in items))


def number(value: float, decimals: int = 0) -> str:
    """With thousands marked; a dash where there is none. What is not zero never rounds to it."""
    if not math.isfinite(value):
        return EMPTY
    return f"{value:.1g}" if 0 < abs(value) < 0.5 * 10**-decimals else f"{value:,.{decimals}f}"


def column(values: Iterable[float], decimals: int = 0) -> Numbers:
    """A table column of numbers."""
    return Numbers(number(value, decimals) for value in values)


def table(columns: Mapping[str, Sequence], strong: Sequence[bool] = ()) -> Html:
    """A table by columns, less those that are empty throughout."""
    kept = {name: cells for name, cells in columns.items() if any(cell not in ("", EMPTY) for cell in cells)}
    styles = ["number" if isinstance(cells, Numbers) else "" for cells in kept.values()]
    head = tag("tr", *(tag("th", name, css=css) for name, css in zip(kept, styles)))
    rows = []
    for i, row in enumerate(zip(*kept.values())):
        row_css = "strong" if len(strong) and strong[i] else ""
        rows.append(tag("tr", *map(_cell, row, styles), css=row_css))
    whole = tag(
        "table", tag("thead", head), tag("tbody", *rows), css="many-columns" if len(kept) > MANY_COLUMNS else ""
    )
    return tag("div", whole, css="wide few-rows" if len(rows) <= FEW_ROWS else "wide")


def _cell(content: object, css: str) -> Html:
    return tag("td", content, css=css or ("short" if len(str(content)) <= SHORT_TEXT else ""))


def picture(png: bytes, description: str) -> Html:
    """An image held in the page itself."""
    return Html(f'<img alt="{html.escape(description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">')


def page(title: str, body: Iterable[Html]) -> str:
    """A whole document."""
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"{tag('title', title)}<style>{STYLE}</style>"
    start = f'<!DOCTYPE html>\n<html lang="{language()}">'
    return f"{start}<head>{head}</head><body>\n" + "\n".join(body) + "\n</body></html>\n"
