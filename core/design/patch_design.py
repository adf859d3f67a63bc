"""A survey of presence patch by patch: which patches to visit, and what the whole will take."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..tables.fields import optional_text
from ..text import tr, tr_later, tr_stored
from .frame.frame import Frame
from .frame.frame_report import summarise_frame
from .sample.kept import SPARE
from .sample.sample import draw_sample
from .settings import Design

NOT_CHOSEN = tr_later("patch not chosen")


def choose_patches(
    frame: Frame,
    count: int | None = None,
    named: Sequence[str] = (),
    seed: int | None = None,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Frame:
    """The frame of some of its patches. The others join the excluded stream, so no result is stretched over them.

    Args:
        frame: A frame with `patch_id`.
        count: The patches to survey in all; None for the `named` ones alone, or without those for every patch.
        named: Ids of patches that must be among them. The rest are drawn by GRTS, each with the same chance.
        seed: The seed of that draw.
        feedback: Is told which patches were chosen.
    """
    units = frame.units
    patch = optional_text(units, col.PATCH_ID)
    drawable = units[col.FULL].to_numpy() & (patch != "")
    available = list(pd.unique(patch[drawable]))
    if not available:
        raise SurveyError(tr("No patch has a full unit in the frame; loosen the limits, or use shorter units."))
    chosen = list(dict.fromkeys(named))
    if missing := [name for name in chosen if name not in available]:
        raise SurveyError(
            tr("No patch {patch} has a full unit in the frame; choose among {available}.").format(
                patch=some_of(missing), available=some_of(available, 15)
            )
        )
    if count is None and not chosen:
        return frame
    if count is not None and count < len(chosen):
        raise SurveyError(
            tr("{n_patches:,} patches are named, but only {count:,} are to be surveyed; correct one.").format(
                n_patches=len(chosen), count=count
            )
        )
    if count is not None and count > len(available):
        feedback.warn(
            tr("{count:,} patches were asked for, but only {n_available:,} have a full unit.").format(
                count=count, n_available=len(available)
            )
        )
    to_draw = min(count or 0, len(available)) - len(chosen)
    if to_draw > 0:
        chosen += _draw_patches(units[drawable & ~np.isin(patch, chosen)], to_draw, seed)

    is_kept = np.isin(patch, chosen)
    dropped = units[~is_kept].assign(**{col.EXCLUDED: NOT_CHOSEN})
    excluded = pd.concat([frame.excluded, dropped[frame.excluded.columns]], ignore_index=True)
    kept = units[is_kept].reset_index(drop=True)
    listed = some_of(np.sort(kept[col.PATCH_ID].unique()), 30)
    feedback.note(
        tr("Patches chosen, {count:,} of {total:,}: {listed}.").format(
            count=len(chosen), total=len(available), listed=listed
        )
    )
    if len(dropped):
        feedback.note(
            tr("Excluded, {reason}: {km:,.3f} km.").format(
                reason=tr_stored(NOT_CHOSEN), km=dropped[col.LENGTH_M].sum() / 1000
            )
        )
    return Frame(kept, summarise_frame(kept, excluded), excluded)


def _draw_patches(units: gpd.GeoDataFrame, count: int, seed: int | None) -> list[str]:
    """Each patch is placed at its middle unit, and drawn as a unit would be."""
    by_patch = units.groupby(col.PATCH_ID)
    middle = units[by_patch.cumcount() == by_patch[col.UNIT_ID].transform("size") // 2]
    patches = gpd.GeoDataFrame({col.UNIT_ID: middle[col.PATCH_ID], col.FULL: True}, geometry=middle.geometry)
    quiet = Feedback(note=lambda text: None, warn=lambda text: None)
    drawn = draw_sample(patches, Design(size=count, seed=seed, minimum=0), feedback=quiet)
    return list(optional_text(drawn.sites, col.UNIT_ID))


def patch_effort(sizes: pd.DataFrame, unit_m: float, power: float, feedback: Feedback) -> pd.DataFrame:
    """The sample size of each patch with the stream to fish there. The whole effort is said."""
    plan = sizes.assign(**{col.FISHED_KM: sizes[col.N_SITES] * unit_m / 1000})
    short = (plan[col.N_SITES] < plan[col.N_NEEDED]).sum()
    whole = (
        " " + tr("{count:,} of the patches are too small for that, and are fished whole.").format(count=short)
        if short
        else ""
    )
    feedback.note(
        tr(
            "A power of {power:.0%} in each of {n_patches:,} patches takes {n_units:,} units of {unit_m:g} m: "
            "{km:,.1f} km of stream to fish."
        ).format(
            power=power,
            n_patches=len(plan),
            n_units=plan[col.N_SITES].sum(),
            unit_m=unit_m,
            km=plan[col.FISHED_KM].sum(),
        )
        + whole
    )
    return plan


def note_patches_reached(units: pd.DataFrame, sites: pd.DataFrame, feedback: Feedback) -> None:
    """Say so if a sample that was not drawn by patch misses some."""
    patches = units[col.PATCH_ID][units[col.FULL]].nunique()
    reached = sites[col.PATCH_ID][sites[col.ROLE] != SPARE].nunique()
    if reached < patches:
        feedback.note(
            tr(
                "The sites reach {reached:,} of {patches:,} patches. To judge presence in each patch, give a power."
            ).format(reached=reached, patches=patches)
        )
