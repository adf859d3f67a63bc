"""A frame without the fields that its units only repeat from their reaches, and the way back."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from .. import columns as col
from ..design.frame.carried import Carried
from ..errors import SurveyError
from ..text import tr

# These stay on every unit, so that the stored frame serves as a frame in any tool.
_OWN = (col.UNIT_ID, col.REACH_ID, col.STRATUM, col.PATCH_ID, col.LENGTH_M, col.FULL, col.WIDTH_M, col.AREA_M2)


def _reach_of_unit(frame: pd.DataFrame, network: pd.DataFrame | None) -> np.ndarray | None:
    if network is None or col.REACH_ID not in frame or col.REACH_ID not in network:
        return None
    if not network[col.REACH_ID].is_unique:
        return None
    number, ids = pd.factorize(frame[col.REACH_ID])
    reach = pd.Index(network[col.REACH_ID].astype(object)).get_indexer(ids.astype(object))
    return reach[number] if (number >= 0).all() and (reach >= 0).all() else None


def slim_frame(
    frame: pd.DataFrame, network: pd.DataFrame | None, carried: Carried | None = None
) -> tuple[pd.DataFrame, dict[str, list]]:
    """The frame to store, and what `whole_frame` needs. A lean frame comes with its `carried` fields.

    A field is left out if every unit has its lowest reach's value or none. Units that lack the same such fields, as
    those change along them, share a number in `mixed`.
    """
    fields = carried.added_to(frame.iloc[:0]).dtypes if carried else frame.dtypes
    order = [name for name, dtype in fields.items() if dtype.name != "geometry"]
    blanked = _repeated_fields(frame, order, network, carried) if col.MIXED not in order else {}
    if carried:
        frame = carried.added_to(frame, without=carried.table.columns.intersection(list(blanked)))
    if not blanked:
        return frame, {}
    names = list(blanked)
    patterns, number = _patterns(np.array(list(blanked.values())))
    digits = np.where(patterns, b"1", b"0")
    way_back = {"order": order, "from_reach": names, "mixed": [row.tobytes().decode() for row in digits]}
    return frame.drop(columns=names, errors="ignore").assign(**{col.MIXED: number}), way_back


def _repeated_fields(
    frame: pd.DataFrame, names: list[str], network: pd.DataFrame | None, carried: Carried | None
) -> dict[str, np.ndarray]:
    """The fields that the network can give back, each with the units on which it must then be emptied."""
    reach = _reach_of_unit(frame, network)
    if reach is None or network is None:
        return {}
    shared = [name for name in names if name in network.columns and name not in _OWN]
    found = {}
    if carried:
        rows, unit, of_unit = np.unique(carried.rows_of(frame), return_index=True, return_inverse=True)
        for name in carried.table.columns.intersection(shared):
            is_emptied = _emptied(carried.table[name].array.take(rows), network[name].array.take(reach[unit]))
            found[name] = None if is_emptied is None else is_emptied[of_unit]
    for name in shared:
        if name not in found:
            found[name] = _emptied(frame[name].array, network[name].array.take(reach))
    return {name: is_emptied for name in shared if (is_emptied := found[name]) is not None}


def _emptied(own: ExtensionArray, of_reach: ExtensionArray) -> np.ndarray | None:
    """Where a unit lacks the value of its reach; None if any unit has another value."""
    is_filled = ~own.isna()
    has_value = ~of_reach.isna()
    if (is_filled & ~has_value).any():
        return None
    if own.dtype != of_reach.dtype:
        own = own.astype(object)
        of_reach = of_reach.astype(object)
    return has_value & ~is_filled if (own[is_filled] == of_reach[is_filled]).all() else None


def _patterns(is_emptied: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From a row a field and a column a unit: each set of fields that some unit lacks, and each unit's set."""
    lacks_any = is_emptied.any(axis=0)
    # Most units lack nothing, and one of them stands for all in the sorting. Its set sorts first.
    compared = np.append(np.flatnonzero(lacks_any), np.flatnonzero(~lacks_any)[:1])
    packed, found = np.unique(np.packbits(is_emptied[:, compared].T, axis=1), axis=0, return_inverse=True)
    number = np.zeros(len(lacks_any), dtype=np.int64)
    number[compared] = found.ravel()
    return np.unpackbits(packed, axis=1, count=len(is_emptied)).astype(bool), number


def whole_frame(slim: pd.DataFrame, network: pd.DataFrame, way_back: dict[str, list]) -> pd.DataFrame:
    """The frame as it was built."""
    reach = _reach_of_unit(slim, network)
    if reach is None or col.MIXED not in slim:
        raise SurveyError(
            tr("The survey file's network or frame was edited, so the two no longer fit; use another copy.")
        )
    number = slim[col.MIXED].to_numpy(dtype=int)
    carried = {}
    for name in network.columns.intersection(way_back["from_reach"]).difference(slim.columns):
        place = way_back["from_reach"].index(name)
        # A set of fields is a digit for each field, or a list of names.
        lacks = [fields[place] == "1" if isinstance(fields, str) else name in fields for fields in way_back["mixed"]]
        is_blank = np.array(lacks)[number]
        carried[name] = network[name].array.take(np.where(is_blank, -1, reach), allow_fill=True)
    frame = slim.drop(columns=col.MIXED).join(pd.DataFrame(carried, index=slim.index))
    first = [name for name in way_back["order"] if name in frame]
    return frame[[*first, *frame.columns.drop(first)]]
