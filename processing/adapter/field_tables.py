"""A user's table, read from its own file where that is text or a spreadsheet.

QGIS's reading of those loses what the core needs: it cannot open UTF-16, takes a title for the header, and turns the
id 007 into 7. A selection, a filter and the layer's geometry are still QGIS's, joined to the file's rows by feature id.
"""

from __future__ import annotations

import itertools
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
    QgsVectorLayer,
)

from ...core.errors import SurveyError
from ...core.feedback import Feedback, some_of
from ...core.field import kit_format as kit
from ..text import tr
from .layer_files import is_narrowed, layer_file
from .parameters import Call, Deferred
from .reading import read_records
from .records import Records
from .sources import SOURCE_TYPES, TABLE, Layer
from .workbooks import SHEET_ENDINGS, open_workbook, with_true_dates

TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".psv")
# Names the file of a table among its `attrs`, so that a recipe can find the tables beside it.
PATH = "path"
SHEET = "sheet"
DELIMITED_TEXT = "delimitedtext"


def _plain_file(value: Any) -> tuple[Path, str] | None:
    """The path and sheet in a value such as `catch.xlsx|layername=2026`; None if it is anything else."""
    path, _, sheet = value.partition("|layername=") if isinstance(value, str) else ("", "", "")
    is_ours = Path(path).suffix.lower() in (*TEXT_ENDINGS, *SHEET_ENDINGS, ".gpkg")
    return (Path(os.path.realpath(path)), sheet) if is_ours and "|" not in sheet and os.path.isfile(path) else None


class _AnyTable(QgsProcessingParameterFeatureSource):
    """Lets through the files that we read and QGIS cannot."""

    def checkValueIsAcceptable(self, value: Any, context: QgsProcessingContext | None = None) -> bool:
        return _plain_file(value) is not None or super().checkValueIsAcceptable(value, context)


@dataclass(frozen=True)
class _Origin:
    """Where a table is stored, and its layer if it was given as one."""

    path: Path
    sheet: str
    layer: QgsVectorLayer | None = None


