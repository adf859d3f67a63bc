"""A survey file's layers: their styles, kept in the file, and their group in a project."""

from __future__ import annotations

import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from qgis import utils
from qgis.core import (
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ..core.survey_file import layout
from ..core.survey_file.geopackage import copy_file
from ..core.survey_file.info import open_survey, read_info
from .styles import apply_style
from .styles.stored import open_unstyled, put_style, style_text
from .text import tr

# Marks a group as a survey's, and a layer as one of its views.
GROUP_PROPERTY = "watershed_sampler/survey"
VIEW_PROPERTY = "watershed_sampler/view"


class View(NamedTuple):
    """A layer of the group. `style` names both a function of `styles` and the style that the file stores."""

    table: str
    name: str
    style: str = ""
    is_on: bool = False
    folder: str = ""
    needs: str = ""


def views() -> list[View]:
    """From the top of the map down. A table's first view gives its default style."""
    design = tr("Design details")
    field_data = tr("Field data")
    return [
        View(layout.SITES, tr("Sites"), "site_states", is_on=True),
        View(layout.NETWORK, tr("Strata"), "survey_strata", is_on=True, needs="stratum"),
        View(layout.NETWORK, tr("Stream network"), "network", is_on=True),
        View(layout.NETWORK_PROBLEMS, tr("Network problems"), "problems", folder=design),
        View(layout.FRAME, tr("Sampling frame"), "frame", folder=design),
        View(layout.EXCLUDED, tr("Excluded stream"), "excluded", folder=design),
        View(layout.PATCHES, tr("Patches"), "patches", folder=design),
        View(layout.SITE_LOG, tr("Site log"), folder=field_data),
        View(layout.VISITS, tr("Visits"), folder=field_data),
        View(layout.FISH, tr("Fish"), folder=field_data),
        View(layout.FIELD_PROBLEMS, tr("Problems in the field data"), folder=field_data),
        View(layout.SET_ASIDE, tr("Conflicts and corrections"), folder=field_data),
    ]


def _views_of(path: Path) -> list[View]:
    with open_survey(path) as store:
        fields = {table: {row[1] for row in store.sql(f"PRAGMA table_info({table})")} for table in layout.TABLES}
    return [view for view in views() if fields[view.table] and (not view.needs or view.needs in fields[view.table])]


def store_styles(path: Path) -> None:
    """Keep each view's style in the file, so that its layers look the same wherever they are opened."""
    styles = [(view, style_text(path, view.table, view.style, read_only=True)) for view in _views_of(path)]
    tables = [view.table for view, _ in styles]
    with open_survey(path, write=True) as store:
        for place, (view, qml) in enumerate(styles):
            put_style(store, view.table, view.style or view.table, qml, is_default=view.table not in tables[:place])


def survey_groups(project: QgsProject) -> dict[Path, QgsLayerTreeGroup]:
    """The surveys that are loaded, by their file, the topmost first."""
    found: dict[Path, QgsLayerTreeGroup] = {}
    for group in project.layerTreeRoot().findGroups(True):
        layers = [node.layer() for node in group.findLayers()] if group.customProperty(GROUP_PROPERTY) else []
        if (own := next(filter(_view_of, layers), None)) is not None:
            found.setdefault(Path(own.source().partition("|")[0]).resolve(), group)
    return found


def sites_layer(group: QgsLayerTreeGroup) -> QgsVectorLayer | None:
    """The sites of a survey's group, unless the user has removed them."""
    layers = (node.layer() for node in group.findLayers())
    return next((layer for layer in layers if _view_of(layer) == layout.SITES), None)


def untick_sites(project: QgsProject, path: Path) -> None:
    """Hide a survey's sites, if it is in the project."""
    group = survey_groups(project).get(path.resolve())
    if group is not None and (sites := sites_layer(group)) is not None:
        group.findLayer(sites).setItemVisibilityChecked(False)


def _view_of(layer: QgsMapLayer | None) -> str | None:
    return None if layer is None else layer.customProperty(VIEW_PROPERTY)


def load_survey(project: QgsProject, path: Path) -> QgsLayerTreeGroup:
    """Add a survey as one group on top of the others, in place of its earlier group."""
    path = path.resolve()
    shown = _views_of(path)
    with open_survey(path) as store:
        title = read_info(store).title or path.stem
        query = "SELECT f_table_name, styleName, styleQML FROM layer_styles"
        stored = {(table, name): text for table, name, text in store.sql(query)} if store.has(layout.STYLES) else {}
    if (earlier := survey_groups(project).get(path)) is not None:
        _remove(project, earlier)
    group = QgsLayerTreeGroup(title)
    group.setCustomProperty(GROUP_PROPERTY, True)
    drawn = set()
    for view in shown:
        layer = open_unstyled(path, view.table, view.name)
        document = QDomDocument()
        document.setContent(stored.get((view.table, view.style or view.table), ""))
        if document.documentElement().isNull() or not layer.importNamedStyle(document)[0]:
            apply_style(layer, view.style)
        layer.setReadOnly(True)
        layer.setCustomProperty(VIEW_PROPERTY, view.table)
        if view.folder and group.findGroup(view.folder) is None:
            group.addGroup(view.folder)
        folder = group.findGroup(view.folder) if view.folder else group
        folder.setExpanded(folder is group)
        node = folder.addLayer(project.addMapLayer(layer, False))
        # Strata and network are the same lines, and only the upper is drawn.
        node.setItemVisibilityChecked(view.is_on and view.table not in drawn)
        drawn.add(view.table)
        node.setExpanded(view.table == layout.SITES or bool(view.needs))
        if not project.crs().isValid() and layer.crs().isValid():
            project.setCrs(layer.crs())
    project.layerTreeRoot().insertChildNode(0, group)
    # The Layers panel unfolds a node only when its state changes.
    for node in [group, *(child for child in group.children() if child.isExpanded())]:
        node.setExpanded(False)
        node.setExpanded(True)
    return group


def _remove(project: QgsProject, group: QgsLayerTreeGroup) -> None:
    """A group and its own layers. One that the user has put other layers in is left to hold those."""
    layers = [node.layer() for node in group.findLayers()]
    own = [layer.id() for layer in filter(_view_of, layers)]
    project.removeMapLayers(own)
    if len(own) == len(layers):
        group.parent().removeChildNode(group)
    else:
        group.removeCustomProperty(GROUP_PROPERTY)


def reload_survey(project: QgsProject, path: Path) -> None:
    """Show what a tool has just changed in the file."""
    for layer in _layers_of(project, path):
        layer.reload()
        layer.updateFields()
        layer.triggerRepaint()


def _layers_of(project: QgsProject, path: Path) -> list[QgsVectorLayer]:
    from_files = (layer for layer in project.mapLayers().values() if layer.providerType() == "ogr")
    return [layer for layer in from_files if Path(layer.source().partition("|")[0]).resolve() == path.resolve()]


def is_temporary(path: Path) -> bool:
    """Whether QGIS deletes a file when it closes."""
    return Path(QgsProcessingUtils.tempFolder()).resolve() in path.resolve().parents


def keep_beside_project(project: QgsProject, path: Path) -> Path:
    """Move a survey to the folder of the project's file, under a name that is free, and point its layers there."""
    folder, name = Path(project.absolutePath()), project.baseName()
    names = (f"{name}_survey{'' if number == 1 else number}.gpkg" for number in count(1))
    kept = next(folder / name for name in names if not (folder / name).exists())
    copy_file(path, kept)
    for layer in _layers_of(project, path):
        source = "|".join([str(kept), *layer.source().split("|")[1:]])
        layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
    # A dialog that still names the temporary file must not add field data to it.
    with suppress(OSError):
        path.unlink()
    if layout.models_folder(path).is_dir():
        with suppress(OSError):
            shutil.move(layout.models_folder(path), layout.models_folder(kept))
    return kept


def load_new_survey(context: QgsProcessingContext, path: str | None, held: tuple[str, ...]) -> None:
    """After a tool has written a survey: show it, and not the temporary copies of the outputs named in `held`."""
    to_load = context.layersToLoadOnCompletion()
    project = context.project()
    if not path or project is None or (utils.iface is None and not to_load):
        return
    store = context.temporaryLayerStore()
    context.setLayersToLoadOnCompletion(
        {key: details for key, details in to_load.items() if details.outputName not in held or not store.mapLayer(key)}
    )
    load_survey(project, Path(path))
