"""A survey's visits, passes or samples as the replicates of an occupancy model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import logit

from ... import columns as col
from ...errors import SurveyError, require_choice
from ...feedback import Feedback
from ...field.results import Survey
from ...field.statuses import DRY, FISHED
from ...gears import ELECTROFISHING, is_snorkel
from ...spelling import plain
from ...text import tr, tr_later
from ..fitting.design import design_of
from .fitted import Terms, require_enough
from .occupancy_model import FirstDetections, OccupancyModel, up_to_first
from .options import ModelOptions
from .sites import SITES, Visits, in_year, outside_empty_water, read_visits
from .streams import Streams
from .summary import DETECTION, OCCUPANCY

AUTOMATIC = "automatic"
VISITS = tr_later("visit")
PASSES = tr_later("pass")
REMOVALS = tr_later("removal pass")
PENALTY_SD = 2.5
# Keeps the logit of a known p finite.
_MARGIN = 1e-9


@dataclass(frozen=True)
class OccupancyModelOptions(ModelOptions):
    """`state_vars` are the covariates of occupancy, and `finding_vars` those of detection.

    Attributes:
        replicate: `VISITS`; `PASSES`, which take no fish away, as snorkel counts and water samples do not;
            `REMOVALS`, which count up to the first catch; or `AUTOMATIC`, which is visits if any site has several.
        known_p: The chance that one replicate finds the species where it is, if that is not to be estimated.
        penalised: Whether to hold the standardised coefficients back with a Normal(0, 2.5²) prior.
    """

    replicate: str = AUTOMATIC
    known_p: float | None = None
    penalised: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice(tr("kind of replicate"), self.replicate, AUTOMATIC, VISITS, PASSES, REMOVALS)
        if self.known_p is not None and not 0 < self.known_p <= 1:
            raise SurveyError(tr("The known detection probability must be above 0 and at most 1; give 40 % as 0.4."))
        if self.known_p is not None and self.finding_vars:
            raise SurveyError(tr("Detection is given as known, and has covariates too; clear one or the other."))


@dataclass(frozen=True)
class Replicates:
    """The model, with a row of `sites` for each of its sites and one of `occasions` for each replicate."""

    terms: Terms[OccupancyModel]
    sites: Visits
    occasions: pd.DataFrame
    kind: str


def read_replicates(
    survey: Survey, names: Sequence[str], options: OccupancyModelOptions, streams: Streams | None, feedback: Feedback
) -> Replicates:
    """Each site's replicates of one year, within which it is taken to stay occupied or empty."""
    counts = np.sum([survey.counts.xs(name, level=col.SPECIES).to_numpy(dtype=float) for name in names], axis=0)
    caught = np.sum([survey.caught.xs(name, level=col.SPECIES).to_numpy(dtype=float) for name in names], axis=0)
    # Fish that were read are a detection even where the counts are spoilt.
    detected = np.where(caught > 0, 1.0, 0 * counts[:, 0])
    visits = _choose_visits(survey, detected, options, streams, feedback)
    kind = _kind(visits) if options.replicate == AUTOMATIC else options.replicate
    if kind == VISITS:
        visit = np.arange(len(visits))
        results = detected[visits.table.index]
    else:
        visits = visits.without(np.isnan(counts[visits.table.index, 0]), tr("as the passes cannot be read"), feedback)
        by_pass = counts[visits.table.index]
        visit, number = np.nonzero(~np.isnan(by_pass))
        results = by_pass[visit, number] > 0

    site = pd.factorize(visits.site_id[visit])[0]
    sites = visits.only(visit[np.unique(site, return_index=True)[1]])
    by_site = visits.covariates[list(options.state_vars)].groupby(visits.site_id, sort=False)
    state_table = by_site.first()
    numeric = state_table.select_dtypes("number").columns
    if len(numeric):
        state_table[numeric] = by_site[list(numeric)].mean()
    sites = Visits(sites.table, state_table.reindex(sites.site_id).set_axis(sites.table.index), sites.places)
    occasion = pd.Series(site).groupby(site).cumcount().to_numpy()
    found = np.full((len(sites), occasion.max(initial=0) + 1), np.nan)
    found[site, occasion] = results
    require_enough(len(sites), (found > 0).any(axis=1).sum())
    if found.shape[1] < 2 and options.known_p is None:
        raise SurveyError(
            tr(
                "No site has a second visit, pass or sample, so a missed species cannot be told from an absent one; "
                "repeat some, or give a known detection probability."
            )
        )

    occasions = visits.covariates.iloc[visit]
    finding_vars = list(options.finding_vars)
    gear = visits.table[col.GEAR].fillna(ELECTROFISHING).to_numpy()[visit]
    if len(set(gear)) > 1 and col.GEAR not in map(str.lower, finding_vars):
        occasions = occasions.assign(**{col.GEAR: gear})
        finding_vars.append(col.GEAR)
    state = design_of(sites.covariates, options.state_vars, curved=options.curved, what=SITES)
    finding = None
    by_occasion = np.zeros((*found.shape, 0))
    known_logit = np.zeros(len(sites))
    if options.known_p is None:
        finding = design_of(occasions, finding_vars, curved=options.curved, what=tr("the visits"))
        by_occasion = np.zeros((*found.shape, len(finding.labels)))
        by_occasion[site, occasion] = finding.matrix(occasions)
    else:
        known_logit += logit(min(options.known_p, 1 - _MARGIN))
    precision = np.full(len(state.labels) + by_occasion.shape[2], PENALTY_SD**-2 if options.penalised else 0.0)
    arrays = (state.matrix(sites.covariates), by_occasion, known_logit, precision)
    model = OccupancyModel(found, *arrays)
    if kind == REMOVALS:
        model = FirstDetections(up_to_first(found), *arrays, ~np.isnan(found))
    return Replicates(Terms(model, (OCCUPANCY, DETECTION), state, finding), sites, occasions, kind)


def _choose_visits(
    survey: Survey, detected: np.ndarray, options: ModelOptions, streams: Streams | None, feedback: Feedback
) -> Visits:
    status = survey.visits[col.STATUS].to_numpy()
    if (status == DRY).any():
        feedback.note(tr("The map gives the chance where there is water. The totals leave out the share found dry."))
    # A site that has since dried up does not count with its earlier catch.
    chosen = in_year(survey, np.isin(status, (FISHED, DRY)), options.year, feedback) & (status == FISHED)
    visits = read_visits(survey, chosen, [*options.state_vars, *options.finding_vars], streams, feedback)
    visits = visits.without(np.isnan(detected[visits.table.index]), tr("a visit whose counts cannot be used"), feedback)
    visits = outside_empty_water(visits, detected[visits.table.index] > 0, streams, feedback)
    known = visits.covariates[list(options.state_vars)].notna().groupby(visits.site_id).transform("any")
    lacking = ~known.to_numpy(dtype=bool).all(axis=1) if options.state_vars else np.zeros(len(visits), dtype=bool)
    return visits.without(
        lacking | visits.lacking(options.finding_vars), tr("a visit that lacks a covariate"), feedback
    )


def _kind(visits: Visits) -> str:
    if visits.table[col.SITE_ID].duplicated().any():
        return VISITS
    gears = visits.table[col.GEAR].fillna(ELECTROFISHING).unique()
    return PASSES if all(is_snorkel(gear) or "dna" in plain(gear) for gear in gears) else REMOVALS
