"""The plugin's menu."""

from __future__ import annotations

from typing import Any, Callable

from qgis import processing
from qgis.core import QgsApplication, QgsProcessingException, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QDialog, QMenu

from ..processing.provider import Provider
from ..processing.text import tr
from .dependencies import report_missing_packages
from .example import load_example
from .help import HelpWindow
from .models import install_models
from .survey_panel import SurveyPanel


class Menu:
    """Plugins > Watershed Sampler."""

    def __init__(self, iface: Any, provider: Provider) -> None:
        self.iface = iface
        self.provider = provider
        self.help_window: HelpWindow | None = None
        self.import_dialog: QDialog | None = None
        self.menu = QMenu(provider.name(), iface.mainWindow())
        self.menu.setIcon(provider.icon())
        self.panel = SurveyPanel(iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self._add(provider.icon(), tr("Survey panel"), lambda: self.panel.setUserVisible(True))
        for name in ("designsurvey", "analysesurvey"):
            self._add_tool(name)
        self._add(provider.algorithm("importfielddata").icon(), tr("Import field data…"), self.show_import)
        self.menu.addSeparator()
        self._add(provider.icon(), tr("Load example"), self.load_example)
        self._add(QgsApplication.getThemeIcon("/processingModel.svg"), tr("Add models to the toolbox"), self.add_models)
        self._add(QgsApplication.getThemeIcon("/mActionHelpContents.svg"), tr("Help"), self.show_help)
        iface.pluginMenu().addMenu(self.menu)

    def _add(self, icon: QIcon, text: str, act: Callable[[], object]) -> None:
        self.menu.addAction(icon, text).triggered.connect(lambda: act())

    def _add_tool(self, name: str) -> None:
        algorithm = self.provider.algorithm(name)
        algorithm_id = algorithm.id()
        self._add(algorithm.icon(), f"{algorithm.displayName()}…", lambda: processing.execAlgorithmDialog(algorithm_id))

    def load_example(self) -> None:
        try:
            streams = load_example(QgsProject.instance())
        except QgsProcessingException as error:
            self.iface.messageBar().pushWarning(self.provider.name(), str(error))
            return
        canvas = self.iface.mapCanvas()
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(streams, streams.extent().buffered(1000)))
        canvas.refresh()

    def add_models(self) -> None:
        install_models()
        where = tr("The models are in the Processing Toolbox, under Models > Watershed Sampler.")
        self.iface.messageBar().pushSuccess(self.provider.name(), where)

    def show_import(self) -> None:
        try:
            # Imported here, so that the plugin loads without pandas.
            from .importing.dialog import ImportDialog
        except ImportError:
            report_missing_packages(self.iface)
            return
        self.import_dialog = self.import_dialog or ImportDialog(self.iface.mainWindow())
        self.import_dialog.show()
        self.import_dialog.raise_()

    def show_help(self) -> None:
        self.help_window = self.help_window or HelpWindow(self.provider, self.iface.mainWindow())
        self.help_window.show()
        self.help_window.raise_()

    def remove(self) -> None:
        self.iface.pluginMenu().removeAction(self.menu.menuAction())
        self.iface.removeDockWidget(self.panel)
        for widget in (self.menu, self.panel, self.help_window, self.import_dialog):
            if widget is not None:
                widget.deleteLater()
