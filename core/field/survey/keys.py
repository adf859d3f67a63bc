"""What names a visit in each table: the site, and where given the date, year, gear and visit id."""

from __future__ import annotations

import contextlib
import re

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...gears import ELECTROFISHING, is_snorkel, parse_gear
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct, group_numbers
from ...tables.dates import DAY_FIRST, FIRST_YEAR, LAST_YEAR, full_year, month_and_number, time_of_day, to_moment
from ...tables.matching import candidates, id_key, one_spelling
from ...tables.problems import ERROR, NOTE, WARNING
from ...tables.table import Table
from ...text import tr, tr_later
from ..methods import SNORKEL, parse_method
from ..recipe.guess_keys import splits_species
from ..recipe.headings import heading_words
from ..recipe.recipe import Recipe
from ..recipe.roles import MARKED, PERIOD
from .days import join_days

KEYS = [col.SITE_ID, col.VISIT_ID, col.DATE, col.YEAR, col.GEAR]
NO_SITE = "(no site)"
_LAST_DAY = 31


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
    details = [
        tr("'{old}' is read as '{new}'.").format(old=old, new=new) for old, new in zip(given[rows], matched[rows])
    ]
    table.report(rows, NOTE, tr_later("site id matched"), details, tr("No other site fits."))
    details = [tr("'{text}' could be {fits}.").format(text=text, fits=some_of(fits[text])) for text in given[doubtful]]
    table.report(
        doubtful,
        WARNING,
        tr_later("ambiguous site"),
        details,
        tr("It is kept as a site of its own; write the id in full."),
    )
    if known:
        details = [
            tr("'{text}' is not in {known_from}.").format(text=text, known_from=known_from) for text in given[strange]
        ]
        table.report(
            strange,
            WARNING,
            tr_later("unknown site"),
            details,
            tr("It is kept as a site of its own; check the spelling."),
        )
    else:
        distinct = matched[~matched.duplicated()].dropna()
        alike = each_distinct(distinct, id_key).duplicated(keep=False).reindex(given.index, fill_value=False)
        details = [tr("'{text}' is written much like another site.").format(text=text) for text in matched[alike]]
        table.report(
            alike,
            WARNING,
            tr_later("similar site ids"),
            details,
            tr("They are kept apart; if one site, spell it one way."),
        )
    return matched


def date_column(table: Table, picked: str | None) -> str | None:
    """The date of a table that stands alone: by role or alias, or the only column with `date` in its name."""
    found = table.find(*names.DATE, picked=picked)
    if found is not None:
        return found
    named = [name for name in table.names if "date" in heading_words(name) and name not in table.uses]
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


def _holds_months(table: Table, name: str | None) -> bool:
    """Whether dates such as `jul74` lack their day or their year, so that they can only name a visit."""
    cells = table.distinct(name)
    return bool(cells) and all(month_and_number(cell) is not None for cell in cells)


def _holds_days(table: Table, name: str | None, years: pd.Series) -> bool:
    """Whether the number in dates such as `17-Apr` is the day, as it is not the year that stands beside it."""
    if not _holds_months(table, name) or years.isna().all():
        return False
    numbers = each_distinct(table.text(name), month_and_number, float)
    return bool(numbers.max() <= _LAST_DAY and (numbers != years % 100).any())


def read_dates(table: Table, date_name: str | None, order: str | None) -> pd.DataFrame:
    """`date` as datetime64, and `year`; a date column may hold years alone."""
    when = pd.DataFrame({col.DATE: np.full(len(table), "NaT", "datetime64[ns]"), col.YEAR: np.nan})
    if date_name and table.filled(date_name).any() and _holds_years(table.text(date_name)):
        when[col.YEAR] = table.parse_numbers(date_name)
    elif _holds_months(table, date_name):
        numbers = each_distinct(table.text(date_name), month_and_number, float)
        if numbers.max() > _LAST_DAY:
            when[col.YEAR] = each_distinct(numbers, full_year, float)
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
        table.reject(wrong, year_name, tr_later("impossible value"), tr("is not a year such as 2026"))
        stated = stated.mask(wrong)
    if year_name and _holds_days(table, date_name, stated):
        dated = table.text(date_name) + " " + table.text(year_name)
        when[col.DATE] = each_distinct(dated, lambda text: to_moment(text, DAY_FIRST), "datetime64[ns]")
    # A stated year wins, so that a winter's visits can count as one survey.
    when[col.YEAR] = stated.fillna(when[col.YEAR])
    return when


def read_keys(catch: Table, visits: Table, sites: Table, recipe: Recipe) -> list[pd.DataFrame]:
    """The `KEYS` of every row of the three tables, with each site spelt one way throughout."""
    tables = (catch, visits, sites)
    date_names = [table.column(col.DATE) for table in tables]
    if any(name and not table.is_empty(name) for table, name in zip((catch, visits), date_names)):
        sites.release(date_names[2])
        date_names[2] = None
    visit_ids = [_visit_ids(table, name) for table, name in zip((catch, visits), date_names)] + [sites.text(None)]
    site_ids = _site_ids(catch, visits, sites, visit_ids)
    dated = [(table, name) for table, name in zip(tables, date_names) if name]
    orders = dict(zip((table for table, _ in dated), date_orders(dated, recipe.date_order)))
    keys = []
    for table, site, visit, date_name in zip(tables, site_ids, visit_ids, date_names):
        when = read_when(table, date_name, orders.get(table))
        keys.append(when.assign(**{col.SITE_ID: site, col.VISIT_ID: visit, col.GEAR: _gears(table)})[KEYS])
    join_days(catch, visits, keys, recipe.visit_days)
    if catch.has(col.METHOD):
        _part_visits(catch, keys[0], each_distinct(catch.text(catch.column(col.METHOD)), parse_method))
    if catch.series(col.PASS) and date_names[0] and not len(visits):
        _part_visits(catch, keys[0], each_distinct(catch.text(date_names[0]), time_of_day))
    if (catch.series(col.PASS) or catch.has(MARKED)) and not (len(visits) or catch.has(col.SPECIES)):
        _part_visits(catch, keys[0], _repeats(catch, keys[0]))
    return keys


