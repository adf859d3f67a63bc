"""A model of every reach, or a trend, as a page of its own or as a part of another."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import has_flag
from ..estimate.models.checks import FAIR, GOOD, POOR
from ..estimate.models.summary import ABUNDANCE, ReachModel
from ..estimate.totals.calibration import LIKELY_LOW
from ..estimate.trend.trend import Trends
from ..survey_file.true_bounds import true_label
from ..tables.fields import optional_text
from ..text import tr, tr_stored
from .included import DETAIL, HEADLINE
from .markup import EMPTY, Html, Numbers, bullets, column, number, page, picture, small, table, tag
from .model_plots import reach_maps, response_plots, trend_plots, validation_plot

MOST_RANKED = 10
MOST_TOTALS = 100


def model_page(model: ReachModel, settings: Mapping[str, Any] | None = None) -> str:
    """The whole HTML document. With the `settings` of the design, strata are named by their true bounds."""
    if model.kind == ABUNDANCE:
        title = tr("Abundance of {species}: a model for every reach").format(species=model.species)
    else:
        title = tr("Occupancy of {species}: a model for every reach").format(species=model.species)
    years = model.years
    when = []
    if len(years) == 1:
        when.append(tr("The catches are those of {year}.").format(year=years[0]))
    elif years:
        when.append(tr("Each site counts with its latest year, up to {year}.").format(year=max(years)))
    if model.kind == ABUNDANCE:
        when.append(tr("Dry sites are among those fitted, as sites without fish."))
    else:
        when.append(tr("The map gives the chance where there is water. The totals leave out the share found dry."))
    headline, *others = model_section(model, "h2", settings)
    return page(title, [tag("h1", title), headline, tag("p", " ".join(when)), *others])


def _headline(model: ReachModel) -> str:
    """For a manager, so a number that cannot be relied on is not given."""
    if model.verdict == POOR:
        if model.kind == ABUNDANCE:
            return tr("The model of the abundance of {species} fits poorly; do not rely on it.").format(
                species=model.species
            )
        return tr("The model of where {species} lives fits poorly; do not rely on it.").format(species=model.species)
    if model.totals is None:
        return ""
    decimals = 0 if model.kind == ABUNDANCE else 1
    if model.kind == ABUNDANCE:
        text = tr("The abundance model puts {species} at {total} fish (limits {limits}) in {km} km with water.")
    else:
        text = tr("The occupancy model puts {species} in {total} km (limits {limits}) of about {km} km with water.")
    whole = model.totals.iloc[:1]
    sentence = text.format(
        species=model.species,
        total=number(whole[col.TOTAL].iloc[0], decimals),
        limits=_limits(whole, col.LOWER, col.UPPER, decimals)[0],
        km=number(whole[col.TARGET_KM].iloc[0], 1),
    )
    return f"{sentence} {_years_and_fit(model)}"


def _years_and_fit(model: ReachModel) -> str:
    fits = {GOOD: tr("Its fit is good."), FAIR: tr("Its fit is only fair.")}
    fit = fits.get(model.verdict, tr("Its fit was not checked."))
    if not model.years:
        return fit
    if len(model.years) == 1:
        when = tr("That is for {year}.").format(year=model.years[0])
    else:
        when = tr("That is from each site's latest catch, {first} to {last}.").format(
            first=model.years[0], last=model.years[-1]
        )
    return f"{when} {fit}"


def model_section(model: ReachModel, heading: str = "h3", settings: Mapping[str, Any] | None = None) -> list[Html]:
    """The verdict, totals, maps, curves, checks and coefficients, under headings of this level."""
    parts = [tag("p", _headline(model), css=f"{HEADLINE} {model.kind}"), tag("p", model.description)]
    parts.append(tag("p", model.reasons, css="" if model.verdict == GOOD else "caution"))
    if others := [warning for warning in model.warnings if warning != model.reasons]:
        parts.append(tag("div", bullets(others), css=f"caution {DETAIL}"))
    if col.P_DETECT in model.figures:
        text = tr(
            "One replicate finds the species at {if_there:.0%} of the sites that hold it, and at {of_all:.0%} of all "
            "sites. Sample size for presence takes the second figure."
        ).format(if_there=model.figures[col.P_IF_THERE], of_all=model.figures[col.P_DETECT])
        parts.append(tag("div", tag("p", text), css=DETAIL))
    if model.totals is not None:
        parts += [tag(heading, tr("Totals")), *_all_totals(model, model.totals, settings or {})]
    if model.reaches is not None:
        parts += [
            tag(heading, tr("Map")),
            picture(
                reach_maps(model.reaches if model.units is None else model.units, model.kind),
                tr("Predictions and their limits"),
            ),
        ]
    if len(model.curves):
        legend = tr("Each covariate over the range sampled, with the others at their mean or commonest class.")
        parts += [tag(heading, tr("Responses")), picture(response_plots(model), tr("Response curves")), small(legend)]
    if len(model.checks):
        parts += [
            tag(heading, tr("Checks")),
            *_checks(model.checks),
            tag("div", picture(validation_plot(model), tr("Cross-validation")), css=DETAIL),
        ]
    if model.ranking is not None and len(model.ranking) > 1:
        ranking = _ranking(model.ranking.head(MOST_RANKED))
        parts.append(tag("div", tag(heading, tr("Models with fewer terms")), *ranking, css=DETAIL))
    rows = model.coefficients
    coefficients = {tr("Part"): [tr_stored(part) for part in rows[col.PART]], tr("Term"): list(rows[col.TERM])}
    coefficients |= {tr("Estimate"): _digits(rows[col.ESTIMATE]), tr("Standard error"): _digits(rows[col.SE])}
    legend = tr("On the log or logit scale, for covariates in their own units. Log-likelihood {log_lik:,.2f}.").format(
        log_lik=model.log_lik
    )
    return [*parts, tag(heading, tr("Coefficients")), table(coefficients), small(legend)]


def _digits(values: pd.Series) -> Numbers:
    return Numbers(f"{value:.4g}" if np.isfinite(value) else EMPTY for value in values)


def _limits(rows: pd.DataFrame, lower: str, upper: str, decimals: int) -> Numbers:
    """Adding 0.0 takes the sign off a zero."""
    pairs = zip(rows[lower], rows[upper])
    return Numbers(
        tr("{low} to {high}").format(low=number(a + 0.0, decimals), high=number(b + 0.0, decimals))
        if np.isfinite(a)
        else EMPTY
        for a, b in pairs
    )


def _all_totals(model: ReachModel, totals: pd.DataFrame, settings: Mapping[str, Any]) -> list[Html]:
    """The whole stream with its strata and polygons, and then the patches, which are a detail."""
    kinds = optional_text(totals, col.TOTAL_BY)
    names = [
        true_label(name, settings) if kind == "stratum" else f"{tr_stored(kind).capitalize()} {name}"
        for kind, name in zip(kinds, optional_text(totals, col.GROUP))
    ]
    totals = totals.assign(**{col.GROUP: [tr("All"), *names[1:]]})
    parts = _totals(model, totals[kinds != "patch"], leads=True)
    if (kinds == "patch").any():
        parts.append(tag("div", *_totals(model, totals[kinds == "patch"], leads=False), css=DETAIL))
    parts.append(small(tr("Flagged reaches are unlike every site, or far from them all.")))
    if has_flag(optional_text(totals, col.FLAGS), LIKELY_LOW.code).any():
        parts.append(small(tr("Note that {meaning}.").format(meaning=LIKELY_LOW.meaning)))
    return parts


def _totals(model: ReachModel, totals: pd.DataFrame, leads: bool) -> list[Html]:
    rows = totals.head(MOST_TOTALS)
    decimals = 0 if model.kind == ABUNDANCE else 1
    rows = rows.round(dict.fromkeys(rows.columns.drop([col.LENGTH_KM, col.TARGET_KM]), decimals))
    limits = tr("{level:g} % limits").format(level=100 * model.confidence)
    cells = {
        "": list(rows[col.GROUP]),
        tr("Stream (km)"): column(rows[col.LENGTH_KM], 1),
        tr("With water (km)"): column(rows[col.TARGET_KM], 1),
        tr("Sites"): column(rows[col.N_SITES]),
        tr("Fish") if model.kind == ABUNDANCE else tr("Occupied (km)"): column(rows[col.TOTAL], decimals),
        limits: _limits(rows, col.LOWER, col.UPPER, decimals),
        tr("From flagged reaches (%)"): column(rows[col.EXTRA_PCT]),
    }
    if col.DESIGN_TOT in rows:
        heading = tr("The design's total")
        if model.years:
            heading = tr("The design's total, {year}").format(year=model.years[-1])
        cells[heading] = column(rows[col.DESIGN_TOT])
        cells[tr("Its limits")] = _limits(rows, col.DESIGN_LOW, col.DESIGN_UP, 0)
    if model.scenario:
        cells[tr("Change with {scenario}").format(scenario=model.scenario)] = column(rows[col.CHANGE] + 0.0, decimals)
        cells[tr("Limits of the change")] = _limits(rows, col.CHANGE_LO, col.CHANGE_UP, decimals)
    parts = [table(cells, [leads, *[False] * (len(rows) - 1)])]
    if len(totals) > MOST_TOTALS:
        parts.append(small(tr("The table of totals has {count:,} more rows.").format(count=len(totals) - MOST_TOTALS)))
    return parts


def _checks(checks: pd.DataFrame) -> list[Html]:
    tests = checks[checks[col.STATISTIC].notna()]
    left_out = checks[checks[col.CV_ERROR].notna()]
    of_fit = {
        tr("Test of fit"): [tr_stored(test) for test in tests[col.TEST]],
        tr("Scatter over that expected"): column(tests[col.C_HAT], 2),
        tr("Simulated surveys that fit as badly (%)"): column(100 * tests[col.P_VALUE]),
    }
    of_prediction = {
        tr("Cross-validation"): [tr_stored(test) for test in left_out[col.TEST]],
        tr("Error of the model"): column(left_out[col.CV_ERROR], 2),
        tr("Error of stratum means"): column(left_out[col.MEAN_ERROR], 2),
        tr("Catches within their limits (%)"): column(left_out[col.COVER_PCT]),
    }
    return [table(of_fit), table(of_prediction)]


def _ranking(ranking: pd.DataFrame) -> list[Html]:
    cells = {
        tr("Terms"): list(ranking[col.MODEL]),
        tr("AICc above the lowest"): column(ranking[col.DELTA_AICC], 1),
        tr("Weight"): column(ranking[col.AICC_WT].round(2), 2),
    }
    legend = tr("Models within about 2 of the lowest AICc are as good as it. All are without correlation.")
    return [table(cells), small(legend)]


def trend_page(trends: Trends, warnings: list[str]) -> str:
    """The whole HTML document."""
    caution = [tag("div", bullets(warnings), css="caution")] if warnings else []
    return page(tr("Trend"), [tag("h1", tr("Trend")), *caution, *trend_section(trends)])


def trend_section(trends: Trends) -> list[Html]:
    """The table and the plots."""
    rows = trends.species
    cells = {
        tr("Species"): list(rows[col.SPECIES]),
        tr("Verdict"): [tr_stored(verdict).replace("_", " ") for verdict in rows[col.VERDICT]],
        tr("Change a year (%)"): column(rows[col.TREND_PCT], 1),
        tr("{level:g} % limits").format(level=100 * trends.confidence): _limits(rows, col.TREND_LOW, col.TREND_UP, 1),
        tr("Years"): column(rows[col.N_YEARS]),
        tr("Sites"): column(rows[col.N_SITES]),
    }
    legend = tr(
        "The dots are each year's level, allowing for which sites were fished. The band shows the limits of the slope. "
        "'Unclear' means that these years cannot tell, not that nothing changed."
    )
    return [table(cells), picture(trend_plots(trends), tr("Density by year")), small(legend)]
