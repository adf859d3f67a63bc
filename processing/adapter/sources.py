"""Parameters that bring data in: layers, their fields, expressions on them, and rasters."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.errors import SurveyError
from ...core.feedback import Feedback
from ...core.spelling import plain
from ...core.tables.wkb import as_single_where_possible
from ..text import tr
from .crs import crs_wkt
from .fields import from_qt
from .layer_files import field_kinds, is_narrowed, layer_file, survey_behind_frame, whole_file
from .parameters import Call, Deferred, Parameter
from .reading import features, read_records

POINTS = "points"
LINES = "lines"
POLYGONS = "polygons"
TABLE = "table"
SOURCE_TYPES = {
    POINTS: QgsProcessing.SourceType.TypeVectorPoint,
    LINES: QgsProcessing.SourceType.TypeVectorLine,
    POLYGONS: QgsProcessing.SourceType.TypeVectorPolygon,
    TABLE: QgsProcessing.SourceType.TypeVector,
}
_SHAPES = {
    QgsWkbTypes.GeometryType.PointGeometry: POINTS,
    QgsWkbTypes.GeometryType.LineGeometry: LINES,
    QgsWkbTypes.GeometryType.PolygonGeometry: POLYGONS,
    QgsWkbTypes.GeometryType.NullGeometry: TABLE,
}


@dataclass(frozen=True)
class Layer(Parameter):
    """A vector layer as a GeoDataFrame in its own CRS, indexed by feature id; None if optional and not given.

    With `TABLE` among `shapes` any layer is taken, with or without a CRS, and one without geometry is a DataFrame.
    `single_parts` is for a tool that takes multipart geometries apart, and so need not hold each line twice.
    """

    shapes: tuple[str, ...] = (LINES,)
    may_be_empty: bool = False
    single_parts: bool = False

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSource(self.name, self.label, [SOURCE_TYPES[s] for s in self.shapes])

    def source(self, call: Call) -> QgsProcessingFeatureSource:
        """The features, checked for shape and CRS."""
        source = call.algorithm.parameterAsSource(call.values, self.name, call.context)
        if source is None:
            raise SurveyError(tr("The layer for '{0}' cannot be opened; choose another.").format(self.label))
        if TABLE in self.shapes:
            return source
        names = {POINTS: tr("points"), LINES: tr("lines"), POLYGONS: tr("polygons"), TABLE: tr("no geometry")}
        shape = _SHAPES.get(QgsWkbTypes.geometryType(source.wkbType()))
        if shape is not None and shape not in self.shapes:
            wanted = tr(" or ").join(names[s] for s in self.shapes)
            text = tr("'{0}' needs {1}, but the layer '{2}' has {3}; choose a layer of {1}.")
            raise SurveyError(text.format(self.label, wanted, source.sourceName(), names[shape]))
        if source.featureCount() and not crs_wkt(source.sourceCrs()):
            text = tr("The layer '{0}' has no coordinate reference system (CRS); set one with Assign projection.")
            raise SurveyError(text.format(source.sourceName()))
        return source

    def layer(self, call: Call) -> QgsVectorLayer | None:
        """The layer behind the features, whose file no output may then overwrite."""
        value = call.values[self.name]
        value = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
        layer = call.algorithm.parameterAsVectorLayer({self.name: value}, self.name, call.context)
        if layer is not None:
            call.input_files.append(layer_file(layer))
        return layer

    def read(self, call: Call) -> Deferred | None:
        if not call.is_given(self.name) and self.optional:
            return None
        source = self.source(call)
        layer = self.layer(call)
        return self.frame(call, source, layer, field_kinds(source, layer))

    def frame(
        self, call: Call, source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None, names: Collection[str]
    ) -> Deferred:
        """Every feature, with the fields in `names`."""
        file = None if layer is None or is_narrowed(call.values[self.name]) else whole_file(layer)
        records = read_records(source, call.feedback, names, file)
        if not len(records.ids) and not self.may_be_empty:
            text = tr("The layer '{0}' given for '{1}' is empty").format(source.sourceName(), self.label)
            if not self.optional:
                raise SurveyError(text + tr("; choose a layer, or a selection, that has features."))
            call.feedback.warn(text + ".")
            # An empty layer has no coordinates to misplace, so any CRS will do.
            records.crs_wkt = records.crs_wkt or "EPSG:4326"
        call.input_kinds.update(records.kinds)
        survey = survey_behind_frame(layer)

        def make(feedback: Feedback) -> Any:
            from .frames import to_frame

            if self.single_parts and records.wkb is not None:
                records.wkb = as_single_where_possible(records.wkb)
            if survey is None:
                return to_frame(records)
            from ...core.survey_file.file import with_reach_fields

            return with_reach_fields(to_frame(records), survey)

        return Deferred(make)


@dataclass(frozen=True)
class Field(Parameter):
    """The name of a field of the layer `parent`, or None; with `multiple`, a list.

    The core stops if a field that it needs is missing. For one that it may not need, `read` gives a warning.
    """

    optional: bool = True
    parent: str = "INPUT"
    multiple: bool = False
    default: str | None = None

    def definition(self) -> QgsProcessingParameterDefinition:
        # Any type is offered, because a CSV file holds its numbers as text.
        return QgsProcessingParameterField(
            self.name, self.label, self.default, self.parent, allowMultiple=self.multiple
        )

    def unset(self) -> list[str] | str | None:
        return [] if self.multiple else self.default

    def read(self, call: Call) -> list[str] | str | None:
        if not self.multiple:
            name = call.algorithm.parameterAsString(call.values, self.name, call.context)
            if name and name != self.default and call.is_given(self.parent):
                self._warn_if_missing(call, name)
            return name or None
        as_list = getattr(call.algorithm, "parameterAsStrings", None) or call.algorithm.parameterAsFields
        return [name for name in as_list(call.values, self.name, call.context) if name]

    def _warn_if_missing(self, call: Call, name: str) -> None:
        from .field_tables import FieldTable  # That module imports this one.

        # Our reader can find other headings in a text file or a sheet than QGIS does.
        if any(each.name == self.parent and isinstance(each, FieldTable) for each in call.algorithm.parameters()):
            return
        source = call.algorithm.parameterAsSource(call.values, self.parent, call.context)
        if source is not None and plain(name) not in map(plain, source.fields().names()):
            text = tr("The layer '{layer}' has no field '{name}', which is given for '{label}'; check its spelling.")
            call.feedback.warn(text.format(layer=source.sourceName(), name=name, label=self.label))


@dataclass(frozen=True)
class Condition(Parameter):
    """A QGIS expression on the layer `parent`, as a nullable boolean Series on that frame's index; or None."""

    optional: bool = True
    parent: str = "INPUT"

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterExpression(self.name, self.label, None, self.parent)

    def read(self, call: Call) -> Deferred | None:
        text = call.algorithm.parameterAsExpression(call.values, self.name, call.context).strip()
        source = call.algorithm.parameterAsSource(call.values, self.parent, call.context) if text else None
        if source is None:
            if text:
                call.feedback.warn(tr("'{0}' has no effect, as its layer is not given.").format(self.label))
            return None
        scope = call.algorithm.createExpressionContext(call.values, call.context, source)
        scope.setFields(source.fields())
        self._check(QgsExpression(text), source)
        # Two negations turn any value into QGIS's own true, false or NULL.
        expression = QgsExpression(f"NOT (NOT ({text}\n))")
        expression.prepare(scope)
        ids = []
        values = []
        request = QgsFeatureRequest().setSubsetOfAttributes(expression.referencedColumns(), source.fields())
        if not expression.needsGeometry():
            request.setFlags(request.flags() | QgsFeatureRequest.Flag.NoGeometry)
        for feature in features(source, call.feedback, request):
            scope.setFeature(feature)
            ids.append(feature.id())
            values.append(expression.evaluate(scope))
            if expression.hasEvalError():
                problem = tr("The expression '{0}' fails at feature {1} ({2}); correct it.")
                raise SurveyError(problem.format(self.label, feature.id(), expression.evalErrorString()))
        truth = [None if value is None else bool(value) for value in from_qt(values, "bool")]

        def make(feedback: Feedback) -> Any:
            import pandas as pd

            return pd.Series(truth, index=ids, dtype="boolean", name=text)

        return Deferred(make)

    def _check(self, expression: QgsExpression, source: QgsProcessingFeatureSource) -> None:
        if expression.hasParserError():
            reason = " ".join(expression.parserErrorString().split())
            raise SurveyError(tr("The expression '{0}' cannot be read ({1}); correct it.").format(self.label, reason))
        for name in sorted(expression.referencedColumns()):
            if not name.startswith("#!") and source.fields().lookupField(name) < 0:
                text = tr("The expression '{0}' uses the field '{1}', which '{2}' lacks; text goes in single quotes.")
                raise SurveyError(text.format(self.label, name, source.sourceName()))


