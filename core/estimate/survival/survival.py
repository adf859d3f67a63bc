"""Apparent survival between occasions, for each population in a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, Cautions, flag_text
from ...errors import SurveyError, require_choice
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...field.options import DEFAULT_OPTIONS, ReadingOptions
from ...text import tr
from ..fitting.ranking import rank_by_aicc
from ..fitting.search import REASONS
from ..site_status import OK
from ..studies.occasions import SEASON
from ..studies.parts import stacked, warn_by_part
from .catch_effort import catch_effort_survival
from .histories import OpenCounts
from .jolly_seber import jolly_seber
from .populations import Population, read_populations
from .shared_rates import BY_SEASON, CONSTANT, MODELS, SharedRates, fit_shared_rates

JOLLY_SEBER = "Jolly-Seber"
BEST_SHARED = "shared rates"
CATCH_EFFORT = "catch per effort"
# Under this many marked fish in a catch, or recaptures from a release, Jolly-Seber is badly biased.
FEW = 10
LEAST_OCCASIONS = 3
# Where one interval is this many times as long as another, their survivals are compared over a year.
UNEQUAL_INTERVALS = 1.25
LAST = "last_occasion"

TOO_FEW_OCCASIONS = CautionKind(
    "too_few_occasions", tr("tags need three occasions and catches two, so there is no estimate")
)
NO_RECAPTURES = CautionKind("no_recaptures", tr("some estimates lack the recaptures that they need, and are empty"))
NO_FIRST_CATCH = CautionKind("no_catch", tr("nothing was caught at the start of an interval, so it has no survival"))
FEW_RECAPTURES = CautionKind(
    "few_recaptures",
    tr("some estimates rest on under {few} recaptures, so survival is rough and abundance may be far too low").format(
        few=FEW
    ),
)
ABOVE_ONE = CautionKind("survival_above_1", tr("a survival is above 1, by chance or because fish came in"))
NEGATIVE_RECRUITS = CautionKind("negative_recruits", tr("a number of recruits is below 0, by chance"), logged=False)
BAD_TAGS = CautionKind("bad_tags", tr("some tags were left out"), logged=False)
_FIT_CAUTIONS = {
    code: CautionKind(code, tr("{reason}, so limits are missing").format(reason=reason))
    for code, reason in REASONS.items()
}
CAUTIONS = (TOO_FEW_OCCASIONS, NO_RECAPTURES, NO_FIRST_CATCH, FEW_RECAPTURES, ABOVE_ONE, *_FIT_CAUTIONS.values())
_ESTIMATES = (
    *(col.N_HAT, col.N_SE, col.N_LOWER, col.N_UPPER, col.P_CAPTURE, col.CAPTURE_SE),
    *(col.SURVIVAL, col.SURV_SE, col.SURV_LOWER, col.SURV_UPPER),
    *(col.RECRUITS, col.RECR_SE, col.RECR_LOWER, col.RECR_UPPER),
)


@dataclass(frozen=True)
class Survival:
    """What `estimate_survival` gives.

    Attributes:
        occasions: A row for each population and occasion. Survival and recruits are from that occasion to the next.
        models: The shared-rate models of each population, best first; None for the other methods.
        by_population: The rows of `occasions` under each population's name.
        summary: The result in one sentence.
    """

    occasions: pd.DataFrame
    models: pd.DataFrame | None
    by_population: dict[str, pd.DataFrame]
    summary: str


def estimate_survival(
    table: pd.DataFrame,
    method: str | tuple[str, str] = JOLLY_SEBER,
    *,
    by: Sequence[str] = (),
    span: str = SEASON,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Survival:
    """Apparent survival with 95 % limits and, by Jolly-Seber, abundance and recruits.

    Args:
        table: A row a capture (`tag`, with `date` or `occasion`), capture histories, or `caught` and `effort`.
        method: For tagged fish: `Jolly-Seber`; `shared rates`, for the model with the lowest AICc; or one model,
            such as `("season", "constant")` for how survival and capture probability vary.
        by: Columns that part the populations. Species always do.
        span: The dates that form one occasion: those of a `season`, `year`, `month` or `day`.
        options: Date order and decimal mark, and in `catch` the user's column for `tag`, `date` or `occasion`.
        feedback: Hears why an estimate is missing or doubtful.
    """
    if method not in MODELS:
        require_choice(tr("survival method"), str(method), JOLLY_SEBER, BEST_SHARED)
    populations = read_populations(table, by, span, options, feedback)
    tables = []
    rankings = []
    for done, population in enumerate(populations):
        feedback.progress(done / len(populations))
        rows, ranking = _estimate(
            population, method, feedback.part(done / len(populations), (done + 1) / len(populations))
        )
        tables.append(rows)
        rankings.append(ranking)
    parts = [population.part for population in populations]
    occasions = stacked(parts, tables)
    summary = _summary(tables)
    feedback.note(summary)
    warn_by_part(parts, tables, CAUTIONS, feedback)
    if populations[0].counts is None:
        feedback.warn(
            tr(
                "Survival from catch per effort holds only if fish are equally easy to catch in both seasons, and its "
                "limits are too narrow where fish are clumped."
            )
        )
    models = stacked(parts, rankings) if any(map(len, rankings)) else None
    return Survival(occasions, models, {part.name: rows for part, rows in zip(parts, tables)}, summary)


def _estimate(
    population: Population, method: str | tuple[str, str], feedback: Feedback
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A population's rows, and its ranking of models, which may be empty."""
    counts = population.counts
    table = population.occasions
    ranking = pd.DataFrame()
    if counts is None:
        estimates = catch_effort_survival(table[col.CAUGHT].to_numpy(), table[col.EFFORT].to_numpy())
        raised = {
            TOO_FEW_OCCASIONS: np.full(len(table), len(table) < 2),
            NO_FIRST_CATCH: _but_last(table[col.CAUGHT] == 0),
        }
        return _finished(table.join(estimates), CATCH_EFFORT, raised, population), ranking

    everywhere = np.ones(len(table), dtype=bool)
    name = JOLLY_SEBER if method == JOLLY_SEBER else BEST_SHARED
    estimates = pd.DataFrame(index=table.index)
    if len(table) < LEAST_OCCASIONS:
        raised = {TOO_FEW_OCCASIONS: everywhere}
    elif not counts.next_caught.any():
        raised = {NO_RECAPTURES: everywhere}
    elif method == JOLLY_SEBER:
        estimates = jolly_seber(counts)
        raised = _jolly_seber_cautions(counts, estimates)
    else:
        model, ranking = _shared_rates(population, counts, method, feedback)
        estimates = model.rates
        name = model.name
        raised = {}
        if not model.maximum.is_sound:
            lacks_limits = _but_last(estimates[col.SURV_SE].isna()) | (
                estimates[col.CAPTURE_SE].isna() & (table.index > 0)
            )
            raised[_FIT_CAUTIONS[model.maximum.verdict]] = lacks_limits.to_numpy()
        raised[FEW_RECAPTURES] = everywhere & (counts.next_caught.sum() < FEW)
    tallies = {
        col.CAUGHT: counts.caught,
        col.MARKED: counts.marked,
        col.RELEASED: counts.released,
        col.SEEN_LATER: counts.seen_later,
        col.SKIPPED: counts.skipped,
    }
    table = table.join(pd.DataFrame(tallies).astype(int)).join(estimates.reindex(columns=_ESTIMATES))
    return _finished(table, name, raised, population), ranking


