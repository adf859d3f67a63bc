"""Print site maps."""

from __future__ import annotations

import re
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Callable

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt import sip

from ....core.feedback import Feedback, some_of
from ...adapter.folders import FolderOutput
from ...adapter.outputs import Figure, FileOutput
from ...adapter.parameters import Call, Choice, Flag, Number, Parameter, Text, resolved
from ...adapter.sources import LINES, POINTS, POLYGONS, Field, Layer, MapLayers, RasterLayer
from ...adapter.staging import Staging
from ...adapter.survey_file import SURVEY, survey_input
from ...adapter.worker import in_worker
from ...adapter.writing import write_file
from ...base import Algorithm, Values
from ...maps.atlas import AtlasSettings, build_layout, front_pages, in_legend, phone_layout
from ...maps.export import export_georeferenced, export_pdf
from ...maps.layers import open_layers, settle_datum
from ...maps.surroundings import is_plain_dem
from ...text import tr
from ..habitat.add_elevation import AddElevation

LONGEST_FILE_NAME = 60


class PrintSiteMaps(Algorithm):
    page = "maps-and-report.md#site-maps"
    needs_main_thread = True

    def displayName(self) -> str:
        return tr("Print site maps")

    def summary(self) -> str:
        return tr(
            "Prints a PDF with an overview, an index and a page for each site.\n\n"
            "A site's page shows the unit with both ends, the direction of flow, a locator, and its coordinates in "
            "degrees and UTM. With a DEM it has relief and contours. With roads it shows the nearest road point, and "
            "the distance and climb from there.\n\n"
            "The same maps stay in the project as a print layout that you can edit (Project > Layouts). "
            "Its layers are in a group of the same name, and are saved inside the project's .qgz file."
        )

    def parameters(self) -> list[Parameter]:
        return [
            survey_input("INPUT", INPUT="sites_to_visit", STREAMS="network", TITLE="title"),
            Layer(
                "INPUT",
                tr("Sites"),
                tr("The sample's lines from Draw sample, or any lines drawn downstream or points with a site_id."),
                optional=True,
                shapes=(LINES, POINTS),
            ),
            Layer(
                "STREAMS",
                tr("Streams for the map"),
                tr("Drawn round each site. A built network also gets arrows for the direction of flow."),
                optional=True,
            ),
            RasterLayer("DEM", tr("Elevation model (DEM)"), tr("Drawn as pale relief with contours."), optional=True),
            *AddElevation().borrowed("ELEV_UNIT", optional=True, advanced=True),
            Layer("ROADS", tr("Roads"), tr("Those that crews can drive. Each page shows the nearest."), optional=True),
            Layer("TRAILS", tr("Trails"), tr("Drawn dashed."), optional=True, advanced=True),
            Layer("LAKES", tr("Lakes"), tr("Drawn pale blue."), optional=True, advanced=True, shapes=(POLYGONS,)),
            Layer("LAND", tr("Land ownership"), tr("Drawn tinted."), optional=True, advanced=True, shapes=(POLYGONS,)),
            Field("OWNER_FIELD", tr("Field of owners"), tr("Labels the land."), parent="LAND", advanced=True),
            MapLayers(
                "BACKGROUND",
                tr("Background layers"),
                tr("Imagery, a topographic map or others: drawn in their own style, the first on top."),
                optional=True,
            ),
            Text("TITLE", tr("Title of the survey"), tr("Printed on every page."), default=tr("Stream fish survey")),
            Choice("PAPER", tr("Paper"), tr("Pages are upright."), options={"letter": tr("Letter"), "a4": tr("A4")}),
            Number(
                "SCALE",
                tr("Map scale 1:"),
                tr("The scale of the site pages. It is made smaller if a unit would not fit."),
                default=4000,
                minimum=100,
                maximum=1_000_000,
                whole=True,
            ),
            Flag("SPARES", tr("Print spare sites too"), tr("Spares get a page each, marked as spare."), default=True),
            Flag(
                "KEEP_LAYOUT",
                tr("Leave an editable layout in the project"),
                tr("Earlier layouts are never replaced."),
                default=True,
                advanced=True,
            ),
            FileOutput("OUTPUT", tr("Site maps"), tr("The PDF file."), endings=("pdf",)),
            FolderOutput(
                "PHONE_MAPS",
                tr("Georeferenced maps for phones"),
                tr("A folder with a PDF for each site, on which a map app shows where you are."),
                optional=True,
            ),
            Figure("PAGES", tr("Pages"), tr("The overview and index included.")),
        ]

    def execute(self, call: Call, staging: Staging) -> Values:
        feedback = call.feedback
        parameters: Values = {parameter.name: parameter for parameter in self.parameters()}
        call.feedback = feedback.part(0, 0.05)
        given = {name: parameter.read(call) for name, parameter in parameters.items()}
        background = given.pop("BACKGROUND")
        if given["DEM"] is None and (dem := next(filter(is_plain_dem, background), None)):
            background.remove(dem)
            given["DEM"] = parameters["DEM"].read(replace(call, values={"DEM": dem}))
            feedback.note(tr("'{0}' is taken as a DEM, and drawn as relief with contours.").format(dem.name()))
        write = parameters["OUTPUT"].reserve(call, staging)
        tables, write_relief, settings = in_worker(
            lambda relay: self._prepare(resolved(given, relay), relay), feedback.part(0.05, 0.1)
        )
        # FlatGeobuf, because QGIS can hold only about 64 GeoPackage connections and each kept layout would take three.
        files = {name: Path(QgsProcessingUtils.generateTempFilename(f"{name}.fgb")) for name in tables}
        for name, records in tables.items():
            write_file(records, files[name], name, feedback.part(0.1, 0.15))
        if write_relief:
            files["relief"] = Path(QgsProcessingUtils.generateTempFilename("relief.tif"))
            write_relief(files["relief"])
        unlisted = [layer.name() for layer in background if layer not in in_legend(background)]
        if unlisted:
            feedback.note(tr("Drawn, but not in the legend (a raster, or no room): {0}.").format(some_of(unlisted)))
        folder = given["PHONE_MAPS"]
        for_phones = [staging.stage(folder / name) for name in _file_names(settings.index["Site"])] if folder else []
        printed_by = 0.55 if folder else 1

        project = QgsProject()
        project.setTransformContext(call.context.transformContext())
        layers = open_layers(files, bool(background))
        project.addMapLayers(list(layers.values()))
        pages = front_pages(layers, settings) + len(tables["units"])
        layouts = [build_layout(project, layers, background, settings)]
        try:
            result = write(lambda path: export_pdf(layouts[0], path, feedback.part(0.15, printed_by)))
            if folder:
                layouts.append(phone_layout(project, layers, background, settings))
                export_georeferenced(layouts[1], for_phones, feedback.part(printed_by, 1))
        finally:
            # A layout refers to the project and its layers, and Python would free them first.
            for owned in (*layouts, project):
                sip.delete(owned)
        self._to_keep = (files, [layer.id() for layer in background], settings) if given["KEEP_LAYOUT"] else None
        return {"OUTPUT": result, "PAGES": pages} | ({"PHONE_MAPS": str(folder)} if folder else {})

    def _prepare(self, given: Values, feedback: Feedback) -> tuple[Values, Callable | None, AtlasSettings]:
        from ....core.report.site_pages import coordinate_note, of_survey, site_pages
        from ....core.report.surroundings import Surroundings
        from ...adapter.frames import to_records
        from ...adapter.rasters import geotiff_writer

        named = {name.lower(): given[name] for name in ("DEM", "ROADS", "TRAILS", "LAKES", "LAND", "OWNER_FIELD")}
        around = Surroundings(unit_m=given["ELEV_UNIT"], **named)
        sites = given["INPUT"]
        if given[SURVEY] is not None:
            sites = of_survey(sites, given[SURVEY], feedback)
        pages = site_pages(
            sites, given["STREAMS"], around, spares=given["SPARES"], scale=given["SCALE"], feedback=feedback
        )
        tables = {name: to_records(frame, {}) for name, frame in pages.layers.items()}
        settings = AtlasSettings(
            given["TITLE"] or "", given["PAPER"], pages.scale, pages.summary, coordinate_note(sites), pages.site_index
        )
        return tables, None if pages.relief is None else geotiff_writer(pages.relief), settings

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        """On the main thread, where the project may be changed."""
        project = context.project()
        if project is None or self._to_keep is None:
            return {}
        files, background_ids, settings = self._to_keep
        attached = {table: Path(project.createAttachedFile(path.name)) for table, path in files.items()}
        for table, path in files.items():
            shutil.copyfile(path, attached[table])
        taken = {layout.name() for layout in project.layoutManager().layouts()}
        names = [tr("Site maps"), *(f"{tr('Site maps')} {number}" for number in range(2, len(taken) + 2))]
        name = next(name for name in names if name not in taken)
        group = project.layerTreeRoot().addGroup(name)
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
        background = [layer for layer in map(project.mapLayer, background_ids) if layer is not None]
        layers = open_layers(attached, bool(background))
        settle_datum(project, layers["units"])
        for layer in project.addMapLayers(list(layers.values()), False):
            group.addLayer(layer)
        layout = build_layout(project, layers, background, settings)
        layout.setName(name)
        project.layoutManager().addLayout(layout)
        return {}


def _file_names(site_ids: list[str]) -> list[str]:
    """A name for each site that any system accepts. The number in front keeps like ids apart."""
    digits = len(str(len(site_ids)))
    safe = (re.sub(r"[^\w-]+", "_", site_id)[:LONGEST_FILE_NAME] for site_id in site_ids)
    return [f"{number:0{digits}}_{name}.pdf" for number, name in enumerate(safe, 1)]
