"""A past survey's site estimates, read as the pilot for planning the next."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..tables.fields import optional_text
from ..tables.matching import match_names
from ..text import tr
from .site_estimates.by_site import SitesBySpecies, SpeciesBySite
from .site_estimates.site_estimates import SiteEstimates, VisitState, as_site_estimates


def pilot_sites(
    estimates: pd.DataFrame | SiteEstimates,
    species: str | None = None,
    habitat_field: str | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> pd.DataFrame:
    """A row a fished site, from its last visit, for one species or all together. A site without the species has 0.

    The columns are `n_hat`, `n_se`, `length_m`, `area_m2` and `weight` (NaN where unknown), and `site_id`, `stratum`,
    `patch_id` and `habitat` ('' where unknown).
    """
    estimates = as_site_estimates(estimates, feedback)
    habitat = estimates.field(habitat_field) if habitat_field else optional_text(estimates.source, col.HABITAT)
    # The cautions that it gathers are about the limits of totals, which a pilot does not give.
    groups = _of_species(list(SitesBySpecies(estimates, by_year=False, revisits="last")), species, feedback)
    first = groups[0]
    pilot = pd.DataFrame(
        {
            col.SITE_ID: estimates[col.SITE_ID][first.row],
            col.N_HAT: sum(found.fish.y for found in groups),
            col.N_SE: np.sqrt(sum(found.fish.variance + found.fish.shared_variance for found in groups)),
            col.LENGTH_M: first.length_m,
            col.AREA_M2: first.area_m2,
            **{name: estimates.design[name].to_numpy()[first.row] for name in (col.WEIGHT, col.STRATUM, col.PATCH_ID)},
            col.HABITAT: habitat[first.row],
        }
    )
    states = np.array([found.state for found in groups])
    left_out = (states == VisitState.LEFT_OUT).any(axis=0)
    filled = np.any([found.filled for found in groups], axis=0) & ~left_out
    if len(set(zip(estimates[col.SITE_ID], estimates[col.DATE]))) > len(pilot):
        feedback.note(tr("Where a pilot site was fished more than once, its last visit is used."))
    if left_out.any():
        feedback.warn(
            tr("Pilot sites left out, as they have no estimate: {sites}.").format(
                sites=some_of(pilot[col.SITE_ID][left_out])
            )
        )
    if filled.any():
        feedback.note(
            tr("Pilot sites whose catch was scaled up, for want of an estimate: {sites}.").format(
                sites=some_of(pilot[col.SITE_ID][filled])
            )
        )
    return pilot[(states == VisitState.FISHED).all(axis=0)].reset_index(drop=True)


def _of_species(groups: list[SpeciesBySite], species: str | None, feedback: Feedback) -> list[SpeciesBySite]:
    """A species has several groups where it is split by size class."""
    names = sorted({str(found.key.get(col.SPECIES, "")) for found in groups})
    if not species or names == [""]:
        if len(names) > 1:
            feedback.warn(
                tr("No species was chosen, so the pilot counts these together: {names}.").format(names=some_of(names))
            )
        return groups
    at = match_names(np.array([species], dtype=object), names)[0]
    if at < 0:
        raise SurveyError(
            tr("There is no '{species}' in the pilot; choose one of {names}.").format(
                species=species, names=some_of(names, 30)
            )
        )
    return [found for found in groups if found.key[col.SPECIES] == names[at]]
