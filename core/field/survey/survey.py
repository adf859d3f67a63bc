"""The one reader of field tables behind every estimator."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct
from ...tables.matching import counting_order
from ...tables.problems import WARNING, Problems, announce
from ...tables.table import Table
from ..options import DEFAULT_OPTIONS, ReadingOptions
from ..results import ALL_SPECIES, VISIT, Survey
from ..statuses import FISHED, NOT_VISITED, read_doubtful_statuses, read_statuses
from .calibration import read_marks, take_marked_fish, visits_of_rows
from .catch import BY_COLUMN, BY_FISH, Catch, read_catch
from .checks import check_measurements
from .facts import Facts, gather, pass_numbers, read_facts
from .keys import read_keys
from .linking import IN_VISITS, link, list_doubles, warn_of_false_zeros
from .misreadings import guard_catch
from .sites import read_sites
from .tally import mark_doubles, place_unnumbered, settle_passes, tally, with_missing_columns
from .visits import IN_SITES, describe, finish, settle_status, unused_spares, with_unvisited

_FISH_COLUMNS = [VISIT, col.SPECIES, col.PASS, col.COUNT, col.LENGTH_MM, col.WEIGHT_G, col.SIZE_CLASS, col.ROW]


def read_survey(
    catch: pd.DataFrame | None = None,
    visits: pd.DataFrame | None = None,
    sites: pd.DataFrame | None = None,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
    *,
    fish_in_hand: pd.Series | None = None,
) -> Survey:
    """A crew's tables as a `Survey`. A bad row spoils only its own visit, and is listed; a bad table is an error.

    Args:
        catch: A row a fish, a row a pass with a count, or a column a pass. The index names rows in messages.
        visits: A row a visit, or a row a pass. Either this or `catch` may be None.
        sites: A row a site, with geometry, with coordinate columns or with neither.
        options: Columns that the user picked, and answers to what would be ambiguous.
        feedback: Hears how the tables were read, and each kind of problem once.
        fish_in_hand: On the index of `visits`, whether any fish was caught, for a study whose counts are not passes.
            Each row of `visits` then stands for counts that were written down.
    """
    if not any(table is not None and len(table) for table in (catch, visits)):
        raise SurveyError("There are no field results; give a catch table or a visit table that has rows.")
    if catch is not None and catch.empty:
        feedback.warn("The catch table has no rows, so every visit that was fished counts as having caught nothing.")
    problems = Problems()
    catch_table, visit_table, site_table = (
        Table(
            pd.DataFrame(columns=stand_in) if frame is None or frame.empty else frame, what, problems, options.decimal
        )
        for frame, what, stand_in in (
            (catch, "the catch table", [col.SITE_ID, col.COUNT]),
            (visits, "the visit table", [col.SITE_ID]),
            (sites, "the site table", [col.SITE_ID]),
        )
    )
    options = _for_tables_given(options, catch_table, visit_table, site_table)
    catch_keys, visit_keys, site_keys = read_keys(catch_table, visit_table, site_table, options)
    marks = read_marks(catch_table, visit_table)
    feedback.progress(0.2)
    site_list = read_sites(site_table, site_keys[col.SITE_ID], site_keys, options, feedback)
    has_no_status = not visit_table.matches(*names.STATUS, *names.PASSES, *names.PASS)
    visit_facts = _visit_facts(visit_table, visit_keys, options)
    has_no_status &= visit_facts.known[col.PASSES].isna().all() and col.STATUS not in options.visits
    feedback.progress(0.4)
    read, catch_facts = _catch_facts(catch_table, catch_keys, options)
    feedback.progress(0.6)

    linked, target = link(visit_facts.known, catch_facts.known, problems)
    warn_of_false_zeros(linked, catch_facts.known, site_keys[col.SITE_ID], problems)
    linked = with_unvisited(linked, site_list.facts)
    order = _order(linked)
    linked = linked.iloc[order].reset_index(drop=True)
    position = read.records["position"].to_numpy()
    records = read.records.assign(**{name: values.to_numpy()[position] for name, values in catch_table.where.items()})
    records[VISIT] = np.argsort(order)[target[catch_facts.group[position]]]
    table, mapped = describe(linked, visit_facts, catch_facts, site_list.facts)
    feedback.progress(0.8)

    settle_status(table, linked, mapped, records, has_no_status, fish_in_hand, problems)
    lists_only_fish = (read.layout == BY_FISH or read.has_measures) and records[col.PASS].notna().any()
    unstated = (table[col.STATUS] == FISHED) & table[col.PASSES].isna() & lists_only_fish
    settle_passes(table, records, read, problems)
    if read.layout == BY_COLUMN:
        records = with_missing_columns(table, records)
    place_unnumbered(table, records, problems)
    visit_of_row = visits_of_rows(visit_facts.group, linked[IN_VISITS].to_numpy())
    records, calibration = take_marked_fish(marks, records, table, visit_of_row, problems)
    mark_doubles(records, read, _subgroups(catch_table), problems)
    counts, caught = tally(table, records, problems, [] if catch is None else [ALL_SPECIES])
    fish = records[(records[col.COUNT] > 0) & (records[col.FAULT] != "doubled visit")]
    check_measurements(fish, problems)
    geometry = site_list.geometry
    survey = Survey(
        finish(table, linked, visit_facts, catch_facts, site_list.facts),
        counts,
        caught,
        fish.sort_values([VISIT, "position"], kind="stable")[_FISH_COLUMNS].reset_index(drop=True),
        None if geometry is None else geometry.reindex(linked[IN_SITES].to_numpy()).reset_index(drop=True),
        mapped,
        problems.table(),
        calibration,
    )
    spares = unused_spares(survey.visits)
    if spares.any():
        feedback.note(f"Spare sites that were not needed, and are left out: {spares.sum():,}.")
        survey = survey.only(~spares)
    for source in (catch_table, visit_table, site_table):
        source.say_how_read(feedback)
    _summarise(survey, read.layout if len(catch_table) else None, int(unstated.sum()), len(visit_table) > 0, feedback)
    return survey


def _for_tables_given(options: ReadingOptions, catch: Table, visits: Table, sites: Table) -> ReadingOptions:
    """Without the columns picked for a table that is absent or empty."""
    if not len(catch):
        options = replace(options, catch={}, pass_columns=())
    if not len(visits):
        options = replace(options, visits={}, effort_columns=())
    return options if len(sites) else replace(options, sites={})


def _visit_facts(table: Table, keys: pd.DataFrame, options: ReadingOptions) -> Facts:
    facts = read_facts(
        table, options.visits, read_statuses(table, options.visits.get(col.STATUS)), options.effort_columns
    )
    pass_name = table.find(*names.PASS)
    if pass_name:
        numbers = pass_numbers(table, pass_name, 0, "The value is left out.")
        detail = "The row is of a pass beyond the number of passes stated."
        table.report(numbers > facts[col.PASSES], WARNING, "passes disagree", detail, "The greater number is used.")
        facts[col.PASSES] = np.fmax(facts[col.PASSES], numbers)
        table.find(*names.SPECIES)
        table.find(*names.COUNT)
    gathered = gather(table, keys, facts)
    list_doubles(table, facts, gathered, pass_name is not None)
    return gathered


def _catch_facts(table: Table, keys: pd.DataFrame, options: ReadingOptions) -> tuple[Catch, Facts]:
    catch = read_catch(table, options)
    has_fish = pd.Series(np.isin(np.arange(len(table)), catch.records["position"][catch.records[col.COUNT] > 0]))
    status = read_doubtful_statuses(table, options.catch.get(col.STATUS), has_fish)
    gathered = gather(table, keys, read_facts(table, options.catch, status))
    guard_catch(table, catch, gathered)
    return catch, gathered


def _subgroups(table: Table) -> np.ndarray:
    """A number for each row's sex, origin and the like, which rightly split a species' count over several rows."""
    splitting = [name for name in table.names if name not in table.used and names.SUBGROUP.search(plain(name))]
    codes = pd.DataFrame({name: pd.factorize(table.text(name))[0] for name in splitting})
    return codes.groupby(splitting).ngroup().to_numpy() if splitting else np.zeros(len(table), int)


def _order(linked: pd.DataFrame) -> np.ndarray:
    """By site, then by date, so that the order of the rows given does not matter."""
    padded = each_distinct(linked[col.SITE_ID], counting_order)
    by = ["padded", col.SITE_ID, col.YEAR, col.DATE, col.GEAR, col.VISIT_ID, IN_VISITS]
    return linked.assign(padded=padded).sort_values(by, kind="stable").index.to_numpy()


def _summarise(survey: Survey, layout: str | None, unstated: int, has_visits: bool, feedback: Feedback) -> None:
    statuses = ", ".join(f"{n:,} {word}" for word, n in survey.visits[col.STATUS].value_counts().items())
    feedback.note(f"Visits: {statuses}.")
    if layout:
        fish = survey.fish.groupby(col.SPECIES)[col.COUNT].sum().sort_values(ascending=False, kind="stable")
        by_species = some_of((f"{name} {count:,.0f}" for name, count in fish.items()), 20) or "none"
        feedback.note(f"The catch table has {layout}, and {fish.sum():,.0f} fish: {by_species}.")
    unvisited = survey.visits[col.SITE_ID][survey.visits[col.STATUS] == NOT_VISITED]
    if len(unvisited) and not has_visits:
        feedback.warn(
            f"Sites with no catch recorded count as not visited, not as zeros: {some_of(unvisited)}. "
            "If any was fished and empty, list it in a visit table."
        )
    if unstated:
        feedback.warn(
            f"The number of passes is not stated for {unstated:,} visits, so the last pass with a fish is taken as the "
            "last one made; give a visit table with passes or effort, or an empty last pass will be missed."
        )
    announce(survey.problems, feedback)
