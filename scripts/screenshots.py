"""Run inside QGIS by scripts/screenshots: the tutorial, step by step, through the real menu and dialogs."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import time
import traceback
from pathlib import Path

from qgis.core import QgsApplication, QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar, QWidget
from qgis.utils import iface, plugins

PICTURES = Path(os.environ["WS_PICTURES"])
PROJECT = QgsProject.instance()


def settle(seconds: float = 1.0) -> None:
    until = time.monotonic() + seconds
    while time.monotonic() < until or iface.mapCanvas().isDrawing() or QgsApplication.taskManager().count():
        QCoreApplication.processEvents()
        time.sleep(0.02)


def save(widget: QWidget, name: str) -> None:
    iface.messageBar().clearWidgets()
    settle()
    widget.grab().save(str(PICTURES / f"{name}.png"))


def layer(name: str) -> QgsMapLayer:
    return PROJECT.mapLayersByName(name)[0]


def run_dialog(tool: str, picture: str = "", **values: object) -> dict:
    """A tool as the survey panel opens it, with `values` set too."""
    panel = plugins["watershed_sampler"].menu.panel
    panel.open_tool(tool)
    dialog = panel.dialog
    dialog.setParameters(values)
    dialog.resize(980, 800)
    if picture:
        # With the file's name alone, as the folder means nothing to a reader.
        dialog.setParameters(values | {"SURVEY": Path(str(values["SURVEY"])).name})
        save(dialog, picture)
        dialog.setParameters(values)
    dialog.runButton().click()
    settle(2)
    if not dialog.wasExecuted():
        said = [item.text() for item in dialog.messageBar().items()]
        raise RuntimeError(f"{tool} did not run: {said} {dialog.findChild(QWidget, 'txtLog').toPlainText()}")
    results = dialog.results()
    dialog.close()
    return results


def show_only(*names: str) -> None:
    """These layers over the example's relief."""
    root = PROJECT.layerTreeRoot()
    for node in root.findLayers():
        node.setItemVisibilityChecked(node.name().startswith(("Elevation", "Falls")) or node.name() in names)
        node.setExpanded(False)  # The panel unfolds a node only when its state changes.
        node.setExpanded(node.name() in names)
    for group in root.findGroups():
        group.setExpanded(any(node.name() in names for node in group.findLayers()))
    iface.mapCanvas().setExtent(layer("Geology (synthetic)").extent().buffered(100))
    iface.mapCanvas().refresh()


def arrange_window() -> None:
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1440, 860)
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window:
            bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar"))
    docks = {dock.objectName(): dock for dock in window.findChildren(QDockWidget)}
    for name, dock in docks.items():
        dock.setVisible(name in ("Layers", "WatershedSamplerSurvey"))
    window.resizeDocks([docks["Layers"], docks["WatershedSamplerSurvey"]], [370, 340], Qt.Orientation.Horizontal)


def tutorial() -> None:
    arrange_window()
    plugins["watershed_sampler"].menu.load_example()
    settle()
    iface.mapCanvas().setExtent(layer("Geology (synthetic)").extent().buffered(100))
    iface.mapCanvas().refresh()
    save(iface.mainWindow(), "example")
    streams, falls = layer("Streams (synthetic)"), layer("Falls (synthetic)")
    design = {"SIZE": 40, "SPARES": 1, "SEED": 2026, "TEMP_FIELD": "aug_temp", "TEMP_BREAKS": "11", "TEMP_MEASURE": 1}
    design |= {"TITLE": "Example River (synthetic)", "SURVEY": str(Path("example_river.gpkg").resolve())}
    run_dialog(
        "designsurvey", "design-dialog", INPUT=streams, BARRIERS=falls, BARRIER_FILTER="blocks = 'yes'", **design
    )
    layer("Sites").selectByExpression("site_id = 'S0406'")
    print("Spare:", run_dialog("screensites", STATE=2)["CALLED"], file=sys.__stdout__)
    layer("Sites").removeSelection()
    show_only("Sites", "Strata")
    save(iface.mainWindow(), "design")
    maps = run_dialog("printsitemaps", BACKGROUND=[falls], DEM=layer("Elevation (synthetic)"))
    for name, page in (("overview-page", "1"), ("site-page", "8")):
        pages = ["-f", page, "-l", page, "-singlefile"]
        subprocess.run(["pdftoppm", "-png", "-r", "90", *pages, maps["OUTPUT"], PICTURES / name], check=True)
    run_dialog("simulatecatches")
    run_dialog("addtosurvey", CATCH=layer("Catch (synthetic)"), VISITS=layer("Visits (synthetic)"))
    run_dialog("analysesurvey", SPECIES="bull trout")
    show_only("Site estimates", "Presence by patch")
    plugins["processing"].resultsDock.hide()
    save(iface.mainWindow(), "results")
    for row in layer("Totals").getFeatures("stratum = 'ALL'"):
        print(
            row["species"], *(round(row[name]) for name in ("total", "lower", "upper")), file=sys.__stdout__, flush=True
        )


def import_dialog() -> None:
    menu = plugins["watershed_sampler"].menu
    menu.show_import()
    shutil.copy(Path(os.environ["WS_CASES"], "species_in_pass_columns.csv"), "catch.csv")
    menu.import_dialog.pages["catch"].file.setFilePath("catch.csv")
    menu.import_dialog.resize(1100, 560)
    while menu.import_dialog.is_reading():
        settle()
    save(menu.import_dialog, "import-dialog")
    menu.import_dialog.close()


def main() -> None:
    try:
        tutorial()
        import_dialog()
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)
    os._exit(0)  # A normal exit would ask whether to save the project.


QTimer.singleShot(1000, main)
