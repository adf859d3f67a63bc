"""What tests share that needs no QGIS."""

import atexit
import functools
import os
import shutil
import tempfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
import shapely.affinity

from watershed_sampler.core.feedback import Feedback

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("WS_SHARED", ROOT.parent / "shared"))
REFERENCE = ROOT / "tests" / "reference"
UTM = "EPSG:32611"
# Puts small made-up coordinates where that grid is true to scale.
ORIGIN = (500_000.0, 5_000_000.0)


def shared_data(name):
    """A copy of a path under ../shared/data; the test skips where that is absent."""
    if not (SHARED / "data" / name).exists():
        pytest.skip(f"real data set not present: shared/data/{name}")
    return Path(_copy_of_data().name, "data", name)


@functools.cache
def _copy_of_data():
    """QGIS opens a GeoPackage for writing if it can, and its GDAL then rewrites an old one's index triggers."""
    folder = tempfile.TemporaryDirectory()
    for path in filter(Path.is_file, (SHARED / "data").rglob("*")):
        copy = Path(folder.name, path.relative_to(SHARED))
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    atexit.register(folder.cleanup)
    return folder


def layer(geometries, **columns):
    """A UTM layer from geometries in metres from `ORIGIN`: a list of pairs is a line, one pair a point."""

    def placed(item):
        if isinstance(item, (list, tuple)):
            item = shapely.LineString(item) if isinstance(item[0], (list, tuple)) else shapely.Point(item)
        return None if item is None else shapely.affinity.translate(item, *ORIGIN)

    return gpd.GeoDataFrame(columns, geometry=[placed(item) for item in geometries], crs=UTM)


def listed(column):
    """The values, with None for a missing one. Missing text is None in pandas 2 and NaN in pandas 3."""
    return [None if pd.isna(value) else value for value in column]


class Heard:
    """Collects what a core function says: pass `heard.feedback`."""

    def __init__(self):
        self.notes, self.warnings, self.progress = [], [], []
        self.feedback = Feedback(self.progress.append, self.notes.append, self.warnings.append)

    @property
    def text(self):
        return "\n".join(self.notes + self.warnings)
