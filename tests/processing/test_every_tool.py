"""What every tool owes its users, checked for each by its id."""

import re

import pytest
from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from watershed_sampler.core.columns import LABELS
from watershed_sampler.processing.adapter.outputs import Figure, Output, Sink
from watershed_sampler.processing.adapter.sources import LINES, POINTS, TABLE, Layer
from watershed_sampler.processing.provider import algorithm_classes
from watershed_sampler.processing.styles import STYLES
from watershed_sampler.tests.qgis_support import Log, frame_of, memory_layer, repeated, run
from watershed_sampler.tests.support import layer

TOOLS = {tool().name(): tool for tool in algorithm_classes()}
NEED_NO_FIELD = ("buildnetwork", "designsurvey", "snappoints", "framefromunits", "samplesize", "samplesizeabundance")
every_tool = pytest.mark.parametrize("tool", TOOLS)


def algorithm(tool):
    return QgsApplication.processingRegistry().algorithmById(f"watershedsampler:{tool}")


def temporary_outputs(tool):
    return {definition.name(): "TEMPORARY_OUTPUT" for definition in algorithm(tool).destinationParameterDefinitions()}


def first_layer(tool):
    return next((parameter for parameter in TOOLS[tool]().parameters() if isinstance(parameter, Layer)), None)


def refusal(tool, inputs):
    with pytest.raises(QgsProcessingException) as raised:
        run(tool, **(temporary_outputs(tool) | inputs))
    message = str(raised.value)
    assert "Traceback" not in message, message
    assert "\n" not in message.strip(), message
    return message


@every_tool
def test_help_icon_and_names(tool):
    made = TOOLS[tool]()
    assert len(made.summary()) > 80
    assert not made.icon().isNull()
    names = [parameter.name for parameter in made.parameters()]
    assert len(names) == len(set(names))
    assert all(re.fullmatch(r"[A-Z][A-Z0-9_]*", name) for name in names)
    assert all(parameter.help.endswith(".") for parameter in made.parameters())
    assert any(isinstance(parameter, Figure) for parameter in made.parameters())
    assert {parameter.style for parameter in made.parameters() if isinstance(parameter, Sink)} <= {"", *STYLES}


@pytest.mark.slow
@every_tool
def test_outputs_arrive_named_aliased_and_drawn(tool, cases):
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    sinks = {parameter.name: parameter for parameter in TOOLS[tool]().parameters() if isinstance(parameter, Sink)}
    to_load = {name: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project) for name in sinks}
    values = cases[tool] | temporary_outputs(tool) | to_load
    if tool == "designsurvey":
        # With a survey file, its group is loaded in place of the loose layers.
        del values["SURVEY"]
    results, ok = algorithm(tool).run(values, context, Log(), {}, False)
    assert ok
    assert {p.name for p in TOOLS[tool]().parameters() if isinstance(p, Figure)} <= set(results)
    for name in set(sinks) & set(results):
        output = QgsProcessingUtils.mapLayerFromString(results[name], context)
        details = context.layerToLoadOnCompletionDetails(results[name])
        assert details.name == sinks[name].label
        details.postProcessor().postProcessLayer(output, context, Log())
        assert all(field.alias() == LABELS[field.name()] for field in output.fields() if field.name() in LABELS)
        if output.isSpatial() and output.featureCount() and sinks[name].style:
            assert drawn_colours(output) > 1, name


def drawn_colours(output):
    settings = QgsMapSettings()
    settings.setLayers([output])
    settings.setDestinationCrs(output.crs())
    settings.setExtent(output.extent().buffered(100))
    settings.setOutputSize(QSize(60, 60))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return len({image.pixel(x, y) for x in range(60) for y in range(60)})


@pytest.mark.slow
@every_tool
def test_progress_rises_and_a_cancel_stops_the_run(tool, cases):
    log, seen = Log(), []
    log.progressChanged.connect(lambda percent: (seen.append(percent), percent > 15 and log.cancel()))
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        algorithm(tool).run(cases[tool] | temporary_outputs(tool), QgsProcessingContext(), log, {}, False)
    assert seen == sorted(seen)
    assert 15 < seen[-1] < 100


@pytest.mark.slow
@every_tool
def test_as_a_step_of_a_model_on_selected_features_of_temporary_layers(tool, cases):
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    step = QgsProcessingModelChildAlgorithm(f"watershedsampler:{tool}")
    step.setChildId("step")
    for name, value in (cases[tool] | temporary_outputs(tool)).items():
        if str(value).endswith(".gpkg") and name != "SURVEY":
            temporary = project.addMapLayer(memory_layer(frame_of(value).drop(columns="fid")))
            temporary.selectAll()
            value = QgsProcessingFeatureSourceDefinition(temporary.id(), True)
        step.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    model = QgsProcessingModelAlgorithm("model", "tests")
    model.addChildAlgorithm(step)
    log = Log()
    results, ok = model.run({}, context, log)
    assert ok, log.errors
    assert (
        "WARNING_TEXT"
        in (results.get("CHILD_RESULTS") or {"step": context.modelResult().childResults()["step"].outputs()})["step"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("tool", [tool for tool in TOOLS if first_layer(tool)])
def test_an_empty_layer_or_one_without_the_fields_gets_a_sentence(tool, cases):
    first = first_layer(tool)
    only_first = {name: value for name, value in cases[tool].items() if name not in ("VISITS", "SITES", "CATCH")}
    shape = "Point" if first.shapes == (POINTS,) else "LineString"
    refusal(
        tool, only_first | {first.name: QgsVectorLayer(f"{shape}?crs=EPSG:32611&field=a:integer", "empty", "memory")}
    )
    if tool not in NEED_NO_FIELD:
        refusal(tool, only_first | {first.name: layer([[(0, 0), (0, 100)]], colour=["red"])})


@pytest.mark.slow
@pytest.mark.parametrize(
    "tool", [tool for tool in TOOLS if first_layer(tool) and TABLE not in first_layer(tool).shapes]
)
def test_the_wrong_shape_or_no_crs_gets_a_sentence(tool, cases):
    first = first_layer(tool)
    wrong = QgsVectorLayer(
        "Point?crs=EPSG:4326" if first.shapes == (LINES,) else "Polygon?crs=EPSG:4326", "w", "memory"
    )
    assert "needs" in refusal(tool, cases[tool] | {first.name: wrong})
    unplaced = frame_of(cases[tool][first.name]).set_crs(None, allow_override=True)
    assert "no coordinate reference system" in refusal(tool, cases[tool] | {first.name: unplaced})


@pytest.mark.slow
@every_tool
def test_a_case_gives_inputs_only(tool, cases):
    assert not [p.name for p in TOOLS[tool]().parameters() if isinstance(p, Output) and p.name in cases[tool]]


@pytest.mark.slow
@every_tool
def test_no_line_of_the_log_is_said_twice(tool, cases):
    result = run(tool, **cases[tool], **temporary_outputs(tool))
    assert repeated(result.notes + result.warnings) == []
