"""Recording that sites cannot be fished, and calling up their spares in order."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from .. import columns as col
from ..design.sample.kept import BASE
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..tables.matching import match_ids
from ..text import tr
from . import layout
from .geopackage import GeoPackage
from .info import open_survey
from .more_spares import more_spares
from .states import NO_YEAR, SiteStates
from .tables import now, stacked

_IN_SAMPLE = (layout.TO_DO, layout.FISHED, layout.NOT_DUE)


@dataclass(frozen=True)
class Screening:
    """What is recorded of some sites.

    Attributes:
        state: `dry`, `too_big`, `refused` or `inaccessible`; or `to_do`, to take that back or to name a crew.
        year: The season from which it holds. None for the next one, which before any field work means all.
        crew: Who is to fish the sites that are to do. Otherwise a spare goes to the crew of the site it replaces.
        call_spares: Whether spares take the place of the sites lost.
    """

    state: str = layout.DRY
    note: str | None = None
    year: int | None = None
    crew: str | None = None
    call_spares: bool = True


@dataclass(frozen=True)
class Screened:
    """`called` maps each spare called up to the site that it replaces. `sites` has every site's state and weight."""

    called: dict[str, str]
    drawn: int
    sites: pd.DataFrame


def screen_sites(
    path: Path | str, site_ids: Sequence[str], screening: Screening, feedback: Feedback = DEFAULT_FEEDBACK
) -> Screened:
    """Add to the site log, in one transaction. Each group gets spares until it has as many sites as were drawn.

    With no `site_ids`, spares are called for the sites that crews found dry or could not reach.
    """
    if screening.state not in (*layout.SCREENED_OUT, layout.TO_DO):
        raise SurveyError(
            tr("A site cannot be screened as '{state}'; choose {screened_out}.").format(
                state=screening.state, screened_out=some_of(layout.SCREENED_OUT)
            )
        )
    with open_survey(Path(path), write=True) as store:
        before = SiteStates.read(store)
        sites = _known(site_ids, before)
        year = screening.year or (before.next_season(dt.date.today().year) if sites else before.latest)
        states = _logged(before, _entries(before, sites, screening, year), year)
        called: dict[str, str] = {}
        if screening.call_spares and (screening.state != layout.TO_DO or not sites):
            states, called = _with_spares(store, states, sites, screening.crew, year, feedback)
        feedback.progress(0.5)
        is_changed = len(states.log) > len(before.log)
        if is_changed:
            states.write(store)
        feedback.progress(1)
    text = tr("Recorded as {state} from {year} on: {sites}.") if year else tr("Recorded as {state}: {sites}.")
    if sites:
        feedback.note(text.format(state=screening.state.replace("_", " "), year=year, sites=some_of(sites, 20)))
    for spare, lost in called.items():
        feedback.note(
            tr("Fish {spare} in place of {lost} ({groups}).").format(spare=spare, lost=lost, groups=states.groups[lost])
        )
    if not is_changed:
        feedback.note(tr("The site log says this already, so nothing was changed."))
    return Screened(called, len(states.sites) - len(before.sites), states.shown())


def _known(site_ids: Sequence[str], states: SiteStates) -> list[str]:
    given = pd.Series(list(site_ids), dtype=object)
    matched = match_ids(given, states.ids)
    if matched.isna().any():
        raise SurveyError(
            tr("The survey has no site {site}; its sites are {ids}. Nothing was recorded.").format(
                site=some_of(given[matched.isna()]), ids=some_of(states.ids, 5)
            )
        )
    return list(matched.unique())


def _entries(states: SiteStates, sites: list[str], screening: Screening, year: int) -> list[dict]:
    """A row of the log for each site of which it does not say this yet."""
    state = states.in_season(year)
    crews = states.crews(year)
    last = states.screening[states.screening[col.YEAR] <= year].groupby(col.SITE_ID)[col.LOG_STATE].last()
    if screening.state != layout.TO_DO and (fished := [site for site in sites if state[site] == layout.FISHED]):
        raise SurveyError(
            tr("{fished} was fished in {year}; give the later year from which it cannot be.").format(
                fished=some_of(fished), year=year or tr("this survey")
            )
        )
    is_waiting = states.counted(year) == layout.IN_RESERVE
    entries = []
    for site in sites:
        # Only its turn brings a spare into the sample.
        new = layout.IN_RESERVE if screening.state == layout.TO_DO and is_waiting[site] else screening.state
        if (
            last.get(site, state[site]) != new
            or screening.crew not in (None, crews[site])
            or _is_only_seen(site, last, new)
        ):
            entries.append(
                {col.SITE_ID: site, col.LOG_STATE: new, col.LOG_NOTE: screening.note, col.CREW: screening.crew}
            )
    return entries


def _is_only_seen(site: str, last_entries: pd.Series, state: str) -> bool:
    """What a crew found holds for its season alone, so an entry that says the same is still news."""
    return state in layout.SCREENED_OUT and site not in last_entries.index


def _logged(states: SiteStates, entries: list[dict], year: int) -> SiteStates:
    if not entries:
        return states
    rows = pd.DataFrame(entries).assign(**{col.YEAR: None if year == NO_YEAR else year, col.LOGGED: now()})
    return replace(states, log=stacked(states.log, rows))


def gaps(states: SiteStates, year: int) -> pd.Series:
    """How many sites each group lacks of those drawn for it at random."""
    is_base = states.text(col.ROLE).str.lower() == BASE
    in_sample = states.counted(year).isin(_IN_SAMPLE) & (is_base | states.is_spare)
    return (is_base.astype(int) - in_sample.astype(int)).groupby(states.groups).sum().clip(lower=0)


def _with_spares(
    store: GeoPackage, states: SiteStates, sites: list[str], crew: str | None, year: int, feedback: Feedback
) -> tuple[SiteStates, dict[str, str]]:
    is_random = (states.text(col.ROLE).str.lower() == BASE) | states.is_spare
    if unreplaced := [site for site in sites if not is_random[site]]:
        feedback.note(
            tr("No spare takes the place of a site that was not drawn at random: {unreplaced}.").format(
                unreplaced=some_of(unreplaced)
            )
        )
    is_lost = states.counted(year).isin(layout.SCREENED_OUT) & is_random & ~states.ids.isin(states.log[col.REPLACES])
    lost = [site for site in sites or states.ids if is_lost[site]]
    lacking = gaps(states, year)
    wanted = {group: [site for site in lost if states.groups[site] == group][:gap] for group, gap in lacking.items()}
    short = {group: len(needy) - len(_reserve(states, group, year)) for group, needy in wanted.items()}
    if short := {group: count for group, count in short.items() if count > 0}:
        states = replace(states, sites=more_spares(store, states.sites, short, feedback))
    crews = states.crews(year)
    called: dict[str, str] = {}
    for group, needy in wanted.items():
        spares = _reserve(states, group, year)
        called |= dict(zip(spares, needy))
        if left := needy[len(spares) :]:
            feedback.warn(
                tr("There is no spare for {left}, so {group} has fewer sites than were planned.").format(
                    left=some_of(left), group=group
                )
            )
    entries = [
        {col.SITE_ID: spare, col.LOG_STATE: layout.TO_DO, col.REPLACES: site, col.CREW: crew or crews[site]}
        for spare, site in called.items()
    ]
    return _logged(states, entries, year), called


def _reserve(states: SiteStates, group: str, year: int) -> list[str]:
    """A group's spares that can still be called, the next first."""
    is_free = (states.in_season(year) == layout.IN_RESERVE) & (states.groups == group)
    return list(states.draw_order[is_free].sort_values(kind="stable").index)