def _repeats(catch: Table, keys: pd.DataFrame) -> pd.Series:
    """Numbers the whole catches that a table without species gives for one visit. Adding them could merge two."""
    splitting = [name for name in catch.names if splits_species(catch, name)]
    visit = pd.Series(group_numbers([keys[name] for name in KEYS]))
    if splitting or not visit.duplicated().any():
        return catch.text(None)
    cells = pd.Series(group_numbers([catch.text(name) for name in catch.names]))
    number = catch.where.index.to_series().groupby(cells).transform("min").groupby(visit).rank(method="dense")
    detail = tr("An earlier row has other counts for this site and date.")
    catch.report(
        number > 1,
        WARNING,
        tr_later("doubled visit"),
        detail,
        tr("Each is a visit of its own; add what tells them apart."),
    )
    return each_distinct(number, lambda value: f"{value:g}")


def _visit_ids(table: Table, date_name: str | None) -> pd.Series:
    """The visit's id or else its season, which stays unread so that it is carried into the results."""
    if table.has(col.VISIT_ID):
        return table.text(table.column(col.VISIT_ID))
    is_day = table.has(col.YEAR) and _holds_days(table, date_name, table.parse_numbers(table.with_role(col.YEAR)[0]))
    months = date_name if _holds_months(table, date_name) and not is_day else None
    return table.labels(next(iter(table.with_role(PERIOD)), months))


def _gears(table: Table) -> pd.Series:
    """A method stands for the gear where none is named, and a snorkel count is one whatever the gear."""

    def of_method(text: str) -> str | None:
        gear = parse_gear(text)
        return gear if parse_method(text) in (None, SNORKEL) or gear == ELECTROFISHING else None

    by_method = each_distinct(table.text(table.column(col.METHOD)), of_method)
    if not table.has(col.GEAR):
        if any(map(is_snorkel, by_method.dropna().unique())):
            # A catch without a gear would be joined to the same day's snorkel count.
            return by_method.mask(by_method.isna() & table.filled(table.column(col.METHOD)), ELECTROFISHING)
        return by_method
    gear = each_distinct(table.text(table.column(col.GEAR)), parse_gear)
    overruled = each_distinct(by_method, is_snorkel).eq(True) & ~each_distinct(gear, is_snorkel).eq(True)
    return gear.mask(overruled, by_method)


def _part_visits(catch: Table, keys: pd.DataFrame, label: pd.Series) -> None:
    """One species' whole catch under two labels, such as methods or times of day, makes two visits of those names."""
    if label.nunique() < 2:
        return
    visit = pd.Series(group_numbers([keys[name] for name in KEYS]))
    species = catch.labels(catch.column(col.SPECIES)).fillna("")
    both = (label.groupby([visit, species]).transform("nunique") > 1).groupby(visit).transform("any") & label.notna()
    keys.loc[both, col.VISIT_ID] = (keys[col.VISIT_ID][both].fillna("") + " " + label[both]).str.strip()


def _site_ids(catch: Table, visits: Table, sites: Table, visit_ids: list[pd.Series]) -> list[pd.Series]:
    """Sites in the spelling of the site table, or else of the visit table."""
    for table in (catch, visits, sites):
        by_visit = table is catch and len(visits) and visit_ids[0].notna().any()
        if not (table.has(col.SITE_ID) or by_visit):
            raise SurveyError(
                tr(
                    "There is no column '{site_id}' in {what}, which has {names}; pick the site's column in the "
                    "advanced parameters, or say what names a site in Import field data."
                ).format(site_id=col.SITE_ID, what=table.what, names=some_of(table.names, 15))
            )
    in_catch, in_visits, in_sites = (table.text(table.column(col.SITE_ID)) for table in (catch, visits, sites))
    sites.where[col.SITE_ID] = in_sites
    known = list(in_sites.dropna().unique())
    in_visits = matched_sites(visits, in_visits, known, sites.what)
    site_of_visit = pd.DataFrame({"site": in_visits, "visit": visit_ids[1]}).dropna().drop_duplicates()
    site_of_visit = site_of_visit.drop_duplicates("visit", keep=False).set_index("visit")["site"]
    in_catch = in_catch.where(in_catch.notna(), each_distinct(visit_ids[0], site_of_visit.to_dict().get))
    lists = tr(" or ").join(table.what for table in (visits, sites) if len(table))
    in_catch = matched_sites(catch, in_catch, list(dict.fromkeys([*known, *in_visits.dropna().unique()])), lists)
    for table, ids in ((catch, in_catch), (visits, in_visits)):
        detail = tr("The row names no site, and no visit that has one.")
        table.report(
            ids.isna(),
            ERROR,
            tr_later("no site id"),
            detail,
            tr("It is kept under '{no_site}', without an estimate.").format(no_site=NO_SITE),
        )
    return [in_catch.where(in_catch.notna(), NO_SITE), in_visits.where(in_visits.notna(), NO_SITE), in_sites]
