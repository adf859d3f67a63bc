"""What names a visit in each table: the site, and where given the date, year, gear and visit id."""

from __future__ import annotations

import contextlib
import re

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...gears import parse_gear
from ...spelling import plain, words
from ...tables import names
from ...tables.cells import each_distinct
from ...tables.dates import FIRST_YEAR, LAST_YEAR, to_moment
from ...tables.matching import candidates, id_key, one_spelling
from ...tables.problems import ERROR, NOTE, WARNING
from ...tables.table import Table
from ..options import ReadingOptions

KEYS = [col.SITE_ID, col.VISIT_ID, col.DATE, col.YEAR, col.GEAR]
NO_SITE = "(no site)"


def site_column(table: Table, picked: str | None, aliases: tuple[str, ...], others: set[str]) -> str | None:
    """The best-named column of site ids, unless only another one holds the ids of the `others` tables."""
    options = [] if picked else table.matches(*aliases)
    if len(options) > 1 and others and others.isdisjoint(table.text(options[0])):
        known = set(map(id_key, others))
        picked = next((name for name in options if known & set(map(id_key, table.text(name).dropna().unique()))), None)
    return table.find(*aliases, picked=picked)


def matched_sites(table: Table, given: pd.Series, known: list[str], known_from: str) -> pd.Series:
    """Site ids in the spelling of the `known` ones, with each match, doubt and stranger listed."""
    fits = candidates(given.dropna().unique(), known)
    matched = each_distinct(given, lambda text: fits[text][0] if len(fits.get(text, ())) == 1 else text)
    doubtful = given.isin([text for text, found in fits.items() if len(found) > 1])
    strange = given.isin([text for text, found in fits.items() if not found])
    matched[strange] = one_spelling(matched[strange])
    table.where[col.SITE_ID] = matched
    first = ~given.duplicated() & given.notna()

    rows = first & (matched != given)
    details = [f"'{old}' is read as '{new}'." for old, new in zip(given[rows], matched[rows])]
    table.report(rows, NOTE, "site id matched", details, "No other site fits.")
    details = [f"'{text}' could be {some_of(fits[text])}." for text in given[doubtful]]
    table.report(doubtful, WARNING, "ambiguous site", details, "It is kept as a site of its own; write the id in full.")
    if known:
        details = [f"'{text}' is not in {known_from}." for text in given[strange]]
        table.report(strange, WARNING, "unknown site", details, "It is kept as a site of its own; check the spelling.")
    else:
        distinct = matched[~matched.duplicated()].dropna()
        alike = each_distinct(distinct, id_key).duplicated(keep=False).reindex(given.index, fill_value=False)
        details = [f"'{text}' is written much like another site." for text in matched[alike]]
        table.report(alike, WARNING, "similar site ids", details, "They are kept apart; if one site, spell it one way.")
    return matched


def date_column(table: Table, picked: str | None) -> str | None:
    """The column of dates: by alias, or the only one that has `date` in its name and holds dates."""
    found = table.find(*names.DATE, picked=picked)
    if found is not None:
        return found
    named = [name for name in table.names if "date" in words(re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name)))]
    bookkeeping = re.compile("creat|edit|modif|enter|entry|updat|export")
    named = [name for name in named if not table.is_empty(name) and not bookkeeping.search(plain(name))]
    return table.find(col.DATE, picked=named[0]) if len(named) == 1 else None


def date_orders(columns: list[tuple[Table, str]], chosen: str | None) -> list[str]:
    """The order of day and month in each column. One in doubt follows the dates that the others make certain."""
    if chosen:
        return [chosen] * len(columns)
    certain = set()
    for table, name in columns:
        with contextlib.suppress(SurveyError):  # Raised again below, if the other tables do not settle it.
            order = table.date_order(name)
            certain |= {to_moment(text, order) for text in table.text(name).dropna().unique()}
    days = frozenset(moment.date() for moment in certain if moment)
    return [table.date_order(name, days) for table, name in columns]


def _holds_years(text: pd.Series) -> bool:
    return all(re.fullmatch(r"(19|20)\d\d", cell) for cell in text.dropna().unique())


def read_dates(table: Table, date_name: str | None, order: str | None) -> pd.DataFrame:
    """`date` as datetime64, and `year`; a date column may hold years alone."""
    when = pd.DataFrame({col.DATE: np.full(len(table), "NaT", "datetime64[ns]"), col.YEAR: np.nan})
    if date_name and table.filled(date_name).any() and _holds_years(table.text(date_name)):
        when[col.YEAR] = table.parse_numbers(date_name)
    elif date_name:
        when[col.DATE] = table.datetimes(date_name, order).dt.normalize()
    when[col.YEAR] = when[col.YEAR].fillna(when[col.DATE].dt.year)
    return when


