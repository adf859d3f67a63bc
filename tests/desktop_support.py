"""The real QGIS desktop on a virtual screen."""

import json
import os
import shutil
import subprocess

from watershed_sampler.tests.support import ROOT


def in_desktop(script, folder, seen, **variables):
    """Run a script of tests/ in `folder`, which holds the profile too. Gives the JSON file `seen` that it wrote."""
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    if not settings.exists():
        settings.parent.mkdir(parents=True)
        settings.write_text((ROOT / "scripts" / "desktop.ini").read_text() + "watershed_sampler=true\n")
    desktop = [shutil.which("qgis.bin") or shutil.which("qgis"), "--nologo", "--noversioncheck"]
    places = {"QGIS_CUSTOM_CONFIG_PATH": str(folder), "QT_QPA_PLATFORM": "xcb", **variables}
    command = ["xvfb-run", "-a", *desktop, "--code", ROOT / "tests" / script]
    done = subprocess.run(command, cwd=folder, env=os.environ | places, capture_output=True, text=True, timeout=1800)
    assert (folder / seen).exists(), done.stderr
    found = json.loads((folder / seen).read_text())
    assert found["errors"] == []
    return found
