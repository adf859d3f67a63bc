"""The report's parts on totals, change and presence."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import has_flag
from ..estimate.change import FISH_SITES_MISSED, FISH_WHERE_DRY, SIZES_DIFFER, WETTED_DIFFERS
from ..estimate.presence import TOO_SMALL, UNSAMPLED
from ..estimate.site_estimates.site_estimates import STATE, SiteEstimates, VisitState, group_names
from ..estimate.totals.area_totals import INCOMPLETE, ONE_SITE
from ..estimate.totals.covered import with_covered_limits
from ..estimate.totals.extents import ALL
from ..feedback import some_of
from ..survey_file.true_bounds import stratum_order
from ..tables.fields import optional_text
from ..text import tr, tr_stored
from .markup import EMPTY, Html, Numbers, column, number, picture, small, table, tag
from .patch_map import VERDICTS, patch_map
from .results import Results, amounts, used

# More unsampled patches than this are named in a sentence, and have their rows in the workbook.
MOST_UNSAMPLED_ROWS = 10
MOST_NAMED_PATCHES = 200
# Beyond a rise of this many times, the digits of a limit mean nothing.
MOST_RISE = 100


def limits(rows: pd.DataFrame, lower: str, upper: str, decimals: int = 0) -> Numbers:
    """A column of limits, such as `12 to 30`."""
    cells = Numbers()
    for low, high in zip(amounts(rows, lower), amounts(rows, upper)):
        text = tr("{low} to {high}") if np.isfinite(high) else tr("{low} or more")
        says_something = np.isfinite(low + high) or low > 0
        cells.append(text.format(low=number(low, decimals), high=number(high, decimals)) if says_something else EMPTY)
    return cells


def limits_title(rows: pd.DataFrame) -> str:
    """With the confidence level, if the rows have one."""
    levels = used(rows, col.CONFIDENCE)
    return tr("{level} % limits").format(level=levels[0]) if len(levels) == 1 else tr("Limits")


def statuses(rows: pd.DataFrame) -> list[str]:
    """Each row's status as words."""
    words = []
    for code, stratum, flags in zip(*(optional_text(rows, name) for name in (col.STATUS, col.STRATUM, col.FLAGS))):
        if has_flag([flags], FISH_SITES_MISSED.code)[0]:
            words.append(tr("sites with fish were missed"))
        elif has_flag([flags], FISH_WHERE_DRY.code)[0]:
            words.append(tr("all fish were in stream that was dry in the other survey"))
        elif code == ONE_SITE and stratum == ALL:
            words.append(tr("see strata"))
        else:
            words.append(tr("water differed") if code == WETTED_DIFFERS.code else code.replace("_", "\u00a0"))
    return words


def percent_change(ratio: float) -> str:
    """A ratio of 0.55 as `-45 %`."""
    if MOST_RISE < ratio - 1 < np.inf:
        return tr("over +{percent:,}\u00a0%").format(percent=100 * MOST_RISE)
    if not np.isfinite(ratio):
        return EMPTY
    percent = round(100 * (ratio - 1))
    return f"{percent:+,}\u00a0%" if percent else "0\u00a0%"


def like_for_like(change: pd.DataFrame) -> np.ndarray:
    """The rows of change whose percentage may be printed."""
    status = optional_text(change, col.STATUS)
    unlike = (status == SIZES_DIFFER) | ((status == INCOMPLETE) & (optional_text(change, col.VERDICT) == ""))
    return ~unlike & ~has_flag(optional_text(change, col.FLAGS), FISH_SITES_MISSED.code)


