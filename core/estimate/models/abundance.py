"""Fish on every reach, from removal counts at the sites."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from ... import columns as col
from ...cautions import flag_text
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, SILENT, Feedback
from ...field.results import Survey
from ...tables.fields import with_columns
from ...text import tr
from ..abundance.abundance import AbundanceOptions, estimate_abundance
from ..capture.model import FEWEST_MARKED
from ..site_estimates.site_estimates import SiteEstimates
from ..totals.calibration import LIKELY_LOW
from ..totals.totals import Totals
from .abundance_fit import AbundanceFit, fit_abundance, fit_removal
from .by_design import beside_design, design_totals, frame_of
from .catches import Catches, choose_sites, removal_terms, site_covariates
from .checks import BY_SITE, GOOD, checks_table, judge
from .fitted import coefficient_table, response_curves
from .options import Layers, ModelOptions
from .reach_numbers import ReachNumbers
from .sites import Visits, choose_species
from .streams import Streams
from .summary import ABUNDANCE, ReachModel
from .surface import CorrelatedSurface
from .targets import groups_of, scenario_in_words, targets_of, warn_of_reach, with_total_flags
from .wet_shares import WetShares, wet_shares
from .wild import CAPPED, judge_map, with_wild_flags

INDEX = "index"
_NO_LAYERS = Layers()


@dataclass(frozen=True)
class AbundanceModelOptions(ModelOptions):
    """`state_vars` are the covariates of abundance, and `finding_vars` those of capture.

    Attributes:
        clumped: Negative binomial if true, otherwise Poisson.
        correlated: Whether to add correlation along the network.
        later_passes: Whether passes after the first have a capture probability of their own. Marked fish always
            bring in the pass effects of the capture model.
        efficiency, efficiency_se, protocol_efficiency: As in `AbundanceOptions`.
    """

    clumped: bool = True
    correlated: bool = False
    later_passes: bool = False
    efficiency: float | None = None
    efficiency_se: float = 0.0
    protocol_efficiency: bool = False


def model_abundance(
    survey: Survey,
    layers: Layers = _NO_LAYERS,
    options: AbundanceModelOptions | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> ReachModel:
    """Fit one species' removal counts with covariates, check the fit, and predict every reach.

    Args:
        survey: From `read_survey`.
        layers: Where to predict and total.
        options: The model.
        feedback: Hears the verdict, and what was left out.
    """
    options = options or AbundanceModelOptions()
    warned: list[str] = []
    feedback = feedback.recording(warned)
    species, names = choose_species(survey, options.species, feedback)
    calibration = AbundanceOptions(
        efficiency=options.efficiency,
        efficiency_se=options.efficiency_se,
        protocol_efficiency=options.protocol_efficiency,
    )
    quiet = replace(SILENT, progress=feedback.part(0, 0.1).progress)
    estimates = estimate_abundance(survey, calibration, feedback=quiet).estimates
    catches = Catches.of(survey, estimates, names)
    streams = Streams.if_given(layers, feedback)
    sites = choose_sites(survey, catches, options, streams, feedback)
    if options.correlated and streams is not None:
        streams.require_links(
            tr("Correlation needs a network with its links; give the output of Build stream network.")
        )
        sites = sites.without(sites.places.reach < 0, tr("for want of a place on the network"), feedback)
    terms = removal_terms(sites, catches, options, options.clumped, options.later_passes)
    fit = fit_abundance(terms, sites, streams, options, options.correlated, feedback.part(0.1, 0.8))
    status = _calibration_status(fit, sites, catches, options, feedback)
    maps = [] if streams is None else _maps(fit, sites, streams, options)
    result = _summary(species, fit, maps, sites, catches, options, feedback)
    if streams is not None:
        is_comparable = len(names) == 1 and status != INDEX
        design = _design(
            estimates, names[0], result.years, layers, options.confidence, feedback if is_comparable else SILENT
        )
        # Dry sites are fitted as empty, so the totals and their limits allow for dry stream as they are.
        wet = wet_shares(survey, options.year, maps[-1].targets.stretches, design, with_big_water=True)
        result = _with_predictions(result, maps, streams, wet, feedback.part(0.8, 1))
        totals = with_total_flags(pd.DataFrame(result.totals), status)
        if is_comparable and design is not None:
            totals = beside_design(totals, design, feedback)
        result = replace(result, totals=totals)
    return replace(result, warnings=warned)


def quantile_of(fit: AbundanceFit, confidence: float) -> float:
    """Student's t, as the clumping is estimated from the same sites."""
    model = fit.terms.model
    return float(stats.t.ppf((1 + confidence) / 2, len(model) - model.state.shape[1]))


