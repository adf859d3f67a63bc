"""One row a visit, from all that the three tables say about it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...spelling import plain
from ...tables.cells import clean, each_distinct
from ...tables.fields import free_name
from ...tables.problems import ERROR, WARNING, Problems
from ...text import tr, tr_later
from ..results import VISIT
from ..statuses import FISHED, NOT_VISITED, STATUS_DISAGREES, UNCLEAR, UNKNOWN_STATUS
from .facts import FACTS, MEASURES, Facts
from .keys import KEYS
from .linking import IN_CATCH, IN_VISITS, coalesce, stack

IN_SITES = "in_sites"
SPARE = "spare"
LEADING = [col.SITE_ID, col.DATE, col.YEAR, col.STATUS, col.FAULT, col.GEAR, col.PASSES, col.BLOCK_NETS, *MEASURES]
_DESIGN = (col.STRATUM, col.PATCH_ID, col.UNIT_ID, col.ROLE, col.WEIGHT, col.INCL_PROB, col.DESIGN, col.DRAW_ORDER)
_OUR_SPELLING = {plain(name): name for name in _DESIGN} | {"strata": col.STRATUM, "patch": col.PATCH_ID}


def with_unvisited(linked: pd.DataFrame, sites: Facts) -> pd.DataFrame:
    """`linked` with a row for each site that no field table names, and each row's place in the site table."""
    listed = sites.known[col.SITE_ID].dropna()
    absent = listed[~listed.isin(linked[col.SITE_ID])].to_numpy()
    added = linked.iloc[:0].drop(columns=[IN_VISITS, IN_CATCH]).reindex(range(len(absent)))
    linked = stack([linked, added.assign(**{col.SITE_ID: absent, IN_VISITS: -1, IN_CATCH: -1})])
    linked[IN_SITES] = np.append(listed.index, -1)[pd.Index(listed).get_indexer(linked[col.SITE_ID])]
    return linked


def _spread(table: pd.DataFrame, source: pd.Series) -> pd.DataFrame:
    """Rows of `table` by position, empty for -1, with whole numbers and booleans kept as such."""
    nullable = {
        name: "Int64" if kind.kind in "iu" else "boolean" for name, kind in table.dtypes.items() if kind.kind in "iub"
    }
    return table.astype(nullable).reindex(source.to_numpy()).set_axis(source.index)


