"""Dialogs are short, and an idea has one name and one label in every tool."""

import ast
import re
from collections import Counter, defaultdict

import pytest

from watershed_sampler.processing.adapter.outputs import Output
from watershed_sampler.processing.adapter.parameters import Choice, Number
from watershed_sampler.processing.provider import algorithm_classes
from watershed_sampler.tests.released.pins import read_pins
from watershed_sampler.tests.support import ROOT

TOOLS = {tool().name(): tool() for tool in algorithm_classes()}
INPUTS = {name: [p for p in tool.parameters() if not isinstance(p, Output)] for name, tool in TOOLS.items()}
EVERY_INPUT = [(tool, parameter) for tool, inputs in INPUTS.items() for parameter in inputs]
MOST_INPUTS_SHOWN = 10
UNITS_BY_SUFFIX = {"M": "m", "KM": "km", "M2": "m²", "KM2": "km²", "MM": "mm", "G": "g", "C": "°C", "PCT": "%"}
WITHOUT_A_UNIT = {"ADDED", "DISPERSION", "FACTOR", "SCENARIO_ADD", "SHAPE"}
# Each of these stands for several things, or plays several parts, and its labels tell them apart.
SEVERAL_LABELS = """
    AREA_FIELD CATCH CREW DIRECTION DISTANCE_FIELD EFFICIENCY ELEV_FIELD ELIGIBLE FISH FRAME GEAR GROUP_BY INPUT LAKES
    LENGTH_FIELD MAX_DRAIN_KM2 MAX_ORDER MAX_TEMP METHOD MIN_DRAIN_KM2 MIN_ORDER MIN_WIDTH_M NAME_FIELD POINTS POWER
    RASTER RUNS SECTIONS SEED SNAP_M SPARES SPECIES STREAMS TEMP_FIELD TEMP_MEASURE VARIANCE VISITS YEAR
"""
every_tool = pytest.mark.parametrize("tool", TOOLS)


@every_tool
def test_a_dialog_shows_ten_inputs_at_most(tool):
    shown = [parameter.name for parameter in INPUTS[tool] if not parameter.advanced]
    assert len(shown) <= MOST_INPUTS_SHOWN, shown


@every_tool
def test_a_tool_runs_without_opening_advanced(tool):
    hidden = [p for p in INPUTS[tool] if p.advanced and not p.optional and not isinstance(p, Choice)]
    assert [p.name for p in hidden if p.unset() is None] == []


@every_tool
def test_no_two_inputs_of_a_tool_have_the_same_label(tool):
    assert [label for label, count in Counter(p.label for p in INPUTS[tool]).items() if count > 1] == []


def has_its_unit(number):
    bracket = re.search(r"\((.*)\)$", number.label)
    unit = bracket[1] if bracket else ""
    if wanted := UNITS_BY_SUFFIX.get(number.name.split("_")[-1]):
        return wanted in unit.split()
    if number.maximum is not None and number.maximum <= 1:
        return unit == "0 to 1"
    return bool(unit) or number.whole or number.label.startswith("Hours") or number.name in WITHOUT_A_UNIT


def test_a_number_says_its_unit_and_whether_it_is_a_share_or_a_percentage():
    assert [(tool, p.label) for tool, p in EVERY_INPUT if isinstance(p, Number) and not has_its_unit(p)] == []


def test_a_name_has_one_label():
    labels = defaultdict(set)
    for _, parameter in EVERY_INPUT:
        labels[parameter.name].add(parameter.label)
    assert {name for name in labels if len(labels[name]) > 1} == set(SEVERAL_LABELS.split())
    assert labels["SNAP_M"] == {"Close gaps between lines up to (m)", "Move points onto a stream up to (m)"}


def test_a_new_parameter_takes_the_name_that_its_label_has_elsewhere():
    released = read_pins("parameters")
    names = defaultdict(set)
    for tool, parameter in EVERY_INPUT:
        if parameter.name != "INPUT" and f"{tool} {parameter.name}" not in released:
            names[parameter.label].add(parameter.name)
    assert {label: used for label, used in names.items() if len(used) > 1} == {}


@pytest.mark.slow
def test_a_message_that_quotes_a_label_quotes_it_as_it_is():
    known = {parameter.label for _, parameter in EVERY_INPUT} | {tool.displayName() for tool in TOOLS.values()}
    known |= {label for _, p in EVERY_INPUT if isinstance(p, Choice) for label in p.options.values()}
    known |= {label.split(" (")[0] for label in known}
    # A verdict of the report.
    known.add("Unclear")
    quoted = {
        label
        for folder in ("core", "processing", "plugin")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if not node.value.startswith("[%")  # An expression of a layout is no message.
        for label in re.findall(r"(?<!\w)'([A-Z][a-z]+[^'{}]*)'", node.value)
    }
    assert "Water to sample" in quoted
    assert quoted - known == set()


@pytest.mark.parametrize("tool", ["analysesurvey", "estimateabundance", "modelabundance", "trackremoval"])
def test_a_tool_s_own_advanced_settings_come_before_those_for_reading_tables(tool):
    advanced = [parameter.name for parameter in INPUTS[tool] if parameter.advanced]
    assert advanced[0] != "CATCH_SITE"
    assert advanced[-1] == "ENCODING"
