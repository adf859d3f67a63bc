"""Runs tools as QGIS background tasks in a process of their own, where a crash cannot take pytest down.

Usage: run_tasks.py CASES_JSON RUNS BLOCKED_PACKAGES TOOL...   Prints a JSON line for each run.
With `windows` among the blocked, the tools have no standard output and cannot move a file that is open.
It imports none of the plugin's dependencies itself, just as QGIS does not.
"""

import json
import os
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import QEvent, QEventLoop, QTimer


class Errors(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.errors = []

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


def run_task(tool, inputs):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"watershedsampler:{tool}")
    outputs = {definition.name(): "TEMPORARY_OUTPUT" for definition in algorithm.destinationParameterDefinitions()}
    context, feedback, loop, outcome = QgsProcessingContext(), Errors(), QEventLoop(), {"tool": tool}
    context.setProject(QgsProject.instance())
    if algorithm.flags() & algorithm.Flag.FlagNoThreading:  # QGIS never makes a task of these.
        outcome["ok"] = algorithm.run(inputs | outputs, context, feedback)[1]
        # QGIS closes its pooled files from the event loop, so that must get its turn as it does in the desktop.
        QTimer.singleShot(0, loop.quit)
        loop.exec()
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    else:
        task = QgsProcessingAlgRunnerTask(algorithm, inputs | outputs, context, feedback)
        task.executed.connect(lambda ok, results: (outcome.update(ok=ok), loop.quit()))
        QgsApplication.taskManager().addTask(task)
        loop.exec()
    return outcome | {"errors": feedback.errors, "progress": feedback.progress()}


def refuse_to_move_open_files():
    replace = Path.replace

    def guarded(source, target):
        if str(source) in {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}:
            raise PermissionError(13, f"{source.name} is still open")
        return replace(source, target)

    Path.replace = guarded


if __name__ == "__main__":
    cases_file, runs, blocked, *tools = sys.argv[1:]
    sys.modules.update(dict.fromkeys(filter(None, blocked.split(","))))
    report = sys.stdout
    if "windows" in blocked:
        sys.stdout = sys.stderr = None
        refuse_to_move_open_files()
    application = QgsApplication([], True)
    application.initQgis()
    from watershed_sampler import classFactory

    plugin = classFactory(None)
    plugin.initProcessing()
    cases = json.loads(Path(cases_file).read_text())
    for tool in tools:
        for _ in range(int(runs)):
            print(json.dumps(run_task(tool, cases[tool])), file=report, flush=True)
    QgsProject.instance().clear()
    # The runs are what is tested here. A clean exit is checked wherever a test uses scripts/process.
    os._exit(0)
