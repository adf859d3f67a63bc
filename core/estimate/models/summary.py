"""What a model of every reach gives back."""

from __future__ import annotations

from dataclasses import dataclass, field

import geopandas as gpd
import pandas as pd

from ...text import tr_later

ABUNDANCE = tr_later("abundance")
CAPTURE = tr_later("capture")
OCCUPANCY = tr_later("occupancy")
DETECTION = tr_later("detection")


@dataclass(frozen=True)
class ReachModel:
    """A fitted model as plain tables, which is all that its map and its part of a report need.

    Attributes:
        kind: `ABUNDANCE` or `OCCUPANCY`.
        description: The model's form and terms, in a sentence.
        verdict: `good`, `fair`, `poor` or `unchecked`; `reasons` says why.
        coefficients: `part`, `term`, `estimate` and `se`, with covariates in their own units.
        checks: The tests of fit and the cross-validations.
        curves: `part`, `term`, `at_value`, `estimate`, `lower` and `upper`.
        sites: A row a site, with its covariates, what was `observed`, and what was `predicted` without it.
        figures: Single numbers, by the name of their column.
        ranking: The models with fewer terms, by AICc; None if it was not asked for.
        reaches, units: The predictions; None without a network, and without a frame beside it.
        totals: The whole stream first, then strata, patches and polygons. For occupancy they are in km.
        scenario: The change that the fields `scenario` and `change` are for, in words; empty for none.
        years: Those of the catches fitted, in order. The design's totals are for the last.
        warnings: All that the fit warned of.
    """

    kind: str
    species: str
    description: str
    verdict: str
    reasons: str
    confidence: float
    log_lik: float
    coefficients: pd.DataFrame
    checks: pd.DataFrame
    curves: pd.DataFrame
    sites: pd.DataFrame
    figures: dict[str, float]
    ranking: pd.DataFrame | None = None
    reaches: gpd.GeoDataFrame | None = None
    units: gpd.GeoDataFrame | None = None
    totals: pd.DataFrame | None = None
    scenario: str = ""
    warnings: list[str] = field(default_factory=list)
    years: list[int] = field(default_factory=list)
