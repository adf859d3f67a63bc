"""Make field kit."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import QgsProcessingUtils

from ....core.errors import SurveyError
from ....core.feedback import Feedback
from ...adapter.folders import FolderOutput, MadeFile
from ...adapter.outputs import Figure
from ...adapter.parameters import Call, Choice, Flag, Number, Parameter, Text, resolved
from ...adapter.sources import LINES, POINTS, Field, Layer
from ...adapter.staging import Staging
from ...adapter.survey_file import SURVEY, survey_input
from ...adapter.worker import in_worker
from ...base import Algorithm, Values
from ...text import tr

FILES = {
    "GEOPACKAGE": "field_kit.gpkg",
    "PROJECT": "field_kit.qgz",
    "GPX": "sites.gpx",
    "TEMPLATE": "field_data.xlsx",
    "SHEETS": "data_sheets.pdf",
}
MAX_NAMED_SHEETS = 500
# Connolly's tables stop at 20 fish on the second pass, which is few after a large first catch.
LARGE_FIRST = (30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
LARGE_SECOND = (22, 24, 26, 28, 30, 35, 40, 45, 50, 55, 60)


class MakeFieldKit(Algorithm):
    page = "field-kit.md"
    needs_main_thread = True

    def displayName(self) -> str:
        return tr("Make field kit")

    def summary(self) -> str:
        return tr(
            "Makes a folder with all that a crew needs to find the sites and record the catch, on a phone or on "
            "paper.\n\n"
            "It holds a GeoPackage and a project with forms for QField or Mergin Maps, GPX waypoints, a spreadsheet "
            "template, and data sheets to print, with Connolly's stop-or-continue tables.\n\n"
            "From a survey file it takes the sites still to do in a season, and the spares in reserve.\n\n"
            "Afterwards, give the filled GeoPackage or spreadsheet to Add field data to a survey, or to any "
            "estimator. An existing kit is never overwritten, since it may hold a season's data."
        )

    def parameters(self) -> list[Parameter]:
        return [
            survey_input("INPUT", STREAMS="network", TITLE="title"),
            Layer(
                "INPUT",
                tr("Sites"),
                tr("The sample from Draw sample, or any points, or lines drawn downstream, each with its own id."),
                optional=True,
                shapes=(LINES, POINTS),
            ),
            Layer(
                "STREAMS",
                tr("Streams for the map"),
                tr("Copied into the kit, to show on the crew's map."),
                optional=True,
            ),
            Text(
                "CREW",
                tr("Only for the crew"),
                tr("Keeps the sites given to this crew in Screen sites, or in a field named crew, with their spares."),
                optional=True,
            ),
            Number(
                "YEAR",
                tr("Year"),
                tr("The year whose sites to take from a survey file. Left empty, the one under way, or else the next."),
                optional=True,
                whole=True,
                minimum=1900,
                maximum=2200,
            ),
            Text(
                "SPECIES",
                tr("Species in the forms"),
                tr("The choices in the forms, parted by commas or semicolons. Crews can add more."),
                default="Bull trout, Brook trout, Cutthroat trout, Rainbow trout, Sculpin",
            ),
            Text(
                "TITLE",
                tr("Title of the survey"),
                tr("Names the project, and is on every sheet."),
                default=tr("Stream fish survey"),
            ),
            Number(
                "CV_LIMIT",
                tr("Precision at which a crew may stop (CV, %)"),
                tr("Sets the stop-or-continue tables. Connolly offers 5, 12.5 and 25; lower asks for more passes."),
                default=12.5,
                minimum=1,
                maximum=50,
            ),
            Choice("PAPER", tr("Paper"), tr("Of the data sheets."), options={"letter": tr("Letter"), "a4": tr("A4")}),
            Flag(
                "SHEET_PER_SITE",
                tr("A data sheet for each site"),
                tr("Each with its id and coordinates filled in. There is always a blank sheet to copy."),
                default=True,
                advanced=True,
            ),
            Field("SITE_FIELD", tr("Site id field"), tr("Leave empty to find it by name."), advanced=True),
            FolderOutput(
                "OUTPUT", tr("Field kit folder"), tr("A folder that holds no kit yet; it is made if need be.")
            ),
            MadeFile("GEOPACKAGE", tr("GeoPackage"), tr("The sites, and the tables that the crew fills.")),
            MadeFile("PROJECT", tr("Project"), tr("Open this in QField, Mergin Maps or QGIS.")),
            MadeFile("GPX", tr("Waypoints"), tr("Both ends of each site, for a GPS receiver.")),
            MadeFile("TEMPLATE", tr("Spreadsheet template"), tr("For typing in paper sheets.")),
            MadeFile("SHEETS", tr("Data sheets"), tr("A PDF to print on both sides.")),
            Figure("SITE_COUNT", tr("Sites"), tr("Spares included.")),
        ]

    def execute(self, call: Call, staging: Staging) -> Values:
        feedback = call.feedback
        call.feedback = feedback.part(0, 0.1)
        given = {parameter.name: parameter.read(call) for parameter in self.parameters()}
        folder = given["OUTPUT"]
        _refuse_existing(folder)
        made = in_worker(lambda relay: _prepare(resolved(given, relay), relay), feedback.part(0.1, 0.3))
        title = made["title"]
        # These import the core's lists of entries, so they wait until the worker has found its packages.
        from ...fieldkit.forms import FormSettings
        from ...fieldkit.project import write_geopackage, write_project
        from ...fieldkit.sheets import StopTables, write_sheets

        aside = staging.stage(folder / FILES["GEOPACKAGE"]).parent
        paths = {name: aside / file for name, file in FILES.items()}
        try:
            paths["GPX"].write_bytes(made["gpx"].encode())
            paths["TEMPLATE"].write_bytes(made["template"])
        except OSError as error:
            raise SurveyError(tr("{0} cannot be written ({1}).").format(folder, error.strerror)) from error
        write_geopackage(made["layers"], paths["GEOPACKAGE"], feedback.part(0.3, 0.5))
        forms = FormSettings(given["CV_LIMIT"], given["CREW"])
        write_project(paths["GEOPACKAGE"], set(made["layers"]), paths["PROJECT"], title, forms)
        cards = made["cards"] if given["SHEET_PER_SITE"] else []
        if len(cards) > MAX_NAMED_SHEETS:
            feedback.warn(tr("With over {0} sites, only a blank data sheet is made.").format(MAX_NAMED_SHEETS))
            cards = []
        stop = StopTables(given["CV_LIMIT"], *made["stop"])
        write_sheets(paths["SHEETS"], cards, made["species"], stop, title, given["PAPER"], feedback.part(0.5, 1))
        _refuse_existing(folder)
        if Path(QgsProcessingUtils.tempFolder()) in folder.parents:
            feedback.warn(tr("The kit is in a temporary folder, which QGIS deletes; copy it elsewhere before use."))
        feedback.note(tr("Copy the whole folder {0} to the device, and open {1}.").format(folder, FILES["PROJECT"]))
        results = {name: str(folder / file) for name, file in FILES.items()}
        return {"OUTPUT": str(folder), "SITE_COUNT": len(made["cards"]), **results}


def _refuse_existing(folder: Path) -> None:
    for file in FILES.values():
        if os.path.lexists(folder / file):
            text = tr("{0} already exists and may hold field data, so it is never overwritten; choose a new folder.")
            raise SurveyError(text.format(folder / file))


def _prepare(given: Values, feedback: Feedback) -> Values:
    """On the worker: all that needs pandas, as plain values."""
    from ....core.field.kit.crews import of_crew
    from ....core.field.kit.gpx import gpx_text
    from ....core.field.kit.kit import kit_layers, kit_sites, species_list
    from ....core.field.kit.template import template_bytes
    from ....core.survey_file.kit_sites import sites_for_kit, species_caught
    from ...adapter.frames import to_records

    file = given[SURVEY]
    if file is None:
        if given["YEAR"]:
            feedback.warn(tr("The season has no effect without a survey file."))
        sites = kit_sites(of_crew(given["INPUT"], given["CREW"], feedback), given["SITE_FIELD"], feedback)
    else:
        sites = kit_sites(sites_for_kit(file, given["YEAR"], given["CREW"], feedback), None, feedback)
    species = species_list(given["SPECIES"], () if file is None else species_caught(file))
    title = given["TITLE"] or ""
    layers = {
        name: to_records(frame, {}) for name, frame in kit_layers(sites, species, title, given["STREAMS"]).items()
    }
    for records in layers.values():
        records.geometry_type = records.geometry_type or "Point"
    return {
        "layers": layers,
        "title": title,
        "cards": sites.cards,
        "species": species,
        "gpx": gpx_text(sites.cards, title),
        "template": template_bytes(sites, species, title),
        "stop": _stop_tables(given["CV_LIMIT"]),
    }


def _stop_tables(cv_limit_pct: float) -> tuple[dict, list[dict]]:
    from ....core.estimate.stopping import second_pass_limits, third_pass_ranges

    third = [third_pass_ranges(cv_limit_pct), third_pass_ranges(cv_limit_pct, LARGE_FIRST, LARGE_SECOND)]
    ranges = [table.fillna(-1).to_numpy(dtype=int).tolist() for table in third]
    return (
        dict(second_pass_limits(cv_limit_pct).to_numpy(dtype=int).tolist()),
        [{(c1, c2): None if low < 0 else (low, high) for c1, c2, low, high in rows} for rows in ranges],
    )
