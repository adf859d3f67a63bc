"""A recipe, and the JSON file that keeps it."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...spelling import plain
from ...tables.dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST
from ...tables.uses import IGNORE, UNUSED, Use
from ...text import tr
from .. import methods
from . import roles

FORMAT = "watershed_sampler_recipe"
# Raise this when an older reader would misread a new recipe. Every later release must read every earlier version.
VERSION = 1
EACH_ROW = "each_row"
WHOLE_TABLE = "whole_table"
MOST_VISIT_DAYS = 60
_CHOICES = {
    "date_order": (DAY_FIRST, MONTH_FIRST, YEAR_FIRST),
    "decimal": (".", ","),
    "site": (EACH_ROW, WHOLE_TABLE),
    "visit_days": range(1, MOST_VISIT_DAYS + 1),
    "part": range(1, 100),
    "blank_is_zero": (True, False),
    "blank_is_as_above": (True, False),
    "batches_include_measured": (True, False),
}
_NESTED = ("tables", "columns", "words")


@dataclass(frozen=True)
class TableRecipe:
    """How to read one table.

    Attributes:
        columns: The use of each column, by its heading. Columns that are not listed are guessed.
        site: Where no column names the site: `each_row` or `whole_table`.
        file: Where the table is if it is not given: a name such as `*bulkCount*.csv`, in the folder of the others.
        sheet: Its sheet in that file or, without one, in the workbook of the others.
    """

    columns: dict[str, Use] = field(default_factory=dict)
    site: str | None = None
    file: str | None = None
    sheet: str | None = None

    def fits(self, headings: Iterable[str]) -> bool:
        """Whether a table has every column that is read from it."""
        read = [name for name, use in self.columns.items() if use.role not in (UNUSED, IGNORE)]
        return bool(read) and set(map(plain, read)) <= set(map(plain, headings))


@dataclass(frozen=True)
class Recipe:
    """What the field tables mean. Whatever is left unsaid is guessed.

    Attributes:
        name: For people.
        tables: By the names in `roles.WHAT`.
        words: For a role such as `species` or `status`, what each of the user's words stands for.
        date_order: `day_first`, `month_first` or `year_first`.
        decimal: `.` or `,`.
        crs: The CRS of coordinate columns.
        visit_days: Catches at one site within this many days are one visit; 1 keeps every date apart.
        blank_is_zero: Whether an empty count of a pass that was made means that none were caught.
        batches_include_measured: Whether the batch table's counts include the catch table's fish, or add to them.
        blank_is_as_above: Whether an empty site, date, species or the like is the one in the row above.
    """

    name: str | None = None
    tables: dict[str, TableRecipe] = field(default_factory=dict)
    words: dict[str, dict[str, str]] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    crs: str | None = None
    visit_days: int | None = None
    blank_is_zero: bool | None = None
    batches_include_measured: bool | None = None
    blank_is_as_above: bool | None = None

    def table(self, kind: str) -> TableRecipe:
        """What is said of one table, which may be nothing."""
        return self.tables.get(kind, TableRecipe())

    def with_table(self, kind: str, **changes: Any) -> Recipe:
        """A copy in which some things are said differently of one table."""
        return replace(self, tables=self.tables | {kind: replace(self.table(kind), **changes)})

    def to_json(self) -> str:
        """The text of a recipe file."""
        tables = {
            kind: _said(vars(table) | {"columns": {name: _short(use) for name, use in table.columns.items()}})
            for kind, table in self.tables.items()
        }
        content = {"format": FORMAT, "version": VERSION} | _said(vars(self) | {"tables": tables})
        return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def _said(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, {})}


def _short(use: Use) -> str | dict[str, Any]:
    return use.role if use == Use(use.role) else _said(asdict(use))


def load_recipe(path: str | Path) -> Recipe:
    """The recipe in a file."""
    from ...tables.files import decode

    path = Path(path)
    try:
        return parse_recipe(decode(path.read_bytes(), path.name), path.name)
    except OSError as error:
        raise SurveyError(
            tr("The recipe {path} cannot be read ({reason}); choose a recipe file.").format(
                path=path, reason=error.strerror
            )
        ) from error


def parse_recipe(text: str, name: str = tr("the recipe")) -> Recipe:
    """The recipe in the text of a file called `name`. Anything in it that is not understood is an error."""
    remedy = tr("make one with Import field data")
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise SurveyError(
            tr("{name} is not a recipe ({error}); {remedy}.").format(name=name, error=error, remedy=remedy)
        ) from error
    if not isinstance(content, dict) or "version" not in content:
        raise SurveyError(tr("{name} is not a recipe; {remedy}.").format(name=name, remedy=remedy))
    version = content.pop("version")
    if version not in range(1, VERSION + 1):
        raise SurveyError(
            tr(
                "{name} is a recipe of version {version}, and this Watershed Sampler reads up to version {newest}; "
                "update the plugin."
            ).format(name=name, version=version, newest=VERSION)
        )
    if content.pop("format", None) != FORMAT:
        raise SurveyError(tr("{name} is not a recipe; {remedy}.").format(name=name, remedy=remedy))
    try:
        return _recipe(content)
    except SurveyError as error:
        raise SurveyError(
            tr("In {name}, {error}; correct it, or {remedy}.").format(name=name, error=error, remedy=remedy)
        ) from error


def _entries(value: Any, place: str, known: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise SurveyError(tr("{place} must be a list of names and values in curly brackets").format(place=place))
    for key in value:
        if known is not None and key not in known:
            raise SurveyError(
                tr("'{key}' in {place} is not one of {known}").format(key=key, place=place, known=some_of(known, 12))
            )
    return value


def _settings(value: Any, place: str, kind: type) -> dict[str, Any]:
    """The entries of `value`, checked as arguments of the dataclass `kind`."""
    said = _said(_entries(value, place, [entry.name for entry in fields(kind)]))
    for key, setting in said.items():
        is_valid = setting in _CHOICES[key] if key in _CHOICES else key in _NESTED or isinstance(setting, str)
        if not is_valid:
            allowed = some_of(_CHOICES.get(key, ["text"]), 4)
            raise SurveyError(
                tr("'{key}' in {place} cannot be {value} (it takes {allowed})").format(
                    key=key, place=place, value=json.dumps(setting), allowed=allowed
                )
            )
    return said


def _recipe(content: dict[str, Any]) -> Recipe:
    said = _settings(content, tr("the settings"), Recipe)
    tables = _entries(said.get("tables", {}), tr("the tables"), roles.WHAT)
    words = {}
    for role, pairs in _entries(said.get("words", {}), tr("the words"), roles.WORDED).items():
        words[role] = {
            word: str(ours) for word, ours in _entries(pairs, tr("the words for {role}").format(role=role)).items()
        }
    for word, ours in words.get(col.METHOD, {}).items():
        if methods.parse_method(ours) is None:
            raise SurveyError(
                tr("the method '{word}' must stand for one of {methods}").format(
                    word=word, methods=some_of(methods.METHODS)
                )
            )
    return Recipe(**said | {"tables": {kind: _table(kind, table) for kind, table in tables.items()}, "words": words})


def _table(kind: str, value: Any) -> TableRecipe:
    said = _settings(value, roles.WHAT[kind], TableRecipe)
    columns = {}
    for name, use in _entries(
        said.get("columns", {}), tr("the columns of {what}").format(what=roles.WHAT[kind])
    ).items():
        parts = _settings({"role": use} if isinstance(use, str) else use, tr("column '{name}'").format(name=name), Use)
        if not roles.is_role(kind, parts.get("role", "")):
            raise SurveyError(
                tr("'{role}' is no role for column '{name}' of {what}").format(
                    role=parts.get("role", ""), name=name, what=roles.WHAT[kind]
                )
            )
        columns[name] = Use(**parts)
    return TableRecipe(**said | {"columns": columns})
