"""The account of a reading: every column with its role, and every row and fish as kept or set aside."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import Feedback, some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import pass_number
from ...tables.ledger import COLUMN, KEPT, READ, SET_ASIDE, ledger_frame
from ...tables.problems import WARNING, announce
from ...tables.table import Table
from ...tables.uses import IGNORE, UNUSED, Use
from ...text import tr, tr_later, tr_stored
from ..methods import parse_method
from ..recipe import roles
from ..recipe.guess_columns import holds_fish_names, is_standard
from ..recipe.headings import FISHES, LOOKS, SECTION, has_word, names_a_place, number_and_rest
from ..recipe.recipe import Recipe

METHOD = "method"
_LOOK_NAMES = {
    "counts": tr("counts"),
    "passes": tr("passes"),
    "species": tr("species"),
    "lengths": tr("lengths"),
    "weights": tr("weights"),
    "areas": tr("areas"),
}
# A column by which a reader that makes a visit table finds its rows again. It is no part of the user's data.
LINK = "first row of the survey"
# Columns that describe others, or that we write ourselves.
_NO_DATA = frozenset({"method", "unit", "units", "type", "remarks", "comments", "rank", "date", "time", "id"})


class Ledger:
    """Follows the catch's records from reading to the tally. Fish that leave them must be given to `set_aside`."""

    def __init__(self, records: pd.DataFrame) -> None:
        self._read = records.groupby(col.TABLE)[col.COUNT].sum()
        self._aside: list[pd.DataFrame] = []

    def set_aside(self, records: pd.DataFrame, reason: str) -> None:
        """Note that the `count` of these records is in no result."""
        if len(records):
            self._aside.append(records[[col.TABLE, "position", col.COUNT]].assign(reason=reason))

    def table(self, recipe: Recipe, tables: dict[str, Table], catch: Table, kept: pd.DataFrame) -> pd.DataFrame:
        """`Survey.ledger`. `kept` are the records that the results rest on, by their position in `catch`."""
        aside = pd.concat(self._aside or [kept.iloc[:0].assign(reason="")], ignore_index=True)
        has_count = np.isin(np.arange(len(catch)), kept["position"][kept[col.COUNT].notna()])
        # A row is set aside once, for its first reason, and only if nothing of it is kept.
        aside["rows"] = ~aside["position"].duplicated() & ~has_count[aside["position"].to_numpy(int)]
        blank = ~has_count & ~np.isin(np.arange(len(catch)), aside["position"])
        entries: list[tuple] = []
        for kind, table in tables.items():
            label = table.label
            uses = recipe.table(kind).columns
            entries += [(label, COLUMN, name, _spoken(use)) for name, use in uses.items() if name != LINK]
            of_fish = kind in roles.OF_FISH
            none = 0 if of_fish else None
            reasons = {reason: (rows, none) for reason, rows in table.skipped.items()}
            reasons[tr_later("no count that can be read")] = (int(blank[catch.where[col.TABLE] == label].sum()), none)
            for reason, records in aside[aside[col.TABLE] == label].groupby("reason", sort=False):
                reasons[reason] = (records["rows"].sum(), records[col.COUNT].sum())
            rows_in = len(table) + sum(table.skipped.values())
            rows_kept = has_count[catch.where[col.TABLE] == label].sum() if of_fish else len(table)
            fish_kept = kept[col.COUNT][kept[col.TABLE] == label].sum() if of_fish else None
            entries.append((label, READ, None, None, rows_in, self._read.get(label, none)))
            entries.append((label, KEPT, None, None, rows_kept, fish_kept))
            entries += [(label, SET_ASIDE, None, None, *sums, why) for why, sums in reasons.items() if any(sums)]
            if of_fish and table.has(col.METHOD):
                said = table.text(table.with_role(col.METHOD)[0]).value_counts()
                entries += [(label, METHOD, None, parse_method(word), n, None, word) for word, n in said.items()]
        return ledger_frame(entries)


def _spoken(use: Use) -> str:
    details = [str(detail) for detail in (use.species, use.size_class, use.unit) if detail]
    return f"{use.role} ({', '.join(details)})" if details else use.role


def say_ledger(ledger: pd.DataFrame, feedback: Feedback) -> None:
    """The ledger in a few sentences: what is not plain from the headings, and what was set aside."""
    for label, entries in ledger.groupby(col.TABLE, sort=False):
        columns = entries[entries[col.ENTRY] == COLUMN]
        unused = columns[col.READ_AS].isin([UNUSED, IGNORE])
        pairs = zip(columns[col.COLUMN][~unused], columns[col.READ_AS][~unused])
        if renamed := [
            tr("'{name}' as {role}").format(name=name, role=role) for name, role in pairs if plain(name) != plain(role)
        ]:
            feedback.note(
                tr("Read from the {label} table: {renamed}.").format(label=tr_stored(label), renamed=", ".join(renamed))
            )
        if unused.any() and label != "site":
            feedback.note(
                tr("Not used from the {label} table: {column}.").format(
                    label=tr_stored(label), column=some_of(columns[col.COLUMN][unused], 12)
                )
            )
        for _, entry in entries[(entries[col.ENTRY] == SET_ASIDE) & (entries[col.COUNT].fillna(0) > 0)].iterrows():
            feedback.note(
                tr("Set aside from the {label} table: {n_fish:,} fish ({detail}).").format(
                    label=tr_stored(label), n_fish=entry[col.COUNT], detail=tr_stored(entry[col.DETAIL])
                )
            )


