"""The bull trout protocol's efficiencies (Peterson and others 2002) as a calibration."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ... import columns as col
from ...design.protocol.protocol import GEARS, HABITAT_COLUMNS, SHORT_UNIT_M, rate_units
from ...tables.fields import find_column
from ..detection.target_species import BULL_TROUT, matching_names
from ..site_estimates.site_estimates import SiteEstimates
from .model import PROTOCOL, Counts

# The protocol prints no error for its means. This one, on the logit scale, allows for a stream unlike those it studied.
AMONG_STREAMS_SE = 0.25
# Values in each habitat variable's class of higher efficiency. Visibility is judged against the width.
_EASY_HABITAT = {
    col.WIDTH_M: 3,
    col.MAX_DEPTH: 0.2,
    col.UNDERCUT: 10,
    col.TEMP_C: 12,
    col.VISIBILITY: 30,
    col.WOOD: 0.02,
    col.GRADIENT: 6,
}


def with_protocol_efficiency(estimates: SiteEstimates) -> SiteEstimates:
    """The estimates, with a known efficiency at the rows of bull trout that lack one and whose gear the protocol has.

    Where habitat was not measured, the efficiency is midway between the best and the worst that it could be, on the
    logit scale, with half that range as a further error.
    """
    species = estimates[col.SPECIES]
    is_bull_trout = np.isin(species, matching_names(BULL_TROUT, list(set(species))))
    if not is_bull_trout.any():
        return estimates
    counts = Counts.of(estimates)
    rated = is_bull_trout & np.isin(counts.gear, list(GEARS)) & (counts.passes > 0) & ~(estimates[col.KNOWN_P] > 0)
    if not rated.any():
        return estimates
    passes = counts.passes[rated]
    units = pd.DataFrame({name: _habitat(estimates, name)[rated] for name in HABITAT_COLUMNS})
    units = units.assign(**{col.GEAR: counts.gear[rated], col.PASSES: passes, col.LENGTH_M: SHORT_UNIT_M})
    worst = rate_units(units).models
    best = rate_units(units.fillna(_EASY_HABITAT)).models
    share = expit((logit(worst.efficiency) + logit(best.efficiency)) / 2)
    logit_se = np.hypot(AMONG_STREAMS_SE, (logit(best.efficiency) - logit(worst.efficiency)) / 2)
    # The p that gives this share in as many equal passes, and the change in the share for a change in p.
    p = 1 - (1 - share) ** (1 / passes)
    slope = passes * (1 - p) ** (passes - 1)
    rows = estimates.rows.copy()
    rows.loc[rated, col.KNOWN_P] = p
    rows.loc[rated, col.KNOWN_SD] = np.sqrt(share * (1 - share) * worst.dispersion / (1 + worst.dispersion)) / slope
    rows.loc[rated, col.KNOWN_SE] = share * (1 - share) * logit_se / slope
    rows.loc[rated, col.CALIBRATED] = PROTOCOL
    return replace(estimates, rows=rows)


def _habitat(estimates: SiteEstimates, name: str) -> np.ndarray:
    """A cell that is no number counts as not measured."""
    found = find_column(estimates.source, name)
    if found is None:
        return np.full(len(estimates), np.nan)
    return pd.to_numeric(estimates.source[found], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
