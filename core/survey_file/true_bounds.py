"""Strata by their true bounds, for readers. The stored names never change. This module needs no other package."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

_NUMBER = r"-?[\d.]+"
TEMPERATURE_CLASS = re.compile(
    rf"(?:< (?P<below>{_NUMBER})|>= (?P<above>{_NUMBER})|(?P<low>{_NUMBER})(?:-| to )(?P<high>{_NUMBER})) °C"
)
ORDER_CLASS = re.compile(r"\border (?P<low>\d+)(?:-(?P<high>\d+)|(?P<open>\+))?")


def true_label(stratum: str, settings: Mapping[str, Any]) -> str:
    """A name cut to the limits in a design's `settings`: under a limit of 15 °C, `>= 13 °C` is `13-15 °C`."""
    cooled = TEMPERATURE_CLASS.sub(lambda found: _temperatures(found, settings.get("MAX_TEMP")), stratum)
    return ORDER_CLASS.sub(lambda found: _orders(found, settings.get("MIN_ORDER"), settings.get("MAX_ORDER")), cooled)


def _temperatures(found: re.Match, warmest: float | None) -> str:
    low = found["above"] or found["low"]
    high = float(found["below"] or found["high"] or "inf")
    if warmest is None or high <= warmest or (low and float(low) >= warmest):
        return found[0]
    if not low:
        return f"< {warmest:g} °C"
    return f"{low}{' to ' if float(low) < 0 else '-'}{warmest:g} °C"


def _orders(found: re.Match, smallest: float | None, largest: float | None) -> str:
    low = max(float(found["low"]), smallest or 0)
    high = min(math.inf if found["open"] else float(found["high"] or found["low"]), largest or math.inf)
    if low > high:  # The whole class is outside the limits.
        return found[0]
    if low == high:
        return f"order {low:g}"
    return f"order {low:g}+" if high == math.inf else f"order {low:g}-{high:g}"


def stratum_order(stratum: str) -> list:
    """A key that sorts strata by the numbers in their names: small streams first, and cold water before warm."""
    parts = re.split(r"(\d+(?:\.\d+)?)", stratum.replace("< ", "0-").replace(">= ", ""))
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]
