"""The Python packages that the tools need, and how to get those that are missing or too old."""

from __future__ import annotations

import importlib
import importlib.metadata
import importlib.util
import os
import re
import sys
import threading
from pathlib import Path
from types import ModuleType

from ...core.errors import SurveyError
from ..text import tr

# Every tool needs these, from this version on.
REQUIRED = {"numpy": "1.22", "pandas": "2.0", "shapely": "2.0", "pyproj": "3.3", "geopandas": "1.0"}
# These are found missing when a tool first imports them.
SOMETIMES_REQUIRED = {"scipy": "1.10", "networkx": "2.8", "matplotlib": "3.6"}
LEAST_VERSIONS = REQUIRED | SOMETIMES_REQUIRED
# These hold no compiled code, so pip can update them without harm to QGIS.
_PLAIN_PYTHON = {"geopandas", "networkx"}
_LOADING = threading.Lock()


def installed_version(package: str) -> str | None:
    """Found without importing the package. None if it is missing, and empty if it does not say."""
    if version := getattr(sys.modules.get(package), "__version__", ""):
        return str(version)
    try:
        if importlib.util.find_spec(package) is None:
            return None
        return importlib.metadata.version(package) or ""
    except importlib.metadata.PackageNotFoundError:
        return ""
    except (ImportError, ValueError):
        return None


def _is_too_old(package: str, version: str | None) -> bool:
    def numbers(text: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", text)[:2]]

    return bool(version and numbers(version) < numbers(LEAST_VERSIONS[package]))


def package_faults(platform: str = sys.platform) -> str:
    """Every package that is missing or too old, and one remedy for all. Empty if there is none."""
    versions = {package: installed_version(package) for package in LEAST_VERSIONS}
    absent = [package for package, version in versions.items() if version is None]
    old = [package for package, version in versions.items() if _is_too_old(package, version)]
    sentences = []
    if absent:
        sentences.append(tr("These Python packages are missing: {0}.").format(", ".join(absent)))
    if old:
        each = [tr("{0} {1} (needs {2})").format(name, versions[name], LEAST_VERSIONS[name]) for name in old]
        sentences.append(tr("These Python packages are too old: {0}.").format(", ".join(each)))
    if sentences:
        sentences.append(how_to_get(*absent, old=tuple(old), platform=platform))
    return " ".join(sentences)


def how_to_get(*absent: str, old: tuple[str, ...] = (), platform: str = sys.platform) -> str:
    """The remedy on the user's system. It never changes numpy, which QGIS's other packages are compiled against."""
    has_own_python = platform in ("win32", "darwin")
    if "numpy" in (*absent, *old) or (has_own_python and not _PLAIN_PYTHON.issuperset(old)):
        return tr("Install a current QGIS from qgis.org. Do not update these with pip, which can break QGIS.")
    wanted = [f"{package}>={LEAST_VERSIONS[package]}" if package in old else package for package in (*absent, *old)]
    if numpy_version := installed_version("numpy"):
        wanted.append(f"numpy=={numpy_version}")
    quoted = " ".join(f'"{requirement}"' for requirement in wanted)
    if platform == "win32":
        text = tr("Open the OSGeo4W Shell from QGIS's folder in the Start menu, run {0} and restart QGIS.")
        return text.format(f"python -m pip install {quoted}")
    if platform == "darwin":
        text = tr("Open Plugins > Python Console, run {0} and restart QGIS.")
        return text.format(f"import pip; pip.main({['install', '--user', *wanted]})")
    if old:
        text = tr("Run {0} in a terminal and restart QGIS.")
        return text.format(f"python3 -m pip install --user --break-system-packages {quoted}")
    text = tr("Install {0} with your package manager, and restart QGIS.")
    return text.format(" ".join(f"python3-{package}" for package in absent))


def missing(package: str) -> SurveyError:
    """The error for a package that cannot be imported."""
    text = tr("This tool needs the Python package '{0}', which this QGIS lacks or cannot load.").format(package)
    faults = package_faults() if package in LEAST_VERSIONS else ""
    return SurveyError(f"{text} {faults or how_to_get(package)}")


def require_packages() -> None:
    """Import what every tool needs, or say all that is missing or too old."""
    _provide_standard_streams()
    for package in REQUIRED:
        try:
            version = _load(package).__version__
        except ImportError as error:
            raise missing(package) from error
        if _is_too_old(package, version):
            raise SurveyError(package_faults())


def _provide_standard_streams() -> None:
    """QGIS on Windows has no standard output, and some releases of numpy cannot be imported in full without one."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115


def _load(package: str) -> ModuleType:
    """Import a package; on Linux, keep a wheel's own PROJ or GEOS apart from those that QGIS has loaded.

    Otherwise the two copies share their symbols, and QGIS aborts on exit as both free the same objects.
    """
    wraps_library = package in ("pyproj", "shapely") and package not in sys.modules and hasattr(os, "RTLD_DEEPBIND")
    found = importlib.util.find_spec(package) if wraps_library else None
    if found is None or not Path(f"{Path(found.origin or '').parent}.libs").is_dir():
        return importlib.import_module(package)
    with _LOADING:
        flags = sys.getdlopenflags()
        sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
        try:
            return importlib.import_module(package)
        finally:
            sys.setdlopenflags(flags)
