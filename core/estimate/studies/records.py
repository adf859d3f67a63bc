"""The columns that tables of single fish have in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...field.options import ReadingOptions
from ...field.recipe import roles
from ...field.recipe.follow import table_by_recipe
from ...field.survey.keys import date_column, read_when
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct, yes_or_no
from ...tables.table import Table
from ...tables.uses import IGNORE
from ...text import tr

TAG_NAMES = ("tag", "tag_id", "tag_no", "tag_number", "pit", "pit_tag", "tag_code", "fish_id", "individual_id")
_ROLES = (
    *(col.SITE_ID, col.DATE, col.YEAR, col.SPECIES, col.COUNT, col.LENGTH_MM),
    *(col.TAG, col.OCCASION, "history", roles.FATE, IGNORE),
)
_ALIVE = ("released", "alive", "live")
_GONE = ("died", "dead", "kept", "killed", "mort", "mortality", "removed")
# What crews write in the tag column for a fish that has none.
_NO_TAG = frozenset({"none", "no", "notag", "nt", "untagged", "nottagged", "unmarked"})


def open_table(frame: pd.DataFrame, what: str, options: ReadingOptions) -> Table:
    """A table of fish, read strictly. It follows the recipe's mark-recapture table, or else its catch."""
    kind = roles.MARKS if options.settled().table(roles.MARKS).columns else roles.CATCH
    table = table_by_recipe(frame, kind, replace(options, catch={}))
    table.what = what
    # A recipe made for removal leaves the tag and the age unused, so they are found by name.
    table.uses = {name: use for name, use in table.uses.items() if roles.stem_and_number(use.role)[0] in _ROLES}
    if not len(table):
        raise SurveyError(tr("There are no rows in {what}; choose a table that has some.").format(what=what))
    return table


def read_tags(table: Table, options: ReadingOptions) -> pd.Series:
    """Each row's tag in one spelling; None for a fish without one."""
    name = table.find(*TAG_NAMES, picked=options.catch.get(col.TAG), required=True)
    distinct = table.distinct(name)
    letters = "".join(distinct)
    # Codes of letters and digits can differ in case only, and matching spellings is slow where there are so many.
    is_plain = letters.isascii() and letters.isalnum() and len({tag.lower() for tag in distinct}) == len(distinct)
    tags = table.text(name) if is_plain else table.labels(name)
    words = [tag for tag in tags.dropna().unique() if not tag[-1].isdigit() and plain(tag) in _NO_TAG]
    return tags.where(~tags.isin(words), None)


def read_times(table: Table, options: ReadingOptions) -> pd.DataFrame:
    """`date` and `year`, either of which may be missing throughout."""
    return read_when(table, date_column(table, options.catch.get(col.DATE)), options.settled().date_order)


def read_keys(table: Table, fields: Sequence[str]) -> pd.DataFrame:
    """What parts the rows into populations: the species, where the table names any, and the user's `fields`."""
    picked = [table.find(picked=name) for name in fields]
    species_name = table.find(*names.SPECIES)
    keys = pd.DataFrame({name: table.labels(name) for name in picked}, index=table.frame.index)
    if species_name and not table.is_empty(species_name):
        keys.insert(0, col.SPECIES, table.labels(species_name))
    return keys


def read_counts(table: Table, name: str | None) -> pd.Series:
    """A column of whole numbers of fish; NaN where it is empty or absent."""
    if name is None:
        return table.numbers(None)
    counts = table.parse_numbers(name, whole=True)
    table.reject(~((counts >= 0) & (counts % 1 == 0)) & table.filled(name), name, "", tr("is not a number of fish"))
    return counts


def read_removed(table: Table) -> np.ndarray:
    """Whether each row's fish died or was kept. An empty cell is a release."""
    name = table.find(col.RELEASED, "alive") or table.find(roles.FATE)
    said = table.text(name)
    released = each_distinct(said, lambda word: yes_or_no(word, _ALIVE, _GONE), float)
    table.reject(said.notna() & released.isna(), str(name), "", tr("is neither yes (released) nor no (died or kept)"))
    return (released == 0).to_numpy()


def changes_value(tags: pd.Series, values: pd.Series | None) -> np.ndarray:
    """Whether each row's tag is recorded with more than one of `values`, such as two species."""
    if values is None:
        return np.zeros(len(tags), dtype=bool)
    pairs = pd.DataFrame({col.TAG: tags, "value": values}).dropna().drop_duplicates()
    return tags.isin(pairs[col.TAG][pairs[col.TAG].duplicated()]).to_numpy()


def with_species_of_tags(keys: pd.DataFrame, tags: pd.Series) -> pd.DataFrame:
    """Crews may name the species at the first capture only."""
    if col.SPECIES not in keys or keys[col.SPECIES].notna().all():
        return keys
    species = keys[col.SPECIES]
    return keys.assign(**{col.SPECIES: species.where(species.notna(), species.groupby(tags).transform("first"))})