def describe(linked: pd.DataFrame, visits: Facts, catch: Facts, sites: Facts) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Keys and facts of each visit, the visit table winning over the catch and that over the map; and `mapped`."""
    stated, fished, drawn = (
        _spread(facts.known, linked[source])
        for facts, source in ((visits, IN_VISITS), (catch, IN_CATCH), (sites, IN_SITES))
    )
    table = linked[[*KEYS, col.FAULT]].copy()
    for name in (col.TABLE, col.ROW, *FACTS):
        table[name] = coalesce(stated[name], fished[name])
    went = (linked[IN_VISITS] >= 0) | (linked[IN_CATCH] >= 0)
    # The site list speaks for a visit only where the site has just one.
    alone = ~table[col.SITE_ID].duplicated(keep=False)
    table[col.DATE] = coalesce(table[col.DATE], drawn[col.DATE].where(went & alone & table[col.YEAR].isna()))
    table[col.YEAR] = coalesce(table[col.YEAR], drawn[col.YEAR].where(went & alone))
    # Where there is a visit table, only it can say that a site was fished and empty.
    may_say = alone & ((drawn[col.STATUS] != FISHED) | visits.known.empty)
    table[col.STATUS] = coalesce(table[col.STATUS], drawn[col.STATUS].where(may_say))
    for name in (col.PASSES, col.BLOCK_NETS):
        table[name] = coalesce(table[name], drawn[name].where(alone & (went | (table[col.STATUS] == FISHED))))
    measured = table[MEASURES].notna()
    remeasured = measured[col.LENGTH_M] | measured[col.WIDTH_M]
    table[MEASURES] = table[MEASURES].fillna(drawn[MEASURES].drop(columns=col.AREA_M2))
    computed = table[col.LENGTH_M] * table[col.WIDTH_M]
    # The map's area is of the whole unit, so it shrinks with the length that was fished.
    scaled = drawn[col.AREA_M2] * (table[col.LENGTH_M] / drawn[col.LENGTH_M]).fillna(1)
    table[col.AREA_M2] = coalesce(table[col.AREA_M2], computed.where(remeasured), scaled, computed)
    measured[col.AREA_M2] |= measured[col.WIDTH_M]
    if (measured[col.LENGTH_M] & drawn[col.LENGTH_M].notna()).any():
        table[col.MAPPED_M] = drawn[col.LENGTH_M]
    return table, table[MEASURES].notna() & ~measured


def settle_status(
    table: pd.DataFrame,
    linked: pd.DataFrame,
    mapped: pd.DataFrame,
    records: pd.DataFrame,
    has_no_status: bool,
    fish_in_hand: pd.Series | None,
    problems: Problems,
) -> None:
    """Set each visit's `status`. Nothing counts as fished, and so as a zero, without a sign that it was.

    A row of the visit table is sign enough if that table `has_no_status`: no column of status, passes or effort.
    """

    def has(marked: pd.Series) -> pd.Series:
        return pd.Series(np.isin(table.index, records[VISIT][marked]))

    has_fish = has(records[col.COUNT] > 0)
    has_counts = has(records[col.COUNT].notna() | records[col.FAULT].notna())
    stated = table[col.STATUS].copy()
    listed = linked[IN_VISITS] >= 0
    if fish_in_hand is not None:
        has_fish |= listed & table[col.ROW].isin(fish_in_hand.index[fish_in_hand])
        has_counts |= listed
    unstated = stated.isna()
    no_passes = table[col.PASSES] == 0
    measured = table[col.GEAR].notna() | (table[MEASURES].notna() & ~mapped).any(axis=1)
    presumed = unstated & listed & ~has_counts & (linked[IN_CATCH] < 0) & table[col.PASSES].isna()
    signs = has_counts | (table[col.PASSES] > 0) | (presumed & (measured | has_no_status))
    fished = has_fish | (stated == FISHED) | (unstated & signs & ~no_passes)
    table[col.STATUS] = stated.where(~unstated & (stated != UNCLEAR), NOT_VISITED).mask(fished, FISHED)

    clash = (has_fish & ~unstated & ~stated.isin([FISHED, UNCLEAR])) | (fished & no_passes)
    details = [
        tr("The visit has 0 passes, but is fished.")
        if none
        else tr("The visit is marked {word}, but has fish.").format(word=word)
        for word, none in zip(stated[clash], no_passes[clash])
    ]
    problems.add(table[clash], ERROR, STATUS_DISAGREES, details, tr("The visit gets no estimate."))
    table.loc[~fished, col.FAULT] = None
    table.loc[clash, col.FAULT] = STATUS_DISAGREES
    table.loc[(stated == UNCLEAR) & ~fished, col.FAULT] = UNKNOWN_STATUS
    detail = tr("Neither a status, passes nor a catch shows whether the site was fished.")
    if len(records):
        problems.add(
            table[presumed & fished],
            WARNING,
            tr_later("no status"),
            detail,
            tr("It is read as fished, with nothing caught."),
        )
    unsure = unstated & ~fished & ~no_passes & table[col.DATE].notna()
    problems.add(table[unsure], WARNING, tr_later("no status"), detail, tr("It is read as not visited."))


def _respelt(carried: pd.DataFrame) -> pd.DataFrame:
    """The design's columns under our own spelling, so that `Stratum` and `STRATUM` are both found later."""
    renamed = {name: _OUR_SPELLING.get(plain(name), name) for name in carried}
    taken = pd.Series(list(renamed.values()), dtype=object).duplicated(keep=False)
    return carried.rename(columns={old: new for (old, new), twice in zip(renamed.items(), taken) if not twice})


def finish(table: pd.DataFrame, linked: pd.DataFrame, visits: Facts, catch: Facts, sites: Facts) -> pd.DataFrame:
    """`Survey.visits`: our columns in their final types, then the carried ones. Names that clash get a number."""
    ours = [*LEADING, *(name for name in (col.VISIT_ID, col.MAPPED_M) if name in table and table[name].notna().any())]
    columns = {name: table[name] for name in ours}
    columns[col.DATE] = each_distinct(table[col.DATE], lambda day: day.date())
    columns |= {name: table[name].astype(float).astype("Int64") for name in (col.YEAR, col.PASSES)}
    columns[col.BLOCK_NETS] = table[col.BLOCK_NETS].astype("boolean")
    columns |= {name: each_distinct(table[name], str) for name in (col.SITE_ID, col.STATUS, col.FAULT, col.GEAR)}
    reserved = {*ours, col.SPECIES, VISIT, "geometry"}
    for facts, source in ((sites, IN_SITES), (visits, IN_VISITS), (catch, IN_CATCH)):
        for name, values in _spread(_respelt(facts.carried), linked[source]).items():
            spellings = {str(known).lower(): known for known in (*columns, *reserved)}
            twin = spellings.get(str(name).lower())
            if twin is None:
                columns[name] = values
            elif twin not in reserved and _agree(columns[twin], values):
                columns[twin] = coalesce(columns[twin], values)
            else:
                columns[free_name(str(name), set(spellings))] = values
    return pd.DataFrame(columns)


def unused_spares(visits: pd.DataFrame) -> np.ndarray:
    """Spares that nobody went to. They were never part of the sample, so they are not missed sites."""
    if col.ROLE not in visits:
        return np.zeros(len(visits), bool)
    is_spare = each_distinct(visits[col.ROLE], plain) == SPARE
    return (is_spare & (visits[col.STATUS] == NOT_VISITED) & visits[col.FAULT].isna()).to_numpy()


def _agree(first: pd.Series, second: pd.Series) -> bool:
    both = first.notna() & second.notna()
    return each_distinct(first[both], clean).equals(each_distinct(second[both], clean))
