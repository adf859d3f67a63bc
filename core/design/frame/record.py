"""What a frame was made from and what it leaves out, as plain data for a survey's file and report."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields

import pandas as pd

from ... import columns as col
from ...tables.fields import optional_text
from .eligibility import Eligibility


@dataclass(frozen=True)
class FrameRecord:
    """Only text, numbers and lists, so `dataclasses.asdict` of it can be saved as JSON.

    Attributes:
        source: The publisher of the stream lines; "" if none was recognised.
        settings: Each rule of `Eligibility` and each size limit. A layer is recorded as its number of features, and
            an expression as its text.
        frame_km: The stream in the frame.
        left_out_km: The stream outside it, by reason.
        doubtful_km: The stream in the frame that crews may be unable to fish, by reason.
    """

    source: str
    settings: dict[str, object]
    frame_km: float
    left_out_km: dict[str, float]
    doubtful_km: dict[str, float]


def km_by(table: pd.DataFrame, field: str) -> dict[str, float]:
    """The length of the rows with each value of a field."""
    if field not in table:
        return {}
    return {str(name): float(metres) / 1000 for name, metres in table.groupby(field)[col.LENGTH_M].sum().items()}


def one_bank(units: pd.DataFrame) -> pd.DataFrame:
    """Each stretch of stream once, though it may have a unit for each bank."""
    return units[units[col.BANK] == units[col.BANK].iloc[0]] if col.BANK in units else units


def frame_record(units: pd.DataFrame, excluded: pd.DataFrame, rules: Eligibility) -> FrameRecord:
    """The record of a frame's units and excluded stream, and of the rules that it was built by."""
    settings = asdict(rules.limits)
    for field in fields(rules):
        value = getattr(rules, field.name)
        if isinstance(value, pd.DataFrame):
            settings[field.name] = len(value)
        elif isinstance(value, pd.Series):
            settings[field.name] = str(value.name or "given")
        elif field.name != "limits":
            settings[field.name] = list(value) if isinstance(value, tuple) else value
    stream = one_bank(units)
    return FrameRecord(
        source=", ".join(sorted(set(optional_text(units, col.HYDRO_SRC)) - {""})),
        settings=settings,
        frame_km=float(stream[col.LENGTH_M].sum()) / 1000,
        left_out_km=km_by(excluded, col.EXCLUDED),
        doubtful_km=km_by(stream, col.WATER_NOTE),
    )
