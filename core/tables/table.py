"""A user's table: columns by alias, and cells as text, numbers and dates."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import Feedback, some_of
from ..spelling import plain
from .cells import COMMA, POINT, clean, each_distinct, shown_decimal, with_point_and_comma
from .dates import DAY_FIRST, MONTH_FIRST, possible_orders, to_moment
from .files import REPEAT_MARK, SHEET
from .matching import one_spelling
from .names import FAHRENHEIT, ORDINALS, Quantity
from .problems import ERROR, Problems

# What QGIS calls the columns of a file whose header it did not find.
_BY_POSITION = re.compile(r"field(\d+)")
_FREEZING_F = 32


class Table:
    """Reads the cells of `frame`, which messages call `what` (such as "the catch table").

    Empty rows are left out, unless `keep_empty_rows`.
    A cell that cannot be read raises `SurveyError`; given `problems`, it is listed there and read as missing.
    Results are Series indexed 0, 1, ...

    Attributes:
        frame: The rows that hold anything.
        where: Each row's `table`, `row` (the index of the frame given) and, once known, `site_id`.
        used: The columns found so far.
        renamed: What each of those was taken for, where it goes by another name.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        what: str,
        problems: Problems | None = None,
        decimal: str | None = None,
        keep_empty_rows: bool = False,
    ) -> None:
        self.what = what
        self._decimal = decimal
        self.problems = problems or Problems()
        self._is_strict = problems is None
        self._separator = frame.attrs.get("separator")
        self._positions = frame.attrs.get("positions", {})
        self.names = [name for name in frame.columns if frame[name].dtype.name != "geometry"]
        self.used: set[str] = set()
        self.renamed: dict[str, str] = {}
        self._hidden: set[str] = set()
        self._text: dict[str, pd.Series] = {}
        empty = np.arange(0 if keep_empty_rows else len(frame))
        for name in self.names:
            empty = empty[each_distinct(frame[name].iloc[empty], clean).isna().to_numpy()]
        kept = frame.iloc[np.setdiff1d(np.arange(len(frame)), empty)] if len(empty) else frame
        self.frame = kept.reset_index(drop=True)
        self.frame.attrs = {}  # pandas copies them at every step.
        label = what.removeprefix("the ").removesuffix(" table")
        self.where = pd.DataFrame({col.TABLE: label, col.ROW: kept.index.to_numpy(), col.SITE_ID: None})

    def __len__(self) -> int:
        return len(self.frame)

    def matches(self, *aliases: str) -> list[str]:
        """The unused columns that go by one of `aliases`, best first; empty ones last."""
        rank = {alias: position for position, alias in enumerate(dict.fromkeys(map(plain, aliases)))}
        found = [name for name in self.names if plain(name) in rank and name not in self.used | self._hidden]
        return sorted(found, key=lambda name: (len(found) > 1 and self.is_empty(name), rank[plain(name)]))

    def find(self, *aliases: str, picked: str | None = None, required: bool = False) -> str | None:
        """The column that the user `picked`, or else the best of `aliases`, whatever its case and punctuation."""
        found = self._picked(picked) if picked else next(iter(self.matches(*aliases)), None)
        if found is None and required:
            raise SurveyError(
                f"There is no column '{aliases[0]}' in {self.what}, which has {some_of(self.names, 15) or 'none'}; "
                "rename the right one, or pick it in the tool's parameters."
            )
        if found is not None:
            self._claim(found, aliases[0] if aliases else found)
        return found

    def _picked(self, picked: str) -> str:
        same = [name for name in self.names if name == picked] or [n for n in self.names if plain(n) == plain(picked)]
        position = _BY_POSITION.fullmatch(plain(picked))
        found = None
        if same:
            found = same[0]
        elif position:
            found = self._positions.get(int(position[1]))
        if found is None:
            raise SurveyError(f"There is no column '{picked}' in {self.what}; pick one of {some_of(self.names, 15)}.")
        return found

    def _claim(self, name: str, meaning: str) -> None:
        twin = f"{name}{REPEAT_MARK}"
        if twin in self.names and not self.is_empty(twin) and not self.text(twin).equals(self.text(name)):
            raise SurveyError(f"Two columns of {self.what} are headed '{name}'; rename or delete one.")
        self.used |= {name, twin}
        if plain(name) != plain(meaning) and not self.is_empty(name):
            self.renamed[name] = meaning

    def release(self, *names: str | None) -> None:
        """Count columns as unused again, so that they are carried into the results."""
        self.used.difference_update(names)
        self.renamed = {name: meaning for name, meaning in self.renamed.items() if name not in names}

    @contextmanager
    def hiding(self, names: set[str]) -> Iterator[None]:
        """Keep columns from being found by alias, for the length of a `with` block."""
        before = self._hidden
        self._hidden = self._hidden | names
        yield
        self._hidden = before

    def numbered(self, stem: str, patterns: Sequence[str], picked: Sequence[str] = ()) -> list[str]:
        """Columns such as `pass_1`, `pass_2`, in order: those `picked`, or else of the first pattern that fits."""
        found = [self._picked(name) for name in picked]
        spelt = {name: plain(name) for name in self.names if name not in self.used}
        for number, word in enumerate(ORDINALS, 1):
            spelt = {name: re.sub(f"^{word}(?=pass|run)", str(number), text) for name, text in spelt.items()}
        for pattern in () if found else patterns:
            fits = sorted((int(fit[1]), name) for name, text in spelt.items() if (fit := re.fullmatch(pattern, text)))
            found = [name for _, name in fits]
            if [number for number, _ in fits] != list(range(1, len(fits) + 1)):
                raise SurveyError(
                    f"The columns {some_of(found)} of {self.what} are not numbered 1, 2, 3, ... once each; "
                    "add or rename one."
                )
            if found:
                break
        for number, name in enumerate(found, 1):
            self._claim(name, f"{stem}_{number}")
        return found

    def text(self, name: str | None) -> pd.Series:
        """Trimmed text, None where empty; all None for a column that is None."""
        if name is None:
            return pd.Series([None] * len(self), dtype=object)
        if name not in self._text:
            self._text[name] = each_distinct(self.frame[name], clean)
        return self._text[name]

    def labels(self, name: str | None) -> pd.Series:
        """Names that part the rows into groups, such as species, each in `one_spelling`."""
        return one_spelling(self.text(name))

    def require_filled(self, values: pd.Series, what: str) -> None:
        """A blank key may mean "as above", so guessing either way could put fish or redds in the wrong group."""
        if values.isna().any():
            row = self.where[col.ROW][values.isna()].iloc[0]
            raise SurveyError(f"Row {row} of {self.what} has no {what}; fill it in on every row.")

    def say_how_read(self, feedback: Feedback) -> None:
        """Name each column that was found by an alias, so that a wrong guess can be seen."""
        if self.renamed:
            pairs = ", ".join(f"'{name}' as {meaning}" for name, meaning in self.renamed.items())
            feedback.note(f"Read from {self.what}: {pairs}.")

    def is_empty(self, name: str) -> bool:
        """Whether a column holds nothing."""
        return not (each_distinct(self.frame[name].head(), clean).notna().any() or self.filled(name).any())

    def filled(self, name: str | None) -> pd.Series:
        """Whether each cell holds anything."""
        return self.frame[name].notna() if name is not None and self._is_numeric(name) else self.text(name).notna()

    def _is_numeric(self, name: str) -> bool:
        return self.frame[name].dtype.kind in "iuf"

    def parse_numbers(self, name: str, whole: bool = False) -> pd.Series:
        """Floats, NaN where empty or no number. In a column of `whole` numbers, 1,234 is a thousand and more."""
        if self._is_numeric(name):
            values = pd.Series(self.frame[name].to_numpy(dtype=float, na_value=np.nan))
            return values.where(np.isfinite(values))
        text = self.text(name)
        both = {value: with_point_and_comma(value) for value in text.dropna().unique()}
        doubtful = [value for value, (point, comma) in both.items() if None not in (point, comma) and point != comma]
        prefers_comma = bool(doubtful) and self._decimal_of(name, doubtful, whole) == COMMA
        chosen = {}
        for value, (point, comma) in both.items():
            preferred, other = (comma, point) if prefers_comma else (point, comma)
            chosen[value] = other if preferred is None else preferred
        return each_distinct(text, chosen.get, float)

    def try_numbers(self, name: str) -> pd.Series | None:
        """Like `parse_numbers`, but None if the decimal mark is in doubt."""
        try:
            return self.parse_numbers(name)
        except SurveyError:
            return None

    def _decimal_of(self, name: str, doubtful: list[str], whole: bool) -> str:
        """The decimal mark, from the nearest clue: the user, the column, the table, then the file's separator."""
        with_comma = [value for value in doubtful if COMMA in value]
        # A sheet's numbers reach us with a point whatever it displays, and so do those between commas.
        if not with_comma and (self._separator == SHEET or (self._separator in (None, COMMA) and not self._decimal)):
            return POINT
        mark = self._decimal or shown_decimal(self.text(name).dropna().unique())
        if not mark and whole and with_comma and not all(value.endswith(",000") for value in with_comma):
            mark = POINT
        others = (other for other in self.names if not self._is_numeric(other))
        mark = mark or shown_decimal(value for other in others for value in self.text(other).dropna().unique())
        if mark:
            return mark
        if not with_comma and self._separator != ";":
            return POINT
        if with_comma and self._separator == ";":
            return COMMA
        point, comma = with_point_and_comma(doubtful[0])
        raise SurveyError(
            f"{self._place(name, doubtful[0])} holds {doubtful[0]}, which could be {point:g} or {comma:g}; "
            "choose the decimal mark in the advanced parameters, or write numbers without thousands separators."
        )

    def _place(self, name: str, value: str) -> str:
        return f"Row {self.where[col.ROW][self.text(name) == value].iloc[0]} of {self.what}, column '{name}',"

    def numbers(self, name: str | None) -> pd.Series:
        """Floats, NaN where empty; all NaN for a column that is None."""
        if name is None:
            return pd.Series(np.full(len(self), np.nan))
        values = self.parse_numbers(name)
        self.reject(values.isna() & self.filled(name), name, "not a number", "is not a number")
        return values

    def find_measure(self, quantity: Quantity, picked: str | None = None) -> str | None:
        """The column that holds a quantity, in any of its units."""
        found = self.find(*quantity.aliases, picked=picked)
        if found is not None:
            self.renamed.pop(found, None)
            self._claim(found, quantity.name)
        return found

    def measure(self, quantity: Quantity, name: str | None, zero_is_blank: pd.Series | bool = False) -> pd.Series:
        """A column in our unit, converted from the one in its name or cells; unbelievable values are rejected."""
        if name is None:
            return self.numbers(None)
        values = self.parse_numbers(name)
        unit = pd.Series(quantity.unit_of(name), index=self.frame.index)
        worded = values.isna() & self.filled(name)
        if worded.any():  # Such as 12 cm.
            parts = self.text(name)[worded].str.extract(r"^(.*?\d) ?([^\d.,].*)$").dropna()
            parts = parts[parts[1].map(plain).isin(set(quantity.units) - {""})]
            values[parts.index] = (
                Table(parts.set_axis([name, "unit"], axis=1), self.what, decimal=self._decimal)
                .parse_numbers(name)
                .to_numpy()
            )
            unit[parts.index] = parts[1].map(plain)
        self.reject(values.isna() & self.filled(name), name, "not a number", "is not a number")
        values = values.mask((values == 0) & zero_is_blank)
        values = values.mask(unit.isin(FAHRENHEIT), values - _FREEZING_F) * unit.map(quantity.units).fillna(1)
        outside = (values < quantity.low) | (values > quantity.high)
        self.reject(outside, name, "impossible value", "cannot be right; check it and its unit")
        return values.mask(outside)

    def date_order(self, name: str, known_days: frozenset = frozenset()) -> str:
        """The order of day, month and year: the only one that reads the column, or that fits dates known elsewhere."""
        read = possible_orders(self.text(name).dropna().unique())
        readable = set().union(*read.values())
        fitting = {order: datetimes for order, datetimes in read.items() if len(datetimes) == len(readable)}
        if not fitting:
            day, month = (min(readable - set(read[order])) for order in (MONTH_FIRST, DAY_FIRST))
            raise SurveyError(
                f"{self._place(name, day)} has the day first ({day}), but another row has the month first ({month}); "
                "write all dates as year-month-day."
            )
        doubtful = [text for text in next(iter(fitting.values())) if len({read[order][text] for order in fitting}) > 1]
        known = [order for order in fitting if any(read[order][text].date() in known_days for text in doubtful)]
        if not doubtful or len(known) == 1:
            return next(iter(known or fitting))
        days = dict.fromkeys(f"{read[order][doubtful[0]]:%d %B %Y}".lstrip("0") for order in fitting)
        raise SurveyError(
            f"{self._place(name, doubtful[0])} holds the ambiguous date {doubtful[0]}: it could be "
            f"{' or '.join(days)}; choose the date order in the advanced parameters, or write dates as 2026-08-31."
        )

    def datetimes(self, name: str, order: str | None = None) -> pd.Series:
        """Dates with their clock times as datetime64, NaT where empty. Without `order`, the column must show it."""
        settled = order or self.date_order(name)
        values = each_distinct(self.text(name), lambda text: to_moment(text, settled), "datetime64[ns]")
        self.reject(values.isna() & self.filled(name), name, "unreadable date", "is not a date such as 2026-08-31")
        return values

    def reject(
        self, bad: pd.Series, name: str, problem: str, reason: str, action: str = "The value is left out."
    ) -> None:
        """List the `bad` cells of a column as errors or, with no list to put them in, raise the first."""
        if not bad.any():
            return
        cells = self.text(name)[bad]
        if self._is_strict:
            raise SurveyError(f"{self._place(name, cells.iloc[0])} holds '{cells.iloc[0]}', which {reason}.")
        details = [f"'{cell}' in column '{name}' {reason}." for cell in cells]
        self.problems.add(self.where[bad], ERROR, problem, details, action)

    def report(self, rows: pd.Series, severity: str, problem: str, detail: str | Sequence[str], action: str) -> None:
        """List a problem at the rows marked true."""
        if rows.any():
            self.problems.add(self.where[rows], severity, problem, detail, action)
