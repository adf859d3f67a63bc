"""Tables of a GeoPackage through SQLite alone, so that any number of them change in one transaction."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from ..errors import SurveyError
from ..feedback import SILENT, Feedback
from ..tables.records import Records, batches
from ..text import tr
from .cells import declared_type, kind_of_type, loaded, stored

WAIT_SECONDS = 20
_BATCH_CELLS = 200_000
# In one statement, for SQLite before 3.32.
_MOST_VALUES = 999
_APPLICATION_ID = 0x47504B47
_VERSION = 10200
_NO_CRS = -1
_FIRST_OWN_CRS = 100_000
_HEADER = struct.Struct("<2sBBi")
_LITTLE_ENDIAN = 1
# The bytes of the envelope that follows a geometry's header, by its code there.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)
_OWN_TABLES = (
    """gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT)""",
    """gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id))""",
    """gpkg_geometry_columns (table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name),
    column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id), z TINYINT NOT NULL, m TINYINT NOT NULL,
    PRIMARY KEY (table_name, column_name))""",
    """gpkg_extensions (table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL,
    scope TEXT NOT NULL, UNIQUE (table_name, column_name, extension_name))""",
)


def quoted(name: str) -> str:
    """A table's or column's name for SQL."""
    return '"{}"'.format(name.replace('"', '""'))


def with_names(statement: str, *names: str | list[str]) -> str:
    """SQL with a name, or a list of names, in place of each `{}`. SQLite binds values only, so names are quoted."""
    lists = ([name] if isinstance(name, str) else name for name in names)
    return statement.format(*(", ".join(map(quoted, own)) for own in lists))


def has_rtree() -> bool:
    """Whether Python's SQLite can keep a spatial index."""
    with closing(sqlite3.connect(":memory:")) as connection:
        return bool(connection.execute("SELECT sqlite_compileoption_used('ENABLE_RTREE')").fetchone()[0])


def connect(path: Path, create: bool = False) -> sqlite3.Connection:
    """Never read-only: a reader must be able to undo the half-written change of a program that was killed."""
    if not create and not path.is_file():
        raise SurveyError(tr("There is no file {path}; choose the survey file where it is now.").format(path=path))
    return sqlite3.connect(path, timeout=WAIT_SECONDS, isolation_level=None)


@contextmanager
def transaction(path: Path, write: bool = False, create: bool = False) -> Iterator[GeoPackage]:
    """The file as it is at one moment. With `write`, all changes are kept when the block ends, or none is."""
    try:
        with closing(connect(path, create)) as connection:
            # The file itself is then touched only by the commit.
            connection.execute("PRAGMA cache_spill = OFF" if write and not create else "PRAGMA cache_spill = ON")
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield GeoPackage(connection)
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        raise _explained(error, path, write) from error


def copy_file(path: Path, new_path: Path) -> None:
    """A whole copy, also while a GIS program has the file open and its latest changes in a side file."""
    try:
        with closing(connect(path)) as source, closing(connect(new_path, create=True)) as copy:
            source.backup(copy)
    except sqlite3.Error as error:
        new_path.unlink(missing_ok=True)
        raise _explained(error, new_path, write=True) from error


def _explained(error: sqlite3.Error, path: Path, write: bool) -> SurveyError:
    reason = str(error)
    if "not a database" in reason:
        return SurveyError(
            tr("{name} is not a GeoPackage; choose the survey file that Design a survey wrote.").format(name=path.name)
        )
    if "malformed" in reason:
        return SurveyError(
            tr("{name} is damaged or was copied only in part; use another copy of it.").format(name=path.name)
        )
    if "locked" in reason:
        return SurveyError(
            tr("{name} is being changed elsewhere; save or discard edits to it, and try again.").format(name=path.name)
        )
    if write:
        remedy = tr("make room on its disk, or copy it to a folder that you may write in")
        return SurveyError(
            tr("{name} cannot be written ({reason}), and is as it was; {remedy}.").format(
                name=path.name, reason=reason, remedy=remedy
            )
        )
    return SurveyError(
        tr("{name} cannot be read ({reason}); copy it to a folder of your own.").format(name=path.name, reason=reason)
    )


