"""Field results made ready for the survey file: the standard tables, with a checksum for each visit."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import Feedback, some_of
from ..field.recipe import roles
from ..field.results import IN_BATCHES, Survey
from ..field.statuses import NOT_VISITED
from ..field.survey.clean import clean_tables
from ..field.survey.keys import KEYS
from ..spelling import plain
from ..tables.cells import POINT, as_written, clean, each_distinct, to_number
from ..tables.fields import free_name
from ..tables.matching import match_ids, name_key
from ..tables.uses import UNUSED
from ..text import tr

# The columns of the catch that the reader takes; any other is the crew's own.
OF_FISH = [col.SPECIES, col.PASS, col.COUNT, col.LENGTH_MM, col.WEIGHT_G, col.MEAN_G, col.SIZE_CLASS, col.METHOD]
OF_FISH += [col.RELEASED, col.RECAPTURE, col.UNUSABLE]
# Why a visit is in `set_aside`.
CORRECTED = "corrected"
CONFLICT = "conflict"
MISSING = "missing"
SETTLED = "settled"
UNSETTLED = (CONFLICT, MISSING)
# An id this long was made by a field app, and names one visit in the world. A shorter one, such as 2, does not.
GLOBAL_ID_LENGTH = 32
_CREW_HEADINGS = ("crew", "crewid", "crewname", "team", "fieldcrew")
_OWN_ROLES = (UNUSED, roles.FATE, roles.GROUP, col.RECAPTURE)
_RESERVED = (col.VISIT_KEY, col.IMPORT_NO, col.CONTENT, col.SCREENED)


@dataclass(frozen=True)
class Source:
    """Where field results came from.

    Attributes:
        name: The path of the catch table, or any name for it.
        crew, year: For the visits that name none.
        warnings: Those that reading the tables gave. Every analysis repeats them.
        catch: The catch table as given, for its columns that the reader has no use for.
    """

    name: str = ""
    crew: str | None = None
    year: int | None = None
    warnings: list[str] = field(default_factory=list)
    catch: pd.DataFrame | None = None


@dataclass(frozen=True)
class Incoming:
    """Visits, with `visit_key` 0, 1, ... and `content`; and their fish."""

    visits: pd.DataFrame
    fish: pd.DataFrame

    @property
    def content(self) -> str:
        """A checksum of it all, whatever the order of rows."""
        return _checksum(self.visits[col.CONTENT])


def is_global(visit_id: object) -> bool:
    """Whether a visit id names the same visit in any copy of a kit."""
    return isinstance(visit_id, str) and len(visit_id) >= GLOBAL_ID_LENGTH


def incoming(survey: Survey, sites: pd.DataFrame, source: Source, feedback: Feedback) -> Incoming:
    """A survey's tables, with its sites spelt as in `sites`."""
    catch, visits = clean_tables(survey, with_visit=col.VISIT_KEY)
    visits = pd.DataFrame(visits).drop(columns="geometry", errors="ignore")
    taken = {str(name).lower() for name in visits}
    visits = visits.rename(columns={name: free_name(name, taken) for name in _RESERVED})
    visits[col.VISIT_KEY] = np.arange(len(visits))
    # The reader gives a row to each site that a site table lists.
    only_listed = (visits[col.STATUS] == NOT_VISITED) & visits[[col.YEAR, col.UNUSABLE]].isna().all(axis=1)
    visits = visits[~only_listed].reset_index(drop=True)
    if visits.empty:
        raise SurveyError(tr("The tables hold no visit; give a kit or tables that a crew has filled in."))
    visits[col.SITE_ID] = _known_ids(visits[col.SITE_ID], sites[col.SITE_ID], feedback)
    named = next((name for name in visits if plain(name) in _CREW_HEADINGS), col.CREW)
    crews = each_distinct(visits.pop(named), clean) if named in visits else pd.Series(None, visits.index, object)
    visits[col.CREW] = crews.where(crews.notna(), source.crew)
    if col.VISIT_ID not in visits:
        visits[col.VISIT_ID] = None
    if source.year is not None:
        visits[col.YEAR] = visits[col.YEAR].fillna(source.year)
    if (undated := visits[col.SITE_ID][visits[col.YEAR].isna()]).size:
        feedback.warn(
            tr("Visits with no date or year belong to no season; give the year for {undated}.").format(
                undated=some_of(undated.unique())
            )
        )
    fish = catch[catch[col.VISIT_KEY].isin(visits[col.VISIT_KEY])].drop(columns=[*KEYS, col.PASSES], errors="ignore")
    fish = _with_own_columns(fish, survey, source.catch, feedback)
    visits[col.CONTENT] = _contents(visits, fish)
    return Incoming(visits, fish)


