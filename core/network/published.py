"""What a layer's own fields say about its lines, by the table of sources, the user's codes or our own output."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import Feedback
from ..tables.cells import group_numbers
from ..tables.fields import column_of_flags, find_column, flags, numbers, require_column
from ..text import tr
from .sources import water_codes
from .sources.areas import Areas, drainage_fields
from .sources.attributes import NO_DATA, Attributes, as_numbers, as_text, id_numbers
from .sources.entries import DIRECTION, DRAWN, MINOR, NO_OWN_CODES, UNITS, OwnCodes, Source
from .sources.kinds import (
    AGAINST_DRAWING,
    CANAL,
    CONNECTOR,
    DIRECTIONS,
    LAKE_OR_RIVER,
    LAKE_PATH,
    NOT_STATED,
    NOT_WATER,
    PIPE,
    SHORE,
    STREAM,
    UNDERGROUND,
    WITH_DRAWING,
)
from .sources.open_water import wide_rivers
from .sources.recognise import recognise, with_tables
from .sources.water_codes import WHAT
from .tree import FlowTree

__all__ = [
    "AGAINST_DRAWING",
    "CANAL",
    "CONNECTOR",
    "LAKE_PATH",
    "NOT_STATED",
    "PIPE",
    "SHORE",
    "STREAM",
    "UNDERGROUND",
    "WHAT",
    "WITH_DRAWING",
    "Published",
    "reach_fields",
    "read_published",
]

NAME_FIELDS = ("gnis_name", "name", "stream_name", "stream_nam", "streamname", "river_name", "river")
NO_NAME = ("", "unnamed", "unknown", "none", "null", "nan", "n/a", "na", "0", "-9999", "unk", "n_a", "nr")
# A field of slopes holds ratios if no more than this share of its values are above 1.
MOST_STEEP_SHARE = 0.05
_HEIGHTS = (col.ELEV_UP, col.ELEV_DOWN, col.ELEV_M)


@dataclass
class Published:
    """Values by row of the input, in our units; NaN or None where the layer does not say.

    Attributes:
        source: The data set recognised, or "".
        feat_type: The kind of water: `STREAM`, `CANAL`, `LAKE_PATH` and so on.
        type_doubt: Whether the line is a path of which the source does not say if it is in a lake or a wide river.
        waterbody: The same number for the paths through one lake or wide river.
        permanence: "perennial", "intermittent" or "ephemeral".
        stated_direction: `WITH_DRAWING`, `AGAINST_DRAWING` or `NOT_STATED`, from a flow field of the line itself.
        drawn_downstream: Whether the source's rule is to draw every line the way that it flows.
        minor_marks: Higher on the lesser path at a fork: 1 for the publisher's mark, 2 for our own `side_chan`.
        size: Anything that is larger on the larger channel.
        from_id, to_id: A line flows into the line whose `from_id` is its `to_id`.
        order: The publisher's stream order.
        areas: Catchment and drainage areas.
        extra: Further output fields.
    """

    name: np.ndarray
    feat_type: np.ndarray
    type_doubt: np.ndarray
    waterbody: np.ndarray
    permanence: np.ndarray
    stated_direction: np.ndarray
    minor_marks: np.ndarray
    size: np.ndarray
    from_id: np.ndarray
    to_id: np.ndarray
    order: np.ndarray
    areas: Areas
    source: str = ""
    drawn_downstream: bool = False
    extra: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def name_code(self) -> np.ndarray:
        """A number for each name; -1 for none."""
        return pd.factorize(self.name)[0]

    @property
    def is_artificial(self) -> np.ndarray:
        """Canals and pipes, which may well carry water away from a stream."""
        return (self.feat_type == CANAL) | (self.feat_type == PIPE)

    @property
    def carries_no_flow(self) -> np.ndarray:
        """Shores, dams and other lines that are not channels."""
        return (self.feat_type == SHORE) | (self.feat_type == NOT_WATER)


def read_published(
    layer: pd.DataFrame,
    name_field: str | None,
    area_field: str | None,
    feedback: Feedback,
    own: OwnCodes = NO_OWN_CODES,
) -> Published:
    """Recognise the layer by its fields. Fields that the user chose, then our own from an earlier run, come first."""
    is_ours = all(find_column(layer, name) for name in (col.REACH_ID, col.TO_REACH, col.STRM_NAME, col.FEAT_TYPE))
    source = recognise(layer, own)
    if source.name and not is_ours:
        feedback.note(
            tr("The fields are those of {name}; feature types, no-data codes and units are read so.").format(
                name=source.name
            )
        )
    attributes = Attributes(with_tables(layer, source, own, feedback), source)
    found = _read_source(attributes, source, feedback)
    if is_ours:
        _read_own(layer, found)
    elif own.field is None and pd.isna(found.permanence).all():
        found.permanence = water_codes.permanence_in_words(layer, feedback)
    found.feat_type, found.permanence = water_codes.by_own_codes(
        layer, own, found.feat_type, found.permanence, feedback
    )
    # A field of the user's own under our name is left in place, unless they have said what its values mean.
    if own.field or own.sources is not None or not find_column(layer, col.PERMANENCE):
        found.extra[col.PERMANENCE] = found.permanence
    if name_field:
        found.name = as_text(require_column(layer, name_field, WHAT), NO_NAME)
    if area_field:
        found.areas = _chosen_areas(attributes, source, area_field, feedback)
    found.extra = {name: values for name, values in found.extra.items() if pd.notna(values).any()}
    return found


def _read_source(attributes: Attributes, source: Source, feedback: Feedback) -> Published:
    layer = attributes.layer
    empty = pd.Series(np.nan, index=layer.index)

    def column(role: str, *usual_names: str) -> pd.Series:
        values = attributes.first(source.of(role))
        if values is not None:
            return values
        usual = find_column(layer, *usual_names)
        return layer[usual] if usual else empty

    stated_direction = np.full(len(layer), NOT_STATED)
    for rule in source.of(DIRECTION):
        stated_direction[attributes.matches(rule)] = DIRECTIONS[rule.means]
    minor_marks = np.zeros(len(layer), dtype=bool)
    for rule in source.of(MINOR):
        minor_marks |= attributes.matches(rule)
    feat_type = water_codes.feature_types(attributes, source, feedback)
    type_doubt = feat_type == LAKE_OR_RIVER
    from_id, to_id = id_numbers(column("from_id"), column("to_id"))
    areas = _areas(attributes, source, _measure(attributes, source, "local_area"))
    size = as_numbers(column("size", col.WIDTH_M, "width"))
    return Published(
        name=as_text(column("name", *NAME_FIELDS), NO_NAME),
        feat_type=np.where(type_doubt, LAKE_PATH, feat_type),
        type_doubt=type_doubt,
        waterbody=id_numbers(column("waterbody"))[0],
        permanence=water_codes.stated_permanence(attributes, source),
        stated_direction=stated_direction,
        minor_marks=minor_marks,
        size=areas.total_km2 if np.isnan(size).all() else size,
        from_id=from_id,
        to_id=to_id,
        order=as_numbers(column("order")),
        areas=areas,
        source=source.name,
        drawn_downstream=bool(source.of(DRAWN)),
        extra=_slope_and_heights(attributes, source),
    )


def _measure(attributes: Attributes, source: Source, role: str) -> np.ndarray:
    """A measured field in our units."""
    for rule in reversed(source.of(role)):
        if (values := attributes.first([rule])) is not None:
            amounts = as_numbers(values)
            # Someone has turned such slopes into percentages, or degrees.
            if rule.means == "ratio" and (amounts > 1).sum() > MOST_STEEP_SHARE * len(amounts):
                break
            return amounts * UNITS[role][rule.means]
    return np.full(len(attributes.layer), np.nan)


def _slope_and_heights(attributes: Attributes, source: Source) -> dict[str, np.ndarray]:
    top_m = _measure(attributes, source, "elev_up")
    bottom_m = _measure(attributes, source, "elev_down")
    fields = {
        col.GRADIENT: np.maximum(_measure(attributes, source, "gradient"), 0),
        col.ELEV_UP: top_m,
        col.ELEV_DOWN: bottom_m,
        col.ELEV_M: (top_m + bottom_m) / 2,
    }
    # A field of the user's own under one of our names is likelier to be measured, and is left in place.
    the_sources = {name.lower() for rule in source.rules for name in rule.names}
    return {name: fields[name] for name in fields if name in the_sources or not find_column(attributes.layer, name)}


def _areas(attributes: Attributes, source: Source, local_km2: np.ndarray) -> Areas:
    """Lines are pieces of one feature if they repeat both its id and its areas."""
    total_km2 = _measure(attributes, source, "total_area")
    feature = np.arange(len(local_km2))
    if (ids := attributes.first(source.of("id"))) is not None:
        number = id_numbers(ids)[0]
        number = np.where(np.isnan(number), -1 - feature, number)
        feature = group_numbers([pd.Series(values) for values in (number, local_km2, total_km2)])
    return Areas(feature, np.where(local_km2 < 0, np.nan, local_km2), total_km2)


def _chosen_areas(attributes: Attributes, source: Source, name: str, feedback: Feedback) -> Areas:
    """Areas from the user's field, which overrule the source's totals unless the field is one of the source's."""
    layer = attributes.layer
    local_km2 = _area_field(layer, name)
    for rule in (*source.of("local_area"), *source.of("total_area")):
        if any(values.name == find_column(layer, name) for values in attributes.each(rule.names)):
            return _areas(attributes, source, _measure(attributes, source, "local_area"))
    feature = _areas(attributes, source, local_km2).feature
    repeats = (np.bincount(feature)[feature] > 1) & (local_km2 > 0)
    if repeats.any() and name.lower() != col.LOCAL_KM2:
        feedback.warn(
            tr(
                "{n_lines:,} lines repeat both the id and the '{name}' of another line, and each is counted. If they "
                "are pieces of one feature, share its area among them."
            ).format(n_lines=repeats.sum(), name=name)
        )
    return Areas(np.arange(len(layer)), local_km2, np.full(len(layer), np.nan))


