"""One table of the import dialog: its file, and its first rows under a role for each column."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import pandas as pd
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...core import columns as col
from ...core.errors import SurveyError
from ...core.field.recipe import roles
from ...core.field.recipe.recipe import EACH_ROW, WHOLE_TABLE, TableRecipe
from ...core.tables import names
from ...core.tables.cells import as_written
from ...core.tables.uses import IGNORE, UNUSED, Use
from ...processing.adapter.workbooks import SHEET_ENDINGS, open_workbook
from ...processing.text import tr

ROWS_SHOWN = 30
ROLE_ROW = 0
DETAIL_ROW = 1
_FIRST_DATA_ROW = 2
_COLUMN_PX = 165
_FEWEST_PASSES_OFFERED = 6
_QUANTITIES = {quantity.name: quantity for quantity in (*names.HABITAT, *names.OF_FISH)}


class Choices(QComboBox):
    """A list that the mouse wheel passes over, so that scrolling the table changes no role."""

    def __init__(self, options: dict, chosen: object = None) -> None:
        super().__init__()
        self.values = list(options)
        self.addItems(list(options.values()))
        self.setMaxVisibleItems(25)
        self.show_value(chosen)

    def show_value(self, value: object) -> None:
        self.setCurrentIndex(self.values.index(value) if value in self.values else 0)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class TablePage(QWidget):
    """Signals what the user chooses, and shows what it is given."""

    source_changed = pyqtSignal()
    use_changed = pyqtSignal(str, object)
    site_rule_changed = pyqtSignal(object)

    def __init__(self, kind: str, about: str) -> None:
        super().__init__()
        self.kind = kind
        self._shown: tuple = ()
        self.file = QgsFileWidget()
        self.file.setFilter(
            tr("Tables") + " (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.gpkg *.shp);;" + tr("All files") + " (*)"
        )
        self.sheet = QComboBox()
        self.sheet.hide()
        self.site_rule = Choices(
            {
                None: tr("Columns name the site"),
                EACH_ROW: tr("Each row is a site"),
                WHOLE_TABLE: tr("The table is one site"),
            }
        )
        self.grid = QTableWidget()
        self.grid.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.grid.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.grid.horizontalHeader().setDefaultSectionSize(_COLUMN_PX)
        source = QHBoxLayout()
        source.addWidget(self.file, 1)
        source.addWidget(self.sheet)
        source.addWidget(self.site_rule)
        self.site_rule.setVisible(kind == roles.CATCH)
        layout = QVBoxLayout(self)
        layout.addWidget(QLabel(about))
        layout.addLayout(source)
        layout.addWidget(self.grid)
        self.file.fileChanged.connect(self._list_sheets)
        self.sheet.activated.connect(lambda _: self.source_changed.emit())
        self.site_rule.activated.connect(lambda index: self.site_rule_changed.emit(self.site_rule.values[index]))

    def source(self) -> tuple[Path, str] | None:
        """The file and its sheet; None if no file is chosen."""
        path = Path(self.file.filePath())
        return (path, self.sheet.currentText()) if path.is_file() else None

    def show_source(self, path: str, sheet: str) -> None:
        """Name a file that has been read already."""
        self.blockSignals(True)
        self.file.setFilePath(path)
        self.sheet.setCurrentText(sheet)
        self.blockSignals(False)

    def _list_sheets(self, text: str) -> None:
        self.sheet.clear()
        if Path(text).suffix.lower() in (*SHEET_ENDINGS, ".gpkg") and Path(text).is_file():
            try:
                with open_workbook(Path(text)) as workbook:
                    self.sheet.addItems(workbook.names)
            except SurveyError:
                pass  # Reading the table reports it.
        self.sheet.setVisible(self.sheet.count() > 1)
        self.source_changed.emit()

    def show_table(self, frame: pd.DataFrame | None, recipe: TableRecipe) -> None:
        """The first rows, under the roles of `recipe`."""
        self.site_rule.show_value(recipe.site)
        headings = [] if frame is None else [name for name in frame if frame[name].dtype.name != "geometry"]
        if frame is None or not self._shown or self._shown[0] is not frame:
            self._fill(pd.DataFrame() if frame is None else frame[headings].head(ROWS_SHOWN))
            self._shown = (frame, {})
        numbers = [roles.stem_and_number(use.role)[1] or 0 for use in recipe.columns.values()]
        labels = roles.labels(self.kind, max(_FEWEST_PASSES_OFFERED, max(numbers, default=0) + 1))
        options = dict(labels)
        if self.kind not in roles.SURVEY_TABLES:
            options[UNUSED] = tr("Find by name")
        for position, name in enumerate(headings):
            use = recipe.columns.get(name, Use(UNUSED))
            if self._shown[1].get(name) != (use, len(options)):
                self._shown[1][name] = (use, len(options))
                self._show_use(position, name, use, options)

    def _fill(self, rows: pd.DataFrame) -> None:
        self.grid.clear()
        self.grid.setRowCount(_FIRST_DATA_ROW + len(rows) if len(rows) else 0)
        self.grid.setColumnCount(rows.shape[1])
        self.grid.setHorizontalHeaderLabels(list(map(str, rows.columns)))
        self.grid.setVerticalHeaderLabels([tr("Role"), tr("Detail"), *map(str, rows.index)])
        for row, cells in enumerate(rows.to_numpy(dtype=object), _FIRST_DATA_ROW):
            for position, cell in enumerate(cells):
                self.grid.setItem(row, position, QTableWidgetItem("" if pd.isna(cell) else as_written(cell)))

    def _show_use(self, position: int, name: str, use: Use, options: dict[str, str]) -> None:
        role = Choices(options, use.role)
        role.view().setMinimumWidth(role.view().sizeHintForColumn(0) + 30)
        role.setToolTip(role.currentText())
        role.activated.connect(lambda index: self.use_changed.emit(name, _with_role(use, role.values[index])))
        is_read = use.role not in (UNUSED, IGNORE)
        font = role.font()
        font.setBold(is_read)
        role.setFont(font)
        self.grid.setCellWidget(ROLE_ROW, position, role)
        self.grid.setCellWidget(DETAIL_ROW, position, self._detail(name, use))
        palette = self.palette()
        colour = palette.text() if is_read or self.kind not in roles.SURVEY_TABLES else palette.placeholderText()
        for row in range(_FIRST_DATA_ROW, self.grid.rowCount()):
            self.grid.item(row, position).setForeground(colour)

    def _detail(self, name: str, use: Use) -> QWidget:
        """The unit of a measurement, the species of a column of counts, or the place of the pass in an id."""
        if use.role in _QUANTITIES:
            quantity = _QUANTITIES[use.role]
            # One spelling of each unit.
            by_size = {size: unit for unit, size in reversed(quantity.units.items()) if unit}
            size = quantity.units.get(use.unit or quantity.unit_of(name))
            units = Choices({unit: unit for unit in quantity.units if unit in by_size.values()}, by_size.get(size or 1))
            units.activated.connect(lambda index: self.use_changed.emit(name, replace(use, unit=units.values[index])))
            return units
        if roles.holds_counts(use.role):
            return self._kind_of_fish(name, use)
        if use.role in (roles.WITH_SITE, roles.WITH_VISIT):
            part = QSpinBox()
            part.setPrefix(tr("Pass is piece "))
            part.setSpecialValueText(tr("Pass is the last number"))
            part.setValue(use.part or 0)
            part.editingFinished.connect(lambda: self.use_changed.emit(name, replace(use, part=part.value() or None)))
            return part
        return QLabel()

    def _kind_of_fish(self, name: str, use: Use) -> QWidget:
        both = QWidget()
        layout = QHBoxLayout(both)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        boxes = {col.SPECIES: QLineEdit(use.species or ""), col.SIZE_CLASS: QLineEdit(use.size_class or "")}

        def changed() -> None:
            species, size_class = (box.text().strip() or None for box in boxes.values())
            if (species, size_class) != (use.species, use.size_class):
                self.use_changed.emit(name, replace(use, species=species, size_class=size_class))

        for box, hint, stretch in zip(boxes.values(), (tr("species"), tr("class")), (2, 1)):
            box.setPlaceholderText(hint)
            box.setToolTip(tr("Fill this in only if the column holds the fish of one species or class."))
            box.editingFinished.connect(changed)
            layout.addWidget(box, stretch)
        return both


def _with_role(use: Use, role: str) -> Use:
    """A column of one species' counts stays that species' when its pass is changed."""
    return replace(use, role=role) if roles.holds_counts(role) and roles.holds_counts(use.role) else Use(role)
