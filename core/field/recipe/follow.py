"""Following a recipe: each table gets one column for each role, and linked tables become one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct, group_numbers, pass_number
from ...tables.dates import without_time
from ...tables.matching import match_ids, name_key
from ...tables.problems import ERROR
from ...tables.table import Table
from ...tables.uses import IGNORE, UNUSED, Use
from ...text import tr, tr_later
from ..options import ReadingOptions
from . import roles
from .guess import open_table
from .guess_keys import PARENTS
from .guess_position import position_columns
from .recipe import EACH_ROW, Recipe

ONLY_SITE = "all"
BETWEEN_PARTS = " / "
_WHEN = (col.DATE, col.YEAR, roles.MONTH, roles.DAY, roles.PERIOD)
_FILLED_DOWN = (col.SITE_ID, roles.WITH_SITE, col.VISIT_ID, roles.WITH_VISIT, roles.LINK, *_WHEN, col.GEAR, col.METHOD)
_MEASURED = (col.LENGTH_MM, col.WEIGHT_G)
_INHERITED = (col.SITE_ID, col.VISIT_ID, col.DATE, col.YEAR, col.GEAR, col.METHOD, col.PASS)


def table_by_recipe(frame: pd.DataFrame, kind: str, options: ReadingOptions) -> Table:
    """A table that stands alone, such as one of redds. Its reader finds by name what the recipe leaves unsaid."""
    table = open_table(frame, kind, options)
    prepare(table, kind, options.settled())
    return table


def follow(recipe: Recipe, tables: dict[str, Table]) -> dict[str, Table]:
    """The catch, the visits and the sites, as far as they were given; batches join the catch, and effort the visits."""
    for kind, table in tables.items():
        prepare(table, kind, recipe)
    for kind, parents in PARENTS.items():
        for parent in parents:
            if kind in tables and parent in tables:
                _inherit(tables[kind], tables[parent])
    if roles.VISITS in tables and roles.EFFORT in tables:
        _share_keys(tables[roles.VISITS], tables[roles.EFFORT])
        _share_keys(tables[roles.EFFORT], tables[roles.VISITS])
    followed = {roles.SITES: tables[roles.SITES]} if roles.SITES in tables else {}
    for main, more in ((roles.CATCH, roles.BATCHES), (roles.VISITS, roles.EFFORT)):
        given = [tables[kind] for kind in (main, more) if kind in tables]
        if given:
            followed[main] = given[0] if len(given) == 1 else _stacked(*given, of_fish=main == roles.CATCH)
    return followed


def prepare(table: Table, kind: str, recipe: Recipe) -> None:
    """Join what the recipe spreads over several columns, part what it keeps in one, and translate its words."""
    _refuse_doubled_roles(table)
    table.used |= set(table.with_role(IGNORE))
    if recipe.blank_is_as_above and kind != roles.SITES:
        _fill_down(table)
    for both, role in ((roles.WITH_SITE, col.SITE_ID), (roles.WITH_VISIT, col.VISIT_ID)):
        for name in table.with_role(both):
            _split_off_pass(table, name, role)
    for role in (col.SITE_ID, col.VISIT_ID):
        if len(parts := table.with_role(role)) > 1:
            table.derive(" + ".join(parts), _joined(table, parts, BETWEEN_PARTS), role, instead_of=parts)
    if table.has(roles.DAY) or table.has(roles.MONTH):
        parts = [name for role in (col.YEAR, roles.MONTH, roles.DAY) for name in table.with_role(role)]
        if len(parts) < 3 or table.has(col.DATE):
            raise SurveyError(
                tr("A date in parts in {what} needs a year, a month and a day, and no other date.").format(
                    what=table.what
                )
            )
        table.derive(" + ".join(parts), _joined(table, parts, "-"), col.DATE, instead_of=parts[1:])
    for name in table.with_role(roles.WHOLE_UNIT):
        if roles.WHOLE_UNIT not in table.names:
            table.derive(roles.WHOLE_UNIT, table.text(name), UNUSED)
    rule = recipe.table(kind).site
    if rule and not table.has(col.SITE_ID):
        sites = "row " + table.where[col.ROW].astype(str) if rule == EACH_ROW else table.text(None).fillna(ONLY_SITE)
        table.derive("(site)", sites, col.SITE_ID)
    is_named = any(map(table.has, (col.SITE_ID, col.VISIT_ID, roles.LINK)))
    if kind == roles.CATCH and not is_named and table.has(col.COUNT) and (position := position_columns(table)):
        table.derive("(site)", _joined(table, position, BETWEEN_PARTS), col.SITE_ID)
    for role, pairs in recipe.words.items():
        for name in table.with_role(role) or (table.free(role) if kind not in roles.SURVEY_TABLES else []):
            table.put(name, _translated(table.text(name), pairs))


def _fill_down(table: Table) -> None:
    """An empty key takes the value above it. A species or a pass does so only within a site, in a row with a catch."""
    keys = [name for role in _FILLED_DOWN for name in table.with_role(role)]
    for name in keys:
        table.put(name, _as_above(table.text(name), table.text(None).fillna("")))
    site = pd.Series(group_numbers([table.text(name) for name in keys]) if keys else 0, index=table.frame.index)
    of_fish = [name for name, use in table.uses.items() if roles.holds_counts(use.role) or use.role in _MEASURED]
    has_catch = np.any([table.filled(name) for name in of_fish], axis=0)
    for name in (*table.with_role(col.SPECIES), *table.with_role(col.PASS)) if of_fish else ():
        table.put(name, _as_above(table.text(name), site).where(has_catch, table.text(name)))


def _as_above(text: pd.Series, group: pd.Series) -> pd.Series:
    above = text.index.to_series().where(text.notna()).groupby(group).ffill()
    return text.where(above.isna(), text.to_numpy()[above.fillna(0).astype(int)])


def _translated(text: pd.Series, pairs: dict[str, str]) -> pd.Series:
    ours = {name_key(word): meaning for word, meaning in pairs.items()}
    return each_distinct(text, lambda word: ours.get(name_key(word), word))


def _refuse_doubled_roles(table: Table) -> None:
    times = Counter((use.role, use.species, use.size_class) for use in table.uses.values())
    for (role, *_), number in times.items():
        if number > 1 and role not in roles.SHARED:
            if roles.holds_counts(role):
                text = tr(
                    "The columns {columns} of {what} are all taken as {role}; keep one, or name the species of each."
                )
            else:
                text = tr("The columns {columns} of {what} are all taken as {role}; keep one.")
            raise SurveyError(text.format(columns=some_of(table.with_role(role)), what=table.what, role=role))


def _joined(table: Table, parts: list[str], between: str) -> pd.Series:
    """None where all parts are empty."""
    cells = pd.DataFrame({name: table.text(name) for name in parts})
    group = cells.groupby(parts, dropna=False, sort=False).ngroup()
    first = cells.assign(**{" group": group}).drop_duplicates(" group").to_numpy()
    return each_distinct(group, {row[-1]: between.join(filter(None, row[:-1])) or None for row in first}.get)


def _split_off_pass(table: Table, name: str, role: str) -> None:
    part = table.uses[name].part

    def split(text: str) -> tuple[str, str]:
        pieces = list(re.finditer(names.ID_PIECE, text))
        numbered = [piece for piece in pieces if pass_number(piece[0]) is not None]
        chosen = pieces[part - 1 : part] if part else numbered[-1:]
        if not chosen:
            return text, text
        start = re.sub(r"(?i)(?:[\W_]+(?:pass|run|haul|p))?[\W_]*$", "", text[: chosen[0].start()])
        return (start + text[chosen[0].end() :]).strip(" ._-/") or text, chosen[0][0]

    text = table.text(name)
    if not table.has(col.PASS):
        table.derive(f"{name} (pass)", each_distinct(text, lambda cell: split(cell)[1]), col.PASS)
    table.derive(f"{name} (rest)", each_distinct(text, lambda cell: split(cell)[0]), role)
    table.used.add(name)


def _inherit(table: Table, parent: Table) -> None:
    """Give each row the site, date, pass and so on of the row of `parent` that has its id."""
    for name in table.with_role(roles.LINK):
        own = [other for other in parent.with_role(roles.LINK) if len(parent.distinct(other)) == len(parent)]
        twin = parent.spelt_like(name) or next(iter(own or parent.with_role(col.VISIT_ID)), None)
        if twin is None or name in table.used:
            continue
        ids = parent.text(twin)
        matched = match_ids(table.text(name), ids.dropna().unique())
        if matched.isna().all() and parent.spelt_like(name) is None:
            continue  # The id is one for another table.
        table.used.add(name)
        details = [
            tr("'{text}' in '{name}' is not in {what}.").format(text=text, name=name, what=parent.what)
            for text in table.text(name)[matched.isna()]
        ]
        table.report(
            matched.isna(), ERROR, tr_later("unknown id"), details, tr("The row takes nothing from that table.")
        )
        _copy_roles(table, matched, parent, ids, _INHERITED)


def _share_keys(table: Table, other: Table) -> None:
    """Rows of one visit in two tables must have the same keys, though only one may name the gear or the date."""
    shared = [role for role in (col.SITE_ID, col.VISIT_ID, col.DATE, col.YEAR) if table.has(role) and other.has(role)]
    if col.VISIT_ID in shared:
        shared = [role for role in shared if role != col.DATE]

    def visits(source: Table) -> pd.Series:
        cells = [each_distinct(source.text(source.with_role(role)[0]), without_time).fillna("") for role in shared]
        return cells[0].str.cat(cells[1:], sep=BETWEEN_PARTS) if len(cells) > 1 else cells[0]

    if shared:
        _copy_roles(table, visits(table), other, visits(other), [role for role in _INHERITED if role != col.PASS])


def _copy_roles(table: Table, own_ids: pd.Series, source: Table, ids: pd.Series, wanted: Sequence[str]) -> None:
    """Give `table` the `wanted` roles that it lacks, wherever the rows of `source` with its id agree in them."""
    for role in wanted:
        for name in () if table.has(role) else source.with_role(role):
            text = each_distinct(source.text(name), without_time) if role == col.DATE else source.text(name)
            values = (
                pd.DataFrame({"id": ids, "value": text}).dropna().drop_duplicates().drop_duplicates("id", keep=False)
            )
            lookup = dict(zip(values["id"], values["value"]))
            table.derive(f"{name} (of the {source.label} table)", each_distinct(own_ids, lookup.get), role)


def _stacked(first: Table, second: Table, *, of_fish: bool) -> Table:
    """The rows of both tables, with the columns of one role under the first table's heading."""
    for table in (first, second) if of_fish else ():
        if table.series(col.PASS):
            raise SurveyError(
                tr("Beside a batch table, {what} must have a row a pass or a row a fish.").format(what=table.what)
            )
        if not table.has(col.COUNT):
            species = table.text(next(iter(table.with_role(col.SPECIES)), None))
            ones = each_distinct(species, lambda name: "0" if plain(name) in names.NO_FISH else "1")
            table.derive("(count)", ones.fillna("1"), col.COUNT)
    renamed = {}
    for name, use in second.uses.items():
        twins = [] if use.role in (UNUSED, IGNORE, roles.LINK, roles.GROUP) else first.with_role(use.role)
        if twins and second.unit(name) != first.unit(twins[0]):
            raise SurveyError(
                tr("'{name}' of {what} and '{other_name}' of {other_table} differ in unit; use one.").format(
                    name=name, what=second.what, other_name=twins[0], other_table=first.what
                )
            )
        is_clash = not twins and name in first.uses and first.uses[name] != use
        renamed[name] = twins[0] if twins else f"{name} (of the {second.label} table)" if is_clash else name
    uses: dict[str, Use] = {renamed[name]: use for name, use in second.uses.items()} | first.uses
    return first.followed_by(second, renamed, uses)
