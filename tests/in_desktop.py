"""Run inside the real QGIS desktop, in a clean profile: installs the ZIP, opens every dialog and runs the example.

Reads the ZIP's path from WS_ZIP and writes what it saw to WS_SEEN as JSON. WS_PICTURES, if set, gets a picture of each.
"""

import json
import os
import time
import traceback
from pathlib import Path

from qgis import processing, utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QTimer, QUrl
from qgis.PyQt.QtWidgets import QWidget

seen = {"errors": [], "dialogs": {}, "batch": []}


def show(window, name):
    window.resize(1000, 900)
    window.show()
    QCoreApplication.processEvents()
    if os.environ.get("WS_PICTURES"):
        window.grab().save(f"{os.environ['WS_PICTURES']}/{name}.png")


def open_dialogs():
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    for algorithm in QgsApplication.processingRegistry().providerById("watershedsampler").algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id())
        show(dialog, algorithm.name())
        without_widget = [
            d.name() for d in algorithm.parameterDefinitions() if d.name() not in dialog.mainWidget().wrappers
        ]
        seen["dialogs"][algorithm.name()] = without_widget
        dialog.close()
        batch = BatchAlgorithmDialog(algorithm.create(), utils.iface.mainWindow())
        batch.show()
        seen["batch"].append(algorithm.name())
        batch.close()


def open_models():
    from processing.modeler.ModelerDialog import ModelerDialog

    seen["models"] = []
    for model in QgsApplication.processingRegistry().providerById("model").algorithms():
        designer = ModelerDialog.create(model.create())
        show(designer, model.name())
        seen["models"].append(model.displayName())
        designer.hide()


def run_example():
    def named(name):
        return QgsProject.instance().mapLayersByName(name)[0]

    temporary = "TEMPORARY_OUTPUT"
    design = {"INPUT": named("Streams (synthetic)"), "SEED": 1, "OUTPUT": temporary, "FRAME": temporary}
    processing.runAndLoadResults("watershedsampler:designsurvey", design)
    tables = processing.run(
        "watershedsampler:simulatecatches", {"INPUT": named("Sites"), "OUTPUT": temporary, "VISITS": temporary}
    )
    survey = {
        "CATCH": tables["OUTPUT"],
        "VISITS": tables["VISITS"],
        "SITES": named("Sites"),
        "STRATA": named("Sampling frame"),
    }
    results = processing.runAndLoadResults("watershedsampler:analysesurvey", {**survey, "OUTPUT": temporary})
    seen["visits"] = results["VISITS_FISHED"]
    seen["renderers"] = {name: named(name).renderer().type() for name in ("Sites", "Site estimates")}


def run_survey_file():
    streams = QgsProject.instance().mapLayersByName("Streams (synthetic)")[0]
    survey = {"SURVEY": str(Path("survey.gpkg").resolve())}
    temporary = "TEMPORARY_OUTPUT"
    processing.run("watershedsampler:designsurvey", {"INPUT": streams, "SEED": 1, "OUTPUT": temporary, **survey})
    tables = processing.run("watershedsampler:simulatecatches", {"OUTPUT": temporary, "VISITS": temporary, **survey})
    processing.run("watershedsampler:addtosurvey", {"CATCH": tables["OUTPUT"], "VISITS": tables["VISITS"], **survey})
    outputs = {"OUTPUT": temporary, "REPORT": str(Path("report.html").resolve())}
    seen["visits_in_survey_file"] = processing.run("watershedsampler:analysesurvey", survey | outputs)["VISITS_FISHED"]


def run_batch():
    """Two rows of Design a survey through the batch dialog, with all else left as it opens."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("watershedsampler:designsurvey")
    dialog, context = BatchAlgorithmDialog(algorithm, utils.iface.mainWindow()), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    panel, paths = dialog.mainWidget(), {size: Path(f"batch{size}.gpkg").resolve() for size in (11, 12)}
    panel.addRow()
    for row, (size, path) in enumerate(paths.items()):
        values = {"INPUT": QgsProject.instance().mapLayersByName("Streams (synthetic)")[0], "SIZE": size}
        for wrapper in filter(None, panel.wrappers[row]):
            if (name := wrapper.parameterDefinition().name()) in values:
                wrapper.setParameterValue(values[name], context)
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(str(path))
    dialog.runAlgorithm()
    seen["errors"] += [item.text() for item in dialog.messageBar().items()]
    seen["batch_log"] = dialog.findChild(QWidget, "txtLog").toPlainText()
    deadline = time.monotonic() + 20
    while not all(path.exists() for path in paths.values()) and time.monotonic() < deadline:
        QCoreApplication.processEvents()
    seen["batch_sites"] = [QgsVectorLayer(str(path)).featureCount() for path in paths.values()]


def menus():
    return {action.text(): action.menu() for action in utils.iface.pluginMenu().actions() if action.menu()}


def main():
    import pyplugin_installer

    utils.showException = lambda *error, **options: seen["errors"].append(
        "".join(traceback.format_exception(*error[:3]))
    )
    try:
        pyplugin_installer.instance().installFromZipFile(os.environ["WS_ZIP"])
        seen["installed_in"] = __import__("watershed_sampler").__file__
        actions = {action.text(): action for action in menus()["Watershed Sampler"].actions() if action.text()}
        seen["menu"] = list(actions)
        for name in ("Load example", "Add models to the toolbox", "Help"):
            actions[name].trigger()
        window = next(w for w in utils.iface.mainWindow().findChildren(QWidget) if type(w).__name__ == "HelpWindow")
        show(window, "help")
        seen["help"] = window.page.toPlainText()
        tools = QgsApplication.processingRegistry().providerById("watershedsampler").algorithms()
        seen["help_pages"] = {tool.name(): QUrl(tool.helpUrl()).toLocalFile() for tool in tools}
        run_example()
        run_survey_file()
        run_batch()
        open_dialogs()
        open_models()
        utils.unloadPlugin("watershed_sampler")
        provider = QgsApplication.processingRegistry().providerById("watershedsampler")
        seen["unloaded"] = provider is None and "Watershed Sampler" not in menus()
    except Exception:
        seen["errors"].append(traceback.format_exc())
    Path(os.environ["WS_SEEN"]).write_text(json.dumps(seen))
    os._exit(0)  # A normal exit would ask whether to save the project.


QTimer.singleShot(500, main)
