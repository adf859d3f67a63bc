"""What stands behind a layer: its file, and whether the layer shows just what is saved there."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...core import columns as col
from ...core.survey_file import layout
from .bulk_reading import LayerFile
from .fields import kind_of

_ROW_KEYS = ("fid", "ogc_fid")


def layer_file(layer: QgsMapLayer) -> tuple[str, str]:
    """The path of a layer's file and its name inside that file; empty where it has none."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path")
    name = parts.get("layerName")
    path = os.path.realpath(path) if isinstance(path, str) and path else ""
    return path, name if isinstance(name, str) else ""


def is_narrowed(value: Any) -> bool:
    """Whether the user asked for selected features only, or set a limit or a filter in the input's options."""
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return False
    return value.selectedFeaturesOnly or value.featureLimit >= 0 or bool(getattr(value, "filterExpression", ""))


def whole_file(layer: QgsVectorLayer) -> LayerFile | None:
    """The file of a layer that shows just what is saved there: no filter, edit, join or virtual field."""
    if layer.providerType() != "ogr" or layer.isEditable():
        return None
    provider = layer.dataProvider()
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    has_options = any(parts.get(key) for key in ("geometryType", "openOptions", "vsiPrefix"))
    if has_options or layer.subsetString() or layer.fields().names() != provider.fields().names():
        return None
    path, name = layer_file(layer)
    number = parts.get("layerId")
    return LayerFile(path, name or (number if isinstance(number, int) else 0), provider.encoding())


def field_kinds(source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None) -> dict[str, str]:
    """The fields that hold data. A GeoPackage's `fid` only numbers rows, and would clash on cut or joined ones."""
    keys = [] if layer is None else [layer.fields().at(index).name() for index in layer.primaryKeyAttributes()]
    row_key = keys[0] if len(keys) == 1 and keys[0].lower() in _ROW_KEYS else ""
    return {field.name(): kind_of(field) for field in source.fields() if field.name() != row_key}


def survey_behind_frame(layer: QgsVectorLayer | None) -> Path | None:
    """The GeoPackage of a layer that looks like a survey file's frame, whose units lack their reaches' fields."""
    if layer is None or col.MIXED not in layer.fields().names():
        return None
    path, name = layer_file(layer)
    return Path(path) if name == layout.FRAME and path.lower().endswith(".gpkg") else None
