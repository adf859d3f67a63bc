"""Puts the synthetic example into a project."""

from __future__ import annotations

from pathlib import Path

from qgis import processing
from qgis.core import QgsApplication, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from .. import __version__
from ..processing.algorithms.workflow.make_example import MakeExample
from ..processing.provider import PROVIDER_ID
from ..processing.styles import apply_style
from ..processing.text import tr

# Outputs of Make example data from the top of the map down, with their names in the GeoPackage.
_TABLES = {"BARRIERS": "falls", "LOGGERS": "loggers", "OUTPUT": "streams", "GEOLOGY": "geology"}


def load_example(project: QgsProject, folder: Path | None = None) -> QgsMapLayer:
    """Add the example's layers as a group, and return its streams.

    The files are made once and kept in the user's profile, so that a saved project still finds them.
    """
    folder = folder or Path(QgsApplication.qgisSettingsDirPath(), "watershed_sampler", f"example-{__version__}")
    store = folder / "synthetic_watershed.gpkg"
    dem = folder / "synthetic_elevation.tif"
    sources = {output: f"{store}|layername={table}" for output, table in _TABLES.items()} | {"DEM": str(dem)}
    if not (store.exists() and dem.exists()):
        processing.run(f"{PROVIDER_ID}:makeexample", sources)
    outputs = {parameter.name: parameter for parameter in MakeExample().parameters()}
    group = project.layerTreeRoot().insertGroup(0, tr("Example watershed (synthetic)"))
    layers = {}
    for name, source in sources.items():
        layer_class = QgsRasterLayer if name == "DEM" else QgsVectorLayer
        layers[name] = layer_class(source, outputs[name].label)
        apply_style(layers[name], getattr(outputs[name], "style", ""))
        group.addLayer(project.addMapLayer(layers[name], False)).setExpanded(name in ("BARRIERS", "GEOLOGY"))
    if not project.crs().isValid():
        project.setCrs(layers["OUTPUT"].crs())
    return layers["OUTPUT"]
