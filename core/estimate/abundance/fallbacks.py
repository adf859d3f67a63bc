"""Estimates for sites whose own catches give none: one pass, no decline, or a snorkel count.

A site borrows only from sites of its species, size class and gear. That assumes that block nets were used alike at
both kinds of site. Limits are log-normal unless normal ones are chosen; in place of profile limits, the mean model
takes Mitro's (1999) log-odds limits.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import with_flags
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...text import tr
from .. import site_status as state
from ..removal import efficiency, site_limits
from ..removal.efficiency import MIN_FISH, MIN_SITES, Efficiency
from ..removal.first_pass import RootRegression
from ..removal.removal import Catches
from ..site_removal import INFLATED_BELOW_SHARE, NORMAL, PROFILE, RemovalOptions

NONE = "none"
FALLBACKS = (NONE, *state.FILLED)
WITHOUT_ESTIMATE = (state.FISHED_ONCE, state.NO_DEPLETION, state.REPEAT_COUNTS)
# What described the site's own removal fit, and no longer holds.
_OF_THE_OLD_FIT = [col.EQUAL_P, col.EQUAL_CHI2, col.SE_LARGE, col.SE_FULL]
# A pooled p must be this many standard errors above 0.
MIN_P_IN_SE = 2


@dataclass(frozen=True)
class Filling:
    """A fall-back at work on a table of removal estimates.

    Attributes:
        name: One of `FALLBACKS`.
        estimates: From `estimate_removal`.
        catches: What they were made from.
        wanted: Which rows to fill.
        options: Those of the removal estimates, for the limits.
    """

    name: str
    estimates: pd.DataFrame
    catches: Catches
    wanted: np.ndarray
    options: RemovalOptions

    def from_other_sites(self, groups: pd.DataFrame, feedback: Feedback = DEFAULT_FEEDBACK) -> pd.DataFrame:
        """The estimates, filled from rows that agree on every column of `groups`, such as species and gear."""
        filled = []
        too_few_data = []
        fits = []
        members = groups.astype("string").fillna("(none)").groupby(list(groups.columns)).indices
        for done, (key, rows) in enumerate(members.items()):
            feedback.progress(done / len(members))
            targets = rows[self.wanted[rows]]
            label = " / ".join(np.atleast_1d(key))
            if not targets.size:
                continue
            sources = self._sources(rows)
            model = self._fit(sources)
            # Dividing by a p that could as well be 0 would give any number at all.
            if model is None or (isinstance(model, Efficiency) and model.p < MIN_P_IN_SE * model.se):
                too_few_data.append(label)
                continue
            fits.append(
                tr("{label}: {described} from {n_visits:,} visits").format(
                    label=label, described=_described(model), n_visits=len(sources)
                )
            )
            filled.append(self._predict(model, targets, sources))
        if fits:
            feedback.note(tr("Fall-back '{name}' for {fits}.").format(name=self.name, fits=some_of(fits)))
        if too_few_data:
            feedback.warn(
                tr(
                    "The fall-back needs a clearly falling catch of {min_fish}+ fish over {min_sites} or more sites, "
                    "so nothing was filled for {too_few_data}; pool more widely, or give a known efficiency."
                ).format(min_fish=MIN_FISH, min_sites=MIN_SITES, too_few_data=some_of(too_few_data))
            )
        return self._merged(filled)

    def from_known(self, known: Efficiency, seen: np.ndarray) -> pd.DataFrame:
        """The estimates, filled as `seen` fish over a known efficiency, which is given for every row (NaN: none)."""
        rows = np.flatnonzero(self.wanted & ~np.isnan(known.p))
        of_rows = Efficiency(*(np.broadcast_to(value, seen.shape)[rows] for value in (known.p, known.sd, known.se)))
        return self._merged([self._expanded(of_rows, rows, seen[rows]).assign(**{col.FLAGS: self._reasons(rows)})])

    def _sources(self, rows: np.ndarray) -> np.ndarray:
        """The rows of a group that the model is fitted to."""
        if self.name == state.POOLED:
            return rows[(self.catches.k[rows] > 1) & (self.catches.T[rows] > 0)]
        valid = self.catches[rows].declines & ~self.wanted[rows]
        # An estimate of under half caught is badly inflated (Shepard 2010), and would tilt a line fitted to N.
        sound = self.catches.T[rows] >= INFLATED_BELOW_SHARE * self.estimates[col.N_HAT].to_numpy()[rows]
        below_one = self.estimates[col.P_CAPTURE].to_numpy()[rows] < 1
        return rows[valid & (below_one if self.name == state.MEAN_CAPTURE else sound)]

    def _fit(self, sources: np.ndarray) -> Efficiency | RootRegression | None:
        catches = self.catches[sources]
        if len(sources) < MIN_SITES or catches.T.sum() < MIN_FISH:
            return None
        if self.name == state.POOLED:
            return efficiency.pooled_efficiency(catches)
        if self.name == state.MEAN_CAPTURE:
            return efficiency.mean_efficiency(self.estimates[col.P_CAPTURE].to_numpy()[sources])
        fit = RootRegression.fit if self.name == state.REGRESSION else efficiency.calibrated_efficiency
        return fit(catches.first, self.estimates[col.N_HAT].to_numpy()[sources]) if catches.first.any() else None

    def _predict(self, model: Efficiency | RootRegression, rows: np.ndarray, sources: np.ndarray) -> pd.DataFrame:
        catches = self.catches[rows]
        if isinstance(model, Efficiency):
            table = self._expanded(model, rows, catches.T)
        else:
            N, variance, shared_se = model.predict(catches.first, catches.T)
            limits = model.limits(catches.first, catches.T, self.options.limits == NORMAL, self.options.confidence)
            table = _table(rows, N, variance, shared_se, limits, np.where(catches.first > 0, catches.first / N, np.nan))
        raised = {
            state.FEW_CALIBRATION_SITES: np.full(len(rows), len(sources) < state.ADVISED_SITES),
            state.BEYOND_CALIBRATION: catches.first > self.catches.first[sources].max(),
        }
        return table.assign(**{col.FLAGS: with_flags(self._reasons(rows), raised)})

    def _expanded(self, model: Efficiency, rows: np.ndarray, seen: np.ndarray) -> pd.DataFrame:
        T = self.catches.T[rows]
        k = self.catches.k[rows]
        confidence = self.options.confidence
        N, variance, shared_se = model.expand(seen, k)
        N = np.maximum(N, T)
        if self.options.limits == NORMAL:
            limits = site_limits.normal_limits(T, N, variance, confidence)
        elif self.options.limits == PROFILE and self.name == state.MEAN_CAPTURE:
            limits = model.log_odds_abundance(T, k, confidence)
        else:
            limits = site_limits.log_normal_limits(T, N, variance, confidence)
        return _table(rows, N, variance, shared_se, limits, model.p, np.hypot(model.sd, model.se))

    def _reasons(self, rows: np.ndarray) -> np.ndarray:
        """Why each row needed the fall-back."""
        status = self.estimates[col.STATUS].to_numpy()[rows]
        return np.where(np.isin(status, WITHOUT_ESTIMATE), status, state.WEAK_DEPLETION)

    def _merged(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        merged = self.estimates.copy()
        if parts:
            new = pd.concat(parts).assign(**{col.STATUS: self.name, col.METHOD: self.name})
            merged.loc[new.index, _OF_THE_OLD_FIT] = np.nan
            for name in new:
                merged.loc[new.index, name] = new[name]
        return merged


def _table(
    rows: np.ndarray,
    N: np.ndarray,
    variance: np.ndarray,
    shared_se: np.ndarray,
    limits: site_limits.Limits,
    p: float | np.ndarray,
    p_se: float | np.ndarray = np.nan,
) -> pd.DataFrame:
    lower, upper = site_limits.rounded_outward(limits)
    values = (N, np.sqrt(variance), shared_se, lower, upper, p, p_se)
    names = (col.N_HAT, col.N_SE, col.CALIB_SE, col.N_LOWER, col.N_UPPER, col.P_CAPTURE, col.CAPTURE_SE)
    return pd.DataFrame(dict(zip(names, values)), index=rows)


def _described(model: Efficiency | RootRegression) -> str:
    if isinstance(model, Efficiency):
        return tr("p = {p:.3f} (SE {se:.3f}, SD among sites {sd:.3f})").format(p=model.p, se=model.se, sd=model.sd)
    return f"√N = {model.intercept:.3f} + {model.slope:.3f}·√(first pass)"
