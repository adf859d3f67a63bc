"""Tells the user at start-up which Python packages are missing or too old, without the cost of importing any."""

from __future__ import annotations

from typing import Any

from ..processing.adapter.packages import package_faults


def report_missing_packages(iface: Any) -> None:
    """One message in QGIS's message bar, if any is missing or too old."""
    if faults := package_faults():
        iface.messageBar().pushWarning("Watershed Sampler", faults)
