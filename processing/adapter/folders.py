"""A folder as the output, and the files that an algorithm makes in it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputFile,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFolderDestination,
)

from .outputs import Figure, Output
from .parameters import Call


@dataclass(frozen=True)
class FolderOutput(Output):
    """A folder, for an algorithm that overrides `execute` and stages its own files. It reads as the path."""

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFolderDestination(self.name, self.label, createByDefault=not self.optional)

    def read(self, call: Call) -> Path | None:
        if not super().read(call):
            return None
        values = {self.name: call.values.get(self.name) or QgsProcessing.TEMPORARY_OUTPUT}
        return Path(call.algorithm.parameterAsFileOutput(values, self.name, call.context))


@dataclass(frozen=True)
class MadeFile(Figure):
    """The path of one file in that folder, for models and scripts."""

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputFile(self.name, self.label))
