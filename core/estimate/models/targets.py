"""Reaches or units made ready for prediction: their covariates, their cautions, and the groups to total them by."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...cautions import CautionKind, Cautions, with_flags
from ...errors import SurveyError
from ...feedback import Feedback
from ...ground import aligned
from ...tables.fields import optional_text, require_column
from ...tables.matching import counting_order
from ...text import tr, tr_later
from ..fitting.design import Design
from ..totals.extents import ALL
from .options import ModelOptions
from .sites import Visits, covariate_values, first_known, mapped_values
from .streams import Streams, Stretches

FAR_KM = 10.0
# A smaller share of the total from flagged reaches is only noted.
WARN_EXTRA_PCT = 10
WHOLE = "whole"
POLYGON = tr_later("polygon")
AREAS = tr("the polygons")
EXTRAPOLATED = CautionKind("extrapolated", tr("a covariate, or the mix of them, is beyond what the sites had"))
FAR = CautionKind("far_from_sites", tr("no site lies within {far_km:g} km along the water").format(far_km=FAR_KM))
OUTSIDE_FRAME = CautionKind("outside_frame", tr("the survey could not have drawn a site there"))
NO_COVARIATE = CautionKind("no_covariate", tr("a covariate is missing, or is a class that no site had"))
FISHLESS = CautionKind("fishless", tr("the water is known to be without the species"))
ABOVE_BARRIER = CautionKind("above_barrier", tr("the species was not found above the barrier downstream"))
SCENARIO_BEYOND = CautionKind("scenario_extrapolated", tr("the scenario goes beyond what the sites had"))
STREAM_LEFT_OUT = CautionKind(
    "stream_left_out", tr("stream without a prediction is left out of the total, which is thus too low")
)
# Lets a reach that is just like the most unusual site count as within the sample.
_ROUNDING = 1e-9
_DIRECTIONS = np.exp(2j * np.pi * np.arange(24) / 24)


class Group(NamedTuple):
    """A stratum, patch or polygon, or the whole: its stretches, and the share of each that lies in it."""

    kind: str
    name: str
    rows: np.ndarray
    share: np.ndarray


@dataclass(frozen=True)
class Targets:
    """`design` and `changed`, which is the scenario's, have a row a stretch. They are 0 where it is not `modelled`."""

    stretches: Stretches
    design: np.ndarray
    changed: np.ndarray | None
    cautions: Cautions

    @property
    def unknown(self) -> np.ndarray:
        """Whether each stretch gets no prediction."""
        return self.cautions[NO_COVARIATE]

    @property
    def modelled(self) -> np.ndarray:
        """Whether the model gives each stretch its fish."""
        return ~(self.unknown | self.cautions[FISHLESS] | self.cautions[ABOVE_BARRIER])

    @property
    def doubtful(self) -> np.ndarray:
        """Whether each prediction goes beyond the sample."""
        return self.cautions[EXTRAPOLATED] | self.cautions[FAR] | self.cautions[OUTSIDE_FRAME]

    def shown(self, values: np.ndarray) -> np.ndarray:
        """`values` as they are written: 0 in water without fish, and empty where there is no prediction."""
        return np.where(self.unknown, np.nan, np.where(self.modelled, values, 0))


