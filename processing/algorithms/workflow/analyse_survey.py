"""Analyse a survey."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ....core import columns as col
from ....core.errors import SurveyError
from ....core.feedback import SILENT, Feedback, some_of
from ....core.tables.records import FIRST_SPECIES
from ...adapter.parameters import Call, Parameter
from ...adapter.staging import Staging
from ...adapter.survey_file import SURVEY, survey_input
from ...base import Algorithm, Values
from ...survey_layers import untick_sites
from ...text import tr
from ..estimate.compare_surveys import CompareSurveys
from ..estimate.estimate_abundance import ESTIMATES, EstimateAbundance
from ..estimate.estimate_detection import EstimateDetection
from ..estimate.estimate_totals import EstimateTotals
from ..estimate.estimate_trend import TRENDS, EstimateTrend
from ..estimate.survey_inputs import SurveyTool, reading_last, survey_from, survey_parameters
from ..estimate.survey_report import SurveyReport
from ..fieldwork.check_field_data import CheckFieldData

if TYPE_CHECKING:
    from pandas import DataFrame

    from ....core.field.results import Survey


class AnalyseSurvey(Algorithm):
    page = "your-catch.md"

    def displayName(self) -> str:
        return tr("Analyse a survey")

    def summary(self) -> str:
        return tr(
            "Goes from a survey file, or from field tables, to maps of abundance, totals, change, detection and a "
            "report in one step. A survey file is all that it needs.\n\n"
            "It runs five tools in turn: Check field data, Estimate abundance at sites, Estimate detection and "
            "presence, Estimate totals and Survey report. For a field kit or its spreadsheet, give that file as the "
            "catch: its visits and sites come with it.\n\n"
            "Without a survey file, totals need the frame, or sites that carry their design weights. Read the "
            "report's warnings before you quote a number."
        )

    def parameters(self) -> list[Parameter]:
        sites = EstimateAbundance()
        detection = EstimateDetection()
        totals = EstimateTotals()
        report = SurveyReport()
        parameters = [
            *survey_parameters(STRATA="strata", PATCH_LAYER="patches", STREAMS="network", TITLE="title"),
            *totals.borrowed("STRATA"),
            *detection.borrowed("PATCH_LAYER", "SPECIES"),
            *report.borrowed("STREAMS", "TITLE", "MODEL_REPORTS", "AUTHOR", "AGENCY"),
            *sites.borrowed("METHOD", "LIMITS", "FALLBACK", "EFFICIENCY", "SIZE_BREAKS", advanced=True),
            *sites.borrowed("EFFICIENCY_SE", "PROTOCOL_EFFICIENCY", optional=True, advanced=True),
            *totals.borrowed("POOLED", optional=True),
            *detection.borrowed("POWER", "PRIOR", advanced=True),
            *report.borrowed("OUTPUT", name="REPORT", optional=True),
            *report.borrowed("WORKBOOK"),
            *sites.borrowed("OUTPUT"),
            *totals.borrowed("OUTPUT", name="TOTALS", optional=True),
            *CompareSurveys().borrowed(
                "OUTPUT",
                name="CHANGE",
                help=tr("With several years: the change from each to the next, for each species and stratum."),
                optional=True,
            ),
            *totals.borrowed("LINES"),
            *detection.borrowed("PATCHES"),
            *detection.borrowed("OUTPUT", name="DETECTION", optional=True, advanced=True),
            *CheckFieldData().borrowed("OUTPUT", name="PROBLEMS", optional=True, advanced=True),
            *sites.borrowed("VISITS_FISHED", "FISH_CAUGHT"),
            *totals.borrowed("TOTAL", "SE", "LOWER", "UPPER", "STATUS"),
            *detection.borrowed("N_DETECTED", "N_MORE"),
        ]
        return reading_last(parameters)

    def execute(self, call: Call, staging: Staging) -> Values:
        self._survey = survey_input().path(call)
        return super().execute(call, staging)

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        """The survey's own marks and names of its sites would show round the estimates."""
        loading = {details.outputName for details in context.layersToLoadOnCompletion().values()}
        if self._survey is not None and "OUTPUT" in loading and context.project() is not None:
            untick_sites(context.project(), self._survey)
        return {}

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.tables.fields import find_column

        warned: list[str] = []
        feedback = feedback.recording(warned)
        survey = survey_from(given, feedback.part(0, 0.25))

        def step(tool: SurveyTool, values: Values, start: float, end: float) -> Values:
            return tool.on_survey(survey, tool.step_values(values), feedback.part(start, end))

        # These names mean other things to the later steps.
        shared = {name: value for name, value in given.items() if name not in ("METHOD", "LIMITS", "EFFICIENCY")}
        check = step(CheckFieldData(), shared, 0.25, 0.25)
        sites = step(EstimateAbundance(), given, 0.25, 0.45)
        if seeks_species := _seeks_a_species(given, sites["OUTPUT"], feedback):
            detection = step(EstimateDetection(), shared, 0.45, 0.55)
        else:
            tool = EstimateDetection()
            detection = tool.on_survey(survey, tool.step_values(shared), SILENT)
        estimates = sites[ESTIMATES]
        totals: Values = {}
        if given["STRATA"] is not None or find_column(sites["OUTPUT"], col.WEIGHT):
            totals = EstimateTotals().compute_with(feedback.part(0.55, 0.7), shared, INPUT=estimates, STREAMS=None)
        else:
            feedback.warn(tr("There are no totals, as no frame is given and the sites carry no design weights."))
        results = sites | detection | totals
        results |= {"OUTPUT": sites["OUTPUT"], "TOTALS": totals.get("OUTPUT"), "PATCHES": detection["PATCHES"]}
        results |= {"DETECTION": detection["OUTPUT"], "PROBLEMS": check["OUTPUT"]}
        _open_on_species_sought(results)
        is_reported = given["REPORT"] or given["WORKBOOK"]
        if (given["CHANGE"] or is_reported) and totals and _has_several_years(totals["OUTPUT"]):
            results["CHANGE"] = _change(totals["OUTPUT"], estimates, feedback.part(0.7, 0.7))
        if is_reported:
            tables = {
                name: results.get(name) for name in ("TOTALS", "CHANGE", "PATCHES", "DETECTION", "PROBLEMS", "FISH")
            }
            if not seeks_species:
                tables |= {"PATCHES": None, "DETECTION": None}
            tables["CHANGE"] = _with_whole_span(tables["CHANGE"], totals.get("OUTPUT"), estimates)
            streams = next((layer for layer in (given["STREAMS"], given["STRATA"]) if hasattr(layer, "crs")), None)
            tables[TRENDS] = _trends(survey, feedback.part(0.7, 0.7))
            inputs = {"INPUT": estimates, "STREAMS": streams, "NOTES": "\n".join(warned), **tables}
            report = SurveyReport().compute_with(feedback.part(0.7, 1), shared, WORKBOOK=given["WORKBOOK"], **inputs)
            results |= {"REPORT": report["OUTPUT"], **{name: report[name] for name in ("WORKBOOK", "WARNING_COUNT")}}
        return results


