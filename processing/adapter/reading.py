"""A QGIS layer to `Records`: in bulk from its file where that gives the same, and otherwise feature by feature."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...core.errors import SurveyError
from ...core.feedback import Feedback, some_of
from ...core.tables.records import as_list
from ...core.tables.wkb import as_multipart
from ..text import tr
from .bulk_reading import LayerFile, read_columns
from .crs import crs_wkt
from .fields import from_qt, kind_of, stated_zones
from .records import Records
from .worker import in_worker

MAX_FEATURES = 20_000_000
REPORT_EVERY = 2000
BATCH = 100
# A smaller layer is read as soon feature by feature.
FEWEST_IN_BULK = 500
ROWS_COMPARED = 20


def features(
    source: QgsProcessingFeatureSource, feedback: Feedback, request: QgsFeatureRequest | None = None
) -> Iterator[QgsFeature]:
    """All features, valid or not: the core mends or reports bad geometry, where QGIS would stop or skip."""
    count = _checked_count(source)
    skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for done, feature in enumerate(source.getFeatures(request or QgsFeatureRequest(), skip_checks)):
        if done % REPORT_EVERY == 0:
            feedback.progress(min(done / max(count, 1), 1))
        yield feature


def _checked_count(source: QgsProcessingFeatureSource) -> int:
    count = source.featureCount()
    if count > MAX_FEATURES:
        text = tr("'{0}' has {1:,} features and the limit is {2:,}; clip it to the study area.")
        raise SurveyError(text.format(source.sourceName(), count, MAX_FEATURES))
    return count


def read_records(
    source: QgsProcessingFeatureSource,
    feedback: Feedback,
    names: Collection[str] | None = None,
    file: LayerFile | None = None,
) -> Records:
    """Every feature of `source`, with the fields in `names` or else all. Given its `file`, that is read in bulk."""
    if QgsWkbTypes.hasM(source.wkbType()):
        feedback.note(tr("The M values of '{0}' are not carried into the results.").format(source.sourceName()))
    kinds = {field.name(): kind_of(field) for field in source.fields() if names is None or field.name() in names}
    is_spatial = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    records = None
    if file is not None and _checked_count(source) >= FEWEST_IN_BULK:
        records = _in_bulk(source, file, kinds, feedback)
    if records is None:
        records = read_features(source, kinds, is_spatial, feedback)
    records.crs_wkt = crs_wkt(source.sourceCrs())
    return records


def read_features(
    source: QgsProcessingFeatureSource,
    kinds: dict[str, str],
    with_geometry: bool,
    feedback: Feedback,
    ids: list[int] | None = None,
) -> Records:
    """The fields in `kinds` through QGIS, for all features or those with `ids`, in QGIS's order."""
    places = [source.fields().indexOf(name) for name in kinds]
    request = QgsFeatureRequest().setSubsetOfAttributes(places)
    if not with_geometry:
        request.setFlags(request.flags() | QgsFeatureRequest.Flag.NoGeometry)
    if ids is not None:
        request.setFilterFids(ids)
    simplify = QgsWkbTypes.hasM(source.wkbType()) or _may_be_curved(source)
    columns: dict[str, list] = {name: [] for name in kinds}
    zones: dict[str, set[int]] = {name: set() for name in kinds}
    found = []
    wkb = []
    width = len(source.fields())
    # In small batches, because holding on to every row and every Qt NULL keeps the garbage collector busy.
    remaining = features(source, feedback, request)
    while batch := list(islice(remaining, BATCH)):
        if 2 * len(places) > width:
            cells = [value for feature in batch for value in feature.attributes()]
            by_field = [cells[place::width] for place in places]
        else:
            by_field = [[feature[place] for feature in batch] for place in places]
        for values, (name, kind) in zip(by_field, kinds.items()):
            columns[name] += from_qt(values, kind)
            if kind == "datetime":
                zones[name] |= stated_zones(values)
        found += [feature.id() for feature in batch]
        if with_geometry:
            geometries = (_straight(feature.geometry()) if simplify else feature.geometry() for feature in batch)
            wkb += [geometry.asWkb().data() or None for geometry in geometries]
    if mixed := [name for name, offsets in zones.items() if len(offsets) > 1]:
        text = tr("The times in {0} are of several time zones; the results keep each as written, without its zone.")
        feedback.warn(text.format(some_of(mixed)))
    return Records(columns, kinds, wkb if with_geometry else None, ids=found)


def _in_bulk(
    source: QgsProcessingFeatureSource, file: LayerFile, kinds: dict[str, str], feedback: Feedback
) -> Records | None:
    """What the file gives in bulk, and the rest through QGIS. None unless the two agree."""
    wkb_type = source.wkbType()
    is_spatial = wkb_type != QgsWkbTypes.Type.NoGeometry
    count = source.featureCount()
    bulk = in_worker(partial(read_columns, file, kinds, is_spatial and not _may_be_curved(source), count), feedback)
    if bulk is None:
        return None
    if bulk.wkb is not None and QgsWkbTypes.isMultiType(wkb_type):
        bulk.wkb = as_multipart(bulk.wkb)
    if not _agrees_with_qgis(source, bulk, feedback.part(1, 1)):
        return None
    if bulk.wkb is not None and QgsWkbTypes.hasM(wkb_type):
        bulk.geometry_type = QgsWkbTypes.displayString(wkb_type)
    others = {name: kind for name, kind in kinds.items() if name not in bulk.columns}
    lacks_geometry = is_spatial and bulk.wkb is None
    if not others and not lacks_geometry:
        return bulk
    rest = read_features(source, others, lacks_geometry, feedback.part(1, 1))
    if rest.ids != as_list(bulk.ids):
        return None
    columns = bulk.columns | rest.columns
    return replace(bulk, columns={name: columns[name] for name in kinds}, kinds=kinds, wkb=bulk.wkb or rest.wkb)


def _agrees_with_qgis(source: QgsProcessingFeatureSource, bulk: Records, feedback: Feedback) -> bool:
    """Compares some rows from first to last, since each release of GDAL reads in bulk a little differently."""
    ids = bulk.ids
    rows = [(len(ids) - 1) * step // (ROWS_COMPARED - 1) for step in range(ROWS_COMPARED)]
    row_of = dict(zip(as_list(ids[rows]), rows))
    seen = read_features(source, bulk.kinds, False, feedback, list(row_of))
    rows = [row_of[feature_id] for feature_id in seen.ids]
    if len(rows) < len(row_of) or any(as_list(bulk.columns[name][rows]) != seen.columns[name] for name in bulk.kinds):
        return False
    request = QgsFeatureRequest().setFilterFids(list(row_of)).setNoAttributes()
    return bulk.wkb is None or all(
        (feature.geometry().asWkb().data() or None) == bulk.wkb[row_of[feature.id()]]
        for feature in features(source, feedback, request)
    )


def _may_be_curved(source: QgsProcessingFeatureSource) -> bool:
    wkb_type = source.wkbType()
    return QgsWkbTypes.isCurvedType(wkb_type) or QgsWkbTypes.flatType(wkb_type) == QgsWkbTypes.Type.Unknown


def _straight(geometry: QgsGeometry) -> QgsGeometry:
    """Without curves and M values, which shapely cannot hold."""
    if not geometry.isNull():
        geometry.convertToStraightSegment()
        geometry.get().dropMValue()
    return geometry
