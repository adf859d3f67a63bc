"""The geology and logging classes of Connolly (1996), from maps of the land upstream of each reach.

The age of a cut is the mean by area over its run of years, rounded. A class is NULL where it depends on unmapped
geology, or on cuts without a year.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..tables.fields import require_column, with_columns
from ..text import tr
from .overlay import valid_polygons
from .stations import length_by_class, percent_of_length, report_missing
from .upstream import REMEDY, Upstream, is_chosen, rounded, without_overlaps

GEOLOGY = tr("the geology")
HARVEST = tr("the harvest polygons")
NEITHER = "neither"
EARLIEST_YEAR = 1700
LATEST_YEAR = 2200
# Banks count as all cut, or all uncut, with this much to spare for slivers.
BANK_SLACK_PCT = 1.0


class GeologyRule(NamedTuple):
    """Which polygons are of each rock, and the least share (%) of a catchment that gives it that class."""

    polygons: gpd.GeoDataFrame
    basalt: pd.Series | None
    sandstone: pd.Series | None
    basalt_pct: float = 40.0
    sandstone_pct: float = 100.0


class LoggingRule(NamedTuple):
    """Harvest polygons, and when a catchment counts as unlogged or logged.

    Attributes:
        uncut_pct: Least share never cut, for unlogged.
        cut_pct, within_years: Least share cut within so many consecutive years, for logged.
        ages: Classes of years since that cut.
        bank_m: The land this near the streams must be all uncut, or all in that cut. 0 makes no such test.
    """

    polygons: gpd.GeoDataFrame
    year_field: str | None
    survey_year: int
    uncut_pct: float = 80.0
    cut_pct: float = 80.0
    within_years: int = 5
    ages: str = "20-30, 40-60"
    bank_m: float = 0.0


def classify_catchments(
    network: gpd.GeoDataFrame,
    catchments: gpd.GeoDataFrame,
    *,
    geology: GeologyRule | None = None,
    logging: LoggingRule | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> tuple[gpd.GeoDataFrame, float]:
    """The network with the classes and the shares behind them, and the length without a catchment (%).

    Args:
        network: A built network.
        catchments: Polygons with `reach_id`, delineated for this network.
        geology: The map and limits for the geology class; None for no such class.
        logging: The map and limits for the logging class; None for no such class.
        feedback: Receives progress, the length in each class, and warnings.
    """
    if geology is None and logging is None:
        raise SurveyError(tr("There is nothing to class the catchments by; give geology, harvest polygons or both."))
    upstream = Upstream(network, catchments, feedback)
    missing_pct = report_missing(upstream.reaches, upstream.missing, tr("a catchment upstream"), REMEDY, feedback)
    found: dict[str, object] = {}
    if geology is not None:
        found |= _geology(upstream, geology, feedback.part(0, 0.5))
    if logging is not None:
        found |= _logging(upstream, logging, feedback.part(0.5, 1))
    return with_columns(upstream.reaches.layer, found, feedback), missing_pct


def _named(upstream: Upstream, names: np.ndarray, unknown: np.ndarray, why: str, feedback: Feedback) -> pd.Series:
    """Class names, empty where unknown, with a note of each one's length."""
    classes = pd.Series(names, dtype="string").mask(unknown | upstream.missing)
    lengths = length_by_class(upstream.reaches, classes).dropna().to_numpy()
    listed = "; ".join(f"{name}, {km:,.2f} km" for name, km in lengths)
    feedback.note(tr("Stream by class: {listed}.").format(listed=listed))
    if (unknown := unknown & ~upstream.missing).any():
        feedback.warn(
            tr("{percent:.3g} % of the stream length has no class: {why}.").format(
                percent=percent_of_length(upstream.reaches, unknown), why=why
            )
        )
    return classes


def _geology(upstream: Upstream, rule: GeologyRule, feedback: Feedback) -> dict[str, object]:
    if rule.basalt is None or rule.sandstone is None:
        raise SurveyError(
            tr("The geology needs two expressions; say which polygons are basalt and which are sandstone.")
        )
    is_basalt = is_chosen(rule.basalt, rule.polygons, "basalt", feedback)
    is_sandstone = is_chosen(rule.sandstone, rule.polygons, "sandstone", feedback)
    if (both := is_basalt & is_sandstone).any():
        raise SurveyError(
            tr("Feature {feature} of {geology} is both basalt and sandstone; narrow an expression.").format(
                feature=rule.polygons.index[both][0], geology=GEOLOGY
            )
        )
    shapes = without_overlaps(valid_polygons(rule.polygons, upstream.reaches.layer, GEOLOGY), feedback.part(0, 0.3))
    other, basalt, sandstone = upstream.percents(shapes, is_basalt + 2 * is_sandstone, 3, feedback.part(0.3, 1))

    def name(basalt: np.ndarray, sandstone: np.ndarray) -> np.ndarray:
        met = [rounded(basalt) >= rule.basalt_pct, rounded(sandstone) >= rule.sandstone_pct]
        return np.select(met, ["basalt", "sandstone"], NEITHER)

    names = name(basalt, sandstone)
    unmapped = 100 - other - basalt - sandstone
    unknown = (name(basalt + unmapped, sandstone) != names) | (name(basalt, sandstone + unmapped) != names)
    why = tr("it depends on land that the geology does not cover")
    return {
        col.GEOL_CLASS: _named(upstream, names, unknown, why, feedback),
        col.BASALT_PCT: rounded(basalt),
        col.SANDST_PCT: rounded(sandstone),
    }


