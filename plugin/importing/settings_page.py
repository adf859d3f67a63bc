"""The import dialog's page for the user's own words, and for what the tables leave open."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...core import columns as col
from ...core import gears
from ...core.field import methods, statuses
from ...core.field.recipe.recipe import Recipe
from ...core.tables.dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST
from ...processing.text import tr
from .table_page import Choices

MEANING = 2
_OURS = {
    col.STATUS: (statuses.FISHED, statuses.DRY, statuses.REFUSED, statuses.INACCESSIBLE, statuses.NOT_VISITED),
    col.METHOD: methods.METHODS,
    col.GEAR: (gears.ELECTROFISHING, gears.DAY_SNORKEL, gears.NIGHT_SNORKEL),
    col.RECAPTURE: ("yes", "no"),
}
_READINGS = {col.STATUS: statuses.parse_status, col.METHOD: methods.parse_method, col.GEAR: gears.parse_gear}
_DAYS_OFFERED = (2, 3, 4, 5, 7, 14, 30)


class SettingsPage(QWidget):
    """Signals a setting by its name in `Recipe`, and a word with its role and meaning."""

    setting_changed = pyqtSignal(str, object)
    word_changed = pyqtSignal(str, str, str)

    def __init__(self) -> None:
        super().__init__()
        self._shown: tuple = ()
        detect = {None: tr("Detect")}
        days = {days: tr("Up to {0} days").format(days) for days in _DAYS_OFFERED}
        orders = {DAY_FIRST: tr("Day first"), MONTH_FIRST: tr("Month first"), YEAR_FIRST: tr("Year first")}
        batches = {False: tr("Add to the measured fish"), True: tr("Include the measured fish")}
        settings = (
            ("date_order", tr("Date order"), detect | orders),
            ("decimal", tr("Decimal mark"), detect | {".": tr("Point"), ",": tr("Comma")}),
            ("visit_days", tr("Days that one visit may take"), detect | {1: tr("One day")} | days),
            ("blank_is_zero", tr("An empty count means"), {None: tr("Not counted"), True: tr("None caught")}),
            ("blank_is_as_above", tr("An empty site, date or species"), {None: tr("Unknown"), True: tr("As above")}),
            ("batches_include_measured", tr("Counts of batches"), detect | batches),
        )
        form = QFormLayout()
        self.settings = {}
        for name, label, options in settings:
            self.settings[name] = box = Choices(options)
            box.activated.connect(lambda index, name=name, box=box: self.setting_changed.emit(name, box.values[index]))
            form.addRow(label, box)
        self.crs = QLineEdit()
        self.crs.setPlaceholderText("EPSG:32611")
        self.crs.editingFinished.connect(lambda: self.setting_changed.emit("crs", self.crs.text().strip() or None))
        form.addRow(tr("CRS of eastings and northings"), self.crs)
        self.words = QTableWidget(0, 3)
        self.words.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.words.setHorizontalHeaderLabels([tr("Role"), tr("Your word"), tr("Stands for")])
        self.words.horizontalHeader().setDefaultSectionSize(170)
        self.words.horizontalHeader().setStretchLastSection(True)
        self.words.verticalHeader().hide()
        layout = QHBoxLayout(self)
        layout.addLayout(form)
        layout.addWidget(self.words, 1)

    def show_recipe(self, recipe: Recipe, words: dict[str, list[str]]) -> None:
        """The recipe's settings, and a row for each of the user's `words`."""
        for name, box in self.settings.items():
            box.show_value(getattr(recipe, name))
        self.crs.setText(recipe.crs or "")
        if self._shown == (words, recipe.words):
            return
        self._shown = (words, recipe.words)
        # Species are many and seldom need it, so they come last.
        pairs = [(role, word) for role in sorted(words, key=lambda role: role == col.SPECIES) for word in words[role]]
        self.words.setRowCount(len(pairs))
        for row, (role, word) in enumerate(pairs):
            self.words.setItem(row, 0, QTableWidgetItem(role))
            self.words.setItem(row, 1, QTableWidgetItem(word))
            self.words.setCellWidget(row, MEANING, self._meaning(role, word, recipe.words.get(role, {}).get(word, "")))

    def _meaning(self, role: str, word: str, stated: str) -> QComboBox | QLineEdit:
        if role not in _OURS:
            box = QLineEdit(stated)
            box.setPlaceholderText(word)
            box.editingFinished.connect(lambda: self.word_changed.emit(role, word, box.text().strip()))
            return box
        found = _READINGS.get(role, str)(word)
        as_read = tr("Not known") if found in (None, statuses.UNCLEAR) else tr("As read: {0}").format(found)
        choices = Choices({"": as_read} | {ours: ours for ours in _OURS[role]}, stated)
        choices.activated.connect(lambda index: self.word_changed.emit(role, word, choices.values[index]))
        return choices
