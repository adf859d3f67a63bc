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
from ..statuses import DRY, FISHED, INACCESSIBLE, NOT_VISITED, REFUSED

MOST_PASSES = 12
NO_FISH = "No fish caught"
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
    FISHED: "Fished",
    DRY: "Dry",
    REFUSED: "Access refused",
    INACCESSIBLE: "Inaccessible",
    NOT_VISITED: "Not visited",
}
GEARS = {ELECTROFISHING: "Electrofishing", DAY_SNORKEL: "Day snorkel", NIGHT_SNORKEL: "Night snorkel"}
_PASS_NUMBERS = {number: str(number) for number in range(1, MOST_PASSES + 1)}
YES_OR_NO = {"yes": "Yes", "no": "No"}

VISIT_ID = Entry(col.VISIT_ID, "text", "Visit")
SITE_ID = Entry(col.SITE_ID, "text", "Site", "As in the list of sites.")
DATE = Entry(col.DATE, "date", "Date", "The day of the visit, such as 2026-08-31.")
PASS = Entry(col.PASS, "int", "Pass", "1 for a single snorkel count.", _PASS_NUMBERS)
NOTES = Entry("notes", "text", "Notes")
WHOLE_UNIT = Entry(
    col.WHOLE_UNIT, "text", "Fished the whole mapped unit", "From end to end, whatever the tape says.", YES_OR_NO
)
PASSES = Entry(col.PASSES, "int", "Passes made", "Count those that caught nothing too.", _PASS_NUMBERS)
NO_CATCH = Entry(
    col.NO_CATCH,
    "text",
    "Catch",
    "Put yes if no fish of any species was caught. Without it, a visit with no fish is not a zero.",
    {"no": "Fish caught", "yes": NO_FISH},
)

VISIT_ENTRIES = (
    SITE_ID,
    DATE,
    Entry(col.STATUS, "text", "Status", "Fished even if nothing was caught.", STATUSES),
    Entry(col.GEAR, "text", "Gear", choices=GEARS),
    PASSES,
    Entry(col.BLOCK_NETS, "text", "Block nets", "At both ends of the unit.", YES_OR_NO),
    _measure(col.LENGTH_M, "Measured along the channel.", "Length fished (m)"),
    Entry(col.CREW, "text", "Crew"),
    Entry("start_time", "text", "Start time", "Such as 09:30."),
    Entry("end_time", "text", "End time"),
    NOTES,
)
HABITAT_ENTRIES = (
    _measure(col.WIDTH_M, "The mean of the transects.", "Mean wetted width (m)"),
    _measure(col.MAX_DEPTH, "The mean of each transect's greatest depth."),
    Entry("mean_depth", "float", "Mean depth (m)", "Depths at ¼, ½ and ¾ of the width: sum ÷ 4.", limits=(0, 10)),
    _measure(col.UNDERCUT, "The share of both banks' length that is undercut."),
    _measure(col.WOOD, "Pieces at least 3 m by 10 cm, divided by the wetted area."),
    _measure(col.VISIBILITY, "The mean of three readings; for snorkel counts."),
    _measure(col.TEMP_C, "At the start.", "Water at start (°C)"),
    Entry("temp_end", "float", "Water at end (°C)", limits=(-2, 40)),
    _measure(col.GRADIENT, "Leave empty to use the map's."),
)
ELECTROFISHER_ENTRIES = (
    Entry("cond_us_cm", "float", "Conductivity (µS/cm)", limits=(0, 100_000)),
    Entry("waveform", "text", "Waveform", choices={"DC": "DC", "pulsed DC": "Pulsed DC", "AC": "AC"}),
    Entry("voltage", "float", "Voltage (V)", limits=(0, 2000)),
    Entry("freq_hz", "float", "Frequency (Hz)", limits=(0, 2000)),
)
MARKED_ENTRIES = (
    Entry(col.RELEASED, "int", "Marked fish released", "Inside the nets, before pass 1.", limits=(0, 100_000)),
    Entry(col.MARKED_SP, "text", "Species of the marked fish"),
)
PHOTO_ENTRIES = (
    Entry("photo_down", "photo", "Photo of the lower end", "The name of its file."),
    Entry("photo_up", "photo", "Photo of the upper end", "The name of its file."),
)
PASS_ENTRIES = (PASS, Entry("seconds", "int", "Effort (seconds)", limits=(1, 86_400)), NOTES)
FISH_ENTRIES = (
    PASS,
    Entry(col.SPECIES, "text", "Species"),
    _measure(col.LENGTH_MM, "Total length of one fish.", "Length (mm)"),
    _measure(col.WEIGHT_G, "Of one fish; leave empty if it was not weighed.", "Weight (g)"),
    Entry(col.COUNT, "int", "Number of fish", "For fish counted and not measured.", limits=(0, 100_000)),
    Entry(col.SIZE_CLASS, "text", "Size class (mm)", "For snorkel counts.", {size: size for size in SIZE_CLASSES}),
    Entry(col.RECAPTURE, "text", "Marked fish", "Yes for one of those released before pass 1.", YES_OR_NO),
    Entry(col.TAG, "text", "Tag", "The number of a tag put in or found, in full."),
    Entry(col.DEAD, "text", "Died", "Yes for fish that died. They still count as caught.", YES_OR_NO),
    Entry(col.PHOTO, "photo", "Photo", "The name of its file."),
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