def _logging(upstream: Upstream, rule: LoggingRule, feedback: Feedback) -> dict[str, object]:
    ages = _age_classes(rule.ages)
    year = _harvest_years(rule)
    shapes = valid_polygons(rule.polygons, upstream.reaches.layer, HARVEST)
    if (later := year > rule.survey_year).any():
        feedback.note(
            tr("{count:,} harvest polygons date from after {survey_year} and are not counted.").format(
                count=later.sum(), survey_year=rule.survey_year
            )
        )
    # Land cut twice is as old as its last cut. Code 0 is for cuts without a year, which may be the last.
    year = np.nan_to_num(year[~later])
    shapes = without_overlaps(shapes[~later], feedback.part(0, 0.3), np.where(year > 0, -year, -np.inf))
    years = np.union1d(year, [0])
    codes = np.searchsorted(years, year)
    shares = np.array(list(upstream.percents(shapes, codes, len(years), feedback.part(0.3, 0.7))))
    cut_pct = shares.sum(axis=0)
    if not (cut_pct > 0).any():
        feedback.warn(tr("No harvest polygon lies in any catchment, so all are unlogged; check the polygons' CRS."))

    # A row for each run of years that starts with a cut; the first row, of undated cuts, stays empty.
    runs = (years[:, None] <= years) & (years < years[:, None] + rule.within_years) & (years > 0)
    best = np.nan_to_num(runs @ shares).argmax(axis=0)
    in_run = shares * runs[best].T
    run_pct = in_run.sum(axis=0)
    unlogged = rounded(100 - cut_pct) >= rule.uncut_pct
    logged = rounded(run_pct) >= rule.cut_pct
    unknown = ~unlogged & ~logged & (rounded(run_pct + shares[0]) >= rule.cut_pct)
    age = np.where(logged, rule.survey_year - years @ in_run / np.maximum(run_pct, 1e-9), np.nan).round()
    if rule.bank_m > 0:
        land = upstream.banks(rule.bank_m)
        banks = np.array(list(upstream.percents(shapes, codes, len(years), feedback.part(0.7, 1), land)))
        unlogged &= banks.sum(axis=0) <= BANK_SLACK_PCT
        logged &= (banks * runs[best].T).sum(axis=0) >= 100 - BANK_SLACK_PCT
    met = [unlogged, *(logged & (age >= young) & (age <= old) for young, old in ages)]
    names = np.select(met, ["unlogged", *(f"logged {young}-{old} y" for young, old in ages)], NEITHER)
    return {
        col.LOG_CLASS: _named(upstream, names, unknown, tr("it depends on cuts that have no year"), feedback),
        col.CUT_PCT: rounded(cut_pct),
        col.CUT_AGE: age,
    }


def _age_classes(text: str) -> list[tuple[int, int]]:
    spans = [re.fullmatch(r"\s*(\d+)\s*[-–]\s*(\d+)\s*", part) for part in re.split("[,;]", text)]
    ages = sorted((int(span[1]), int(span[2])) for span in spans if span)
    apart = all(old < young for (_, old), (young, _) in zip(ages, ages[1:]))
    if len(ages) < len(spans) or not apart or any(young > old for young, old in ages):
        raise SurveyError(
            tr("The age classes '{text}' cannot be read; give spans that do not overlap, as 20-30, 40-60.").format(
                text=text
            )
        )
    return ages


def _harvest_years(rule: LoggingRule) -> np.ndarray:
    """The year in a number, a date or a date as text; NaN for empty, 0 and negative codes."""
    if not rule.year_field:
        raise SurveyError(
            tr("No year field is chosen for the harvest polygons; choose the one with the year of cutting.")
        )
    text = require_column(rule.polygons, rule.year_field, HARVEST).astype("string").fillna("").str.strip()
    blank = text.str.fullmatch(r"|0(\.0)?|-9+(\.0)?").to_numpy(dtype=bool)
    found = text.str.extract(r"(?<!\d)(\d{4})(?:\d{4})?(?!\d)")[0]
    year = np.where(blank, np.nan, found.astype("Float64").to_numpy(dtype=float, na_value=np.nan))
    if (bad := ~blank & ~((year >= EARLIEST_YEAR) & (year <= LATEST_YEAR))).any():
        raise SurveyError(
            tr(
                "Field '{year_field}' of {harvest} holds '{text}' at feature {feature}; give a year of four digits, or "
                "a date."
            ).format(
                year_field=rule.year_field, harvest=HARVEST, text=text[bad].iloc[0], feature=some_of(text.index[bad], 3)
            )
        )
    return year
