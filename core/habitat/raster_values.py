"""Any raster, such as air temperature or land cover, summarised along each reach."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..network.reaches import Reaches
from ..raster import Raster
from ..tables.fields import with_columns
from ..text import tr
from .stations import report_missing, stations_along


def add_raster_values(
    network: gpd.GeoDataFrame,
    raster: Raster,
    name: str,
    *,
    statistic: str = "mean",
    factor: float = 1.0,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> tuple[gpd.GeoDataFrame, float]:
    """The network with the field `name`, and the length left without a value (%).

    Args:
        network: A built network.
        raster: The values, in any CRS.
        name: The field to write.
        statistic: mean, min, max or majority (on a tie the lowest) of the cells under a reach's stations.
        factor: Multiplies every cell.
        feedback: Receives progress, and the length left without a value.
    """
    reaches = Reaches(network)
    stations = stations_along(reaches)
    cells = factor * raster.sample(stations.xy, reaches.ground.crs, bilinear=False, feedback=feedback.part(0, 0.9))
    samples = pd.DataFrame({"reach": stations.reach, "value": cells})
    if statistic == "majority":
        counted = samples.groupby(["reach", "value"]).size().sort_values(ascending=False, kind="stable")
        found = counted.reset_index().drop_duplicates("reach").set_index("reach")["value"]
    else:
        found = samples.groupby("reach")["value"].agg(statistic)
    values = np.where(stations.covered(cells), found.reindex(range(len(reaches))), np.nan)
    remedy = tr("give a raster that covers the streams, and check its CRS")
    missing_pct = report_missing(reaches, np.isnan(values), tr("a value from the raster"), remedy, feedback)
    return with_columns(reaches.layer, {name: values}, feedback), missing_pct
