"""How fish were counted, which decides what the counts of a row mean."""

from __future__ import annotations

import re

from ..gears import is_snorkel
from ..spelling import plain

REMOVAL = "removal"
FISHED_ONCE = "single_pass"
SNORKEL = "snorkel"
MARK_RECAPTURE = "mark_recapture"
METHODS = (REMOVAL, FISHED_ONCE, SNORKEL, MARK_RECAPTURE)

_SPELLINGS = (
    (MARK_RECAPTURE, r"recap|peters[eo]n|chapman|^c?mr$|^mrc$|^mcr$"),
    (FISHED_ONCE, r"(single|one|(?<!\d)1)(pass|run|catch|sweep)"),
    (REMOVAL, r"deplet|removal|zippin|carlestrub|(multi|multiple|two|three|four|[2-9])(pass|run|catch|sweep)"),
)


def parse_method(text: str) -> str | None:
    """One of `METHODS`; None for a word that names only a gear, or that is not known."""
    if is_snorkel(text):
        return SNORKEL
    return next((method for method, pattern in _SPELLINGS if re.search(pattern, plain(text))), None)
