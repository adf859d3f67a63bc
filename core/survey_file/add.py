"""Adding field results to a survey file, in one transaction."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ... import __version__
from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..field.results import ALL_SPECIES, Survey
from ..tables.problems import problem_cautions
from ..text import tr, tr_later, tr_stored
from . import layout
from .geopackage import GeoPackage
from .incoming import CONFLICT, CORRECTED, MISSING, SETTLED, UNSETTLED, Incoming, Source, incoming
from .info import open_survey
from .pairing import Visit, copied_imports, corrects, differences, list_visits, pair_visits
from .states import SiteStates
from .tables import now, read_table, stacked, write_table

ADDED = tr_later("added")
UNCHANGED = tr_later("unchanged")
OUTDATED = tr_later("outdated")
REMOVED = tr_later("removed")
NOT_TAKEN = tr_later("not taken")
_LISTED = 20


@dataclass(frozen=True)
class Change:
    """What happened to a visit. `new` is the visit given and `old` the survey's; one may be None."""

    happened: str
    new: Visit | None
    old: Visit | None
    detail: str = ""

    @property
    def visit(self) -> Visit:
        """The one given, or else the survey's."""
        return self.new or self.old  # type: ignore[return-value]


@dataclass(frozen=True)
class Added:
    """`changes` has a row a visit, with what `happened` to it. `fish` is how many more the survey now holds."""

    changes: pd.DataFrame
    fish: int


