"""The survey file as an input, in place of loose layers, and as an output."""

from __future__ import annotations

from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingParameterFile

from ...core.errors import SurveyError
from ...core.feedback import Feedback
from ...core.survey_file import layout
from ...core.survey_file.info import open_survey, refuse_to_replace
from ..survey_layers import is_temporary, store_styles
from ..text import tr
from .layer_files import layer_file
from .outputs import FileOutput, Writer
from .parameters import Call, Deferred, Parameter
from .records import Records
from .staging import Staging
from .worker import in_worker

SURVEY = "SURVEY"


@dataclass(frozen=True)
class SurveyInput(Parameter):
    """A survey file as the core's `SurveyFile`; None if optional and not given.

    Attributes:
        supplies: For other parameters of the tool, the attribute of `SurveyFile` that they take when left alone, such
            as `{"NETWORK": "network", "TITLE": "title"}`.
        instead_of: Optional parameters of which the first must be given without a survey, and none with one.
    """

    supplies: dict[str, str] = field(default_factory=dict)
    instead_of: tuple[str, ...] = ()

    def definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFile(self.name, self.label, fileFilter=tr("Survey files") + " (*.gpkg)")

    def path(self, call: Call) -> Path | None:
        """The file, also where one of its layers is given."""
        if not call.is_given(self.name):
            return None
        value = call.values[self.name]
        if hasattr(value, "providerType"):
            return Path(layer_file(value)[0])
        return Path(call.algorithm.parameterAsString(call.values, self.name, call.context).strip().partition("|")[0])

    def read(self, call: Call) -> Deferred | None:
        path = self.path(call)
        loose = [call.algorithm.parameterDefinition(name) for name in self.instead_of]
        if path is None:
            if not self.optional:
                raise SurveyError(tr("Choose the survey file ({0}).").format(self.name))
            if loose and not call.is_given(loose[0].name()):
                text = tr("Give '{0}' ({1}), or a survey file ({2}).")
                raise SurveyError(text.format(loose[0].description(), loose[0].name(), self.name))
            return None
        for other in loose:
            if call.is_given(other.name()):
                text = tr("The survey file takes the place of '{0}' ({1}); give one or the other.")
                raise SurveyError(text.format(other.description(), other.name()))
        with open_survey(path):
            call.input_files.extend((str(path), table) for table in ("", *layout.TABLES))

        def make(feedback: Feedback) -> Any:
            from ...core.survey_file.file import SurveyFile

            return SurveyFile(path)

        wanted: dict = {name: attrgetter(part) for name, part in self.supplies.items() if _is_left_alone(call, name)}
        return Deferred(make, wanted)


def _is_left_alone(call: Call, name: str) -> bool:
    default = call.algorithm.parameterDefinition(name).defaultValue()
    return not call.is_given(name) or (isinstance(default, str) and call.values[name] == default)


def survey_input(*instead_of: str, **supplies: str) -> SurveyInput:
    """The optional `SURVEY` of a tool that also takes loose layers. See `SurveyInput` for the arguments."""
    return SurveyInput(
        SURVEY,
        tr("Survey file"),
        tr("From Design a survey or Start a survey file. It takes the place of the tables and layers below."),
        optional=True,
        supplies=supplies,
        instead_of=instead_of,
    )


@dataclass(frozen=True)
class SurveyOutput(FileOutput):
    """A new survey file, from the core's `SurveyDesign`."""

    endings: tuple[str, ...] = ("gpkg",)

    def pack(self, value: Any, call: Call) -> dict[str, Records]:
        from ...core.survey_file.create import survey_tables

        return survey_tables(value)

    def reserve(self, call: Call, staging: Staging) -> Writer | None:
        path = self.path(call)
        if path is None:
            return None
        staged = staging.stage(path, check=refuse_to_replace)

        def write(tables: dict[str, Records]) -> str:
            in_worker(_writing(staged, tables), call.feedback)
            store_styles(staged)
            if is_temporary(path):
                call.feedback.note(
                    tr("The survey file is temporary. To keep it, save the project, or choose a folder.")
                )
            return str(path)

        return write


def _writing(path: Path, tables: dict[str, Records]) -> Callable[[Feedback], None]:
    def job(feedback: Feedback) -> None:
        from ...core.survey_file.create import write_tables

        write_tables(path, tables, feedback)

    return job
