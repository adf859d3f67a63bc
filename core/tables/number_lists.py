"""Several numbers typed in one box, such as `9,13` or `0,2; 1,5`."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from .cells import COMMA, POINT, to_number

_UNDERSCORE_IN_NUMBER = re.compile(r"(?<=\d)_(?=\d)")


def number_list(text: str, *, fractions_expected: bool = False) -> list[float] | None:
    """The numbers in `text`; None if any part of it is not a plain number.

    Args:
        text: Numbers separated by commas, semicolons or spaces. Where there is a semicolon, a comma is a decimal mark.
        fractions_expected: Use another rule, under which `0,2 1,5` is two numbers: a comma is a decimal mark if
            semicolons or spaces already separate two numbers, and no number has a decimal point.
    """
    if fractions_expected:
        parts = _split(text, r",?[;\s]+")
        has_decimal_commas = len(parts) > 1 and POINT not in text
    else:
        parts = _split(text, r"[;\s]+")
        has_decimal_commas = ";" in text
    if not has_decimal_commas:
        parts = _split(text, r"[,;\s]+")

    numbers = []
    for part in parts:
        number = to_number(_UNDERSCORE_IN_NUMBER.sub("", part).replace(COMMA, POINT), POINT)
        if number is None or "%" in part:
            return None
        numbers.append(number)
    return numbers


def rising_numbers(given: str | Sequence[float], above: float = -math.inf) -> list[float] | None:
    """Class limits, typed or listed; None unless there are some, and they rise from more than `above`."""
    try:
        numbers = number_list(given) if isinstance(given, str) else [float(item) for item in given if item != ""]
    except ValueError:
        return None
    if not numbers:
        return None
    rises = all(low < high for low, high in zip([above, *numbers], [*numbers, math.inf]))
    return numbers if rises else None


def _split(text: str, separator: str) -> list[str]:
    return [part for part in re.split(separator, text) if part]
