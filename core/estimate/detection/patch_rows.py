"""The rows of a table of patch results, and the visits that belong to each."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...ground import Ground, aligned
from ...middles import lines_as_middles
from ...tables.fields import find_column, optional_text, require_column
from ...tables.matching import match_names, name_key
from ...text import tr

# As far as a hand-held GPS under trees and a mapped stream may disagree.
NEAR_PATCH_M = 50
WHAT = tr("the patch layer")


def patch_rows(
    visits: pd.DataFrame, patch_layer: pd.DataFrame | None, by_year: bool, feedback: Feedback
) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """The visits, a row for each patch (and year), and each visit's position among those rows.

    Sites in no patch share a row whose `patch_id` is NULL. Where no site names its patch, the layer gives it.
    """
    own = _patch_ids(visits)
    patches = pd.DataFrame({col.PATCH_ID: own.iloc[:0]}) if patch_layer is None else _one_row_each(patch_layer)
    if patch_layer is not None and own.isna().all():
        own = _nearest_patch(visits, patches, feedback)
        visits = visits.assign(**{find_column(visits, col.PATCH_ID) or col.PATCH_ID: own.array})
    names = optional_text(own.to_frame(col.PATCH_ID), col.PATCH_ID)
    group = match_names(names, list(optional_text(patches, col.PATCH_ID)))

    if (group < 0).any():
        _warn_of_strays(visits, names, group < 0, patch_layer is not None, feedback)
        strays = own[group < 0].sort_values(kind="stable")
        strays = strays[~pd.Series(_keys(strays)).duplicated().to_numpy()]
        group[group < 0] = len(patches) + pd.Index(_keys(strays)).get_indexer(_keys(own[group < 0]))
        patches = _with_patches(patches, strays)
    if not by_year:
        return visits, patches, group
    year, years = pd.factorize(visits[col.YEAR], sort=True, use_na_sentinel=False)
    rows = patches.iloc[np.repeat(np.arange(len(patches)), len(years))].reset_index(drop=True)
    rows[find_column(rows, col.YEAR) or col.YEAR] = years.array.take(np.tile(np.arange(len(years)), len(patches)))
    return visits, rows, group * len(years) + year


def _patch_ids(table: pd.DataFrame) -> pd.Series:
    """Whole numbers where that spells every id as it was, otherwise text; NULL where blank."""
    text = pd.Series(optional_text(table, col.PATCH_ID), dtype=object)
    if text.str.fullmatch(r"|(0|[1-9]\d{0,14})(\.0+)?").all():
        return pd.to_numeric(text.where(text != "", None)).astype("Int64")
    return text.where(text != "", None)


def _keys(ids: pd.Series) -> list[str]:
    return [name_key(name) for name in optional_text(ids.to_frame(col.PATCH_ID), col.PATCH_ID)]


def _one_row_each(layer: pd.DataFrame) -> pd.DataFrame:
    """The layer with its fields; or, if it has several features a patch as stream lines do, their joined shapes."""
    require_column(layer, col.PATCH_ID, WHAT, tr("choose the patches from Delineate patches"))
    ids = _patch_ids(layer)
    layer = layer.rename(columns={find_column(layer, col.PATCH_ID): col.PATCH_ID}).assign(**{col.PATCH_ID: ids.array})
    layer = layer[ids.notna().to_numpy()].reset_index(drop=True)
    if layer.empty:
        raise SurveyError(
            tr("No feature of {what} has a '{patch_id}'; choose the patches from Delineate patches.").format(
                what=WHAT, patch_id=col.PATCH_ID
            )
        )
    if layer[col.PATCH_ID].is_unique:
        return layer
    patch, patch_ids = pd.factorize(layer[col.PATCH_ID], sort=True)
    if not isinstance(layer, gpd.GeoDataFrame):
        return pd.DataFrame({col.PATCH_ID: patch_ids})
    parts, owner = shapely.get_parts(layer.geometry.to_numpy(), return_index=True)
    if not (shapely.get_dimensions(parts) == 1).all():
        return layer[[col.PATCH_ID, layer.geometry.name]].dissolve(col.PATCH_ID, as_index=False)
    order = np.argsort(patch[owner], kind="stable")
    lines = np.full(len(patch_ids), None)
    shapely.multilinestrings(parts[order], indices=patch[owner][order], out=lines)
    length_km = Ground(layer, WHAT).length_m(lines) / 1000
    return gpd.GeoDataFrame({col.PATCH_ID: patch_ids, col.LENGTH_KM: length_km}, geometry=lines, crs=layer.crs)


def _nearest_patch(visits: pd.DataFrame, patches: pd.DataFrame, feedback: Feedback) -> pd.Series:
    if not isinstance(visits, gpd.GeoDataFrame) or not isinstance(patches, gpd.GeoDataFrame):
        raise SurveyError(
            tr(
                "The sites have no '{patch_id}' and cannot be placed on {what}; add that column to the visits, or give "
                "sites and patches as map layers."
            ).format(patch_id=col.PATCH_ID, what=WHAT)
        )
    ground = Ground(patches, WHAT)
    shapes = ground.to_plane(aligned(visits, patches, tr("the sites")).geometry.to_numpy())
    # A unit's end may touch the next patch; its middle cannot.
    shapes = lines_as_middles(shapes)
    tree = shapely.STRtree(ground.to_plane(patches.geometry.to_numpy()))
    visit, patch = tree.query_nearest(shapes, max_distance=NEAR_PATCH_M, all_matches=False)
    nearest = np.full(len(visits), -1)
    nearest[visit] = patch
    feedback.note(
        tr("The sites name no patch, so each was given the nearest within {near_patch_m} m.").format(
            near_patch_m=NEAR_PATCH_M
        )
    )
    return _patch_ids(pd.DataFrame({col.PATCH_ID: patches[col.PATCH_ID].array.take(nearest, allow_fill=True)}))


def _warn_of_strays(
    visits: pd.DataFrame, names: np.ndarray, stray: np.ndarray, has_layer: bool, feedback: Feedback
) -> None:
    blank = names == ""
    if blank.any() and (has_layer or not blank.all()):
        sites = some_of(visits[col.SITE_ID][blank].unique())
        feedback.warn(
            tr("These sites are in no patch, and share a row with no '{patch_id}': {sites}.").format(
                patch_id=col.PATCH_ID, sites=sites
            )
        )
    if has_layer and (stray & ~blank).any():
        feedback.warn(
            tr("These patches are not in {what}, and have no shape: {names}.").format(
                what=WHAT, names=some_of(pd.unique(names[stray & ~blank]))
            )
        )


def _with_patches(patches: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    """`patches` and a row for each of `ids`, empty but for the id."""
    every_id = pd.DataFrame({col.PATCH_ID: pd.Series([*patches[col.PATCH_ID], *ids], dtype=object)})
    # Plain integers and booleans cannot be empty.
    nullable = {name: values.convert_dtypes() for name, values in patches.items() if values.dtype.kind in "iub"}
    return patches.assign(**nullable).reindex(every_id.index).assign(**{col.PATCH_ID: _patch_ids(every_id).array})
