"""GDAL gives None for a failure in QGIS 3.22. Later QGIS, or any other plugin, sets it to raise an error instead."""

from __future__ import annotations

from typing import Any, Callable


def or_none(call: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    """The result of a call to GDAL; None if it fails, however GDAL is set."""
    try:
        return call(*arguments, **named)
    except RuntimeError:
        return None
