"""`Records` to (Geo)DataFrames and back."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pandas.api.extensions import ExtensionArray

from .fields import free_name
from .records import Column, Records, batches
from .wkb import as_multipart

_DTYPES = {"bool": "boolean", "int": "Int64", "float": "float64"}
# Never numpy's own "int", which has 32 bits under numpy 1 on Windows.
_NUMPY_DTYPES = {"bool": "bool", "int": "int64", "float": "float64"}
_KINDS = {"boolean": "bool", "integer": "int", "floating": "float", "mixed-integer-float": "float", "string": "text"}
_KINDS |= {"date": "date", "datetime": "datetime", "datetime64": "datetime", "time": "time", "bytes": "bytes"}
_KINDS_OF_DTYPES = {"b": "bool", "i": "int", "u": "int", "f": "float"}
_TYPE_NAMES = ("Point", "LineString", "LineString", "Polygon", "Point", "LineString", "Polygon", "Unknown")
_FIRST_MULTI_TYPE = 4
# Older releases drop M values as they read.
_SHAPELY_KEEPS_M = shapely.geos_version >= (3, 12)


def to_frame(records: Records) -> pd.DataFrame:
    """A GeoDataFrame (a DataFrame without geometry) indexed by feature id, with nullable integers and booleans."""
    series = {name: _series(values, records.kinds[name]) for name, values in records.columns.items()}
    frame = pd.DataFrame(series) if series else pd.DataFrame(index=records.ids)
    frame.index = pd.Index(records.ids)
    if records.wkb is None:
        return frame
    if "geometry" in frame:
        frame = frame.rename(columns={"geometry": free_name("geometry", {name.lower() for name in frame.columns})})
    geometries = gpd.array.GeometryArray(_shapes(records.wkb, records.geometry_type), crs=records.crs_wkt or None)
    return gpd.GeoDataFrame(frame, geometry=geometries, copy=False)


def _shapes(wkb: list[bytes | None], geometry_type: str) -> np.ndarray:
    shapes = np.full(len(wkb), None)
    with np.errstate(invalid="ignore"):
        for rows in batches(len(wkb)):
            shapes[rows] = shapely.from_wkb(np.array(wkb[rows], dtype=object), on_invalid="ignore")
            if geometry_type.endswith("M") and _SHAPELY_KEEPS_M:
                shapes[rows] = _without_m(shapes[rows])
    return shapes


def _without_m(shapes: np.ndarray) -> np.ndarray:
    # Not by force_3d, which loses the heights of a geometry that has both.
    has_z = shapely.has_z(shapes)
    shapes[has_z] = shapely.from_wkb(shapely.to_wkb(shapes[has_z], output_dimension=3))
    shapes[~has_z] = shapely.force_2d(shapes[~has_z])
    return shapes


def _series(values: Column, kind: str) -> pd.Series:
    if isinstance(values, np.ma.MaskedArray):
        numbers = values.data.astype(_NUMPY_DTYPES[kind], copy=False)
        is_empty = np.ma.getmaskarray(values)
        if kind == "float":
            return pd.Series(np.where(is_empty, np.nan, numbers))
        return pd.Series((pd.arrays.IntegerArray if kind == "int" else pd.arrays.BooleanArray)(numbers, is_empty))
    if kind in ("int", "float") and None not in values:
        return pd.Series(np.array(values, dtype=_NUMPY_DTYPES[kind])).astype(_DTYPES[kind])
    return pd.Series(values, dtype=_DTYPES.get(kind, object))


def to_records(frame: pd.DataFrame, input_kinds: dict[str, str]) -> Records:
    """A result, ready to write. An all-empty column takes its kind from the input field of that name."""
    records = Records({}, {})
    geometry = frame.geometry if isinstance(frame, gpd.GeoDataFrame) else None
    for name in frame.columns:
        if geometry is None or name != geometry.name:
            records.kinds[name], records.columns[name] = _plain(frame[name], input_kinds.get(name, "text"))
    if geometry is not None:
        shapes = np.asarray(geometry.array)
        is_present = shapely.is_geometry(shapes) & ~shapely.is_empty(shapes)
        shapes = np.where(is_present, shapes, None)
        records.geometry_type = _geometry_type(shapes[is_present])
        records.bounds = shapely.bounds(shapes).reshape(-1, 4)
        records.wkb = []
        for rows in batches(len(shapes)):
            wkb = shapely.to_wkb(shapes[rows], output_dimension=3, flavor="iso").tolist()
            records.wkb += as_multipart(wkb) if records.geometry_type.startswith("Multi") else wkb
        records.crs_wkt = (geometry.crs.srs or geometry.crs.to_wkt()) if geometry.crs else ""
    return records


def _plain(values: pd.Series, kind_if_empty: str) -> tuple[str, Column]:
    if kind := _KINDS_OF_DTYPES.get(values.dtype.kind):
        return kind, _numbers(values.array, kind)
    objects = values.astype(object).to_numpy(copy=True)
    is_empty = pd.isna(objects)
    objects[is_empty] = None
    found = pd.api.types.infer_dtype(objects[~is_empty] if values.dtype.kind == "O" else values, skipna=True)
    if found == "empty":
        return ("text" if kind_if_empty == "other" else kind_if_empty), [None] * len(values)
    kind = _KINDS.get(found, "text")
    if kind in _DTYPES:
        return kind, _numbers(pd.Series(objects).array, kind)
    if found not in _KINDS:
        objects[~is_empty] = values[~is_empty].astype(object).map(str).to_numpy(dtype=object)
    return kind, objects


def _numbers(values: ExtensionArray, kind: str) -> np.ma.MaskedArray:
    is_empty = np.asarray(values.isna())
    numbers = np.zeros(len(values), dtype=_NUMPY_DTYPES[kind])
    numbers[~is_empty] = values[~is_empty].to_numpy(dtype=numbers.dtype)
    # Few formats hold infinity; the core flags it where it can arise.
    return np.ma.masked_array(numbers, is_empty | np.isinf(numbers))


def _geometry_type(shapes: np.ndarray) -> str:
    type_ids = np.unique(shapely.get_type_id(shapes))
    names = {_TYPE_NAMES[type_id] for type_id in type_ids}
    if len(names) != 1 or "Unknown" in names:
        return "Unknown" if names else ""
    multi = "Multi" if type_ids.max() >= _FIRST_MULTI_TYPE else ""
    return multi + names.pop() + ("Z" if shapely.has_z(shapes).any() else "")
