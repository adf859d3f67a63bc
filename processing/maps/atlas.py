"""One print layout for all site maps: an overview and index, printed once, and a page that repeats for each site."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import (
    QgsExpression,
    QgsExpressionContextUtils,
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
from ..text import tr
from .index import SHORT_INDEX_WIDTH, full_index, index_page_count, short_index
from .layers import OVERVIEW_ID
from .page import Page
from .site_names import place_names

PAPER_MM = {"letter": (215.9, 279.4), "a4": (210.0, 297.0)}
MARGIN = 12.0
MAP_TOP = 28.0
PANEL_HEIGHT = 62.0
LOCATOR_WIDTH = 50.0
LEGEND_WIDTH = 48.0
SHEET_LEGEND_HEIGHT = 14.0
BACKGROUND_LEGEND_ROWS = 7
RASTER_DPI = 150
MUTED = "#555555"
APPROACH_SIDE = 54.0
_OVERVIEW_LAYERS = ("roads", "trails", "lakes", "overview_streams", "land")
# The overview shows the whole network if that covers less than this many times the area of the sites.
WHOLE_NETWORK_RATIO = 4


@dataclass(frozen=True)
class AtlasSettings:
    """Choices and texts for the layout. `index` has columns of text by heading, with a row for each site page."""

    title: str
    paper: str
    scale: float
    summary: str
    coordinate_note: str
    index: dict[str, list[str]]


Layers = dict[str, QgsMapLayer]


def front_pages(layers: Layers, settings: AtlasSettings) -> int:
    """The overview, its sheets and the index."""
    return 1 + _sheet_count(layers) + index_page_count(settings.index)


def _sheet_count(layers: Layers) -> int:
    return layers["sheets"].featureCount() if "sheets" in layers else 0


def _new_layout(project: QgsProject, pages: int, settings: AtlasSettings) -> QgsPrintLayout:
    layout = QgsPrintLayout(project)
    for _ in range(pages):
        sheet = QgsLayoutItemPage(layout)
        sheet.setPageSize(QgsLayoutSize(*PAPER_MM[settings.paper]))
        layout.pageCollection().addPage(sheet)
    layout.renderContext().setDpi(RASTER_DPI)
    for name in ("title", "summary", "coordinate_note"):
        QgsExpressionContextUtils.setLayoutVariable(layout, f"survey_{name}", getattr(settings, name))
    return layout


def _repeat_for_sites(layout: QgsPrintLayout, layers: Layers) -> None:
    atlas = layout.atlas()
    atlas.setCoverageLayer(layers["units"])
    atlas.setPageNameExpression(f'"{col.SITE_ID}"')
    atlas.setSortFeatures(True)
    atlas.setSortExpression('"page"')
    atlas.setEnabled(True)


def build_layout(
    project: QgsProject, layers: Layers, background: list[QgsMapLayer], settings: AtlasSettings
) -> QgsPrintLayout:
    """The layout, with its atlas set up on the units."""
    front = front_pages(layers, settings)
    layout = _new_layout(project, front + 1, settings)
    _repeat_for_sites(layout, layers)
    width, _, footer = _frame(settings)
    grid = tr("Grid of the overview: {crs}.").format(crs=layers["units"].crs().description())
    QgsExpressionContextUtils.setLayoutVariable(layout, "survey_grid", grid)
    for number in range(front):
        once = QgsProperty.fromExpression("@atlas_featurenumber > 1")
        properties = layout.pageCollection().page(number).dataDefinedProperties()
        properties.setProperty(QgsLayoutObject.DataDefinedProperty.ExcludeFromExports, once)
        page = Page(layout, number)
        title_box = (MARGIN, MARGIN - 1, width, 10)
        page.text(f"Title {number + 1}", "[% @survey_title %]", title_box, _title_pt(settings.title, 20), bold=True)
        footer_box = (MARGIN, footer, width, 5)
        page.text(
            f"Footer {number + 1}", "[% @survey_coordinate_note %] [% @survey_grid %]", footer_box, 7, colour=MUTED
        )
        page.text(f"Number {number + 1}", tr("Page {0}").format(number + 1), footer_box, 7, colour=MUTED, right=True)
    maps = [_overview_page(Page(layout, 0), layers, background, settings)]
    for sheet in sorted(layers["sheets"].getFeatures(), key=lambda row: row["sheet"]) if "sheets" in layers else ():
        extent = sheet.geometry().boundingBox()
        maps.append(_sheet_page(Page(layout, sheet["sheet"]), extent, layers, background, settings))
    place_names(layers["overview_sites"], maps)
    index_pages = [Page(layout, number) for number in range(1 + _sheet_count(layers), front)]
    for page in index_pages:
        _subtitle(page, tr("Index of sites, with the place to start"), width)
    if index_pages:
        full_index(index_pages, settings.index, front + 1, (MARGIN, MAP_TOP, width, footer - MAP_TOP))
    _site_page(Page(layout, front), layers, background, settings)
    return layout


def phone_layout(
    project: QgsProject, layers: Layers, background: list[QgsMapLayer], settings: AtlasSettings
) -> QgsPrintLayout:
    """The site page alone, since a PDF is georeferenced by its first page."""
    layout = _new_layout(project, 1, settings)
    _repeat_for_sites(layout, layers)
    _site_page(Page(layout, 0), layers, background, settings)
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


def _picked(layers: Layers, *keys: str) -> list[QgsMapLayer]:
    return [layers[key] for key in keys if key in layers]


def _survey_extent(layers: Layers) -> QgsRectangle:
    """The sites with room round them; the whole network, if that is not much more."""
    extent = layers["units"].extent().buffered(300)
    if "streams" in layers:
        whole = QgsRectangle(extent)
        whole.combineExtentWith(layers["streams"].extent())
        extent = whole if whole.area() < WHOLE_NETWORK_RATIO * extent.area() else extent
    extent.scale(1.1)
    return extent


def _subtitle(page: Page, text: str, width: float) -> None:
    page.text(f"Subtitle {page.number + 1}", text, (MARGIN, MARGIN + 9, width, 6), 10, colour=MUTED)


def _drawn(layers: Layers, own: list[QgsMapLayer], background: list[QgsMapLayer]) -> list[QgsMapLayer]:
    """The relief is opaque, so it goes under the user's layers."""
    return own + background + _picked(layers, "relief")


