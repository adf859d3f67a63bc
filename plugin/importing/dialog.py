"""Plugins > Watershed Sampler > Import field data."""

from __future__ import annotations

import html
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis import processing
from qgis.core import QgsProcessingContext, QgsProcessingFeatureSource, QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QMenu,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import SurveyError
from ...core.feedback import Feedback
from ...core.field.recipe import roles
from ...core.field.recipe.editing import for_headings, with_site_rule, with_use, with_word
from ...core.field.recipe.recipe import Recipe
from ...core.field.recipe.shipped import find_recipe, shipped_recipes
from ...core.tables.uses import Use
from ...processing.adapter.field_tables import PATH, SHEET, TEXT_ENDINGS
from ...processing.adapter.frames import to_frame
from ...processing.adapter.reading import read_records
from ...processing.adapter.workbooks import SHEET_ENDINGS
from ...processing.provider import PROVIDER_ID
from ...processing.text import tr
from .preview import Preview, make_preview
from .settings_page import SettingsPage
from .table_page import Choices, TablePage

IMPORT = "importfielddata"
# For each tool, the parameter that takes each table.
_TOOLS = {
    IMPORT: {kind: kind.upper() for kind in (roles.CATCH, roles.VISITS, roles.SITES, roles.BATCHES, roles.EFFORT)},
    "estimatemarkrecapture": {roles.MARKS: "INPUT"},
    "estimateredds": {roles.REDDS: "INPUT", roles.TRANSECTS: "TRANSECTS"},
    "summariseloggers": {roles.LOGGERS: "INPUT"},
}
_POLL_MS = 40


def _pages() -> dict[str, tuple[str, str]]:
    return {
        roles.CATCH: (
            tr("Catch"),
            tr("The fish caught or counted. Choose a file, then check the role of each column."),
        ),
        roles.VISITS: (tr("Visits"), tr("Optional: a row a visit. It shows the sites and passes that caught nothing.")),
        roles.SITES: (tr("Sites"), tr("Optional: the drawn sample, or a list of sites with coordinates.")),
        roles.BATCHES: (tr("Batches"), tr("Optional: fish that were counted, where the catch holds those measured.")),
        roles.EFFORT: (tr("Effort"), tr("Optional: a row a pass, where that is kept apart from the visits.")),
        roles.MARKS: (tr("Marks"), tr("Counts of marked fish, capture histories, or a row for each capture.")),
        roles.REDDS: (tr("Redds"), tr("A row a redd, with its transect and its distance from the line.")),
        roles.TRANSECTS: (tr("Transects"), tr("Optional: a row for each transect walked.")),
        roles.LOGGERS: (tr("Readings"), tr("A row for each reading of a temperature logger.")),
    }


