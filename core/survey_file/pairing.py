"""Which of a survey's visits each incoming one is, and whether it corrects that visit or conflicts with it."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any, Callable

import pandas as pd

from .. import columns as col
from ..tables.matching import name_key
from ..text import tr
from .incoming import cell_text, fish_texts, is_global

_NOT_COMPARED = (col.VISIT_KEY, col.IMPORT_NO, col.CONTENT, col.VISIT_ID)


@dataclass(frozen=True, eq=False)
class Visit:
    """A visit's filled cells, and its catch as `fish_texts` gives it."""

    cells: dict[str, Any]
    catch: list[str]
    fish: int
    species: frozenset[str]

    def __getitem__(self, name: str) -> Any:
        return self.cells.get(name)

    @property
    def title(self) -> str:
        """Its site and day, for a message."""
        return " ".join(str(part) for part in (self[col.SITE_ID], self[col.DATE] or self[col.YEAR]) if part)

    @property
    def global_id(self) -> str | None:
        """Its id, if a field app made that."""
        return self[col.VISIT_ID] if is_global(self[col.VISIT_ID]) else None


def list_visits(visits: pd.DataFrame, fish: pd.DataFrame) -> list[Visit]:
    """The rows of a table of visits, each with its fish."""
    catches = fish_texts(fish)
    totals = fish.groupby(col.VISIT_KEY)[col.COUNT].sum().to_dict()
    caught = fish[fish[col.COUNT].fillna(0) > 0]
    species = {key: frozenset(map(name_key, names)) for key, names in caught.groupby(col.VISIT_KEY)[col.SPECIES]}
    listed = []
    for row in visits.to_dict("records"):
        cells = {str(name).lower(): value for name, value in row.items() if not pd.isna(value)}
        key = row[col.VISIT_KEY]
        listed.append(Visit(cells, catches.get(key, []), int(totals.get(key, 0)), species.get(key, frozenset())))
    return listed


def pair_visits(new: list[Visit], old: list[Visit]) -> dict[Visit, Visit]:
    """The survey's visit for each new one that has one: by content, by a field app's id, or by site and day."""
    pairs: dict[Visit, Visit] = {}
    _pair(pairs, new, old, lambda visit: visit[col.CONTENT])
    _pair(pairs, new, old, lambda visit: visit.global_id)
    _pair(pairs, new, old, lambda visit: (*_when(visit), visit[col.GEAR], visit[col.VISIT_ID]))
    copied = copied_imports(pairs, old)

    def is_same_occasion(one: Visit, other: Visit) -> bool:
        is_dated_alike = one[col.DATE] == other[col.DATE] or None in (one[col.DATE], other[col.DATE])
        if other[col.IMPORT_NO] in copied:
            return is_dated_alike
        labels = {visit[col.VISIT_ID] for visit in (one, other) if not visit.global_id} - {None}
        return is_dated_alike and len({one[col.GEAR], other[col.GEAR]} - {None}) < 2 and len(labels) < 2

    _pair(pairs, new, old, lambda visit: (visit[col.SITE_ID], visit[col.YEAR]), is_same_occasion)
    undated = [visit for visit in old if visit[col.YEAR] is None]
    _pair(pairs, new, undated, lambda visit: visit[col.SITE_ID], _gives_the_year)
    # In a copy of a table, the same catch under another site or day is a visit whose site or day was corrected.
    copied = copied_imports(pairs, old)
    of_copied = [visit for visit in old if visit[col.IMPORT_NO] in copied]
    _pair(pairs, new, of_copied, lambda visit: tuple(visit.catch) or None, _is_moved)
    return pairs


def _when(visit: Visit) -> tuple:
    return visit[col.SITE_ID], visit[col.YEAR], visit[col.DATE]


def _gives_the_year(new: Visit, old: Visit) -> bool:
    return old[col.YEAR] is None and new[col.YEAR] is not None and new.catch == old.catch


def _is_moved(one: Visit, other: Visit) -> bool:
    return one[col.SITE_ID] == other[col.SITE_ID] or one[col.DATE] == other[col.DATE]


def _pair(
    pairs: dict[Visit, Visit],
    new: list[Visit],
    old: list[Visit],
    key: Callable[[Visit], Any],
    fits: Callable[[Visit, Visit], bool] = lambda one, other: True,
) -> None:
    """Add to `pairs` the visits, still single, that have the same `key`."""
    paired = set(pairs.values())
    single = defaultdict(list)
    for visit in old:
        if visit not in paired and key(visit) is not None:
            single[key(visit)].append(visit)
    for visit in new:
        others = [] if visit in pairs else single.get(key(visit), [])
        if other := next((other for other in others if fits(visit, other)), None):
            pairs[visit] = other
            others.remove(other)


def copied_imports(pairs: dict[Visit, Visit], old: list[Visit]) -> set[int]:
    """The imports of which the new tables are a copy: they hold half its visits or more, some of them unchanged."""
    held = Counter(visit[col.IMPORT_NO] for visit in old)
    shared = Counter(other[col.IMPORT_NO] for other in pairs.values())
    surely = {
        other[col.IMPORT_NO]
        for visit, other in pairs.items()
        if visit[col.CONTENT] == other[col.CONTENT] or (visit.global_id and visit.global_id == other.global_id)
    }
    return {number for number in surely if 2 * shared[number] >= held[number]}


def corrects(new: Visit, old: Visit, is_from_same_source: bool) -> bool:
    """Whether a visit that differs from the survey's is its corrected copy, and not another crew's account."""
    if new.global_id and old.global_id:
        return new.global_id == old.global_id
    if _gives_the_year(new, old):
        return True
    # A crew may keep a table for each species, or its visits apart from its fish. One must not replace the other.
    if old.species and not old.species & new.species and not is_from_same_source:
        return False
    if new[col.CREW] and old[col.CREW]:
        return name_key(new[col.CREW]) == name_key(old[col.CREW])
    return is_from_same_source


def differences(old: Visit, new: Visit) -> str:
    """What changed, as in `passes 2 to 3; fish 14 to 15`."""
    changes = []
    if old.fish != new.fish:
        changes.append(tr("fish {before:,} to {after:,}").format(before=old.fish, after=new.fish))
    elif old.catch != new.catch:
        changes.append(
            tr("rows of fish changed: {count:,}").format(
                count=max(sum((Counter(new.catch) - Counter(old.catch)).values()), 1)
            )
        )
    if lost := old.species - new.species:
        changes.append(tr("without {lost}").format(lost=tr(" and ").join(sorted(lost))))
    for name in dict.fromkeys([*old.cells, *new.cells]):
        before, after = ("empty" if visit[name] is None else cell_text(visit[name]) for visit in (old, new))
        if before != after and name not in _NOT_COMPARED:
            changes.append(tr("{name} {before} to {after}").format(name=name, before=before, after=after))
    return ", ".join(changes) or tr("the survey's row was edited by hand")