def _but_last(applies: pd.Series) -> np.ndarray:
    return np.append(applies.to_numpy()[:-1], False)


def _jolly_seber_cautions(counts: OpenCounts, estimates: pd.DataFrame) -> Cautions:
    position = np.arange(len(estimates))
    is_inner = (position > 0) & (position < position[-1])
    has_survival = position < position[-1] - 1
    lacks = (is_inner & estimates[col.N_HAT].isna()) | (has_survival & ~(estimates[col.SURVIVAL] > 0))
    is_thin = (is_inner & (counts.marked < FEW)) | ((position < position[-1]) & (counts.seen_later < FEW))
    # Survival and recruits also rest on the next occasion's counts.
    return {NO_RECAPTURES: lacks.to_numpy(), FEW_RECAPTURES: is_thin | (has_survival & np.roll(is_thin, -1))}


def _shared_rates(
    population: Population, counts: OpenCounts, method: str | tuple[str, str], feedback: Feedback
) -> tuple[SharedRates, pd.DataFrame]:
    """The model asked for, or else the best, and the ranking of all."""
    lengths = population.occasions[col.YEARS].fillna(1).to_numpy()[:-1]
    seasons = population.seasons[:-1]
    knows_seasons = not pd.isna(seasons).any()
    if method in MODELS and method[0] == BY_SEASON and not knows_seasons:
        raise SurveyError(tr("Survival by season needs dates, or occasions named by season; choose another method."))
    # With one season, or a new one for each interval, the model is one of the others.
    seasons_differ = knows_seasons and 1 < len(set(seasons)) < len(seasons)
    wanted = [model for model in MODELS if model[0] != BY_SEASON or seasons_differ or model == method]
    fits = []
    for done, model in enumerate(wanted):
        feedback.progress(done / len(wanted))
        fits.append(fit_shared_rates(counts, lengths, seasons, *model))
    log_lik = [fit.maximum.log_lik if fit.rates[col.SURVIVAL].notna().any() else np.nan for fit in fits]
    n_parameters = [len(fit.maximum.estimate) for fit in fits]
    ranked = rank_by_aicc(log_lik, n_parameters, counts.released[:-1].sum())
    ranking = {
        col.MODEL: [fit.name for fit in fits],
        col.N_PARAMS: n_parameters,
        col.LOG_LIK: log_lik,
        col.AICC: ranked.aicc,
        col.DELTA_AICC: ranked.delta,
        col.AICC_WT: ranked.weight,
        col.STATUS: [fit.maximum.verdict for fit in fits],
    }
    chosen = wanted.index(method) if isinstance(method, tuple) else ranked.order[0]
    return fits[chosen], pd.DataFrame(ranking).iloc[ranked.order]


