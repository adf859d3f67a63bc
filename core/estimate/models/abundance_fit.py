"""The fit of a removal model, with its checks and its doubts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from ...errors import SurveyError
from ...feedback import Feedback
from ...text import tr
from ..fitting.search import Maximum
from .checks import FitTest, Validation, cross_validate, few_sites_doubt, goodness_of_fit
from .fitted import Terms, rank_models, require_enough, require_sound
from .options import ModelOptions
from .reach_numbers import count_limits, predictive_moments
from .removal_model import EVERY_CATCH, FALL_IN_CATCH, SITE_TOTALS, PassesAlone, RemovalModel
from .sites import Visits
from .streams import Streams
from .surface import FEWEST_CORRELATED, MOST_CORRELATED, CorrelatedSurface, Density, Surface

# With this ln α, clumping adds nothing that the counts could show.
POISSON_LOG_SHAPE = 6.0
# The share of the fish that a typical site's passes catch: below the first a fit is doubtful, below the second wild.
LOW_SHARE = 0.2
LEAST_SHARE = 0.03
# The whole model and the passes alone disagree if they expand the catch by factors this far apart.
DISAGREE_RATIO = 1.25
# Neighbours' departures from the model are alike beyond chance at this many standard errors.
ALIKE_SES = 3.0
_REMEDY = tr("Use fewer covariates or curves, merge rare classes, or give a known efficiency.")


@dataclass(frozen=True)
class AbundanceFit:
    """`best` is the fit without correlation. `surface` is what predicts, with its errors widened by failed `tests`."""

    terms: Terms[RemovalModel]
    best: Maximum
    surface: Surface
    ranking: pd.DataFrame | None
    tests: dict[str, FitTest]
    validations: dict[str, Validation]
    doubts: list[str]

    @property
    def scatter(self) -> float:
        """How many times more the sites scatter than the model allows."""
        return self.tests[SITE_TOTALS].widening if SITE_TOTALS in self.tests else 1.0

    @property
    def share_caught(self) -> np.ndarray:
        """P at each site."""
        return np.exp(self.terms.model.log_share(self.surface.estimate)[0])


def fit_removal(terms: Terms[RemovalModel]) -> tuple[Terms[RemovalModel], Maximum]:
    """The fit; as a Poisson model if the counts show no clumping, where α has no best value."""
    best = terms.model.fit()
    if terms.model.clumped and best.estimate[-1] > POISSON_LOG_SHAPE:
        return fit_removal(replace(terms, model=replace(terms.model, clumped=False)))
    return terms, best


def fit_abundance(
    terms: Terms[RemovalModel],
    sites: Visits,
    streams: Streams | None,
    options: ModelOptions,
    correlated: bool,
    feedback: Feedback,
) -> AbundanceFit:
    """Choose the terms, fit them, refuse a fit that cannot be quoted, and check the rest."""
    ranking = None
    if options.rank or options.use_best:
        ranking, lowest = rank_models(terms, lambda each: fit_removal(each)[1], feedback.part(0, 0.2))
        terms = lowest if options.use_best else terms
    with_fish = int((terms.model.caught > 0).sum())
    require_enough(len(sites), with_fish, len(terms.state.labels))
    asked = terms.model
    terms, best = fit_removal(terms)
    require_sound(terms, best, _REMEDY)
    model = terms.model
    if asked.clumped and not model.clumped:
        feedback.note(tr("The counts show no clumping, so the negative binomial is the same as the Poisson."))
    alone = PassesAlone.of(model).fit() if model.finding.shape[2] else None
    alone = alone if alone is not None and alone.is_sound else None
    doubts = few_sites_doubt(with_fish, len(terms.state.labels)) + _capture_doubts(model, best, alone)

    tests = goodness_of_fit(model, best, options.draws, feedback.part(0.2, 0.6))
    tests.pop(EVERY_CATCH, None)
    if correlated:
        # Its scatter is not that of the model without correlation, and is judged by cross-validation.
        tests.pop(SITE_TOTALS, None)
    of_totals, of_passes = (tests[name].widening if name in tests else 1.0 for name in (SITE_TOTALS, FALL_IN_CATCH))
    surface = Surface(model, best.estimate, _widened(model, best.covariance, of_totals, of_passes))
    if correlated:
        capture = None if alone is None else replace(alone, covariance=of_passes * alone.covariance)
        surface = _correlated(surface, capture, sites, streams, feedback.part(0.6, 0.9))
    elif streams is not None and streams.is_linked and options.draws:
        doubts += _neighbour_doubts(model, best, sites, streams)
    fit = AbundanceFit(terms, best, surface, ranking, tests, {}, doubts)
    if options.draws:
        fit = replace(fit, validations=_validate(fit, sites, streams, options.confidence, feedback.part(0.9, 1)))
    return fit


def _correlated(
    plain: Surface, capture: Maximum | None, sites: Visits, streams: Streams | None, feedback: Feedback
) -> Surface:
    if streams is None:
        raise SurveyError(tr("Correlation along the network needs the network; give it, or untick the option."))
    if not FEWEST_CORRELATED <= len(sites) <= MOST_CORRELATED:
        raise SurveyError(
            tr(
                "Correlation along the network takes {fewest_correlated} to {most_correlated:,} sites on it, and there "
                "are {count:,}; untick the option."
            ).format(fewest_correlated=FEWEST_CORRELATED, most_correlated=MOST_CORRELATED, count=len(sites))
        )
    surface = CorrelatedSurface(plain, capture, streams.distance, sites.places, feedback)
    feedback.note(surface.fitted.in_words())
    return surface


def _widened(model: RemovalModel, covariance: np.ndarray, of_totals: float, of_passes: float) -> np.ndarray:
    """The error that comes from γ is widened by the test of the passes, and the rest by that of the sites' totals."""
    gamma = model.gamma
    from_capture = covariance[:, gamma] @ np.linalg.solve(covariance[gamma, gamma], covariance[gamma])
    return of_totals * (covariance - from_capture) + of_passes * from_capture


