"""Counts that lie in several columns: one for each pass, for each species, or for both."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

from ... import columns as col
from ...feedback import some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import pass_number, with_point_and_comma
from ...tables.problems import WARNING
from ...tables.table import Table
from ...tables.uses import IGNORE, Use
from ...text import tr, tr_later
from . import roles
from .headings import FISHES, HAUL, NOT_FISH, SECTION, SITE, STAGES, UNIT, has_word, heading_words, number_and_rest

# The first patterns of `names.PASS_COLUMNS`, which can only mean passes.
_EXPLICIT_PATTERNS = 2
# Headings such as `Pass1.M` serve both removal and mark-recapture.
_MARK_LETTERS = {1: "m", 2: "c", 3: "r"}
# Such as `SATR`, or a Latin name.
_SPECIES_CODE = re.compile(r"[A-Z]{2,6}|[A-Z][a-z]+[ ._][a-z]+")
_WHOLE_SHARE = 0.8
_VALUES_SEEN = 200


def is_whole(table: Table, name: str) -> bool:
    """Whether a column's values are whole numbers from 0 up, but for a few slips."""
    cells = table.distinct(name)[:_VALUES_SEEN]
    numbers = [next((n for n in with_point_and_comma(cell) if n is not None), None) for cell in cells]
    whole = sum(number is not None and number >= 0 and number % 1 == 0 for number in numbers)
    return whole > 0 and whole >= int(_WHOLE_SHARE * len(cells))


def holds_named_passes(table: Table, name: str) -> bool:
    """Whether a column of any heading has values such as `Backpack pass 2`. In `K1 pass 2`, it names a site too."""
    if table.frame[name].dtype.kind != "O" or has_word(name, SITE | SECTION | UNIT):
        return False
    cells = table.distinct(name)[:_VALUES_SEEN]
    numbers = [pass_number(cell) if has_word(cell, frozenset({"pass"})) else None for cell in cells]
    return None not in numbers and {1, 2} <= set(numbers)


def guess_numbered(table: Table, of_fish: bool) -> list[str]:
    """Give roles such as `pass_1` and `effort_1`. Returns what is in doubt."""
    if not table.series(roles.EFFORT):
        _number(table, roles.EFFORT, table.numbers_in_names(names.EFFORT_COLUMNS))
    if not of_fish:
        return []
    if not table.series(col.RECAP):
        _number(table, col.RECAP, table.numbers_in_names(names.RECAP_COLUMNS))
    if table.series(col.PASS) or table.has(col.PASS) or table.has(col.COUNT):
        return []
    has_pass_column = bool(table.free(*names.PASS))
    # Short names such as `c1` mean passes only where nothing else does.
    found = table.numbers_in_names(names.PASS_COLUMNS[: _EXPLICIT_PATTERNS if has_pass_column else None])
    by_rest = {} if has_pass_column else _by_rest(table)
    plain_passes = found | by_rest.pop("", {})
    if plain_passes and (found or len(plain_passes) > 1):
        _number(table, col.PASS, plain_passes)
    else:
        _by_kind(table, by_rest)
    lettered = [name for name in table.series(col.PASS) if _has_mark_letter(name)]
    if len(lettered) == len(_MARK_LETTERS) and not table.has(col.METHOD):
        return [
            tr("The columns {columns} of {what} could be passes, or marked, examined and recaptured").format(
                columns=some_of(lettered), what=table.what
            )
        ]
    return []


def mark_columns(table: Table) -> dict[str, Use]:
    """Columns such as `Pass1.M`, `Pass2.C` and `Pass3.R` as marked, examined and recaptured, if all are there."""
    lettered = sorted(filter(_has_mark_letter, table.free()), key=lambda name: number_and_rest(name) or ())
    uses = map(Use, (roles.MARKED, roles.EXAMINED, roles.RECAPTURED))
    return dict(zip(lettered, uses)) if len(lettered) == len(_MARK_LETTERS) else {}


