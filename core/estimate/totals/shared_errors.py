"""The errors that a total shares with other surveys, as text that a saved table of totals can hold."""

from __future__ import annotations

import re
import zlib
from collections.abc import Sequence

import numpy as np

from ... import columns as col
from ..site_estimates.site_estimates import SiteEstimates

# The longest text that a shapefile holds.
_LONGEST_TEXT = 254
_ERROR = re.compile(r"(\S+)=(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?!\S)")


def fit_name(estimates: SiteEstimates) -> str:
    """A short name for these site estimates. Totals from other estimates share no error with theirs."""
    counts = np.nan_to_num(np.column_stack([estimates[col.N_HAT], estimates.by_pass]), nan=-1).round(3)
    return f"fit{zlib.crc32(counts.tobytes()):08x}"


def write_shared(fit: str, sources: Sequence[str], errors: np.ndarray) -> str:
    """Such as `fit0a1b2c3d capture0=-41.5 capture2=7.031`. If they do not all fit, the smallest are left off."""
    named = sorted(zip(sources, errors), key=lambda pair: -abs(pair[1]))
    text = fit
    for source, error in named:
        longer = f"{text} {source}={error:.5g}"
        if abs(error) > 0 and len(longer) <= _LONGEST_TEXT:
            text = longer
    return "" if text == fit else text


def read_shared(text: str) -> tuple[str, dict[str, float]]:
    """The name of the fit, and the error from each source."""
    return "".join(text.split()[:1]), {source: float(error) for source, error in _ERROR.findall(text)}


def shared_covariance(one: str, two: str) -> float:
    """The covariance of two totals from the errors that both texts name."""
    fit, errors = read_shared(one)
    other_fit, others = read_shared(two)
    if fit != other_fit:
        return 0.0
    return sum(error * others.get(source, 0) for source, error in errors.items())
