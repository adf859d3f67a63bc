"""From a frame to a sample of sites that carry their weights and the design that made them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .... import __version__
from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...tables.fields import find_column, with_columns
from ...tables.labels import UNSTRATIFIED
from ...text import tr
from ..allocation import FEWEST_FOR_VARIANCE
from ..frame.water import warn_of_sites
from ..settings import GROUPINGS, Design, seed_or_new
from . import quotas
from .candidates import Candidates, Groups, group_units, unit_ends
from .kept import CERTAIN, LEGACY, SPARE, UNIT, kept_sites
from .panels import assign_panels
from .picking import pick_sites


@dataclass(frozen=True)
class Sample:
    """A drawn sample.

    Attributes:
        sites: The units, with the frame's fields and the design's.
        points: The same rows at each unit's lower end; None for a frame with no geometry.
        summary: A row a group: its length, units and sites.
        seed: The seed that was used.
    """

    sites: pd.DataFrame
    points: gpd.GeoDataFrame | None
    summary: pd.DataFrame
    seed: int


def draw_sample(
    frame: pd.DataFrame,
    design: Design,
    *,
    sizes: pd.DataFrame | None = None,
    spread: pd.DataFrame | None = None,
    legacy: pd.DataFrame | None = None,
    existing: pd.DataFrame | None = None,
    complete: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    is_as_built: bool = False,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Sample:
    """Draw full units of a frame at random, separately in each stratum or patch; weight = 1 / inclusion probability.

    Args:
        frame: Units with `unit_id` and `full`: lines drawn downstream, or a surveyed list with any or no geometry.
        design: The settings, such as `Design(size=50, spares=2, seed=1)`.
        sizes: `n_sites` by `stratum`, `patch_id` or both, in place of the design's size, allocation and groups.
        spread: `sd` and `cost` by group, for Neyman and cost-optimal allocation.
        legacy: Points or lines at sites that must be in the sample. They count towards its size.
        existing: An earlier sample of this frame, which is kept whole and topped up to the size.
        complete: For a frame that was read without some fields: takes its chosen rows, and gives them with all.
        is_as_built: The frame comes straight from `build_frame`, so its lines need not be measured for edits.
        feedback: Receives progress, the seed, and warnings of groups with too few sites.
    """
    seed = seed_or_new(design.seed)
    design = replace(design, seed=seed)
    units = Candidates(frame, feedback, is_as_built)
    groups = group_units(units, GROUPINGS[design.group_by] if sizes is None else quotas.table_keys(sizes))
    feedback.progress(0.1)
    kept = kept_sites(units, groups, design, existing, legacy, feedback)
    held = groups.count(kept[UNIT][kept[col.ROLE] != SPARE].to_numpy())
    certain = groups.count(kept[UNIT][kept[CERTAIN]].to_numpy())
    if sizes is None:
        due, quota = quotas.by_rule(design, spread, groups, held, certain, feedback)
    else:
        due, quota = quotas.from_table(sizes, groups, held, feedback)
    if not quota.any():
        raise SurveyError(tr("No site is asked for in any stratum or patch that has a full unit; check the sizes."))

    picked = pick_sites(units, groups, quota, kept, design, feedback.part(0.2, 0.9))
    picked[col.PANEL] = assign_panels(picked, groups, design, feedback)
    summary = _summary(picked, groups, due)
    quotas.warn_of_gaps(groups, summary[col.N_SITES].to_numpy() - certain, certain, feedback)
    _warn_of_strata(picked, units, groups, feedback)

    facts: dict[str, object] = {"frame": units.checksum()}
    if len(kept):
        facts["kept"] = len(kept)
    if sizes is not None:
        grouping = next(name for name, keys in GROUPINGS.items() if keys == groups.keys)
        facts.update(size=int(due.sum()), allocation="table", group_by=grouping)
    rows = frame.iloc[units.rows[picked[UNIT].to_numpy()]]
    rows = (complete(rows) if complete else rows).reset_index(drop=True)
    sites = _site_layer(rows, picked, units, summary.iloc[groups.of_unit[picked[UNIT]]], design, facts, feedback)
    if sizes is None:
        text = tr("Drew {n_sites:,} sites and {n_spares:,} spares from {n_units:,} full units with seed {seed}.")
    else:
        text = tr(
            "Drew {n_sites:,} sites and {n_spares:,} spares from {n_units:,} full units with seed {seed}, as the table "
            "of sizes asks."
        )
    feedback.note(
        text.format(
            n_sites=summary[col.N_SITES].sum(),
            n_spares=summary[col.N_SPARES].sum(),
            n_units=units.full.sum(),
            seed=seed,
        )
    )
    warn_of_sites(sites[sites[col.ROLE] != SPARE], feedback)
    return Sample(sites, None if units.ground is None else _at_lower_ends(sites), summary, seed)


def _summary(picked: pd.DataFrame, groups: Groups, due: np.ndarray) -> pd.DataFrame:
    unit = picked[UNIT].to_numpy()
    role = picked[col.ROLE].to_numpy()
    roles = {col.N_SITES: role != SPARE, col.N_LEGACY: role == LEGACY, col.N_SPARES: role == SPARE}
    counts = {name: groups.count(unit[rows]) for name, rows in roles.items()}
    return groups.table.assign(**{col.N_ASKED: due}, **counts)


def _warn_of_strata(picked: pd.DataFrame, units: Candidates, groups: Groups, feedback: Feedback) -> None:
    """A draw that ignores the strata can leave one with too few sites for its own total."""
    if col.STRATUM in groups.keys:
        return
    codes, names = units.codes(col.STRATUM)
    available = np.bincount(codes[units.full], minlength=len(names))
    drawn = np.bincount(codes[picked[UNIT][picked[col.ROLE] != SPARE]], minlength=len(names))
    thin = drawn < np.minimum(available, FEWEST_FOR_VARIANCE)
    if thin.any() and np.count_nonzero(available) > 1:
        feedback.warn(
            tr("The draw is not by stratum, and left these strata under 2 sites: {sites}.").format(
                sites=some_of(names[thin])
            )
        )


def _site_layer(
    rows: pd.DataFrame,
    picked: pd.DataFrame,
    units: Candidates,
    group: pd.DataFrame,
    design: Design,
    facts: dict,
    feedback: Feedback,
) -> pd.DataFrame:
    """The frame's `rows` of the picked units, with our fields first. `group` is each one's row of the summary."""
    unit = picked[UNIT].to_numpy()

    def carried_or_default(name: str, value: object) -> pd.Series:
        return picked[name].where(picked[name] != "", value)

    first = {
        col.SITE_ID: _site_ids(picked, units, design.prefix),
        col.ROLE: picked[col.ROLE],
        col.DRAW_ORDER: picked[col.DRAW_ORDER],
        col.INCL_PROB: picked[col.INCL_PROB],
        col.WEIGHT: (1 / picked[col.INCL_PROB]).where(picked[col.ROLE] != SPARE),
    }
    if (picked[col.PANEL] != "").any():
        first[col.PANEL] = carried_or_default(col.PANEL, None)
    blanks = {col.STRATUM: UNSTRATIFIED, col.STRM_NAME: None}
    last = {
        **{name: value for name, value in blanks.items() if find_column(rows, name) is None},
        **_ends(units, unit),
        col.DRAW_GROUP: group[col.DRAW_GROUP],
        col.GRP_UNITS: group[col.UNITS],
        col.GRP_SITES: group[col.N_SITES],
        col.DESIGN: carried_or_default(col.DESIGN, design.method),
        col.SEED: pd.to_numeric(carried_or_default(col.SEED, design.seed), errors="coerce"),
        col.DRAW_SPEC: carried_or_default(col.DRAW_SPEC, design.record(**facts)),
        col.WS_VERSION: carried_or_default(col.WS_VERSION, __version__),
    }
    sites = with_columns(rows, {**first, **last}, feedback)
    return sites[[*first, *(name for name in sites.columns if name not in first)]]


def _site_ids(picked: pd.DataFrame, units: Candidates, prefix: str) -> list[str]:
    """The prefix and the unit's number: a unit has the same id in every draw from its frame, and no other has it."""
    numbers = (np.arange(1, len(units.ids) + 1) if units.ids.dtype == object else units.ids)[picked[UNIT]]
    taken = set(picked[col.SITE_ID].str.lower())
    site_ids = []
    for own, number in zip(picked[col.SITE_ID], numbers.tolist()):
        site_id = own or f"{prefix}{number:04d}"
        while not own and site_id.lower() in taken:
            site_id += "N"
        site_ids.append(site_id)
    return site_ids


def _ends(units: Candidates, unit: np.ndarray) -> dict[str, np.ndarray]:
    if units.ground is None:
        return {}
    lower, upper = unit_ends(units.geometries[unit])
    lonlat = np.hstack(np.split(units.ground.wgs84(np.vstack([lower, upper])).round(7), 2))
    names = (col.LON_DOWN, col.LAT_DOWN, col.LON_UP, col.LAT_UP, col.X_DOWN, col.Y_DOWN, col.X_UP, col.Y_UP)
    return dict(zip(names, np.hstack([lonlat, lower, upper]).T))


def _at_lower_ends(sites: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    xy = sites[[col.X_DOWN, col.Y_DOWN]].to_numpy()
    points = np.where(np.isnan(xy[:, 0]), None, shapely.points(np.nan_to_num(xy)))
    return sites.set_geometry(gpd.array.from_shapely(points, crs=sites.crs))
