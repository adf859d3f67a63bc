"""What became of the sites in each year: fished, dry, refused or replaced."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate.site_estimates.site_estimates import STATE, SiteEstimates, VisitState
from ..feedback import some_of
from ..survey_file import layout
from ..survey_file.states import NO_YEAR, SiteStates
from ..tables.fields import optional_text
from ..tables.matching import counting_order
from ..text import tr
from .markup import Html, bullets, column, table
from .results import Results

MOST_NAMED = 100
_OUTCOMES = {
    layout.FISHED: tr("Fished"),
    layout.DRY: tr("Dry"),
    layout.TOO_BIG: tr("Too big to fish"),
    layout.REFUSED: tr("Access refused"),
    layout.INACCESSIBLE: tr("Unreachable"),
    "": tr("Others not fished"),
}
_IS_SPARE = "is_spare"


def site_outcomes(results: Results, sites: SiteEstimates) -> pd.DataFrame:
    """`site_id`, `year`, `outcome` and `is_spare` of each site that was due. An outcome not known is empty."""
    rows = _in_estimates(sites) if results.survey is None else _in_file(results.survey.states)
    return rows.assign(**{col.OUTCOME: rows[col.OUTCOME].where(rows[col.OUTCOME].isin(list(_OUTCOMES)), "")})


def latest_outcomes(results: Results, sites: SiteEstimates) -> tuple[str, pd.Series]:
    """The latest year, and the outcome of each site that was due in it."""
    rows = site_outcomes(results, sites)
    year = max(rows[col.YEAR], default="")
    return year, rows[col.OUTCOME][rows[col.YEAR].isin([year, ""])]


def _in_file(states: SiteStates) -> pd.DataFrame:
    seasons = []
    for year in states.seasons or [states.latest]:
        state = states.counted(year)
        season = pd.DataFrame({col.SITE_ID: states.ids, col.OUTCOME: state, _IS_SPARE: states.is_spare})
        season[col.YEAR] = "" if year == NO_YEAR else str(year)
        seasons.append(season[~state.isin([layout.IN_RESERVE, layout.NOT_DUE])])
    return pd.concat(seasons, ignore_index=True)


def _in_estimates(sites: SiteEstimates) -> pd.DataFrame:
    rows = pd.DataFrame(sites.rows[[col.SITE_ID, col.YEAR, STATE]])
    tests = [sites[STATE] == VisitState.FISHED, sites[STATE] == VisitState.DRY]
    reasons = [layout.REFUSED, layout.INACCESSIBLE]
    tests += [optional_text(sites.source, col.OUTCOME) == reason for reason in reasons]
    rows[col.OUTCOME] = np.select(tests, [layout.FISHED, layout.DRY, *reasons], "")
    rows[_IS_SPARE] = optional_text(sites.source, col.ROLE) == "spare"
    rows = rows[~rows[_IS_SPARE] | (rows[col.OUTCOME] != "")]
    if years := set(rows[col.YEAR]) - {""}:  # A site that was never visited has no year, and counts in the last.
        rows = rows.assign(**{col.YEAR: rows[col.YEAR].replace("", max(years))})
    return rows.sort_values(STATE, kind="stable").drop_duplicates([col.SITE_ID, col.YEAR], keep="last")


def site_table(results: Results, sites: SiteEstimates) -> pd.DataFrame:
    """A row a year, with the number of sites that had each outcome."""
    rows = site_outcomes(results, sites)
    counts = pd.crosstab(rows[col.YEAR], rows[col.OUTCOME])
    counts = counts[[outcome for outcome in _OUTCOMES if outcome in counts]].rename(columns=_OUTCOMES)
    counts[tr("All sites")] = counts.sum(axis=1)
    counts[tr("Of these, spares that replaced a site")] = rows.groupby(col.YEAR)[_IS_SPARE].sum()
    return counts.rename_axis(index=tr("Year"), columns=None).reset_index()


def sites_section(results: Results, sites: SiteEstimates) -> Iterator[Html]:
    """The counts, the days of field work, and the sites that were not fished by name."""
    counts = site_table(results, sites)
    years = list(counts[tr("Year")])
    fished = sites.rows[(sites[STATE] == VisitState.FISHED) & (sites[col.DATE] != "")]
    days = fished.groupby(col.YEAR)[col.DATE].agg(["min", "max"]).reindex(years).fillna("")
    cells = {tr("Year"): years, **{name: column(counts[name]) for name in counts.columns[1:]}}
    yield table(cells | {tr("First day"): list(days["min"]), tr("Last day"): list(days["max"])})
    rows = site_outcomes(results, sites)
    lines = []
    missed = rows[rows[col.OUTCOME] != layout.FISHED].sort_values(col.YEAR)
    # A site that had the same outcome in several years is named once.
    in_years = missed.groupby([col.OUTCOME, col.SITE_ID])[col.YEAR].agg(", ".join).reset_index()
    for (outcome, when), own in in_years.groupby([col.OUTCOME, col.YEAR]):
        ids: list[str] = sorted(own[col.SITE_ID], key=counting_order)
        lines.append(f"{_OUTCOMES[outcome]}{f' ({when})' if when else ''}: {some_of(ids, MOST_NAMED)}")
    replaced = {} if results.survey is None else results.survey.states.replaced
    if other_spares := set(rows[col.SITE_ID][rows[_IS_SPARE]]) - set(replaced):
        lines.append(tr("Spares that crews used: {sites}").format(sites=some_of(sorted(other_spares), MOST_NAMED)))
    if replaced:
        pairs = (tr("{site} by {spare}").format(site=site, spare=spare) for spare, site in replaced.items())
        lines.append(tr("Replaced: {sites}").format(sites=some_of(pairs, MOST_NAMED)))
    if lines:
        yield bullets(lines)
