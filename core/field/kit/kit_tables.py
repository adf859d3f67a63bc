"""What crews record. The GeoPackage, its forms and the spreadsheet template are all made from these lists.

No measurement has a default, because it would pass for a value that was measured. The forms take the means of the
protocol's six transects; only the paper sheet has room for each.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ... import columns as col
from ...gears import DAY_SNORKEL, ELECTROFISHING, NIGHT_SNORKEL
from ...tables.names import FISH_LENGTH, FISH_WEIGHT, HABITAT
from ...text import tr, tr_later, tr_stored
from ..statuses import DRY, FISHED, INACCESSIBLE, NOT_VISITED, REFUSED

MOST_PASSES = 12
NO_FISH = tr_later("No fish caught")
SIZE_CLASSES = ("0-99", "100-199", "200-299", "300-399", "400+")


@dataclass(frozen=True)
class Entry:
    """One thing to record.

    Attributes:
        kind: text, int, float, date or photo.
        hint: How to measure it.
        choices: The values allowed, each with its label.
        limits: The least and the greatest number allowed.
    """

    name: str
    kind: str
    label: str
    hint: str = ""
    choices: Mapping[Any, str] = field(default_factory=dict)
    limits: tuple[float, float] | None = None

    @property
    def stored_as(self) -> str:
        """A photo is stored as its path inside the kit's folder."""
        return "text" if self.kind == "photo" else self.kind


def _measure(name: str, hint: str, label: str = "") -> Entry:
    """An entry that allows just what the reader will believe."""
    quantity = next(quantity for quantity in (*HABITAT, FISH_LENGTH, FISH_WEIGHT) if quantity.name == name)
    return Entry(name, "float", label or col.LABELS[name], hint, limits=(quantity.low, quantity.high))


STATUSES = {
    FISHED: tr("Fished"),
    DRY: tr("Dry"),
    REFUSED: tr("Access refused"),
    INACCESSIBLE: tr("Inaccessible"),
    NOT_VISITED: tr("Not visited"),
}
GEARS = {ELECTROFISHING: tr("Electrofishing"), DAY_SNORKEL: tr("Day snorkel"), NIGHT_SNORKEL: tr("Night snorkel")}
_PASS_NUMBERS = {number: str(number) for number in range(1, MOST_PASSES + 1)}
YES_OR_NO = {"yes": tr("Yes"), "no": tr("No")}

VISIT_ID = Entry(col.VISIT_ID, "text", tr("Visit"))
SITE_ID = Entry(col.SITE_ID, "text", tr("Site"), tr("As in the list of sites."))
DATE = Entry(col.DATE, "date", tr("Date"), tr("The day of the visit, such as 2026-08-31."))
PASS = Entry(col.PASS, "int", tr("Pass"), tr("1 for a single snorkel count."), _PASS_NUMBERS)
NOTES = Entry("notes", "text", tr("Notes"))
WHOLE_UNIT = Entry(
    col.WHOLE_UNIT,
    "text",
    tr("Fished the whole mapped unit"),
    tr("From end to end, whatever the tape says."),
    YES_OR_NO,
)
PASSES = Entry(col.PASSES, "int", tr("Passes made"), tr("Count those that caught nothing too."), _PASS_NUMBERS)
NO_CATCH = Entry(
    col.NO_CATCH,
    "text",
    tr("Catch"),
    tr("Put yes if no fish of any species was caught. Without it, a visit with no fish is not a zero."),
    {"no": tr("Fish caught"), "yes": tr_stored(NO_FISH)},
)

