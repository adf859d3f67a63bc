"""The plot of Track a removal project."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from .. import columns as col
from ..estimate.removal_projects.projects import ALL_SIZES, RemovalProgress
from ..estimate.removal_projects.states import NOT_FISHED
from ..estimate.removal_projects.visits import ONE_PROJECT
from ..estimate.site_status import OK
from ..text import tr, tr_stored
from .figures import INK, SKY, literal
from .study_page import panels, say_empty

_MOST_LABELLED = 20
_MOST_LEVEL_LABELS = 6


def plot_removal(result: RemovalProgress) -> Figure:
    """The fish removed by each treatment, beside the estimate of those that were there."""
    figure, axes = panels(len(result.projects), height_in=2.8)
    whole = result.treatments[result.treatments[col.SIZE_CLASS] == ALL_SIZES]
    for (name, state), own in zip(result.projects[[col.PROJECT, col.PROGRESS]].to_numpy(), axes):
        rows = whole[whole[col.PROJECT] == name]
        said = tr("not fished throughout") if state == NOT_FISHED else tr_stored(state)
        project = tr("Project") if name == ONE_PROJECT else literal(name, 24)
        own.set_title(f"{project}: {said}", loc="left", fontsize=10)
        if rows.empty:
            say_empty(own, tr("Not fished"))
            continue
        place = np.arange(len(rows))
        removed = rows[col.REMOVED].to_numpy(dtype=float)
        own.bar(place, removed, color=SKY, label=tr("Removed"))
        is_estimate = (rows[col.STATUS] == OK).to_numpy() & (removed > 0)
        if is_estimate.any():
            own.scatter(
                place[is_estimate],
                rows[col.N_HAT][is_estimate],
                marker="_",
                s=250,
                color=INK,
                label=tr("Estimated at the start"),
            )
            own.legend(frameon=False, fontsize=8.5)
        if len(rows) <= _MOST_LABELLED:
            # The last few fish matter most, and their bars are too short to see.
            for x, count in zip(place, removed):
                own.annotate(f"{count:,.0f}", (x, count), (0, 3), textcoords="offset points", ha="center", fontsize=7.5)
        every = -(-len(rows) // _MOST_LABELLED)
        slant = {"rotation": 45, "ha": "right"} if len(rows) > _MOST_LEVEL_LABELS else {}
        own.set_xticks(place[::every], [literal(text, 14) for text in rows[col.TREATMENT][::every]], **slant)
        own.set(ylabel=tr("Fish removed"), ylim=(0, 1.12 * max(rows[col.N_HAT].max(), 1)))
        own.yaxis.get_major_locator().set_params(integer=True)
    return figure
