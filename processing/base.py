"""The base of every algorithm: read the inputs, call the core on a safe thread, write the outputs."""

from __future__ import annotations

import html
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
)
from qgis.PyQt.QtGui import QIcon

from ..core.errors import Cancelled, SurveyError
from ..core.feedback import Feedback
from ..resources import RESOURCES
from .adapter.outputs import Figure, Output
from .adapter.parameters import Call, Parameter, resolved
from .adapter.staging import Staging
from .adapter.worker import bridge, in_worker
from .manual.pages import tool_url
from .text import tr

Values = dict[str, Any]
# Every tool has this output, so that a model or script can pass its warnings on.
WARNING_TEXT = "WARNING_TEXT"


def group_names() -> dict[str, str]:
    """Toolbox groups by the folder their algorithms are in, numbered because QGIS sorts them by name."""
    return {
        "workflow": tr("0 Start here"),
        "network": tr("1 Stream network"),
        "habitat": tr("2 Habitat, patches and strata"),
        "design": tr("3 Survey design"),
        "fieldwork": tr("4 Field work"),
        "estimate": tr("5 Results"),
    }


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives `page`, `displayName`, `summary`, `parameters` and `compute`.

    Its id is its class name in lower case.
    """

    # The page of `docs/` that Help opens, with an anchor if the tool has only a section of it.
    page = "index.md"
    # True for a tool that lays out pages or writes a project, which QGIS allows on its main thread only.
    needs_main_thread = False

    def summary(self) -> str:
        """The help beside the dialog, as plain text with a blank line between paragraphs."""
        raise NotImplementedError

    def parameters(self) -> list[Parameter]:
        """Inputs, then outputs."""
        raise NotImplementedError

    def compute(self, given: Values, feedback: Feedback) -> Values:
        """Outputs by name, from inputs by name.

        This runs on the worker: leave QGIS alone, and import the core here, so that the plugin loads without pandas.
        """
        raise NotImplementedError

    def compute_with(self, feedback: Feedback, given: Values, **changed: Any) -> Values:
        """`compute` as a step of another tool."""
        return self.compute(self.step_values(given, **changed), feedback)

    def step_values(self, given: Values, **changed: Any) -> Values:
        """This tool's inputs as a step of another: `changed`, then what `given` has for it, then its defaults."""
        values = {parameter.name: given.get(parameter.name, parameter.unset()) for parameter in self.parameters()}
        wanted = {parameter.name: parameter.unset() for parameter in self.parameters() if isinstance(parameter, Output)}
        return values | wanted | changed

    def borrowed(self, *names: str, **changes: Any) -> list[Parameter]:
        """Some of this tool's parameters, with `changes`, for a tool that has it as a step."""
        by_name = {parameter.name: parameter for parameter in self.parameters()}
        return [replace(by_name[name], **changes) for name in names]

    def when_cancelled(self) -> str:
        """What the user is told after a cancel."""
        return tr("Cancelled; no file was written.")

    def name(self) -> str:
        return type(self).__name__.lower()

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return group_names()[self.groupId()]

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.groupId()}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def shortDescription(self) -> str:
        return self.summary().split("\n\n")[0]

    def shortHelpString(self) -> str:
        paragraphs = [html.escape(paragraph, quote=False) for paragraph in self.summary().split("\n\n")]
        if url := self.helpUrl():
            paragraphs.append(f'<a href="{url}">{html.escape(tr("Read more in the manual"))}</a>')
        # QGIS makes a paragraph of each line.
        return "\n".join(paragraphs)

    def helpUrl(self) -> str:
        return tool_url(self.name(), self.displayName(), self.page)

    def flags(self) -> QgsProcessingAlgorithm.Flags:
        flags = super().flags()
        return flags | QgsProcessingAlgorithm.Flag.FlagNoThreading if self.needs_main_thread else flags

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        for parameter in self.parameters():
            parameter.add_to(self)
        self.addOutput(QgsProcessingOutputString(WARNING_TEXT, tr("Warnings, one a line")))

    def checkParameterValues(self, parameters: Values, context: QgsProcessingContext) -> tuple[bool, str]:
        for parameter in self.parameters():
            definition = self.parameterDefinition(parameter.name)
            if parameter.expectation() and not definition.checkValueIsAcceptable(
                parameters.get(parameter.name), context
            ):
                return False, parameter.expectation()
        return super().checkParameterValues(parameters, context)

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> Values:
        warnings: list[str] = []
        whole_run = bridge(feedback or QgsProcessingFeedback()).recording(warnings)
        call = Call(self, parameters, context, whole_run)
        try:
            with Staging(call.input_files) as staging:
                results = self.execute(call, staging)
                whole_run.progress(1)
                staging.commit()
            return results | {WARNING_TEXT: "\n".join(warnings)}
        except SurveyError as error:
            message = str(error)
        except Cancelled:
            message = self.when_cancelled()
        except MemoryError:
            message = tr("This computer ran out of memory; clip the inputs to a smaller area.")
        # Raised outside the handlers, so that QGIS shows the sentence alone.
        raise QgsProcessingException(message)

    def execute(self, call: Call, staging: Staging) -> Values:
        """The whole run. Overridden only by algorithms that need QGIS itself for their work."""
        feedback = call.feedback
        parameters = self.parameters()
        outputs = [parameter for parameter in parameters if isinstance(parameter, Output)]
        call.feedback = feedback.part(0, 0.2)
        given = {parameter.name: parameter.read(call) for parameter in parameters}
        writers = {output.name: write for output in outputs if (write := output.reserve(call, staging))}

        def job(relay: Feedback) -> Values:
            made = resolved(given, relay)
            given.clear()  # Frees the inputs' lists, which can be as large as the frames.
            computed = self.compute(made, relay)
            return {
                output.name: output.pack(computed[output.name], call)
                for output in outputs
                if output.name in writers and computed.get(output.name) is not None
            }

        packed = in_worker(job, feedback.part(0.2, 0.75))
        results: Values = {output.name: None for output in outputs if isinstance(output, Figure)}
        for done, (name, value) in enumerate(packed.items()):
            call.feedback = feedback.part(0.75, 1).part(done / len(packed), (done + 1) / len(packed))
            results[name] = writers[name](value)
        return results
