"""What the tests of the ZIP and of the wheel share."""

import os
import subprocess
import sysconfig

PACKAGE_FOLDERS = ("core", "processing", "plugin", "resources", "docs")


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def without_the_checkout(*paths):
    """The environment with our dependencies, but no way to import the checkout."""
    kept = {name: value for name, value in os.environ.items() if name != "QGIS_PLUGINPATH"}
    return kept | {"PYTHONPATH": os.pathsep.join([*map(str, paths), sysconfig.get_path("purelib")])}


def files_in(folder):
    """Every file below a folder, less hidden ones and Python's caches."""
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in paths if not any(part.startswith(".") or part == "__pycache__" for part in path.parts)}
