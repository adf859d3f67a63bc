"""Habitat measures read from a network's fields, with the usual no-data codes taken as no data."""

from __future__ import annotations

import geopandas as gpd
import numpy as np

from .. import columns as col
from ..feedback import Feedback, some_of
from ..network.reaches import WHAT, Reaches
from ..tables.fields import column_of_flags, flags, numbers
from ..text import tr

# NorWeST writes -9999 and NHDPlus -9998. No temperature, gradient, width or area is as low as this.
NO_DATA_BELOW = -98
_DOUBTS = {
    col.TEMP_C: (col.TEMP_EXTRA, tr("a temperature that is extrapolated")),
    col.DRAIN_KM2: (col.AREA_CUT, tr("a drainage area that may be too small")),
}


def measured(
    layer: gpd.GeoDataFrame, field: str, feedback: Feedback, remedy: str = "", below: float = np.inf
) -> np.ndarray:
    """A field as floats, NaN where it is empty or holds a no-data code: far below zero, or `below` and over."""
    values = numbers(layer, field, WHAT, remedy)
    coded = (values < NO_DATA_BELOW) | (values >= below)
    if coded.any():
        codes = some_of(f"{code:g}" for code in np.unique(values[coded]))
        feedback.warn(
            tr("Field '{field}' holds {codes} on {n_lines:,} lines; that was read as no data.").format(
                field=field, codes=codes, n_lines=coded.sum()
            )
        )
    return np.where(coded, np.nan, values)


def amount_of(length_m: np.ndarray, chosen: np.ndarray) -> str:
    """Some reaches for a message, as `1.250 km of stream (3.2%)`."""
    return tr("{km:,.3f} km of stream ({share:.1%})").format(
        km=length_m[chosen].sum() / 1000, share=length_m[chosen].sum() / length_m.sum()
    )


def warn_of_doubt(reaches: Reaches, field: str, feedback: Feedback) -> None:
    """Warn where the tool that made `field` flagged its values as doubtful."""
    flag, doubt = _DOUBTS.get(field.lower(), ("", ""))
    if flag and column_of_flags(reaches.layer, flag) and (doubtful := flags(reaches.layer, flag, WHAT)).any():
        feedback.warn(
            tr("{amount} was judged by {doubt} (field {flag}).").format(
                amount=amount_of(reaches.length_m, doubtful), doubt=doubt, flag=flag
            )
        )
