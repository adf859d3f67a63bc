"""The roles of one table's columns, from their headings and then from their values."""

from __future__ import annotations

import re
from typing import Callable

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import some_of
from ...spelling import plain, words
from ...tables import names
from ...tables.cells import each_distinct, pass_number, with_point_and_comma, yes_or_no
from ...tables.dates import DAY_FIRST, MONTH_FIRST, month_and_number, to_moment
from ...tables.table import Table
from ...tables.uses import IGNORE, UNUSED, Use
from ...text import tr
from .. import methods
from ..statuses import is_about_visits
from . import roles
from .guess_counts import guess_numbered, guess_species_columns, holds_named_passes, is_whole
from .headings import CLUES, FISHED, FISHES, NUMBER, has_word, heading_words

# A guess from values looks at this many different ones, and needs this share of them to fit.
_VALUES_SEEN = 200
_MOST = 0.8
_FISH_NAME_SHARE = 0.3
_MOST_PASSES_GUESSED = 12
# A column numbers the fish if it has this many rows, and rises by 1 in over this share of them.
_FEWEST_NUMBERED = 4
_NUMBERED_SHARE = 0.5
_RUN_OF_SALMON = re.compile("(?i)spring|summer|fall|autumn|winter")
_DESIGN_COLUMNS = (col.INCL_PROB, col.DRAW_ORDER, col.ROLE, col.DESIGN)
_MEASURES = {quantity.name: quantity for quantity in (*names.HABITAT, *names.OF_FISH)}
_ALIASES: dict[str, tuple[str, ...]] = {
    col.VISIT_ID: names.VISIT_ID,
    col.DATE: names.DATE,
    col.YEAR: names.YEAR,
    col.GEAR: names.GEAR,
    col.SPECIES: names.SPECIES,
    col.PASS: names.PASS,
    col.COUNT: names.COUNT,
    col.SIZE_CLASS: names.SIZE_CLASS,
    col.STATUS: names.STATUS,
    col.PASSES: names.PASSES,
    col.BLOCK_NETS: names.BLOCK_NETS,
    **{role: tuple(quantity.aliases) for role, quantity in _MEASURES.items()},
    **{role: (role,) for role in (col.RELEASED, col.MARKED_SP, roles.WHOLE_UNIT, col.UNUSABLE, col.FROM_MAP)},
    col.RECAPTURE: (col.RECAPTURE, col.RECAP),
    **{role: (role,) for role in (roles.NO_CATCH, *roles.FISH_NOTES)},
}
_OF_CLEAN_VISITS = (col.SITE_ID, *(role for role in _ALIASES if roles.is_role(roles.VISITS, role)))
_TWO_SAMPLES = {roles.MARKED: names.MARKED, roles.RECAPTURED: names.RECAPTURED, roles.EXAMINED: names.EXAMINED}


