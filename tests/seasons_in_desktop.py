"""Run twice in the real QGIS desktop: two seasons of a survey through the panel, then its analysis after a restart.

Reads the streams' source from WS_STREAMS, and works in the current folder. The catches are synthetic.
"""

import csv
import faulthandler
import json
import os
import random
import sys
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsGeometry, QgsProject, QgsVectorLayer, QgsVectorLayerUtils
from qgis.gui import QgsAttributeEditorContext, QgsAttributeForm
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QDate, QTimer
from qgis.PyQt.QtWidgets import QWidget

PROJECT = QgsProject.instance()
CREWS = ("North", "South")
seen = {"errors": [], "stages": [], "fish_added": []}


def here(name):
    return str(Path(name).resolve())


def panel():
    return utils.plugins["watershed_sampler"].menu.panel


def settle(seconds=0.5):
    until = time.monotonic() + seconds
    while time.monotonic() < until or QgsApplication.taskManager().count():
        QCoreApplication.processEvents()
        time.sleep(0.02)


def step(tool=None, **values):
    """Press the panel's button, or the link of `tool`; set `values` in the dialog, and run it."""
    panel().next_step.click() if tool is None else panel().stages.linkActivated.emit(f"tool:{tool}")
    dialog = panel().dialog
    dialog.setParameters(values)
    dialog.runButton().click()
    settle()
    said = [item.text() for item in dialog.messageBar().items()], dialog.findChild(QWidget, "txtLog").toPlainText()
    assert dialog.wasExecuted(), said
    results = dialog.results()
    dialog.close()
    settle()
    return results


def sites():
    return PROJECT.mapLayersByName("Sites")[0]


def design_and_screen():
    streams = PROJECT.addMapLayer(QgsVectorLayer(os.environ["WS_STREAMS"], "Bulkley"))
    design = {"INPUT": streams, "SIZE": 8, "SPARES": 1, "SEED": 15, "MAX_ORDER": 3, "ORDER_CLASSES": "1, 2-9"}
    step(SURVEY=here("bulkley.gpkg"), TITLE="Bulkley", **design)
    root = PROJECT.layerTreeRoot()
    seen["tree"] = [node.name() for node in root.children()]
    seen["shown"] = [node.name() for node in root.children()[0].findLayers() if node.isVisible()]
    seen["stages"].append(panel().stage)
    base = [site for site in sites().getFeatures() if site["role"] == "base"]
    seen["screened"] = {}
    for site, option, status in ((base[0], 0, "dry"), (base[1], 2, "refused"), (base[-1], 3, "inaccessible")):
        sites().selectByExpression(f"site_id = '{site['site_id']}'")
        step("screensites", STATE=option)
        seen["screened"][site["site_id"]] = status
    seen["stages"].append(panel().stage)


def enter(layer, link, values):
    """Type values into a new form, and save it."""
    start = {layer.fields().lookupField(name): value for name, value in link.items()}
    feature = QgsVectorLayerUtils.createFeature(layer, QgsGeometry(), start, layer.createExpressionContext())
    context = QgsAttributeEditorContext()
    context.setVectorLayerTools(utils.iface.vectorLayerTools())
    form = QgsAttributeForm(layer, feature, context)
    form.setMode(QgsAttributeEditorContext.Mode.AddFeatureMode)
    for name, value in values.items():
        form.changeAttribute(name, value)
    assert form.save(), (layer.name(), values)
    sip.delete(form)  # Now, or it would outlive its layer: no deferred deletion happens while this script runs.
    return feature


def fill(folder, crew, year, site_ids, tables):
    """A crew's season, in its kit's project and in loose `tables` too."""
    assert PROJECT.read(str(Path(folder, "field_kit.qgz")))
    visits, fish = (PROJECT.mapLayersByName(name)[0] for name in ("Visits", "Fish"))
    for layer in (visits, fish):
        assert layer.isEditable() or layer.startEditing()
    chance = random.Random(f"{crew} {year}")
    for day, site_id in enumerate(site_ids, 1):
        facts = {"status": "fished", "gear": "electrofishing", "passes": 2, "length_m": 90 + day, "crew": crew}
        visit = enter(visits, {"site_id": site_id}, {"date": QDate(year, 8, day), "no_catch": "no", **facts})
        key = {"site_id": site_id, "date": f"{year}-08-{day:02}"}
        tables["visits"].append(key | {"year": year} | facts)
        for number, count in ((1, chance.randint(20, 60)), (2, chance.randint(3, 12))):
            row = {"pass": number, "species": "Rainbow trout", "count": count}
            enter(fish, {"visit_id": visit["visit_id"]}, row)
            tables["catch"].append(key | row)
    for layer in (visits, fish):
        assert not layer.isEditable() or layer.commitChanges()
    settle()


def two_seasons():
    design_and_screen()
    to_do = [site["site_id"] for site in sites().getFeatures("site_state = 'to_do'")]
    tables = {"catch": [], "visits": []}
    for year in (2025, 2026):
        folders = {crew: here(f"{crew} {year}") for crew in CREWS}
        for folder in folders.values():
            step("makefieldkit", OUTPUT=folder, SHEET_PER_SITE=False)
        assert PROJECT.write(here("office.qgz"))
        for turn, (crew, folder) in enumerate(folders.items()):
            fill(folder, crew, year, to_do[turn::2], tables)
        tables["visits"] += [{"site_id": site, "year": year, "status": word} for site, word in seen["screened"].items()]
        assert PROJECT.read(here("office.qgz"))
        settle()
        for crew in (*CREWS, CREWS[0]) if year == 2026 else CREWS:
            seen["fish_added"].append(step("addtosurvey", CATCH=f"{folders[crew]}/field_kit.gpkg")["FISH_ADDED"])
            seen["stages"].append(panel().stage)
    for name, rows in tables.items():
        with open(f"{name}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)


def after_the_restart():
    panel().open_file(Path("bulkley.gpkg"))
    seen["season"] = panel().season.text()
    seen["renderer"] = sites().renderer().type()
    step(TOTALS=here("totals.gpkg"), CHANGE=here("change.gpkg"), REPORT=here("report.html"))


def main():
    faulthandler.enable(sys.__stderr__)
    utils.showException = lambda *error, **_: seen["errors"].append("".join(traceback.format_exception(*error[:3])))
    is_restart = Path("bulkley.gpkg").exists()
    try:
        after_the_restart() if is_restart else two_seasons()
    except Exception:
        seen["errors"].append(traceback.format_exc())
    Path("restart.json" if is_restart else "seasons.json").write_text(json.dumps(seen))
    os._exit(0)  # A normal exit would ask whether to save the project.


QTimer.singleShot(500, main)
