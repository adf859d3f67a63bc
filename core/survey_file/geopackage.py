"""Tables of a GeoPackage through SQLite alone, so that any number of them change in one transaction."""

from __future__ import annotations

import datetime as dt
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from typing import Any, Callable

from ..errors import SurveyError
from ..tables.records import Records
from ..text import tr

WAIT_SECONDS = 20
_APPLICATION_ID = 0x47504B47
_VERSION = 10200
_NO_CRS = -1
_FIRST_OWN_CRS = 100_000
_HEADER = struct.Struct("<2sBBi")
_LITTLE_ENDIAN = 1
# The bytes of the envelope that follows a geometry's header, by its code there.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_TYPES = {"bool": "BOOLEAN", "int": "INTEGER", "float": "REAL", "date": "DATE", "datetime": "DATETIME", "bytes": "BLOB"}
_KINDS = {name: kind for kind, name in _TYPES.items()} | {"DOUBLE": "float", "FLOAT": "float"}
_KINDS |= dict.fromkeys(("INT", "MEDIUMINT", "SMALLINT", "TINYINT"), "int")
_FROM_STORED: dict[str, Callable[[Any], Any]] = {
    "bool": bool,
    "date": lambda text: dt.date.fromisoformat(text[:10]),
    "datetime": lambda text: dt.datetime.fromisoformat(text.rstrip("Z")),
}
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
        self._for_each = connection.executemany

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
        query = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
        geometry, srs_id = self.sql(query, (table,)).fetchone() or (None, _NO_CRS)
        kinds = {
            name: _KINDS.get(declared.upper(), "text")
            for _, name, declared, _, _, is_key in self.sql(f"PRAGMA table_info({quoted(table)})")
            if not is_key and name != geometry
        }
        names = [*kinds, geometry] if geometry and with_geometry else list(kinds)
        rows = self.sql(with_names("SELECT {} FROM {} ORDER BY _rowid_", names, table))
        columns = dict(zip(names, map(list, zip(*rows)))) or {name: [] for name in names}
        records = Records({name: _loaded(columns[name], kind) for name, kind in kinds.items()}, kinds)
        if geometry and with_geometry:
            records.wkb = [
                blob and blob[_HEADER.size + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] for blob in columns[geometry]
            ]
            records.crs_wkt = self._crs(srs_id)
        records.ids = list(range(len(records)))
        return records

    def write(self, table: str, records: Records, indexed: bool = False) -> None:
        """Make a table anew. With `indexed` it gets a spatial index, and only GIS programs can then add to it."""
        self._drop(table)
        taken: set[str] = set()
        names = [_unused(name, taken) for name in records.columns]
        key = _unused("fid", taken)
        geometry = _unused("geom", taken)
        declared = [f"{quoted(name)} {_TYPES.get(kind, 'TEXT')}" for name, kind in zip(names, records.kinds.values())]
        columns = [_stored(values, records.kinds[name]) for name, values in records.columns.items()]
        shape = "GEOMETRY" if records.geometry_type in ("", "Unknown") else records.geometry_type.rstrip("Z").upper()
        srs_id = None if records.wkb is None else self._srs_id(records.crs_wkt)
        if records.wkb is not None:
            header = _HEADER.pack(b"GP", 0, _LITTLE_ENDIAN, srs_id)
            declared.insert(0, f"{quoted(geometry)} {shape}")
            columns.insert(0, [wkb and header + wkb for wkb in records.wkb])
        row_key = f"{quoted(key)} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
        self.sql(f"CREATE TABLE {quoted(table)} ({', '.join([row_key, *declared])})")
        places = ", ".join("?" * (len(columns) + 1))
        self._for_each(with_names("INSERT INTO {} VALUES ", table) + f"({places})", zip(count(1), *columns))
        self.sql(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES (?, ?, ?, ?)",
            (table, "attributes" if records.wkb is None else "features", table, srs_id),
        )
        if records.wkb is not None:
            has_z = 2 if records.geometry_type.endswith("Z") else 0  # 2: a geometry may have heights.
            self.sql("INSERT INTO gpkg_geometry_columns VALUES (?,?,?,?,?,0)", (table, geometry, shape, srs_id, has_z))
            self._record_places(table, key, geometry, records.wkb, indexed)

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

    def _record_places(self, table: str, key: str, geometry: str, wkb: list, indexed: bool) -> None:
        import numpy as np
        import shapely

        bounds = shapely.bounds(shapely.from_wkb(np.array(wkb, dtype=object))).reshape(-1, 4)
        rows = np.flatnonzero(np.isfinite(bounds).all(axis=1))
        if not rows.size:
            return
        extent = [*bounds[rows, :2].min(axis=0).tolist(), *bounds[rows, 2:].max(axis=0).tolist()]
        self.sql("UPDATE gpkg_contents SET min_x=?, min_y=?, max_x=?, max_y=? WHERE table_name=?", (*extent, table))
        if not (indexed and self.sql("SELECT sqlite_compileoption_used('ENABLE_RTREE')").fetchone()[0]):
            return
        index = f"rtree_{table}_{geometry}"
        self.sql(f"CREATE VIRTUAL TABLE {index} USING rtree(id, minx, maxx, miny, maxy)")
        boxes = zip((rows + 1).tolist(), *bounds[rows][:, [0, 2, 1, 3]].T.tolist())
        self._for_each(with_names("INSERT INTO {} VALUES (?, ?, ?, ?, ?)", index), boxes)
        add = with_names(
            "INSERT INTO {0} SELECT NEW.{1}, ST_MinX(NEW.{2}), ST_MaxX(NEW.{2}), ST_MinY(NEW.{2}), ST_MaxY(NEW.{2}) "
            "WHERE NOT ST_IsEmpty(NEW.{2});",
            index,
            key,
            geometry,
        )
        remove = with_names("DELETE FROM {} WHERE id = OLD.{};", index, key)
        for event, action in (("insert", add), ("update", remove + add), ("delete", remove)):
            self.sql(f"CREATE TRIGGER {index}_{event} AFTER {event} ON {table} BEGIN {action} END")
        extension = ("gpkg_rtree_index", "GeoPackage 1.2, annex F.3", "write-only")
        self.sql("INSERT INTO gpkg_extensions VALUES (?, ?, ?, ?, ?)", (table, geometry, *extension))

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


def _stored(values: list, kind: str) -> list:
    if kind not in ("date", "datetime", "time"):
        return values
    return [value if value is None else value.isoformat() for value in values]


def _loaded(values: list, kind: str) -> list:
    convert = _FROM_STORED.get(kind)
    return values if convert is None else [value if value is None else convert(value) for value in values]