def _overview_page(
    page: Page, layers: Layers, background: list[QgsMapLayer], settings: AtlasSettings
) -> QgsLayoutItemMap:
    width, panel, _ = _frame(settings)
    own = _picked(layers, "overview_sites", "sheets", *_OVERVIEW_LAYERS)
    box = (MARGIN, MAP_TOP, width, panel - MAP_TOP - 5)
    _subtitle(page, tr("Overview of sampling sites"), width)
    overview = page.map(
        OVERVIEW_ID, _drawn(layers, own, background), layers["units"].crs(), _survey_extent(layers), box
    )
    page.grid(overview)
    page.north_and_scale(overview, box)
    text_width = width - LEGEND_WIDTH - 4
    if not index_page_count(settings.index):
        text_width -= SHORT_INDEX_WIDTH
        box = (MARGIN + text_width + 2, panel, SHORT_INDEX_WIDTH, PANEL_HEIGHT)
        short_index(page, settings.index, front_pages(layers, settings) + 1, box)
    page.text("Summary", "[% @survey_summary %]", (MARGIN, panel, text_width, PANEL_HEIGHT), 8)
    page.legend(
        overview, own, in_legend(background), (MARGIN + width - LEGEND_WIDTH, panel, LEGEND_WIDTH, PANEL_HEIGHT)
    )
    return overview


def _sheet_page(
    page: Page, extent: QgsRectangle, layers: Layers, background: list[QgsMapLayer], settings: AtlasSettings
) -> QgsLayoutItemMap:
    width, _, footer = _frame(settings)
    _subtitle(page, tr("Overview, sheet {0} of {1}").format(page.number, _sheet_count(layers)), width)
    box = (MARGIN, MAP_TOP, width, footer - MAP_TOP - SHEET_LEGEND_HEIGHT - 5)
    extent.scale(1.12)
    own = _picked(layers, "overview_sites", *_OVERVIEW_LAYERS)
    drawn = _drawn(layers, own, background)
    sheet = page.map(f"{OVERVIEW_ID} {page.number}", drawn, layers["units"].crs(), extent, box)
    page.grid(sheet)
    page.north_and_scale(sheet, box)
    page.legend(sheet, own, [], (MARGIN, footer - SHEET_LEGEND_HEIGHT - 1, width, SHEET_LEGEND_HEIGHT), columns=4)
    return sheet


def _title_pt(title: str, largest_pt: float) -> float:
    """A size at which the title stays on one line."""
    return max(7, largest_pt * min(1, 42 / max(len(title), 1)))


