"""The documented functions of release 0.1.0, and the classes they take and return, can be called as they were."""

import subprocess
import sys
from itertools import takewhile

import pytest

from watershed_sampler.tests.released import api
from watershed_sampler.tests.released.pins import read_pins

API = read_pins("api")


def name_of(argument):
    return argument.split("=")[0]


def positional(arguments):
    return [name_of(argument) for argument in takewhile(lambda argument: not argument.startswith("*"), arguments)]


def argument_breaks(released, today):
    if positional(today)[: len(positional(released))] != positional(released):
        yield f"the arguments {positional(today)} do not start with {positional(released)}"
    by_name = {name_of(argument): argument for argument in today if argument != "*"}
    for argument in released:
        found = by_name.pop(name_of(argument), None)
        if found is None and argument != "*":
            yield f"{argument} is gone"
        elif "=" in argument and found != argument:
            yield f"{argument} has become {found}"
    for argument in by_name.values():
        if "=" not in argument and not argument.startswith("*"):
            yield f"{argument} is new and has no default"


@pytest.mark.parametrize("path", API)
def test_a_public_name_is_used_as_released(path):
    released, today = API[path], api.describe(api.find(path))
    assert released.keys() <= today.keys()
    assert today.get("unpacks_into") == released.get("unpacks_into") or "unpacks_into" not in released
    assert set(released.get("is_a", [])) <= set(today.get("is_a", []))
    assert list(argument_breaks(released.get("arguments", []), today.get("arguments", []))) == []


def test_the_kit_format_imports_without_pandas():
    code = "import sys; sys.modules['pandas'] = None; import watershed_sampler.core.field.kit_format"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
