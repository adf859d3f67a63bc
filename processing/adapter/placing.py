"""Puts the finished files of a run in place: all of them, or none.

Windows can neither move nor delete a file that a program has open, so any step here may fail after others are done.
"""

from __future__ import annotations

import shutil
import sqlite3
import uuid
from contextlib import closing
from pathlib import Path
from typing import Callable, NamedTuple

from osgeo import gdal

from ...core.errors import SurveyError
from ...core.feedback import some_of
from ...core.survey_file.geopackage import connect
from ..text import tr

# Left beside a replaced shapefile, these would describe the old one.
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")
_WRITE_ERRORS = (OSError, RuntimeError, sqlite3.Error)
# SQLite's codes for a database that another connection holds. Left alone, a backup would wait for ever.
_BUSY = (5, 6)


class Placement(NamedTuple):
    """A finished file, alone with its side files in a folder, and the file or GeoPackage layer that it becomes."""

    staged: Path
    path: Path
    layer_name: str


def is_geopackage(path: Path) -> bool:
    """Whether a GeoPackage already stands at `path`."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(6) == b"SQLite"
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: Path, error: Exception) -> SurveyError:
    """The error for a destination that the system refuses."""
    text = tr("{0} cannot be written ({1}); close it in other programs and in QGIS, or choose another place.")
    return SurveyError(text.format(path, getattr(error, "strerror", None) or error))


def place_all(placements: list[Placement]) -> None:
    """Put each file in place; at the first failure, undo the others."""
    changes = _Changes()
    # Moves are cheap to undo, so they go first.
    ordered = sorted(placements, key=lambda placement: is_geopackage(placement.path))
    try:
        for placement in ordered:
            try:
                changes.place(placement, is_last=placement is ordered[-1])
            except _WRITE_ERRORS as error:
                raise cannot_write(placement.path, error) from error
    except BaseException as error:
        if stuck := changes.undo():
            text = tr("{0} These could not be put back as they were: {1}.").format(error, some_of(stuck))
            if kept := changes.folders_in_use():
                text += " " + tr("The earlier files are in {0}.").format(some_of(kept))
            raise SurveyError(text) from error
        changes.forget()
        raise
    changes.forget()


class _Changes:
    """Changes to the destinations, each with its way back."""

    def __init__(self) -> None:
        self._ways_back: list[tuple[Path, Callable[[], object]]] = []
        self._folders: list[Path] = []

    def place(self, placement: Placement, is_last: bool) -> None:
        staged, path, layer_name = placement
        if not (staged.exists() and is_geopackage(path)):
            self._move_files(staged, path)
            return
        # A GeoPackage is changed from within, because QGIS may have it open. One change is whole or not made at all.
        needs_copy = not is_last and all(path != changed for changed, _ in self._ways_back)
        if needs_copy:
            earlier = self._aside(path)
            _copy_database(path, earlier)
        if layer_name:
            _copy_layer(staged, path, layer_name)
        else:
            _copy_database(staged, path)
        if needs_copy:
            self._ways_back.append((path, lambda: _copy_database(earlier, path)))

    def undo(self) -> list[str]:
        """Take back every change, the last first. Gives the files for which that failed."""
        stuck = []
        for path, way_back in reversed(self._ways_back):
            try:
                way_back()
            except _WRITE_ERRORS:
                stuck.append(str(path))
        return list(dict.fromkeys(stuck))

    def folders_in_use(self) -> list[str]:
        return [str(folder) for folder in self._folders if any(folder.iterdir())]

    def forget(self) -> None:
        """Delete the earlier files."""
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)

    def _move_files(self, staged: Path, path: Path) -> None:
        # The main file leaves first and arrives last, as it is what makes a set of files look whole.
        parts = sorted(staged.parent.iterdir(), key=lambda part: part == staged)
        replaced = [path.with_name(part.name) for part in reversed(parts)]
        if path.suffix.lower() == ".shp":
            replaced += [path.with_suffix(suffix) for suffix in SHAPEFILE_PARTS]
        for old in replaced:
            if old.is_file():
                self._set_aside(old)
        for part in parts:
            self._move_in(part, path.with_name(part.name))

    def _set_aside(self, path: Path) -> None:
        earlier = self._aside(path)
        path.replace(earlier)
        self._ways_back.append((path, lambda: earlier.replace(path)))

    def _move_in(self, part: Path, path: Path) -> None:
        part.replace(path)
        self._ways_back.append((path, lambda: path.replace(part)))

    def _aside(self, path: Path) -> Path:
        """A free place for the earlier `path`, on the same disk."""
        for folder in self._folders:
            if folder.parent == path.parent and not (folder / path.name).exists():
                return folder / path.name
        folder = path.with_name(f".earlier-{uuid.uuid4().hex[:8]}")
        folder.mkdir()
        self._folders.append(folder)
        return folder / path.name


def _copy_layer(staged: Path, path: Path, layer_name: str) -> None:
    """One transaction, which leaves the GeoPackage's other layers alone."""
    options = ["-update", "-overwrite", "-ds_transaction", "-gt", "unlimited", "-nln", layer_name]
    # GDAL can report success for a layer that it failed to make, so its errors are listened for.
    errors: list[str] = []
    gdal.PushErrorHandler(lambda level, number, text: errors.append(text) if level >= gdal.CE_Failure else None)
    try:
        # Given only the name of a file that it cannot open, GDAL would delete it and start a new one.
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
        is_copied = dataset is not None and gdal.VectorTranslate(dataset, str(staged), options=options)
    except RuntimeError as error:  # Not passed on, because its traceback would keep both files open.
        errors.append(str(error))
    finally:
        dataset = None  # Closes the file, which does the last of the writing.
        gdal.PopErrorHandler()
    if errors or not is_copied:
        raise RuntimeError(errors[0] if errors and "locked" not in errors[0] else tr("it is in use or read-only"))


def _copy_database(source: Path, path: Path) -> None:
    with closing(connect(source)) as origin, closing(connect(path, create=True)) as copy:
        origin.backup(copy, progress=_stop_if_busy)


def _stop_if_busy(status: int, remaining: int, total: int) -> None:
    if status in _BUSY:
        raise RuntimeError(tr("it is in use"))
