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
from ..text import tr
from .chief_cautions import chief_cautions
from .markup import Html, number, small, table, tag
from .result_tables import limits, percent_change, total_columns
from .results import Results, amounts, species_sought, used
from .sampled import criteria

# More would push the cautions off the first page.
MOST_TOTALS = 8
MOST_CHANGES = 3
_IN_PATCHES = {
    presence.DETECTED: tr("found in {count:,}"),
    presence.POWER_REACHED: tr("not found despite enough effort in {count:,}"),
    presence.MORE_NEEDED: tr("not found, with too little effort to be sure, in {count:,}"),
    presence.UNSAMPLED: tr("not sampled in {count:,}"),
}
_IN_SURVEY = {
    presence.DETECTED: tr("In the survey as a whole, {species}: found."),
    presence.POWER_REACHED: tr("In the survey as a whole, {species}: not found despite enough effort."),
    presence.MORE_NEEDED: tr("In the survey as a whole, {species}: not found, with too little effort to be sure."),
    presence.UNSAMPLED: tr("In the survey as a whole, {species}: not sampled."),
}
_CHANGES = {
    INCREASE: tr("For {subject}, the surveys show an increase{amount}."),
    DECREASE: tr("For {subject}, the surveys show a decrease{amount}."),
    UNCLEAR: tr("For {subject}, the surveys show no clear change{amount}."),
}


def summary(results: Results, sites: SiteEstimates, labels: Mapping[str, str], warning_count: int) -> Iterator[Html]:
    """It gives the latest survey, and leads with the species sought."""
    if "synthetic" in used(sites.source, "source"):
        yield tag(
            "p", tr("These data are synthetic. No place, measurement or fish in this report is real."), css="caution"
        )
    whole = _latest_totals(results)
    listed = whole.iloc[:MOST_TOTALS]
    changes = _latest_changes(results.change, whole)
    yield from _said(tr("What was surveyed."), _stream(results, whole), _field_work(sites))
    if len(whole):
        yield from _said(tr("How many fish."), _how_many(whole.iloc[:1]))
        yield table({tr("Species"): group_names(listed), **total_columns(listed)})
        if len(whole) > len(listed):
            yield small(tr("{count:,} more are under Totals.").format(count=len(whole) - len(listed)))
    yield from _said(tr("Where."), _richest_stratum(results.totals, whole, labels), *_presence(results.patches))
    yield from _said(tr("What changed."), *(_change(changes.iloc[[row]]) for row in range(len(changes))))
    if results.trends is not None:
        yield from _said(
            tr("Over all years."), *map(_trend, _leading(results.trends.species, whole).to_dict("records"))
        )
    if cautions := chief_cautions(results, sites, listed, changes):
        items = tag("ol", *(tag("li", text) for text in cautions))
        yield tag("div", tag("p", tag("strong", tr("Before you quote these figures"))), items, css="caution")
    if warning_count:
        yield small(
            tr("The appendix lists every warning for the analyst: {warning_count:,}.").format(
                warning_count=warning_count
            )
        )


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
        return tr("The results are for {km} km of stream.").format(km=number(km[0], 1)) if np.isfinite(km).any() else ""
    frame_km = number(info.frame_km, 1)
    if rules := "; ".join(criteria(results)):
        text = tr("The results are for {km} km of stream ({criteria}).").format(km=frame_km, criteria=rules)
    else:
        text = tr("The results are for {km} km of stream.").format(km=frame_km)
    if left_out_km := sum(info.left_out_km.values()):
        text += " " + tr("They say nothing of the other {km} km on the map.").format(km=number(left_out_km, 1))
    return text


def _field_work(sites: SiteEstimates) -> str:
    fished = sites.rows[sites[STATE] == VisitState.FISHED]
    days = sorted(set(fished[col.DATE]) - {""})
    is_reserve = (optional_text(sites.source, col.ROLE) == "spare") & (sites[STATE] == VisitState.MISSED)
    planned = sites.rows[col.SITE_ID][~is_reserve].nunique()
    counted = not np.isnan(sites[col.CAUGHT]).all()
    if len(days) > 1 and counted:
        text = tr("Crews fished {fished:,} of {planned:,} sites from {first} to {last}, and caught {caught} fish.")
    elif len(days) > 1:
        text = tr("Crews fished {fished:,} of {planned:,} sites from {first} to {last}.")
    elif days and counted:
        text = tr("Crews fished {fished:,} of {planned:,} sites on {first}, and caught {caught} fish.")
    elif days:
        text = tr("Crews fished {fished:,} of {planned:,} sites on {first}.")
    elif counted:
        text = tr("Crews fished {fished:,} of {planned:,} sites, and caught {caught} fish.")
    else:
        text = tr("Crews fished {fished:,} of {planned:,} sites.")
    return text.format(
        fished=fished[col.SITE_ID].nunique(),
        planned=planned,
        first=min(days, default=""),
        last=max(days, default=""),
        caught=number(np.nansum(sites[col.CAUGHT])),
    )