class ColumnGuess:
    """Gives roles to the columns of `table` that have none. `doubts` are the choices that only the user can make."""

    def __init__(self, table: Table, kind: str, is_lines: bool = False) -> None:
        self.table = table
        self.kind = kind
        self.is_lines = is_lines
        self.doubts: list[str] = []

    def run(self) -> list[str]:
        """Known names come first, so that a guess from words never takes their place. Returns the doubts."""
        table = self.table
        of_fish = self.kind in roles.OF_FISH
        if is_standard(table):
            self._standard()
            return []
        self._method()
        if of_fish:
            self._two_samples()
        self.doubts += guess_numbered(table, of_fish)
        for role, aliases in _ALIASES.items():
            if self._is_open(role):
                self._take(role, [name for name in table.free(*aliases) if self._may_be(role, name)], by_name=True)
        self._date_in_parts()
        for clue in CLUES:
            if clue.role != col.SITE_ID and self._is_open(clue.role):
                worded = [name for name in table.free() if clue.fits(name) and not table.is_empty(name)]
                self._take(clue.role, [n for n in worded if self._may_be(clue.role, n) and self._fits(clue.role, n)])
        if of_fish:
            if self._is_open(col.SPECIES):
                self._take(col.SPECIES, [name for name in table.free() if holds_fish_names(table, name)])
            if self._is_open(col.PASS):
                self._take(col.PASS, [name for name in table.free() if holds_named_passes(table, name)])
            guess_species_columns(table)
            self._total()
        elif table.has(col.PASS) and self.kind != roles.SITES:
            # A table of passes that lists the fish as well, whose counts must not pass for the visit's.
            table.uses |= dict.fromkeys(table.free(*names.COUNT)[:1], Use(IGNORE))
        return self.doubts

    def _standard(self) -> None:
        """A table that we wrote has our own headings, and any others are the user's to carry."""
        table = self.table
        ours = {name: name for name in table.free() if roles.is_role(self.kind, name)}
        if self.kind in roles.OF_FISH:
            ours |= {col.MEAN_G: roles.MEAN_WEIGHT, col.SOURCE_ROW: roles.GROUP}
        else:
            ours = {name: name for name in ours if name in _OF_CLEAN_VISITS}
        for name in table.free():
            table.uses[name] = Use(ours.get(name, UNUSED))
        table.stated |= set(table.uses)

    def _is_open(self, role: str) -> bool:
        table = self.table
        by_column = bool(table.series(col.PASS))
        if by_column and role in (col.PASS, col.COUNT, col.LENGTH_MM, col.WEIGHT_G):
            return False
        if role == col.SPECIES and any(use.species for use in table.uses.values()):
            return False
        if role == col.SPECIES and self.kind not in roles.OF_FISH:
            return self.kind != roles.SITES and bool(table.free(col.RELEASED, *names.PASS) or table.has(col.PASS))
        if role == col.DATE and table.has(roles.DAY):
            return False
        if role == col.PASS and (table.has(roles.WITH_SITE) or table.has(roles.WITH_VISIT)):
            return False
        return roles.is_role(self.kind, role) and not table.has(role)

    def _may_be(self, role: str, name: str) -> bool:
        """Whether a column is what its name says, where one name has two meanings."""
        table = self.table
        spelt = plain(name)
        if role == col.COUNT:
            return not (table.is_empty(name) and self._measured())
        if role == col.PASS and spelt == "run":
            return not any(_RUN_OF_SALMON.search(cell) for cell in table.distinct(name))
        if role == col.RELEASED:
            # A column of yes and no, or of 1 and 0, says that a fish was let go alive.
            return bool((table.parse_numbers(name, whole=True) > 1).any())
        if role == roles.NO_CATCH and spelt == plain(role):
            # `No. catch` is a number of fish.
            return self.kind not in roles.OF_FISH and not (table.parse_numbers(name, whole=True) > 1).any()
        if role == col.WEIGHT_G:
            return spelt != col.WEIGHT or not table.matches(*_DESIGN_COLUMNS)
        if role == col.RECAPTURE:
            return spelt == role or self._share(name, lambda cell: yes_or_no(cell) is not None) == 1
        if spelt == "length" and self.kind in roles.OF_FISH and not table.series(col.PASS):
            # Beside counts and a bare `width`, a bare `length` is the site's.
            of_site = "width" in map(plain, table.names) and table.has(col.COUNT)
            return role == (col.LENGTH_M if of_site or table.has(col.LENGTH_MM) else col.LENGTH_MM)
        # A GIS layer's bare `length` or `area` is in units unknown, and often left over from before it was cut.
        if self.is_lines and spelt in ("length", "area"):
            return False
        if role in names.MEASURES:
            # A column of classes, such as `undercut_banks` with "trace", is not our measurement.
            return any(re.search(r"\d", cell) for cell in table.distinct(name))
        return True

    def _fits(self, role: str, name: str) -> bool:
        """Whether the values suit a role that the heading's words only suggest."""
        table = self.table
        if role in (col.PASS, col.PASSES):
            numbers = [pass_number(cell) for cell in table.distinct(name)[:_VALUES_SEEN]]
            is_small = [number is not None and number <= _MOST_PASSES_GUESSED for number in numbers]
            return np.mean(is_small) >= _MOST and (role == col.PASSES or 1 in numbers)
        if role == col.COUNT:
            return is_whole(table, name) and not (_may_number_fish(name) or has_word(name, FISHES))
        if role in _MEASURES:
            return not self.is_lines and self._share(name, _is_number) >= _MOST
        if role == col.VISIT_ID:
            return self.kind not in roles.OF_FISH or _may_name_visits(table, name)
        checks: dict[str, Callable[[str], bool]] = {
            col.DATE: lambda cell: _is_date(cell, "date" in heading_words(name)),
            col.YEAR: lambda cell: bool(re.fullmatch(r"(19|20)\d\d", cell)),
            col.METHOD: lambda cell: False,
            roles.NO_CATCH: lambda cell: yes_or_no(cell) is not None,
        }
        return role not in checks or self._share(name, checks[role]) >= _MOST

    def _share(self, name: str, fits: Callable[[str], bool]) -> float:
        cells = self.table.distinct(name)[:_VALUES_SEEN]
        return sum(map(fits, cells)) / max(len(cells), 1)

    def _measured(self) -> bool:
        table = self.table
        sizes = table.free(*names.FISH_LENGTH.aliases, *names.FISH_WEIGHT.aliases)
        return any(not table.is_empty(name) for name in sizes)

    def _take(self, role: str, found: list[str], by_name: bool = False) -> None:
        """Give the role to the best column, unless another would give other numbers."""
        table = self.table
        if not found:
            return
        if not by_name:
            # Fish come from the part of a site that was fished.
            found = [name for name in found if role in names.MEASURES and has_word(name, FISHED)] or found
            found = sorted(found, key=lambda name: -table.filled(name).sum())
        best = found[0]
        rivals = [name for name in found[1:] if not table.is_empty(name) and not _agree(table, role, best, name)]
        if rivals and role in (col.COUNT, col.PASS) and plain(best) != role:
            if role == col.COUNT:
                text = tr("The columns {columns} of {what} could each be the number of fish, and they differ")
            else:
                text = tr("The columns {columns} of {what} could each be the pass, and they differ")
            self.doubts.append(text.format(columns=some_of([best, *rivals]), what=table.what))
            return
        if rivals and not by_name and role in (col.SPECIES, col.LENGTH_M, col.AREA_M2):
            self.doubts.append(
                tr("The columns {columns} of {what} could each be '{role}', and they differ").format(
                    columns=some_of([best, *rivals]), what=table.what, role=role
                )
            )
            return
        if role == col.COUNT and self._measured() and numbers_the_rows(table, best):
            self.doubts.append(
                tr("Column '{best}' of {what} runs 1, 2, 3, ... as if it numbered the fish").format(
                    best=best, what=table.what
                )
            )
            return
        if role == col.STATUS and self.kind not in (roles.VISITS, roles.EFFORT) and not is_about_visits(table, best):
            if self.kind in roles.OF_FISH:
                table.uses[best] = Use(roles.FATE)
            return
        table.uses[best] = Use(role)

    def _method(self) -> None:
        """A column names the method if any of its words changes what the counts mean."""
        if not self._is_open(col.METHOD):
            return
        clue = next(clue for clue in CLUES if clue.role == col.METHOD)
        for name in filter(clue.fits, self.table.free()):
            said = {methods.parse_method(cell) for cell in self.table.distinct(name)[:_VALUES_SEEN]}
            matters = said & {methods.MARK_RECAPTURE, methods.FISHED_ONCE} or {methods.SNORKEL, methods.REMOVAL} <= said
            if matters and self._is_open(col.METHOD):
                self.table.uses[name] = Use(col.METHOD)

    def _two_samples(self) -> None:
        table = self.table
        found = {role: table.with_role(role) or table.free(*aliases) for role, aliases in _TWO_SAMPLES.items()}
        is_catch = table.free(*names.PASS) and set(found[roles.EXAMINED][:1]) & set(table.free(*names.COUNT))
        if all(found.values()) and not is_catch:
            for role, (name, *_) in found.items():
                table.uses.setdefault(name, Use(role))

    def _date_in_parts(self) -> None:
        table = self.table
        months = table.free(roles.MONTH)
        days = table.free(roles.DAY)
        if months and days and table.has(col.YEAR) and not table.has(col.DATE):
            table.uses |= {months[0]: Use(roles.MONTH), days[0]: Use(roles.DAY)}

    def _total(self) -> None:
        table = self.table
        if table.series(col.PASS) and not table.has(roles.TOTAL):
            totals = table.free("total", "total_catch", "total_caught", "all_runs")
            table.uses |= dict.fromkeys(totals[:1], Use(roles.TOTAL))
        if table.series(col.PASS) and not table.has(col.COUNT) and not any(use.species for use in table.uses.values()):
            # A snorkel count may have a column of its own, in the rows that have no passes.
            has_passes = np.any([table.filled(name) for name in table.series(col.PASS)], axis=0)
            counts = [name for name in table.free(col.COUNT) if (table.filled(name) & ~has_passes).any()]
            table.uses |= dict.fromkeys(counts, Use(col.COUNT))


