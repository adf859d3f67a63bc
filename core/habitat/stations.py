"""Evenly spaced stations along reaches, and the report of how much stream a source left without a value."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import Feedback
from ..lines import ranges
from ..network.reaches import Reaches
from ..text import tr

SPACING_M = 25.0
# The spacing widens rather than pass this, so that a continent fits in memory.
MOST_STATIONS = 10_000_000
# A reach takes a value only if this share of its stations have one.
LEAST_COVER = 0.5


class Stations(NamedTuple):
    """Each station's reach (row position), its distance from that reach's upper end, and its coordinates."""

    reach: np.ndarray
    along_m: np.ndarray
    xy: np.ndarray

    def covered(self, values: np.ndarray) -> np.ndarray:
        """Whether enough of each reach's stations have a value."""
        return np.bincount(self.reach, ~np.isnan(values)) >= LEAST_COVER * np.bincount(self.reach)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean of each reach's known values; NaN where too few are known."""
        known = np.maximum(np.bincount(self.reach, ~np.isnan(values)), 1)
        return np.where(self.covered(values), np.bincount(self.reach, np.nan_to_num(values)) / known, np.nan)


def stations_along(reaches: Reaches, spacing_m: float = SPACING_M) -> Stations:
    """The middles of the equal pieces, at least two and none longer than `spacing_m`, that each reach divides into."""
    spacing_m = max(spacing_m, reaches.length_m.sum() / MOST_STATIONS)
    count = np.maximum(np.ceil(reaches.length_m / spacing_m), 2).astype(np.int64)
    reach = np.repeat(np.arange(len(reaches)), count)
    along_m = (ranges(np.zeros_like(count), count) + 0.5) * (reaches.length_m / count)[reach]
    return Stations(reach, along_m, reaches.lines.point_at(reach, along_m)[:, :2])


def percent_of_length(reaches: Reaches, chosen: np.ndarray) -> float:
    """The chosen reaches' share of the network's length."""
    return float(100 * reaches.length_m[chosen].sum() / reaches.length_m.sum())


def length_by_class(reaches: Reaches, classes: pd.Series) -> pd.DataFrame:
    """A row for each class, and one for none, with its stream length."""
    length_km = pd.Series(reaches.length_m / 1000, index=classes.index, name=col.LENGTH_KM)
    return length_km.groupby(classes, dropna=False).sum().reset_index()


def report_missing(reaches: Reaches, missing: np.ndarray, value: str, remedy: str, feedback: Feedback) -> float:
    """Say what share of the length has no `value`, and return it in %. Having none at all is an error."""
    if missing.all():
        raise SurveyError(tr("No reach gets {value}; {remedy}.").format(value=value, remedy=remedy))
    percent = percent_of_length(reaches, missing)
    if missing.any():
        feedback.warn(
            tr(
                "{percent:.3g} % of the stream length ({km:,.3f} km in {count:,} of {n_reaches:,} reaches) is left "
                "without {value}."
            ).format(
                percent=percent,
                km=reaches.length_m[missing].sum() / 1000,
                count=missing.sum(),
                n_reaches=len(reaches),
                value=value,
            )
        )
    else:
        feedback.note(tr("Every reach has {value}.").format(value=value))
    return percent