def _finished(table: pd.DataFrame, method: str, raised: Cautions, population: Population) -> pd.DataFrame:
    """The status is the first caution raised; the flags hold them all."""
    survival = table[col.SURVIVAL]
    raised = raised | {ABOVE_ONE: (survival > 1).to_numpy()}
    if col.RECRUITS in table:
        raised[NEGATIVE_RECRUITS] = (table[col.RECRUITS] < 0).to_numpy()
    is_last = table.index == table.index[-1]
    status = np.select([*raised.values(), is_last], [*(kind.code for kind in raised), LAST], OK)
    flags = flag_text(raised | {BAD_TAGS: np.full(len(table), population.has_bad_tags)}, len(table))
    yearly = survival ** (1 / table[col.YEARS])
    table.insert(table.columns.get_loc(col.SURV_UPPER) + 1, col.SURV_YEAR, yearly.where(table[col.YEARS].notna()))
    return table.assign(**{col.METHOD: method, col.STATUS: status, col.FLAGS: flags})


def _summary(tables: Sequence[pd.DataFrame]) -> str:
    estimated = [table for table in tables if table[col.SURVIVAL].notna().any()]
    if not estimated:
        return tr("Survival cannot be estimated from these records; the status of each row says why.")
    fields = [col.SURVIVAL, col.SURV_LOWER, col.SURV_UPPER]
    rows = pd.concat([table[[*fields, col.YEARS, col.METHOD, col.STATUS]] for table in estimated], ignore_index=True)
    rows = rows[rows[col.SURVIVAL].notna()]
    doubtful = (~rows[col.STATUS].isin((OK, NEGATIVE_RECRUITS.code))).sum()
    years = rows[col.YEARS]
    is_constant = rows[col.METHOD].str.startswith(f"survival {CONSTANT}").all()
    rates = rows[fields]
    span = tr("from one occasion to the next")
    if years.notna().all() and (is_constant or years.max() > UNEQUAL_INTERVALS * years.min()):
        rates = rates.pow(1 / years, axis=0)
        span = tr("over a year")
    survival, lower, upper = rates.iloc[0]
    if len(estimated) == 1 and np.allclose(rates[col.SURVIVAL], survival):
        value = f"{survival:.2g}"
        if np.isfinite(lower):
            value = tr("{survival:.2g} (95 % limits {lower:.2g} to {upper:.2g})").format(
                survival=survival, lower=lower, upper=upper
            )
        if len(tables) > 1:
            value = tr("{survival} in 1 of {n_populations} populations").format(
                survival=value, n_populations=len(tables)
            )
        if doubtful:
            return tr("Apparent survival {span} was {survival}, which is doubtful.").format(span=span, survival=value)
        return tr("Apparent survival {span} was {survival}.").format(span=span, survival=value)
    if len(estimated) < len(tables):
        text = tr("Apparent survival {span} ranged from {least:.2g} to {most:.2g} in {count} of {total} populations")
    elif len(tables) > 1:
        text = tr("Apparent survival {span} ranged from {least:.2g} to {most:.2g} among {count} populations")
    else:
        text = tr("Apparent survival {span} ranged from {least:.2g} to {most:.2g}")
    least, most = rates[col.SURVIVAL].agg(["min", "max"])
    ranged = text.format(span=span, least=least, most=most, count=len(estimated), total=len(tables))
    if doubtful:
        return tr("{ranged}; {doubtful} of {n_estimates} estimates are doubtful.").format(
            ranged=ranged, doubtful=doubtful, n_estimates=len(rows)
        )
    return f"{ranged}."
