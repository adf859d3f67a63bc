"""Units needed to estimate total abundance with a chosen precision."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import CautionKind, flag_text
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..text import tr
from .protocol.detection_model import round_up
from .size_groups import AUTOMATIC, SizeGroups, size_groups
from .unit_classes import group_names

# Clumped stream fish often vary about as much as their mean.
GUESSED_UNIT_CV = 1.0
FEWEST_SITES = 2
FEWEST_PILOT_SITES = 3
TRUSTED_PILOT_SITES = 10

TOO_SMALL = CautionKind("too_few_units", tr("even fishing every unit does not reach the target CV"))
BORROWED_CV = CautionKind(
    "borrowed_cv", tr("the pilot has too few sites or fish there, so the whole pilot's CV is used")
)
SMALL_PILOT = CautionKind(
    "small_pilot",
    tr("the CV rests on fewer than {trusted_pilot_sites} sites, and may be far too low").format(
        trusted_pilot_sites=TRUSTED_PILOT_SITES
    ),
)
_ROUNDING = 1e-9


def units_for_cv(target_cv: float, unit_cv: np.ndarray, units: np.ndarray, error_cv: np.ndarray) -> np.ndarray:
    """m = c² / (CV² + (c² − e²)/U), not rounded; U may be NaN for no limit.

    c is the CV among unit estimates, and e the part of it that is error within units, which fishing more of the
    frame does not remove. With e = 0 this is m = 1/((CV/c)² + 1/U).
    """
    return unit_cv**2 / (target_cv**2 + np.nan_to_num((unit_cv**2 - error_cv**2) / np.maximum(units, 1)))


def abundance_sample_size(
    layer: pd.DataFrame | None = None,
    target_cv: float = 0.2,
    pilot: pd.DataFrame | None = None,
    unit_cv: float = GUESSED_UNIT_CV,
    unit_m: float | None = None,
    by: str = AUTOMATIC,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> pd.DataFrame:
    """Sites for each patch or stratum, so that its total has the target CV.

    Args:
        layer: A frame, stream lines, or a table of patches or strata; None for one answer with no limit on units.
        target_cv: Standard error over total.
        pilot: A row a pilot site, with `n_hat`, `n_se` and, if known, `length_m`, `patch_id` and `stratum`.
        unit_cv: The guessed CV among units, used without a pilot.
        unit_m: Unit length, to count units in a layer that is not a frame.
        by: The grouping; see `size_groups`.
        feedback: Is told of every group that misses the target.
    """
    if not 0 < target_cv <= 1 or not unit_cv > 0:
        raise SurveyError(
            tr("The target CV must be above 0 and at most 1, and the guessed CV above 0; give 20 % as 0.2.")
        )
    groups = size_groups(layer, by, unit_m, feedback)
    n_groups = len(groups.keys)
    units = groups.units
    if pilot is None:
        feedback.note(tr("With no pilot, the CV among units is guessed at {unit_cv:g}.").format(unit_cv=unit_cv))
        among = np.full(n_groups, float(unit_cv))
        error = np.zeros(n_groups)
        n_pilot = np.zeros(n_groups)
        source = np.full(n_groups, "guessed CV")
    else:
        among, error, n_pilot, is_own = _pilot_cvs(pilot, groups)
        source = np.where(is_own, "pilot", "whole pilot")
    exact = units_for_cv(target_cv, among, units, error)
    needed = np.maximum(round_up(exact), FEWEST_SITES)
    n_sites = np.fmin(needed, units)
    with np.errstate(divide="ignore", invalid="ignore"):
        reached = np.sqrt(np.maximum(among**2 / n_sites - np.nan_to_num((among**2 - error**2) / units), 0))
    reached[n_sites == 0] = np.nan

    cautions = {
        TOO_SMALL: ~(reached <= target_cv + _ROUNDING),
        BORROWED_CV: source == "whole pilot",
        SMALL_PILOT: (n_pilot > 0) & (n_pilot < TRUSTED_PILOT_SITES),
    }
    groups.warn_of(cautions, feedback)
    return groups.table(
        n_sites,
        {
            col.N_NEEDED: needed.astype(np.int64),
            col.N_EXACT: exact,
            col.UNIT_CV: among,
            col.TOTAL_CV: reached,
            col.N_PILOT: n_pilot.astype(np.int64),
            col.METHOD: source,
            col.FLAGS: flag_text(cautions, n_groups),
        },
        fewest=FEWEST_SITES,
    )


def _pilot_cvs(pilot: pd.DataFrame, groups: SizeGroups) -> tuple[np.ndarray, ...]:
    """For each group c, e, the sites behind them, and whether they are the group's own."""
    whole = _cvs(pilot)
    if whole is None:
        raise SurveyError(
            tr(
                "The pilot needs {fewest_pilot_sites} or more sites with an estimate, and some fish; leave it out and "
                "guess the CV among units."
            ).format(fewest_pilot_sites=FEWEST_PILOT_SITES)
        )
    own: list[tuple[float, float, int] | None] = [whole]
    if len(groups.keys.columns):
        cvs_of = {name: _cvs(sites) for name, sites in pilot.groupby(group_names(pilot, groups.keys).to_numpy())}
        own = [cvs_of.get(name) for name in group_names(groups.keys, groups.keys)]
    among, error, n_pilot = np.array([cvs or whole for cvs in own]).T
    return among, error, n_pilot, np.array([cvs is not None for cvs in own])


def _cvs(sites: pd.DataFrame) -> tuple[float, float, int] | None:
    """The CV among estimates, its part within units, and the sites; None if they cannot tell."""
    # Compare fish per metre, so that different site lengths do not add to the variation.
    per_m = 1 / sites[col.LENGTH_M] if col.LENGTH_M in sites and (sites[col.LENGTH_M] > 0).all() else 1
    fish = sites[col.N_HAT] * per_m
    fish_se = sites[col.N_SE].fillna(0) * per_m
    mean = fish.mean()
    if len(sites) < FEWEST_PILOT_SITES or not mean > 0:
        return None
    error = np.sqrt((fish_se**2).mean()) / mean
    return max(fish.std() / mean, error), error, len(sites)