class ImportDialog(QDialog):
    """Holds what the user has `stated`, and shows a `preview` of the reading, with all else guessed."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Import field data"))
        self.resize(1100, 720)
        self.stated = Recipe()
        self.preview = Preview({}, self.stated)
        self._changed: set[str] = set()
        self._worker = ThreadPoolExecutor(1)
        self._reading: Future | None = None
        self._is_stale = False
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

        subjects = (tr("Fish survey"), tr("Mark-recapture study"), tr("Redd survey"), tr("Temperature loggers"))
        self.tool = Choices(dict(zip(_TOOLS, subjects)))
        self.tool.activated.connect(lambda _: self._show_tool())
        self.pages = {kind: self._page(kind, about) for kind, (_, about) in _pages().items()}
        self.settings = SettingsPage()
        self.settings.setting_changed.connect(lambda name, value: self.state(replace(self.stated, **{name: value})))
        self.settings.word_changed.connect(lambda *word: self.state(with_word(self.stated, *word)))
        self.tabs = QTabWidget()
        self.counts = QLabel()
        self.counts.setStyleSheet("font-weight: bold")
        self.messages = QTextBrowser()
        top = QHBoxLayout()
        top.addWidget(QLabel(tr("The tables are of a")))
        top.addWidget(self.tool)
        top.addStretch()
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self.tabs, 3)
        layout.addWidget(self.counts)
        layout.addWidget(self.messages, 1)
        layout.addWidget(self._buttons())
        self._show_tool()

    def _page(self, kind: str, about: str) -> TablePage:
        page = TablePage(kind, about)
        page.source_changed.connect(lambda: self._source_changed(kind))
        page.use_changed.connect(lambda name, use: self._use_changed(kind, name, use))
        page.site_rule_changed.connect(
            lambda rule: self.state(with_site_rule(self.stated, self.preview.recipe, kind, rule))
        )
        return page

    def _buttons(self) -> QDialogButtonBox:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        act = QDialogButtonBox.ButtonRole.ActionRole
        recipes = QMenu(self)
        recipes.addAction(tr("From a file…")).triggered.connect(lambda: self._choose_recipe())
        for name in shipped_recipes():
            recipes.addAction(find_recipe(name).name).triggered.connect(lambda _, name=name: self.open_recipe(name))
        recipes.addAction(tr("None: guess again")).triggered.connect(lambda: self.state(Recipe()))
        buttons.addButton(tr("Use a recipe"), act).setMenu(recipes)
        self.save_button = buttons.addButton(tr("Save recipe…"), act)
        self.save_button.clicked.connect(lambda: self._choose_destination())
        self.run_button = buttons.addButton(tr("Continue…"), act)
        self.run_button.clicked.connect(lambda: processing.execAlgorithmDialog(*self.tool_call()))
        # Enter ends the typing in a cell, and must not press a button.
        for button in buttons.buttons():
            button.setAutoDefault(False)
        return buttons

    def _tables(self) -> dict[str, str]:
        return _TOOLS[self.tool.values[self.tool.currentIndex()]]

    def _show_tool(self) -> None:
        self.tabs.clear()
        for kind in self._tables():
            self.tabs.addTab(self.pages[kind], _pages()[kind][0])
        self.tabs.addTab(self.settings, tr("Words and settings"))
        self._changed |= set(self._tables())
        self._read()

    def _source_changed(self, kind: str) -> None:
        self._changed.add(kind)
        self._read()

    def _use_changed(self, kind: str, name: str, use: Use) -> None:
        changed = with_use(self.stated, self.preview.recipe, kind, name, use)
        self.state(for_headings(changed, kind, self.preview.frames[kind].columns))

    def state(self, recipe: Recipe) -> None:
        """Take this as what the user has said, and read the tables by it."""
        if recipe != self.stated:
            self.stated = recipe
            self._read()

    def is_reading(self) -> bool:
        return self._reading is not None

    def _read(self) -> None:
        """Read on a thread of its own, since a large table takes seconds. Changes made meanwhile are read next."""
        self._is_stale = self.is_reading()
        if self._is_stale:
            return
        kinds = self._tables()
        frames = {kind: frame for kind, frame in self.preview.frames.items() if kind in set(kinds) - self._changed}
        sources = {kind: source for kind in kinds if kind not in frames and (source := self.pages[kind].source())}
        self._changed.clear()
        files = {kind: at for kind, at in sources.items() if at[0].suffix.lower() in (*TEXT_ENDINGS, *SHEET_ENDINGS)}
        try:
            frames |= {kind: _layer_table(*source) for kind, source in sources.items() if kind not in files}
        except SurveyError as error:
            self._show(Preview(frames, self.stated, error=str(error)))
            return
        self.counts.setText(tr("Reading…"))
        self.save_button.setEnabled(False)
        self.run_button.setEnabled(False)
        self._reading = self._worker.submit(make_preview, frames, files, self.stated)
        self._timer.start(_POLL_MS)

    def _poll(self) -> None:
        reading = self._reading
        if reading is None or not reading.done():
            return
        self._timer.stop()
        self._reading = None
        if self._is_stale:
            self.preview = reading.result()
            self._read()
        else:
            self._show(reading.result())

    def _show(self, preview: Preview) -> None:
        before = self.preview.frames
        self.preview = preview
        for kind in self._tables():
            frame = preview.frames.get(kind)
            # The recipe may have found a table, or moved one to another page.
            if frame is not None and frame is not before.get(kind):
                self.pages[kind].show_source(frame.attrs[PATH], frame.attrs.get(SHEET, ""))
            elif frame is None and not preview.error:
                self.pages[kind].show_source("", "")
            self.pages[kind].show_table(frame, preview.recipe.table(kind))
        self.settings.show_recipe(preview.recipe, preview.words)
        self.counts.setText(preview.counts or (tr("The tables cannot be read yet.") if preview.error else ""))
        lines = [f"<b>{html.escape(preview.error)}</b>"] if preview.error else []
        lines += [f"<b>{tr('Warning:')}</b> {html.escape(text)}" for text in preview.warnings]
        lines += [html.escape(text) for text in preview.notes]
        self.messages.setHtml("<br>".join(lines))
        self.save_button.setEnabled(bool(preview.counts))
        self.run_button.setEnabled(bool(preview.counts))

    def recipe(self) -> Recipe:
        """The recipe as shown. It says where the tables are that only Import field data has a parameter for."""
        recipe = self.preview.recipe
        first = next(filter(None, (self.pages[kind].source() for kind in self._tables())), None)
        for kind in (roles.BATCHES, roles.EFFORT):
            source = self.pages[kind].source()
            if source and first and not (recipe.table(kind).file or recipe.table(kind).sheet):
                file = None if source[0] == first[0] and source[1] else source[0].name
                recipe = recipe.with_table(kind, file=file, sheet=source[1] or None)
        return recipe

    def open_recipe(self, name_or_path: str) -> None:
        try:
            self.state(find_recipe(name_or_path))
        except SurveyError as error:
            self.messages.setPlainText(str(error))

    def save_recipe(self, path: Path) -> None:
        try:
            path.write_text(self.recipe().to_json(), encoding="utf-8")
        except OSError as error:
            self.messages.setPlainText(tr("{0} cannot be written ({1}).").format(path, error.strerror))
        else:
            self.messages.setPlainText(tr("The recipe is saved as {0}. Give it to any tool as 'Recipe'.").format(path))

    def _choose_recipe(self) -> None:
        if path := QFileDialog.getOpenFileName(self, tr("Use a recipe"), "", tr("Recipes") + " (*.json)")[0]:
            self.open_recipe(path)

    def _choose_destination(self) -> None:
        if path := QFileDialog.getSaveFileName(self, tr("Save recipe"), "recipe.json", tr("Recipes") + " (*.json)")[0]:
            self.save_recipe(Path(path if path.lower().endswith(".json") else f"{path}.json"))

    def tool_call(self) -> tuple[str, dict[str, Any]]:
        """The tool that reads these tables, and its parameters with the recipe as shown."""
        recipe = Path(QgsProcessingUtils.generateTempFilename("recipe.json"))
        recipe.write_text(self.recipe().to_json(), encoding="utf-8")
        sources = {name: self.pages[kind].source() for kind, name in self._tables().items()}
        values = {name: _uri(*source) for name, source in sources.items() if source}
        return f"{PROVIDER_ID}:{self.tool.values[self.tool.currentIndex()]}", values | {"RECIPE": str(recipe)}


def _uri(path: Path, sheet: str) -> str:
    return f"{path}|layername={sheet}" if sheet else str(path)


def _layer_table(path: Path, sheet: str) -> Any:
    layer = QgsVectorLayer(_uri(path, sheet), path.stem, "ogr")
    if not layer.isValid():
        raise SurveyError(tr("{0} is no table that QGIS can open; choose another file.").format(path.name))
    context = QgsProcessingContext()
    frame = to_frame(read_records(QgsProcessingFeatureSource(layer, context), Feedback()))
    frame.attrs |= {PATH: str(path), SHEET: sheet}
    return frame
