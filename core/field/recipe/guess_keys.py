"""What names a site and a visit, and what joins the tables. These guesses look at all the tables together."""

from __future__ import annotations

import re

import pandas as pd

from ... import columns as col
from ...feedback import some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct, group_numbers, pass_number
from ...tables.dates import without_time
from ...tables.matching import id_key, name_key
from ...tables.problems import NOTE, WARNING
from ...tables.table import Table
from ...tables.uses import IGNORE, UNUSED, Use
from ...text import tr, tr_later
from . import roles
from .guess_position import position_columns
from .headings import CLUES, SECTION, SITE, STREAM, UNIT, has_word, names_a_place
from .recipe import EACH_ROW, WHOLE_TABLE

# The tables in which a row's id may be looked up, nearest first.
PARENTS = {
    roles.EFFORT: (roles.VISITS,),
    roles.CATCH: (roles.EFFORT, roles.VISITS),
    roles.BATCHES: (roles.EFFORT, roles.VISITS),
}
# Two columns hold the same ids if over this share of one's are in the other.
_SHARED_IDS = 0.5
_SELDOM = 0.1
_SITE_CLUE = next(clue for clue in CLUES if clue.role == col.SITE_ID)
_WHEN = (col.DATE, col.YEAR, roles.MONTH, roles.DAY, col.VISIT_ID, roles.PERIOD, col.GEAR)
_PASS_AT_END = re.compile(r"(?i).+[\W_](?:pass|run|haul|p)[\W_]?\d\d?")


def guess_keys(tables: dict[str, Table], site_rules: dict[str, str | None]) -> None:
    """Give the roles that key sites and visits. `site_rules` gains the rule of a table that has no site column."""
    for kind in (*roles.OF_FISH, roles.VISITS, roles.EFFORT):
        if kind in tables:
            _drop_ids_of_passes(tables[kind])
    _drop_ids_of_one_table(tables)
    _period(tables)
    guessed = [kind for kind, table in tables.items() if not _has_site(table) and not site_rules.get(kind)]
    for kind in guessed:
        _site_by_name(tables[kind], kind, [other for other in tables.values() if other is not tables[kind]])
    for kind, parents in PARENTS.items():
        if kind in tables:
            _link(tables[kind], [tables[parent] for parent in parents if parent in tables])
    for kind in guessed:
        _site_by_values(tables[kind], [other for other in tables.values() if other is not tables[kind]])
    first = next(iter(tables))
    if first not in guessed:
        return
    if len(guessed) == len(tables):
        _site_in_parts(list(tables.values()))
    if len(tables) == 1 and first == roles.CATCH:
        site_rules[first] = _site_rule(tables[first])


def splits_species(table: Table, name: str) -> bool:
    """Whether a column, such as sex or age, rightly parts one species' count over several rows."""
    role = table.uses.get(name, Use(UNUSED)).role
    if role in (UNUSED, IGNORE):
        return bool(names.SUBGROUP.search(plain(name))) and not has_word(name, SITE | SECTION)
    return role in (roles.GROUP, roles.FATE, col.RECAPTURE, col.SIZE_CLASS, *roles.FISH_NOTES)


def _has_site(table: Table) -> bool:
    return table.has(col.SITE_ID) or table.has(roles.WITH_SITE)


def _groups(table: Table, columns: list[str]) -> pd.Series:
    keys = [
        each_distinct(table.text(name), without_time) if name in table.with_role(col.DATE) else table.text(name)
        for name in columns
    ]
    return pd.Series(group_numbers(keys) if keys else 0, index=table.frame.index)


def _columns(table: Table, *wanted: str) -> list[str]:
    return [name for role in wanted for name in table.with_role(role)]


def _varies(table: Table, name: str, within: list[str]) -> bool:
    """Whether a column has two values among rows that agree in the columns `within`."""
    pairs = pd.DataFrame({"group": _groups(table, within), "value": each_distinct(table.text(name), name_key)})
    return bool(pairs.dropna().drop_duplicates()["group"].duplicated().any())


