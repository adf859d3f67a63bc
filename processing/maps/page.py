"""Placing items on one page of a print layout, in millimetres."""

from __future__ import annotations

import base64

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsPrintLayout,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...resources import RESOURCES
from ..styles.symbols import GREY, INK, line, text_format

# Left, top, width, height.
Box = tuple[float, float, float, float]
KILOMETRES_FROM_M = 4000
MOST_GRID_LINES = 7
GRID_STEPS_M = [step * 10**power for power in range(7) for step in (1, 2, 5)]


class Page:
    """Adds items to page `number` of `layout`. Each gets an id, by which the user finds it in the designer."""

    def __init__(self, layout: QgsPrintLayout, number: int) -> None:
        self.layout = layout
        self.number = number

    def _place(self, item: QgsLayoutItem, item_id: str, box: Box) -> None:
        item.setId(item_id)
        self.layout.addLayoutItem(item)
        item.attemptResize(QgsLayoutSize(box[2], box[3]))
        item.attemptMove(QgsLayoutPoint(box[0], box[1]), page=self.number)

    def text(
        self,
        item_id: str,
        text: str,
        box: Box,
        size_pt: float,
        bold: bool = False,
        colour: str = INK,
        right: bool = False,
        on_white: bool = False,
    ) -> QgsLayoutItemLabel:
        """A label. Users' text must come in through a field or variable, as `text` may hold expressions."""
        item = QgsLayoutItemLabel(self.layout)
        look = text_format(size_pt, colour, bold)
        item.setText(text)
        if hasattr(item, "setTextFormat"):
            item.setTextFormat(look)
        else:  # QGIS 3.22
            item.setFont(look.toQFont())
            item.setFontColor(look.color())
        item.setHAlign(Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft)
        item.setBackgroundEnabled(on_white)
        self._place(item, item_id, box)
        return item

    def map(
        self, item_id: str, layers: list[QgsMapLayer], crs: QgsCoordinateReferenceSystem, extent: QgsRectangle, box: Box
    ) -> QgsLayoutItemMap:
        """A framed map that shows at least `extent`."""
        item = QgsLayoutItemMap(self.layout)
        self._place(item, item_id, box)
        item.setCrs(crs)
        item.setLayers(layers)
        item.setKeepLayerSet(True)
        item.zoomToExtent(extent)
        item.setFrameEnabled(True)
        item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
        return item

    def grid(self, of: QgsLayoutItemMap) -> None:
        """Lines of the map's own CRS at round distances, numbered below and to the left."""
        grid = of.grid()
        step_m = next((step for step in GRID_STEPS_M if of.extent().width() / step <= MOST_GRID_LINES), 0)
        grid.setEnabled(True)
        grid.setIntervalX(step_m)
        grid.setIntervalY(step_m)
        grid.setLineSymbol(line(GREY, 0.08))
        grid.setAnnotationEnabled(True)
        grid.setAnnotationPrecision(0)
        grid.setAnnotationTextFormat(text_format(6.5))
        grid.setAnnotationFrameDistance(0.6)
        sides = QgsLayoutItemMapGrid.BorderSide
        shown = QgsLayoutItemMapGrid.DisplayMode
        displays = {sides.Left: shown.LatitudeOnly, sides.Bottom: shown.LongitudeOnly}
        for side in (sides.Left, sides.Bottom, sides.Right, sides.Top):
            grid.setAnnotationDisplay(displays.get(side, shown.HideAll), side)
        grid.setAnnotationDirection(QgsLayoutItemMapGrid.AnnotationDirection.Vertical, sides.Left)
        of.updateBoundingRect()

    def north_and_scale(self, of: QgsLayoutItemMap, box: Box) -> None:
        """An arrow to true north and a scale bar, in two corners of the map at `box`."""
        left, top, width, height = box
        arrow = QgsLayoutItemPicture(self.layout)
        # Embedded, so that the layout still has it on a computer without the plugin.
        picture = base64.b64encode((RESOURCES / "icons" / "north.svg").read_bytes()).decode()
        arrow.setPicturePath(f"base64:{picture}", QgsLayoutItemPicture.Format.FormatSVG)
        self._place(arrow, f"{of.id()}: north arrow", (left + width - 12, top + 3, 9, 14))
        arrow.setLinkedMap(of)
        arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)

        bar = QgsLayoutItemScaleBar(self.layout)
        bar.setLinkedMap(of)
        wide = of.extent().width() > KILOMETRES_FROM_M
        bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceKilometers if wide else QgsUnitTypes.DistanceUnit.DistanceMeters)
        bar.setUnitLabel("km" if wide else "m")
        bar.setNumberOfSegments(2)
        bar.setNumberOfSegmentsLeft(0)
        bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
        bar.setMinimumBarWidth(25)
        bar.setMaximumBarWidth(55)
        bar.setHeight(1.6)
        bar.setLabelBarSpace(1)
        bar.setTextFormat(text_format(8))
        bar.setBackgroundEnabled(True)
        bar.setBackgroundColor(QColor(255, 255, 255, 210))
        self._place(bar, f"{of.id()}: scale bar", (left + 2, top + height - 10.5, 50, 8))
        bar.refresh()
        bar.resizeToMinimumWidth()

    def legend(
        self, of: QgsLayoutItemMap, own: list[QgsMapLayer], others: list[QgsMapLayer], box: Box, columns: int = 1
    ) -> None:
        """A legend of our layers, whose classes speak for themselves, and of `others` under their names."""
        item = QgsLayoutItemLegend(self.layout)
        if hasattr(item, "setSyncMode"):  # QGIS 4
            item.setSyncMode(Qgis.LegendSyncMode.Manual)
        else:
            item.setAutoUpdateModel(False)
        root = item.model().rootGroup()
        root.removeAllChildren()
        for layer in own:
            QgsLegendRenderer.setNodeLegendStyle(root.addLayer(layer), QgsLegendStyle.Style.Hidden)
        for layer in others:
            root.addLayer(layer)
        item.setLinkedMap(of)
        item.setColumnCount(columns)
        item.setSplitLayer(True)
        item.setBoxSpace(0.5)
        item.setSymbolHeight(2.2)
        item.setSymbolWidth(8)
        item.setBackgroundEnabled(False)
        for part in (QgsLegendStyle.Style.SymbolLabel, QgsLegendStyle.Style.Subgroup):
            style = item.rstyle(part)
            if hasattr(style, "setTextFormat"):
                style.setTextFormat(text_format(7.5))
            else:  # QGIS 3.22
                style.setFont(text_format(7.5).toQFont())
        for part in (QgsLegendStyle.Style.Symbol, QgsLegendStyle.Style.Subgroup):
            item.rstyle(part).setMargin(QgsLegendStyle.Side.Top, 0.8)
        item.setResizeToContents(False)
        self._place(item, f"{of.id()}: legend", box)
