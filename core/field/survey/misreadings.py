"""Catch tables that would give wrong numbers if they were read as written."""

from __future__ import annotations

import numpy as np

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct
from ...tables.fields import free_name
from ...tables.problems import ERROR, WARNING
from ...tables.table import Table
from ...tables.uses import UNUSED
from ...text import tr, tr_later
from ..recipe.guess_columns import is_standard, numbers_the_rows
from ..recipe.guess_counts import is_whole
from ..recipe.guess_keys import splits_species
from ..recipe.headings import LOOKS, NOT_FISH, STREAM, UNIT, has_word, heading_words, names_a_place
from ..recipe.roles import GROUP
from .catch import BY_COUNT, BY_FISH, Catch
from .facts import Facts
from .keys import NO_SITE
from .zeros import is_joined_by_id

# Rows are single fish if over this share repeat a visit, species and pass.
_REPEATED_ROWS_SHARE = 0.25
# This many measured rows, none of the same visit, species and pass, are likelier summaries than single fish.
_FEWEST_SUMMARIES = 10
# Counts are totals of the pass if over this share of passes have the same count on every fish.
_REPEATED_COUNT_SHARE = 0.5
# A heading with one of these words is understood, or is named in another warning.
_DESCRIBING = NOT_FISH.union(UNIT, *LOOKS.values(), ("notes", "comments", "remarks"))


def guard_catch(table: Table, catch: Catch, visits: Facts) -> None:
    """Refuse a table whose layout is in doubt, and give a fault to visits whose rows are."""
    _refuse_unnamed_counts(table, catch, visits)
    _warn_of_unnamed_columns(table, catch, visits)
    _refuse_repeated_totals(table, catch, visits.group)
    if not is_joined_by_id(table):
        _spoil_visits_before_blanks(table, catch, visits)
    _spoil_shared_ids(table, visits)
    _warn_of_sites_in_two_streams(table, visits)
    if not table.matches(col.STRATUM, col.INCL_PROB, col.ROLE, col.DESIGN):
        # With no design beside it, this is a weight of fish, and must not pass for a design weight.
        for name in set(table.matches(col.WEIGHT)) & set(visits.carried):
            visits.carried[free_name(name, {str(taken).lower() for taken in table.names})] = visits.carried.pop(name)


def _refuse_unnamed_counts(table: Table, catch: Catch, visits: Facts) -> None:
    """Stop where each row would count as one fish, though the table looks like counts under a name we do not know."""
    if catch.layout != BY_FISH:
        return
    cells = catch.records[[col.SPECIES, col.PASS]].assign(group=visits.group[catch.records["position"]])
    repeats = cells.duplicated().mean()
    if catch.has_measures and (repeats > 0 or len(cells) < _FEWEST_SUMMARIES):
        return
    # What stays the same down a visit's rows describes the visit.
    no_counts = table.used | (set(visits.carried) if len(visits.known) < len(table) else set())
    no_counts |= {name for name in table.names if names.LABEL.fullmatch(plain(name))}
    no_counts |= {name for name in table.names if has_word(name, NOT_FISH)}
    spare = {name: table.try_numbers(name) for name in table.names if name not in no_counts}
    whole = [name for name, values in spare.items() if values is not None and ((values % 1 == 0) & (values > 1)).any()]
    if whole and (catch.has_measures or repeats > _REPEATED_ROWS_SHARE or table.stated >= set(whole)):
        detail = tr("Each row counts as one fish, though {whole} could hold counts.").format(whole=some_of(whole))
        table.report_whole(
            WARNING, tr_later("unused column"), detail, tr("Give it its role in Import field data, or leave it out.")
        )
    elif whole:
        raise SurveyError(
            tr(
                "No column of counts is found in {what}; if it is among {whole}, pick it in the advanced parameters or "
                "rename it to count (or pass_1, pass_2, ...). If each row is one fish, add a count of 1."
            ).format(what=table.what, whole=some_of(whole))
        )


