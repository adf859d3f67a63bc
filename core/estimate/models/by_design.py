"""What Estimate totals gives for a model's species and year, and the model's totals beside it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import SILENT, Feedback
from ...tables.fields import find_column, optional_text
from ...text import tr
from ..site_estimates.site_estimates import SiteEstimates
from ..totals.extents import ALL
from ..totals.options import TotalsOptions
from ..totals.totals import Totals, estimate_totals
from .options import Layers
from .targets import WHOLE


def frame_of(layers: Layers) -> pd.DataFrame | None:
    """The frame, also where it is given as the network."""
    if layers.frame is None and layers.network is not None and find_column(layers.network, col.UNIT_ID):
        return layers.network
    return layers.frame


def design_totals(
    estimates: SiteEstimates, frame: pd.DataFrame, species: str, years: list[int], confidence: float
) -> Totals:
    """The rows of Estimate totals for this species in the last of `years`."""
    design = estimate_totals(estimates, frame, TotalsOptions(confidence=confidence), SILENT)

    def wanted(table: pd.DataFrame) -> pd.DataFrame:
        rows = np.isin(optional_text(table, col.SPECIES), (species, ""))
        if years:
            rows &= np.isin(optional_text(table, col.YEAR), (str(years[-1]), ""))
        return table[rows]

    return replace(design, strata=wanted(design.strata), patches=wanted(design.patches))


def beside_design(totals: pd.DataFrame, design: Totals, feedback: Feedback) -> pd.DataFrame:
    """A model's `totals` with the design's, where they are for the same stream."""
    found = {}
    for kind, table, field in (("stratum", design.strata, col.STRATUM), ("patch", design.patches, col.PATCH_ID)):
        for name, (_, row) in zip(optional_text(table, field), table.iterrows()):
            found[WHOLE if name == ALL else kind, name] = row[[col.TOTAL, col.LOWER, col.UPPER]].to_numpy(dtype=float)
    if design.drawn_patches is not None:
        # The design's strata are then confined to those patches, and the model's are not.
        found = {key: values for key, values in found.items() if key[0] == "patch"}
    beside = np.array([found.get(key, [np.nan] * 3) for key in zip(totals[col.TOTAL_BY], totals[col.GROUP])])
    if totals[col.TOTAL].iloc[0] < beside[0, 1] or totals[col.TOTAL].iloc[0] > beside[0, 2]:
        feedback.warn(
            tr(
                "The model's total, {total:,.0f}, is outside the limits of the design's own, {lower:,.0f} to "
                "{upper:,.0f}. Trust the design's, or add stratum as a covariate."
            ).format(total=totals[col.TOTAL].iloc[0], lower=beside[0, 1], upper=beside[0, 2])
        )
    return totals.assign(**dict(zip((col.DESIGN_TOT, col.DESIGN_LOW, col.DESIGN_UP), beside.T)))
