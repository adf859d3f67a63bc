"""The docked panel that shows how far the open survey has come, and opens the tool for its next step."""

from __future__ import annotations

import html
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis import processing
from qgis.core import QgsApplication, QgsExpression, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..core import columns as col
from ..core.errors import SurveyError
from ..core.feedback import Feedback
from ..core.survey_file import layout
from ..processing.adapter.worker import in_worker
from ..processing.provider import PROVIDER_ID
from ..processing.survey_layers import is_temporary, keep_beside_project, load_survey, sites_layer, survey_groups
from ..processing.text import tr

if TYPE_CHECKING:
    from ..core.survey_file.progress import Progress

TOOL_OF_STAGE = {
    layout.DESIGN: "designsurvey",
    layout.SCREEN: "screensites",
    layout.FIELD: "makefieldkit",
    layout.IMPORT: "addtosurvey",
    layout.RESULTS: "analysesurvey",
}
# Kept with the survey's group in the project: the season for which a kit was last made.
KIT_PROPERTY = "watershed_sampler/kit_season"
# Loading a project or a survey gives a burst of signals, and the file is read once after the last.
SETTLE_MS = 200


class SurveyPanel(QgsDockWidget):
    """Shows what `survey_progress` says of a survey in the project."""

    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Survey"), iface.mainWindow())
        self.setObjectName("WatershedSamplerSurvey")
        self.iface = iface
        self.progress: Progress | None = None
        self.dialog: Any = None
        self._watched: QgsVectorLayer | None = None
        self._timer = QTimer(self, singleShot=True, interval=SETTLE_MS, timeout=self.refresh)
        self._lay_out()
        root = QgsProject.instance().layerTreeRoot()
        for signal in (root.addedChildren, root.removedChildren, QgsProject.instance().readProject):
            signal.connect(self._refresh_soon)
        QgsProject.instance().writeProject.connect(self._keep_temporary_surveys)
        self.refresh()

    def _lay_out(self) -> None:
        self.surveys = QComboBox()
        self.surveys.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.surveys.activated.connect(self._refresh_soon)
        opener = QToolButton(icon=QgsApplication.getThemeIcon("/mActionFileOpen.svg"), toolTip=tr("Open a survey file"))
        opener.clicked.connect(self._ask_for_file)
        top = QHBoxLayout()
        top.addWidget(self.surveys, 1)
        top.addWidget(opener)
        self.stages, self.season, self.concerns, self.others = (self._label() for _ in range(4))
        self.next_step = QPushButton()
        self.next_step.setMinimumHeight(2 * self.fontMetrics().height() + 4)
        self.next_step.clicked.connect(lambda: self.open_tool(TOOL_OF_STAGE[self.stage]))
        self.groups = QTreeWidget(rootIsDecorated=False, selectionMode=QTreeWidget.SelectionMode.NoSelection)
        self.groups.setHeaderLabels([tr("Stratum"), tr("Fished"), tr("To do"), tr("Lost"), tr("Spare")])
        self.groups.headerItem().setToolTip(3, tr("Dry, too big, refused or unreachable"))
        header = self.groups.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(0)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.groups.setAlternatingRowColors(True)
        self.groups.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        page = QWidget()
        column = QVBoxLayout(page)
        column.addLayout(top)
        for widget in (self.stages, self.next_step, self.others, self.concerns, self.season):
            column.addWidget(widget)
        column.addWidget(self.groups, 1)
        column.addStretch()
        scrolled = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
        scrolled.setWidget(page)
        self.setWidget(scrolled)

    def _label(self) -> QLabel:
        label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        label.linkActivated.connect(self._follow)
        return label

    @property
    def path(self) -> Path | None:
        """The file of the survey that is shown."""
        return Path(self.surveys.currentData()) if self.surveys.currentData() else None

    @property
    def stage(self) -> str:
        """The stage that the survey is at."""
        return self.progress.stage if self.progress else layout.DESIGN

    def _refresh_soon(self) -> None:
        self._timer.start()

    def refresh(self) -> None:
        """Read the survey again. One that has just been loaded is brought to the front."""
        self._timer.stop()
        groups = survey_groups(QgsProject.instance())
        listed = [self.surveys.itemData(index) for index in range(self.surveys.count())]
        new = [str(path) for path in groups if str(path) not in listed]
        chosen = new[0] if new else self.surveys.currentData()
        self.surveys.clear()
        for path, group in groups.items():
            self.surveys.addItem(group.name(), str(path))
        if not groups:
            self.surveys.addItem(tr("No survey is open"))
        self.surveys.setCurrentIndex(max(self.surveys.findData(chosen), 0))
        self.surveys.setEnabled(bool(groups))
        self.surveys.setToolTip(str(self.path or ""))
        self.progress = None
        fault = ""
        if (shown := self.path) is not None:
            self._watch(sites_layer(groups[shown]))
            kit_season = groups[shown].customProperty(KIT_PROPERTY)
            try:
                self.progress = _progress(shown, None if kit_season is None else int(kit_season))
            except SurveyError as error:
                fault = str(error)
        self._show(fault)
        if new:
            self.setUserVisible(True)

    def _keep_temporary_surveys(self) -> None:
        """A project that is being saved must not refer to a survey that QGIS will delete."""
        project = QgsProject.instance()
        if project.projectStorage() is not None:  # A database, which has no folder.
            return
        for path in filter(is_temporary, survey_groups(project)):
            try:
                kept = keep_beside_project(project, path)
            except SurveyError as error:
                self.iface.messageBar().pushWarning(self.windowTitle(), str(error))
                continue
            text = tr("The survey file was temporary, and has been moved to {path}.").format(path=kept)
            self.iface.messageBar().pushInfo(self.windowTitle(), text)
            self._refresh_soon()

    def _watch(self, sites: QgsVectorLayer | None) -> None:
        """A tool that changes the file reloads its layers."""
        if sites is not None and sites is not self._watched:
            sites.dataChanged.connect(self._refresh_soon)
        self._watched = sites

    def _show(self, fault: str) -> None:
        names = (tr("Design"), tr("Screen"), tr("Field"), tr("Import"), tr("Results"))
        steps = []
        for stage, name in zip(layout.STAGES, names):
            is_open = self.progress is not None or stage == layout.DESIGN
            step = _link(f"tool:{TOOL_OF_STAGE[stage]}", name) if is_open else name
            steps.append(f"<b>{name}</b>" if stage == self.stage else step)
        self.stages.setText(" › ".join(steps))
        tool = _algorithm(TOOL_OF_STAGE[self.stage])
        self.next_step.setText(f"{tool.displayName()}…")
        self.next_step.setIcon(tool.icon())
        self.next_step.setToolTip(tool.shortDescription())
        other = _algorithm("printsitemaps" if self.progress else "startsurvey")
        self.others.setText(_link(f"tool:{other.name()}", f"{other.displayName()}…"))
        self._show_concerns(fault)
        self._show_groups()

    def _show_concerns(self, fault: str) -> None:
        lines = [html.escape(fault)] if fault else []
        if self.path and is_temporary(self.path):
            lines.append(tr("The survey file is temporary. Save the project to keep it, or QGIS deletes it."))
        for number, concern in enumerate(self.progress.concerns if self.progress else ()):
            lines.append(f"{html.escape(concern.text)} {_link(f'sites:{number}', tr('Select'))}")
        self.concerns.setText(f"<b>{tr('Needs attention')}</b>" + "".join(f"<p>{line}</p>" for line in lines))
        self.concerns.setVisible(bool(lines))

    def _show_groups(self) -> None:
        self.groups.clear()
        for widget in (self.groups, self.season):
            widget.setVisible(self.progress is not None)
        if self.progress is None:
            return
        for name, *counts in self.progress.groups:
            row = QTreeWidgetItem(self.groups, [name.replace(" | ", "\n") or tr("All sites"), *map(str, counts)])
            row.setToolTip(0, html.escape(name))
            for column in range(1, len(counts) + 1):
                row.setTextAlignment(column, Qt.AlignmentFlag.AlignCenter)
        fished = sum(group.fished for group in self.progress.groups)
        planned = fished + sum(group.to_do for group in self.progress.groups)
        season = self.progress.season or tr("First season")
        self.season.setText(tr("<b>{0}</b>: {1:,} of {2:,} sites fished").format(season, fished, planned))

    def _follow(self, link: str) -> None:
        kind, _, target = link.partition(":")
        if kind == "tool":
            self.open_tool(target)
        elif self.progress is not None and (sites := self._sites()) is not None:
            ids = ", ".join(map(QgsExpression.quotedString, self.progress.concerns[int(target)].sites))
            sites.selectByExpression(f'"{col.SITE_ID}" IN ({ids})')
            self.iface.mapCanvas().panToSelected(sites)

    def _sites(self) -> QgsVectorLayer | None:
        group = survey_groups(QgsProject.instance()).get(self.path) if self.path else None
        return None if group is None else sites_layer(group)

    def open_tool(self, name: str) -> None:
        """Show a tool's ordinary dialog, with the survey and the sites selected on the map filled in."""
        if self._timer.isActive():
            self.refresh()
        tool = _algorithm(name)
        values = {}
        survey = tool.parameterDefinition("SURVEY")
        if self.path is not None and survey is not None and not survey.isDestination():
            values["SURVEY"] = str(self.path)
        if tool.parameterDefinition("SITE_IDS") is not None and (sites := self._sites()) is not None:
            values["SITE_IDS"] = ", ".join(str(site[col.SITE_ID]) for site in sites.selectedFeatures())
        self.dialog = processing.createAlgorithmDialog(tool.id(), values)
        if name == TOOL_OF_STAGE[layout.FIELD]:
            self.dialog.algorithmFinished.connect(self._note_kit)
        self.dialog.show()

    def _note_kit(self, is_made: bool) -> None:
        group = survey_groups(QgsProject.instance()).get(self.path) if self.path else None
        if is_made and group is not None and self.progress is not None:
            group.setCustomProperty(KIT_PROPERTY, self.progress.season)
            self._refresh_soon()

    def _ask_for_file(self) -> None:
        path = QFileDialog.getOpenFileName(self, tr("Open a survey file"), "", tr("Survey files") + " (*.gpkg)")[0]
        if path:
            self.open_file(Path(path))

    def open_file(self, path: Path) -> None:
        """Load a survey into the project, unless it is there, and show it."""
        project = QgsProject.instance()
        try:
            if path.resolve() not in survey_groups(project):
                load_survey(project, path)
        except SurveyError as error:
            self.iface.messageBar().pushWarning(self.windowTitle(), str(error))
            return
        self.surveys.setCurrentIndex(max(self.surveys.findData(str(path.resolve())), 0))
        self.refresh()


def _algorithm(name: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById(f"{PROVIDER_ID}:{name}")


def _link(target: str, text: str) -> str:
    return f'<a href="{target}">{html.escape(text)}</a>'


def _progress(path: Path, kit_season: int | None) -> Progress:
    def job(feedback: Feedback) -> Progress:
        from ..core.survey_file.file import SurveyFile
        from ..core.survey_file.progress import survey_progress

        return survey_progress(SurveyFile(path, with_geometry=False), kit_season)

    return in_worker(job, Feedback())
