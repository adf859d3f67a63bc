"""Text and numbers in a user's cells. Each distinct value is parsed once, which keeps long tables quick."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import Any, Callable

import numpy as np
import pandas as pd

from ..spelling import FORMULA_START, plain
from .names import ORDINALS

POINT = "."
COMMA = ","
MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "<null>", ".", "-", "--", "–", "—"})
_YES = frozenset({"y", "yes", "t", "true"})
_NO = frozenset({"n", "no", "f", "false"})
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x00\x1a"))
_GROUPED_BY_SPACE = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")
_LONGEST_PLAIN = 100
_HAUL = "(?:pass|run|haul|sweep|removal|shock|occasion|sample)"
_NUMBERED_HAUL = re.compile(rf"(?:ef)?(?:{_HAUL}|p|r)?(?:no)?(\d{{1,6}})(?:st|nd|rd|th)?{_HAUL}?")
_CARDINALS = ("one", "two", "three", "four", "five", "six")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi")
_NUMBER = {
    POINT: re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?)(?:[eE][+-]?\d{1,3})?"),
    COMMA: re.compile(r"[+-]?(?:\d+,?\d*|,\d+|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?)(?:[eE][+-]?\d{1,3})?"),
}


def as_written(value: Any) -> str:
    """A value as trimmed text, the same from any file format: 7.0 is `7`, and true is `yes`.

    The apostrophe that keeps a spreadsheet from taking `=1+1` for a formula is no part of the text.
    """
    if isinstance(value, (bool, np.bool_)):
        return "yes" if value else "no"
    if isinstance(value, (float, np.floating)):
        return str(int(value)) if float(value).is_integer() else f"{value:.15g}"
    if isinstance(value, (dt.date, dt.time)):
        return value.isoformat()
    text = str(value).strip()
    return text[1:] if text[:1] == "'" and FORMULA_START.match(text) else text


def clean(value: Any) -> str | None:
    """A typed cell `as_written`, without stray spaces and invisible marks; None if it is empty or says so (`NA`, `-`).

    A layer's class names are not cleaned, since `Na` is a rock on a geological map.
    """
    if type(value) is str and value.isalnum() and value.isascii():  # Most cells, and nothing to trim.
        return None if value.lower() in MISSING else value
    text = " ".join(as_written(value).split())
    if not text.isascii() or not text.isprintable():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()
    if text.startswith('="') and text.endswith('"'):  # How exports keep Excel from eating leading zeros.
        text = text[2:-1]
    return None if value is None or text.lower() in MISSING else text


def yes_or_no(text: str, yes: Collection[str] = (), no: Collection[str] = ()) -> bool | None:
    """What a cell answers; None if it is neither. `yes` and `no` add the `plain` words of one column's subject."""
    number = to_number(text, POINT)
    if number is not None:
        return {1.0: True, 0.0: False}.get(number)
    word = plain(text)
    if word in _YES or word in yes:
        return True
    if word in _NO or word in no:
        return False
    return None


def pass_number(text: str) -> float | None:
    """The number in a cell such as `2`, `P2`, `2nd` or `second pass`; None for any other."""
    word = plain(text)
    if fit := _NUMBERED_HAUL.fullmatch(word) if len(re.findall(r"\d+", text)) == 1 else None:
        return float(fit[1])
    if fit := re.fullmatch(r"(?i)\D+[\W_]pass[ _]?(\d\d?)\)?", text):  # After the gear: `Backpack, pass 2`.
        return float(fit[1])
    word = re.sub(f"{_HAUL}$|^{_HAUL}", "", word)
    for spelt in (ORDINALS, _CARDINALS, _ROMAN):
        if word in spelt:
            return spelt.index(word) + 1
    return None


def each_distinct(values: pd.Series, convert: Callable[[Any], Any], dtype: Any = object) -> pd.Series:
    """`convert` applied to every value that is not missing."""
    codes, distinct = pd.factorize(values)
    converted = np.array([*map(convert, distinct), None], dtype=dtype)
    return pd.Series(converted[codes], index=values.index, dtype=dtype)


def group_numbers(keys: Sequence[pd.Series]) -> np.ndarray:
    """The same number for rows with the same keys, in their order; NULL is a value like any other."""
    codes = pd.DataFrame({position: pd.factorize(key, sort=True)[0] for position, key in enumerate(keys)})
    return codes.groupby(list(codes)).ngroup().to_numpy()


def to_number(text: str, decimal: str) -> float | None:
    """The number that `text` spells with that decimal mark, thousands separators allowed."""
    text = unicodedata.normalize("NFKC", text) if re.search("[０-９]", text) else text
    text = text.replace("−", "-").lstrip("'").removesuffix("%").strip()
    if _GROUPED_BY_SPACE.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    if not _NUMBER[decimal].fullmatch(text):
        return None
    number = float(text.replace(COMMA if decimal == POINT else POINT, "").replace(COMMA, POINT))
    return number if np.isfinite(number) else None


def with_point_and_comma(text: str) -> tuple[float | None, float | None]:
    """What `text` is with a decimal point, and with a decimal comma."""
    if text.isascii() and text.isdigit() and len(text) < _LONGEST_PLAIN:  # Most cells.
        return float(text), float(text)
    return to_number(text, POINT), to_number(text, COMMA)


def shown_decimal(texts: Iterable[str]) -> str | None:
    """The decimal mark that values such as `1,5` prove; None if none does, or if both marks occur."""
    both = (with_point_and_comma(text) for text in texts if POINT in text or COMMA in text)
    marks = {POINT if comma is None else COMMA for point, comma in both if (point is None) != (comma is None)}
    return marks.pop() if len(marks) == 1 else None
