"""Units needed to detect a species with a chosen power."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import CautionKind, Cautions, flag_text
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..tables.fields import column_of_numbers, numbers
from ..text import tr
from .protocol.detection_model import combined_power, round_up, units_for_power
from .protocol.protocol import ELECTROFISHING, GEARS, MODEL, MOST_PASSES, PROTOCOL, TABLE, Assumptions, rate_units
from .size_groups import AUTOMATIC, WHAT, SizeGroups, size_groups

HILLMAN_PLATTS = "Hillman and Platts"
BONAR = "Bonar"
OWN_CHANCE = "own chance of detection"
# Efficiency, and the fish per 100 m that the survey is meant to find.
THRESHOLDS = {HILLMAN_PLATTS: (1.0, 0.25), BONAR: (0.25, 0.15)}
MOST_UNITS = 1_000_000_000

TOO_SMALL = CautionKind(
    "too_few_units", tr("there are too few units for the target, so 'power' is what fishing them all gives")
)
JUST_SHORT = CautionKind(
    "rounded_down", tr("the printed sample size is rounded down, and falls just short of the target power")
)
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Effort:
    """How units will be fished.

    Attributes:
        gear: One of the protocol's `GEARS`.
        passes: Electrofishing passes.
        unit_m: Unit length; None for the frame's own, or else 100 m.
        habitat: Values expected everywhere, by column name. They take the place of the layer's fields.
    """

    gear: str = ELECTROFISHING
    passes: int = MOST_PASSES
    unit_m: float | None = None
    habitat: Mapping[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class _Chances:
    """Detection in each row of the input; `printed` is the table's sample size, or NaN."""

    p_detect: np.ndarray
    efficiency: np.ndarray
    from_table: np.ndarray
    printed: np.ndarray
    cautions: Cautions


def presence_sample_size(
    layer: pd.DataFrame | None = None,
    power: float = 0.8,
    effort: Effort | None = None,
    assumptions: Assumptions = PROTOCOL,
    by: str = AUTOMATIC,
    always_reach: bool = False,
    feedback: Feedback = DEFAULT_FEEDBACK,
    own_p_detect: float | None = None,
) -> pd.DataFrame:
    """Sites for each patch or stratum, n = ln(1 − W) / ln(1 − p), with p the mean over its units.

    Args:
        layer: A frame, stream lines, or a table of patches or strata; None for one answer with no limit on units.
        power: The target W.
        effort: Gear, passes, unit length and expected habitat.
        assumptions: The protocol's table, the model, or as `method` one of `THRESHOLDS`.
        by: The grouping; see `size_groups`.
        always_reach: Whether to raise a printed n that falls short of the target. Any other n is rounded up.
        feedback: Is told of every group that misses the target.
        own_p_detect: The chance that one unit yields the species, as from an occupancy model. It takes the place of
            gear, habitat and `assumptions`.
    """
    if not 0 < power < 1:
        raise SurveyError(tr("The power must be between 0 and 1; give 80 % as 0.8."))
    effort = effort or Effort()
    groups = size_groups(layer, by, effort.unit_m, feedback)
    feedback.note(tr("The units are taken as {metres:.4g} m long.").format(metres=np.median(groups.unit_m)))
    models = None
    if own_p_detect is not None:
        chances = _own_chances(len(groups.unit_m), own_p_detect, assumptions)
    elif assumptions.method in THRESHOLDS:
        chances = _threshold_chances(groups.unit_m, assumptions)
    else:
        rating = rate_units(_planned_units(groups, effort, feedback), assumptions, feedback.part(0, 0.5))
        models = rating.models
        chances = _Chances(
            rating.p_detect, models.efficiency, rating.from_table, rating.printed_units(power), rating.cautions
        )

    p_detect = groups.mean(chances.p_detect)
    exact = units_for_power(p_detect, power)
    if not (exact < MOST_UNITS).all():
        raise SurveyError(
            tr("The species could hardly ever be detected; check the efficiency, density and unit length.")
        )
    printed = _common(chances.printed, groups)
    enough = np.maximum(round_up(exact), 1)
    if always_reach:
        printed = np.maximum(printed, enough)
    needed = np.where(np.isnan(printed), enough, printed)
    n_sites = np.fmin(needed, groups.units)
    is_census = needed >= groups.units
    times = groups.row_shares * n_sites[groups.group]
    reached = np.where(
        is_census,
        combined_power(chances.p_detect, groups.group, len(needed), times),
        1 - (1 - p_detect) ** n_sites,
    )
    cautions = _cautions(groups, chances, needed, reached < power - _ROUNDING, feedback)
    shared = np.nan if models is None else models.shared_power(groups.group, len(needed), times, feedback.part(0.5, 1))
    method = _method(assumptions, groups.mean(chances.from_table) > 1 - _ROUNDING)
    return groups.table(
        n_sites,
        {
            col.N_NEEDED: needed.astype(np.int64),
            col.N_EXACT: exact,
            col.POWER: reached,
            col.POWER_SHR: shared,
            col.EFFICIENCY: groups.mean(chances.efficiency).round(12),
            col.P_DETECT: p_detect.round(12),
            col.METHOD: method if own_p_detect is None else np.full(len(needed), OWN_CHANCE),
            col.FLAGS: flag_text(cautions, len(needed)),
        },
        fewest=1,
    )


