"""The summary's sentences on species that came or went."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import columns as col
from ..cautions import has_flag
from ..estimate.change import FISH_SITES_MISSED, FISH_WHERE_DRY
from ..estimate.site_estimates.site_estimates import group_names
from ..estimate.totals.extents import ALL
from ..feedback import some_of
from ..tables.fields import optional_text
from ..text import tr
from .markup import number
from .results import Results, amounts

MOST_NAMED = 6
# By whether the species came, and the flag that explains it.
_WORDS = {
    (True, ""): tr("First caught in {year}: {species}."),
    (False, ""): tr("Not caught since {year}: {species}."),
    (True, FISH_SITES_MISSED.code): tr(
        "First caught in {year}, but only at sites that were not fished in {other}: {species}."
    ),
    (False, FISH_SITES_MISSED.code): tr(
        "No site that held {species} in {year} was fished in {other}, so finding none does not show a loss."
    ),
    (True, FISH_WHERE_DRY.code): tr(
        "First caught in {year}, but only in stream that was dry or too big to fish in {other}: {species}."
    ),
    (False, FISH_WHERE_DRY.code): tr(
        "Not caught since {year}: {species}, all in stream that was dry or too big to fish in {other}."
    ),
}


class Event(NamedTuple):
    """A species came or went.

    Attributes:
        year, total: Those of the first or last survey that caught it.
        other: The survey before the first, or after the last.
        reason: The flag of the change between the two that explains it, if any.
    """

    name: str
    came: bool
    year: str
    total: float
    other: str
    reason: str


def turnover(results: Results) -> list[Event]:
    """Each species that the first survey or the last did not catch: those whose sites were missed, then by number."""
    if results.totals is None or results.change is None:
        return []
    rows = results.totals[optional_text(results.totals, col.STRATUM) == ALL]
    names = group_names(rows, by_time=False)
    years = optional_text(rows, col.YEAR)
    labels = [label.strip() for label in years + " " + optional_text(rows, col.SURVEY)]
    dates = optional_text(rows, col.DATE)
    total = amounts(rows, col.TOTAL)
    was_caught = (total > 0) | (amounts(rows, col.CAUGHT) > 0)
    events = []
    for name in dict.fromkeys(names):
        known = np.flatnonzero((names == name) & (was_caught | (total == 0)))
        surveys = sorted(known, key=lambda row: (years[row], dates[row]))
        caught = np.flatnonzero(was_caught[surveys])
        if not caught.size:
            continue
        for came, place, beside in ((True, caught[0], caught[0] - 1), (False, caught[-1], caught[-1] + 1)):
            if 0 <= beside < len(surveys):
                year, other = labels[surveys[place]], labels[surveys[beside]]
                reason = _reason(results, name, [year, other])
                events.append(Event(name, came, year, total[surveys[place]], other, reason))
    return sorted(events, key=lambda event: (event.reason != FISH_SITES_MISSED.code, -np.nan_to_num(event.total)))


def _reason(results: Results, name: str, surveys: list[str]) -> str:
    if (change := results.change) is None:
        return ""
    step = (group_names(change, by_time=False) == name) & (optional_text(change, col.STRATUM) == ALL)
    for field in (col.SURVEY_1, col.SURVEY_2):
        step &= np.isin(optional_text(change, field), surveys)
    flags = optional_text(change, col.FLAGS)[step]
    return next((kind.code for kind in (FISH_SITES_MISSED, FISH_WHERE_DRY) if has_flag(flags, kind.code).any()), "")


def turnover_sentences(results: Results) -> Iterator[str]:
    """Species with the same story share a sentence."""
    listed: dict[tuple[bool, str, str, str], list[str]] = {}
    for event in turnover(results):
        text = tr("{species} ({total} fish then)") if event.total > 0 else "{species}"
        key = event.came, event.reason, event.year, event.other
        listed.setdefault(key, []).append(text.format(species=event.name, total=number(event.total)))
    for (came, reason, year, other), names in listed.items():
        yield _WORDS[came, reason].format(species=some_of(names, MOST_NAMED, between="; "), year=year, other=other)
