"""Which habitat types hold more fish than their area would suggest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import CautionKind, flag_text, located, say
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..field.options import DEFAULT_OPTIONS, ReadingOptions
from ..field.recipe import roles
from ..field.recipe.follow import table_by_recipe
from ..tables import names
from ..tables.cells import group_numbers
from ..tables.fields import find_column, with_columns
from ..tables.names import MEASURES
from ..tables.table import Table
from ..text import tr
from .site_estimates.by_unit import SOURCE, unit_counts
from .site_estimates.site_estimates import SiteEstimates, read_site_estimates
from .site_status import NO_CATCH, OK

GROUP = "group"
ONE_TYPE = "one_habitat"
ENOUGH_UNITS = 3
ENOUGH_FISH = 10
_FISH = (col.N_HAT, "estimate", "abundance", "fish", *names.COUNT)
_HABITAT = (col.HABITAT, "habitat_type", "hab_type", "unit_type", "habitat_class", "mesohabitat", col.STRATUM)

FEW_UNITS = CautionKind(
    "few_units", tr("the index rests on fewer than {enough_units} units of the type").format(enough_units=ENOUGH_UNITS)
)
FEW_FISH = CautionKind(
    "few_fish", tr("fewer than {enough_fish} fish were counted in all types together").format(enough_fish=ENOUGH_FISH)
)


def relative_electivity(fish_share: np.ndarray, area_share: np.ndarray) -> np.ndarray:
    """E* = (Wᵢ − 1/n) / (Wᵢ + 1/n), with Wᵢ = (rᵢ/aᵢ) / Σ(rⱼ/aⱼ) (Vanderploeg and Scavia 1979)."""
    selection = fish_share / area_share
    selection = selection / selection.sum()
    neutral = 1 / len(selection)
    return (selection - neutral) / (selection + neutral)


def habitat_electivity(
    frame: pd.DataFrame,
    picked: Mapping[str, str | None] | None = None,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> pd.DataFrame:
    """A row for each habitat type, by species, size class, year and optional group.

    Args:
        frame: A row a unit (and species) or a row a habitat type, with its fish and wetted area. The units of a drawn
            sample count by their design weights.
        picked: The user's column for any of `habitat`, `n_hat`, `area_m2` and `GROUP`.
        options: Date order and decimal mark.
        feedback: Hears of every unit left out.
    """
    picked = picked or {}
    table = table_by_recipe(frame, roles.UNITS, options)
    group_name = table.find(picked=picked.get(GROUP))
    units = _usable_units(table, picked, group_name, options, feedback)
    keys = [GROUP, col.YEAR, col.SPECIES, col.SIZE_CLASS]
    units = units.assign(fish=units[col.N_HAT] * units[col.WEIGHT], area=units[col.AREA_M2] * units[col.WEIGHT])
    grouped = units.groupby([*keys, col.HABITAT], dropna=False)
    types = grouped[[col.N_HAT, col.AREA_M2, "fish", "area"]].sum().assign(sites=grouped.size()).reset_index()

    compared = types.groupby(group_numbers([types[name] for name in keys]))
    all_fish = compared[col.N_HAT].transform("sum").to_numpy()
    n_types = compared["fish"].transform("size").to_numpy()
    fish_share, area_share = ((types[name] / compared[name].transform("sum")).to_numpy() for name in ("fish", "area"))
    status = np.select([all_fish == 0, n_types == 1], [NO_CATCH, ONE_TYPE], OK)
    electivity = np.full(len(types), np.nan)
    for rows in compared.indices.values():
        feedback.progress(rows[0] / len(types))
        if status[rows[0]] == OK:
            electivity[rows] = relative_electivity(fish_share[rows], area_share[rows])
    if (status == ONE_TYPE).any():
        feedback.warn(tr("Where only one habitat type was sampled there is nothing to compare, and so no index."))
    # A table with one row a type is a summary, and says nothing of how many units are behind it.
    cautions = {
        FEW_UNITS: (status == OK) & (types["sites"] < ENOUGH_UNITS).to_numpy() & (types["sites"].max() > 1),
        FEW_FISH: (status == OK) & (all_fish < ENOUGH_FISH),
    }
    titles = pd.Series(
        [
            tr("{species} in {habitat}").format(species=species, habitat=habitat)
            for species, habitat in zip(types[col.SPECIES], types[col.HABITAT])
        ],
        types.index,
    )
    say(located(cautions, lambda rows: titles[rows], noun=""), feedback)

    results = {
        col.YEAR: pd.to_numeric(types[col.YEAR]).astype("Int64"),
        col.SPECIES: types[col.SPECIES],
        col.SIZE_CLASS: types[col.SIZE_CLASS].where(types[col.SIZE_CLASS] != "", None),
        col.HABITAT: types[col.HABITAT],
        col.ELECTIVITY: electivity,
        col.FISH_PCT: 100 * fish_share,
        col.AREA_PCT: 100 * area_share,
        col.N_SITES: types["sites"],
        col.N_HAT: types[col.N_HAT],
        col.AREA_M2: types[col.AREA_M2],
        col.PER_100M2: 100 * types["fish"] / types["area"],
        col.STATUS: status,
        col.FLAGS: flag_text(cautions, len(types)),
    }
    unused = [name for name in (col.YEAR, col.SIZE_CLASS) if results[name].isna().all()]
    groups = types[[GROUP]].rename(columns={GROUP: group_name}) if group_name else types[[]]
    return with_columns(groups, {name: values for name, values in results.items() if name not in unused}, feedback)


def _usable_units(
    table: Table, picked: Mapping[str, str | None], group_name: str | None, options: ReadingOptions, feedback: Feedback
) -> pd.DataFrame:
    habitat_name = table.find(*_HABITAT, picked=picked.get(col.HABITAT), required=True)
    feedback.note(tr("Habitat types are taken from '{habitat_name}'.").format(habitat_name=habitat_name))
    described = pd.DataFrame({col.HABITAT: table.labels(habitat_name), GROUP: table.text(group_name)})
    fish_name = str(table.find(*_FISH, picked=picked.get(col.N_HAT), required=True))
    feedback.note(tr("Numbers of fish are taken from '{fish_name}'.").format(fish_name=fish_name))
    area_m2 = _area_m2(table, picked.get(col.AREA_M2))
    estimates = read_site_estimates(table, fish_name, by_alias=True, options=options, feedback=feedback)
    estimates.require_dates()
    units = unit_counts(estimates, table, [described[name] for name in described], feedback)
    described[col.AREA_M2] = area_m2
    described[col.WEIGHT] = _weights(estimates, feedback)
    units = units.join(described, on=SOURCE)
    usable = units[col.N_HAT].notna()
    for lacks, what in (
        (units[col.HABITAT].isna(), tr("habitat type")),
        (~(units[col.AREA_M2] > 0), tr("area")),
        (~(units[col.WEIGHT] > 0), tr("design weight")),
    ):
        if (lacks & usable).any():
            feedback.warn(
                tr("Left out, having no {what}: {sites}.").format(
                    what=what, sites=some_of(units[col.SITE_ID][lacks & usable].unique())
                )
            )
        usable &= ~lacks
    if not usable.any():
        raise SurveyError(
            tr("No row of {what} has a habitat type, a number of fish and an area; fill them in.").format(
                what=table.what
            )
        )
    return units[usable]


def _area_m2(table: Table, picked: str | None) -> pd.Series:
    """As given, or else length times width. A type with no area is allowed, since it is merely left out."""
    area, length, width = (MEASURES[name] for name in (col.AREA_M2, col.LENGTH_M, col.WIDTH_M))
    has_sides = bool(table.matches(*length.aliases) and table.matches(*width.aliases))
    name = table.find(col.AREA_M2, *area.aliases, picked=picked, required=not has_sides)
    area_m2 = table.measure(replace(area, low=0), name)
    if has_sides and area_m2.isna().any():
        length_m, width_m = (table.measure(side, table.find(*side.aliases)) for side in (length, width))
        area_m2 = area_m2.fillna(length_m * width_m)
    return area_m2


def _weights(estimates: SiteEstimates, feedback: Feedback) -> pd.Series | float:
    """With no design beside it, a `weight` is a weight of fish."""
    source = estimates.source
    if not (find_column(source, col.WEIGHT) and find_column(source, col.INCL_PROB, col.ROLE, col.DESIGN)):
        return 1.0
    feedback.note(tr("Each unit counts by its design weight, so the shares are of the whole frame."))
    # A spare carries no weight until the weights are adjusted; it stands in for a site of its own stratum.
    weights = estimates.design[col.WEIGHT]
    return weights.fillna(weights.groupby(estimates.design[col.STRATUM]).transform("mean"))
