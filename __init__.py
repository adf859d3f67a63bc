"""Watershed Sampler: stream fish surveys, from the map to the answer."""

from typing import Any

__version__ = "0.2.0"


def classFactory(iface: Any) -> Any:
    """Entry point for QGIS; the import waits until now so that `core` works without QGIS."""
    from .plugin.lifecycle import WatershedSamplerPlugin

    return WatershedSamplerPlugin(iface)