class GeoPackage:
    """A GeoPackage inside a transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.sql = connection.execute

    def start(self) -> None:
        """Make an empty database a GeoPackage."""
        self.sql(f"PRAGMA application_id = {_APPLICATION_ID}")
        self.sql(f"PRAGMA user_version = {_VERSION}")
        for table in _OWN_TABLES:
            self.sql(f"CREATE TABLE {table}")
        self._add_crs("Undefined Cartesian SRS", _NO_CRS, "NONE", _NO_CRS, "undefined")
        self._add_crs("Undefined geographic SRS", 0, "NONE", 0, "undefined")
        self._add_crs("WGS 84", 4326, "EPSG", 4326, _WGS84)

    def has(self, table: str) -> bool:
        """Whether there is a table of that name."""
        return self.sql("SELECT 1 FROM sqlite_master WHERE name = ?", (table,)).fetchone() is not None

    def count(self, table: str) -> int:
        """The rows of a table; 0 if there is none."""
        return self.sql(with_names("SELECT count(*) FROM {}", table)).fetchone()[0] if self.has(table) else 0

    def read(self, table: str, with_geometry: bool = True) -> Records:
        """Every row, in the order written, without the row key."""
        geometry, srs_id = self._geometry_of(table)
        kinds = self._kinds(table)
        names = [*kinds, geometry] if geometry and with_geometry else list(kinds)
        rows = self.sql(with_names("SELECT {} FROM {} ORDER BY _rowid_", names, table))
        columns = dict(zip(names, map(list, zip(*rows)))) or {name: [] for name in names}
        records = Records({name: loaded(columns[name], kind) for name, kind in kinds.items()}, kinds)
        if geometry and with_geometry:
            records.wkb = [
                blob and blob[_HEADER.size + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] for blob in columns[geometry]
            ]
            records.crs_wkt = self._crs(srs_id)
        records.ids = list(range(len(records)))
        return records

    def write(self, table: str, records: Records, indexed: bool = False, feedback: Feedback = SILENT) -> None:
        """Make a table anew. With `indexed` it gets a spatial index, and only GIS programs can then add to it."""
        self._drop(table)
        taken: set[str] = set()
        names = [_unused(name, taken) for name in records.columns]
        key = _unused("fid", taken)
        geometry = _unused("geom", taken)
        declared = [f"{quoted(name)} {declared_type(kind)}" for name, kind in zip(names, records.kinds.values())]
        shape = "GEOMETRY" if records.geometry_type in ("", "Unknown") else records.geometry_type.rstrip("Z").upper()
        srs_id = None if records.wkb is None else self._srs_id(records.crs_wkt)
        if records.wkb is not None:
            declared.insert(0, f"{quoted(geometry)} {shape}")
        row_key = f"{quoted(key)} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
        self.sql(f"CREATE TABLE {quoted(table)} ({', '.join([row_key, *declared])})")
        self.sql(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES (?, ?, ?, ?)",
            (table, "attributes" if records.wkb is None else "features", table, srs_id),
        )
        if records.wkb is not None:
            has_z = 2 if records.geometry_type.endswith("Z") else 0  # 2: a geometry may have heights.
            self.sql("INSERT INTO gpkg_geometry_columns VALUES (?,?,?,?,?,0)", (table, geometry, shape, srs_id, has_z))
            if indexed and has_rtree():
                from .spatial_index import add_index

                add_index(self, table, key, geometry)
        self.fill(table, records, feedback)

    def fill(self, table: str, records: Records, feedback: Feedback = SILENT) -> None:
        """Put the rows into a new, empty table whose fields are theirs, with its extent, count and spatial index."""
        geometry, srs_id = self._geometry_of(table)
        names = list(self._kinds(table))
        if len(names) != len(records.columns):
            raise sqlite3.DataError(tr("it cannot hold the name of one of the fields"))
        columns = dict(zip(names, zip(records.columns.values(), records.kinds.values())))
        # The triggers call functions that only GIS programs have, and would work row by row.
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
        triggers = dict(self.sql(query, (table,)))
        for name in triggers:
            self.sql(with_names("DROP TRIGGER {}", name))
        header = _HEADER.pack(b"GP", 0, _LITTLE_ENDIAN, srs_id)
        for rows in batches(len(records), max(_BATCH_CELLS // (len(columns) + 1), 1)):
            feedback.progress(rows.start / len(records))
            cells = {name: stored(values[rows], kind) for name, (values, kind) in columns.items()}
            if records.wkb is not None:
                cells[geometry] = [wkb and header + wkb for wkb in records.wkb[rows]]
            filled = {name: values for name, values in cells.items() if values is not None}
            self.insert(table, filled or {"_rowid_": list(range(rows.start + 1, rows.stop + 1))})
        if records.bounds is not None:
            from .spatial_index import record_places

            record_places(self, table, geometry, records.bounds, feedback.part(1, 1))
        if self.has("gpkg_ogr_contents"):
            self.sql("UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", (len(records), table))
        for statement in triggers.values():
            self.sql(statement)

    def insert(self, table: str, columns: dict[str, list]) -> None:
        """Add rows, given by column. Many go in each statement, which halves the time."""
        width = len(columns)
        cells: list = [None] * sum(map(len, columns.values()))
        for place, values in enumerate(columns.values()):
            cells[place::width] = values
        start = with_names("INSERT INTO {} ({}) VALUES ", table, list(columns))
        one_row = f"({','.join('?' * width)})"
        statements: dict[int, str] = {}
        for part in batches(len(cells), max(_MOST_VALUES // width, 1) * width):
            n_rows = (part.stop - part.start) // width
            if n_rows not in statements:
                statements[n_rows] = start + ",".join([one_row] * n_rows)
            self.sql(statements[n_rows], cells[part])

    def _geometry_of(self, table: str) -> tuple[str, int]:
        """The name and CRS of a table's geometry; no name for a plain table."""
        query = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
        return self.sql(query, (table,)).fetchone() or ("", _NO_CRS)

    def _kinds(self, table: str) -> dict[str, str]:
        geometry, _ = self._geometry_of(table)
        return {
            name: kind_of_type(declared)
            for _, name, declared, _, _, is_key in self.sql(f"PRAGMA table_info({quoted(table)})")
            if not is_key and name != geometry
        }

    def _drop(self, table: str) -> None:
        """With what GIS programs may have added to it."""
        for (geometry,) in self.sql(
            "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?", (table,)
        ).fetchall():
            self.sql(f"DROP TABLE IF EXISTS {quoted(f'rtree_{table}_{geometry}')}")
        self.sql(f"DROP TABLE IF EXISTS {quoted(table)}")
        for listing in ("gpkg_extensions", "gpkg_ogr_contents", "gpkg_geometry_columns", "gpkg_contents"):
            if self.has(listing):
                self.sql(with_names("DELETE FROM {} WHERE table_name = ?", listing), (table,))

    def _add_crs(self, *row: object) -> None:
        columns = ["srs_name", "srs_id", "organization", "organization_coordsys_id", "definition"]
        self.sql(with_names("INSERT OR IGNORE INTO gpkg_spatial_ref_sys ({}) VALUES (?, ?, ?, ?, ?)", columns), row)

    def _srs_id(self, text: str) -> int:
        import pyproj

        if not text:
            return _NO_CRS
        crs = pyproj.CRS(text)
        try:
            definition = crs.to_wkt("WKT1_GDAL") or crs.to_wkt()
        except pyproj.exceptions.CRSError:  # The older form cannot describe every CRS.
            definition = crs.to_wkt()
        if code := crs.to_epsg(min_confidence=100):
            self._add_crs(crs.name, code, "EPSG", code, definition)
            return code
        known = self.sql("SELECT srs_id FROM gpkg_spatial_ref_sys WHERE definition = ?", (definition,)).fetchone()
        last = self.sql("SELECT max(srs_id) FROM gpkg_spatial_ref_sys").fetchone()[0]
        srs_id = known[0] if known else max(last + 1, _FIRST_OWN_CRS)
        self._add_crs(crs.name, srs_id, "NONE", srs_id, definition)
        return srs_id

    def _crs(self, srs_id: int) -> str:
        query = "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
        organization, code, definition = self.sql(query, (srs_id,)).fetchone()
        if organization.upper() == "EPSG":
            return f"EPSG:{code}"
        return "" if definition == "undefined" else definition


def _unused(name: str, taken: set[str]) -> str:
    """SQLite ignores letter case in names, so of `fixme` and `FIXME` the second gets a number."""
    numbered = (name if number == 1 else f"{name}_{number}" for number in count(1))
    free = next(text for text in numbered if text.lower() not in taken)
    taken.add(free.lower())
    return free
