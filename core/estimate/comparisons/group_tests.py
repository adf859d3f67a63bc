"""Two-sided tests of a measure among groups. Each gives rows of the table of tests.

For two groups the pooled t is preferred, or Welch's if the variance ratio has P under `LEVEL`; for more, the ANOVA,
with Tukey-Kramer pairs. Levene's and Shapiro-Wilk's tests check the assumptions. Rank tests use the normal
approximation.
"""

from __future__ import annotations

import itertools
import warnings

import numpy as np
from scipy import stats

from ... import columns as col

LEVEL = 0.05
POOLED_T = "pooled t"
WELCH_T = "Welch's t"
ANOVA = "ANOVA"
TUKEY = "Tukey-Kramer"
# Beyond this many groups the pairs are too many to read, and slow to test.
MOST_GROUPS_FOR_PAIRS = 20
_FEWEST_FOR_SHAPIRO = 3
# Differences are rounded to this many digits of the largest, so that those equal on paper are tied.
_DIGITS = 10

Row = dict[str, object]


def _row(test: str, statistic: float, p_value: float, df: float = np.nan, df_error: float = np.nan) -> Row:
    """A statistic that is not finite, as when no group varies, has no P."""
    is_finite = np.isfinite(statistic)
    return {
        col.TEST: test,
        col.STATISTIC: statistic if is_finite else np.nan,
        col.DF: df,
        col.DF_ERROR: df_error,
        col.P_VALUE: p_value if is_finite else np.nan,
    }


def _t(test: str, estimate: float, se: float, df: float) -> Row:
    se = se if se > 10**-_DIGITS * abs(estimate) else np.nan
    reach = stats.t.ppf(1 - LEVEL / 2, df) * se
    row = _row(test, estimate / se, 2 * stats.t.sf(abs(estimate / se), df), df)
    return row | {col.ESTIMATE: estimate, col.SE: se, col.LOWER: estimate - reach, col.UPPER: estimate + reach}


def _anova(test: str, samples: list[np.ndarray]) -> Row:
    everything = np.concatenate(samples)
    df = len(samples) - 1
    df_error = len(everything) - len(samples)
    between = sum(len(sample) * (sample.mean() - everything.mean()) ** 2 for sample in samples)
    within = sum(len(sample) * sample.var() for sample in samples)
    is_constant = within <= 10 ** (-2 * _DIGITS) * (everything**2).sum()
    F = np.nan if is_constant else (between / df) / (within / df_error)
    return _row(test, F, stats.f.sf(F, df, df_error), df, df_error)


def normality(residuals: np.ndarray) -> list[Row]:
    """Shapiro and Wilk's test, if there are enough residuals and they vary."""
    if len(residuals) < _FEWEST_FOR_SHAPIRO or np.ptp(residuals) == 0:
        return []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Above 5,000 rows its P is approximate.
        return [_row("Shapiro-Wilk", *stats.shapiro(residuals / np.ptp(residuals)))]


def among_groups(samples: dict[str, np.ndarray]) -> list[Row]:
    """The tests of two or more independent groups, each of two rows or more."""
    values = list(samples.values())
    with np.errstate(all="ignore"):
        rows = _two_groups(samples) if len(samples) == 2 else _more_groups(samples)
    residuals = [sample - sample.mean() for sample in values]
    return [*rows, _anova("Levene", [np.abs(own) for own in residuals]), *normality(np.concatenate(residuals))]


def _two_groups(samples: dict[str, np.ndarray]) -> list[Row]:
    (first_name, first), (second_name, second) = samples.items()
    n = np.array([len(first), len(second)])
    variance = np.array([first.var(ddof=1), second.var(ddof=1)])
    difference = second.mean() - first.mean()
    pooled = _t(POOLED_T, difference, np.sqrt((n - 1) @ variance / (n.sum() - 2) * (1 / n).sum()), n.sum() - 2)
    parts = variance / n
    welch = _t(WELCH_T, difference, np.sqrt(parts.sum()), parts.sum() ** 2 / (parts**2 / (n - 1)).sum())
    larger = int(np.argmax(variance))
    F = variance[larger] / variance[1 - larger]
    df = (n[larger] - 1, n[1 - larger] - 1)
    unequal_p = 2 * min(stats.f.sf(F, *df), stats.f.cdf(F, *df))
    (welch if unequal_p < LEVEL else pooled)[col.PREFERRED] = True
    ranks = _row("Mann-Whitney", *stats.mannwhitneyu(second, first, method="asymptotic"))
    rows = [pooled, welch, ranks, _row("variance ratio", F, unequal_p, *df)]
    return [row | {col.GROUP: second_name, col.VERSUS: first_name} for row in rows]


def _more_groups(samples: dict[str, np.ndarray]) -> list[Row]:
    values = list(samples.values())
    k = len(values)
    H, p_value = stats.kruskal(*values)
    rows = [_anova(ANOVA, values) | {col.PREFERRED: True}, _row("Kruskal-Wallis", H, p_value, k - 1)]
    if k > MOST_GROUPS_FOR_PAIRS or np.isnan(rows[0][col.P_VALUE]):
        return rows
    df = sum(map(len, values)) - k
    mean_square = sum(len(sample) * sample.var() for sample in values) / df
    critical = stats.studentized_range.ppf(1 - LEVEL, k, df) / np.sqrt(2)
    for (first_name, first), (second_name, second) in itertools.combinations(samples.items(), 2):
        difference = second.mean() - first.mean()
        se = np.sqrt(mean_square * (1 / len(first) + 1 / len(second)))
        q = np.sqrt(2) * abs(difference) / se
        pair = {col.GROUP: second_name, col.VERSUS: first_name, col.ESTIMATE: difference, col.SE: se}
        limits = {col.LOWER: difference - critical * se, col.UPPER: difference + critical * se}
        rows.append(_row(TUKEY, q, stats.studentized_range.sf(q, k, df), df) | pair | limits)
    return rows


def against_zero(values: np.ndarray, t_name: str) -> list[Row]:
    """The t and signed-rank tests that two or more values, or paired differences, are centred on 0."""
    with np.errstate(all="ignore"):
        t = _t(t_name, values.mean(), values.std(ddof=1) / np.sqrt(len(values)), len(values) - 1)
        rounded = np.round(values / np.abs(values).max(), _DIGITS)
        rounded = rounded[np.abs(rounded) > 0]
        ranks = stats.rankdata(np.abs(rounded))
        positive = ranks[rounded > 0].sum()
        # The variance of that sum is a quarter of the sum of the squared ranks, with or without ties.
        z = np.maximum(abs(positive - ranks.sum() / 2) - 0.5, 0) / np.sqrt((ranks**2).sum() / 4)
    signed = _row("signed-rank", positive if len(ranks) else np.nan, 2 * stats.norm.sf(z))
    return [t | {col.PREFERRED: True}, signed, *normality(values)]
