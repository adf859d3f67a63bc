"""The plot of Assign ages."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import columns as col
from ..estimate.ages.ages import Ages
from ..estimate.ages.classes import AGE, Classes
from ..text import tr
from .figures import INK, literal
from .study_page import COLOURS, panels, say_empty

_MOST_BINS = 60
_BIN_WIDTHS_MM = (1, 2, 5, 10, 20, 50, 100)


def plot_ages(result: Ages) -> Figure:
    """Each group's lengths with its cut-offs, and its aged fish or its fitted curves."""
    figure, axes = panels(len(result.groups), height_in=3.6)
    for (name, fish, classes), own in zip(result.groups, axes):
        own.set_title(literal(name, 40), loc="left", fontsize=10, pad=14)
        measured = fish.dropna(subset=col.LENGTH_MM)
        if measured.empty:
            say_empty(own, tr("No fish was measured"))
        else:
            _histogram(own, measured, classes)
    return figure


def _histogram(axes: Axes, fish: pd.DataFrame, classes: Classes) -> None:
    length_mm = fish[col.LENGTH_MM]
    width = next((width for width in _BIN_WIDTHS_MM if np.ptp(length_mm) <= _MOST_BINS * width), _BIN_WIDTHS_MM[-1])
    bins = np.arange(length_mm.min() // width, length_mm.max() // width + 2) * width
    ages = np.unique(fish[AGE].dropna())
    layers = [
        (tr("Aged {age:g}").format(age=age), fish[AGE] == age, COLOURS[n % len(COLOURS)]) for n, age in enumerate(ages)
    ]
    if fish[AGE].isna().any():
        layers.append((tr("Not aged"), fish[AGE].isna(), "#c8c8c8"))
    labels, rows, colours = zip(*layers)
    counts = [fish[col.COUNT][own] for own in rows]
    axes.hist([length_mm[own] for own in rows], bins, weights=counts, stacked=True, color=colours, label=labels)
    if classes.mixture:
        along_mm = np.linspace(max(bins[0], 1), bins[-1], 400)
        axes.plot(along_mm, classes.mixture.density(along_mm) * width * fish[col.COUNT].sum(), color=INK, lw=1)
    for cutoff_mm in classes.cutoffs_mm:
        axes.axvline(cutoff_mm, color=INK, ls="--", lw=0.9)
        axes.text(cutoff_mm, 1.01, f"{cutoff_mm:.0f}", ha="center", fontsize=8.5, transform=axes.get_xaxis_transform())
    if len(ages):
        axes.legend(frameon=False, fontsize=8.5)
    axes.set(
        xlabel=tr("Length (mm): no cut-off was found") if classes.refusal else tr("Length (mm)"), ylabel=tr("Fish")
    )
    axes.yaxis.get_major_locator().set_params(integer=True)