def add_to_survey(
    path: Path | str,
    survey: Survey,
    source: Source | None = None,
    conflicts: str = layout.LIST,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Added:
    """Add new visits, update corrected ones, and list those that conflict with the survey's.

    Args:
        path: The survey file.
        survey: Field results from `read_survey`.
        source: Where they came from.
        conflicts: `list`, `keep_old`, `take_new` or `keep_both`.
        feedback: Hears what changed.
    """
    source = source or Source()
    with open_survey(Path(path), write=True) as store:
        states = SiteStates.read(store)
        tables = {name: read_table(store, name) for name in (layout.FISH, layout.IMPORTS, layout.SET_ASIDE)}
        given = incoming(survey, states.sites, source, feedback)
        _refuse_unnamed_species(given.fish, tables[layout.FISH])
        changes = _compare(given, states, tables, source.name, conflicts)
        fish = sum(c.new.fish for c in changes if c.new and c.happened in (ADDED, CORRECTED))
        fish -= sum(c.old.fish for c in changes if c.old and c.happened in (CORRECTED, REMOVED))
        feedback.progress(0.5)
        if _changes_anything(changes, tables[layout.SET_ASIDE]):
            number = len(tables[layout.IMPORTS]) + 1
            _store_visits(store, states, tables[layout.FISH], given, changes, number)
            _store_set_aside(store, tables, given, changes, number)
            _store_import(store, tables[layout.IMPORTS], survey, source, given, number, fish)
        feedback.progress(1)  # The last moment at which a cancel leaves the file as it was.
    _say(changes, fish, feedback)
    rows = [(c.visit[col.SITE_ID], c.visit[col.DATE], c.visit[col.CREW], c.happened, c.detail or None) for c in changes]
    return Added(pd.DataFrame(rows, columns=[col.SITE_ID, col.DATE, col.CREW, col.HAPPENED, col.DETAIL]), fish)


def _refuse_unnamed_species(*catches: pd.DataFrame) -> None:
    names = {name for fish in catches for name in fish[col.SPECIES][fish[col.COUNT].fillna(0) > 0].unique()}
    if ALL_SPECIES in names and len(names) > 1:
        raise SurveyError(
            tr(
                "Of the survey's catch and the new one, only one names its species, so the other would count as none "
                "caught; give every catch table a species column."
            )
        )


def _compare(
    given: Incoming, states: SiteStates, tables: dict[str, pd.DataFrame], source: str, conflicts: str
) -> list[Change]:
    new = list_visits(given.visits, given.fish)
    old = list_visits(states.visits, tables[layout.FISH])
    pairs = pair_visits(new, old)
    imports = tables[layout.IMPORTS]
    aside = tables[layout.SET_ASIDE]
    copied = copied_imports(pairs, old)
    from_same_file = set(imports[col.IMPORT_NO][imports[col.FROM_FILE] == source]) if source else set()
    # An older copy must not undo a correction, or open a conflict that was settled.
    outdated = set(aside[col.CONTENT][aside[col.WHY_ASIDE].isin([CORRECTED, SETTLED])])
    disputed = set(aside[col.CONTENT][aside[col.WHY_ASIDE] == CONFLICT])
    ruling = {layout.LIST: CONFLICT, layout.KEEP_OLD: NOT_TAKEN, layout.TAKE_NEW: CORRECTED, layout.KEEP_BOTH: ADDED}
    changes = []
    for visit in new:
        other = pairs.get(visit)
        if other is not None and visit[col.CONTENT] == other[col.CONTENT]:
            happened = UNCHANGED
        elif visit[col.CONTENT] in outdated and conflicts != layout.TAKE_NEW:
            happened = OUTDATED
        elif other is None:
            happened = ADDED
        else:
            number = other[col.IMPORT_NO]
            # Without dates, next year's table under the same name would pass for a correction.
            is_same_source = number in copied or (number in from_same_file and visit[col.DATE] is not None)
            is_correction = corrects(visit, other, is_same_source) and visit[col.CONTENT] not in disputed
            happened = CORRECTED if is_correction else ruling[conflicts]
        detail = differences(other, visit) if other is not None and happened != UNCHANGED else ""
        changes.append(Change(happened, visit, other, detail))
    paired = set(pairs.values())
    listed = set(aside[col.CONTENT][(aside[col.WHY_ASIDE] == MISSING) & aside[col.IMPORT_NO].isin(copied)])
    of_copied = [visit for visit in old if visit[col.IMPORT_NO] in copied or visit[col.CONTENT] in listed]
    lacking = [visit for visit in of_copied if visit not in paired]
    is_repeat = given.content in set(imports[col.CONTENT])
    fate = {layout.LIST: MISSING, layout.TAKE_NEW: REMOVED}.get(conflicts, NOT_TAKEN)
    for visit in lacking:
        is_settled = visit[col.CONTENT] in outdated and fate != REMOVED
        if (not is_repeat or visit[col.CONTENT] in listed) and not is_settled:
            changes.append(Change(fate, None, visit, tr("it is in the survey, but not in this copy of its table")))
    return changes


def _changes_anything(changes: list[Change], aside: pd.DataFrame) -> bool:
    listed = set(aside[col.CONTENT][aside[col.WHY_ASIDE].isin(UNSETTLED)])
    return any(
        change.visit[col.CONTENT] not in listed
        if change.happened in UNSETTLED
        else change.happened not in (UNCHANGED, OUTDATED)
        for change in changes
    )


def _store_visits(
    store: GeoPackage, states: SiteStates, fish: pd.DataFrame, given: Incoming, changes: list[Change], number: int
) -> None:
    taken = [change for change in changes if change.new and change.happened in (ADDED, CORRECTED)]
    gone = [change.old for change in changes if change.old and change.happened in (CORRECTED, REMOVED)]
    confirmed = [change.old[col.VISIT_KEY] for change in changes if change.old and change.happened == UNCHANGED]
    first = int(max([0, *states.visits[col.VISIT_KEY].dropna(), *fish[col.VISIT_KEY].dropna()])) + 1
    keys = {change.visit[col.VISIT_KEY]: first + place for place, change in enumerate(taken)}

    def merged(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
        new = new[new[col.VISIT_KEY].isin(keys)]
        kept = old[~old[col.VISIT_KEY].isin([visit[col.VISIT_KEY] for visit in gone])]
        return stacked(kept, new.assign(**{col.VISIT_KEY: new[col.VISIT_KEY].map(keys).astype("Int64")}))

    visits = merged(states.visits, given.visits.assign(**{col.IMPORT_NO: number}))
    # The warnings of an earlier copy lapse once a later one speaks for all its visits.
    visits.loc[visits[col.VISIT_KEY].isin(confirmed), col.IMPORT_NO] = number
    _tell_twins_apart(visits)
    where = given.visits.set_index(col.VISIT_KEY)[[col.SITE_ID, col.DATE, col.YEAR]]
    write_table(store, layout.VISITS, visits)
    write_table(store, layout.FISH, merged(fish, given.fish.join(where, on=col.VISIT_KEY)))
    entries = [
        {name: change.visit[name] for name in (col.SITE_ID, col.DATE, col.YEAR, col.CREW)}
        | {col.LOG_STATE: change.visit[col.STATUS] if change.new else REMOVED, col.IMPORT_NO: number, col.LOGGED: now()}
        | {col.LOG_NOTE: f"{change.happened}: {change.detail}" if change.detail else None}
        for change in changes
        if change.happened in (ADDED, CORRECTED, REMOVED)
    ]
    replace(states, visits=visits, log=stacked(states.log, pd.DataFrame(entries))).write(store)


def _tell_twins_apart(visits: pd.DataFrame) -> None:
    """Visits to a site in one year, which their dates do not part, each need an id or they would be read as one."""
    season = [visits[col.SITE_ID], visits[col.YEAR].astype("Int64").fillna(0)]
    in_doubt = visits.duplicated([col.SITE_ID, col.YEAR, col.DATE], keep=False)
    in_doubt |= visits[col.DATE].isna().groupby(season).transform("any") & (
        visits[col.SITE_ID].groupby(season).transform("size") > 1
    )
    needs_id = in_doubt & (
        visits[col.VISIT_ID].isna() | visits.duplicated([col.SITE_ID, col.YEAR, col.DATE, col.VISIT_ID])
    )
    visits.loc[needs_id, col.VISIT_ID] = [f"visit {key}" for key in visits[col.VISIT_KEY][needs_id]]


def _store_set_aside(
    store: GeoPackage, tables: dict[str, pd.DataFrame], given: Incoming, changes: list[Change], number: int
) -> None:
    aside = tables[layout.SET_ASIDE].copy()
    is_open = aside[col.WHY_ASIDE].isin(UNSETTLED)
    listed = set(aside[col.CONTENT][is_open])
    # A conflict is over once the visit that raised it was ruled on.
    ruled = {change.visit[col.CONTENT] for change in changes if change.happened not in (*UNSETTLED, OUTDATED)}
    aside.loc[is_open & aside[col.CONTENT].isin(ruled), col.WHY_ASIDE] = SETTLED
    why = {CORRECTED: CORRECTED, REMOVED: CORRECTED, CONFLICT: CONFLICT, MISSING: MISSING, NOT_TAKEN: SETTLED}
    rows = []
    for change in changes:
        is_of_survey = change.happened == CORRECTED or change.new is None
        visit = change.old if is_of_survey else change.new
        if (
            visit is None
            or change.happened not in why
            or (visit[col.CONTENT] in listed and why[change.happened] != CORRECTED)
        ):
            continue
        fish = tables[layout.FISH] if is_of_survey else given.fish
        caught = fish[fish[col.VISIT_KEY] == visit[col.VISIT_KEY]].to_dict("records")
        filled = [{name: value for name, value in row.items() if not pd.isna(value)} for row in caught]
        rows.append(
            {name: visit[name] for name in (col.SITE_ID, col.DATE, col.YEAR, col.CONTENT)}
            | {col.WHY_ASIDE: why[change.happened], col.DETAIL: change.detail, col.IMPORT_NO: number}
            | {col.ROWS_JSON: json.dumps({"visit": visit.cells, "fish": filled}, default=str, ensure_ascii=False)}
        )
    write_table(store, layout.SET_ASIDE, stacked(aside, pd.DataFrame(rows)))


def _store_import(
    store: GeoPackage, imports: pd.DataFrame, survey: Survey, source: Source, given: Incoming, number: int, fish: int
) -> None:
    row = {
        col.IMPORT_NO: number,
        col.LOGGED: now(),
        col.FROM_FILE: source.name or f"import {number}",
        col.N_FISH_ADDED: fish,
        col.SAID: "\n".join(source.warnings or [c.sentence for c in problem_cautions(survey.problems)]) or None,
        col.RECIPE_TEXT: survey.recipe and survey.recipe.to_json(),
        col.CONTENT: given.content,
        col.WS_VERSION: __version__,
    }
    write_table(store, layout.IMPORTS, stacked(imports, pd.DataFrame([row])))
    problems = survey.problems.assign(**{col.IMPORT_NO: number})
    write_table(store, layout.FIELD_PROBLEMS, stacked(read_table(store, layout.FIELD_PROBLEMS), problems))


def _say(changes: list[Change], fish: int, feedback: Feedback) -> None:
    def named(happened: str) -> str:
        found = (change for change in changes if change.happened == happened)
        return some_of(
            (f"{c.visit.title} ({c.detail})" if c.new and c.old else c.visit.title for c in found), _LISTED, "; "
        )

    counts = pd.Series([change.happened for change in changes]).value_counts(sort=False)
    feedback.note(
        tr("Visits: {counts}. Fish added: {fish:,}.").format(
            counts=", ".join((f"{n:,} {tr_stored(word)}" for word, n in counts.items())), fish=fish
        )
    )
    if set(counts.index) == {UNCHANGED}:
        feedback.note(tr("The survey holds all of this already, so nothing was changed."))
    for happened, say, text in (
        (CORRECTED, feedback.note, tr("Corrected: {visits}.")),
        (REMOVED, feedback.note, tr("Taken out of the results, as this copy lacks them: {visits}.")),
        (
            OUTDATED,
            feedback.warn,
            tr("These visits were corrected or settled before, and the survey keeps that: {visits}."),
        ),
        (
            CONFLICT,
            feedback.warn,
            tr(
                "Conflict: the survey keeps its own, other account of {visits}. To settle it, add the same tables "
                "again and choose what to do where visits conflict."
            ),
        ),
        (
            MISSING,
            feedback.warn,
            tr(
                "This copy lacks visits that the survey keeps: {visits}. To settle it, add the same tables again and "
                "choose what to do where visits conflict."
            ),
        ),
    ):
        if happened in counts:
            say(text.format(visits=named(happened)))