VISIT_ENTRIES = (
    SITE_ID,
    DATE,
    Entry(col.STATUS, "text", tr("Status"), tr("Fished even if nothing was caught."), STATUSES),
    Entry(col.GEAR, "text", tr("Gear"), choices=GEARS),
    PASSES,
    Entry(col.BLOCK_NETS, "text", tr("Block nets"), tr("At both ends of the unit."), YES_OR_NO),
    _measure(col.LENGTH_M, tr("Measured along the channel."), tr("Length fished (m)")),
    Entry(col.CREW, "text", tr("Crew")),
    Entry("start_time", "text", tr("Start time"), tr("Such as 09:30.")),
    Entry("end_time", "text", tr("End time")),
    NOTES,
)
HABITAT_ENTRIES = (
    _measure(col.WIDTH_M, tr("The mean of the transects."), tr("Mean wetted width (m)")),
    _measure(col.MAX_DEPTH, tr("The mean of each transect's greatest depth.")),
    Entry(
        "mean_depth", "float", tr("Mean depth (m)"), tr("Depths at ¼, ½ and ¾ of the width: sum ÷ 4."), limits=(0, 10)
    ),
    _measure(col.UNDERCUT, tr("The share of both banks' length that is undercut.")),
    _measure(col.WOOD, tr("Pieces at least 3 m by 10 cm, divided by the wetted area.")),
    _measure(col.VISIBILITY, tr("The mean of three readings; for snorkel counts.")),
    _measure(col.TEMP_C, tr("At the start."), tr("Water at start (°C)")),
    Entry("temp_end", "float", tr("Water at end (°C)"), limits=(-2, 40)),
    _measure(col.GRADIENT, tr("Leave empty to use the map's.")),
)
ELECTROFISHER_ENTRIES = (
    Entry("cond_us_cm", "float", tr("Conductivity (µS/cm)"), limits=(0, 100_000)),
    Entry("waveform", "text", tr("Waveform"), choices={"DC": "DC", "pulsed DC": tr("Pulsed DC"), "AC": "AC"}),
    Entry("voltage", "float", tr("Voltage (V)"), limits=(0, 2000)),
    Entry("freq_hz", "float", tr("Frequency (Hz)"), limits=(0, 2000)),
)
MARKED_ENTRIES = (
    Entry(col.RELEASED, "int", tr("Marked fish released"), tr("Inside the nets, before pass 1."), limits=(0, 100_000)),
    Entry(col.MARKED_SP, "text", tr("Species of the marked fish")),
)
PHOTO_ENTRIES = (
    Entry("photo_down", "photo", tr("Photo of the lower end"), tr("The name of its file.")),
    Entry("photo_up", "photo", tr("Photo of the upper end"), tr("The name of its file.")),
)
PASS_ENTRIES = (PASS, Entry("seconds", "int", tr("Effort (seconds)"), limits=(1, 86_400)), NOTES)
FISH_ENTRIES = (
    PASS,
    Entry(col.SPECIES, "text", tr("Species")),
    _measure(col.LENGTH_MM, tr("Total length of one fish."), tr("Length (mm)")),
    _measure(col.WEIGHT_G, tr("Of one fish; leave empty if it was not weighed."), tr("Weight (g)")),
    Entry(col.COUNT, "int", tr("Number of fish"), tr("For fish counted and not measured."), limits=(0, 100_000)),
    Entry(
        col.SIZE_CLASS, "text", tr("Size class (mm)"), tr("For snorkel counts."), {size: size for size in SIZE_CLASSES}
    ),
    Entry(col.RECAPTURE, "text", tr("Marked fish"), tr("Yes for one of those released before pass 1."), YES_OR_NO),
    Entry(col.TAG, "text", tr("Tag"), tr("The number of a tag put in or found, in full.")),
    Entry(col.DEAD, "text", tr("Died"), tr("Yes for fish that died. They still count as caught."), YES_OR_NO),
    Entry(col.PHOTO, "photo", tr("Photo"), tr("The name of its file.")),
    NOTES,
)
ALL_VISIT_ENTRIES = (
    *VISIT_ENTRIES,
    NO_CATCH,
    WHOLE_UNIT,
    *HABITAT_ENTRIES,
    *ELECTROFISHER_ENTRIES,
    *MARKED_ENTRIES,
    *PHOTO_ENTRIES,
)
