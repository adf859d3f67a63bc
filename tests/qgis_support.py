"""Real headless QGIS for tests."""

import functools
import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import geopandas as gpd
import pandas as pd
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from watershed_sampler import classFactory
from watershed_sampler.core.feedback import Feedback
from watershed_sampler.processing.adapter.frames import to_frame, to_records
from watershed_sampler.processing.adapter.reading import read_records
from watershed_sampler.processing.adapter.writing import fill, schema
from watershed_sampler.tests.support import ROOT


@functools.cache
def start_qgis():
    app = QgsApplication([], True)
    app.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = classFactory(None)
    plugin.initProcessing()
    return app, plugin


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.notes, self.warnings, self.errors = [], [], []

    def pushInfo(self, text):
        self.notes.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


class Result(dict):
    """An algorithm's outputs, layers as (Geo)DataFrames, with the `notes` and `warnings` it gave."""

    @property
    def text(self):
        return "\n".join(self.notes + self.warnings)


def repeated(lines):
    return [line for line, count in Counter(lines).items() if count > 1]


def memory_layer(frame, name="test layer"):
    from qgis.core import QgsMemoryProviderUtils

    records = to_records(frame, {})
    records.geometry_type = records.geometry_type or "LineString"
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, *schema(records))
    layer.setCrs(schema(records)[2])
    fill(layer.dataProvider(), records, Feedback())
    layer.updateExtents()
    return layer


def frame_of(layer):
    from qgis.core import QgsProcessingFeatureSource

    layer = QgsVectorLayer(str(layer)) if isinstance(layer, (str, Path)) else layer
    assert layer.isValid()
    context = QgsProcessingContext()
    return to_frame(read_records(QgsProcessingFeatureSource(layer, context), Feedback())).reset_index(drop=True)


def as_parameter(value):
    if isinstance(value, (pd.DataFrame, gpd.GeoDataFrame)):
        return memory_layer(value)
    return str(value) if isinstance(value, Path) else value


def run(algorithm_id, **parameters):
    """Run a tool in this process. Frames go in as temporary layers, and every layer output comes back as a frame."""
    import processing

    name = algorithm_id if ":" in algorithm_id else f"watershedsampler:{algorithm_id}"
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(name)
    sinks = [d.name() for d in algorithm.destinationParameterDefinitions() if d.type() == "sink"]
    values = dict.fromkeys(sinks, "TEMPORARY_OUTPUT") | {k: as_parameter(v) for k, v in parameters.items()}
    unknown = set(values) - {definition.name() for definition in algorithm.parameterDefinitions()}
    assert not unknown, f"{name} has no parameters {unknown}"
    context, log = QgsProcessingContext(), Log()
    context.setProject(QgsProject.instance())
    result = Result(processing.run(algorithm, values, context=context, feedback=log, is_child_algorithm=True))
    result.notes, result.warnings = log.notes, log.warnings
    for sink in sinks:
        if result.get(sink):
            result[sink] = frame_of(QgsProcessingUtils.mapLayerFromString(result[sink], context))
    return result


def process(algorithm_id, **parameters):
    """Run a tool through scripts/process, as a user's shell would (a few seconds). Gives its outputs."""
    name = (
        algorithm_id if ":" in algorithm_id or algorithm_id.endswith(".model3") else f"watershedsampler:{algorithm_id}"
    )
    command = [ROOT / "scripts" / "process", "run", name, "--json", "--", *(f"{k}={v}" for k, v in parameters.items())]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout[done.stdout.index("{") :])["results"]
