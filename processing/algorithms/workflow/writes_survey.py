"""The base of the tools that write a new survey file."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ....core.survey_file.info import SurveyInfo
from ...adapter.outputs import Output
from ...adapter.parameters import Call, Parameter, Text
from ...adapter.staging import Staging
from ...adapter.survey_file import SURVEY, SurveyOutput
from ...base import Algorithm, Values
from ...survey_layers import load_new_survey
from ...text import tr

if TYPE_CHECKING:
    from ....core.design.frame.record import FrameRecord

_ABOUT = ("TITLE", "AUTHOR", "AGENCY")


class WritesSurvey(Algorithm):
    """The survey is loaded as one group when the tool ends."""

    # The outputs that the survey file holds too, which are then not loaded as temporary layers.
    held: tuple[str, ...] = ()

    def about_parameters(self) -> list[Parameter]:
        """`TITLE`, `AUTHOR` and `AGENCY`."""
        kept = tr("Kept in the survey file, for the report.")
        return [
            Text("TITLE", tr("Title of the survey"), tr("Heads its maps, field kits and report."), optional=True),
            Text("AUTHOR", tr("Author"), kept, optional=True, advanced=True),
            Text("AGENCY", tr("Agency"), kept, optional=True, advanced=True),
        ]

    def survey_output(self, optional: bool = False) -> Parameter:
        """`SURVEY`."""
        about = tr("One GeoPackage for the design and all seasons. One that holds field work is never overwritten.")
        return SurveyOutput(SURVEY, tr("Survey file"), about, optional=optional)

    def survey_info(self, given: Values, frame: FrameRecord | None, warnings: list[str]) -> SurveyInfo:
        """What the file says of itself."""
        names = [p.name for p in self.parameters() if not isinstance(p, Output) and p.name not in _ABOUT]
        facts = {name: value for name, value in (asdict(frame) if frame else {}).items() if name != "settings"}
        about: Values = {name.lower(): given[name] or "" for name in _ABOUT}
        settings = {name: _setting(given[name]) for name in names}
        return SurveyInfo(**about, **facts, settings=settings, warnings=list(warnings))

    def execute(self, call: Call, staging: Staging) -> Values:
        results = super().execute(call, staging)
        self._written = results.get(SURVEY)
        return results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        load_new_survey(context, self._written, self.held)
        return {}


def _setting(value: Any) -> Any:
    """A layer as its number of features, and an expression as its text."""
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, (list, tuple)):
        return [_setting(item) for item in value]
    if isinstance(value, dict):
        return list(map(str, value))
    if hasattr(value, "columns"):
        return len(value)
    return str(getattr(value, "name", "") or "given")
