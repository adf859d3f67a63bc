"""The plot of Estimate survival."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import columns as col
from ..estimate.site_status import OK
from ..estimate.survival.survival import Survival
from ..text import tr
from .figures import BLUE, GREY, literal
from .study_page import panels, say_empty

_MOST_TICKS = 12
# Limits beyond this many times the highest estimate run off the plot, which would otherwise show nothing else.
_HEADROOM = 2.5


def plot_survival(result: Survival) -> Figure:
    """Survival over each interval and, where it is estimated, abundance on each occasion."""
    has_numbers = col.N_HAT in result.occasions and result.occasions[col.N_HAT].notna().any()
    count = len(result.by_population)
    figure, axes = panels(2 * count if has_numbers else count, across=2 if has_numbers else 3)
    places = iter(axes)
    for (name, rows), survival in zip(result.by_population.items(), places):
        _points(survival, rows, 0.5, col.SURVIVAL, col.SURV_LOWER, col.SURV_UPPER)
        survival.set_ylabel(tr("Apparent survival"))
        survival.set_title(literal(name, 40), loc="left", fontsize=10)
        if has_numbers:
            abundance = next(places)
            _points(abundance, rows, 0, col.N_HAT, col.N_LOWER, col.N_UPPER)
            abundance.set_ylabel(tr("Fish"))
    figure.supxlabel(tr("Bars are 95 % limits. Hollow points are doubtful."), fontsize=8.5, color=GREY)
    return figure


def _points(axes: Axes, rows: pd.DataFrame, shift: float, value: str, lower: str, upper: str) -> None:
    if rows[value].isna().all():
        say_empty(axes, tr("No estimate"))
        return
    place = np.arange(len(rows))
    axes.vlines(place + shift, rows[lower], rows[upper], color=BLUE, lw=1.2)
    faces = np.where(rows[col.STATUS] == OK, BLUE, "white")
    axes.scatter(place + shift, rows[value], c=faces, edgecolors=BLUE, zorder=3, clip_on=False)
    names = rows[col.PERIOD].fillna(rows[col.OCCASION].astype(str)).str.split(r" to | \(").str[0]
    every = -(-len(rows) // _MOST_TICKS)
    slant = {"rotation": 35, "ha": "right"} if names.str.len().max() > len("autumn") else {}
    axes.set_xticks(place[::every], [literal(name, 16) for name in names[::every]], **slant)
    top = np.fmin(rows[upper].max(), _HEADROOM * rows[value].max() or np.inf)
    axes.set(
        xlim=(-0.3, len(rows) - 0.7), ylim=(0, 1.05 * np.nanmax([top, rows[value].max(), 1e-6])), xlabel=tr("Occasion")
    )
    axes.grid(axis="y", color="#eeeeee")
