"""A mark-recapture table as populations: one species and size class, at one site, in one survey."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.methods import MARK_RECAPTURE, parse_method
from ...field.options import ReadingOptions
from ...field.recipe import roles
from ...field.recipe.follow import table_by_recipe
from ...field.recipe.guess_counts import mark_columns
from ...field.results import ALL_SPECIES, Survey
from ...field.statuses import read_doubtful_statuses
from ...field.survey.keys import date_column, read_when
from ...field.survey.ledger import LINK, say_columns
from ...field.survey.survey import read_survey
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct, group_numbers
from ...tables.ledger import COLUMN, RowLedger
from ...tables.matching import match_ids
from ...tables.table import Table
from ...tables.uses import UNUSED, Use
from ...text import tr, tr_later
from .capture_layouts import Layout, find_layout, holds_days_without_year
from .captures import BadCounts, Captures

WHAT = roles.WHAT[roles.MARKS]
_SECTION = ("section", "section_id", "section_m", "reach", "reach_id", "lake", *names.STREAM)
_SURVEY = ("season", "survey", "session")


@dataclass(frozen=True)
class Populations:
    """What `read_populations` gives.

    Attributes:
        survey: The sites, with their design columns and geometry, those that were not fished included.
        keys: A row a population: `species`, perhaps `size_class`, and `days` from its first date to its last.
        visit: Each population's position in `survey.visits`.
        records: Each population's `Captures`, or why they cannot be read.
    """

    survey: Survey
    keys: pd.DataFrame
    visit: np.ndarray
    records: list[Captures | BadCounts]

    @property
    def taxa(self) -> pd.DataFrame:
        """Each species and size class once, in order. `No fish caught` is not a species."""
        taxa = self.keys.drop(columns="days")
        is_fish = ~taxa[col.SPECIES].map(plain).isin(names.NO_FISH)
        taxa = taxa[is_fish] if is_fish.any() else taxa.assign(**{col.SPECIES: ALL_SPECIES})
        return taxa.drop_duplicates().sort_values(list(taxa))


def read_populations(
    frame: pd.DataFrame,
    sites: pd.DataFrame | None,
    picked: Mapping[str, str | None],
    survey_fields: Sequence[str],
    options: ReadingOptions,
    feedback: Feedback,
    ledger: RowLedger,
) -> Populations:
    """Group the rows by site, year, season (or `survey_fields`), species and size class, and read each group."""
    options = replace(options, date_order=options.settled().date_order)
    table = _marking_rows(frame, options, feedback)
    if not len(table):
        raise SurveyError(
            tr("There are no rows in {what}; choose a table of marked and recaptured fish.").format(what=WHAT)
        )
    date_name = date_column(table, None)
    when = read_when(table, date_name, options.date_order)
    has_no_day = date_name and when[col.DATE].isna().all() and not table.matches(roles.OCCASION, *names.PASS)
    if has_no_day and not table.matches(*names.MARKED) and holds_days_without_year(table, str(date_name)):
        table.uses[str(date_name)] = Use(roles.OCCASION)
        table.release(date_name)
    survey_names = [table.find(picked=name) for name in survey_fields] or table.matches(*_SURVEY)
    site_name = table.find(*names.SITE, picked=picked.get(col.SITE_ID))
    taxa = _taxa(table)
    layout = _layout(table, site_name, when, taxa, picked, feedback)
    surveys = when[[col.YEAR]].assign(**{f"by {name}": table.labels(name) for name in survey_names})
    site_ids = _site_ids(table, site_name, layout, surveys.join(taxa).join(when[col.DATE]), sites, feedback)
    table.where[col.SITE_ID] = site_ids
    if layout.one_row:
        # Two species dated a day apart are one survey; a second date for the same species is another.
        same_fish = group_numbers([site_ids, *(values for _, values in surveys.join(taxa).items())])
        surveys["repeat"] = when[col.DATE].groupby(same_fish).rank(method="dense")
    visit = group_numbers([site_ids, *(surveys[name] for name in surveys)])
    population = group_numbers([pd.Series(visit), *(taxa[name] for name in taxa)])
    if layout.tags is not None:
        _warn_of_shared_tags(layout.tags, visit, population, feedback)

    first = np.unique(population, return_index=True)[1]
    dates = when[col.DATE].groupby(population)
    keys = taxa.iloc[first].reset_index(drop=True).assign(days=(dates.max() - dates.min()).dt.days)
    table.release(*(name for name in survey_names if name != date_name))
    records = _records(layout, visit, population, keys, feedback)
    has_fish = np.array([isinstance(record, Captures) and record.individuals > 0 for record in records])
    written = table.text(next(iter(table.matches(*names.STATUS)), None))
    status = written.where(read_doubtful_statuses(table, has_fish=pd.Series(has_fish[population])).notna(), None)
    rows = pd.DataFrame({col.SITE_ID: site_ids, **when, col.STATUS: status, "has_fish": has_fish[population]})
    say_columns(table, feedback)
    survey, position = _survey(table, rows, visit, sites, options, feedback)
    _account(ledger, table, survey, population, records, survey_names)
    return Populations(survey, keys, position[visit[first]], records)


def _account(
    ledger: RowLedger,
    table: Table,
    survey: Survey,
    population: np.ndarray,
    records: list[Captures | BadCounts],
    survey_names: Sequence[str | None],
) -> None:
    """Enter the table in the ledger. The field reader has read its columns that describe the site."""
    read_as = {name: roles.PERIOD for name in survey_names if name and name not in table.with_role(col.DATE)}
    if survey.ledger is not None:
        of_visits = survey.ledger[(survey.ledger[col.ENTRY] == COLUMN) & (survey.ledger[col.TABLE] == "visit")]
        for name, role in zip(of_visits[col.COLUMN], of_visits[col.READ_AS]):
            if role != UNUSED and name not in table.taken_as:
                read_as[name] = role
    ledger.add(table, read_as)
    faults = np.array([str(record) if isinstance(record, BadCounts) else "" for record in records])
    for fault in filter(None, np.unique(faults)):
        ledger.set_aside(table.label, faults[population] == fault, str(fault))


def _marking_rows(frame: pd.DataFrame, options: ReadingOptions, feedback: Feedback) -> Table:
    """The table without the rows of other methods, whose counts mean something else."""
    table = table_by_recipe(frame, roles.MARKS, options)
    name = next(iter(table.matches(col.METHOD)), None)
    is_marking = each_distinct(table.text(name), parse_method) == MARK_RECAPTURE
    is_other = table.filled(name) & ~is_marking
    if is_marking.any() and is_other.any():
        feedback.warn(
            tr(
                "Of {n_rows:,} rows, {count:,} are left out, as their '{name}' is {text}. Estimate abundance takes all "
                "methods together."
            ).format(
                n_rows=len(table), count=is_other.sum(), name=name, text=some_of(table.text(name)[is_other].unique())
            )
        )
        table = table_by_recipe(frame[~frame.index.isin(table.where[col.ROW][is_other])], roles.MARKS, options)
    if is_marking.any():
        table.skipped[tr_later("of another method")] = int(is_other.sum())
        table.find(col.METHOD, picked=name)
    table.uses = mark_columns(table) | table.uses
    return table


def _layout(
    table: Table,
    site_name: str | None,
    when: pd.DataFrame,
    taxa: pd.DataFrame,
    picked: Mapping[str, str | None],
    feedback: Feedback,
) -> Layout:
    place = table.text(site_name or next(iter(table.matches(*_SECTION)), None))
    may_be_series = bool(taxa.assign(place=place, year=when[col.YEAR]).duplicated().any())
    spans_days = when[col.DATE].groupby(group_numbers([place, when[col.YEAR]])).nunique().max() > 1
    days = when[col.DATE] if spans_days else when[col.DATE].mask(when[col.DATE].notna())
    chosen = {role: name for role, name in picked.items() if role != col.SITE_ID}
    layout = find_layout(table, chosen, days, may_be_series, feedback)
    feedback.note(tr("The table is read as {layout}.").format(layout=layout.name))
    return layout


def _taxa(table: Table) -> pd.DataFrame:
    species_name = table.find(*names.SPECIES)
    size_name = table.find(*names.SIZE_CLASS)
    species = table.labels(species_name)
    if species.notna().any():
        table.require_filled(species, tr("species"))
    taxa = pd.DataFrame({col.SPECIES: species.where(species.notna(), ALL_SPECIES)})
    return taxa.assign(**{col.SIZE_CLASS: table.labels(size_name)}) if size_name else taxa


def _site_ids(
    table: Table, name: str | None, layout: Layout, keys: pd.DataFrame, sites: pd.DataFrame | None, feedback: Feedback
) -> pd.Series:
    section = next(iter(table.matches(*_SECTION)), None)
    if name is None and section and not (layout.one_row and keys.assign(site=table.text(section)).duplicated().any()):
        name = table.find(col.SITE_ID, picked=section)
    if name is None and sites is not None:
        table.find(col.SITE_ID, required=True)
    if name is None:
        if layout.one_row:
            feedback.note(tr("No column names the site, so each row is taken as one."))
        else:
            feedback.note(tr("No column names the site, so the table is taken as one."))
        return "row " + table.where[col.ROW].astype(str) if layout.one_row else pd.Series("all", keys.index)
    ids = table.labels(name)
    table.require_filled(ids, tr("site"))
    if sites is None:
        return ids
    # Two spellings of one site must be one population, so they are matched before the rows are grouped.
    listed = Table(sites, tr("the site table"))
    known = match_ids(ids, listed.text(listed.find(*names.SITE_IN_LIST, picked=None)))
    return known.where(known.notna() & (ids.groupby(known).transform("nunique") > 1), ids)


def _warn_of_shared_tags(tags: pd.Series, visit: np.ndarray, population: np.ndarray, feedback: Feedback) -> None:
    uses = pd.DataFrame({"tag": tags, "visit": visit, "population": population}).dropna().drop_duplicates()
    shared = uses["tag"][uses.duplicated(["tag", "visit"])].unique()
    if len(shared):
        feedback.warn(
            tr(
                "These tags are under several species or size classes at one site, and count as different fish: "
                "{shared}."
            ).format(shared=some_of(shared))
        )


def _records(
    layout: Layout, visit: np.ndarray, population: np.ndarray, keys: pd.DataFrame, feedback: Feedback
) -> list[Captures | BadCounts]:
    rows_of_visit, rows_of_population = (pd.Series(code).groupby(code).indices for code in (visit, population))
    records: list[Captures | BadCounts] = []
    for number, species in enumerate(keys[col.SPECIES]):
        feedback.progress(number / len(keys))
        rows = rows_of_population[number]
        try:
            if layout.one_row and len(rows) > 1:
                raise BadCounts(
                    tr("it has several rows for one species; if they are sections, pick that column as the site")
                )
            is_empty = plain(species) in names.NO_FISH
            records.append(Captures(0, 0, 0) if is_empty else layout.read(rows, rows_of_visit[visit[rows[0]]]))
        except BadCounts as fault:
            records.append(fault)
    return records


def _typed(table: Table, name: str) -> pd.Series:
    """Measures are read here, where the whole table can show its decimal mark."""
    is_measure = any(plain(name) in map(plain, quantity.aliases) for quantity in names.HABITAT)
    numbers = table.try_numbers(name) if is_measure else None
    if numbers is not None and numbers.notna().equals(table.filled(name)):
        return numbers
    return table.frame[name].where(table.filled(name))


def _survey(
    table: Table,
    rows: pd.DataFrame,
    visit: np.ndarray,
    sites: pd.DataFrame | None,
    options: ReadingOptions,
    feedback: Feedback,
) -> tuple[Survey, np.ndarray]:
    """Our surveys of sites as the field reader's visits, and the position of each among them."""
    ours = rows.groupby(visit)
    visits = ours.first().drop(columns="has_fish").assign(**{col.DATE: ours[col.DATE].min()})
    visits[LINK] = visits.index
    if visits.duplicated([col.SITE_ID, col.DATE, col.YEAR]).any():
        visits[col.VISIT_ID] = visits.index + 1
    table.used |= set(table.matches(*visits.columns))
    constant = {
        name: _typed(table, name).groupby(visit).first()
        for name in table.names
        if name not in table.used and table.text(name).groupby(visit).nunique().max() == 1
    }
    # A bare `area` is as often the number of a study area as a size, so it is carried without being read.
    unread = {name: constant.pop(name) for name in table.matches("area") if name in constant}
    first_rows = table.where[col.ROW].groupby(visit).first()
    visits = visits.join(pd.DataFrame(constant, index=visits.index)).set_axis(first_rows)
    recipe = options.settled()
    of_sites = replace(recipe, tables={roles.SITES: recipe.table(roles.SITES)}, visit_days=1)
    survey = read_survey(
        None,
        visits,
        sites,
        replace(options, recipe=of_sites),
        feedback,
        fish_in_hand=ours["has_fish"].any().set_axis(first_rows),
    )
    link = survey.visits[LINK].to_numpy(dtype=float, na_value=-1).astype(int)
    described = survey.visits.drop(columns=LINK).assign(**{n: v.reindex(link).array for n, v in unread.items()})
    position = np.empty(len(visits), dtype=int)
    position[link[link >= 0]] = np.flatnonzero(link >= 0)
    return replace(survey, visits=described), position
