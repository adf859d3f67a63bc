"""What became of a visit: our five words, and the one reading of the words that crews write."""

from __future__ import annotations

import re
from collections.abc import Collection

import pandas as pd

from ..spelling import plain
from ..tables import names
from ..tables.cells import each_distinct, yes_or_no
from ..tables.problems import ERROR
from ..tables.table import Table

FISHED = "fished"
DRY = "dry"
REFUSED = "refused"
INACCESSIBLE = "inaccessible"
NOT_VISITED = "not_visited"
# Stands for a status that is written but not understood. It is never a sign that the site was fished.
UNCLEAR = "unclear"
# The problem, and the visit's `fault`, where that is so.
UNKNOWN_STATUS = "unknown status"
# The same for fish at a site that is marked as not fished.
STATUS_DISAGREES = "status disagrees"

_SPELLINGS = {
    FISHED: "sampled surveyed snorkeled snorkelled electrofished done complete completed visited no_fish "
    "no_fish_caught nfc no_catch",
    DRY: "dewatered no_water dry_channel dried_up no_channel no_visible_channel",
    REFUSED: "denied access_denied access_refused landowner_refusal landowner_refused landowner_denied refusal "
    "no_permission permission_denied",
    INACCESSIBLE: "no_access not_accessible unsafe unreachable too_deep",
    NOT_VISITED: "not_sampled not_fished not_surveyed unvisited unsampled unfished skipped planned pending",
}
_WORDS = {plain(word): status for status, text in _SPELLINGS.items() for word in (status, *text.split())}
_PHRASE_BREAK = re.compile(r" [-–]|[-–] |[,;:/(]")


def parse_status(text: str) -> str:
    """One of our five words, also from phrases such as `Dry (no flow)` and `Not fished - refused`; else `UNCLEAR`."""
    if whole := _word(text):
        return whole
    parts = [_word(part) for part in _PHRASE_BREAK.split(text) if not plain(part).isdigit()]
    found = set(filter(None, parts))
    if len(found) > 1 and FISHED not in found:
        # The reason for not fishing says more than the fact.
        found.discard(NOT_VISITED)
    return found.pop() if len(found) == 1 and parts[0] else UNCLEAR


def _word(text: str) -> str | None:
    """Yes, no and ok answer a heading such as `fished`."""
    answer = yes_or_no(text, yes=("ok",))
    if answer is None:
        return _WORDS.get(plain(text))
    return FISHED if answer else NOT_VISITED


def read_statuses(table: Table, picked: str | None = None, also_fished: Collection[str] = ()) -> pd.Series:
    """What became of each visit in a table of visits, in our words; None where blank. Unknown words are listed.

    `also_fished` are further words for a site that was fished, such as the statuses of its estimate.
    """
    name = table.find(*names.STATUS, picked=picked)
    status = each_distinct(table.text(name), lambda text: FISHED if text.lower() in also_fished else parse_status(text))
    return _reported(table, name, status)


def read_doubtful_statuses(table: Table, picked: str | None = None, has_fish: pd.Series | None = None) -> pd.Series:
    """As `read_statuses`, for a table of fish or of sites, whose `status` may be about something else.

    The column is about the visits if the user picked it, if any row says so in words, or if all rows say yes or no.
    Otherwise its words, such as `alive` or `active`, are about the fish or the site; but one that never stands in a
    row that `has_fish` cannot be about a fish, and is read as a status.
    """
    if picked:
        return read_statuses(table, picked)
    name = next(iter(table.matches(*names.STATUS)), None)
    text = table.text(name)
    status = each_distinct(text, parse_status)
    is_answer = each_distinct(text, lambda word: yes_or_no(word, yes=("ok",))).notna()
    in_words = status.notna() & (status != UNCLEAR) & ~is_answer
    all_answers = name is not None and is_answer.equals(text.notna()) and table.parse_numbers(name).isna().all()
    if in_words.any() or all_answers:
        return read_statuses(table, name)
    if has_fish is None:
        return table.text(None)
    return _reported(table, name, status.where(~text.isin(text[has_fish]), None))


def _reported(table: Table, name: str | None, status: pd.Series) -> pd.Series:
    unclear = status == UNCLEAR
    details = [f"'{word}' in column '{name}' is not understood." for word in table.text(name)[unclear]]
    action = (
        "The visit counts only if fish were caught, and never as a zero; write fished, dry, refused, inaccessible or "
        "not_visited."
    )
    table.report(unclear, ERROR, UNKNOWN_STATUS, details, action)
    return status
