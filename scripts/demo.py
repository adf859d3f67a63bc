"""A survey of the synthetic example from start to finish, through the Processing algorithms."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

from watershed_sampler.core.example.fish import totals_beside_truth
from watershed_sampler.core.feedback import Feedback
from watershed_sampler.processing.adapter.frames import to_frame
from watershed_sampler.processing.adapter.reading import read_records
from watershed_sampler.processing.provider import Provider
from watershed_sampler.processing.styles import apply_style
from watershed_sampler.processing.survey_layers import load_survey
from watershed_sampler.scripts.demo_models import model_bull_trout

TITLE = "Example River survey (synthetic)"
# The option of Screen sites.
REFUSED = 2
# The project's layers from the top down, and whether each starts visible.
SHOWN = {
    "site_estimates": True, "falls": True, "presence": False, "density": False, "problems": False,
    "predicted": False, "warmer": False,
    "loggers": False, "temperature": False, "network": True,
    "geology": True, "dem": True, "totals": False,
}  # fmt: skip


class Demo:
    """Runs tools into one GeoPackage, and remembers each layer's label and style for the project."""

    def __init__(self, folder: Path, provider: Provider) -> None:
        self.folder, self.provider = folder, provider
        self.store = folder / "synthetic_layers.gpkg"
        self.survey_file = folder / "synthetic_survey.gpkg"
        self.made: dict[str, tuple[str, str, str]] = {}

    def __getitem__(self, table: str) -> str:
        return str(self.folder / "synthetic_dem.tif") if table == "dem" else f"{self.store}|layername={table}"

    def run(self, name: str, outputs: dict[str, str], **inputs: Any) -> None:
        algorithm = self.provider.algorithm(name)
        print(f"  {algorithm.displayName()}", flush=True)
        values = inputs | {output: self[table] for output, table in outputs.items()}
        algorithm.run(values, QgsProcessingContext(), QgsProcessingFeedback(False), {}, False)
        for parameter in algorithm.parameters():
            if table := outputs.get(parameter.name):
                self.made[table] = (self[table], parameter.label, parameter.style)

    def table(self, name: str) -> Any:
        layer, context = QgsVectorLayer(self[name]), QgsProcessingContext()
        return to_frame(read_records(QgsProcessingFeatureSource(layer, context), Feedback()))


def survey(demo: Demo) -> None:
    given = {"OUTPUT": "streams", "DEM": "dem", "GEOLOGY": "geology", "BARRIERS": "falls", "LOGGERS": "loggers"}
    demo.run("makeexample", given | {"FISH": "true_fish"})
    demo.run("buildnetwork", {"OUTPUT": "network", "PROBLEMS": "problems"}, INPUT=demo["streams"], DEM=demo["dem"])
    demo.run("addelevation", {"OUTPUT": "gradient"}, INPUT=demo["network"], DEM=demo["dem"])
    loggers = {"POINTS": demo["loggers"], "TEMP_FIELD": "aug_temp", "TEMP_MEASURE": 1}
    demo.run("interpolatetemperature", {"OUTPUT": "temperature"}, INPUT=demo["gradient"], **loggers)
    barriers = {"BARRIERS": demo["falls"], "BARRIER_FILTER": "blocks = 'yes'"}
    cold = {"INPUT": demo["temperature"], "TEMP_FIELD": "temp_c", "MAX_TEMP": 13.5, "MIN_KM": 2}
    demo.run("delineatepatches", {"OUTPUT": "patch_lines", "PATCHES": "patches"}, **cold, **barriers)
    classes = {"TEMP_FIELD": "temp_c", "TEMP_BREAKS": "11", "GEOLOGY": demo["geology"], "GEOLOGY_FIELD": "rock"}
    demo.run("delineatestrata", {"OUTPUT": "strata"}, INPUT=demo["patch_lines"], MERGE_KM=3, **classes)
    demo.run("buildframe", {"OUTPUT": "frame"}, INPUT=demo["strata"], PATCHES_ONLY=True)
    demo.run("drawsample", {"OUTPUT": "sites"}, INPUT=demo["frame"], SIZE=45, SPARES=1, SEED=2026)
    file = {"SURVEY": str(demo.survey_file)}
    design = {"INPUT": demo["sites"], "FRAME": demo["frame"], "NETWORK": demo["strata"]}
    demo.run("startsurvey", {}, TITLE=TITLE, PATCH_LAYER=demo["patches"], **design, **file)
    refused = demo.table("sites")["site_id"].iloc[0]
    demo.run("screensites", {}, SITE_IDS=refused, STATE=REFUSED, NOTE="A synthetic refusal", **file)
    demo.run("printsitemaps", {}, OUTPUT=str(demo.folder / "site_maps.pdf"), **file)
    demo.run("simulatecatches", {"OUTPUT": "catch", "VISITS": "visits"}, FISH=demo["true_fish"], **file)
    demo.run("addtosurvey", {}, CATCH=demo["catch"], VISITS=demo["visits"], **file)
    demo.run(
        "analysesurvey",
        {"OUTPUT": "site_estimates", "TOTALS": "totals", "LINES": "density", "PATCHES": "presence"},
        SPECIES="bull trout",
        REPORT=str(demo.folder / "report.html"),
        **file,
    )


def write_project(demo: Demo) -> None:
    project = QgsProject()
    project.setTitle(TITLE)
    names = {"temperature": "Temperature"}
    for table, visible in SHOWN.items():
        source, label, style = demo.made[table]
        layer = (QgsRasterLayer if table == "dem" else QgsVectorLayer)(source, names.get(table, label))
        node = project.layerTreeRoot().addLayer(project.addMapLayer(layer, False))
        apply_style(layer, style)
        node.setItemVisibilityChecked(visible)
        node.setExpanded(visible and table != "dem")
        if table == "geology":
            project.setCrs(layer.crs())
            project.viewSettings().setDefaultViewExtent(
                QgsReferencedRectangle(layer.extent().buffered(200), layer.crs())
            )
    group = load_survey(project, demo.survey_file)
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)
    if not project.write(str(demo.folder / "synthetic_survey.qgz")):
        sys.exit(f"The project cannot be written: {project.error()}")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    provider = Provider()
    QgsApplication.processingRegistry().addProvider(provider)
    demo = Demo(folder, provider)
    for path in (demo.store, demo.survey_file):
        path.unlink(missing_ok=True)
    print("Surveying a synthetic watershed:")
    try:
        survey(demo)
    except QgsProcessingException as error:
        sys.exit(str(error))
    modelled = model_bull_trout(demo, SURVEY=str(demo.survey_file))
    write_project(demo)
    print(f"\n{totals_beside_truth(*map(demo.table, ('totals', 'true_fish', 'frame')))}")
    print(f"\n{modelled}")
    print(f"\nIn {folder}: open synthetic_survey.qgz in QGIS; see also site_maps.pdf and report.html.")


if __name__ == "__main__":
    gdal.UseExceptions()  # As current QGIS does. Left unset, GDAL prints a warning.
    application = QgsApplication([], True)
    application.initQgis()
    main(Path(sys.argv[1]).resolve())
    application.exitQgis()
