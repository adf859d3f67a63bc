"""What an algorithm gives back: layers, files and key figures."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProperty,
)

from ...core.errors import SurveyError
from ...core.tables.records import FIRST_SPECIES
from ..styles import style_on_load
from ..styles.stored import save_style, style_text
from ..text import tr
from .parameters import Call, Parameter
from .records import Records
from .sources import LINES, POINTS, POLYGONS, SOURCE_TYPES, TABLE
from .staging import Staging, geopackage_layers
from .writing import fill, schema, write_file

_OGR_TABLE = re.compile(
    r"""ogr:dbname='(?P<path>(?:[^'\\]|\\.)+\.gpkg)'\s+table="(?P<layer>(?:[^"\\]|\\.)+)".*""", re.I
)
_LAYER_NAME = re.compile(r"(?P<path>.+\.gpkg)\|layername=(?P<layer>[^|]+)", re.I)
_PROVIDER = re.compile(r"[a-z]{2,}:", re.I)
_TYPE_WHEN_EMPTY = {POINTS: "Point", LINES: "LineString", POLYGONS: "Polygon", TABLE: "Point"}

# Takes what `compute` returned for an output and writes it; gives the value for the algorithm's results.
Writer = Callable[[Any], Any]


@dataclass(frozen=True)
class Output(Parameter):
    """An output. In `compute`, its input value says whether the user wants it."""

    def read(self, call: Call) -> Any:
        # The batch dialog wraps even an output that was left blank.
        return not self.optional or (call.is_given(self.name) and bool(_destination(call.values[self.name], call)))

    def unset(self) -> Any:
        return not self.advanced

    def reserve(self, call: Call, staging: Staging) -> Writer | None:
        """Check the destination before any work is done. None if the output is not wanted."""
        raise NotImplementedError

    def pack(self, value: Any, call: Call) -> Any:
        """On the worker: the result as plain Python."""
        return value


@dataclass(frozen=True)
class Sink(Output):
    """A layer or table from a (Geo)DataFrame. `style` names a function in `processing/styles`.

    An optional sink is still offered as a temporary layer in the dialog, unless it is `advanced`.
    """

    shape: str = LINES
    style: str = ""

    def definition(self) -> QgsProcessingParameterDefinition:
        # A table may come with its sites' geometry, which QGIS's default format for plain tables would drop.
        kind = QgsProcessing.SourceType.TypeVectorAnyGeometry if self.shape == TABLE else SOURCE_TYPES[self.shape]
        return QgsProcessingParameterFeatureSink(self.name, self.label, kind, createByDefault=not self.advanced)

    def pack(self, value: Any, call: Call) -> Records:
        from .frames import to_records

        records = to_records(value, call.input_kinds)
        records.geometry_type = records.geometry_type or _TYPE_WHEN_EMPTY[self.shape]
        records.first_species = value.attrs.get(FIRST_SPECIES, "")
        return records

    def reserve(self, call: Call, staging: Staging) -> Writer | None:
        if not self.read(call):
            return None
        value = call.values.get(self.name)
        wrapper = value if isinstance(value, QgsProcessingOutputLayerDefinition) else None
        target = _destination(value, call) or QgsProcessing.TEMPORARY_OUTPUT
        in_geopackage = _OGR_TABLE.fullmatch(target) or _LAYER_NAME.fullmatch(target)
        appends = wrapper is not None and wrapper.useRemapping()
        if appends or (not in_geopackage and (target == QgsProcessing.TEMPORARY_OUTPUT or _PROVIDER.match(target))):
            return lambda records: self._write_through_qgis(records, call, value or target)

        if in_geopackage:
            parts = in_geopackage.group("path", "layer")
            path_text, layer_name = map(_unescaped, parts) if in_geopackage.re is _OGR_TABLE else parts
            path = Path(path_text)
        else:
            path = Path(target if Path(target).suffix else f"{target}.gpkg")
            layer_name = path.stem if path.suffix.lower() == ".gpkg" else ""
        staged = staging.stage(path, layer_name)

        def write(records: Records) -> str:
            write_file(records, staged, layer_name or path.stem, call.feedback)
            if layer_name and self.style and records.wkb is not None:
                qml = style_text(staged, layer_name, self.style, records.first_species)
                staging.afterwards(lambda: self._keep_style(path, layer_name, qml, call))
            result = str(path)
            if in_geopackage or set(geopackage_layers(path)) - {layer_name}:
                result += f"|layername={layer_name}"
            elif records.wkb is None and path.suffix.lower() == ".shp":  # A shapefile without shapes is its table.
                result = str(path.with_suffix(".dbf"))
            if wrapper is not None and wrapper.destinationProject is not None:
                name = wrapper.destinationName or self.label
                details = QgsProcessingContext.LayerDetails(name, wrapper.destinationProject, self.name)
                call.context.addLayerToLoadOnCompletion(result, details)
            style_on_load(call.context, result, self.style, records.first_species)
            return result

        return write

    def _keep_style(self, path: Path, layer_name: str, qml: str, call: Call) -> None:
        """The layer is in place by now, so a style that cannot be saved must not fail the run."""
        try:
            save_style(path, layer_name, self.style, qml)
        except SurveyError:
            call.feedback.note(tr("The style of '{0}' could not be saved in {1}.").format(self.label, path.name))

    def _write_through_qgis(self, records: Records, call: Call, value: Any) -> str:
        sink, result = call.algorithm.parameterAsSink({self.name: value}, self.name, call.context, *schema(records))
        if sink is None:
            raise SurveyError(tr("'{0}' cannot be written there; choose a GeoPackage.").format(self.label))
        fill(sink, records, call.feedback)
        sink.flushBuffer()
        style_on_load(call.context, result, self.style, records.first_species)
        return result