def _with_own_columns(
    fish: pd.DataFrame, survey: Survey, catch: pd.DataFrame | None, feedback: Feedback
) -> pd.DataFrame:
    """What crews noted of single fish, such as tags and photos, which the standard columns have no place for."""
    rows = fish[col.SOURCE_ROW]
    if IN_BATCHES in fish:
        rows = rows.mask(fish[IN_BATCHES].eq(True))
        fish = fish.drop(columns=IN_BATCHES)
    if catch is None or survey.recipe is None:
        return fish
    uses = survey.recipe.table(roles.CATCH).columns
    of_batches = survey.recipe.table(roles.BATCHES).columns
    if of_batches:
        # A recipe finds the other tables from any one of them.
        if any(name in of_batches and name not in uses for name in catch) or not set(uses) & set(catch):
            feedback.warn(
                tr("The crew's own columns of fish are not kept; to keep them, give the measured fish as the catch.")
            )
            return fish
        if left_out := [name for name, use in of_batches.items() if use.role == UNUSED]:
            feedback.note(
                tr("These columns of the batch table are not kept in the survey file: {left_out}.").format(
                    left_out=some_of(left_out)
                )
            )
    taken = {*fish.columns, *OF_FISH, *KEYS, col.PASSES}
    own = {}
    for name in catch.columns if catch.index.is_unique else ():
        if name in uses and uses[name].role in _OWN_ROLES and catch[name].notna().any():
            free = free_name(name, taken) if name.lower() in taken else name
            taken.add(free.lower())
            own[free] = rows.map(each_distinct(catch[name], clean))
    return fish.assign(**own)


def _known_ids(given: pd.Series, known: pd.Series, feedback: Feedback) -> pd.Series:
    matched = match_ids(given, known)
    strangers = given[matched.isna()].unique()
    if matched.isna().all():
        raise SurveyError(
            tr(
                "None of the sites in the field data ({strangers}) is a site of this survey ({known}); choose the "
                "survey that they belong to."
            ).format(strangers=some_of(strangers, 4), known=some_of(known, 4))
        )
    if len(strangers):
        feedback.warn(
            tr(
                "These sites are not in the survey, so they have no place or weight: {strangers}. If an id is "
                "misspelt, correct it and add the table again."
            ).format(strangers=some_of(strangers))
        )
    return matched.where(matched.notna(), given)


def cell_text(value: object) -> str:
    """A value in the same words from any file format."""
    text = as_written(value)
    number = to_number(text, POINT)
    return text if number is None else f"{number:.10g}"


def row_texts(table: pd.DataFrame) -> pd.Series:
    """Each row's filled cells as one text, whatever the order of the columns."""
    texts = pd.Series("", index=table.index, dtype=object)
    for name in sorted(table.columns, key=lambda name: str(name).lower()):
        cells = each_distinct(table[name], lambda value, name=name: f"{str(name).lower()}={cell_text(value)};")  # type: ignore[misc]
        texts += cells.where(cells.notna(), "")
    return texts


def fish_texts(fish: pd.DataFrame) -> dict[int, list[str]]:
    """The catch of each visit. Zeros are left out, as which are written depends on the other visits of a table."""
    has_fish = fish[col.COUNT].fillna(0) > 0
    of_caught = has_fish.groupby([fish[col.VISIT_KEY], fish[col.SPECIES]]).transform("any")
    rows = fish[has_fish | (fish[col.COUNT].isna() & of_caught)]
    cells = rows.drop(columns=[col.VISIT_KEY, col.SOURCE_ROW, *KEYS], errors="ignore")
    texts = row_texts(cells.assign(**{col.SPECIES: each_distinct(cells[col.SPECIES], name_key)}))
    return {key: sorted(part) for key, part in texts.groupby(rows[col.VISIT_KEY])}


def _contents(visits: pd.DataFrame, fish: pd.DataFrame) -> list[str]:
    ids = visits[col.VISIT_ID]
    facts = row_texts(visits.drop(columns=col.VISIT_KEY).assign(**{col.VISIT_ID: ids.mask(ids.map(is_global))}))
    caught = fish_texts(fish)
    return [_checksum([text, *caught.get(key, ())]) for key, text in zip(visits[col.VISIT_KEY], facts)]


def _checksum(texts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(sorted(texts)).encode()).hexdigest()[:16]
