"""The summary's sentences on where the fish are."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate import presence
from ..estimate.site_estimates.site_estimates import SiteEstimates, group_names
from ..estimate.totals.extents import ALL
from ..survey_file.true_bounds import ORDER_CLASS, TEMPERATURE_CLASS
from ..tables.fields import flags, optional_text
from ..text import tr
from .markup import number
from .result_tables import presence_names
from .results import Results, amounts, used

# A stratum's share of the fish is worth telling if it is this many times its share of the stream.
TELLING_RATIO = 1.25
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


def where_sentences(results: Results, sites: SiteEstimates, whole: pd.DataFrame) -> list[str]:
    """For the first species of `whole`, and the species sought."""
    return [_richest_stratum(results, whole), _latest_presence(results), *_presence(results.patches, sites)]


def strata_of_lead(results: Results, whole: pd.DataFrame) -> pd.DataFrame:
    """The totals by stratum of the first species of `whole`."""
    if results.totals is None or whole.empty:
        return pd.DataFrame()
    totals = results.totals
    return totals[(group_names(totals) == group_names(whole)[0]) & (optional_text(totals, col.STRATUM) != ALL)]


def stratum_in_words(stratum: str) -> str:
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
    rows = strata_of_lead(results, whole)
    fish = np.nan_to_num(amounts(rows, col.TOTAL))
    # A stratum without an estimate may be the richest.
    if len(rows) < 2 or not fish.any() or np.isnan(amounts(rows, col.TOTAL)).any():
        return ""
    top = fish.argmax()
    stratum = optional_text(rows, col.STRATUM)[top]
    share = amounts(rows, col.TARGET_KM)[top] / (amounts(whole, col.TARGET_KM)[0] or np.nan)
    density = np.nan_to_num(amounts(rows, col.PER_100M))
    # A stratum that has most fish only because it is the longest tells little.
    if fish[top] / fish.sum() < TELLING_RATIO * share and density.max() > amounts(whole, col.PER_100M)[0]:
        text = tr(
            "The density of {species} is highest in this kind of stream: {stratum} "
            "({density} per 100\u00a0m; sites fished: {sites})."
        )
        return text.format(
            species=group_names(whole, by_time=False)[0],
            stratum=stratum_in_words(results.labels(optional_text(rows, col.STRATUM))[density.argmax()]),
            density=number(density.max(), 1),
            sites=number(amounts(rows, col.N_SITES)[density.argmax()]),
        )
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
        stratum=stratum_in_words(results.labels([stratum])[0]),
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
