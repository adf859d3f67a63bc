"""Which source a layer is from, and the attributes that the source keeps in other tables."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...text import tr
from .attributes import Attributes, find_field, has_code, id_numbers, is_filled
from .entries import BOTH, KNOWN_BY, MINOR, TABLE, TYPE, OwnCodes, Rule, Source, read_sources, shipped_sources, split

# A field of this name marks the lesser arm of a fork in any layer, and names no source.
NO_SOURCE = Source("", (Rule(MINOR, "Divergence", ("2",)),))
# A field of types is a source's if more than this share of its values are that source's codes.
LEAST_KNOWN_SHARE = 0.5


def recognise(layer: pd.DataFrame, own: OwnCodes) -> Source:
    """The first source that fits the layer. If the user gives entries, one of them must."""
    if own.sources is None:
        return next((source for source in shipped_sources() if _fits(layer, source)), NO_SOURCE)
    given = read_sources(own.sources, shipped_sources())
    for source in given:
        if _fits(layer, source) if source.of(KNOWN_BY) else _has_own_fields(layer, source):
            return source
    raise SurveyError(
        tr(
            "No entry of the table of sources ({given}) fits the stream layer; check the names of its fields and their "
            "codes."
        ).format(given=some_of(source.name for source in given))
    )


def type_codes(source: Source, name: str) -> list[str]:
    """Every code that a source lists for a field of types."""
    return [code for rule in source.of(TYPE) if name in rule.names and not rule.only for code in rule.values]


def _fits(layer: pd.DataFrame, source: Source) -> bool:
    attributes = Attributes(layer, source)

    def is_there(name: str, needs_codes: bool) -> bool:
        values = attributes.find(name)
        if values is None:
            return False
        codes = type_codes(source, name)
        if not codes:
            return not needs_codes
        filled = is_filled(values)
        return bool(has_code(values, codes)[filled].sum() > LEAST_KNOWN_SHARE * filled.sum())

    for rule in source.of(KNOWN_BY):
        needed = split(rule.field, BOTH)
        # One field's name proves nothing without its codes.
        if all(any(is_there(name, len(needed) == 1) for name in split(either)) for either in needed):
            return True
    return False


def _has_own_fields(layer: pd.DataFrame, source: Source) -> bool:
    return Attributes(layer, source).first(source.rules) is not None


def with_tables(layer: pd.DataFrame, source: Source, own: OwnCodes, feedback: Feedback) -> pd.DataFrame:
    """The layer with the source's other tables joined on, their fields under the table's name as a prefix."""
    unused = {name.lower(): table for name, table in (own.tables or {}).items()}
    for rule in reversed(source.of(TABLE)):
        for name in ("", *map(str.lower, rule.values)):
            joined = _joined(layer, unused[name], rule, feedback) if name in unused else None
            if joined is not None:
                layer = joined
                del unused[name]
                break
    if "" in unused:
        raise SurveyError(
            tr(
                "The table of attributes shares no id with the stream layer, or the layer's source has no such table; "
                "choose the table that was published with these lines."
            )
        )
    return layer


def _joined(layer: pd.DataFrame, table: pd.DataFrame, rule: Rule, feedback: Feedback) -> pd.DataFrame | None:
    key = find_field(layer, *rule.names)
    table_key = find_field(table, *split(rule.means))
    if key is None or table_key is None:
        return None
    wanted, listed = id_numbers(layer[key], table[table_key])
    rows = np.flatnonzero(~np.isnan(listed) & ~pd.Index(listed).duplicated())
    found = pd.Index(listed[rows]).get_indexer(wanted)
    if not (found >= 0).any():
        return None
    feedback.note(
        tr("Attributes of {count:,} of {n_lines:,} lines are read from {rule}.").format(
            count=(found >= 0).sum(), n_lines=len(layer), rule=rule.values[0]
        )
    )
    added = pd.DataFrame(table).iloc[rows].reset_index(drop=True).reindex(found).add_prefix(f"{rule.values[0]}_")
    added = added.drop(columns=[name for name in added.columns if name in layer.columns])
    return pd.concat([pd.DataFrame(layer), added.set_axis(layer.index)], axis=1)