def _read_own(layer: pd.DataFrame, found: Published) -> None:
    """Our fields are already in our units and shared among cut pieces, and the user may have corrected them."""
    found.name = as_text(require_column(layer, col.STRM_NAME, WHAT), NO_NAME)
    feat_type = as_text(require_column(layer, col.FEAT_TYPE, WHAT))
    found.feat_type = np.where(pd.isna(feat_type), found.feat_type, feat_type)
    has_doubt = column_of_flags(layer, col.TYPE_DOUBT)
    found.type_doubt = flags(layer, col.TYPE_DOUBT, WHAT) if has_doubt else found.type_doubt & (feat_type == LAKE_PATH)
    found.extra = {}
    # Our lines were turned downstream, so the publisher's flow field describes a drawing that may have changed.
    found.stated_direction = np.full(len(layer), NOT_STATED)
    if find_column(layer, col.SIDE_CHAN):
        found.minor_marks = found.minor_marks + 2 * flags(layer, col.SIDE_CHAN, WHAT)
    if find_column(layer, col.LOCAL_KM2):
        found.areas = found.areas._replace(local_km2=_area_field(layer, col.LOCAL_KM2), is_shared=True)


def _area_field(layer: pd.DataFrame, name: str) -> np.ndarray:
    area_km2 = numbers(layer, name, WHAT)
    area_km2 = np.where(area_km2 <= NO_DATA, np.nan, area_km2)
    if (area_km2 < 0).any():
        feature = layer.index[area_km2 < 0][0]
        raise SurveyError(
            tr("Field '{name}' of {what} holds a negative area at feature {feature}; correct it.").format(
                name=name, what=WHAT, feature=feature
            )
        )
    return area_km2