def _unescaped(text: str) -> str:
    """A quoted part of an `ogr:` destination. QGIS doubles each backslash there, and a person does not."""
    is_doubled = re.fullmatch(r"""(?:[^\\]|\\[\\'"])*""", text)
    return re.sub(r"\\(.)" if is_doubled else r"""\\(['"])""", r"\1", text)


def _destination(value: Any, call: Call) -> str:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        return value.valueAsString(call.context.expressionContext())[0]
    return "" if value is None else str(value)


@dataclass(frozen=True)
class FileOutput(Output):
    """A file from `bytes`, text, or a function that writes a path.

    In `compute` the input value is the one of `endings` that the user chose, or None if the file is not wanted.
    """

    endings: tuple[str, ...] = ("html",)

    def definition(self) -> QgsProcessingParameterDefinition:
        filters = ";;".join(
            tr("{kind} files").format(kind=ending.upper()) + f" (*.{ending})" for ending in self.endings
        )
        return QgsProcessingParameterFileDestination(self.name, self.label, filters, createByDefault=not self.advanced)

    def path(self, call: Call) -> Path | None:
        """The destination, with one of our endings."""
        if not super().read(call):
            return None
        values = {self.name: call.values.get(self.name) or QgsProcessing.TEMPORARY_OUTPUT}
        path = Path(call.algorithm.parameterAsFileOutput(values, self.name, call.context))
        if path.suffix[1:].lower() not in self.endings:
            text = tr("The file name for '{0}' must end in .{1}.")
            raise SurveyError(text.format(self.label, tr(" or .").join(self.endings)))
        return path

    def read(self, call: Call) -> str | None:
        path = self.path(call)
        return None if path is None else path.suffix[1:].lower()

    def reserve(self, call: Call, staging: Staging) -> Writer | None:
        path = self.path(call)
        if path is None:
            return None
        staged = staging.stage(path)

        def write(content: bytes | str | Callable[[Path], None]) -> str:
            if callable(content):
                content(staged)
            else:
                staged.write_bytes(content.encode() if isinstance(content, str) else content)
            return str(path)

        return write


@dataclass(frozen=True)
class RasterOutput(Output):
    """A GeoTIFF from the core's `Raster`."""

    style: str = ""

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterDestination(self.name, self.label)

    def pack(self, value: Any, call: Call) -> Callable[[Path], None]:
        from .rasters import geotiff_writer

        return geotiff_writer(value)

    def reserve(self, call: Call, staging: Staging) -> Writer | None:
        if not self.read(call):
            return None
        result = call.algorithm.parameterAsOutputLayer(call.values, self.name, call.context)
        if Path(result).suffix.lower() not in (".tif", ".tiff"):
            raise SurveyError(tr("The file name for '{0}' must end in .tif.").format(self.label))
        staged = staging.stage(Path(result))

        def write(write_geotiff: Callable[[Path], None]) -> str:
            write_geotiff(staged)
            style_on_load(call.context, result, self.style)
            return result

        return write


@dataclass(frozen=True)
class Figure(Output):
    """A key number, or with `text` a short text, for models and scripts. NaN comes out as NULL."""

    text: bool = False

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        if self.text:
            algorithm.addOutput(QgsProcessingOutputString(self.name, self.label))
        else:
            algorithm.addOutput(QgsProcessingOutputNumber(self.name, self.label))

    def reserve(self, call: Call, staging: Staging) -> Writer:
        return lambda value: value

    def pack(self, value: Any, call: Call) -> Any:
        import pandas as pd

        if pd.isna(value) or value in (float("inf"), float("-inf")):
            return None
        return value.item() if hasattr(value, "item") else value
