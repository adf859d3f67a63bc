"""The columns that hold a position."""

from __future__ import annotations

import geopandas as gpd

from ...tables import names
from ...tables.table import Table
from ...tables.uses import Use
from . import roles
from .headings import heading_words

_GRID = ("x", "y")
_DEGREES = (roles.LONGITUDE, roles.LATITUDE)
_ALIASES = dict(zip((*_GRID, *_DEGREES), (names.EASTING, names.NORTHING, names.LONGITUDE, names.LATITUDE)))
_WORDS = dict(zip(_ALIASES, ({"easting"}, {"northing"}, {"longitude", "lon", "long"}, {"latitude", "lat"})))
# Degrees or minutes alone would put a site kilometres away.
_PARTS_OF_AN_ANGLE = {"deg", "degrees", "min", "minutes", "sec", "seconds", "dms"}


def guess_position(table: Table, crs: str | None, *, in_any_form: bool = False) -> None:
    """Longitude and latitude, unless a projected CRS is given and there are eastings and northings too.

    Where positions may be `in_any_form`, as in a catch table, only columns of numbers are taken.
    """
    is_projected = crs is not None and not gpd.GeoSeries([], crs=crs).crs.is_geographic
    aliases = dict(_ALIASES)
    pairs = [_GRID, _DEGREES] if is_projected else [_DEGREES, _GRID]
    if any(map(table.has, _GRID)):
        aliases |= {"x": names.EASTING + names.LONGITUDE, "y": names.NORTHING + names.LATITUDE}
        pairs = [_GRID]
    for pair in pairs:
        found = [table.with_role(role) or table.free(*aliases[role]) for role in pair]
        chosen = [columns[0] for columns in found] if all(found) else _by_words(table, pair)
        if chosen and (not in_any_form or all(_holds_numbers(table, name) for name in chosen)):
            table.uses |= {name: Use(role) for name, role in zip(chosen, pair)}
            return


def position_columns(table: Table) -> list[str]:
    """The two columns that hold the position; none unless both are known."""
    for pair in (_GRID, _DEGREES):
        if all(map(table.has, pair)):
            return [table.with_role(role)[0] for role in pair]
    return []


def _by_words(table: Table, pair: tuple[str, str]) -> list[str]:
    """The first two headings that differ only in the axis, such as `Longitude83` and `Latitude83`."""
    if any(map(table.has, pair)):
        return []
    by_rest: list[dict[frozenset[str], str]] = [{}, {}]
    for name in table.free():
        found = frozenset(heading_words(name))
        for role, columns in zip(pair, by_rest):
            if found & _WORDS[role] and not found & _PARTS_OF_AN_ANGLE and _holds_numbers(table, name):
                columns.setdefault(found - _WORDS[role], name)
    east, north = by_rest
    return next(([name, north[rest]] for rest, name in east.items() if rest in north), [])


def _holds_numbers(table: Table, name: str) -> bool:
    numbers = table.try_numbers(name)
    return numbers is not None and numbers.count() > table.filled(name).sum() / 2
