"""The names of the sites on the overview and its sheets. QGIS's own placing lets crowded names cover one another."""

from __future__ import annotations

from qgis.core import QgsLayoutItemMap, QgsPalLayerSettings, QgsProperty, QgsSimpleLineCallout, QgsVectorLayer

from ...core import columns as col
from ..styles import symbols as sym

# A name further than this from its site gets a line to it.
LEADER_FROM_MM = 2.5


def place_names(sites: QgsVectorLayer, maps: list[QgsLayoutItemMap]) -> None:
    """Give each site's label its place on its own sheet. `maps` has the overview, then the sheets in order."""
    import numpy as np

    from ...core.report.overview_sheets import name_offsets

    marks = sorted(sites.getFeatures(), key=lambda mark: mark["page"])
    xy = np.array([(point.x(), point.y()) for point in (mark.geometry().asPoint() for mark in marks)])
    sheets = np.array([mark["sheet"] for mark in marks])
    offsets = np.zeros_like(xy)
    for sheet in set(sheets.tolist()):
        own = np.flatnonzero(sheets == sheet)
        extent = maps[sheet].extent()
        size_mm = (maps[sheet].rect().width(), maps[sheet].rect().height())
        xy_mm = (xy[own] - (extent.xMinimum(), extent.yMinimum())) * size_mm[0] / extent.width()
        offsets[own] = name_offsets(xy_mm, [marks[row][col.SITE_ID] for row in own], size_mm)
    # QGIS counts downward.
    listed = ", ".join(f"'{right:.2f},{-up:.2f}'" for right, up in offsets)
    settings = sites.labeling().settings()
    settings.placement = QgsPalLayerSettings.Placement.OverPoint
    by_page = QgsProperty.fromExpression(f'array_get(array({listed}), "page" - 1)')
    settings.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.OffsetXY, by_page)
    leader = QgsSimpleLineCallout()
    leader.setEnabled(True)
    leader.setLineSymbol(sym.line(sym.INK, 0.2))
    leader.setMinimumLength(LEADER_FROM_MM)
    settings.setCallout(leader)
    sites.labeling().setSettings(settings)
