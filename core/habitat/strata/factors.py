"""The classes that strata are crossed from: temperature, order, and any field."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import SurveyError
from ...tables.labels import NO_CLASS, class_codes
from ...tables.number_lists import rising_numbers
from ...text import tr

# More distinct fractions than this in a field means that it is a measurement, not a class.
MOST_FRACTIONAL_CLASSES = 20
_ORDER_CLASS = re.compile(r"(\d+)(?:-(\d+)|(\+))?")


@dataclass(frozen=True)
class Factor:
    """One way of classing reaches.

    Attributes:
        code: Each reach's position in `names`.
        names: The classes, the last being the one for no data.
        ordered: Whether classes next to each other in `names` are more alike than others.
    """

    code: np.ndarray
    names: list[str]
    ordered: bool = False

    @property
    def no_data(self) -> np.ndarray:
        """Whether each reach is in the class for no data."""
        return self.code == len(self.names) - 1


def parse_breaks(breaks: str | Sequence[float]) -> list[float]:
    """Class limits from text such as `9,13` or `9.5; 13`, in rising order."""
    limits = rising_numbers(breaks)
    if limits is None:
        raise SurveyError(
            tr("The temperature breaks '{breaks}' are not rising numbers; write them as 9,13 or as 9.5,13.").format(
                breaks=breaks
            )
        )
    return limits


def temperature_factor(temp_c: np.ndarray, breaks: str | Sequence[float]) -> Factor:
    """Classes that hold their lower limit: `< 9 °C`, `9-13 °C`, `>= 13 °C`."""
    limits = parse_breaks(breaks)
    between = [f"{low:g}{' to ' if low < 0 else '-'}{high:g} °C" for low, high in zip(limits, limits[1:])]
    names = [f"< {limits[0]:g} °C", *between, f">= {limits[-1]:g} °C", "no temperature"]
    return Factor(np.where(np.isnan(temp_c), len(names) - 1, np.digitize(temp_c, limits)), names, ordered=True)


def order_factor(order: np.ndarray, classes: str | None) -> Factor:
    """A class for each order, except for the groups in `classes`, such as `1-2, 3, 4+`. Orders below 1 are no data."""
    known = order >= 1
    spans = _order_spans(classes or "")
    ungrouped = [one for one in np.unique(order[known]) if not any(low <= one <= high for low, high in spans)]
    spans = sorted(spans + [(one, one) for one in ungrouped])
    names = [_order_name(low, high) for low, high in spans]
    code = np.where(known, np.digitize(order, [low for low, _ in spans]) - 1, len(spans))
    return Factor(code, [*names, "no order"], ordered=True)


def _order_name(low: float, high: float) -> str:
    if high == low:
        return f"order {low:g}"
    if high == np.inf:
        return f"order {low:g}+"
    return f"order {low:g}-{high:g}"


def _order_spans(classes: str) -> list[tuple[float, float]]:
    text = re.sub(r"\s*[-–]\s*", "-", classes)
    matches = [_ORDER_CLASS.fullmatch(item) for item in re.split(r"[,;\s]+", text) if item]
    spans = sorted((float(m[1]), np.inf if m[3] else float(m[2] or m[1])) for m in matches if m)
    overlap = any(first[1] >= second[0] for first, second in zip(spans, spans[1:]))
    if len(spans) < len(matches) or overlap or any(high < low for low, high in spans):
        raise SurveyError(
            tr("The order classes '{classes}' cannot be read or overlap; write them as 1-2, 3, 4+.").format(
                classes=classes
            )
        )
    return spans


def field_factor(values: pd.Series, subject: str, *, bare: bool = False) -> Factor:
    """A class for each value, named `subject value`; with `bare`, a value that is no number stands alone."""
    code, names = class_codes(values)
    as_numbers = pd.to_numeric(pd.Series(names, dtype=object), errors="coerce").to_numpy(dtype=float)
    if (np.nan_to_num(as_numbers, posinf=0, neginf=0) % 1 != 0).sum() > MOST_FRACTIONAL_CLASSES:
        raise SurveyError(
            tr(
                "Field '{subject}' holds {count:,} different measurements, not classes; class it first with the Field "
                "calculator."
            ).format(subject=subject, count=len(names))
        )
    labels = [name if bare and np.isnan(number) else f"{subject} {name}" for name, number in zip(names, as_numbers)]
    return Factor(np.where(code == NO_CLASS, len(names), code), [*labels, f"no {subject}"])
