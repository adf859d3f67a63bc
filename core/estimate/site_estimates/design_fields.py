"""What a site's fields say of the draw that chose it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...tables.fields import optional_numbers, optional_text

# A site whose inclusion probability is this near to 1 stands for itself alone.
CERTAIN = 0.999
SPARE = "spare"
LEGACY = "legacy"
# The column of `read_design` that marks sites taken with certainty.
IS_CERTAIN = "certain"
# And the one that marks sites chosen by someone, not by chance.
IS_PICKED = "picked"
_PICKED_ROLES = "legacy|index|targeted|judge?ment|opportunistic|hand[ _-]?picked"


def read_design(sites: pd.DataFrame, what: str) -> pd.DataFrame:
    """The design columns of a sample, or of the site estimates that carry them, with NaN or "" where there are none.

    `base_wt` is the weight as drawn; for a spare, the weight it would have had as a base site.
    """
    design = pd.DataFrame(
        {name: optional_text(sites, name) for name in (col.STRATUM, col.PATCH_ID, col.UNIT_ID, col.ROLE, col.DESIGN)}
    )
    design[col.ROLE] = design[col.ROLE].str.lower()
    design[col.DRAW_GROUP] = optional_text(sites, col.DRAW_GROUP)
    design[col.GRP_UNITS] = optional_numbers(sites, col.GRP_UNITS, what)
    weight, drawn, inclusion = (
        optional_numbers(sites, name, what) for name in (col.WEIGHT, col.BASE_WT, col.INCL_PROB)
    )
    weight, drawn, inclusion = (np.where(values > 0, values, np.nan) for values in (weight, drawn, inclusion))
    for fallback in (1 / inclusion, weight):
        drawn = np.where(np.isnan(drawn), fallback, drawn)
    design[col.WEIGHT] = weight
    design[col.BASE_WT] = drawn
    design[IS_CERTAIN] = (inclusion >= CERTAIN) | ((design[col.ROLE] == LEGACY).to_numpy() & (1 / drawn >= CERTAIN))
    # A legacy site from an earlier random draw shares the weight of the others.
    design[IS_PICKED] = design[col.ROLE].str.fullmatch(_PICKED_ROLES).to_numpy(dtype=bool) & ~(1 / drawn < CERTAIN)
    return design
