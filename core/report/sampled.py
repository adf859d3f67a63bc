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
from .markup import Html, bullets, column, small, table, tag
from .methods import DRAWS
from .results import Results, amounts, used

# The settings of a design that keep stream out of the frame. A layer is recorded as its number of features.
_CRITERIA = {
    "MAX_TEMP": "water colder than {:g} °C",
    "MIN_KM": "patches of at least {:g} km",
    "N_PATCHES": "{:g} of the patches",
    "PATCH_IDS": "the chosen patches {}",
    "MIN_ORDER": "stream order {:g} or more",
    "MAX_ORDER": "stream order {:g} or less",
    "MIN_DRAIN_KM2": "draining at least {:g} km²",
    "MAX_DRAIN_KM2": "draining at most {:g} km²",
    "MIN_WIDTH_M": "at least {:g} m wide",
    "MAX_WIDTH_M": "at most {:g} m wide",
    "EXCLUDE_TYPES": "not of the types {}",
    "LAKES": "outside lakes",
    "CLOSED_LAND": "outside closed land",
    "ELIGIBLE": "meeting the rule {}",
}
_WATER = {"perennial": "perennial streams", "perennial_and_seasonal": "perennial and seasonal streams"}
_OUTCOMES = {
    layout.FISHED: "Fished",
    layout.DRY: "Dry",
    layout.TOO_BIG: "Too big to fish",
    layout.REFUSED: "Access refused",
    layout.INACCESSIBLE: "Unreachable",
}
_NOT_FISHED = "Others not fished"
_SPARES_USED = "Of these, spares that replaced a site"
_TEMPERATURE_CLASS = re.compile(r"(?:< (?P<below>[\d.]+)|>= (?P<above>[\d.]+)|(?P<low>[\d.]+)-(?P<high>[\d.]+)) °C")
_OPEN_ORDER_CLASS = re.compile(r"order (\d+)\+")


def byline(results: Results) -> dict[str, str]:
    """Author, agency and today's date."""
    info = None if results.survey is None else results.survey.info
    return {
        "Author": results.author or (info.author if info else ""),
        "Agency": results.agency or (info.agency if info else ""),
        "Date": datetime.date.today().isoformat(),
    }


def _settings(results: Results) -> dict:
    return {} if results.survey is None else results.survey.info.settings


def criteria(results: Results) -> list[str]:
    """What stream had to be, to be in the frame."""
    settings = _settings(results)
    found = [_WATER[settings["WATER"]]] if settings.get("WATER") in _WATER else []
    for name, words in _CRITERIA.items():
        if value := settings.get(name):
            found.append(words.format(", ".join(map(str, value)) if isinstance(value, list) else value))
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
    km = {"In the frame": info.frame_km or 0.0}
    for reason, length_km in sorted(info.left_out_km.items(), key=lambda item: -item[1]):
        km[f"Left out: {reason}"] = length_km
    km["All mapped stream"] = sum(km.values())
    return pd.DataFrame({"Stream": list(km), "Length (km)": list(km.values())})


def site_table(results: Results, sites: SiteEstimates) -> pd.DataFrame:
    """A row a year, with the number of sites that had each outcome."""
    rows = _outcomes_in_estimates(sites) if results.survey is None else _outcomes_in_file(results.survey.states)
    rows["outcome"] = rows["outcome"].map(_OUTCOMES).fillna(_NOT_FISHED)
    counts = pd.crosstab(rows[col.YEAR], rows["outcome"])
    counts = counts[[name for name in (*_OUTCOMES.values(), _NOT_FISHED) if name in counts]]
    counts["All sites"] = counts.sum(axis=1)
    counts[_SPARES_USED] = rows.groupby(col.YEAR)["is_spare"].sum()
    return counts.rename_axis(index="Year", columns=None).reset_index()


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
            "Source of the stream lines": info.source or "the survey's own layer; no publisher was recognised",
            "Criteria": "; ".join(criteria(results)) or "none recorded",
        }
        if info.doubtful_km:
            doubts = ", ".join(f"{km:,.1f} km {reason}" for reason, km in info.doubtful_km.items())
            facts["In the frame, but perhaps not fishable"] = doubts
        yield bullets(f"{name}: {value}" for name, value in facts.items())
        cells = {"Stream": list(stream["Stream"]), "Length (km)": column(stream["Length (km)"], 1)}
        yield table(cells, strong=stream.index == 0)
        note = "The frame is the stream from which sites were drawn. No result applies to the stream left out."
        if info.settings.get("MAX_TEMP") is not None:
            note += f" Stream of {info.settings['MAX_TEMP']:g} °C or warmer is outside patches."
        yield small(note)
    counts = site_table(results, sites)
    yield tag("h3", "Sites")
    yield table({"Year": list(counts["Year"]), **{name: column(counts[name]) for name in counts.columns[1:]}})
    yield from _draw(results, sites, labels)


def _draw(results: Results, estimates: SiteEstimates, labels: Mapping[str, str]) -> Iterator[Html]:
    sites = estimates.source[~estimates.rows[col.SITE_ID].duplicated().to_numpy()]
    if not used(sites, col.DESIGN):
        yield tag("p", "The sites carry no record of a random draw.")
        return
    facts = {
        "Method": [DRAWS.get(code, code) for code in used(sites, col.DESIGN)],
        "Random seed": used(sites, col.SEED),
        "Settings": sorted(set(optional_text(sites, col.DRAW_SPEC)) - {""}),
        "Drawn with version": used(sites, col.WS_VERSION),
    }
    yield tag("h3", "The draw")
    yield bullets(f"{name}: {', '.join(values)}" for name, values in facts.items() if values)
    fields = {name: amounts(sites, name) for name in (col.GRP_UNITS, col.GRP_SITES, col.WEIGHT)}
    groups = pd.DataFrame(fields).groupby(optional_text(sites, col.DRAW_GROUP)).mean().drop("", errors="ignore")
    units = None if results.survey is None else results.survey.units
    km = {} if units is None else km_by(one_bank(units), col.STRATUM)
    yield table(
        {
            "Stratum": [labels.get(name, name) for name in groups.index],
            "Its name in the layers": [name if name in labels else "" for name in groups.index],
            "Stream (km)": column((km.get(name, np.nan) for name in groups.index), 1),
            "Units in the frame": column(groups[col.GRP_UNITS]),
            "Sites drawn": column(groups[col.GRP_SITES]),
            "Mean design weight": column(groups[col.WEIGHT], 1),
        }
    )
