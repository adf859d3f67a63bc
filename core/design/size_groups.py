"""The patches or strata that each get a sample size, and the units they hold."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import Cautions, located, say
from ..errors import SurveyError
from ..feedback import Feedback
from ..ground import Ground
from ..tables.fields import find_column, flags, numbers
from ..tables.labels import UNSTRATIFIED
from ..text import tr
from .allocation import allocate_with_minimum
from .unit_classes import class_ids, stratum_labels

AUTOMATIC = "automatic"
BY_PATCH = "patch"
BY_STRATUM = "stratum"
BY_BOTH = "patch and stratum"
WHOLE = "whole"
DEFAULT_UNIT_M = 100.0
WHAT = tr("the input layer")
_KEYS = {BY_PATCH: [col.PATCH_ID], BY_STRATUM: [col.STRATUM], BY_BOTH: [col.PATCH_ID, col.STRATUM], WHOLE: []}
# A unit length that the user gives may differ from the frame's by this share.
UNIT_LENGTH_TOLERANCE = 0.02
_ROUNDING = 1e-6


@dataclass(frozen=True)
class SizeGroups:
    """Rows of a frame, stream layer or summary table, in groups.

    Attributes:
        rows: The input's rows that belong to a group.
        keys: A row a group, with `patch_id`, `stratum`, both or neither.
        group: Each row's position in `keys`.
        row_units: Units in each row: 1 or 0 in a frame, its length in units otherwise, NaN if unknown.
        unit_m: The length of a unit in each row.
    """

    rows: pd.DataFrame
    keys: pd.DataFrame
    group: np.ndarray
    row_units: np.ndarray
    unit_m: np.ndarray

    @property
    def units(self) -> np.ndarray:
        """Whole units in each group; NaN if unknown."""
        return np.floor(np.bincount(self.group, self.row_units, len(self.keys)) + _ROUNDING)

    @property
    def row_shares(self) -> np.ndarray:
        """Each row's share of its group's units; equal shares where those are none or unknown."""
        has_units = np.bincount(self.group, self.row_units)[self.group] > 0
        weights = np.where(has_units, self.row_units, 1.0)
        return weights / np.bincount(self.group, weights)[self.group]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean over each group's units."""
        return np.bincount(self.group, self.row_shares * values, len(self.keys))

    def warn_of(self, raised: Cautions, feedback: Feedback) -> None:
        """Put cautions that apply to some groups in the log."""
        noun = " / ".join(tr("patch") if name == col.PATCH_ID else tr("stratum") for name in self.keys.columns)
        names = pd.Series([" / ".join(key) for key in self.keys.astype(str).to_numpy()])
        say(located(raised, lambda chosen: names[chosen] if noun else [], noun), feedback)

    def table(self, n_sites: np.ndarray, results: dict[str, object], fewest: int) -> pd.DataFrame:
        """A row a group.

        One size for the whole survey is shared among its strata in proportion to their units, with `fewest` sites
        each if it allows. Every row then repeats the `results` of the whole.
        """
        table = self.keys.assign(
            **{col.N_SITES: n_sites.astype(np.int64), col.UNITS: pd.array(self.units, dtype="Int64")}, **results
        )
        if not self.keys.columns.empty:
            return table
        if find_column(self.rows, col.STRATUM) is None or np.isnan(self.units[0]):
            return table.assign(**{col.STRATUM: UNSTRATIFIED})[[col.STRATUM, *table.columns]]
        keys, group = _grouped(pd.DataFrame({col.STRATUM: stratum_labels(self.rows)}))
        shares = np.bincount(group, self.row_units)
        units = np.floor(shares + _ROUNDING).astype(np.int64)
        none = np.zeros(len(keys), dtype=np.int64)
        # Strata measured by length can hold more whole units together than apart.
        room = units if units.sum() >= n_sites[0] else np.ceil(shares).astype(np.int64)
        sizes = allocate_with_minimum(int(n_sites[0]), shares, fewest, none, room, none)
        return keys.merge(table, how="cross").assign(**{col.N_SITES: sizes, col.UNITS: units})