def _drop_ids_of_passes(table: Table) -> None:
    """An event id that changes with every pass would make each pass a visit."""
    ids = [name for name in table.with_role(col.VISIT_ID) if name not in table.stated and "visit" not in plain(name)]
    passes = table.with_role(col.PASS)
    if not (ids and passes) or len(table.distinct(passes[0])) < 2 or _varies(table, passes[0], ids):
        return
    if not _varies(table, passes[0], _columns(table, col.DATE, col.YEAR)):
        return
    del table.uses[ids[0]]
    if table.has(col.DATE) or table.has(col.YEAR):
        return
    pieces = table.text(ids[0]).str.split(names.ID_BREAK, expand=True)
    stated = each_distinct(table.text(passes[0]), pass_number, float)
    for position in pieces:
        if each_distinct(pieces[position], pass_number, float).equals(stated):
            table.uses[ids[0]] = Use(roles.WITH_VISIT, part=position + 1)


def _drop_ids_of_one_table(tables: dict[str, Table]) -> None:
    """Ids that are only guessed from their words key visits if every table has them, and they mean the same."""
    field_tables = [table for kind, table in tables.items() if kind != roles.SITES]
    ids = [set(table.distinct(next(iter(table.with_role(col.VISIT_ID)), None))) for table in field_tables]
    if len(field_tables) > 1 and not set.intersection(*ids):
        for table in field_tables:
            for name in table.with_role(col.VISIT_ID):
                if name not in table.stated and plain(name) not in map(plain, names.VISIT_ID):
                    del table.uses[name]


def _period(tables: dict[str, Table]) -> None:
    """Where a table has no dates, a season or the like tells the visits to a site apart."""
    field_tables = [table for kind, table in tables.items() if kind != roles.SITES]
    if all(table.has(col.DATE) or table.has(roles.DAY) for table in field_tables):
        return
    if not any(table.distinct(name) for table in field_tables for name in _columns(table, col.VISIT_ID, roles.PERIOD)):
        for table in field_tables:
            table.uses |= dict.fromkeys(table.free(*names.PERIOD)[:1], Use(roles.PERIOD))


def _ids(table: Table, name: str) -> set[str]:
    return set(map(id_key, table.distinct(name)))


def _known_sites(others: list[Table]) -> set[str]:
    return set().union(*(_ids(other, name) for other in others for name in other.with_role(col.SITE_ID)))


def _site_by_name(table: Table, kind: str, others: list[Table]) -> None:
    """The best-named column, unless only another one holds the ids of the other tables."""
    found = table.free(*(names.SITE_IN_LIST if kind == roles.SITES else names.SITE))
    found += [name for name in table.free() if name not in found and _SITE_CLUE.fits(name) and table.distinct(name)]
    if not found:
        return
    known = _known_sites(others) if len(found) > 1 else set()
    best = next((name for name in found if known and known & _ids(table, name)), found[0])
    has_passes = table.has(col.PASS) or table.series(col.PASS) or kind == roles.SITES
    holds_pass = not has_passes and len(table) and all(map(_PASS_AT_END.fullmatch, table.distinct(best) or [""]))
    table.uses[best] = Use(roles.WITH_SITE if holds_pass else col.SITE_ID)


def _site_by_values(table: Table, others: list[Table]) -> None:
    """A column of any name that holds the other tables' sites. Small numbers could match by chance."""
    if _has_site(table) or table.has(roles.LINK):
        return
    known = {site for site in _known_sites(others) if not site.isdigit()}
    for name in table.free() if known else ():
        ids = _ids(table, name)
        if len(ids & known) > _SHARED_IDS * len(ids):
            table.uses[name] = Use(col.SITE_ID)
            return


def _link(table: Table, parents: list[Table]) -> None:
    """An id under the same heading in both tables, through which a row finds the site, date or pass that it lacks."""
    for parent in parents:
        lacking = [role for role in (col.SITE_ID, col.DATE, col.PASS) if parent.has(role) and not table.has(role)]
        if table.has(roles.LINK) or not lacking or (table.has(col.VISIT_ID) and col.PASS not in lacking):
            continue
        for name in [*table.free(), *table.with_role(col.VISIT_ID)]:
            twin = next((other for other in parent.names if plain(other) == plain(name)), None)
            if (
                twin is None
                or name in table.stated
                or not has_word(name, frozenset({"id", "uid", "key", "guid", "code"}))
            ):
                continue
            ids = set(table.distinct(name))
            is_key = len(parent.distinct(twin)) == len(parent)
            if is_key and len(ids & set(parent.distinct(twin))) > _SHARED_IDS * len(ids):
                table.uses[name] = Use(roles.LINK)
                if twin not in parent.uses:
                    parent.uses[twin] = Use(roles.LINK)
                break


