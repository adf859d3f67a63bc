"""The choices in modelling every reach."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from ...errors import SurveyError
from ...text import tr


@dataclass(frozen=True)
class Layers:
    """Where to predict. All are optional; with neither a network nor a frame, the model is only fitted.

    Attributes:
        network: The reaches to map. Lines without links, such as a frame, serve too, but not for barriers or
            correlation.
        frame: The units that the sample was drawn from. Totals are then for these, as the design's own are.
        areas, area_field: Polygons to total by, and the field that names them.
        barriers, barrier_filter: Points, and whether each is a barrier.
        open_above_barriers: Whether the species may live above a barrier where the survey did not find it.
        fishless: On the index of `network`, whether each reach is known to hold none of the species.
    """

    network: gpd.GeoDataFrame | None = None
    frame: gpd.GeoDataFrame | None = None
    areas: gpd.GeoDataFrame | None = None
    area_field: str | None = None
    barriers: gpd.GeoDataFrame | None = None
    barrier_filter: pd.Series | None = None
    open_above_barriers: bool = False
    fishless: pd.Series | None = None


@dataclass(frozen=True)
class ModelOptions:
    """What both models take.

    Attributes:
        species: Needed where the catch has several.
        year: The year to model; by default each site's latest.
        state_vars: The covariates of abundance or occupancy.
        finding_vars: Those of capture or detection.
        curved: Covariates whose response may bend. One that is in neither list joins `state_vars`.
        rank: Whether to rank the models with fewer terms by AICc.
        use_best: Whether to go on with the best of them.
        scenario_var, scenario_add: A covariate to change everywhere, and by how much.
        confidence: Of the limits, as a share.
        draws: Simulated surveys in the test of fit; 0 for no test and no cross-validation.
    """

    species: str | None = None
    year: int | None = None
    state_vars: Sequence[str] = ()
    finding_vars: Sequence[str] = ()
    curved: Sequence[str] = ()
    rank: bool = True
    use_best: bool = False
    scenario_var: str | None = None
    scenario_add: float = 2.0
    confidence: float = 0.95
    draws: int = 200

    def __post_init__(self) -> None:
        if not 0 < self.confidence < 1:
            raise SurveyError(tr("The confidence level must be between 0 and 1, such as 0.95."))
        listed = {name.lower() for name in (*self.state_vars, *self.finding_vars)}
        state_vars = [*self.state_vars, *(name for name in self.curved if name.lower() not in listed)]
        # One spelling for each field, as fields are found in any letter case.
        spelling = {name.lower(): name for name in (*self.finding_vars, *state_vars)}
        for field, names in (("state_vars", state_vars), ("finding_vars", self.finding_vars), ("curved", self.curved)):
            object.__setattr__(self, field, tuple(dict.fromkeys(spelling[name.lower()] for name in names)))
        if self.scenario_var:
            changed = spelling.get(self.scenario_var.lower())
            if changed not in self.state_vars:
                raise SurveyError(
                    tr(
                        "The scenario changes '{scenario_var}', which is not among the covariates of the fish; add it "
                        "to them."
                    ).format(scenario_var=self.scenario_var)
                )
            object.__setattr__(self, "scenario_var", changed)
