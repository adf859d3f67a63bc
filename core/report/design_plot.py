"""The plot of Compare designs."""

from __future__ import annotations

import io

import pandas as pd
from matplotlib.figure import Figure

from .. import columns as col
from ..design.compare.compare import PLANS
from ..text import tr

# Okabe and Ito's colours, each with its own dashes for grey print.
_COLOURS = ("#0072b2", "#009e73", "#56b4e9", "#e69f00", "#d55e00", "#cc79a7", "#8c8c8c", "#222222")
_DASHES = ((1, 0), (5, 1.5), (1, 1), (5, 1.5, 1, 1.5), (2.5, 1.5), (8, 2), (5, 1, 1, 1, 1, 1), (1, 2.5))


def plot_designs(
    curves: pd.DataFrame, summary: pd.DataFrame, target_cv: float, budget_hours: float, ending: str
) -> bytes:
    """CV against sites and against hours, as a `png`, `svg` or `pdf` file. The legend follows the ranks."""
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    by_sites, by_hours = figure.subplots(1, 2, sharey=True)
    for plan in summary[col.PLAN]:
        curve = curves[curves[col.PLAN] == plan]
        style = PLANS.index(plan)
        for axes, effort in ((by_sites, col.N_SITES), (by_hours, col.HOURS)):
            axes.plot(
                curve[effort], curve[col.TOTAL_CV], color=_COLOURS[style], dashes=_DASHES[style], lw=1.8, label=plan
            )

    # Far beyond the budget and the target the curves are flat, and would squeeze the part that decides.
    last_hours = curves.groupby(col.PLAN)[col.HOURS].max().min()
    hours = max(2.5 * budget_hours, min(1.5 * summary[col.GOAL_HOURS].fillna(last_hours).min(), last_hours))
    shown = curves[curves[col.HOURS] <= hours]
    shown = shown if len(shown) > 1 else curves
    top = max(2.5 * shown[col.TOTAL_CV].median(), 1.5 * target_cv)
    by_sites.set(
        xlabel=tr("Sites"), ylabel=tr("CV of the estimated total"), xlim=(0, shown[col.N_SITES].max()), ylim=(0, top)
    )
    by_hours.set(xlabel=tr("Hours of work"), xlim=(0, max(shown[col.HOURS].max(), 1)))
    by_sites.xaxis.get_major_locator().set_params(integer=True)
    by_hours.axvline(budget_hours, color="#666666", lw=0.8)
    by_hours.annotate(tr("budget"), (budget_hours, 0), (3, 4), textcoords="offset points", color="#444444")
    for axes in (by_sites, by_hours):
        axes.axhline(target_cv, color="#666666", lw=0.8)
        axes.annotate(tr("target"), (0, target_cv), (3, -11), textcoords="offset points", color="#444444")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#eeeeee")
    by_hours.legend(
        loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=3, title=tr("Best for the budget first")
    )
    figure.suptitle(tr("Precision of each design, simulated from the pilot"), x=0.01, ha="left")
    file = io.BytesIO()
    figure.savefig(file, format=ending, dpi=150)
    return file.getvalue()