def _site_page(page: Page, layers: Layers, background: list[QgsMapLayer], settings: AtlasSettings) -> None:
    width, panel, footer = _frame(settings)
    own = _picked(layers, "ends", "units", "access", "roads", "trails", "streams", "lakes", "contours", "land")
    crs = layers["units"].crs()
    box = (MARGIN, MAP_TOP, width, panel - MAP_TOP - 5)
    name = tr("Site {0}").format(f'[% "{col.SITE_ID}" %]')
    mark = QgsExpression.quotedString(f" ({tr('spare')})")
    spare = f"[% if(\"{col.ROLE}\" = 'spare', {mark}, '') %]"
    page.text("Site id", name + spare, (MARGIN, MARGIN - 1, width, 10), 20, bold=True)
    page.text("Stream name", '[% "heading" %]', (MARGIN, MARGIN + 9, 0.4 * width, 6), 10, colour=MUTED)
    title_box = (MARGIN + 0.4 * width, MARGIN + 9, 0.6 * width, 6)
    page.text("Survey", "[% @survey_title %]", title_box, _title_pt(settings.title, 10), colour=MUTED, right=True)

    site_map = page.map("Site map", _drawn(layers, own, background), crs, layers["units"].extent().buffered(100), box)
    site_map.setScale(settings.scale)
    _follow_sites(site_map)
    if len(set(layers["units"].uniqueValues(layers["units"].fields().lookupField("epsg")))) > 1:
        # The grid must be that of the printed coordinates, also in a survey that spans two zones.
        own_zone = QgsProperty.fromExpression("'EPSG:' || \"epsg\"")
        site_map.dataDefinedProperties().setProperty(QgsLayoutObject.DataDefinedProperty.MapCrs, own_zone)
    page.grid(site_map)
    page.layout.setReferenceMap(site_map)
    page.north_and_scale(site_map, box)
    if "access" in layers:
        _approach_map(page, layers, MARGIN, MAP_TOP)

    text_width = width - LOCATOR_WIDTH - LEGEND_WIDTH - 4
    facts = "[% \"position\" || '\\n\\n' || coalesce(\"facts\", '') %]"
    page.text("Site facts", facts, (MARGIN, panel, text_width, PANEL_HEIGHT + 1), 8)
    page.legend(site_map, own, in_legend(background), (MARGIN + text_width + 2, panel, LEGEND_WIDTH, PANEL_HEIGHT))
    locator_box = (MARGIN + width - LOCATOR_WIDTH, panel, LOCATOR_WIDTH, PANEL_HEIGHT - 2)
    located = _picked(layers, "locator_sites", "locator_roads", "locator_streams")
    page.map("Locator", located, crs, _survey_extent(layers), locator_box)
    scale = tr("Scale 1:{0}.").format("[% format_number(map_get(item_variables('Site map'), 'map_scale'), 0) %]")
    note = f"{scale} [% @survey_coordinate_note %]" + (' [% "relief" %]' if "contours" in layers else "")
    page.text("Coordinate systems", note, (MARGIN, footer, width - 25, 5), 7, colour=MUTED)
    number = tr("Page {0}").format(f"[% @atlas_featurenumber + {front_pages(layers, settings)} %]")
    page.text("Page number", number, (MARGIN + width - 25, footer, 25, 5), 7, colour=MUTED, right=True)


def _approach_map(page: Page, layers: Layers, left: float, top: float) -> None:
    """An inset at whatever scale shows both the site and its road, printed if the site's map does not."""
    drawn = _picked(layers, "locator_sites", "access", "roads", "trails", "lakes", "overview_streams", "relief")
    box = (left, top, APPROACH_SIDE, APPROACH_SIDE)
    inset = page.map("Approach map", drawn, layers["units"].crs(), layers["units"].extent().buffered(100), box)
    _follow_sites(inset)
    scale = QgsProperty.fromField("approach")
    inset.dataDefinedProperties().setProperty(QgsLayoutObject.DataDefinedProperty.MapScale, scale)
    caption = tr("From the road, 1:{0}").format('[% format_number("approach", 0) %]')
    label = page.text("Approach scale", caption, (left + 1, top + 1, 36, 3.6), 7, on_white=True)
    for item in (inset, label):
        is_needless = QgsProperty.fromField("near_road")
        item.dataDefinedProperties().setProperty(QgsLayoutObject.DataDefinedProperty.ExcludeFromExports, is_needless)


def _follow_sites(item: QgsLayoutItemMap) -> None:
    item.setAtlasDriven(True)
    item.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Fixed)