def _calibration_status(
    fit: AbundanceFit, sites: Visits, catches: Catches, options: AbundanceModelOptions, feedback: Feedback
) -> str | None:
    """The flag of the totals, with a word on what the capture probability rests on."""
    model = fit.terms.model
    if not model.finding.shape[2]:
        feedback.warn(
            tr(
                "No site with fish had a second pass, and there is no calibration. All numbers are an index, the catch "
                "of one pass, and not the fish present; give a known efficiency to get those."
            )
        )
        return INDEX
    if options.finding_vars and fit.terms.finding is None:
        feedback.warn(tr("The covariates of capture are not used, as the efficiency is known."))
    known = catches.known_p[sites.table.index] > 0
    if model.released.sum() < FEWEST_MARKED and not known.any():
        feedback.note(tr("Capture probability rests on the fall in catch alone, so the numbers are likely low."))
        return LIKELY_LOW.code
    uncalibrated = replace(catches, released=0 * catches.released, known_p=0 * catches.known_p)
    uncalibrated = replace(uncalibrated, recaptured=0 * catches.recaptured)
    terms, best = fit_removal(removal_terms(sites, uncalibrated, options, model.clumped, False))
    if best.is_sound and terms.finding is not None:
        without = (model.caught / np.exp(terms.model.log_share(best.estimate)[0])).sum()
        ratio = without / (model.caught / fit.share_caught).sum()
        feedback.note(tr("Without the calibration, the numbers would be {ratio:.2f} times these.").format(ratio=ratio))
    return None


def _maps(fit: AbundanceFit, sites: Visits, streams: Streams, options: ModelOptions) -> list[ReachNumbers]:
    """One for each layer that is predicted. Totals are for the last."""
    quantile = quantile_of(fit, options.confidence)
    maps = []
    for stretches in streams.to_predict(sites.places):
        targets = with_wild_flags(targets_of(stretches, streams, sites, fit.terms.state, options), fit.surface)
        maps.append(ReachNumbers(fit.surface, targets, options.confidence, quantile, fit.scatter))
    return maps


def _summary(
    species: str,
    fit: AbundanceFit,
    maps: list[ReachNumbers],
    sites: Visits,
    catches: Catches,
    options: AbundanceModelOptions,
    feedback: Feedback,
) -> ReachModel:
    model = fit.terms.model
    surface = fit.surface
    form = tr("Negative binomial") if model.clumped else tr("Poisson")
    if isinstance(surface, CorrelatedSurface):
        form = tr("{form}, correlated along the network").format(form=form)
        log_lik = surface.log_lik
        coefficients = coefficient_table(fit.terms, surface.estimate, surface.covariance)
        coefficients[col.SE] = coefficients[col.SE].where(coefficients[col.SE] > 0)
    else:
        log_lik = fit.best.log_lik
        coefficients = coefficient_table(fit.terms, fit.best.estimate, fit.best.covariance)
    description = tr("{form}, fitted to {n_sites:,} sites; {formula}.").format(
        form=form, n_sites=len(sites), formula=fit.terms.formula
    )
    has_terms = bool(fit.terms.state.terms) or surface.is_correlated
    faults, doubts = judge_map(maps[-1].targets, maps[-1].fish) if maps else ([], [])
    if len(maps) > 1 and maps[0].targets.cautions[CAPPED].any() and not maps[-1].targets.cautions[CAPPED].any():
        doubts.append(tr("On some reaches, which add nothing to the totals, {meaning}.").format(meaning=CAPPED.meaning))
    verdict, reasons = judge(fit.tests, fit.validations, options.confidence, has_terms, fit.doubts + doubts, faults)
    feedback.note(description)
    (feedback.note if verdict == GOOD else feedback.warn)(reasons)
    covariates = site_covariates(sites, catches)
    quantile = quantile_of(fit, options.confidence)
    at_sites = {
        col.SITE_ID: sites.site_id,
        col.CAUGHT: model.caught,
        col.N_HAT: model.caught + surface.uncaught,
        col.OBSERVED: model.caught / (model.size * fit.share_caught),
        col.PREDICTED: fit.validations[BY_SITE].predicted if fit.validations else np.full(len(sites), np.nan),
    }
    return ReachModel(
        ABUNDANCE,
        species,
        description,
        verdict,
        reasons,
        options.confidence,
        log_lik,
        coefficients,
        checks_table(fit.tests, fit.validations),
        response_curves(fit.terms, surface.estimate, surface.covariance, covariates, np.exp, quantile),
        with_columns(sites.covariates, dict(at_sites), SILENT),
        {col.N_SITES: len(sites)},
        fit.ranking,
        scenario=scenario_in_words(options),
        years=sites.years_fished,
    )


def _with_predictions(
    result: ReachModel, maps: list[ReachNumbers], streams: Streams, wet: WetShares, feedback: Feedback
) -> ReachModel:
    layers: list[pd.DataFrame] = []
    for numbers in maps:
        targets = numbers.targets
        stretches = targets.stretches
        columns = {**numbers.columns(), col.FLAGS: flag_text(targets.cautions, len(stretches.length_m))}
        layers.append(with_columns(stretches.layer, dict(columns), SILENT if layers else feedback))
    totals = numbers.totals(groups_of(stretches, streams), wet.of_stretch, feedback)
    warn_of_reach(targets, totals.iloc[0], feedback)
    return replace(result, reaches=layers[0], units=layers[1] if len(layers) > 1 else None, totals=totals)


def _design(
    estimates: SiteEstimates, species: str, years: list[int], layers: Layers, confidence: float, feedback: Feedback
) -> Totals | None:
    frame = frame_of(layers)
    if frame is None:
        feedback.note(tr("Give the frame to see the design's own totals beside the model's."))
        return None
    try:
        return design_totals(estimates, frame, species, years, confidence)
    except SurveyError as error:
        feedback.warn(tr("The design's own totals cannot be shown beside the model's. {error}").format(error=error))
        return None