def _capture_doubts(model: RemovalModel, best: Maximum, alone: Maximum | None) -> list[str]:
    with_fish = model.caught > 0
    share = np.exp(model.log_share(best.estimate)[0])
    typical = float(np.median(share[with_fish]))
    if typical < LEAST_SHARE and not model.known_logit[with_fish].all():
        raise SurveyError(
            tr(
                "The model cannot be fitted, so there is no map: it says that the passes catch only {typical:.1%} of "
                "the fish, as happens when the catch does not fall. {remedy}"
            ).format(typical=typical, remedy=_REMEDY)
        )
    doubts = []
    if typical < LOW_SHARE:
        doubts.append(
            tr("The passes catch only {typical:.0%} of the fish at a typical site, so numbers are unsure.").format(
                typical=typical
            )
        )
    if alone is not None:
        by_passes = np.exp(PassesAlone.of(model).log_share(alone.estimate)[0])
        ratio = (model.caught / share).sum() / (model.caught / by_passes).sum()
        if max(ratio, 1 / ratio) > DISAGREE_RATIO:
            doubts.append(
                tr(
                    "The model puts {ratio:.1f} times as many fish at the sites as the passes alone do; try it without "
                    "a covariate that is in both abundance and capture."
                ).format(ratio=ratio)
            )
    return doubts


def _neighbour_doubts(model: RemovalModel, best: Maximum, sites: Visits, streams: Streams) -> list[str]:
    """Whether the residuals of sites that follow each other along the streams are correlated."""
    placed = np.flatnonzero(sites.places.reach >= 0)
    if len(placed) < FEWEST_CORRELATED:
        return []
    expected = np.exp(model.log_fish(best.estimate) + model.log_share(best.estimate)[0])
    residual = (model.caught - expected) / np.sqrt(expected + expected**2 / model.shape(best.estimate))
    # A site where hardly a fish is expected has the same residual as its neighbours, whatever the truth.
    placed = placed[expected[placed] >= 1]
    ranks = stats.rankdata(residual[placed[np.argsort(streams.distance.in_order(sites.places.only(placed)))]])
    if len(ranks) < FEWEST_CORRELATED or np.corrcoef(ranks[1:], ranks[:-1])[0, 1] < ALIKE_SES / np.sqrt(len(ranks)):
        return []
    return [
        tr(
            "Neighbouring sites depart from it alike, so reach limits are too narrow; add correlation along the "
            "network."
        )
    ]


def _validate(
    fit: AbundanceFit, sites: Visits, streams: Streams | None, confidence: float, feedback: Feedback
) -> dict[str, Validation]:
    model = fit.terms.model
    surface = fit.surface
    effort = model.size * fit.share_caught

    def held_out(out: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shape = surface.shape
        if isinstance(surface, CorrelatedSurface):
            density = surface.held_out(out)
        else:
            parameters = model.at_sites(~out).refit(fit.best)
            centre = (model.log_fish(parameters) - np.log(model.size))[out]
            density = Density(centre, surface.trend_variance(model.state[out]), centre)
            shape = model.shape(parameters)
        mean, variance = predictive_moments(density, effort[out], shape)
        lower, upper = count_limits(mean, fit.scatter * variance, confidence)
        return np.exp(density.log_mean), (lower <= model.caught[out]) & (model.caught[out] <= upper)

    return cross_validate(sites, streams, model.caught / effort, held_out, feedback)
