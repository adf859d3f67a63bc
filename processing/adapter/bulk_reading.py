"""Whole columns of a file, through GDAL's Arrow stream. Where that cannot be trusted, nothing, and QGIS reads it."""

from __future__ import annotations

import codecs
from typing import Any, NamedTuple

from osgeo import gdal, ogr

from ...core.feedback import Feedback
from ...core.survey_file.geopackage import with_names
from ...core.tables.records import Column, batches
from .records import Records

_SHAPEFILE = "ESRI Shapefile"
_DRIVERS = ["GPKG", _SHAPEFILE, "OpenFileGDB", "FlatGeobuf"]
# The numpy types that hold what QGIS would give. The two differ on time zones, on single precision and on a short
# integer that is too large, and GDAL before 3.8.3 turns most true values of a yes/no field false.
_TYPES = {"int": ("int32", "int64"), "float": ("float64",)}
# GDAL before 3.8 fails on a GeoPackage of more than about 120 fields.
_FIELDS_AT_ONCE = 100
# Every text of a batch takes the room of its longest.
_BATCH_ROWS = 8192
# GDAL reads a GeoPackage with gaps in its row keys on a second thread, and 3.10 can hand over a batch that the thread
# has not finished. This setting has it read row by row, in one thread.
_PLAIN_STREAM = "OGR_GPKG_STREAM_BASE_IMPL"


class LayerFile(NamedTuple):
    """Where a layer is saved: the file, the layer's name or number in it, and the encoding that QGIS reads it in."""

    path: str
    layer: str | int
    encoding: str

    @property
    def is_shapefile(self) -> bool:
        return self.path.lower().endswith((".shp", ".dbf"))


class _Unreadable(Exception):
    """GDAL did not give what was asked."""


def read_columns(
    file: LayerFile, kinds: dict[str, str], with_geometry: bool, count: int, feedback: Feedback
) -> Records | None:
    """The `count` features of a layer, with those of the fields in `kinds` that come through unchanged."""
    names = [name for name, kind in kinds.items() if kind in (*_TYPES, "text")]
    groups = [names[part] for part in batches(len(names), _FIELDS_AT_ONCE)] or [[]]
    records = Records({}, {})
    errors: list[str] = []
    gdal.PushErrorHandler(lambda level, number, text: errors.append(text) if level >= gdal.CE_Failure else None)
    try:
        gdal.SetThreadLocalConfigOption(_PLAIN_STREAM, "YES" if _has_gaps_in_keys(file, count) else None)
        for done, group in enumerate(groups):
            part = feedback.part(done / len(groups), (done + 1) / len(groups))
            wanted = {name: kinds[name] for name in group}
            found = _read(file, wanted, with_geometry and not done, count, errors, part)
            if not done:
                records = found
            elif (found.ids != records.ids).any():
                return None
            records.columns |= found.columns
        records.columns |= _flags(file, [name for name, kind in kinds.items() if kind == "bool"], records.ids)
    except (_Unreadable, RuntimeError, LookupError, ValueError, ImportError, SystemError):
        return None
    finally:
        gdal.SetThreadLocalConfigOption(_PLAIN_STREAM, None)
        gdal.PopErrorHandler()
    records.kinds = {name: kind for name, kind in kinds.items() if name in records.columns}
    records.columns = {name: records.columns[name] for name in records.kinds}
    return records


def _open(file: LayerFile) -> tuple[gdal.Dataset, ogr.Layer]:
    # QGIS decodes a shapefile's text itself, in an encoding that the user can change.
    dataset = gdal.OpenEx(file.path, gdal.OF_VECTOR, _DRIVERS, ["ENCODING="] if file.is_shapefile else [])
    if dataset is None or file.is_shapefile != (dataset.GetDriver().ShortName == _SHAPEFILE):
        raise _Unreadable
    layer = dataset.GetLayer(file.layer)
    if not hasattr(layer, "GetArrowStreamAsNumPy") or layer.GetLayerDefn().GetGeomFieldCount() > 1:
        raise _Unreadable
    return dataset, layer


def _has_gaps_in_keys(file: LayerFile, count: int) -> bool:
    """Whether the layer is in a GeoPackage, and may be a view or has rows not numbered from 1 to `count`."""
    dataset, layer = _open(file)
    if dataset.GetDriver().ShortName != "GPKG":
        return False
    query = (
        "SELECT (SELECT min({0}) FROM {1}) AS first, (SELECT max({0}) FROM {1}) AS last, "
        "(SELECT count(*) FROM sqlite_master WHERE type = 'view') AS views"
    )
    result = dataset.ExecuteSQL(with_names(query, layer.GetFIDColumn() or "_rowid_", layer.GetName()))
    if result is None:
        raise _Unreadable
    try:
        ends = result.GetNextFeature()
        return (ends["first"], ends["last"], ends["views"]) != (1, count, 0)
    finally:
        dataset.ReleaseResultSet(result)


