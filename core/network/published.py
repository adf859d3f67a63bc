"""What a layer's own fields say about its lines: NHDPlus, the BC Freshwater Atlas, HydroRIVERS, or our own output."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import Feedback
from ..tables.cells import as_written, each_distinct
from ..tables.fields import find_column, flags, numbers, require_column

WHAT = "the stream layer"
STREAM = "stream"
CANAL = "canal"
CONNECTOR = "connector"
LAKE_PATH = "lake_path"
PIPE = "pipe"
UNDERGROUND = "underground"
SHORE = "shore"
# The direction of flow that a layer states for a line, compared with the way the line is drawn.
WITH_DRAWING = 1
AGAINST_DRAWING = -1
NOT_STATED = 0
NAME_FIELDS = ("gnis_name", "name", "stream_name", "stream_nam", "streamname", "river_name", "river")
NO_NAME = ("", "unnamed", "unknown", "none", "null", "nan", "n/a", "na", "0", "-9999")
# The highest of the no-data codes -9998 and -9999.
NO_DATA = -9998

# NHD feature types, which are the first three digits of FCODE.
NHD_TYPES = {460: STREAM, 468: STREAM, 336: CANAL, 334: CONNECTOR, 558: LAKE_PATH, 428: PIPE, 420: UNDERGROUND}
NHD_TYPES |= {566: SHORE}
NHD_TYPE_NAMES = {"streamriver": 460, "canalditch": 336, "connector": 334, "artificialpath": 558, "pipeline": 428}
NHD_TYPE_NAMES |= {"undergroundconduit": 420, "coastline": 566, "drainageway": 468}
NHD_PERMANENCE = {46003: "intermittent", 46006: "perennial", 46007: "ephemeral"}
NHD_MINOR_PATH = 2
# A layer is taken for NHD if more than this share of its lines have an NHD type.
LEAST_NHD_SHARE = 0.5
# A field of slopes holds ratios if no more than this share of its values are above 1.
MOST_STEEP_SHARE = 0.05

# Freshwater Atlas edge types. 1250 and 1350 run down the middle of rivers mapped with two banks.
FWA_TYPES = {
    STREAM: (1000, 1050, 1100, 1150, 1250, 1350),
    LAKE_PATH: (1200, 1300, 1475),
    CONNECTOR: (1325, 1375, 1400, 1410, 1450, 6010),
    UNDERGROUND: (1425,),
    CANAL: (2000, 2300),
    SHORE: (100, 150, 1500, 1525, 1550, 1600, 1625, 1700, 1800, 1825, 1850, 1875, 1900, 1925, 1950, 1975, 2100),
}
FWA_SECONDARY_FLOW = (1100, 1150, 1300, 1350, 2300)


@dataclass
class Published:
    """Values by row of the input, in our units; NaN or None where the layer does not say.

    Attributes:
        source: The data set recognised, or "".
        feat_type: The kind of water: `STREAM`, `CANAL`, `LAKE_PATH` and so on.
        permanence: "perennial", "intermittent" or "ephemeral".
        stated_direction: `WITH_DRAWING`, `AGAINST_DRAWING` or `NOT_STATED`, from a flow field of the line itself.
        drawn_downstream: Whether the source's rule is to draw every line the way that it flows.
        minor_marks: Higher on the lesser path at a fork: 1 for the publisher's mark, 2 for our own `side_chan`.
        size: Anything that is larger on the larger channel.
        from_id, to_id: A line flows into the line whose `from_id` is its `to_id`.
        order: The publisher's stream order.
        extra: Further output fields.
    """

    name: np.ndarray
    feat_type: np.ndarray
    permanence: np.ndarray
    stated_direction: np.ndarray
    minor_marks: np.ndarray
    size: np.ndarray
    from_id: np.ndarray
    to_id: np.ndarray
    order: np.ndarray
    local_km2: np.ndarray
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


def read_published(
    layer: pd.DataFrame, name_field: str | None, area_field: str | None, feedback: Feedback
) -> Published:
    """Recognise the layer by its fields. Fields that the user chose, then our own from an earlier run, come first."""
    count = len(layer)
    is_ours = all(find_column(layer, name) for name in (col.REACH_ID, col.TO_REACH, col.STRM_NAME, col.FEAT_TYPE))
    usual_name_fields = (col.STRM_NAME, *NAME_FIELDS) if is_ours else NAME_FIELDS
    name_field = name_field or find_column(layer, *usual_name_fields)
    names = _text(require_column(layer, name_field, WHAT), NO_NAME) if name_field else np.full(count, None)
    unknown = np.full(count, np.nan)
    width = _values(layer, col.WIDTH_M, "width")
    found = Published(
        name=names,
        feat_type=np.full(count, STREAM, dtype=object),
        permanence=np.full(count, None),
        stated_direction=np.full(count, NOT_STATED),
        minor_marks=np.zeros(count, dtype=bool),
        size=width,
        from_id=unknown,
        to_id=unknown,
        order=unknown,
        local_km2=unknown,
    )
    if find_column(layer, "HYRIV_ID") and find_column(layer, "NEXT_DOWN"):
        _read_hydrorivers(layer, found)
    elif find_column(layer, "edge_type") and find_column(layer, "blue_line_key", "blue_line_", "linear_feature_id"):
        _read_freshwater_atlas(layer, found)
    elif find_column(layer, "waterway"):
        _read_openstreetmap(layer, found)
    else:
        _read_nhd(layer, found)
    if is_ours:
        _read_own(layer, found)
    elif found.source:
        feedback.note(f"The fields are those of {found.source}; feature types, no-data codes and units are read so.")
    if area_field:
        found.local_km2 = _areas(layer, area_field)
    found.extra = {name: values for name, values in found.extra.items() if pd.notna(values).any()}
    return found


def _read_hydrorivers(layer: pd.DataFrame, found: Published) -> None:
    found.source = "HydroRIVERS"
    found.drawn_downstream = True
    found.from_id = _values(layer, "HYRIV_ID")
    found.to_id = _values(layer, "NEXT_DOWN")
    found.local_km2 = _values(layer, "CATCH_SKM")
    found.order = _values(layer, "ORD_STRA")
    found.size = _values(layer, "UPLAND_SKM")


def _read_openstreetmap(layer: pd.DataFrame, found: Published) -> None:
    waterway = _text(require_column(layer, "waterway", WHAT))
    if np.isin(waterway, ("stream", "river", "canal", "drain", "ditch")).mean() <= LEAST_NHD_SHARE:
        return
    found.source = "OpenStreetMap"
    found.drawn_downstream = True
    found.feat_type[np.isin(waterway, ("canal", "drain", "ditch"))] = CANAL


def _read_freshwater_atlas(layer: pd.DataFrame, found: Published) -> None:
    found.source = "the BC Freshwater Atlas"
    edge_type = _values(layer, "edge_type")
    for feat_type, codes in FWA_TYPES.items():
        found.feat_type[np.isin(edge_type, codes)] = feat_type
    found.minor_marks = np.isin(edge_type, FWA_SECONDARY_FLOW)
    found.size = _values(layer, "stream_magnitude", "stream_mag")
    found.order = _values(layer, "stream_order", "stream_ord")
    found.extra[col.GRADIENT] = _slope_pct(layer, "gradient")


def _read_nhd(layer: pd.DataFrame, found: Published) -> None:
    fcode = _values(layer, "FCODE")
    code = np.where(fcode > 0, fcode // 100, _values(layer, "FTYPE"))
    if type_field := find_column(layer, "FTYPE"):
        number, spellings = pd.factorize(layer[type_field])
        spelt = [NHD_TYPE_NAMES.get("".join(filter(str.isalpha, str(text))).lower(), np.nan) for text in spellings]
        code = np.where(np.isnan(code), np.array([*spelt, np.nan])[number], code)
    is_plus = bool(find_column(layer, "COMID", "NHDPlusID"))
    if np.isin(code, list(NHD_TYPES)).mean() <= LEAST_NHD_SHARE and not (is_plus or find_column(layer, "Divergence")):
        return
    found.source = "NHDPlus" if is_plus else "the National Hydrography Dataset"
    for number, feat_type in NHD_TYPES.items():
        found.feat_type[code == number] = feat_type
    if water_body := find_column(layer, "WBAreaType"):
        found.feat_type[(found.feat_type == LAKE_PATH) & (_text(layer[water_body]) == "StreamRiver")] = STREAM
    found.permanence = _text(pd.Series(fcode).map(NHD_PERMANENCE))
    found.extra[col.PERMANENCE] = found.permanence
    found.drawn_downstream = True
    if flow_field := find_column(layer, "FlowDir"):
        found.stated_direction[np.isin(_text(layer[flow_field]), ("1", "With Digitized"))] = WITH_DRAWING
    found.minor_marks = _values(layer, "Divergence") == NHD_MINOR_PATH
    found.from_id = _values(layer, "FromNode")
    found.to_id = _values(layer, "ToNode")
    found.order = _values(layer, "StreamOrde", "StreamOrder")
    if is_plus:
        found.local_km2 = _values(layer, "AreaSqKM")
        found.size = _values(layer, "DivDASqKM", "StreamCalc")
        found.extra[col.GRADIENT] = _slope_pct(layer, "SLOPE")
        top_m = _values(layer, "MAXELEVSMO") / 100
        bottom_m = _values(layer, "MINELEVSMO") / 100
        found.extra |= {col.ELEV_UP: top_m, col.ELEV_DOWN: bottom_m, col.ELEV_M: (top_m + bottom_m) / 2}
    # A field of the user's own under one of our names is likelier to be measured, and is left in place.
    found.extra = {name: values for name, values in found.extra.items() if not find_column(layer, name)}


def _read_own(layer: pd.DataFrame, found: Published) -> None:
    """Our fields are already in our units and shared among cut pieces, and the user may have corrected them."""
    feat_type = _text(require_column(layer, col.FEAT_TYPE, WHAT))
    found.feat_type = np.where(pd.isna(feat_type), found.feat_type, feat_type)
    found.extra = {}
    # Our lines were turned downstream, so the publisher's flow field describes a drawing that may have changed.
    found.stated_direction = np.full(len(layer), NOT_STATED)
    if find_column(layer, col.SIDE_CHAN):
        found.minor_marks = found.minor_marks + 2 * flags(layer, col.SIDE_CHAN, WHAT)
    if find_column(layer, col.LOCAL_KM2):
        found.local_km2 = _areas(layer, col.LOCAL_KM2)


def _slope_pct(layer: pd.DataFrame, name: str) -> np.ndarray:
    """A published slope ratio in %; nothing if the values are too large for ratios, as someone has converted them."""
    ratio = np.maximum(_values(layer, name), 0)
    if (ratio > 1).sum() > MOST_STEEP_SHARE * len(ratio):
        return np.full(len(ratio), np.nan)
    return ratio * 100


def _areas(layer: pd.DataFrame, name: str) -> np.ndarray:
    area_km2 = numbers(layer, name, WHAT)
    area_km2 = np.where(area_km2 <= NO_DATA, np.nan, area_km2)
    if (area_km2 < 0).any():
        feature = layer.index[area_km2 < 0][0]
        raise SurveyError(f"Field '{name}' of {WHAT} holds a negative area at feature {feature}; correct it.")
    return area_km2


def _values(layer: pd.DataFrame, *names: str) -> np.ndarray:
    """The first of these fields that exists, as numbers. The user did not choose it, so text counts as empty."""
    name = find_column(layer, *names)
    if name is None:
        return np.full(len(layer), np.nan)
    values = pd.to_numeric(layer[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return np.where(values <= NO_DATA, np.nan, values)


def _text(values: pd.Series, blanks: tuple[str, ...] = ("",)) -> np.ndarray:
    """Trimmed text, None where it is one of `blanks`."""

    def text_or_none(value: object) -> str | None:
        text = as_written(value)
        return None if text.lower() in blanks else text

    return each_distinct(values, text_or_none).to_numpy(copy=True)
