"""What was sampled: the stream that the results are for, the stream left out, and what became of the sites."""

from __future__ import annotations

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import columns as col
from ..design.frame.record import km_by, one_bank
from ..estimate.site_estimates.site_estimates import SiteEstimates
from ..habitat.patches.patches import TOO_SMALL
from ..survey_file import layout
from ..survey_file.file import SurveyFile
from ..survey_file.true_bounds import stratum_order
from ..tables.fields import optional_text
from ..text import tr, tr_stored
from .markup import Html, bullets, column, small, table, tag
from .methods import DRAWS
from .results import Results, amounts, used
from .site_outcomes import sites_section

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
# The `patch_note` of stream that is not colder than the limit.
_TOO_WARM = "temperature"
# The frame's reasons that a reader would not know.
_PLAINLY = {
    "connector": tr("line that only joins two streams on the map"),
    "lake path": tr("line through a lake"),
}


def byline(results: Results) -> dict[str, str]:
    """Author, agency and today's date."""
    info = None if results.survey is None else results.survey.info
    return {
        tr("Author"): results.author or (info.author if info else ""),
        tr("Agency"): results.agency or (info.agency if info else ""),
        tr("Date"): datetime.date.today().isoformat(),
    }


def criteria(results: Results) -> list[str]:
    """What stream had to be, to be in the frame."""
    settings = results.settings
    found = [_WATER[settings["WATER"]]] if settings.get("WATER") in _WATER else []
    for name, words in _CRITERIA.items():
        if value := settings.get(name):
            found.append(words.format(value=", ".join(map(str, value)) if isinstance(value, list) else value))
    return found


def stream_table(results: Results) -> pd.DataFrame | None:
    """The km in the frame, and left out by reason; None without a survey file that records them."""
    if results.survey is None or results.survey.info.frame_km is None:
        return None
    info = results.survey.info
    km = {tr("In the frame"): info.frame_km or 0.0}
    for reason, length_km in sorted(_left_out_km(results.survey).items(), key=lambda item: -item[1]):
        km[tr("Left out: {reason}").format(reason=reason)] = length_km
    km[tr("All mapped stream")] = sum(km.values())
    return pd.DataFrame({tr("Stream"): list(km), tr("Length (km)"): list(km.values())})


def _plainly(reason: str) -> str:
    return _PLAINLY.get(reason) or tr_stored(reason)


def _left_out_km(file: SurveyFile) -> dict[str, float]:
    """By reason in words. The network tells why stream is outside patches."""
    km = {_plainly(reason): length_km for reason, length_km in file.info.left_out_km.items()}
    if layout.OUTSIDE_PATCHES not in file.info.left_out_km or file.excluded is None or file.network is None:
        return km
    if not (col.REACH_ID in file.excluded and {col.REACH_ID, col.PATCH_NOTE} <= set(file.network)):
        return km
    words = {}
    if (warmest := file.info.settings.get("MAX_TEMP")) is not None:
        words[_TOO_WARM] = tr("water of {celsius:g} °C or warmer").format(celsius=warmest)
    if shortest_km := file.info.settings.get("MIN_KM"):
        words[TOO_SMALL] = tr("patches of under {km:g} km").format(km=shortest_km)
    outside = file.excluded[file.excluded[col.EXCLUDED] == layout.OUTSIDE_PATCHES]
    notes = outside[col.REACH_ID].map(dict(zip(file.network[col.REACH_ID], file.network[col.PATCH_NOTE])))
    del km[_plainly(layout.OUTSIDE_PATCHES)]
    for note, length_km in km_by(outside.assign(note=notes.fillna(layout.OUTSIDE_PATCHES)), "note").items():
        reason = words.get(note) or _plainly(note)
        km[reason] = km.get(reason, 0) + length_km
    return km


def what_was_sampled(results: Results, sites: SiteEstimates) -> Iterator[Html]:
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
                tr("{km:,.1f} km of {reason}").format(km=km, reason=_plainly(reason))
                for reason, km in info.doubtful_km.items()
            )
            facts[tr("In the frame, but perhaps not fishable")] = doubts
        yield bullets(f"{name}: {value}" for name, value in facts.items())
        cells = {tr("Stream"): list(stream[tr("Stream")]), tr("Length (km)"): column(stream[tr("Length (km)")], 1)}
        yield table(cells, strong=stream.index == 0)
        yield small(
            tr("The frame is the stream from which sites were drawn. No result applies to the stream left out.")
        )
    yield tag("h3", tr("Sites"))
    yield from sites_section(results, sites)
    yield from _draw(results, sites)


def _each_site(estimates: SiteEstimates) -> pd.DataFrame:
    return estimates.source[~estimates.rows[col.SITE_ID].duplicated().to_numpy()]


def draw_table(results: Results, estimates: SiteEstimates) -> pd.DataFrame | None:
    """A row for each stratum that sites were drawn from; None if they carry no record of a draw."""
    sites = _each_site(estimates)
    if not used(sites, col.DESIGN):
        return None
    fields = {name: amounts(sites, name) for name in (col.GRP_UNITS, col.GRP_SITES, col.WEIGHT)}
    groups = pd.DataFrame(fields).groupby(optional_text(sites, col.DRAW_GROUP)).mean().drop("", errors="ignore")
    groups = groups.loc[sorted(groups.index, key=stratum_order)]
    units = None if results.survey is None else results.survey.units
    km = {} if units is None else km_by(one_bank(units), col.STRATUM)
    labels = results.labels(groups.index)
    return pd.DataFrame(
        {
            tr("Stratum"): labels,
            tr("Its name in the layers"): np.where(groups.index == labels, "", groups.index),
            tr("Stream (km)"): [km.get(name, np.nan) for name in groups.index],
            tr("Units to draw from"): groups[col.GRP_UNITS].to_numpy(),
            tr("Sites drawn"): groups[col.GRP_SITES].to_numpy(),
            tr("Mean design weight"): groups[col.WEIGHT].to_numpy(),
        }
    )


def _draw(results: Results, estimates: SiteEstimates) -> Iterator[Html]:
    sites = _each_site(estimates)
    if (strata := draw_table(results, estimates)) is None:
        yield tag("p", tr("The sites carry no record of a random draw."))
        return
    facts = {
        tr("Method"): [DRAWS.get(code, code) for code in used(sites, col.DESIGN)],
        tr("Random seed"): used(sites, col.SEED),
        tr("Drawn with version"): used(sites, col.WS_VERSION),
    }
    yield tag("h3", tr("The draw"))
    yield bullets(f"{name}: {', '.join(values)}" for name, values in facts.items() if values)
    decimals = {tr("Stream (km)"): 1, tr("Units to draw from"): 0, tr("Sites drawn"): 0, tr("Mean design weight"): 1}
    yield table(
        {name: column(cells, decimals[name]) if name in decimals else list(cells) for name, cells in strata.items()}
    )
    if records := sorted(set(optional_text(sites, col.DRAW_SPEC)) - {""}):
        yield small(
            tr("For an analyst who repeats the draw, its record is: {record}").format(record=", ".join(records))
        )
