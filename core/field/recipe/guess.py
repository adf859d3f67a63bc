"""From the tables, and what the user has said of them, to a whole recipe."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...tables.problems import WARNING, Problems
from ...tables.table import Table
from ...tables.uses import IGNORE, UNUSED, Use
from ...text import tr, tr_later
from ..options import ReadingOptions
from . import roles
from .doubts import doubts_of_counts
from .guess_columns import ColumnGuess, is_standard
from .guess_keys import guess_keys
from .guess_position import guess_position
from .recipe import Recipe

REMEDY = tr("pick the right column in the advanced parameters, or give each its role in Import field data")
# Without one of these, fish would be counted wrongly.
_ESSENTIAL = (col.SITE_ID, col.DATE, col.SPECIES, col.PASS, col.COUNT, col.METHOD, roles.WITH_SITE, roles.WITH_VISIT)
_COLUMNS_NAMED = 15


@dataclass(frozen=True)
class Guess:
    """A recipe that gives every column a role, the `tables` with those roles, and what only the user can settle."""

    recipe: Recipe
    tables: dict[str, Table]
    doubts: list[str]

    def require_certain(self) -> None:
        """Stop where two readings would give different numbers."""
        if self.doubts:
            raise SurveyError(f"{'. '.join(self.doubts)}; {REMEDY}.")


def guess_recipe(frames: dict[str, pd.DataFrame], options: ReadingOptions, problems: Problems) -> Guess:
    """Complete the recipe of `options` for `frames`, which go by the names in `roles.SURVEY_TABLES`."""
    recipe = options.settled()
    tables = {kind: open_table(frames[kind], kind, options, problems) for kind in roles.SURVEY_TABLES if kind in frames}
    doubts = []
    for kind, table in tables.items():
        is_drawn = isinstance(table.frame, gpd.GeoDataFrame) and table.frame.geometry.notna().any()
        is_lines = kind == roles.SITES and is_drawn and table.frame.geom_type.str.contains("LineString").any()
        if not is_drawn:
            guess_position(table, recipe.crs, in_any_form=kind != roles.SITES)
        doubts += ColumnGuess(table, kind, bool(is_lines)).run() + doubts_of_counts(table, kind)
    if any(map(is_standard, tables.values())):
        recipe = replace(recipe, visit_days=recipe.visit_days or 1)
    site_rules = {kind: recipe.table(kind).site for kind in tables}
    guess_keys(tables, site_rules)
    for kind, table in tables.items():
        table.uses = {name: table.uses.get(name, Use(UNUSED)) for name in table.names}
        recipe = recipe.with_table(kind, columns=dict(table.uses), site=site_rules[kind])
    return Guess(recipe, tables, doubts)


def open_table(frame: pd.DataFrame, kind: str, options: ReadingOptions, problems: Problems | None = None) -> Table:
    """A table whose columns have the roles that the recipe states and, over those, the ones that the user picked."""
    recipe = options.settled()
    table = Table(frame, roles.WHAT[kind], problems, recipe.decimal, label=roles.LABELS[kind])
    picked = {table.named(name): Use(role) for name, role in options.picked(kind)}
    overridden = {roles.stem_and_number(use.role)[0] for use in picked.values()}
    missing = {}
    for heading, use in recipe.table(kind).columns.items():
        name = table.spelt_like(heading)
        is_overridden = roles.stem_and_number(use.role)[0] in overridden
        if name is not None:
            table.uses[name] = Use(UNUSED) if is_overridden else use
        elif use.role not in (UNUSED, IGNORE) and not is_overridden:
            missing[heading] = use.role
    _report_missing(table, missing)
    for name, use in picked.items():
        before = recipe.table(kind).columns.get(name)
        table.uses[name] = before if before and before.role == use.role else use
    table.stated = set(table.uses)
    return table


def _report_missing(table: Table, missing: dict[str, str]) -> None:
    if essential := [heading for heading, role in missing.items() if role in _ESSENTIAL]:
        raise SurveyError(
            tr(
                "The recipe needs the column {column} in {what}, which has {names}; choose the recipe made for this "
                "table, or correct it in Import field data."
            ).format(
                column=some_of(repr(name) for name in essential),
                what=table.what,
                names=some_of(table.names, _COLUMNS_NAMED),
            )
        )
    if missing:
        detail = tr("The recipe reads {missing}, which the table does not have.").format(missing=some_of(missing))
        table.report_whole(WARNING, tr_later("missing column"), detail, tr("The rest of the recipe is followed."))


def place_tables(recipe: Recipe, frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables under the names that the recipe has for them: a table of batches may have been given as the catch."""
    placed = dict(frames)
    for given, other in ((roles.CATCH, roles.BATCHES), (roles.VISITS, roles.EFFORT)):
        headings = frames[given].columns if given in frames and other not in frames else ()
        if recipe.table(other).fits(headings) and not recipe.table(given).fits(headings):
            placed[other] = placed.pop(given)
    return placed
