"""Describes the tools as a script or a model sees them."""

import shutil

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType

from watershed_sampler.tests.qgis_support import Log
from watershed_sampler.tests.released.pins import RELEASE

# QGIS gives the largest float as the limit of a number that has none.
NO_LIMIT = 1e300
FIELD_TYPES = {
    int(QMetaType.Type.Bool): "bool",
    int(QMetaType.Type.Int): "int",
    int(QMetaType.Type.LongLong): "int",
    int(QMetaType.Type.Double): "float",
    int(QMetaType.Type.QString): "text",
    int(QMetaType.Type.QDate): "date",
    int(QMetaType.Type.QDateTime): "datetime",
}


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("watershedsampler")
    return {algorithm.name(): algorithm for algorithm in provider.algorithms()}


def describe_parameters(algorithm):
    ours = {parameter.name: parameter for parameter in algorithm.parameters()}
    return {
        definition.name(): _describe_parameter(definition, ours[definition.name()])
        for definition in algorithm.parameterDefinitions()
    }


def _describe_parameter(definition, ours):
    """Only what is set, so that a line stays short."""
    facts = {"type": definition.type()}
    default = definition.defaultValue()
    if isinstance(default, (bool, int, float, str, list)):
        facts["default"] = default
    if definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional:
        facts["optional"] = True
    if hasattr(definition, "allowMultiple") and definition.allowMultiple():
        facts["multiple"] = True
    if definition.isDestination() and definition.createByDefault():
        facts["made_by_default"] = True
    if definition.type() == "number":
        if definition.dataType() == definition.Type.Integer:
            facts["whole"] = True
        limits = {"minimum": definition.minimum(), "maximum": definition.maximum()}
        facts |= {name: limit for name, limit in limits.items() if abs(limit) < NO_LIMIT}
    if definition.type() == "enum":
        # The core's values, since labels may be reworded.
        facts["options"] = list(ours.options)
    return facts


def describe_outputs(algorithm):
    return {output.name(): output.type() for output in algorithm.outputDefinitions()}


def run_for_layers(run, folder):
    """Run a tool with every layer output on, and give each layer's geometry and its fields' types.

    A parameter that starts with `./` is a file in `folder`.
    """
    import processing

    algorithm = algorithms()[run["tool"]].create()
    sinks = [output.name() for output in algorithm.destinationParameterDefinitions() if output.type() == "sink"]
    values = dict.fromkeys(sinks, "TEMPORARY_OUTPUT")
    for name, value in run["parameters"].items():
        values[name] = str(folder / value) if str(value).startswith("./") else value
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    results = processing.run(algorithm, values, context=context, feedback=Log(), is_child_algorithm=True)
    made = [sink for sink in sinks if results.get(sink)]
    return {sink: _describe_layer(QgsProcessingUtils.mapLayerFromString(results[sink], context)) for sink in made}


def _describe_layer(layer):
    fields = {field.name(): FIELD_TYPES[int(field.type())] for field in layer.fields() if field.name() != "fid"}
    return {"(geometry)": QgsWkbTypes.geometryDisplayString(layer.geometryType()), **fields}


def describe_layers(runs, folder):
    """The layers of each run, or the error that it gave. Later runs read what earlier ones save in `folder`."""
    shutil.copytree(RELEASE / "inputs", folder, dirs_exist_ok=True)
    layers = {}
    for name, run in runs.items():
        try:
            layers[name] = run_for_layers(run, folder)
        except Exception as error:  # Kept for that run's test, so that the other runs are still checked.
            layers[name] = error
    return layers
