"""The capture model on a table of site estimates: the fish at every site, and the errors that the sites share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...gears import ELECTROFISHING, is_snorkel
from ...tables.cells import each_distinct, group_numbers
from ..removal.efficiency import Efficiency
from ..site_estimates.site_estimates import STATE, SiteEstimates, VisitState
from ..site_status import BAD_DATA
from .fit import CaptureFit, fit_capture
from .like_sites import BEFORE_ANY_CATCH, Prior, design_matrix
from .site_effects import Removals

MARKED_FISH = "marked fish"
KNOWN_EFFICIENCY = "known efficiency"
PROTOCOL = "protocol"
# Fewer marked fish widen the limits, but leave the estimate near that of removal alone.
FEWEST_MARKED = 20
# With a larger standard error of logit p, p rests about as much on the prior as on the catches.
ROUGH_LOGIT_SE = 0.7
# A removal is said to have gone wrong when the probability of that is at least this.
_SURELY_WRONG = 0.8
# Hundredths of a fish.
_DECIMALS = 2
_VISIT_KEYS = (col.SITE_ID, col.DATE, col.YEAR, col.VISIT_ID)


@dataclass(frozen=True)
class SiteCapture:
    """An element, or a row, for each row of the site estimates.

    Attributes:
        fish: N; NaN where nothing tells the capture probability.
        variance: The part of its variance that is the row's own.
        shared_se: Its error from each independent source. Each species has its own sources, the same in all its size
            classes and surveys.
        p_capture: On the first pass; NaN where the row has no fish.
        went_wrong: Whether the catch fits no capture probability, and got that of like sites.
        rough: Whether too few fish were caught in repeated passes to tell the capture probability.
        calibration: `MARKED_FISH`, `KNOWN_EFFICIENCY` or `PROTOCOL`; empty for none.
    """

    fish: np.ndarray
    variance: np.ndarray
    shared_se: np.ndarray
    p_capture: np.ndarray
    went_wrong: np.ndarray
    rough: np.ndarray
    calibration: np.ndarray


@dataclass(frozen=True)
class Counts:
    """The rows of the site estimates as the model takes them.

    Attributes:
        removals: Catches and marked fish. A snorkeller removes nothing, so repeated counts are one pass, their mean.
        seen: The fish that those passes account for.
        gear: Electrofishing where none is named.
    """

    removals: Removals
    seen: np.ndarray
    gear: np.ndarray

    @classmethod
    def of(cls, estimates: SiteEstimates) -> Counts:
        """Rows that were not fished, or whose counts cannot be used, have no passes."""
        gear = np.where(estimates[col.GEAR] == "", ELECTROFISHING, estimates[col.GEAR])
        snorkelled = each_distinct(pd.Series(gear), is_snorkel, bool).to_numpy()
        usable = (estimates[STATE] == VisitState.FISHED) & (estimates[col.STATUS] != BAD_DATA)
        catches = np.where(usable[:, None], estimates.by_pass, np.nan)
        recaptured = 0 * catches + np.nan_to_num(estimates.recaptured)
        passes = (~np.isnan(catches)).sum(axis=1)
        repeated = snorkelled & (passes > 1)
        for counts in (catches, recaptured):
            counts[repeated, 0] = np.nanmean(counts[repeated], axis=1)
            counts[repeated, 1:] = np.nan
        seen = np.nansum(catches, axis=1)
        seen = np.where(snorkelled, seen, np.fmax(seen, estimates[col.CAUGHT]))
        released = np.where(passes > 0, np.nan_to_num(estimates[col.RELEASED]), 0)
        return cls(Removals(catches, released, recaptured), seen, gear)

    @property
    def passes(self) -> np.ndarray:
        """How many were made."""
        return (~np.isnan(self.removals.catches)).sum(axis=1)


def capture_model(estimates: SiteEstimates, survey: np.ndarray | None = None) -> SiteCapture:
    """Fit each gear and species, and expand every catch. A known efficiency replaces the fit at its rows.

    Args:
        estimates: Their catches by pass, marked fish and known efficiencies are used, and not their `n_hat`.
        survey: Tells surveys apart within a year, as capture probability may differ between them.
    """
    counts = Counts.of(estimates)
    sites = _Sites(estimates, counts, survey)
    counted = counts.passes > 0
    for gear in sorted(set(counts.gear[counted])):
        rows = counted & (counts.gear == gear)
        sites.fit_gear(np.flatnonzero(rows & ((counts.seen > 0) | (counts.removals.released > 0))))
        sites.expand_by_known(np.flatnonzero(rows & (estimates[col.KNOWN_P] > 0)))
    return sites.result()


class _Sites:
    """The results, as they are gathered gear by gear."""

    def __init__(self, estimates: SiteEstimates, counts: Counts, survey: np.ndarray | None) -> None:
        self.estimates = estimates
        self.counts = counts
        self.survey = group_numbers([estimates.rows[col.YEAR], *([] if survey is None else [pd.Series(survey)])])
        self.fish = np.where((counts.passes > 0) & (counts.seen == 0), 0.0, np.nan)
        self.variance = self.fish.copy()
        self.p_capture = np.full(len(estimates), np.nan)
        self.went_wrong = np.zeros(len(estimates), dtype=bool)
        self.rough = np.zeros(len(estimates), dtype=bool)
        self.calibration = np.full(len(estimates), "", dtype=object)
        # Rows, their first column of `shared_se`, and their errors; and the columns that each species has so far.
        self.errors: list[tuple[np.ndarray, int, np.ndarray]] = []
        self.sources: dict[str, int] = {}

    def _by_species(self, rows: np.ndarray) -> list[np.ndarray]:
        species = self.estimates[col.SPECIES][rows]
        return [rows[species == name] for name in sorted(set(species))]

    def _share(self, rows: np.ndarray, errors: np.ndarray) -> None:
        species = self.estimates[col.SPECIES][rows[0]]
        first = self.sources.get(species, 0)
        self.errors.append((rows, first, errors))
        self.sources[species] = first + errors.shape[1]

    def _fit(self, removals: Removals, *arrays: np.ndarray) -> CaptureFit:
        given = (removals.catches, removals.released, removals.recaptured, *arrays)
        key = tuple(array.tobytes() for array in given)
        if key not in self.estimates.fits:
            self.estimates.fits[key] = fit_capture(removals, *arrays)
        return self.estimates.fits[key]

    def fit_gear(self, rows: np.ndarray) -> None:
        """Fit each species, about the capture probability of all species together."""
        removals = self.counts.removals
        repeated = rows[(self.counts.passes[rows] > 1) & (self.counts.seen[rows] > 0)]
        of_species = self._by_species(rows)
        prior = BEFORE_ANY_CATCH
        if len(of_species) > 1 and repeated.size:
            unmarked = Removals(removals.catches[repeated], np.zeros(len(repeated)), removals.recaptured[repeated])
            alike = np.zeros(len(repeated))
            design = design_matrix(self.estimates[col.WIDTH_M][repeated], alike, alike)[0]
            together = self._fit(unmarked, self.counts.seen[repeated], design, prior.mean, prior.sd)
            prior = Prior.from_all_species(together.parameters, together.root)
            repeated = repeated[together.went_wrong < _SURELY_WRONG]
        for own in of_species:
            released = removals.released[own].any()
            if not (repeated.size or released):
                continue
            fit, marked = self._fit_species(own, prior)
            # The prior alone is no evidence, so some removal must have been sound.
            if released or not np.isin(repeated, own[fit.went_wrong[: len(own)] >= _SURELY_WRONG]).all():
                self._keep(own, fit, MARKED_FISH if marked >= FEWEST_MARKED else "")

    def _fit_species(self, rows: np.ndarray, prior: Prior) -> tuple[CaptureFit, float]:
        """The fit, whose first samples are `rows`, and the number of marked fish."""
        size_class = self.estimates[col.SIZE_CLASS][rows]
        design, sd = design_matrix(self.estimates[col.WIDTH_M][rows], size_class, self.survey[rows])
        removals = self.counts.removals[rows]
        seen = self.counts.seen[rows]
        if removals.released.any() and len(set(size_class)) > 1:
            visit = group_numbers([self.estimates.rows[name].iloc[rows] for name in _VISIT_KEYS])
            class_catch = pd.Series(seen).groupby(size_class).transform("sum").to_numpy()
            removals, design = _marks_apart(removals, design, visit, class_catch)
            seen = np.append(seen, np.zeros(len(design) - len(seen)))
        fit = self._fit(removals, seen, design, np.append(prior.mean, 0 * sd), np.append(prior.sd, sd))
        return fit, removals.released.sum()

    def _keep(self, rows: np.ndarray, fit: CaptureFit, calibration: str) -> None:
        own = slice(len(rows))
        self.fish[rows] = fit.fish[own].round(_DECIMALS)
        self.variance[rows] = fit.variance[own]
        self.p_capture[rows] = fit.p_first[own]
        self.went_wrong[rows] = fit.went_wrong[own] >= _SURELY_WRONG
        self.rough[rows] = fit.logit_se[own] > ROUGH_LOGIT_SE
        self.calibration[rows] = calibration
        known = self.estimates[col.KNOWN_P][rows] > 0
        self._share(rows, np.where(known[:, None], 0, fit.shared_se[own]))

    def expand_by_known(self, of_gear: np.ndarray) -> None:
        """N = T/(1 − qᵏ), at rows of one gear."""
        for rows in self._by_species(of_gear):
            p, sd, se = (
                np.nan_to_num(self.estimates[name][rows]) for name in (col.KNOWN_P, col.KNOWN_SD, col.KNOWN_SE)
            )
            fish, variance, shared_se = Efficiency(p, sd, se).expand(self.counts.seen[rows], self.counts.passes[rows])
            self.fish[rows] = fish
            self.variance[rows] = (variance - shared_se**2).clip(0)
            self.p_capture[rows] = p
            self.went_wrong[rows] = self.rough[rows] = False
            by_protocol = self.estimates[col.CALIBRATED][rows] == PROTOCOL
            self.calibration[rows] = np.where(by_protocol, PROTOCOL, KNOWN_EFFICIENCY)
            self._share(rows, shared_se[:, None])

    def result(self) -> SiteCapture:
        shared_se = np.zeros((len(self.fish), max(self.sources.values(), default=0)))
        for rows, first, errors in self.errors:
            shared_se[rows, first : first + errors.shape[1]] = errors
        # A snorkeller's highest count can exceed what the mean count implies.
        fish = np.maximum(self.fish, np.nan_to_num(self.estimates[col.CAUGHT]))
        return SiteCapture(
            fish, self.variance, shared_se, self.p_capture, self.went_wrong, self.rough, self.calibration
        )


def _marks_apart(
    removals: Removals, design: np.ndarray, visit: np.ndarray, class_catch: np.ndarray
) -> tuple[Removals, np.ndarray]:
    """With a further sample for each visit's marked fish, which every size class of the visit repeats.

    Their sizes are not known, so they are taken to be a mix of the classes like the species' whole catch.
    """
    marked = np.flatnonzero(removals.released > 0)
    first = marked[np.unique(visit[marked], return_index=True)[1]]
    weight = class_catch + 1
    mixed = [np.average(design[visit == number], axis=0, weights=weight[visit == number]) for number in visit[first]]
    apart = Removals(
        np.vstack([removals.catches, 0 * removals.catches[first]]),
        np.append(0 * removals.released, removals.released[first]),
        np.vstack([0 * removals.recaptured, removals.recaptured[first]]),
    )
    return apart, np.vstack([design, mixed])
