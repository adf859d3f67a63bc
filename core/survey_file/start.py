"""A survey from loose layers, or from sites that were chosen elsewhere."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import pandas as pd

from .. import columns as col
from ..design.frame.record import km_by, one_bank
from ..errors import SurveyError
from ..estimate.site_estimates.design_fields import read_design
from ..estimate.totals.design_check import frame_mismatch, sites_off_layer
from ..estimate.totals.extents import Extents
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..field.kit.kit import with_site_ids
from ..field.options import ReadingOptions
from ..field.recipe import roles
from ..field.recipe.guess import guess_recipe
from ..field.survey.sites import read_sites
from ..tables.fields import find_column, optional_numbers, optional_text
from ..tables.problems import Problems, announce
from ..text import tr
from .create import SurveyDesign
from .info import SurveyInfo

WHAT = tr("the sites")


def design_from_layers(
    info: SurveyInfo,
    sites: pd.DataFrame,
    strata: pd.DataFrame | None = None,
    network: pd.DataFrame | None = None,
    patches: pd.DataFrame | None = None,
    excluded: pd.DataFrame | None = None,
    *,
    id_field: str | None = None,
    crs: str | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> SurveyDesign:
    """Gather layers into a design. One that does not belong to the sites is refused.

    Args:
        info: The title, author and agency.
        sites: A layer, or a table with or without coordinate columns.
        strata: The frame, or the sizes of the strata.
        network: Stream lines.
        patches: A row a patch.
        excluded: The stream that the frame leaves out.
        id_field: The field that names the sites; by default it is found by name.
        crs: Of the coordinate columns.
        feedback: Hears what the survey will be unable to do.
    """
    sites = _placed(with_site_ids(sites, id_field, feedback), crs, feedback)
    if not find_column(sites, col.ROLE) and find_column(sites, col.FULL) and find_column(sites, col.TO_UNIT):
        raise SurveyError(
            tr("The layer given as the sites is a sampling frame; give the sites that were drawn from it.")
        )
    design = read_design(sites, WHAT)
    extents = None if strata is None else Extents(strata)
    if extents is not None and (fault := frame_mismatch(design, optional_numbers(sites, col.LENGTH_M, WHAT), extents)):
        raise SurveyError(fault)
    is_frame = extents is not None and extents.is_frame
    for layer, what, by in (
        (strata if is_frame else None, tr("the frame"), col.UNIT_ID),
        (network, tr("the network"), None),
        (patches, tr("the patches"), col.PATCH_ID),
    ):
        if layer is not None and (astray := sites_off_layer(sites, layer, what, by)):
            raise SurveyError(
                tr("Sites {sites} lie away from their place in {what}; give that of their design.").format(
                    sites=some_of(astray, 4), what=what
                )
            )
    if strata is None and design[col.BASE_WT].isna().all():
        feedback.warn(
            tr("With no frame, stratum sizes or design weights, this survey gives site estimates and no totals.")
        )
    if is_frame and strata is not None:
        info = _with_frame_facts(info, strata, excluded)
    frame, sizes = (strata, None) if is_frame else (None, strata)
    return SurveyDesign(info, sites, network, patches, frame, excluded, stratum_sizes=sizes)


def _placed(sites: pd.DataFrame, crs: str | None, feedback: Feedback) -> pd.DataFrame:
    """A table of sites on the points that its coordinate columns give, if it has any."""
    if isinstance(sites, gpd.GeoDataFrame):
        return sites
    problems = Problems()
    table = guess_recipe({roles.SITES: sites}, ReadingOptions(sites={col.SITE_ID: col.SITE_ID}, crs=crs), problems)
    undated = pd.DataFrame({col.DATE: pd.NaT, col.YEAR: float("nan")}, index=sites.index)
    read = read_sites(table.tables[roles.SITES], sites[col.SITE_ID], undated, crs, feedback)
    announce(problems.table(), feedback)
    if read.geometry is None:
        return sites
    points = read.geometry.set_axis(read.facts.known[col.SITE_ID]).reindex(sites[col.SITE_ID])
    return gpd.GeoDataFrame(sites, geometry=points.array)


def _with_frame_facts(info: SurveyInfo, frame: pd.DataFrame, excluded: pd.DataFrame | None) -> SurveyInfo:
    if col.LENGTH_M not in frame or not pd.api.types.is_numeric_dtype(frame[col.LENGTH_M]):
        return info
    stream = one_bank(frame)
    return replace(
        info,
        source=", ".join(sorted(set(optional_text(frame, col.HYDRO_SRC)) - {""})),
        frame_km=float(stream[col.LENGTH_M].sum()) / 1000,
        left_out_km={} if excluded is None else km_by(excluded, col.EXCLUDED),
        doubtful_km=km_by(stream, col.WATER_NOTE),
    )
