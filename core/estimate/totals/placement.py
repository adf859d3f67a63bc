"""Which stratum and patch each site is in, and how much stream those hold."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...ground import Ground, aligned
from ...tables.fields import find_column
from ...tables.matching import match_names
from ...text import tr
from ..site_estimates.by_site import SitesBySpecies
from ..site_estimates.design_fields import IS_PICKED, SPARE
from ..site_estimates.site_estimates import WHAT, SiteEstimates
from .design_check import frame_mismatch
from .extents import ALL, ONLY_STRATUM, SIZES, Extents, sum_by
from .unit_scaling import all_one_length, names_habitat_unit
from .weights import drawn_units, require_weights

# A site that names no stratum takes that of a line this near.
NEAR_M = 50
_BALANCED = "grts|pivotal|systematic"


class Placement:
    """The design behind a table of site estimates. Arrays have an element for each row of that table.

    Attributes:
        design: See `read_design`.
        areas: For `stratum` and `patch_id`, the size of each one by name; NaN for a stratum that only the sites name.
        position: For both, each row's position in `areas`; -1 for none.
        group, group_units: Each row's group in the draw, and the units in each group.
        mapped: For `length_m` and `area_m2`, the size of each row's unit in the frame.
        surveyed: Whether each row's unit is a surveyed pool, riffle or the like.
        xy: Positions in metres; NaN where unknown.
        by_patch: Whether the groups are the patches.
        drawn_patches: If so, and the strata give patches, those that have a random site. Otherwise None.
        undrawn_patches: The other patches, which the strata's sizes leave out.
        balanced: Whether the draw spread the sites evenly.
        mismatch: How the strata differ from the frame that the sites were drawn from; None if they do not.
    """

    def __init__(
        self, estimates: SiteEstimates, sites: SitesBySpecies, strata: pd.DataFrame | None, feedback: Feedback
    ) -> None:
        self.design = estimates.design.replace({col.STRATUM: {ALL: ONLY_STRATUM}})
        self.xy = estimates.xy
        if self.design[col.WEIGHT].nunique() > 1 and not find_column(
            estimates.source, col.INCL_PROB, col.ROLE, col.BASE_WT
        ):
            feedback.warn(
                tr(
                    "The field '{weight}' is taken as the design weight, the units that each site stands for. If it is "
                    "a weight of fish, rename it."
                ).format(weight=col.WEIGHT)
            )
        self.announced_odd = estimates.announced_odd
        self.balanced = bool(self.design[col.DESIGN].str.contains(_BALANCED, case=False).any())
        # Without a unit, a site's length on the map is only what someone planned to fish.
        mapped_m = np.where(
            (self.design[col.UNIT_ID] != "") & (estimates[col.MAPPED_M] > 0), estimates[col.MAPPED_M], np.nan
        )
        self.mapped = {col.LENGTH_M: mapped_m, col.AREA_M2: np.full(len(estimates), np.nan)}
        self.extents = None if strata is None else Extents(strata, feedback)
        drawn_in = self.design[col.DRAW_GROUP].where(self.design[col.DRAW_GROUP] != "", self.design[col.STRATUM])
        drawn = ((self.design[col.DRAW_GROUP] != "") & ~self.design[IS_PICKED]).to_numpy()
        self.by_patch = bool(drawn.any() and drawn_in[drawn].str.startswith("patch ").all())
        unit_m = pd.Series(mapped_m).groupby(self.design[col.UNIT_ID].to_numpy()).first().dropna()
        even_units = len(unit_m) > 1 and all_one_length(unit_m)
        self.surveyed = names_habitat_unit(estimates.source) & (not even_units)
        self.drawn_patches: list[str] | None = None
        self.undrawn_patches: list[str] = []
        # Where crews measured no length, the site's own is that of its unit.
        unit_m = np.where(np.isnan(mapped_m), estimates[col.LENGTH_M], mapped_m)
        self.mismatch = None if self.extents is None else frame_mismatch(self.design, unit_m, self.extents)
        if self.extents is not None:
            self._look_up(estimates, self.extents)
            self.surveyed = (self.surveyed & (not self.extents.even_units)) | self.extents.habitat_units
        self.group, names = pd.factorize(drawn_in.where(drawn_in != "", self.design[col.STRATUM]).to_numpy(object))
        # One row for each site of each group; a new sample in another year may use the same names again.
        self._one_row_a_site = np.unique(sites.site * len(names) + self.group, return_index=True)[1]
        if self.extents is None:
            sizes = self._sizes_from_weights(estimates, sites, feedback)
            self.areas = {col.STRATUM: sizes, col.PATCH_ID: _no_sizes([])}
        else:
            drawable = self._drawable(self.extents, drawn, feedback)
            self.areas = {
                col.STRATUM: self.extents.by(col.STRATUM, drawable),
                col.PATCH_ID: self.extents.by(col.PATCH_ID),
            }
        self._match(feedback)
        self.group_units = self._group_units(names)

    @cached_property
    def patches_of(self) -> dict[str, set[str]]:
        """The patches in each stratum that sites were drawn from; "" if the strata do not give patches."""
        if self.extents is None:
            return {}
        pairs = self.extents.rows[[col.STRATUM, col.PATCH_ID]].drop_duplicates()
        if self.drawn_patches is not None:
            pairs = pairs[pairs[col.PATCH_ID].isin(self.drawn_patches)]
        return {name: set(rows) for name, rows in pairs.groupby(col.STRATUM)[col.PATCH_ID]}

    @property
    def is_frame(self) -> bool:
        return self.extents is not None and self.extents.is_frame

    def _drawable(self, extents: Extents, drawn: np.ndarray, feedback: Feedback) -> np.ndarray | None:
        """For a draw by patch, the rows of the strata that a site could have come from. None for all."""
        patch = extents.rows[col.PATCH_ID]
        if not self.by_patch:
            return None
        patches = list(patch[patch != ""].unique())
        at = match_names(self.design[col.PATCH_ID].to_numpy(dtype=object)[drawn], patches)
        if not (at >= 0).any():
            return None
        self.drawn_patches = [patches[number] for number in np.unique(at[at >= 0])]
        self.undrawn_patches = [name for name in patches if name not in self.drawn_patches]
        own_unit = extents.rows[col.UNIT_ID].isin(set(self.design[col.UNIT_ID]) - {""})
        drawable = (patch.isin(self.drawn_patches) | own_unit).to_numpy()
        if self.undrawn_patches:
            feedback.warn(
                tr("No site was drawn in patch {patch}, so the totals leave it out.").format(
                    patch=some_of(self.undrawn_patches)
                )
            )
        if (~drawable & (patch == "")).any():
            feedback.note(
                tr("The sample was drawn by patch, so the totals are for the patches and not for the other stream.")
            )
        return drawable

    def _sizes_from_weights(self, estimates: SiteEstimates, sites: SitesBySpecies, feedback: Feedback) -> pd.DataFrame:
        remedy = tr("give the sampling frame, or a table of stratum sizes, as the strata")
        require_weights(self.design, WHAT, remedy)
        if self.design[col.GRP_UNITS].isna().all() and not sites.same_sites_throughout():
            raise SurveyError(
                tr(
                    "The surveys have different sites, so their weights do not tell the strata's sizes; {remedy}."
                ).format(remedy=remedy)
            )
        feedback.warn(
            tr(
                "No strata were given, so their sizes come from the design weights of the sites listed, and leave out "
                "stream too short for a full unit. Give the sampling frame to include it."
            )
        )
        self.design[col.STRATUM] = self.design[col.STRATUM].replace("", ONLY_STRATUM)
        design = self.design.iloc[self._one_row_a_site]
        group = self.group[self._one_row_a_site]
        weight = design[col.BASE_WT].where(design[col.ROLE] != SPARE).fillna(0)
        weight *= drawn_units(design, group)[group] / weight.groupby(group).transform("sum").clip(1)
        length_m = (weight * estimates[col.MAPPED_M][self._one_row_a_site]).where(weight > 0, 0)
        parts = pd.DataFrame({col.UNITS: weight, col.LENGTH_M: length_m, col.AREA_M2: np.nan})
        return sum_by(parts, design[col.STRATUM])

    def _look_up(self, estimates: SiteEstimates, extents: Extents) -> None:
        """Fill in what the sites do not say from their unit in the frame, or else from the nearest line."""
        rows = extents.rows
        unit_id = self.design[col.UNIT_ID].to_numpy(dtype=object)
        at = np.full(len(estimates), -1)
        if extents.is_frame and (unit_id != "").any():
            if not rows[col.UNIT_ID].is_unique:
                raise SurveyError(
                    tr("The strata list some units twice; choose the frame that the sample was drawn from.")
                )
            at = np.where(unit_id == "", -1, pd.Index(rows[col.UNIT_ID]).get_indexer(unit_id))
            built = extents.as_built
            self.mapped = {
                name: np.where(at >= 0, built[name].to_numpy()[at], own) for name, own in self.mapped.items()
            }
        lost = (at < 0) & (self.design[col.STRATUM] == "").to_numpy() & ~np.isnan(self.xy[:, 0])
        if lost.any() and extents.lines is not None:
            lines = aligned(extents.lines, estimates.rows, tr("the strata")).to_numpy()
            found, line = shapely.STRtree(Ground(estimates.rows, WHAT).to_plane(lines)).query_nearest(
                shapely.points(self.xy[lost]), max_distance=NEAR_M, all_matches=False
            )
            at[np.flatnonzero(lost)[found]] = line
        for name in (col.STRATUM, col.PATCH_ID):
            own = self.design[name].to_numpy(dtype=object)
            self.design[name] = np.where((own == "") & (at >= 0), rows[name].to_numpy(dtype=object)[at], own)
        names = rows[col.STRATUM].unique()
        if len(names) == 1 and (names[0] == ONLY_STRATUM or (self.design[col.STRATUM] == "").all()):
            self.design[col.STRATUM] = names[0]

    def _match(self, feedback: Feedback) -> None:
        self.position = {
            name: match_names(self.design[name].to_numpy(dtype=object), list(sizes.index))
            for name, sizes in self.areas.items()
        }
        strata = self.areas[col.STRATUM]
        stratum = self.design[col.STRATUM].to_numpy(dtype=object)
        if (stratum == "").all():
            raise SurveyError(
                tr("There is no field '{stratum}' with values in {what}; add each site's stratum.").format(
                    stratum=col.STRATUM, what=WHAT
                )
            )
        if (self.position[col.STRATUM] < 0).all():
            raise SurveyError(
                tr(
                    "The sites' strata ({stratum}) are not among those given ({strata}); choose the frame or table "
                    "that belongs to this survey."
                ).format(stratum=some_of(np.unique(stratum)), strata=some_of(strata.index))
            )
        unlisted = np.unique(stratum[(self.position[col.STRATUM] < 0) & (stratum != "")])
        if unlisted.size:
            self.areas[col.STRATUM] = pd.concat([strata, _no_sizes(list(unlisted))])
            self.position[col.STRATUM] = match_names(stratum, list(self.areas[col.STRATUM].index))
        if (self.position[col.STRATUM] < 0).any():
            names = np.unique(self.design[col.SITE_ID][self.position[col.STRATUM] < 0])
            feedback.warn(
                tr("These sites are in no stratum, and are left out of the totals: {names}.").format(
                    names=some_of(names)
                )
            )

    def _group_units(self, names: np.ndarray) -> np.ndarray:
        """As the draw recorded them, or as the strata list them, or else the sum of the weights."""
        strata = self.areas[col.STRATUM]
        recorded = self.design[col.GRP_UNITS].groupby(self.group).max().to_numpy()
        listed = np.append(strata[col.UNITS].to_numpy(), np.nan)[match_names(names, list(strata.index))]
        drawn = drawn_units(self.design.iloc[self._one_row_a_site], self.group[self._one_row_a_site])
        return np.where((recorded > 0) | ~(listed > 0), drawn, listed)


def _no_sizes(names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(np.nan, index=pd.Index(names, dtype=object), columns=SIZES)