@dataclass(frozen=True)
class FieldTable(Layer):
    """Any layer or table as a DataFrame for `core.field.table.Table`; None if optional and not given.

    From a text file or a spreadsheet the cells are as written, and the index is the row number in the file.

    Attributes:
        encoding: Names the `Text` parameter, if the algorithm has it, that gives the encoding of text files.
        sheets: The names that this table goes by in a workbook or GeoPackage given as a whole; the field kit's first.
        kit_from: Other parameters. If this one is left empty and one of those is from a field kit, so is this.
    """

    shapes: tuple[str, ...] = (TABLE,)
    encoding: str = "ENCODING"
    sheets: tuple[str, ...] = ()
    kit_from: tuple[str, ...] = ()

    def definition(self) -> QgsProcessingParameterDefinition:
        return _AnyTable(self.name, self.label, [SOURCE_TYPES[shape] for shape in self.shapes])

    def read(self, call: Call) -> Deferred | None:
        origin = self._origin(call, self.name) if call.is_given(self.name) else self._beside_in_kit(call)
        if origin is None:
            return super().read(call)
        ending = origin.path.suffix.lower()
        is_kit = _is_kit(origin.path, call.feedback)
        if ending == ".gpkg" and not origin.sheet and origin.layer is None:
            origin = replace(origin, sheet=self._table_in(origin.path, call.feedback))
        if _is_as_stored(origin):
            return self._from_file(call, origin, is_kit)
        if origin.layer is None:
            value = f"{origin.path}|layername={origin.sheet}" if origin.sheet else str(origin.path)
            call = replace(call, values={**call.values, self.name: value})
        table = Layer.read(replace(self, may_be_empty=self.may_be_empty or is_kit), call)
        if table is not None and is_kit and ending == ".gpkg" and origin.sheet == kit.VISITS:
            return _with_passes(table, origin.path, call.feedback)
        return table

    def stored_at(self, call: Call) -> str:
        """The path of the table's file; "" if it has none."""
        origin = self._origin(call, self.name) if call.is_given(self.name) else None
        return "" if origin is None else str(origin.path)

    def _origin(self, call: Call, name: str) -> _Origin | None:
        """None for a layer that has no file."""
        # The dialog may pass a loaded layer as its path, and the layer can have edits or joins that the file lacks.
        if (plain := _plain_file(call.values[name])) and not _is_loaded(call, call.values[name]):
            return _Origin(*plain)
        layer = replace(self, name=name).layer(call)
        path, sheet = layer_file(layer) if layer is not None else ("", "")
        return _Origin(Path(path), sheet, layer) if os.path.isfile(path) else None

    def _beside_in_kit(self, call: Call) -> _Origin | None:
        for name in filter(call.is_given, self.kit_from):
            other = self._origin(call, name)
            if other is not None and _is_kit(other.path, call.feedback):
                call.feedback.note(tr("'{0}' is taken from the field kit {1}.").format(self.label, other.path.name))
                with open_workbook(other.path) as workbook:
                    return _Origin(other.path, next(iter(self._named(workbook.names)), self.sheets[0]))
        return None

    def _named(self, names: list[str]) -> list[str]:
        return [name for wanted in self.sheets for name in names if name.strip().lower() == wanted]

    def _table_in(self, path: Path, feedback: Feedback) -> str:
        """The table of a GeoPackage that goes by this one's name, or else its first."""
        with open_workbook(path) as workbook:
            names = [name for name in workbook.names if name != "layer_styles"]
        if len(names) < 2:
            return ""
        matching = self._named(names)
        chosen = matching[0] if matching else names[0]
        self._say_choice(chosen, names, path, feedback)
        return chosen

    def _say_choice(self, chosen: str, names: list[str], path: Path, feedback: Feedback) -> None:
        text = tr("'{0}' is read from '{1}' in {2}, which has {3}; to read another, load it as a layer.")
        say = feedback.note if self._named(names) else feedback.warn
        say(text.format(self.label, chosen, path.name, some_of(names)))

    def _from_file(self, call: Call, origin: _Origin, is_kit: bool) -> Deferred:
        call.input_files.append((str(origin.path), ""))
        layer = origin.layer
        value = call.values.get(self.name)
        settings = _text_settings(layer)
        has_encoding = call.algorithm.parameterDefinition(self.encoding) is not None
        encoding = call.algorithm.parameterAsString(call.values, self.encoding, call.context) if has_encoding else ""
        encoding = encoding.strip() or settings.get("encoding", "UTF-8").replace("System", "UTF-8")
        is_partial = layer is not None and bool(is_narrowed(value) or layer.subsetString())
        needs_features = layer is not None and (is_partial or layer.isSpatial())
        features = read_records(self.source(call), call.feedback, names=()) if needs_features else None
        by_line = layer is not None and layer.providerType() == DELIMITED_TEXT
        path = origin.path
        sheet = origin.sheet

        def make(feedback: Feedback) -> Any:
            if path.suffix.lower() in SHEET_ENDINGS:
                table = self._sheet(path, sheet, feedback)
                ids = list(table.index)
            else:
                table, ids = _text(path, None if encoding.upper() == "UTF-8" else encoding, by_line, feedback)
            table = table if features is None else _as_in_layer(table, ids, features, is_partial)
            table.attrs[PATH] = str(path)
            if table.empty and not (self.may_be_empty or is_kit):
                text = tr("{0}, given for '{1}', has no rows").format(path.name, self.label)
                if not self.optional:
                    raise SurveyError(text + tr("; choose a table, or a selection, that has some."))
                feedback.warn(text + ".")
            return table

        return Deferred(make)

    def _sheet(self, path: Path, sheet: str, feedback: Feedback) -> Any:
        """The sheet given, or else the one that goes by this table's name, or else the one most like data."""
        from ...core.tables.files import likeness_to_data, table_from_rows

        with open_workbook(path) as workbook:
            if (sheet and sheet not in workbook.names) or not workbook.names:
                text = tr("{0} has no sheet '{1}' with anything in it; choose one of: {2}.")
                raise SurveyError(text.format(path.name, sheet, some_of(workbook.names)))
            if sheet:
                wanted = [sheet]
            elif matching := self._named(workbook.names):
                wanted = matching[:1]
            else:
                wanted = workbook.names
            sheets = {name: workbook.rows(name, feedback) for name in wanted}
        chosen = max(sheets, key=lambda name: likeness_to_data(sheets[name]))
        if not sheet and len(workbook.names) > 1:
            self._say_choice(chosen, workbook.names, path, feedback)
        return table_from_rows(with_true_dates(path, sheets[chosen]), f"{path.name} ({chosen})", feedback)