def targets_of(stretches: Stretches, streams: Streams, sites: Visits, design: Design, options: ModelOptions) -> Targets:
    """Code the stretches as the sites were coded. A unit that lacks a covariate takes its reach's."""
    reach = stretches.places.reach
    table = pd.DataFrame(index=range(len(reach)))
    for name in (each.name for each in design.covariates):
        own = None if stretches.layer is streams.layer else covariate_values(stretches.layer, name, tr("the frame"))
        mapped = mapped_values(streams, name, reach)
        if own is None and mapped is None:
            raise SurveyError(
                tr(
                    "The network has no values of '{name}', so its reaches cannot be predicted; add that field to it, "
                    "or leave the covariate out."
                ).format(name=name)
            )
        table[name] = first_known(own, mapped, len(reach))
    fitted = design.matrix(sites.covariates)
    spread = np.linalg.inv(fitted.T @ fitted)
    most_leverage = ((fitted @ spread) * fitted).sum(axis=1).max() + _ROUNDING

    def beyond(rows: pd.DataFrame, matrix: np.ndarray) -> np.ndarray:
        return design.outside(rows) | (((matrix @ spread) * matrix).sum(axis=1) > most_leverage)

    matrix = design.matrix(table, tr("the stream network"))
    unknown = np.isnan(matrix).any(axis=1) & ~streams.empty[reach]
    modelled = ~(unknown | streams.empty[reach])
    cautions = {
        EXTRAPOLATED: modelled & beyond(table, matrix),
        FAR: modelled & (streams.to_nearest_site_m(sites.places.reach)[reach] > 1000 * FAR_KM),
        OUTSIDE_FRAME: modelled & stretches.outside_frame,
        NO_COVARIATE: unknown,
        FISHLESS: streams.fishless[reach],
        ABOVE_BARRIER: streams.cut_off[reach],
    }
    if unknown.all():
        raise SurveyError(
            tr("No reach has every covariate, in the classes that the sites had; check the network's fields.")
        )
    changed = None
    if options.scenario_var:
        table = _changed(table, design, options.scenario_var, options.scenario_add)
        changed = np.where(modelled[:, None], design.matrix(table), 0)
        cautions[SCENARIO_BEYOND] = modelled & beyond(table, changed)
    return Targets(stretches, np.where(modelled[:, None], matrix, 0), changed, cautions)


def _changed(table: pd.DataFrame, design: Design, name: str, added: float) -> pd.DataFrame:
    covariate = next((each for each in design.covariates if each.name == name), None)
    if covariate is None:
        raise SurveyError(
            tr("The best model does without '{name}', so there is no scenario; use the model as chosen.").format(
                name=name
            )
        )
    if covariate.levels:
        raise SurveyError(
            tr("A scenario adds to a number, and '{name}' holds classes; choose another covariate.").format(name=name)
        )
    return table.assign(**{name: table[name] + added})


def groups_of(stretches: Stretches, streams: Streams) -> list[Group]:
    """The whole, then each stratum and patch that the layer names, then each polygon."""
    count = len(stretches.length_m)
    groups = [Group(WHOLE, ALL, np.arange(count), np.ones(count))]
    for kind, field in (("stratum", col.STRATUM), ("patch", col.PATCH_ID)):
        rows_of = pd.Series(range(count)).groupby(optional_text(stretches.layer, field)).indices
        names = sorted(filter(None, rows_of), key=counting_order)
        groups += [Group(kind, name, rows_of[name], np.ones(len(rows_of[name]))) for name in names]
    areas = streams.layers.areas
    if areas is None:
        return groups
    labels = areas.index.astype(str).to_numpy()
    if streams.layers.area_field:
        require_column(areas, streams.layers.area_field, AREAS)
        labels = optional_text(areas, streams.layers.area_field)
    shapes = shapely.make_valid(aligned(areas, stretches.layer, AREAS).geometry.to_numpy())
    lines = stretches.layer.geometry.to_numpy()
    index = shapely.STRtree(lines)
    for name in dict.fromkeys(labels):
        shape = shapely.union_all(shapes[labels == name])
        shapely.prepare(shape)
        rows = index.query(shape, predicate="intersects")
        share = np.ones(len(rows))
        crossing = ~shapely.covers(shape, lines[rows])
        cut = lines[rows[crossing]]
        share[crossing] = shapely.length(shapely.intersection(cut, shape)) / shapely.length(cut)
        groups.append(Group(POLYGON, name or "no name", rows, share))
    return groups


