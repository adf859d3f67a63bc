"""Units of a frame whose lines were clipped or reshaped after it was built."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from . import columns as col
from .errors import SurveyError
from .feedback import Feedback
from .ground import Ground
from .tables.fields import find_column, optional_text
from .text import tr

# A unit's line may differ from its length by this share, as two grids that are each true to 1 % can, or by rounding.
LENGTH_TOLERANCE = 0.025
ROUNDING_M = 0.2
# With more of its full units changed than this share, what remains no longer stands for the frame.
MOST_EDITED_SHARE = 0.5


def share_remaining(
    frame: pd.DataFrame, length_m: np.ndarray, full: np.ndarray, feedback: Feedback, ground: Ground | None = None
) -> np.ndarray:
    """By row, the length of a unit's line over its recorded `length_m`; exactly 1 unless the line was edited.

    An edited unit is no longer a full one. Warns of such units, and refuses a frame that is mostly edited.
    """
    share = np.ones(len(frame))
    has_map = isinstance(frame, gpd.GeoDataFrame) and getattr(frame, "crs", None) is not None
    # The sizes in a surveyed list come from a tape, and need not agree with its lines.
    if not (has_map and find_column(frame, col.MEASURE_M) and find_column(frame, col.TO_UNIT_M)):
        return share
    shapes = frame.geometry.to_numpy()
    is_line = (shapely.get_dimensions(shapes) == 1) & (length_m > 0)
    if not is_line.any():
        return share
    drawn_m = length_m.copy()
    drawn_m[is_line] = (ground or Ground(frame, tr("the frame"))).length_m(shapes[is_line])
    edited = np.abs(drawn_m - length_m) > np.maximum(LENGTH_TOLERANCE * length_m, ROUNDING_M)
    if not edited.any():
        return share
    first = np.flatnonzero(edited)[0]
    fault = tr(
        "The frame was edited after it was built: the lines of {n_units:,} units are not as long as their length_m "
        "says. Unit {unit} is {drawn_m:,.0f} m, not {length_m:,.0f} m."
    ).format(
        n_units=edited.sum(),
        unit=optional_text(frame, col.UNIT_ID)[first],
        drawn_m=drawn_m[first],
        length_m=length_m[first],
    )
    if (edited & full).sum() > MOST_EDITED_SHARE * full.sum():
        raise SurveyError(
            tr("{fault} Use the frame as built, or clip the network and run Build sampling frame again.").format(
                fault=fault
            )
        )
    feedback.warn(tr("{fault} They count as leftover stream, by the length of their lines.").format(fault=fault))
    share[edited] = drawn_m[edited] / length_m[edited]
    return share
