"""Change between two surveys: the difference of their totals, and their ratio, which is apparent survival."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr, stdtrit

from .. import columns as col
from ..cautions import CautionKind, located, say
from ..errors import SurveyError, require_choice
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..tables.fields import find_column, numbers, optional_numbers, optional_text, require_column
from ..tables.matching import match_names
from .limit_kinds import respell_limits
from .revisits import Revisits
from .totals import area_totals as status
from .totals.expansion import MANY_DF

UNMATCHED = "unmatched"
NO_LIMITS = "no_limits"
SIZES_DIFFER = "sizes_differ"
INCREASE = "increase"
DECREASE = "decrease"
UNCLEAR = "unclear"
_KEYS = [col.SPECIES, col.SIZE_CLASS, col.STRATUM, col.PATCH_ID]
_WHEN = [col.YEAR, col.SURVEY]
_LABEL = "label"
_CAUTION_KINDS = (
    CautionKind(UNMATCHED, "there is a total in only one of the two surveys, and so no change"),
    CautionKind(
        SIZES_DIFFER, "the two totals are for different amounts of stream, so the change is not only in the fish"
    ),
    CautionKind(status.INCOMPLETE, "one of the two totals leaves out a stratum, so no verdict is given"),
)
# Two totals are for different amounts of stream if their sizes differ by more than this share.
SIZE_TOLERANCE = 0.01
# Keeps exp() from overflowing where a total is near 0.
_MAX_LOG_FACTOR = 50


@dataclass(frozen=True)
class ChangeOptions:
    """What to compare, and how.

    Attributes:
        earlier, later: A survey's year, its name, or both as in `2025 autumn`.
        confidence: Of the limits, as a share.
        ratio_limits: `log` (also spelt `log_normal` or `log-normal`), or `extremes` for Mitro's (1999) lower₂/upper₁
            to upper₂/lower₁, which are too wide.
    """

    earlier: str | None = None
    later: str | None = None
    confidence: float = 0.95
    ratio_limits: str = "log"

    def __post_init__(self) -> None:
        object.__setattr__(self, "ratio_limits", respell_limits(self.ratio_limits, "log"))
        require_choice("form of the ratio's limits", self.ratio_limits, "log", "extremes")


# Its other public name.
Options = ChangeOptions


def compare_surveys(
    totals: pd.DataFrame,
    later_totals: pd.DataFrame | None = None,
    options: ChangeOptions | None = None,
    revisits: Revisits | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> pd.DataFrame:
    """A row for each species and stratum: `totals` against `later_totals`, or each survey in it against the next.

    Args:
        totals: The output of Estimate totals, for one survey or several.
        later_totals: The later survey's totals, if they are a table of their own.
        options: Which surveys to compare, and the limits.
        revisits: The sites that the surveys have in common. Without it they are taken as independent.
        feedback: Hears each caution once, with the rows it applies to.
    """
    options = options or ChangeOptions()
    first = _read(totals, "the totals")
    if later_totals is None:
        pairs = _successive(first, options)
    else:
        pairs = [(_pick(first, options.earlier), _pick(_read(later_totals, "the later totals"), options.later))]
    tables = []
    for done, pair in enumerate(pairs):
        feedback.progress(done / len(pairs))
        keys, one, two = _aligned(*pair)
        correlation = np.zeros(len(keys)) if revisits is None else revisits.correlation(one, two, feedback)
        labels = {col.SURVEY_1: one[_LABEL].replace("", None), col.SURVEY_2: two[_LABEL].replace("", None)}
        tables.append(keys.assign(**labels, **_judged(one, two, change(one, two, correlation, options))))
    table = pd.concat(tables, ignore_index=True)
    names = pd.Series([" ".join(filter(None, key)) for key in table[[c for c in _KEYS if c in table]].to_numpy()])
    raised = {kind: (table[col.STATUS] == kind.code).to_numpy() for kind in _CAUTION_KINDS}
    say(located(raised, lambda rows: filter(None, names[rows]), noun=""), feedback)
    return table.drop(columns=[col.PAIRED_R] if revisits is None else [])


def change(
    one: pd.DataFrame, two: pd.DataFrame, correlation: np.ndarray, options: ChangeOptions
) -> dict[str, pd.Series]:
    """The difference and ratio of matching rows of `total`, `se`, `df`, `lower` and `upper`.

        SE² = SE₁² + SE₂² − 2r·SE₁·SE₂        ratio limits = (T₂/T₁)·exp(±t·√(CV₁² + CV₂² − 2r·CV₁·CV₂))

    t has Satterthwaite's degrees of freedom, or the smaller of the two where the same sites were used.
    """
    total_1, total_2 = one[col.TOTAL], two[col.TOTAL]
    se_1, se_2 = one[col.SE], two[col.SE]
    difference = total_2 - total_1
    ratio = total_2 / total_1.where(total_1 > 0)

    def combined(first: pd.Series, second: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series]:
        df = ((first**2 + second**2) ** 2 / (first**4 / one[col.DF] + second**4 / two[col.DF])).fillna(MANY_DF)
        df = df.where(correlation == 0, np.minimum(one[col.DF], two[col.DF]))
        se = np.sqrt((first**2 + second**2 - 2 * correlation * first * second).clip(0))
        return se, df, se * stdtrit(df, (1 + options.confidence) / 2)

    se, df, half_width = combined(se_1, se_2)
    # A survey that caught nothing has limits but no SE, so its limits are combined instead (Zou and Donner 2008).
    empty = (total_1 == 0) | (total_2 == 0)
    down = half_width.fillna(np.hypot(total_2 - two[col.LOWER], one[col.UPPER] - total_1).where(empty))
    up = half_width.fillna(np.hypot(two[col.UPPER] - total_2, total_1 - one[col.LOWER]).where(empty))
    extremes = two[col.LOWER] / one[col.UPPER], two[col.UPPER] / one[col.LOWER].where(one[col.LOWER] > 0)
    factor = np.exp(combined(se_1 / total_1, se_2 / total_2)[2].where(~empty).clip(upper=_MAX_LOG_FACTOR))
    by_extremes = empty | (options.ratio_limits == "extremes")
    return {
        col.TOTAL_1: total_1,
        col.TOTAL_2: total_2,
        col.CHANGE: difference,
        col.CHANGE_SE: se,
        col.CHANGE_LO: np.maximum(difference - down, -one[col.UPPER].fillna(np.inf)),
        col.CHANGE_UP: difference + up,
        col.CHANGE_P: 2 * stdtr(df, -(difference / se.where(se > 0)).abs()),
        col.RATIO: ratio,
        col.RATIO_LO: extremes[0].where(by_extremes, ratio / factor).where(ratio.notna()),
        col.RATIO_UP: extremes[1].where(by_extremes, ratio * factor).where(ratio.notna()),
        col.PAIRED_R: pd.Series(correlation),
    }


def _judged(one: pd.DataFrame, two: pd.DataFrame, result: dict[str, pd.Series]) -> dict[str, object]:
    """Add `overlap`, `verdict` and `status`."""
    lower, upper = result[col.CHANGE_LO], result[col.CHANGE_UP]
    differ = [(two[name] / one[name] - 1).abs() > SIZE_TOLERANCE for name in (col.LENGTH_KM, col.UNITS)]
    applies = {UNMATCHED: one[col.STATUS].isna() | two[col.STATUS].isna()}
    for name in status.CAUTIONS:
        applies[name] = (one[col.STATUS] == name) | (two[col.STATUS] == name)
        if name == status.INCOMPLETE:
            applies[SIZES_DIFFER] = differ[0].where(one[col.LENGTH_KM].notna(), differ[1]).astype(bool)
    applies[NO_LIMITS] = lower.isna() | upper.isna()
    state = np.select(list(applies.values()), list(applies), status.OK).astype(object)
    verdict = pd.Series(np.select([lower > 0, upper < 0], [INCREASE, DECREASE], UNCLEAR), dtype=object)
    judged = (lower.notna() | upper.notna()) & ~np.isin(state, (status.INCOMPLETE, SIZES_DIFFER))
    gap = np.maximum(one[col.LOWER] - two[col.UPPER], two[col.LOWER] - one[col.UPPER])
    overlap = (gap <= 0).astype("boolean").mask(gap.isna())
    return result | {col.OVERLAP: overlap, col.VERDICT: verdict.where(judged, None), col.STATUS: state}


def _read(table: pd.DataFrame, what: str) -> pd.DataFrame:
    remedy = "choose the output of Estimate totals"
    require_column(table, col.TOTAL, what, remedy)
    if not find_column(table, col.SE, col.UPPER):
        require_column(table, col.SE, what, remedy)
    rows = pd.DataFrame(
        {name: optional_text(table, name) for name in (*_KEYS, *_WHEN, col.DATE, col.STATUS, col.METHOD)}
    )
    for name in (col.TOTAL, col.SE, col.SE_AMONG, col.UPPER, col.DF, col.CONFIDENCE, col.LENGTH_KM, col.UNITS):
        rows[name] = optional_numbers(table, name, what)
    # Older reports print lower limits below zero.
    rows[col.LOWER] = numbers(table, col.LOWER, what) if find_column(table, col.LOWER) else np.nan
    if not find_column(table, col.SE):
        z = ndtri((1 + rows[col.CONFIDENCE].fillna(95) / 100) / 2)
        rows[col.SE] = (rows[col.UPPER] - rows[col.LOWER]) / (2 * z)
    rows[col.DF] = rows[col.DF].where(rows[col.DF] > 0, MANY_DF)
    rows[_LABEL] = (rows[col.YEAR] + " " + rows[col.SURVEY]).str.strip()
    return rows


def _pick(rows: pd.DataFrame, name: str | None) -> pd.DataFrame:
    if name is None:
        return rows
    for field in (_LABEL, *_WHEN):
        if (chosen := match_names(rows[field].to_numpy(dtype=object), [name]) == 0).any():
            return rows[chosen]
    known = some_of(filter(None, rows[_LABEL].unique()))
    raise SurveyError(
        f"There is no survey '{name}' in the totals; " + (f"choose from {known}." if known else "name none.")
    )


def _successive(rows: pd.DataFrame, options: ChangeOptions) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    if options.earlier or options.later:
        if not (options.earlier and options.later):
            raise SurveyError(
                "Only one of the two surveys is named; name both, or neither to compare each with the next."
            )
        return [(_pick(rows, options.earlier), _pick(rows, options.later))]
    surveys = rows.groupby(_LABEL)[[col.YEAR, col.DATE]].min().sort_values([col.YEAR, col.DATE])
    if len(surveys) < 2:
        raise SurveyError("The totals hold only one survey; give the later survey's totals as well.")
    if surveys.duplicated().any():
        raise SurveyError(f"The order of {some_of(surveys.index)} is not known; name the earlier and the later survey.")
    tables = [rows[rows[_LABEL] == label] for label in surveys.index]
    return list(zip(tables, tables[1:]))


def _aligned(one: pd.DataFrame, two: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The keys of all rows in either table, and each table in that order, with NaN where it has no such row."""
    keys = [name for name in _KEYS if (one[name] != "").any() and (two[name] != "").any()]
    if one[col.SIZE_CLASS].nunique() == two[col.SIZE_CLASS].nunique() == 1 and col.SIZE_CLASS in keys:
        keys.remove(col.SIZE_CLASS)  # One class followed as it grows into another.
    keys += [name for name in _WHEN if one[name].nunique() > 1 and two[name].nunique() > 1]
    two = two.copy()
    for name in keys:
        known = one[name].unique()
        at = match_names(two[name].to_numpy(dtype=object), list(known))
        two[name] = np.where(at >= 0, np.asarray(known, dtype=object)[at], two[name])
    names = [pd.Index(list(map(tuple, rows[keys].to_numpy())), tupleize_cols=False) for rows in (one, two)]
    if not (names[0].is_unique and names[1].is_unique):
        raise SurveyError(
            "A species and stratum has more than one total in one of the two surveys; name the earlier and the later "
            "survey, or select the rows to compare."
        )
    if not names[0].isin(names[1]).any():
        raise SurveyError(
            "The two surveys have no species and stratum in common; choose totals made with the same strata."
        )
    every = pd.Index(list(dict.fromkeys([*names[0], *names[1]])), tupleize_cols=False)
    one, two = (rows.set_axis(name).reindex(every).reset_index(drop=True) for rows, name in zip((one, two), names))
    return one[keys].fillna(two[keys]), one, two
