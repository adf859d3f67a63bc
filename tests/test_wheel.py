"""The package as pip installs it, from a wheel and from git, run without QGIS."""

import re
import sys

import pytest

from watershed_sampler.tests.install_support import PACKAGE_FOLDERS, call, files_in, without_the_checkout
from watershed_sampler.tests.support import ROOT

pytestmark = pytest.mark.slow

OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet")
READ_RESOURCES = """
from watershed_sampler.core.design.protocol.protocol import printed_table
from watershed_sampler.core.field.recipe.shipped import find_recipe
from watershed_sampler.core.network.sources.entries import shipped_sources

assert len(printed_table()) and shipped_sources() and find_recipe("neon") and find_recipe("bc")
"""


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout as it stands, committed to a new repository, so that what git ignores is missing."""
    folder = tmp_path_factory.mktemp("repository")
    call("git", "init", "--quiet", folder)
    git = ("git", "--git-dir", folder / ".git", "-c", "user.name=Test", "-c", "user.email=test@example.org")
    call(*git, "--work-tree", ROOT, "add", "--all", cwd=ROOT)
    call(*git, "commit", "--quiet", "--no-gpg-sign", "--message", "The checkout", cwd=folder)
    call(*git, "checkout", "--quiet", "--", ".", cwd=folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def site(request, repository, tmp_path_factory):
    """The folder into which pip installed the package. QGIS, Qt and GDAL cannot be imported from there."""
    folder = tmp_path_factory.mktemp(request.param)
    pip = (sys.executable, "-m", "pip")
    source = f"git+{repository.as_uri()}"
    if request.param == "wheel":
        call(*pip, "wheel", *OFFLINE, repository, cwd=folder)
        source = next(folder.glob("*.whl"))
    call(*pip, "install", *OFFLINE, "--no-compile", "--target", folder / "site", source, cwd=folder)
    for name in ("qgis", "PyQt5", "osgeo"):
        (folder / "site" / f"{name}.py").write_text("raise ImportError")
    return folder / "site"


def test_the_example_is_designed_analysed_and_reported(site, tmp_path):
    command = (sys.executable, "-m", "watershed_sampler.core.example", "report.html")
    printed = call(*command, cwd=tmp_path, env=without_the_checkout(site)).replace(",", "")
    truth, _, lower, upper = map(int, re.search(r"cutthroat trout +(\d+) +(\d+) +(\d+) to (\d+)", printed).groups())
    assert lower < truth < upper
    assert "cutthroat trout" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_every_module_and_resource_is_installed(site, tmp_path):
    """With these, the installed folder serves as the plugin too."""
    installed = site / "watershed_sampler"
    assert (installed / "metadata.txt").is_file()
    for folder in PACKAGE_FOLDERS:
        assert files_in(installed / folder) == files_in(ROOT / folder)
    call(sys.executable, "-c", READ_RESOURCES, cwd=tmp_path, env=without_the_checkout(site))
