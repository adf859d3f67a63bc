"""The one reader of field tables behind every estimator."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...tables.cells import each_distinct
from ...tables.matching import counting_order
from ...tables.problems import WARNING, Problems, announce
from ...tables.table import Table
from ...tables.uses import Use
from ...text import tr, tr_later, tr_stored
from ..options import DEFAULT_OPTIONS, ReadingOptions
from ..recipe import roles
from ..recipe.follow import follow
from ..recipe.guess import Guess, guess_recipe, place_tables
from ..recipe.shipped import suggest_shipped
from ..results import ALL_SPECIES, IN_BATCHES, VISIT, Survey
from ..statuses import FISHED, NOT_VISITED, read_statuses, statuses_among_fates
from .batches import settle_batches
from .by_method import apply_methods
from .calibration import read_marks, recaptures_among, take_marked_fish, visits_of_rows
from .catch import BY_COLUMN, BY_FISH, Catch, read_catch
from .checks import check_measurements
from .doubles import COPY, mark_doubles, without_totals
from .facts import Facts, gather, pass_numbers, read_facts
from .keys import read_keys
from .ledger import Ledger, say_ledger, warn_of_merged_places, warn_of_unused
from .linking import IN_VISITS, link, list_doubles, warn_of_false_zeros
from .misreadings import guard_catch
from .sites import read_sites, visit_geometry
from .tally import fill_blanks, place_unnumbered, settle_passes, tally, with_missing_columns
from .visits import IN_SITES, describe, finish, settle_status, unused_spares, with_unvisited
from .zeros import doubt_empty_visits, is_joined_by_id, read_no_catch

_FISH_COLUMNS = [VISIT, col.SPECIES, col.PASS, col.COUNT, col.LENGTH_MM, col.WEIGHT_G, col.SIZE_CLASS, col.ROW]


def read_survey(
    catch: pd.DataFrame | None = None,
    visits: pd.DataFrame | None = None,
    sites: pd.DataFrame | None = None,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
    *,
    fish_in_hand: pd.Series | None = None,
    batches: pd.DataFrame | None = None,
    effort: pd.DataFrame | None = None,
) -> Survey:
    """A crew's tables as a `Survey`. A bad row spoils only its own visit, and is listed; a bad table is an error.

    Args:
        catch: A row a fish, a row a pass with a count, or a column a pass. The index names rows in messages.
        visits: A row a visit, or a row a pass. Either this or `catch` may be None.
        sites: A row a site, with geometry, with coordinate columns or with neither.
        options: The recipe, columns that the user picked, and answers to what would be ambiguous.
        feedback: Hears how the tables were read, and each kind of problem once.
        fish_in_hand: On the index of `visits`, whether any fish was caught, for a study whose counts are not passes.
            Each row of `visits` then stands for counts that were written down.
        batches: A second table of fish, counted and not measured.
        effort: A second table of visits, with a row a pass.
    """
    given = dict(zip(roles.SURVEY_TABLES, (catch, batches, visits, effort, sites)))
    frames = {kind: frame for kind, frame in given.items() if frame is not None and not frame.empty}
    if not set(frames) - {roles.SITES}:
        raise SurveyError(tr("There are no field results; give a catch table or a visit table that has rows."))
    if options.recipe is None:
        suggest_shipped(frames, feedback)
    problems = Problems()
    guess = guess_recipe(place_tables(options.settled(), frames), options, problems)
    guess.require_certain()
    is_asked = any(table.has(roles.NO_CATCH) for table in guess.tables.values())
    if catch is not None and catch.empty and roles.BATCHES not in frames and not is_asked:
        feedback.warn(
            tr("The catch table has no rows, so every visit that was fished counts as having caught nothing.")
        )
    survey = _read(guess, problems, fish_in_hand, [] if catch is None else [ALL_SPECIES], feedback)
    announce(survey.problems, feedback)
    return survey


def _stand_in(kind: str, problems: Problems) -> Table:
    """An empty table for one that was not given."""
    columns = [col.SITE_ID, col.COUNT] if kind == roles.CATCH else [col.SITE_ID]
    table = Table(pd.DataFrame(columns=columns), roles.WHAT[kind], problems, label=roles.LABELS[kind])
    table.uses = {name: Use(name) for name in columns}
    return table


def _read(
    guess: Guess, problems: Problems, fish_in_hand: pd.Series | None, if_none: list[str], feedback: Feedback
) -> Survey:
    """Follow the recipe. `if_none` names the species where no row does."""
    recipe = guess.recipe
    followed = follow(recipe, guess.tables)
    catch_table, visit_table, site_table = (
        followed[kind] if kind in followed else _stand_in(kind, problems)
        for kind in (roles.CATCH, roles.VISITS, roles.SITES)
    )
    catch_keys, visit_keys, site_keys = read_keys(catch_table, visit_table, site_table, recipe)
    released = read_marks(catch_table, visit_table)
    no_catch = read_no_catch(visit_table)
    notes = {role: catch_table.text(catch_table.column(role)) for role in roles.FISH_NOTES}
    notes = {role: cells for role, cells in notes.items() if cells.notna().any()}
    feedback.progress(0.2)
    site_list = read_sites(site_table, site_keys[col.SITE_ID], site_keys, recipe.crs, feedback)
    from_map = visit_table.text(visit_table.column(col.FROM_MAP))
    visit_facts = _visit_facts(visit_table, visit_keys)
    has_no_status = not any(map(visit_table.has, (col.STATUS, col.PASSES, col.PASS)))
    has_no_status &= visit_facts.known[col.PASSES].isna().all()
    feedback.progress(0.4)
    read, catch_facts = _catch_facts(catch_table, catch_keys)
    feedback.progress(0.6)

    linked, target = link(visit_facts.known, catch_facts.known, problems)
    warn_of_false_zeros(linked, catch_facts.known, site_keys[col.SITE_ID], problems)
    linked = with_unvisited(linked, site_list.facts)
    order = _order(linked)
    linked = linked.iloc[order].reset_index(drop=True)
    position = read.records["position"].to_numpy()
    records = read.records.assign(**{name: values.to_numpy()[position] for name, values in catch_table.where.items()})
    records = records.assign(**{role: cells.to_numpy()[position] for role, cells in notes.items()})
    visit_of_catch = np.argsort(order)[target[catch_facts.group]]
    records[VISIT] = visit_of_catch[position]
    table, mapped = describe(linked, visit_facts, catch_facts, site_list.facts)
    visit_of_row = visits_of_rows(visit_facts.group, linked[IN_VISITS].to_numpy())
    for name in mapped:
        mapped.loc[visit_of_row[from_map.str.contains(name, na=False).to_numpy(bool)], name] = True
    feedback.progress(0.8)

    ledger = Ledger(records)
    if all(kind in guess.tables for kind in roles.OF_FISH):
        in_batches = records[col.TABLE] == guess.tables[roles.BATCHES].label
        includes = settle_batches(records, in_batches, recipe.batches_include_measured, ledger, problems)
        recipe = replace(recipe, batches_include_measured=includes)
        records[IN_BATCHES] = in_batches
    settle_status(table, linked, mapped, records, has_no_status, fish_in_hand, problems)
    if if_none or len(catch_table):
        said_none = None if no_catch is None else no_catch.groupby(visit_of_row).all()
        doubt_empty_visits(table, records, said_none, is_joined_by_id(catch_table), problems)
    records = without_totals(records, table, ledger, problems)
    mark_doubles(records, read, catch_table)
    ledger.set_aside(records[records[col.FAULT] == COPY], tr_later("a copy of an earlier row"))
    records.loc[records[col.FAULT] == COPY, col.COUNT] = np.nan
    records, marks, recaptures = apply_methods(records, catch_table, visit_table, visit_of_row, ledger, problems)
    lists_only_fish = (read.layout == BY_FISH or read.has_measures) and records[col.PASS].notna().any()
    unstated = (table[col.STATUS] == FISHED) & table[col.PASSES].isna() & lists_only_fish
    settle_passes(table, records, read, problems)
    if read.layout == BY_COLUMN:
        records = with_missing_columns(table, records, marks)
    if recipe.blank_is_zero:
        fill_blanks(table, records)
    place_unnumbered(table, records, problems)
    unmarked, calibration = take_marked_fish(released, records, table, visit_of_row, problems)
    marked = records[~records.index.isin(unmarked.index)]
    ledger.set_aside(marked, tr_later("marked fish let go before pass 1"))
    counts, caught, faults = tally(table, unmarked, problems, if_none)
    if marks is not None:
        marks = marks[faults.reindex(marks.index).isna()]
        counts.loc[marks.index] = np.nan
    fish = unmarked[unmarked[col.COUNT] > 0]
    check_measurements(fish, problems)
    _warn_of_unread_recaptures(catch_table, marks is not None or released is not None)
    warn_of_merged_places(catch_table, catch_facts.carried)
    warn_of_unused(guess.tables, table[[col.LENGTH_M, col.AREA_M2]].notna().any(axis=None))
    field_tables = [(visit_table, visit_of_row), (catch_table, visit_of_catch)]
    geometry = visit_geometry(site_list, linked[IN_SITES].to_numpy(), field_tables, recipe.crs, feedback)
    account = ledger.table(recipe, guess.tables, catch_table, unmarked)
    of_fish = [*_FISH_COLUMNS, *notes, *([IN_BATCHES] if IN_BATCHES in records else [])]
    retaken = [rows[of_fish] for rows in (marked, recaptures) if len(rows)]
    survey = Survey(
        finish(table, linked, visit_facts, catch_facts, site_list.facts),
        counts,
        caught,
        fish.sort_values([VISIT, "position"], kind="stable")[of_fish].reset_index(drop=True),
        geometry,
        mapped,
        problems.table(),
        calibration,
        marks,
        faults,
        account,
        recipe,
        pd.concat(retaken, ignore_index=True) if retaken else None,
    )
    spares = unused_spares(survey.visits)
    if spares.any():
        feedback.note(tr("Spare sites that were not needed, and are left out: {count:,}.").format(count=spares.sum()))
        survey = survey.only(~spares)
    say_ledger(account, feedback)
    _summarise(survey, read.layout if len(catch_table) else None, int(unstated.sum()), len(visit_table) > 0, feedback)
    return survey


def _visit_facts(table: Table, keys: pd.DataFrame) -> Facts:
    facts = read_facts(table, read_statuses(table))
    pass_name = table.column(col.PASS)
    if pass_name:
        numbers = pass_numbers(table, pass_name, 0, tr("The value is left out."))
        detail = tr("The row is of a pass beyond the number of passes stated.")
        table.report(
            numbers > facts[col.PASSES], WARNING, tr_later("passes disagree"), detail, tr("The greater number is used.")
        )
        facts[col.PASSES] = np.fmax(facts[col.PASSES], numbers)
        table.column(col.SPECIES)
    unusable = table.text(table.column(col.UNUSABLE))
    gathered = gather(table, keys, facts)
    list_doubles(table, facts, gathered, pass_name is not None)
    gathered.known.loc[gathered.group[unusable.notna()], col.FAULT] = unusable.dropna().to_numpy()
    return gathered


def _catch_facts(table: Table, keys: pd.DataFrame) -> tuple[Catch, Facts]:
    catch = read_catch(table)
    has_fish = pd.Series(np.isin(np.arange(len(table)), catch.records["position"][catch.records[col.COUNT] > 0]))
    if table.has(col.STATUS):
        status = read_statuses(table)
    else:
        status = statuses_among_fates(table, next(iter(table.with_role(roles.FATE)), None), has_fish)
    table.used |= {name for role in (roles.GROUP, roles.LINK, col.RECAPTURE) for name in table.with_role(role)}
    gathered = gather(table, keys, read_facts(table, status))
    guard_catch(table, catch, gathered)
    return catch, gathered


def _warn_of_unread_recaptures(table: Table, are_read: bool) -> None:
    if not are_read and recaptures_among(table).any():
        detail = tr(
            "Some rows are recaptures, but no method is mark-recapture and no fish were released before pass 1."
        )
        action = tr("They count as other fish, in removal passes; for a study of marks, use the mark-recapture tool.")
        table.report_whole(WARNING, "recaptures", detail, action)


def _order(linked: pd.DataFrame) -> np.ndarray:
    """By site, then by date, so that the order of the rows given does not matter."""
    padded = each_distinct(linked[col.SITE_ID], counting_order)
    by = ["padded", col.SITE_ID, col.YEAR, col.DATE, col.GEAR, col.VISIT_ID, IN_VISITS]
    return linked.assign(padded=padded).sort_values(by, kind="stable").index.to_numpy()


def _summarise(survey: Survey, layout: str | None, unstated: int, has_visits: bool, feedback: Feedback) -> None:
    statuses = ", ".join(f"{n:,} {word}" for word, n in survey.visits[col.STATUS].value_counts().items())
    feedback.note(tr("Visits: {statuses}.").format(statuses=statuses))
    if layout:
        fish = survey.fish.groupby(col.SPECIES)[col.COUNT].sum().sort_values(ascending=False, kind="stable")
        by_species = some_of((f"{name} {count:,.0f}" for name, count in fish.items()), 20) or tr("none")
        feedback.note(
            tr("The catch table has {layout}, and {n_fish:,.0f} fish: {by_species}.").format(
                layout=tr_stored(layout), n_fish=fish.sum(), by_species=by_species
            )
        )
    unvisited = survey.visits[col.SITE_ID][survey.visits[col.STATUS] == NOT_VISITED]
    if len(unvisited) and not has_visits:
        feedback.warn(
            tr(
                "Sites with no catch recorded count as not visited, not as zeros: {unvisited}. If any was fished and "
                "empty, list it in a visit table."
            ).format(unvisited=some_of(unvisited))
        )
    if unstated:
        feedback.warn(
            tr(
                "The number of passes is not stated for {unstated:,} visits, so the last pass with a fish is taken as "
                "the last one made; give a visit table with passes or effort, or an empty last pass will be missed."
            ).format(unstated=unstated)
        )
