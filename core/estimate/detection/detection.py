"""The chance that each visit would have found a species, and whether it did."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import Caution, CautionKind, Cautions, flag_text, located, read_flags, say
from ...design.protocol.detection_model import UnitModels
from ...design.protocol.protocol import (
    GEARS,
    HABITAT_COLUMNS,
    MODEL,
    PROTOCOL,
    SHORT_UNIT_M,
    TABLE,
    UNIT_CAUTIONS,
    Assumptions,
    rate_units,
)
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...field.results import ALL_SPECIES, VISIT, Survey
from ...field.statuses import FISHED
from ...gears import DAY_SNORKEL, ELECTROFISHING
from ...tables.fields import optional_text, with_columns
from ...text import tr
from .target_species import ANY_SPECIES, BULL_TROUT, Target, choose_target, matching_names

# A site layer's values of these are usually modelled, and say little of the day of the visit.
_CREW_ONLY = (col.TEMP_C, col.WIDTH_M)

BAD_CATCH = CautionKind("bad_catch", tr("the catch or the visit's record cannot be used, so the visit adds no power"))
UNIDENTIFIED = CautionKind(
    "unidentified_fish", tr("fish of unknown species were caught, and are taken as not the one sought")
)
OTHER_GEAR = CautionKind("other_gear", tr("the protocol does not cover the gear, so the visit adds no power"))
DAY_OR_NIGHT = CautionKind(
    "day_or_night", tr("it is not said when the snorkelling was, so day, the less efficient, is taken")
)
NO_PASSES = CautionKind("no_passes", tr("the number of passes is not recorded, so one is taken"))
BLANK_PASS = CautionKind("blank_pass", tr("a pass has no count, so only the passes before it add power"))
NO_LENGTH = CautionKind(
    "no_length", tr("the unit's length is not recorded, so {short_unit_m} m is taken").format(short_unit_m=SHORT_UNIT_M)
)
NO_EFFORT = CautionKind("no_effort", tr("the passes or the length are zero, so the visit adds no power"))
NO_BLOCK_NETS = CautionKind("no_block_nets", tr("no block nets were used, so detection is likely lower than given"))
NO_GEAR = CautionKind(
    "no_gear", tr("no gear is recorded, so the gear set for that case is taken, by default electrofishing")
)
VISIT_CAUTIONS = (
    *UNIT_CAUTIONS,
    *(NO_GEAR, DAY_OR_NIGHT, OTHER_GEAR, NO_PASSES, BLANK_PASS, NO_LENGTH, NO_EFFORT, NO_BLOCK_NETS),
    *(BAD_CATCH, UNIDENTIFIED),
)


@dataclass(frozen=True)
class Detections:
    """Results by visit.

    Attributes:
        visits: A row a visit, on the site's geometry if known.
        models: The model's parameters for each of those rows; meaningless where `p_detect` is NULL.
        adds_power: Visits that were fished, have a `p_detect`, and whose result is not spoilt by a fault.
        cautions: For each reason to doubt a figure, the visits it applies to.
        target: The species sought; None without a catch table.
    """

    visits: pd.DataFrame
    models: UnitModels
    adds_power: np.ndarray
    cautions: Cautions
    target: Target | None


def detect_at_visits(
    survey: Survey,
    species: str | None = None,
    assumptions: Assumptions = PROTOCOL,
    gear: str = ELECTROFISHING,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Detections:
    """Each visit's efficiency and detection probability from its measured habitat (Peterson and others 2002).

    Args:
        survey: The field results. Without a catch table, `detected` is NULL.
        species: See `choose_target`.
        assumptions: The protocol's table, or the model with its own or the user's values.
        gear: The gear of visits that name none.
        feedback: Hears each caution once, with the sites it applies to.
    """
    visits = survey.visits
    fished = (visits[col.STATUS] == FISHED).to_numpy(dtype=bool)
    target = choose_target(species, _recorded(survey), feedback) if len(survey.counts) else None
    caught = _caught(survey, target, fished)
    if target is None:
        feedback.warn(
            tr("With no catch table it is unknown whether the species was found; presence assumes it was not.")
        )
    sought = target.label if target else species
    is_other_fish = sought not in (None, ANY_SPECIES, ALL_SPECIES) and not matching_names(BULL_TROUT, [str(sought)])
    if is_other_fish and (assumptions.efficiency is None or not assumptions.has_density):
        feedback.warn(
            tr(
                "The protocol's figures are for bull trout; for '{sought}' give your own efficiency and density."
            ).format(sought=sought)
        )

    units, rated, gaps = _units(survey, _passes(survey, target, caught), gear, assumptions)
    rated &= fished
    rating = rate_units(units, assumptions, feedback)
    spoilt = np.isnan(caught) if target else visits[col.FAULT].notna().to_numpy()
    cautions = {
        **{caution: applies & rated for caution, applies in rating.cautions.items()},
        **{caution: applies & fished for caution, applies in gaps.items()},
        BAD_CATCH: spoilt & fished,
        UNIDENTIFIED: _has_unidentified(survey) & (caught == 0),
    }
    say(located(cautions, lambda rows: visits[col.SITE_ID][rows]), feedback)

    results = {
        col.SPECIES: np.full(len(visits), sought, dtype=object),
        col.CAUGHT: pd.array(caught, dtype="Int64"),
        col.DETECTED: pd.array(np.where(np.isnan(caught), None, caught > 0), dtype="boolean"),
        col.EFFICIENCY: np.where(rated, rating.models.efficiency, np.nan),
        col.P_DETECT: np.where(rated, rating.p_detect, np.nan),
        col.METHOD: np.where(rated, np.where(rating.from_table, TABLE, MODEL), None),
        col.FLAGS: flag_text(cautions, len(visits)),
    }
    leading = [col.SITE_ID, col.DATE, col.YEAR, col.STATUS, *results]
    table = with_columns(visits, results, feedback)
    table = survey.located(table[[*leading, *table.columns.drop(leading)]], np.arange(len(visits)))
    return Detections(table, rating.models, rated & ~spoilt, cautions, target)


def visit_cautions(visits: pd.DataFrame) -> list[Caution]:
    """The cautions that a table of detection by visit carries."""
    site_id = optional_text(visits, col.SITE_ID)
    return located(read_flags([optional_text(visits, col.FLAGS)], VISIT_CAUTIONS), lambda rows: site_id[rows])


def _recorded(survey: Survey) -> list[str]:
    """The species that the catch table names. One with no fish and no names has none."""
    return [] if survey.species == [ALL_SPECIES] and survey.fish.empty else survey.species


def _caught(survey: Survey, target: Target | None, fished: np.ndarray) -> np.ndarray:
    """Fish of the target at each visit; NaN where it is unknown whether there were any."""
    if target is None:
        return np.full(len(fished), np.nan)
    by_species = survey.caught.unstack(col.SPECIES).reindex(range(len(fished)))
    if not target.names:
        return np.where(fished & by_species.notna().any(axis=1).to_numpy(), 0.0, np.nan)
    counts = by_species[target.names].to_numpy(dtype=float)
    total = np.nansum(counts, axis=1)
    return np.where((total == 0) & np.isnan(counts).any(axis=1), np.nan, total)


def _has_unidentified(survey: Survey) -> np.ndarray:
    """The reader calls a fish with a blank species `unknown`."""
    unnamed = [name for name in survey.species if name.casefold().startswith(("unk", "unid"))]
    return survey.visits.index.isin(survey.fish[VISIT][survey.fish[col.SPECIES].isin(unnamed)])


def _passes(survey: Survey, target: Target | None, caught: np.ndarray) -> np.ndarray:
    """Passes at each visit. Where none was caught, one whose count was left blank is no evidence of absence."""
    passes = survey.visits[col.PASSES].to_numpy(dtype=float, na_value=np.nan)
    if target is None or not target.names:
        return passes
    recorded = survey.counts.notna().sum(axis=1).unstack(col.SPECIES)[target.names].to_numpy().min(axis=1)
    return np.where((caught == 0) & (recorded < passes), recorded, passes)


def _units(
    survey: Survey, passes: np.ndarray, default_gear: str, assumptions: Assumptions
) -> tuple[pd.DataFrame, np.ndarray, Cautions]:
    """Every visit as a unit that the protocol can rate, whether that rating holds, and what had to be assumed."""
    visits = survey.visits
    units = visits[list(HABITAT_COLUMNS)].copy()
    for name in _CREW_ONLY:
        units[name] = units[name].mask(survey.mapped[name])
    gear = visits[col.GEAR].where(visits[col.GEAR].notna(), default_gear)
    day_or_night = gear.str.fullmatch("snorkell?(ing)?( count| survey)?")
    gear = gear.mask(day_or_night, DAY_SNORKEL)
    is_known = gear.isin(list(GEARS)).to_numpy()
    length_m = visits[col.LENGTH_M].to_numpy(dtype=float)
    units[col.GEAR] = gear.where(is_known, default_gear)
    units[col.PASSES] = np.where(passes >= 1, passes, 1)
    units[col.LENGTH_M] = np.where(length_m > 0, length_m, SHORT_UNIT_M)

    needs_gear = assumptions.efficiency is None
    rated = (is_known | (not needs_gear)) & (passes != 0) & ~(length_m <= 0)
    gaps = {
        NO_GEAR: visits[col.GEAR].isna().to_numpy() & needs_gear,
        DAY_OR_NIGHT: day_or_night.to_numpy(dtype=bool) & needs_gear,
        OTHER_GEAR: ~is_known & needs_gear,
        NO_PASSES: np.isnan(passes) & (gear == ELECTROFISHING).to_numpy() & needs_gear,
        BLANK_PASS: passes < visits[col.PASSES].to_numpy(dtype=float, na_value=np.nan),
        NO_LENGTH: np.isnan(length_m),
        NO_EFFORT: (passes == 0) | (length_m <= 0),
        NO_BLOCK_NETS: ~visits[col.BLOCK_NETS].fillna(True).to_numpy(dtype=bool),
    }
    return units, rated, gaps
