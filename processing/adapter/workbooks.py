"""The sheets of a spreadsheet, or the tables of a GeoPackage, cell by cell through QGIS's GDAL."""

from __future__ import annotations

import datetime as dt
import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from osgeo import gdal

from ...core.errors import SurveyError
from ...core.feedback import Feedback
from ..text import tr
from .gdal_calls import or_none
from .reading import REPORT_EVERY

SHEET_ENDINGS = (".xlsx", ".xlsm", ".ods", ".xls")
_SETTINGS = "xl/workbook.xml"
_STYLES = "xl/styles.xml"
_SHORT_HOUR = re.compile(rb"(?<![hH])[hH](?=\\?:[mM])")
_DATE = re.compile(r"\d{4}/\d\d/\d\d")
_FROM_1900_TO_1904 = dt.timedelta(days=1462)
# Left to itself, GDAL guesses the header row and gives each column one type.
_AS_WRITTEN = {
    f"OGR_{driver}_{setting}": value
    for driver in ("XLSX", "ODS", "XLS")
    for setting, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


class Workbook:
    """An open file. `names` lists its sheets or tables."""

    def __init__(self, dataset: gdal.Dataset) -> None:
        self._dataset = dataset
        self.names = [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]

    def rows(self, name: str, feedback: Feedback, fields: tuple[str, ...] = ()) -> list[list]:
        """The cells of a sheet from its first row on, or the named `fields` of a table."""
        layer = self._dataset.GetLayerByName(name)
        definition = layer.GetLayerDefn()
        wanted = [definition.GetFieldIndex(field) for field in fields] or range(definition.GetFieldCount())
        rows = []
        for feature in layer:
            rows.append([feature.GetField(index) if index >= 0 else None for index in wanted])
            if len(rows) % REPORT_EVERY == 0:
                feedback.progress(0)
        return rows

    def close(self) -> None:
        """Let go of the file, which Windows would otherwise keep locked."""
        self._dataset = None


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    """The file, read-only, for the length of a `with` block."""
    for setting, value in _AS_WRITTEN.items():
        gdal.SetThreadLocalConfigOption(setting, value)
    try:
        with _keeping_clock_times(path) as readable, closing(Workbook(_open(readable))) as workbook:
            yield workbook
    finally:
        for setting in _AS_WRITTEN:
            gdal.SetThreadLocalConfigOption(setting, None)


@contextmanager
def _keeping_clock_times(path: Path) -> Iterator[Path]:
    """GDAL drops the time of a date formatted with `h:mm`, so such a workbook is read from a copy that says `hh:mm`."""
    styles, changes = _SHORT_HOUR.subn(b"hh", _part(path, _STYLES))
    if not changes:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        with zipfile.ZipFile(path) as source, zipfile.ZipFile(Path(folder, path.name), "w") as copy:
            for name in source.namelist():
                copy.writestr(name, styles if name == _STYLES else source.read(name))
        yield Path(folder, path.name)


def _part(path: Path, name: str) -> bytes:
    """One of the files inside an .xlsx; empty for any other kind of file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.read(name)
    except (OSError, KeyError, zipfile.BadZipFile):
        return b""


def with_true_dates(path: Path, rows: list[list]) -> list[list]:
    """GDAL reads the dates of a workbook that counts days from 1904, as old Macs did, four years too early."""
    if not re.search(rb"date1904=.(1|true)", _part(path, _SETTINGS)):
        return rows
    with zipfile.ZipFile(path) as archive:
        parts = (archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
        # A date that was typed as text stands in the file as it reads, and is right already.
        typed = {day for part in parts for day in _DATE.findall(part.decode(errors="ignore"))}

    def true_date(cell: str | None) -> str | None:
        found = _DATE.match(cell or "")
        if cell is None or found is None or found[0] in typed:
            return cell
        day = dt.date(*map(int, found[0].split("/"))) + _FROM_1900_TO_1904
        return f"{day:%Y/%m/%d}{cell[found.end() :]}"

    return [list(map(true_date, row)) for row in rows]


def _open(path: Path) -> gdal.Dataset:
    text = tr("{0} cannot be opened; remove any password and save it again as .xlsx, .ods or CSV.")
    dataset = or_none(gdal.OpenEx, str(path), gdal.OF_VECTOR)
    if dataset is None:
        raise SurveyError(text.format(path.name))
    return dataset
