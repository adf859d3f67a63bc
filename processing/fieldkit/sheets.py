"""Printable data sheets: two sides a site for the measurements of Peterson and others (2002), and when to stop."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ...core import columns as col
from ...core.feedback import Feedback
from ...core.field.kit.kit_tables import GEARS, NO_CATCH, NO_FISH, SIZE_CLASSES, STATUSES, WHOLE_UNIT
from ...core.field.statuses import NOT_VISITED
from ..text import tr
from .paper import HEIGHT_MM, RIGHT, WIDTH_MM, Paper, open_paper

TRANSECTS = 6
PASSES = 5
FISH_ROWS = 20
TAG_ROWS = 5
SNORKEL_ROWS = 4
TICK_BOX = "□"


@dataclass(frozen=True)
class StopTables:
    """Connolly's (1996) stop-or-continue tables at one limit of the CV.

    Attributes:
        second: For each first catch, the largest second catch at which to stop.
        third: Tables of the (least, greatest) third catch at which to stop, by (first, second) catch; None for never.
    """

    cv_limit_pct: float
    second: dict[int, int]
    third: list[dict[tuple[int, int], tuple[int, int] | None]]


def write_sheets(
    path: Path, cards: list[dict], species: list[str], stop: StopTables, title: str, size: str, feedback: Feedback
) -> None:
    """Two pages for each of the `cards` and for an unnamed site, then the stopping tables."""
    with open_paper(path, size, title) as paper:
        for done, card in enumerate([*cards, {}]):
            feedback.progress(done / (len(cards) + 1))
            _front(paper, card, stop, title)
            _back(paper, card, [name for name in species if name != NO_FISH], title)
        _stopping_page(paper, stop, title)


def _start_page(paper: Paper, heading: str, title: str) -> None:
    paper.new_page()
    paper.text(heading, 0, 0.55 * WIDTH_MM, 9, 16, bold=True)
    paper.text(title, 0.57 * WIDTH_MM, 0.43 * WIDTH_MM, 9, 9, align=RIGHT)
    paper.y += 10


def _site_heading(card: dict) -> str:
    name = tr("Site {0}").format(card.get(col.SITE_ID) or "_" * 16)
    return tr("{0} (spare)").format(name) if card.get(col.ROLE) == "spare" else name


def _ticks(labels: Iterable[str]) -> str:
    return "   ".join(f"{TICK_BOX} {label}" for label in labels)


def _blank(*labels: str) -> list[tuple[str, str, float]]:
    return [(label, "", 1) for label in labels]


def _front(paper: Paper, card: dict, stop: StopTables, title: str) -> None:
    _start_page(paper, _site_heading(card), title)
    lower, upper = ("{1:.5f}, {0:.5f}".format(*card[end]) if card.get(end) else "" for end in ("lower", "upper"))
    length_m = card.get(col.LENGTH_M)
    paper.boxes(
        [
            (tr("Stream"), card.get(col.STRM_NAME) or "", 2),
            (tr("Stratum"), card.get(col.STRATUM) or "", 2),
            (tr("Patch"), card.get(col.PATCH_ID) or "", 1),
            (tr("Map length (m)"), f"{length_m:.0f}" if length_m else "", 1),
        ]
    )
    ends = [(tr("Lower end: latitude, longitude (WGS 84)"), lower, 2), (tr("Upper end"), upper, 2)]
    paper.boxes([*ends, *_blank(tr("Elevation (m)"), tr("Gradient (%)"))])
    _visit(paper)
    _passes(paper, stop)
    _transects(paper, length_m)
    _cover(paper)
    paper.y += 2
    paper.boxes(_blank(tr("Notes")), HEIGHT_MM - paper.y)


def _visit(paper: Paper) -> None:
    paper.heading(tr("Visit"))
    statuses = _ticks(label for status, label in STATUSES.items() if status != NOT_VISITED)
    paper.boxes([(tr("Date (year-month-day)"), "", 1), (tr("Crew"), "", 1.5), (tr("Status"), statuses, 3.5)])
    yes_or_no = _ticks((tr("Yes"), tr("No")))
    extent = [(WHOLE_UNIT.label, yes_or_no, 1.25), (tr("Length fished (m)"), "", 0.85)]
    paper.boxes([(tr("Gear"), _ticks(GEARS.values()), 3), (tr("Block nets"), yes_or_no, 0.9), *extent])
    temperatures = tr("Water at start (°C)"), tr("Water at end (°C)")
    paper.boxes(_blank(tr("Start time"), tr("End time"), *temperatures, tr("Conductivity (µS/cm)"), tr("Waveform")))
    readings = (tr("Visibility {0} (m)").format(number) for number in (1, 2, 3))
    paper.boxes(_blank(*readings, tr("Mean visibility (m)"), tr("Voltage (V)"), tr("Frequency (Hz)")))


def _passes(paper: Paper, stop: StopTables) -> None:
    paper.heading(tr("Passes"))
    shares = [1] * (PASSES + 1)
    paper.row([tr("Pass"), *map(str, range(1, PASSES + 1))], shares, 4.5, shaded=PASSES + 1)
    for label in (tr("Effort (seconds)"), tr("Target fish caught")):
        paper.row([label, *[""] * PASSES], shares, 7.5, shaded=1)
    catch = (tr("Catch, of any species"), _ticks(NO_CATCH.choices.values()), 2)
    paper.boxes([*_blank(tr("Passes made")), catch, (tr("Photos: lower end, upper end"), "", 3)], 9)
    text = tr(
        "Write 0 for a pass that caught nothing. Stop after pass 2 if its catch is no more than this (CV {0:g} %):"
    )
    paper.paragraph(text.format(stop.cv_limit_pct))
    _second_pass_table(paper, stop)


def _second_pass_table(paper: Paper, stop: StopTables) -> None:
    shares = [2.2, *[1] * len(stop.second)]
    paper.row([tr("Pass 1"), *map(str, stop.second)], shares, 4.5, 6.5, shaded=len(shares))
    paper.row([tr("Pass 2"), *map(str, stop.second.values())], shares, 4.5, shaded=1)


def _transects(paper: Paper, length_m: float | None) -> None:
    paper.heading(tr("Transects"))
    headings = [tr("From lower end (m)"), tr("Wetted width (m)"), tr("Max. depth (m)")]
    headings += [*(tr("Depth at {0} (m)").format(share) for share in "¼½¾"), tr("Mean: sum ÷ 4")]
    shares = [1.15, *[1] * 6]
    paper.row(headings, shares, 4.5, shaded=len(shares))
    # Every 10 m of a 50 m unit and every 20 m of a 100 m unit, as the protocol asks.
    places = [f"{length_m * step / (TRANSECTS - 1):.0f}" if length_m else "" for step in range(TRANSECTS)]
    for place in places:
        paper.row([place, *[""] * 6], shares, 7.2, 8)
    paper.row([tr("Mean"), "", "", "–", "–", "–", ""], shares, 7.2, shaded=1)


def _cover(paper: Paper) -> None:
    paper.heading(tr("Wood and undercut banks"))
    pieces = (tr("Pieces at least 3 m by 10 cm (tally)"), "", 2)
    paper.boxes(
        [pieces, *_blank(tr("Aggregates"), tr("Rootwads")), (tr("Wood = pieces ÷ (length × mean width)"), "", 2)]
    )
    undercuts = (tr("Each undercut: length × width (m)"), "", 4)
    paper.boxes([undercuts, (tr("Undercut, % of the length of both banks"), "", 2)], 16)


def _back(paper: Paper, card: dict, species: list[str], title: str) -> None:
    _start_page(paper, _site_heading(card), title)
    marked = (tr("Marked fish released: number, species"), "", 1.7)
    paper.boxes(
        [*_blank(tr("Date (year-month-day)")), (tr("Sheet"), "", 0.4), marked, (tr("Species"), ", ".join(species), 2.9)]
    )
    paper.heading(tr("Fish: a line for each measured fish, or a number for fish only counted"))
    columns = {
        tr("Line"): 0.8,
        tr("Pass"): 0.9,
        tr("Species"): 1.9,
        tr("Total length (mm)"): 2.7,
        tr("Weight (g)"): 1.7,
    }
    columns |= {tr("Number"): 1.4, tr("Marked"): 1.3, tr("Died"): 0.9}
    _two_halves(paper, columns, [(str(line), str(line + FISH_ROWS)) for line in range(1, FISH_ROWS + 1)])
    paper.heading(tr("Tags and photos of the fish above"))
    _two_halves(paper, {tr("Line"): 0.8, tr("Tag"): 7.2, tr("Photo"): 3.6}, [("", "")] * TAG_ROWS)
    paper.heading(tr("Snorkel counts by size class (mm)"))
    shares = [1.5, *[1] * len(SIZE_CLASSES)]
    paper.row([tr("Species"), *SIZE_CLASSES], shares, 5, shaded=len(shares))
    listed = species if len(species) < SNORKEL_ROWS else []
    for name in [*listed, *[""] * (SNORKEL_ROWS - len(listed))]:
        paper.row([name, *[""] * len(SIZE_CLASSES)], shares, 7.5, 8)


def _two_halves(paper: Paper, columns: dict[str, float], first_cells: list[tuple[str, str]]) -> None:
    """The same columns, each with its share of the width, on the left and on the right of the page."""
    shares = [*columns.values(), 0.15, *columns.values()]
    paper.row([*columns, "", *columns], shares, 5, shaded=len(shares))
    blanks = [""] * (len(columns) - 1)
    for left, right in first_cells:
        paper.row([left, *blanks, "", right, *blanks], shares, 6.7)


def _stopping_page(paper: Paper, stop: StopTables, title: str) -> None:
    _start_page(paper, tr("Stop or continue?"), title)
    text = tr(
        "For a removal estimate with a coefficient of variation (CV) of {0:g} % or less, by the rules of Connolly "
        "(1996). Count one species and size class. Between listed catches, stop only if both neighbours say so."
    )
    paper.paragraph(text.format(stop.cv_limit_pct), 8.5)
    paper.heading(tr("After pass 2: stop if its catch is no more than"))
    _second_pass_table(paper, stop)
    paper.heading(tr("After pass 3: stop if its catch is within the range"))
    paper.paragraph(
        tr(
            "Rows are the catch of pass 1, columns that of pass 2. Outside the range, or at ×, make a fourth pass. "
            "Too few fish also call for one: they show that catchability changed between passes."
        )
    )
    for table in stop.third:
        firsts, seconds = (sorted({key[side] for key in table}) for side in (0, 1))
        shares = [0.8, *[1] * len(seconds)]
        paper.y += 3
        paper.row(["", *map(str, seconds)], shares, 4.3, 6.5, shaded=len(shares))
        for first in firsts:
            paper.row([str(first), *(_span(table[first, second]) for second in seconds)], shares, 4.3, 6.5, shaded=1)


def _span(limits: tuple[int, int] | None) -> str:
    return "×" if limits is None else "–".join(map(str, dict.fromkeys(limits)))
