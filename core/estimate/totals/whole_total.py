"""All strata together, when some have too few sites to show their own precision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from . import area_totals as status
from .area_totals import NOTHING, UNKNOWN, Result
from .expansion import MANY_DF, Total, add_up

# Two sites give one degree of freedom, and limits too wide to be of use.
FEWEST_COLLAPSED_SITES = 4
# A small stratum often has two sites with the same catch. That says little of the whole, unless such strata hold more
# than this share of the fish.
MOST_WITHOUT_SPREAD = 0.5
_PASSED_ON = frozenset({status.ONE_SITE, status.EXTRAPOLATED, status.SITES_LEFT_OUT, status.SITES_FILLED})


def whole_total(results: Sequence[Result], sizes: np.ndarray, borrow_share: float) -> Result:
    """The sum of the strata, whose `sizes` are in a common measure.

    Strata with one site or none leave the variance unknown. While they are at most `borrow_share` of the stream, each
    is given a standard error as large as its total would be at the highest density found in any stratum. Beyond that
    share, the strata of one site are collapsed.
    """
    value = np.array([result.total.value for result in results])
    caught = float(sum(result.caught for result in results))
    cautions = frozenset().union(*(result.cautions for result in results))
    if np.isnan(value).all() or (status.NO_ESTIMATE in cautions and not np.nansum(value)):
        reason = next((name for name in (status.NO_ESTIMATE, status.HAND_PICKED) if name in cautions), status.NO_SITES)
        return Result(UNKNOWN, caught, frozenset({reason}))
    passed_on = cautions & _PASSED_ON
    if np.isnan(value).any():
        passed_on |= {status.INCOMPLETE}
    if not np.nansum(value):
        return Result(NOTHING, caught, passed_on | {status.NO_CATCH}, np.nan)

    one_site = np.array([status.ONE_SITE in result.cautions for result in results]) & ~np.isnan(value)
    undersampled = one_site | np.isnan(value)
    most_guessed = borrow_share * np.nansum(sizes)
    guessed = undersampled
    parts = []
    if one_site.any() and (undersampled.all() or not sizes[undersampled].sum() <= most_guessed):
        collapsed = _collapsed(results, one_site)
        parts.append(collapsed)
        passed_on |= set() if np.isnan(collapsed.among) else {status.COLLAPSED}
        guessed = np.isnan(value)
    may_guess = sizes[guessed].sum() <= most_guessed
    guess = sizes * np.nanmax(value / sizes) if may_guess and guessed.any() else np.full(len(sizes), np.nan)
    for number, result in enumerate(results):
        if np.isnan(value[number]):
            parts.append(Total(0.0, guess[number] ** 2))
        elif undersampled[number]:
            parts.append(replace(result.total, among=guess[number] ** 2 if guessed[number] else 0.0, df=MANY_DF))
        elif value[number] != 0:
            parts.append(result.total)
    unseen = float(np.linalg.norm([results[number].unseen for number in np.flatnonzero(~undersampled)]))
    without_spread = np.array([status.NO_SPREAD in result.cautions for result in results])
    if value[without_spread].sum() > MOST_WITHOUT_SPREAD * np.nansum(value):
        passed_on |= {status.NO_SPREAD}
    return Result(add_up(parts), caught, passed_on, unseen)


def _collapsed(results: Sequence[Result], one_site: np.ndarray) -> Total:
    """The variance of the strata of one site, from taking them as one stratum (Cochran 1977, section 5A.12).

    With s² the variance of the densities at their sites, each adds X²s², for X the stream that its site stands for.
    While the sites are few or all alike, those of the nearest stratum in the list join them. Real differences among
    the strata count as chance, so the variance errs on the high side.
    """
    single = np.flatnonzero(one_site)
    densities = np.concatenate([results[number].densities for number in single])
    for number in sorted(np.flatnonzero(~one_site), key=lambda other: np.abs(single - other).min()):
        if len(densities) >= FEWEST_COLLAPSED_SITES and np.ptp(densities) > 0:
            break
        densities = np.append(densities, results[number].densities)
    if len(densities) <= 1 or np.ptp(densities) == 0:
        return Total(0.0, np.nan)
    squared_sizes = sum(results[number].expanded_size ** 2 for number in single)
    return Total(0.0, float(squared_sizes * densities.var(ddof=1)), df=len(densities) - 1)
