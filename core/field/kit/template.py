"""The spreadsheet into which paper data sheets are typed."""

from __future__ import annotations

from ... import columns as col
from ...tables.fields import with_columns
from ...text import tr, tr_stored
from .. import kit_format as kit
from . import xlsx
from .kit import KitSites, info_rows
from .kit_tables import ALL_VISIT_ENTRIES, DATE, FISH_ENTRIES, NO_CATCH, NO_FISH, NOTES, SITE_ID, Entry
from .xlsx import Column, Rule, Sheet

EFFORT_PASSES = 4
# Excel's serial days of 1950 and 2100.
_DATE_LIMITS = ("18264", "73051")
_SPECIES_ROOM = 200
_INSTRUCTIONS = (
    ("visits", tr("A row for every site that you went to, also if it was dry or nothing was caught.")),
    ("fish", tr("A row for each measured fish, or one row with a count for fish that were only counted.")),
    ("sites", tr("The sites to visit, with their design weights. Leave this sheet as it is.")),
    ("species", tr("The choices for species. Add any that you need.")),
    (tr("Blanks"), tr("Leave empty what was not measured: a blank is never read as zero.")),
    (tr("Empty passes"), tr("They need no row in fish, as long as passes in visits counts them.")),
    (
        tr("No fish caught"),
        tr("Put yes in no_catch. Without it, a visit with no rows in fish does not count as a zero."),
    ),
    (
        tr("Whole unit"),
        tr("Put yes in whole_unit if you fished the mapped unit from end to end, whatever the tape says."),
    ),
    (
        tr("Marked fish"),
        tr("If you let some go before pass 1, fill in released, and put yes in recapture for those caught."),
    ),
    (tr("Analysis"), tr("In QGIS, give this file as Catch to Check field data or to any estimator.")),
    (tr("Keep"), tr("Do not rename sheets or headings, or delete kit_info. You may add columns.")),
)
# Column widths, in characters.
_NOTES_WIDTH = 40
_TEXT_WIDTH = 16
_NUMBER_WIDTH = 12


def template_bytes(sites: KitSites, species: list[str], title: str) -> bytes:
    """The .xlsx file: empty sheets for visits and fish, with drop-down lists and limits, and the sites."""
    lists = {
        col.SITE_ID: Rule(
            "list", (f"{kit.SITES}!$A$2:$A${len(sites.cards) + 1}",), tr("This is not a listed site."), False
        ),
        col.SPECIES: Rule(
            "list",
            (f"{kit.SPECIES}!$A$2:$A${len(species) + _SPECIES_ROOM}",),
            tr("This is not a listed species."),
            False,
        ),
    }
    lists[col.MARKED_SP] = lists[col.SPECIES]
    efforts = [
        Entry(
            f"seconds_{number}",
            "int",
            tr("Effort of pass {number} (seconds)").format(number=number),
            limits=(0, 86_400),
        )
        for number in range(1, EFFORT_PASSES + 1)
    ]
    visits = [*(entry for entry in ALL_VISIT_ENTRIES if entry is not NOTES), *efforts, NOTES]
    about = [Column(tr("Topic"), xlsx.PARAGRAPH, 16), Column(tr("How to fill in this workbook"), xlsx.PARAGRAPH, 90)]
    return xlsx.workbook_bytes(
        [
            Sheet("read_me", about, [(tr("Survey"), title), *_INSTRUCTIONS]),
            Sheet(kit.VISITS, [_column(entry, lists) for entry in visits]),
            Sheet(kit.FISH, [_column(entry, lists) for entry in (SITE_ID, DATE, *FISH_ENTRIES)]),
            _site_sheet(sites),
            Sheet(kit.SPECIES, [Column(col.SPECIES, xlsx.TEXT, 30)], [(name,) for name in species]),
            Sheet(kit.INFO, [Column("key", xlsx.TEXT, 18), Column("value", xlsx.TEXT, 40)], info_rows(title)),
        ]
    )


def _column(entry: Entry, lists: dict[str, Rule]) -> Column:
    rule = lists.get(entry.name)
    if entry.choices:
        choices = ",".join(map(str, entry.choices))
        rule = Rule("list", (f'"{choices}"',), tr("Choose from the list."))
    elif entry.limits:
        low, high = entry.limits
        kind = "whole" if entry.kind == "int" else "decimal"
        rule = Rule(
            kind,
            (f"{low:.10g}", f"{high:.10g}"),
            tr("Give a number from {low:,.10g} to {high:,.10g}.").format(low=low, high=high),
        )
    elif entry.kind == "date":
        rule = Rule("date", _DATE_LIMITS, tr("Give a date such as 2026-08-31."))
    style = {"text": xlsx.TEXT, "date": xlsx.DATE}.get(entry.stored_as, xlsx.GENERAL)
    if entry is NOTES:
        width = _NOTES_WIDTH
    elif entry.stored_as == "text":
        width = _TEXT_WIDTH
    else:
        width = _NUMBER_WIDTH
    label = tr_stored(NO_FISH) if entry is NO_CATCH else entry.label
    return Column(entry.name, style, width, f"{label}. {entry.hint}".strip(), rule)


def _site_sheet(sites: KitSites) -> Sheet:
    table = sites.points.drop(columns=sites.points.geometry.name)
    longitude, latitude = zip(*(card["lower"] or (None, None) for card in sites.cards))
    table = with_columns(table, {"latitude": list(latitude), "longitude": list(longitude)})
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    widths = [max(len(value) if isinstance(value, str) else 10 for value in cells) for cells in zip(table, *rows)]
    columns = [Column(str(name), width=min(width + 3, 40)) for name, width in zip(table, widths)]
    return Sheet(kit.SITES, columns, rows)
