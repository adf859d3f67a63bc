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
from ..text import tr, tr_later

FISHED = "fished"
DRY = "dry"
REFUSED = "refused"
INACCESSIBLE = "inaccessible"
NOT_VISITED = "not_visited"
# Stands for a status that is written but not understood. It is never a sign that the site was fished.
UNCLEAR = "unclear"
# The problem, and the visit's `fault`, where that is so.
UNKNOWN_STATUS = tr_later("unknown status")
# The same for fish at a site that is marked as not fished.
STATUS_DISAGREES = tr_later("status disagrees")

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


def is_about_visits(table: Table, name: str) -> bool:
    """Whether a `status` in a table of fish or of sites is the visit's: any row says so, or all say yes or no."""
    cells = table.distinct(name)
    worded = [cell for cell in cells if yes_or_no(cell, yes=("ok",)) is None]
    all_answers = not worded and table.parse_numbers(name).isna().all()
    return bool(all_answers) or any(parse_status(cell) != UNCLEAR for cell in worded)


def statuses_among_fates(table: Table, name: str | None, has_fish: pd.Series) -> pd.Series:
    """From a column of words such as `alive`: one that never stands in a row that `has_fish` is read as a status."""
    text = table.text(name)
    return _reported(table, name, each_distinct(text, parse_status).where(~text.isin(text[has_fish]), None))


def read_doubtful_statuses(table: Table, has_fish: pd.Series) -> pd.Series:
    """As `read_statuses`, for a table of fish whose `status` may be about the fish."""
    name = next(iter(table.matches(*names.STATUS)), None)
    if name is not None and (name in table.uses or is_about_visits(table, name)):
        return read_statuses(table, name)
    return statuses_among_fates(table, name, has_fish)


def _reported(table: Table, name: str | None, status: pd.Series) -> pd.Series:
    unclear = status == UNCLEAR
    details = [
        tr("'{word}' in column '{name}' is not understood.").format(word=word, name=name)
        for word in table.text(name)[unclear]
    ]
    action = tr(
        "The visit counts only if fish were caught, and never as a zero; write fished, dry, refused, inaccessible or "
        "not_visited."
    )
    table.report(unclear, ERROR, UNKNOWN_STATUS, details, action)
    return status
