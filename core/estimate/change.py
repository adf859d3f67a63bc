"""Change between two surveys: the difference of their totals, and their ratio, which is apparent survival."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from .. import columns as col
from ..cautions import CautionKind, Cautions, flag_text, located, read_flags, say
from ..errors import require_choice
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..tables.fields import optional_text
from ..text import tr, tr_later
from .change_rows import KEYS, LABEL, matched_rows, pick_survey, read_totals, successive_surveys
from .change_strata import on_same_strata
from .limit_kinds import respell_limits
from .revisits import Revisits
from .totals import area_totals as status
from .totals.expansion import MANY_DF
from .totals.shared_errors import shared_covariance
from .wetted_stream import KEPT, Shares, on_same_stream, sizes_differ

UNMATCHED = "unmatched"
NO_LIMITS = "no_limits"
SIZES_DIFFER = "sizes_differ"
INCREASE = tr_later("increase")
DECREASE = tr_later("decrease")
UNCLEAR = tr_later("unclear")
WETTED_DIFFERS = CautionKind(
    "wetted_differs",
    tr(
        "the stream with water was not the same, so only that with water in both surveys is compared; fish may have "
        "moved into it or out of it, and '{ratio_all}' compares the whole totals"
    ).format(ratio_all=col.RATIO_ALL),
)
CAPTURE_DIFFERS = CautionKind(
    "capture_differs",
    tr(
        "the capture probability differs between the surveys, and removal runs lower where fish are harder to catch, "
        "so part of the change may not be in the fish"
    ),
)
FISH_SITES_MISSED = CautionKind(
    "fish_sites_missed",
    tr("no site that held the fish in one survey was fished in the other, so no verdict is given"),
)
FISH_WHERE_DRY = CautionKind("fish_where_dry", tr("all the fish were in stream that was dry in the other survey"))
_CAUTION_KINDS = (
    WETTED_DIFFERS,
    CAPTURE_DIFFERS,
    FISH_SITES_MISSED,
    FISH_WHERE_DRY,
    CautionKind(UNMATCHED, tr("there is a total in only one of the two surveys, and so no change")),
    CautionKind(
        SIZES_DIFFER, tr("the two totals are for different amounts of stream, so the change is not only in the fish")
    ),
    CautionKind(
        status.INCOMPLETE,
        tr("one of the two totals leaves out a stratum, so only the strata with a total in both can be compared"),
    ),
)
# Capture probabilities that differ by more than this are worth a warning.
CAPTURE_TOLERANCE = 0.1
# Keeps exp() from overflowing where a total is near 0.
_MAX_LOG_FACTOR = 50
_RATIO_P = "ratio_p"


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
        require_choice(tr("form of the ratio's limits"), self.ratio_limits, "log", "extremes")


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
    first = read_totals(totals, tr("the totals"))
    if later_totals is None:
        pairs = successive_surveys(first, options.earlier, options.later)
    else:
        pairs = [
            (
                pick_survey(first, options.earlier),
                pick_survey(read_totals(later_totals, tr("the later totals")), options.later),
            )
        ]
    tables = []
    for done, pair in enumerate(pairs):
        feedback.progress(done / len(pairs))
        tables.append(_compared(*matched_rows(*pair), options, revisits, feedback))
    table = pd.concat(tables, ignore_index=True)
    names = pd.Series([" ".join(filter(None, key)) for key in table[[c for c in KEYS if c in table]].to_numpy()])
    raised = read_flags([optional_text(table, name) for name in (col.STATUS, col.FLAGS)], _CAUTION_KINDS)
    say(located(raised, lambda rows: filter(None, names[rows]), noun=""), feedback)
    return table.drop(columns=[col.PAIRED_R] if revisits is None else [])


def _compared(
    keys: pd.DataFrame,
    one: pd.DataFrame,
    two: pd.DataFrame,
    options: ChangeOptions,
    revisits: Revisits | None,
    feedback: Feedback,
) -> pd.DataFrame:
    """The table of change for matching rows of two surveys."""
    missed = np.zeros(len(keys), dtype=bool)
    if revisits is not None:
        missed = revisits.fish_sites_missed(one, two) | revisits.fish_sites_missed(two, one)
    group = pd.factorize(pd.Series(list(map(tuple, keys.drop(columns=col.STRATUM, errors="ignore").to_numpy()))))[0]
    one, two, left_out, unlike = on_same_strata(one, two, group)
    has_fish = one[col.TOTAL] + two[col.TOTAL] > 0
    beside = {col.RATIO_ALL: two[col.TOTAL] / one[col.TOTAL].where((one[col.TOTAL] > 0) & ~unlike)}
    beside |= {col.WET_KM_1: one[col.TARGET_KM], col.WET_KM_2: two[col.TARGET_KM]}
    for name, rows in ((col.CAPTURE_1, one), (col.CAPTURE_2, two)):
        beside[name] = rows[col.P_CAPTURE].fillna(np.nan if revisits is None else revisits.p_capture(rows))

    if revisits is not None:
        one = one.assign(**{col.UPPER: revisits.upper_of_empty(one, two, options.confidence)})
        two = two.assign(**{col.UPPER: revisits.upper_of_empty(two, one, options.confidence)})
    shares = (Shares.whole(len(keys)),) * 2 if revisits is None else revisits.wet_in_both(one, two)
    one, two, wetted_differs = on_same_stream(one, two, shares, group, left_out)
    correlation = np.zeros(len(keys)) if revisits is None else revisits.correlation(one, two, feedback)
    shared = list(map(shared_covariance, one[col.SHARED_ERR].fillna(""), two[col.SHARED_ERR].fillna("")))
    result = change(one, two, correlation, options, np.array(shared) * one[KEPT] * two[KEPT])
    for name in result.keys() - {col.TOTAL_1, col.TOTAL_2, col.PAIRED_R}:
        result[name] = result[name].mask(unlike)
    cautions = {
        WETTED_DIFFERS: wetted_differs,
        CAPTURE_DIFFERS: ((beside[col.CAPTURE_1] - beside[col.CAPTURE_2]).abs() > CAPTURE_TOLERANCE).to_numpy(),
        FISH_SITES_MISSED: missed,
        FISH_WHERE_DRY: (has_fish & (one[col.TOTAL] + two[col.TOTAL] == 0)).to_numpy(),
    }
    labels = {col.SURVEY_1: one[LABEL].replace("", None), col.SURVEY_2: two[LABEL].replace("", None)}
    return keys.assign(**labels, **_judged(one, two, _agreeing(result), cautions), **beside)


def change(
    one: pd.DataFrame,
    two: pd.DataFrame,
    correlation: np.ndarray,
    options: ChangeOptions,
    shared: pd.Series | float = 0.0,
) -> dict[str, pd.Series]:
    """The difference and ratio of matching rows of `total`, `se`, `df`, `lower` and `upper`.

        SE² = SE₁² + SE₂² − 2r·SE₁·SE₂        ratio limits = (T₂/T₁)·exp(±t·√(CV₁² + CV₂² − 2r·CV₁·CV₂))

    r is the `correlation` from fishing the same sites, and that from errors with the covariance `shared`.
    t has Satterthwaite's degrees of freedom, or the smaller of the two where the same sites were used.
    """
    total_1, total_2 = one[col.TOTAL], two[col.TOTAL]
    se_1, se_2 = one[col.SE], two[col.SE]
    r = correlation + (shared / (se_1 * se_2).where(se_1 * se_2 > 0)).fillna(0)
    difference = total_2 - total_1
    ratio = total_2 / total_1.where(total_1 > 0)

    def combined(first: pd.Series, second: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series]:
        df = ((first**2 + second**2) ** 2 / (first**4 / one[col.DF] + second**4 / two[col.DF])).fillna(MANY_DF)
        df = df.where(correlation == 0, np.minimum(one[col.DF], two[col.DF]))
        se = np.sqrt((first**2 + second**2 - 2 * r * first * second).clip(0))
        return se, df, se * stdtrit(df, (1 + options.confidence) / 2)

    se, df, half_width = combined(se_1, se_2)
    # A survey that caught nothing has limits but no SE, so its limits are combined instead (Zou and Donner 2008).
    empty = (total_1 == 0) | (total_2 == 0)
    down = half_width.fillna(np.hypot(total_2 - two[col.LOWER], one[col.UPPER] - total_1).where(empty))
    up = half_width.fillna(np.hypot(two[col.UPPER] - total_2, total_1 - one[col.LOWER]).where(empty))
    extremes = two[col.LOWER] / one[col.UPPER], two[col.UPPER] / one[col.LOWER].where(one[col.LOWER] > 0)
    log_se, log_df, log_half_width = combined(se_1 / total_1, se_2 / total_2)
    log_t = np.log(ratio.where(~empty)) / log_se.where(log_se > 0)
    factor = np.exp(log_half_width.where(~empty).clip(upper=_MAX_LOG_FACTOR))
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
        _RATIO_P: 2 * stdtr(log_df, -log_t.abs()),
    }


def _agreeing(result: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """Where only one of the two intervals rules out no change, it is widened to the other's limit.

    They are different approximations, so they can disagree near the edge, and no verdict could then fit both.
    """
    result = dict(result)
    earlier = result[col.TOTAL_1]
    widened = pd.Series(False, index=earlier.index)
    for sign, of_change, of_ratio in ((1, col.CHANGE_LO, col.RATIO_LO), (-1, col.CHANGE_UP, col.RATIO_UP)):
        change_side = sign * result[of_change]
        ratio_side = sign * (result[of_ratio] - 1)
        only_change = (change_side > 0) & (ratio_side <= 0)
        only_ratio = (ratio_side > 0) & (change_side <= 0)
        result[of_change] = result[of_change].mask(only_change, earlier * (result[of_ratio] - 1))
        result[of_ratio] = result[of_ratio].mask(only_ratio, (1 + result[of_change] / earlier).clip(0))
        widened |= only_change
    result[col.CHANGE_P] = result[col.CHANGE_P].mask(widened, np.fmax(result[col.CHANGE_P], result.pop(_RATIO_P)))
    return result


def _judged(
    one: pd.DataFrame, two: pd.DataFrame, result: dict[str, pd.Series], cautions: Cautions
) -> dict[str, object]:
    """Add `overlap`, `verdict`, `status` and `flags`."""
    lower, upper = result[col.CHANGE_LO], result[col.CHANGE_UP]
    applies = {UNMATCHED: one[col.STATUS].isna() | two[col.STATUS].isna()}
    for name in status.CAUTIONS:
        applies[name] = (one[col.STATUS] == name) | (two[col.STATUS] == name)
        if name == status.INCOMPLETE:
            applies[SIZES_DIFFER] = sizes_differ(one, two)
    applies[NO_LIMITS] = lower.isna() | upper.isna()
    applies |= {kind.code: rows for kind, rows in cautions.items()}
    state = np.select(list(applies.values()), list(applies), status.OK).astype(object)
    verdict = pd.Series(np.select([lower > 0, upper < 0], [INCREASE, DECREASE], UNCLEAR), dtype=object)
    judged = (lower.notna() | upper.notna()) & (state != SIZES_DIFFER) & ~cautions[FISH_SITES_MISSED]
    judged &= (result[col.TOTAL_1] > 0) | (result[col.TOTAL_2] > 0) | ~cautions[WETTED_DIFFERS]
    gap = np.maximum(one[col.LOWER] - two[col.UPPER], two[col.LOWER] - one[col.UPPER])
    overlap = (gap <= 0).astype("boolean").mask(gap.isna())
    words = {col.VERDICT: verdict.where(judged, None), col.STATUS: state, col.FLAGS: flag_text(cautions, len(state))}
    return result | {col.OVERLAP: overlap} | words
