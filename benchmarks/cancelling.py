"""How soon a tool can answer a cancel."""

from __future__ import annotations

import time
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from watershed_sampler.tests.qgis_support import start_qgis


class _Watched(QgsProcessingFeedback):
    """Notes each moment at which the tool asks whether it was cancelled."""

    def __init__(self) -> None:
        super().__init__()
        self.asked = [time.perf_counter()]

    def isCanceled(self) -> bool:
        self.asked.append(time.perf_counter())
        return False


def longest_wait(algorithm_id: str, **parameters: Path) -> float:
    """The longest time in one whole run between two such moments, or from the last to the end."""
    start_qgis()
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"watershedsampler:{algorithm_id}")
    for name, path in parameters.items():
        if name != "INPUT":
            path.unlink(missing_ok=True)
    feedback = _Watched()
    algorithm.processAlgorithm({name: str(path) for name, path in parameters.items()}, QgsProcessingContext(), feedback)
    moments = [*feedback.asked, time.perf_counter()]
    return max(later - earlier for earlier, later in zip(moments, moments[1:]))
