"""The yearly change in each species' density at revisited sites."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...text import tr, tr_later, tr_stored
from .mixed_model import MixedModel

FEWEST_YEARS = 5
FEWEST_REVISITED = 3
# Sites get slopes of their own if this many were fished in three years or more.
FEWEST_FOR_OWN_SLOPES = 10
RISING = tr_later("rising")
FALLING = tr_later("falling")
UNCLEAR = tr_later("unclear")
TOO_FEW = tr_later("too_few")
# With a larger share of zeros, the size of the change depends on what is added to them.
MANY_ZEROS = 0.2
# Weights that differ by less than this share are equal.
_SAME_WEIGHT = 0.01
_COLUMNS = (
    *(col.SPECIES, col.VERDICT, col.TREND_PCT, col.TREND_LOW, col.TREND_UP, col.P_VALUE, col.FIRST_YEAR, col.LAST_YEAR),
    *(col.N_YEARS, col.N_SITES, col.LOG_SLOPE, col.SE, col.DF, col.YEAR_SD, col.ADDED, col.LOG_LIK),
)


@dataclass(frozen=True)
class Trends:
    """`species` has a row a species. `years` has a row a species and year, for a typical site: its level that year
    (`observed`), and the trend line (`fitted`) with its limits."""

    species: pd.DataFrame
    years: pd.DataFrame
    confidence: float


def estimate_trend(
    densities: pd.DataFrame, added: float | None = None, confidence: float = 0.95, feedback: Feedback = DEFAULT_FEEDBACK
) -> Trends:
    """Fit ln(density) with effects of site and of year. The limits have years − 2 degrees of freedom.

    Args:
        densities: From `densities_of_survey` or `densities_of_table`.
        added: Added to every density, so that a zero has a logarithm. By default, sites that never had the species
            are left out, and half the lowest density above zero is added if zeros remain.
        confidence: Of the limits, as a share.
        feedback: Hears each species' result.
    """
    rows = []
    years = []
    reasons = []
    groups = densities.groupby(col.SPECIES)
    for done, (species, table) in enumerate(groups):
        feedback.progress(done / len(groups))
        if added is None:
            table = table[table.groupby(col.SITE_ID)[col.OBSERVED].transform("max") > 0]
        counts = {
            col.SPECIES: species,
            col.N_YEARS: table[col.YEAR].nunique(),
            col.N_SITES: table[col.SITE_ID].nunique(),
        }
        if reason := _too_few(table):
            reasons.append(tr("There is no trend for {species}: {reason}.").format(species=species, reason=reason))
            rows.append(counts | {col.VERDICT: TOO_FEW})
            continue
        row, by_year = _one_species(table, str(species), added, confidence, feedback)
        rows.append(counts | row)
        years.append(by_year)
    if not years:
        raise SurveyError(reasons[0] if reasons else tr("No visit has a density; check the counts, lengths and years."))
    for reason in reasons:
        feedback.warn(reason)
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys((col.FIRST_YEAR, col.LAST_YEAR, col.DF), "Int64"))
    return Trends(table, pd.concat(years, ignore_index=True), confidence)


def _too_few(table: pd.DataFrame) -> str:
    years = table[col.YEAR].nunique()
    revisited = (table.groupby(col.SITE_ID)[col.YEAR].nunique() > 1).sum()
    if not (table[col.OBSERVED] > 0).any():
        return tr("none was caught")
    if years < FEWEST_YEARS:
        return tr("it takes {fewest_years} years of visits, and the data have {years}; try Compare surveys").format(
            fewest_years=FEWEST_YEARS, years=years
        )
    if revisited < FEWEST_REVISITED:
        return tr(
            "it takes {fewest_revisited} sites that were fished in more than one year, and the data have {revisited}"
        ).format(fewest_revisited=FEWEST_REVISITED, revisited=revisited)
    return ""


def _one_species(
    table: pd.DataFrame, species: str, added: float | None, confidence: float, feedback: Feedback
) -> tuple[dict[str, object], pd.DataFrame]:
    density = table[col.OBSERVED].to_numpy()
    zeros = np.mean(density == 0)
    if added is None:
        added = density[density > 0].min() / 2 if zeros else 0.0
    if zeros and not added > 0:
        raise SurveyError(
            tr("Some densities of {species} are zero, which has no logarithm; add more than 0 to them.").format(
                species=species
            )
        )
    if zeros > MANY_ZEROS:
        feedback.warn(
            tr(
                "{zeros:.0%} of the visits found no {species}, so trust the trend's direction more than its size."
            ).format(zeros=zeros, species=species)
        )
    site = pd.factorize(table[col.SITE_ID])[0]
    model = MixedModel(site, table[col.YEAR].to_numpy(dtype=float), np.log(density + added))
    spread = model.best_spread((table.groupby(site)[col.YEAR].nunique() > 2).sum() >= FEWEST_FOR_OWN_SLOPES)
    fit = model.at(spread)
    log_lik = fit.log_lik
    weights = table.groupby(site)[col.WEIGHT].mean().to_numpy()
    if np.isnan(weights).any() and not np.isnan(weights).all():
        feedback.warn(
            tr("Some sites of {species} have no design weight, so all sites count alike.").format(species=species)
        )
    elif np.ptp(weights) > _SAME_WEIGHT * weights.mean():
        feedback.note(tr("The sites of {species} count by their design weights.").format(species=species))
        fit = model.weighted(spread, weights)

    freedom = len(model.years) - 2
    quantile = stats.t.ppf((1 + confidence) / 2, freedom)
    slope = fit.coefficients[1]
    se = np.sqrt(fit.covariance[1, 1])
    change, lower, upper = 100 * np.expm1(slope + quantile * se * np.array([0, -1, 1]))
    verdict = RISING if lower > 0 else FALLING if upper < 0 else UNCLEAR
    feedback.note(
        tr("{species}: {change:+.1f} % a year, with limits of {lower:+.1f} to {upper:+.1f} % ({verdict}).").format(
            species=species, change=change, lower=lower, upper=upper, verdict=tr_stored(verdict)
        )
    )
    years = (table[col.YEAR].min() + model.years).astype(int)
    row = {
        col.VERDICT: verdict,
        col.TREND_PCT: change,
        col.TREND_LOW: lower,
        col.TREND_UP: upper,
        col.P_VALUE: 2 * stats.t.sf(abs(slope) / se, freedom),
        col.FIRST_YEAR: years[0],
        col.LAST_YEAR: years[-1],
        col.LOG_SLOPE: slope,
        col.SE: se,
        col.DF: freedom,
        col.YEAR_SD: spread.year_sd * np.sqrt(fit.variance),
        col.ADDED: added,
        col.LOG_LIK: log_lik,
    }
    line = fit.coefficients[0] + slope * model.years
    # The band shows the error of the slope alone, about the middle year.
    margin = quantile * se * np.abs(model.years - model.years.mean())
    levels = {col.OBSERVED: line + model.departures(spread, fit), col.FITTED: line}
    levels |= {col.LOWER: line - margin, col.UPPER: line + margin}
    by_year = {name: (np.exp(values) - added).clip(0) for name, values in levels.items()}
    visits = table.groupby(col.YEAR)[col.SITE_ID].nunique().to_numpy()
    return row, pd.DataFrame({col.SPECIES: species, col.YEAR: years, col.N_SITES: visits} | by_year)
