"""Redds in a river, from their distances to transects."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import kolmogorov

from ... import columns as col
from ...cautions import CautionKind, flag_text, located, say
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...field.options import DEFAULT_OPTIONS, ReadingOptions
from ...tables.cells import group_numbers
from ...tables.ledger import RowLedger
from ...text import tr
from ..site_status import OK
from .line_transect import HalfNormal, density_per_m2, encounter_cv, limit_factor
from .redd_tables import DISTANCE_M, LABEL, TRANSECT, read_redd_tables

NONE_SEEN = "none_seen"
TOO_FEW = "too_few"
ONE_TRANSECT = "one_transect"
FEWEST_REDDS = 3
ENOUGH_REDDS = 60
ENOUGH_TRANSECTS = 10
M2_A_HECTARE = 10_000
# Below this P, the detection curve fits badly.
FIT_LEVEL = 0.05

NO_ESTIMATE = CautionKind(
    "no_curve",
    tr("a curve needs {fewest_redds} redds, not all on the line, so there is no estimate").format(
        fewest_redds=FEWEST_REDDS
    ),
)
FEW_REDDS = CautionKind(
    "few_redds", tr("the curve rests on fewer than the {enough_redds} redds advised").format(enough_redds=ENOUGH_REDDS)
)
FEW_TRANSECTS = CautionKind(
    "few_transects",
    tr("there are fewer than the {enough_transects} transects advised").format(enough_transects=ENOUGH_TRANSECTS),
)
FLAT_CURVE = CautionKind("flat_curve", tr("redds do not thin out with distance, so all in the strip are taken as seen"))
POOR_FIT = CautionKind(
    "poor_fit", tr("the half-normal curve fits badly; look for rounded distances, or truncate the farthest")
)
NO_EMPTY = CautionKind(
    "no_empty_transect", tr("every transect has a redd; if empty ones were left out, the estimate is too high")
)
NO_AREA = CautionKind("no_area", tr("the area is not given, so there is a density but no total"))
_RESULTS = [
    col.TRUNCATE_M,
    col.STRIP_M,
    col.P_SEEN,
    col.REDDS_HA,
    col.TOTAL_CV,
    col.REDDS,
    col.SE,
    col.LOWER,
    col.UPPER,
]


def estimate_redds(
    redds: pd.DataFrame,
    transects: pd.DataFrame | None = None,
    area_m2: float | None = None,
    truncate_m: float | None = None,
    by_date: bool = True,
    one_curve: bool = False,
    picked: Mapping[str, str | None] | None = None,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
    ledger: RowLedger | None = None,
) -> pd.DataFrame:
    """Density and total with log-normal 95 % limits, a row for each stratum and date (Buckland and others 1993).

    Args:
        redds: A row a redd with its transect and perpendicular distance; a row without a distance is an empty transect.
        transects: A row a transect with its length, if `redds` does not give them.
        area_m2: The area that the transects sample, in place of the tables' own.
        truncate_m: Redds farther out are left out; None for the farthest seen.
        by_date: Whether each date is a survey. Otherwise each year is.
        one_curve: Whether all surveys share one detection curve.
        picked: The user's column of `redds` for any of `TRANSECT`, `DISTANCE_M` and `length_m`.
        options: Date order and decimal mark.
        feedback: Hears each caution.
        ledger: Is filled with the columns, rows and redds that were read.
    """
    if any(value is not None and not value > 0 for value in (area_m2, truncate_m)):
        raise SurveyError(tr("The area and the truncation distance must be above 0; leave them empty if unknown."))
    ledger = ledger or RowLedger()
    seen, walks = read_redd_tables(redds, transects, picked or {}, area_m2, options, feedback, ledger)
    if area_m2 is not None and walks[col.STRATUM].nunique() > 1:
        raise SurveyError(tr("One area cannot serve several strata; give each its own in a column 'area_m2'."))
    if truncate_m is not None:
        inside = seen[DISTANCE_M].round(6) <= truncate_m
        feedback.note(
            tr("{count:,} of {n_redds:,} redds are beyond {truncate_m:g} m, and are left out.").format(
                count=(~inside).sum(), n_redds=len(seen), truncate_m=truncate_m
            )
        )
        ledger.set_aside(LABEL, seen["position"][~inside].to_numpy(), f"beyond {truncate_m:g} m")
        seen = seen[inside]
    walks["seen"] = np.bincount(seen["walk"], minlength=len(walks))
    survey_keys = [col.STRATUM, col.YEAR]
    if by_date:
        survey_keys.append(col.DATE)
    keys = [name for name in survey_keys if walks[name].notna().any()]
    survey = group_numbers([walks[name] for name in keys]) if keys else np.zeros(len(walks), dtype=int)

    rows = []
    raised = []
    for number, walked in walks.groupby(survey):
        feedback.progress(number / (survey.max() + 1))
        distance_m = seen[DISTANCE_M] if one_curve else seen[DISTANCE_M][survey[seen["walk"]] == number]
        row, cautions = _survey_row(walked, distance_m.to_numpy(), truncate_m)
        rows.append({**walked[keys].iloc[0].to_dict(), **row})
        raised.append({**cautions, NO_EMPTY: transects is None and bool(walked["seen"].all())})
    table = pd.DataFrame(rows).reindex(
        columns=[*keys, col.TRANSECTS, col.EFFORT_M, col.AREA_M2, col.REDDS_SEEN, *_RESULTS, col.STATUS]
    )
    if col.YEAR in keys:
        table = table.astype({col.YEAR: "Int64"})
    if col.DATE in keys:
        table[col.DATE] = table[col.DATE].dt.date
    order = (NO_ESTIMATE, NO_AREA, FEW_REDDS, FEW_TRANSECTS, FLAT_CURVE, POOR_FIT, NO_EMPTY)
    applies = {caution: np.array([bool(of_row.get(caution)) for of_row in raised]) for caution in order}
    say(located(applies, lambda chosen: _names(table[chosen]), noun=""), feedback)
    return table.assign(**{col.FLAGS: flag_text(applies, len(table))})


def _names(surveys: pd.DataFrame) -> list[str]:
    keys = [name for name in (col.STRATUM, col.DATE if col.DATE in surveys else col.YEAR) if name in surveys]
    return list(surveys[keys].astype(str).agg(" ".join, axis=1)) if keys else []


def _survey_row(
    walks: pd.DataFrame, distance_m: np.ndarray, truncate_m: float | None
) -> tuple[dict[str, object], dict[CautionKind, bool]]:
    if walks[col.AREA_M2].nunique() > 1:
        raise SurveyError(
            tr(
                "The transects of one survey give different areas ({area_m2}); give the area of the whole stratum on "
                "each, or in the tool's parameter."
            ).format(area_m2=some_of(walks[col.AREA_M2].dropna().unique()))
        )
    # A transect walked twice is one sample of the river, with twice the effort.
    lines = walks.groupby(TRANSECT)[["seen", col.LENGTH_M]].sum()
    n_seen = int(lines["seen"].sum())
    effort_m = lines[col.LENGTH_M].sum()
    area_m2 = walks[col.AREA_M2].max()
    row = {col.TRANSECTS: len(lines), col.EFFORT_M: effort_m, col.AREA_M2: area_m2, col.REDDS_SEEN: n_seen}
    if not n_seen:
        return {**row, col.REDDS_HA: 0.0, col.REDDS: 0 * area_m2, col.STATUS: NONE_SEEN}, {}
    if len(distance_m) < FEWEST_REDDS or not distance_m.any():
        return {**row, col.STATUS: TOO_FEW}, {NO_ESTIMATE: True}

    curve = HalfNormal.fit(distance_m, truncate_m or distance_m.max())
    density = density_per_m2(n_seen, curve.strip_m, effort_m)
    cv = factor = np.nan
    if len(lines) > 1:
        cv_encounter = encounter_cv(lines["seen"].to_numpy(), lines[col.LENGTH_M].to_numpy())
        cv = np.hypot(cv_encounter, curve.cv)
        factor = limit_factor(cv_encounter, len(lines), curve.cv, curve.n_seen)
    total = density * area_m2
    results = (curve.width_m, curve.strip_m, curve.strip_m / curve.width_m, density * M2_A_HECTARE, cv)
    row.update(zip(_RESULTS, (*results, total, total * cv, total / factor, total * factor)))
    return {**row, col.STATUS: OK if len(lines) > 1 else ONE_TRANSECT}, {
        NO_AREA: np.isnan(area_m2),
        FEW_REDDS: curve.n_seen < ENOUGH_REDDS,
        FEW_TRANSECTS: len(lines) < ENOUGH_TRANSECTS,
        FLAT_CURVE: curve.steepness == 0,
        POOR_FIT: _fit_p(curve, distance_m) < FIT_LEVEL,
    }


def _fit_p(curve: HalfNormal, distance_m: np.ndarray) -> float:
    """P of the Kolmogorov-Smirnov test. It is lenient, since the curve was fitted to the same distances."""
    expected = curve.share_within(np.sort(distance_m))
    n = len(distance_m)
    gap = np.abs(expected - (np.arange(n) + 0.5) / n).max() + 0.5 / n
    return float(kolmogorov(gap * np.sqrt(n)))
