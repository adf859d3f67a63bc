"""Print site maps."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt import sip

from ....core.feedback import Feedback, some_of
from ...adapter.outputs import Figure, FileOutput
from ...adapter.parameters import Call, Choice, Flag, Number, Parameter, Text, resolved
from ...adapter.sources import LINES, POINTS, Layer, MapLayers
from ...adapter.staging import Staging
from ...adapter.survey_file import survey_input
from ...adapter.worker import in_worker
from ...adapter.writing import write_file
from ...base import Algorithm, Values
from ...maps.atlas import AtlasSettings, build_layout, export_pdf, in_legend
from ...maps.layers import open_layers
from ...text import tr


class PrintSiteMaps(Algorithm):
    needs_main_thread = True

    def displayName(self) -> str:
        return tr("Print site maps")

    def summary(self) -> str:
        return tr(
            "Prints a PDF with an overview page and a page for each site.\n\n"
            "A site's page shows the unit with both ends, the direction of flow, your background layers, a locator, "
            "the coordinates and the stratum.\n\n"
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
                tr("Stream network"),
                tr("Drawn round each site. A built network also gets arrows for the direction of flow."),
                optional=True,
            ),
            MapLayers(
                "BACKGROUND",
                tr("Background layers"),
                tr("Roads, imagery, a topographic map: drawn in their own style, the first on top."),
                optional=True,
            ),
            Text("TITLE", tr("Title"), tr("Printed on every page."), default=tr("Stream fish survey")),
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
            Figure("PAGES", tr("Pages"), tr("The overview included.")),
        ]

    def execute(self, call: Call, staging: Staging) -> Values:
        feedback = call.feedback
        parameters: Values = {parameter.name: parameter for parameter in self.parameters()}
        call.feedback = feedback.part(0, 0.05)
        given = {name: parameter.read(call) for name, parameter in parameters.items()}
        background = given.pop("BACKGROUND")
        write = parameters["OUTPUT"].reserve(call, staging)
        tables, settings = in_worker(
            lambda relay: self._prepare(resolved(given, relay), relay), feedback.part(0.05, 0.1)
        )
        # FlatGeobuf, because QGIS can hold only about 64 GeoPackage connections and each kept layout would take three.
        files = {name: Path(QgsProcessingUtils.generateTempFilename(f"{name}.fgb")) for name in tables}
        for name, records in tables.items():
            write_file(records, files[name], name, feedback.part(0.1, 0.15))
        unlisted = [layer.name() for layer in background if layer not in in_legend(background)]
        if unlisted:
            feedback.note(tr("Drawn, but not in the legend (a raster, or no room): {0}.").format(some_of(unlisted)))

        project = QgsProject()
        project.setTransformContext(call.context.transformContext())
        layers = open_layers(files)
        project.addMapLayers(list(layers.values()))
        layout = build_layout(project, layers, background, settings)
        try:
            result = write(lambda path: export_pdf(layout, path, feedback.part(0.15, 1)))
        finally:
            # The layout refers to the project and its layers, and Python would free them first.
            sip.delete(layout)
            sip.delete(project)
        self._to_keep = (files, [layer.id() for layer in background], settings) if given["KEEP_LAYOUT"] else None
        return {"OUTPUT": result, "PAGES": len(tables["units"]) + 1}

    def _prepare(self, given: Values, feedback: Feedback) -> tuple[Values, AtlasSettings]:
        from ....core.report.site_pages import coordinate_note, site_pages
        from ...adapter.frames import to_records

        pages = site_pages(given["INPUT"], given["STREAMS"], spares=given["SPARES"], feedback=feedback)._asdict()
        texts = pages.pop("summary"), coordinate_note(given["INPUT"])
        tables = {name: to_records(frame, {}) for name, frame in pages.items() if frame is not None and len(frame)}
        return tables, AtlasSettings(given["TITLE"] or "", given["PAPER"], given["SCALE"], *texts)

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
        layers = open_layers(attached)
        for layer in project.addMapLayers(list(layers.values()), False):
            group.addLayer(layer)
        background = [layer for layer in map(project.mapLayer, background_ids) if layer is not None]
        layout = build_layout(project, layers, background, settings)
        layout.setName(name)
        project.layoutManager().addLayout(layout)
        return {}
