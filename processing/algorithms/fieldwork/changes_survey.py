"""The base of the tools that change a survey file."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingOutputFile

from ...adapter.parameters import Call
from ...adapter.staging import Staging
from ...adapter.survey_file import SURVEY, SurveyInput
from ...base import Algorithm, Values
from ...survey_layers import reload_survey
from ...text import tr

# Lets a model run its next step on the file once this one is done.
CHANGED_SURVEY = "CHANGED_SURVEY"


class ChangesSurvey(Algorithm):
    """Its layers in the project show the change when the tool ends."""

    def survey_parameter(self) -> SurveyInput:
        """The file to change."""
        return SurveyInput(SURVEY, tr("Survey file"), tr("From Design a survey or Start a survey file."))

    def when_cancelled(self) -> str:
        return tr("Cancelled; the survey file has all of this change or none, and running the tool again is safe.")

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputFile(CHANGED_SURVEY, tr("Survey file, after the change")))

    def execute(self, call: Call, staging: Staging) -> Values:
        self._path = str(self.survey_parameter().path(call))
        return super().execute(call, staging) | {CHANGED_SURVEY: self._path}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        if context.project() is not None:
            reload_survey(context.project(), Path(self._path))
        return {}
