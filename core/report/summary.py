"""The report's first page: which stream, how many fish, how sure, where, what changed, and the chief cautions."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate import presence
from ..estimate.site_estimates.site_estimates import SiteEstimates, group_names
from ..estimate.totals.extents import ALL
from ..feedback import some_of
from ..survey_file import layout
from ..survey_file.true_bounds import ORDER_CLASS, TEMPERATURE_CLASS
from ..tables.fields import flags, optional_text
from ..text import tr
from .chief_cautions import chief_cautions
from .markup import Html, number, small, table, tag
from .result_tables import limits, presence_names, total_columns
from .results import Results, amounts, species_sought, used
from .sampled import criteria
from .site_outcomes import latest_outcomes
from .summary_change import change_sentences, latest_changes, leading, totals_by_year, trend_sentence

# More would push the cautions off the first page.
MOST_TOTALS = 6
MOST_MODELS = 3
_NOT_FISHED = {
    layout.DRY: tr("{count:,} dry"),
    layout.TOO_BIG: tr("{count:,} too big to fish"),
    layout.REFUSED: tr("{count:,} with access refused"),
    layout.INACCESSIBLE: tr("{count:,} unreachable"),
    "": tr("{count:,} with no result"),
}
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


def summary(results: Results, sites: SiteEstimates, warning_count: int) -> Iterator[Html]:
    """It gives the latest survey, and leads with the species sought."""
    if "synthetic" in used(sites.source, "source"):
        yield tag(
            "p", tr("These data are synthetic. No place, measurement or fish in this report is real."), css="caution"
        )
    whole = _latest_totals(results)
    listed = whole.iloc[:MOST_TOTALS]
    changes = latest_changes(results.change, whole)
    yield from _said(tr("What was surveyed."), _stream(results, whole), _field_work(results, sites))
    if len(whole):
        yield from _said(tr("How many fish."), _how_many(whole.iloc[:1]), *_rest_of_frame(results, whole))
        yield table({tr("Species"): group_names(listed), **total_columns(listed)})
        if len(whole) > len(listed):
            yield small(tr("{count:,} more are under Totals.").format(count=len(whole) - len(listed)))
    yield from _said(
        tr("Where."), _richest_stratum(results, whole), _latest_presence(results), *_presence(results.patches, sites)
    )
    yield from _said(tr("What changed."), *change_sentences(changes), totals_by_year(results.totals, whole))
    if results.trends is not None:
        yield from _said(
            tr("Over all years."), *map(trend_sentence, leading(results.trends.species, whole).to_dict("records"))
        )
    headlines = [page.headline for page in results.model_pages if page.headline]
    yield from _said(tr("Between the sites."), *headlines[:MOST_MODELS])
    if cautions := chief_cautions(results, sites, listed, changes):
        items = tag("ol", *(tag("li", text) for text in cautions))
        yield tag("div", tag("p", tag("strong", tr("Before you quote these figures"))), items, css="caution")
    if warning_count:
        yield small(
            tr("The appendix has the analyst's warnings ({warning_count:,} in all).").format(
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


def _field_work(results: Results, sites: SiteEstimates) -> str:
    """Of the latest year, as the totals are."""
    year, due = latest_outcomes(results, sites)
    counts = {"year": year, "fished": (due == layout.FISHED).sum(), "planned": len(due)}
    if year:
        sentences = [tr("In {year} crews fished {fished:,} of {planned:,} sites.").format(**counts)]
    else:
        sentences = [tr("Crews fished {fished:,} of {planned:,} sites.").format(**counts)]
    if others := [words.format(count=(due == key).sum()) for key, words in _NOT_FISHED.items() if (due == key).any()]:
        sentences.append(tr("The others: {outcomes}.").format(outcomes=", ".join(others)))
    caught = sites[col.CAUGHT][np.isin(sites[col.YEAR], [year, ""])]
    if not np.isnan(caught).all():
        sentences.append(tr("The whole catch was {count} fish.").format(count=number(np.nansum(caught))))
    return " ".join(sentences)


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


def _strata_of_lead(results: Results, whole: pd.DataFrame) -> pd.DataFrame:
    if results.totals is None or whole.empty:
        return pd.DataFrame()
    totals = results.totals
    return totals[(group_names(totals) == group_names(whole)[0]) & (optional_text(totals, col.STRATUM) != ALL)]


def _rest_of_frame(results: Results, whole: pd.DataFrame) -> Iterator[str]:
    """Why the stream with water is less than the frame."""
    strata = _strata_of_lead(results, whole)
    lacking = np.isnan(amounts(strata, col.TOTAL))
    length_km = amounts(strata, col.LENGTH_KM)
    if np.isfinite(amounts(whole, col.TOTAL)[0]) and length_km[lacking].sum() > 0:
        names = map(_in_words, results.labels(optional_text(strata, col.STRATUM)[lacking]))
        text = tr("It leaves out {km} km for which there is no estimate ({strata}).")
        yield text.format(km=number(length_km[lacking].sum(), 1), strata=some_of(names, 2, between="; "))
    dry_km = np.nansum((length_km - amounts(strata, col.TARGET_KM))[~lacking & (amounts(strata, col.N_DRY) > 0)])
    if dry_km > 0:
        yield tr("Judged by the sites, another {km} km was dry or too big to fish.").format(km=number(dry_km, 1))


def _in_words(stratum: str) -> str:
    """`order 1 | < 12 °C` as `stream order 1, water colder than 12 °C`."""

    def water(found: re.Match) -> str:
        if found["below"]:
            return tr("water colder than {celsius} °C").format(celsius=found["below"])
        if found["above"]:
            return tr("water of {celsius} °C or warmer").format(celsius=found["above"])
        return tr("water of {low} to {high} °C").format(low=found["low"], high=found["high"])

    def order(found: re.Match) -> str:
        if found["open"]:
            return tr("stream order {low} or more").format(low=found["low"])
        if found["high"]:
            return tr("stream order {low} to {high}").format(low=found["low"], high=found["high"])
        return tr("stream order {order}").format(order=found["low"])

    return ORDER_CLASS.sub(order, TEMPERATURE_CLASS.sub(water, stratum)).replace(" | ", ", ")


def _richest_stratum(results: Results, whole: pd.DataFrame) -> str:
    rows = _strata_of_lead(results, whole)
    fish = np.nan_to_num(amounts(rows, col.TOTAL))
    # A stratum without an estimate may be the richest.
    if len(rows) < 2 or not fish.any() or np.isnan(amounts(rows, col.TOTAL)).any():
        return ""
    top = fish.argmax()
    stratum = optional_text(rows, col.STRATUM)[top]
    share = amounts(rows, col.TARGET_KM)[top] / (amounts(whole, col.TARGET_KM)[0] or np.nan)
    if np.isfinite(share):
        text = tr(
            "The largest share of {species}, {fish_percent:.0f}\u00a0% of the estimate, is in this kind of stream: "
            "{stratum}. It makes up {stream_percent:.0f}\u00a0% of the stream with water."
        )
    else:
        text = tr(
            "The largest share of {species}, {fish_percent:.0f}\u00a0% of the estimate, is in this kind of stream: "
            "{stratum}."
        )
    return text.format(
        species=group_names(whole, by_time=False)[0],
        stratum=_in_words(results.labels([stratum])[0]),
        fish_percent=100 * fish[top] / fish.sum(),
        stream_percent=100 * share,
    )


def _latest_presence(results: Results) -> str:
    """Presence by patch pools the years, and must not be read as where the fish are today."""
    if (visits := results.detection) is None or col.DETECTED not in visits:
        return ""
    visits = visits[visits[col.DETECTED].notna().to_numpy()]
    years = used(visits, col.YEAR)
    if len(years) < 2:
        return ""
    latest = visits[optional_text(visits, col.YEAR) == years[-1]]
    found = latest[flags(latest, col.DETECTED, tr("the detection by site"))]
    field = col.PATCH_ID if used(latest, col.PATCH_ID) else col.SITE_ID
    if field == col.PATCH_ID:
        text = tr("In {year}, {species} was found in {found:,} of the {fished:,} habitat patches fished.")
    else:
        text = tr("In {year}, {species} was found at {found:,} of the {fished:,} sites fished.")
    found_in, fished_in = (len(set(optional_text(rows, field)) - {""}) for rows in (found, latest))
    return text.format(year=years[-1], species=group_names(latest, by_time=False)[0], found=found_in, fished=fished_in)


def _presence(patches: pd.DataFrame | None, sites: SiteEstimates) -> Iterator[str]:
    if patches is None:
        return
    for name, rows in patches.groupby(presence_names(patches, sites)):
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
