"""A model of every reach, or a trend, as a page of its own or as a part of another."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate.models.checks import GOOD
from ..estimate.models.summary import ABUNDANCE, ReachModel
from ..estimate.totals.calibration import LIKELY_LOW
from ..estimate.trend.trend import Trends
from ..tables.fields import optional_text
from .markup import EMPTY, Html, Numbers, bullets, column, number, page, picture, table, tag
from .model_plots import reach_maps, response_plots, trend_plots, validation_plot

MOST_RANKED = 10
MOST_TOTALS = 100


def model_page(model: ReachModel) -> str:
    """The whole HTML document."""
    title = f"{model.kind.capitalize()} of {model.species}: a model for every reach"
    return page(title, [tag("h1", title), *model_section(model, "h2")])


def model_section(model: ReachModel, heading: str = "h3") -> list[Html]:
    """The verdict, totals, maps, curves, checks and coefficients, under headings of this level."""
    parts = [tag("p", model.description), tag("p", model.reasons, css="" if model.verdict == GOOD else "caution")]
    if others := [warning for warning in model.warnings if warning != model.reasons]:
        parts.append(tag("div", bullets(others), css="caution"))
    if col.P_DETECT in model.figures:
        text = (
            f"One replicate finds the species at {model.figures[col.P_IF_THERE]:.0%} of the sites that hold it, and at "
            f"{model.figures[col.P_DETECT]:.0%} of all sites. Sample size for presence takes the second figure."
        )
        parts.append(tag("p", text))
    if model.totals is not None:
        parts += [tag(heading, "Totals"), *_totals(model, model.totals)]
    if model.reaches is not None:
        parts += [tag(heading, "Map"), picture(reach_maps(model.reaches, model.kind), "Predictions and their limits")]
    if len(model.curves):
        legend = "Each covariate over the range sampled, with the others at their mean or commonest class."
        parts += [tag(heading, "Responses"), picture(response_plots(model), "Response curves"), _small(legend)]
    if len(model.checks):
        parts += [tag(heading, "Checks"), *_checks(model.checks), picture(validation_plot(model), "Cross-validation")]
    if model.ranking is not None and len(model.ranking) > 1:
        parts += [tag(heading, "Models with fewer terms"), *_ranking(model.ranking.head(MOST_RANKED))]
    rows = model.coefficients
    coefficients = {"Part": list(rows[col.PART]), "Term": list(rows[col.TERM])}
    coefficients |= {"Estimate": _digits(rows[col.ESTIMATE]), "Standard error": _digits(rows[col.SE])}
    legend = f"On the log or logit scale, for covariates in their own units. Log-likelihood {model.log_lik:,.2f}."
    return [*parts, tag(heading, "Coefficients"), table(coefficients), _small(legend)]


def _small(text: str) -> Html:
    return tag("p", text, css="small")


def _digits(values: pd.Series) -> Numbers:
    return Numbers(f"{value:.4g}" if np.isfinite(value) else EMPTY for value in values)


def _limits(rows: pd.DataFrame, lower: str, upper: str, decimals: int) -> Numbers:
    """Adding 0.0 takes the sign off a zero."""
    pairs = zip(rows[lower], rows[upper])
    return Numbers(
        f"{number(a + 0.0, decimals)} to {number(b + 0.0, decimals)}" if np.isfinite(a) else EMPTY for a, b in pairs
    )


def _totals(model: ReachModel, totals: pd.DataFrame) -> list[Html]:
    rows = totals.head(MOST_TOTALS)
    decimals = 0 if model.kind == ABUNDANCE else 1
    rows = rows.round(dict.fromkeys(rows.columns.drop(col.LENGTH_KM), decimals))
    limits = f"{100 * model.confidence:g} % limits"
    cells = {
        "": [
            "All",
            *(f"{kind.capitalize()} {name}" for kind, name in zip(rows[col.TOTAL_BY][1:], rows[col.GROUP][1:])),
        ],
        "Stream (km)": column(rows[col.LENGTH_KM], 1),
        "Sites": column(rows[col.N_SITES]),
        "Fish" if model.kind == ABUNDANCE else "Occupied (km)": column(rows[col.TOTAL], decimals),
        limits: _limits(rows, col.LOWER, col.UPPER, decimals),
        "From flagged reaches (%)": column(rows[col.EXTRA_PCT]),
    }
    if col.DESIGN_TOT in rows:
        cells["The design's total"] = column(rows[col.DESIGN_TOT])
        cells["Its limits"] = _limits(rows, col.DESIGN_LOW, col.DESIGN_UP, 0)
    if model.scenario:
        cells[f"Change with {model.scenario}"] = column(rows[col.CHANGE] + 0.0, decimals)
        cells["Limits of the change"] = _limits(rows, col.CHANGE_LO, col.CHANGE_UP, decimals)
    parts = [table(cells, [True, *[False] * (len(rows) - 1)])]
    if len(totals) > MOST_TOTALS:
        parts.append(_small(f"The table of totals has {len(totals) - MOST_TOTALS:,} more rows."))
    if LIKELY_LOW.code in optional_text(rows, col.FLAGS):
        parts.append(_small(f"Note that {LIKELY_LOW.meaning}."))
    return parts


def _checks(checks: pd.DataFrame) -> list[Html]:
    tests = checks[checks[col.STATISTIC].notna()]
    left_out = checks[checks[col.CV_ERROR].notna()]
    of_fit = {
        "Test of fit": list(tests[col.TEST]),
        "Scatter over that expected": column(tests[col.C_HAT], 2),
        "Simulated surveys that fit as badly (%)": column(100 * tests[col.P_VALUE]),
    }
    of_prediction = {
        "Cross-validation": list(left_out[col.TEST]),
        "Error of the model": column(left_out[col.CV_ERROR], 2),
        "Error of stratum means": column(left_out[col.MEAN_ERROR], 2),
        "Catches within their limits (%)": column(left_out[col.COVER_PCT]),
    }
    return [table(of_fit), table(of_prediction)]


def _ranking(ranking: pd.DataFrame) -> list[Html]:
    cells = {
        "Terms": list(ranking[col.MODEL]),
        "AICc above the lowest": column(ranking[col.DELTA_AICC], 1),
        "Weight": column(ranking[col.AICC_WT].round(2), 2),
    }
    legend = "Models within about 2 of the lowest AICc are as good as it. All are without correlation."
    return [table(cells), _small(legend)]


def trend_page(trends: Trends, warnings: list[str]) -> str:
    """The whole HTML document."""
    caution = [tag("div", bullets(warnings), css="caution")] if warnings else []
    return page("Trend", [tag("h1", "Trend"), *caution, *trend_section(trends)])


def trend_section(trends: Trends) -> list[Html]:
    """The table and the plots."""
    rows = trends.species
    cells = {
        "Species": list(rows[col.SPECIES]),
        "Verdict": [verdict.replace("_", " ") for verdict in rows[col.VERDICT]],
        "Change a year (%)": column(rows[col.TREND_PCT], 1),
        f"{100 * trends.confidence:g} % limits": _limits(rows, col.TREND_LOW, col.TREND_UP, 1),
        "Years": column(rows[col.N_YEARS]),
        "Sites": column(rows[col.N_SITES]),
    }
    legend = (
        "The dots are each year's level, allowing for which sites were fished. The band shows the limits of the slope. "
        "'Unclear' means that these years cannot tell, not that nothing changed."
    )
    return [table(cells), picture(trend_plots(trends), "Density by year"), _small(legend)]
