"""The plots of Compare sites."""

from __future__ import annotations

from functools import partial
from typing import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from ..estimate.comparisons.analysis import PER_SIZE, Analysis
from ..estimate.comparisons.compare import Comparison
from ..estimate.comparisons.describe import by_group
from ..estimate.comparisons.model import Model
from ..estimate.comparisons.question import COUNT, MEASURE, RECAPTURES
from ..estimate.fitting.design import Covariate
from ..text import tr
from .figures import BLUE, GREY, INK, SKY, literal
from .study_page import COLOURS, panels

_MOST_NAMED_GROUPS = 20
_LONGEST_LEVEL_NAMES = 36


def plot_comparison(result: Comparison) -> Figure:
    """For each analysis: its groups, the response against each predictor of its model, and the residuals."""
    plots: list[tuple[str, Callable[[Axes], None]]] = []
    for name, analysis in result.analyses.items():
        model = analysis.model
        variables = analysis.variables
        covariates = [] if model is None else [c for c in model.design.covariates if c.name not in variables.always]
        if variables.group or not covariates:
            plots.append((name, partial(_groups, analysis=analysis, samples=analysis.samples, name=variables.group)))
        if model is None:
            continue
        for covariate in covariates:
            if covariate.levels:
                samples = by_group(analysis.shown[model.rows.index], model.rows[covariate.name])
                plots.append((name, partial(_groups, analysis=analysis, samples=samples, name=covariate.name)))
            else:
                plots.append((name, partial(_response_curve, analysis=analysis, model=model, covariate=covariate)))
        if covariates and len(result.analyses) == 1:
            plots.append((name, partial(_residuals, model=model)))
    figure, axes = panels(len(plots), across=3 if len(plots) > 4 else 2, height_in=3.3)
    for (name, draw), own in zip(plots, axes):
        draw(own)
        own.set_title(literal(name, 36), loc="left", fontsize=10)
    note = tr("Bars and bands are 95 % limits of the mean. Along a curve, other terms are held at their means.")
    figure.supxlabel(note, fontsize=8.5, color=GREY)
    return figure


def _response_name(analysis: Analysis) -> str:
    variables = analysis.variables
    per = (
        {
            COUNT: " " + tr("per {amount} {size}").format(amount=PER_SIZE, size=variables.size),
            RECAPTURES: f" / {variables.size}",
        }
        if variables.size
        else {}
    )
    return literal(variables.response + per.get(variables.kind, ""), 40)


def _groups(axes: Axes, analysis: Analysis, samples: dict[str, pd.Series], name: str | None) -> None:
    for place, values in enumerate(samples.values()):
        # The golden ratio spreads any number of points evenly, and alike on every run.
        spread = np.arange(len(values)) * 0.618 % 1 * 0.3 - 0.25
        axes.scatter(place + spread, values, s=16, color=SKY, edgecolors=BLUE, linewidths=0.4)
        reach = stats.t.ppf(0.975, len(values) - 1) * values.sem() if len(values) > 1 else 0
        axes.errorbar(place + 0.2, values.mean(), reach, fmt="s", ms=4, color=INK, lw=1.2)
    names = [literal(group, 16) for group in samples] if len(samples) <= _MOST_NAMED_GROUPS else []
    slant = {"rotation": 35, "ha": "right"} if sum(map(len, names)) > _LONGEST_LEVEL_NAMES else {}
    axes.set_xticks(range(len(names)), names, **slant)
    axes.set(xlim=(-0.6, len(samples) - 0.4), xlabel=literal(name or "", 40), ylabel=_response_name(analysis))


def _response_curve(axes: Axes, analysis: Analysis, model: Model, covariate: Covariate) -> None:
    variables = analysis.variables
    scale = PER_SIZE if variables.kind == COUNT and variables.size else 1
    observed = pd.Series(scale * model.response.y / model.response.size, model.rows.index)
    along = np.linspace(covariate.lowest, covariate.highest, 40)
    groups = by_group(observed, model.rows[variables.group] if variables.group else None)
    for number, (group, values) in enumerate(groups.items()):
        colour = COLOURS[number % len(COLOURS)]
        axes.scatter(model.rows[covariate.name][values.index], values, s=16, color=colour, label=literal(group, 20))
        rows = model.rows.assign(**{variables.group: group}) if variables.group else model.rows
        # The design is linear in one covariate, so its two ends give every row between.
        first, last = (model.design.matrix(rows.assign(**{covariate.name: end})).mean(axis=0) for end in along[[0, -1]])
        mean, lower, upper = scale * model.predict(np.linspace(first, last, len(along)), of_mean=True)
        axes.plot(along, mean, color=colour)
        axes.fill_between(along, lower, upper, color=colour, alpha=0.13, lw=0)
    if 1 < len(groups) <= len(COLOURS):
        axes.legend(frameon=False, fontsize=8)
    label = literal(variables.label(variables.response), 40) if variables.kind == MEASURE else _response_name(analysis)
    axes.set(xlabel=literal(covariate.name, 40), ylabel=label)


def _residuals(axes: Axes, model: Model) -> None:
    axes.axhline(0, color=GREY, lw=0.8)
    axes.scatter(model.fitted, model.response.y - model.fitted, s=16, color=BLUE)
    axes.set(xlabel=tr("Fitted"), ylabel=tr("Observed less fitted"))
