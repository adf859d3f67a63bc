"""What the visits so far say about each patch: detected or not, power, and the units still needed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import Caution, CautionKind, Cautions, flag_text, located, read_flags, say
from ..design.protocol.detection_model import combined_power, presence_given_none, round_up, units_for_power
from ..design.protocol.protocol import SHORT_UNIT_M
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..field.statuses import FISHED
from ..tables.fields import optional_numbers, optional_text, with_columns
from ..text import tr, tr_later
from .detection.detection import VISIT_CAUTIONS, Detections
from .detection.patch_power import chance_of_any_fish, patch_length_m
from .detection.patch_rows import patch_rows

DETECTED = tr_later("detected")
POWER_REACHED = tr_later("power reached")
MORE_NEEDED = tr_later("more units needed")
UNSAMPLED = tr_later("not sampled")

REPEAT_VISITS = CautionKind("repeat_visits", tr("a site fished more than once counts once, at its best visit"))
YEARS_POOLED = CautionKind("years_pooled", tr("visits of different years are pooled, as if presence had not changed"))
TOO_SMALL = CautionKind("too_few_units", tr("too few units are left to reach the target power"))
NOT_SAMPLED = CautionKind("not_sampled", tr("no site was fished"))
NO_CATCH_TABLE = CautionKind("no_catch_table", tr("the probability of presence assumes that none was found"))
NOT_IN_CATCH = CautionKind("species_not_in_catch", tr("no row of the catch table names the species"))
PATCH_CAUTIONS = (REPEAT_VISITS, YEARS_POOLED, TOO_SMALL, NOT_SAMPLED, NO_CATCH_TABLE, NOT_IN_CATCH)
# The largest float below 1, which keeps ln(1 − power) finite.
_ALMOST_ONE = 1 - 1e-16
# A need for more units than this is reported as unknown.
_MOST_UNITS = 1e15
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Presence:
    """`visits` with `in_power` and, where the patch layer supplied it, `patch_id`; and a row for each patch."""

    visits: pd.DataFrame
    patches: pd.DataFrame


def presence_by_patch(
    detections: Detections,
    patch_layer: pd.DataFrame | None = None,
    power: float = 0.8,
    prior: float = 0.5,
    by_year: bool = False,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Presence:
    """Power = 1 − Π(1 − pᵢ) over a patch's sites, each counted once at its best visit (Peterson and others 2002).

    That formula lets a patch be empty by chance, so it is divided by the chance that the patch holds fish.

    Args:
        detections: Results by visit.
        patch_layer: Patches with `patch_id`. Each gets a row on its geometry, whether or not it was sampled.
        power: The target, for the verdict and the units still needed.
        prior: The chance of presence before the survey.
        by_year: Whether each year stands alone.
        feedback: Hears of repeat visits and pooled years.
    """
    if not 0 < power < 1 or not 0 <= prior <= 1:
        raise SurveyError(tr("The target power and the prior must be between 0 and 1; give 80 % as 0.8."))
    visits, patches, group = patch_rows(detections.visits, patch_layer, by_year, feedback)
    n_rows = len(patches)
    p_detect = visits[col.P_DETECT].to_numpy(dtype=float)

    def count(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(group[chosen], minlength=n_rows)

    counted = _best_visits(visits, group, detections.adds_power)
    models = detections.models.take(counted)
    fished_m = visits[col.LENGTH_M].to_numpy(dtype=float)[counted]
    patch_m = patch_length_m(patches, visits, group)
    any_fish, any_fish_shared = chance_of_any_fish(models, fished_m, group[counted], patch_m)
    by_formula = combined_power(p_detect[counted], group[counted], n_rows)
    reached = np.minimum(by_formula / any_fish, 1)
    reached_shared = np.minimum(models.shared_power(group[counted], n_rows, feedback=feedback) / any_fish_shared, 1)
    found = count(visits[col.DETECTED].fillna(False).to_numpy(dtype=bool)) > 0
    is_known = count(visits[col.DETECTED].notna().to_numpy()) > 0
    n_more = np.where(found, 0, _units_still_needed(by_formula, count(counted), power * any_fish))

    fished = (visits[col.STATUS] == FISHED).to_numpy(dtype=bool)
    n_visits = count(fished)
    cautions = {
        REPEAT_VISITS: count(detections.adds_power & ~counted) > 0,
        YEARS_POOLED: _years(visits, group, fished, n_rows) > 1,
        TOO_SMALL: (n_more > 0) & (count(counted) + n_more > _units_available(patches, visits, counted)),
        NOT_SAMPLED: n_visits == 0,
    }
    say(_located(cautions, patches), feedback)
    # The log has these already, from the visits.
    cautions[NO_CATCH_TABLE] = np.full(n_rows, detections.target is None)
    cautions[NOT_IN_CATCH] = is_known & (detections.target is not None and not detections.target.names)
    cautions.update({caution: count(applies) > 0 for caution, applies in detections.cautions.items()})

    def p_present(with_power: np.ndarray) -> np.ndarray:
        return np.select([found, n_visits == 0], [1.0, np.nan], presence_given_none(with_power, prior))

    results = {
        col.SPECIES: np.full(n_rows, visits[col.SPECIES].iloc[0], dtype=object),
        col.VERDICT: np.select([found, n_visits == 0, n_more == 0], [DETECTED, UNSAMPLED, POWER_REACHED], MORE_NEEDED),
        col.DETECTED: pd.array(np.where(is_known, found, None), dtype="boolean"),
        col.N_SITES: count(counted),
        col.N_VISITS: n_visits,
        col.POWER: reached,
        col.POWER_SHR: reached_shared,
        col.N_MORE: pd.array(n_more, dtype="Int64"),
        col.P_PRESENT: p_present(reached),
        col.P_PRES_SHR: p_present(reached_shared),
        col.FLAGS: flag_text(cautions, n_rows),
    }
    return Presence(with_columns(visits, {col.IN_POWER: counted}, feedback), with_columns(patches, results, feedback))


def patch_cautions(patches: pd.DataFrame, with_visits: bool) -> list[Caution]:
    """The cautions that a table of patch results carries; `with_visits`, also those it takes from its visits."""
    raised = read_flags([optional_text(patches, col.FLAGS)], (*PATCH_CAUTIONS, *VISIT_CAUTIONS))
    own = {kind: rows for kind, rows in raised.items() if with_visits or kind not in VISIT_CAUTIONS}
    return _located(own, patches)


def _located(raised: Cautions, patches: pd.DataFrame) -> list[Caution]:
    ids = optional_text(patches, col.PATCH_ID)
    names = np.where(ids == "", "(none)", ids)
    return located(raised, lambda rows: names[rows] if ids.any() else [], tr("patch"))


def _best_visits(visits: pd.DataFrame, group: np.ndarray, adds_power: np.ndarray) -> np.ndarray:
    """The visit with the highest p of each site in each group, the latest among equals.

    A second visit meets much the same fish, so it is not the fresh draw that the power formula assumes.
    """
    table = pd.DataFrame({"group": group, "site": visits[col.SITE_ID].array, "p": visits[col.P_DETECT].array})
    best = table[adds_power].sort_values("p", kind="stable").drop_duplicates(["group", "site"], keep="last")
    return table.index.isin(best.index)


def _years(visits: pd.DataFrame, group: np.ndarray, fished: np.ndarray, n_rows: int) -> np.ndarray:
    """Different years among the visits fished in each group."""
    years = visits[col.YEAR][fished].groupby(group[fished]).nunique()
    return years.reindex(range(n_rows), fill_value=0).to_numpy()


def _units_still_needed(reached: np.ndarray, n_sites: np.ndarray, power: np.ndarray) -> np.ndarray:
    """More units like the patch's own so far, or for an unsampled patch like the whole survey's; NaN if none."""
    log_miss = np.log1p(-np.minimum(reached, _ALMOST_ONE))
    with np.errstate(divide="ignore", invalid="ignore"):
        typical_p = -np.expm1(np.where(n_sites > 0, log_miss / n_sites, log_miss.sum() / n_sites.sum()))
    more = round_up(units_for_power(typical_p, power, reached))
    return np.where(more < _MOST_UNITS, more, np.nan)


def _units_available(patches: pd.DataFrame, visits: pd.DataFrame, counted: np.ndarray) -> np.ndarray:
    """Units of the survey's usual length that fit in each patch; NaN without its length."""
    lengths_m = visits[col.LENGTH_M][counted].dropna()
    usual_m = lengths_m.median() if len(lengths_m) else SHORT_UNIT_M
    return np.floor(optional_numbers(patches, col.LENGTH_KM, tr("the patch layer")) * 1000 / usual_m + _ROUNDING)
