"""One print layout for all site maps: an overview page, printed once, and a page that repeats for each site."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsExpressionContextUtils,
    QgsFeedback,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutObject,
    QgsLayoutSize,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
    QgsRectangle,
    QgsVectorLayer,
)

from ...core import columns as col
from ...core.errors import Cancelled, SurveyError
from ...core.feedback import Feedback
from ..text import tr
from .page import Page

PAPER_MM = {"letter": (215.9, 279.4), "a4": (210.0, 297.0)}
MARGIN = 12.0
MAP_TOP = 28.0
PANEL_HEIGHT = 62.0
LOCATOR_WIDTH = 58.0
LEGEND_WIDTH = 50.0
BACKGROUND_LEGEND_ROWS = 7
RASTER_DPI = 150
MUTED = "#555555"
SCALE_STEP = 500
# The overview shows the whole network if that covers less than this many times the area of the sites.
WHOLE_NETWORK_RATIO = 4


@dataclass(frozen=True)
class AtlasSettings:
    """Choices and texts for the layout. `scale` is the largest wanted; it shrinks if a unit would not fit."""

    title: str
    paper: str
    scale: float
    summary: str
    coordinate_note: str


def build_layout(
    project: QgsProject, layers: dict[str, QgsVectorLayer], background: list[QgsMapLayer], settings: AtlasSettings
) -> QgsPrintLayout:
    """The layout, with its atlas set up on the units."""
    layout = QgsPrintLayout(project)
    for _ in range(2):
        sheet = QgsLayoutItemPage(layout)
        sheet.setPageSize(QgsLayoutSize(*PAPER_MM[settings.paper]))
        layout.pageCollection().addPage(sheet)
    layout.pageCollection().page(0).dataDefinedProperties().setProperty(
        QgsLayoutObject.DataDefinedProperty.ExcludeFromExports, QgsProperty.fromExpression("@atlas_featurenumber > 1")
    )
    layout.renderContext().setDpi(RASTER_DPI)
    for name in ("title", "summary", "coordinate_note"):
        QgsExpressionContextUtils.setLayoutVariable(layout, f"survey_{name}", getattr(settings, name))
    atlas = layout.atlas()
    atlas.setCoverageLayer(layers["units"])
    atlas.setPageNameExpression(f'"{col.SITE_ID}"')
    atlas.setSortFeatures(True)
    atlas.setSortExpression('"page"')
    atlas.setEnabled(True)
    _overview_page(Page(layout, 0), layers, background, settings)
    _site_page(Page(layout, 1), layers, background, settings)
    return layout


def in_legend(background: list[QgsMapLayer]) -> list[QgsVectorLayer]:
    """The user's vector layers that the legend has room for."""
    chosen = []
    rows = 0
    for layer in background:
        classes = (
            len(layer.renderer().legendSymbolItems()) if isinstance(layer, QgsVectorLayer) and layer.renderer() else 0
        )
        needed = classes
        if classes > 1:
            needed += 1  # The layer's name takes a row of its own.
        if classes and rows + needed <= BACKGROUND_LEGEND_ROWS:
            chosen.append(layer)
            rows += needed
    return chosen


def _frame(settings: AtlasSettings) -> tuple[float, float, float]:
    """Width between the margins, top of the panel under the map, and top of the footer."""
    width, height = PAPER_MM[settings.paper]
    return width - 2 * MARGIN, height - MARGIN - PANEL_HEIGHT - 4, height - MARGIN - 3


def _picked(layers: dict[str, QgsVectorLayer], *keys: str) -> list[QgsVectorLayer]:
    return [layers[key] for key in keys if key in layers]


def _survey_extent(layers: dict[str, QgsVectorLayer]) -> QgsRectangle:
    """The sites with room round them; the whole network, if that is not much more."""
    extent = layers["units"].extent().buffered(300)
    if "streams" in layers:
        whole = QgsRectangle(extent)
        whole.combineExtentWith(layers["streams"].extent())
        extent = whole if whole.area() < WHOLE_NETWORK_RATIO * extent.area() else extent
    extent.scale(1.1)
    return extent