def strata_compared(results: Results, whole: pd.DataFrame) -> str:
    """For one row `ALL` of change: which stream it covers, if it leaves out strata."""
    change = results.change
    if change is None or optional_text(whole, col.STATUS)[0] != INCOMPLETE or not like_for_like(whole)[0]:
        return ""
    same = group_names(change, by_time=False) == group_names(whole, by_time=False)[0]
    for name in (col.SURVEY_1, col.SURVEY_2):
        same &= optional_text(change, name) == optional_text(whole, name)[0]
    km = np.minimum(amounts(whole, col.WET_KM_1), amounts(whole, col.WET_KM_2))[0]
    if np.isfinite(km) and has_flag(optional_text(whole, col.FLAGS), WETTED_DIFFERS.code)[0]:
        text = tr("This compares only the strata with a total in both surveys (at most {km} km with water in both).")
    elif np.isfinite(km):
        text = tr("This compares only the strata with a total in both surveys ({km} km with water).")
    else:
        text = tr("This compares only the strata with a total in both surveys.")
    sentences = [text.format(km=number(km, 1))]
    for total, survey, default in (
        (col.TOTAL_1, col.SURVEY_1, tr("the earlier survey")),
        (col.TOTAL_2, col.SURVEY_2, tr("the later survey")),
    ):
        if (lacking := same & np.isnan(amounts(change, total))).any():
            names = some_of(results.labels(optional_text(change, col.STRATUM)[lacking]), 3, between="; ")
            text = tr("In {year} there is no total for {strata}.")
            sentences.append(text.format(year=_text_or(whole, survey, default)[0], strata=names))
    return " ".join(sentences)


def total_columns(rows: pd.DataFrame) -> dict[str, list]:
    """Totals beside the stream that they are for, so that fish, length and density agree on their face."""
    return {
        tr("With water (km)"): column(amounts(rows, col.TARGET_KM), 1),
        tr("Sites"): column(amounts(rows, col.N_SITES)),
        tr("Fish"): column(amounts(rows, col.TOTAL)),
        limits_title(rows): limits(rows, col.LOWER, col.UPPER),
        tr("Per 100\u00a0m"): column(amounts(rows, col.PER_100M), 1),
    }


def _groups(rows: pd.DataFrame, keys: list[np.ndarray], results: Results) -> Iterator[tuple[tuple, pd.DataFrame]]:
    """The rows that share `keys`: the species sought first, and within each group the strata in order."""
    strata = optional_text(rows, col.STRATUM)
    is_other = ~np.isin(optional_text(rows, col.SPECIES), results.sought(rows))
    order = sorted(range(len(rows)), key=lambda row: (strata[row] == ALL, stratum_order(strata[row])))
    for (_, *names), group in rows.iloc[order].groupby([key[order] for key in (is_other, *keys)]):
        yield tuple(names), group


def totals_section(results: Results) -> Iterator[Html]:
    """A table for each species and year."""
    if (totals := results.totals) is None:
        return
    totals = with_covered_limits(totals)
    for (name,), rows in _groups(totals, [group_names(totals)], results):
        strata = optional_text(rows, col.STRATUM)
        cells = {
            tr("Stratum"): results.labels(strata),
            tr("In the frame (km)"): column(amounts(rows, col.LENGTH_KM), 1),
            **total_columns(rows),
            tr("Standard error"): column(amounts(rows, col.SE)),
            tr("Biomass (kg)"): column(amounts(rows, col.TOTAL_KG), 1),
            tr("Its limits"): limits(rows, col.LOWER_KG, col.UPPER_KG, 1),
            tr("Status"): statuses(rows),
        }
        yield tag("h3", name)
        yield table(cells, strong=strata == ALL)
    yield small(
        tr(
            "Fish and densities are for the stream with water: the frame, less the share of it that the dry sites "
            "stand for. A dash is a figure that the data cannot give."
        )
    )


def change_section(results: Results) -> Iterator[Html]:
    """A table for each species and pair of surveys."""
    if results.change is None or results.change.empty:
        return
    change = results.change
    when = [
        _text_or(change, name, default)
        for name, default in ((col.SURVEY_1, tr("Earlier")), (col.SURVEY_2, tr("Later")))
    ]
    for (name, earlier, later), rows in _groups(change, [group_names(change, by_time=False), *when], results):
        strata = optional_text(rows, col.STRATUM)
        ratio, lower, upper = (
            np.where(like_for_like(rows), amounts(rows, field), np.nan)
            for field in (col.RATIO, col.RATIO_LO, col.RATIO_UP)
        )
        no_fish = amounts(rows, col.TOTAL_1) + amounts(rows, col.TOTAL_2) == 0
        cells = {
            tr("Stratum"): results.labels(strata),
            tr("Earlier"): column(amounts(rows, col.TOTAL_1)),
            tr("Later"): column(amounts(rows, col.TOTAL_2)),
            tr("Change"): Numbers(map(percent_change, ratio)),
            tr("Its limits"): Numbers(
                tr("{low} to {high}").format(low=percent_change(low), high=percent_change(high))
                if np.isfinite(low + high)
                else EMPTY
                for low, high in zip(lower, upper)
            ),
            tr("Verdict"): [tr_stored(verdict) for verdict in np.where(no_fish, "", optional_text(rows, col.VERDICT))],
            tr("Status"): statuses(rows),
        }
        yield tag("h3", tr("{name}: {earlier} to {later}").format(name=name, earlier=earlier, later=later))
        yield table(cells, strong=strata == ALL)
        if ALL in strata and (note := strata_compared(results, rows[strata == ALL])):
            yield small(note)
    yield small(
        tr(
            "Only stream that held water in both surveys is compared, so these numbers of fish can be below the "
            "totals. 'Unclear' means that the surveys cannot tell, not that nothing changed."
        )
    )