def _number(table: Table, stem: str, numbers: dict[str, int], **details: Any) -> None:
    table.uses |= {name: Use(f"{stem}_{number}", **details) for name, number in numbers.items()}


def _has_mark_letter(name: str) -> bool:
    found = number_and_rest(name)
    return found is not None and _MARK_LETTERS.get(found[0]) == found[1].lower() and has_word(name, HAUL)


def _by_rest(table: Table) -> dict[str, dict[str, int]]:
    """Numbered columns of whole numbers, by what else their headings say."""
    groups: dict[str, dict[str, int]] = defaultdict(dict)
    for name in table.free():
        found = number_and_rest(name)
        if found and found[0] > 0 and (table.is_empty(name) or is_whole(table, name)):
            groups["" if _has_mark_letter(name) else found[1]][name] = found[0]
    return {rest: group for rest, group in groups.items() if not has_word(rest, NOT_FISH)}


def _by_kind(table: Table, by_rest: dict[str, dict[str, int]]) -> None:
    """`char1`, `char2`, `dace1`, `dace2`: the rest of the heading is the species or, beside one, the size class."""
    if table.free(*names.COUNT[:1], *(set(names.FISH_LENGTH.aliases) - {"length"})):
        return
    has_species = table.has(col.SPECIES) or bool(table.free(*names.SPECIES))
    for rest, group in by_rest.items():
        is_series = sorted(group.values()) == list(range(1, len(group) + 1))
        says_pass = all(has_word(name, HAUL | {"p"}) for name in group)
        is_age = heading_words(rest) == ("age",)
        if is_series and (says_pass or (len(group) > 1 and not is_age)):
            if not has_species:
                _number(table, col.PASS, group, **_kind(rest))
            elif has_word(rest, STAGES) or "+" in rest:
                _number(table, col.PASS, group, size_class=rest)


def _kind(heading: str) -> dict[str, Any]:
    """The species in `trout fry` or `trout 0+`, and its size class."""
    parts = re.split(r"[\s_]+", heading.strip())
    stage = [part for part in parts if has_word(part, STAGES) or re.fullmatch(r"[<>]?\d\++", part)]
    species = " ".join(part for part in parts if part not in stage and plain(part) not in ("n", "no", "count", "catch"))
    found = {col.SPECIES: species, col.SIZE_CLASS: " ".join(stage)}
    return {key: value for key, value in found.items() if value}


def guess_species_columns(table: Table) -> None:
    """A column for each species or stage, where nothing else holds the catch but perhaps its total."""
    if table.series(col.PASS) or table.has(col.LENGTH_MM) or table.has(roles.MARKED):
        return
    whole = [name for name in table.free() if not has_word(name, NOT_FISH) and is_whole(table, name)]
    whole = [name for name in whole if not names.LABEL.fullmatch(plain(name))]
    of_fishes = [name for name in whole if has_word(name, FISHES)]
    counts = table.with_role(col.COUNT)
    if counts and (len(of_fishes) < 2 or table.has(col.SPECIES) or table.stated & set(counts)):
        return
    for name in counts:
        table.uses[name] = Use(IGNORE)
    if table.has(col.SPECIES):
        stages = [name for name in whole if has_word(name, STAGES) and plain(name) != "age"]
        table.uses |= {name: Use(col.COUNT, size_class=name) for name in stages if len(stages) > 1}
    elif of_fishes or (len(whole) > 1 and all(map(_SPECIES_CODE.fullmatch, whole))):
        table.uses |= {name: Use(col.COUNT, **_kind(name)) for name in whole}
        if unknown := [name for name in whole if not has_word(name, FISHES)]:
            detail = tr("The columns {columns} are taken as counts of species.").format(columns=some_of(unknown, 20))
            table.report_whole(
                WARNING, tr_later("columns taken as species"), detail, tr("If one is not, say so in a recipe.")
            )
