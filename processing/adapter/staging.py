"""Files are written aside and moved into place at the end, so that a failed run leaves nothing that looks whole."""

from __future__ import annotations

import os
import shutil
import uuid
from pathlib import Path
from typing import Callable

from osgeo import gdal

from ...core.errors import SurveyError
from ...core.survey_file.layout import STYLES
from ..text import tr
from .gdal_calls import or_none
from .placing import SHAPEFILE_PARTS, Placement, cannot_write, is_geopackage, place_all


def geopackage_layers(path: Path) -> list[str]:
    """Names of the vector layers in a GeoPackage, less its table of styles; none if there is no such file."""
    dataset = or_none(gdal.OpenEx, str(path), gdal.OF_VECTOR) if is_geopackage(path) else None
    names = [] if dataset is None else [dataset.GetLayer(i).GetName() for i in range(dataset.GetLayerCount())]
    return [name for name in names if name != STYLES]


class Staging:
    """The files of one run. Use in a `with` block, and call `commit` once all are written."""

    def __init__(self, input_files: list[tuple[str, str]]) -> None:
        self._input_files = input_files
        self._staged: dict[tuple[Path, str], Path] = {}
        self._checks: dict[Path, Callable[[Path], None]] = {}
        self._afterwards: list[Callable[[], None]] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *error: object) -> None:
        for staged in self._staged.values():
            shutil.rmtree(staged.parent, ignore_errors=True)

    def stage(self, path: Path, layer_name: str = "", check: Callable[[Path], None] | None = None) -> Path:
        """Where to write what will become `path`, or the layer `layer_name` of the GeoPackage there.

        `check` raises if `path` may not be replaced. It is called now, and again before any file is put in place.
        """
        path = Path(os.path.realpath(path))
        self._refuse_input(path, layer_name)
        if any(path == other and layer_name.lower() == name.lower() for other, name in self._staged):
            raise SurveyError(tr("Two outputs are both set to {0}; give each its own name.").format(path))
        # Not mkdtemp: on Windows the files would keep its folder's private access rights.
        folder = path.with_name(f".unfinished-{uuid.uuid4().hex[:8]}")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            raise cannot_write(path, error) from error
        self._staged[path, layer_name] = folder / path.name
        if check is not None:
            check(path)
            self._checks[path] = check
        return self._staged[path, layer_name]

    def afterwards(self, step: Callable[[], None]) -> None:
        """Have `step` run once every file is in place."""
        self._afterwards.append(step)

    def _refuse_input(self, path: Path, layer_name: str) -> None:
        for input_path, input_layer in self._input_files:
            if not input_path or not _same_dataset(Path(input_path), path):
                continue
            if layer_name and _is_another_layer(path, input_layer, layer_name):
                continue
            raise SurveyError(tr("The output {0} would overwrite an input; choose another name.").format(path))

    def commit(self) -> None:
        """Put every staged file in place. If one cannot be, all destinations are left as they were."""
        for path, check in self._checks.items():
            check(path)
        written = [
            Placement(staged, path, layer_name)
            for (path, layer_name), staged in self._staged.items()
            if any(staged.parent.iterdir())
        ]
        place_all(written)
        for step in self._afterwards:
            step()


def _is_another_layer(path: Path, input_layer: str, layer_name: str) -> bool:
    """Whether an output layer can go into the GeoPackage that holds an input."""
    if not input_layer and layer_name == path.stem:  # The bare file, given as both input and output.
        return False
    return (input_layer or next(iter(geopackage_layers(path)), "")).lower() != layer_name.lower()


def _same_dataset(first: Path, second: Path) -> bool:
    if first.suffix.lower() in SHAPEFILE_PARTS and second.suffix.lower() in SHAPEFILE_PARTS:
        first, second = first.with_suffix(".dbf"), second.with_suffix(".dbf")
    return first.exists() and second.exists() and first.samefile(second)
