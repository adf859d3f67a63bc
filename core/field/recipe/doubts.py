"""Tables whose rows or numbers are not fish caught, though they look it."""

from __future__ import annotations

import re

from ... import columns as col
from ...feedback import some_of
from ...spelling import plain
from ...tables.cells import yes_or_no
from ...tables.table import Table
from ...text import tr
from . import roles
from .headings import heading_words

_OF_PRESENCE = {"present", "presence", "occurrence", "detected", "detection", "absent", "absence"}
_OF_UNITS = {"type", "unit", "units"}
_OF_COUNTS = {"count", "quantity", "abundance", "catch"}
_NO_NUMBER_OF_FISH = re.compile(r"(?i)\bper\b|/|%|percent|densit|cpue|biomass|weight|\b(k?g|grams?|kilograms?)\b")


def doubts_of_counts(table: Table, kind: str) -> list[str]:
    """What the table's unused columns say against the way that its fish would be counted."""
    if kind not in roles.OF_FISH:
        return []
    has_counts = any(roles.holds_counts(use.role) or use.role == roles.MARKED for use in table.uses.values())
    is_measured = table.has(col.LENGTH_MM) or table.has(col.WEIGHT_G)
    doubts = []
    for name in table.free():
        found = set(heading_words(name))
        is_unit = has_counts and found & _OF_UNITS and found & _OF_COUNTS
        if is_unit and (units := list(filter(_NO_NUMBER_OF_FISH.search, table.distinct(name)))):
            doubts.append(
                tr("Column '{name}' of {what} says that counts are in {units}, not in fish").format(
                    name=name, what=table.what, units=some_of(units, 3)
                )
            )
        is_presence = not (has_counts or is_measured) and found & _OF_PRESENCE
        if is_presence and any(yes_or_no(cell) is False or plain(cell) == "absent" for cell in table.distinct(name)):
            doubts.append(
                tr("Each row of {what} would count as one fish, though '{name}' says that some have none").format(
                    what=table.what, name=name
                )
            )
    return doubts
