"""A frame read back for drawing: its full units in a fixed order, and the groups they fall in."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...edited_frame import share_remaining
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...ground import Ground
from ...tables.fields import find_column, flags, numbers, optional_text, require_column
from ...tables.labels import NO_CLASS, NO_STRATUM, UNSTRATIFIED
from ...text import tr
from ..unit_classes import field_classes

WHAT = tr("the frame")
REMEDY = tr("run Build sampling frame first and use its output")
# From here on, a float cannot hold every whole number.
_EXACT_FLOAT_LIMIT = 2**53


def unit_ends(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """x, y of the lower and the upper end of lines drawn downstream. Another shape has a point on it, and NaN."""
    is_line = shapely.get_dimensions(shapes) == 1
    xy, owner = shapely.get_coordinates(np.where(is_line, shapes, shapely.point_on_surface(shapes)), return_index=True)
    first = np.diff(owner, prepend=-1) != 0
    last = np.diff(owner, append=-1) != 0
    lower, upper = np.full((2, len(shapes), 2), np.nan)
    lower[owner[last]] = xy[last]
    upper[owner[first]] = xy[first]
    upper[~is_line] = np.nan
    return lower, upper


class Candidates:
    """The units of a frame sorted by `unit_id`, so that nothing depends on the order of its rows.

    Attributes:
        frame: The frame as given.
        rows: Each unit's row position in it.
        ids: Each unit's `unit_id`, as an integer if all are, otherwise as text.
        full: Whether a unit can be drawn.
        geometries: Each unit's shape, or None. A surveyed list may be a plain table.
        ground: Measures in the frame's CRS; None if no unit has a shape.
        xy: The centre of each unit's bounding box on a plane in metres, or else its place in the list.
    """

    def __init__(self, frame: pd.DataFrame, feedback: Feedback, is_as_built: bool = False) -> None:
        if not len(frame):
            raise SurveyError(tr("The frame has no units; choose a layer that has some."))
        self.frame = frame
        if self.has(col.INCL_PROB) and self.has(col.ROLE):
            feedback.warn(tr("The input is a sample, not a frame; the new weights will stand for its sites alone."))
        ids = _unit_ids(frame)
        self.rows = np.argsort(ids, kind="stable")
        self.ids = ids[self.rows]
        repeated = np.flatnonzero(self.ids[1:] == self.ids[:-1])
        if len(repeated):
            raise SurveyError(
                tr("The frame holds unit_id {ids} twice; {remedy}.").format(ids=self.ids[repeated[0]], remedy=REMEDY)
            )
        self.full = flags(frame, col.FULL, WHAT, REMEDY)[self.rows]
        if not self.full.any():
            raise SurveyError(tr("The frame has no full-length unit to draw; build it again with shorter units."))
        has_shapes = isinstance(frame, gpd.GeoDataFrame)
        self.geometries = frame.geometry.to_numpy()[self.rows] if has_shapes else np.full(len(frame), None)
        bounds = shapely.bounds(self.geometries)
        placed = np.isfinite(bounds).all(axis=1)
        self.ground = Ground(frame, WHAT) if placed.any() else None
        self.length_m = self._lengths_m(feedback)
        self._built_full = self.full
        if not is_as_built:
            self._set_aside_edited(feedback)
        if self.ground is not None and placed[self.full].all():
            self.xy = self.ground.plane_xy((bounds[:, :2] + bounds[:, 2:]) / 2)
            is_lost = self._built_full & ~np.isfinite(self.xy).all(axis=1)
            self.refuse(is_lost, tr("lies outside the frame's CRS; correct it"))
            return
        if self.ground is not None:
            feedback.warn(
                tr("These units of the frame have no geometry: {ids}.").format(
                    ids=some_of(self.ids[self.full & ~placed])
                )
            )
        feedback.note(tr("With no map of all the units, sites are spread along the order of unit_id."))
        self.xy = np.column_stack([np.arange(len(frame)), np.zeros(len(frame))])

    def _lengths_m(self, feedback: Feedback) -> np.ndarray:
        """From the field, else from the lines; NaN throughout if a full unit's is unknown."""
        length_m = self.numbers(col.LENGTH_M) if self.has(col.LENGTH_M) else np.full(len(self.ids), np.nan)
        self.refuse((length_m < 0) | np.isinf(length_m), tr("has an impossible length_m; correct it"))
        unknown = np.flatnonzero(np.isnan(length_m))
        lines = unknown[shapely.get_dimensions(self.geometries[unknown]) == 1]
        if self.ground is not None:
            length_m[lines] = self.ground.length_m(self.geometries[lines])
        if (length_m[self.full] > 0).all():
            return np.nan_to_num(length_m)
        feedback.note(tr("Not every unit has a length, so each stratum is measured by its number of units."))
        return np.full(len(length_m), np.nan)

    def _set_aside_edited(self, feedback: Feedback) -> None:
        """A unit that was clipped or reshaped is not the length that it claims, so it becomes a leftover."""
        by_row = np.argsort(self.rows)
        share = share_remaining(self.frame, self.length_m[by_row], self.full[by_row], feedback, self.ground)[self.rows]
        self.full = self.full & (share == 1)
        self.length_m = self.length_m * share

    @cached_property
    def plane_shapes(self) -> np.ndarray:
        """The geometries on the plane of `xy`."""
        return self.geometries if self.ground is None else self.ground.to_plane(self.geometries)

    def has(self, name: str) -> bool:
        """Whether the frame has a field."""
        return find_column(self.frame, name) is not None

    def numbers(self, name: str) -> np.ndarray:
        """A numeric field, unit by unit."""
        return numbers(self.frame, name, WHAT)[self.rows]

    def codes(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's position among the names in a field, and those names. An empty stratum has a name too."""
        codes, names = field_classes(self.frame, name)
        if name != col.STRATUM:
            blank = ""
        elif names:
            blank = NO_STRATUM
        else:
            blank = UNSTRATIFIED
        names = names if blank in names else [*names, blank]
        return np.where(codes == NO_CLASS, names.index(blank), codes)[self.rows], np.array(names, dtype=object)

    def positions(self, table: pd.DataFrame, field: str) -> np.ndarray:
        """Where the units named in a field of `table` are; -1 for none."""
        if self.ids.dtype == object:
            return pd.Index(self.ids).get_indexer(optional_text(table, field))
        wanted = pd.to_numeric(require_column(table, field, WHAT), errors="coerce")
        return pd.Index(self.ids.astype(float)).get_indexer(wanted.to_numpy(dtype=float, na_value=np.nan))

    def sizes(self, field: str | None) -> np.ndarray:
        """What each unit's chance is proportional to."""
        if field is None:
            return np.ones(len(self.ids))
        sizes = self.numbers(field)
        self.refuse(
            self.full & ~(np.isfinite(sizes) & (sizes > 0)),
            tr(
                "has no number above 0 in '{field}' and could never be drawn; give it one or exclude it from the frame"
            ).format(field=field),
        )
        return sizes

    def along_network(self) -> np.ndarray:
        """Each unit's rank when every stream is walked from mouth to source, one stream after another.

        Each bank is walked apart, or an even step would always land on the same one.
        """
        keys = [self.codes(name)[0] for name in (col.STREAM_ID, col.NETWORK_ID, col.BANK)]
        if self.has(col.STREAM_ID) and self.has(col.OUTLET_M):
            keys.insert(0, self.numbers(col.OUTLET_M).round(2))
        return np.argsort(np.lexsort(keys))

    def checksum(self) -> str:
        """Eight characters that differ between frames whose full units differ in number, order or place."""
        return f"{zlib.crc32(np.round(self.xy[self._built_full]).astype('<i8').tobytes()):08x}"

    def refuse(self, bad: np.ndarray, fault: str) -> None:
        """An error naming the first unit where `bad` holds."""
        if bad.any():
            raise SurveyError(tr("Unit {unit} of the frame {fault}.").format(unit=self.ids[bad][0], fault=fault))


def _unit_ids(frame: gpd.GeoDataFrame) -> np.ndarray:
    given = require_column(frame, col.UNIT_ID, WHAT, REMEDY)
    values = pd.to_numeric(given, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if ((values >= 0) & (values < _EXACT_FLOAT_LIMIT) & (values == np.floor(values))).all():
        return values.astype(np.int64)
    text = optional_text(frame, col.UNIT_ID)
    if (text == "").any():
        raise SurveyError(
            tr("Feature {feature} of the frame has no unit_id; {remedy}.").format(
                feature=frame.index[text == ""][0], remedy=REMEDY
            )
        )
    return text


@dataclass(frozen=True)
class Groups:
    """The parts of the frame that are drawn from separately: strata, patches, both, or the whole.

    Attributes:
        keys: The fields that make a group.
        of_unit: Each unit's group.
        table: A row a group: `draw_group`, the keys as text, `length_km` (leftovers included), full `units`.
    """

    keys: tuple[str, ...]
    of_unit: np.ndarray
    table: pd.DataFrame

    def count(self, units: np.ndarray) -> np.ndarray:
        """How many of these units each group holds."""
        return np.bincount(self.of_unit[units], minlength=len(self.table))

    @property
    def outside(self) -> np.ndarray:
        """Whether each group is water in no patch, which a draw by patch leaves out."""
        if col.PATCH_ID not in self.keys:
            return np.zeros(len(self.table), dtype=bool)
        return (self.table[col.PATCH_ID] == "").to_numpy()

    @property
    def extents(self) -> np.ndarray:
        """Each group's length, or where lengths are not known its units."""
        return self.table[col.LENGTH_KM].fillna(self.table[col.UNITS]).to_numpy()

    @property
    def titles(self) -> np.ndarray:
        """Each group's name for messages."""
        names = self.table[col.DRAW_GROUP].to_numpy(dtype=object)
        if self.keys == (col.STRATUM,):
            return np.array([tr("stratum '{name}'").format(name=name) for name in names], dtype=object)
        return names if self.keys else np.array([tr("the frame")], dtype=object)


def group_units(units: Candidates, keys: tuple[str, ...]) -> Groups:
    """Group the units by the fields `keys`."""
    coded = {key: units.codes(key) for key in keys}
    combined = np.zeros(len(units.ids), dtype=np.int64)
    for codes, names in coded.values():
        combined = combined * len(names) + codes
    _, first, of_unit = np.unique(combined, return_index=True, return_inverse=True)
    table = pd.DataFrame({key: names[codes[first]] for key, (codes, names) in coded.items()}, index=range(len(first)))
    table.insert(0, col.DRAW_GROUP, [_group_name(dict(zip(keys, row))) for row in table.to_numpy()])
    # Rounded to the millimetre, so that a tie between strata falls the same way after a shapefile round trip.
    table[col.LENGTH_KM] = np.bincount(of_unit, weights=units.length_m).round(3) / 1000
    table[col.UNITS] = np.bincount(of_unit[units.full], minlength=len(first))
    groups = Groups(keys, of_unit, table)
    if groups.outside.all():
        raise SurveyError(tr("No unit of the frame has a patch_id; build the frame from patches, or draw by stratum."))
    return groups


def _group_name(key_values: dict[str, str]) -> str:
    stratum = key_values.get(col.STRATUM, UNSTRATIFIED)
    if col.PATCH_ID not in key_values:
        return stratum
    patch = f"patch {key_values[col.PATCH_ID]}" if key_values[col.PATCH_ID] else "no patch"
    return f"{patch}, stratum {stratum}" if col.STRATUM in key_values else patch
