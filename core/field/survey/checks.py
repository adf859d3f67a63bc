"""Lengths and weights that are unlikely to be right."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...tables.problems import WARNING, Problems
from ...text import tr, tr_later

# Fulton's K of any stream fish, from a lamprey's to a sunfish's, with room to spare.
CONDITION_RANGE = (0.08, 5.0)
# What a field balance can be off by, which is most of a fry's weight.
BALANCE_G = 0.3
FISH_FOR_A_CURVE = 10
# A weight is odd beyond both this factor and this many robust standard deviations from its species' curve.
ODD_FACTOR = 2.0
ODD_DEVIATIONS = 4.0
# Stream fish with a median length under this were measured in centimetres or inches.
SMALLEST_MEDIAN_MM = 20
_SD_PER_MAD = 1.4826
# The slope of ln W on ln L is fitted, within this range, only where ln L spans enough; otherwise it is the usual one.
SLOPE_RANGE = (2.5, 3.5)
MIN_LOG_LENGTH_SPAN = 0.3
USUAL_SLOPE = 3.0


def check_measurements(fish: pd.DataFrame, problems: Problems) -> None:
    """List weights that do not fit their lengths. Nothing is changed: only the crew can say which one is wrong."""
    measured = fish[fish[col.LENGTH_MM].notna()]
    if len(measured) and (median := measured[col.LENGTH_MM].median()) < SMALLEST_MEDIAN_MM:
        detail = tr("The median fish is {median:g} mm long.").format(median=median)
        action = tr("If lengths are in centimetres or inches, name the column length_cm or length_in.")
        problems.add(measured.iloc[:1], WARNING, tr_later("implausible lengths"), detail, action)
    odd = fish[implausible(fish)]
    low_g, high_g = _bands(fish)[:, implausible(fish)]
    details = [
        tr("{species} of {length:g} mm and {weight:g} g; {low:.3g} to {high:.3g} g would be believable.").format(
            species=species, length=length, weight=weight, low=max(low, 0), high=high
        )
        for species, length, weight, low, high in zip(
            odd[col.SPECIES], odd[col.LENGTH_MM], odd[col.WEIGHT_G], low_g, high_g
        )
    ]
    problems.add(odd, WARNING, tr_later("implausible weight"), details, tr("It is used as written; check both values."))


def implausible(fish: pd.DataFrame) -> np.ndarray:
    """Whether each fish's weight is outside the `plausible_weights` of its species and length."""
    low_g, high_g = _bands(fish)
    weight_g = fish[col.WEIGHT_G].to_numpy(dtype=float)
    return (weight_g < low_g) | (weight_g > high_g)


def _bands(fish: pd.DataFrame) -> np.ndarray:
    length_mm, weight_g = (fish[name].to_numpy(dtype=float) for name in (col.LENGTH_MM, col.WEIGHT_G))
    bands = np.full((2, len(fish)), np.nan)
    for rows in fish.groupby(fish[col.SPECIES].where((length_mm > 0) & (weight_g > 0))).indices.values():
        bands[:, rows] = plausible_weights(length_mm[rows], weight_g[rows])
    return bands


def plausible_weights(length_mm: np.ndarray, weight_g: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest believable weight of each fish of one species.

    The band is Fulton's K = 100,000 W / L³ within `CONDITION_RANGE`. With enough fish it narrows to a band about the
    species' own line of ln W on ln L, fitted by medians (Tukey's resistant line) so that the errors do not bend it.
    """
    low_g, high_g = (condition * length_mm**3 / 1e5 for condition in CONDITION_RANGE)
    if len(length_mm) >= FISH_FOR_A_CURVE:
        x, y = np.log(length_mm), np.log(weight_g)
        short, _, long = np.array_split(np.argsort(x, kind="stable"), 3)
        span = np.median(x[long]) - np.median(x[short])
        # Fish of one size say little about the slope, which is near 3 in all species.
        slope = USUAL_SLOPE
        if span > MIN_LOG_LENGTH_SPAN:
            slope = np.clip((np.median(y[long]) - np.median(y[short])) / span, *SLOPE_RANGE)
        fitted = slope * x + np.median(y - slope * x)
        half_width = max(np.log(ODD_FACTOR), ODD_DEVIATIONS * _SD_PER_MAD * np.median(np.abs(y - fitted)))
        own_low, own_high = (
            np.maximum(low_g, np.exp(fitted - half_width)),
            np.minimum(high_g, np.exp(fitted + half_width)),
        )
        # A whole species in the wrong unit has a line of its own, outside the band.
        low_g, high_g = np.where(own_low < own_high, (own_low, own_high), (low_g, high_g))
    return low_g - BALANCE_G, high_g + BALANCE_G
