"""When to stop fishing a unit: Connolly's (1996) rules, and the tables that crews take to the stream."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .removal import removal
from .removal.removal import Catches

# The rows and columns of Connolly's tables 4.1 to 4.3.
FIRST_CATCHES = (*range(1, 21), 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
SECOND_CATCHES = tuple(range(1, 21))
DEFAULT_CV_PCT = 12.5
# Far above the usual 0.05, because the test has little power on small catches.
CATCHABILITY_LEVEL = 0.20
FULL_VARIANCE_ABOVE = 10
# Limits are inclusive, and some catches, such as 30 and 6 at 5 %, lie exactly on them.
_ROUNDING = 1e-9


def may_stop(catches: Catches, cv_limit_pct: float = DEFAULT_CV_PCT, whole_fish: bool = False) -> np.ndarray:
    """Whether the passes made are enough: Zippin's N exists, its CV is within the limit, and catchability is equal.

    From three passes on, the variance is the full one if c₁ > 10, and the test must give P > 0.20. `whole_fish`
    then rounds N as Connolly's printed tables do.
    """
    beyond_two = catches.k > 2
    N = removal.zippin(catches)
    if whole_fish:
        N = np.where(beyond_two, removal.zippin_whole_fish(catches), N)
    p = removal.capture_probability(catches, N)
    variance = np.where(
        beyond_two & (catches.first > FULL_VARIANCE_ABOVE),
        removal.full_variance(N, p, catches.k),
        removal.large_sample_variance(N, p, catches.k),
    )
    _, p_value = removal.equal_catchability(catches, N)
    return (100 * np.sqrt(variance) / N <= cv_limit_pct + _ROUNDING) & ~(p_value <= CATCHABILITY_LEVEL)


def second_pass_limits(cv_limit_pct: float = DEFAULT_CV_PCT, first: Sequence[int] = FIRST_CATCHES) -> pd.DataFrame:
    """For each first-pass catch `c1`, the largest second-pass catch `c2_max` at which a crew may stop (table 4.1)."""
    trials = pd.DataFrame([(c1, c2) for c1 in first for c2 in range(c1)], columns=["c1", "c2_max"])
    return trials[may_stop(Catches.of(trials), cv_limit_pct)].groupby("c1", as_index=False).max()


def third_pass_ranges(
    cv_limit_pct: float = DEFAULT_CV_PCT,
    first: Sequence[int] = FIRST_CATCHES,
    second: Sequence[int] = SECOND_CATCHES,
    whole_fish: bool = False,
) -> pd.DataFrame:
    """For each `c1` and `c2`, the third-pass catches `c3_min` to `c3_max` at which a crew may stop (tables 4.2, 4.3).

    Both are missing where no third pass can be enough. Too few fish on the third pass also call for a fourth.
    """
    trials = pd.DataFrame([(c1, c2, c3) for c1 in first for c2 in second for c3 in range(c1)])
    trials.columns = ["c1", "c2", "c3"]
    trials["c3"] = trials["c3"].astype("Int64").where(may_stop(Catches.of(trials), cv_limit_pct, whole_fish))
    return trials.groupby(["c1", "c2"], as_index=False).agg(c3_min=("c3", "min"), c3_max=("c3", "max"))


def reduction_rule_minimum(reduction_pct: float, cv_limit_pct: float) -> int:
    """The smallest first-pass catch at which "stop once the catch falls by this much" meets the CV (table 4.4).

    c₁ ≥ r²(1 + r) / ((1 − r)²·CV²), where r = 1 − reduction.
    """
    r = 1 - reduction_pct / 100
    return int(np.ceil(r**2 * (1 + r) / ((1 - r) * cv_limit_pct / 100) ** 2 - _ROUNDING))


def third_pass_gain(first: ArrayLike, p: ArrayLike, whole_fish: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """How far a third pass would lower the standard error, in fish and in per cent, where N = c₁/p (table 4.5)."""
    p = np.asarray(p, dtype=float)
    N = np.asarray(first) / p
    two = np.sqrt(removal.large_sample_variance(N, p, 2))
    three = np.sqrt(removal.full_variance(np.floor(N + 0.5 + _ROUNDING) if whole_fish else N, p, 3))
    return two - three, 100 * (1 - three / two)