def _how_many(lead: pd.DataFrame) -> str:
    name = group_names(lead)[0]
    total, km = (amounts(lead, field)[0] for field in (col.TOTAL, col.TARGET_KM))
    if np.isnan(total):
        return tr("The data give no total for {name}.").format(name=name)
    if total == 0:
        return tr("None was caught of {name}. That does not show that there are none.").format(name=name)
    if np.isfinite(km):
        text = tr("The estimate for {name} is {total} fish in {km} km of stream with water{limits}.")
    else:
        text = tr("The estimate for {name} is {total} fish{limits}.")
    facts = {"name": name, "total": number(total), "km": number(km, 1)}
    if np.isnan(amounts(lead, col.LOWER)[0]):
        return text.format(**facts, limits="") + " " + tr("The data cannot show how sure that is.")
    levels = used(lead, col.CONFIDENCE)
    span = tr("({level} % limits {span})") if len(levels) == 1 else tr("(limits {span})")
    return text.format(
        **facts, limits=" " + span.format(level="".join(levels), span=limits(lead, col.LOWER, col.UPPER)[0])
    )


def _richest_stratum(totals: pd.DataFrame | None, whole: pd.DataFrame, labels: Mapping[str, str]) -> str:
    if totals is None or whole.empty:
        return ""
    rows = totals[(group_names(totals) == group_names(whole)[0]) & (optional_text(totals, col.STRATUM) != ALL)]
    fish = np.nan_to_num(amounts(rows, col.TOTAL))
    if len(rows) < 2 or not fish.any():
        return ""
    top = fish.argmax()
    stratum = optional_text(rows, col.STRATUM)[top]
    share = amounts(rows, col.TARGET_KM)[top] / (amounts(whole, col.TARGET_KM)[0] or np.nan)
    if np.isfinite(share):
        text = tr(
            "The stratum with most {species} is '{stratum}', with {fish_percent:.0f}\u00a0% of the estimate on "
            "{stream_percent:.0f}\u00a0% of the stream with water."
        )
    else:
        text = tr("The stratum with most {species} is '{stratum}', with {fish_percent:.0f}\u00a0% of the estimate.")
    return text.format(
        species=group_names(whole, by_time=False)[0],
        stratum=labels.get(stratum, stratum),
        fish_percent=100 * fish[top] / fish.sum(),
        stream_percent=100 * share,
    )


def _presence(patches: pd.DataFrame | None) -> Iterator[str]:
    if patches is None:
        return
    for name, rows in patches.groupby(group_names(patches)):
        in_patch = optional_text(rows, col.PATCH_ID) != ""
        verdicts = optional_text(rows, col.VERDICT)
        if in_patch.any():
            counts = {words: (verdicts[in_patch] == verdict).sum() for verdict, words in _IN_PATCHES.items()}
            listed = "; ".join(words.format(count=count) for words, count in counts.items() if count)
            yield tr("Presence of {name} by habitat patch, {count:,} in all: {listed}.").format(
                name=name, count=in_patch.sum(), listed=listed
            )
        elif verdicts[0] in _IN_SURVEY:
            yield _IN_SURVEY[verdicts[0]].format(species=name)


def _change(row: pd.DataFrame) -> str:
    earlier, later, verdict = (optional_text(row, name)[0] for name in (col.SURVEY_1, col.SURVEY_2, col.VERDICT))
    subject = group_names(row, by_time=False)[0]
    if earlier and later:
        subject = tr("{species} from {earlier} to {later}").format(species=subject, earlier=earlier, later=later)
    if verdict not in _CHANGES:
        return tr("For {subject}, the surveys cannot be compared.").format(subject=subject)
    ratio, low, high = (amounts(row, name)[0] for name in (col.RATIO, col.RATIO_LO, col.RATIO_UP))
    amount = ""
    if np.isfinite(ratio + low + high):
        amount = ": " + tr("{change} (limits {low} to {high})").format(
            change=percent_change(ratio), low=percent_change(low), high=percent_change(high)
        )
    return _CHANGES[verdict].format(subject=subject, amount=amount)


def _trend(row: dict) -> str:
    if row[col.VERDICT] == TOO_FEW:
        return tr("The data are too few for a trend in {species}.").format(species=row[col.SPECIES])
    if row[col.VERDICT] == RISING:
        text = tr("From {first} to {last} the density of {species} is rising: {rate} a year (limits {low} to {high}).")
    elif row[col.VERDICT] == FALLING:
        text = tr("From {first} to {last} the density of {species} is falling: {rate} a year (limits {low} to {high}).")
    else:
        text = tr(
            "From {first} to {last} the density of {species} shows no clear trend: {rate} a year (limits {low} to "
            "{high})."
        )
    rate, low, high = (f"{row[name]:+.1f}\u00a0%" for name in (col.TREND_PCT, col.TREND_LOW, col.TREND_UP))
    return text.format(
        first=row[col.FIRST_YEAR], last=row[col.LAST_YEAR], species=row[col.SPECIES], rate=rate, low=low, high=high
    )
