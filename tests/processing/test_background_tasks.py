"""Every tool as a background task, again and again, and with packages missing."""

import json
import subprocess
import sys

import pytest

from watershed_sampler.processing.provider import algorithm_classes
from watershed_sampler.tests.support import ROOT

TOOLS = {tool().name(): tool().groupId() for tool in algorithm_classes()}


def run_tasks(cases_file, runs, blocked, tools):
    command = [sys.executable, "-P", ROOT / "tests" / "run_tasks.py", cases_file, str(runs), blocked, *tools]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1500, check=False)
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr[-3000:]
    outcomes = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
    assert len(outcomes) == runs * len(tools)
    return outcomes


@pytest.mark.slow
@pytest.mark.parametrize("group", sorted(set(TOOLS.values())))
def test_twenty_background_runs_without_rasterio_or_openpyxl(cases_file, group):
    tools = [tool for tool in TOOLS if TOOLS[tool] == group]
    outcomes = run_tasks(cases_file, 20, "rasterio,openpyxl,pyogrio,fiona", tools)
    assert [outcome for outcome in outcomes if not outcome["ok"] or outcome["errors"]] == []
    assert {outcome["progress"] for outcome in outcomes} == {100}


@pytest.mark.slow
@pytest.mark.parametrize("package", ["pandas", "shapely", "geopandas"])
def test_the_plugin_loads_and_each_tool_names_the_missing_package(cases_file, package):
    for outcome in run_tasks(cases_file, 1, package, list(TOOLS)):
        assert not outcome["ok"]
        assert f"needs the Python package '{package}'" in outcome["errors"][0], outcome
        assert "Traceback" not in "".join(outcome["errors"])


@pytest.mark.slow
def test_a_package_that_few_tools_need_stops_only_those(cases_file):
    report, network = run_tasks(cases_file, 1, "matplotlib", ["surveyreport", "buildnetwork"])
    assert "needs the Python package 'matplotlib'" in report["errors"][0]
    assert network["ok"]


@pytest.mark.slow
def test_every_tool_runs_under_the_conditions_of_windows(cases_file, tmp_path, monkeypatch):
    """Its code page, no standard output, and no moving of a file that is still open."""
    subprocess.run(["localedef", "-f", "CP1252", "-i", "en_US", tmp_path / "en_US.CP1252"], check=True)
    for name, value in {"LOCPATH": tmp_path, "LC_ALL": "en_US.CP1252", "PYTHONUTF8": 0}.items():
        monkeypatch.setenv(name, str(value))
    ask = [sys.executable, "-c", "import locale; print(locale.getpreferredencoding())"]
    assert subprocess.check_output(ask, text=True).strip() == "CP1252"
    outcomes = run_tasks(cases_file, 1, "windows", list(TOOLS))
    assert [outcome for outcome in outcomes if not outcome["ok"] or outcome["errors"]] == []