def _text_or(rows: pd.DataFrame, name: str, default: str) -> np.ndarray:
    text = optional_text(rows, name)
    return np.where(text == "", default, text)


def presence_names(patches: pd.DataFrame, sites: SiteEstimates) -> np.ndarray:
    """Each row's species, with the years if it pools several."""
    names = group_names(patches)
    years = sorted(set(sites[col.YEAR][sites[STATE] == VisitState.FISHED]) - {""})
    if len(years) < 2 or used(patches, col.YEAR):
        return names
    text = tr("{species} ({first} to {last} together)")
    return np.array([text.format(species=name, first=years[0], last=years[-1]) for name in names], dtype=object)


def patch_section(results: Results, sites: SiteEstimates) -> Iterator[Html]:
    """For each species: the map of verdicts, a row for each patch sampled, and the names of the others."""
    if (patches := results.patches) is None:
        return
    for name, rows in patches.groupby(presence_names(patches, sites)):
        yield tag("h3", name)
        if getattr(rows, "crs", None) is not None:
            placed = rows[~(rows.geometry.isna() | rows.geometry.is_empty).to_numpy()]
            if len(placed):
                about = tr("Map of the presence of {name} in each patch").format(name=name)
                yield picture(patch_map(placed, results.streams), about)
        is_unsampled = optional_text(rows, col.VERDICT) == UNSAMPLED
        if is_unsampled.sum() <= MOST_UNSAMPLED_ROWS:
            yield _patch_table(rows)
            continue
        yield _patch_table(rows[~is_unsampled])
        text = tr("Not sampled: {count:,} patches with {km} km of stream, numbered {names}.")
        km = number(amounts(rows, col.LENGTH_KM)[is_unsampled].sum(), 1)
        names = some_of(optional_text(rows, col.PATCH_ID)[is_unsampled], MOST_NAMED_PATCHES)
        yield tag("p", text.format(count=is_unsampled.sum(), km=km, names=names))
    yield small(
        tr(
            "Power is the protocol's chance of finding the species if it is there. The protocol lets fish be sparse at "
            "one site and common at the next; 'if even' is for a patch that is equally sparse throughout. Finding none "
            "never proves absence. A patch's length includes any lake or other stream in it that the frame leaves out."
        )
    )


def _patch_table(patches: pd.DataFrame) -> Html:
    names = optional_text(patches, col.PATCH_ID)
    needed = column(amounts(patches, col.N_MORE))
    for row in np.flatnonzero(has_flag(optional_text(patches, col.FLAGS), TOO_SMALL.code)):
        needed[row] = tr("more than fit")
    return table(
        {
            tr("Patch"): [name or (tr("outside patches") if names.any() else tr("whole survey")) for name in names],
            tr("Stream (km)"): column(amounts(patches, col.LENGTH_KM), 1),
            tr("Sites"): column(amounts(patches, col.N_SITES)),
            tr("Verdict"): [VERDICTS.get(verdict, verdict) for verdict in optional_text(patches, col.VERDICT)],
            tr("Power"): column(amounts(patches, col.POWER), 3),
            tr("Power if even"): column(amounts(patches, col.POWER_SHR), 3),
            tr("Sites still needed"): needed,
            tr("Chance of presence"): column(amounts(patches, col.P_PRESENT), 3),
            tr("Chance if even"): column(amounts(patches, col.P_PRES_SHR), 3),
        }
    )