def is_standard(table: Table) -> bool:
    """Whether a table is one that Import field data wrote."""
    return {col.SOURCE_ROW, col.COUNT} <= set(table.names) or {col.UNUSABLE, col.FROM_MAP} <= set(table.names)


def numbers_the_rows(table: Table, name: str) -> bool:
    """Whether a column runs 1, 2, 3, ..., so that adding it up would multiply the fish."""
    values = table.parse_numbers(name, whole=True)
    return len(values) >= _FEWEST_NUMBERED and bool((values.diff() == 1).mean() > _NUMBERED_SHARE)


def holds_fish_names(table: Table, name: str) -> bool:
    """Whether a column's values are the names of fishes. `Trout Creek` is not one."""
    if table.frame[name].dtype.kind != "O" or re.search(
        "stream|creek|river|site|name|note|comm|remark|target", plain(name)
    ):
        return False
    cells = [set(words(cell)) for cell in table.distinct(name)[:_VALUES_SEEN]]
    is_fish = [bool(cell & (FISHES - {"brook"})) and not cell & {"creek", "river", "lake", "cr"} for cell in cells]
    return bool(cells) and np.mean(is_fish) >= _FISH_NAME_SHARE


def _may_name_visits(table: Table, name: str) -> bool:
    """An id that is on some rows only, or differs for every row or species, is a specimen's or a lot's."""
    if not table.filled(name).all() or len(table.distinct(name)) == len(table):
        return False
    species = table.text(next(iter(table.with_role(col.SPECIES)), None))
    return species.nunique() < 2 or bool(species.groupby(table.text(name)).nunique().max() > 1)


def _may_number_fish(name: str) -> bool:
    """`number of fish` counts them, and `fish number` names one."""
    found = heading_words(name)
    return found[-1] in NUMBER and found[0] in ("fish", "individual", "ind")


def _is_number(cell: str) -> bool:
    return with_point_and_comma(cell) != (None, None)


def _is_date(cell: str, may_be_number: bool) -> bool:
    if _is_number(cell) and not may_be_number:
        return False
    return any(to_moment(cell, order) for order in (DAY_FIRST, MONTH_FIRST)) or month_and_number(cell) is not None


def _agree(table: Table, role: str, first: str, second: str) -> bool:
    """Whether two columns say the same. A species' code and its name do if they part the rows alike."""
    if role != col.SPECIES:
        return table.text(first).equals(table.text(second))
    pairs = pd.DataFrame({name: each_distinct(table.text(name), plain) for name in (first, second)})
    pairs = pairs.dropna().drop_duplicates()
    return not pairs[first].duplicated().any()
