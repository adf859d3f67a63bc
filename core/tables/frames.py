"""`Records` to (Geo)DataFrames and back."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .fields import free_name
from .records import Records

_DTYPES = {"bool": "boolean", "int": "Int64", "float": "float64"}
# Never numpy's own "int", which has 32 bits under numpy 1 on Windows.
_NUMPY_DTYPES = {"bool": "bool", "int": "int64", "float": "float64"}
_KINDS = {"boolean": "bool", "integer": "int", "floating": "float", "mixed-integer-float": "float", "string": "text"}
_KINDS |= {"date": "date", "datetime": "datetime", "datetime64": "datetime", "time": "time", "bytes": "bytes"}
_TYPE_NAMES = ("Point", "LineString", "LineString", "Polygon", "Point", "LineString", "Polygon", "Unknown")
_FIRST_MULTI_TYPE = 4


def to_frame(records: Records) -> pd.DataFrame:
    """A GeoDataFrame (a DataFrame without geometry) indexed by feature id, with nullable integers and booleans."""
    frame = pd.DataFrame({name: _series(values, records.kinds[name]) for name, values in records.columns.items()})
    frame = frame.set_axis(records.ids) if len(frame.columns) else pd.DataFrame(index=records.ids)
    if records.wkb is None:
        return frame
    frame = frame.rename(columns={"geometry": free_name("geometry", {name.lower() for name in frame.columns})})
    wkb = np.array(records.wkb, dtype=object)
    with np.errstate(invalid="ignore"):
        geometries = shapely.from_wkb(wkb, on_invalid="ignore")
    return gpd.GeoDataFrame(frame, geometry=gpd.array.from_shapely(geometries), crs=records.crs_wkt or None)


def _series(values: list, kind: str) -> pd.Series:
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
        shapes = geometry.to_numpy()
        shapes = np.where(shapely.is_empty(shapes), None, shapes)
        records.geometry_type = _geometry_type(shapes[~shapely.is_missing(shapes)])
        records.wkb = shapely.to_wkb(shapes, output_dimension=3, flavor="iso").tolist()
        records.crs_wkt = (geometry.crs.srs or geometry.crs.to_wkt()) if geometry.crs else ""
    return records


def _plain(values: pd.Series, kind_if_empty: str) -> tuple[str, list]:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    empty = values.isna().to_numpy()
    found = pd.api.types.infer_dtype(values[~empty] if values.dtype == object else values, skipna=True)
    if found == "empty":
        return ("text" if kind_if_empty == "other" else kind_if_empty), [None] * len(values)
    kind = _KINDS.get(found, "text")
    plain = np.full(len(values), None)
    known = values[~empty]
    if kind in _DTYPES:
        plain[~empty] = known.to_numpy(dtype=_NUMPY_DTYPES[kind])
        if kind == "float":  # Few formats hold infinity; the core flags it where it can arise.
            plain[np.flatnonzero(~empty)[np.isinf(known.to_numpy(dtype=float))]] = None
    else:
        plain[~empty] = (known if found in _KINDS else known.map(str)).to_numpy(dtype=object)
    return kind, plain.tolist()


def _geometry_type(shapes: np.ndarray) -> str:
    type_ids = np.unique(shapely.get_type_id(shapes))
    names = {_TYPE_NAMES[type_id] for type_id in type_ids}
    if len(names) != 1 or "Unknown" in names:
        return "Unknown" if names else ""
    multi = "Multi" if type_ids.max() >= _FIRST_MULTI_TYPE else ""
    return multi + names.pop() + ("Z" if shapely.has_z(shapes).any() else "")
