"""Revisit panels: some sites fished every year, the rest in rotation."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import Feedback, some_of
from ...text import tr
from ..allocation import FEWEST_FOR_VARIANCE
from ..settings import Design
from .candidates import Groups
from .kept import BASE, CERTAIN, LEGACY, UNIT

ANNUAL = "annual"


def assign_panels(sites: pd.DataFrame, groups: Groups, design: Design, feedback: Feedback) -> np.ndarray:
    """Each site's panel: `annual`, or its year in the rotation. '' for a spare, which joins the panel it fills in for.

    A panel is a run of the draw order, so it is well spread and a probability sample by itself. Sites that
    have a panel keep it.
    """
    panel = sites[col.PANEL].to_numpy(dtype=object, copy=True)
    if design.panels == 1:
        if design.annual_pct:
            feedback.warn(tr("The share of sites visited every year has no effect, as there is only one panel."))
        if (panel != "").any():
            feedback.warn(tr("The sample has revisit panels; give their number to put the new sites in panels too."))
        return panel
    role = sites[col.ROLE].to_numpy()
    panel[(role == LEGACY) & (panel == "")] = ANNUAL
    names = np.array([ANNUAL, *map(str, range(1, design.panels + 1))], dtype=object)
    overall = np.array([(panel == name).sum() for name in names])
    random_sites = ~sites[CERTAIN].to_numpy()
    thin = []
    for group, rows in sites.groupby(groups.of_unit[sites[UNIT]]).indices.items():
        base = rows[role[rows] == BASE]
        held = (panel[base, None] == names).sum(axis=0)
        new = base[panel[base] == ""]
        added = _fill(held, overall, len(new), int(len(base) * design.annual_pct / 100 + 0.5))
        panel[new] = np.repeat(names, added)
        overall += added
        counts = (panel[rows[random_sites[rows]], None] == names).sum(axis=0)
        if counts[0] + counts[1:].min() < FEWEST_FOR_VARIANCE:
            thin.append(group)
    if thin:
        feedback.warn(
            tr("In some years fewer than 2 random sites are due in {titles}.").format(
                titles=some_of(groups.titles[thin])
            )
        )
    return panel


def _fill(held: np.ndarray, overall: np.ndarray, count: int, annual: int) -> np.ndarray:
    """New sites for each panel: the annual one up to its share, then the years evenly, here and over all groups."""
    added = np.zeros(len(held), dtype=np.int64)
    added[0] = np.clip(annual - held[0], 0, count)
    for _ in range(count - added[0]):
        added[1 + np.lexsort(((overall + added)[1:], (held + added)[1:]))[0]] += 1
    return added
