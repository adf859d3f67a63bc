"""A recipe as a parameter, and the tables that it finds beside the ones given."""

from __future__ import annotations

from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingParameterFile

from ...core.errors import SurveyError
from ...core.feedback import Feedback, some_of
from ...core.field.recipe import roles
from ...core.field.recipe.recipe import Recipe, TableRecipe
from ...core.field.recipe.shipped import find_recipe
from ..text import tr
from .field_tables import PATH, read_table_file
from .parameters import Call, Deferred, Parameter
from .workbooks import SHEET_ENDINGS, open_workbook


@dataclass(frozen=True)
class RecipeFile(Parameter):
    """A `Recipe`, from its file or by the name of a shipped one; None if not given."""

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFile(
            self.name, self.label, fileFilter=tr("Recipes") + " (*.json);;" + tr("All files") + " (*)"
        )

    def read(self, call: Call) -> Deferred | None:
        if not call.is_given(self.name):
            return None
        path = call.algorithm.parameterAsString(call.values, self.name, call.context).strip()
        call.input_files.append((path, ""))
        return Deferred(lambda feedback: find_recipe(path)) if path else None


def with_linked_tables(
    recipe: Recipe, tables: dict[str, Any], encoding: str | None, feedback: Feedback
) -> dict[str, Any]:
    """The survey's `tables`, and those that were not given but that the recipe says where to find."""
    from ...core.field.recipe.guess import place_tables

    tables = place_tables(recipe, tables)
    stored = [Path(table.attrs[PATH]) for table in tables.values() if PATH in table.attrs]
    for kind in roles.SURVEY_TABLES:
        wanted = recipe.table(kind)
        if kind in tables or not (wanted.file or wanted.sheet):
            continue
        if found := _find(wanted, stored[0]) if stored else None:
            tables[kind] = read_table_file(*found, encoding, feedback)
            name = " ".join(filter(None, (found[0].name, found[1])))
            feedback.note(tr("The recipe takes {0} from {1}.").format(roles.WHAT[kind], name))
        else:
            text = tr(
                "The recipe looks for {0} ({1}) beside the others, and it is not there; whatever it holds is left out."
            )
            feedback.warn(text.format(roles.WHAT[kind], wanted.file or wanted.sheet))
    return tables


def _find(wanted: TableRecipe, beside: Path) -> tuple[Path, str] | None:
    """The file and sheet of a table: in the folder of `beside` or, failing that, in that workbook itself."""
    name = _only([path.name for path in beside.parent.iterdir()], wanted.file) if wanted.file else None
    if name is None:
        sheet = _sheet(beside, wanted.sheet) if wanted.sheet else None
        return (beside, sheet) if sheet else None
    path = beside.parent / name
    return path, (_sheet(path, wanted.sheet) if wanted.sheet else None) or ""


def _sheet(path: Path, pattern: str) -> str | None:
    if path.suffix.lower() not in SHEET_ENDINGS:
        return None
    with open_workbook(path) as workbook:
        return _only(workbook.names, pattern)


def _only(names: list[str], pattern: str) -> str | None:
    found = sorted(name for name in names if name == pattern or fnmatchcase(name.lower(), pattern.lower()))
    if len(found) > 1:
        text = tr("The recipe looks for {0}, and finds {1}; keep each survey's tables in a folder of their own.")
        raise SurveyError(text.format(pattern, some_of(found)))
    return found[0] if found else None
