"""A frame without the fields that its units only repeat from their reaches, and the way back."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import columns as col
from ..errors import SurveyError

# These stay on every unit, so that the stored frame serves as a frame in any tool.
_OWN = (col.UNIT_ID, col.REACH_ID, col.STRATUM, col.PATCH_ID, col.LENGTH_M, col.FULL, col.WIDTH_M, col.AREA_M2)


def _reach_of_unit(frame: pd.DataFrame, network: pd.DataFrame | None) -> np.ndarray | None:
    if network is None or col.REACH_ID not in frame or col.REACH_ID not in network:
        return None
    if not network[col.REACH_ID].is_unique:
        return None
    reach = pd.Index(network[col.REACH_ID].astype(object)).get_indexer(frame[col.REACH_ID].astype(object))
    return reach if (reach >= 0).all() else None


def slim_frame(frame: pd.DataFrame, network: pd.DataFrame | None) -> tuple[pd.DataFrame, dict[str, list]]:
    """The frame to store, and what `whole_frame` needs.

    A field is left out if every unit has its lowest reach's value or none. Units that lack the same such fields, as
    those change along them, share a number in `mixed`.
    """
    reach = _reach_of_unit(frame, network)
    if reach is None or network is None or col.MIXED in frame:
        return frame, {}
    blanked = {}
    for name in frame.columns.intersection(network.columns).difference(_OWN, sort=False):
        if frame[name].dtype.name == "geometry":
            continue
        code, values = pd.factorize(network[name])
        own_code, own_values = pd.factorize(frame[name])
        as_reach = pd.Index(np.asarray(values, dtype=object)).get_indexer(np.asarray(own_values, dtype=object))
        is_blank = own_code < 0
        if (as_reach >= 0).all() and (as_reach[own_code[~is_blank]] == code[reach][~is_blank]).all():
            blanked[name] = is_blank & (code[reach] >= 0)
    if not blanked:
        return frame, {}
    names = np.array(list(blanked), dtype=object)
    packed = np.packbits(np.column_stack(list(blanked.values())), axis=1)
    patterns, number = np.unique(packed, axis=0, return_inverse=True)
    way_back = {
        "order": [name for name in frame.columns if frame[name].dtype.name != "geometry"],
        "from_reach": list(names),
        "mixed": [list(names[np.unpackbits(pattern, count=len(names)).astype(bool)]) for pattern in patterns],
    }
    return frame.drop(columns=list(names)).assign(**{col.MIXED: number.ravel()}), way_back


def whole_frame(slim: pd.DataFrame, network: pd.DataFrame, way_back: dict[str, list]) -> pd.DataFrame:
    """The frame as it was built."""
    reach = _reach_of_unit(slim, network)
    if reach is None or col.MIXED not in slim:
        raise SurveyError("The survey file's network or frame was edited, so the two no longer fit; use another copy.")
    number = slim[col.MIXED].to_numpy(dtype=int)
    carried = {}
    for name in filter(network.columns.__contains__, way_back["from_reach"]):
        is_blank = np.array([name in names for names in way_back["mixed"]])[number]
        carried[name] = network[name].array.take(np.where(is_blank, -1, reach), allow_fill=True)
    frame = slim.drop(columns=col.MIXED).join(pd.DataFrame(carried, index=slim.index))
    first = [name for name in way_back["order"] if name in frame]
    return frame[[*first, *frame.columns.drop(first)]]
