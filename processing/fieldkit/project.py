"""The kit's GeoPackage, and the project that opens it in QField, Mergin Maps or QGIS."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    Qgis,
    QgsMapLayer,
    QgsProject,
    QgsReferencedRectangle,
    QgsRelation,
    QgsRelationContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ...core import columns as col
from ...core.errors import SurveyError
from ...core.feedback import Feedback
from ...core.field import kit_format as kit
from ...core.field.kit import kit_tables as tables
from ...core.field.statuses import DRY, FISHED, INACCESSIBLE, REFUSED
from ..adapter.records import Records
from ..adapter.writing import write_file
from ..styles import symbols as sym
from ..styles.stored import close_readers
from ..text import tr
from . import formulas
from .forms import FormSettings, Layers, set_up_forms

# Child table, parent table and the field they share.
_RELATIONS = (
    (kit.VISITS, kit.SITES, col.SITE_ID),
    (kit.PASSES, kit.VISITS, col.VISIT_ID),
    (kit.FISH, kit.VISITS, col.VISIT_ID),
)


def write_geopackage(filled: dict[str, Records], path: Path, feedback: Feedback) -> None:
    """The tables that start with rows, then the empty ones that the crew fills."""
    to_fill = {kit.VISITS: tables.ALL_VISIT_ENTRIES, kit.PASSES: tables.PASS_ENTRIES, kit.FISH: tables.FISH_ENTRIES}
    for name, records in filled.items():
        write_file(records, path, name, feedback)
    for name, entries in to_fill.items():
        kinds = {entry.name: entry.stored_as for entry in (tables.VISIT_ID, *entries)}
        write_file(Records({field: [] for field in kinds}, kinds), path, name, feedback)


def write_project(geopackage: Path, has: set[str], path: Path, title: str, settings: FormSettings) -> None:
    """A project beside the GeoPackage, with relative paths. `has` names the tables that started with rows."""
    titles = {kit.SITES: tr("Sites"), kit.UNITS: tr("Units"), kit.STREAMS: tr("Streams"), kit.VISITS: tr("Visits")}
    titles |= {kit.PASSES: tr("Passes"), kit.FISH: tr("Fish"), kit.SPECIES: tr("Species list")}
    project = QgsProject()
    try:
        layers = {
            name: QgsVectorLayer(f"{geopackage}|layername={name}", shown)
            for name, shown in titles.items()
            if name in has or name not in (kit.UNITS, kit.STREAMS)
        }
        if not all(layer.isValid() for layer in layers.values()):
            raise SurveyError(tr("QGIS cannot open a GeoPackage in that folder; choose one with a plainer name."))
        project.addMapLayers(list(layers.values()), False)
        for layer in layers.values():
            project.layerTreeRoot().addLayer(layer)
        for child, parent, key in _RELATIONS:
            _relate(project, layers, child, parent, key)
        set_up_forms(layers, project.relationManager(), settings)
        _style(layers)
        _set_view(project, layers[kit.SITES])
        project.setTitle(title)
        project.writeEntryBool("Paths", "/Absolute", False)
        _save_tables_together(project)
        project.writeMapLayer.connect(_leave_font_to_device)
        if not project.write(str(path)):
            raise SurveyError(tr("The project cannot be written ({0}); choose another folder.").format(project.error()))
    finally:
        for layer in project.mapLayers().values():
            close_readers(layer)
        project.clear()  # Closes the GeoPackage, so that it can be moved.


def _save_tables_together(project: QgsProject) -> None:
    """Otherwise QGIS can save a visit and leave its fish unsaved.

    The groups are buffered, since an automatic transaction on a GeoPackage can lock it after a few saves.
    """
    if hasattr(project, "setTransactionMode"):  # From QGIS 3.26.
        project.setTransactionMode(Qgis.TransactionMode.BufferedGroups)
    else:
        project.writeProject.connect(_ask_for_buffered_groups)


def _ask_for_buffered_groups(document: QDomDocument) -> None:
    """For the later QGIS or field app that will open a kit made in an older one."""
    element = document.createElement("transaction")
    element.setAttribute("mode", "BufferedGroups")
    document.documentElement().appendChild(element)


def _leave_font_to_device(_layer: QgsMapLayer, element: QDomElement, _document: QDomDocument) -> None:
    """A label that names no font takes the device's own, where the desktop's would be reported as missing."""
    styles = element.elementsByTagName("text-style")
    for index in range(styles.count()):
        for attribute in ("fontFamily", "namedStyle"):
            styles.at(index).toElement().removeAttribute(attribute)


def _relate(project: QgsProject, layers: Layers, child: str, parent: str, key: str) -> None:
    relation = QgsRelation(QgsRelationContext(project))
    relation.setId(child)
    relation.setName(layers[child].name())
    relation.setReferencingLayer(layers[child].id())
    relation.setReferencedLayer(layers[parent].id())
    relation.addFieldPair(key, key)
    if parent == kit.VISITS:  # Deleting a visit deletes its fish; deleting a site never deletes a visit.
        relation.setStrength(getattr(Qgis, "RelationshipStrength", QgsRelation).Composition)
    project.relationManager().addRelation(relation)


def _style(layers: Layers) -> None:
    sites = layers[kit.SITES]
    has_roles = sites.fields().lookupField(col.ROLE) >= 0
    classes = [
        (formulas.TO_DO, sym.marker(sym.ORANGE, 4.2), tr("To do")),
        (formulas.SPARE, sym.marker(sym.WHITE, 4.2, "triangle"), tr("Spare")),
        (formulas.UNFINISHED, sym.marker(sym.VERMILION, 6, "star"), tr("Unfinished: no catch or passes entered")),
        (FISHED, sym.marker(sym.BLUE, 3.4, "square", sym.WHITE), tr("Fished")),
        (DRY, sym.marker(sym.WHITE, 4.2, "diamond"), tr("Dry")),
        (REFUSED, sym.marker(sym.INK, 4.2, "cross_fill", sym.WHITE), tr("Access refused")),
        (INACCESSIBLE, sym.marker(sym.GREY, 4.2, "pentagon"), tr("Inaccessible")),
    ]
    shown = [entry for entry in classes if has_roles or entry[0] != formulas.SPARE]
    sym.categorise(sites, formulas.site_state(layers[kit.FISH].id(), has_roles), shown)
    sym.label(sites, '"site_id"', sym.text_format(10, bold=True), gap_mm=2.6)
    if kit.UNITS in layers:
        layers[kit.UNITS].renderer().setSymbol(sym.line(sym.ORANGE, 1.4, casing=sym.INK))
    if kit.STREAMS in layers:
        streams = layers[kit.STREAMS]
        has_order = streams.fields().lookupField(col.STRAHLER) >= 0
        streams.renderer().setSymbol(sym.by_order(sym.line(sym.BLUE, 0.4)) if has_order else sym.line(sym.BLUE, 0.4))
        if streams.fields().lookupField(col.STRM_NAME) >= 0:
            sym.label(streams, '"strm_name"', sym.text_format(9, sym.BLUE, italic=True), along=True)
    # A tap on the map should open the site, never the line under it.
    for name in {kit.UNITS, kit.STREAMS} & set(layers):
        layers[name].setReadOnly(True)
        layers[name].setFlags(QgsMapLayer.LayerFlags(QgsMapLayer.LayerFlag.Removable))


def _set_view(project: QgsProject, sites: QgsVectorLayer) -> None:
    project.setCrs(sites.crs())
    project.setEllipsoid(sites.crs().ellipsoidAcronym())
    extent = sites.extent()
    least_margin = 0.005 if sites.crs().isGeographic() else 500
    extent = extent.buffered(max(0.08 * max(extent.width(), extent.height()), least_margin))
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, sites.crs()))
