"""The totals of one species in one survey: of each stratum, each patch and the whole frame."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ... import columns as col
from ...cautions import CautionKind, Gathering
from ...errors import SurveyError
from ...feedback import Feedback
from ...field.results import ALL_SPECIES
from ..site_estimates.by_site import SpeciesBySite
from ..site_estimates.design_fields import IS_CERTAIN
from ..site_estimates.site_estimates import VisitState
from . import area_totals as status
from .area_totals import UNKNOWN, AreaSample, Result, area_sample, area_total, whole_total
from .expansion import FEWEST_FOR_LOCAL
from .extents import ALL, SIZES
from .options import BASES, TotalsOptions
from .placement import Placement
from .totals_table import Area
from .weights import adjusted_weights, members_of

# Sites this many times the size of their stratum can only mean a wrong unit of measure.
IMPOSSIBLE_COVER = 5
_ROUNDING = 1e-9
CATCH_EXPANDED = CautionKind(
    "catch_expanded",
    "there is no estimate, so the catch was divided by the share caught at the survey's sites as a whole",
)
CATCH_LEFT_OUT = CautionKind(
    "catch_left_out",
    "there is no estimate; the catch is only a minimum and is left out, which may bias the total",
)


def species_name(found: SpeciesBySite) -> str:
    """The species, for messages; empty where the catch names none."""
    species = str(found.key[col.SPECIES])
    return "" if species == ALL_SPECIES else species


class SpeciesTotals:
    """One species in one survey, with its weights adjusted for the sites that gave a result."""

    def __init__(
        self,
        found: SpeciesBySite,
        placement: Placement,
        options: TotalsOptions,
        cautions: Gathering,
        feedback: Feedback,
    ) -> None:
        self.found = found
        self.placement = placement
        self.options = options
        self.cautions = cautions
        self.feedback = feedback
        row = found.row
        self.design = placement.design.iloc[row]
        self.site_id = self.design[col.SITE_ID].to_numpy(dtype=object)
        self.placed = placement.position[col.STRATUM][row] >= 0
        self.usable = (found.state >= VisitState.DRY) & self.placed
        self.weight = np.zeros(len(row))
        self.weight[self.usable] = adjusted_weights(
            self.design[self.usable], placement.group[row][self.usable], placement.group_units, cautions
        )
        measured = {col.LENGTH_M: found.length_m, col.AREA_M2: found.area_m2}
        self.size = {name: np.where(size > 0, size, placement.mapped[name][row]) for name, size in measured.items()}
        self.size[col.UNITS] = np.ones(len(row))
        self.xy = self._positions()
        self.measures = [measure for measure in (found.fish, found.biomass) if measure is not None]
        self._name_sites()

    def _positions(self) -> np.ndarray | None:
        xy = self.placement.xy[self.found.row]
        wanted = self.options.variance
        if np.isnan(xy[self.usable]).any():
            if wanted == "local":
                raise SurveyError(
                    "The local-neighbourhood variance needs every site's position; give the sites to Estimate "
                    "abundance, or choose the two-stage variance."
                )
            return None
        if wanted == "local" or (wanted == "auto" and self.placement.balanced):
            return xy
        return None

    def _name_sites(self) -> None:
        species = species_name(self.found)
        names = self.site_id + f" ({species})" if species else self.site_id
        if self.options.pooled != "all":
            self.cautions.add(CATCH_EXPANDED, names[self.found.filled])
        self.cautions.add(CATCH_LEFT_OUT, names[self.found.state == VisitState.LEFT_OUT])

    def areas(self, name: str) -> list[Area]:
        """Every stratum, or every patch."""
        position = self.placement.position[name][self.found.row]
        sizes = self.placement.areas[name]
        members = members_of(position)
        areas = []
        for number, (label, amounts) in enumerate(zip(sizes.index, sizes[SIZES].to_numpy().tolist())):
            self.feedback.progress(0 if name == col.STRATUM else number / len(sizes))
            at = members.get(number, np.zeros(0, dtype=int))
            # A stratum listed with no stream in it has nothing to total.
            if at.size or np.nansum(amounts) > 0 or np.isnan(amounts).all():
                areas.append(self._area(label, dict(zip(SIZES, amounts)), at, name))
        return areas

    def _area(self, label: str, size: dict[str, float], members: np.ndarray, kind: str) -> Area:
        state = self.found.state[members]
        at = members[self.usable[members]]
        counts = {col.N_SITES: (state == VisitState.FISHED).sum(), col.N_DRY: (state == VisitState.DRY).sum()}
        counts |= {col.N_MISSED: (state < VisitState.DRY).sum(), col.N_FILLED: self.found.filled[at].sum()}
        caught = [float(measure.caught[members].sum()) for measure in self.measures]
        basis = self._basis(size, at, label)
        cautions = self._cautions(members, at, basis)
        if basis is None or cautions & {status.NO_SITES, status.NO_ESTIMATE}:
            return Area(label, size, counts, [Result(UNKNOWN, amount, cautions) for amount in caught])
        sample = self._sample(at, basis, size, label)
        if kind == col.STRATUM and self._lacks_patches(label):
            cautions |= {status.EXTRAPOLATED}
        results = [
            _with_cautions(area_total(measure, sample, amount, self.options.floor, self.options.confidence), cautions)
            for measure, amount in zip(self.measures, caught)
        ]
        wet = np.average(self.found.state[at] == VisitState.FISHED, weights=sample.weight * sample.size)
        local = sample.xy is not None and (sample.weight > 1).sum() >= FEWEST_FOR_LOCAL
        method = {col.UNITS: "mean per unit", col.LENGTH_M: "ratio to length", col.AREA_M2: "ratio to area"}[basis]
        method += ", local-neighbourhood variance" if local else ", two-stage variance"
        return Area(label, size, counts, results, {name: amount * wet for name, amount in size.items()}, method)

    def _basis(self, size: dict[str, float], at: np.ndarray, label: str) -> str | None:
        """The column to expand by; None if the area has no size."""
        chosen = self.options.expand_by
        sized = [name for name in BASES.values() if size[name] > 0]
        fished = at[self.found.state[at] == VisitState.FISHED]
        shared = [name for name in sized if not fished.size or (self.size[name][fished] > 0).any()]
        usable = shared if chosen == "auto" else [name for name in shared if name == BASES[chosen]]
        if sized and not usable:
            needed = BASES.get(chosen, sized[0])
            raise SurveyError(
                f"'{label}' cannot be totalled without '{needed}' for both it and its sites; add that field to the "
                f"{'site estimates' if needed in sized else 'strata'}, or expand by the number of units."
            )
        return usable[0] if usable else None

    def _cautions(self, members: np.ndarray, at: np.ndarray, basis: str | None) -> frozenset[str]:
        state = self.found.state[members]
        fish = self.found.fish
        left_out = (state == VisitState.LEFT_OUT).any()
        applies = {
            status.NO_SIZE: basis is None,
            status.NO_SITES: not at.size and not left_out,
            # With the only fish in sites that were left out, the rest would say there are none.
            status.NO_ESTIMATE: left_out and not fish.y[at].any(),
            status.ALL_DRY: at.size > 0 and (self.found.state[at] == VisitState.DRY).all(),
            status.SITES_LEFT_OUT: left_out or (state == VisitState.UNCLEAR).any(),
            status.SITES_FILLED: self.found.filled[at].any(),
        }
        return frozenset(name for name, holds in applies.items() if holds)

    def _sample(self, at: np.ndarray, basis: str, size: dict[str, float], label: str) -> AreaSample:
        site_size = self.size[basis].copy()
        fished = self.found.state[at] == VisitState.FISHED
        known = site_size[at] > 0
        typical = site_size[at[known]].mean() if known.any() else size[basis] / np.fmax(size[col.UNITS], len(at))
        site_size[at[~known]] = typical
        no_size = CautionKind("no_site_size", f"there is no '{basis}', so the mean of the other sites is taken")
        self.cautions.add(no_size, self.site_id[at[fished & ~known]])
        listed_units = np.nan if self.placement.is_frame and basis != col.UNITS else size[col.UNITS]
        if self.placement.extents is not None and len(at) > np.ceil(listed_units):
            raise SurveyError(f"'{label}' has {len(at)} sites but only {listed_units:g} units; correct the strata.")
        if site_size[at].sum() > IMPOSSIBLE_COVER * size[basis]:
            raise SurveyError(
                f"The sites of '{label}' add up to {site_size[at].sum():,.6g} in '{basis}', but all of it has only "
                f"{size[basis]:,.6g}; give both in the same unit of measure."
            )
        certain = self.design[IS_CERTAIN].to_numpy()
        return area_sample(at, self.weight, certain, site_size, size[basis], listed_units, self.xy)

    def _lacks_patches(self, stratum: str) -> bool:
        """Whether the sample was drawn by patch, and a stratum has stream in no patch that gave a result."""
        if not self.placement.by_patch or self.placement.extents is None:
            return False
        seen = self.placement.position[col.PATCH_ID][self.found.row[self.usable]]
        return bool(self.placement.patches_of[stratum] - set(self.placement.areas[col.PATCH_ID].index[seen[seen >= 0]]))

    def whole(self, strata: list[Area]) -> Area:
        """The row `ALL`."""
        size = _summed([area.size for area in strata])
        common = next((name for name in BASES.values() if size[name] > 0), col.UNITS)
        share = np.array([area.size[common] for area in strata])
        outside: frozenset[str] = frozenset()
        if ((self.found.state >= VisitState.LEFT_OUT) & ~self.placed).any():
            outside = frozenset({status.SITES_LEFT_OUT})
        results = [
            _with_cautions(whole_total(of_strata, share, self.options.borrow_pct / 100), outside)
            for of_strata in zip(*(area.results for area in strata))
        ]
        target = _summed([area.target for area in strata if area.target])
        methods = "; ".join(sorted({area.method for area in strata if area.method}))
        return Area(ALL, size, _summed([area.counts for area in strata]), results, target, methods)


def _summed(parts: list[dict]) -> dict:
    return {name: sum(part[name] for part in parts) for name in (parts[0] if parts else ())}


def _with_cautions(result: Result, cautions: frozenset[str]) -> Result:
    """Add cautions. A total below what was caught is raised to it, or withheld if sites left out explain it."""
    result = replace(result, cautions=result.cautions | cautions)
    if not result.total.value < result.caught * (1 - _ROUNDING):
        return result
    if status.SITES_LEFT_OUT in result.cautions:
        return Result(UNKNOWN, result.caught, result.cautions | {status.NO_ESTIMATE})
    return replace(result, total=replace(result.total, value=result.caught))
