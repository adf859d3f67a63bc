"""The table of sources, ours or a user's, read into one entry for each publisher.

Where our entries come from, besides real files of NHD, NHDPlus, MERIT-Basins and BD TOPO 2:

- NHDPlus HR: `NHDArea` and `NHDWaterbody` were tried on synthetic rows only.
- 3DHP: part of the USGS data dictionary, and codes as others quote it. Only drainageways have a permanence.
- Freshwater Atlas: a list of edge types, and users' software. The layer tried has no `feature_code`.
- NHN: a real file, and users' software. HydroRIVERS: part of the field lists of published copies.
- OpenStreetMap: its wiki. The extracts tried have `type` alone.
- OS Open Rivers: Ordnance Survey's specification, with some values of `form` from users' software.
- BD TOPO 3, BD TOPAGE, EU-Hydro and the Geofabric: users' software. BD TOPAGE's numeric codes are not read.
  EU-Hydro's `HYP`, and the Geofabric's types 2 and 3, `SrcFType` and values of `Perennial`, are not confirmed.
- REC: NIWA's field list as others publish it.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ....resources import RESOURCES
from ...errors import SurveyError
from ...tables.fields import optional_text, require_column
from ...text import tr
from . import kinds

WHAT = tr("the table of sources")
EITHER = "|"
BOTH = "&"
KNOWN_BY = "known_by"
LIKE = "like"
DRAWN = "drawn"
TABLE = "table"
TYPE = "type"
PERMANENCE = "permanence"
DIRECTION = "direction"
MINOR = "minor"
_AREA_TO_KM2 = {"km2": 1.0, "ha": 0.01, "m2": 1e-6, "mi2": 2.589988}
_HEIGHT_TO_M = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
# For each role of a measured field: its units, and what turns them into ours.
UNITS = {
    "local_area": _AREA_TO_KM2,
    "total_area": _AREA_TO_KM2,
    "gradient": {"percent": 1.0, "ratio": 100.0},
    "elev_up": _HEIGHT_TO_M,
    "elev_down": _HEIGHT_TO_M,
}
# For each role: what its `means` may be. Empty where that is free or not used.
_MEANINGS: dict[str, Sequence[str]] = {
    **dict.fromkeys((KNOWN_BY, LIKE, TABLE, MINOR, "name", "id", "waterbody", "from_id", "to_id", "order", "size"), ()),
    DRAWN: ("downstream",),
    TYPE: kinds.TYPES,
    PERMANENCE: (kinds.PERENNIAL, kinds.INTERMITTENT, kinds.EPHEMERAL),
    DIRECTION: tuple(kinds.DIRECTIONS),
    **{role: tuple(units) for role, units in UNITS.items()},
}
_NEED_VALUES = (TYPE, PERMANENCE, DIRECTION, MINOR, TABLE)


@dataclass(frozen=True)
class Rule:
    """One row of the table.

    Attributes:
        role: What the field tells.
        field: The field's names, as the table has them.
        values: The codes that the row is about.
        means: What those codes mean, or the field's units.
        only: The type that a line must have so far for the row to apply; "" for any.
    """

    role: str
    field: str
    values: tuple[str, ...] = ()
    means: str = ""
    only: str = ""

    @property
    def names(self) -> tuple[str, ...]:
        """Every name of a field in the row."""
        return split(self.field.replace(BOTH, EITHER))


@dataclass(frozen=True)
class Source:
    """A publisher's entry. Of two rules about the same line, the later one holds."""

    name: str
    rules: tuple[Rule, ...]

    def of(self, role: str) -> list[Rule]:
        """The rules with a role, in order."""
        return [rule for rule in self.rules if rule.role == role]


