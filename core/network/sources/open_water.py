"""Tells wide rivers from lakes, where a source draws the same kind of path through both."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..graph import best_of
from ..tree import OUTLET, FlowTree

# A tributary's path runs from the bank to the middle, so its length is about half the width of the water.
LONGEST_RIVER_ARM_M = 75.0
SHORTEST_RIVER_M = 1500.0
# The width at a place is judged by this many arms around it, and by no arm farther away than this.
ARMS_COMPARED = 3
FARTHEST_ARM_M = 2500.0
FEWEST_ARMS = 2


def wide_rivers(is_path: np.ndarray, waterbody: np.ndarray, length_m: np.ndarray, tree: FlowTree) -> np.ndarray:
    """The paths that run down the middle of long, narrow water.

    Args:
        is_path: The reaches that lie in a lake or a wide river.
        waterbody: A number for the water that each lies in; NaN if that is not known.
        length_m: Each reach's length.
        tree: The links.
    """
    is_river = np.zeros(len(is_path), dtype=bool)
    if not is_path.any():
        return is_river
    down = tree.down
    body = np.nan_to_num(waterbody, nan=-1)
    stays_in = is_path & (down != OUTLET) & is_path[down] & (body == body[down])
    flowing = np.flatnonzero(down != OUTLET)
    is_main = np.zeros(len(down), dtype=bool)
    is_main[flowing[best_of(down[flowing], -tree.accumulate(length_m)[flowing])]] = True
    stem = tree.group_base(stays_in & is_main)
    stem_m = np.bincount(stem, length_m)[stem]
    top_m = tree.sum_to_outlet(length_m)

    arm = np.flatnonzero(stays_in & ~is_main)
    arms = pd.DataFrame({"stem": stem[down[arm]], "at_m": top_m[down[arm]], "arm_m": stem_m[arm]})
    arms = arms[arms.groupby("stem")["arm_m"].transform("size") >= FEWEST_ARMS].sort_values(["at_m", "arm_m"])
    if arms.empty:
        return is_river
    around = arms.groupby("stem")["arm_m"].rolling(ARMS_COMPARED, center=True, min_periods=1)
    arms["arm_m"] = around.median().droplevel(0)

    path = np.flatnonzero(is_path & (stem_m >= SHORTEST_RIVER_M))
    paths = pd.DataFrame({"reach": path, "stem": stem[path], "at_m": top_m[path] - length_m[path] / 2})
    paths = paths.sort_values("at_m")
    above, below, nearest = (
        pd.merge_asof(paths, arms, on="at_m", by="stem", direction=side, tolerance=farthest_m)["arm_m"].to_numpy()
        for side, farthest_m in (("forward", None), ("backward", None), ("nearest", FARTHEST_ARM_M))
    )
    is_narrow = ~np.isnan(nearest) & (np.fmax(above, below) <= LONGEST_RIVER_ARM_M)
    is_river[paths["reach"].to_numpy()[is_narrow]] = True
    return is_river
