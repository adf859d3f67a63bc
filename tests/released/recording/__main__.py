"""How `v0_1_0` was made. Only the release itself can make it, so never run this to get a pin to pass.

In a checkout of release 0.1.0: scripts/python PATH/TO/tests/released/recording interface season
"""

import importlib
import sys
import tempfile
from pathlib import Path

import watershed_sampler.tests
from watershed_sampler.tests.qgis_support import start_qgis
from watershed_sampler.tests.support import ROOT

if watershed_sampler.__version__ != "0.1.0" or (ROOT / "tests" / "released").exists():
    sys.exit("Run this with scripts/python of a checkout of release 0.1.0.")
# Lets the release import this folder, which it does not have.
watershed_sampler.tests.__path__ = [*watershed_sampler.tests.__path__, str(Path(__file__).resolve().parents[2])]
start_qgis()
for part in sys.argv[1:]:
    with tempfile.TemporaryDirectory() as folder:
        importlib.import_module(f"watershed_sampler.tests.released.recording.{part}").record(Path(folder))
