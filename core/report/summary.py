"""The report's first page: which stream, how many fish, how sure, where, what changed, and the chief cautions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate.site_estimates.site_estimates import SiteEstimates, group_names
from ..estimate.totals.covered import with_covered_limits
from ..estimate.totals.extents import ALL
from ..feedback import some_of
from ..survey_file import layout
from ..tables.fields import optional_text
from ..text import tr
from .chief_cautions import chief_cautions
from .markup import Html, number, small, table, tag
from .result_tables import limits, total_columns
from .results import Results, amounts, used
from .sampled import criteria
from .site_outcomes import latest_outcomes
from .summary_change import (
    MOST_TOTALS,
    change_column,
    latest_changes,
    trend_sentences,
    what_changed,
)
from .summary_where import strata_of_lead, stratum_in_words, where_sentences

# More would push the cautions off the first page.
MOST_MODELS = 3
_NOT_FISHED = {
    layout.DRY: tr("{count:,} dry"),
    layout.TOO_BIG: tr("{count:,} too big to fish"),
    layout.REFUSED: tr("{count:,} with access refused"),
    layout.INACCESSIBLE: tr("{count:,} unreachable"),
    "": tr("{count:,} with no result"),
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
        yield from _said(
            tr("How many fish."), _all_sizes(whole), _how_many(whole.iloc[:1]), *_rest_of_frame(results, whole)
        )
        yield table({tr("Species"): group_names(listed), **total_columns(listed), **change_column(changes, listed)})
        if calibrated := _calibrated(sites, whole):
            yield small(calibrated)
        if len(whole) > len(listed):
            yield small(tr("See Totals for {count:,} more.").format(count=len(whole) - len(listed)))
    yield from _said(tr("Where."), *where_sentences(results, sites, whole))
    yield from _said(tr("What changed."), *what_changed(results, whole))
    yield from _said(tr("Over all years."), *trend_sentences(results, whole))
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
    whole = with_covered_limits(results.totals)[optional_text(results.totals, col.STRATUM) == ALL]
    years = optional_text(whole, col.YEAR)
    whole = whole[years == max(years, default="")]
    sought = results.sought(whole)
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
        return tr("The catch of {name} was 0. That does not show that there are none.").format(name=name)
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


def _all_sizes(whole: pd.DataFrame) -> str:
    """The leading species' sum, if it is split into size classes."""
    species = optional_text(whole, col.SPECIES)
    rows = whole[species == species[0]]
    sizes = optional_text(rows, col.SIZE_CLASS)
    total = amounts(rows, col.TOTAL).sum()
    if len(rows) < 2 or "" in sizes or len(set(sizes)) < len(rows) or not total > 0:
        return ""
    return tr("All sizes of {species} together come to {total} fish.").format(species=species[0], total=number(total))


def _calibrated(sites: SiteEstimates, whole: pd.DataFrame) -> str:
    """Which totals are corrected for the fish that removal misses, where only some are."""
    corrected = used(sites.source[optional_text(sites.source, col.CALIBRATED) != ""], col.SPECIES)
    if not corrected or set(used(whole, col.SPECIES)) <= set(corrected):
        return ""
    text = tr("Marked fish or a known efficiency correct the totals of these species only: {species}.")
    return text.format(species=some_of(corrected, 4))


def _rest_of_frame(results: Results, whole: pd.DataFrame) -> Iterator[str]:
    """Why the stream with water is less than the frame."""
    strata = strata_of_lead(results, whole)
    lacking = np.isnan(amounts(strata, col.TOTAL))
    length_km = amounts(strata, col.LENGTH_KM)
    if np.isfinite(amounts(whole, col.TOTAL)[0]) and length_km[lacking].sum() > 0:
        names = map(stratum_in_words, results.labels(optional_text(strata, col.STRATUM)[lacking]))
        text = tr("It leaves out {km} km for which there is no estimate ({strata}).")
        yield text.format(km=number(length_km[lacking].sum(), 1), strata=some_of(names, 2, between="; "))
    # From the figures as they are printed, so that they add up.
    frame_km, wet_km = (round(amounts(whole, name)[0], 1) for name in (col.LENGTH_KM, col.TARGET_KM))
    dry_km = round(frame_km - wet_km - round(length_km[lacking].sum(), 1), 1)
    if dry_km > 0 and amounts(whole, col.N_DRY)[0] > 0 and col.TARGET_KM in strata:
        yield tr("Judged by the sites, {km} km of the stream surveyed was dry or too big to fish.").format(
            km=number(dry_km, 1)
        )
