"""The share of the stream that holds water, which is the stream that a model's totals are for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import SILENT
from ...field.results import Survey
from ...field.statuses import DRY, FISHED
from ...tables.fields import optional_text
from ..totals.totals import Totals
from .catches import TOO_BIG
from .sites import in_year
from .streams import Stretches


@dataclass(frozen=True)
class WetShares:
    """`share` and `n_sites` have a value for each stratum with sites, and a last one for all other stream.

    `part` says which of those each stretch takes.
    """

    part: np.ndarray
    share: np.ndarray
    n_sites: np.ndarray

    @cached_property
    def of_stretch(self) -> np.ndarray:
        """The share of each stretch that is expected to hold water."""
        return self.share[self.part]

    @property
    def variance(self) -> np.ndarray:
        """Of each share, as that of a simple random sample."""
        return self.share * (1 - self.share) / np.maximum(self.n_sites - 1, 1)


def wet_shares(
    survey: Survey, year: int | None, stretches: Stretches, design: Totals | None, with_big_water: bool = False
) -> WetShares:
    """Each stratum's share is the design's or else that of its sites. Other stream takes the share of all sites.

    The design counts water that is too big to fish with the dry. `with_big_water` is for totals that include it.
    """
    seen = np.isin(survey.visits[col.STATUS].to_numpy(), (FISHED, DRY))
    visits = survey.visits[in_year(survey, seen, year, SILENT)]
    is_wet = (visits[col.STATUS] == FISHED).to_numpy()
    is_big = with_big_water & (optional_text(visits, col.SCREENED) == TOO_BIG)
    by_visit = pd.DataFrame({"wet": is_wet | is_big, "stratum": optional_text(visits, col.STRATUM)})
    sites = by_visit.groupby(visits[col.SITE_ID].to_numpy()).agg({"wet": "max", "stratum": "first"})
    known = {name: (wet.mean(), len(wet)) for name, wet in sites["wet"].groupby(sites["stratum"]) if name}
    if design is not None and not is_big.any():
        rows = design.strata[design.strata[col.TARGET_KM].notna()]
        shares = (rows[col.TARGET_KM] / rows[col.LENGTH_KM]).clip(upper=1)
        known |= dict(zip(optional_text(rows, col.STRATUM), zip(shares, rows[col.N_SITES] + rows[col.N_DRY])))
    strata = optional_text(stretches.layer, col.STRATUM)
    part = pd.Index(list(known), dtype=object).get_indexer(strata)
    share, n_sites = np.array([*known.values(), (sites["wet"].mean(), len(sites))], dtype=float).T
    return WetShares(np.where(part < 0, len(known), part), share, n_sites)