def describe_group(group: Group, targets: Targets, amount: np.ndarray, wet: np.ndarray) -> dict[str, object]:
    """The columns that every table of totals has.

    `amount` is what each stretch adds to the total, and `wet` the share of it that holds water. The total is for
    `target_km`: the stream that has both water and a prediction.
    """
    length_km = group.share * targets.stretches.length_m[group.rows] / 1000
    own = group.share * amount[group.rows]
    return {
        col.TOTAL_BY: group.kind,
        col.GROUP: group.name,
        col.LENGTH_KM: length_km.sum(),
        col.TARGET_KM: length_km @ (wet * ~targets.unknown)[group.rows],
        col.UNKNOWN_KM: length_km @ targets.unknown[group.rows],
        col.N_SITES: int(np.isin(targets.stretches.of_site, group.rows).sum()),
        col.EXTRA_PCT: 100 * own @ targets.doubtful[group.rows] / own.sum() if own.sum() > 0 else 0.0,
    }


def with_total_flags(totals: pd.DataFrame, of_all: str | None = None) -> pd.DataFrame:
    """`totals` with their flags: `of_all` on every row, and another on each row that leaves stream out."""
    is_short = (totals[col.UNKNOWN_KM] > 0).to_numpy()
    flags = with_flags(np.full(len(totals), of_all), {STREAM_LEFT_OUT: is_short})
    return totals.assign(**{col.FLAGS: pd.Series(flags, totals.index, dtype=object)})


def warn_of_reach(targets: Targets, whole: pd.Series, feedback: Feedback) -> None:
    """Say how much of the whole total is beyond the sample, and how much stream it leaves out."""
    length_m = targets.stretches.length_m
    if targets.doubtful.any():
        share = length_m[targets.doubtful].sum() / length_m.sum()
        say = feedback.warn if whole[col.EXTRA_PCT] >= WARN_EXTRA_PCT else feedback.note
        say(
            tr(
                "{share:.0%} of the stream, with {percent:.0f}% of the total, is unlike the sites or far from them "
                "(see the field flags). The limits do not allow for the model being wrong there."
            ).format(share=share, percent=whole[col.EXTRA_PCT])
        )
    if targets.unknown.any():
        feedback.warn(
            tr("{km:,.1f} km of stream have no prediction and are not in the totals: {meaning} ({code}).").format(
                km=whole[col.UNKNOWN_KM], meaning=NO_COVARIATE.meaning, code=STREAM_LEFT_OUT.code
            )
        )
    if targets.changed is not None and targets.cautions[SCENARIO_BEYOND].any():
        share = length_m[targets.cautions[SCENARIO_BEYOND]].sum() / length_m.sum()
        feedback.warn(
            tr("On {share:.0%} of the stream {meaning}.").format(share=share, meaning=SCENARIO_BEYOND.meaning)
        )


def change_limits(
    link: Callable, now: np.ndarray, then: np.ndarray, variances: tuple[np.ndarray, ...], quantile: float
) -> tuple[np.ndarray, np.ndarray]:
    """The limits of link(then) − link(now): its extremes on the ellipse of the two values' errors.

    `variances` are those of `now`, of `then`, and of their difference.
    """
    of_now, of_then, of_difference = variances
    sd = np.sqrt(of_difference)
    with_difference = np.divide(of_then - of_now - of_difference, 2 * sd, out=np.zeros(np.shape(sd)), where=sd > 0)
    apart = np.sqrt((of_now - with_difference**2).clip(0))
    lower = np.full(np.shape(now), np.inf)
    upper = -lower
    for direction in quantile * _DIRECTIONS:
        error = with_difference * direction.real + apart * direction.imag
        change = link(then + error + sd * direction.real) - link(now + error)
        lower = np.minimum(lower, change)
        upper = np.maximum(upper, change)
    return lower, upper


def scenario_in_words(options: ModelOptions) -> str:
    """Such as `temp_c +2`."""
    return f"{options.scenario_var} {options.scenario_add:+g}" if options.scenario_var else ""
