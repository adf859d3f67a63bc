"""Abundance and biomass at each site, from a survey's field results."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import say, with_flags
from ...errors import SurveyError, require_choice
from ...feedback import DEFAULT_FEEDBACK, SILENT, Feedback
from ...field.results import VISIT, Survey
from ...field.statuses import FISHED
from ...gears import ELECTROFISHING, is_snorkel
from ...tables.fields import numbers, require_column
from ...text import tr
from .. import site_status as state
from ..removal.efficiency import Efficiency
from ..removal.removal import MAX_CATCH, Catches
from ..site_estimates.site_estimates import SiteEstimates, as_site_estimates
from ..site_removal import INFLATED_BELOW_SHARE, RemovalOptions, estimate_removal
from . import biomass, fallbacks, site_tables, size_classes
from .fish_weights import weigh_fish
from .marked_rows import with_mark_recapture
from .model_columns import KNOWN, model_columns
from .size_classes import Samples

# Shepard (2010) fished at least this many wetted widths, and meant his methods for streams under 5 m wide.
WIDTHS_IN_A_SECTION = 30
WIDEST_M = 5


@dataclass(frozen=True)
class AbundanceOptions(RemovalOptions):
    """The options of removal, and those of everything around it.

    Attributes:
        fallback: For sites without an estimate of their own: `none`, `pooled`, `mean_capture`, `regression`,
            `calibrated` or `known_efficiency`.
        replace_weak: Whether it also replaces estimates with no upper limit, or with under half the fish caught.
        pool_by: Columns of the visits, besides species, size class and gear, on which sites must agree to be pooled.
        efficiency: The known chance that a fish is caught or seen on one pass, or the column of the visits with it.
            It calibrates the capture model at every site; with the fall-back `known_efficiency` it only fills sites.
        efficiency_sd: Its standard deviation from site to site.
        efficiency_se: Its standard error.
        size_breaks_mm: Lengths at which to split each species.
        own_classes: Whether to split by the catch table's own size or age classes instead.
        share_classes: Whether to fit each species whole and share it out, rather than fit each class.
        biomass_variance: `fpcm`, `fpcl` or `traditional`.
        scale_g: Fish were weighed to the nearest this many grams.
        published_weights: Whether to predict weights as Shepard (2010) did, rather than by the corrected variant.
        details: Whether to add the columns that only a statistician wants.
        protocol_efficiency: Whether to calibrate bull trout by the protocol's efficiencies.
    """

    fallback: str = fallbacks.NONE
    replace_weak: bool = False
    pool_by: Sequence[str] = ()
    efficiency: float | str | None = None
    efficiency_sd: float = 0.0
    efficiency_se: float = 0.0
    size_breaks_mm: str | Sequence[float] | None = None
    own_classes: bool = False
    share_classes: bool = False
    biomass_variance: str = biomass.MODEL_BASED
    scale_g: float = 1.0
    published_weights: bool = False
    details: bool = False
    protocol_efficiency: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice(tr("fall-back"), self.fallback, *fallbacks.FALLBACKS)
        require_choice(tr("biomass variance"), self.biomass_variance, *biomass.VARIANCES)
        if self.fallback == state.KNOWN_EFFICIENCY and self.efficiency is None:
            raise SurveyError(tr("The fall-back 'Known efficiency' needs an efficiency; give both or neither."))
        if self.own_classes and self.size_breaks_mm is not None:
            raise SurveyError(tr("Both size breaks and the catch table's own classes were asked for; choose one."))


@dataclass(frozen=True)
class Abundance:
    """What `estimate_abundance` gives.

    Attributes:
        sites: A row a visit and species (and size class, if asked), on the site's geometry where there is any.
        fish: A row for each record of measured fish, with its weight, measured or predicted, and its condition.
        curves: The length-weight curves.
        typed: What `estimates` gives, where it is at hand already.
    """

    sites: pd.DataFrame
    fish: pd.DataFrame
    curves: pd.DataFrame
    typed: SiteEstimates | None = field(default=None, repr=False)

    @cached_property
    def estimates(self) -> SiteEstimates:
        """`sites` in the form that totals, electivity and the report take."""
        return as_site_estimates(self.sites if self.typed is None else self.typed)


DEFAULT_OPTIONS = AbundanceOptions()


def estimate_abundance(
    survey: Survey,
    options: AbundanceOptions = DEFAULT_OPTIONS,
    curves: pd.DataFrame | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Abundance:
    """Numbers, densities and, where fish were weighed, biomass for every visit and species.

    Args:
        survey: From `core.field.survey.read_survey`.
        options: The methods.
        curves: Length-weight curves to use in place of fitted ones; see `weigh_fish`.
        feedback: For progress, and for what the user should know of the result.
    """
    if not survey.species:
        raise SurveyError(tr("There is no catch table, so there is nothing to estimate; give one."))
    sized = options.own_classes or options.size_breaks_mm is not None
    if not sized and survey.fish[col.SIZE_CLASS].nunique() > 1:
        feedback.note(
            tr(
                "The catch's size or age classes are added up; to keep them apart, tick \"Split by the catch table's "
                'own size or age classes" (OWN_CLASSES).'
            )
        )
    whole = size_classes.by_species(survey)
    samples = size_classes.by_size(survey, options.size_breaks_mm, feedback) if sized else whole
    if sized and options.share_classes:
        estimates = _numbers(survey, whole, options, feedback.part(0, 0.6))
        estimates = size_classes.shared_out(estimates, samples, _minimum(survey, samples), options.confidence)
    else:
        estimates = _numbers(survey, samples, options, feedback.part(0, 0.6))
    if sized:
        estimates = size_classes.with_sharing_error(estimates, samples, options.confidence)

    weights = weigh_fish(survey, curves, options.published_weights, feedback.part(0.6, 0.8))
    if not np.isnan(weights.weight_g).all():
        # The weight of a batch of mixed sizes belongs to no one class.
        count = survey.fish[col.COUNT].to_numpy(float) * ~samples.divided
        kinds = _kinds(survey, samples, [col.YEAR])
        settings = options.biomass_variance, options.scale_g, options
        estimates = biomass.with_biomass(estimates, weights, count, samples.of_fish, kinds, *settings)
        prediction = "published" if options.published_weights else "recommended"
        estimates[col.B_METHOD] = options.biomass_variance
        if (weights.curve >= 0).any():
            estimates[col.B_METHOD] += f"; {prediction}"
    estimates[col.LIMITS] = options.limits
    estimates[col.CONFIDENCE] = round(100 * options.confidence, 6)
    feedback.progress(0.85)
    estimates = estimates.assign(**_calibration(survey, samples, options, feedback))
    sites = site_tables.site_table(survey, samples, estimates, options.details, feedback)
    read = as_site_estimates(sites, SILENT)
    modelled = model_columns(read, options.protocol_efficiency, options.confidence, feedback)
    feedback.progress(0.95)
    fish = site_tables.fish_table(survey, samples, weights)
    typed = replace(read.with_results(modelled), is_announced=True)
    result = Abundance(sites.assign(**modelled), fish, weights.curve_table(), typed)
    _report(result, feedback)
    return result


def _calibration(survey: Survey, samples: Samples, options: AbundanceOptions, feedback: Feedback) -> dict[str, object]:
    """The capture model's columns before it is fitted: empty, but for an efficiency that serves every site."""
    columns: dict[str, object] = dict.fromkeys(site_tables.MODEL_COLUMNS, np.nan)
    if options.protocol_efficiency:
        columns |= dict.fromkeys(KNOWN, np.nan)
    if options.efficiency is not None and options.fallback != state.KNOWN_EFFICIENCY:
        known = _known_efficiency(survey, samples, ~np.isnan(samples.by_pass[:, 0]), options, feedback)
        columns |= {name: value + 0 * known.p for name, value in zip(KNOWN, (known.p, known.sd, known.se))}
    return columns


