"""A layer of which a tool needs a few fields of every row, and every field of a few rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from .layer_files import field_kinds, survey_behind_frame, whole_file
from .parameters import Call, Deferred
from .reading import read_features
from .sources import Layer
from .worker import on_qgis_thread

# The name under which `compute` finds the function that gives some rows of the layer all their fields.
COMPLETE = "complete"


@dataclass(frozen=True)
class LargeLayer(Layer):
    """Read with the fields in `needs`, and those that the `Field` parameters in `named_by` name, in any letter case."""

    needs: tuple[str, ...] = ()
    named_by: tuple[str, ...] = ()

    def read(self, call: Call) -> Deferred | None:
        source = self.source(call)
        layer = self.layer(call)
        kinds = field_kinds(source, layer)
        named = {call.algorithm.parameterAsString(call.values, name, call.context).lower() for name in self.named_by}
        wanted = {*self.needs, *named} - {""}
        first = [name for name in kinds if name.lower() in wanted]
        rest = {name: kind for name, kind in kinds.items() if name not in first}
        # Other providers need not give a feature the same id twice.
        keeps_ids = layer is not None and (layer.providerType() == "memory" or whole_file(layer) is not None)
        # The error for a missing field lists them all.
        is_misnamed = not named - {""} <= {name.lower() for name in first}
        if not (rest and keeps_ids) or is_misnamed or "geometry" in kinds or survey_behind_frame(layer):
            return self.frame(call, source, layer, kinds)
        call.input_kinds.update(rest)
        quiet = replace(call.feedback, progress=lambda share: None)

        def complete(rows: Any) -> Any:
            import pandas as pd

            from .frames import to_frame

            ids = rows.index.unique().tolist()
            others = to_frame(on_qgis_thread(lambda: read_features(source, rest, False, quiet, ids)))
            whole = pd.concat([rows, others.loc[rows.index]], axis=1)
            return whole[[*kinds, *whole.columns.difference(kinds)]]

        return replace(self.frame(call, source, layer, first), supplies={COMPLETE: lambda frame: complete})
