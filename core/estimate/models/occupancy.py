"""The chance that each reach holds a species, from repeated searches at the sites."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats
from scipy.linalg import block_diag
from scipy.special import expit, logit

from ... import columns as col
from ...cautions import flag_text
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, SILENT, Feedback
from ...field.results import Survey
from ...field.statuses import DRY
from ...tables.fields import with_columns
from ...text import tr, tr_stored
from ..abundance.abundance import estimate_abundance
from ..totals.totals import Totals
from .by_design import design_totals, frame_of
from .checks import BY_SITE, GOOD, checks_table, cross_validate, few_sites_doubt, goodness_of_fit, judge
from .fitted import coefficient_table, rank_models, require_enough, require_sound, response_curves
from .options import Layers
from .replicates import OccupancyModelOptions, read_replicates
from .sites import choose_species
from .streams import Streams
from .summary import OCCUPANCY, ReachModel
from .targets import (
    Group,
    Targets,
    change_limits,
    describe_group,
    groups_of,
    scenario_in_words,
    targets_of,
    warn_of_reach,
    with_total_flags,
)
from .wet_shares import WetShares, wet_shares
from .wild import extrapolation_doubt

# Below this chance of finding the species at an occupied site, absence and failure to detect are hard to tell apart.
LOW_DETECTION = 0.5
# Keeps the logit of a share finite.
_MARGIN = 1e-9
_NO_LAYERS = Layers()


def model_occupancy(
    survey: Survey,
    layers: Layers = _NO_LAYERS,
    options: OccupancyModelOptions | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> ReachModel:
    """Fit one species' occupancy and detection with covariates, check the fit, and predict every reach.

    Among the result's `figures`, `p_if_there` is the chance that one replicate finds the species at an occupied site.
    `p_detect` is the chance that it does so at any site, which is what a sample size for presence needs.

    Args:
        survey: From `read_survey`.
        layers: Where to predict and total.
        options: The model.
        feedback: Hears the verdict, and what was left out.
    """
    options = options or OccupancyModelOptions()
    warned: list[str] = []
    feedback = feedback.recording(warned)
    species, names = choose_species(survey, options.species, feedback)
    streams = Streams.if_given(layers, feedback)
    read = read_replicates(survey, names, options, streams, feedback)
    terms = read.terms
    sites = read.sites
    ranking = None
    if options.rank or options.use_best:
        ranking, lowest = rank_models(terms, lambda each: each.model.fit(), feedback.part(0, 0.3))
        terms = lowest if options.use_best else terms
    model = terms.model
    detected = model.detected
    require_enough(len(model), detected.sum(), len(terms.state.labels))
    best = model.fit()
    require_sound(terms, best, tr("Use fewer covariates or, under Advanced, tick 'Hold back extreme estimates'."))

    def held_out(out: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return model.chance_of_detection(model.at_sites(~out).refit(best))[out], np.full(out.sum(), np.nan)

    tests = goodness_of_fit(model, best, options.draws, feedback.part(0.3, 0.8))
    validations = (
        cross_validate(sites, streams, 1.0 * detected, held_out, feedback.part(0.8, 0.9)) if options.draws else {}
    )
    psi = model.psi(best.estimate)
    doubts = few_sites_doubt(int(detected.sum()), len(terms.state.labels))
    if (found_if_there := model.chance_of_detection(best.estimate).sum() / psi.sum()) < LOW_DETECTION:
        doubts.append(
            tr("The searches find the species at only {found_if_there:.0%} of the sites that hold it.").format(
                found_if_there=found_if_there
            )
        )
    maps: list[Targets] = []
    if streams is not None:
        for stretches in streams.to_predict(sites.places):
            maps.append(targets_of(stretches, streams, sites, terms.state, options))
        last = maps[-1]
        occupied_m = last.modelled * last.stretches.length_m * expit(last.design @ best.estimate[model.beta])
        doubts += extrapolation_doubt(last, occupied_m)
    verdict, reasons = judge(tests, validations, options.confidence, bool(terms.state.terms), doubts)
    description = tr("Occupancy, fitted to {n_sites:,} sites with each {kind} a replicate; {formula}.").format(
        n_sites=len(model), kind=tr_stored(read.kind), formula=terms.formula
    )
    feedback.note(description)
    (feedback.note if verdict == GOOD else feedback.warn)(reasons)

    covariance = best.covariance * max((test.widening for test in tests.values()), default=1.0)
    quantile = float(stats.norm.ppf((1 + options.confidence) / 2))
    p_detect = float(np.mean(psi * model.p(best.estimate).sum(axis=1) / (~np.isnan(model.found)).sum(axis=1)))
    figures = {col.N_SITES: len(model), col.P_OCCUPIED: psi.mean(), col.P_IF_THERE: p_detect / psi.mean()}
    feedback.note(
        tr(
            "{occupied:.0%} of the sites hold the species, and one {kind} finds it at {found:.0%} of those. For Sample "
            "size for presence, the chance of detection in one unit is thus {p_detect:.3g}."
        ).format(occupied=psi.mean(), kind=tr_stored(read.kind), found=p_detect / psi.mean(), p_detect=p_detect)
    )
    occupied = model.occupied(best.estimate)
    at_sites = {
        col.SITE_ID: sites.site_id,
        col.P_OCCUPIED: occupied,
        col.OBSERVED: 1.0 * detected,
        col.PREDICTED: validations[BY_SITE].predicted if validations else np.full(len(model), np.nan),
    }
    result = ReachModel(
        OCCUPANCY,
        species,
        description,
        verdict,
        reasons,
        options.confidence,
        best.log_lik,
        coefficient_table(terms, best.estimate, best.covariance),
        checks_table(tests, validations),
        response_curves(terms, best.estimate, covariance, read.occasions, expit, quantile),
        with_columns(sites.covariates, dict(at_sites), SILENT),
        figures | {col.P_DETECT: p_detect},
        ranking,
        scenario=scenario_in_words(options),
        warnings=warned,
        years=sites.years_fished,
    )
    if streams is None:
        return result
    mapped: list[pd.DataFrame] = []
    for targets in maps:
        stretches = targets.stretches
        chances = _Chances(targets, best.estimate[model.beta], covariance[model.beta, model.beta], quantile)
        columns = {**chances.columns(occupied), col.FLAGS: flag_text(targets.cautions, len(stretches.length_m))}
        mapped.append(with_columns(stretches.layer, dict(columns), SILENT if mapped else feedback))
    design = _design(survey, names[0], result.years, layers, options.confidence)
    wet = wet_shares(survey, options.year, stretches, design)
    totals = with_total_flags(pd.DataFrame([chances.total(group, wet) for group in groups_of(stretches, streams)]))
    warn_of_reach(targets, totals.iloc[0], feedback)
    return replace(result, reaches=mapped[0], units=mapped[1] if len(mapped) > 1 else None, totals=totals)


def _design(survey: Survey, species: str, years: list[int], layers: Layers, confidence: float) -> Totals | None:
    """The design's totals, for their stream with water; None if no site was dry, or the survey gives no totals."""
    frame = frame_of(layers)
    if frame is None or not (survey.visits[col.STATUS] == DRY).any():
        return None
    try:
        return design_totals(estimate_abundance(survey, feedback=SILENT).estimates, frame, species, years, confidence)
    except SurveyError:
        return None


