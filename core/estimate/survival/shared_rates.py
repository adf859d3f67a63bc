"""Cormack-Jolly-Seber models, in which occasions share their survival or capture probability (Lebreton et al. 1992)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit, xlogy

from ... import columns as col
from ..fitting.search import NOT_CONVERGED, RUN_OFF, Maximum, maximise
from .histories import OpenCounts
from .jolly_seber import Z

CONSTANT = "constant"
BY_SEASON = "season"
BY_INTERVAL = "interval"
BY_OCCASION = "occasion"
# Both varying fully is Jolly-Seber, whose last survival and capture probability cannot be told apart.
MODELS = (
    (CONSTANT, CONSTANT),
    (BY_SEASON, CONSTANT),
    (BY_INTERVAL, CONSTANT),
    (CONSTANT, BY_OCCASION),
    (BY_SEASON, BY_OCCASION),
)


@dataclass(frozen=True)
class SharedRates:
    """A fitted model. `rates` has a row an occasion."""

    survival_by: str
    capture_by: str
    maximum: Maximum
    rates: pd.DataFrame

    @property
    def name(self) -> str:
        """Such as `survival by season, capture constant`."""
        survival, capture = (by if by == CONSTANT else f"by {by}" for by in (self.survival_by, self.capture_by))
        return f"survival {survival}, capture {capture}"


def log_likelihood(counts: OpenCounts, ln_phi: np.ndarray, logit_p: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """lnL, and its gradient in each interval's ln survival and in the logit of the capture probability at its end.

    A fish released on i is next caught on j with chance p_j · Π phi · Π (1 − p). It is never seen again with chance
    chi_i = 1 − phi_i + phi_i (1 − p_(i+1)) chi_(i+1), which is 1 less the sum of those.
    """
    phi = np.exp(ln_phi)
    p = expit(logit_p)
    q = expit(-logit_p)
    caught = counts.marked[1:]
    missed = counts.skipped[1:]
    never_again = (counts.released - counts.seen_later)[:-1]
    chi = np.ones(len(phi) + 1)
    for i in reversed(range(len(phi))):
        chi[i] = -np.expm1(ln_phi[i]) + phi[i] * q[i] * chi[i + 1]
    height = (caught + missed) @ ln_phi + caught @ log_expit(logit_p) + missed @ log_expit(-logit_p)
    height += xlogy(never_again, chi[:-1]).sum()

    by_chi = never_again / chi[:-1]
    for i in range(1, len(phi)):
        by_chi[i] += by_chi[i - 1] * phi[i - 1] * q[i - 1]
    by_survival = caught + missed + by_chi * phi * (q * chi[1:] - 1)
    by_capture = caught * q - missed * p - by_chi * phi * p * q * chi[1:]
    return float(height), by_survival, by_capture


def fit_shared_rates(
    counts: OpenCounts, lengths: np.ndarray, seasons: np.ndarray, survival_by: str, capture_by: str
) -> SharedRates:
    """Fit one model. Survival over an interval of length t is S^t; `seasons` are those in which the intervals start."""
    intervals = np.arange(len(lengths))
    classes = {CONSTANT: 0 * intervals, BY_SEASON: pd.factorize(seasons)[0]}
    s_class = classes.get(survival_by, intervals)
    p_class = classes.get(capture_by, intervals)
    n_survivals = s_class.max() + 1
    # The search is on survival over a class's mean interval, since a yearly rate can be too near 0 to search on.
    usual = (np.bincount(s_class, lengths) / np.bincount(s_class))[s_class]

    def evaluate(point: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        return log_likelihood(counts, log_expit(point[s_class]) * lengths / usual, point[n_survivals + p_class])

    def gradient(point: np.ndarray) -> np.ndarray:
        _, by_survival, by_capture = evaluate(point)
        by_logit = by_survival * expit(-point[s_class]) * lengths / usual
        return np.concatenate([np.bincount(s_class, by_logit), np.bincount(p_class, by_capture)])

    maximum = maximise(lambda point: evaluate(point)[0], np.zeros(n_survivals + p_class.max() + 1), gradient)
    # An undetermined estimate is worth showing only if it is plainly 0 or 1.
    is_known = (~maximum.undetermined | (np.abs(maximum.estimate) > RUN_OFF)) & (maximum.verdict != NOT_CONVERGED)
    logit = np.where(is_known, maximum.estimate, np.nan)
    survival = _survival(logit[s_class], maximum.se[s_class], usual, lengths)
    p = expit(logit[n_survivals + p_class])
    capture = {col.P_CAPTURE: p, col.CAPTURE_SE: p * (1 - p) * maximum.se[n_survivals + p_class]}
    rates = pd.concat([survival, pd.DataFrame(capture, index=intervals + 1)], axis=1)
    return SharedRates(survival_by, capture_by, maximum, rates)


def _survival(logit: np.ndarray, se: np.ndarray, usual: np.ndarray, lengths: np.ndarray) -> pd.DataFrame:
    """Survival over each interval, with limits formed on the logit of S, the rate for one unit of time."""
    with np.errstate(all="ignore"):
        ln_S = log_expit(logit) / usual
        se_ln_S = se * expit(-logit) / usual
        dying = -np.expm1(ln_S)
        logit_S = ln_S - np.log(dying)
        phi = np.exp(ln_S * lengths)
        return pd.DataFrame(
            {
                col.SURVIVAL: phi,
                col.SURV_SE: phi * lengths * se_ln_S,
                col.SURV_LOWER: np.exp(lengths * log_expit(logit_S - Z * se_ln_S / dying)),
                col.SURV_UPPER: np.exp(lengths * log_expit(logit_S + Z * se_ln_S / dying)),
            }
        )
