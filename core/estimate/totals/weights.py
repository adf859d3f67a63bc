"""Design weights after the season, when sites have proved dry, been refused or been replaced by spares."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, Gathering
from ...errors import SurveyError
from ...text import tr
from ..site_estimates.design_fields import IS_CERTAIN, IS_PICKED, SPARE

NO_WEIGHT = CautionKind(
    "no_weight",
    tr(
        "there is no design weight, so the mean weight of the stratum is taken, which is right only if the site was "
        "chosen at random too"
    ),
)
NOT_DRAWN = CautionKind(
    "not_drawn",
    tr("there is neither a role nor a design weight, so the site is taken as hand-picked and stands for itself alone"),
)


def with_undrawn_sites(design: pd.DataFrame, cautions: Gathering) -> pd.DataFrame:
    """Mark as hand-picked the sites that were added to a drawn sample: they alone in their stratum have no weight."""
    weighted = design[col.BASE_WT].notna().to_numpy()
    in_sample = design[col.STRATUM].isin(design[col.STRATUM][weighted]).to_numpy()
    added = in_sample & ~weighted & (design[col.ROLE] == "").to_numpy()
    if not added.any():
        return design
    cautions.add(NOT_DRAWN, design[col.SITE_ID][added])
    return design.assign(**{IS_PICKED: design[IS_PICKED].to_numpy() | added})


def members_of(group: np.ndarray) -> dict[int, np.ndarray]:
    """The positions that hold each group's number."""
    order = np.argsort(group, kind="stable")
    numbers, first = np.unique(group[order], return_index=True)
    return dict(zip(numbers.tolist(), np.split(order, first[1:])))


def rescale(weight: np.ndarray, certain: np.ndarray, units: float) -> np.ndarray:
    """Weights in the same proportions that sum to `units`. Certain sites keep 1, if others can make up the rest."""
    other_units = units - certain.sum()
    if certain.all() or other_units < (~certain).sum():
        return np.full(len(weight), units / len(weight))
    return np.where(certain, 1.0, weight * other_units / weight[~certain].sum())


def adjusted_weights(design: pd.DataFrame, group: np.ndarray, units: np.ndarray, cautions: Gathering) -> np.ndarray:
    """Weights of the sites in `design`, all fished or dry, that sum to `units[g]` in each `group` g of the draw.

    Spares taken in their order only enlarge the sample, and sites not reached are taken to be like the rest of their
    group. So both come to one factor a group, and weights that were adjusted before come out unchanged.
    A hand-picked site has weight 1, even where its group has no other.
    """
    weight, drawn, certain = (design[name].to_numpy() for name in (col.WEIGHT, col.BASE_WT, IS_CERTAIN))
    picked = design[IS_PICKED].to_numpy()
    adjusted = np.ones(len(design))
    guessed = np.zeros(len(design), dtype=bool)
    for number, members in members_of(group).items():
        rows = members[~picked[members]]
        if not rows.size:
            continue
        start = drawn[rows] if np.isnan(weight[rows]).any() else weight[rows]
        known = start[~np.isnan(start) & ~certain[rows]]
        guessed[rows] = np.isnan(start) & (known.size > 0)
        start = np.where(np.isnan(start), known.mean() if known.size else 1.0, start)
        adjusted[rows] = rescale(start, certain[rows], max(units[number] - picked[members].sum(), len(rows)))
    cautions.add(NO_WEIGHT, design[col.SITE_ID][guessed])
    return adjusted


def handed_on(weight: np.ndarray, group: np.ndarray, givers: np.ndarray, takers: np.ndarray) -> np.ndarray:
    """The weights once the `takers` of each group have shared out those of its `givers`, which get 0."""
    given = np.bincount(group, weight * givers)[group]
    held = np.bincount(group, weight * takers)[group]
    factor = 1 + np.divide(given, held, out=np.zeros(len(weight)), where=takers & (held > 0))
    return np.where(givers, 0.0, weight * factor)


def drawn_units(design: pd.DataFrame, group: np.ndarray) -> np.ndarray:
    """The full units in each group of the draw: as recorded, or else the sum of its base and legacy weights."""
    summed = np.bincount(group, design[col.BASE_WT].where(design[col.ROLE] != SPARE).fillna(0).to_numpy())
    recorded = design[col.GRP_UNITS].groupby(group).max().to_numpy()
    return np.where(recorded > 0, recorded, summed)


def require_weights(design: pd.DataFrame, what: str, remedy: str) -> None:
    """Refuse sites that do not say how much stream they stand for."""
    if design[col.BASE_WT].isna().all():
        raise SurveyError(
            tr("There are no design weights (field '{weight}') in {what}; {remedy}.").format(
                weight=col.WEIGHT, what=what, remedy=remedy
            )
        )
