"""The report's parts on totals, change and presence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate.site_estimates.site_estimates import group_names
from ..estimate.totals.extents import ALL
from ..tables.fields import optional_text
from ..text import tr, tr_stored
from .markup import EMPTY, Html, Numbers, column, number, picture, small, table, tag
from .patch_map import patch_map
from .results import amounts, used


def limits(rows: pd.DataFrame, lower: str, upper: str, decimals: int = 0) -> Numbers:
    """A column of limits, such as `12 to 30`."""
    cells = Numbers()
    for low, high in zip(amounts(rows, lower), amounts(rows, upper)):
        high_text = number(high, decimals) if np.isfinite(high) else tr("no limit")
        cells.append(
            tr("{low} to {high}").format(low=number(low, decimals), high=high_text) if np.isfinite(low) else EMPTY
        )
    return cells


def limits_title(rows: pd.DataFrame) -> str:
    """With the confidence level, if the rows have one."""
    levels = used(rows, col.CONFIDENCE)
    return tr("{level} % limits").format(level=levels[0]) if len(levels) == 1 else tr("Limits")


def statuses(rows: pd.DataFrame) -> list[str]:
    """Each row's status as words."""
    return [code.replace("_", "\u00a0") for code in optional_text(rows, col.STATUS)]


def percent_change(ratio: float) -> str:
    """A ratio of 0.55 as `-45 %`."""
    return f"{round(100 * (ratio - 1)):+,}\u00a0%" if np.isfinite(ratio) else EMPTY


def total_columns(rows: pd.DataFrame) -> dict[str, list]:
    """Totals beside the stream that they are for, so that fish, length and density agree on their face."""
    return {
        tr("With water (km)"): column(amounts(rows, col.TARGET_KM), 1),
        tr("Sites"): column(amounts(rows, col.N_SITES)),
        tr("Fish"): column(amounts(rows, col.TOTAL)),
        limits_title(rows): limits(rows, col.LOWER, col.UPPER),
        tr("Per 100\u00a0m"): column(amounts(rows, col.PER_100M), 1),
    }


def totals_section(totals: pd.DataFrame | None, labels: Mapping[str, str]) -> Iterator[Html]:
    """A table for each species and year."""
    if totals is None:
        return
    for name, rows in totals.groupby(group_names(totals)):
        strata = optional_text(rows, col.STRATUM)
        cells = {
            tr("Stratum"): [labels.get(stratum, stratum) for stratum in strata],
            tr("In the frame (km)"): column(amounts(rows, col.LENGTH_KM), 1),
            **total_columns(rows),
            tr("Standard error"): column(amounts(rows, col.SE)),
            tr("Biomass (kg)"): column(amounts(rows, col.TOTAL_KG), 1),
            tr("Its limits"): limits(rows, col.LOWER_KG, col.UPPER_KG, 1),
            tr("Status"): statuses(rows),
        }
        yield tag("h3", name)
        yield table(cells, strong=strata == ALL)
    yield small(
        tr(
            "Fish and densities are for the stream with water: the frame, less the share of it that the dry sites "
            "stand for. A dash is a figure that the data cannot give."
        )
    )


def change_section(change: pd.DataFrame | None, labels: Mapping[str, str]) -> Iterator[Html]:
    """A table for each species and pair of surveys."""
    if change is None or change.empty:
        return
    when = [
        _text_or(change, name, default)
        for name, default in ((col.SURVEY_1, tr("Earlier")), (col.SURVEY_2, tr("Later")))
    ]
    for (name, earlier, later), rows in change.groupby([group_names(change, by_time=False), *when]):
        strata = optional_text(rows, col.STRATUM)
        bounds = zip(amounts(rows, col.RATIO_LO), amounts(rows, col.RATIO_UP))
        cells = {
            tr("Stratum"): [labels.get(stratum, stratum) for stratum in strata],
            tr("Earlier"): column(amounts(rows, col.TOTAL_1)),
            tr("Later"): column(amounts(rows, col.TOTAL_2)),
            tr("Change"): Numbers(map(percent_change, amounts(rows, col.RATIO))),
            tr("Its limits"): Numbers(
                tr("{low} to {high}").format(low=percent_change(low), high=percent_change(high))
                if np.isfinite(low)
                else EMPTY
                for low, high in bounds
            ),
            tr("Verdict"): [tr_stored(verdict) for verdict in optional_text(rows, col.VERDICT)],
            tr("Status"): statuses(rows),
        }
        yield tag("h3", tr("{name}: {earlier} to {later}").format(name=name, earlier=earlier, later=later))
        yield table(cells, strong=strata == ALL)
    yield small(
        tr(
            "Only stream that held water in both surveys is compared, so these numbers of fish can be below the "
            "totals. 'Unclear' means that the surveys cannot tell, not that nothing changed."
        )
    )


def _text_or(rows: pd.DataFrame, name: str, default: str) -> np.ndarray:
    text = optional_text(rows, name)
    return np.where(text == "", default, text)


def patch_section(patches: pd.DataFrame | None, streams: pd.DataFrame | None) -> Iterator[Html]:
    """The map of verdicts, and a row for each patch."""
    if patches is None:
        return
    if getattr(patches, "crs", None) is not None:
        placed = patches[~(patches.geometry.isna() | patches.geometry.is_empty).to_numpy()]
        for name, rows in placed.groupby(group_names(placed)):
            yield tag("h3", name)
            yield picture(patch_map(rows, streams), tr("Map of the presence of {name} in each patch").format(name=name))
    names = optional_text(patches, col.PATCH_ID)
    groups = group_names(patches)
    yield small(tr("For {groups}:").format(groups="; ".join(dict.fromkeys(groups))))
    yield table(
        {
            tr("Patch"): [name or (tr("outside patches") if names.any() else tr("whole survey")) for name in names],
            tr("Species"): groups if len(set(groups)) > 1 else [],
            tr("Stream (km)"): column(amounts(patches, col.LENGTH_KM), 1),
            tr("Sites"): column(amounts(patches, col.N_SITES)),
            tr("Verdict"): [tr_stored(verdict) for verdict in optional_text(patches, col.VERDICT)],
            tr("Power"): column(amounts(patches, col.POWER), 3),
            tr("Power, one density"): column(amounts(patches, col.POWER_SHR), 3),
            tr("Units still needed"): column(amounts(patches, col.N_MORE)),
            tr("Chance of presence"): column(amounts(patches, col.P_PRESENT), 3),
            tr("Presence, one density"): column(amounts(patches, col.P_PRES_SHR), 3),
        }
    )
    yield small(
        tr(
            "Power is the protocol's chance of finding the species if it is there. The figures for one density apply "
            "if a sparse patch is sparse throughout. Finding none never proves absence."
        )
    )
