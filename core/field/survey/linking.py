"""Which visit each part of the catch belongs to."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...tables.problems import ERROR, WARNING, Problems
from ...tables.table import Table
from ...text import tr, tr_later
from ..statuses import FISHED, UNCLEAR
from .facts import FACTS, Facts
from .keys import KEYS

# The group of the visit table and of the catch table behind a visit; -1 for none.
IN_VISITS = "in_visits"
IN_CATCH = "in_catch"
MISMATCH = tr_later("catch does not match the visit")


def list_doubles(table: Table, facts: pd.DataFrame, gathered: Facts, has_passes: bool) -> None:
    """Rows of the visit table for one site and day: harmless if they agree, and a fault if they do not."""
    group = pd.Series(gathered.group)
    repeated = group.duplicated() & (not has_passes)
    compared = facts[[col.STATUS] if has_passes else FACTS]
    codes = (
        pd.DataFrame({name: pd.factorize(compared[name])[0] for name in compared}).replace(-1, np.nan).groupby(group)
    )
    clashing = (codes.max() > codes.min()).any(axis=1).to_numpy()
    gathered.known.loc[clashing, col.FAULT] = tr_later("doubled visit")
    clashes = group.duplicated() & clashing[group]
    first_row = gathered.known[col.ROW].to_numpy()[group]
    details = [tr("Row {row} is the same visit, with other values.").format(row=row) for row in first_row[clashes]]
    table.report(
        clashes,
        ERROR,
        tr_later("doubled visit"),
        details,
        tr("It gets no estimate; delete one, or give each a visit_id."),
    )
    details = [tr("Row {row} is the same visit.").format(row=row) for row in first_row[repeated & ~clashes]]
    table.report(repeated & ~clashes, WARNING, tr_later("doubled visit"), details, tr("It counts once."))
    known = gathered.known
    twice = known[col.DATE].notna() & known.duplicated([col.SITE_ID, col.DATE, col.GEAR])
    detail = tr("The site has another visit with the same date and gear.")
    table.problems.add(
        known[twice], WARNING, tr_later("doubled visit"), detail, tr("Both count, as their visit ids differ.")
    )


def link(visits: pd.DataFrame, catch: pd.DataFrame, problems: Problems) -> tuple[pd.DataFrame, np.ndarray]:
    """All visits, and the position among them of each group of the catch.

    A group belongs to the visit that agrees with it in every key that both have, and rather to one that was fished
    than to one that was not. One that fits no visit becomes a visit; one that fits several does too, and spoils them,
    since its fish are missing from one.
    """
    status = visits[col.STATUS]
    unfished = np.flatnonzero((status.notna() & ~status.isin([FISHED, UNCLEAR])) | (visits[col.PASSES] == 0))
    linked = visits[[*KEYS, col.FAULT]].assign(**{IN_VISITS: np.arange(len(visits)), IN_CATCH: -1})
    target = np.full(len(catch), -1)
    for _, groups in sorted(_by_keys_given(catch), key=lambda item: -len(item[0])):
        pairs = _pairs(groups, linked)
        may_be_fished = ~pairs["visit"].isin(unfished)
        pairs = pairs[may_be_fished | ~pairs["group"].isin(pairs["group"][may_be_fished])]
        choices = pairs.groupby("group")["visit"].transform("size")
        sure = pairs[choices == 1]
        unsure = pairs[choices > 1]
        # A visit that lacks a key, such as the date, describes each of the catch's visits to that site.
        shared = sure["visit"].duplicated().to_numpy()
        copies = linked.iloc[sure["visit"][shared]].assign(**{IN_CATCH: -1})
        target[sure["group"]] = np.where(shared, len(linked) + np.cumsum(shared) - 1, sure["visit"])
        new = groups[target[groups.index] < 0][[*KEYS, col.FAULT]].assign(**{IN_VISITS: -1, IN_CATCH: -1})
        target[new.index] = len(linked) + len(copies) + np.arange(len(new))
        linked = stack([linked, copies, new])
        doubtful = unsure["group"].unique()
        linked.loc[[*unsure["visit"], *target[doubtful]], col.FAULT] = tr_later("catch fits several visits")
        detail = tr("The site has several visits, and nothing says which one this catch is from.")
        problems.add(
            catch.loc[doubtful],
            ERROR,
            tr_later("catch fits several visits"),
            detail,
            tr("None gets an estimate; add the date."),
        )
        for name in [*KEYS[1:], col.FAULT]:
            linked[name] = coalesce(linked[name], groups[name].set_axis(target[groups.index]).reindex(linked.index))
        fresh = groups.index[linked[IN_CATCH].to_numpy()[target[groups.index]] < 0]
        linked.loc[target[fresh], IN_CATCH] = fresh.to_numpy()
    return linked, target


def _by_keys_given(table: pd.DataFrame) -> list[tuple[list[str], pd.DataFrame]]:
    pattern = table[KEYS].notna().to_numpy() @ (1 << np.arange(len(KEYS)))
    parts = [table[pattern == value] for value in np.unique(pattern)]
    return [([name for name in KEYS if pd.notna(part[name].iloc[0])], part) for part in parts]


def _pairs(groups: pd.DataFrame, linked: pd.DataFrame) -> pd.DataFrame:
    """Every group and visit that agree. Where both have a date, the year adds nothing."""
    pairs = [pd.DataFrame({"group": np.empty(0, int), "visit": np.empty(0, int)})]
    for given, visits in _by_keys_given(linked):
        shared = [name for name in given if pd.notna(groups[name].iloc[0])]
        if col.DATE in shared:
            shared.remove(col.YEAR)
        left, right = groups[shared].assign(group=groups.index), visits[shared].assign(visit=visits.index)
        pairs.append(left.merge(right, on=shared)[["group", "visit"]])
    return pd.concat(pairs, ignore_index=True)


def stack(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Tables with the same columns one under another, each column keeping its type even where it is empty."""
    return pd.DataFrame(
        {name: np.concatenate([table[name].to_numpy() for table in tables]) for name in tables[0]}
    ).astype(tables[0].dtypes.to_dict())


