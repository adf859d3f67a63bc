"""Reasons to doubt a result. A row's `flags`, the log and the report are all made from these."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable, NamedTuple

import numpy as np
import pandas as pd

from .feedback import Feedback, some_of
from .text import tr


class Caution(NamedTuple):
    """One thing to beware of.

    Attributes:
        code: A short name for it, which is what the `flags` field holds.
        sites: The sites that it concerns; or the strata, patches or surveys, in a table of those.
        sentence: What to tell the user.
        logged: Whether the log has it too. The report has every caution.
    """

    code: str
    sites: tuple[str, ...]
    sentence: str
    logged: bool = True


class CautionKind(NamedTuple):
    """A caution before it is known where it applies. `meaning` is the clause that explains its `code`."""

    code: str
    meaning: str
    logged: bool = True

    def at(self, sites: Iterable[object], noun: str = tr("site")) -> Caution:
        """The caution for these sites, or other things that `noun` names. With none, it is for the whole survey."""
        names = tuple(dict.fromkeys(map(str, sites)))
        if not names:
            text = tr("For this survey: {meaning} ({code}).")
        elif noun:
            text = tr("For {noun} {names}: {meaning} ({code}).")
        else:
            text = tr("For {names}: {meaning} ({code}).")
        sentence = text.format(noun=noun, names=some_of(names), meaning=self.meaning, code=self.code)
        return Caution(self.code, names, sentence, self.logged)


# For each kind of caution, whether it applies to each row of a table.
Cautions = dict[CautionKind, np.ndarray]
# Gives the names of the rows marked true.
RowNames = Callable[[np.ndarray], Iterable[object]]


def flag_text(raised: Cautions, n_rows: int) -> np.ndarray:
    """Each row's flags as one text, such as "a; b"; None where there is none."""
    return with_flags(np.full(n_rows, None), raised)


def with_flags(flags: np.ndarray, raised: Cautions) -> np.ndarray:
    """A copy of each row's flag text, with the codes added that are `raised` for it."""
    flags = np.array(flags, dtype=object)
    for kind, applies in raised.items():
        rows = np.flatnonzero(applies)
        is_first = pd.isna(flags[rows])
        flags[rows[~is_first]] += f"; {kind.code}"
        flags[rows[is_first]] = kind.code
    return flags


def has_flag(flags: Iterable[object], code: str) -> np.ndarray:
    """Whether each row's flag text holds this very code, and not just a longer one that contains it."""
    position, texts = pd.factorize(np.array(list(flags), dtype=object))
    # The last entry serves the empty rows, whose position is -1.
    return np.array([*(code in _codes(text) for text in texts), False])[position]


def _codes(text: str) -> list[str]:
    return [code.strip() for code in text.split(";")]


def read_flags(columns: Iterable[np.ndarray], kinds: Iterable[CautionKind], plain: Iterable[str] = ()) -> Cautions:
    """The cautions that a saved table carries in `columns` of text, such as its status and flags.

    Codes that are `plain`, such as `ok`, are none. One that is not among `kinds` is kept, and explained by its words.
    """
    rows_of: dict[str, np.ndarray] = {}
    for column in columns:
        position, texts = pd.factorize(column)
        for number, text in enumerate(texts):
            for code in _codes(text):
                rows_of[code] = rows_of.get(code, False) | (position == number)
    for code in ("", *plain):
        rows_of.pop(code, None)
    known = {kind: rows_of.pop(kind.code) for kind in kinds if kind.code in rows_of}
    return known | {CautionKind(code, code.replace("_", " "), logged=False): rows for code, rows in rows_of.items()}


def gravest_only(raised: Cautions, codes: Iterable[str]) -> Cautions:
    """`raised`, with each row kept under only the first of `codes` that applies to it. Other kinds stay as they are."""
    kinds = {kind.code: kind for kind in raised}
    kept = dict(raised)
    is_named = np.array(False)
    for kind in (kinds[code] for code in codes if code in kinds):
        kept[kind] = raised[kind] & ~is_named
        is_named = is_named | raised[kind]
    return kept


def located(raised: Cautions, names: RowNames, noun: str = tr("site")) -> list[Caution]:
    """A caution for each kind that applies to any row."""
    return [kind.at(names(applies), noun) for kind, applies in raised.items() if applies.any()]


def names_with_groups(names: np.ndarray, groups: np.ndarray) -> RowNames:
    """Names rows such as `S1 (bull trout)`; the group, a species or a year, is left off where all of them are meant."""
    rows = pd.DataFrame({"name": names, "group": groups}).drop_duplicates()
    n_groups = rows["name"].value_counts()

    def named(chosen: np.ndarray) -> list[str]:
        groups_of: dict[str, dict[str, None]] = {}
        for name, group in zip(names[chosen], groups[chosen]):
            groups_of.setdefault(name, {})[group] = None
        return [
            name if len(found) == n_groups[name] else f"{name} ({some_of(found, 3, between='; ')})"
            for name, found in groups_of.items()
        ]

    return named


class Gathering:
    """Collects the sites behind each kind of caution over many passes, such as one a species, to name them once."""

    def __init__(self) -> None:
        self._sites: dict[CautionKind, list[object]] = {}

    def add(self, kind: CautionKind, sites: Iterable[object]) -> None:
        """Note that a caution applies to these sites, which may be none."""
        self._sites.setdefault(kind, []).extend(sites)

    def cautions(self) -> list[Caution]:
        """A caution for each kind that has any sites."""
        return [kind.at(sites) for kind, sites in self._sites.items() if sites]


def say(cautions: Iterable[Caution], feedback: Feedback) -> None:
    """Put cautions in the log."""
    for caution in cautions:
        if caution.logged:
            feedback.warn(caution.sentence)
