"""Sites that are in the sample before the draw: legacy sites, and an earlier sample that is being topped up."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...ground import aligned
from ...middles import lines_as_middles
from ...tables.fields import find_column, numbers, optional_text, require_column
from ...text import tr, tr_later
from ..settings import Design, read_record, short_name
from .candidates import Candidates, Groups, unit_ends

BASE = tr_later("base")
SPARE = tr_later("spare")
LEGACY = tr_later("legacy")
# Working columns: a site's position among the candidates, and whether it stands only for itself.
UNIT = "unit"
CERTAIN = "certain"
CARRIED = (col.SITE_ID, col.PANEL, col.DESIGN, col.SEED, col.DRAW_SPEC, col.WS_VERSION)
EARLIER = tr("the sample to top up")
AS_LEGACY = tr("or give its sites as legacy sites")
_SAME_PLACE_M = 5.0
# Distances that differ by less than this are equal.
_TIE_M = 1e-3


def kept_sites(
    units: Candidates,
    groups: Groups,
    design: Design,
    existing: pd.DataFrame | None,
    legacy: pd.DataFrame | None,
    feedback: Feedback,
) -> pd.DataFrame:
    """A row a site, in draw order within its group: `UNIT`, `role`, `CERTAIN`, and the `CARRIED` texts or ''."""
    kept = _rows(np.zeros(0, dtype=np.int64), LEGACY, False, pd.DataFrame(), ())
    if existing is not None and len(existing):
        kept = _earlier_sample(existing, units, groups, design, feedback)
    if legacy is not None and len(legacy):
        added = _legacy_sites(legacy, units, design, kept[UNIT].to_numpy(), feedback)
        kept = pd.concat([kept, added], ignore_index=True) if len(kept) else added
    named = kept[col.SITE_ID][kept[col.SITE_ID] != ""]
    if named.str.lower().duplicated().any():
        twice = named[named.str.lower().duplicated()].iloc[0]
        raise SurveyError(
            tr("Two of the sites to keep are called '{twice}'; give each its own site_id.").format(twice=twice)
        )
    return kept


def _rows(unit: np.ndarray, role: object, certain: object, layer: pd.DataFrame, carried: tuple) -> pd.DataFrame:
    texts = {
        name: optional_text(layer, name) if name in carried else np.full(len(unit), "", object) for name in CARRIED
    }
    return pd.DataFrame({UNIT: unit, col.ROLE: role, CERTAIN: certain, **texts})


def _places(layer: pd.DataFrame, units: Candidates, what: str) -> np.ndarray:
    """A point for each site on the frame's plane: a line's middle, otherwise any point of it; None off the map."""
    if units.ground is None or not isinstance(layer, gpd.GeoDataFrame):
        return np.full(len(layer), None)
    shapes = units.ground.to_plane(aligned(layer, units.frame, what).geometry.to_numpy())
    shapes = np.where(np.isfinite(shapely.bounds(shapes)).all(axis=1), shapes, None)
    return shapely.point_on_surface(lines_as_middles(shapes))


def _named_units(layer: pd.DataFrame, places: np.ndarray, units: Candidates) -> np.ndarray:
    """The full unit that each site's `unit_id` names, unless the site lies elsewhere; otherwise -1."""
    if find_column(layer, col.UNIT_ID) is None:
        return np.full(len(layer), -1)
    unit = units.positions(layer, col.UNIT_ID)
    elsewhere = shapely.distance(places, units.plane_shapes[unit]) > _SAME_PLACE_M
    return np.where((unit >= 0) & units.full[unit] & ~elsewhere, unit, -1)


