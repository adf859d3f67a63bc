"""Files are written aside and moved into place at the end, so that a failed run leaves nothing that looks whole."""

from __future__ import annotations

import os
import shutil
import sqlite3
import uuid
from pathlib import Path
from typing import Callable

from osgeo import gdal

from ...core.errors import SurveyError
from ..text import tr

# Left beside a replaced shapefile, these would describe the old one.
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")


def geopackage_layers(path: Path) -> list[str]:
    """Names of the vector layers in a GeoPackage; none if there is no such file."""
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR) if is_geopackage(path) else None
    return [] if dataset is None else [dataset.GetLayer(i).GetName() for i in range(dataset.GetLayerCount())]


def is_geopackage(path: Path) -> bool:
    """Whether a GeoPackage already stands at `path`."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(6) == b"SQLite"


class Staging:
    """The files of one run. Use in a `with` block, and call `commit` once all are written."""

    def __init__(self, input_files: list[tuple[str, str]]) -> None:
        self._input_files = input_files
        self._staged: dict[tuple[Path, str], Path] = {}
        self._placers: dict[Path, Callable[[Path, Path], None]] = {}

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *error: object) -> None:
        for staged in self._staged.values():
            shutil.rmtree(staged.parent, ignore_errors=True)

    def stage(self, path: Path, layer_name: str = "", place: Callable[[Path, Path], None] | None = None) -> Path:
        """Where to write what will become `path`, or the layer `layer_name` of the GeoPackage there.

        `place` takes that file and `path`, and is called in place of a plain move.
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
            raise _cannot_write(path, error.strerror) from error
        self._staged[path, layer_name] = folder / path.name
        if place is not None:
            self._placers[folder / path.name] = place
        return self._staged[path, layer_name]

    def _refuse_input(self, path: Path, layer_name: str) -> None:
        for input_path, input_layer in self._input_files:
            if not input_path or not _same_dataset(Path(input_path), path):
                continue
            if layer_name and _is_another_layer(path, input_layer, layer_name):
                continue
            raise SurveyError(tr("The output {0} would overwrite an input; choose another name.").format(path))

    def commit(self) -> None:
        """Move every staged file into place."""
        for (path, layer_name), staged in self._staged.items():
            try:
                if staged in self._placers and staged.exists():
                    self._placers[staged](staged, path)
                elif layer_name and staged.exists() and is_geopackage(path):
                    _copy_layer(staged, path, layer_name)
                elif any(staged.parent.iterdir()):
                    _move_files(staged, path)
            except (OSError, RuntimeError, sqlite3.Error) as error:
                raise _cannot_write(path, getattr(error, "strerror", None) or error) from error


def _is_another_layer(path: Path, input_layer: str, layer_name: str) -> bool:
    """Whether an output layer can go into the GeoPackage that holds an input."""
    if not input_layer and layer_name == path.stem:  # The bare file, given as both input and output.
        return False
    return (input_layer or next(iter(geopackage_layers(path)), "")).lower() != layer_name.lower()


def _same_dataset(first: Path, second: Path) -> bool:
    if first.suffix.lower() in _SHAPEFILE_PARTS and second.suffix.lower() in _SHAPEFILE_PARTS:
        first, second = first.with_suffix(".dbf"), second.with_suffix(".dbf")
    return first.exists() and second.exists() and first.samefile(second)


def _move_files(staged: Path, path: Path) -> None:
    if path.suffix.lower() == ".shp":
        for suffix in _SHAPEFILE_PARTS:
            path.with_suffix(suffix).unlink(missing_ok=True)
    # The main file goes last, as it is what makes a set of files look whole.
    for part in sorted(staged.parent.iterdir(), key=lambda part: part == staged):
        part.replace(path.with_name(part.name))


def _copy_layer(staged: Path, path: Path, layer_name: str) -> None:
    """One transaction, which leaves the GeoPackage's other layers alone."""
    options = ["-f", "GPKG", "-update", "-overwrite", "-ds_transaction", "-gt", "unlimited", "-nln", layer_name]
    if gdal.VectorTranslate(str(path), str(staged), options=options) is None:
        raise RuntimeError(gdal.GetLastErrorMsg())


def _cannot_write(path: Path, reason: object) -> SurveyError:
    text = tr("{0} cannot be written ({1}); close it in other programs or choose another place.")
    return SurveyError(text.format(path, reason))