def reach_fields(
    published: Published, row: np.ndarray, is_path: np.ndarray, length_m: np.ndarray, tree: FlowTree, feedback: Feedback
) -> dict[str, np.ndarray]:
    """The output fields of reaches that come from the input's rows `row`; `is_path` if we added them in a lake."""
    in_doubt = published.type_doubt[row] & ~is_path
    is_river = wide_rivers(in_doubt, published.waterbody[row], length_m, tree)
    fields = {col.STRM_NAME: published.name[row], col.FEAT_TYPE: np.where(is_river, STREAM, published.feat_type[row])}
    fields[col.FEAT_TYPE][is_path] = LAKE_PATH
    if in_doubt.any():
        fields[col.TYPE_DOUBT] = in_doubt
    if published.source:
        fields[col.HYDRO_SRC] = np.full(len(row), published.source, dtype=object)
    # The heights of a whole feature's ends are not those of its pieces.
    feature = published.areas.feature[row]
    is_piece = (np.bincount(feature, ~is_path)[feature] > 1) | is_path
    for name, values in published.extra.items():
        fields[name] = np.where(is_piece, np.nan, values[row]) if name in _HEIGHTS else values[row]
    if col.GRADIENT in fields:
        fields[col.GRADIENT] = np.where(is_path, np.nan, fields[col.GRADIENT])
    return fields | drainage_fields(published.areas, row, np.where(is_path, 0, length_m), tree, feedback)
