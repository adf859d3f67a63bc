"""The Processing provider."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Iterator

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from ..resources import RESOURCES
from . import algorithms
from .adapter.crs import keep_task_threads
from .base import Algorithm

PROVIDER_ID = "watershedsampler"


def algorithm_classes() -> Iterator[type[Algorithm]]:
    """Every algorithm under `algorithms/`, so that adding one takes one new file."""
    for found in pkgutil.walk_packages(algorithms.__path__, f"{algorithms.__name__}."):
        module = importlib.import_module(found.name)
        for member in vars(module).values():
            is_defined_here = isinstance(member, type) and member.__module__ == found.name
            # A class without parameters of its own is a base of others.
            if is_defined_here and issubclass(member, Algorithm) and "parameters" in vars(member):
                yield member


class Provider(QgsProcessingProvider):
    """Lists every algorithm of the plugin."""

    def id(self) -> str:
        return PROVIDER_ID

    def name(self) -> str:
        return "Watershed Sampler"

    def versionInfo(self) -> str:
        return __version__

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "plugin.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        keep_task_threads()
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
