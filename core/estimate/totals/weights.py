"""Design weights after the season, when sites have proved dry, been refused or been replaced by spares."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, Gathering
from ...errors import SurveyError
from ..site_estimates.design_fields import IS_CERTAIN, SPARE

NO_WEIGHT = CautionKind(
    "no_weight",
    "there is no design weight, so the mean weight of the stratum is taken, which is right only if the site was chosen "
    "at random too",
)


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
    """
    weight, drawn, certain = (design[name].to_numpy() for name in (col.WEIGHT, col.BASE_WT, IS_CERTAIN))
    adjusted = np.zeros(len(design))
    guessed = np.zeros(len(design), dtype=bool)
    for number, rows in members_of(group).items():
        start = drawn[rows] if np.isnan(weight[rows]).any() else weight[rows]
        known = start[~np.isnan(start) & ~certain[rows]]
        guessed[rows] = np.isnan(start) & (known.size > 0)
        start = np.where(np.isnan(start), known.mean() if known.size else 1.0, start)
        adjusted[rows] = rescale(start, certain[rows], max(units[number], len(rows)))
    cautions.add(NO_WEIGHT, design[col.SITE_ID][guessed])
    return adjusted


def drawn_units(design: pd.DataFrame, group: np.ndarray) -> np.ndarray:
    """The full units in each group of the draw: as recorded, or else the sum of its base and legacy weights."""
    summed = np.bincount(group, design[col.BASE_WT].where(design[col.ROLE] != SPARE).fillna(0).to_numpy())
    recorded = design[col.GRP_UNITS].groupby(group).max().to_numpy()
    return np.where(recorded > 0, recorded, summed)


def require_weights(design: pd.DataFrame, what: str, remedy: str) -> None:
    """Refuse sites that do not say how much stream they stand for."""
    if design[col.BASE_WT].isna().all():
        raise SurveyError(f"There are no design weights (field '{col.WEIGHT}') in {what}; {remedy}.")
