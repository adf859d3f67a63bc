"""The rules of docs/architecture.md that a machine can check, and the manual's links."""

import ast
import importlib
import inspect
import re
import subprocess
import sys

import pytest

from watershed_sampler.processing.reference import manual_page
from watershed_sampler.tests.support import ROOT

STEPS = ("network", "habitat", "design", "field", "estimate", "survey_file", "report", "example")
TEXT_FILE_CALL = r"open|.*path\.open|.*\.(read|write)_text"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(path):
    """Each import of a source file as a tuple of names; ours start with an empty name."""
    package = ("", *path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            yield from ((*start, *filter(None, (node.module or "").split(".")), alias.name) for alias in node.names)


@pytest.mark.slow
def test_imports_run_one_way():
    forbidden = {
        "core": [("qgis",), ("osgeo",), ("", "processing"), ("", "plugin")],
        "processing": [("", "plugin"), ("rasterio",)],
        "plugin": [],
    }
    wrong = []
    for folder, banned in forbidden.items():
        for path in (ROOT / folder).rglob("*.py"):
            step = path.relative_to(ROOT).parts[1]
            later = STEPS[STEPS.index(step) + 1 :] if step in STEPS else STEPS
            back = [("", "core", name) for name in later if folder == "core"]
            never = [*banned, *back, ("PyQt5",), ("PyQt6",), ("openpyxl",), ("watershed_sampler",)]
            wrong += [(path.name, name) for name in imports(path) if any(name[: len(no)] == no for no in never)]
    assert wrong == []


@pytest.mark.slow
def test_text_files_are_opened_with_a_named_encoding():
    """Without one, Python on Windows reads and writes the local code page."""
    unnamed = []
    for path in (path for folder in ("core", "processing", "plugin") for path in (ROOT / folder).rglob("*.py")):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and re.fullmatch(TEXT_FILE_CALL, ast.unparse(call.func)):
                unnamed += [] if re.search(r"encoding=|'[rwax]b'", ast.unparse(call)) else [(path.name, call.lineno)]
    assert unnamed == []


@pytest.mark.slow
def test_any_module_of_the_core_can_be_the_first_imported():
    """A circle of imports may fail from one of its modules only, and so only for the tool that a user runs first."""
    command = [sys.executable, "-P", ROOT / "tests" / "import_each.py"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == ""


def test_the_wheel_lists_every_package():
    listed = set(re.findall(r'"watershed_sampler\.([\w.]+)",', (ROOT / "pyproject.toml").read_text(encoding="utf-8")))
    modules = [
        path for folder in ("core", "plugin", "processing", "resources") for path in (ROOT / folder).rglob("*.py")
    ]
    assert listed == {".".join(path.parent.relative_to(ROOT).parts) for path in modules}


def test_the_algorithm_reference_is_current():
    assert (ROOT / "docs" / "algorithms.md").read_text(encoding="utf-8") == manual_page(), "run scripts/reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_files_exist(page):
    text = page.read_text(encoding="utf-8")
    linked = [page.parent / link for link in re.findall(r"\]\(([^)#:]+)[)#]", text)]
    named = [ROOT / name for name in re.findall(r"`((?:core|tests|benchmarks|processing)/[\w/]+\.py)", text)]
    assert [path for path in linked + named if not path.exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text(encoding="utf-8")] == []


@pytest.mark.slow
def test_the_python_api_page_runs_and_names_what_exists(capsys):
    text = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert "cutthroat trout" in capsys.readouterr().out
    for module, name in re.findall(r"`([a-z_.]+)\.(\w+)`", text.split("|---|---|")[1].split("##")[0]):
        found = getattr(importlib.import_module(f"watershed_sampler.core.{module}"), name)
        assert found.__doc__
        arguments = set(inspect.signature(found).parameters) - {"feedback"} if inspect.isfunction(found) else set()
        assert arguments <= set(re.findall(r"\w+", found.__doc__)), name