@dataclass(frozen=True)
class _Chances:
    """ψ on reaches or units. It is the chance for a stretch as long as a site, wherever on the reach that lies."""

    targets: Targets
    beta: np.ndarray
    covariance: np.ndarray
    quantile: float

    def _variance(self, design: np.ndarray) -> np.ndarray:
        return ((design @ self.covariance) * design).sum(axis=-1)

    def columns(self, at_sites: np.ndarray) -> dict[str, np.ndarray]:
        """A stretch with sites takes the highest of their own probabilities, and limits moved with it."""
        design = self.targets.design
        now = design @ self.beta
        margin = self.quantile * np.sqrt(self._variance(design))
        of_site = self.targets.stretches.of_site
        own = np.full(len(now), np.nan)
        np.fmax.at(own, of_site[of_site >= 0], at_sites[of_site >= 0])
        centre = np.where(np.isnan(own), now, logit(own))
        found = {col.P_OCCUPIED: expit(centre), col.LOWER: expit(centre - margin), col.UPPER: expit(centre + margin)}
        found[col.P_HABITAT] = expit(now)
        if (changed := self.targets.changed) is not None:
            then = changed @ self.beta
            variances = tuple(map(self._variance, (design, changed, changed - design)))
            lower, upper = change_limits(expit, now, then, variances, self.quantile)
            found |= {col.SCENARIO: expit(then), col.CHANGE: expit(then) - expit(now)}
            found |= {col.CHANGE_LO: lower, col.CHANGE_UP: upper}
        return {name: self.targets.shown(values) for name, values in found.items()}

    def total(self, group: Group, wet: WetShares) -> dict[str, object]:
        """The expected length of occupied stream, in km, with limits formed on the logit of its share.

        ψ holds where there is water, so each stretch counts by its wet share, whose error is in the limits too.
        """
        targets = self.targets
        length_km = targets.modelled * targets.stretches.length_m / 1000
        occupied_km = length_km * wet.of_stretch * expit(targets.design @ self.beta)
        row = describe_group(group, targets, occupied_km, wet.of_stretch)
        weights = group.share * length_km[group.rows]
        whole_km = weights.sum()
        wet_weights = weights * wet.of_stretch[group.rows]
        covariance = block_diag(self.covariance, np.diag(wet.variance))

        def variance_of(slope: np.ndarray) -> np.ndarray:
            return slope @ covariance @ slope

        def share_of(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """The logit of the share occupied, and its gradient in β and in the wet shares."""
            psi = expit(design[group.rows] @ self.beta)
            share = np.clip(wet_weights @ psi / max(whole_km, _MARGIN), _MARGIN, 1 - _MARGIN)
            in_beta = (wet_weights * psi * (1 - psi)) @ design[group.rows]
            in_wet = np.bincount(wet.part[group.rows], weights * psi, len(wet.share))
            slope = np.append(in_beta, in_wet) / max(whole_km, _MARGIN)
            return logit(share), slope / (share * (1 - share))

        now, slope = share_of(targets.design)
        sd = np.sqrt(variance_of(slope))
        found = {col.TOTAL: expit(now), col.SE: sd * expit(now) * expit(-now)}
        found |= {col.LOWER: expit(now - self.quantile * sd), col.UPPER: expit(now + self.quantile * sd)}
        if targets.changed is not None:
            then, its_slope = share_of(targets.changed)
            variances = tuple(map(variance_of, (slope, its_slope, its_slope - slope)))
            lower, upper = change_limits(expit, now, then, variances, self.quantile)
            found |= {col.SCENARIO: expit(then), col.CHANGE: expit(then) - expit(now)}
            found |= {col.CHANGE_LO: lower, col.CHANGE_UP: upper}
        scale = np.nan if targets.unknown[group.rows].all() else whole_km
        return row | {name: scale * float(share) for name, share in found.items()}
