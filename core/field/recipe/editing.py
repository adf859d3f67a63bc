"""The changes that a user makes to a recipe, one choice at a time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ... import columns as col
from ...spelling import plain
from ...tables.uses import UNUSED, Use
from . import roles
from .recipe import Recipe


def with_use(stated: Recipe, shown: Recipe, kind: str, name: str, use: Use) -> Recipe:
    """`stated` with one column's use changed. The table's other roles stay as `shown`, unless this one takes theirs."""
    columns = {other: old for other, old in shown.table(kind).columns.items() if old.role != UNUSED}
    columns |= stated.table(kind).columns
    by_species = any(old.species for other, old in columns.items() if other != name)
    if by_species and roles.holds_counts(use.role) and not (use.species or use.size_class):
        # Beside columns that are each one species', a new one is another species and not their rival.
        use = replace(use, species=name)
    if use.role not in roles.SHARED:
        columns |= {other: Use(UNUSED) for other, old in columns.items() if _subject(old) == _subject(use)}
    columns[name] = use
    if use.role == UNUSED and kind not in roles.SURVEY_TABLES:
        del columns[name]  # Left for its reader to find by name.
    names_site = any(old.role in (col.SITE_ID, roles.WITH_SITE) for old in columns.values())
    return stated.with_table(kind, columns=columns, site=None if names_site else shown.table(kind).site)


def _subject(use: Use) -> tuple:
    return use.role, use.species, use.size_class


def for_headings(recipe: Recipe, kind: str, headings: Iterable[str]) -> Recipe:
    """A recipe without the columns that a table does not have, such as those of last year's."""
    present = set(map(plain, headings))
    columns = {name: use for name, use in recipe.table(kind).columns.items() if plain(name) in present}
    return recipe.with_table(kind, columns=columns)


def with_site_rule(stated: Recipe, shown: Recipe, kind: str, rule: str | None) -> Recipe:
    """`stated` with a rule for the sites of a table, which takes the place of any columns that named them."""
    naming = [name for name, use in shown.table(kind).columns.items() if use.role == col.SITE_ID and rule]
    return stated.with_table(kind, columns=stated.table(kind).columns | dict.fromkeys(naming, Use(UNUSED)), site=rule)


def with_word(stated: Recipe, role: str, word: str, meaning: str) -> Recipe:
    """`stated` with what one of the user's words stands for; an empty meaning leaves the word as it is."""
    pairs = {other: ours for other, ours in (stated.words.get(role, {}) | {word: meaning}).items() if ours}
    return replace(stated, words={key: value for key, value in (stated.words | {role: pairs}).items() if value})
