"""A user's table: its cells as numbers, measurements and dates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import Feedback, some_of
from ..spelling import plain
from ..text import tr, tr_later
from .cells import COMMA, POINT, each_distinct, shown_decimal, with_point_and_comma
from .columns import Columns
from .dates import DAY_FIRST, MONTH_FIRST, possible_orders, to_moment
from .files import SHEET
from .matching import one_spelling
from .names import FAHRENHEIT, Quantity
from .problems import ERROR, Problems
from .uses import Use

_FREEZING_F = 32


class Table(Columns):
    """Reads the cells of `frame`, which messages call `what` (such as "the catch table").

    Empty rows are left out, unless `keep_empty_rows`.
    A cell that cannot be read raises `SurveyError`; given `problems`, it is listed there and read as missing.
    Results are Series indexed 0, 1, ...
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        what: str,
        problems: Problems | None = None,
        decimal: str | None = None,
        keep_empty_rows: bool = False,
        label: str = "",
    ) -> None:
        super().__init__(frame, what, keep_empty_rows, label)
        self._decimal = decimal
        self.problems = problems or Problems()
        self._is_strict = problems is None
        self._separator = frame.attrs.get("separator")

    def followed_by(self, other: Table, renamed: dict[str, str], uses: dict[str, Use]) -> Table:
        """These rows and then those of `other`, whose columns are `renamed`, as one table of text."""
        own = pd.DataFrame({name: self.text(name) for name in self.names})
        more = pd.DataFrame({renamed[name]: other.text(name) for name in other.names})
        frame = pd.concat([own, more], ignore_index=True)
        frame.attrs["separator"] = self._separator
        both = Table(frame, self.what, self.problems, self._decimal, keep_empty_rows=True, label=self.label)
        both.where = pd.concat([self.where, other.where], ignore_index=True)
        both.uses = uses
        both.stated = self.stated | {renamed.get(name, name) for name in other.stated}
        both.used = self.used | {renamed.get(name, name) for name in other.used}
        return both

    def only(self, positions: np.ndarray) -> Table:
        """Some of the rows, with the same roles and the same list of problems."""
        part = Table(
            self.frame.iloc[positions], self.what, self.problems, self._decimal, keep_empty_rows=True, label=self.label
        )
        part.where = self.where.iloc[positions].reset_index(drop=True)
        part.uses = dict(self.uses)
        part._separator = self._separator
        return part

    def labels(self, name: str | None) -> pd.Series:
        """Names that part the rows into groups, such as species, each in `one_spelling`."""
        return one_spelling(self.text(name))

    def require_filled(self, values: pd.Series, what: str) -> None:
        """A blank key may mean "as above", so guessing either way could put fish or redds in the wrong group."""
        if values.isna().any():
            row = self.where[col.ROW][values.isna()].iloc[0]
            raise SurveyError(
                tr("Row {row} of {what} has no {item}; fill it in on every row.").format(
                    row=row, what=self.what, item=what
                )
            )

    def say_how_read(self, feedback: Feedback) -> None:
        """Name each column that was found by an alias, so that a wrong guess can be seen."""
        if self.renamed:
            pairs = ", ".join(
                tr("'{name}' as {meaning}").format(name=name, meaning=meaning) for name, meaning in self.renamed.items()
            )
            feedback.note(tr("Read from {what}: {pairs}.").format(what=self.what, pairs=pairs))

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
            tr(
                "{place} holds {doubtful}, which could be {point:g} or {comma:g}; choose the decimal mark in the "
                "advanced parameters, or write numbers without thousands separators."
            ).format(place=self._place(name, doubtful[0]), doubtful=doubtful[0], point=point, comma=comma)
        )

    def _place(self, name: str, value: str) -> str:
        return tr("Row {row} of {what}, column '{name}',").format(
            row=self.where[col.ROW][self.text(name) == value].iloc[0], what=self.what, name=name
        )

    def numbers(self, name: str | None) -> pd.Series:
        """Floats, NaN where empty; all NaN for a column that is None."""
        if name is None:
            return pd.Series(np.full(len(self), np.nan))
        values = self.parse_numbers(name)
        self.reject(values.isna() & self.filled(name), name, tr_later("not a number"), tr("is not a number"))
        return values

    def find_measure(self, quantity: Quantity, picked: str | None = None) -> str | None:
        """The column that holds a quantity, in any of its units."""
        found = self.find(quantity.name, *quantity.aliases, picked=picked)
        if found is not None:
            self.renamed.pop(found, None)
            self._claim(found, quantity.name)
        return found

    def measure(self, quantity: Quantity, name: str | None, zero_is_blank: pd.Series | bool = False) -> pd.Series:
        """A column in our unit, converted from the one in its name or cells; unbelievable values are rejected."""
        if name is None:
            return self.numbers(None)
        values = self.parse_numbers(name)
        stated = self.uses[name].unit if name in self.uses else None
        if stated is not None and plain(stated) not in quantity.units:
            units = some_of(filter(None, quantity.units))
            raise SurveyError(
                tr("The recipe gives '{name}' of {what} the unit '{stated}'; choose one of {units}.").format(
                    name=name, what=self.what, stated=stated, units=units
                )
            )
        unit = pd.Series(plain(stated) if stated else quantity.unit_of(name), index=self.frame.index)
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
        self.reject(values.isna() & self.filled(name), name, tr_later("not a number"), tr("is not a number"))
        values = values.mask((values == 0) & zero_is_blank)
        values = values.mask(unit.isin(FAHRENHEIT), values - _FREEZING_F) * unit.map(quantity.units).fillna(1)
        outside = (values < quantity.low) | (values > quantity.high)
        self.reject(outside, name, tr_later("impossible value"), tr("cannot be right; check it and its unit"))
        return values.mask(outside)

    def date_order(self, name: str, known_days: frozenset = frozenset()) -> str:
        """The order of day, month and year: the only one that reads the column, or that fits dates known elsewhere."""
        read = possible_orders(self.text(name).dropna().unique())
        readable = set().union(*read.values())
        fitting = {order: datetimes for order, datetimes in read.items() if len(datetimes) == len(readable)}
        if not fitting:
            day, month = (min(readable - set(read[order])) for order in (MONTH_FIRST, DAY_FIRST))
            raise SurveyError(
                tr(
                    "{place} has the day first ({day}), but another row has the month first ({month}); write all dates "
                    "as year-month-day."
                ).format(place=self._place(name, day), day=day, month=month)
            )
        doubtful = [text for text in next(iter(fitting.values())) if len({read[order][text] for order in fitting}) > 1]
        known = [order for order in fitting if any(read[order][text].date() in known_days for text in doubtful)]
        if not doubtful or len(known) == 1:
            return next(iter(known or fitting))
        days = dict.fromkeys(f"{read[order][doubtful[0]]:%d %B %Y}".lstrip("0") for order in fitting)
        raise SurveyError(
            tr(
                "{place} holds the ambiguous date {doubtful}: it could be {days}; choose the date order in the "
                "advanced parameters, or write dates as 2026-08-31."
            ).format(place=self._place(name, doubtful[0]), doubtful=doubtful[0], days=tr(" or ").join(days))
        )

    def datetimes(self, name: str, order: str | None = None) -> pd.Series:
        """Dates with their clock times as datetime64, NaT where empty. Without `order`, the column must show it."""
        settled = order or self.date_order(name)
        values = each_distinct(self.text(name), lambda text: to_moment(text, settled), "datetime64[ns]")
        self.reject(
            values.isna() & self.filled(name), name, tr_later("unreadable date"), tr("is not a date such as 2026-08-31")
        )
        return values

    def reject(
        self, bad: pd.Series, name: str, problem: str, reason: str, action: str = tr("The value is left out.")
    ) -> None:
        """List the `bad` cells of a column as errors or, with no list to put them in, raise the first."""
        if not bad.any():
            return
        cells = self.text(name)[bad]
        if self._is_strict:
            raise SurveyError(
                tr("{place} holds '{cell}', which {reason}.").format(
                    place=self._place(name, cells.iloc[0]), cell=cells.iloc[0], reason=reason
                )
            )
        details = [
            tr("'{cell}' in column '{name}' {reason}.").format(cell=cell, name=name, reason=reason) for cell in cells
        ]
        self.problems.add(self.where[bad], ERROR, problem, details, action)

    def report(self, rows: pd.Series, severity: str, problem: str, detail: str | Sequence[str], action: str) -> None:
        """List a problem at the rows marked true."""
        if rows.any():
            self.problems.add(self.where[rows], severity, problem, detail, action)

    def report_whole(self, severity: str, problem: str, detail: str, action: str) -> None:
        """List a problem of the table, and of no row in it."""
        self.problems.add(
            self.where.iloc[:1].assign(**{col.ROW: None, col.SITE_ID: None}), severity, problem, detail, action
        )
