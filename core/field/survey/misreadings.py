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
from ..recipe.headings import NOT_FISH, has_word
from ..recipe.roles import GROUP
from .catch import BY_FISH, BY_PASS, Catch
from .facts import Facts
from .keys import NO_SITE
from .zeros import is_joined_by_id

# Rows are single fish if over this share repeat a visit, species and pass.
_REPEATED_ROWS_SHARE = 0.25
# This many measured rows, none of the same visit, species and pass, are likelier summaries than single fish.
_FEWEST_SUMMARIES = 10
# Counts are totals of the pass if over this share of passes have the same count on every fish.
_REPEATED_COUNT_SHARE = 0.5


def guard_catch(table: Table, catch: Catch, visits: Facts) -> None:
    """Refuse a table whose layout is in doubt, and give a fault to visits whose rows are."""
    _refuse_unnamed_counts(table, catch, visits)
    _refuse_repeated_totals(table, catch, visits.group)
    if not is_joined_by_id(table):
        _spoil_visits_before_blanks(table, catch, visits)
    _spoil_shared_ids(table, visits)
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
        detail = f"Each row counts as one fish, though {some_of(whole)} could hold counts."
        table.report_whole(WARNING, "unused column", detail, "Give it its role in Import field data, or leave it out.")
    elif whole:
        raise SurveyError(
            f"No column of counts is found in {table.what}; if it is among {some_of(whole)}, pick it in the advanced "
            "parameters or rename it to count (or pass_1, pass_2, ...). If each row is one fish, add a count of 1."
        )


def _refuse_repeated_totals(table: Table, catch: Catch, group: np.ndarray) -> None:
    """Stop where each of 5 measured fish carries the pass's count of 5, which would make 25."""
    if catch.layout != BY_PASS or not catch.has_measures or table.has(GROUP):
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
            f"In {table.what}, each measured fish seems to repeat its pass's whole count, which would multiply the "
            "catch; delete the column of counts, or make it the number of fish that each row stands for."
        )


def _spoil(table: Table, visits: Facts, which: np.ndarray, problem: str, detail: str, remedy: str) -> None:
    visits.known.loc[which, col.FAULT] = problem
    table.problems.add(visits.known.iloc[which], ERROR, problem, detail, f"It gets no estimate; {remedy}.")


def _spoil_visits_before_blanks(table: Table, catch: Catch, visits: Facts) -> None:
    """A blank site may mean "as above", and then the visit above is short of fish."""
    nameless = ((visits.known[col.SITE_ID] == NO_SITE) & visits.known[col.VISIT_ID].isna()).to_numpy()[visits.group]
    nameless &= np.isin(np.arange(len(table)), catch.records["position"][catch.records[col.COUNT].notna()])
    above = np.unique(visits.group[:-1][nameless[1:] & ~nameless[:-1]])
    detail = "The rows after this visit's name no site, and may belong to it."
    _spoil(table, visits, above, "rows without a site follow", detail, "write the site on every row")


def _spoil_shared_ids(table: Table, visits: Facts) -> None:
    """Where each stream has its own site 1, the id alone would add their catches together."""
    for name in table.matches(*names.STREAM)[:1]:
        streams = each_distinct(table.text(name), plain).groupby(visits.group).nunique()
        detail = f"The visit's rows name more than one '{name}'."
        _spoil(table, visits, np.flatnonzero(streams > 1), "site id shared", detail, "give each site its own id")
