"""Records the tools, their fields, the models and the Python API of the release. See `__main__.py`."""

import dataclasses
import inspect
import re
import shutil
import sys
from pathlib import Path

from watershed_sampler.tests import tool_cases
from watershed_sampler.tests.released import api, tools
from watershed_sampler.tests.released.pins import RELEASE, write_pins
from watershed_sampler.tests.support import REFERENCE, ROOT

NAMED_IN_PROSE = (
    "field.files:read_csv",
    "errors:SurveyError",
    "errors:Cancelled",
    "feedback:Feedback",
    "feedback:SurveyWarning",
)
# Settings that add fields or layers to a tool's plain case.
SWITCHES = {
    "estimateabundance details": {"DETAILS": True},
    "estimateabundance classes": {"SIZE_BREAKS": "100", "DETAILS": True, "OUTPUT": "./classes.gpkg"},
    "estimateabundance pooled": {"FALLBACK": 1, "DETAILS": True},
    "estimateabundance efficiency": {"FALLBACK": 5, "EFFICIENCY": 0.5, "EFFICIENCY_SE": 0.05},
    "estimatetotals classes": {"INPUT": "./classes.gpkg"},
    "estimatedetection model": {"METHOD": 1},
    "drawsample panels": {"PANELS": 2, "ANNUAL_PCT": 30, "GROUP_BY": 2},
    "buildframe banks": {"BANKS": True, "ROADS": "./streams.gpkg", "MAX_ACCESS_M": 500, "PATCHES_ONLY": True},
    "delineatestrata patches": {"BY_ORDER": True, "BY_PATCH": True, "TEMP_FIELD": "aug_temp", "TEMP_BREAKS": "11"},
    "designsurvey patches": {"TEMP_FIELD": "aug_temp", "MAX_TEMP": 13},
    "upstreamshare classes": {"FIELD": "rock"},
    "analysesurvey patches": {"PATCH_LAYER": "./patches.gpkg", "SPECIES": "bull trout", "SIZE_BREAKS": "100"},
}


def record_tools():
    found = dict(sorted(tools.algorithms().items()))
    parameters = {tool: tools.describe_parameters(algorithm) for tool, algorithm in found.items()}
    write_pins("parameters", {f"{tool} {name}": facts for tool in found for name, facts in parameters[tool].items()})
    write_pins("outputs", {tool: tools.describe_outputs(algorithm) for tool, algorithm in found.items()})


def frozen_runs(folder):
    """The runs of `tool_cases`: first those that make the others' inputs."""
    made = []
    run = tool_cases.run

    def noting(tool, **parameters):
        made.append((tool, parameters))
        run(tool, **parameters)

    tool_cases.run = noting
    cases = tool_cases.make_cases(folder)
    *chain, pilot = made
    runs = dict(chain) | {"estimateabundance pilot": pilot[1]}
    for tool, parameters in cases.items():
        if "outputVector" in tools.describe_outputs(tools.algorithms()[tool]).values():
            runs.setdefault(tool, parameters)
    runs |= {name: cases[name.split()[0]] | switches for name, switches in SWITCHES.items()}

    def frozen(value):
        path = Path(str(value))
        if path.parent not in (folder, REFERENCE):
            return value
        if path.suffix == ".csv":
            shutil.copyfile(path, RELEASE / "inputs" / path.name)
        return f"./{path.name}"

    return {
        name: {"tool": name.split()[0], "parameters": {key: frozen(value) for key, value in parameters.items()}}
        for name, parameters in runs.items()
    }


def record_fields(folder):
    runs = frozen_runs(folder)
    write_pins("runs", runs)
    fields = {}
    for name, layers in tools.describe_layers(runs, folder / "again").items():
        if isinstance(layers, Exception):
            raise RuntimeError(name) from layers
        fields |= {f"{name} {output}": layer for output, layer in layers.items()}
    write_pins("fields", fields)


def classes_in_annotations(found):
    if isinstance(found, property):
        found = found.fget
    annotations = list(getattr(found, "__annotations__", {}).values())
    if inspect.isclass(found):
        annotations += getattr(found.__init__, "__annotations__", {}).values()
    names = vars(sys.modules[found.__module__]) if hasattr(found, "__module__") else {}
    for word in re.findall(r"\w+", str(annotations)):
        named = names.get(word)
        if inspect.isclass(named) and named.__module__.startswith(api.PACKAGE):
            yield f"{named.__module__.removeprefix(api.PACKAGE)}:{named.__name__}"


def record_api():
    table = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8").split("|---|---|")[1].split("##")[0]
    documented = re.findall(r"`([a-z_.]+)\.(\w+)`", table)
    waiting = [*(f"{module}:{name}" for module, name in documented), *NAMED_IN_PROSE]
    pins = {}
    while waiting:
        path = waiting.pop()
        if path in pins:
            continue
        found = api.find(path)
        pins[path] = api.describe(found)
        waiting += classes_in_annotations(found)
        if inspect.isclass(found):
            fields = [field.name for field in dataclasses.fields(found)] if dataclasses.is_dataclass(found) else []
            fields += getattr(found, "_fields", [])
            waiting += [f"{path}.{name}" for name in vars(found) if not name.startswith("_") and name not in fields]
    write_pins("api", dict(sorted(pins.items())))


def record(folder):
    record_api()
    record_tools()
    record_fields(folder)
    shutil.copytree(ROOT / "resources" / "models", RELEASE / "models", dirs_exist_ok=True)
