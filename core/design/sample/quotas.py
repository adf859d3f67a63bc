"""How many sites each group gets, by a rule or from the user's table, and what the user should know about it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...tables.fields import numbers, optional_text, require_column
from ...tables.labels import UNSTRATIFIED
from ...text import tr
from ..allocation import COST_OPTIMAL, EQUAL, PROPORTIONAL, allocate_with_minimum
from ..settings import MOST_SITES, Design
from ..unit_classes import group_names
from .candidates import Groups

SIZES = tr("the table of sample sizes")
SPREAD = tr("the table of standard deviations")
COST = "cost"


def table_keys(sizes: pd.DataFrame) -> tuple[str, ...]:
    """The fields by which a table of sizes names its groups. One that is empty or `all` throughout names none."""
    keys = tuple(key for key in (col.PATCH_ID, col.STRATUM) if set(optional_text(sizes, key)) - {"", UNSTRATIFIED})
    if not keys and len(sizes) != 1:
        raise SurveyError(
            tr("The rows of {sizes} name no stratum or patch; give it a field 'stratum' or 'patch_id'.").format(
                sizes=SIZES
            )
        )
    return keys


def from_table(sizes: pd.DataFrame, groups: Groups, held: np.ndarray, feedback: Feedback) -> tuple[np.ndarray, ...]:
    """Sites each group is due by the table, and sites it gets: no more than its units, no fewer than it holds."""
    wanted = numbers(sizes, col.N_SITES, SIZES, tr("add it, with the number of sites for each stratum or patch"))
    bad = ~np.isnan(wanted) & ~((wanted >= 0) & (wanted <= MOST_SITES) & (wanted == np.floor(wanted)))
    if bad.any():
        raise SurveyError(
            tr("Row {row} of {sizes} asks for {wanted:g} sites; give a whole number from 0 to {most_sites:,}.").format(
                row=sizes.index[bad][0], sizes=SIZES, wanted=wanted[bad][0], most_sites=MOST_SITES
            )
        )
    row = _rows_of_groups(sizes, groups, SIZES, feedback)
    due = np.where(row >= 0, np.nan_to_num(wanted[row]), 0).astype(np.int64)
    units = groups.table[col.UNITS].to_numpy()
    _warn_short(groups, due, tr("the rest are not drawn elsewhere"), feedback)
    return due, np.clip(due, held, units)


def by_rule(
    design: Design,
    spread: pd.DataFrame | None,
    groups: Groups,
    held: np.ndarray,
    certain: np.ndarray,
    feedback: Feedback,
) -> tuple[np.ndarray, ...]:
    """Sites each group is due if it had units enough, and sites it gets.

    Args:
        design: The size, allocation rule and minimum.
        spread: `sd` and `cost` by group, for Neyman and cost-optimal allocation.
        groups: The strata or patches.
        held: Sites that each group already has.
        certain: Those among them that stand only for themselves, and so do not count towards the minimum.
        feedback: Is told of groups that get more or fewer sites than their share.
    """
    units = np.where(groups.outside, held, groups.table[col.UNITS])
    can_draw = (units > 0) & ~groups.outside
    shares = np.where(can_draw, _shares(design.allocation, spread, groups, can_draw, feedback), 0)
    room = np.where(can_draw, np.maximum(design.size, held), held)
    due = allocate_with_minimum(design.size, shares, design.minimum, held, room, certain)
    given = allocate_with_minimum(design.size, shares, design.minimum, held, units, certain)
    if design.size > units.sum():
        feedback.warn(
            tr("{count:,} sites were asked for, but there are only {n_units:,} full units to take.").format(
                count=design.size, n_units=units.sum()
            )
        )
    else:
        _warn_short(groups, due, tr("the rest went to the other groups"), feedback)
    floor = np.clip(certain + design.minimum, held, units)
    if (given < floor).any():
        feedback.warn(
            tr(
                "{count:,} sites are too few for the minimum of {minimum} random sites each, which would take "
                "{needed:,}; below it: {titles}."
            ).format(
                count=design.size,
                minimum=design.minimum,
                needed=floor.sum(),
                titles=some_of(groups.titles[given < floor]),
            )
        )
    raised = given > np.maximum(np.ceil(design.size * shares / (shares.sum() or 1)), held)
    if (raised := raised & (given <= floor)).any():
        feedback.note(
            tr(
                "The minimum of {minimum} gives these more than their share, at the cost of the others; the weights "
                "allow for it: {titles}."
            ).format(minimum=design.minimum, titles=some_of(groups.titles[raised]))
        )
    if held.sum() >= design.size:
        feedback.warn(
            tr("The {n_sites:,} sites kept already fill the {count:,} asked for; no base site is added.").format(
                n_sites=held.sum(), count=design.size
            )
        )
    return due, given


def _shares(
    rule: str, spread: pd.DataFrame | None, groups: Groups, needed: np.ndarray, feedback: Feedback
) -> np.ndarray:
    """Length; 1; N_h S_h (Neyman); or N_h S_h / sqrt(c_h) (cost-optimal)."""
    if rule in (PROPORTIONAL, EQUAL):
        if spread is not None:
            feedback.warn(tr("The table of standard deviations is not used; choose Neyman or cost-optimal allocation."))
        return groups.extents if rule == PROPORTIONAL else np.ones(len(needed))
    if spread is None:
        raise SurveyError(
            tr("Neyman and cost-optimal allocation need {spread}; give one with 'stratum' and '{sd}'.").format(
                spread=SPREAD, sd=col.SD
            )
        )
    row = _rows_of_groups(spread, groups, SPREAD, feedback)

    def values(name: str, least: float, wording: str) -> np.ndarray:
        found = np.where(row >= 0, numbers(spread, name, SPREAD, tr("add it"))[row], np.nan)
        bad = needed & ~(np.isfinite(found) & (found >= least))
        if bad.any():
            raise SurveyError(
                tr("In {spread}, '{name}' is missing or {wording} for {titles}; give it.").format(
                    spread=SPREAD, name=name, wording=wording, titles=some_of(groups.titles[bad])
                )
            )
        return np.where(needed, found, 1)

    cost = values(COST, 1e-12, tr("not above 0")) if rule == COST_OPTIMAL else 1
    sd = values(col.SD, 0, tr("negative"))
    if not sd[needed].any():
        raise SurveyError(
            tr("Every '{sd}' in {spread} is 0; share the sites in proportion to length instead.").format(
                sd=col.SD, spread=SPREAD
            )
        )
    return groups.table[col.UNITS].to_numpy() * sd / np.sqrt(cost)


def _rows_of_groups(table: pd.DataFrame, groups: Groups, what: str, feedback: Feedback) -> np.ndarray:
    """The table's row position for each group; -1 for none."""
    if not groups.keys:
        return np.zeros(1, dtype=np.int64)
    for key in groups.keys:
        require_column(table, key, what, tr("add it"))
    keys = groups.table[list(groups.keys)]
    names = group_names(table, keys)
    ours = group_names(keys, keys)
    if names.has_duplicates:
        raise SurveyError(
            tr("'{names}' has more than one row in {what}; keep one.").format(
                names=names[names.duplicated()][0], what=what
            )
        )
    row = names.get_indexer(ours)
    if (row < 0).all():
        raise SurveyError(
            tr("No row of {what} matches the frame, whose {keys} is {ours}.").format(
                what=what, keys=" / ".join(groups.keys), ours=some_of(ours)
            )
        )
    unused = names.delete(row[row >= 0])
    if len(unused):
        feedback.warn(
            tr("These rows of {what} match nothing in the frame and are not used: {unused}.").format(
                what=what, unused=some_of(unused)
            )
        )
    return row


