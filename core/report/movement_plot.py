"""The plot of Measure movement."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import columns as col
from ..estimate.movement import rates
from ..estimate.movement.movement import Movement
from ..estimate.movement.moves import DIRECTIONS, measured
from ..estimate.studies.parts import parts_of
from ..text import tr
from .figures import BLUE, GREY, ORANGE, literal
from .study_page import panels, say_empty

_LOOKS = dict(
    zip(DIRECTIONS, ((tr("Stayed"), GREY), (tr("Up"), BLUE), (tr("Down"), ORANGE), (tr("Down, then up"), "#cc79a7")))
)
_BINS = 31
_MOST_NAMED_SECTIONS = 12


def plot_movement(result: Movement) -> Figure:
    """A histogram of each species' moves; without moves, the recaptures between sections at each step."""
    if result.moves is None and result.rates is not None:
        table = result.rates[result.rates[col.TO_SECT].notna() & (result.rates[col.TO_SECT] != rates.ALL)]
        keys = [col.SPECIES, col.STEP]
        draw = _matrix
    else:
        table = pd.DataFrame() if result.moves is None else measured(result.moves)
        keys = [col.SPECIES]
        draw = _histogram
    parts = parts_of(table.filter(keys)) if len(table) else []
    figure, axes = panels(len(parts), height_in=3.8)
    for part, own in zip(parts, axes):
        draw(own, table.iloc[part.rows])
        title = ", ".join(
            tr("step {value}").format(value=value) if key == col.STEP else str(value)
            for key, value in part.keys.items()
        )
        own.set_title(literal(title, 40), loc="left", fontsize=10)
    if not parts:
        say_empty(axes[0], tr("No move was measured"))
    return figure


def _histogram(axes: Axes, moves: pd.DataFrame, /) -> None:
    signed_m = moves[col.DIST_M] * np.where(moves[col.NET_M] < 0, -1, 1)
    farthest_m = max(moves[col.DIST_M].max(), 1)
    shown = [direction for direction in _LOOKS if (moves[col.DIRECTION] == direction).any()]
    axes.hist(
        [signed_m[moves[col.DIRECTION] == direction] for direction in shown],
        bins=np.linspace(-farthest_m, farthest_m, _BINS + 1),
        stacked=True,
        color=[_LOOKS[direction][1] for direction in shown],
        label=[_LOOKS[direction][0] for direction in shown],
        edgecolor="white",
        linewidth=0.4,
    )
    axes.set(xlabel=tr("Metres along the channel (below 0: mostly downstream)"), ylabel=tr("Moves"))
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False, fontsize=8.5)


def _matrix(axes: Axes, cells: pd.DataFrame, /) -> None:
    has_rates = cells[col.RATE].notna().any()
    values = cells.assign(value=cells[col.RATE if has_rates else col.RECAPTURES].astype(float))
    grid = values.pivot(index=col.FROM_SECT, columns=col.TO_SECT, values="value")
    shade = np.sqrt(grid.to_numpy() / max(values["value"].max(), np.finfo(float).tiny))
    axes.imshow(shade, cmap="Blues", vmin=0, vmax=1.8, aspect="auto")
    axes.set(
        xlabel=tr("Caught in section (rate)") if has_rates else tr("Caught in section (recaptures)"),
        ylabel=tr("Released in section"),
    )
    if max(grid.shape) > _MOST_NAMED_SECTIONS:
        return
    axes.set_xticks(range(grid.shape[1]), [literal(name, 12) for name in grid.columns])
    axes.set_yticks(range(grid.shape[0]), [literal(name, 12) for name in grid.index])
    for (row, column), value in np.ndenumerate(grid.to_numpy()):
        text = "–" if np.isnan(value) else f"{value:.2g}" if has_rates else f"{value:.0f}"
        axes.text(column, row, text, ha="center", va="center", fontsize=8.5)
