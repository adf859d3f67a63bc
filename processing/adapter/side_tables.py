"""The tables in which a publisher keeps attributes apart from its stream lines."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsProcessingFeatureSource, QgsProviderRegistry, QgsVectorLayer

from ...core.feedback import Feedback
from .layer_files import layer_file
from .parameters import Call, Deferred
from .reading import read_records
from .sources import TABLE, Layer
from .worker import in_worker


@dataclass(frozen=True)
class SideTables(Layer):
    """Tables by name: those of a known source that lie in the file of the layer `parent`, and under "" the user's."""

    optional: bool = True
    shapes: tuple[str, ...] = (TABLE,)
    parent: str = "INPUT"

    def read(self, call: Call) -> Deferred:
        chosen = super().read(call)
        quiet = replace(call.feedback, note=lambda text: None)
        beside = {}
        for name, table in self._in_same_file(call).items():
            records = read_records(QgsProcessingFeatureSource(table, call.context), quiet)
            beside[name] = replace(records, wkb=None)

        def make(feedback: Feedback) -> Any:
            from .frames import to_frame

            tables = {name: to_frame(records) for name, records in beside.items()}
            return tables if chosen is None else tables | {"": chosen.make(feedback)}

        return Deferred(make)

    def _in_same_file(self, call: Call) -> dict[str, QgsVectorLayer]:
        lines = replace(self, name=self.parent).layer(call)
        path = layer_file(lines)[0] if lines is not None and lines.providerType() == "ogr" else ""
        if not path:
            return {}
        layers = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(path)
        wanted = in_worker(_table_names, call.feedback)
        known = [found for found in layers if found.name().lower() in wanted]
        return {found.name(): QgsVectorLayer(found.uri(), found.name(), "ogr") for found in known}


def _table_names(feedback: Feedback) -> set[str]:
    """The table of sources is read with pandas, which only the worker may import."""
    from ...core.network.sources.entries import table_names

    return table_names()
