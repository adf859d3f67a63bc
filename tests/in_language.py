"""Run by test_translation.py: starts the plugin as QGIS does, then designs and analyses the example in a folder."""

import json
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingFeedback, QgsSettings

from watershed_sampler import classFactory

ENDINGS = (".gpkg", ".csv", ".html")
LOG = []


class Log(QgsProcessingFeedback):
    def pushInfo(self, text):
        LOG.append(text)

    pushWarning = pushInfo


def start(locale):
    app = QgsApplication([], True)
    app.initQgis()
    QgsSettings().setValue("locale/overrideFlag", True)
    QgsSettings().setValue("locale/userLocale", locale)
    plugin = classFactory(None)
    plugin.initProcessing()
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    return app, plugin


def run(tool, **parameters):
    import processing

    files = {name: str(Path(value).resolve()) for name, value in parameters.items() if str(value).endswith(ENDINGS)}
    processing.run(f"watershedsampler:{tool}", parameters | files, feedback=Log(), is_child_algorithm=True)


def survey_the_example():
    survey = {"SURVEY": "survey.gpkg"}
    run("makeexample", OUTPUT="streams.gpkg", BARRIERS="falls.gpkg", FISH="fish.gpkg")
    falls = {"BARRIERS": "falls.gpkg", "BARRIER_FILTER": "blocks = 'yes'"}
    run(
        "designsurvey",
        INPUT="streams.gpkg",
        TEMP_FIELD="aug_temp",
        MAX_TEMP=13,
        SEED=1,
        OUTPUT="sites.gpkg",
        **falls,
        **survey,
    )
    run("simulatecatches", **survey, FISH="fish.gpkg", OUTPUT="catch.csv", VISITS="visits.csv")
    with open("visits.csv", "a", encoding="utf-8") as visits:
        visits.write(
            Path("visits.csv").read_text(encoding="utf-8").splitlines(keepends=True)[1]
        )  # A problem to report.
    run("addtosurvey", CATCH="catch.csv", VISITS="visits.csv", **survey)
    results = {name: f"{name.lower()}.gpkg" for name in ("OUTPUT", "TOTALS", "PATCHES")}
    run("analysesurvey", **survey, SPECIES="bull trout", REPORT="report.html", **results)


if __name__ == "__main__":
    running = start(sys.argv[1])
    survey_the_example()
    Path("log.json").write_text(json.dumps(LOG), encoding="utf-8")
