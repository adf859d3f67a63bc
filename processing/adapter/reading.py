"""QGIS features to `Records`."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...core.errors import SurveyError
from ...core.feedback import Feedback
from ..text import tr
from .crs import crs_wkt
from .fields import from_qt, kind_of
from .records import Records

MAX_FEATURES = 20_000_000
REPORT_EVERY = 2000
BATCH = 100


def features(source: QgsProcessingFeatureSource, feedback: Feedback) -> Iterator[QgsFeature]:
    """All features, valid or not: the core mends or reports bad geometry, where QGIS would stop or skip."""
    count = source.featureCount()
    if count > MAX_FEATURES:
        text = tr("'{0}' has {1:,} features and the limit is {2:,}; clip it to the study area.")
        raise SurveyError(text.format(source.sourceName(), count, MAX_FEATURES))
    skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for done, feature in enumerate(source.getFeatures(QgsFeatureRequest(), skip_checks)):
        if done % REPORT_EVERY == 0:
            feedback.progress(min(done / max(count, 1), 1))
        yield feature


def read_records(source: QgsProcessingFeatureSource, feedback: Feedback, row_key: str = "") -> Records:
    """Every feature of `source`, less the field `row_key`, which only numbers the rows of its file."""
    wkb_type = source.wkbType()
    spatial = wkb_type != QgsWkbTypes.Type.NoGeometry
    simplify = QgsWkbTypes.hasM(wkb_type) or QgsWkbTypes.isCurvedType(wkb_type) or wkb_type == QgsWkbTypes.Type.Unknown
    if QgsWkbTypes.hasM(wkb_type):
        feedback.note(tr("The M values of '{0}' are not carried into the results.").format(source.sourceName()))
    fields = {index: field for index, field in enumerate(source.fields()) if field.name() != row_key}
    kinds = {field.name(): kind_of(field) for field in fields.values()}
    columns: dict[str, list] = {name: [] for name in kinds}
    ids = []
    wkb = []
    width = len(source.fields())
    # In small batches, because holding on to every row and every Qt NULL keeps the garbage collector busy.
    remaining = features(source, feedback)
    while batch := list(islice(remaining, BATCH)):
        cells = [value for feature in batch for value in feature.attributes()]
        for index, (name, kind) in zip(fields, kinds.items()):
            columns[name] += from_qt(cells[index::width], kind)
        ids += [feature.id() for feature in batch]
        if spatial:
            geometries = (_straight(feature.geometry()) if simplify else feature.geometry() for feature in batch)
            wkb += [geometry.asWkb().data() or None for geometry in geometries]
    return Records(columns, kinds, wkb if spatial else None, crs_wkt(source.sourceCrs()), ids)


def _straight(geometry: QgsGeometry) -> QgsGeometry:
    """Without curves and M values, which shapely cannot hold."""
    if not geometry.isNull():
        geometry.convertToStraightSegment()
        geometry.get().dropMValue()
    return geometry