def _overview_page(
    page: Page, layers: dict[str, QgsVectorLayer], background: list[QgsMapLayer], settings: AtlasSettings
) -> None:
    width, panel, footer = _frame(settings)
    own = _picked(layers, "overview_sites", "overview_streams")
    box = (MARGIN, MAP_TOP, width, panel - MAP_TOP - 4)
    page.text("Title", "[% @survey_title %]", (MARGIN, MARGIN - 1, width, 10), _title_pt(settings.title, 20), bold=True)
    page.text("Subtitle", tr("Overview of sampling sites"), (MARGIN, MARGIN + 9, width, 6), 10, colour=MUTED)
    overview = page.map("Overview map", own + background, layers["units"].crs(), _survey_extent(layers), box)
    page.north_and_scale(overview, box)
    page.text("Summary", "[% @survey_summary %]", (MARGIN, panel, width - LEGEND_WIDTH - 6, PANEL_HEIGHT), 9)
    page.legend(
        overview, own, in_legend(background), (MARGIN + width - LEGEND_WIDTH, panel, LEGEND_WIDTH, PANEL_HEIGHT)
    )
    page.text("Overview page number", tr("Page {0}").format(1), (MARGIN, footer, width, 5), 7, colour=MUTED, right=True)


def _title_pt(title: str, largest_pt: float) -> float:
    """A size at which the title stays on one line."""
    return max(7, largest_pt * min(1, 42 / max(len(title), 1)))


def _site_page(
    page: Page, layers: dict[str, QgsVectorLayer], background: list[QgsMapLayer], settings: AtlasSettings
) -> None:
    width, panel, footer = _frame(settings)
    own = _picked(layers, "ends", "units", "streams")
    crs = layers["units"].crs()
    box = (MARGIN, MAP_TOP, width, panel - MAP_TOP - 4)
    name = tr("Site {0}").format(f'[% "{col.SITE_ID}" %]')
    spare = f"[% if(\"{col.ROLE}\" = 'spare', ' ({tr('spare')})', '') %]"
    page.text("Site id", name + spare, (MARGIN, MARGIN - 1, width, 10), 20, bold=True)
    page.text("Stream name", '[% "heading" %]', (MARGIN, MARGIN + 9, 0.4 * width, 6), 10, colour=MUTED)
    title_box = (MARGIN + 0.4 * width, MARGIN + 9, 0.6 * width, 6)
    page.text("Survey", "[% @survey_title %]", title_box, _title_pt(settings.title, 10), colour=MUTED, right=True)

    site_map = page.map("Site map", own + background, crs, layers["units"].extent().buffered(100), box)
    sizes = (unit.geometry().boundingBox() for unit in layers["units"].getFeatures())
    needed = max(max(size.width(), size.height()) for size in sizes) * 1000 / (0.7 * min(box[2:]))
    site_map.setScale(max(settings.scale, math.ceil(needed / SCALE_STEP) * SCALE_STEP))
    site_map.setAtlasDriven(True)
    site_map.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Fixed)
    page.layout.setReferenceMap(site_map)
    page.north_and_scale(site_map, box)

    text_width = width - LOCATOR_WIDTH - LEGEND_WIDTH - 4
    facts = "[% \"position\" || '\\n\\n' || coalesce(\"facts\", '') %]"
    page.text("Site facts", facts, (MARGIN, panel, text_width, PANEL_HEIGHT + 1), 9)
    page.legend(site_map, own, in_legend(background), (MARGIN + text_width + 2, panel, LEGEND_WIDTH, PANEL_HEIGHT))
    locator_box = (MARGIN + width - LOCATOR_WIDTH, panel, LOCATOR_WIDTH, PANEL_HEIGHT - 2)
    page.map("Locator", _picked(layers, "locator_sites", "locator_streams"), crs, _survey_extent(layers), locator_box)
    page.text("Coordinate systems", "[% @survey_coordinate_note %]", (MARGIN, footer, width - 25, 5), 7, colour=MUTED)
    number = tr("Page {0}").format("[% @atlas_featurenumber + 1 %]")
    page.text("Page number", number, (MARGIN + width - 25, footer, 25, 5), 7, colour=MUTED, right=True)


def export_pdf(layout: QgsPrintLayout, path: Path, feedback: Feedback) -> None:
    """Print every page into one PDF."""
    watcher = QgsFeedback()

    def report(percent: float) -> None:
        try:
            feedback.progress(percent / 100)
        except Cancelled:  # An exception cannot pass through a Qt signal.
            watcher.cancel()

    watcher.progressChanged.connect(report)
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi = RASTER_DPI
    settings.appendGeoreference = False
    settings.exportMetadata = False
    # An item of this enum changed its name between versions; 1 keeps text searchable.
    settings.textRenderFormat = type(settings.textRenderFormat)(1)
    result, problem = QgsLayoutExporter.exportToPdf(layout.atlas(), str(path), settings, watcher)
    watcher.progressChanged.disconnect(report)
    if watcher.isCanceled():
        raise Cancelled
    if result != QgsLayoutExporter.ExportResult.Success:
        raise SurveyError(tr("The PDF cannot be written ({0}); choose another place.").format(problem or int(result)))
