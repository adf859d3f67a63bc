"""Dates and times as people and spreadsheets write them."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable

from ..spelling import plain

DAY_FIRST = "day_first"
MONTH_FIRST = "month_first"
YEAR_FIRST = "year_first"
EXCEL_EPOCH = dt.datetime(1899, 12, 30)
FIRST_YEAR = 1900
LAST_YEAR = 2200
# Two-digit years from this one on are of the twentieth century, as in POSIX.
CENTURY_PIVOT = 69

_MONTH_NAMES = (
    "january janvier januar enero",
    "february fevrier februar febrero",
    "march mars marz marzo mrz",
    "april avril abril",
    "may mai mayo",
    "june juin juni junio",
    "july juillet juli julio",
    "august aout agosto",
    "september septembre septiembre",
    "october octobre oktober octubre",
    "november novembre noviembre",
    "december decembre dezember diciembre",
)
_TIME = re.compile(
    r"(?:^|[T\s,]+)(?:at )?(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT|[A-Z]{1,2}[SD]?T)?\s*(?:[+-]\d\d?(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_SERIAL_DAY = re.compile(r"\d{5}(?:[.,]\d+)?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?Z?)?")
_FILLERS = frozenset({"st", "nd", "rd", "th", "of", "de", "er"})


def to_moment(text: str, order: str) -> dt.datetime | None:
    """The date and clock time in `text`, or None. `order` settles 03/04/2026. A time zone is not applied."""
    try:
        moment = _parse(text.lstrip("'"), order)
    except ValueError:
        return None
    return moment if FIRST_YEAR <= moment.year <= LAST_YEAR else None


def _parse(text: str, order: str) -> dt.datetime:
    if _SERIAL_DAY.fullmatch(text):
        return EXCEL_EPOCH + dt.timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in compact.groups())
        return dt.datetime(year, month, day, hour, minute, second)
    clock = _TIME.search(text)
    if clock is None:
        return _day(text, order)
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hour %= 12
        if clock[4].lower() == "p":
            hour += 12
    return _day(text[: clock.start()], order) + dt.timedelta(hours=hour, minutes=minute, seconds=second)


def _day(text: str, order: str) -> dt.datetime:
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", _WEEKDAY.sub("", text)) if part.lower() not in _FILLERS]
    digits = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(digits) < 2:
        raise ValueError(text)
    if len(digits) == 2:
        month = _month(next(part for part in parts if not part.isdigit()))
        year, day = digits if len(digits[0]) == 4 else digits[::-1]
    elif len(digits[0]) == 4 or order == YEAR_FIRST:
        year, month, day = digits
    elif order == DAY_FIRST:
        day, month, year = digits
    else:
        month, day, year = digits
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        raise ValueError(text)
    return dt.datetime(int(year) if len(year) == 4 else full_year(int(year)), int(month), int(day))


def _month(word: str) -> str:
    start = plain(word)
    fits = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(start) for name in names.split())]
    if len(fits) != 1:
        raise ValueError(word)
    return str(fits[0])


def without_time(text: str) -> str:
    """A date's text without the clock time at its end."""
    return _TIME.sub("", text)


def time_of_day(text: str) -> str | None:
    """The clock time at the end of a date's text, such as `14:30`; None if it has none."""
    clock = _TIME.search(text)
    return f"{clock[1]}:{clock[2]}{clock[4] or ''}" if clock else None


def month_and_number(text: str) -> int | None:
    """The number in a date that lacks its day or its year, such as `jul74`, `17-Apr` or `2026-07`; else None."""
    if fit := re.fullmatch(r"((?:19|20)\d\d)[-/](?:0[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])[-/]((?:19|20)\d\d)", text):
        return int(fit[1] or fit[2])
    parts = sorted(re.findall(r"\d+|[^\W\d_]+", text))
    if len(parts) != 2 or not parts[0].isdigit() or len(parts[1]) < 3:
        return None
    try:
        _month(parts[1])
    except ValueError:
        return None
    return int(parts[0])


def full_year(year: int) -> int:
    """A year of two digits in its century."""
    if year >= 100:
        return year
    return year + (1900 if year >= CENTURY_PIVOT else 2000)


def possible_orders(texts: Iterable[str]) -> dict[str, dict[str, dt.datetime]]:
    """For each order, the dates whose meaning depends on the order and that it can read.

    The year is thought to come first only if all are like 21-08-03, since nobody means that by 21/08/03.
    """
    open_texts = [
        text for text in texts if not text[:4].isdigit() and not re.search("[^\\W\\d]{3}", _TIME.sub("", text))
    ]
    is_dashed = all(re.match(r"\d\d-\d\d-\d\d\b", text) for text in open_texts)
    orders = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST) if is_dashed else (DAY_FIRST, MONTH_FIRST)
    return {order: {text: moment for text in open_texts if (moment := to_moment(text, order))} for order in orders}
