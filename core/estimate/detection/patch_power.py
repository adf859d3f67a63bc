"""The chance that a patch holds any fish at the model's densities, which power must be taken as a share of."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...design.protocol.detection_model import UnitModels
from ...design.protocol.protocol import SHORT_UNIT_M
from ...tables.fields import optional_numbers
from ...text import tr
from ..site_estimates.design_fields import SPARE, read_design


def patch_length_m(patches: pd.DataFrame, visits: pd.DataFrame, group: np.ndarray) -> np.ndarray:
    """Each patch's stream: from the patch layer, or else from the design weights of its sites; NaN if unknown."""
    mapped_m = 1000 * optional_numbers(patches, col.LENGTH_KM, tr("the patch layer"))
    if (mapped_m > 0).all():
        return mapped_m
    design = read_design(visits, tr("the sites"))
    if design[col.BASE_WT].isna().all():
        return np.where(mapped_m > 0, mapped_m, np.nan)
    unit_m = pd.Series(optional_numbers(visits, col.MAPPED_M, tr("the sites"))).fillna(
        pd.Series(visits[col.LENGTH_M].to_numpy(dtype=float))
    )
    usual_m = unit_m.median() if unit_m.notna().any() else SHORT_UNIT_M
    stands_for_m = (design[col.BASE_WT] * unit_m.fillna(usual_m)).where(design[col.ROLE] != SPARE)
    sites = pd.DataFrame({"group": group, "site": visits[col.SITE_ID].array, "m": stands_for_m})
    # Sites that stand for themselves alone do not tell how large the patch is.
    drawn = np.bincount(group, design[col.BASE_WT] > 1, len(patches)) > 0
    summed_m = sites.drop_duplicates(["group", "site"]).groupby("group")["m"].sum().reindex(range(len(patches)))
    return np.where(mapped_m > 0, mapped_m, summed_m.where(drawn & (summed_m > 0)))


def chance_of_any_fish(
    models: UnitModels, fished_m: np.ndarray, group: np.ndarray, patch_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each patch, if every unit has its own density and if all share one. Both are 1 where its size is unknown.

    A patch of M units, each with gamma-distributed mean fish of shape a and scale b, is empty with probability
    (1 + b)^(−aM) in the first case and (1 + Mb)^(−a) in the second.

    Args:
        models: Those of the units fished.
        fished_m: Their lengths.
        group: Their patches.
        patch_m: The length of each patch.
    """

    def summed(values: np.ndarray | None) -> np.ndarray:
        return np.bincount(group, values, len(patch_m))

    with np.errstate(divide="ignore", invalid="ignore"):
        times_fished = np.maximum(patch_m / summed(np.where(fished_m > 0, fished_m, SHORT_UNIT_M)), 1)
        log_empty_apart = -times_fished * summed(models.shape * np.log1p(models.scale))
        log_empty_shared = -summed(models.shape) / summed(None) * np.log1p(times_fished * summed(models.scale))
    apart, shared = (-np.expm1(log_empty) for log_empty in (log_empty_apart, log_empty_shared))
    return np.where(apart > 0, apart, 1), np.where(shared > 0, shared, 1)
