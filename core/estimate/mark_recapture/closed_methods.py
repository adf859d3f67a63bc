"""One population's estimate, limits and status, by the mark-recapture method chosen."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...text import tr
from ..removal.site_limits import log_normal_limits, normal_limits
from ..site_status import BAD_DATA, NO_CATCH, NO_RECAPTURES, NOT_POSSIBLE, OK
from . import closed_models
from .captures import BadCounts, Captures
from .closed_models import Estimate

AUTOMATIC = "automatic"
CHAPMAN = "Chapman"
DECKER = "Chapman (Decker)"
CHAO = "Chao Mt"
DARROCH = "Darroch Mt"
M0 = "M0"
SCHNABEL = "Schnabel"
USUAL = "usual"
LOG_NORMAL = "log-normal"
NORMAL = "normal"
# Rules of thumb below which an estimate can be badly biased. Chao's rests on the fish caught twice alone.
ENOUGH_RECAPTURES = 7
ENOUGH_CAUGHT_TWICE = 5


@dataclass(frozen=True)
class Outcome:
    """Fields are named as the output's columns. `fault` says why there is no estimate."""

    status: str
    occasions: float = np.nan
    caught: float = np.nan
    captures: float = np.nan
    recaptures: float = np.nan
    n_hat: float = np.nan
    n_se: float = np.nan
    n_lower: float = np.nan
    n_upper: float = np.nan
    method: str | None = None
    fault: str | None = None
    has_few_recaptures: bool = False
    is_pooled: bool = False


NO_FISH = Outcome(NO_CATCH, caught=0, captures=0, recaptures=0, n_hat=0, n_se=0, n_lower=0)


def estimate_population(record: Captures | BadCounts, method: str, limits: str) -> Outcome:
    """No estimate is made without a recapture, even by the methods that would give a finite one."""
    if isinstance(record, BadCounts):
        return Outcome(BAD_DATA, fault=str(record))
    if not record.individuals:
        return NO_FISH
    method = _best_method(record) if method == AUTOMATIC else method
    counted = Outcome(OK, record.occasions, record.individuals, record.captures, record.recaptures, method=method)
    halves = record.two_samples if method in (CHAPMAN, DECKER) else None
    recaptures = halves[2] if halves else record.recaptures
    if not recaptures:
        return replace(counted, status=NO_RECAPTURES, fault=tr("no fish was recaptured"))
    estimate = _estimate(record, method)
    if estimate is None:
        return replace(
            counted, status=NOT_POSSIBLE, fault=tr("the records do not hold what {method} needs").format(method=method)
        )
    estimate = replace(estimate, n_hat=max(estimate.n_hat, record.individuals))
    if method == DECKER and limits == USUAL:
        limits = NORMAL
    lower, upper = _limits(estimate, record.individuals, limits)
    is_few = recaptures < ENOUGH_RECAPTURES
    if method == CHAO:
        is_few = (record.twice or 0) < ENOUGH_CAUGHT_TWICE
    return replace(
        counted,
        n_hat=estimate.n_hat,
        n_se=np.sqrt(estimate.variance),
        n_lower=lower,
        n_upper=upper,
        has_few_recaptures=bool(is_few),
        is_pooled=halves is not None and record.occasions > 2,
    )


def _best_method(record: Captures) -> str:
    if record.occasions == 2 and record.two_samples:
        return CHAPMAN
    return SCHNABEL if record.only_on is None else CHAO


def _estimate(record: Captures, method: str) -> Estimate | None:
    """None where the records do not hold what the method needs."""
    if method in (CHAPMAN, DECKER) and record.two_samples:
        estimator = closed_models.chapman if method == CHAPMAN else closed_models.decker
        return estimator(*record.two_samples)
    if method == CHAO and record.only_on is not None and record.twice is not None:
        return closed_models.chao_mt(record.individuals, record.twice, record.only_on)
    if method == DARROCH and record.catches is not None and record.all_marked:
        return closed_models.darroch_mt(record.individuals, record.catches)
    if method == M0 and record.all_marked:
        return closed_models.null_m0(record.individuals, record.captures, record.occasions)
    if method == SCHNABEL and record.catches is not None and record.marks_at_large is not None:
        return closed_models.schnabel(record.catches, record.marks_at_large, record.recaptures)
    return None


def _limits(estimate: Estimate, individuals: float, limits: str) -> np.ndarray:
    if limits == USUAL and estimate.poisson_limits:
        return np.maximum(estimate.poisson_limits, individuals)
    limits_of = normal_limits if limits == NORMAL else log_normal_limits
    return np.ravel(limits_of(np.array([individuals]), np.array([estimate.n_hat]), np.array([estimate.variance])))
