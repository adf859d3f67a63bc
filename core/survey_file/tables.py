"""The survey file's tables as (Geo)DataFrames."""

from __future__ import annotations

import datetime as dt

import pandas as pd

from .. import columns as col
from ..tables.frames import to_frame, to_records
from ..tables.records import Records, as_list
from . import layout
from .geopackage import GeoPackage

_WHICH_VISIT = {col.SITE_ID: "text", col.DATE: "date", col.YEAR: "int"}
# The columns that these tables always have, and their kinds.
KINDS = {
    layout.SITE_LOG: {
        **_WHICH_VISIT,
        col.LOG_STATE: "text",
        col.CREW: "text",
        col.REPLACES: "text",
        col.LOG_NOTE: "text",
        col.IMPORT_NO: "int",
        col.LOGGED: "text",
    },
    layout.VISITS: {
        col.VISIT_KEY: "int",
        **_WHICH_VISIT,
        col.VISIT_ID: "text",
        col.STATUS: "text",
        col.GEAR: "text",
        col.PASSES: "int",
        col.CREW: "text",
        col.UNUSABLE: "text",
        col.IMPORT_NO: "int",
        col.CONTENT: "text",
    },
    layout.FISH: {
        col.VISIT_KEY: "int",
        **_WHICH_VISIT,
        col.SPECIES: "text",
        col.PASS: "int",
        col.COUNT: "int",
        col.LENGTH_MM: "float",
        col.WEIGHT_G: "float",
        col.SOURCE_ROW: "int",
    },
    layout.IMPORTS: {
        col.IMPORT_NO: "int",
        col.LOGGED: "text",
        col.FROM_FILE: "text",
        col.N_FISH_ADDED: "int",
        col.SAID: "text",
        col.RECIPE_TEXT: "text",
        col.CONTENT: "text",
        col.WS_VERSION: "text",
    },
    layout.FIELD_PROBLEMS: {
        col.IMPORT_NO: "int",
        col.TABLE: "text",
        col.ROW: "int",
        **dict.fromkeys((col.SITE_ID, col.SEVERITY, col.PROBLEM, col.DETAIL, col.ACTION), "text"),
    },
    layout.SET_ASIDE: {
        **_WHICH_VISIT,
        col.WHY_ASIDE: "text",
        col.DETAIL: "text",
        col.IMPORT_NO: "int",
        col.CONTENT: "text",
        col.ROWS_JSON: "text",
    },
}


def now() -> str:
    """The time in UTC, to the second."""
    return dt.datetime.now(dt.timezone.utc).strftime("%Y-%m-%d %H:%M:%S")


def empty_table(name: str) -> pd.DataFrame:
    """One of the tables of `KINDS`, without rows."""
    return to_frame(Records({column: [] for column in KINDS[name]}, KINDS[name], ids=[]))


def read_table(store: GeoPackage, name: str, with_geometry: bool = True) -> pd.DataFrame:
    """A table of the file, indexed 0, 1, ..."""
    return to_frame(store.read(name, with_geometry))


def as_records(name: str, table: pd.DataFrame) -> Records:
    """A table as it is stored: with the columns that it must have first."""
    kinds = KINDS.get(name, {})
    records = to_records(table.reindex(columns=[*kinds, *table.columns.difference(kinds, sort=False)]), kinds)
    for column, kind in kinds.items():
        if kind == "int" and records.kinds[column] == "float":
            values = as_list(records.columns[column])
            records.columns[column] = [None if value is None else int(value) for value in values]
        records.kinds[column] = kind
    return records


def write_table(store: GeoPackage, name: str, table: pd.DataFrame) -> None:
    """Put a table in place of the one of that name."""
    store.write(name, as_records(name, table))


def stacked(*tables: pd.DataFrame) -> pd.DataFrame:
    """One under another, with all their columns. Names that differ only in letter case are one column."""
    spelling: dict[str, str] = {}
    kinds: dict[str, object] = {}
    parts = []
    for table in tables:
        named = table.rename(columns={name: spelling.setdefault(str(name).lower(), name) for name in table.columns})
        kinds = named.dtypes.to_dict() | kinds
        # An empty column must not decide the type of a filled one.
        parts.append(named.dropna(axis=1, how="all"))
    whole = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    for name in spelling.values():
        if name not in whole:
            whole[name] = pd.Series([], dtype=kinds[name]).reindex(whole.index)
    return whole[list(spelling.values())]
