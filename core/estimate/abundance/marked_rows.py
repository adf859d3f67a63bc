"""Site estimates for the visits of a survey that were studied by mark-recapture."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import flag_text
from ...field.results import VISIT, Survey
from .. import site_status as state
from ..mark_recapture.captures import from_two_samples
from ..mark_recapture.closed_methods import CHAPMAN, USUAL, estimate_population
from ..removal.site_limits import DEFAULT_CONFIDENCE, log_normal_limits, normal_limits
from ..site_removal import NORMAL, PROFILE, RemovalOptions
from .size_classes import Samples

_TAKEN = (col.N_HAT, col.N_SE, col.N_LOWER, col.N_UPPER, col.STATUS)


def with_mark_recapture(table: pd.DataFrame, survey: Survey, samples: Samples, options: RemovalOptions) -> pd.DataFrame:
    """The estimates of `samples`, with Chapman's in the rows of `survey.marks`.

    Recaptures are not known by size class, so a class that is fitted alone gets no estimate.
    """
    if survey.marks is None:
        return table
    at = survey.marks.index.get_indexer(pd.MultiIndex.from_frame(samples.keys[[VISIT, col.SPECIES]]))
    rows = table.index[at >= 0]
    table = table.copy()
    table.loc[rows, col.METHOD] = CHAPMAN
    if col.SIZE_CLASS in samples.keys:
        table.loc[rows, col.STATUS] = state.NOT_POSSIBLE
        return table
    counts = survey.marks.to_numpy(float)[at[at >= 0]]
    if not len(counts):
        return table
    found = pd.DataFrame([vars(estimate_population(from_two_samples(*row), CHAPMAN, USUAL)) for row in counts], rows)
    # The usual Poisson limits are made for 95 % only.
    if options.limits != PROFILE or options.confidence != DEFAULT_CONFIDENCE:
        limits_of = normal_limits if options.limits == NORMAL else log_normal_limits
        caught, n_hat, n_se = (found[name].to_numpy(float) for name in (col.CAUGHT, col.N_HAT, col.N_SE))
        lower, upper = limits_of(caught, n_hat, n_se**2, options.confidence)
        found[col.N_LOWER] = np.where(caught > 0, lower, 0)
        found[col.N_UPPER] = np.where(caught > 0, upper, np.nan)
    for name in _TAKEN:
        table.loc[rows, name] = found[name]
    table.loc[rows, col.P_CAPTURE] = found[col.CAPTURES] / (found[col.OCCASIONS] * found[col.N_HAT])
    table.loc[rows, col.FLAGS] = flag_text({state.FEW_RECAPTURES: found["has_few_recaptures"].to_numpy()}, len(rows))
    return table
