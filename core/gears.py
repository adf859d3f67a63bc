"""The gears that the bull trout protocol covers, and the words that crews write for them."""

from __future__ import annotations

import re

from .spelling import plain

ELECTROFISHING = "electrofishing"
DAY_SNORKEL = "day_snorkel"
NIGHT_SNORKEL = "night_snorkel"

_ELECTRIC = re.compile(r"electr|^e(f|fish|fishing|shock|shocking)$|^backpack")
# What a column `method` may hold that says how often the crew fished, and not with what.
_NO_GEAR = re.compile(r"(\d(?=pass)|one|two|three|four|single|multi|multiple|pass|removal|depletion|markrecapture)+")


def parse_gear(text: str) -> str | None:
    """Gear in our words where it is one we know, and otherwise in the crew's, in lower case."""
    spelt = plain(text)
    if _NO_GEAR.fullmatch(spelt):
        return None
    if not is_snorkel(text):
        return ELECTROFISHING if _ELECTRIC.search(spelt) else text.lower()
    if ("night" in spelt) == ("day" in spelt):
        return text.lower()
    return NIGHT_SNORKEL if "night" in spelt else DAY_SNORKEL


def is_snorkel(gear: str | None) -> bool:
    """Whether fish are seen and not removed, so that a second pass counts the same fish again."""
    return "snork" in plain(gear)
