"""How much stream a frame holds, and what its user should know about it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import Feedback, some_of
from ...network.reaches import Reaches
from ...tables.fields import find_column
from ...tables.labels import class_codes
from ...text import tr, tr_stored
from .record import km_by, one_bank

FEWEST_WIDTHS = 30
# Leftovers are never drawn, so above this share a sample may not represent its stratum well.
MUCH_LEFT_OVER_PCT = 20


def summarise_frame(frame: pd.DataFrame, excluded: pd.DataFrame) -> pd.DataFrame:
    """A row a stratum. `units` counts full units; `length_m` and `area_m2` include leftovers, and both banks.

    The lengths in km are of stream, so `frame_km` and `excl_km` add up to the network's length.
    """
    units_side_by_side = 2 if col.BANK in frame else 1
    stream_km = frame[col.LENGTH_M] / (1000 * units_side_by_side)
    parts = {col.UNITS: frame[col.FULL], col.LENGTH_M: frame[col.LENGTH_M]}
    if col.AREA_M2 in frame:
        parts[col.AREA_M2] = frame[col.AREA_M2]
    parts |= {col.FRAME_KM: stream_km, col.LEFT_KM: stream_km.where(~frame[col.FULL], 0)}
    code, strata = pd.factorize(np.concatenate([frame[col.STRATUM], excluded[col.STRATUM]]))
    framed, out = np.split(code, [len(frame)])
    summary = pd.DataFrame({col.STRATUM: strata})
    for name, values in parts.items():
        # One unit without an area leaves its stratum without one.
        summary[name] = np.bincount(framed, weights=values.to_numpy(dtype=float), minlength=len(strata))
    summary[col.UNITS] = summary[col.UNITS].astype(np.int64)
    summary[col.LEFT_PCT] = 100 * summary[col.LEFT_KM] / summary[col.FRAME_KM]
    summary[col.EXCL_KM] = np.bincount(out, excluded[col.LENGTH_M].to_numpy(dtype=float), len(strata)) / 1000
    return summary.iloc[np.argsort(class_codes(summary[col.STRATUM])[0])].reset_index(drop=True)


def report_frame(
    frame: pd.DataFrame,
    summary: pd.DataFrame,
    excluded: pd.DataFrame,
    reaches: Reaches,
    eligible: np.ndarray,
    unit_m: float,
    feedback: Feedback,
) -> None:
    """Say what is in the frame, and warn of whatever could mislead a survey drawn from it."""
    frame_km = summary[col.FRAME_KM].sum()
    left_km = summary[col.LEFT_KM].sum()
    feedback.note(
        tr(
            "The frame holds {count:,} full units of {unit_m:g} m on {frame_km:,.3f} km of stream, of which "
            "{left_km:,.3f} km ({share:.1%}) is left over in shorter pieces."
        ).format(
            count=summary[col.UNITS].sum(), unit_m=unit_m, frame_km=frame_km, left_km=left_km, share=left_km / frame_km
        )
    )
    for reason, km in km_by(excluded, col.EXCLUDED).items():
        feedback.note(tr("Excluded, {reason}: {km:,.3f} km.").format(reason=tr_stored(reason), km=km))
    if col.BANK in frame:
        feedback.note(tr("Each bank is a unit of its own, so totals will be for the banks alone, not for mid-channel."))
    else:
        _warn_of_widths(frame, feedback)
    _warn_of_strata(summary, unit_m, feedback)
    _warn_of_patches(frame, excluded, find_column(reaches.layer, col.PATCH_ID) is not None, feedback)
    _report_water(frame, reaches, eligible, feedback)


def _warn_of_widths(frame: pd.DataFrame, feedback: Feedback) -> None:
    if col.WIDTH_M not in frame:
        feedback.note(
            tr("Without widths, units have no area and were not checked against {fewest_widths} widths.").format(
                fewest_widths=FEWEST_WIDTHS
            )
        )
        return
    full = frame[[col.LENGTH_M, col.WIDTH_M]][frame[col.FULL]]
    short = FEWEST_WIDTHS * full[col.WIDTH_M] > full[col.LENGTH_M] * (1 + 1e-9)
    if short.any():
        feedback.warn(
            tr(
                "{count:,} of {total:,} full units are shorter than {fewest_widths} wetted widths, and may not hold a "
                "fair mix of pools and riffles; the widest is {metres:,.1f} m wide."
            ).format(count=short.sum(), total=len(full), fewest_widths=FEWEST_WIDTHS, metres=full[col.WIDTH_M].max())
        )
    if unknown := frame[col.WIDTH_M].isna().sum():
        feedback.warn(
            tr("{count:,} units lack a width on all or part of their length, and so have no area.").format(
                count=unknown
            )
        )


def _warn_of_strata(summary: pd.DataFrame, unit_m: float, feedback: Feedback) -> None:
    strata = summary[col.STRATUM].map(repr)
    no_units = summary[col.UNITS] == 0
    if (gone := summary[col.FRAME_KM] == 0).any():
        feedback.warn(tr("Strata that are wholly excluded: {strata}.").format(strata=some_of(strata[gone])))
    if (no_units & ~gone).any():
        feedback.warn(
            tr(
                "No site can be drawn in strata without a full unit of {unit_m:g} m: {strata}. Merge small strata, or "
                "use shorter units."
            ).format(unit_m=unit_m, strata=some_of(strata[no_units & ~gone]))
        )
    if (broken := (summary[col.LEFT_PCT] > MUCH_LEFT_OVER_PCT) & ~no_units).any():
        shares = (f"{name} ({pct:.0f}%)" for name, pct in zip(strata[broken], summary[col.LEFT_PCT][broken]))
        feedback.warn(
            tr("Much of these strata is in pieces too short to be drawn: {shares}.").format(shares=some_of(shares))
        )


def _warn_of_patches(frame: pd.DataFrame, excluded: pd.DataFrame, delineated: bool, feedback: Feedback) -> None:
    patch = frame[col.PATCH_ID]
    patches = set(patch.dropna().unique()) | set(excluded[col.PATCH_ID].dropna().unique())
    if delineated and patch.isna().any():
        share = frame[col.LENGTH_M][patch.isna()].sum() / frame[col.LENGTH_M].sum()
        feedback.warn(
            tr(
                "{share:.1%} of the frame lies outside all patches, and sites can be drawn there; to survey patches "
                "alone, tick 'Only stream in patches'."
            ).format(share=share)
        )
    if unreachable := patches - set(patch[frame[col.FULL]].dropna().unique()):
        feedback.warn(
            tr("No site can be drawn in patches without a full unit: {patches}.").format(
                patches=some_of(sorted(unreachable))
            )
        )


def _report_water(frame: pd.DataFrame, reaches: Reaches, eligible: np.ndarray, feedback: Feedback) -> None:
    doubtful_km = km_by(one_bank(frame), col.WATER_NOTE)
    if doubtful_km:
        listed = some_of(
            tr("{km:,.3f} km of {name}").format(km=km, name=tr_stored(name)) for name, km in doubtful_km.items()
        )
        feedback.warn(
            tr("The frame includes {listed}; field {water_note} marks those units.").format(
                listed=listed, water_note=col.WATER_NOTE
            )
        )
    if side_km := reaches.length_m[eligible & reaches.side_channel].sum() / 1000:
        feedback.note(
            tr("The frame includes {side_km:,.3f} km of side channel, in units of its own.").format(side_km=side_km)
        )