def coalesce(first: pd.Series, *others: pd.Series) -> pd.Series:
    """Row by row, the first value that is not missing."""
    for other in others:
        gaps = first.isna() & other.notna()
        if gaps.any():
            kind = first.dtype if first.dtype == other.dtype else object
            first = other if first.isna().all() else first.astype(kind).mask(gaps, other.astype(kind))
    return first


def warn_of_false_zeros(linked: pd.DataFrame, catch: pd.DataFrame, sites: pd.Series, problems: Problems) -> None:
    """A catch without a visit, beside a visit without a catch, is likelier a slip than an empty site."""
    stray = linked[(linked[IN_VISITS] < 0) & linked[col.FAULT].isna()]
    listed = linked[linked[IN_VISITS] >= 0]
    empty = linked.index.isin(listed.index) & (linked[IN_CATCH] < 0)
    at_listed_site = stray[col.SITE_ID].isin(listed[col.SITE_ID])
    where = catch.iloc[stray[IN_CATCH]]
    detail = tr("The visit table has this site, but not with this date, gear or visit id.")
    action = tr("The catch counts as a visit of its own, and no empty visit to the site counts as a zero.")
    problems.add(where[at_listed_site.to_numpy()], WARNING, tr_later("catch without a visit"), detail, action)
    detail = tr("The visit table does not have this site.")
    action = tr("The catch counts as a visit of its own.")
    elsewhere = ~at_listed_site & stray[col.SITE_ID].isin(sites) & (len(listed) > 0)
    problems.add(where[elsewhere.to_numpy()], WARNING, tr_later("catch without a visit"), detail, action)
    doubtful = empty & linked[col.SITE_ID].isin(stray[col.SITE_ID])
    linked.loc[doubtful, col.FAULT] = MISMATCH
    # A visit table may list only the empty sites; but if none matches, the two tables may name the sites differently.
    strangers = stray[col.SITE_ID][~at_listed_site & ~stray[col.SITE_ID].isin(sites)].nunique()
    if 1 < strangers <= listed[col.SITE_ID].nunique() and (listed[IN_CATCH] < 0).all():
        linked.loc[empty, col.FAULT] = MISMATCH
        detail = tr("No site of the catch table is in the visit table.")
        action = tr("No visit counts as a zero; use the same ids in both, or list every fished site among the visits.")
        problems.add(where.iloc[:1], ERROR, MISMATCH, detail, action)
