"""Main stems laid end to end on one axis, so that a long profile is a plain function of distance."""

from __future__ import annotations

import numpy as np

from ..network.reaches import Reaches
from ..network.tree import OUTLET

# Keeps the source of one stem apart from the mouth of the next.
SPACER_M = 1.0


class Stems:
    """Each stem runs up the axis from its mouth, at every confluence along the branch with the most stream.

    A stem is numbered after the one it flows into.

    Attributes:
        of_reach: Each reach's stem.
        low_m, high_m: Each reach's lower and upper end on the axis.
        mouth_m, source_m: Each stem's ends on the axis.
        joins: The stem that each stem flows into, `OUTLET` for none.
        junction_m: Where on the axis it does so; NaN for none.
    """

    def __init__(self, reaches: Reaches) -> None:
        tree = reaches.tree
        length_m = reaches.length_m
        ranked = np.lexsort((reaches.ids, tree.accumulate(length_m), ~reaches.side_channel, tree.down))
        main = np.zeros(len(reaches), dtype=bool)
        main[ranked[np.append(np.diff(tree.down[ranked]) != 0, True)]] = True
        base = tree.group_base(main)
        mouths = tree.order[base[tree.order] == tree.order]
        number = np.empty(len(reaches), dtype=np.int64)
        number[mouths] = np.arange(len(mouths))
        self.of_reach = number[base]
        stem_m = np.bincount(self.of_reach, length_m)
        self.mouth_m = np.cumsum(stem_m + SPACER_M) - stem_m - SPACER_M
        self.source_m = self.mouth_m + stem_m
        above_outlet_m = tree.sum_to_outlet(length_m) - length_m
        self.low_m = self.mouth_m[self.of_reach] + above_outlet_m - above_outlet_m[base]
        self.high_m = self.low_m + length_m
        below = tree.down[mouths]
        self.joins = np.where(below == OUTLET, OUTLET, self.of_reach[below])
        self.junction_m = np.where(below == OUTLET, np.nan, self.high_m[below])

    def __len__(self) -> int:
        return len(self.mouth_m)