def size_groups(layer: pd.DataFrame | None, by: str, unit_m: float | None, feedback: Feedback) -> SizeGroups:
    """Group a layer by patch or stratum. Without a layer there is one group with no limit on its units."""
    if unit_m is not None and not unit_m > 0:
        raise SurveyError(tr("The unit length must be above 0 m; leave it empty for the frame's own."))
    if layer is None:
        rows = pd.DataFrame(index=[0])
        length_m = np.array([unit_m or DEFAULT_UNIT_M])
        return SizeGroups(rows, rows, np.zeros(1, dtype=int), np.array([np.nan]), length_m)
    if not len(layer):
        raise SurveyError(tr("The input layer is empty; choose a frame, or a layer of patches or strata."))
    labels = pd.DataFrame({name: class_ids(layer, name) for name in _KEYS[BY_BOTH]})
    labels = labels[_key_names(labels, by)]
    labelled = labels.notna().all(axis=1).to_numpy()
    if not labelled.any():
        raise SurveyError(
            tr("No feature of {what} has a {columns}; choose another grouping.").format(
                what=WHAT, columns=tr(" and a ").join(labels.columns)
            )
        )
    if not labelled.all():
        feedback.warn(
            tr("{n_features:,} features with no {columns} get no sites.").format(
                n_features=(~labelled).sum(), columns=tr(" or no ").join(labels.columns)
            )
        )
    rows = layer[labelled]
    return SizeGroups(rows, *_grouped(labels[labelled]), *_row_units(rows, unit_m, feedback))


def _key_names(labels: pd.DataFrame, by: str) -> list[str]:
    present = [name for name in _KEYS[BY_BOTH] if labels[name].notna().any()]
    if by == AUTOMATIC:
        return present[:1]
    for name in _KEYS[by]:
        if name not in present:
            raise SurveyError(
                tr("There is no '{name}' in {what}; choose another layer or another grouping.").format(
                    name=name, what=WHAT
                )
            )
    return _KEYS[by]


def _grouped(labels: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """The distinct rows in order, and which of them each row is."""
    if labels.columns.empty:
        return pd.DataFrame(index=[0]), np.zeros(len(labels), dtype=int)
    group = labels.groupby(list(labels.columns)).ngroup().to_numpy()
    return labels.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True), group


def _row_units(rows: pd.DataFrame, unit_m: float | None, feedback: Feedback) -> tuple[np.ndarray, np.ndarray]:
    """Units in each row, and their length."""
    if find_column(rows, col.FULL):
        return _frame_units(rows, unit_m)
    length_m = _length_m(rows)
    if find_column(rows, col.UNITS):
        units = numbers(rows, col.UNITS, WHAT)
        if (units < 0).any():
            raise SurveyError(
                tr("Field '{units}' of {what} holds a negative number; correct it.").format(units=col.UNITS, what=WHAT)
            )
        if find_column(rows, col.LEFT_PCT):
            length_m = length_m * (1 - numbers(rows, col.LEFT_PCT, WHAT) / 100)
        mean_m = np.where((units > 0) & (length_m > 0), length_m / np.maximum(units, 1), DEFAULT_UNIT_M)
        return units, mean_m if unit_m is None else np.full(len(rows), float(unit_m))
    unit_m = unit_m or DEFAULT_UNIT_M
    if np.isnan(length_m).any():
        feedback.warn(tr("Where a length is not known, the sample size is not checked against the units there are."))
    if not np.isnan(length_m).all():
        feedback.note(
            tr("Units of {unit_m:g} m are counted from stream length; the frame itself may hold fewer.").format(
                unit_m=unit_m
            )
        )
    return length_m / unit_m, np.full(len(rows), float(unit_m))


def _frame_units(frame: pd.DataFrame, unit_m: float | None) -> tuple[np.ndarray, np.ndarray]:
    full = flags(frame, col.FULL, WHAT)
    length_m = _length_m(frame)
    measured = full & (length_m > 0)
    usual_m = float(np.median(length_m[measured])) if measured.any() else unit_m or DEFAULT_UNIT_M
    if unit_m is not None and abs(unit_m / usual_m - 1) > UNIT_LENGTH_TOLERANCE:
        raise SurveyError(
            tr(
                "The frame's units are {usual_m:.4g} m long, not {unit_m:g} m; leave the unit length empty, or build "
                "the frame again."
            ).format(usual_m=usual_m, unit_m=unit_m)
        )
    return full.astype(float), np.where(measured, length_m, usual_m)


def _length_m(rows: pd.DataFrame) -> np.ndarray:
    """Each row's length from its fields, or else from its lines; NaN if unknown."""
    for name, metres in ((col.LENGTH_M, 1), (col.LENGTH_KM, 1000)):
        if find_column(rows, name):
            length_m = numbers(rows, name, WHAT) * metres
            return np.where(length_m >= 0, length_m, np.nan)
    if hasattr(rows, "crs") and rows.geom_type.dropna().str.endswith("LineString").all():
        return Ground(rows, WHAT).length_m(rows.geometry.to_numpy())
    return np.full(len(rows), np.nan)