def _report(result: Abundance, feedback: Feedback) -> None:
    """Say how many rows have each status, and name the sites behind each caution."""
    sites = result.sites
    tally = ", ".join(f"{number:,} {name}" for name, number in sites[col.STATUS].value_counts().items())
    feedback.note(tr("Site estimates by status: {tally}.").format(tally=tally))
    say(result.estimates.cautions(), feedback)
    if col.WIDTH_M in sites:
        width_m = sites[col.WIDTH_M].where(sites[col.N_HAT].notna())
        wide_or_short = (sites[col.LENGTH_M] < WIDTHS_IN_A_SECTION * width_m) | (width_m > WIDEST_M)
        if wide_or_short.any():
            feedback.note(
                tr(
                    "{n_sites:,} sites are wider than {widest_m} m or shorter than {widths_in_a_section} widths. Wide "
                    "sites are hard to deplete, and short ones vary more in density."
                ).format(
                    n_sites=sites.loc[wide_or_short, col.SITE_ID].nunique(),
                    widest_m=WIDEST_M,
                    widths_in_a_section=WIDTHS_IN_A_SECTION,
                )
            )


def _numbers(survey: Survey, samples: Samples, options: AbundanceOptions, feedback: Feedback) -> pd.DataFrame:
    """Removal estimates, and the fall-back where they fail."""
    visits = survey.visits.iloc[samples.keys[VISIT]]
    by_pass = samples.by_pass.copy()
    passes = (~np.isnan(by_pass)).sum(axis=1)
    minimum = _minimum(survey, samples)
    # A snorkeller removes nothing, so repeated counts are one look at the same fish, not a depletion.
    snorkelled = _snorkelled(survey, samples)
    repeats = snorkelled & (passes > 1)
    seen = np.nansum(by_pass, axis=1) / np.where(repeats, passes, 1)
    by_pass[repeats, 0] = minimum[repeats]
    by_pass[repeats, 1:] = np.nan
    too_many = minimum > MAX_CATCH
    by_pass[too_many] = np.nan

    table = estimate_removal(by_pass, options, feedback.part(0, 0.8)).assign(**{col.CALIB_SE: np.nan})
    table[col.PASSES] = np.where(passes > 0, passes, np.nan)
    table[col.CAUGHT] = minimum
    table.loc[repeats & (minimum > 0), col.STATUS] = state.REPEAT_COUNTS
    table.loc[np.isnan(by_pass[:, 0]) & (visits[col.STATUS] == FISHED).to_numpy(), col.STATUS] = state.BAD_DATA
    table.loc[snorkelled, col.STOP_RULE] = None

    wanted = table[col.STATUS].isin(fallbacks.WITHOUT_ESTIMATE).to_numpy()
    if options.replace_weak:
        unbounded = (table[col.N_HAT] > 0) & table[col.N_UPPER].isna()
        inflated = table[col.CAUGHT] < INFLATED_BELOW_SHARE * table[col.N_HAT]
        weak = unbounded | (table[col.STATUS] == state.WEAK_DEPLETION) | inflated
        wanted = wanted | weak.to_numpy()
    filling = fallbacks.Filling(options.fallback, table, Catches.of(by_pass), wanted, options)
    if options.fallback == state.KNOWN_EFFICIENCY:
        table = filling.from_known(_known_efficiency(survey, samples, wanted, options, feedback), seen)
        if unused := ((table[col.N_HAT] > 0) & ~wanted).sum():
            feedback.warn(
                tr(
                    "The known efficiency was not used for the {unused:,} rows with an estimate of their own, as it is "
                    "only the fall-back. To calibrate every site by it, set the fall-back to 'None'."
                ).format(unused=unused)
            )
    elif options.fallback != fallbacks.NONE:
        table = filling.from_other_sites(_kinds(survey, samples, [col.GEAR, *options.pool_by]), feedback.part(0.8, 1))
    table = with_mark_recapture(table, survey, samples, options)
    is_open = ~visits[col.BLOCK_NETS].fillna(True).to_numpy(bool) & (table[col.N_HAT] > 0).to_numpy()
    raised = {state.NO_BLOCK_NETS: is_open, state.TOO_MANY_FISH: too_many}
    return table.assign(**{col.FLAGS: with_flags(table[col.FLAGS], raised)})


