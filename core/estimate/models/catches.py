"""A survey's catches of one species as a removal model, with the calibration that its site estimates have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import logit

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback
from ...field.results import Survey
from ...field.statuses import DRY, FISHED
from ...text import tr
from ..capture.fit import pass_effects
from ..capture.model import Counts
from ..fitting.design import design_of
from ..fitting.search import FARTHEST
from ..site_estimates.site_estimates import SiteEstimates
from .fitted import Terms, require_enough
from .options import ModelOptions
from .removal_model import RemovalModel
from .sites import SITES, Visits, in_year, outside_empty_water, read_visits
from .streams import Streams
from .summary import ABUNDANCE, CAPTURE

# How a survey file screens a site that it then counts with the dry ones. Such water is not empty of fish.
TOO_BIG = "too_big"
LATER_PASSES = "passes after the first"
KNOWN_ERROR = "error of the known efficiency, in standard errors"
# A known efficiency stays this far from 0 and 1, and its logit this far from 0, which stands for none.
_MARGIN = 1e-9


@dataclass(frozen=True)
class Catches:
    """One species, with a row for each visit of the survey. `known_p` is 0 where no efficiency is known."""

    found: np.ndarray
    released: np.ndarray
    recaptured: np.ndarray
    gear: np.ndarray
    known_p: np.ndarray
    known_se: np.ndarray

    @classmethod
    def of(cls, survey: Survey, estimates: SiteEstimates, names: Sequence[str]) -> Catches:
        """`estimates` has a row for each of the survey's visits and species, and the species of `names` are added."""
        counts = Counts.of(estimates)
        species = survey.counts.index.get_level_values(col.SPECIES)
        rows = np.array([np.flatnonzero(species == name) for name in names])
        removals = counts.removals
        known_p, known_se = (np.nan_to_num(estimates[name][rows[0]]) for name in (col.KNOWN_P, col.KNOWN_SE))
        found, released, recaptured = (
            values[rows].sum(axis=0) for values in (removals.catches, removals.released, removals.recaptured)
        )
        return cls(found, released, recaptured, counts.gear[rows[0]], known_p, known_se)


def choose_sites(
    survey: Survey, catches: Catches, options: ModelOptions, streams: Streams | None, feedback: Feedback
) -> Visits:
    """One visit a site, its latest, as revisits are not independent. A dry site is one that holds no fish."""
    status = survey.visits[col.STATUS].to_numpy()
    counted = ~np.isnan(catches.found[:, 0])
    chosen = in_year(survey, np.isin(status, (FISHED, DRY)), options.year, feedback)
    visits = read_visits(survey, chosen, [*options.state_vars, *options.finding_vars], streams, feedback)
    spoilt = (visits.table[col.STATUS] == FISHED).to_numpy() & ~counted[visits.table.index]
    visits = visits.without(spoilt, tr("as the counts cannot be used"), feedback)
    if col.SCREENED in visits.table:
        too_big = (visits.table[col.SCREENED] == TOO_BIG).to_numpy(dtype=bool, na_value=False)
        visits = visits.without(too_big & ~counted[visits.table.index], tr("as too big to fish"), feedback)
    earlier = visits.table[col.SITE_ID].duplicated(keep="last").to_numpy()
    if earlier.any():
        feedback.note(
            tr("Of a site's visits the last is used, which leaves out {count:,}.").format(count=earlier.sum())
        )
    visits = visits.only(~earlier)
    with_fish = np.nansum(catches.found[visits.table.index], axis=1) > 0
    visits = outside_empty_water(visits, with_fish, streams, feedback)
    wet = (visits.table[col.STATUS] == FISHED).to_numpy()
    if not wet.all():
        feedback.note(tr("Dry sites count as holding no fish: {count:,}.").format(count=(~wet).sum()))
    has_length = (visits.table[col.LENGTH_M] > 0).to_numpy()
    if has_length[wet].any():
        visits = visits.without(wet & ~has_length, tr("for want of the length fished"), feedback)
    elif streams is not None and wet.any():
        raise SurveyError(tr("No site has a length, so fish per 100 m cannot be mapped; give the visits a length_m."))
    else:
        feedback.note(tr("No site has a length, so numbers are for one site and not for 100 m."))
    wet = (visits.table[col.STATUS] == FISHED).to_numpy()
    lacking = visits.lacking(options.state_vars) | (wet & visits.lacking(options.finding_vars))
    return visits.without(lacking, tr("for want of a covariate"), feedback)


