"""Packages that are missing or too old are named all at once, with advice that does no harm."""

import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.processing.adapter.packages import LEAST_VERSIONS, package_faults, require_packages
from watershed_sampler.tests.support import ROOT

# As reported for the macOS build of QGIS 3.40 in QGIS's issue 59321.
MACOS_3_40 = {"numpy": "1.20.1", "pandas": "1.3.3", "shapely": "1.7.1", "geopandas": "0.8.1", "scipy": "1.5.1"}


@pytest.fixture
def installed(monkeypatch):
    def install(**versions):
        for package, version in (LEAST_VERSIONS | versions).items():
            monkeypatch.setitem(sys.modules, package, version and SimpleNamespace(__version__=version, __spec__=None))

    return install


def test_the_least_versions_are_enough(installed):
    installed()
    assert package_faults() == ""


def test_the_least_versions_are_those_of_the_wheel_and_the_manual():
    wheel = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    assert dict(re.findall(r'^    "(\w+)>=([\d.]+)",$', wheel, re.MULTILINE)) == LEAST_VERSIONS
    manual = " ".join((ROOT / "docs" / "install.md").read_text(encoding="utf-8").split())
    assert [package for package, least in LEAST_VERSIONS.items() if f"{package} {least}" not in manual] == []


@pytest.mark.slow
def test_start_up_lists_every_old_package_and_imports_none(tmp_path):
    for package, version in MACOS_3_40.items():
        (tmp_path / f"{package}.py").write_text("raise SystemExit('imported')")
        (tmp_path / f"{package}-{version}.dist-info").mkdir()
        (tmp_path / f"{package}-{version}.dist-info" / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")
    code = (
        f"import sys; import qgis.core; sys.path.insert(0, {str(tmp_path)!r});"
        # Later QGIS imports some of the real ones itself.
        f"[sys.modules.pop(package, None) for package in {list(MACOS_3_40)}];"
        "from watershed_sampler.processing.adapter.packages import package_faults; print(package_faults('darwin'))"
    )
    said = subprocess.check_output([sys.executable, "-P", "-c", code], text=True)
    assert all(f"{package} {version}" in said for package, version in MACOS_3_40.items())
    assert "Install a current QGIS" in said
    assert "pip.main" not in said


def test_a_tool_lists_every_old_package(installed):
    installed(**MACOS_3_40)
    with pytest.raises(SurveyError, match=r"numpy 1\.20\.1 \(needs 1\.22\).*scipy 1\.5\.1.*current QGIS"):
        require_packages()


@pytest.mark.parametrize(
    ("platform", "versions", "advice"),
    [
        ("darwin", {"pandas": None}, "pip.main(['install', '--user', 'pandas', 'numpy==1.22'])"),
        ("win32", {"geopandas": "0.14.4"}, 'python -m pip install "geopandas>=1.0" "numpy==1.22"'),
        ("win32", {"shapely": "1.8.5", "networkx": None}, "Install a current QGIS"),
        ("linux", {"scipy": None, "networkx": None}, "python3-scipy python3-networkx"),
        ("linux", {"pandas": "1.5.3", "shapely": "1.8.5"}, '"pandas>=2.0" "shapely>=2.0" "numpy==1.22"'),
    ],
)
def test_the_remedy_fits_the_system_and_leaves_numpy_alone(installed, platform, versions, advice):
    installed(**versions)
    assert advice in package_faults(platform)
