"""The tools of release 0.1.0 keep their ids, parameters, outputs and fields. They may gain more."""

import math

import pytest

from watershed_sampler.tests.released import tools
from watershed_sampler.tests.released.pins import read_pins

PARAMETERS, OUTPUTS, RUNS, FIELDS = map(read_pins, ("parameters", "outputs", "runs", "fields"))


def items_of(owner, pins):
    """The pins named `owner ITEM`, by item."""
    return {key.split()[-1]: value for key, value in pins.items() if key.rsplit(" ", 1)[0] == owner}


def parameter_breaks(released, today):
    if today is None:
        yield "is gone"
        return
    for fact in ("type", "default", "multiple", "made_by_default"):
        if today.get(fact) != released.get(fact):
            yield f"has {fact} {today.get(fact)!r}, not {released.get(fact)!r}"
    if released.get("optional") and not today.get("optional"):
        yield "has become required"
    if today.get("whole") and not released.get("whole"):
        yield "takes only whole numbers"
    if today.get("minimum", -math.inf) > released.get("minimum", -math.inf):
        yield "has a higher minimum"
    if today.get("maximum", math.inf) < released.get("maximum", math.inf):
        yield "has a lower maximum"
    options = released.get("options", [])
    if today.get("options", [])[: len(options)] != options:
        yield f"has options {today.get('options')}, which do not start with {options}"


@pytest.mark.parametrize("tool", OUTPUTS)
def test_a_tool_keeps_its_parameters(tool):
    released = items_of(tool, PARAMETERS)
    today = tools.describe_parameters(tools.algorithms()[tool])
    breaks = [f"{name} {fault}" for name in released for fault in parameter_breaks(released[name], today.get(name))]
    breaks += [f"{name} is new and required" for name in today.keys() - released if not today[name].get("optional")]
    assert breaks == []


@pytest.mark.parametrize("tool", OUTPUTS)
def test_a_tool_keeps_its_outputs(tool):
    today = tools.describe_outputs(tools.algorithms()[tool])
    assert {name: today.get(name) for name in OUTPUTS[tool]} == OUTPUTS[tool]


@pytest.fixture(scope="module")
def layers(tmp_path_factory):
    return tools.describe_layers(RUNS, tmp_path_factory.mktemp("runs"))


@pytest.mark.parametrize("run", RUNS)
def test_output_layers_keep_their_fields(run, layers):
    if isinstance(layers[run], Exception):
        raise layers[run]
    for output, released in items_of(run, FIELDS).items():
        today = layers[run].get(output, {})
        assert {name: today.get(name) for name in released} == released, output