def _snorkelled(survey: Survey, samples: Samples) -> np.ndarray:
    return survey.visits[col.GEAR].map(is_snorkel).to_numpy(bool)[samples.keys[VISIT]]


def _minimum(survey: Survey, samples: Samples) -> np.ndarray:
    """The different fish known to be there: all those caught, or a snorkeller's highest count."""
    return np.where(_snorkelled(survey, samples), np.fmax.reduce(samples.by_pass, axis=1), samples.caught)


def _kinds(survey: Survey, samples: Samples, of_visit: Sequence[str]) -> pd.DataFrame:
    """Each sample's species and size class, and some columns of its visit."""
    visits = survey.visits.assign(**{col.GEAR: survey.visits[col.GEAR].fillna(ELECTROFISHING)})
    more = {
        name: require_column(visits, name, tr("the visits or sites")).array[samples.keys[VISIT]] for name in of_visit
    }
    return samples.keys.drop(columns=VISIT).assign(**more)


def _known_efficiency(
    survey: Survey, samples: Samples, wanted: np.ndarray, options: AbundanceOptions, feedback: Feedback
) -> Efficiency:
    visit = samples.keys[VISIT].to_numpy()
    if isinstance(options.efficiency, str):
        p = numbers(survey.visits.set_index(col.SITE_ID), options.efficiency, tr("the visits or sites"))[visit]
    else:
        p = np.full(len(visit), options.efficiency, dtype=float)
        gears = _kinds(survey, samples, [col.GEAR])[col.GEAR][wanted].unique()
        if len(gears) > 1:
            raise SurveyError(
                tr(
                    "One efficiency cannot serve both {gear} and {other_gear}; give each visit its own in a column."
                ).format(gear=gears[0], other_gear=gears[1])
            )
    wrong = np.flatnonzero(wanted & ((p <= 0) | (p > 1)))
    if wrong.size:
        raise SurveyError(
            tr(
                "The efficiency at site {site} is {efficiency:g}; give a share above 0 and at most 1, such as 0.4 for "
                "40 %."
            ).format(site=survey.visits[col.SITE_ID].iloc[visit[wrong[0]]], efficiency=p[wrong[0]])
        )
    if not (options.efficiency_sd or options.efficiency_se):
        feedback.warn(
            tr("The known efficiency is taken as exact, which makes the limits too narrow; give its SD and SE.")
        )
    return Efficiency(p, options.efficiency_sd, options.efficiency_se)