def _seeks_a_species(given: Values, estimates: DataFrame, feedback: Feedback) -> bool:
    """False, with a warning, where presence would be of bull trout only because no other species was named."""
    from ....core.estimate.detection.target_species import BULL_TROUT, matching_names
    from ....core.report.results import used

    if (file := given[SURVEY]) is None:
        is_by_patch = given["PATCH_LAYER"] is not None
    else:
        is_by_patch = any(file.info.settings.get(name) is not None for name in ("POWER", "MAX_TEMP"))
    caught = used(estimates, col.SPECIES)
    if given["SPECIES"] or is_by_patch or len(caught) < 2 or matching_names(BULL_TROUT, caught):
        return True
    text = tr(
        "No species was chosen and no bull trout was caught, so the report leaves out presence, and the layers of "
        "presence are for bull trout. For another, choose among: {listed}."
    )
    feedback.warn(text.format(listed=some_of(caught, 30)))
    return False


def _open_on_species_sought(results: Values) -> None:
    """So that the maps of abundance show the same fish as the map of presence."""
    from ....core.report.results import species_sought

    for name in ("OUTPUT", "LINES"):
        if results.get(name) is not None and (found := species_sought(results[name], results["PATCHES"])):
            results[name].attrs[FIRST_SPECIES] = found[0]


def _has_several_years(totals: DataFrame) -> bool:
    return col.YEAR in totals and totals[col.YEAR].nunique() > 1


def _change(totals: DataFrame, estimates: object, feedback: Feedback) -> DataFrame | None:
    """Years that cannot be compared must not cost the user their totals."""
    try:
        return CompareSurveys().compute_with(feedback, {}, INPUT=totals, ESTIMATES=estimates)["OUTPUT"]
    except SurveyError as error:
        feedback.warn(tr("There is no change between years. {0}").format(error))
        return None


def _with_whole_span(change: DataFrame | None, totals: DataFrame, estimates: object) -> DataFrame | None:
    """For the report: also the change from the first survey to the last, which steps of one year can hide."""
    import pandas as pd

    if change is None or change[col.SURVEY_1].nunique() < 2:
        return change
    span = {"EARLIER": change[col.SURVEY_1].dropna().iloc[0], "LATER": change[col.SURVEY_2].dropna().iloc[-1]}
    whole = CompareSurveys().compute_with(SILENT, {}, INPUT=totals, ESTIMATES=estimates, **span)["OUTPUT"]
    return pd.concat([change, whole], ignore_index=True)


def _trends(survey: Survey, feedback: Feedback) -> object:
    """For the report, once there are years enough."""
    from ....core.estimate.trend.trend import FEWEST_YEARS

    if survey.visits[col.YEAR].nunique() < FEWEST_YEARS:
        return None
    tool = EstimateTrend()
    try:
        return tool.on_survey(survey, tool.step_values({}, REPORT=None), feedback)[TRENDS]
    except SurveyError as error:
        feedback.warn(str(error))
        return None
