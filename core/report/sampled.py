"""What was sampled: the stream that the results are for, the stream left out, and what became of the sites."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from .. import columns as col
from ..design.frame.record import km_by, one_bank
from ..estimate.site_estimates.site_estimates import STATE, SiteEstimates, VisitState
from ..survey_file import layout
from ..survey_file.states import NO_YEAR, SiteStates
from ..tables.fields import optional_text
from ..text import tr, tr_stored
from .markup import Html, bullets, column, small, table, tag
from .methods import DRAWS
from .results import Results, amounts, used

# The settings of a design that keep stream out of the frame. A layer is recorded as its number of features.
_CRITERIA = {
    "MAX_TEMP": tr("water colder than {value:g} °C"),
    "MIN_KM": tr("patches of at least {value:g} km"),
    "N_PATCHES": tr("{value:g} of the patches"),
    "PATCH_IDS": tr("the chosen patches {value}"),
    "MIN_ORDER": tr("stream order {value:g} or more"),
    "MAX_ORDER": tr("stream order {value:g} or less"),
    "MIN_DRAIN_KM2": tr("draining at least {value:g} km²"),
    "MAX_DRAIN_KM2": tr("draining at most {value:g} km²"),
    "MIN_WIDTH_M": tr("at least {value:g} m wide"),
    "MAX_WIDTH_M": tr("at most {value:g} m wide"),
    "EXCLUDE_TYPES": tr("not of the types {value}"),
    "LAKES": tr("outside lakes"),
    "CLOSED_LAND": tr("outside closed land"),
    "ELIGIBLE": tr("meeting the rule {value}"),
}
_WATER = {"perennial": tr("perennial streams"), "perennial_and_seasonal": tr("perennial and seasonal streams")}
_OUTCOMES = {
    layout.FISHED: tr("Fished"),
    layout.DRY: tr("Dry"),
    layout.TOO_BIG: tr("Too big to fish"),
    layout.REFUSED: tr("Access refused"),
    layout.INACCESSIBLE: tr("Unreachable"),
}
_NOT_FISHED = tr("Others not fished")
_SPARES_USED = tr("Of these, spares that replaced a site")
_TEMPERATURE_CLASS = re.compile(r"(?:< (?P<below>[\d.]+)|>= (?P<above>[\d.]+)|(?P<low>[\d.]+)-(?P<high>[\d.]+)) °C")
_OPEN_ORDER_CLASS = re.compile(r"order (\d+)\+")


def byline(results: Results) -> dict[str, str]:
    """Author, agency and today's date."""
    info = None if results.survey is None else results.survey.info
    return {
        tr("Author"): results.author or (info.author if info else ""),
        tr("Agency"): results.agency or (info.agency if info else ""),
        tr("Date"): datetime.date.today().isoformat(),
    }


def _settings(results: Results) -> dict:
    return {} if results.survey is None else results.survey.info.settings


def criteria(results: Results) -> list[str]:
    """What stream had to be, to be in the frame."""
    settings = _settings(results)
    found = [_WATER[settings["WATER"]]] if settings.get("WATER") in _WATER else []
    for name, words in _CRITERIA.items():
        if value := settings.get(name):
            found.append(words.format(value=", ".join(map(str, value)) if isinstance(value, list) else value))
    return found


def true_labels(results: Results) -> dict[str, str]:
    """Strata whose names reach beyond the design's limits: under a limit of 15 °C, `>= 13 °C` is `13-15 °C`."""
    warmest = _settings(results).get("MAX_TEMP")
    largest = _settings(results).get("MAX_ORDER")

    def cooled(found: re.Match) -> str:
        low = found["above"] or found["low"]
        high = float(found["below"] or found["high"] or "inf")
        if not warmest or high <= warmest or (low and float(low) >= warmest):
            return found[0]
        return f"{low}-{warmest:g} °C" if low else f"< {warmest:g} °C"

    def closed(found: re.Match) -> str:
        if not largest or int(found[1]) > largest:
            return found[0]
        return f"order {found[1]}" if int(found[1]) == largest else f"order {found[1]}-{largest:g}"

    names = set() if results.totals is None else set(optional_text(results.totals, col.STRATUM))
    labels = {name: _OPEN_ORDER_CLASS.sub(closed, _TEMPERATURE_CLASS.sub(cooled, name)) for name in names}
    return {name: label for name, label in labels.items() if label != name}


def stream_table(results: Results) -> pd.DataFrame | None:
    """The km in the frame, and left out by reason; None without a survey file that records them."""
    if results.survey is None or results.survey.info.frame_km is None:
        return None
    info = results.survey.info
    km = {tr("In the frame"): info.frame_km or 0.0}
    for reason, length_km in sorted(info.left_out_km.items(), key=lambda item: -item[1]):
        km[tr("Left out: {reason}").format(reason=tr_stored(reason))] = length_km
    km[tr("All mapped stream")] = sum(km.values())
    return pd.DataFrame({tr("Stream"): list(km), tr("Length (km)"): list(km.values())})