def _flags(file: LayerFile, names: list[str], ids: Column) -> dict[str, Column]:
    """A GeoPackage's yes/no fields, each as one text with a digit for every row: 0, 1, or 2 for NULL."""
    import numpy as np

    if not names:
        return {}
    dataset, layer = _open(file)
    key = layer.GetFIDColumn()
    if dataset.GetDriver().ShortName != "GPKG" or not key or (np.diff(ids) <= 0).any():
        return {}
    digits = ", ".join(with_names("group_concat(ifnull(CAST({} AS INTEGER) <> 0, 2), '')", name) for name in names)
    rows = with_names("FROM (SELECT {} FROM {} ORDER BY {})", names, layer.GetName(), key)
    result = dataset.ExecuteSQL(f"SELECT {digits} {rows}")
    if result is None:
        return {}
    try:
        texts = result.GetNextFeature()
        codes = [np.frombuffer(texts.GetFieldAsBinary(place), dtype="S1") for place in range(len(names))]
    finally:
        dataset.ReleaseResultSet(result)
    if any(len(code) != len(ids) for code in codes):
        return {}
    return {name: np.ma.masked_array(code == b"1", code == b"2") for name, code in zip(names, codes)}


def _read(
    file: LayerFile, kinds: dict[str, str], with_geometry: bool, count: int, errors: list[str], feedback: Feedback
) -> Records:
    import numpy as np

    encoding = codecs.lookup(file.encoding).name if file.is_shapefile else "utf-8"
    _dataset, layer = _open(file)  # The layer lasts only as long as its dataset.
    in_file = [field.name for field in layer.schema]
    key = layer.GetFIDColumn() or "OGC_FID"
    geometry = layer.GetGeometryColumn() or "wkb_geometry"
    if key in in_file or geometry in in_file:
        raise _Unreadable
    layer.SetIgnoredFields(
        [name for name in in_file if name not in kinds] + ([] if with_geometry else ["OGR_GEOMETRY"])
    )
    # For each field, the values and where they are empty, batch by batch.
    parts: dict[str, list[tuple]] = {name: [] for name in kinds if name in in_file or name == key}
    ids = []
    wkb: list[bytes | None] = []
    n_read = 0
    try:
        stream = layer.GetArrowStreamAsNumPy([f"MAX_FEATURES_IN_BATCH={_BATCH_ROWS}"])
    except Exception as error:  # GDAL raises nothing more exact.
        raise _Unreadable from error
    with stream:
        while batch := stream.GetNextRecordBatch():
            ids.append(batch[key].astype(np.int64))
            n_read += len(ids[-1])
            if errors or n_read > count or not len(ids[-1]):
                raise _Unreadable
            for name in list(parts):
                is_empty = np.ma.getmaskarray(batch[name])
                values = _values(np.ma.getdata(batch[name]), is_empty, kinds[name], encoding)
                if values is None:
                    del parts[name]
                else:
                    parts[name].append((values, is_empty.copy()))
            if with_geometry:
                wkb += batch[geometry].tolist()
            feedback.progress(n_read / count)
    if errors or n_read != count:
        raise _Unreadable
    columns = {}
    for name in list(parts):
        whole, is_empty = map(np.concatenate, zip(*parts.pop(name)))
        columns[name] = whole if kinds[name] == "text" else np.ma.masked_array(whole, is_empty)
    return Records(columns, {}, wkb if with_geometry else None, ids=np.concatenate(ids))


def _values(data: Any, is_empty: Any, kind: str, encoding: str) -> Column | None:
    """A copy of one batch of a field, or None if its type is not that of `kind`."""
    import numpy as np

    if kind != "text":
        return data.copy() if data.dtype.name in _TYPES[kind] else None
    if data.dtype.kind == "S":
        # Neighbours mostly hold the same text, and all its repeats can share one string.
        starts = np.flatnonzero(np.append(True, data[1:] != data[:-1]))
        raw = data[starts].tolist()
        decoded = {text: text.decode(encoding) for text in set(raw)}
        texts = np.repeat(np.array(list(map(decoded.get, raw)), dtype=object), np.diff(starts, append=len(data)))
    elif encoding == "utf-8" and all(isinstance(text, str) for text in data[~is_empty]):
        texts = data.astype(object)
    else:
        return None
    texts[is_empty] = None
    return texts