def _earlier_sample(
    sample: pd.DataFrame, units: Candidates, groups: Groups, design: Design, feedback: Feedback
) -> pd.DataFrame:
    """Its weights can be carried on only if frame, groups and chances are those it was drawn with."""
    remedy = tr("choose an output of Draw sample, {as_legacy}").format(as_legacy=AS_LEGACY)
    names = (col.SITE_ID, col.ROLE, col.DRAW_GROUP, col.DRAW_SPEC)
    for name in names:
        require_column(sample, name, EARLIER, remedy)
    site_id, role, group, spec = (optional_text(sample, name) for name in names)
    unit = _named_units(sample, _places(sample, units, EARLIER), units)
    now = groups.table.iloc[groups.of_unit[unit]]
    prob_field = short_name(design.prob_field or "").lower()
    faults = {
        tr("has a role other than {base}, {spare} or {legacy}; correct it").format(
            base=BASE, spare=SPARE, legacy=LEGACY
        ): ~np.isin(role, (BASE, SPARE, LEGACY)),
        tr("is not a full unit of this frame; use the frame it was drawn from, {as_legacy}").format(
            as_legacy=AS_LEGACY
        ): unit < 0,
        tr("is there twice; keep one row"): pd.Index(unit).duplicated(),
        tr("was drawn from other strata or patches than now; draw by the same groups, {as_legacy}").format(
            as_legacy=AS_LEGACY
        ): (
            (group != now[col.DRAW_GROUP].to_numpy())
            | (numbers(sample, col.GRP_UNITS, EARLIER, remedy) != now[col.UNITS].to_numpy())
        ),
        tr("was drawn with another field for unequal probabilities; choose the same, {as_legacy}").format(
            as_legacy=AS_LEGACY
        ): np.array([read_record(text).get("prob_field", "").lower() != prob_field for text in spec]),
    }
    for fault, bad in faults.items():
        if bad.any():
            raise SurveyError(
                tr("Site {site} of {earlier} {fault}.").format(site=site_id[bad][0], earlier=EARLIER, fault=fault)
            )
    group_of = groups.of_unit[unit]
    partial = groups.count(unit[role != SPARE])[group_of] < numbers(sample, col.GRP_SITES, EARLIER, remedy)
    if partial.any():
        feedback.warn(
            tr(
                "The sample to top up lacks some of its sites in {titles}. Keep dry and refused sites in it, or the "
                "weights will hide them."
            ).format(titles=some_of(groups.titles[np.unique(group_of[partial])]))
        )
    certain = (role == LEGACY) & (numbers(sample, col.INCL_PROB, EARLIER, remedy) >= 1)
    order = np.lexsort((unit, numbers(sample, col.DRAW_ORDER, EARLIER, remedy)))
    return _rows(unit, role, certain, sample, CARRIED).iloc[order].reset_index(drop=True)


def _legacy_sites(
    layer: pd.DataFrame, units: Candidates, design: Design, taken: np.ndarray, feedback: Feedback
) -> pd.DataFrame:
    places = _places(layer, units, tr("the legacy sites"))
    if shapely.is_missing(places).all():
        require_column(layer, col.UNIT_ID, tr("the legacy sites"), tr("add it, or map both them and the frame"))
    if (optional_text(layer, col.ROLE) == SPARE).any():
        feedback.warn(tr("The legacy sites include spares of an earlier sample; take out any that were never fished."))
    unit, distance_m = _nearest_units(places, units, design.legacy_m)
    named = _named_units(layer, places, units)
    unit = np.where(named >= 0, named, unit)
    distance_m = np.where(named >= 0, 0, distance_m)
    rows = _rows(unit, LEGACY, not design.legacy_random, layer, (col.SITE_ID,))
    names = np.where(
        rows[col.SITE_ID] == "", [tr("feature {index}").format(index=index) for index in layer.index], rows[col.SITE_ID]
    )
    order = np.lexsort((rows[col.SITE_ID].to_numpy(dtype=str), distance_m, unit))
    rows = rows.iloc[order]
    names = names[order]
    unit = unit[order]
    # A layer of results repeats a site for each visit and species.
    distinct = ~pd.DataFrame({"name": names, UNIT: unit}).duplicated().to_numpy()
    far = distinct & (unit < 0)
    crowded = distinct & ~far & (pd.Index(unit).duplicated() | np.isin(unit, taken))
    if far.any():
        feedback.warn(
            tr("Legacy sites left out, with no full unit within {legacy_m:g} m: {names}.").format(
                legacy_m=design.legacy_m, names=some_of(names[far])
            )
        )
    if crowded.any():
        feedback.warn(
            tr("Legacy sites left out, as another site has their unit: {sites}.").format(sites=some_of(names[crowded]))
        )
    used = distinct & ~far & ~crowded
    if used.any():
        if design.legacy_random:
            text = tr(
                "{count:,} legacy sites lie up to {metres:,.0f} m from their units, and share the weight of random "
                "sites."
            )
        else:
            text = tr(
                "{count:,} legacy sites lie up to {metres:,.0f} m from their units, and stand only for themselves."
            )
        feedback.note(text.format(count=used.sum(), metres=distance_m[order][used].max()))
    return rows[used].reset_index(drop=True)


def _nearest_units(places: np.ndarray, units: Candidates, within_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The nearest full unit and its distance, or -1 and infinity. Where two units meet, the upper one is taken."""
    full = np.flatnonzero(units.full)
    lines = units.plane_shapes[full]
    tree = shapely.STRtree(lines)
    (found, _), least_m = tree.query_nearest(places, within_m + _TIE_M, return_distance=True, all_matches=False)
    tied, line = tree.query(places[found], "dwithin", least_m + _TIE_M)
    site = found[tied]
    lower_ends = shapely.points(unit_ends(lines[line])[0])
    order = np.lexsort((line, shapely.distance(places[site], lower_ends).round(3), site))
    best = order[np.unique(site[order], return_index=True)[1]]
    unit = np.full(len(places), -1)
    distance_m = np.full(len(places), np.inf)
    unit[site[best]] = full[line[best]]
    distance_m[found] = least_m
    return unit, distance_m