def read_when(table: Table, date_name: str | None, order: str | None) -> pd.DataFrame:
    """As `read_dates`, with the year from a column of years if there is one."""
    when = read_dates(table, date_name, order)
    year_name = table.find(*names.YEAR)
    stated = table.numbers(year_name)
    if year_name:
        wrong = stated.notna() & (~stated.between(FIRST_YEAR, LAST_YEAR) | (stated % 1 != 0))
        table.reject(wrong, year_name, "impossible value", "is not a year such as 2026")
        stated = stated.mask(wrong)
    # A stated year wins, so that a winter's visits can count as one survey.
    when[col.YEAR] = stated.fillna(when[col.YEAR])
    return when


def read_keys(catch: Table, visits: Table, sites: Table, options: ReadingOptions) -> list[pd.DataFrame]:
    """The `KEYS` of every row of the three tables, with each site spelt one way throughout."""
    tables = ((catch, options.catch), (visits, options.visits), (sites, options.sites))
    visit_ids = [table.text(table.find(*names.VISIT_ID)) for table in (catch, visits)] + [sites.text(None)]
    site_ids = _site_ids(catch, visits, sites, options, visit_ids)
    date_names = [date_column(table, picked.get(col.DATE)) for table, picked in tables]
    if any(name and not table.is_empty(name) for table, name in zip((catch, visits), date_names)):
        sites.release(date_names[2])
        date_names[2] = None
    is_undated = any(len(table) and name is None for table, name in zip((catch, visits), date_names))
    if is_undated and not any(ids.notna().any() for ids in visit_ids):
        visit_ids = [_period(catch), _period(visits), visit_ids[2]]
    dated = [(table, name) for (table, _), name in zip(tables, date_names) if name]
    orders = dict(zip((table for table, _ in dated), date_orders(dated, options.date_order)))
    keys = []
    for (table, picked), site, visit, date_name in zip(tables, site_ids, visit_ids, date_names):
        gear_name = None if table is sites else table.find(*names.GEAR, picked=picked.get(col.GEAR))
        gear = each_distinct(table.text(gear_name), parse_gear)
        when = read_when(table, date_name, orders.get(table))
        keys.append(when.assign(**{col.SITE_ID: site, col.VISIT_ID: visit, col.GEAR: gear})[KEYS])
    return keys


def _period(table: Table) -> pd.Series:
    """The season or the like, which stays unused so that it is carried into the results."""
    return table.labels(next(iter(table.matches(*names.PERIOD)), None))


def _site_ids(
    catch: Table, visits: Table, sites: Table, options: ReadingOptions, visit_ids: list[pd.Series]
) -> list[pd.Series]:
    """Sites in the spelling of the site table, or else of the visit table."""
    given: list[pd.Series] = []
    seen: set[str] = set()
    for table, picked, aliases in (
        (catch, options.catch, names.SITE),
        (visits, options.visits, names.SITE),
        (sites, options.sites, names.SITE_IN_LIST),
    ):
        name = site_column(table, picked.get(col.SITE_ID), aliases, seen)
        by_visit = table is catch and len(visits) and visit_ids[0].notna().any()
        given.append(table.text(name or table.find(col.SITE_ID, required=not by_visit)))
        seen |= set(given[-1].dropna().unique())
    in_catch, in_visits, in_sites = given
    sites.where[col.SITE_ID] = in_sites
    known = list(in_sites.dropna().unique())
    in_visits = matched_sites(visits, in_visits, known, sites.what)
    site_of_visit = pd.DataFrame({"site": in_visits, "visit": visit_ids[1]}).dropna().drop_duplicates()
    site_of_visit = site_of_visit.drop_duplicates("visit", keep=False).set_index("visit")["site"]
    in_catch = in_catch.where(in_catch.notna(), each_distinct(visit_ids[0], site_of_visit.to_dict().get))
    lists = " or ".join(table.what for table in (visits, sites) if len(table))
    in_catch = matched_sites(catch, in_catch, list(dict.fromkeys([*known, *in_visits.dropna().unique()])), lists)
    for table, ids in ((catch, in_catch), (visits, in_visits)):
        detail = "The row names no site, and no visit that has one."
        table.report(ids.isna(), ERROR, "no site id", detail, f"It is kept under '{NO_SITE}', without an estimate.")
    return [in_catch.where(in_catch.notna(), NO_SITE), in_visits.where(in_visits.notna(), NO_SITE), in_sites]
