"""Which water a crew can fish: its kind, whether it flows all year, and its size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError, require_choice
from ...feedback import Feedback, some_of
from ...habitat.measures import amount_of, measured
from ...network.reaches import REMEDY, Reaches
from ...network.sources import kinds
from ...network.sources.water_codes import permanence_of_words
from ...tables.fields import column_of_flags, column_of_numbers, find_column, flags, numbers, optional_text
from ...text import tr, tr_later, tr_stored

ALL_LINES = "all"
PERENNIAL = "perennial"
PERENNIAL_AND_SEASONAL = "perennial_and_seasonal"
WATERS = (ALL_LINES, PERENNIAL, PERENNIAL_AND_SEASONAL)

INTERMITTENT = tr_later("intermittent stream")
EPHEMERAL = tr_later("ephemeral stream")
LAKE_OR_RIVER = tr_later("lake or wide river")
WIDE_RIVER = tr_later("probable wide river")
LARGE_RIVER = tr_later("large river")
# A river that drains more than this can seldom be waded or closed with nets.
LARGE_RIVER_KM2 = 1000
# Above this share of the frame, stream of unknown permanence is worth a warning and not only a note.
MUCH_UNKNOWN_SHARE = 0.1
_TYPE_NAMES = {kinds.TIDAL: tr_later("tidal water"), kinds.OTHER: tr_later("other water")}
_ALLOWED = {
    PERENNIAL: (WIDE_RIVER,),
    PERENNIAL_AND_SEASONAL: (WIDE_RIVER, INTERMITTENT),
}


@dataclass(frozen=True)
class SizeLimits:
    """The smallest and largest stream in a frame. A stream at a limit is inside it; None is no limit."""

    min_order: int | None = None
    max_order: int | None = None
    min_drain_km2: float | None = None
    max_drain_km2: float | None = None
    min_width_m: float | None = None
    max_width_m: float | None = None


NO_LIMITS = SizeLimits()


def water_classes(layer: pd.DataFrame, lakes_given: bool = False) -> np.ndarray:
    """What each line is, if it is not a stream that flows all year for all we know; otherwise None.

    With `lakes_given`, polygons decide where the lakes are, so a path of doubtful type is taken for a river.
    """
    number, written = pd.factorize(optional_text(layer, col.FEAT_TYPE))
    types = np.array([name.lower() for name in written], dtype=object)
    is_stream = np.isin(types, [kinds.STREAM, ""])[number]
    classes = np.array([_TYPE_NAMES.get(name, name.replace("_", " ")) for name in types], dtype=object)[number]
    classes[is_stream] = None
    if column_of_flags(layer, col.TYPE_DOUBT):
        in_doubt = flags(layer, col.TYPE_DOUBT, "")
        is_path = in_doubt & (types == kinds.LAKE_PATH)[number]
        classes[is_path] = LAKE_OR_RIVER
        is_stream |= is_path & lakes_given
        classes[in_doubt & is_stream] = WIDE_RIVER
    permanence = _permanence(layer)
    classes[is_stream & (permanence == kinds.INTERMITTENT)] = INTERMITTENT
    classes[is_stream & (permanence == kinds.EPHEMERAL)] = EPHEMERAL
    return classes


def doubtful_water(layer: pd.DataFrame, water: str = ALL_LINES, lakes_given: bool = False) -> np.ndarray:
    """Why a crew may be unable to fish each line; None where we know of no reason."""
    classes = water_classes(layer, lakes_given)
    if water == PERENNIAL_AND_SEASONAL:
        classes[classes == INTERMITTENT] = None
    if field := column_of_numbers(layer, col.DRAIN_KM2):
        classes[pd.isna(classes) & (numbers(layer, field, "") > LARGE_RIVER_KM2)] = LARGE_RIVER
    return classes


def _permanence(layer: pd.DataFrame) -> np.ndarray:
    return permanence_of_words(pd.Series(optional_text(layer, col.PERMANENCE)))


def water_tests(reaches: Reaches, water: str, lakes_given: bool) -> list[tuple[str, np.ndarray]]:
    """Each kind of water that the choice leaves out, with its reaches."""
    require_choice(tr("choice of water"), water, *WATERS)
    if water == ALL_LINES:
        return []
    classes = water_classes(reaches.layer, lakes_given)
    return [(name, classes == name) for name in pd.unique(classes[pd.notna(classes)]) if name not in _ALLOWED[water]]


def report_unknown_water(reaches: Reaches, water: str, reasons: np.ndarray, feedback: Feedback) -> None:
    """Say where the choice of water rests on something that the layer does not state."""
    if water == ALL_LINES:
        return
    if (undecided := reasons == LAKE_OR_RIVER).any():
        feedback.warn(
            tr(
                "The source does not say whether {amount} runs through lakes or down wide rivers, and it is left out. "
                "To keep the rivers, give the lake polygons as 'Lakes to exclude'."
            ).format(amount=amount_of(reaches.length_m, undecided))
        )
    kept = pd.isna(reasons)
    unknown = pd.isna(_permanence(reaches.layer))[kept]
    length_m = reaches.length_m[kept]
    if unknown.any():
        say = feedback.warn if length_m[unknown].sum() > MUCH_UNKNOWN_SHARE * length_m.sum() else feedback.note
        say(
            tr(
                "The layer does not say whether {amount} in the frame flows all year, so some of it may be dry. Draw "
                "spares, or name the field that tells when you build the network."
            ).format(amount=amount_of(length_m, unknown))
        )


def size_tests(
    reaches: Reaches, limits: SizeLimits, width_field: str | None, feedback: Feedback
) -> list[tuple[str, np.ndarray]]:
    """Each limit on size with the reaches beyond it. A reach without the value is left out too."""
    measures = (
        (tr_later("order"), "", col.STRAHLER, limits.min_order, limits.max_order, REMEDY),
        (
            tr_later("drainage area"),
            " km²",
            col.DRAIN_KM2,
            limits.min_drain_km2,
            limits.max_drain_km2,
            tr("run Delineate catchments first, or limit the stream order instead"),
        ),
        (
            tr_later("width"),
            " m",
            width_field or col.WIDTH_M,
            limits.min_width_m,
            limits.max_width_m,
            tr("choose the wetted width field, or limit the stream order instead"),
        ),
    )
    tests = []
    for what, unit, field, least, most, remedy in measures:
        if least is None and most is None:
            continue
        if least is not None and most is not None and least > most:
            raise SurveyError(
                tr("The smallest {what} ({least:g}) is above the largest ({most:g}); correct one of them.").format(
                    what=tr_stored(what), least=least, most=most
                )
            )
        values = measured(reaches.layer, field, feedback, remedy)
        unknown = ~(values > 0)
        if unknown.any():
            feedback.warn(
                tr("{amount} has no {what} in '{field}', and is left out.").format(
                    amount=amount_of(reaches.length_m, unknown), what=tr_stored(what), field=field
                )
            )
        tests.append((f"{what} unknown", unknown))
        if least is not None:
            tests.append((f"{what} under {least:,g}{unit}", values < least))
        if most is not None:
            tests.append((f"{what} over {most:,g}{unit}", values > most))
    return tests


def sites_in_doubt(sites: pd.DataFrame) -> pd.Series:
    """How many of these units lie in each kind of doubtful water, most first."""
    has_notes = find_column(sites, col.WATER_NOTE)
    notes = optional_text(sites, col.WATER_NOTE) if has_notes else doubtful_water(sites)
    return pd.Series(notes[notes != ""], dtype=object).value_counts()


def warn_of_sites(sites: pd.DataFrame, feedback: Feedback) -> None:
    """Say how many of the sites drawn a crew may be unable to fish."""
    counts = sites_in_doubt(sites)
    if len(counts):
        listed = some_of(f"{tr_stored(name)} {count:,}" for name, count in counts.items())
        is_size = counts.index.isin([WIDE_RIVER, LARGE_RIVER]).all()
        remedy = tr("limit the order or drainage area") if is_size else tr("set 'Water to sample' to perennial streams")
        feedback.warn(
            tr(
                "{count:,} of the {n_sites:,} sites are in doubtful water ({listed}). If crews cannot fish there, "
                "{remedy} and draw again."
            ).format(count=counts.sum(), n_sites=len(sites), listed=listed, remedy=remedy)
        )
