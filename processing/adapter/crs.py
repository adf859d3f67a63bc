"""Coordinate reference systems that outlast the thread that made them.

QGIS shares one PROJ object among all copies of a CRS, and destroys it when the thread that made it ends. The CRS stays
"valid", and may stay in QGIS's cache, but has no definition. A task's thread ends after 30 idle seconds.
"""

from __future__ import annotations

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QThreadPool

from ...core.errors import SurveyError
from ..text import tr

_NEVER = -1


def keep_task_threads() -> None:
    """Let the threads of background tasks wait for more work in place of ending. Call on the main thread."""
    # Older releases of QGIS run tasks in the global pool, and newer ones in a pool of the task manager.
    for pool in (QThreadPool.globalInstance(), *QgsApplication.taskManager().findChildren(QThreadPool)):
        pool.setExpiryTimeout(_NEVER)


def make_crs(definition: str) -> QgsCoordinateReferenceSystem:
    """The CRS of a code or of WKT, made afresh if the one in QGIS's cache has lost its definition."""
    crs = QgsCoordinateReferenceSystem(definition)
    if crs.isValid() and not _wkt(crs):
        QgsCoordinateReferenceSystem.invalidateCache()
        return QgsCoordinateReferenceSystem(definition)
    return crs


def crs_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    """The CRS as WKT; empty for none, and for the placeholders that a GeoPackage holds in its place."""
    if not crs.isValid():
        return ""
    wkt = _wkt(crs) or _wkt(make_crs(crs.authid()))
    if not wkt:
        QgsCoordinateReferenceSystem.invalidateCache()
        raise SurveyError(tr("QGIS has lost a layer's custom CRS; remove the layer, add it again and run the tool."))
    return "" if '["undefined ' in wkt[:30].lower() else wkt


def _wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
