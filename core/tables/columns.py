"""The columns of a user's table: found by role or by name, and read as text."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import some_of
from ..spelling import plain
from ..text import tr
from .cells import clean, each_distinct
from .files import REPEAT_MARK
from .names import HABITAT, OF_FISH, ORDINALS
from .uses import UNUSED, Use

# What QGIS calls the columns of a file whose header it did not find.
_BY_POSITION = re.compile(r"field(\d+)")


class Columns:
    """Finds the columns of `frame`. A role from a recipe comes before any name.

    Attributes:
        frame: The rows that hold anything.
        label: The table's name in lists of problems and in ledgers, such as `catch`. It is never translated.
        where: Each row's `table`, `row` (the index of the frame given) and, once known, `site_id`.
        uses: The role of each column that has one.
        stated: The columns whose role the user gave.
        used: The columns read so far.
        taken_as: What each column that was looked for and found was taken for.
        renamed: The same, for those that hold anything and go by another name.
        skipped: The number of rows that are not in `frame`, by the reason.
    """

    def __init__(self, frame: pd.DataFrame, what: str, keep_empty_rows: bool = False, label: str = "") -> None:
        self.what = what
        self.uses: dict[str, Use] = {}
        self.stated: set[str] = set()
        self._positions = frame.attrs.get("positions", {})
        self.names = [name for name in frame.columns if frame[name].dtype.name != "geometry"]
        self.used: set[str] = set()
        self.taken_as: dict[str, str] = {}
        self.renamed: dict[str, str] = {}
        self._text: dict[str, pd.Series] = {}
        empty = np.arange(0 if keep_empty_rows else len(frame))
        for name in self.names:
            empty = empty[each_distinct(frame[name].iloc[empty], clean).isna().to_numpy()]
        kept = frame.iloc[np.setdiff1d(np.arange(len(frame)), empty)] if len(empty) else frame
        self.skipped: dict[str, int] = {**frame.attrs.get("skipped", {}), "empty": len(empty)}
        self._distinct: dict[str, list[str]] = {}
        self.frame = kept.reset_index(drop=True)
        self.frame.attrs = {}  # pandas copies them at every step.
        self.label = label or what
        self.where = pd.DataFrame({col.TABLE: self.label, col.ROW: kept.index.to_numpy(), col.SITE_ID: None})

    def __len__(self) -> int:
        return len(self.frame)

    def with_role(self, role: str) -> list[str]:
        """The columns that have a role."""
        return [name for name in self.names if name in self.uses and self.uses[name].role == role]

    def has(self, role: str) -> bool:
        """Whether any column has a role."""
        return bool(self.with_role(role))

    def column(self, role: str) -> str | None:
        """The column that has a role, which then counts as read; None if there is none."""
        found = next(iter(self.with_role(role)), None)
        if found is not None:
            self._claim(found, role)
        return found

    def series(self, stem: str) -> dict[str, int]:
        """The columns with roles such as `pass_1` and `pass_2`, with their numbers, lowest first."""
        fits = {name: re.fullmatch(rf"{stem}_(\d+)", use.role) for name, use in self.uses.items()}
        return dict(sorted(((name, int(fit[1])) for name, fit in fits.items() if fit), key=lambda pair: pair[1]))

    def free(self, *aliases: str) -> list[str]:
        """The columns without a role yet; given `aliases`, those of them that `matches` finds."""
        return [name for name in (self.matches(*aliases) if aliases else self.names) if name not in self.uses]

    def matches(self, *aliases: str) -> list[str]:
        """The unread columns that go by one of `aliases`, best first; empty ones last.

        The first alias is our own name for the role, and a column that has that role is the only match.
        """
        if aliases and (given := self.with_role(aliases[0])):
            return [name for name in given if name not in self.used]
        rank = {alias: position for position, alias in enumerate(dict.fromkeys(map(plain, aliases)))}
        taken = self.used | {name for name, use in self.uses.items() if use.role != UNUSED}
        found = [name for name in self.names if plain(name) in rank and name not in taken]
        return sorted(found, key=lambda name: (len(found) > 1 and self.is_empty(name), rank[plain(name)]))

    def find(self, *aliases: str, picked: str | None = None, required: bool = False) -> str | None:
        """The column that the user `picked`, or else the best of `aliases`, whatever its case and punctuation."""
        open_to_guess = (name for name in self.matches(*aliases) if self.uses.get(name) != Use(UNUSED))
        found = self.named(picked) if picked else next(open_to_guess, None)
        if found is None and required:
            raise SurveyError(
                tr(
                    "There is no column '{column}' in {what}, which has {names}; rename the right one, or pick it in "
                    "the tool's parameters."
                ).format(column=aliases[0], what=self.what, names=some_of(self.names, 15) or tr("none"))
            )
        if found is not None:
            self._claim(found, aliases[0] if aliases else found)
        return found

    def spelt_like(self, heading: str) -> str | None:
        """The column with this heading, or else with the same but for case and punctuation."""
        alike = (name for name in self.names if plain(name) == plain(heading))
        return heading if heading in self.names else next(alike, None)

    def named(self, picked: str) -> str:
        """The column that the user picked."""
        found = self.spelt_like(picked)
        if found is None and (position := _BY_POSITION.fullmatch(plain(picked))):
            found = self._positions.get(int(position[1]))
        if found is None:
            raise SurveyError(
                tr("There is no column '{picked}' in {what}; pick one of {names}.").format(
                    picked=picked, what=self.what, names=some_of(self.names, 15)
                )
            )
        return found

    def _claim(self, name: str, meaning: str) -> None:
        twin = f"{name}{REPEAT_MARK}"
        if twin in self.names and not self.is_empty(twin) and not self.text(twin).equals(self.text(name)):
            raise SurveyError(
                tr("Two columns of {what} are headed '{name}'; rename or delete one.").format(what=self.what, name=name)
            )
        self.used |= {name, twin}
        self.taken_as[name] = meaning
        if plain(name) != plain(meaning) and not self.is_empty(name):
            self.renamed[name] = meaning

    def release(self, *names: str | None) -> None:
        """Count columns as unused again, so that they are carried into the results."""
        self.used.difference_update(names)
        self.renamed = {name: meaning for name, meaning in self.renamed.items() if name not in names}

    def numbers_in_names(self, patterns: Sequence[str]) -> dict[str, int]:
        """The columns without a role that fit the first of `patterns` that any does, with the number in each."""
        spelt = {name: plain(name) for name in self.free() if name not in self.used}
        for number, word in enumerate(ORDINALS, 1):
            spelt = {name: re.sub(f"^{word}(?=pass|run|$)", str(number), text) for name, text in spelt.items()}
        for pattern in patterns:
            if found := {name: int(fit[1]) for name, text in spelt.items() if (fit := re.fullmatch(pattern, text))}:
                return found
        return {}

    def numbered(self, stem: str, patterns: Sequence[str] = ()) -> list[str]:
        """Columns such as `pass_1`, `pass_2`, in order: by their roles, or else by the first pattern that fits."""
        numbers = self.series(stem) or self.numbers_in_names(patterns)
        found = sorted(numbers, key=lambda name: numbers[name])
        by_kind: dict[tuple, list[int]] = {}
        for name in found:
            use = self.uses.get(name, Use(stem))
            by_kind.setdefault((use.species, use.size_class), []).append(numbers[name])
            self._claim(name, f"{stem}_{numbers[name]}")
        if any(series != list(range(1, len(series) + 1)) for series in by_kind.values()):
            raise SurveyError(
                tr(
                    "The columns {columns} of {what} are not numbered 1, 2, 3, ... once each; add or rename one."
                ).format(columns=some_of(found), what=self.what)
            )
        return found

    def put(self, name: str, text: pd.Series) -> None:
        """Set the cells of a column, in this table and not in the user's."""
        self.frame = self.frame.copy(deep=False)
        if name in self.frame:
            del self.frame[name]
        self.frame[name] = self._text[name] = text
        self._distinct.pop(name, None)

    def derive(self, name: str, text: pd.Series, role: str, instead_of: Sequence[str] = ()) -> None:
        """Add a column that was made from others, which lose their role to it."""
        self.put(name, text)
        self.names.append(name)
        self.uses |= dict.fromkeys(instead_of, Use(UNUSED)) | {name: Use(role)}

    def unit(self, name: str) -> float | None:
        """What one unit of a measured column is in ours."""
        use = self.uses[name]
        quantity = next((quantity for quantity in (*HABITAT, *OF_FISH) if quantity.name == use.role), None)
        return None if quantity is None else quantity.units.get(plain(use.unit or quantity.unit_of(name)))

    def distinct(self, name: str | None) -> list[str]:
        """A column's different values as text, in the order of the rows."""
        if name is None:
            return []
        if name not in self._distinct:
            self._distinct[name] = list(self.text(name).dropna().unique())
        return self._distinct[name]

    def text(self, name: str | None) -> pd.Series:
        """Trimmed text, None where empty; all None for a column that is None."""
        if name is None:
            return pd.Series([None] * len(self), dtype=object)
        if name not in self._text:
            self._text[name] = each_distinct(self.frame[name], clean)
        return self._text[name]

    def is_empty(self, name: str) -> bool:
        """Whether a column holds nothing."""
        return not (each_distinct(self.frame[name].head(), clean).notna().any() or self.filled(name).any())

    def filled(self, name: str | None) -> pd.Series:
        """Whether each cell holds anything."""
        return self.frame[name].notna() if name is not None and self._is_numeric(name) else self.text(name).notna()

    def _is_numeric(self, name: str) -> bool:
        return self.frame[name].dtype.kind in "iuf"
