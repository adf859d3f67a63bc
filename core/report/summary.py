"""The report's first page: which stream, how many fish, how sure, where, what changed, and the chief cautions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate import presence
from ..estimate.change import DECREASE, INCREASE, UNCLEAR
from ..estimate.site_estimates.site_estimates import STATE, SiteEstimates, VisitState, group_names
from ..estimate.totals.extents import ALL
from ..estimate.trend.trend import FALLING, RISING, TOO_FEW
from ..tables.fields import optional_text
from ..tables.matching import counting_order
from .chief_cautions import chief_cautions
from .markup import Html, number, small, table, tag
from .result_tables import limits, limits_title, percent_change, total_columns
from .results import Results, amounts, species_sought, used
from .sampled import criteria

# More would push the cautions off the first page.
MOST_TOTALS = 8
MOST_CHANGES = 3
_PRESENCE = {
    presence.DETECTED: "found",
    presence.POWER_REACHED: "not found despite enough effort",
    presence.MORE_NEEDED: "not found, with too little effort to be sure,",
    presence.UNSAMPLED: "not sampled",
}
_CHANGES = {INCREASE: "an increase", DECREASE: "a decrease", UNCLEAR: "no clear change"}


def summary(results: Results, sites: SiteEstimates, labels: Mapping[str, str], warning_count: int) -> Iterator[Html]:
    """It gives the latest survey, and leads with the species sought."""
    if "synthetic" in used(sites.source, "source"):
        yield tag("p", "These data are synthetic. No place, measurement or fish in this report is real.", css="caution")
    whole = _latest_totals(results)
    shown = whole.iloc[:MOST_TOTALS]
    changes = _latest_changes(results.change, whole)
    yield from _said("What was surveyed.", _stream(results, whole), _field_work(sites))
    if len(whole):
        yield from _said("How many fish.", _how_many(whole.iloc[:1]))
        yield table({"Species": group_names(shown), **total_columns(shown)})
        if len(whole) > len(shown):
            yield small(f"{len(whole) - len(shown):,} more are under Totals.")
    yield from _said("Where.", _richest_stratum(results.totals, whole, labels), *_presence(results.patches))
    yield from _said("What changed.", *(_change(changes.iloc[[row]]) for row in range(len(changes))))
    if results.trends is not None:
        yield from _said("Over all years.", *map(_trend, _leading(results.trends.species, whole).to_dict("records")))
    if cautions := chief_cautions(results, sites, shown, changes):
        items = tag("ol", *(tag("li", text) for text in cautions))
        yield tag("div", tag("p", tag("strong", "Before you quote these figures")), items, css="caution")
    if warning_count:
        yield small(f"The appendix lists every warning for the analyst: {warning_count:,}.")


def _said(lead: str, *sentences: str) -> Iterator[Html]:
    if any(sentences):
        yield tag("p", tag("strong", lead), " ", " ".join(filter(None, sentences)))


def _latest_totals(results: Results) -> pd.DataFrame:
    """The whole frame in the latest year: the species sought, then the others from the most fish down."""
    if results.totals is None:
        return pd.DataFrame()
    whole = results.totals[optional_text(results.totals, col.STRATUM) == ALL]
    years = optional_text(whole, col.YEAR)
    whole = whole[years == max(years, default="")]
    sought = species_sought(whole, results.detection if results.patches is None else results.patches)
    is_other = ~pd.Series(optional_text(whole, col.SPECIES)).isin(sought).to_numpy()
    return whole.iloc[np.lexsort((-np.nan_to_num(amounts(whole, col.TOTAL)), is_other))]


def _latest_changes(change: pd.DataFrame | None, whole: pd.DataFrame) -> pd.DataFrame:
    """The changes of the whole frame up to the last survey."""
    if change is None:
        return pd.DataFrame()
    rows = change[np.isin(optional_text(change, col.STRATUM), [ALL, ""])]
    later = optional_text(rows, col.SURVEY_2)
    return _leading(rows[later == max(later, key=counting_order, default="")], whole)


def _leading(rows: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """The first few rows, in the order of the totals."""
    order = list(dict.fromkeys(group_names(whole, by_time=False)))
    places = [order.index(name) if name in order else len(order) for name in group_names(rows, by_time=False)]
    return rows.iloc[np.argsort(places, kind="stable")[:MOST_CHANGES]]


def _stream(results: Results, whole: pd.DataFrame) -> str:
    info = None if results.survey is None else results.survey.info
    if info is None or info.frame_km is None:
        km = amounts(whole, col.LENGTH_KM)[:1]
        return f"The results are for {number(km[0], 1)} km of stream." if np.isfinite(km).any() else ""
    rules = "; ".join(criteria(results))
    text = f"The results are for {number(info.frame_km, 1)} km of stream" + (f" ({rules})." if rules else ".")
    if left_out_km := sum(info.left_out_km.values()):
        text += f" They say nothing of the other {number(left_out_km, 1)} km on the map."
    return text


def _field_work(sites: SiteEstimates) -> str:
    fished = sites.rows[sites[STATE] == VisitState.FISHED]
    days = sorted(set(fished[col.DATE]) - {""})
    when = ""
    if days:
        when = f" on {days[0]}" if len(days) == 1 else f" from {days[0]} to {days[-1]}"
    caught = ""
    if not np.isnan(sites[col.CAUGHT]).all():
        caught = f", and caught {number(np.nansum(sites[col.CAUGHT]))} fish"
    is_reserve = (optional_text(sites.source, col.ROLE) == "spare") & (sites[STATE] == VisitState.MISSED)
    planned = sites.rows[col.SITE_ID][~is_reserve].nunique()
    return f"Crews fished {fished[col.SITE_ID].nunique():,} of {planned:,} sites{when}{caught}."


def _how_many(lead: pd.DataFrame) -> str:
    name = group_names(lead)[0]
    total, km = (amounts(lead, field)[0] for field in (col.TOTAL, col.TARGET_KM))
    if np.isnan(total):
        return f"The data give no total for {name}."
    if total == 0:
        return f"None was caught of {name}. That does not show that there are none."
    text = f"The estimate for {name} is {number(total)} fish"
    if np.isfinite(km):
        text += f" in {number(km, 1)} km of stream with water"
    if np.isnan(amounts(lead, col.LOWER)[0]):
        return f"{text}. The data cannot show how sure that is."
    return f"{text} ({limits_title(lead).lower()} {limits(lead, col.LOWER, col.UPPER)[0]})."


def _richest_stratum(totals: pd.DataFrame | None, whole: pd.DataFrame, labels: Mapping[str, str]) -> str:
    if totals is None or whole.empty:
        return ""
    rows = totals[(group_names(totals) == group_names(whole)[0]) & (optional_text(totals, col.STRATUM) != ALL)]
    fish = np.nan_to_num(amounts(rows, col.TOTAL))
    if len(rows) < 2 or not fish.any():
        return ""
    top = fish.argmax()
    stratum = optional_text(rows, col.STRATUM)[top]
    text = f"The stratum with most {group_names(whole, by_time=False)[0]} is '{labels.get(stratum, stratum)}'"
    text += f", with {100 * fish[top] / fish.sum():.0f}\u00a0% of the estimate"
    share = amounts(rows, col.TARGET_KM)[top] / (amounts(whole, col.TARGET_KM)[0] or np.nan)
    return f"{text} on {100 * share:.0f}\u00a0% of the stream with water." if np.isfinite(share) else f"{text}."


def _presence(patches: pd.DataFrame | None) -> Iterator[str]:
    if patches is None:
        return
    for name, rows in patches.groupby(group_names(patches)):
        in_patch = optional_text(rows, col.PATCH_ID) != ""
        verdicts = optional_text(rows, col.VERDICT)
        if in_patch.any():
            counts = {words: (verdicts[in_patch] == verdict).sum() for verdict, words in _PRESENCE.items()}
            listed = "; ".join(f"{words} in {count:,}" for words, count in counts.items() if count)
            yield f"Presence of {name} by habitat patch, {in_patch.sum():,} in all: {listed}."
        elif verdicts[0] in _PRESENCE:
            yield f"In the survey as a whole, {name}: {_PRESENCE[verdicts[0]].rstrip(',')}."


def _change(row: pd.DataFrame) -> str:
    earlier, later, verdict = (optional_text(row, name)[0] for name in (col.SURVEY_1, col.SURVEY_2, col.VERDICT))
    subject = f"For {group_names(row, by_time=False)[0]}" + (f" from {earlier} to {later}" if earlier and later else "")
    if verdict not in _CHANGES:
        return f"{subject}, the surveys cannot be compared."
    ratio, low, high = (amounts(row, name)[0] for name in (col.RATIO, col.RATIO_LO, col.RATIO_UP))
    text = f"{subject}, the surveys show {_CHANGES[verdict]}"
    if np.isfinite(ratio + low + high):
        text += f": {percent_change(ratio)} (limits {percent_change(low)} to {percent_change(high)})"
    return f"{text}."


def _trend(row: dict) -> str:
    if row[col.VERDICT] == TOO_FEW:
        return f"The data are too few for a trend in {row[col.SPECIES]}."
    direction = {RISING: "is rising", FALLING: "is falling"}.get(row[col.VERDICT], "shows no clear trend")
    rate, low, high = (f"{row[name]:+.1f}\u00a0%" for name in (col.TREND_PCT, col.TREND_LOW, col.TREND_UP))
    return (
        f"From {row[col.FIRST_YEAR]} to {row[col.LAST_YEAR]} the density of {row[col.SPECIES]} {direction}: {rate} a "
        f"year (limits {low} to {high})."
    )
