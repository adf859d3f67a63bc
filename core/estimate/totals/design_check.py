"""Whether loose layers belong to the design that the sites carry."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...cautions import CautionKind, with_flags
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...ground import Ground, aligned
from ...tables.fields import find_column, numbers, optional_text
from ...tables.matching import id_key, match_names
from ...text import tr
from .area_totals import OK
from .extents import Extents

WHAT = tr("the sites")
# About 50 m: further than building the frame again in another CRS would move a unit's end.
SAME_PLACE_DEGREES = 0.0005
# A site lies on its own network and patch to within this.
ON_LAYER_M = 100
# Sizes that differ by less than this share are the same.
SIZE_TOLERANCE = 0.02
# A table of lengths may hold this much more than the full units, since it counts the shorter pieces too.
MOST_LEFT_OVER = 0.25
OTHER_FRAME = CautionKind(
    "other_frame", tr("the strata given are not the frame that the sites were drawn from"), logged=False
)


def frame_mismatch(design: pd.DataFrame, unit_m: np.ndarray, extents: Extents) -> str | None:
    """How the strata differ from the frame that the sites record, in a sentence; None if they fit or none is recorded.

    Args:
        design: The sites, from `read_design`.
        unit_m: The length of each one's unit; NaN if unknown.
        extents: The frame or the strata that were given.
    """
    is_drawn = ((design[col.DRAW_GROUP] != "") & (design[col.GRP_UNITS] > 0)).to_numpy()
    if not is_drawn.any():
        return None
    drawn = design[is_drawn]
    sizes = _sizes_of_groups(drawn, extents.rows)
    if sizes.empty:
        return None
    if sizes[col.UNITS].notna().all():
        return _other_units(sizes) or (_other_strata(drawn, extents.rows) if extents.is_frame else None)
    known_m = unit_m[is_drawn & (unit_m > 0)]
    if not known_m.size or np.ptp(known_m) > SIZE_TOLERANCE * known_m.max() or sizes[col.LENGTH_M].isna().any():
        return None
    return _other_length(sizes, float(np.median(known_m)), is_lines=extents.lines is not None)


def _sizes_of_groups(drawn: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """For each group of the draw that the strata have: `grp_units` as recorded, and their `units` and `length_m`."""
    found = {}
    # Samples of several years may each have a frame of their own.
    is_one_draw = drawn.groupby(col.DRAW_GROUP)[col.GRP_UNITS].transform("nunique") == 1
    for name, site in drawn[is_one_draw].drop_duplicates(col.DRAW_GROUP).set_index(col.DRAW_GROUP).iterrows():
        inside = np.ones(len(rows), dtype=bool)
        by_patch = name.startswith(("patch ", "no patch"))
        if by_patch:
            inside &= (rows[col.PATCH_ID] == site[col.PATCH_ID]).to_numpy()
        if name == site[col.STRATUM] or (by_patch and ", stratum " in name):
            inside &= (rows[col.STRATUM] == site[col.STRATUM]).to_numpy()
        if inside.any():
            found[name] = [site[col.GRP_UNITS], *rows[[col.UNITS, col.LENGTH_M]][inside].sum(skipna=False)]
    return pd.DataFrame.from_dict(found, "index", columns=[col.GRP_UNITS, col.UNITS, col.LENGTH_M])


def _other_units(sizes: pd.DataFrame) -> str | None:
    differs = sizes[(sizes[col.UNITS] / sizes[col.GRP_UNITS] - 1).abs() > SIZE_TOLERANCE]
    if differs.empty:
        return None
    listed = (
        tr("{name}: {units:,.0f}, not {grp_units:,.0f}").format(
            name=name, units=row[col.UNITS], grp_units=row[col.GRP_UNITS]
        )
        for name, row in differs.iterrows()
    )
    if (differs[col.UNITS] < differs[col.GRP_UNITS]).all():
        text = tr(
            "The frame or strata given do not hold the units that the sample was drawn from ({listed}); check that the "
            "layer is not a selection."
        )
    else:
        text = tr(
            "The frame or strata given do not hold the units that the sample was drawn from ({listed}); check that the "
            "layer is not from another run."
        )
    return text.format(listed=some_of(listed, 4, "; "))


def _other_strata(drawn: pd.DataFrame, rows: pd.DataFrame) -> str | None:
    units = rows[rows[col.UNITS] > 0].drop_duplicates(col.UNIT_ID).set_index(col.UNIT_ID)[col.STRATUM]
    named = drawn[(drawn[col.UNIT_ID] != "") & (drawn[col.DRAW_GROUP] == drawn[col.STRATUM])]
    strangers = named[col.UNIT_ID][named[col.UNIT_ID].map(units) != named[col.STRATUM]].unique()
    if not len(strangers):
        return None
    return tr(
        "The sites were drawn at units that the frame given lacks, or has in another stratum: {units}; check that it "
        "is not from another run."
    ).format(units=some_of(strangers))


def _other_length(sizes: pd.DataFrame, unit_m: float, is_lines: bool) -> str | None:
    drawn_km = sizes[col.GRP_UNITS] * unit_m / 1000
    given_km = sizes[col.LENGTH_M] / 1000
    most = 1 + (SIZE_TOLERANCE if is_lines else MOST_LEFT_OVER)
    if (given_km / drawn_km).between(1 - SIZE_TOLERANCE, np.inf).all() and given_km.sum() <= most * drawn_km.sum():
        return None
    if is_lines:
        fault = tr("The strata given are stream lines, such as the Strata layer, and not the sampling frame.")
    else:
        fault = tr("The strata given are not the sampling frame.")
    sizes_differ = tr(
        "They hold {given_km:,.1f} km, and the sites were drawn from {drawn_km:,.1f} km of full units ({share:+.0%}), "
        "so fish may be credited to water that could not be drawn; give the sampling frame or the survey file."
    ).format(given_km=given_km.sum(), drawn_km=drawn_km.sum(), share=given_km.sum() / drawn_km.sum() - 1)
    return f"{fault} {sizes_differ}"


def with_other_frame(totals: pd.DataFrame) -> pd.DataFrame:
    """A table of totals in which no row is `ok`."""
    flags = with_flags(totals[col.FLAGS].to_numpy(), {OTHER_FRAME: np.ones(len(totals), dtype=bool)})
    return totals.assign(**{col.FLAGS: flags, col.STATUS: totals[col.STATUS].replace(OK, OTHER_FRAME.code)})


def sites_off_layer(sites: pd.DataFrame, layer: pd.DataFrame, what: str, by: str | None = None) -> list[str]:
    """The drawn sites that lie away from a layer; with `by`, from its feature that has their value in that field."""
    is_mapped = isinstance(sites, gpd.GeoDataFrame) and isinstance(layer, gpd.GeoDataFrame) and len(layer)
    if not is_mapped or not find_column(sites, col.DRAW_SPEC) or (by and not find_column(layer, by)):
        return []
    ground = Ground(sites, WHAT)
    places = shapely.point_on_surface(ground.to_plane(sites.geometry.to_numpy()))
    shapes = ground.to_plane(aligned(layer, sites, what).geometry.to_numpy())
    site, feature = shapely.STRtree(shapes).query(places, "dwithin", ON_LAYER_M)
    is_checked = ~shapely.is_missing(places) & (optional_text(sites, col.DRAW_SPEC) != "")
    if by is not None:
        site = site[optional_text(sites, by)[site] == optional_text(layer, by)[feature]]
        is_checked &= optional_text(sites, by) != ""
    is_checked[site] = False
    return list(dict.fromkeys(optional_text(sites, col.SITE_ID)[is_checked]))


def warn_of_other_patches(sites: pd.DataFrame, patches: pd.DataFrame, feedback: Feedback) -> None:
    """Patches are numbered afresh in each run, so another run's would take the results of the wrong sites."""
    if astray := sites_off_layer(sites, patches, tr("the patches"), col.PATCH_ID):
        feedback.warn(
            tr(
                "Sites {sites} do not lie in the patch of their number in the patch layer, so results may be mapped on "
                "the wrong patches; give the patches of their own design."
            ).format(sites=some_of(astray, 4))
        )


def require_same_draw(given: pd.DataFrame, own: pd.DataFrame, survey_name: str) -> bool:
    """Refuse sites that have a survey's ids but lie elsewhere. True if they are a copy of the survey's drawn sites."""
    at = match_names(optional_text(given, col.SITE_ID), list(own[col.SITE_ID]), id_key)
    if not ((at >= 0).any() and find_column(given, col.ROLE) and find_column(own, col.ROLE)):
        return False
    for name in (col.LON_DOWN, col.LAT_DOWN):
        if not (find_column(given, name) and find_column(own, name)):
            continue
        apart = np.abs(numbers(given, name, WHAT) - numbers(own, name, WHAT)[at])
        if (moved := (at >= 0) & (apart > SAME_PLACE_DEGREES)).any():
            raise SurveyError(
                tr(
                    "Site {site} is at another place than in {survey_name}, so these sites are from another design; "
                    "choose the survey that they belong to."
                ).format(site=optional_text(given, col.SITE_ID)[moved][0], survey_name=survey_name)
            )
    return True
