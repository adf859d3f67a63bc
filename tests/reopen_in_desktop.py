"""Run twice in the real QGIS desktop: design and print with temporary outputs, save; then open the project again.

Works in the current folder, which holds streams.gpkg. Closes every dialog that QGIS raises, and notes its title.
"""

import json
import os
import time
import traceback
from pathlib import Path

from qgis import processing, utils
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QTimer
from qgis.PyQt.QtWidgets import QApplication

PROJECT = QgsProject.instance()
SAVED = Path("office.qgz").resolve()
TEMPORARY = "TEMPORARY_OUTPUT"
seen = {"errors": [], "dialogs": []}


def close_dialog():
    if (dialog := QApplication.activeModalWidget()) is not None:
        seen["dialogs"].append(dialog.windowTitle())
        dialog.close()


def settle():
    until = time.monotonic() + 1
    while time.monotonic() < until:
        QCoreApplication.processEvents()
        time.sleep(0.02)


def design_and_save():
    streams = PROJECT.addMapLayer(QgsVectorLayer(str(Path("streams.gpkg").resolve()), "streams"))
    settle()
    design = {"INPUT": streams, "SIZE": 2, "SPARES": 0, "SEED": 1, "OUTPUT": TEMPORARY, "SURVEY": TEMPORARY}
    survey = processing.runAndLoadResults("watershedsampler:designsurvey", design)["SURVEY"]
    processing.runAndLoadResults("watershedsampler:printsitemaps", {"SURVEY": survey, "OUTPUT": TEMPORARY})
    assert PROJECT.write(str(SAVED))


def reopen():
    assert utils.iface.addProject(str(SAVED))
    settle()
    seen["broken"] = [layer.name() for layer in PROJECT.mapLayers().values() if not layer.isValid()]
    (sites,) = PROJECT.mapLayersByName("Sites")
    seen["sites"] = [sites.featureCount(), sites.renderer().type(), sites.readOnly()]
    seen["survey"] = utils.plugins["watershed_sampler"].menu.panel.path.name
    seen["layouts"] = [layout.name() for layout in PROJECT.layoutManager().layouts()]


def main():
    utils.showException = lambda *error, **_: seen["errors"].append("".join(traceback.format_exception(*error[:3])))
    watch = QTimer(interval=100, timeout=close_dialog)
    watch.start()
    is_saved = SAVED.exists()
    try:
        reopen() if is_saved else design_and_save()
    except Exception:
        seen["errors"].append(traceback.format_exc())
    Path("reopened.json" if is_saved else "saved.json").write_text(json.dumps(seen))
    os._exit(0)  # A normal exit would ask whether to save the project.


QTimer.singleShot(500, main)
