"""Densities by site and year, from a survey's catches or from a table that has them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import SILENT, Feedback, some_of
from ...field.results import Survey
from ...tables.table import Table
from ...text import tr, tr_later
from ..abundance.abundance import AbundanceOptions, estimate_abundance
from ..site_estimates.by_site import SitesBySpecies
from ..site_estimates.site_estimates import SiteEstimates, group_names, read_site_estimates

WHAT = tr("the table of densities")


def densities_of_survey(survey: Survey, feedback: Feedback) -> pd.DataFrame:
    """A row a species, year and site, in fish per 100 m by the capture model. Visits within a year are averaged."""
    estimates = estimate_abundance(survey, feedback=SILENT).estimates
    _require_years(estimates)
    of_catches = estimates[col.N_HAT][estimates[col.CAUGHT] > 0]
    if of_catches.size and np.isnan(of_catches).all() and not (survey.visits[col.PASSES] > 1).any():
        feedback.warn(
            tr(
                "With single passes only, the trend is that of the catch. It holds for the fish present only if they "
                "were as easy to catch in every year."
            )
        )
        estimates = estimate_abundance(survey, AbundanceOptions(efficiency=1.0), feedback=SILENT).estimates
    rows = []
    for found in SitesBySpecies(estimates):
        fish = found.fish.y
        density = np.where(fish == 0, 0, 100 * fish / found.length_m)
        if np.isnan(estimates[col.LENGTH_M]).all():
            density = fish
        table = _table(estimates, found.row, density).assign(**{col.YEAR: float(str(found.key[col.YEAR]))})
        table[col.SPECIES] = group_names(pd.DataFrame([found.key]), by_time=False)[0]
        rows.append(table[~np.isnan(fish) | (estimates[col.CAUGHT][found.row] > 0)])
    return _usable(pd.concat(rows, ignore_index=True), tr("a length or an estimate"), feedback)


def densities_of_table(table: pd.DataFrame, field: str, feedback: Feedback) -> pd.DataFrame:
    """A row for each of the table's, which names a site, a year or date, and perhaps a species and a weight."""
    estimates = read_site_estimates(
        Table(table, WHAT, label=tr_later("table of densities")), field, by_alias=True, feedback=feedback
    )
    if not estimates.names_sites:
        raise SurveyError(tr("No column of {what} names the site; add one called site_id.").format(what=WHAT))
    _require_years(estimates)
    found = _table(estimates, np.arange(len(estimates)), estimates[col.N_HAT])
    found[col.YEAR] = pd.to_numeric(estimates[col.YEAR], errors="coerce")
    found[col.SPECIES] = group_names(estimates.rows, by_time=False)
    return _usable(found, tr("a value or a year"), feedback)


def _require_years(estimates: SiteEstimates) -> None:
    if not estimates[col.YEAR].any():
        raise SurveyError(tr("No visit has a year; give the table a column of dates or years."))


def _table(estimates: SiteEstimates, rows: np.ndarray, density: np.ndarray) -> pd.DataFrame:
    weight = estimates.design[col.BASE_WT].to_numpy()[rows]
    return pd.DataFrame({col.SITE_ID: estimates[col.SITE_ID][rows], col.OBSERVED: density, col.WEIGHT: weight})


def _usable(table: pd.DataFrame, wanted: str, feedback: Feedback) -> pd.DataFrame:
    lacking = ~np.isfinite(table[col.OBSERVED]) | table[col.YEAR].isna()
    if lacking.any():
        feedback.warn(
            tr("Visits without {wanted} are left out, at site {site}.").format(
                wanted=wanted, site=some_of(table[col.SITE_ID][lacking].unique())
            )
        )
    return table[~lacking]
