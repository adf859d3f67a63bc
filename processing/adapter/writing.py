"""`Records` to QGIS features, and to files."""

from __future__ import annotations

from dataclasses import replace
from itertools import repeat
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QByteArray

from ...core.columns.registry import SHAPEFILE_NAME_LIMIT
from ...core.errors import SurveyError
from ...core.feedback import Feedback, some_of
from ...core.spelling import FORMULA_START
from ...core.survey_file.geopackage import has_rtree, transaction
from ...core.tables.records import as_list
from ..text import tr
from .crs import make_crs
from .fields import make_field, to_qt
from .reading import REPORT_EVERY
from .records import Records

SHAPEFILE_TEXT_BYTES = 254
FLOAT_DIGITS = 15


def schema(records: Records) -> tuple[QgsFields, QgsWkbTypes.Type, QgsCoordinateReferenceSystem]:
    """Fields, geometry type and CRS of the layer that will hold `records`."""
    fields = QgsFields()
    for name, kind in records.kinds.items():
        fields.append(make_field(name, kind))
    wkb_type = QgsWkbTypes.Type.NoGeometry if records.wkb is None else QgsWkbTypes.parseType(records.geometry_type)
    return fields, wkb_type, make_crs(records.crs_wkt)


def fill(sink: QgsFeatureSink, records: Records, feedback: Feedback) -> None:
    """Add every row to `sink`."""
    columns = [to_qt(as_list(values), records.kinds[name]) for name, values in records.columns.items()]
    feature = QgsFeature(schema(records)[0])
    geometry = QgsGeometry()
    rows = zip(*columns) if columns else repeat((), len(records))
    for done, (row, wkb) in enumerate(zip(rows, records.wkb or repeat(None))):
        if done % REPORT_EVERY == 0:
            feedback.progress(done / len(records))
        feature.setAttributes(list(row))
        if wkb is None:
            feature.clearGeometry()
        else:
            geometry.fromWkb(QByteArray(wkb))
            feature.setGeometry(geometry)
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            text = tr("Row {0} of the result cannot be written ({1}); choose a GeoPackage in a folder with room.")
            raise SurveyError(text.format(done + 1, " ".join(sink.lastError().split())))


def write_file(records: Records, path: Path, layer_name: str, feedback: Feedback) -> None:
    """Write `records` as a new file of the format that its ending names, or as one more layer of a GeoPackage."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    if not options.driverName:
        raise SurveyError(tr("QGIS cannot write '{0}' files; end the name in .gpkg.").format(path.suffix))
    records = _with_distinct_names(records, path, feedback)
    options.layerName = layer_name
    options.fileEncoding = "UTF-8"
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
    is_geopackage = options.driverName == "GPKG"
    if is_geopackage:
        options.layerOptions = [*_free_geopackage_names(records), f"SPATIAL_INDEX={'YES' if has_rtree() else 'NO'}"]
        if path.exists():
            options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    elif options.driverName == "ESRI Shapefile":
        records = _fit_for_shapefile(records.with_lists(), path, feedback)
    elif options.driverName == "CSV":
        # Without a byte-order mark, Excel takes the text to be in the computer's own code page.
        options.layerOptions = [*(text for text in options.layerOptions if "WRITE_BOM" not in text), "WRITE_BOM=YES"]
        records = _without_formulas(records.with_lists())
    fields, *geometry = schema(records)
    if options.driverName == "ESRI Shapefile":
        fields = _sized_fields(records)
    writer = QgsVectorFileWriter.create(str(path), fields, *geometry, QgsCoordinateTransformContext(), options)
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            text = tr("{0} cannot be written ({1}); choose another name or a GeoPackage.")
            raise SurveyError(text.format(path.name, " ".join(writer.errorMessage().split())))
        if not is_geopackage:
            fill(writer, records, feedback)
    finally:
        sip.delete(writer)  # Closes the file now, even while a traceback still refers to the writer.
    if is_geopackage:
        # QGIS has made the layer, with its CRS and field types. The rows go in far faster through SQLite.
        with transaction(path, write=True, create=True) as store:
            store.fill(layer_name, records, feedback)
            feedback.progress(1)
        feedback.progress(1)  # Saving millions of rows, and styling them, each take a second or two.


def _with_distinct_names(records: Records, path: Path, feedback: Feedback) -> Records:
    """Files ignore letter case in field names, so of OpenStreetMap's `fixme` and `FIXME` the second is renamed."""
    from ...core.tables.fields import free_name

    taken = {name.lower() for name in records.columns}
    seen = set()
    names = {}
    for name in records.columns:
        names[name] = free_name(name, taken) if name.lower() in seen else name
        seen.add(name.lower())
        taken.add(names[name].lower())
    if changed := [tr("{name} to {new}").format(name=name, new=new) for name, new in names.items() if name != new]:
        text = tr("{0} cannot hold fields whose names differ only in letter case, so it renames {1}.")
        feedback.warn(text.format(path.name, some_of(changed)))
    return _renamed(records, names)


