"""Edits and saves the tables of an open field kit together, so that no visit is saved without its fish.

From QGIS 3.26 a kit of format 2 does this by itself. This serves older versions of QGIS, and kits of format 1.
"""

from __future__ import annotations

from qgis.core import Qgis, QgsMessageLog, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from ..core.field import kit_format as kit

_BY_VISIT = {"visit_id": "visit_id"}


class KitSaver(QObject):
    """Watches each project that is opened, until it is deleted."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        self._is_busy = False
        project.relationManager().relationsLoaded.connect(self._watch)
        self._watch()

    def _tables(self) -> list[QgsVectorLayer]:
        """Fish first, since a visit without its fish is the worse half to have saved. Empty for any other project."""
        relations = [self._project.relationManager().relation(name) for name in (kit.FISH, kit.PASSES, kit.VISITS)]
        if not all(relation.isValid() for relation in relations) or relations[0].fieldPairs() != _BY_VISIT:
            return []
        return [*(relation.referencingLayer() for relation in relations), relations[-1].referencedLayer()]

    def _watch(self) -> None:
        project = self._project
        if hasattr(project, "transactionMode"):  # From QGIS 3.26.
            is_grouped = project.transactionMode() != Qgis.TransactionMode.Disabled
        else:
            is_grouped = project.autoTransaction()
        for table in [] if is_grouped else self._tables():
            table.editingStarted.connect(self._edit_all)
            table.beforeCommitChanges.connect(self._save_others)

    def _edit_all(self) -> None:
        for table in self._tables():
            if not table.isEditable():
                table.startEditing()

    def _save_others(self, *_: object) -> None:
        if self._is_busy:
            return
        saving = self.sender()
        self._is_busy = True
        try:
            for table in self._tables():
                if table is not saving and table.isModified() and not table.commitChanges(False):
                    text = f"{table.name()}: {' '.join(table.commitErrors())}"
                    QgsMessageLog.logMessage(text, "Watershed Sampler", Qgis.MessageLevel.Critical)
        finally:
            self._is_busy = False