def unused_lookalikes(table: Table, kinds: tuple[str, ...] = tuple(LOOKS)) -> dict[str, str]:
    """Each unread column whose heading or values suggest that it matters, with what it looks like."""
    found = {}
    for name in table.names:
        if name in table.used or table.uses.get(name, Use(UNUSED)).role != UNUSED or table.is_empty(name):
            continue
        looks = [kind for kind in kinds if has_word(name, LOOKS[kind])]
        if "counts" in kinds and (plain(name) in map(plain, names.COUNT) or _is_numbered_pass(name)):
            looks.append("counts")
        if "species" in kinds and not table.has(col.SPECIES) and holds_fish_names(table, name):
            looks.append("species")
        if "counts" in kinds and has_word(name, FISHES):
            looks.append("counts")
        if "passes" in kinds and not table.has(col.PASS) and _names_a_later_pass(table, name):
            found[name] = "passes"
        elif looks and not has_word(name, _NO_DATA) and not _is_another_name(table, name):
            found[name] = looks[0]
    return found


def _listed(lookalikes: dict[str, str]) -> str:
    return ", ".join(f"'{name}' ({_LOOK_NAMES[look]})" for name, look in lookalikes.items())


def _names_a_later_pass(table: Table, name: str) -> bool:
    """Whether a cell is such as `Backpack pass 2`, in a table that has no other passes."""
    if table.series(col.PASS) or table.frame[name].dtype.kind != "O":
        return False
    return any("pass" in cell.lower() and pass_number(cell) == 2 for cell in table.distinct(name))


def _is_numbered_pass(name: str) -> bool:
    found = number_and_rest(name)
    return found is not None and not found[1]


def _is_another_name(table: Table, name: str) -> bool:
    """A species' code beside its name adds nothing."""
    if not (table.has(col.SPECIES) and has_word(name, LOOKS["species"])):
        return False
    pairs = pd.DataFrame({"used": table.text(table.with_role(col.SPECIES)[0]), "other": table.text(name)})
    return not pairs[pairs["other"].notna()].drop_duplicates()["used"].duplicated().any()


def say_columns(table: Table, feedback: Feedback) -> None:
    """For a table that stands alone: what its columns were taken for, and the unread ones that may matter."""
    table.say_how_read(feedback)
    if found := unused_lookalikes(table, ("counts", "passes", "species")):
        feedback.warn(
            tr("These columns of {what} look as if they matter, and are not read: {found}.").format(
                what=table.what, found=_listed(found)
            )
        )
    problems = table.problems.table()
    announce(problems[problems[col.ROW].isna()], feedback)


def warn_of_unused(tables: dict[str, Table], has_size: bool) -> None:
    """Name the unused columns that may matter. A map layer's many lengths and areas do only if no other is known."""
    of_fish = {name for kind in roles.OF_FISH if kind in tables for name in tables[kind].names}
    for kind, table in tables.items():
        if is_standard(table):  # Its other columns were named when it was made.
            continue
        if kind == roles.SITES:
            found = {} if has_size else unused_lookalikes(table, ("lengths", "areas"))
        else:
            kinds = tuple(look for look in LOOKS if kind in roles.OF_FISH or look != "weights")
            found = unused_lookalikes(table, kinds)
        if kind not in roles.OF_FISH:
            found = {name: look for name, look in found.items() if name not in of_fish}
        if found:
            detail = tr("These columns look as if they matter, and are not read: {found}.").format(found=_listed(found))
            action = tr("Give each its role in Import field data, or leave it out there.")
            table.report_whole(WARNING, tr_later("unused column"), detail, action)


def warn_of_merged_places(table: Table, carried: pd.DataFrame) -> None:
    """A section that changes within a visit may mean that two sites were added up."""
    unread = [name for name in table.with_role(UNUSED) if name not in carried and not table.is_empty(name)]
    if places := [name for name in unread if names_a_place(name, SECTION)]:
        detail = tr("Rows that differ in {places} are added up as one visit.").format(places=some_of(places))
        action = tr("If they are separate sites, make that column part of the site in Import field data.")
        table.report_whole(WARNING, tr_later("places added up"), detail, action)