def _renamed(records: Records, names: dict[str, str]) -> Records:
    columns = {names[name]: values for name, values in records.columns.items()}
    return replace(records, columns=columns, kinds={names[name]: kind for name, kind in records.kinds.items()})


def _without_formulas(records: Records) -> Records:
    """With an apostrophe before each text that a spreadsheet would run. Our readers take it off again."""

    def guarded(text: str) -> str:
        return f"'{text}" if text and FORMULA_START.match(text) else text

    columns = {
        guarded(name): list(map(guarded, values)) if records.kinds[name] == "text" else values
        for name, values in records.columns.items()
    }
    return replace(records, columns=columns, kinds={guarded(name): kind for name, kind in records.kinds.items()})


def _free_geopackage_names(records: Records) -> list[str]:
    """Names for the row key and the geometry that no field has: a user's `fid` may repeat, and stays data."""
    taken = {name.lower() for name in records.columns}
    key = next(name for name in ("fid", "ogc_fid", "row_key") if name not in taken)
    geometry = next(name for name in ("geom", "geometry", "row_geom") if name not in taken)
    return [f"FID={key}", f"GEOMETRY_NAME={geometry}"]


def _sized_fields(records: Records) -> QgsFields:
    """Fields as wide as their values: the default wastes 254 bytes on each text, and overflows at 9 digits."""
    fields = QgsFields()
    for name, kind in records.kinds.items():
        field = make_field(name, kind)
        values = list(filter(None, records.columns[name]))
        if kind == "text":
            field.setLength(min(max(32, *(len(text.encode()) for text in {"", *values})), SHAPEFILE_TEXT_BYTES))
        elif kind == "int":  # Other programs read a whole number wider than 18 as a decimal.
            field.setLength(max(9, len(str(max(map(abs, values), default=0))) + 1))
        elif kind == "float":
            whole_digits = len(f"{max(map(abs, values), default=0):.0f}")
            field.setLength(17 + whole_digits)
            # QGIS rounds to the precision in floats, which changes a long id if more digits are asked for.
            tried = range(max(FLOAT_DIGITS - whole_digits, 0), FLOAT_DIGITS)
            enough = (decimals for decimals in tried if all(round(value, decimals) == value for value in values))
            field.setPrecision(next(enough, FLOAT_DIGITS))
        fields.append(field)
    return fields


def _fit_for_shapefile(records: Records, path: Path, feedback: Feedback) -> Records:
    """With long field names cut. Left to the driver, a user's `network_id_old` would take the name of our field."""
    from ...core.tables.fields import free_name

    names = {name: name for name in records.columns}
    taken = {name.lower() for name in names}
    for name in [name for name in names if len(name.encode()) > SHAPEFILE_NAME_LIMIT]:
        short = name.encode()[:SHAPEFILE_NAME_LIMIT].decode(errors="ignore")
        names[name] = free_name(name.encode()[:7].decode(errors="ignore"), taken) if short.lower() in taken else short
        taken.add(names[name].lower())
    if changed := [
        tr("{name} to {short}").format(name=name, short=short) for name, short in names.items() if name != short
    ]:
        feedback.warn(tr("{0} shortens these field names: {1}.").format(path.name, some_of(changed)))
    long_texts = [
        name
        for name, values in records.columns.items()
        if records.kinds[name] == "text" and any(text and len(text.encode()) > SHAPEFILE_TEXT_BYTES for text in values)
    ]
    if long_texts:
        text = tr("{0} cuts text in {1} at 254 letters; write a GeoPackage to keep it whole.")
        feedback.warn(text.format(path.name, some_of(long_texts)))
    return _renamed(records, names)
