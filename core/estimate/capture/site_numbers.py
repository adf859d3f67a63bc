"""The number of fish that each row of the site estimates brings to a total."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...gears import is_snorkel
from ...tables.cells import group_numbers
from .. import site_status
from ..removal.efficiency import MIN_FISH_FOR_ONE_P, pooled_efficiency
from ..removal.removal import Catches
from ..site_estimates.measures import Measure
from ..site_estimates.site_estimates import SiteEstimates
from ..site_removal import ESTIMATORS
from .model import Counts, capture_model

# The values of `TotalsOptions.pooled`.
BY_MODEL = "unestimated"
SITE_BY_SITE = "none"
ONE_P = "all"
# What a total's `capture_by` can hold, besides the kinds of calibration.
MODEL_NAME = "capture model"
SITE_BY_SITE_NAME = "site by site"
ONE_P_NAME = "one for all sites"


@dataclass(frozen=True)
class SiteNumbers:
    """An element, or a row, for each row of the site estimates.

    Attributes:
        fish: N; NaN where there is none.
        variance: The part of its variance that is the row's own.
        model_se: Its errors from the capture model's sources; see `SiteCapture.shared_se`.
        other_se: The error that it shares within its survey, through a fall-back or a pooled p.
        p_capture: On the first pass.
        guessed: Whether the number is only a rough stand-in.
        uncalibrated: Whether it rests on the fall in catch alone.
        capture_by: Where its capture probability came from.
    """

    fish: np.ndarray
    variance: np.ndarray
    model_se: np.ndarray
    other_se: np.ndarray
    p_capture: np.ndarray
    guessed: np.ndarray
    uncalibrated: np.ndarray
    capture_by: np.ndarray

    def measure(self, rows: np.ndarray, counted: np.ndarray, caught: np.ndarray, gear: np.ndarray) -> Measure:
        """The fish of one species at some visits. One that is not `counted` has none."""
        y = _with_empty_sites(np.where(counted, self.fish[rows], 0.0), caught, gear)
        model_se = self.model_se[rows] * counted[:, None]
        used = np.flatnonzero(model_se.any(axis=0))
        return Measure(
            y,
            self.variance[rows] * counted,
            np.column_stack([model_se[:, used], self.other_se[rows] * counted]),
            np.nan_to_num(caught),
            y,
            tuple(f"capture{number}" for number in used),
        )


def site_numbers(estimates: SiteEstimates, pooled: str = BY_MODEL, survey: np.ndarray | None = None) -> SiteNumbers:
    """The capture model in place of our removal estimates and of missing ones; or the estimates as they stand.

    Other estimates stand: those by mark-recapture, the user's own, and a fall-back that the user chose, unless the
    model is calibrated there.
    """
    fish = estimates[col.N_HAT].copy()
    other_se = np.nan_to_num(estimates[col.CALIB_SE])
    variance = (np.nan_to_num(estimates[col.N_SE]) ** 2 - other_se**2).clip(0)
    p_capture = estimates[col.P_CAPTURE].copy()
    method = estimates[col.METHOD]
    uncalibrated = np.isin(method, [*ESTIMATORS, *site_status.FILLED]) & (method != site_status.KNOWN_EFFICIENCY)
    guessed = np.zeros(len(fish), dtype=bool)
    model_se = np.zeros((len(fish), 0))
    capture_by = np.full(len(fish), SITE_BY_SITE_NAME, dtype=object)
    if pooled != SITE_BY_SITE:
        model = capture_model(estimates, survey)
        calibrated = model.calibration != ""
        replaced = (
            np.isnan(fish) | np.isin(method, list(ESTIMATORS)) | (np.isin(method, site_status.FILLED) & calibrated)
        )
        replaced &= ~np.isnan(model.fish)
        guessed = replaced & (model.went_wrong | (model.rough & np.isnan(fish)))
        uncalibrated = np.where(replaced, ~calibrated, uncalibrated)
        fish[replaced] = model.fish[replaced]
        variance[replaced] = model.variance[replaced]
        p_capture[replaced] = model.p_capture[replaced]
        other_se[replaced] = 0
        capture_by[replaced] = np.where(calibrated, model.calibration, MODEL_NAME)[replaced]
        model_se = model.shared_se * replaced[:, None]
    numbers = SiteNumbers(fish, variance, model_se, other_se, p_capture, guessed, uncalibrated & (fish > 0), capture_by)
    if pooled == ONE_P:
        _expand_by_one_p(numbers, estimates, calibrated, survey)
    return numbers


def _expand_by_one_p(
    numbers: SiteNumbers, estimates: SiteEstimates, calibrated: np.ndarray, survey: np.ndarray | None
) -> None:
    """Overwrite `numbers` with one p for each gear, species, size class and survey that has enough fish."""
    counts = Counts.of(estimates)
    keys = [pd.Series(counts.gear), *(estimates.rows[name] for name in (col.SPECIES, col.SIZE_CLASS))]
    group = group_numbers([*keys, *([] if survey is None else [pd.Series(survey)])])
    with_fish = np.flatnonzero((counts.passes > 0) & (counts.seen > 0) & ~calibrated)
    for at in pd.Series(with_fish).groupby(group[with_fish]).indices.values():
        rows = with_fish[at]
        if is_snorkel(counts.gear[rows[0]]):
            continue
        catches = Catches.of(counts.removals.catches[rows].round())
        pooled = pooled_efficiency(catches) if catches.T[catches.k > 1].sum() >= MIN_FISH_FOR_ONE_P else None
        if pooled is None:
            continue
        fish, variance, shared_se = pooled.expand(counts.seen[rows], catches.k)
        numbers.fish[rows] = fish
        numbers.variance[rows] = (variance - shared_se**2).clip(0)
        numbers.model_se[rows] = 0
        numbers.other_se[rows] = shared_se
        numbers.p_capture[rows] = pooled.p
        numbers.uncalibrated[rows] = True
        numbers.capture_by[rows] = ONE_P_NAME


def _with_empty_sites(y: np.ndarray, caught: np.ndarray, gear: np.ndarray) -> np.ndarray:
    """The estimates `y`, with 0 where nothing was caught, as that holds at any capture probability.

    But where one gear gave no estimate at any site with fish and another gear did, its empty sites are left out
    too: to keep only those would pull the total down.
    """
    y = np.where(np.isnan(y) & (caught == 0), 0, y)
    for name in set(gear[np.isnan(y) & (caught > 0)]):
        if (y > 0).any() and not (y[gear == name] > 0).any():
            y[gear == name] = np.nan
    return y
