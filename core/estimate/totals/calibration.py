"""What a table of totals says of calibration: that removal alone runs low, and the total by the protocol."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, has_flag, with_flags
from ...tables.fields import optional_numbers, optional_text
from ...text import tr
from ..capture.model import PROTOCOL
from ..site_estimates.by_site import SpeciesBySite
from ..site_estimates.site_estimates import group_names
from .area_totals import NO_ESTIMATE
from .extents import ALL

LIKELY_LOW = CautionKind(
    "likely_low",
    tr("the total rests on removal without calibration, so it is likely low, and the limits do not allow for that"),
    logged=False,
)
PROTOCOL_DISAGREES = CautionKind(
    "protocol_disagrees",
    tr(
        "the fall in catch and the bull trout protocol's efficiencies disagree; {prot_total} is the total by those"
    ).format(prot_total=col.PROT_TOTAL),
    logged=False,
)
# Two totals disagree if one is this many times the other.
DISAGREE_RATIO = 1.25
_BY_PROTOCOL = {col.PROT_TOTAL: col.TOTAL, col.PROT_LOWER: col.LOWER, col.PROT_UPPER: col.UPPER}


def with_capture_labels(totals: pd.DataFrame, groups: list[SpeciesBySite]) -> pd.DataFrame:
    """`totals`, saying where the capture probability of each row's group came from.

    `likely_low` is a flag and no status, as it holds for a survey without any fault.
    """
    uncalibrated = np.array([found.uncalibrated.any() for found in groups], dtype=bool)
    capture = pd.Series([found.capture or None for found in groups], dtype=object)
    return _flagged(totals.assign(**{col.CAPTURE_BY: capture}), LIKELY_LOW, uncalibrated & (totals[col.TOTAL] > 0))


def lacks_calibration(totals: pd.DataFrame) -> np.ndarray:
    """Whether each row is likely low, or has no total because nothing tells the capture probability."""
    flags = optional_text(totals, col.FLAGS)
    return has_flag(flags, LIKELY_LOW.code) | has_flag(flags, NO_ESTIMATE)


def with_second_total(totals: pd.DataFrame, by_protocol: pd.DataFrame) -> pd.DataFrame:
    """`totals` with those of `by_protocol`, which has the same rows, where the protocol is their only calibration."""
    served = np.array([PROTOCOL in text for text in optional_text(by_protocol, col.CAPTURE_BY)], dtype=bool)
    second = by_protocol[served & lacks_calibration(totals)]
    totals = totals.assign(**{name: second[source] for name, source in _BY_PROTOCOL.items()})
    ratio = totals[col.PROT_TOTAL] / totals[col.TOTAL]
    return _flagged(totals, PROTOCOL_DISAGREES, np.maximum(ratio, 1 / ratio) > DISAGREE_RATIO)


def _flagged(totals: pd.DataFrame, kind: CautionKind, rows: pd.Series) -> pd.DataFrame:
    flags = with_flags(totals[col.FLAGS], {kind: rows.to_numpy(dtype=bool)})
    return totals.assign(**{col.FLAGS: pd.Series(flags, totals.index, dtype=object)})


def likely_low_remark(totals: pd.DataFrame) -> str | None:
    """A sentence that names the totals that are likely low, if there are any."""
    whole = totals[optional_text(totals, col.STRATUM) == ALL]
    low = has_flag(optional_text(whole, col.FLAGS), LIKELY_LOW.code)
    if not low.any():
        return None
    if low.all():
        verdict = tr("The totals are likely low.")
    else:
        verdict = tr("The totals of {species} are likely low.").format(species="; ".join(group_names(whole[low])))
    reason = tr(
        "They rest on removal without calibration, and the fish left after each pass are harder to catch; the limits "
        "do not allow for that. Marked fish or a known efficiency correct it."
    )
    return f"{verdict} {reason}"


def protocol_remarks(totals: pd.DataFrame) -> list[str]:
    """A sentence with both totals for each row of `ALL` where they disagree, or where only the protocol gives one."""
    whole = totals[optional_text(totals, col.STRATUM) == ALL]
    amounts = (optional_numbers(whole, name, tr("the totals")) for name in (col.TOTAL, *_BY_PROTOCOL))
    remarks = []
    disagreeing = has_flag(optional_text(whole, col.FLAGS), PROTOCOL_DISAGREES.code)
    for name, disagrees, total, other, lower, upper in zip(group_names(whole), disagreeing, *amounts):
        by_protocol = f"{other:,.0f}"
        if not np.isnan(lower + upper):
            by_protocol = tr("{total:,.0f} ({lower:,.0f} to {upper:,.0f})").format(
                total=other, lower=lower, upper=upper
            )
        if disagrees:
            remarks.append(
                tr(
                    "{name}: two totals disagree. The fall in catch gives {total:,.0f}, but the bull trout protocol's "
                    "efficiencies give {by_protocol}."
                ).format(name=name, total=total, by_protocol=by_protocol)
            )
        elif np.isnan(total) and other > 0:
            remarks.append(
                tr(
                    "{name}: the catches alone give no total, but the bull trout protocol's efficiencies give "
                    "{by_protocol}."
                ).format(name=name, by_protocol=by_protocol)
            )
    return remarks