def _method(assumptions: Assumptions, from_table: np.ndarray) -> np.ndarray:
    return np.where(from_table, TABLE, assumptions.method if assumptions.method in THRESHOLDS else MODEL)


def _planned_units(groups: SizeGroups, effort: Effort, feedback: Feedback) -> pd.DataFrame:
    units = pd.DataFrame({col.LENGTH_M: groups.unit_m, col.GEAR: effort.gear, col.PASSES: effort.passes})
    for name in GEARS[effort.gear].columns if effort.gear in GEARS else ():
        if effort.habitat.get(name) is not None:
            units[name] = effort.habitat[name]
        elif column_of_numbers(groups.rows, name):
            units[name] = numbers(groups.rows, name, WHAT)
            feedback.note(tr("The expected '{name}' is taken from {what}.").format(name=name, what=WHAT))
    return units


def _own_chances(count: int, p_detect: float, assumptions: Assumptions) -> _Chances:
    if not 0 < p_detect < 1:
        raise SurveyError(tr("The chance of detection must be between 0 and 1; give 30 % as 0.3."))
    if assumptions.efficiency or assumptions.per_100m or assumptions.basin_means:
        raise SurveyError(
            tr("The chance of detection takes the place of an efficiency and a density; give it or those.")
        )
    unknown = np.full(count, np.nan)
    return _Chances(np.full(count, p_detect), unknown, np.zeros(count, dtype=bool), unknown, {})


def _threshold_chances(unit_m: np.ndarray, assumptions: Assumptions) -> _Chances:
    """p = 1 − exp(−qm) for m fish a unit, which gives n = −ln(1 − W)/(qm)."""
    if assumptions.basin_means or assumptions.shape is not None or assumptions.dispersion is not None:
        raise SurveyError(
            tr(
                "The threshold formulas take one density and one efficiency; clear the shape, dispersion and basin "
                "densities, or choose the model."
            )
        )
    efficiency, per_100m = THRESHOLDS[assumptions.method]
    efficiencies = np.full(len(unit_m), assumptions.efficiency or efficiency)
    p_detect = -np.expm1(-efficiencies * (assumptions.per_100m or per_100m) * unit_m / 100)
    return _Chances(p_detect, efficiencies, np.zeros(len(unit_m), dtype=bool), np.full(len(unit_m), np.nan), {})


def _common(values: np.ndarray, groups: SizeGroups) -> np.ndarray:
    """The value that all units of a group have; NaN where they differ."""
    drawable = groups.row_shares > 0
    by_group = pd.Series(np.nan_to_num(values[drawable], nan=-1)).groupby(groups.group[drawable])
    least = by_group.min().to_numpy()
    most = by_group.max().to_numpy()
    return np.where((least == most) & (least > 0), least, np.nan)


def _cautions(
    groups: SizeGroups, chances: _Chances, needed: np.ndarray, misses_target: np.ndarray, feedback: Feedback
) -> Cautions:
    """The groups that each caution applies to, each said once."""
    too_small = needed > groups.units
    cautions = {
        TOO_SMALL: too_small & misses_target,
        JUST_SHORT: ~too_small & misses_target,
        **{caution: groups.mean(applies) > 0 for caution, applies in chances.cautions.items()},
    }
    groups.warn_of(cautions, feedback)
    return cautions