def removal_terms(
    sites: Visits, catches: Catches, options: ModelOptions, clumped: bool, later_passes: bool
) -> Terms[RemovalModel]:
    """The model of these sites. If nothing tells the capture probability, it has no γ and takes the catch as it is."""
    at = sites.table.index.to_numpy()
    wet = (sites.table[col.STATUS] == FISHED).to_numpy()
    found = catches.found[at]
    found[~wet, 0] = 0
    passes = (~np.isnan(found)).sum(axis=1)
    found = found[:, : passes.max(initial=1)]
    with_fish = np.nansum(found, axis=1) > 0
    require_enough(len(sites), with_fish.sum())
    state = design_of(sites.covariates, options.state_vars, curved=options.curved, what=SITES)

    is_known = wet & (catches.known_p[at] > 0)
    known_p = catches.known_p[at].clip(_MARGIN, 1 - _MARGIN)
    free = wet & ~is_known
    released = catches.released[at] * free
    known_logit = np.where(is_known, logit(known_p) + _MARGIN, np.where(wet, 0, FARTHEST))
    columns = [np.zeros((*found.shape, 0))]
    others: dict[str, float] = {}
    finding = None

    def add(name: str, values: np.ndarray, prior_sd: float) -> None:
        columns.append(np.broadcast_to(values, found.shape)[..., None])
        others[name] = prior_sd

    if (free & (((passes > 1) & with_fish) | (released > 0))).any():
        table = site_covariates(sites, catches)
        names = list(
            dict.fromkeys([*options.finding_vars, *([col.GEAR] if table[col.GEAR][free].nunique() > 1 else [])])
        )
        finding = design_of(table[free], names, curved=options.curved, what=SITES)
        matrix = np.where(free[:, None], finding.matrix(table), 0)
        columns.append(np.repeat(matrix[:, None], found.shape[1], axis=1))
        if released.any() and found.shape[1] > 1:
            steps, step_sd = pass_effects(found.shape[1])
            for number, (step, sd) in enumerate(zip(steps.T, step_sd)):
                add(
                    f"further step after pass {number}" if number else "step from pass to pass",
                    free[:, None] * step,
                    sd,
                )
        elif later_passes:
            add(LATER_PASSES, free[:, None] * (np.arange(found.shape[1]) > 0), np.inf)
    elif is_known.any() and free.any():
        raise SurveyError(
            tr("Only some sites have a known efficiency, and nothing tells that of the rest; give it for all.")
        )
    elif free.any():
        known_logit[:] = FARTHEST
    if is_known.any():
        add(KNOWN_ERROR, (is_known * catches.known_se[at] / (known_p * (1 - known_p)))[:, None], 1.0)

    length_m = sites.table[col.LENGTH_M].where(sites.table[col.LENGTH_M] > 0)
    size = length_m.fillna(length_m.median() if length_m.notna().any() else 100).to_numpy(dtype=float) / 100
    flat = np.zeros(len(state.labels) + (0 if finding is None else len(finding.labels)))
    precision = np.append(flat, np.array(list(others.values())) ** -2.0)
    recaptured = 0 * found + np.nan_to_num(catches.recaptured[at, : found.shape[1]]) * free[:, None]
    designs = state.matrix(sites.covariates), np.concatenate(columns, axis=2).astype(float)
    model = RemovalModel(found, *designs, known_logit, precision, size, released, recaptured, clumped)
    return Terms(model, (ABUNDANCE, CAPTURE), state, finding, list(others))


def site_covariates(sites: Visits, catches: Catches) -> pd.DataFrame:
    """The covariates, with the gear that `removal_terms` may add to them."""
    return sites.covariates.assign(**{col.GEAR: catches.gear[sites.table.index]})