def _site_in_parts(tables: list[Table]) -> None:
    """A stream and a section name a site together, if every table has both and one alone would merge sites."""
    table = tables[0]
    if table.has(roles.LINK) or table.has(roles.WITH_SITE) or col.SITE_ID in table.with_role(col.SITE_ID):
        return
    # A row with all its passes is a whole catch, so its channel unit was fished apart from the others.
    kinds = STREAM | SECTION | SITE | ({"unit"} if table.series(col.PASS) else set())
    places = [name for name in table.free() if names_a_place(name, kinds)]
    places = [name for name in places if table.filled(name).all() and all(other.free(name) for other in tables)]
    parts = table.with_role(col.SITE_ID)
    before = list(parts)
    for name in sorted(places, key=lambda name: has_word(name, STREAM)):
        if not parts or _parts_sites(table, name, parts):
            # `POSE.point.02` says all that `POSE` does.
            holds_others = parts and all(_is_within(table, part, name) for part in parts)
            if holds_others:
                parts = [name]
            elif parts and _is_other_name(table, name, parts):
                for other in tables:
                    other.uses |= dict.fromkeys(other.free(name)[:1], Use(roles.PERIOD))
            else:
                parts = [*parts, name]
    if parts == before:
        return
    for other in tables:
        found = [next(iter(other.free(name)), None) for name in parts]
        if not set(before) <= set(parts):
            other.uses = {name: use for name, use in other.uses.items() if use.role != col.SITE_ID}
        other.uses |= {name: Use(col.SITE_ID) for name in found if name}
    if before:
        detail = tr("'{before}' alone would join different places, so a site is named by {parts}.").format(
            before=before[0], parts=some_of(parts)
        )
        table.report_whole(
            WARNING if len(parts) > 1 else NOTE, tr_later("site in parts"), detail, tr("A recipe can say otherwise.")
        )


def _is_other_name(table: Table, name: str, parts: list[str]) -> bool:
    """A second name for the site, which seldom differs within a visit, parts those few visits and not the sites."""
    if not _SITE_CLUE.fits(name) or table.has(col.VISIT_ID) or table.has(roles.PERIOD):
        return False
    names_a_visit = table.text(name).groupby(_groups(table, [*parts, *_columns(table, *_WHEN)])).nunique()
    return bool((names_a_visit > 1).mean() < _SELDOM)


def _is_within(table: Table, part: str, whole: str) -> bool:
    pairs = pd.DataFrame({"part": table.text(part), "whole": table.text(whole)}).dropna().drop_duplicates()
    return all(text.startswith(start) and not start.isdigit() for start, text in zip(pairs["part"], pairs["whole"]))


def _parts_sites(table: Table, name: str, parts: list[str]) -> bool:
    """Whether a column divides sites. A site's or a stream's name may just be spelt anew in another year."""
    is_numbered = all(site.isdigit() for site in table.distinct(parts[0])) and has_word(name, STREAM)
    is_section = names_a_place(name, SECTION) or names_a_place(parts[0], SECTION)
    return _varies(table, name, parts if is_section or is_numbered else [*parts, *_columns(table, *_WHEN)])


def _site_rule(table: Table) -> str | None:
    """For a catch table alone: each row is a unit if it holds a whole catch and no site tells the rows apart."""
    sites = table.with_role(col.SITE_ID)
    if table.has(roles.WITH_SITE) or any(plain(name) in map(plain, names.SITE) for name in sites):
        return None
    holds_all = bool(table.series(col.PASS) or table.has(roles.MARKED)) and not table.has(col.SPECIES)
    if not holds_all:
        # Any other column of text or of whole numbers might be the site.
        may_be_named = any(table.frame[name].dtype.kind in "Oiu" for name in table.free())
        return None if sites or may_be_named or position_columns(table) else WHOLE_TABLE
    splitting = [name for name in table.free() if splits_species(table, name)]
    keys = [*sites, *_columns(table, *_WHEN, col.SIZE_CLASS), *splitting]
    if sites and not _groups(table, keys).duplicated().any():
        return None
    units = [name for name in table.free() if names_a_place(name, UNIT) and table.filled(name).all()]
    if units and not _groups(table, [*keys, *units]).duplicated().any():
        table.uses |= dict.fromkeys(units, Use(col.SITE_ID))
        return None
    for name in sites:
        del table.uses[name]
    return EACH_ROW
