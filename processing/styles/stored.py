"""Styles kept inside a GeoPackage, where QGIS finds them whenever it opens the layer."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ...core.survey_file.geopackage import GeoPackage, transaction
from ...core.survey_file.layout import STYLES
from ...core.tables.records import Records
from . import apply_style

_KINDS = {
    **dict.fromkeys(("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column"), "text"),
    **dict.fromkeys(("styleName", "styleQML", "styleSLD"), "text"),
    "useAsDefault": "bool",
    **dict.fromkeys(("description", "owner", "ui"), "text"),
    "update_time": "datetime",
}


def open_unstyled(path: Path, table: str, name: str = "") -> QgsVectorLayer:
    """A layer of a GeoPackage, without any style that the file holds."""
    options = QgsVectorLayer.LayerOptions()
    options.loadDefaultStyle = False
    options.skipCrsValidation = True
    return QgsVectorLayer(f"{path}|layername={table}", name, "ogr", options)


def close_readers(layer: QgsVectorLayer) -> None:
    """Call before deleting a layer whose file is then moved or deleted, which Windows refuses while it is open.

    QGIS keeps the connections that read features in a pool, and closes them only when its event loop next runs.
    """
    if layer.isValid():
        layer.dataProvider().reloadData()


def style_text(path: Path, table: str, style: str, first_species: str = "", read_only: bool = False) -> str:
    """The style of that name for a layer of a GeoPackage, as QML."""
    layer = open_unstyled(path, table)
    try:
        apply_style(layer, style, first_species)
        layer.setReadOnly(read_only)
        document = QDomDocument()
        layer.exportNamedStyle(document)
    finally:
        close_readers(layer)
        sip.delete(layer)  # Closes the file.
    return document.toString()


def put_style(store: GeoPackage, table: str, name: str, qml: str, is_default: bool = True) -> None:
    """Add a style in place of the table's earlier one of that name. Its other styles stay."""
    if not store.has(STYLES):
        store.write(STYLES, Records({field: [] for field in _KINDS}, _KINDS))
    geometry = dict(store.sql("SELECT table_name, column_name FROM gpkg_geometry_columns")).get(table, "")
    store.sql("DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?", (table, name))
    if is_default:
        store.sql("UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", (table,))
    store.sql(
        "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, "
        "styleQML, styleSLD, useAsDefault) VALUES ('', '', ?, ?, ?, ?, '', ?)",
        (table, geometry, name, qml, is_default),
    )


def save_style(path: Path, table: str, name: str, qml: str) -> None:
    """Make `qml` the default style of a layer of a GeoPackage."""
    with transaction(path, write=True) as store:
        put_style(store, table, name, qml)
