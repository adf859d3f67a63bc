"""The totals of one species in one survey: of each stratum, each patch and the whole frame."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ... import columns as col
from ...cautions import CautionKind, Gathering
from ...errors import SurveyError
from ...feedback import Feedback
from ...field.results import ALL_SPECIES
from ...text import tr
from ..site_estimates.by_site import SpeciesBySite
from ..site_estimates.design_fields import IS_CERTAIN, IS_PICKED
from ..site_estimates.site_estimates import VisitState
from . import area_totals as status
from .area_totals import UNKNOWN, AreaSample, Result, area_total, with_area_weights
from .expansion import FEWEST_FOR_LOCAL
from .extents import ALL, SIZES
from .options import BASES, TotalsOptions
from .placement import Placement
from .totals_table import Area
from .unit_scaling import SiteSizes
from .weights import adjusted_weights, handed_on, members_of, with_undrawn_sites
from .whole_total import whole_total

# Sites this many times the size of their stratum can only mean a wrong unit of measure.
IMPOSSIBLE_COVER = 5
_ROUNDING = 1e-9
CATCH_EXPANDED = CautionKind(
    "catch_expanded",
    tr("the catch did not fall as at other sites, or there is little to borrow from, so the site's number is rough"),
)
CATCH_LEFT_OUT = CautionKind(
    "catch_left_out",
    tr("there is no estimate; the catch is only a minimum and is left out, which may bias the total"),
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
        self.design = with_undrawn_sites(placement.design.iloc[row], cautions)
        self.site_id = self.design[col.SITE_ID].to_numpy(dtype=object)
        self.placed = placement.position[col.STRATUM][row] >= 0
        self.usable = (found.state >= VisitState.DRY) & self.placed
        self.picked = self.design[IS_PICKED].to_numpy()
        no_number = found.state < VisitState.DRY
        self.wet_without_number = self.placed & no_number & (found.was_wet | (found.state == VisitState.LEFT_OUT))
        self.weight = self._weights()
        measured = {col.LENGTH_M: found.length_m, col.AREA_M2: found.area_m2}
        self.fished = {name: np.where(size > 0, size, np.nan) for name, size in measured.items()}
        self.mapped = {name: size[row] for name, size in placement.mapped.items()}
        self.size = {name: np.fmax(self.fished[name], self.mapped[name]) for name in measured}
        self.size[col.UNITS] = np.ones(len(row))
        self.xy = self._positions()
        self.measures = [measure for measure in (found.fish, found.biomass) if measure is not None]
        self._name_sites()

    def _weights(self) -> np.ndarray:
        """A site that is known to hold water but gave no number hands its weight to wet sites, not to dry ones."""
        group = self.placement.group[self.found.row]
        known = self.usable | self.wet_without_number
        weight = np.zeros(len(group))
        weight[known] = adjusted_weights(self.design[known], group[known], self.placement.group_units, self.cautions)
        wet = (self.found.state == VisitState.FISHED) | self.found.was_wet
        takers = self.usable & wet & ~self.picked & ~self.design[IS_CERTAIN].to_numpy()
        return handed_on(weight, group, self.wet_without_number, takers)

    def _positions(self) -> np.ndarray | None:
        xy = self.placement.xy[self.found.row]
        wanted = self.options.variance
        if np.isnan(xy[self.usable]).any():
            if wanted == "local":
                raise SurveyError(
                    tr(
                        "The local-neighbourhood variance needs every site's position; give the sites to Estimate "
                        "abundance, or choose the two-stage variance."
                    )
                )
            return None
        if wanted == "local" or (wanted == "auto" and self.placement.balanced):
            return xy
        return None

    def _name_sites(self) -> None:
        species = species_name(self.found)
        names = self.site_id + f" ({species})" if species else self.site_id
        self.cautions.add(CATCH_EXPANDED, names[self.found.filled & ~self.placement.announced_odd[self.found.row]])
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
        cautions = self._cautions(members, at, basis, size)
        if basis is None or cautions & {status.NO_SITES, status.NO_ESTIMATE, status.HAND_PICKED}:
            return Area(label, size, counts, [Result(UNKNOWN, amount, cautions) for amount in caught])
        sample = self._sample(at, basis, size, label)
        if kind == col.STRATUM and self._lacks_patches(label):
            cautions |= {status.EXTRAPOLATED}
        results = [
            _with_cautions(area_total(measure, sample, amount, self.options.floor, self.options.confidence), cautions)
            for measure, amount in zip(self.measures, caught)
        ]
        wet = sample.share(self.found.state[at] == VisitState.FISHED)
        local = sample.xy is not None and (sample.weight > 1).sum() >= FEWEST_FOR_LOCAL
        method = {col.UNITS: "mean per unit", col.LENGTH_M: "ratio to length", col.AREA_M2: "ratio to area"}[basis]
        method += ", local-neighbourhood variance" if local else ", two-stage variance"
        target = {name: amount * wet for name, amount in size.items()}
        return Area(label, size, counts, results, target, method, self.found.mean_p_capture(at))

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
                tr(
                    "'{label}' cannot be totalled without '{needed}' for both it and its sites; add that field to "
                    "{table}, or expand by the number of units."
                ).format(
                    label=label, needed=needed, table=tr("the site estimates") if needed in sized else tr("the strata")
                )
            )
        return usable[0] if usable else None

    def _cautions(
        self, members: np.ndarray, at: np.ndarray, basis: str | None, size: dict[str, float]
    ) -> frozenset[str]:
        state = self.found.state[members]
        fish = self.found.fish
        left_out = (state == VisitState.LEFT_OUT).any()
        only_dry = (self.found.state[at[~self.picked[at]]] == VisitState.DRY).all()
        wet_unseen = only_dry and (self.wet_without_number & ~self.picked)[members].any()
        applies = {
            status.NO_SIZE: basis is None,
            status.NO_SITES: (not at.size or wet_unseen) and not left_out,
            status.HAND_PICKED: at.size > 0 and self.picked[at].all() and not self._is_census(at, size),
            # With the only fish in sites that were left out, the rest would say there are none.
            status.NO_ESTIMATE: left_out and (wet_unseen or not fish.y[at].any()),
            status.ALL_DRY: at.size > 0 and not wet_unseen and (self.found.state[at] == VisitState.DRY).all(),
            status.SITES_LEFT_OUT: left_out or (state == VisitState.UNCLEAR).any(),
            status.SITES_FILLED: self.found.filled[at].any(),
        }
        return frozenset(name for name, holds in applies.items() if holds)

    def _is_census(self, at: np.ndarray, size: dict[str, float]) -> bool:
        """Whether the sites leave less than one unit of the area, so that it does not matter who chose them."""
        if size[col.UNITS] > 0:
            return bool(size[col.UNITS] - len(at) < 1)
        name = col.LENGTH_M if size[col.LENGTH_M] > 0 else col.AREA_M2
        return bool(size[name] - self.size[name][at].sum() < self.size[name][at].mean())

    def _unit_sizes(self, at: np.ndarray, basis: str, size: dict[str, float]) -> tuple[np.ndarray, np.ndarray]:
        """The factor that takes each site to its unit, and that unit's size."""
        # Only a survey of habitat units gives a table of how many there are and their area.
        counted_units = basis == col.AREA_M2 and not self.placement.is_frame and size[col.UNITS] > 0
        mapped = {name: sizes[at] for name, sizes in self.mapped.items()}
        surveyed = self.placement.surveyed[self.found.row[at]] | (counted_units & np.isnan(mapped[col.LENGTH_M]))
        fished = {name: sizes[at] for name, sizes in self.fished.items()}
        usual_unit_m = size[col.LENGTH_M] / size[col.UNITS] if size[col.UNITS] > 0 else np.nan
        factor, unit_size = SiteSizes(fished, mapped, self.found.whole_unit[at], surveyed).scaled(basis, usual_unit_m)
        known = unit_size > 0
        typical = unit_size[known].mean() if known.any() else size[basis] / np.fmax(size[col.UNITS], len(at))
        no_size = CautionKind(
            "no_site_size", tr("there is no '{basis}', so the mean of the other sites is taken").format(basis=basis)
        )
        unsized = (self.found.state[at] == VisitState.FISHED) & np.isnan(self.size[basis][at])
        self.cautions.add(no_size, self.site_id[at[unsized]])
        return factor, np.where(known, unit_size, typical)

    def _sample(self, at: np.ndarray, basis: str, size: dict[str, float], label: str) -> AreaSample:
        factor, unit_size = self._unit_sizes(at, basis, size)
        listed_units = np.nan if self.placement.is_frame and basis != col.UNITS else size[col.UNITS]
        if self.placement.extents is not None and len(at) > np.ceil(listed_units):
            raise SurveyError(
                tr("'{label}' has {n_sites} sites but only {listed_units:g} units; correct the strata.").format(
                    label=label, n_sites=len(at), listed_units=listed_units
                )
            )
        covered = np.sum(unit_size / factor)
        if covered > IMPOSSIBLE_COVER * size[basis]:
            raise SurveyError(
                tr(
                    "The sites of '{label}' add up to {covered:,.6g} in '{basis}', but all of it has only {size:,.6g}; "
                    "give both in the same unit of measure."
                ).format(label=label, covered=covered, basis=basis, size=size[basis])
            )
        picked = self.picked[at] & ~self.picked[at].all()
        xy = None if self.xy is None else self.xy[at]
        sample = AreaSample(at, self.weight[at], unit_size, factor, picked, size[basis], xy)
        return with_area_weights(sample, self.design[IS_CERTAIN].to_numpy()[at], listed_units)

    def _lacks_patches(self, stratum: str) -> bool:
        """Whether the sample was drawn by patch, and a stratum has a patch whose sites gave no result."""
        if not self.placement.by_patch or self.placement.extents is None:
            return False
        seen = self.placement.position[col.PATCH_ID][self.found.row[self.usable]]
        return bool(
            self.placement.patches_of.get(stratum, set())
            - set(self.placement.areas[col.PATCH_ID].index[seen[seen >= 0]])
        )

    def whole(self, strata: list[Area]) -> Area:
        """The row `ALL`."""
        size = _summed([area.size for area in strata])
        common = next((name for name in BASES.values() if size[name] > 0), col.UNITS)
        share = np.array([area.size[common] for area in strata])
        outside = frozenset({status.PATCHES_LEFT_OUT} if self.placement.undrawn_patches else ())
        if ((self.found.state >= VisitState.LEFT_OUT) & ~self.placed).any():
            outside |= {status.SITES_LEFT_OUT}
        results = [
            _with_cautions(whole_total(of_strata, share, self.options.borrow_pct / 100), outside)
            for of_strata in zip(*(area.results for area in strata))
        ]
        target = _summed([area.target for area in strata if area.target])
        methods = "; ".join(sorted({area.method for area in strata if area.method}))
        p_capture = self.found.mean_p_capture(np.flatnonzero(self.usable))
        return Area(ALL, size, _summed([area.counts for area in strata]), results, target, methods, p_capture)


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