@dataclass(frozen=True)
class RasterLayer(Parameter):
    """A raster as the core's `Raster`, or None. `band` names a whole `Number` parameter; without one, band 1."""

    band: str = ""

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, self.label)

    def read(self, call: Call) -> Deferred | None:
        if not call.is_given(self.name) and self.optional:
            return None
        layer = call.algorithm.parameterAsRasterLayer(call.values, self.name, call.context)
        if layer is None or layer.providerType() != "gdal":
            raise SurveyError(tr("'{0}' needs a raster file; export the layer as a GeoTIFF.").format(self.label))
        source = layer.source()
        wkt = crs_wkt(layer.crs())
        if not wkt:
            text = tr("The raster '{0}' has no coordinate reference system (CRS); set one with Assign projection.")
            raise SurveyError(text.format(layer.name()))
        call.input_files.append(layer_file(layer))
        band = call.algorithm.parameterAsInt(call.values, self.band, call.context) if self.band else 1
        no_data = [(span.min(), span.max()) for span in layer.dataProvider().userNoDataValues(band)]

        def make(feedback: Feedback) -> Any:
            from .rasters import open_raster

            return open_raster(source, band, wkt, no_data)

        return Deferred(make)


@dataclass(frozen=True)
class MapLayers(Parameter):
    """Any layers as QGIS's own objects, for an algorithm that overrides `execute` to draw them."""

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterMultipleLayers(self.name, self.label, QgsProcessing.SourceType.TypeMapLayer)

    def read(self, call: Call) -> list[QgsMapLayer]:
        layers = call.algorithm.parameterAsLayerList(call.values, self.name, call.context)
        call.input_files.extend(layer_file(layer) for layer in layers)
        return layers
