"""Each input parameter of each tool changes what its help says. `effects.py` shows how a case is written."""

import importlib
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from watershed_sampler.processing.adapter.outputs import Output
from watershed_sampler.processing.adapter.sources import Field
from watershed_sampler.processing.provider import algorithm_classes
from watershed_sampler.tests.processing.parameters.effects import CASES, Runner

for path in sorted(Path(__file__).parent.glob("*_cases.py")):
    importlib.import_module(f"watershed_sampler.tests.processing.parameters.{path.stem}")

TOOLS = {tool().name(): tool() for tool in algorithm_classes()}
FIELDS = {(name, p.name): p for name, tool in TOOLS.items() for p in tool.parameters() if isinstance(p, Field)}


@pytest.fixture(scope="session")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("parameters"))


def case_id(case):
    return f"{case.tool}-{next(iter(case.changes)) if len(case.changes) == 1 else 'shared'}"


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=case_id)
def test_a_parameter_changes_what_it_says(case, runner):
    case.check(runner)


@pytest.mark.slow
@pytest.mark.parametrize(("tool", "field"), FIELDS)
def test_a_field_that_is_not_there_is_named(tool, field, runner):
    case = next(case for case in CASES if case.tool == tool and field in case.changes)
    missing = ["nowhere"] if FIELDS[tool, field].multiple else "nowhere"
    with pytest.raises(QgsProcessingException, match="nowhere") as raised:
        runner.run(tool, case.baseline | case.changes | {field: missing})
    assert "Traceback" not in str(raised.value)
    assert "\n" not in str(raised.value).strip()


@pytest.mark.parametrize("tool", TOOLS)
def test_every_input_parameter_has_a_case(tool):
    tested = {name for case in CASES if case.tool == tool for name in case.changes}
    untested = [p.name for p in TOOLS[tool].parameters() if not isinstance(p, Output) and p.name not in tested]
    assert not untested, (
        f"Add a line for each of {untested} to a file *_cases.py in tests/processing/parameters, below "
        f'tool = Tool("{tool}", <small inputs>):\n'
        f'    tool.case("{untested[0]}", <value>, "OUTPUT.<field>" or "<FIGURE>", <new value, rises or falls>)\n'
        "effects.py in that folder has the details."
    )