@dataclass(frozen=True, eq=False)
class OwnCodes:
    """What a user tells us about a stream layer, beyond what we recognise.

    Attributes:
        field: A field that tells which lines are streams.
        perennial, seasonal: Its values on perennial and on seasonal streams. Any other value is not a stream.
        sources: Entries laid out like our table of sources. They are tried before ours.
        tables: Attributes that the publisher keeps apart from the lines, by the table's name; "" if that is not known.
    """

    field: str | None = None
    perennial: Sequence[str] = ()
    seasonal: Sequence[str] = ()
    sources: pd.DataFrame | None = None
    tables: dict[str, pd.DataFrame] | None = None


NO_OWN_CODES = OwnCodes()


def split(text: str, mark: str = EITHER) -> tuple[str, ...]:
    """The trimmed parts of a cell."""
    return tuple(part.strip() for part in text.split(mark) if part.strip())


@functools.cache
def shipped_sources() -> tuple[Source, ...]:
    """Our own entries, in the order in which they are tried."""
    return read_sources(pd.read_csv(RESOURCES / "tables" / "hydrography_sources.csv", dtype=str, na_filter=False))


def table_names() -> set[str]:
    """The tables that our sources keep beside their lines, in lower case."""
    return {name.lower() for source in shipped_sources() for rule in source.of(TABLE) for name in rule.values}


def read_sources(table: pd.DataFrame, known: Sequence[Source] = ()) -> tuple[Source, ...]:
    """The entries of a table. One may be `like` another of them, or one of the `known`."""
    for name in ("source", "role", "field"):
        require_column(table, name, WHAT, tr("give it the fields source, role, field, values and means"))
    cells = (optional_text(table, name) for name in ("source", "role", "field", "values", "means", "only"))
    rules: dict[str, list[Rule]] = {}
    for number, (source, role, field, values, means, only) in enumerate(zip(*cells), start=1):
        if source or role or field:
            rule = Rule(role.lower(), field, split(values), means, only.lower())
            rules.setdefault(source, []).append(_checked(rule, source, number))
    listed = [Source(name, tuple(own)) for name, own in rules.items()]
    return tuple(_with_inherited(source, [*listed, *known]) for source in listed)


def _checked(rule: Rule, source: str, number: int) -> Rule:
    def refuse(fault: str) -> SurveyError:
        return SurveyError(tr("Row {number} of {what} {fault}.").format(number=number, what=WHAT, fault=fault))

    if not source:
        raise refuse(tr("has no 'source'; name the data set"))
    if rule.role not in _MEANINGS:
        raise refuse(
            tr("has the role '{role}'; choose one of {meanings}").format(role=rule.role, meanings=", ".join(_MEANINGS))
        )
    if not rule.names and rule.role not in (LIKE, DRAWN):
        raise refuse(tr("has no 'field'; name one"))
    if not rule.values and rule.role in _NEED_VALUES:
        raise refuse(tr("has no 'values'; list them with {either} between").format(either=EITHER))
    if rule.only not in ("", kinds.UNSTATED, *kinds.TYPES):
        raise refuse(
            tr("has '{only}' under 'only'; choose one of {types}").format(only=rule.only, types=", ".join(kinds.TYPES))
        )
    allowed = _MEANINGS[rule.role]
    if allowed and rule.means.lower() not in allowed:
        raise refuse(
            tr("has '{means}' under 'means'; choose one of {allowed}").format(
                means=rule.means, allowed=", ".join(allowed)
            )
        )
    return replace(rule, means=rule.means.lower()) if allowed else rule


def _with_inherited(source: Source, others: list[Source]) -> Source:
    inherited: list[Rule] = []
    for like in source.of(LIKE):
        parent = next((other for other in others if other is not source and other.name == like.means), None)
        if parent is None:
            raise SurveyError(
                tr("In {what}, '{name}' is like '{means}', which is no source; correct it.").format(
                    what=WHAT, name=source.name, means=like.means
                )
            )
        inherited += [rule for rule in parent.rules if rule.role not in (KNOWN_BY, LIKE)]
    return Source(source.name, (*inherited, *source.rules))