def _warn_of_unnamed_columns(table: Table, catch: Catch, visits: Facts) -> None:
    """Measured fish add up without a sign of trouble, though their count, pass or species goes by a strange name."""
    if not catch.has_measures or is_standard(table):
        return
    found = []
    for name in table.with_role(UNUSED):
        is_known = has_word(name, _DESCRIBING) or names.LABEL.fullmatch(plain(name)) or splits_species(table, name)
        if is_known or name in table.used or name in visits.carried or not table.filled(name).all():
            continue
        commonest = table.text(name).value_counts()
        if commonest.iloc[0] == 1 or len(commonest) == 1:
            continue
        if is_whole(table, name):
            # Most lengths are of one fish, and most fish of the first pass.
            is_open = not (table.has(col.COUNT) and table.has(col.PASS))
            if is_open and commonest.get("1") == commonest.iloc[0] and not numbers_the_rows(table, name):
                found.append(tr("'{name}' (counts or passes)").format(name=name))
        elif not table.has(col.SPECIES) and all(cell[0].isalpha() for cell in commonest.index):
            found.append(tr("'{name}' (species)").format(name=name))
    if found:
        detail = tr("These columns look as if they matter, and are not read: {found}.").format(found=", ".join(found))
        action = tr("Give each its role in Import field data, or leave it out there.")
        table.report_whole(WARNING, tr_later("unused column"), detail, action)


def _warn_of_sites_in_two_streams(table: Table, visits: Facts) -> None:
    """Two streams may each have a site called `Bridge`, or one stream may have been given another name."""
    for name in (name for name in table.with_role(UNUSED) if name in visits.carried and names_a_place(name, STREAM)):
        if name not in table.used and "water" not in heading_words(name):
            streams = each_distinct(visits.carried[name], lambda stream: plain(str(stream)))
            shared = streams.groupby(visits.known[col.SITE_ID]).transform("nunique") > 1
            detail = tr("The site has another '{name}' at another visit.").format(name=name)
            action = tr("It is read as one site; if it is two, make that column part of the site in Import field data.")
            table.problems.add(visits.known[shared], WARNING, tr_later("site in two streams"), detail, action)
            return


def _refuse_repeated_totals(table: Table, catch: Catch, group: np.ndarray) -> None:
    """Stop where each of 5 measured fish carries the pass's count of 5, which would make 25."""
    if catch.layout != BY_COUNT or not catch.has_measures or table.has(GROUP):
        return
    several = catch.records.assign(group=group[catch.records["position"]])[catch.records[col.COUNT] > 1]
    passes = several.groupby(["group", col.SPECIES, col.PASS], dropna=False)
    repeats = (passes[col.COUNT].nunique() == 1) & (passes[col.LENGTH_MM].count() > 1)
    if (
        repeats.mean() > _REPEATED_COUNT_SHARE
        and (passes.size() <= passes[col.COUNT].max())[repeats].all()
        and passes.size().max() > 2
    ):
        raise SurveyError(
            tr(
                "In {what}, each measured fish seems to repeat its pass's whole count, which would multiply the catch; "
                "delete the column of counts, or make it the number of fish that each row stands for."
            ).format(what=table.what)
        )


def _spoil(table: Table, visits: Facts, which: np.ndarray, problem: str, detail: str, remedy: str) -> None:
    visits.known.loc[which, col.FAULT] = problem
    table.problems.add(
        visits.known.iloc[which], ERROR, problem, detail, tr("It gets no estimate; {remedy}.").format(remedy=remedy)
    )


def _spoil_visits_before_blanks(table: Table, catch: Catch, visits: Facts) -> None:
    """A blank site may mean "as above", and then the visit above is short of fish."""
    nameless = ((visits.known[col.SITE_ID] == NO_SITE) & visits.known[col.VISIT_ID].isna()).to_numpy()[visits.group]
    nameless &= np.isin(np.arange(len(table)), catch.records["position"][catch.records[col.COUNT].notna()])
    above = np.unique(visits.group[:-1][nameless[1:] & ~nameless[:-1]])
    detail = tr("The rows after this visit's name no site, and may belong to it.")
    remedy = tr("write the site on every row, or say in Import field data that an empty one is as above")
    _spoil(table, visits, above, tr_later("rows without a site follow"), detail, remedy)


def _spoil_shared_ids(table: Table, visits: Facts) -> None:
    """Where each stream has its own site 1, the id alone would add their catches together."""
    for name in table.matches(*names.STREAM)[:1]:
        streams = each_distinct(table.text(name), plain).groupby(visits.group).nunique()
        detail = tr("The visit's rows name more than one '{name}'.").format(name=name)
        _spoil(
            table,
            visits,
            np.flatnonzero(streams > 1),
            tr_later("site id shared"),
            detail,
            tr("give each site its own id"),
        )