def site_table(results: Results, sites: SiteEstimates) -> pd.DataFrame:
    """A row a year, with the number of sites that had each outcome."""
    rows = _outcomes_in_estimates(sites) if results.survey is None else _outcomes_in_file(results.survey.states)
    rows["outcome"] = rows["outcome"].map(_OUTCOMES).fillna(_NOT_FISHED)
    counts = pd.crosstab(rows[col.YEAR], rows["outcome"])
    counts = counts[[name for name in (*_OUTCOMES.values(), _NOT_FISHED) if name in counts]]
    counts[tr("All sites")] = counts.sum(axis=1)
    counts[_SPARES_USED] = rows.groupby(col.YEAR)["is_spare"].sum()
    return counts.rename_axis(index=tr("Year"), columns=None).reset_index()


def _outcomes_in_file(states: SiteStates) -> pd.DataFrame:
    seasons = []
    for year in states.seasons or [states.latest]:
        state = states.counted(year)
        season = pd.DataFrame({"outcome": state, "is_spare": states.is_spare})
        season[col.YEAR] = "" if year == NO_YEAR else str(year)
        seasons.append(season[~state.isin([layout.IN_RESERVE, layout.NOT_DUE])])
    return pd.concat(seasons, ignore_index=True)


def _outcomes_in_estimates(sites: SiteEstimates) -> pd.DataFrame:
    rows = pd.DataFrame(sites.rows[[col.SITE_ID, col.YEAR, STATE]])
    tests = [sites[STATE] == VisitState.FISHED, sites[STATE] == VisitState.DRY]
    reasons = [layout.REFUSED, layout.INACCESSIBLE]
    tests += [optional_text(sites.source, col.OUTCOME) == reason for reason in reasons]
    rows["outcome"] = np.select(tests, [layout.FISHED, layout.DRY, *reasons], "")
    rows["is_spare"] = optional_text(sites.source, col.ROLE) == "spare"
    rows = rows[~rows["is_spare"] | (rows["outcome"] != "")]
    if len(years := set(rows[col.YEAR]) - {""}) == 1:  # A site that was never visited has no year.
        rows = rows.assign(**{col.YEAR: years.pop()})
    return rows.sort_values(STATE, kind="stable").drop_duplicates([col.SITE_ID, col.YEAR], keep="last")


def what_was_sampled(results: Results, sites: SiteEstimates, labels: Mapping[str, str]) -> Iterator[Html]:
    """The stream, the sites and the draw."""
    stream = stream_table(results)
    if results.survey is not None and stream is not None:
        info = results.survey.info
        facts = {
            tr("Source of the stream lines"): info.source or tr("the survey's own layer; no publisher was recognised"),
            tr("Criteria"): "; ".join(criteria(results)) or tr("none recorded"),
        }
        if info.doubtful_km:
            doubts = ", ".join(
                tr("{km:,.1f} km {reason}").format(km=km, reason=tr_stored(reason))
                for reason, km in info.doubtful_km.items()
            )
            facts[tr("In the frame, but perhaps not fishable")] = doubts
        yield bullets(f"{name}: {value}" for name, value in facts.items())
        cells = {tr("Stream"): list(stream[tr("Stream")]), tr("Length (km)"): column(stream[tr("Length (km)")], 1)}
        yield table(cells, strong=stream.index == 0)
        note = tr("The frame is the stream from which sites were drawn. No result applies to the stream left out.")
        if info.settings.get("MAX_TEMP") is not None:
            note += " " + tr("Stream of {celsius:g} °C or warmer is outside patches.").format(
                celsius=info.settings["MAX_TEMP"]
            )
        yield small(note)
    counts = site_table(results, sites)
    yield tag("h3", tr("Sites"))
    yield table({tr("Year"): list(counts[tr("Year")]), **{name: column(counts[name]) for name in counts.columns[1:]}})
    yield from _draw(results, sites, labels)


def _draw(results: Results, estimates: SiteEstimates, labels: Mapping[str, str]) -> Iterator[Html]:
    sites = estimates.source[~estimates.rows[col.SITE_ID].duplicated().to_numpy()]
    if not used(sites, col.DESIGN):
        yield tag("p", tr("The sites carry no record of a random draw."))
        return
    facts = {
        tr("Method"): [DRAWS.get(code, code) for code in used(sites, col.DESIGN)],
        tr("Random seed"): used(sites, col.SEED),
        tr("Settings"): sorted(set(optional_text(sites, col.DRAW_SPEC)) - {""}),
        tr("Drawn with version"): used(sites, col.WS_VERSION),
    }
    yield tag("h3", tr("The draw"))
    yield bullets(f"{name}: {', '.join(values)}" for name, values in facts.items() if values)
    fields = {name: amounts(sites, name) for name in (col.GRP_UNITS, col.GRP_SITES, col.WEIGHT)}
    groups = pd.DataFrame(fields).groupby(optional_text(sites, col.DRAW_GROUP)).mean().drop("", errors="ignore")
    units = None if results.survey is None else results.survey.units
    km = {} if units is None else km_by(one_bank(units), col.STRATUM)
    yield table(
        {
            tr("Stratum"): [labels.get(name, name) for name in groups.index],
            tr("Its name in the layers"): [name if name in labels else "" for name in groups.index],
            tr("Stream (km)"): column((km.get(name, np.nan) for name in groups.index), 1),
            tr("Units in the frame"): column(groups[col.GRP_UNITS]),
            tr("Sites drawn"): column(groups[col.GRP_SITES]),
            tr("Mean design weight"): column(groups[col.WEIGHT], 1),
        }
    )
