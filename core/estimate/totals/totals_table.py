"""Totals as a table, as warnings in words, and on the stream lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...cautions import Caution, CautionKind, has_flag, located, names_with_groups, read_flags, say
from ...feedback import Feedback
from ...tables.fields import find_column, optional_text, require_column
from ...tables.matching import match_names
from ...text import tr
from ..site_estimates.site_estimates import group_names
from . import area_totals as status
from .area_totals import Result
from .calibration import LIKELY_LOW, PROTOCOL_DISAGREES, likely_low_remark, protocol_remarks
from .design_check import OTHER_FRAME
from .expansion import MANY_DF
from .extents import ALL, ONLY_STRATUM

# Sites without a result are assumed to be like the others. Above this share of the sites, that earns a warning.
MANY_MISSED = 0.2
MOST_HEADLINES = 20
_KEYS = [col.SPECIES, col.SIZE_CLASS, col.YEAR, col.SURVEY]
_COUNTS = [col.N_SITES, col.N_DRY, col.N_MISSED, col.N_FILLED]
_NUMBERS = [col.TOTAL, col.SE, col.SE_AMONG, col.LOWER, col.UPPER]
_DETAILS = [col.TOTAL_CV, col.DF, col.CALIB_SE, col.CAUGHT, col.PER_100M, col.SE_100M, col.PER_100M2, col.SE_100M2]
_SIZES = [col.UNITS, col.LENGTH_KM, col.TARGET_KM, col.AREA_M2]
_BIOMASS = [col.TOTAL_KG, col.SE_KG, col.LOWER_KG, col.UPPER_KG, col.G_PER_100M, col.G_PER_M2]
_CAUTION_KINDS = (
    CautionKind(status.NO_SIZE, tr("the strata give no size, so there is no total and ALL leaves it out")),
    CautionKind(status.NO_SITES, tr("no site was fished, so there is no total and ALL leaves it out")),
    CautionKind(
        status.NO_ESTIMATE,
        tr(
            "there is no total, as the fish are in sites without an estimate; the catch is a minimum, and a known "
            "efficiency in Estimate abundance can give more"
        ),
    ),
    CautionKind(
        status.HAND_PICKED, tr("every site was hand-picked, so there is no total; the fish caught are a minimum")
    ),
    CautionKind(status.INCOMPLETE, tr("a stratum without a total is left out"), logged=False),
    CautionKind(
        status.ONE_SITE, tr("the total rests on one site, which cannot show its precision, and may be far off")
    ),
    CautionKind(
        status.COLLAPSED, tr("the limits come from taking the strata of one site together, and err on the wide side")
    ),
    CautionKind(
        status.PATCHES_LEFT_OUT, tr("the total leaves out the patches in which no site was drawn"), logged=False
    ),
    CautionKind(status.ALL_DRY, tr("every site reached was dry; the rest may still hold water and fish")),
    CautionKind(status.NO_CATCH, tr("nothing was caught; the total is 0, but that does not show that there are none")),
    CautionKind(status.NO_SPREAD, tr("all sites had the same density, so the limits assume fish scattered at random")),
    CautionKind(
        status.EXTRAPOLATED,
        tr("part of the stream is in a patch that gave no result, and is assumed to be like the rest"),
    ),
    CautionKind(
        status.SITES_LEFT_OUT,
        tr("some sites had no usable result and were left out, so the total may be off"),
        logged=False,
    ),
    CautionKind(
        status.SITES_FILLED,
        tr("some sites' numbers are only rough stand-ins"),
        logged=False,
    ),
    OTHER_FRAME,
    LIKELY_LOW,
    PROTOCOL_DISAGREES,
)


@dataclass(frozen=True)
class Area:
    """A stratum, a patch or the whole frame, for one species in one survey.

    Attributes:
        size: `units`, `length_m` and `area_m2`.
        counts: Sites by what became of them.
        results: Fish, then biomass in grams if there is any.
        target: The part of `size` that the total is for, which is less by the share found dry.
        p_capture: The mean capture probability at its sites.
    """

    name: str
    size: dict[str, float]
    counts: dict[str, int]
    results: list[Result]
    target: dict[str, float] = field(default_factory=dict)
    method: str = ""
    p_capture: float = np.nan


def to_table(
    areas: Sequence[tuple[dict, Area]], name: str, keys: list[str], biomass: bool, confidence: float, scale: str
) -> pd.DataFrame:
    """A row an area, whose name goes in the column `name`."""
    amounts = [*_DETAILS, *(_BIOMASS if biomass else []), *_SIZES]
    columns = [
        *keys,
        name,
        *_NUMBERS,
        col.STATUS,
        *_COUNTS,
        *amounts,
        col.CONFIDENCE,
        col.LIMITS,
        col.METHOD,
        col.FLAGS,
    ]
    rows = [key | {name: area.name} | _row(area, confidence, scale) for key, area in areas]
    table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys([*_NUMBERS, *amounts, col.CONFIDENCE], float))
    for text in (*keys, name, col.STATUS, col.LIMITS, col.METHOD, col.FLAGS):
        table[text] = pd.Series([value or None for value in table[text]], dtype=object)
    if col.YEAR in keys:
        table[col.YEAR] = pd.to_numeric(table[col.YEAR]).astype("Int64")
    table = table.astype(dict.fromkeys(_COUNTS, "int64"))
    return table if table[col.SIZE_CLASS].notna().any() else table.drop(columns=col.SIZE_CLASS)


def _row(area: Area, confidence: float, scale: str) -> dict[str, object]:
    fish = area.results[0]
    total = fish.total
    length_m, area_m2 = (area.target.get(name) or np.nan for name in (col.LENGTH_M, col.AREA_M2))
    cautions = [name for name in status.CAUTIONS if name in fish.cautions]
    row = area.counts | {
        col.TOTAL: total.value,
        col.SE: total.se,
        col.SE_AMONG: np.sqrt(total.among),
        col.TOTAL_CV: total.se / total.value if total.value else np.nan,
        col.DF: total.limits_df if total.se > 0 and total.limits_df < MANY_DF / 2 else np.nan,
        col.CALIB_SE: total.shared_se,
        # Fish with no catch behind them mean that the site estimates do not give it.
        col.CAUGHT: np.nan if total.value > 0 and not fish.caught else fish.caught,
        col.PER_100M: 100 * total.value / length_m,
        col.SE_100M: 100 * total.se / length_m,
        col.PER_100M2: 100 * total.value / area_m2,
        col.SE_100M2: 100 * total.se / area_m2,
        col.UNITS: area.size[col.UNITS],
        col.LENGTH_KM: area.size[col.LENGTH_M] / 1000,
        col.TARGET_KM: area.target.get(col.LENGTH_M, np.nan) / 1000,
        col.AREA_M2: area.size[col.AREA_M2],
        col.CONFIDENCE: 100 * confidence,
        col.LIMITS: scale,
        col.METHOD: area.method,
        col.STATUS: cautions[0] if cautions else status.OK,
        col.FLAGS: "; ".join(cautions),
    }
    row[col.LOWER], row[col.UPPER] = fish.limits(confidence, scale)
    for biomass in area.results[1:]:
        grams = np.array([biomass.total.value, biomass.total.se, *biomass.limits(confidence, scale)])
        row |= dict(zip(_BIOMASS, [*grams / 1000, 100 * grams[0] / length_m, grams[0] / area_m2]))
    return row


def totals_cautions(totals: pd.DataFrame) -> list[Caution]:
    """The cautions that a table of totals carries. `ALL` is named only for those that it has from no stratum."""
    stratum = optional_text(totals, col.STRATUM)
    codes = [optional_text(totals, name) for name in (col.STATUS, col.FLAGS)]
    raised = read_flags(codes, _CAUTION_KINDS, plain=[status.OK])
    for kind, rows in raised.items():
        if (rows & (stratum != ALL)).any():
            raised[kind] = rows & (stratum != ALL)
    quoted = np.array([f"'{name}'" for name in stratum], dtype=object)
    return located(raised, names_with_groups(quoted, group_names(totals)), tr("stratum"))


def describe_cautions(totals: pd.DataFrame, borrow_pct: float, feedback: Feedback) -> None:
    """Log the cautions of the strata, and what was assumed to reach `ALL`."""
    say(totals_cautions(totals), feedback)
    for remark in protocol_remarks(totals)[:MOST_HEADLINES]:
        feedback.warn(remark)
    whole = (totals[col.STRATUM] == ALL).to_numpy()
    undersampled = whole & totals[col.STATUS].isin([status.INCOMPLETE, status.ONE_SITE]).to_numpy()
    if totals[col.SE][undersampled].isna().any():
        feedback.warn(
            tr(
                "ALL has no limits, because strata with one site or none are over {borrow_pct:g} % of the stream or of "
                "unknown size. Merge them with like strata, or raise that share in Estimate totals."
            ).format(borrow_pct=borrow_pct)
        )
    collapsed = has_flag(optional_text(totals, col.FLAGS), status.COLLAPSED)
    if totals[col.SE][undersampled & ~collapsed].notna().any():
        feedback.warn(tr("The limits of ALL were widened to allow for the small strata with one site or none."))
    missed = totals[col.N_MISSED][whole]
    seen = (totals[col.N_SITES] + totals[col.N_DRY])[whole]
    if missed.any():
        tell = feedback.warn if (missed > MANY_MISSED * (missed + seen)).any() else feedback.note
        tell(
            tr("Sites without a result (up to {missed} in a survey) are assumed to be like the other sites.").format(
                missed=missed.max()
            )
        )


def headline(totals: pd.DataFrame, feedback: Feedback) -> dict[str, object]:
    """Put the first rows of `ALL` in words, and give its row if there is only one."""
    rows = totals[(totals[col.STRATUM] == ALL).to_numpy()].to_dict("records")
    for row in rows[:MOST_HEADLINES]:
        name = " ".join(str(row[key]) for key in _KEYS if pd.notna(row.get(key))) or tr("Fish")
        total, lower, upper = (
            f"{row[key]:,.0f}".replace("nan", tr("unknown")) for key in (col.TOTAL, col.LOWER, col.UPPER)
        )
        limits = (
            tr("no limits")
            if pd.isna(row[col.LOWER])
            else tr("{percent:g} % limits {lower} to {upper}").format(
                percent=row[col.CONFIDENCE], lower=lower, upper=upper
            )
        )
        feedback.note(f"{name}: {total} ({limits}; {row[col.STATUS]}).")
    if remark := likely_low_remark(totals):
        feedback.note(remark)
    return rows[0] if len(rows) == 1 else {}


def totals_on_lines(
    totals: pd.DataFrame, lines: gpd.GeoDataFrame, feedback: Feedback, patches: list[str] | None = None
) -> gpd.GeoDataFrame:
    """Each stratum's row of `totals` on all its stream lines, as one multipart line; with `patches`, on theirs only."""
    if patches is not None and find_column(lines, col.PATCH_ID):
        lines = lines[match_names(optional_text(lines, col.PATCH_ID), patches) >= 0]
    rows = totals[(totals[col.STRATUM] != ALL).to_numpy()]
    names = list(rows[col.STRATUM].fillna("").unique())
    if names == [ONLY_STRATUM]:
        stratum = np.zeros(len(lines), dtype=int)
    else:
        require_column(lines, col.STRATUM, tr("the streams"), tr("choose the output of Delineate strata, or the frame"))
        stratum = match_names(optional_text(lines, col.STRATUM), names)
    if (stratum < 0).any():
        feedback.warn(
            tr("{count:,} stream lines are in no stratum of the totals, and are not mapped.").format(
                count=(stratum < 0).sum()
            )
        )
    parts, line = shapely.get_parts(lines.geometry.to_numpy(), return_index=True)
    keep = np.flatnonzero((stratum[line] >= 0) & (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING))
    keep = keep[np.argsort(stratum[line][keep], kind="stable")]
    merged = np.full(len(names), None, dtype=object)
    if keep.size:
        shapely.multilinestrings(parts[keep], indices=stratum[line][keep], out=merged)
    geometry = merged[match_names(rows[col.STRATUM].fillna("").to_numpy(dtype=object), names)]
    return gpd.GeoDataFrame(rows.reset_index(drop=True), geometry=geometry, crs=lines.crs)
