"""The summary's sentences on what changed, and on the trend."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import CautionKind, has_flag
from ..estimate.change import (
    DECREASE,
    FISH_SITES_MISSED,
    FISH_WHERE_DRY,
    INCREASE,
    SIZES_DIFFER,
    UNCLEAR,
    WETTED_DIFFERS,
)
from ..estimate.site_estimates.site_estimates import group_names
from ..estimate.totals.area_totals import INCOMPLETE
from ..estimate.totals.extents import ALL
from ..estimate.trend.trend import FALLING, RISING, TOO_FEW
from ..feedback import some_of
from ..tables.fields import optional_text
from ..tables.matching import counting_order
from ..text import tr
from .markup import EMPTY, number
from .result_tables import percent_change, strata_compared
from .results import Results, amounts
from .summary_turnover import turnover, turnover_sentences

# More would push the cautions off the first page.
MOST_TOTALS = 6
MOST_SPECIES = 3
MOST_YEARS = 10
_CHANGES = {
    INCREASE: tr("For {subject}, the surveys show an increase{amount}."),
    DECREASE: tr("For {subject}, the surveys show a decrease{amount}."),
    UNCLEAR: tr("For {subject}, the surveys show no clear change{amount}."),
}
_IN_SHORT = {INCREASE: tr("increase"), DECREASE: tr("decrease"), UNCLEAR: tr("not clear")}
_NOT_COMPARED = tr("For {subject}, the surveys cannot be compared.")
_NO_VERDICT = {
    INCOMPLETE: tr("For {subject}, the surveys cannot be compared, as one total leaves out part of the stream."),
    SIZES_DIFFER: tr("For {subject}, the surveys cannot be compared, as they cover different amounts of stream."),
}


def latest_changes(change: pd.DataFrame | None, whole: pd.DataFrame, most: int | None = None) -> pd.DataFrame:
    """The changes of the whole frame up to the last survey, in the order of the totals and the longest first."""
    if change is None:
        return pd.DataFrame()
    rows = change[np.isin(optional_text(change, col.STRATUM), [ALL, ""])]
    later = optional_text(rows, col.SURVEY_2)
    rows = rows[later == max(later, key=counting_order, default="")]
    rows = rows.iloc[np.argsort([counting_order(name) for name in optional_text(rows, col.SURVEY_1)], kind="stable")]
    return leading(rows, whole, most or (MOST_SPECIES if whole.empty else MOST_TOTALS))


def of_lead(changes: pd.DataFrame) -> pd.DataFrame:
    """The rows of the first species."""
    names = group_names(changes, by_time=False)
    return changes[np.isin(names, names[:1])]


def change_column(changes: pd.DataFrame, listed: pd.DataFrame) -> dict[str, list[str]]:
    """For the summary's table: each species' change since the first survey."""
    earlier = optional_text(changes, col.SURVEY_1)
    first = min(earlier, key=counting_order, default="")
    rows = changes[earlier == first]
    said = {}
    for row, name in enumerate(group_names(rows, by_time=False)):
        said[name] = _in_short(rows.iloc[[row]])
    heading = tr("Change since {year}").format(year=first) if first else tr("Change")
    return {heading: [said.get(name, EMPTY) for name in group_names(listed, by_time=False)]}


def _has(row: pd.DataFrame, kind: CautionKind) -> bool:
    return bool(has_flag(optional_text(row, col.FLAGS), kind.code)[0])


def _in_short(row: pd.DataFrame) -> str:
    verdict = optional_text(row, col.VERDICT)[0]
    ratio, before, after = (amounts(row, name)[0] for name in (col.RATIO, col.TOTAL_1, col.TOTAL_2))
    if _has(row, FISH_SITES_MISSED):
        return tr("its sites were missed")
    if _has(row, FISH_WHERE_DRY):
        return tr("its stream was dry")
    if verdict not in _IN_SHORT or before == after == 0:
        return EMPTY
    if after == 0:
        return tr("{verdict} (none caught)").format(verdict=_IN_SHORT[verdict])
    if before == 0:
        return tr("{verdict} (from none)").format(verdict=_IN_SHORT[verdict])
    return _IN_SHORT[verdict] + (f" ({percent_change(ratio)})" if np.isfinite(ratio) else "")


def leading(rows: pd.DataFrame, whole: pd.DataFrame, most: int = MOST_SPECIES) -> pd.DataFrame:
    """The rows of the first few species, in the order of the totals."""
    names = group_names(rows, by_time=False)
    order = [name for name in dict.fromkeys([*group_names(whole, by_time=False), *names]) if name in names]
    places = np.array([order.index(name) for name in names], dtype=int)
    return rows.iloc[np.argsort(places, kind="stable")[: (places < most).sum()]]


def what_changed(results: Results, whole: pd.DataFrame) -> Iterator[str]:
    """The leading species in full, then every species that came, went or changed clearly."""
    changes = latest_changes(results.change, whole)
    in_full = changes if whole.empty else of_lead(changes)
    yield from _change_sentences(results, in_full)
    yield totals_by_year(results.totals, whole)
    yield from turnover_sentences(results)
    if results.change is not None:
        every = latest_changes(results.change, whole, len(results.change))
        yield from _clear_changes(every[~np.isin(group_names(every, False), group_names(in_full, False))])


def _clear_changes(changes: pd.DataFrame) -> Iterator[str]:
    """Each species once, over the longest span in which its change is clear."""
    verdicts = optional_text(changes, col.VERDICT)
    rows = changes[np.isin(verdicts, [INCREASE, DECREASE]) & (amounts(changes, col.RATIO) > 0)]
    rows = rows[~pd.Series(group_names(rows, by_time=False)).duplicated().to_numpy()]
    listed: dict[tuple[str, str], list[str]] = {}
    facts = optional_text(rows, col.VERDICT), optional_text(rows, col.SURVEY_1), amounts(rows, col.RATIO)
    for name, verdict, earlier, ratio in zip(group_names(rows, by_time=False), *facts):
        listed.setdefault((verdict, earlier), []).append(f"{name} ({percent_change(ratio)})")
    for (verdict, earlier), names in sorted(listed.items()):
        if verdict == DECREASE:
            text = tr("A clear decrease since {year}: {species}.")
        else:
            text = tr("A clear increase since {year}: {species}.")
        yield text.format(year=earlier or tr("the earlier survey"), species=some_of(names, MOST_TOTALS, between="; "))


def _change_sentences(results: Results, changes: pd.DataFrame) -> Iterator[str]:
    """A sentence for each row, and which stream they are for."""
    is_judged = np.isin(optional_text(changes, col.VERDICT), list(_CHANGES))
    notes = [strata_compared(results, changes.iloc[[row]]) for row in range(len(changes))]
    for row, (note, next_note) in enumerate(zip(notes, [*notes[1:], ""])):
        if row == 0 or is_judged.any():  # Where none can be compared, the reason is the same.
            yield _change(changes.iloc[[row]])
        if note != next_note:
            yield note
    if has_flag(optional_text(changes, col.FLAGS)[is_judged], WETTED_DIFFERS.code).any():
        yield tr("Only stream that held water in both surveys is compared, so these numbers can be below the totals.")


def _change(row: pd.DataFrame) -> str:
    earlier, later, verdict = (optional_text(row, name)[0] for name in (col.SURVEY_1, col.SURVEY_2, col.VERDICT))
    subject = group_names(row, by_time=False)[0]
    if earlier and later:
        subject = tr("{species} from {earlier} to {later}").format(species=subject, earlier=earlier, later=later)
    if _has(row, FISH_SITES_MISSED) or _has(row, FISH_WHERE_DRY):
        return _NOT_COMPARED.format(subject=subject)
    if verdict not in _CHANGES:
        return _NO_VERDICT.get(optional_text(row, col.STATUS)[0], _NOT_COMPARED).format(subject=subject)
    ratio, low, high = (amounts(row, name)[0] for name in (col.RATIO, col.RATIO_LO, col.RATIO_UP))
    before, after = (amounts(row, name)[0] for name in (col.TOTAL_1, col.TOTAL_2))
    if before == after == 0:
        return tr("For {subject}, none was caught in the stream compared.").format(subject=subject)
    if verdict == UNCLEAR and before > 0 and after == 0:
        text = tr(
            "For {subject}, the estimate fell from {before} fish to none caught. The sites are too few to show how "
            "many may be left."
        )
        return text.format(subject=subject, before=number(before))
    parts = []
    if np.isfinite(before + after):
        text = tr("from {before} to {after} fish") if after > 0 else tr("from {before} fish to none caught")
        parts.append(text.format(before=number(before), after=number(after)))
    if np.isfinite(ratio + low + high):
        text = tr("{change} (limits {low} to {high})")
        parts.append(text.format(change=percent_change(ratio), low=percent_change(low), high=percent_change(high)))
    return _CHANGES[verdict].format(subject=subject, amount=f": {', '.join(parts)}" if parts else "")


def totals_by_year(totals: pd.DataFrame | None, whole: pd.DataFrame) -> str:
    """The leading species' totals, where one change does not tell the whole story."""
    if totals is None or whole.empty:
        return ""
    species = group_names(whole, by_time=False)[0]
    rows = totals[(group_names(totals, by_time=False) == species) & (optional_text(totals, col.STRATUM) == ALL)]
    when = map(str.strip, optional_text(rows, col.YEAR) + " " + optional_text(rows, col.SURVEY))
    listed = []
    for year, total, status in sorted(zip(when, amounts(rows, col.TOTAL), optional_text(rows, col.STATUS))):
        text = tr("{fish} in {year} (part of the stream only)") if status == INCOMPLETE else tr("{fish} in {year}")
        listed.append(text.format(fish=number(total), year=year))
    if len(listed) <= 2:
        return ""
    if len(listed) > MOST_YEARS:
        listed = [listed[0], "…", *listed[1 - MOST_YEARS :]]
    return tr("The totals of {species} were {totals}.").format(species=species, totals="; ".join(listed))


def trend_sentences(results: Results, whole: pd.DataFrame) -> Iterator[str]:
    """For the first few species. One that came or went is not said to have no clear trend."""
    if results.trends is None:
        return
    events = {event.name: event for event in turnover(results) if not event.reason}
    for row in leading(results.trends.species, whole).to_dict("records"):
        event = events.get(row[col.SPECIES])
        if event is None or row[col.VERDICT] in (RISING, FALLING):
            yield _trend(row)
            continue
        if event.came:
            text = tr("No steady yearly rate describes {species}, which was first caught in {year}.")
        else:
            text = tr("No steady yearly rate describes {species}, which was last caught in {year}.")
        yield text.format(species=event.name, year=event.year)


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
