"""From an array of catches to a table of removal estimates, each with its limits, status, flags and verdict."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import columns as col
from ..cautions import Cautions, flag_text
from ..errors import SurveyError, require_choice
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..text import tr
from . import site_status as state
from . import stopping
from .limit_kinds import respell_limits
from .removal import removal, site_limits
from .removal.removal import Catches

MAXIMUM_LIKELIHOOD = "maximum_likelihood"
CARLE_STRUB = "carle_strub"
ZIPPIN = "zippin"
PROFILE = "profile"
LOG_NORMAL = "log_normal"
NORMAL = "normal"
LARGE_SAMPLE = "large_sample"
FULL = "full"
ESTIMATORS = {MAXIMUM_LIKELIHOOD: removal.maximum_likelihood, CARLE_STRUB: removal.carle_strub, ZIPPIN: removal.zippin}
_ROWS_AT_A_TIME = 10_000
# The two-sided confidence level whose z gives a one-sided test at 5 %.
_RISE_CONFIDENCE = 0.90
# Shepard (2010): the shares of N caught below which an estimate is badly inflated, and doubtful.
INFLATED_BELOW_SHARE = 0.5
DOUBTFUL_BELOW_SHARE = 0.7
# Shepard (2010): two passes with a lower capture probability call for a third.
THIRD_ADVISED_BELOW_P = 0.8
_ROUNDING = 1e-9
# Connolly (1996): the variance needs this catch with two passes, and this N with more.
MIN_CATCH_FOR_VARIANCE = 10
MIN_N_FOR_VARIANCE = 50


@dataclass(frozen=True)
class RemovalOptions:
    """How removal estimates are made.

    Attributes:
        method: `maximum_likelihood`, `carle_strub` or `zippin`.
        limits: `profile`, `log_normal` (also spelt `log-normal` or `log`) or `normal`.
        variance: Zippin's `large_sample` or `full` form.
        confidence: Of the limits, as a share.
        cv_limit_pct: The coefficient of variation at which a crew may stop.
    """

    method: str = MAXIMUM_LIKELIHOOD
    limits: str = PROFILE
    variance: str = LARGE_SAMPLE
    confidence: float = site_limits.DEFAULT_CONFIDENCE
    cv_limit_pct: float = stopping.DEFAULT_CV_PCT

    def __post_init__(self) -> None:
        require_choice(tr("removal method"), self.method, *ESTIMATORS)
        object.__setattr__(self, "limits", respell_limits(self.limits, LOG_NORMAL))
        require_choice(tr("kind of limits"), self.limits, PROFILE, LOG_NORMAL, NORMAL)
        require_choice(tr("variance"), self.variance, LARGE_SAMPLE, FULL)
        if not 0 < self.confidence < 1:
            raise SurveyError(
                tr("The confidence level is {confidence}; give a share between 0 and 1, such as 0.95.").format(
                    confidence=self.confidence
                )
            )


DEFAULT_REMOVAL = RemovalOptions()


def estimate_removal(
    by_pass: ArrayLike, options: RemovalOptions = DEFAULT_REMOVAL, feedback: Feedback = DEFAULT_FEEDBACK
) -> pd.DataFrame:
    """A removal estimate for each row of catches, where NaN is a pass not made.

    Args:
        by_pass: Catches, with a row a sample and a column a pass. A flat list is one sample.
        options: The estimator, its variance and its limits.
        feedback: For progress.

    Returns:
        A row for each: `passes`, `caught`, `n_hat`, `n_se`, `n_lower`, `n_upper`, `p_capture`, `method`, `status`,
        `flags`, `stop_rule`, `equal_p`, `equal_chi2`, `capture_se`, `se_large` and `se_full`. What cannot be estimated
        is NaN, and so is the upper limit where it is infinite or nothing was caught.
    """
    catches = Catches.of(by_pass)
    parts = []
    for start in range(0, max(len(catches.T), 1), _ROWS_AT_A_TIME):
        feedback.progress(start / max(len(catches.T), 1))
        parts.append(_estimates(catches[start : start + _ROWS_AT_A_TIME], options))
    return pd.concat(parts, ignore_index=True)


def _estimates(catches: Catches, options: RemovalOptions) -> pd.DataFrame:
    k, T = catches.k, catches.T
    N = np.where(_rises_beyond_chance(catches), np.nan, ESTIMATORS[options.method](catches))
    p = removal.capture_probability(catches, N)
    large = removal.large_sample_variance(N, p, k)
    full = removal.full_variance(N, p, k)
    variance = np.where(np.isnan(full), large, full) if options.variance == FULL else large
    lower, upper = _limits(catches, N, variance, options)
    chi_square, p_value = removal.equal_catchability(catches, N)
    empty = (k > 0) & (T == 0)
    enough = stopping.may_stop(catches, options.cv_limit_pct) | (empty & (k > 1))
    flags = _flags(catches, N, p) | {
        state.UNEQUAL_CATCHABILITY: p_value <= stopping.CATCHABILITY_LEVEL,
        state.NO_UPPER_LIMIT: np.isinf(upper),
        state.FULL_VARIANCE_FAILED: np.isnan(full) & ~np.isnan(N) & (options.variance == FULL),
    }
    return pd.DataFrame(
        {
            col.PASSES: np.where(k > 0, k, np.nan),
            col.CAUGHT: np.where(k > 0, T, np.nan),
            col.N_HAT: np.where(empty, 0, N),
            col.N_SE: np.where(empty, 0, np.sqrt(variance)),
            col.N_LOWER: np.where(empty, 0, lower),
            col.N_UPPER: np.where(np.isinf(upper), np.nan, upper),
            col.P_CAPTURE: p,
            col.METHOD: np.where(k > 0, options.method, None),
            col.STATUS: _status(catches, N),
            col.FLAGS: flag_text(flags, len(k)),
            col.STOP_RULE: np.where(k > 0, np.where(enough, state.STOP, state.CONTINUE), None),
            col.EQUAL_P: p_value,
            col.EQUAL_CHI2: chi_square,
            col.CAPTURE_SE: np.sqrt(removal.capture_probability_variance(N, p, k)),
            col.SE_LARGE: np.sqrt(large),
            col.SE_FULL: np.sqrt(full),
        }
    )


def _rises_beyond_chance(catches: Catches) -> np.ndarray:
    """Whether later passes caught more than any constant p explains (one-sided, 5 %), so that no estimator applies.

    As p nears 0, each caught fish is equally likely to come on any pass. The number of passes that it escapes then has
    mean (k − 1)/2 and variance (k² − 1)/12.
    """
    k, T = catches.k, catches.T
    excess = catches.passes_escaped - T * (k - 1) / 2
    return excess > site_limits.normal_deviate(_RISE_CONFIDENCE) * np.sqrt(T * (k**2 - 1) / 12)


def _limits(catches: Catches, N: np.ndarray, variance: np.ndarray, options: RemovalOptions) -> site_limits.Limits:
    if options.limits == PROFILE:
        lower, upper = site_limits.profile_limits(catches, options.confidence)
    else:
        limits_of = site_limits.normal_limits if options.limits == NORMAL else site_limits.log_normal_limits
        lower, upper = limits_of(catches.T, N, variance, options.confidence)
    # The profile is that of maximum likelihood; the other estimators can lie outside it.
    return site_limits.rounded_outward((np.minimum(lower, N), np.maximum(upper, N)))


def _status(catches: Catches, N: np.ndarray) -> np.ndarray:
    in_order = {
        state.NOT_SAMPLED: catches.k == 0,
        state.NO_CATCH: catches.T == 0,
        state.FISHED_ONCE: catches.k == 1,
        state.NO_DEPLETION: np.isnan(N),
        state.WEAK_DEPLETION: ~catches.declines,
        state.ALL_AT_FIRST: catches.first == catches.T,
    }
    return np.select(list(in_order.values()), list(in_order), state.OK).astype(object)


def _flags(catches: Catches, N: np.ndarray, p: np.ndarray) -> Cautions:
    """Shepard's (2010) shares caught and third pass, and the sizes below which Connolly (1996) doubts the variance."""
    k = catches.k
    T = catches.T
    q = 1 - p
    two_passes_enough = (N * p**3 > 16 * q**2 * (1 + q)) & (T >= MIN_CATCH_FOR_VARIANCE)
    too_few_fish = np.where(k == 2, ~two_passes_enough, N < MIN_N_FOR_VARIANCE)
    return {
        state.CATCH_NOT_FALLING: (k > 1) & (T > 0) & ~catches.declines,
        state.UNDER_HALF_CAUGHT: T < INFLATED_BELOW_SHARE * N,
        state.UNDER_70_PCT_CAUGHT: (T >= INFLATED_BELOW_SHARE * N) & (T < DOUBTFUL_BELOW_SHARE * N),
        state.THIRD_ADVISED: (k == 2) & (p < THIRD_ADVISED_BELOW_P - _ROUNDING),
        state.ROUGH_SE: ~np.isnan(N) & (too_few_fish | (p == 1)),
    }