def read_table_file(path: Path, sheet: str, encoding: str | None, feedback: Feedback) -> Any:
    """A text file or a sheet as a table of text, without a layer."""
    if path.suffix.lower() in SHEET_ENDINGS:
        table = FieldTable("", path.stem, "")._sheet(path, sheet, feedback)
    else:
        table = _text(path, encoding, False, feedback)[0]
    table.attrs |= {PATH: str(path), SHEET: sheet}
    return table


def _is_loaded(call: Call, source: str) -> bool:
    project = call.context.project()
    layers = project.mapLayers().values() if project is not None else ()
    return any(layer.source() == source for layer in layers)


def _text_settings(layer: QgsVectorLayer | None) -> dict[str, str]:
    """What the user chose in Add Delimited Text Layer."""
    if layer is None or layer.providerType() != DELIMITED_TEXT:
        return {}
    return {key: values[0] for key, values in parse_qs(urlsplit(layer.source()).query).items()}


def _is_as_stored(origin: _Origin) -> bool:
    """Whether the table is a text file or sheet, to which QGIS has added nothing that only it can read."""
    layer = origin.layer
    if origin.path.suffix.lower() not in (*TEXT_ENDINGS, *SHEET_ENDINGS):
        return False
    if layer is None:
        return True
    settings = _text_settings(layer)
    is_usual = settings.get("type", "csv") == "csv" and settings.get("delimiter", ",") in (",", ";", "|", "\t", "\\t")
    is_plain = not layer.isModified() and layer.fields().count() == layer.dataProvider().fields().count()
    return is_usual and is_plain and settings.get("useHeader", "yes").lower() != "no"


def _is_kit(path: Path, feedback: Feedback) -> bool:
    """Whether the file is a field kit or its template. One of an unknown format is refused."""
    if path.suffix.lower() not in (".gpkg", *SHEET_ENDINGS):
        return False
    with open_workbook(path) as workbook:
        if kit.INFO in workbook.names:
            kit.check_version(workbook.rows(kit.INFO, feedback), path.name)
        return kit.INFO in workbook.names


def _text(path: Path, encoding: str | None, by_line: bool, feedback: Feedback) -> tuple[Any, list[int]]:
    """The table, and the feature id that QGIS gives each row: its line, or its place among the lines not empty."""
    from ...core.tables.files import split_text

    text = split_text(path, encoding, feedback)
    table = text.table(feedback)
    ids = text.lines if by_line else [count - 1 for count in itertools.accumulate(map(bool, text.rows))]
    return table, [ids[row - 1] for row in table.index]


def _as_in_layer(table: Any, ids: list[int], features: Records, is_partial: bool) -> Any:
    """The rows that are among the layer's `features`, with their geometry."""
    import geopandas as gpd

    from .frames import to_frame

    layer = to_frame(features)
    if is_partial:
        kept = [row_id in layer.index for row_id in ids]
        table = table.loc[kept]
        ids = list(itertools.compress(ids, kept))
    if features.wkb is None:
        return table
    cells = table.drop(columns=[name for name in table.columns if name.lower() in ("wkt", "geometry")])
    placed = gpd.GeoDataFrame(cells, geometry=layer.geometry.reindex(ids).array)
    placed.attrs = table.attrs
    return placed


def _with_passes(visits: Deferred, path: Path, feedback: Feedback) -> Deferred:
    """A kit's visits with the last pass of each in its pass table, which the reader sets against `passes`."""
    with open_workbook(path) as workbook:
        rows = workbook.rows(kit.PASSES, feedback, ("visit_id", "pass")) if kit.PASSES in workbook.names else []
    last_pass = dict(sorted((visit, number) for visit, number in rows if visit is not None and number is not None))

    def make(feedback: Feedback) -> Any:
        table = visits.make(feedback)
        return table.assign(**{"pass": table["visit_id"].map(last_pass)}) if "visit_id" in table else table

    return Deferred(make)
