"""Abundance and biomass by stratum, by patch and for the whole frame, from site estimates and the design's weights."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from ... import columns as col
from ...cautions import say
from ...feedback import DEFAULT_FEEDBACK, SILENT, Feedback, some_of
from ...text import tr
from ..capture.protocol_efficiency import with_protocol_efficiency
from ..capture.site_numbers import BY_MODEL, SITE_BY_SITE
from ..site_estimates.by_site import SitesBySpecies, SpeciesBySite
from ..site_estimates.site_estimates import SiteEstimates, as_site_estimates
from .calibration import lacks_calibration, with_capture_labels, with_second_total
from .design_check import with_other_frame
from .options import TotalsOptions
from .placement import Placement
from .shared_errors import fit_name, write_shared
from .species_totals import SpeciesTotals, species_name
from .totals_table import Area, describe_cautions, to_table

FEW_FISH = 10


@dataclass(frozen=True)
class Totals:
    """`strata` has a row for each survey, species and stratum, `ALL` included; `patches` the same by patch.

    For a sample drawn by patch, `drawn_patches` names the patches that the strata are confined to.
    """

    strata: pd.DataFrame
    patches: pd.DataFrame
    drawn_patches: list[str] | None = None


def estimate_totals(
    estimates: pd.DataFrame | SiteEstimates,
    strata: pd.DataFrame | None = None,
    options: TotalsOptions | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Totals:
    """Expand site estimates to their strata and patches by the two-stage ratio estimator (`expansion.expand`).

    Args:
        estimates: The output of Estimate abundance, or any table with `n_hat`, `n_se` and each site's stratum.
        strata: The frame, or a table of `stratum` with `units`, `length_m` or `area_m2`. Without it the strata are
            as large as the design weights say.
        options: The methods.
        feedback: Hears each caution once, with the sites or strata it applies to.
    """
    options = options or TotalsOptions()
    estimates = as_site_estimates(estimates, feedback)
    totals = _expanded(estimates, strata, options, feedback.part(0, 0.7))
    if (with_protocol := _for_second_total(estimates, totals.strata)) is not None:
        quiet = replace(SILENT, progress=feedback.part(0.7, 1).progress)
        second = _expanded(with_protocol, strata, replace(options, pooled=BY_MODEL), quiet)
        totals = replace(
            totals,
            strata=with_second_total(totals.strata, second.strata),
            patches=with_second_total(totals.patches, second.patches),
        )
    describe_cautions(totals.strata, options.borrow_pct, feedback)
    return totals


def _for_second_total(estimates: SiteEstimates, totals: pd.DataFrame) -> SiteEstimates | None:
    """The estimates calibrated by the protocol, if that serves some species that has no other calibration."""
    with_protocol = with_protocol_efficiency(estimates)
    served = with_protocol[col.SPECIES][with_protocol[col.CALIBRATED] != estimates[col.CALIBRATED]]
    return with_protocol if (totals[col.SPECIES].isin(served) & lacks_calibration(totals)).any() else None


def _expanded(
    estimates: SiteEstimates, strata: pd.DataFrame | None, options: TotalsOptions, feedback: Feedback
) -> Totals:
    sites = SitesBySpecies(estimates, options.survey_field, options.by_year, options.revisits, options.pooled)
    placement = Placement(estimates, sites, strata, feedback)
    groups = []
    by_stratum = []
    by_patch = []
    for done, found in enumerate(sites):
        step = feedback.part(done / len(sites), (done + 1) / len(sites))
        survey = SpeciesTotals(found, placement, options, sites.cautions, step)
        areas = survey.areas(col.STRATUM)
        by_stratum += [(found, area) for area in [*areas, survey.whole(areas)]]
        by_patch += [(found, area) for area in survey.areas(col.PATCH_ID)]
        groups.append(found)
    say(sites.cautions.cautions(), feedback)
    if options.pooled == SITE_BY_SITE:
        _note_few_fish(groups, feedback)
    tables = [
        _table(rows, name, list(found.key), estimates, options)
        for name, rows in ((col.STRATUM, by_stratum), (col.PATCH_ID, by_patch))
    ]
    if placement.mismatch:
        feedback.warn(placement.mismatch)
        tables = [with_other_frame(table) for table in tables]
    if not by_patch and (placement.design[col.PATCH_ID] != "").any():
        feedback.note(
            tr("There are no totals by patch, because the strata do not give the patches' sizes; the frame does.")
        )
    return Totals(tables[0], tables[1], placement.drawn_patches)


def _table(
    rows: list[tuple[SpeciesBySite, Area]], name: str, keys: list[str], estimates: SiteEstimates, options: TotalsOptions
) -> pd.DataFrame:
    keyed = [(found.key, area) for found, area in rows]
    table = to_table(keyed, name, keys, estimates.has_biomass, options.confidence, options.limits)
    fit = fit_name(estimates)
    shared = [write_shared(fit, found.fish.sources, area.results[0].total.shared) or None for found, area in rows]
    table[col.P_CAPTURE] = pd.Series([area.p_capture for _, area in rows], dtype=float)
    table[col.SHARED_ERR] = pd.Series(shared, dtype=object)
    return with_capture_labels(table, [found for found, _ in rows])


def _note_few_fish(groups: list[SpeciesBySite], feedback: Feedback) -> None:
    few = []
    for found in groups:
        with_fish = found.fish.y[found.fish.y > 0]
        if with_fish.size and with_fish.mean() < FEW_FISH:
            few.append(species_name(found) or tr("fish"))
    if few:
        feedback.note(
            tr(
                "Sites hold few {few}. Removal estimates of under {few_fish} fish run 3 to 4 % low even at a capture "
                "probability of 0.6; the capture model avoids that."
            ).format(few=some_of(dict.fromkeys(few)), few_fish=FEW_FISH)
        )
