"""Printing a layout's atlas to PDF."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsFeedback, QgsLayoutExporter, QgsPrintLayout

from ...core.errors import Cancelled, SurveyError
from ...core.feedback import Feedback
from ..text import tr
from .atlas import RASTER_DPI


def _settings(georeferenced: bool) -> QgsLayoutExporter.PdfExportSettings:
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi = RASTER_DPI
    settings.appendGeoreference = georeferenced
    settings.exportMetadata = False
    # An item of this enum changed its name between versions; 1 keeps text searchable.
    settings.textRenderFormat = type(settings.textRenderFormat)(1)
    return settings


def _require_success(result: QgsLayoutExporter.ExportResult, problem: str = "") -> None:
    if result != QgsLayoutExporter.ExportResult.Success:
        raise SurveyError(tr("The PDF cannot be written ({0}); choose another place.").format(problem or int(result)))


def export_pdf(layout: QgsPrintLayout, path: Path, feedback: Feedback) -> None:
    """Print every page into one PDF."""
    watcher = QgsFeedback()

    def report(percent: float) -> None:
        try:
            feedback.progress(percent / 100)
        except Cancelled:  # An exception cannot pass through a Qt signal.
            watcher.cancel()

    watcher.progressChanged.connect(report)
    result, problem = QgsLayoutExporter.exportToPdf(layout.atlas(), str(path), _settings(False), watcher)
    watcher.progressChanged.disconnect(report)
    if watcher.isCanceled():
        raise Cancelled
    _require_success(result, problem)


def export_georeferenced(layout: QgsPrintLayout, paths: list[Path], feedback: Feedback) -> None:
    """Print each site's page into its own PDF, which knows where on the ground it is."""
    atlas = layout.atlas()
    atlas.beginRender()
    try:
        for number, path in enumerate(paths):
            feedback.progress(number / len(paths))
            atlas.seekTo(number)
            _require_success(QgsLayoutExporter(layout).exportToPdf(str(path), _settings(True)))
    finally:
        atlas.endRender()