def _warn_short(groups: Groups, due: np.ndarray, fate: str, feedback: Feedback) -> None:
    units = groups.table[col.UNITS].to_numpy()
    short = np.flatnonzero(due > units)
    if len(short):
        titles = groups.titles
        listed = some_of(
            tr("{group} gets {count:,} of its {n_sites:,} sites").format(
                group=titles[g], count=units[g], n_sites=due[g]
            )
            for g in short
        )
        feedback.warn(tr("Too few full units: {listed}; {fate}.").format(listed=listed, fate=fate))


def warn_of_gaps(groups: Groups, random_sites: np.ndarray, certain: np.ndarray, feedback: Feedback) -> None:
    """Name the groups for which the sample can give no total, or no standard error."""
    length_km = groups.table[col.LENGTH_KM].to_numpy()
    units = groups.table[col.UNITS].to_numpy()
    unsampled = random_sites + certain < units
    inside = ~groups.outside
    cases = {
        tr("No full unit, so no site; the share went elsewhere and no total can cover it"): inside & (units == 0),
        tr("No random site, so no total can cover it"): unsampled & (random_sites == 0),
        tr("Only one random site, so a total will have no standard error of its own"): unsampled & (random_sites == 1),
    }
    titles = groups.titles + np.array([f" ({km:,.2f} km)" if km >= 0 else "" for km in length_km], dtype=object)
    for fault, where in cases.items():
        if where.any():
            feedback.warn(f"{fault}: {some_of(titles[where])}.")
