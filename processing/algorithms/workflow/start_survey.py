"""Start a survey file."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure
from ...adapter.parameters import Crs, Parameter
from ...adapter.sources import TABLE, Field, Layer
from ...adapter.survey_file import SURVEY
from ...base import Values
from ...text import tr
from .writes_survey import WritesSurvey


class StartSurvey(WritesSurvey):
    page = "survey-file.md#starting-a-survey-file"

    def displayName(self) -> str:
        return tr("Start a survey file")

    def summary(self) -> str:
        return tr(
            "Gathers sites that you already have, and the layers that go with them, into one survey file.\n\n"
            "Use it after Draw sample, for the layers of an earlier release, or for sites that were chosen elsewhere. "
            "Only the sites are needed. Totals also need the frame, the sizes of the strata or design weights.\n\n"
            "Drawn sites record their design, so a layer from another design is refused. Field data come next, with "
            "Add field data to a survey."
        )

    def parameters(self) -> list[Parameter]:
        return [
            FieldTable(
                "INPUT",
                tr("Sites"),
                tr("A drawn sample with its spares, any points or lines with an id, or a table with coordinates."),
                sheets=("sites", "site"),
            ),
            FieldTable(
                "FRAME",
                tr("Sampling frame, or stratum sizes"),
                tr("The frame that the sites were drawn from, or a table with stratum and length_m, area_m2 or units."),
                optional=True,
                sheets=("frame", "strata"),
            ),
            Layer(
                "NETWORK",
                tr("Stream network"),
                tr("Best the lines that the frame was built from, with their strata."),
                optional=True,
            ),
            Layer("PATCH_LAYER", tr("Patches"), tr("For presence by patch."), optional=True, shapes=(TABLE,)),
            *self.about_parameters(),
            Layer(
                "EXCLUDED",
                tr("Excluded stream"),
                tr("From Build sampling frame, so that the report can say what was left out."),
                optional=True,
                advanced=True,
                may_be_empty=True,
            ),
            Field("SITE_FIELD", tr("Site id field"), tr("Leave empty to find it by name."), advanced=True),
            Crs(
                "SITES_CRS",
                tr("CRS of the coordinate columns"),
                tr("Needed for eastings and northings. Longitude and latitude are taken as WGS 84 without it."),
                optional=True,
                advanced=True,
            ),
            self.survey_output(),
            Figure("SITE_COUNT", tr("Sites"), tr("Spares included.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.survey_file.start import design_from_layers

        layers = [given[name] for name in ("INPUT", "FRAME", "NETWORK", "PATCH_LAYER", "EXCLUDED")]
        design = design_from_layers(
            self.survey_info(given, None, []),
            *layers,
            id_field=given["SITE_FIELD"],
            crs=given["SITES_CRS"],
            feedback=feedback,
        )
        return {SURVEY: design, "SITE_COUNT": len(design.sites)}
